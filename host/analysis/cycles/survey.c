#include "analysis/cycles/survey.h"

#include "analysis/cycles/ends.h"
#include "analysis/cycles/starts.h"
#include "base/limits.h"
#include "model/model.h"

#include <string.h>

/* A branch that collapses this near a known point has reached it: as shares of the range, and of the period. */
#define SAME_VALUE 2e-4
#define SAME_PERIOD 2e-3
#define DOUBLED_PERIOD 0.15 /* the distance of log2 of a ratio of periods from a whole number */

/* Trajectories start at the model's own value, and at these shares of the range. */
static const double trial_shares[] = {0, 0.5, 1};
enum { TRIALS = 1 + COUNT_OF(trial_shares) };

typedef struct {
    const Flow *flow;
    const tauscan_model *model;
    double parameters[2];
    Stops stops;
    int doublings;
    CycleSurvey found;
    int searched; /* branches whose doublings have been taken */
} Search;

static bool has_room(Search *search) {
    search->found.cut_short |= search->found.count >= LIMIT_BRANCHES;
    return !search->found.cut_short && search->flow->effort->work > 0;
}

/* Whether a branch has already come to this point from the other side. Its end then takes the exact figures. */
static bool was_reached(const Search *search, tauscan_orbit_limit kind, double value, double period) {
    bool reached = false;
    for (OrbitBranch *branch = search->found.branches; branch < search->found.branches + search->found.count; branch++)
        for (tauscan_orbit_end *end = branch->ends; end < branch->ends + 2; end++)
            if (end->kind == kind && fabs(end->period - period) < SAME_PERIOD * period &&
                fabs(end->value - value) < SAME_VALUE * flow_width(search->flow, search->flow->moving) &&
                (end > branch->ends || branch->from_trajectory)) {
                end->value = value;
                end->period = period;
                reached = true;
            }
    return reached;
}

static void add_branch(Search *search, OrbitBranch branch) {
    *APPEND(search->flow->job, search->found.branches, search->found.count) = branch;
}

static void follow_doublings(Search *search) {
    for (; search->searched < search->found.count; search->searched++) {
        const OrbitBranch parent = search->found.branches[search->searched];
        for (int i = 0; i < parent.bifurcation_count && parent.doublings < search->doublings; i++) {
            const BranchBifurcation *doubling = &parent.bifurcations[i];
            const tauscan_orbit *orbit = &parent.orbits[doubling->index];
            if (doubling->at.kind != TAUSCAN_BIFURCATION_DOUBLING ||
                was_reached(search, TAUSCAN_ORBITS_MEET_DOUBLING, orbit->value, 2 * orbit->period) || !has_room(search))
                continue;
            const Start start = start_at_doubling(parent.flow, &doubling->at);
            if (!start.point)
                continue;
            OrbitBranch child =
                branch_from_origin(start.flow, start.point, TAUSCAN_ORBITS_MEET_DOUBLING, search->stops);
            child.parent = search->searched;
            child.doublings = parent.doublings + 1;
            add_branch(search, child);
        }
    }
}

static void analyse_equilibrium(Job *job, void *context) {
    Search *search = context;
    const Flow *flow = search->flow;
    const int held = 1 - flow->moving;
    const tauscan_model *model =
        flow->parameter_count == 1
            ? search->model
            : model_with_values(job, search->model, &flow->model->system->varied[held], &search->parameters[held], 1);
    HopfAnalysis *analysis = NEW(job, HopfAnalysis, 1);
    *analysis = hopf_analyse(job, model, &flow->ranges[flow->moving], "cycles");
    search->found.hopf = analysis;
}

static void follow_hopf_points(Search *search) {
    Job *job = search->flow->job;
    const tauscan_status status = job_try(job, analyse_equilibrium, search);
    if (status == TAUSCAN_CANCELLED || status == TAUSCAN_BAD_INPUT || status == TAUSCAN_NO_MEMORY)
        job_rethrow(job, (job->error.status = status, &job->error));
    if (status != TAUSCAN_OK) {
        search->found.no_hopf = job_format(job, "%.*s", (int)strcspn(job->error.message, "\n"), job->error.message);
        return;
    }
    const tauscan_hopf_list *list = &search->found.hopf->list;
    for (size_t i = 0; i < list->count; i++) {
        if (was_reached(search, TAUSCAN_ORBITS_MEET_HOPF, list->points[i].value, list->points[i].period) ||
            !has_room(search))
            continue;
        const Start start = start_at_hopf(search->flow, search->found.hopf, i, search->parameters);
        if (!start.point)
            continue;
        OrbitBranch branch = branch_from_origin(start.flow, start.point, TAUSCAN_ORBITS_MEET_HOPF, search->stops);
        if (branch.count == 0 && branch.ends[1].kind == TAUSCAN_ORBITS_LOST && list->points[i].degeneracy)
            branch.ends[1] = end_at(start.flow, TAUSCAN_ORBITS_LOST, list->points[i].value, list->points[i].period,
                                    list->points[i].degeneracy);
        add_branch(search, branch);
    }
}

/* Whether `orbit` lies further down a cascade than was asked for. */
static bool is_past_last_doubling(const Search *search, const OrbitBranch *branch, const tauscan_orbit *known,
                                  const tauscan_orbit *orbit) {
    bool doubles = false;
    for (int i = 0; i < branch->bifurcation_count; i++)
        doubles |= branch->bifurcations[i].at.kind == TAUSCAN_BIFURCATION_DOUBLING;
    const double octaves = log2(orbit->period / known->period);
    return doubles && branch->doublings == search->doublings && known->unstable != 0 && rint(octaves) >= 1 &&
           fabs(octaves - rint(octaves)) < DOUBLED_PERIOD;
}

/* With no `orbit`, whether there is any at that value. */
static bool is_known(const Search *search, double value, const tauscan_orbit *orbit) {
    for (const OrbitBranch *branch = search->found.branches; branch < search->found.branches + search->found.count;
         branch++)
        for (const tauscan_orbit *known = branch->orbits; known < branch->orbits + branch->count; known++)
            if (known->value == value && (!orbit || orbits_are_same(branch->flow, known, orbit) ||
                                          is_past_last_doubling(search, branch, known, orbit)))
                return true;
    return false;
}

static void follow_trajectory(Search *search, double value) {
    Job *job = search->flow->job;
    const Block *mark = job_mark(job);
    const int known = search->found.count;
    search->parameters[search->flow->moving] = value;
    const Recurrences found = starts_from_trajectory(search->flow, search->parameters, !is_known(search, value, NULL));
    for (const Start *start = found.starts; start < found.starts + found.count; start++) {
        const tauscan_orbit orbit = orbit_describe(start->flow, start->point);
        if (is_known(search, value, &orbit) || !has_room(search))
            continue;
        add_branch(search, branch_through(start->flow, start->point, search->stops));
        follow_doublings(search);
    }
    if (found.failure)
        search->found.no_orbit = job_format(
            job, "at %s = %.9g, %s", search->flow->model->system->varied[search->flow->moving], value, found.failure);
    else if (search->found.count == known)
        job_release(job, mark);
}

CycleSurvey cycles_survey(const Flow *flow, const tauscan_model *model, const double *parameters, Stops requested) {
    const tauscan_range *range = &flow->ranges[flow->moving];
    double *values = NEW(flow->job, double, requested.count + TRIALS), *trials = values + requested.count;
    const double own = parameters[flow->moving];
    int trial_count = 0;
    COPY(values, requested.values, requested.count);
    if (own >= range->low && own <= range->high)
        trials[trial_count++] = own;
    for (int i = 0; i < COUNT_OF(trial_shares); i++) {
        const double value = (1 - trial_shares[i]) * range->low + trial_shares[i] * range->high;
        if (value != own)
            trials[trial_count++] = value;
    }
    Search search = {flow,
                     model,
                     .stops = {values, requested.count + trial_count, requested.count},
                     flow->effort->doublings,
                     {job_grow(flow->job, NULL, 0, sizeof(OrbitBranch))}};
    if (field_is_linear(flow->model)) /* its doubled orbits exist at the doubling alone, in every size */
        search.doublings = 0;
    COPY(search.parameters, parameters, flow->parameter_count);
    if (!flow->drive)
        follow_hopf_points(&search);
    follow_doublings(&search);
    for (int i = 0; i < trial_count && has_room(&search); i++)
        follow_trajectory(&search, trials[i]);
    return search.found;
}
