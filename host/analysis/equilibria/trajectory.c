/* The pair of Bogacki and Shampine (Appl. Math. Lett. 2, 1989), with cubic Hermite interpolation of the past. A run
 * that stiffness holds back is made again with the Rosenbrock pair of Shampine and Reichelt (SIAM J. Sci. Comput. 18,
 * 1997). */
#include "analysis/equilibria/trajectory.h"

#include <math.h>

#define SMALL_STATE 1e-6 /* of its scale: a smaller variable is judged absolutely */
#define FIRST_STEP 1e-3  /* of the time of the fastest rate */
/* Beside the first step, a step that has shrunk or grown by these factors ends the run. */
#define SHORTEST_STEP 1e-9
#define LONGEST_STEP 1e15
#define ESCAPED 1e30 /* of a scale */
#define STEP_SAFETY 0.8
#define MOST_GROWTH 2.0
#define MOST_SHRINKING 0.2
/* Of the time of the fastest rate. At the limit of stability, the steps themselves would keep up an oscillation. */
#define STABLE_STEP 1.5
#define OPERATIONS 1e7 /* of a run at full effort */
/* An explicit run is too short if it covers fewer delays than this; or, without a delay, if a variable would at its
 * last rate move by this share of itself in as long again. */
#define ENOUGH_DELAYS 8
#define STILL_MOVING 1e-4
#define IMPLICIT_STEPS_IN_DELAY 16      /* so that it does not step over an oscillation, and damp it */
enum { IMPLICIT_STEP_COST = 4 };        /* in explicit steps */
enum { MOST_IMPLICIT_VARIABLES = 128 }; /* its matrix is dense */

enum {
    USUAL_STEPS = 8000,
    LEAST_STEPS = 200,
    OPERATIONS_OF_INPUT = 10,
    STEPS_FOR_EACH_RATE = 40,
    STEPS_BETWEEN_POLLS = 1024
};

static int step_before(const Trajectory *run, double time) {
    int low = 0, high = run->count - 1;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        *(run->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

static double interpolate(const Trajectory *run, int step, double time, int variable) {
    const double length = run->times[step + 1] - run->times[step], share = (time - run->times[step]) / length;
    const double from = trajectory_row(run, run->states, step)[variable],
                 rise = trajectory_row(run, run->states, step + 1)[variable] - from;
    const double leaving = length * trajectory_row(run, run->slopes, step)[variable] - rise,
                 arriving = length * trajectory_row(run, run->slopes, step + 1)[variable] - rise;
    return from + share * (rise + (1 - share) * ((1 - share) * leaving - share * arriving));
}

static double interpolate_slope(const Trajectory *run, int step, double time, int variable) {
    const double share = (time - run->times[step]) / (run->times[step + 1] - run->times[step]);
    return (1 - share) * trajectory_row(run, run->slopes, step)[variable] +
           share * trajectory_row(run, run->slopes, step + 1)[variable];
}

void trajectory_at(const Trajectory *run, double time, double *state) {
    const int step = step_before(run, time);
    for (int i = 0; i < run->field->size; i++)
        state[i] = interpolate(run, step, time, i);
}

/* The taps, for the stage in run->inputs at `now`. Within the step in hand the past is a straight line. */
static void look_back(const Trajectory *run, double now) {
    const Field *field = run->field;
    const double latest = run->times[run->count - 1];
    double time = NAN;
    for (int tap = 0, step = 0; tap < field->taps.tap_count; tap++) {
        const double own_time = now - fmax(field_tap_delay(field, tap), 0);
        if (own_time != time) {
            time = own_time;
            step = step_before(run, time);
            if (time < 0)
                past_at(run->past, field->size, time, run->delayed);
        }
        const int i = field_tap_variable(field, tap);
        double *value = &run->inputs[field->size + tap];
        if (field_input_is_rate(field, field->size + tap)) {
            *value = time <= 0 || run->count < 2 ? 0 : interpolate_slope(run, step, fmin(time, latest), i);
        } else if (time < 0) {
            *value = run->delayed[i];
        } else if (time >= latest) {
            const double from = trajectory_row(run, run->states, run->count - 1)[i];
            *value = now > latest ? from + (run->inputs[i] - from) * (time - latest) / (now - latest) : from;
        } else {
            *value = interpolate(run, step, time, i);
        }
    }
}

/* Of the state in run->inputs. */
static bool slope_at(const Trajectory *run, double time, double *slope) {
    if (run->delays_vary)
        field_evaluate(run->field, time, run->inputs);
    look_back(run, time);
    const bool finite = field_evaluate(run->field, time, run->inputs);
    COPY(slope, run->field->rates, run->field->size);
    return finite;
}

/* Of a variable in the step that is being tried. */
static double relative_error(const Trajectory *run, int variable, double difference, const double *scales) {
    const double before = trajectory_row(run, run->states, run->count - 1)[variable],
                 after = trajectory_row(run, run->states, run->count)[variable];
    const bool stays_positive = run->field->system->variables[variable].positive && before > 0 && after > 0;
    return fabs(difference) / (fmax(fabs(before), fabs(after)) + (stays_positive ? 0 : SMALL_STATE * scales[variable]));
}

/* Writes the next step, without counting it. Returns its error, in tolerances. */
static double try_step(const Trajectory *run, double length, const double *scales, double *second, double *third) {
    const int size = run->field->size, last = run->count - 1;
    const double time = run->times[last], *state = trajectory_row(run, run->states, last),
                 *first = trajectory_row(run, run->slopes, last);
    double *next = trajectory_row(run, run->states, run->count), *fourth = trajectory_row(run, run->slopes, run->count),
           error = 0;
    for (int i = 0; i < size; i++)
        run->inputs[i] = state[i] + length * first[i] / 2;
    bool sound = slope_at(run, time + length / 2, second);
    for (int i = 0; i < size; i++)
        run->inputs[i] = state[i] + length * second[i] * 3 / 4;
    sound &= slope_at(run, time + length * 3 / 4, third);
    for (int i = 0; i < size; i++)
        run->inputs[i] = next[i] = state[i] + length * (2 * first[i] + 3 * second[i] + 4 * third[i]) / 9;
    sound &= slope_at(run, run->times[run->count] = time + length, fourth);
    for (int i = 0; i < size; i++) {
        const double difference = length * (-5 * first[i] + 6 * second[i] + 8 * third[i] - 9 * fourth[i]) / 72;
        error = fmax(error, relative_error(run, i, difference, scales));
    }
    return sound ? error / TRAJECTORY_TOLERANCE : INFINITY;
}

/* The identity, less `weight` times the Jacobian where the field was last evaluated. */
static void factor_step_matrix(const Trajectory *run, Factors *factors, double weight) {
    const Field *field = run->field;
    for (int row = 0; row < field->size; row++)
        for (int column = 0; column < field->size; column++)
            AT(factors->matrix, field->size, row, column) = row == column;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        if (term->input < field->size || field_tap_delay(field, term->input - field->size) < weight)
            AT(factors->matrix, field->size, term->row, field_input_variable(field, term->input)) -=
                weight * term->partial;
    factors_compute(factors);
}

/* As try_step. The slope that it stores is that of its own interpolant, since a stiff rate magnifies every error. */
static double try_implicit_step(const Trajectory *run, double length, const double *scales) {
    const double diagonal = 1 / (2 + M_SQRT2), third_weight = 6 + M_SQRT2,
                 nudge = 1e-3; /* of the step, for a rate in time */
    Job *job = run->field->job;
    const Block *mark = job_mark(job);
    const int size = run->field->size, last = run->count - 1;
    const double time = run->times[last], *state = trajectory_row(run, run->states, last);
    double *next = trajectory_row(run, run->states, run->count), error = 0;
    double *drift = NEW(job, double, size), *start = NEW(job, double, size), *middle = NEW(job, double, size),
           *end = NEW(job, double, size);
    Complex *first = NEW(job, Complex, size), *second = NEW(job, Complex, size), *third = NEW(job, Complex, size);
    Factors factors = factors_new(job, size);
    COPY(run->inputs, state, size);
    bool sound =
        slope_at(run, time + nudge * length, drift) && slope_at(run, time, start) && field_differentiate(run->field);
    factor_step_matrix(run, &factors, diagonal * length);
    for (int i = 0; i < size; i++) {
        drift[i] = diagonal * (drift[i] - start[i]) / nudge;
        first[i] = start[i] + drift[i];
    }
    factors_solve(&factors, false, first, 1);
    for (int i = 0; i < size; i++)
        run->inputs[i] = state[i] + length * creal(first[i]) / 2;
    sound &= slope_at(run, time + length / 2, middle);
    for (int i = 0; i < size; i++)
        second[i] = middle[i] - first[i];
    factors_solve(&factors, false, second, 1);
    for (int i = 0; i < size; i++) {
        second[i] += first[i];
        run->inputs[i] = next[i] = state[i] + length * creal(second[i]);
        trajectory_row(run, run->slopes, run->count)[i] =
            creal((2 - 2 * diagonal) * second[i] - first[i]) / (1 - 2 * diagonal);
    }
    sound &= slope_at(run, run->times[run->count] = time + length, end);
    for (int i = 0; i < size; i++)
        third[i] = end[i] - third_weight * (second[i] - middle[i]) - 2 * (first[i] - start[i]) + drift[i];
    factors_solve(&factors, false, third, 1);
    for (int i = 0; i < size; i++)
        error = fmax(error, relative_error(run, i, length * creal(first[i] - 2 * second[i] + third[i]) / 6, scales));
    job_release(job, mark);
    return sound ? error / TRAJECTORY_TOLERANCE : INFINITY;
}

/* Returns whether it stayed bounded. */
static bool integrate(Trajectory *run, int attempts, double first_step, const double *scales) {
    const int size = run->field->size;
    double *stages = NEW(run->field->job, double, 2 * size), length = fmin(first_step, run->longest_step),
           longest = run->longest_step;
    for (; attempts > 0 && length < LONGEST_STEP * first_step; attempts--) {
        const double error = run->implicit ? try_implicit_step(run, length, scales)
                                           : try_step(run, length, scales, stages, stages + size);
        run->held_back += length == longest && longest < run->longest_step;
        if (attempts % STEPS_BETWEEN_POLLS == 0)
            job_progress(run->field->job, 0);
        run->count += error <= 1;
        if (!run->implicit && error <= 1 && run->count % (STEPS_FOR_EACH_RATE + run->field->input_count) == 0 &&
            field_differentiate(run->field))
            longest = fmin(STABLE_STEP / field_fastest_rate(run->field), run->longest_step);
        length = fmin(length * fmin(fmax(STEP_SAFETY / cbrt(error), MOST_SHRINKING), MOST_GROWTH), longest);
        if (length < SHORTEST_STEP * first_step)
            return false;
        for (int i = 0; i < size; i++)
            if (fabs(trajectory_row(run, run->states, run->count - 1)[i]) > ESCAPED * scales[i])
                return false;
    }
    return true;
}

static bool was_cut_short_by_stiffness(const Trajectory *run) {
    const int last = run->count - 1;
    const double time = run->times[last], delay = field_longest_delay(run->field);
    bool moving = false;
    for (int i = 0; i < run->field->size; i++)
        moving |= time * fabs(trajectory_row(run, run->slopes, last)[i]) >
                  STILL_MOVING * fabs(trajectory_row(run, run->states, last)[i]);
    return run->bounded && 2 * run->held_back > run->count && (delay > 0 ? time < ENOUGH_DELAYS * delay : moving);
}

Trajectory trajectory_run(Field *field, const double *parameters, const Past *past, double effort,
                          double longest_step) {
    Job *job = field->job;
    const int size = field->size;
    if (!field_move(field, past->start, parameters))
        return (Trajectory){.field = field};
    field_differentiate(field);
    const double cost = field->tapes[0].count + OPERATIONS_OF_INPUT * field->input_count + field->taps.tap_count;
    const int attempts = (int)fmax(effort * fmin(USUAL_STEPS, OPERATIONS / cost), LEAST_STEPS);
    Trajectory run = {.field = field,
                      .past = past,
                      .times = NEW(job, double, attempts + 1),
                      .states = NEW(job, double, (attempts + 1) * size),
                      .slopes = NEW(job, double, (attempts + 1) * size),
                      .count = 1,
                      .inputs = NEW(job, double, field->input_count),
                      .delayed = NEW(job, double, size),
                      .longest_step = longest_step};
    for (int i = 0; i < field->input_count; i++)
        run.inputs[i] = field->values[field->input[i]];
    for (int delay = 0; delay < field->taps.delay_count; delay++)
        run.delays_vary |= !graph_only(field->system->graph, field->taps.delays[delay], USES_PARAMETERS);
    COPY(run.states, past->start, size);
    const double rate = field_fastest_rate(field), *scales = system_scales(job, field->system, parameters);
    const double first_step = FIRST_STEP / (rate > 0 ? rate : 1);
    run.bounded = slope_at(&run, 0, run.slopes) && integrate(&run, attempts, first_step, scales);
    if (size <= MOST_IMPLICIT_VARIABLES && was_cut_short_by_stiffness(&run)) {
        run.implicit = true;
        run.count = 1;
        if (field_longest_delay(field) > 0)
            run.longest_step = fmin(longest_step, field_longest_delay(field) / IMPLICIT_STEPS_IN_DELAY);
        run.bounded = integrate(&run, LARGER(attempts / IMPLICIT_STEP_COST, LEAST_STEPS), first_step, scales);
    }
    return run;
}
