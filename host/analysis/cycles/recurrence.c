/* Starts from a rough trajectory: a stretch after which it comes back to where it was is a guess for an orbit. */
#include "analysis/cycles/corners.h"
#include "analysis/cycles/ends.h"
#include "analysis/cycles/mesh.h"
#include "analysis/cycles/starts.h"
#include "analysis/equilibria/trajectory.h"

/* Of the run: where no orbit is known yet, and where only a second attractor is looked for. */
#define EAGER_EFFORT 2.0
#define EFFORT 0.7
/* Distances, in swings, between the two ends of a stretch: it has settled; it is worth a try. */
#define SETTLED 0.02
#define NEAR_RETURN 0.3
#define STILL (30 * TRAJECTORY_TOLERANCE) /* a smaller swing, beside the variable's size, is the integrator's own */
#define DYING 1e-3                        /* of the most that it ever was */
#define LEAST_KEPT_SWING 0.2 /* of the guess's: with less, Newton's method is on its way to an equilibrium */
#define TRANSIENT_SWING 1e-4 /* of the guess's: with less, the variable is constant on the orbit */
#define GROWING 1e3          /* of its scale */

enum { MOST_RETURNS = 96, LONGEST_STRETCH = 16, LONGEST_NEAR_STRETCH = 4, LOOKS_BACK = 8 };
enum { STEPS_IN_INTERVAL = 8, STEPS_IN_FORCED_PERIOD = 16 };

typedef struct {
    const Flow *flow;
    const double *parameters;
    Trajectory run;
    tauscan_interval *late; /* by variable, over the second half */
    double *reach, *means;
    double *returns; /* the times at which it crosses a section, or the forcing starts again */
    int return_count;
    const char *failure;
} Search;

static double state_of(const Trajectory *run, int step, int variable) {
    return trajectory_row(run, run->states, step)[variable];
}

static void survey_variables(Search *search) {
    const Trajectory *run = &search->run;
    const int half = run->count / 2;
    for (int i = 0; i < search->flow->size; i++) {
        tauscan_interval *late = &search->late[i];
        *late = (tauscan_interval){INFINITY, -INFINITY};
        for (int step = 0; step < run->count; step++) {
            const double value = state_of(run, step, i);
            search->reach[i] = fmax(search->reach[i], fabs(value));
            if (step <= half)
                continue;
            *late = (tauscan_interval){fmin(late->low, value), fmax(late->high, value)};
            search->means[i] +=
                value * (run->times[step] - run->times[step - 1]) / (run->times[run->count - 1] - run->times[half]);
        }
    }
}

/* 0 for a variable that is still, or dies out. */
static double swing_of(const Search *search, int variable) {
    const tauscan_interval late = search->late[variable];
    const double size = fmax(fabs(late.low), fabs(late.high));
    return late.high - late.low > STILL * size && size > STILL * DYING * search->reach[variable] ? late.high - late.low
                                                                                                 : 0;
}

static void find_returns(Search *search) {
    const Flow *flow = search->flow;
    const Trajectory *run = &search->run;
    const double end = run->times[run->count - 1];
    search->returns = job_grow(flow->job, NULL, 0, sizeof(double));
    if (flow->drive) {
        const double period = drive_period(flow->drive, search->parameters), last = floor(end / period);
        for (int back = (int)fmin(MOST_RETURNS, floor(last / 2) + 1); back >= 0 && last >= 2; back--)
            *APPEND(flow->job, search->returns, search->return_count) = (last - back) * period;
        return;
    }
    int liveliest = 0;
    for (int i = 1; i < flow->size; i++)
        if (swing_of(search, i) * search->reach[liveliest] > swing_of(search, liveliest) * search->reach[i] ||
            swing_of(search, liveliest) == 0)
            liveliest = i;
    const double level = (search->late[liveliest].low + search->late[liveliest].high) / 2;
    for (int step = run->count / 2 + 1; step < run->count && swing_of(search, liveliest) > 0; step++) {
        const double before = state_of(run, step - 1, liveliest) - level,
                     after = state_of(run, step, liveliest) - level;
        if (before < 0 && after >= 0)
            *APPEND(flow->job, search->returns, search->return_count) =
                run->times[step] - (run->times[step] - run->times[step - 1]) * after / (after - before);
    }
}

typedef struct {
    double from, to, distance;
    int returns;
} Stretch;

static Stretch stretch_ending_at(const Search *search, int last, int returns, double *room) {
    const int size = search->flow->size;
    Stretch stretch = {search->returns[last - returns], search->returns[last], 0, returns};
    const double reach = fmin((stretch.to - stretch.from) / returns, stretch.from);
    for (int look = 0; look < LOOKS_BACK; look++) {
        trajectory_at(&search->run, stretch.from - reach * look / LOOKS_BACK, room);
        trajectory_at(&search->run, stretch.to - reach * look / LOOKS_BACK, room + size);
        for (int i = 0; i < size; i++)
            if (swing_of(search, i) > 0)
                stretch.distance = fmax(stretch.distance, fabs(room[i] - room[size + i]) / swing_of(search, i));
    }
    return stretch;
}

/* The best of those that end at one of the latest `among` returns. */
static Stretch best_stretch(const Search *search, int returns, int among) {
    double *room = NEW(search->flow->job, double, 2 * search->flow->size);
    Stretch best = {.distance = INFINITY};
    for (int last = search->return_count - 1; last >= LARGER(returns, search->return_count - among); last--) {
        const Stretch stretch = stretch_ending_at(search, last, returns, room);
        best = stretch.distance < best.distance ? stretch : best;
    }
    return best;
}

/* On a mesh of the trajectory's own steps, in the model's variables. */
static Orbit orbit_of_stretch(const Search *search, Stretch stretch) {
    const Flow *flow = search->flow;
    const Trajectory *run = &search->run;
    const double period = stretch.to - stretch.from;
    double *mesh = NULL;
    int count = 0, steps = 0;
    *APPEND(flow->job, mesh, count) = 0;
    for (int step = 0; step < run->count; step++) {
        const double phase = (run->times[step] - stretch.from) / period,
                     widest = 1.0 / LEAST_INTERVALS / stretch.returns;
        if (phase > 0 && phase < 1 && (++steps >= STEPS_IN_INTERVAL || phase > mesh[count - 1] + widest)) {
            *APPEND(flow->job, mesh, count) = phase;
            steps = 0;
        }
    }
    count -= count > LEAST_INTERVALS; /* the last interval may be a sliver */
    *APPEND(flow->job, mesh, count) = 1;
    Orbit orbit = flow_orbit(flow);
    orbit_clear(&orbit, count > LEAST_INTERVALS ? mesh : NULL, LARGER(count - 1, LEAST_INTERVALS));
    for (int node = 0; node < orbit_nodes(&orbit); node++)
        trajectory_at(run, stretch.from + period * orbit_phase(&orbit, node), orbit_node(&orbit, node));
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(&orbit, i);
        const double size = fmax(-span.low, span.high);
        const bool dying = size < DYING * search->reach[i] &&
                           (swing_of(search, i) == 0 ? size < STILL * DYING * search->reach[i]
                                                     : size < fmax(-search->late[i].low, search->late[i].high) / 2);
        for (int node = 0; node < orbit_nodes(&orbit) && dying; node++)
            orbit_node(&orbit, node)[i] = 0;
    }
    orbit_extras(&orbit)[EXTRA_PERIOD] = period;
    orbit.repeats = flow->drive ? stretch.returns : 1;
    return orbit;
}

static double swing_on(const Flow *flow, const Orbit *orbit, int variable) {
    const tauscan_interval span = orbit_span(orbit, variable);
    return (flow_to_model(flow, variable, span.high) - flow_to_model(flow, variable, span.low)) / 2;
}

static bool has_kept_its_swing(const Flow *flow, const Orbit *orbit, const double *swings) {
    for (int i = 0; i < flow->size; i++)
        if (swings[i] > 0 && swing_on(flow, orbit, i) > LEAST_KEPT_SWING * swings[i])
            return true;
    return false;
}

/* A variable may be constant on the orbit, as in a rotating wave. What was left of its transient is then no measure of
 * how far it may move in a step. */
static const Flow *without_transient_swings(const Search *search, const Flow *flow, const Orbit *orbit,
                                            double *swings) {
    for (int i = 0; i < flow->size; i++)
        swings[i] = swing_on(flow, orbit, i) < TRANSIENT_SWING * swings[i] ? 0 : swings[i];
    return flow_near(search->flow, flow->typical, swings);
}

static Start solve_guess(Search *search, const Orbit *guess, int returns) {
    Job *job = search->flow->job;
    const int size = guess->size;
    double *state = NEW(job, double, 2 * size), *swings = state + size;
    for (int i = 0; i < size; i++) {
        const tauscan_interval span = orbit_span(guess, i);
        state[i] = span.low > 0 ? (span.low + span.high) / 2 : span.low;
        swings[i] = (span.high - span.low) / 2;
    }
    const Flow *flow = flow_near(search->flow, state, swings);
    CyclePoint *point = point_new(flow);
    for (Guess care = GUESS_ROUGH; care <= GUESS_POOR; care++) {
        orbit_copy(&point->orbit, guess);
        for (int i = 0; i < orbit_nodes(guess) * size; i++)
            point->orbit.values[i] = flow_from_model(flow, i % size, guess->values[i]);
        COPY(orbit_parameters(&point->orbit), search->parameters, flow->parameter_count);
        point_hold(flow, point, 0, flow->moving, search->parameters[flow->moving]);
        orbit_parameters(point->tangents)[flow->moving] = flow_width(flow, flow->moving);
        const Solution solution = point_solve(flow, point, care);
        if (solution == SOLVED && negative_variable(flow, &point->orbit) == NONE &&
            (flow->drive || has_kept_its_swing(flow, &point->orbit, swings)) &&
            !orbit_repeats_itself(flow, &point->orbit, returns))
            return (Start){flow->drive ? flow : without_transient_swings(search, flow, &point->orbit, swings), point};
        if (solution > NOT_CONVERGED || orbit_corners(flow, &point->orbit).jump)
            search->failure = solution_cause(flow, point, solution);
    }
    return (Start){flow, NULL};
}

static Start solve_stretch(Search *search, Stretch stretch) {
    const Orbit guess = orbit_of_stretch(search, stretch);
    return solve_guess(search, &guess, stretch.returns);
}

/* An unstable forced orbit may be far from the trajectory, as in a linear equation. */
static Start solve_from_constants(Search *search, const Past *past) {
    const Flow *flow = search->flow;
    const double *scales = system_scales(flow->job, flow->model->system, search->parameters);
    bool grows = !search->run.bounded;
    for (int i = 0; i < flow->size; i++)
        grows |= search->reach[i] > GROWING * scales[i];
    const double *const states[] = {grows ? NULL : search->means, past->start, NEW(flow->job, double, flow->size)};
    Start start = {flow, NULL};
    Orbit guess = flow_orbit(flow);
    orbit_clear(&guess, NULL, 2 * LEAST_INTERVALS);
    for (int i = 0; i < COUNT_OF(states) && !start.point; i++) {
        for (int node = 0; node < orbit_nodes(&guess) && states[i]; node++)
            COPY(orbit_node(&guess, node), states[i], flow->size);
        start = states[i] ? solve_guess(search, &guess, 1) : start;
    }
    return start;
}

Recurrences starts_from_trajectory(const Flow *flow, const double *parameters, bool eager) {
    Job *job = flow->job;
    const double forcing = flow->drive ? drive_period(flow->drive, parameters) : INFINITY;
    Recurrences found = {0};
    if (flow->drive && !(forcing > 0 && isfinite(forcing)))
        return found;
    const Past past = model_past(flow->model, parameters);
    Search search = {
        flow,
        parameters,
        trajectory_run(flow->model, parameters, &past, eager ? EAGER_EFFORT : EFFORT, forcing / STEPS_IN_FORCED_PERIOD),
        NEW(job, tauscan_interval, flow->size),
        NEW(job, double, flow->size),
        NEW(job, double, flow->size)};
    search.run.bounded &= search.run.count > 2 * LOOKS_BACK;
    if (search.run.bounded) {
        survey_variables(&search);
        find_returns(&search);
    }
    Stretch settled = {.distance = INFINITY};
    for (int returns = 1; returns <= LONGEST_STRETCH && settled.distance > SETTLED; returns++)
        settled = best_stretch(&search, returns, 1);
    const Start own = settled.distance <= SETTLED ? solve_stretch(&search, settled) : (Start){flow, NULL};
    Start near = {flow, NULL};
    /* One that settles slowly, with a negative multiplier, first seems to have twice its period. */
    const int shorter = own.point ? settled.returns - 1 : LONGEST_NEAR_STRETCH;
    const bool wanted = (eager || (settled.distance <= SETTLED && !own.point)) && shorter > 0;
    if (wanted && flow->drive)
        near = solve_from_constants(&search, &past);
    for (int returns = 1; wanted && returns <= SMALLER(shorter, LONGEST_NEAR_STRETCH) && !near.point; returns++) {
        const Stretch stretch = best_stretch(&search, returns, MOST_RETURNS);
        near = stretch.distance < NEAR_RETURN ? solve_stretch(&search, stretch) : near;
    }
    if (near.point)
        found.starts[found.count++] = near;
    if (own.point)
        found.starts[found.count++] = own;
    found.failure = found.count == 0 ? search.failure : NULL;
    return found;
}
