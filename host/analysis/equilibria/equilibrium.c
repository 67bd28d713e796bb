#include "analysis/equilibria/equilibrium.h"

#include <math.h>

/* A variable below this share of its scale is judged absolutely, and below ROUNDING it is zero. */
#define SMALL_STATE 1e-4
#define ROUNDING 1e-15
/* Relative steps of Newton's method: it has converged; it may have stalled on rounding; it is close enough
 * to need no damping, where the residual is mostly rounding. */
#define CONVERGED 1e-14
#define STALLED_BELOW 1e-7
#define UNDAMPED_BELOW 1e-3
#define STALLED_RATIO 0.9 /* of one step to the last; even a double root halves it */
#define SAME_STATE 1e-6   /* above the 1e-8 to which a double root is found */
#define NUDGE 1e-3        /* of a scale, to see whether an equilibrium is isolated */
#define TIE_BREAK 1e-9    /* the weight, in a distance, of the variables that --near does not name */
/* Starts for each variable and, for large models, operations in all: each start costs the cube of the size. */
#define STARTS_FOR_EACH 300.0
#define SEARCH_OPERATIONS 4e6
#define SIGN_CHANCE 0.4 /* that a start has a variable at zero, or below it */

enum { MOST_ITERATIONS = 120, MOST_HALVINGS = 24, LEAST_STARTS = 4, STARTS_BETWEEN_POLLS = 16 };

Field *analysis_field(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count, Needs needs,
                      const char *operation) {
    const char *names[2] = {NULL, NULL};
    for (int i = 0; i < range_count; i++) {
        job_require(job, ranges, "range");
        job_require(job, names[i] = ranges[i].name, "range.name");
        if (!(ranges[i].low < ranges[i].high) || !isfinite(ranges[i].high - ranges[i].low))
            job_fail(job, TAUSCAN_BAD_INPUT, "the range of '%s' must run from a lower to a higher number, not %g:%g",
                     names[i], ranges[i].low, ranges[i].high);
    }
    const System *system = system_build(job, model, names, range_count);
    Field *field = field_new(job, system, HIGHEST_DERIVATIVE);
    for (int i = 0; i < field->taps.delay_count && needs == NEEDS_CONSTANT_DELAYS; i++)
        if (!graph_only(system->graph, field->taps.delays[i], USES_PARAMETERS))
            place_fail(
                job, TAUSCAN_UNSUPPORTED, system->features.varying_delay,
                "%s does not support a %s-dependent delay: freezing it would give a wrong normal form. simulate, "
                "sweep and diagram do",
                operation, graph_uses(system->graph, field->taps.delays[i], USES_VARIABLES) ? "state" : "time");
    for (int i = 0; i < field->size; i++) {
        if (!graph_uses(system->graph, system->variables[i].rate, USES_TIME))
            continue;
        const bool forced = system->features.forcing.at != NULL;
        const Place place = forced ? system->features.forcing : system->features.varying_delay;
        place_fail(
            job, TAUSCAN_UNSUPPORTED, place.at ? place : system->syntax->statements[0].place,
            "%s needs an autonomous model, and this one depends on t (%s). simulate, sweep and diagram accept it",
            operation, forced || !place.at ? "periodic or other forcing" : "a time-dependent delay");
    }
    if (system->noise_count > 0)
        job_note(job, "%s uses the equations without their noise", operation);
    return field;
}

tauscan_variables analysis_variables(Job *job, const Field *field) {
    const int count = field->system->visible_count;
    return (tauscan_variables){job_keep_strings(job, system_quantities(job, field->system), count), (size_t)count};
}

void equilibrium_jacobian(const Field *field, double *matrix, int rows) {
    for (int row = 0; row < field->size; row++) {
        for (int column = 0; column < field->size; column++)
            AT(matrix, rows, row, column) = 0;
        for (int input = 0; input < field->first_parameter; input++)
            AT(matrix, rows, row, field_input_variable(field, input)) += field_partial(field, row, input);
    }
}

int equilibrium_orientation(const Field *field) {
    const Block *mark = job_mark(field->job);
    double *matrix = NEW(field->job, double, field->size *(field->size + 1));
    equilibrium_jacobian(field, matrix + field->size, field->size);
    const int sign = linear_solve(field->job, matrix + field->size, field->size, matrix);
    job_release(field->job, mark);
    return sign;
}

double *equilibrium_scales(const Field *field, const double *parameters) {
    double *scales = system_initial_state(field->job, field->system, parameters), largest = 0;
    for (int i = 0; i < field->size; i++) {
        scales[i] = isfinite(scales[i]) ? fabs(scales[i]) : 0;
        largest = fmax(largest, scales[i]);
    }
    for (int i = 0; i < field->size; i++)
        if (scales[i] == 0)
            scales[i] = largest > 0 ? largest : 1;
    return scales;
}

static double relative_length(const Field *field, const double *scales, const double *state, const double *change) {
    double length = 0;
    for (int i = 0; i < field->size; i++)
        length = fmax(length, fabs(change[i]) / (fabs(state[i]) + SMALL_STATE * scales[i]));
    return length;
}

/* The rates, each against the size of the terms of its equation. */
static double residual(const Field *field, const double *weights) {
    double sum = 0;
    for (int i = 0; i < field->size; i++)
        sum += pow(field->rates[i] / weights[i], 2);
    return sum;
}

/* Moves along -change as far as the residual falls. */
static bool damped_step(Field *field, const double *parameters, const double *scales, double *state,
                        const double *change, double *work) {
    double *weights = work, *trial = work + field->size;
    for (int i = 0; i < field->size; i++) {
        weights[i] = 1e-300;
        for (int input = 0; input < field->first_parameter; input++) {
            const int variable = field_input_variable(field, input);
            weights[i] +=
                fabs(field_partial(field, i, input)) * (fabs(state[variable]) + SMALL_STATE * scales[variable]);
        }
    }
    const double before = residual(field, weights);
    const bool close = relative_length(field, scales, state, change) < UNDAMPED_BELOW;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (int i = 0; i < field->size; i++)
            trial[i] = state[i] - ldexp(change[i], -halvings);
        if (field_move(field, trial, parameters) && (close || residual(field, weights) < before)) {
            COPY(state, trial, field->size);
            return true;
        }
    }
    return false;
}

static bool rates_vanish(const Field *field) {
    for (int i = 0; i < field->size; i++)
        if (field->rates[i] != 0)
            return false;
    return true;
}

static bool newton(Field *field, const double *parameters, const double *scales, double *state) {
    const int size = field->size;
    double *matrix = NEW(field->job, double, size *(size + 3)), *change = &AT(matrix, size, 0, size), last = INFINITY;
    if (!field_move(field, state, parameters))
        return false;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        const bool smooth = field_differentiate(field);
        equilibrium_jacobian(field, matrix, size);
        COPY(change, field->rates, size);
        if (!smooth || linear_solve(field->job, matrix, size, change) == 0)
            return rates_vanish(field) &&
                   (last < SAME_STATE || relative_length(field, scales, scales, state) < 1 + SMALL_STATE);
        const double length = relative_length(field, scales, state, change);
        /* At a double root, or in a sum that cancels, rounding stops the steps from shrinking. */
        if (length < STALLED_BELOW && length >= STALLED_RATIO * last)
            return true;
        if (!damped_step(field, parameters, scales, state, change, change + size))
            return false;
        if (length < CONVERGED)
            return true;
        last = length;
    }
    return false;
}

bool equilibrium_solve(Field *field, const double *parameters, const double *scales, double *state) {
    const Block *mark = job_mark(field->job);
    bool found = newton(field, parameters, scales, state);
    for (int i = 0; i < field->size && found; i++)
        state[i] = fabs(state[i]) < ROUNDING * scales[i] ? 0 : state[i];
    found = found && field_move(field, state, parameters);
    if (found)
        field_differentiate(field);
    job_release(field->job, mark);
    return found;
}

bool equilibrium_same(const Field *field, const double *scales, const double *a, const double *b) {
    for (int i = 0; i < field->size; i++)
        if (fabs(a[i] - b[i]) > SAME_STATE * (fabs(a[i]) + SMALL_STATE * scales[i]))
            return false;
    return true;
}

Placement equilibrium_placement(const Field *field, const double *state) {
    Placement placement = PLACED_INSIDE;
    for (int i = 0; i < field->size; i++)
        if (field->system->variables[i].positive && state[i] <= 0)
            placement = LARGER(placement, state[i] < 0 ? PLACED_OUTSIDE : PLACED_ON_BOUNDARY);
    return placement;
}

/* Evenly spread over [0, 1) for each stream, and the same on every run. */
static double spread_number(int index, int stream) {
    uint64_t bits = ((uint64_t)index << 32 | (uint64_t)stream) * UINT64_C(0x9E3779B97F4A7C15);
    for (int round = 0; round < 2; round++)
        bits = (bits ^ bits >> 31) * UINT64_C(0xD6E8FEB86659FD93);
    return ldexp((double)(bits >> 11), -53);
}

/* The history, the origin, and then points over more and more decades round the history. Every third
 * has some variables at zero, where Newton's method stays if that face is invariant. */
static void place_start(const Field *field, const double *initial, const double *scales, int start, double *state) {
    /* The periods 3, 5 and 7 share no factor, so every combination comes up. */
    const double least_decades = 0.5, more_decades = 0.9, common_decades = 12;
    const double decades = least_decades + start % 5 * more_decades;
    const double common = start % 7 == 0 ? common_decades * (spread_number(start, -1) - 0.5) : 0;
    for (int i = 0; i < field->size; i++) {
        const bool zero = start == 1 || (start % 3 == 2 && spread_number(start, 3 * i) < SIGN_CHANCE);
        const bool negative = !field->system->variables[i].positive && spread_number(start, 3 * i + 1) < SIGN_CHANCE;
        const double size = scales[i] * pow(10, common + decades * (2 * spread_number(start, 3 * i + 2) - 1));
        state[i] = start == 0 ? initial[i] : zero ? 0 : negative ? -size : size;
    }
}

/* For a singular equilibrium: whether Newton's method comes back to it from close by. */
static bool is_isolated(Field *field, const double *parameters, const double *scales, const double *state) {
    const Block *mark = job_mark(field->job);
    double *moved = NEW(field->job, double, field->size);
    for (int i = 0; i < field->size; i++)
        moved[i] = state[i] + NUDGE * scales[i] * (0.5 + spread_number(0, i));
    const bool returns =
        equilibrium_solve(field, parameters, scales, moved) && equilibrium_same(field, scales, state, moved);
    job_release(field->job, mark);
    return returns;
}

/* The history at t = 0, with the values of --near in place. `named` marks those. */
static double *wanted_state(const Field *field, const double *parameters, bool *named) {
    const tauscan_options *options = field->job->options;
    double *state = system_initial_state(field->job, field->system, parameters);
    for (size_t i = 0; i < options->near_count; i++) {
        const int variable = system_find_variable(field->job, field->system, options->near[i].name);
        state[variable] = options->near[i].value;
        if (named)
            named[variable] = true;
    }
    return state;
}

Equilibria equilibrium_search(Field *field, const double *parameters, double effort) {
    Job *job = field->job;
    const int size = field->size;
    const double *scales = equilibrium_scales(field, parameters), *initial = wanted_state(field, parameters, NULL);
    Equilibria found = {
        NULL, 0,
        (int)fmax(LEAST_STARTS, effort * fmin(STARTS_FOR_EACH * (size + 1), SEARCH_OPERATIONS / pow(size, 3)))};
    double *state = NEW(job, double, size);
    for (int start = 0; start < found.starts; start++) {
        place_start(field, initial, scales, start, state);
        bool fresh = equilibrium_solve(field, parameters, scales, state) &&
                     equilibrium_placement(field, state) != PLACED_OUTSIDE;
        /* Points of a continuum of equilibria are not listed one by one. */
        fresh = fresh && (!field_differentiate(field) || equilibrium_orientation(field) != 0 ||
                          is_isolated(field, parameters, scales, state));
        for (int i = 0; i < found.count && fresh; i++)
            fresh = !equilibrium_same(field, scales, found.states[i], state);
        if (fresh) {
            *APPEND(job, found.states, found.count) = state;
            state = NEW(job, double, size);
        }
        if (start % STARTS_BETWEEN_POLLS == 0)
            job_progress(job, 0);
    }
    return found;
}

double *equilibrium_select(Field *field, const double *parameters, double effort) {
    const bool by_history = field->job->options->near_count == 0;
    bool *named = NEW(field->job, bool, field->size);
    const double *wanted = wanted_state(field, parameters, named);
    const Equilibria found = equilibrium_search(field, parameters, effort);
    double *best = NULL, least = INFINITY;
    Placement best_placement = PLACED_OUTSIDE;
    for (int i = 0; i < found.count; i++) {
        const Placement placement = by_history ? equilibrium_placement(field, found.states[i]) : PLACED_INSIDE;
        double distance = 0;
        for (int j = 0; j < field->system->visible_count; j++)
            distance = hypot(distance, (by_history || named[j] ? 1 : TIE_BREAK) * (found.states[i][j] - wanted[j]));
        if (placement < best_placement || (placement == best_placement && distance < least)) {
            best = found.states[i];
            best_placement = placement;
            least = distance;
        }
    }
    return best;
}

void equilibrium_missing(const Field *field) {
    job_fail(
        field->job, TAUSCAN_NO_SOLUTION,
        "%s: no isolated equilibrium was found. Give a guess with --near x=...; if the model conserves a quantity, "
        "use that to remove one equation",
        field->system->syntax->source->name);
}

void equilibrium_linearise(Field *field, const double *state, const double *parameters) {
    const bool smooth = field_move(field, state, parameters) && field_differentiate(field);
    const char *name = field->system->syntax->source->name, *corner = field_corner(field);
    if (corner)
        job_fail(field->job, TAUSCAN_UNSUPPORTED,
                 "%s: the equations are not smooth at the equilibrium, where '%s' switches, so it has no linearisation",
                 name, corner);
    if (!smooth)
        job_fail(field->job, TAUSCAN_UNSUPPORTED, "%s: the equations have no finite derivative at the equilibrium",
                 name);
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->delays[i] < 0)
            job_fail(field->job, TAUSCAN_BAD_INPUT, "%s: a delay is negative (%g) at the equilibrium", name,
                     field->delays[i]);
}
