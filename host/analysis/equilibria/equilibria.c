/* tauscan_find_equilibria and tauscan_find_roots. */
#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/hopf.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>

#define ROUNDING 1e-9     /* relative */
#define SEED_EFFORT 0.4   /* of a thorough search, at each of a dozen values */
#define ROOT_AT_FOLD 1e-6 /* of the fastest rate: a fold's root at zero is found no better */

enum { MOST_ROOTS = 400, BISECTIONS = 24 /* a step to the seven digits that are printed */ };

static tauscan_equilibrium describe(Field *field, const double *state, const double *parameters) {
    const double value = parameters ? parameters[0] : NAN;
    const bool smooth = field_move(field, state, parameters) && field_differentiate(field) && !field_corner(field);
    bool causal = true;
    for (int i = 0; i < field->taps.delay_count; i++)
        causal &= field->delays[i] >= 0;
    const Block *mark = job_mark(field->job);
    Spectrum spectrum = {NULL, 0, -1};
    if (smooth && causal)
        spectrum = parameters ? spectrum_near_axis(field) : spectrum_rightmost(field, 1);
    tauscan_equilibrium equilibrium = spectrum_describe(field, spectrum, state, value);
    equilibrium.stable &= smooth && causal;
    job_release(field->job, mark);
    return equilibrium;
}

/* Interior ones first, and then from the largest state down. */
static int in_order(const void *a, const void *b, void *count) {
    const tauscan_equilibrium *first = a, *second = b;
    if (first->boundary != second->boundary)
        return first->boundary - second->boundary;
    for (int i = 0; i < *(int *)count; i++)
        if (fabs(first->state[i] - second->state[i]) > ROUNDING * fabs(first->state[i]))
            return first->state[i] < second->state[i] ? 1 : -1;
    return 0;
}

static bool lies_on(const Path *path, const Branch *branch, const double *position) {
    Field *field = path_field(path);
    const int size = field->size;
    for (int i = 0; i + 1 < branch->count; i++) {
        const BranchPoint *a = &branch->points[i], *b = a + 1;
        const double share = (position[size] - a->position[size]) / (b->position[size] - a->position[size]);
        if (!(share >= -ROUNDING && share <= 1 + ROUNDING))
            continue;
        double *state = NEW(field->job, double, size);
        for (int j = 0; j < size; j++)
            state[j] = a->position[j] + share * (b->position[j] - a->position[j]);
        if (equilibrium_solve(field, position + size, path->scales, state) &&
            equilibrium_same(field, path->scales, state, position))
            return true;
    }
    return false;
}

/* Seeds come from searches at several values, since a branch may not reach the model's own. They avoid
 * round values, at which models tend to be degenerate. */
static Branch *find_branches(const Path *path, double own_value, int *count) {
    static const double shares[] = {0.5137, 0.0213, 0.9841, 0.2531, 0.7489, 0.1277, 0.3793, 0.6229, 0.8711, 0, 1};
    Field *field = path_field(path);
    const int size = field->size;
    Branch *branches = NULL;
    double *position = NEW(field->job, double, size + 1);
    for (int i = 0; i <= COUNT_OF(shares); i++) {
        position[size] = i < COUNT_OF(shares) ? path->ranges->low + shares[i] * (path->ranges->high - path->ranges->low)
                                              : fmin(fmax(own_value, path->ranges->low), path->ranges->high);
        const Equilibria found = equilibrium_search(field, position + size, SEED_EFFORT);
        for (int j = 0; j < found.count; j++) {
            COPY(position, found.states[j], size);
            bool known = !equilibrium_solve(field, position + size, path->scales, position) ||
                         equilibrium_orientation(field) == 0;
            for (int k = 0; k < *count && !known; k++)
                known = lies_on(path, &branches[k], position);
            const Branch branch = known ? (Branch){0} : path_follow(path, position, 0);
            if (branch.count > 1)
                *APPEND(field->job, branches, *count) = branch;
        }
    }
    return branches;
}

/* Adds the two points on either side of a change of stability between neighbours. */
static void bracket_change(const Path *path, const BranchPoint *a, const BranchPoint *b, int unstable,
                           tauscan_equilibrium **listed, size_t *count) {
    Field *field = path_field(path);
    tauscan_equilibrium sides[2] = {{0}, {0}};
    double shares[2] = {0, 1};
    BranchPoint middle;
    for (int halving = 0; halving < BISECTIONS && path_between(path, a, b, (shares[0] + shares[1]) / 2, &middle);
         halving++) {
        const tauscan_equilibrium equilibrium = describe(field, middle.position, middle.position + field->size);
        const int side = equilibrium.unstable != unstable;
        shares[side] = (shares[0] + shares[1]) / 2;
        sides[side] = equilibrium;
    }
    for (int side = 0; side < 2; side++)
        if (sides[side].state)
            *APPEND(field->job, *listed, *count) = sides[side];
}

static void add_branches(Job *job, const tauscan_model *model, const tauscan_range *range,
                         tauscan_equilibrium_list *list) {
    Field *field = analysis_field(job, model, range, 1, NEEDS_AUTONOMY, "equilibria --vary");
    ranges_check_delays(field, range);
    const double own_value = model_parameter_value(job, model, range->name);
    Path path = equilibrium_path(field, range, 0);
    path.scales = equilibrium_scales(field, &own_value);
    path.stop_at_fold = false;
    int count = 0;
    const Branch *branches = find_branches(&path, own_value, &count);
    tauscan_branch *results = KEEP(job, tauscan_branch, count);
    tauscan_equilibrium *folds = NULL;
    for (int i = 0; i < count; i++) {
        tauscan_equilibrium *listed = NULL;
        size_t *used = &results[i].count;
        for (const BranchPoint *point = branches[i].points; point < branches[i].points + branches[i].count; point++) {
            tauscan_equilibrium equilibrium = describe(field, point->position, point->position + field->size);
            if (point->fold) { /* its root at zero is not an unstable one, whichever way it was rounded */
                equilibrium.unstable -= fabs(equilibrium.rightmost.re) < ROOT_AT_FOLD * field_fastest_rate(field) &&
                                        equilibrium.unstable == 1;
                equilibrium.stable = false;
                *APPEND(job, folds, list->fold_count) = equilibrium;
            } else if (listed && !point[-1].fold && (listed[*used - 1].unstable == 0) != (equilibrium.unstable == 0)) {
                bracket_change(&path, point - 1, point, listed[*used - 1].unstable, &listed, used);
            }
            *APPEND(job, listed, *used) = equilibrium;
            job_progress(job, (double)i / count);
        }
        results[i].points = KEEP_COPY(job, listed, *used);
    }
    list->range = range_keep(job, field, range, 0);
    list->branches = results;
    list->branch_count = (size_t)count;
    list->folds = KEEP_COPY(job, folds, list->fold_count);
}

static void find_equilibria(Job *job, const tauscan_model *model, const tauscan_range *range,
                            tauscan_equilibrium_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    Field *field = analysis_field(job, model, NULL, 0, NEEDS_AUTONOMY, "equilibria");
    const Equilibria found = equilibrium_search(field, NULL, 1);
    tauscan_equilibrium *equilibria = KEEP(job, tauscan_equilibrium, found.count);
    for (int i = 0; i < found.count; i++)
        equilibria[i] = describe(field, found.states[i], NULL);
    qsort_r(equilibria, (size_t)found.count, sizeof *equilibria, in_order, &(int){field->system->visible_count});
    tauscan_equilibrium_list *list = KEEP(job, tauscan_equilibrium_list, 1);
    *list = (tauscan_equilibrium_list){.variables = analysis_variables(job, field),
                                       .equilibria = equilibria,
                                       .count = (size_t)found.count,
                                       .starts = (size_t)found.starts};
    if (range)
        add_branches(job, model, range, list);
    *out = job_publish(job, list);
}

static void find_roots(Job *job, const tauscan_model *model, size_t wanted, tauscan_root_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    if (wanted < 1 || wanted > MOST_ROOTS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "the number of roots must lie between 1 and the limit of %d", MOST_ROOTS);
    Field *field = analysis_field(job, model, NULL, 0, NEEDS_AUTONOMY, "roots");
    const double *state = equilibrium_select(field, NULL, 1);
    if (!state)
        equilibrium_missing(field);
    equilibrium_linearise(field, state, NULL);
    const Spectrum spectrum = spectrum_rightmost(field, (int)wanted);
    tauscan_complex *roots = KEEP(job, tauscan_complex, 2 * spectrum.count);
    tauscan_root_list *list = KEEP(job, tauscan_root_list, 1);
    *list =
        (tauscan_root_list){analysis_variables(job, field), spectrum_describe(field, spectrum, state, NAN), roots, 0};
    for (int i = 0; i < spectrum.count; i++) {
        roots[list->count++] = public_complex(spectrum.roots[i]);
        if (cimag(spectrum.roots[i]) > 0)
            roots[list->count++] = public_complex(conj(spectrum.roots[i]));
    }
    *out = job_publish(job, list);
}

tauscan_status tauscan_find_equilibria(const tauscan_model *model, const tauscan_range *range,
                                       const tauscan_options *options, tauscan_equilibrium_list **out,
                                       tauscan_error *error) {
    JOB_RETURN(options, error, find_equilibria(job, model, range, out));
}

tauscan_status tauscan_find_roots(const tauscan_model *model, size_t count, const tauscan_options *options,
                                  tauscan_root_list **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_roots(job, model, count, out));
}

void tauscan_equilibrium_list_free(tauscan_equilibrium_list *list) {
    job_free_result(list);
}

void tauscan_root_list_free(tauscan_root_list *list) {
    job_free_result(list);
}
