#include "numerics/continuation.h"

#include <math.h>

/* Lengths are in a metric in which each range has length 1, and so has a change of an unknown by a
 * factor of about exp(STATE_WEIGHT). Below SMALL_STATE of its scale, its changes count absolutely. */
#define STATE_WEIGHT 4.0
#define SMALL_STATE 0.02

/* Newton's method has converged at a change of CONVERGED or, if rounding stops it there, of NEARLY_CONVERGED. */
#define CONVERGED 1e-13
#define NEARLY_CONVERGED 1e-9
#define ROUNDING 1e-15 /* of an unknown's scale: less is zero */
#define LOCATED 1e-14  /* the last change of a special point, as a share of a step */

/* A step is too long if the branch turns or bulges by more than this: it may have jumped to another. */
#define LEAST_COSINE 0.985 /* between the tangents of neighbours */
#define LONGEST_CHORD 1.03 /* beside the step along the tangent */
#define ROOT_JUMP 0.15     /* relative */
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

enum { MOST_POINTS = 4000, MOST_CORRECTIONS = 9, MOST_LOCATING_STEPS = 100, LEAST_POINTS_OF_LOOP = 4, NO_EDGE = -1 };

static int dimension(const Path *path) {
    return path->size + path->parameter_count;
}

static double unit(const Path *path, const double *position, int index) {
    const int size = path->size;
    return index < size ? STATE_WEIGHT * (fabs(position[index]) + SMALL_STATE * path->scales[index])
                        : path->ranges[index - size].high - path->ranges[index - size].low;
}

static double product(const Path *path, const double *position, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < dimension(path); i++)
        sum += a[i] * b[i] / pow(unit(path, position, i), 2);
    return sum;
}

static BranchPoint branch_point_new(const Path *path) {
    double *numbers = NEW(path->job, double, 2 * dimension(path));
    return (BranchPoint){numbers, numbers + dimension(path), 0, false};
}

static bool moves(const Path *path, int index) {
    return index < path->size || path->moving == ALL_PARAMETERS || index == path->size + path->moving;
}

/* The problem's equations, then one for each parameter that is held, and `normal` as the last row. */
static bool assemble(const Path *path, BranchPoint *point, const double *normal, double *matrix, double *residual) {
    const int rows = dimension(path);
    if (!path->problem->evaluate(path, point, rows, residual, matrix))
        return false;
    for (int held = path->size, row = path->size; held < rows; held++) {
        if (moves(path, held))
            continue;
        for (int i = 0; i < rows; i++)
            AT(matrix, rows, row, i) = i == held;
        residual[row++] = 0;
    }
    for (int i = 0; i < rows; i++)
        AT(matrix, rows, rows - 1, i) = normal[i];
    residual[rows - 1] = 0;
    return true;
}

/* Newton's method within the plane across `normal`, and then the tangent, on the side of `normal`. */
static bool correct(const Path *path, BranchPoint *point, const double *normal) {
    Job *job = path->job;
    const Block *mark = job_mark(job);
    const int rows = dimension(path);
    double *matrix = NEW(job, double, rows *rows), *change = point->tangent, length = INFINITY;
    bool sound = true, converged = false;
    for (int iteration = 0; iteration < MOST_CORRECTIONS && sound && !converged; iteration++) {
        sound = assemble(path, point, normal, matrix, change) && linear_solve(job, matrix, rows, change) != 0;
        const double last = length;
        length = sqrt(product(path, point->position, change, change));
        converged = length < CONVERGED || (length < NEARLY_CONVERGED && length > last / 4);
        for (int i = 0; i < rows && sound; i++) {
            point->position[i] -= moves(path, i) ? change[i] : 0;
            if (i < path->size && fabs(point->position[i]) < ROUNDING * path->scales[i])
                point->position[i] = 0;
        }
    }
    sound = sound && converged && assemble(path, point, normal, matrix, change);
    for (int i = 0; i < rows; i++)
        point->tangent[i] = i == rows - 1;
    sound = sound && linear_solve(job, matrix, rows, point->tangent) != 0;
    length = sqrt(product(path, point->position, point->tangent, point->tangent));
    for (int i = 0; i < rows; i++)
        point->tangent[i] /= length;
    job_release(job, mark);
    return sound;
}

static double *normal_to(const Path *path, const double *position, const double *direction) {
    double *normal = NEW(path->job, double, dimension(path));
    for (int i = 0; i < dimension(path); i++)
        normal[i] = direction[i] / pow(unit(path, position, i), 2);
    return normal;
}

static double *chord_of(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    double *chord = NEW(path->job, double, dimension(path));
    for (int i = 0; i < dimension(path); i++)
        chord[i] = to->position[i] - from->position[i];
    return chord;
}

double path_span(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    return product(path, from->position, chord_of(path, from, to), from->tangent);
}

bool path_between(const Path *path, const BranchPoint *a, const BranchPoint *b, double share, BranchPoint *out) {
    *out = branch_point_new(path);
    const Block *mark = job_mark(path->job);
    const double *chord = chord_of(path, a, b);
    for (int i = 0; i < dimension(path); i++)
        out->position[i] = a->position[i] + share * chord[i];
    out->root = a->root + share * (b->root - a->root);
    const bool found = correct(path, out, normal_to(path, a->position, share > 0.5 ? b->tangent : a->tangent));
    job_release(path->job, mark);
    return found;
}

double path_heading(const Path *path, const BranchPoint *point, void *context) {
    (void)path;
    return point->tangent[*(const int *)context];
}

/* The Illinois form of regula falsi (Dowell and Jarratt, BIT 11, 1971). */
bool path_locate(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator, void *context,
                 BranchPoint *out) {
    double shares[2] = {0, 1}, values[2];
    for (int side = 0; side < 2; side++) {
        const BranchPoint *end = side ? b : a;
        if (path->problem->visit)
            path->problem->visit(path, end->position);
        values[side] = indicator(path, end, context);
    }
    double last = NAN;
    for (int iteration = 0; iteration < MOST_LOCATING_STEPS; iteration++) {
        double share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        share = isfinite(share) ? fmin(fmax(share, 0), 1) : (shares[0] + shares[1]) / 2;
        if (!path_between(path, a, b, share, out))
            return false;
        const double value = indicator(path, out, context);
        if (!isfinite(value) || value == 0 || fabs(share - last) < LOCATED)
            return isfinite(value);
        if ((value < 0) != (values[1] < 0)) {
            shares[0] = shares[1];
            values[0] = values[1];
        } else {
            values[0] /= 2;
        }
        shares[1] = last = share;
        values[1] = value;
    }
    return true;
}

typedef enum { STEP_TAKEN, STEP_LANDED, STEP_OUTSIDE, STEP_FAILED, STEP_NOWHERE } Outcome;

static Outcome take_step(const Path *path, const BranchPoint *from, double length, BranchPoint *to) {
    const int size = path->size, rows = dimension(path);
    const double *normal = normal_to(path, from->position, from->tangent);
    int edge = NO_EDGE;
    double edge_value = 0;
    for (int i = size; i < rows; i++) {
        const double bound = from->tangent[i] > 0 ? path->ranges[i - size].high : path->ranges[i - size].low;
        const double room = (bound - from->position[i]) / from->tangent[i];
        if (fabs(from->tangent[i]) > STILL_TANGENT * unit(path, from->position, i) && room < LANDING_REACH * length) {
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
    if (!correct(path, to, normal))
        return STEP_FAILED;
    if (edge != NO_EDGE)
        to->position[edge] = edge_value;
    const double *chord = chord_of(path, from, to), *at = from->position;
    const double turn =
        product(path, at, from->tangent, to->tangent) / sqrt(product(path, at, to->tangent, to->tangent));
    bool sound = turn > LEAST_COSINE && sqrt(product(path, at, chord, chord)) < LONGEST_CHORD * length + 10 * CONVERGED;
    for (int i = size; i < rows; i++)
        sound &= to->position[i] >= path->ranges[i - size].low && to->position[i] <= path->ranges[i - size].high;
    if (sound && path->problem->is_allowed && !path->problem->is_allowed(path, to->position))
        return STEP_OUTSIDE;
    return !sound ? STEP_FAILED : edge != NO_EDGE ? STEP_LANDED : STEP_TAKEN;
}

static bool passes_fold(const Path *path, const BranchPoint *from, const BranchPoint *to, BranchPoint *fold) {
    int index = path->moving == ALL_PARAMETERS ? dimension(path) - 1 : path->size + path->moving;
    const Indicator indicator = path->problem->fold_indicator ? path->problem->fold_indicator : path_heading;
    if (indicator(path, from, &index) * indicator(path, to, &index) >= 0 || from->fold ||
        !path_locate(path, from, to, indicator, &index, fold))
        return false;
    fold->fold = true;
    return true;
}

bool path_root_is_same(Complex before, Complex after) {
    return cabs(after - before) <= ROOT_JUMP * cabs(before);
}

static bool returns_to(const Path *path, const BranchPoint *first, const BranchPoint *last, double step) {
    const double *chord = chord_of(path, last, first), ahead = path_span(path, last, first);
    return ahead > 0 && ahead < CLOSING_REACH * step &&
           product(path, last->position, chord, chord) < CLOSING_CHORD_SQUARED * ahead * ahead &&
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
    for (int i = size; i < dimension(path); i++) {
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
        BranchPoint to = branch_point_new(path), fold;
        const Outcome latest = take_step(path, &from, step, &to);
        if (latest == STEP_NOWHERE)
            return TAUSCAN_END_OF_RANGE;
        if (latest == STEP_FAILED || latest == STEP_OUTSIDE) {
            outcome = outcome == STEP_OUTSIDE ? outcome : latest;
            step /= 2;
            continue;
        }
        if (passes_fold(path, &from, &to, &fold)) {
            *APPEND(job, branch->points, branch->count) = fold;
            if (path->stop_at_fold)
                return TAUSCAN_END_AT_FOLD;
        }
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
        for (int j = 0; j < dimension(path); j++)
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
    Branch branch = {NULL, 0, {TAUSCAN_END_OF_RANGE, TAUSCAN_END_OF_RANGE}, false};
    BranchPoint start = branch_point_new(path);
    bool placed = false;
    for (int held = dimension(path) - 1; held >= size && !placed; held--) {
        double *axis = NEW(job, double, dimension(path));
        axis[held] = -1;
        COPY(start.position, position, dimension(path));
        start.root = root;
        placed = moves(path, held) && correct(path, &start, axis);
        start.position[held] = position[held];
    }
    if (!placed)
        return branch;
    *APPEND(job, branch.points, branch.count) = start;
    branch.ends[0] = extend(path, &branch);
    turn_round(path, &branch);
    if (!branch.closed)
        branch.ends[1] = extend(path, &branch);
    return branch;
}
