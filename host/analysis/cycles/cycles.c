/* tauscan_find_cycles: the survey in its public form. */
#include "analysis/cycles/survey.h"
#include "analysis/equilibria/equilibrium.h"
#include "base/limits.h"
#include "model/model.h"

static void note_shortfalls(Job *job, const CycleSurvey *survey, const char *name) {
    if (survey->no_hopf)
        job_note(job, "no Hopf point could be looked for, so orbits come from trajectories alone: %s", survey->no_hopf);
    if (survey->no_orbit)
        job_note(job, "warning: the orbit of a trajectory could not be followed: %s", survey->no_orbit);
    if (survey->cut_short)
        job_note(job, "warning: there are more than the limit of %d branches; narrow the range", LIMIT_BRANCHES);
    for (int i = 0; i < survey->count; i++) {
        const OrbitBranch *branch = &survey->branches[i];
        for (const tauscan_orbit_end *end = branch->ends; end < branch->ends + 2; end++)
            if (end->kind == TAUSCAN_ORBITS_LOST)
                job_note(job, "warning: branch %d stops at %s = %.9g: %s", i, name, end->value, end->reason);
        int unknown = 0;
        for (int point = 0; point < branch->count; point++)
            unknown += branch->orbits[point].unstable < 0;
        if (unknown > 0)
            job_note(
                job,
                "warning: %d of the %d orbits of branch %d are too sensitive for their multipliers to be computed. "
                "Only folds are found among those",
                unknown, branch->count, i);
    }
}

static void list_branches(Job *job, const CycleSurvey *survey, tauscan_orbit_list *list) {
    tauscan_orbit_branch *branches = KEEP(job, tauscan_orbit_branch, survey->count);
    tauscan_orbit_bifurcation *bifurcations = NULL;
    for (int i = 0; i < survey->count; i++) {
        const OrbitBranch *branch = &survey->branches[i];
        branches[i] = (tauscan_orbit_branch){KEEP_COPY(job, branch->orbits, branch->count), (size_t)branch->count,
                                             branch->ends[0], branch->ends[1], branch->parent};
        for (int j = 0; j < branch->bifurcation_count; j++) {
            const BranchBifurcation *found = &branch->bifurcations[j];
            const tauscan_orbit *orbit = &branch->orbits[found->index];
            *APPEND(job, bifurcations, list->bifurcation_count) =
                (tauscan_orbit_bifurcation){found->at.kind, (size_t)i,     (size_t)found->index,
                                            orbit->value,   orbit->period, carg(found->at.multiplier),
                                            found->before,  found->after};
        }
    }
    list->branches = branches;
    list->branch_count = (size_t)survey->count;
    list->bifurcations = KEEP_COPY(job, bifurcations, list->bifurcation_count);
}

static Stops requested_stops(Job *job, const tauscan_range *range) {
    const tauscan_options *options = job->options;
    if (options->at_count > LIMIT_ORBITS / 2)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--at takes up to the limit of %d values", LIMIT_ORBITS / 2);
    for (size_t i = 0; i < options->at_count; i++)
        if (!(options->at[i] >= range->low && options->at[i] <= range->high))
            job_fail(job, TAUSCAN_BAD_INPUT, "--at %g lies outside the range of %s, from %g to %g", options->at[i],
                     range->name, range->low, range->high);
    return (Stops){options->at, (int)options->at_count, (int)options->at_count};
}

tauscan_orbit_list *cycles_list(Job *job, const tauscan_model *model, const tauscan_range *range, Effort *effort) {
    const Flow flow = flow_new(job, model, range, 1, effort);
    ranges_check_delays(flow.model, range);
    const CycleSurvey survey = cycles_survey(&flow, model, &(double){model_parameter_value(job, model, range->name)},
                                             requested_stops(job, range));
    tauscan_orbit_list *list = KEEP(job, tauscan_orbit_list, 1);
    *list = (tauscan_orbit_list){.variables = analysis_variables(job, flow.model),
                                 .range = range_keep(job, flow.model, range, 0),
                                 .hopf = survey.hopf ? KEEP_COPY(job, &survey.hopf->list, 1) : NULL,
                                 .forced = flow.drive != NULL};
    list_branches(job, &survey, list);
    if (flow.drive && flow.model->system->noise_count > 0)
        job_note(job, "cycles uses the equations without their noise");
    note_shortfalls(job, &survey, list->range.name);
    return list;
}

static void find_cycles(Job *job, const tauscan_model *model, const tauscan_range *range, tauscan_orbit_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    Effort effort = effort_from(job->options);
    *out = job_publish(job, cycles_list(job, model, range, &effort));
}

tauscan_status tauscan_find_cycles(const tauscan_model *model, const tauscan_range *range,
                                   const tauscan_options *options, tauscan_orbit_list **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_cycles(job, model, range, out));
}

void tauscan_orbit_list_free(tauscan_orbit_list *list) {
    job_free_result(list);
}

const char *tauscan_bifurcation_text(tauscan_bifurcation kind) {
    static const char *const names[] = {"hopf", "doubling", "torus", "fold", "branch"};
    return (unsigned)kind < (unsigned)COUNT_OF(names) ? names[kind] : "unknown";
}
