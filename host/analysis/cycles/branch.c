#include "analysis/cycles/branch.h"

#include "analysis/cycles/ends.h"
#include "base/limits.h"

/* The strain of a step is 1 where the tangent turns by this angle, or the correction is this share of the step. */
#define USUAL_TURN 0.2
#define TOLERATED_STRAIN 1.5
#define STEP_GROWTH 1.6
#define SHORTEST_STEP 1e-7
#define SHORTEST_STRAINED_STEP 2e-5 /* multipliers do not make it shorter, since they may move as a square root */
#define LANDING_REACH 1.2           /* a step stretches this far to land on the end of the range */
#define NEAR_END 1e-5               /* of the range: a singular end can be approached, but not reached */
#define APPROACH 0.7                /* of the way to a collapse */
#define COLLAPSED_MULTIPLIER 0.05   /* at a collapse, one is 1; this near, no other is about to cross */

/* The period has no bound once it has grown by the first factor over the branch, and the parameter has moved by less
 * than this share of its range while it grew by the last. Near a saddle the parameter settles exponentially, and near a
 * fold of equilibria only as the inverse square of the period. */
static const struct {
    double growth, movement;
    bool must_linger;
} endless[] = {{3, 1e-7, true}, {200, 1e-3, false}};
#define LATEST_GROWTH 1.25
#define MOVEMENT_IF_LOST 1e-4 /* where rounding has made the steps shorter than the first */

#define SAME_ORBIT 1e-5

tauscan_orbit orbit_describe(const Flow *flow, const CyclePoint *point) {
    Job *job = flow->job;
    const Orbit *orbit = &point->orbit;
    const int visible = flow->model->system->visible_count, nodes = orbit_nodes(orbit);
    double *min = KEEP(job, double, 2 * visible), *max = min + visible;
    double *times = KEEP(job, double, (nodes + 1) * (visible + 1)), *states = times + nodes + 1;
    tauscan_complex *multipliers = KEEP(job, tauscan_complex, point->multipliers.count);
    for (int i = 0; i < visible; i++) {
        const tauscan_interval extremes = orbit_extremes(orbit, i);
        min[i] = flow_to_model(flow, i, extremes.low);
        max[i] = flow_to_model(flow, i, extremes.high);
    }
    for (int row = 0; row <= nodes; row++) {
        times[row] = row > 0 ? orbit_period(orbit) * orbit_phase(orbit, row - 1) : 0;
        for (int i = 0; i < visible; i++)
            states[row * visible + i] = flow_to_model(flow, i, orbit_node(orbit, (row + nodes - 1) % nodes)[i]);
    }
    for (int i = 0; i < point->multipliers.count; i++)
        multipliers[i] = public_complex(point->multipliers.values[i]);
    const bool usable = point->multipliers.unstable >= 0;
    return (tauscan_orbit){.value = point_value(flow, point),
                           .period = orbit_period(orbit),
                           .min = min,
                           .max = max,
                           .multipliers = multipliers,
                           .multiplier_count = usable ? (size_t)point->multipliers.count : 0,
                           .unstable = point->multipliers.unstable,
                           .error = point->error,
                           .multiplier_error = point->multipliers.error,
                           .intervals = (size_t)orbit->intervals,
                           .times = times,
                           .states = states,
                           .time_count = (size_t)nodes + 1};
}

bool orbits_are_same(const Flow *flow, const tauscan_orbit *a, const tauscan_orbit *b) {
    const double allowed = fmax(SAME_ORBIT, flow->tolerance / USUAL_TURN);
    bool same = a->value == b->value && fabs(a->period - b->period) < allowed * a->period;
    for (int i = 0; i < flow->model->system->visible_count; i++)
        same &=
            fabs(a->min[i] - b->min[i]) + fabs(a->max[i] - b->max[i]) <=
            allowed * (fabs(a->min[i]) + fabs(a->max[i]) + (flow->logarithmic[i] ? 0 : SAME_ORBIT * flow->scales[i]));
    return same;
}

typedef struct {
    const Flow *flow;
    OrbitBranch *branch;
    Stops stops;
    CyclePoint *from, *to, *stop;
    bool at_origin; /* `from` is where the branch collapses, and is not on it */
    bool may_close, closed;
    double periods[2], drifts[2]; /* at the last two orbits: the latter is the parameter's derivative by the period */
    Approach earlier;             /* at the orbit before `from` */
    double last_step;
} March;

static tauscan_orbit *record(March *march, const CyclePoint *point) {
    OrbitBranch *branch = march->branch;
    tauscan_orbit *orbit = APPEND(march->flow->job, branch->orbits, branch->count);
    *orbit = orbit_describe(march->flow, point);
    for (int i = 0; i < march->stops.requested; i++)
        orbit->requested |= march->stops.values[i] == orbit->value;
    march->closed |= march->may_close && branch->count > 1 && orbits_are_same(march->flow, orbit, branch->orbits);
    return orbit;
}

/* The first stop on the way from one value to another, without those two; or NaN. */
static double next_stop(Stops stops, double from, double to) {
    double next = NAN;
    for (int i = 0; i < stops.count; i++)
        if ((stops.values[i] - from) * (to - stops.values[i]) > 0)
            to = next = stops.values[i];
    return next;
}

/* Between two orbits with no fold between them. */
static void record_stops(March *march, const CyclePoint *from, const CyclePoint *to) {
    const Flow *flow = march->flow;
    double value = point_value(flow, from);
    while (!march->closed && !isnan(value = next_stop(march->stops, value, point_value(flow, to)))) {
        const Block *mark = job_mark(flow->job);
        const Arc arc = arc_new(flow, from, to);
        arc_guess(&arc, arc_share_of(&arc, flow->moving, value), march->stop);
        point_hold(flow, march->stop, 0, flow->moving, value);
        job_release(flow->job, mark);
        if (point_solve(flow, march->stop, GUESS_ROUGH) == SOLVED)
            record(march, march->stop);
        else if (next_stop((Stops){march->stops.values, march->stops.requested, 0}, nextafter(value, -INFINITY),
                           nextafter(value, INFINITY)) == value)
            job_note(flow->job, "warning: a branch has no point at %s = %.9g, where it is singular",
                     flow->model->system->varied[flow->moving], value);
    }
}

static void record_step(March *march) {
    const Flow *flow = march->flow;
    OrbitBranch *branch = march->branch;
    int count = 0, unstable = march->to->multipliers.unstable < 0 ? -1 : march->from->multipliers.unstable;
    const Bifurcation *found = march->at_origin ? NULL : bifurcations_between(flow, march->from, march->to, &count);
    for (int i = 0; i <= count; i++) {
        const CyclePoint *next = i < count ? found[i].point : march->to;
        record_stops(march, i > 0 ? found[i - 1].point : march->from, next);
        if (march->closed)
            return;
        tauscan_orbit *orbit = record(march, next);
        if (i == count)
            return;
        *APPEND(flow->job, branch->bifurcations, branch->bifurcation_count) =
            (BranchBifurcation){found[i], branch->count - 1, unstable, unstable + found[i].change};
        orbit->unstable = SMALLER(unstable, unstable + found[i].change);
        unstable += found[i].change;
    }
}

/* Of the shape of the branch: a step with too much may have jumped to another. */
static double bending_strain(const Flow *flow, const CyclePoint *from, const CyclePoint *to, double step) {
    const Block *mark = job_mark(flow->job);
    const Arc arc = arc_new(flow, from, to);
    const double cosine = units_product(arc.units, &arc.slopes[0], &arc.slopes[1]) / pow(arc.length, 2);
    const double slant = units_product(arc.units, &arc.slopes[0], &arc.chord) / pow(arc.length, 2);
    job_release(flow->job, mark);
    return arc.length > 2 * step ? INFINITY : acos(fmin(fmin(cosine, slant), 1)) / USUAL_TURN;
}

static double bound_ahead(const Flow *flow, const CyclePoint *point) {
    return point_heading(flow, point) > 0 ? flow->ranges[flow->moving].high : flow->ranges[flow->moving].low;
}

typedef struct {
    Solution solution;
    double strain;
    bool landed;
    int negative; /* a variable, or NONE */
} Attempt;

static Attempt try_step(const March *march, double *step) {
    const Flow *flow = march->flow;
    const tauscan_range *range = &flow->ranges[flow->moving];
    const double bound = bound_ahead(flow, march->from),
                 room = fabs((bound - point_value(flow, march->from)) / flow_width(flow, flow->moving) /
                             point_heading(flow, march->from));
    Attempt attempt = {.strain = INFINITY, .landed = room < LANDING_REACH * *step, .negative = NONE};
    *step = attempt.landed ? room : *step;
    point_predict(flow, march->to, march->from, step);
    if (attempt.landed)
        point_hold(flow, march->to, 0, flow->moving, bound);
    attempt.solution = point_solve(flow, march->to, GUESS_CLOSE);
    const double value = point_value(flow, march->to);
    if (attempt.solution != SOLVED || value < range->low || value > range->high ||
        (attempt.negative = negative_variable(flow, &march->to->orbit)) != NONE ||
        collapse_overshot(flow, &march->from->orbit, &march->to->orbit))
        return attempt;
    attempt.strain = bending_strain(flow, march->from, march->to, *step);
    if (*step > SHORTEST_STRAINED_STEP) {
        const Approach three[] = {march->earlier, multipliers_approach(march->from), multipliers_approach(march->to)};
        attempt.strain = fmax(attempt.strain, multipliers_strain(flow, march->from, march->to));
        attempt.strain = fmax(attempt.strain, approach_strain(three, (double[]){march->last_step, *step}));
    }
    return attempt;
}

static bool period_is_endless(const March *march, bool lost) {
    const OrbitBranch *branch = march->branch;
    if (branch->count == 0)
        return false;
    const tauscan_orbit *last = &branch->orbits[branch->count - 1];
    double least = last->period, movement = 0;
    bool latest = true;
    for (int i = branch->count - 1; i >= 0; i--) {
        movement = latest ? fmax(movement, fabs(branch->orbits[i].value - last->value)) : movement;
        latest &= branch->orbits[i].period * LATEST_GROWTH > last->period;
        least = fmin(least, branch->orbits[i].period);
    }
    movement /= flow_width(march->flow, march->flow->moving);
    for (int i = 0; i < COUNT_OF(endless); i++)
        if (last->period > endless[i].growth * least &&
            movement < fmax(endless[i].movement, lost ? MOVEMENT_IF_LOST : 0) &&
            (!endless[i].must_linger || orbit_lingers(march->flow, &march->from->orbit)))
            return true;
    return false;
}

static tauscan_orbit_end end_here(const March *march, tauscan_orbit_limit kind, const char *detail) {
    return end_at(march->flow, kind, point_value(march->flow, march->from), orbit_period(&march->from->orbit), detail);
}

/* What is left of the parameter's way is taken to shrink exponentially with the period, if it does shrink. */
static tauscan_orbit_end end_at_infinite_period(const March *march) {
    const double rate = log(march->drifts[0] / march->drifts[1]) / (march->periods[1] - march->periods[0]);
    const double left = rate * march->periods[1] > 1 ? march->drifts[1] / rate : 0;
    return end_at(march->flow, TAUSCAN_ORBITS_INFINITE_PERIOD, point_value(march->flow, march->from) + left, INFINITY,
                  NULL);
}

/* When no step is short enough. */
static tauscan_orbit_end end_in_failure(const March *march, Attempt attempt) {
    const Flow *flow = march->flow;
    if (attempt.negative != NONE)
        return end_here(march, TAUSCAN_ORBITS_MEET_BOUNDARY, flow_variable_name(flow, attempt.negative));
    if (fabs(bound_ahead(flow, march->from) - point_value(flow, march->from)) <
        NEAR_END * flow_width(flow, flow->moving))
        return end_here(march, TAUSCAN_ORBITS_LEAVE_RANGE, NULL);
    return end_here(march, TAUSCAN_ORBITS_LOST,
                    attempt.solution == SOLVED ? "the branch has a corner, or another crosses it"
                                               : solution_cause(flow, march->to, attempt.solution));
}

/* Near a collapse, the parameter and the period move as the square of the distance from it. */
static tauscan_orbit_end end_in_collapse(const March *march, Collapse collapse) {
    const CyclePoint *last = march->from;
    return end_at(march->flow, collapse.kind,
                  point_value(march->flow, last) +
                      collapse.distance / 2 * orbit_parameters(last->tangents)[march->flow->moving],
                  orbit_period(&last->orbit) + collapse.distance / 2 * orbit_period(last->tangents), NULL);
}

static bool has_collapsed(const CyclePoint *point, Collapse collapse) {
    const bool calm =
        point->multipliers.unstable < 0 || cabs(multiplier_nearest(&point->multipliers, 1) - 1) < COLLAPSED_MULTIPLIER;
    return collapse.distance < (calm ? FIRST_STEP : SHORTEST_STRAINED_STEP);
}

/* Whether the branch ends at the orbit that it has just reached. */
static bool ends_here(const March *march, Collapse collapse, tauscan_orbit_end *end) {
    const Flow *flow = march->flow;
    const int vanished = vanished_variable(flow, &march->from->orbit);
    if (march->closed)
        *end = end_at(flow, TAUSCAN_ORBITS_CLOSE, march->branch->orbits->value, march->branch->orbits->period, NULL);
    else if (point_value(flow, march->from) == bound_ahead(flow, march->from))
        *end = end_here(march, TAUSCAN_ORBITS_LEAVE_RANGE, NULL);
    else if (has_collapsed(march->from, collapse))
        *end = end_in_collapse(march, collapse);
    else if (vanished != NONE)
        *end = end_here(march, TAUSCAN_ORBITS_MEET_BOUNDARY, flow_variable_name(flow, vanished));
    else if (orbit_escapes(flow, &march->from->orbit))
        *end = end_here(march, TAUSCAN_ORBITS_UNBOUNDED, NULL);
    else if (period_is_endless(march, false))
        *end = end_at_infinite_period(march);
    else if (march->branch->count >= LIMIT_ORBITS)
        *end =
            end_here(march, TAUSCAN_ORBITS_LOST, job_format(flow->job, "it has the limit of %d orbits", LIMIT_ORBITS));
    else
        return false;
    return true;
}

static void advance(March *march, double step) {
    march->earlier = multipliers_approach(march->from);
    march->last_step = march->at_origin ? 0 : step;
    CyclePoint *reached = march->to;
    march->to = march->from;
    march->from = reached;
    march->at_origin = false;
    march->periods[0] = march->periods[1];
    march->drifts[0] = march->drifts[1];
    march->periods[1] = orbit_period(&reached->orbit);
    march->drifts[1] = orbit_parameters(reached->tangents)[march->flow->moving] / orbit_period(reached->tangents);
}

static tauscan_orbit_end extend(March *march) {
    march->last_step = 0;
    for (double step = FIRST_STEP;;) {
        const Collapse collapse =
            march->at_origin ? (Collapse){.distance = INFINITY} : collapse_ahead(march->flow, march->from);
        tauscan_orbit_end end;
        if (ends_here(march, collapse, &end))
            return end;
        step = fmin(step, APPROACH * collapse.distance);
        Attempt attempt = try_step(march, &step);
        while (attempt.strain > TOLERATED_STRAIN) {
            step /= fmin(attempt.strain * STEP_GROWTH / TOLERATED_STRAIN, 2 * STEP_GROWTH);
            if (step < FIRST_STEP && attempt.solution != SOLVED && period_is_endless(march, true))
                return end_at_infinite_period(march);
            if (step < SHORTEST_STEP)
                return end_in_failure(march, attempt);
            attempt = try_step(march, &step);
        }
        record_step(march);
        advance(march, step);
        step = fmin(step / fmax(attempt.strain, 1 / STEP_GROWTH), LONGEST_STEP);
    }
}

static March march_new(const Flow *flow, OrbitBranch *branch, const CyclePoint *start, Stops stops) {
    *branch = (OrbitBranch){.flow = flow,
                            .orbits = job_grow(flow->job, NULL, 0, sizeof(tauscan_orbit)),
                            .bifurcations = job_grow(flow->job, NULL, 0, sizeof(BranchBifurcation)),
                            .parent = NONE};
    return (March){flow, branch, stops, point_clone(flow, start), point_new(flow), point_new(flow)};
}

OrbitBranch branch_from_origin(const Flow *flow, const CyclePoint *origin, tauscan_orbit_limit kind, Stops stops) {
    OrbitBranch branch;
    March march = march_new(flow, &branch, origin, stops);
    march.at_origin = true;
    branch.ends[0] = end_here(&march, kind, NULL);
    branch.ends[1] = extend(&march);
    return branch;
}

static void turn_round(OrbitBranch *branch) {
    for (int i = 0, j = branch->count - 1; i < j; i++, j--) {
        const tauscan_orbit kept = branch->orbits[i];
        branch->orbits[i] = branch->orbits[j];
        branch->orbits[j] = kept;
    }
    for (int i = 0, j = branch->bifurcation_count - 1; i <= j; i++, j--) {
        const BranchBifurcation pair[2] = {branch->bifurcations[i], branch->bifurcations[j]};
        for (int side = 0; side < 2; side++)
            branch->bifurcations[side ? i : j] = (BranchBifurcation){
                pair[side].at, branch->count - 1 - pair[side].index, pair[side].after, pair[side].before};
    }
}

OrbitBranch branch_through(const Flow *flow, const CyclePoint *point, Stops stops) {
    OrbitBranch branch;
    March march = march_new(flow, &branch, point, stops);
    branch.from_trajectory = true;
    record(&march, point);
    orbit_scale(march.from->tangents, -1);
    march.may_close = true;
    branch.ends[0] = branch.ends[1] = extend(&march);
    turn_round(&branch);
    if (!march.closed) {
        march.may_close = false;
        point_copy(flow, march.from, point);
        branch.ends[1] = extend(&march);
    }
    return branch;
}
