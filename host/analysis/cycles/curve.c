/* The orbits over two parameters form a surface, and the curve is where a test function on it is zero. A step goes
 * along the curve's tangent, and the secant method then goes across. So the equations need no second derivatives, and
 * are the same for every kind of bifurcation and of delay. */
#include "analysis/cycles/curve.h"

#include "analysis/cycles/ends.h"
#include "base/limits.h"

#define USUAL_TURN 0.15 /* of the tangent in a step */
#define TOLERATED_STRAIN 2.0
#define STEP_GROWTH 1.6
#define SHORTEST_STEP 1e-5
#define LANDING_REACH 1.2
#define NEAR_END 1e-4
#define APPROACH 0.6    /* of the way to a collapse */
#define DIFFERENCE 1e-2 /* of the step: the length over which the test function is differentiated */
#define LOCATED 2e-9
#define LOCATED_IF_SINGULAR 1e-6 /* Newton's method cannot go nearer to a branch point */
#define SLOPE_NEEDS 1e-6         /* over a shorter length, a secant is mostly noise */
#define NEAR_RESONANCE 0.1       /* the imaginary part of the pair */
#define ENDLESS_PERIOD 30.0      /* of the least on the curve */
/* A point is on a curve within this share of the length of the nearest chord, or this share of the ranges. */
#define NEAR_CHORD 0.04
#define ON_CURVE 1e-5
#define SAME_PERIOD 0.02

enum { ALONG, ACROSS }; /* the tangents of a point */
enum { MOST_SECANT_STEPS = 8, LEAST_POINTS_OF_LOOP = 6 };

typedef struct {
    CyclePoint *point;
    Complex multiplier;
    double slope; /* of the test function, across the curve */
} Foothold;

typedef struct {
    const Flow *flow;
    tauscan_bifurcation kind;
    Foothold from, to;
    CyclePoint *spare;
    tauscan_orbit_curve_point *points;
    int count;
    const char *cause; /* of the last failure */
} Climb;

static double heading(const Flow *flow, const CyclePoint *point, int tangent, int parameter) {
    return orbit_parameters(&point->tangents[tangent])[parameter] / flow_width(flow, parameter);
}

/* NaN where it is not defined. At a fold, the surface stands upright over the plane of the parameters. */
static double test_at(const Climb *climb, const CyclePoint *point, Complex *multiplier) {
    const Flow *flow = climb->flow;
    if (climb->kind == TAUSCAN_BIFURCATION_FOLD)
        return heading(flow, point, ALONG, 0) * heading(flow, point, ACROSS, 1) -
               heading(flow, point, ALONG, 1) * heading(flow, point, ACROSS, 0);
    if (point->multipliers.unstable < 0)
        return NAN;
    if (climb->kind != TAUSCAN_BIFURCATION_TORUS)
        return multipliers_beyond(&point->multipliers, creal(*multiplier) < 0 ? -1 : 1);
    *multiplier = multiplier_nearest(&point->multipliers, *multiplier);
    return cimag(*multiplier) > 0 ? log(cabs(*multiplier)) : NAN;
}

typedef struct {
    int parameter; /* NONE unless the step lands on an edge */
    double value;
} Edge;

/* Solves for the orbit at these lengths from another, and returns its test function or NaN. */
static double visit(Climb *climb, const CyclePoint *from, const double *lengths, Edge edge, CyclePoint *to,
                    Complex *multiplier) {
    const Flow *flow = climb->flow;
    point_predict(flow, to, from, lengths);
    if (edge.parameter != NONE)
        point_hold(flow, to, ALONG, edge.parameter, edge.value);
    const Solution solution = point_solve(flow, to, GUESS_CLOSE);
    const double test = solution == SOLVED ? test_at(climb, to, multiplier) : NAN;
    if (isnan(test))
        climb->cause = solution == SOLVED ? "the orbits are too sensitive for their multipliers to be computed"
                                          : solution_cause(flow, to, solution);
    return test;
}

/* Makes the tangents perpendicular, and turns them until the test function does not change along the first. */
static bool orient(Climb *climb, Foothold *at, double stride) {
    const Flow *flow = climb->flow;
    Orbit *tangents = at->point->tangents;
    const Block *mark = job_mark(flow->job);
    const Units units = flow_units(flow, &at->point->orbit);
    units_normalise(units, &tangents[ACROSS]);
    orbit_add(&tangents[ALONG], -units_product(units, &tangents[ALONG], &tangents[ACROSS]), &tangents[ACROSS]);
    units_normalise(units, &tangents[ALONG]);
    job_release(flow->job, mark);
    const double here = test_at(climb, at->point, &at->multiplier);
    double slopes[2] = {NAN, at->slope};
    for (int which = ALONG; which <= ACROSS; which++)
        for (int side = -1; side <= 1 && isnan(slopes[which]);
             side += 2) { /* backwards, unless that is out of bounds */
            Complex multiplier = at->multiplier;
            const double lengths[2] = {which == ALONG ? side * stride : 0, which == ACROSS ? side * stride : 0};
            slopes[which] =
                (visit(climb, at->point, lengths, (Edge){NONE, 0}, climb->spare, &multiplier) - here) / (side * stride);
        }
    const double turn = atan(-slopes[ALONG] / slopes[ACROSS]);
    if (isnan(turn))
        return false;
    mark = job_mark(flow->job);
    const Orbit along = orbit_clone(&tangents[ALONG]);
    orbit_scale(&tangents[ALONG], cos(turn));
    orbit_add(&tangents[ALONG], sin(turn), &tangents[ACROSS]);
    orbit_scale(&tangents[ACROSS], cos(turn));
    orbit_add(&tangents[ACROSS], -sin(turn), &along);
    job_release(flow->job, mark);
    at->slope = slopes[ACROSS] / cos(turn);
    return true;
}

/* From the orbit in climb->to, whose test function is `test`, onto the curve. Returns how far that was, or NaN. */
static double cross_over(Climb *climb, double test, Edge edge, double farthest) {
    Foothold *to = &climb->to;
    const double located = climb->kind == TAUSCAN_BIFURCATION_BRANCH ? LOCATED_IF_SINGULAR : LOCATED;
    double moved = 0, measured = NAN;
    for (int tries = 0; tries < MOST_SECANT_STEPS && isfinite(test); tries++) {
        const double length = -test / to->slope,
                     noise = climb->kind == TAUSCAN_BIFURCATION_FOLD ? 0 : to->point->multipliers.error;
        if (fabs(length) < located || fabs(test) < noise) {
            to->slope = measured;
            return fabs(moved);
        }
        if (!(fabs(moved += length) < farthest))
            break;
        const double next = visit(climb, to->point, (double[]){0, length}, edge, climb->spare, &to->multiplier);
        point_copy(climb->flow, to->point, isnan(next) ? climb->from.point : climb->spare);
        if (fabs(length) > SLOPE_NEEDS || isnan(measured))
            measured = to->slope = (next - test) / length;
        test = next;
    }
    return NAN;
}

static Edge edge_ahead(const Flow *flow, const CyclePoint *point, double *room) {
    Edge edge = {NONE, 0};
    *room = INFINITY;
    for (int i = 0; i < 2; i++) {
        const double speed = orbit_parameters(&point->tangents[ALONG])[i],
                     bound = speed > 0 ? flow->ranges[i].high : flow->ranges[i].low;
        const double length = (bound - orbit_parameters(&point->orbit)[i]) / speed;
        if (fabs(speed) > ON_CURVE * flow_width(flow, i) && length < *room) {
            *room = length;
            edge = (Edge){i, bound};
        }
    }
    return edge;
}

static bool is_within_ranges(const Flow *flow, const Orbit *orbit) {
    bool within = true;
    for (int i = 0; i < 2; i++) {
        const double slack = LOCATED * flow_width(flow, i), value = orbit_parameters(orbit)[i];
        within &= value >= flow->ranges[i].low - slack && value <= flow->ranges[i].high + slack;
    }
    return within;
}

static int others_unstable(const Foothold *at) {
    const Multipliers *list = &at->point->multipliers;
    const Complex critical = multiplier_nearest(list, at->multiplier);
    const int own = cabs(critical) > 1 + ON_CIRCLE ? 1 + (cimag(critical) != 0) : 0;
    return list->unstable < 0 ? -1 : list->unstable - own;
}

/* Returns the strain of the step. */
static double try_step(Climb *climb, double step, Edge edge) {
    Foothold *to = &climb->to;
    to->multiplier = climb->from.multiplier;
    to->slope = climb->from.slope;
    climb->cause = "the curve has a corner, or another crosses it";
    const double test = visit(climb, climb->from.point, (double[]){step, 0}, edge, to->point, &to->multiplier);
    const double moved = cross_over(climb, test, edge, step);
    if (isnan(moved) || !is_within_ranges(climb->flow, &to->point->orbit) ||
        negative_variable(climb->flow, &to->point->orbit) != NONE)
        return INFINITY;
    if (step > CORNER_STEP && (others_unstable(to) == 0) != (others_unstable(&climb->from) == 0))
        return 2 * TOLERATED_STRAIN;
    const double strain = fmax(2 * moved / step, cabs(to->multiplier - climb->from.multiplier)) / USUAL_TURN;
    if (strain > TOLERATED_STRAIN || edge.parameter != NONE)
        return strain;
    return orient(climb, to, DIFFERENCE * step) ? strain : INFINITY;
}

static void record(Climb *climb, const Foothold *at) {
    const double *parameters = orbit_parameters(&at->point->orbit);
    *APPEND(climb->flow->job, climb->points, climb->count) = (tauscan_orbit_curve_point){
        parameters[1], parameters[0], orbit_period(&at->point->orbit), carg(at->multiplier), others_unstable(at)};
}

static bool lies_on_chord(const Flow *flow, const tauscan_orbit_curve_point *ends, tauscan_orbit_curve_point point) {
    const Complex chord = (ends[1].value - ends[0].value) / flow_width(flow, 0) +
                          I * (ends[1].along - ends[0].along) / flow_width(flow, 1);
    const Complex offset =
        (point.value - ends[0].value) / flow_width(flow, 0) + I * (point.along - ends[0].along) / flow_width(flow, 1);
    const double share = fmin(fmax(creal(offset / chord), 0), 1);
    const double period = ends[0].period + share * (ends[1].period - ends[0].period);
    return cabs(offset - share * chord) < NEAR_CHORD * cabs(chord) + ON_CURVE &&
           fabs(point.period - period) < SAME_PERIOD * period;
}

bool curve_contains(const Flow *flow, const tauscan_orbit_curve *curve, const Bifurcation *seed) {
    const Orbit *orbit = &seed->point->orbit;
    const tauscan_orbit_curve_point point = {orbit_parameters(orbit)[1], orbit_parameters(orbit)[0],
                                             orbit_period(orbit)};
    for (size_t i = 0; i + 1 < curve->count && curve->kind == seed->kind; i++)
        if (lies_on_chord(flow, &curve->points[i], point))
            return true;
    return false;
}

static tauscan_orbit_end end_here(const Climb *climb, tauscan_orbit_limit kind, const char *detail) {
    const tauscan_orbit_curve_point *last = &climb->points[climb->count - 1];
    return end_at(climb->flow, kind, last->value, last->period, detail);
}

static bool period_is_endless(const Climb *climb, double growth) {
    for (int i = 0; i < climb->count; i++)
        if (climb->points[climb->count - 1].period > growth * climb->points[i].period)
            return !climb->flow->drive && orbit_lingers(climb->flow, &climb->from.point->orbit);
    return false;
}

static tauscan_orbit_end end_in_failure(const Climb *climb, double room) {
    const Collapse collapse = collapse_ahead(climb->flow, climb->from.point);
    if (room < NEAR_END)
        return end_here(climb, TAUSCAN_ORBITS_LEAVE_RANGE, NULL);
    if (collapse.distance < LONGEST_STEP)
        return end_here(climb, collapse.kind, NULL);
    if (climb->kind == TAUSCAN_BIFURCATION_TORUS && cimag(climb->from.multiplier) < NEAR_RESONANCE)
        return end_here(climb, TAUSCAN_ORBITS_MEET_RESONANCE, NULL);
    if (period_is_endless(climb, 2))
        return end_here(climb, TAUSCAN_ORBITS_INFINITE_PERIOD, NULL);
    const int negative = negative_variable(climb->flow, &climb->to.point->orbit);
    return negative != NONE ? end_here(climb, TAUSCAN_ORBITS_MEET_BOUNDARY, flow_variable_name(climb->flow, negative))
                            : end_here(climb, TAUSCAN_ORBITS_LOST, climb->cause);
}

/* Whether the curve ends at the point that it has just reached, which is the `taken`-th from the seed. */
static bool ends_here(Climb *climb, int taken, Collapse collapse, tauscan_orbit_end *end) {
    const Flow *flow = climb->flow;
    const Orbit *orbit = &climb->from.point->orbit;
    const int vanished = vanished_variable(flow, orbit);
    if (taken > LEAST_POINTS_OF_LOOP && lies_on_chord(flow, &climb->points[climb->count - 2], climb->points[0])) {
        climb->points[climb->count - 1] = climb->points[0];
        *end = end_here(climb, TAUSCAN_ORBITS_CLOSE, NULL);
    } else if (collapse.distance < FIRST_STEP)
        *end = end_here(climb, collapse.kind, NULL);
    else if (vanished != NONE)
        *end = end_here(climb, TAUSCAN_ORBITS_MEET_BOUNDARY, flow_variable_name(flow, vanished));
    else if (orbit_escapes(flow, orbit))
        *end = end_here(climb, TAUSCAN_ORBITS_UNBOUNDED, NULL);
    else if (period_is_endless(climb, ENDLESS_PERIOD))
        *end = end_here(climb, TAUSCAN_ORBITS_INFINITE_PERIOD, NULL);
    else if (climb->count >= LIMIT_ORBITS)
        *end =
            end_here(climb, TAUSCAN_ORBITS_LOST, job_format(flow->job, "it has the limit of %d points", LIMIT_ORBITS));
    else
        return false;
    return true;
}

static tauscan_orbit_end extend(Climb *climb) {
    double step = 2 * FIRST_STEP;
    for (int taken = 0;; taken++) {
        const Collapse collapse = collapse_ahead(climb->flow, climb->from.point);
        tauscan_orbit_end end;
        if (ends_here(climb, taken, collapse, &end))
            return end;
        double room = 0, strain = INFINITY;
        const Edge edge = edge_ahead(climb->flow, climb->from.point, &room);
        bool lands = false;
        for (step = fmin(step, APPROACH * collapse.distance); strain > TOLERATED_STRAIN;) {
            lands = room < LANDING_REACH * step;
            step = lands ? room : step;
            if (step < SHORTEST_STEP)
                return end_in_failure(climb, room);
            strain = try_step(climb, step, lands ? edge : (Edge){NONE, 0});
            step /= fmin(fmax(strain, 1 / STEP_GROWTH), 2 * TOLERATED_STRAIN);
        }
        const Foothold reached = climb->to;
        climb->to = climb->from;
        climb->from = reached;
        record(climb, &reached);
        if (lands)
            return end_here(climb, TAUSCAN_ORBITS_LEAVE_RANGE, NULL);
        step = fmin(step, LONGEST_STEP);
    }
}

/* The seed's own tangent goes across the curve, and the other parameter along it. */
static bool find_foothold(Climb *climb, const Flow *seed_flow, const Bifurcation *seed) {
    const Flow *flow = climb->flow;
    const int held = 1 - seed_flow->moving;
    CyclePoint *point = climb->from.point;
    point_copy(seed_flow, point, seed->point);
    orbit_copy(&point->tangents[ACROSS], seed->point->tangents);
    point_hold(flow, point, ALONG, held, orbit_parameters(&point->orbit)[held]);
    orbit_parameters(&point->tangents[ALONG])[held] = -flow_width(flow, held);
    const Solution solution = point_solve(flow, point, GUESS_ROUGH);
    if (solution != SOLVED)
        climb->cause = solution_cause(flow, point, solution);
    return solution == SOLVED && orient(climb, &climb->from, DIFFERENCE * FIRST_STEP);
}

tauscan_orbit_curve curve_through(const Flow *flow, const Bifurcation *seed) {
    Job *job = flow->job;
    const Block *mark = job_mark(job);
    Flow free = *flow;
    free.moving = ALL_PARAMETERS;
    Climb climb = {.flow = &free,
                   .kind = seed->kind,
                   .from = {point_new(flow), seed->multiplier, NAN},
                   .to = {point_new(flow)},
                   .spare = point_new(flow),
                   .cause = "the curve is singular there"};
    tauscan_orbit_curve curve = {seed->kind};
    record(&climb, &(Foothold){seed->point, seed->multiplier});
    if (find_foothold(&climb, flow, seed)) {
        Foothold start = {point_clone(&free, climb.from.point), climb.from.multiplier, climb.from.slope};
        curve.start = curve.end = extend(&climb);
        for (int i = 0, j = climb.count - 1; i < j; i++, j--) {
            const tauscan_orbit_curve_point kept = climb.points[i];
            climb.points[i] = climb.points[j];
            climb.points[j] = kept;
        }
        orbit_scale(&start.point->tangents[ALONG], -1);
        start.slope *= seed->kind == TAUSCAN_BIFURCATION_FOLD ? -1 : 1; /* whose test has the sign of the tangents */
        climb.from = start;
        curve.end = curve.start.kind == TAUSCAN_ORBITS_CLOSE ? curve.start : extend(&climb);
    } else {
        curve.start = curve.end = end_here(&climb, TAUSCAN_ORBITS_LOST, climb.cause);
    }
    curve.points = KEEP_COPY(job, climb.points, climb.count);
    curve.count = (size_t)climb.count;
    job_release(job, mark);
    return curve;
}
