/* The pair of Bogacki and Shampine (Appl. Math. Lett. 2, 1989), with cubic Hermite interpolation of the past. */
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

enum { USUAL_STEPS = 8000, LEAST_STEPS = 200, OPERATIONS_OF_INPUT = 10, STEPS_FOR_EACH_RATE = 40 };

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

/* The taps of one delay, for the stage in run->inputs at `now`. Within the step in hand the past is a straight line. */
static void look_back(const Trajectory *run, int delay, double now) {
    const Field *field = run->field;
    const double time = now - fmax(field->delays[delay], 0), latest = run->times[run->count - 1];
    const int step = step_before(run, time);
    if (time < 0)
        past_at(run->past, field->size, time, run->delayed);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        if (field->taps.delay_of_tap[tap] != delay)
            continue;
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
    for (int delay = 0; delay < run->field->taps.delay_count; delay++)
        look_back(run, delay, time);
    const bool finite = field_evaluate(run->field, time, run->inputs);
    COPY(slope, run->field->rates, run->field->size);
    return finite;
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
        const bool stays_positive = run->field->system->variables[i].positive && state[i] > 0 && next[i] > 0;
        const double least = stays_positive ? 0 : SMALL_STATE * scales[i];
        error = fmax(error, fabs(difference) / (fmax(fabs(state[i]), fabs(next[i])) + least));
    }
    return sound ? error / TRAJECTORY_TOLERANCE : INFINITY;
}

/* Returns whether it stayed bounded. */
static bool integrate(Trajectory *run, int attempts, double first_step, const double *scales) {
    const int size = run->field->size;
    double *stages = NEW(run->field->job, double, 2 * size), length = fmin(first_step, run->longest_step),
           longest = run->longest_step;
    for (; attempts > 0 && length < LONGEST_STEP * first_step; attempts--) {
        const double error = try_step(run, length, scales, stages, stages + size);
        run->count += error <= 1;
        if (error <= 1 && run->count % (STEPS_FOR_EACH_RATE + run->field->input_count) == 0 &&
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

Trajectory trajectory_run(Field *field, const double *parameters, const Past *past, double effort,
                          double longest_step) {
    Job *job = field->job;
    const int size = field->size;
    if (!field_move(field, past->start, parameters))
        return (Trajectory){.field = field};
    field_differentiate(field);
    const double cost = field->tapes[0].count + OPERATIONS_OF_INPUT * field->input_count +
                        (double)field->taps.delay_count * field->taps.tap_count;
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
    run.bounded =
        slope_at(&run, 0, run.slopes) && integrate(&run, attempts, FIRST_STEP / (rate > 0 ? rate : 1), scales);
    return run;
}
