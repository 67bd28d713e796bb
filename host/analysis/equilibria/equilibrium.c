#include "analysis/equilibria/equilibrium.h"

#include "model/windows.h"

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

enum { MOST_ITERATIONS = 120, MOST_HALVINGS = 24 };

static void check_analysable(Job *job, const System *system) {
    if (system->varied_variable)
        job_fail(
            job, TAUSCAN_BAD_INPUT,
            "'%s' is a variable, and the analysis varies parameters only; simulate, sweep and diagram vary its history",
            system->varied_variable);
    for (const Event *event = system->events; event < system->events + system->event_count; event++)
        if (event->jump_count > 0)
            place_fail(job, TAUSCAN_UNSUPPORTED, event->place,
                       "the analysis needs smooth equations, and this event makes a variable jump. simulate, sweep and "
                       "diagram accept it");
}

/* The sums are fitted at the ends of the ranges, and at places between that are no simple fractions of them. */
static void sum_integrals(Job *job, System *system, const tauscan_range *ranges, int range_count) {
    static const double shares[][2] = {{1, 1}, {0, 0}, {0.38, 0.62}, {0.71, 0.29}, {0.13, 0.87}, {1, 0}, {0, 1}};
    const int count = range_count > 0 ? COUNT_OF(shares) : 1;
    double *samples = NEW(job, double, count *range_count);
    for (int i = 0; i < count * range_count; i++) {
        const tauscan_range *range = &ranges[i % range_count];
        samples[i] = range->low + shares[i / range_count][i % range_count] * (range->high - range->low);
    }
    Id *rates = system_rates(job, system);
    system->windows = windows_sum(job, system, rates, samples, count);
    for (int i = 0; i < system->variable_count; i++)
        system->variables[i].rate = rates[i];
}

Field *ranged_field(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count) {
    const char *names[2] = {NULL, NULL};
    for (int i = 0; i < range_count; i++) {
        job_require(job, ranges, "range");
        job_require(job, names[i] = ranges[i].name, "range.name");
        if (!(ranges[i].low < ranges[i].high) || !isfinite(ranges[i].high - ranges[i].low))
            job_fail(job, TAUSCAN_BAD_INPUT, "the range of '%s' must run from a lower to a higher number, not %g:%g",
                     names[i], ranges[i].low, ranges[i].high);
    }
    System *system = system_build(job, model, names, range_count);
    check_analysable(job, system);
    sum_integrals(job, system, ranges, range_count);
    return field_new(job, system, CUBIC_ORDER);
}

Place field_forcing_place(const Field *field) {
    const Features *features = &field->system->features;
    return features->forcing.at         ? features->forcing
           : features->varying_delay.at ? features->varying_delay
                                        : field->system->syntax->statements[0].place;
}

Field *analysis_field(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count,
                      const char *operation) {
    Field *field = ranged_field(job, model, ranges, range_count);
    const System *system = field->system;
    if (field_uses_time(field))
        place_fail(job, TAUSCAN_UNSUPPORTED, field_forcing_place(field),
                   "%s needs an autonomous model, and this one depends on t (%s). simulate, sweep and diagram accept "
                   "it, and cycles does if that is periodic",
                   operation,
                   system->features.forcing.at || !system->features.varying_delay.at ? "periodic or other forcing"
                                                                                     : "a time-dependent delay");
    if (system->noise_count > 0)
        job_note(job, "%s uses the equations without their noise", operation);
    if (system->event_count > 0)
        job_note(job, "%s uses the equations without the events that stop them", operation);
    if (!system->features.neutral.at)
        conservation_find(field, ranges);
    return field;
}

tauscan_variables analysis_variables(Job *job, const Field *field) {
    const int count = field->system->visible_count;
    return (tauscan_variables){job_keep_strings(job, system_quantities(job, field->system), count), (size_t)count};
}

void equilibrium_jacobian(const Field *field, double *matrix, int rows) {
    for (int column = 0; column < field->size; column++)
        for (int row = 0; row < field->size; row++)
            AT(matrix, rows, row, column) = 0;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        AT(matrix, rows, term->row, field_input_variable(field, term->input)) += term->partial;
    conservation_jacobian(field, matrix, rows);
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
    return system_scales(field->job, field->system, parameters);
}

bool equilibrium_move(Field *field, const double *state, const double *parameters) {
    const double *excess =
        field->conservation ? conservation_excess(field, parameters, &(Past){state, NULL, NULL}) : NULL;
    bool finite = field_move(field, state, parameters);
    for (int i = 0; excess && i < field->conservation->count; i++) {
        field->rates[field->conservation->pivots[i]] = excess[i];
        finite &= isfinite(excess[i]) != 0;
    }
    return finite;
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
        trial[i] = fabs(state[i]) + SMALL_STATE * scales[i];
    }
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        weights[term->row] += fabs(term->partial) * trial[field_input_variable(field, term->input)];
    for (int quantity = 0; quantity < conserved_count(field); quantity++) {
        double *weight = &weights[field->conservation->pivots[quantity]];
        *weight = 0;
        for (int i = 0; i < field->size; i++)
            *weight += fabs(AT(field->conservation->weights, field->size, i, quantity)) * trial[i];
    }
    const double before = residual(field, weights);
    const bool close = relative_length(field, scales, state, change) < UNDAMPED_BELOW;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        for (int i = 0; i < field->size; i++)
            trial[i] = state[i] - ldexp(change[i], -halvings);
        if (equilibrium_move(field, trial, parameters) && (close || residual(field, weights) < before)) {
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
    if (!equilibrium_move(field, state, parameters))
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
    found = found && equilibrium_move(field, state, parameters);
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

void equilibrium_missing(const Field *field) {
    job_fail(
        field->job, TAUSCAN_NO_SOLUTION,
        "%s: no isolated equilibrium was found. Give a guess with --near x=...; if the model conserves a quantity that "
        "is not linear in the variables, use that to remove one equation",
        field->system->syntax->source->name);
}

void equilibrium_linearise(Field *field, const double *state, const double *parameters) {
    const bool smooth = equilibrium_move(field, state, parameters) && field_differentiate(field);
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
