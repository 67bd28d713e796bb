/* tauscan_find_equilibria and tauscan_find_roots. */
#include "analysis/details.h"
#include "analysis/equilibria/choice.h"
#include "analysis/hopf/hopf.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>

#define ROUNDING 1e-9      /* relative */
#define SEED_EFFORT 0.4    /* of a thorough search, at each of a dozen values */
#define ROOT_AT_FOLD 1e-6  /* of the fastest rate: a fold's root at zero is found no better */
#define SAME_CROSSING 1e-6 /* of the range; the state is known to the square root of that */

enum { MOST_ROOTS = 400, BISECTIONS = 24 /* a step to the seven digits that are printed */ };
enum { MOST_CROSSING_BRANCHES = 200 }; /* a large network has more than anyone could read */

static tauscan_equilibrium describe(Field *field, const double *state, const double *parameters) {
    const double value = parameters ? parameters[0] : NAN;
    const bool smooth =
        equilibrium_move(field, state, parameters) && field_differentiate(field) && !field_corner(field);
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

typedef struct {
    Branch *branches;
    int count;
} Branches;

/* Follows the branch through a position, unless that is known, and then those that cross it. */
static void explore(const Path *path, const double *position, Branches *found) {
    for (int i = 0; i < found->count; i++)
        if (path_contains(path, &found->branches[i], position))
            return;
    const Branch branch = path_follow(path, position, 0);
    if (branch.count < 2)
        return;
    *APPEND(path->job, found->branches, found->count) = branch;
    for (const BranchPoint *point = branch.points; point < branch.points + branch.count; point++)
        for (int side = -1; side <= 1 && point->branching && found->count < MOST_CROSSING_BRANCHES; side += 2) {
            BranchPoint other;
            if (path_leave(path, point, side, &other))
                explore(path, other.position, found);
        }
}

/* Seeds come from searches at several values, since a branch may not reach the model's own. They avoid
 * round values, at which models tend to be degenerate. */
static Branches find_branches(const Path *path, double own_value) {
    static const double shares[] = {0.5137, 0.0213, 0.9841, 0.2531, 0.7489, 0.1277, 0.3793, 0.6229, 0.8711, 0, 1};
    Field *field = path_field(path);
    const int size = field->size;
    Branches branches = {NULL, 0};
    double *position = NEW(field->job, double, size + 1);
    for (int i = 0; i <= COUNT_OF(shares); i++) {
        position[size] = i < COUNT_OF(shares) ? path->ranges->low + shares[i] * (path->ranges->high - path->ranges->low)
                                              : fmin(fmax(own_value, path->ranges->low), path->ranges->high);
        const Equilibria found = equilibrium_search(field, position + size, SEED_EFFORT);
        for (int j = 0; j < found.count; j++) {
            COPY(position, found.states[j], size);
            if (equilibrium_solve(field, position + size, path->scales, position) &&
                equilibrium_orientation(field) != 0)
                explore(path, position, &branches);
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

/* At a fold or a branch point. Its root at zero is not an unstable one, whichever way it was rounded. */
static tauscan_equilibrium describe_singular(Field *field, const double *position) {
    tauscan_equilibrium equilibrium = describe(field, position, position + field->size);
    equilibrium.unstable -=
        fabs(equilibrium.rightmost.re) < ROOT_AT_FOLD * field_fastest_rate(field) && equilibrium.unstable == 1;
    equilibrium.stable = false;
    return equilibrium;
}

typedef struct {
    tauscan_equilibrium *folds, *crossings;
    size_t fold_count, crossing_count;
} SingularPoints;

/* A branch point is listed once, and both branches share it. */
static tauscan_equilibrium list_branch_point(const Path *path, const double *position, SingularPoints *singular) {
    Field *field = path_field(path);
    for (const tauscan_equilibrium *known = singular->crossings; known < singular->crossings + singular->crossing_count;
         known++) {
        bool same = fabs(known->value - position[path->size]) < SAME_CROSSING * path_unit(path, position, path->size);
        for (int i = 0; i < field->system->visible_count; i++)
            same &= fabs(known->state[i] - position[i]) < sqrt(SAME_CROSSING) * path_unit(path, position, i);
        if (same)
            return *known;
    }
    return *APPEND(path->job, singular->crossings, singular->crossing_count) = describe_singular(field, position);
}

/* Of the two branches through a branch point, one that goes straight through locates it better; and best if it keeps a
 * variable at zero, since the other branch cannot then draw Newton's method away. */
enum { CLEAREST = 2 };

static int clarity_of(const Path *path, const BranchPoint *point) {
    bool on_face = false;
    for (int i = 0; i < path->size; i++)
        on_face |= point->position[i] == 0 && point->tangent[i] == 0;
    return point->turning ? 0 : on_face ? CLEAREST : 1;
}

static bool is_singular(const BranchPoint *point) {
    return point->fold || point->branching;
}

static tauscan_branch list_branch(const Path *path, const Branch *branch, SingularPoints *singular) {
    Job *job = path->job;
    Field *field = path_field(path);
    tauscan_equilibrium *listed = NULL;
    size_t count = 0;
    for (const BranchPoint *point = branch->points; point < branch->points + branch->count; point++) {
        const tauscan_equilibrium equilibrium = point->branching ? list_branch_point(path, point->position, singular)
                                                : point->fold
                                                    ? describe_singular(field, point->position)
                                                    : describe(field, point->position, point->position + field->size);
        if (point->fold)
            *APPEND(job, singular->folds, singular->fold_count) = equilibrium;
        if (listed && !is_singular(point) && !is_singular(point - 1) &&
            (listed[count - 1].unstable == 0) != (equilibrium.unstable == 0))
            bracket_change(path, point - 1, point, listed[count - 1].unstable, &listed, &count);
        *APPEND(job, listed, count) = equilibrium;
        job_progress(job, 0);
    }
    return (tauscan_branch){KEEP_COPY(job, listed, count), count};
}

static void add_branches(Job *job, const tauscan_model *model, const tauscan_range *range, DetailedEquilibria *result) {
    Field *field = analysis_field(job, model, range, 1, "equilibria --vary");
    ranges_check_delays(field, range);
    const double own_value = model_parameter_value(job, model, range->name);
    Path path = equilibrium_path(field, range, 0);
    path.scales = equilibrium_scales(field, &own_value);
    const Branches found = find_branches(&path, own_value);
    tauscan_branch *branches = KEEP(job, tauscan_branch, found.count);
    SingularPoints singular = {job_grow(job, NULL, 0, sizeof(tauscan_equilibrium)),
                               job_grow(job, NULL, 0, sizeof(tauscan_equilibrium)), 0, 0};
    for (int clarity = CLEAREST; clarity > 0; clarity--)
        for (const Branch *branch = found.branches; branch < found.branches + found.count; branch++)
            for (int i = 0; i < branch->count; i++)
                if (branch->points[i].branching && clarity_of(&path, &branch->points[i]) == clarity)
                    list_branch_point(&path, branch->points[i].position, &singular);
    for (int i = 0; i < found.count; i++) {
        branches[i] = list_branch(&path, &found.branches[i], &singular);
        job_progress(job, (double)i / found.count);
    }
    result->list.range = range_keep(job, field, range, 0);
    result->list.branches = branches;
    result->list.branch_count = (size_t)found.count;
    result->list.folds = KEEP_COPY(job, singular.folds, singular.fold_count);
    result->list.fold_count = singular.fold_count;
    result->details.branch_points = KEEP_COPY(job, singular.crossings, singular.crossing_count);
    result->details.branch_point_count = singular.crossing_count;
}

static void find_equilibria(Job *job, const tauscan_model *model, const tauscan_range *range,
                            tauscan_equilibrium_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    Field *field = analysis_field(job, model, NULL, 0, "equilibria");
    const Equilibria found = equilibrium_search(field, NULL, 1);
    tauscan_equilibrium *equilibria = KEEP(job, tauscan_equilibrium, found.count);
    for (int i = 0; i < found.count; i++)
        equilibria[i] = describe(field, found.states[i], NULL);
    qsort_r(equilibria, (size_t)found.count, sizeof *equilibria, in_order, &(int){field->system->visible_count});
    DetailedEquilibria *result = KEEP(job, DetailedEquilibria, 1);
    result->list = (tauscan_equilibrium_list){.variables = analysis_variables(job, field),
                                              .equilibria = equilibria,
                                              .count = (size_t)found.count,
                                              .starts = (size_t)found.starts};
    result->details = (tauscan_details){
        .size = sizeof(tauscan_details), .value = NAN, .conserved_count = (size_t)conserved_count(field)};
    if (range)
        add_branches(job, model, range, result);
    *out = job_publish(job, result);
}

static void find_roots(Job *job, const tauscan_model *model, size_t wanted, tauscan_root_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    if (wanted < 1 || wanted > MOST_ROOTS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "the number of roots must lie between 1 and the limit of %d", MOST_ROOTS);
    Field *field = analysis_field(job, model, NULL, 0, "roots");
    spectrum_check_size(field);
    const double *state = equilibrium_choose(field, NULL, 1).state;
    if (!state)
        equilibrium_missing(field);
    if (field->conservation)
        job_note(job,
                 "the history fixes what the equations conserve, and the roots at zero that come of that are left out");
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
