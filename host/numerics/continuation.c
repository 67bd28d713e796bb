#include "numerics/continuation.h"

#include "analysis/equilibria/equilibrium.h"
#include "analysis/spectrum/spectrum.h"

#include <math.h>

/* Lengths are in a metric in which each range has length 1, and so has a change of a variable by a
 * factor of about exp(STATE_WEIGHT). */
#define STATE_WEIGHT 4.0
#define SHORTEST_STEP 1e-10
#define LEAST_COSINE 0.985 /* between the tangents of neighbours */

enum { MOST_POINTS = 4000 };

static int dimension(const Path *path) {
    return path->field->size + path->field->system->varied_count;
}

static double unit(const Path *path, const double *position, int index) {
    const int size = path->field->size;
    return index < size ? STATE_WEIGHT * (fabs(position[index]) + 0.02 * path->scales[index])
                        : path->ranges[index - size].high - path->ranges[index - size].low;
}

static double product(const Path *path, const double *position, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < dimension(path); i++)
        sum += a[i] * b[i] / pow(unit(path, position, i), 2);
    return sum;
}

static BranchPoint branch_point_new(const Path *path) {
    double *numbers = NEW(path->field->job, double, 2 * dimension(path));
    return (BranchPoint){numbers, numbers + dimension(path), 0, false};
}

/* The equations and their derivative, with `normal` as the last row. With two parameters the row before
 * it holds the root on the axis, or else the parameter that does not move. */
static bool assemble(const Path *path, BranchPoint *point, const double *normal, double *matrix, double *residual) {
    Field *field = path->field;
    const int size = field->size, rows = dimension(path);
    if (!field_move(field, point->position, point->position + size) || !field_differentiate(field))
        return false;
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->delays[i] < -1e-3 * unit(path, point->position, rows - 1))
            return false;
    equilibrium_jacobian(field, matrix, rows);
    COPY(residual, field->rates, size);
    for (int i = size; i < rows; i++) {
        residual[i] = 0;
        for (int row = 0; row < size; row++)
            AT(matrix, rows, row, i) = field_partial(field, row, field->first_parameter + i - size);
    }
    for (int i = 0; i < rows; i++) {
        AT(matrix, rows, size, i) = i >= size && i - size != path->moving;
        AT(matrix, rows, rows - 1, i) = normal[i];
    }
    if (path->moving != NONE)
        return true;
    const Complex before = point->root;
    if (!root_polish(field, &point->root) || cabs(point->root - before) > 0.15 * cimag(before))
        return false;
    const Mode mode = mode_at(field, point->root);
    double *direction = NEW(field->job, double, rows);
    residual[size] = creal(point->root);
    for (int i = 0; i < rows; i++) {
        direction[i] = 1;
        AT(matrix, rows, size, i) = creal(mode_drift(field, &mode, direction));
        direction[i] = 0;
    }
    return true;
}

/* Newton's method within the plane across `normal`, and then the tangent, on the side of `normal`. */
static bool correct(const Path *path, BranchPoint *point, const double *normal) {
    Job *job = path->field->job;
    const Block *mark = job_mark(job);
    const int rows = dimension(path);
    double *matrix = NEW(job, double, rows *rows), *change = point->tangent, length = INFINITY;
    bool sound = true, converged = false;
    for (int iteration = 0; iteration < 9 && sound && !converged; iteration++) {
        sound = assemble(path, point, normal, matrix, change) && linear_solve(job, matrix, rows, change) != 0;
        const double last = length;
        length = sqrt(product(path, point->position, change, change));
        converged = length < 1e-13 || (length < 1e-9 && length > last / 4);
        for (int i = 0; i < rows && sound; i++) {
            point->position[i] -=
                i < path->field->size || path->moving == NONE || i == path->field->size + path->moving ? change[i] : 0;
            if (i < path->field->size && fabs(point->position[i]) < 1e-15 * path->scales[i])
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
    double *normal = NEW(path->field->job, double, dimension(path));
    for (int i = 0; i < dimension(path); i++)
        normal[i] = direction[i] / pow(unit(path, position, i), 2);
    return normal;
}

static double *chord_of(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    double *chord = NEW(path->field->job, double, dimension(path));
    for (int i = 0; i < dimension(path); i++)
        chord[i] = to->position[i] - from->position[i];
    return chord;
}

double path_span(const Path *path, const BranchPoint *from, const BranchPoint *to) {
    return product(path, from->position, chord_of(path, from, to), from->tangent);
}

bool path_between(const Path *path, const BranchPoint *a, const BranchPoint *b, double share, BranchPoint *out) {
    *out = branch_point_new(path);
    const Block *mark = job_mark(path->field->job);
    const double *chord = chord_of(path, a, b);
    for (int i = 0; i < dimension(path); i++)
        out->position[i] = a->position[i] + share * chord[i];
    out->root = a->root + share * (b->root - a->root);
    const bool found = correct(path, out, normal_to(path, a->position, share > 0.5 ? b->tangent : a->tangent));
    job_release(path->field->job, mark);
    return found;
}

double path_heading(const Path *path, const BranchPoint *point, void *context) {
    (void)path;
    return point->tangent[*(const int *)context];
}

/* The Illinois form of regula falsi. */
bool path_locate(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator, void *context,
                 BranchPoint *out) {
    double shares[2] = {0, 1}, values[2];
    for (int side = 0; side < 2; side++) {
        const BranchPoint *end = side ? b : a;
        field_move(path->field, end->position, end->position + path->field->size);
        field_differentiate(path->field);
        values[side] = indicator(path, end, context);
    }
    double last = NAN;
    for (int iteration = 0; iteration < 100; iteration++) {
        double share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        share = isfinite(share) ? fmin(fmax(share, 0), 1) : (shares[0] + shares[1]) / 2;
        if (!path_between(path, a, b, share, out))
            return false;
        const double value = indicator(path, out, context);
        if (!isfinite(value) || value == 0 || fabs(share - last) < 1e-14)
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
    const int size = path->field->size, rows = dimension(path);
    const double *normal = normal_to(path, from->position, from->tangent);
    int edge = NONE;
    double edge_value = 0;
    for (int i = size; i < rows; i++) {
        const double bound = from->tangent[i] > 0 ? path->ranges[i - size].high : path->ranges[i - size].low;
        const double room = (bound - from->position[i]) / from->tangent[i];
        if (fabs(from->tangent[i]) > 1e-9 * unit(path, from->position, i) && room < 1.2 * length) {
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
    if (edge != NONE) {
        double *axis = NEW(path->field->job, double, rows);
        axis[edge] = copysign(1, from->tangent[edge]);
        normal = axis;
    }
    if (!correct(path, to, normal))
        return STEP_FAILED;
    if (edge != NONE)
        to->position[edge] = edge_value;
    const double *chord = chord_of(path, from, to), *at = from->position;
    const double turn =
        product(path, at, from->tangent, to->tangent) / sqrt(product(path, at, to->tangent, to->tangent));
    bool sound = turn > LEAST_COSINE && sqrt(product(path, at, chord, chord)) < 1.03 * length + 1e-12;
    for (int i = size; i < rows; i++)
        sound &= to->position[i] >= path->ranges[i - size].low && to->position[i] <= path->ranges[i - size].high;
    if (sound && equilibrium_placement(path->field, to->position) == PLACED_OUTSIDE)
        return STEP_OUTSIDE;
    return !sound ? STEP_FAILED : edge != NONE ? STEP_LANDED : STEP_TAKEN;
}

static double orientation_at(const Path *path, const BranchPoint *point, void *context) {
    (void)context;
    field_move(path->field, point->position, point->position + path->field->size);
    field_differentiate(path->field);
    return equilibrium_orientation(path->field);
}

/* On a branch of equilibria the parameter turns back at a fold. On a Hopf curve it need not. */
static bool passes_fold(const Path *path, const BranchPoint *from, const BranchPoint *to, BranchPoint *fold) {
    int index = path->field->size + path->moving;
    const Indicator indicator = path->moving == NONE ? orientation_at : path_heading;
    if (indicator(path, from, &index) * indicator(path, to, &index) >= 0 || from->fold ||
        !path_locate(path, from, to, indicator, &index, fold))
        return false;
    fold->fold = true;
    return true;
}

static bool returns_to(const Path *path, const BranchPoint *first, const BranchPoint *last, double step) {
    const double *chord = chord_of(path, last, first), ahead = path_span(path, last, first);
    return ahead > 0 && ahead < 1.3 * step && product(path, last->position, chord, chord) < 1.02 * ahead * ahead &&
           cabs(first->root - last->root) <= 0.15 * cabs(first->root);
}

static bool escapes(const Path *path, const BranchPoint *first, const BranchPoint *point) {
    for (int i = 0; i < path->field->size; i++)
        if (fabs(point->position[i]) > 1e9 * (path->scales[i] + fabs(first->position[i])))
            return true;
    return cimag(point->root) < 1e-2 * cimag(first->root);
}

/* An end that is singular, such as a rate of 0, can be approached but not reached. */
static bool is_near_end(const Path *path, const BranchPoint *point) {
    const int size = path->field->size;
    for (int i = size; i < dimension(path); i++) {
        const tauscan_range *range = &path->ranges[i - size];
        const double bound = point->tangent[i] > 0 ? range->high : range->low;
        if (point->tangent[i] != 0 && fabs(bound - point->position[i]) < 1e-6 * (range->high - range->low))
            return true;
    }
    return false;
}

/* Extends the branch from its last point. */
static tauscan_branch_end extend(const Path *path, Branch *branch) {
    Job *job = path->field->job;
    const double longest = path->moving == NONE ? 1.0 / 100 : 1.0 / 48;
    const BranchPoint first = branch->points[0];
    const int known = branch->count;
    Outcome outcome = STEP_TAKEN;
    for (double step = longest; step > SHORTEST_STEP && branch->count < known + MOST_POINTS;) {
        const BranchPoint from = branch->points[branch->count - 1];
        if (branch->count > known + 4 && returns_to(path, &first, &from, step)) {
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
        step = fmin(1.4 * step, longest);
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
    Job *job = path->field->job;
    const int size = path->field->size;
    Branch branch = {NULL, 0, {TAUSCAN_END_OF_RANGE, TAUSCAN_END_OF_RANGE}, false};
    BranchPoint start = branch_point_new(path);
    bool placed = false;
    for (int held = dimension(path) - 1; held >= size && !placed; held--) {
        double *axis = NEW(job, double, dimension(path));
        axis[held] = -1;
        COPY(start.position, position, dimension(path));
        start.root = root;
        placed = (path->moving == NONE || held == size + path->moving) && correct(path, &start, axis);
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
