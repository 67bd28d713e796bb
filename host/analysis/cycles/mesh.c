#include "analysis/cycles/mesh.h"

#include "analysis/cycles/corners.h"
#include "base/limits.h"

#include <stdlib.h>

#define AIM 0.05 /* of the tolerance, so that the mesh still does for the next orbit of the branch */
/* An interval is merged or split by no more than these at once, since its error is an estimate. */
#define LEAST_NEED 0.6
#define MOST_NEED 6.0
#define ROUGH_ORDER 6.0 /* at which the error of an interval that fails is taken to fall */
/* A smaller swing, beside a variable's size or its scale, is lost in rounding. */
#define LEAST_SWING 1e-5
/* A variable that stays above zero is judged against this many times its value, where that is below its swing. */
#define TROUGH_WEIGHT 30.0

/* Radau's points damp a mode that they cannot resolve, so it would be missed. This is the largest angle by which one
 * may turn in an interval. The bound on the rates can be far too high, so it asks for no more than some intervals. */
#define LARGEST_TURN 5.0
#define TOLERATED_EXCESS 1.5
enum { MOST_INTERVALS_FOR_RATES = 300 };

#define CORNER_MARGIN 1e-8 /* on each side of a corner, which gets an interval of its own */
#define ALIGNED 1e-12
#define FARTHEST_MOVE 0.45 /* of an interval */
#define NARROWEST_PULSE 1e-9

double mesh_errors(const Flow *flow, const Orbit *orbit, double *errors) {
    double largest = 0;
    for (int variable = 0; variable < orbit->size; variable++) {
        const tauscan_interval span = orbit_span(orbit, variable);
        const bool logarithmic = flow->logarithmic[variable];
        const double least = LEAST_SWING * (fmax(fabs(span.low), fabs(span.high)) + flow->scales[variable]);
        for (int interval = 0; interval < orbit->intervals; interval++) {
            double values[RADAU_NODES], swing = span.high - span.low;
            orbit_gather(orbit, interval, variable, values);
            if (logarithmic || span.low > 0)
                swing = fmin(swing, logarithmic ? 1 : TROUGH_WEIGHT * fmax(values[0], values[RADAU_DEGREE]));
            errors[interval] = fmax(errors[interval], radau_error(orbit->radau, values) / (swing + least));
            largest = fmax(largest, errors[interval]);
        }
    }
    return largest;
}

bool mesh_need_accuracy(const Orbit *orbit, const double *errors, double tolerance, double *needs) {
    bool fits = true;
    for (int interval = 0; interval < orbit->intervals; interval++) {
        const bool fails = errors[interval] > tolerance;
        const double need = pow(errors[interval] / (AIM * tolerance), 1 / (fails ? ROUGH_ORDER : RADAU_NODES));
        needs[interval] = fmax(needs[interval], fmin(fmax(need, LEAST_NEED), MOST_NEED));
        fits &= !fails;
    }
    return fits;
}

bool mesh_need_rates(const Orbit *orbit, const double *rates, double *needs) {
    bool fits = true;
    for (int interval = 0; interval < orbit->intervals; interval++) {
        const double density = fmin(orbit_period(orbit) * rates[interval] / LARGEST_TURN, MOST_INTERVALS_FOR_RATES);
        const double need = orbit_width(orbit, interval) * fmax(density, LEAST_INTERVALS);
        needs[interval] = fmax(needs[interval], need);
        fits &= need < TOLERATED_EXCESS;
    }
    return fits;
}

typedef struct {
    double *phases;
    int count;
} Phases;

static void add_phase(Job *job, Phases *list, double phase) {
    *APPEND(job, list->phases, list->count) = phase;
}

/* Within the period, in order. */
static Phases switches_of(const Flow *flow, const Orbit *orbit) {
    Phases list = {job_grow(flow->job, NULL, 0, sizeof(double)), 0};
    int count = 0;
    const double *switches = flow->drive ? drive_switches(flow->drive, orbit_parameters(orbit), &count) : NULL;
    for (int repeat = 0; repeat < orbit->repeats; repeat++)
        for (int i = 0; i < count; i++)
            if (repeat + switches[i] > 0)
                add_phase(flow->job, &list, (repeat + switches[i]) / orbit->repeats);
    return list;
}

/* The points that a mesh must have, up to 1. */
static Phases fixed_points(const Flow *flow, const Orbit *orbit) {
    Phases list = switches_of(flow, orbit);
    const Corners corners = orbit_corners(flow, orbit);
    for (int i = 0; i < 2 * corners.count; i++) {
        const double phase = corners.phases[i / 2] + (i % 2 ? CORNER_MARGIN : -CORNER_MARGIN);
        add_phase(flow->job, &list, phase - floor(phase));
    }
    add_phase(flow->job, &list, 1);
    qsort(list.phases, (size_t)list.count, sizeof(double), by_leading_double);
    return list;
}

/* The piecewise linear function through some points, whose `x` rise. */
static double broken_line(const double *x, const double *y, int intervals, double at) {
    int low = 0;
    for (int high = intervals; high - low > 1;) {
        const int middle = (low + high) / 2;
        *(x[middle] < at ? &low : &high) = middle;
    }
    return y[low] + (y[low + 1] - y[low]) * (at - x[low]) / (x[low + 1] - x[low]);
}

/* Adds the interval up to `end`, in as many pieces as the pulses of the forcing need. */
static void extend_mesh(const Flow *flow, const Orbit *orbit, Phases *mesh, double end) {
    const double start = mesh->phases[mesh->count - 1], period = orbit_period(orbit);
    if (flow->drive && end - start > NARROWEST_PULSE && mesh->count <= LIMIT_INTERVALS &&
        drive_hides_pulse(flow->drive, orbit_parameters(orbit), start * period, end * period)) {
        extend_mesh(flow, orbit, mesh, (start + end) / 2);
        extend_mesh(flow, orbit, mesh, end);
    } else {
        add_phase(flow->job, mesh, end);
    }
}

bool mesh_adapt(const Flow *flow, Orbit *orbit, const double *needs) {
    const double sliver = 0.05; /* of an interval: not worth another */
    Job *job = flow->job;
    const Block *mark = job_mark(job);
    double *totals = NEW(job, double, orbit->intervals + 1);
    for (int interval = 0; interval < orbit->intervals; interval++)
        totals[interval + 1] = totals[interval] + (needs ? needs[interval] : 1);
    const Phases fixed = fixed_points(flow, orbit);
    Phases mesh = {0};
    add_phase(job, &mesh, 0);
    for (int i = 0; i < fixed.count; i++) {
        const double start = mesh.phases[mesh.count - 1], end = fixed.phases[i];
        if (end - start < ALIGNED)
            continue;
        const double before = broken_line(orbit->mesh, totals, orbit->intervals, start),
                     need = broken_line(orbit->mesh, totals, orbit->intervals, end) - before;
        const int pieces = (int)ceil(need - sliver);
        for (int piece = 1; piece < pieces; piece++)
            extend_mesh(flow, orbit, &mesh,
                        broken_line(totals, orbit->mesh, orbit->intervals, before + need * piece / pieces));
        extend_mesh(flow, orbit, &mesh, end);
    }
    mesh.phases[mesh.count - 1] = 1;
    const int intervals = mesh.count - 1;
    const bool allowed = intervals <= LIMIT_INTERVALS && intervals * RADAU_DEGREE * orbit->size <= LIMIT_ORBIT_VALUES;
    if (allowed)
        orbit_resample(orbit, mesh.phases, intervals);
    job_release(job, mark);
    return allowed;
}

static int nearest_point(const Orbit *orbit, double phase) {
    const int interval = orbit_place(orbit, phase).interval;
    return interval + (phase - orbit->mesh[interval] > orbit_width(orbit, interval) / 2);
}

bool mesh_is_aligned(const Flow *flow, const Orbit *orbit) {
    const Block *mark = job_mark(flow->job);
    const Phases switches = switches_of(flow, orbit);
    const Corners corners = orbit_corners(flow, orbit);
    bool aligned = true;
    for (int i = 0; i < switches.count; i++)
        aligned &= fabs(orbit->mesh[nearest_point(orbit, switches.phases[i])] - switches.phases[i]) < ALIGNED;
    for (int i = 0; i < corners.count; i++)
        aligned &= orbit_width(orbit, orbit_place(orbit, corners.phases[i]).interval) < 3 * CORNER_MARGIN;
    job_release(flow->job, mark);
    return aligned;
}

bool mesh_follow_drive(const Flow *flow, Orbit *orbit) {
    if (!flow->drive)
        return orbit_period(orbit) > 0;
    const double period = orbit->repeats * drive_period(flow->drive, orbit_parameters(orbit));
    if (!(period > 0 && isfinite(period)))
        return false;
    orbit_extras(orbit)[EXTRA_PERIOD] = period;
    const Block *mark = job_mark(flow->job);
    const Phases switches = switches_of(flow, orbit);
    for (int i = 0; i < switches.count; i++) {
        const double phase = switches.phases[i];
        const int point = nearest_point(orbit, phase);
        if (point > 0 && point < orbit->intervals &&
            fabs(orbit->mesh[point] - phase) < FARTHEST_MOVE * orbit_width(orbit, point - (phase < orbit->mesh[point])))
            orbit->mesh[point] = phase;
    }
    job_release(flow->job, mark);
    return true;
}
