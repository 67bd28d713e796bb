/* Points on a path, and between its points. */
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

#define ROOT_JUMP 0.15 /* relative */
/* A position is on a branch if it is this near a chord, as a share of its length, and then this near the branch. */
#define NEAR_CHORD 0.25
#define ON_BRANCH 1e-6
#define PAST_CHORD 0.01
#define LEAVING_STEP 0.25 /* of the longest step */
/* A bisection's cut, off the middle: special points tend to lie at round values, where they are singular. */
#define CUT 0.4873

enum { MOST_CORRECTIONS = 9, MOST_LOCATING_STEPS = 100, BISECTIONS = 46 };

double path_unit(const Path *path, const double *position, int index) {
    const int size = path->size;
    return index < size ? STATE_WEIGHT * (fabs(position[index]) + SMALL_STATE * path->scales[index])
                        : path->ranges[index - size].high - path->ranges[index - size].low;
}

double path_product(const Path *path, const double *position, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < path_dimension(path); i++)
        sum += a[i] * b[i] / pow(path_unit(path, position, i), 2);
    return sum;
}

BranchPoint branch_point_new(const Path *path) {
    double *numbers = NEW(path->job, double, 2 * path_dimension(path));
    return (BranchPoint){.position = numbers, .tangent = numbers + path_dimension(path)};
}

bool path_moves(const Path *path, int index) {
    return index < path->size || path->moving == ALL_PARAMETERS || index == path->size + path->moving;
}

/* The problem's equations, then one for each parameter that is held, and `normal` as the last row. */
static bool assemble(const Path *path, BranchPoint *point, const double *normal, double *matrix, double *residual) {
    const int rows = path_dimension(path);
    if (!path->problem->evaluate(path, point, rows, residual, matrix))
        return false;
    for (int held = path->size, row = path->size; held < rows; held++) {
        if (path_moves(path, held))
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

bool path_correct(const Path *path, BranchPoint *point, const double *normal) {
    Job *job = path->job;
    const Block *mark = job_mark(job);
    const int rows = path_dimension(path);
    double *matrix = NEW(job, double, rows *rows), *change = point->tangent, length = INFINITY;
    bool sound = true, converged = false;
    for (int iteration = 0; iteration < MOST_CORRECTIONS && sound && !converged; iteration++) {
        sound = assemble(path, point, normal, matrix, change) && linear_solve(job, matrix, rows, change) != 0;
        const double last = length;
        length = sqrt(path_product(path, point->position, change, change));
        converged = length < CONVERGED || (length < NEARLY_CONVERGED && length > last / 4);
        for (int i = 0; i < rows && sound; i++) {
            point->position[i] -= path_moves(path, i) ? change[i] : 0;
            if (i < path->size && fabs(point->position[i]) < ROUNDING * path->scales[i])
                point->position[i] = 0;
        }
    }
    sound = sound && converged && assemble(path, point, normal, matrix, change);
    for (int i = 0; i < rows; i++)
        point->tangent[i] = i == rows - 1;
    sound = sound && linear_solve(job, matrix, rows, point->tangent) != 0;
    length = sqrt(path_product(path, point->position, point->tangent, point->tangent));
    for (int i = 0; i < rows; i++)
        point->tangent[i] /= length;
    job_release(job, mark);
    return sound;
}

double *path_normal(const Path *path, const double *position, const double *direction) {
    double *normal = NEW(path->job, double, path_dimension(path));
    for (int i = 0; i < path_dimension(path); i++)
        normal[i] = direction[i] / pow(path_unit(path, position, i), 2);
    return normal;
}

double *path_chord(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    double *chord = NEW(path->job, double, path_dimension(path));
    for (int i = 0; i < path_dimension(path); i++)
        chord[i] = to->position[i] - from->position[i];
    return chord;
}

double path_span(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    return path_product(path, from->position, path_chord(path, from, to), from->tangent);
}

bool path_between(const Path *path, const BranchPoint *a, const BranchPoint *b, double share, BranchPoint *out) {
    *out = branch_point_new(path);
    const Block *mark = job_mark(path->job);
    const double *chord = path_chord(path, a, b);
    for (int i = 0; i < path_dimension(path); i++)
        out->position[i] = a->position[i] + share * chord[i];
    out->root = a->root + share * (b->root - a->root);
    const bool found = path_correct(path, out, path_normal(path, a->position, share > 0.5 ? b->tangent : a->tangent));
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

bool path_root_is_same(Complex before, Complex after) {
    return cabs(after - before) <= ROOT_JUMP * cabs(before);
}

BranchPoint path_bisect(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator,
                        void *context) {
    const bool starts_below = indicator(path, a, context) < 0;
    BranchPoint nearest = *a, middle;
    double shares[2] = {0, 1};
    for (int halving = 0; halving < BISECTIONS; halving++) {
        const double share = shares[0] + CUT * (shares[1] - shares[0]);
        if (!path_between(path, a, b, share, &middle))
            break;
        nearest = middle;
        shares[(indicator(path, &middle, context) < 0) != starts_below] = share;
    }
    return nearest;
}

/* At a branch point the derivative has a second null vector, across the branch in hand. */
bool path_leave(const Path *path, const BranchPoint *point, int side, BranchPoint *out) {
    Job *job = path->job;
    const int rows = path_dimension(path);
    double *matrix = NEW(job, double, rows *rows), *vectors = NEW(job, double, rows *rows);
    double *values = NEW(job, double, rows), *across = NEW(job, double, rows);
    *out = branch_point_new(path);
    COPY(out->position, point->position, rows);
    if (!assemble(path, out, path_normal(path, point->position, point->tangent), matrix, values))
        return false;
    for (int column = 0; column < rows; column++)
        for (int row = 0; row < rows; row++)
            AT(matrix, rows, row, column) *= path_unit(path, point->position, column);
    if (!singular_vectors(job, matrix, rows, rows, values, vectors))
        return false;
    for (int i = 0; i < rows; i++) {
        across[i] = side * AT(vectors, rows, rows - 1, i) * path_unit(path, point->position, i);
        out->position[i] += LEAVING_STEP * path->problem->longest_step * across[i];
    }
    if (!path_correct(path, out, path_normal(path, point->position, across)))
        return false;
    for (int i = path->size; i < rows; i++)
        if (out->position[i] < path->ranges[i - path->size].low || out->position[i] > path->ranges[i - path->size].high)
            return false;
    return !path->problem->is_allowed || path->problem->is_allowed(path, out->position);
}

static double squared_distance(const Path *path, const BranchPoint *a, const BranchPoint *b) {
    const double *chord = path_chord(path, a, b);
    return path_product(path, a->position, chord, chord);
}

static bool lies_between(const Path *path, const BranchPoint *a, const BranchPoint *b, const BranchPoint *point) {
    const double *chord = path_chord(path, a, b), length = path_product(path, point->position, chord, chord);
    const double share = path_product(path, point->position, path_chord(path, a, point), chord) / length;
    if (!(share >= -PAST_CHORD && share <= 1 + PAST_CHORD))
        return false;
    BranchPoint foot = branch_point_new(path);
    for (int i = 0; i < path_dimension(path); i++)
        foot.position[i] = a->position[i] + share * chord[i];
    return squared_distance(path, point, &foot) < NEAR_CHORD * NEAR_CHORD * length &&
           path_correct(path, &foot, path_normal(path, point->position, chord)) &&
           squared_distance(path, point, &foot) < ON_BRANCH * ON_BRANCH;
}

bool path_contains(const Path *path, const Branch *branch, const double *position) {
    const Block *mark = job_mark(path->job);
    const BranchPoint point = branch_point_new(path);
    COPY(point.position, position, path_dimension(path));
    bool found = false;
    for (int i = 0; i + 1 < branch->count && !found; i++)
        found = lies_between(path, &branch->points[i], &branch->points[i + 1], &point);
    job_release(path->job, mark);
    return found;
}
