/* Following a path to its ends, through its folds and branch points. */
#include "numerics/continuation.h"

#include <math.h>

/* A step is too long if the branch turns or bulges by more than this: it may have jumped to another. */
#define LEAST_COSINE 0.985 /* between the tangents of neighbours */
#define LONGEST_CHORD 1.03 /* beside the step along the tangent */
#define SHORTEST_STEP 1e-10
#define STEP_GROWTH 1.4
#define LANDING_REACH 1.2  /* a step stretches this far to land on the end of a range, and leaves no sliver */
#define STILL_TANGENT 1e-9 /* a parameter that moves less is not heading for an end */

/* The branch has closed if its start lies this many steps ahead, and nearly on the tangent. */
#define CLOSING_REACH 1.3
#define CLOSING_CHORD_SQUARED 1.02
/* It is lost once an unknown has grown, or the tracked frequency has shrunk, by these factors. */
#define ESCAPED 1e9
#define FADED 1e-2
#define NEAR_END 1e-6 /* of a range */

#define ROUNDED_CHORD 1e-12
#define SPLIT 0.47 /* off the middle, where a symmetric branch point would lie */

enum { MOST_POINTS = 4000, LEAST_POINTS_OF_LOOP = 4, NO_EDGE = -1 };
enum { SPLITS = 6 }; /* of a step, to part a branch point from a fold beside it */

typedef enum { STEP_TAKEN, STEP_LANDED, STEP_OUTSIDE, STEP_FAILED, STEP_NOWHERE } Outcome;

static Outcome take_step(const Path *path, const BranchPoint *from, double length, BranchPoint *to) {
    const int size = path->size, rows = path_dimension(path);
    const double *normal = path_normal(path, from->position, from->tangent);
    int edge = NO_EDGE;
    double edge_value = 0;
    for (int i = size; i < rows; i++) {
        const double bound = from->tangent[i] > 0 ? path->ranges[i - size].high : path->ranges[i - size].low;
        const double room = (bound - from->position[i]) / from->tangent[i];
        if (fabs(from->tangent[i]) > STILL_TANGENT * path_unit(path, from->position, i) &&
            room < LANDING_REACH * length) {
            length = room;
            edge = i;
            edge_value = bound;
        }
    }
    if (length <= 0)
        return STEP_NOWHERE;
    for (int i = 0; i < rows; i++)
        to->position[i] = i == edge ? edge_value : from->position[i] + length * from->tangent[i];
    to->root = from->root;
    if (edge != NO_EDGE) {
        double *axis = NEW(path->job, double, rows);
        axis[edge] = copysign(1, from->tangent[edge]);
        normal = axis;
    }
    if (!path_correct(path, to, normal))
        return STEP_FAILED;
    if (edge != NO_EDGE)
        to->position[edge] = edge_value;
    const double *chord = path_chord(path, from, to), *at = from->position;
    const double turn =
        path_product(path, at, from->tangent, to->tangent) / sqrt(path_product(path, at, to->tangent, to->tangent));
    bool sound =
        turn > LEAST_COSINE && sqrt(path_product(path, at, chord, chord)) < LONGEST_CHORD * length + ROUNDED_CHORD;
    for (int i = size; i < rows; i++)
        sound &= to->position[i] >= path->ranges[i - size].low && to->position[i] <= path->ranges[i - size].high;
    if (sound && path->problem->is_allowed && !path->problem->is_allowed(path, to->position))
        return STEP_OUTSIDE;
    return !sound ? STEP_FAILED : edge != NO_EDGE ? STEP_LANDED : STEP_TAKEN;
}

static int moving_index(const Path *path) {
    return path->moving == ALL_PARAMETERS ? path_dimension(path) - 1 : path->size + path->moving;
}

/* The product of the two signs that change at a fold. It changes at a branch point alone. */
static double branching_indicator(const Path *path, const BranchPoint *point, void *index) {
    return path->problem->orientation(path, point, NULL) * path_heading(path, point, index);
}

/* Appends the folds and branch points between two neighbours. */
static void add_singular_points(const Path *path, const BranchPoint *from, const BranchPoint *to, int splits,
                                Branch *branch) {
    const Problem *problem = path->problem;
    int index = moving_index(path);
    const Indicator turn = problem->fold_indicator ? problem->fold_indicator : path_heading;
    const bool turns = turn(path, from, &index) * turn(path, to, &index) < 0;
    BranchPoint found;
    /* At the tip of a pitchfork the determinant touches zero, and may be lost in rounding well before. */
    const double signs =
        problem->orientation ? branching_indicator(path, from, &index) * branching_indicator(path, to, &index) : 1;
    if (signs < 0 || (signs == 0 && turns)) {
        if (signs < 0 && splits < SPLITS && path_between(path, from, to, SPLIT, &found) &&
            branching_indicator(path, &found, &index) != 0) {
            add_singular_points(path, from, &found, splits + 1, branch);
            add_singular_points(path, &found, to, splits + 1, branch);
            return;
        }
        const BranchPoint nearest = path_bisect(path, from, to, turns ? turn : branching_indicator, &index);
        found = branch_point_new(path);
        COPY(found.position, nearest.position, path_dimension(path));
        COPY(found.tangent, from->tangent, path_dimension(path)); /* its own is lost in rounding */
        found.branching = true;
        found.turning = turns;
    } else if (turns) {
        if (!path_locate(path, from, to, turn, &index, &found))
            found = path_bisect(path, from, to, turn, &index);
        if (found.position == from->position)
            return;
        found.fold = true;
    } else {
        return;
    }
    *APPEND(path->job, branch->points, branch->count) = found;
}

/* If the last point is the tip of a pitchfork, goes on along its handle. The tip is then listed once for each branch.
 */
static bool cross_over(const Path *path, const BranchPoint *from, Branch *branch) {
    const BranchPoint tip = branch->points[branch->count - 1];
    const int index = moving_index(path);
    for (int side = -1; side <= 1 && path->crosses_over && tip.turning; side += 2) {
        BranchPoint onward, start = branch_point_new(path);
        if (!path_leave(path, &tip, side, &onward) || onward.tangent[index] * from->tangent[index] <= 0)
            continue;
        COPY(start.position, tip.position, path_dimension(path));
        COPY(start.tangent, onward.tangent, path_dimension(path));
        start.branching = start.turning = true;
        *APPEND(path->job, branch->points, branch->count) = start;
        *APPEND(path->job, branch->points, branch->count) = onward;
        return true;
    }
    return false;
}

static bool returns_to(const Path *path, const BranchPoint *first, const BranchPoint *last, double step) {
    const double *chord = path_chord(path, last, first), ahead = path_span(path, last, first);
    return ahead > 0 && ahead < CLOSING_REACH * step &&
           path_product(path, last->position, chord, chord) < CLOSING_CHORD_SQUARED * ahead * ahead &&
           path_root_is_same(first->root, last->root);
}

static bool escapes(const Path *path, const BranchPoint *first, const BranchPoint *point) {
    for (int i = 0; i < path->size; i++)
        if (fabs(point->position[i]) > ESCAPED * (path->scales[i] + fabs(first->position[i])))
            return true;
    return cimag(point->root) < FADED * cimag(first->root);
}

/* An end that is singular, such as a rate of 0, can be approached but not reached. */
static bool is_near_end(const Path *path, const BranchPoint *point) {
    const int size = path->size;
    for (int i = size; i < path_dimension(path); i++) {
        const tauscan_range *range = &path->ranges[i - size];
        const double bound = point->tangent[i] > 0 ? range->high : range->low;
        if (point->tangent[i] != 0 && fabs(bound - point->position[i]) < NEAR_END * (range->high - range->low))
            return true;
    }
    return false;
}

/* Extends the branch from its last point. */
static tauscan_branch_end extend(const Path *path, Branch *branch) {
    Job *job = path->job;
    const double longest = path->problem->longest_step;
    const BranchPoint first = branch->points[0];
    const int known = branch->count;
    Outcome outcome = STEP_TAKEN;
    for (double step = longest; step > SHORTEST_STEP && branch->count < known + MOST_POINTS;) {
        const BranchPoint from = branch->points[branch->count - 1];
        if (branch->count > known + LEAST_POINTS_OF_LOOP && returns_to(path, &first, &from, step)) {
            *APPEND(job, branch->points, branch->count) = first;
            branch->closed = true;
            return TAUSCAN_END_OF_RANGE;
        }
        BranchPoint to = branch_point_new(path);
        const Outcome latest = take_step(path, &from, step, &to);
        if (latest == STEP_NOWHERE)
            return TAUSCAN_END_OF_RANGE;
        if (latest == STEP_FAILED || latest == STEP_OUTSIDE) {
            outcome = outcome == STEP_OUTSIDE ? outcome : latest;
            step /= 2;
            continue;
        }
        add_singular_points(path, &from, &to, 0, branch);
        if (cross_over(path, &from, branch))
            continue;
        *APPEND(job, branch->points, branch->count) = to;
        if (latest == STEP_LANDED)
            return TAUSCAN_END_OF_RANGE;
        if (escapes(path, &first, &to))
            break;
        step = fmin(STEP_GROWTH * step, longest);
        job_progress(job, 0);
    }
    return is_near_end(path, &branch->points[branch->count - 1]) ? TAUSCAN_END_OF_RANGE
           : outcome == STEP_OUTSIDE                             ? TAUSCAN_END_AT_BOUNDARY
                                                                 : TAUSCAN_END_LOST;
}

static void turn_round(const Path *path, Branch *branch) {
    for (int i = 0; i < branch->count - branch->closed; i++)
        for (int j = 0; j < path_dimension(path); j++)
            branch->points[i].tangent[j] *= -1;
    for (int i = 0, j = branch->count - 1; i < j; i++, j--) {
        const BranchPoint kept = branch->points[i];
        branch->points[i] = branch->points[j];
        branch->points[j] = kept;
    }
}

Branch path_follow(const Path *path, const double *position, Complex root) {
    Job *job = path->job;
    const int size = path->size;
    Branch branch = {.ends = {TAUSCAN_END_OF_RANGE, TAUSCAN_END_OF_RANGE}};
    BranchPoint start = branch_point_new(path);
    bool placed = false;
    for (int held = path_dimension(path) - 1; held >= size && !placed; held--) {
        double *axis = NEW(job, double, path_dimension(path));
        axis[held] = -1;
        COPY(start.position, position, path_dimension(path));
        start.root = root;
        placed = path_moves(path, held) && path_correct(path, &start, axis);
        start.position[held] = position[held];
    }
    if (!placed)
        return branch;
    *APPEND(job, branch.points, branch.count) = start;
    branch.origin = start.position;
    branch.ends[0] = extend(path, &branch);
    turn_round(path, &branch);
    if (!branch.closed)
        branch.ends[1] = extend(path, &branch);
    return branch;
}
