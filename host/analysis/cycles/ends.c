#include "analysis/cycles/ends.h"

/* A collapse is in sight if the tangent takes away all but this share of what must vanish. */
#define LEFT_AT_COLLAPSE 0.3
#define LEFT_AFTER_STEP 0.05 /* of the difference between the halves of an orbit, at the least */
#define SAME_STATE 1e-6      /* in Units */
#define BELOW_ZERO 1e-7      /* of the variable's greatest value */
#define VANISHED 1e-9        /* of its typical one */
#define ESCAPED 1e5          /* of its scale */
#define LINGERING 0.05       /* the slowest speed, in swings for each period */

/* The orbit less itself a `shift` later or, with no shift, less its mean. */
static Orbit difference_of(const Orbit *orbit, double shift) {
    Orbit difference = orbit_zero_like(orbit);
    double *means = NEW(orbit->job, double, orbit->size);
    for (int i = 0; i < orbit_nodes(orbit) * orbit->size; i++)
        means[i % orbit->size] += orbit_weight(orbit, i / orbit->size) * orbit->values[i];
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        const OrbitPlace later = orbit_place(orbit, orbit_phase(orbit, node) + shift);
        for (int i = 0; i < orbit->size; i++)
            orbit_node(&difference, node)[i] =
                orbit_node(orbit, node)[i] - (shift > 0 ? orbit_value(orbit, &later, i) : means[i]);
    }
    return difference;
}

static double distance_to_zero(const CyclePoint *point, Units units, double shift) {
    const Orbit part = difference_of(&point->orbit, shift), change = difference_of(point->tangents, shift);
    const double size = units_product(units, &part, &part), speed = units_product(units, &change, &change),
                 approach = -units_product(units, &part, &change);
    return approach > 0 && approach * approach > (1 - pow(LEFT_AT_COLLAPSE, 2)) * size * speed ? approach / speed
                                                                                               : INFINITY;
}

/* A sinusoid's halves differ by twice itself, so where both tests agree it is the amplitude that vanishes. */
Collapse collapse_ahead(const Flow *flow, const CyclePoint *point) {
    const Block *mark = job_mark(flow->job);
    const Units units = flow_units(flow, &point->orbit);
    const double to_rest = flow->drive ? INFINITY : distance_to_zero(point, units, 0);
    const double to_half = flow->drive && point->orbit.repeats % 2 ? INFINITY : distance_to_zero(point, units, 0.5);
    job_release(flow->job, mark);
    return to_rest < 2 * to_half ? (Collapse){TAUSCAN_ORBITS_MEET_HOPF, to_rest}
                                 : (Collapse){TAUSCAN_ORBITS_MEET_DOUBLING, to_half};
}

static double size_of_difference(Units units, const Orbit *orbit, double shift) {
    const Orbit difference = difference_of(orbit, shift);
    return sqrt(units_product(units, &difference, &difference));
}

bool collapse_overshot(const Flow *flow, const Orbit *from, const Orbit *to) {
    const Block *mark = job_mark(flow->job);
    const double before = size_of_difference(flow_units(flow, from), from, 0.5);
    const double after = size_of_difference(flow_units(flow, to), to, 0.5);
    job_release(flow->job, mark);
    return before > SAME_STATE && after < LEFT_AFTER_STEP * before;
}

bool orbit_repeats_itself(const Flow *flow, const Orbit *orbit, int most_times) {
    const Block *mark = job_mark(flow->job);
    const Units units = flow_units(flow, orbit);
    bool repeats = false;
    for (int times = 2; times <= most_times && !repeats; times++)
        repeats = size_of_difference(units, orbit, 1.0 / times) < SAME_STATE;
    job_release(flow->job, mark);
    return repeats;
}

int negative_variable(const Flow *flow, const Orbit *orbit) {
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        if (flow->model->system->variables[i].positive && !flow->logarithmic[i] && span.low < -BELOW_ZERO * span.high)
            return i;
    }
    return NONE;
}

int vanished_variable(const Flow *flow, const Orbit *orbit) {
    for (int i = 0; i < flow->size; i++)
        if (flow->logarithmic[i] && orbit_span(orbit, i).high < log(VANISHED * flow->typical[i]))
            return i;
    return NONE;
}

bool orbit_escapes(const Flow *flow, const Orbit *orbit) {
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        if (flow->logarithmic[i] ? span.high > log(flow->typical[i] / VANISHED)
                                 : fmax(span.high, -span.low) > ESCAPED * (flow->scales[i] + fabs(flow->typical[i])))
            return true;
    }
    return false;
}

bool orbit_lingers(const Flow *flow, const Orbit *orbit) {
    const Block *mark = job_mark(flow->job);
    double *speeds = NEW(flow->job, double, orbit_nodes(orbit)), slowest = INFINITY;
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        const double swing = flow_to_model(flow, i, span.high) - flow_to_model(flow, i, span.low);
        for (int node = 0; node < orbit_nodes(orbit) && swing > 0; node++)
            speeds[node] = fmax(speeds[node], fabs(orbit_slope_at_node(orbit, node, i)) / swing *
                                                  flow_stretch(flow, i, orbit_node(orbit, node)[i]));
    }
    for (int interval = 0; interval < orbit->intervals; interval++) { /* a mere turn is slow for an instant */
        double fastest = 0;
        for (int point = 0; point < RADAU_DEGREE; point++)
            fastest = fmax(fastest, speeds[interval * RADAU_DEGREE + point]);
        slowest = fmin(slowest, fastest);
    }
    job_release(flow->job, mark);
    return slowest < LINGERING;
}

tauscan_orbit_end end_at(const Flow *flow, tauscan_orbit_limit kind, double value, double period, const char *detail) {
    static const char *const reasons[] = {
        [TAUSCAN_ORBITS_LEAVE_RANGE] = "the end of the range",
        [TAUSCAN_ORBITS_MEET_HOPF] = "a Hopf point",
        [TAUSCAN_ORBITS_MEET_DOUBLING] = "the doubling of an orbit of half the period",
        [TAUSCAN_ORBITS_INFINITE_PERIOD] = "the period grows without bound, as it does near a homoclinic orbit",
        [TAUSCAN_ORBITS_CLOSE] = "it closes into a loop",
        [TAUSCAN_ORBITS_MEET_BOUNDARY] = "a positive variable reaches zero: ",
        [TAUSCAN_ORBITS_UNBOUNDED] = "the orbit grows without bound",
        [TAUSCAN_ORBITS_MEET_RESONANCE] = "the pair of multipliers becomes real",
        [TAUSCAN_ORBITS_LOST] = "it could be followed no further, because "};
    const char *reason = job_format(flow->job, "%s%s", reasons[kind], detail ? detail : "");
    return (tauscan_orbit_end){kind, value, period, job_keep_string(flow->job, reason)};
}
