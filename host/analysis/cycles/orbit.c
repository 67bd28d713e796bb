#include "analysis/cycles/orbit.h"

#include <math.h>
#include <string.h>

double orbit_phase(const Orbit *orbit, int node) {
    const int interval = node / RADAU_DEGREE, point = node % RADAU_DEGREE + 1;
    return point == RADAU_DEGREE ? orbit->mesh[interval + 1]
                                 : orbit->mesh[interval] + orbit_width(orbit, interval) * orbit->radau->node[point];
}

Orbit orbit_new(Job *job, const Radau *radau, int size, int extra_count) {
    return (Orbit){.job = job,
                   .radau = radau,
                   .size = size,
                   .extra_count = extra_count,
                   .repeats = 1,
                   .mesh = job_grow(job, NULL, 0, sizeof(double)),
                   .values = job_grow(job, NULL, (size_t)extra_count, sizeof(double))};
}

void orbit_clear(Orbit *orbit, const double *mesh, int intervals) {
    orbit->intervals = intervals;
    orbit->mesh = job_grow(orbit->job, orbit->mesh, (size_t)intervals, sizeof(double));
    orbit->values = job_grow(orbit->job, orbit->values, (size_t)orbit_length(orbit), sizeof(double));
    for (int i = 0; i <= intervals; i++)
        orbit->mesh[i] = mesh ? mesh[i] : (double)i / intervals;
    memset(orbit->values, 0, (size_t)orbit_length(orbit) * sizeof(double));
}

Orbit orbit_zero_like(const Orbit *orbit) {
    Orbit zero = orbit_new(orbit->job, orbit->radau, orbit->size, orbit->extra_count);
    orbit_clear(&zero, orbit->mesh, orbit->intervals);
    zero.repeats = orbit->repeats;
    return zero;
}

void orbit_copy(Orbit *to, const Orbit *from) {
    orbit_clear(to, from->mesh, from->intervals);
    COPY(to->values, from->values, orbit_length(from));
    to->repeats = from->repeats;
}

Orbit orbit_clone(const Orbit *orbit) {
    Orbit clone = orbit_new(orbit->job, orbit->radau, orbit->size, orbit->extra_count);
    orbit_copy(&clone, orbit);
    return clone;
}

void orbit_resample(Orbit *orbit, const double *mesh, int intervals) {
    if (intervals == orbit->intervals && memcmp(mesh, orbit->mesh, (size_t)intervals * sizeof *mesh) == 0)
        return;
    const Block *mark = job_mark(orbit->job);
    const Orbit old = orbit_clone(orbit);
    orbit_clear(orbit, mesh, intervals);
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        const OrbitPlace place = orbit_place(&old, orbit_phase(orbit, node));
        for (int variable = 0; variable < orbit->size; variable++)
            orbit_node(orbit, node)[variable] = orbit_value(&old, &place, variable);
    }
    COPY(orbit_extras(orbit), orbit_extras(&old), orbit->extra_count);
    job_release(orbit->job, mark);
}

Orbit orbit_on_mesh_of(const Orbit *orbit, const Orbit *other) {
    Orbit moved = orbit_clone(orbit);
    orbit_resample(&moved, other->mesh, other->intervals);
    return moved;
}

void orbit_double(Orbit *orbit) {
    const Block *mark = job_mark(orbit->job);
    const Orbit single = orbit_clone(orbit);
    orbit_clear(orbit, NULL, 2 * single.intervals);
    for (int half = 0; half < 2; half++) {
        for (int i = 0; i < single.intervals; i++)
            orbit->mesh[half * single.intervals + i] = (half + single.mesh[i]) / 2;
        COPY(orbit_node(orbit, half * orbit_nodes(&single)), single.values, orbit_nodes(&single) * single.size);
    }
    COPY(orbit_extras(orbit), orbit_extras(&single), orbit->extra_count);
    orbit_extras(orbit)[EXTRA_PERIOD] *= 2;
    orbit->repeats *= 2;
    job_release(orbit->job, mark);
}

void orbit_add(Orbit *orbit, double factor, const Orbit *other) {
    for (int i = 0; i < orbit_length(orbit); i++)
        orbit->values[i] += factor * other->values[i];
}

void orbit_scale(Orbit *orbit, double factor) {
    for (int i = 0; i < orbit_length(orbit); i++)
        orbit->values[i] *= factor;
}

OrbitPlace orbit_place(const Orbit *orbit, double phase) {
    const double most_turns = 1e6; /* whatever the phase, they fit into an int */
    const double turns = ceil(phase) - 1;
    OrbitPlace place = {.turns = (int)fmax(fmin(turns, most_turns), -most_turns)};
    phase -= turns;
    for (int high = orbit->intervals; high - place.interval > 1;) {
        const int middle = (place.interval + high) / 2;
        *(orbit->mesh[middle] < phase ? &place.interval : &high) = middle;
    }
    radau_basis(orbit->radau, (phase - orbit->mesh[place.interval]) / orbit_width(orbit, place.interval), place.basis);
    return place;
}

void orbit_gather(const Orbit *orbit, int interval, int variable, double *values) {
    const int first = interval * RADAU_DEGREE;
    values[0] = orbit_node(orbit, (first > 0 ? first : orbit_nodes(orbit)) - 1)[variable];
    for (int point = 0; point < RADAU_DEGREE; point++)
        values[point + 1] = orbit_node(orbit, first + point)[variable];
}

/* From the left end, so that a constant stays exactly that. */
static double weigh(const Orbit *orbit, int interval, int variable, const double *weights, double *left_end) {
    double values[RADAU_NODES], sum = 0;
    orbit_gather(orbit, interval, variable, values);
    for (int point = 1; point < RADAU_NODES; point++)
        sum += weights[point] * (values[point] - values[0]);
    *left_end = values[0];
    return sum;
}

double orbit_value(const Orbit *orbit, const OrbitPlace *place, int variable) {
    double left_end = 0;
    const double rise = weigh(orbit, place->interval, variable, place->basis, &left_end);
    return left_end + rise;
}

double orbit_slope(const Orbit *orbit, const OrbitPlace *place, int variable) {
    double slopes[RADAU_NODES], left_end = 0;
    radau_slopes(orbit->radau, place->basis, slopes);
    return weigh(orbit, place->interval, variable, slopes, &left_end) / orbit_width(orbit, place->interval);
}

double orbit_slope_at_node(const Orbit *orbit, int node, int variable) {
    const int interval = node / RADAU_DEGREE;
    double left_end = 0;
    return weigh(orbit, interval, variable, orbit->radau->slope[node % RADAU_DEGREE + 1], &left_end) /
           orbit_width(orbit, interval);
}

tauscan_interval orbit_span(const Orbit *orbit, int variable) {
    tauscan_interval span = {INFINITY, -INFINITY};
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        span.low = SMALLER(span.low, orbit_node(orbit, node)[variable]);
        span.high = LARGER(span.high, orbit_node(orbit, node)[variable]);
    }
    return span;
}

/* The value where the slope changes sign, between the node `point` and the next. */
static double turning_value(const Radau *radau, const double *values, const double *slopes, int point) {
    enum { HALVINGS = 22 }; /* the value's error is the square of the place's */
    double low = radau->node[point], high = radau->node[point + 1], basis[RADAU_NODES];
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double middle = (low + high) / 2;
        radau_basis(radau, middle, basis);
        *((radau_sum(basis, slopes) < 0) == (slopes[point] < 0) ? &low : &high) = middle;
    }
    return radau_sum(basis, values);
}

tauscan_interval orbit_extremes(const Orbit *orbit, int variable) {
    tauscan_interval span = orbit_span(orbit, variable);
    for (int interval = 0; interval < orbit->intervals && span.low < span.high; interval++) {
        double values[RADAU_NODES], slopes[RADAU_NODES];
        orbit_gather(orbit, interval, variable, values);
        for (int point = 0; point < RADAU_NODES; point++)
            slopes[point] = radau_sum(orbit->radau->slope[point], values);
        for (int point = 0; point < RADAU_DEGREE; point++)
            if (slopes[point] * slopes[point + 1] < 0) {
                const double turn = turning_value(orbit->radau, values, slopes, point);
                span = (tauscan_interval){fmin(span.low, turn), fmax(span.high, turn)};
            }
    }
    return span;
}
