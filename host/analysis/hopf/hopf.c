#include "analysis/hopf/hopf.h"

#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/normal_form.h"
#include "model/model.h"

#include <math.h>

#define NO_SPEED 1e-7        /* of omega, over the whole range */
#define EMPTY_INTERVAL 1e-10 /* of the range */
#define SEARCH_EFFORT 0.3    /* of a thorough search: only the nearest equilibrium is wanted */

static bool is_a_delay(const Field *field) {
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->taps.delays[i] == field->input[field->first_parameter])
            return true;
    return false;
}

static tauscan_hopf_point describe(Field *field, const Crossing *crossing) {
    Job *job = field->job;
    const int size = field->size, visible = field->system->visible_count;
    const double *position = crossing->point.position, *tangent = crossing->point.tangent;
    const double value = position[size], omega = crossing->omega;
    equilibrium_linearise(field, position, position + size);
    NormalForm form = normal_form(field, omega);
    const Complex dlambda = mode_drift(field, &form.mode, tangent) / tangent[size];
    if (crossing->multiple) {
        form.degeneracy = "more than one pair of roots crosses here, so one normal form does not describe it";
        form.c1 = NAN + I * NAN;
    } else if (!form.degeneracy && fabs(creal(dlambda) * tangent[size]) < NO_SPEED * omega) {
        form.degeneracy = "the roots cross the axis with no speed";
    }
    const double growth = form.degeneracy ? NAN : radius2_slope(dlambda, form.c1);
    double *slopes = KEEP(job, double, visible);
    for (int i = 0; i < visible; i++)
        slopes[i] = 4 * pow(cabs(form.mode.right[i]), 2) * growth;
    return (tauscan_hopf_point){.value = value,
                                .omega = omega,
                                .period = 2 * M_PI / omega,
                                .equilibrium = KEEP_COPY(job, position, visible),
                                .dlambda = public_complex(dlambda),
                                .c1 = public_complex(form.c1),
                                .l1 = creal(form.c1) / omega,
                                .criticality = form.degeneracy      ? TAUSCAN_DEGENERATE
                                               : creal(form.c1) < 0 ? TAUSCAN_SUPERCRITICAL
                                                                    : TAUSCAN_SUBCRITICAL,
                                .degeneracy = form.degeneracy,
                                .amplitude2_slope = slopes,
                                .period_slope = form.degeneracy ? NAN : period_slope(omega, dlambda, form.c1),
                                .unstable_before = crossing->before,
                                .unstable_after = crossing->after,
                                .hassard = normal_form_hassard(field, &form, dlambda, 1, false),
                                .hassard_scaled = normal_form_hassard(
                                    field, &form, dlambda, is_a_delay(field) && value > 0 ? value : NAN, true)};
}

/* A stretch with no unstable root is stable unless a root stays on the axis all along it. */
static bool has_stable_sample(const StabilityScan *scan, int index, tauscan_interval interval) {
    bool any = false;
    for (int i = 0; i < scan->sample_count; i++) {
        const double value = scan->samples[i].point.position[index];
        if (value > interval.low && value < interval.high && spectrum_is_stable(scan->samples[i].spectrum))
            return true;
        any |= value > interval.low && value < interval.high;
    }
    return !any;
}

static void list_stable_intervals(Job *job, HopfAnalysis *analysis, const Branch *branch) {
    const StabilityScan *scan = &analysis->scan;
    tauscan_hopf_list *list = &analysis->list;
    const int index = analysis->path.size;
    tauscan_interval *stable = KEEP(job, tauscan_interval, scan->count + 1);
    double low = branch->ends[0] == TAUSCAN_END_OF_RANGE ? list->range.low : branch->points[0].position[index];
    const double high =
        branch->ends[1] == TAUSCAN_END_OF_RANGE ? list->range.high : branch->points[branch->count - 1].position[index];
    for (int i = 0; i <= scan->count; i++) {
        const tauscan_interval interval = {low, i < scan->count ? scan->crossings[i].point.position[index] : high};
        const int unstable = i > 0 ? scan->crossings[i - 1].after : scan->samples[0].spectrum.unstable;
        if (unstable == 0 && interval.high - interval.low > EMPTY_INTERVAL * (list->range.high - list->range.low) &&
            has_stable_sample(scan, index, interval))
            stable[list->stable_count++] = interval;
        low = interval.high;
    }
    list->stable = stable;
}

static void list_branch(Job *job, HopfAnalysis *analysis) {
    const StabilityScan *scan = &analysis->scan;
    const Field *field = path_field(&analysis->path);
    tauscan_equilibrium *points = KEEP(job, tauscan_equilibrium, scan->sample_count);
    for (int i = 0; i < scan->sample_count; i++) {
        const double *position = scan->samples[i].point.position;
        points[i] = spectrum_describe(field, scan->samples[i].spectrum, position, position[field->size]);
    }
    analysis->list.branch = (tauscan_branch){points, (size_t)scan->sample_count};
}

static void note_ends(Job *job, const HopfAnalysis *analysis, const Branch *branch) {
    static const char *const reasons[] = {
        "", "it meets another equilibrium in a fold; `equilibria --vary` follows it round",
        "a positive variable reaches zero", "it runs off to infinity or stops being smooth"};
    const Field *field = path_field(&analysis->path);
    for (int side = 0; side < 2; side++)
        if (branch->ends[side] != TAUSCAN_END_OF_RANGE)
            job_note(job, "the equilibrium was followed %s to %s = %.9g, where %s", side ? "up" : "down",
                     analysis->list.range.name, branch->points[side ? branch->count - 1 : 0].position[field->size],
                     reasons[branch->ends[side]]);
    for (int i = 0; i < analysis->scan.count; i++)
        if (analysis->scan.crossings[i].omega == 0)
            job_note(job, "a real root crosses zero at %s = %.9g", analysis->list.range.name,
                     analysis->scan.crossings[i].point.position[field->size]);
}

tauscan_range range_keep(Job *job, const Field *field, const tauscan_range *ranges, int index) {
    return (tauscan_range){job_keep_string(job, field->system->varied[index]), ranges[index].low, ranges[index].high};
}

void ranges_check_delays(const Field *field, const tauscan_range *ranges) {
    const System *system = field->system;
    for (int corner = 0; corner < 1 << system->varied_count; corner++) {
        double values[2] = {0, 0}, delay = 0;
        for (int i = 0; i < system->varied_count; i++)
            values[i] = corner >> i & 1 ? ranges[i].high : ranges[i].low;
        for (int i = 0; i < field->taps.delay_count; i++) {
            if (graph_only(system->graph, field->taps.delays[i], USES_PARAMETERS))
                system_evaluate(field->job, system, values, &field->taps.delays[i], 1, &delay);
            if (delay < 0)
                job_fail(field->job, TAUSCAN_BAD_INPUT, "a delay is negative (%g) at %s = %g; narrow the range", delay,
                         system->varied[0], values[0]);
        }
    }
}

HopfAnalysis hopf_analyse(Job *job, const tauscan_model *model, const tauscan_range *range, const char *operation) {
    Field *field = analysis_field(job, model, range, 1, NEEDS_CONSTANT_DELAYS, operation);
    ranges_check_delays(field, range);
    HopfAnalysis analysis = {.path = equilibrium_path(field, range, 0)};
    const Branch branch =
        follow_chosen(&analysis.path, &(double){model_parameter_value(job, model, range->name)}, SEARCH_EFFORT);
    if (branch.count == 0)
        equilibrium_missing(field);
    analysis.scan = scan_stability(&analysis.path, &branch);
    tauscan_hopf_list *list = &analysis.list;
    tauscan_hopf_point *points = KEEP(job, tauscan_hopf_point, analysis.scan.count);
    *list = (tauscan_hopf_list){.variables = analysis_variables(job, field),
                                .range = range_keep(job, field, range, 0),
                                .points = points,
                                .ends = {branch.ends[0], branch.ends[1]},
                                .feedback_peak = NAN,
                                .feedback_omega = NAN};
    for (int i = 0; i < analysis.scan.count; i++)
        if (analysis.scan.crossings[i].omega > 0)
            points[list->count++] = describe(field, &analysis.scan.crossings[i]);
    list_branch(job, &analysis);
    list_stable_intervals(job, &analysis, &branch);
    note_ends(job, &analysis, &branch);
    const int delay = lone_delay(field);
    if (delay != NONE) {
        equilibrium_linearise(field, branch.points[0].position, branch.points[0].position + field->size);
        list->feedback_peak = feedback_peak(field, delay, &list->feedback_omega);
        list->stable_for_every_delay = list->feedback_peak < 1 && list->stable_count > 0 && list->count == 0;
    }
    return analysis;
}

double *hopf_equilibrium_at(const HopfAnalysis *analysis, double value) {
    Field *field = path_field(&analysis->path);
    const int size = field->size;
    const BranchPoint *nearest = &analysis->scan.samples[0].point;
    for (int i = 1; i < analysis->scan.sample_count; i++) {
        const BranchPoint *point = &analysis->scan.samples[i].point;
        if (fabs(point->position[size] - value) < fabs(nearest->position[size] - value))
            nearest = point;
    }
    double *state = NEW(field->job, double, size);
    for (int i = 0; i < size; i++)
        state[i] =
            nearest->position[i] + (value - nearest->position[size]) * nearest->tangent[i] / nearest->tangent[size];
    bool found = equilibrium_solve(field, &value, analysis->path.scales, state);
    for (int i = 0; i < field->taps.delay_count; i++)
        found &= field->delays[i] >= 0;
    return found && equilibrium_placement(field, state) != PLACED_OUTSIDE ? state : NULL;
}

static void find_hopf(Job *job, const tauscan_model *model, const tauscan_range *range, tauscan_hopf_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    const HopfAnalysis analysis = hopf_analyse(job, model, range, "hopf");
    *out = job_publish(job, KEEP_COPY(job, &analysis.list, 1));
}

tauscan_status tauscan_find_hopf(const tauscan_model *model, const tauscan_range *range, const tauscan_options *options,
                                 tauscan_hopf_list **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_hopf(job, model, range, out));
}

void tauscan_hopf_list_free(tauscan_hopf_list *list) {
    job_free_result(list);
}
