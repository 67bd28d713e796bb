/* The pair of Bogacki and Shampine (Appl. Math. Lett. 2, 1989), with cubic Hermite interpolation of the past. */
#include "analysis/equilibria/fate.h"

#include <math.h>

#define TOLERANCE 1e-4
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
#define CONSTANT (30 * TOLERANCE)
#define NEGLIGIBLE 1e-2   /* of the reach, beside which a variable near zero is judged */
#define EVEN_PERIODS 0.02 /* relative */
#define OPERATIONS 1e7    /* of a run at full effort */

enum { USUAL_STEPS = 8000, LEAST_STEPS = 200, OPERATIONS_OF_INPUT = 10, LEAST_PERIODS = 3, STEPS_FOR_EACH_RATE = 40 };

typedef struct {
    Field *field;
    const Past *past;
    double *times, *states, *slopes; /* [step], and [step][variable] */
    int count;
    double *inputs, *delayed;
    bool delays_vary;
} Run;

static double *row_of(const Run *run, double *table, int step) {
    return &AT(table, run->field->size, 0, step);
}

static int step_before(const Run *run, double time) {
    int low = 0, high = run->count - 1;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        *(run->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

/* The taps of one delay, for the stage in run->inputs at `now`. Within the step in hand the past is a straight line. */
static void look_back(const Run *run, int delay, double now) {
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
        if (time < 0) {
            *value = run->delayed[i];
        } else if (time >= latest) {
            const double from = row_of(run, run->states, run->count - 1)[i];
            *value = now > latest ? from + (run->inputs[i] - from) * (time - latest) / (now - latest) : from;
        } else {
            const double length = run->times[step + 1] - run->times[step], share = (time - run->times[step]) / length;
            const double from = row_of(run, run->states, step)[i], rise = row_of(run, run->states, step + 1)[i] - from;
            const double leaving = length * row_of(run, run->slopes, step)[i] - rise,
                         arriving = length * row_of(run, run->slopes, step + 1)[i] - rise;
            *value = from + share * (rise + (1 - share) * ((1 - share) * leaving - share * arriving));
        }
    }
}

/* Of the state in run->inputs. */
static bool slope_at(const Run *run, double time, double *slope) {
    if (run->delays_vary)
        field_evaluate(run->field, time, run->inputs);
    for (int delay = 0; delay < run->field->taps.delay_count; delay++)
        look_back(run, delay, time);
    const bool finite = field_evaluate(run->field, time, run->inputs);
    COPY(slope, run->field->rates, run->field->size);
    return finite;
}

/* Writes the next step, without counting it. Returns its error, in tolerances. */
static double try_step(const Run *run, double length, const double *scales, double *second, double *third) {
    const int size = run->field->size, last = run->count - 1;
    const double time = run->times[last], *state = row_of(run, run->states, last),
                 *first = row_of(run, run->slopes, last);
    double *next = row_of(run, run->states, run->count), *fourth = row_of(run, run->slopes, run->count), error = 0;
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
    return sound ? error / TOLERANCE : INFINITY;
}

/* Returns whether it stayed bounded. */
static bool integrate(Run *run, int attempts, double first_step, const double *scales) {
    const int size = run->field->size;
    double *stages = NEW(run->field->job, double, 2 * size), length = first_step, longest = INFINITY;
    for (; attempts > 0 && length < LONGEST_STEP * first_step; attempts--) {
        const double error = try_step(run, length, scales, stages, stages + size);
        run->count += error <= 1;
        if (error <= 1 && run->count % (STEPS_FOR_EACH_RATE + run->field->input_count) == 0 &&
            field_differentiate(run->field))
            longest = STABLE_STEP / field_fastest_rate(run->field);
        length = fmin(length * fmin(fmax(STEP_SAFETY / cbrt(error), MOST_SHRINKING), MOST_GROWTH), longest);
        if (length < SHORTEST_STEP * first_step)
            return false;
        for (int i = 0; i < size; i++)
            if (fabs(row_of(run, run->states, run->count - 1)[i]) > ESCAPED * scales[i])
                return false;
    }
    return true;
}

/* `series` has a value for each step, `stride` apart. */
static Excursion excursion_of(const Run *run, const double *series, size_t stride) {
    const int half = run->count / 2;
    Excursion excursion = {INFINITY, -INFINITY, 0, 0};
    for (int step = 0; step < run->count; step++, series += stride) {
        excursion.reach = fmax(excursion.reach, fabs(*series));
        if (step < half)
            continue;
        excursion.low = fmin(excursion.low, *series);
        excursion.high = fmax(excursion.high, *series);
        excursion.mean += *series * (run->times[step] - run->times[step - 1]);
    }
    excursion.mean /= run->times[run->count - 1] - run->times[half - 1];
    return excursion;
}

static Excursion excursion_of_output(const Run *run, Id output) {
    const Field *field = run->field;
    const Graph *graph = field->system->graph;
    if (graph_uses(graph, output, USES_PAST | USES_TIME | USES_WIENER))
        return (Excursion){NAN, NAN, NAN, NAN};
    const Tape tape = graph_tape(graph, &output, 1, NULL);
    double *values = NEW(field->job, double, graph->count), *series = NEW(field->job, double, run->count);
    for (int i = field->first_parameter; i < field->input_count; i++)
        values[field->input[i]] = run->inputs[i];
    for (int step = 0; step < run->count; step++) {
        for (int i = 0; i < field->size; i++)
            values[field->input[i]] = row_of(run, run->states, step)[i];
        graph_evaluate(graph, tape, values);
        series[step] = values[output];
    }
    return excursion_of(run, series, 1);
}

bool excursion_is_constant(Excursion excursion) {
    return excursion.high - excursion.low <= CONSTANT * (fabs(excursion.mean) + NEGLIGIBLE * excursion.reach);
}

/* From the times at which a variable rises through its mean. */
static FateKind kind_of_motion(const Run *run, int variable, double mean) {
    double last = NAN, shortest = INFINITY, longest = 0;
    int periods = -1;
    for (int step = run->count / 2 + 1; step < run->count; step++) {
        const double before = row_of(run, run->states, step - 1)[variable] - mean,
                     after = row_of(run, run->states, step)[variable] - mean;
        if (!(before < 0 && after >= 0))
            continue;
        const double time = run->times[step] - (run->times[step] - run->times[step - 1]) * after / (after - before);
        shortest = fmin(shortest, time - last);
        longest = fmax(longest, time - last);
        last = time;
        periods++;
    }
    return periods < 1                                                               ? FATE_DRIFTS
           : periods >= LEAST_PERIODS && longest - shortest < EVEN_PERIODS * longest ? FATE_CYCLES
                                                                                     : FATE_OSCILLATES;
}

static void summarise(const Run *run, Fate *fate) {
    const System *system = run->field->system;
    const int size = run->field->size;
    int liveliest = NONE;
    double widest = 0;
    for (int i = 0; i < size; i++) {
        const Excursion excursion = fate->excursions[i] = excursion_of(run, run->states + i, (size_t)size);
        fate->waypoints[i] = excursion.mean;
        if (!excursion_is_constant(excursion) && (excursion.high - excursion.low) / excursion.reach > widest) {
            widest = (excursion.high - excursion.low) / excursion.reach;
            liveliest = i;
        }
    }
    for (int i = 0; i < system->output_count; i++)
        fate->excursions[size + i] = excursion_of_output(run, system->outputs[i].value);
    for (int waypoint = 1; waypoint < FATE_WAYPOINTS; waypoint++)
        COPY(row_of(run, fate->waypoints, waypoint), row_of(run, run->states, (run->count - 1) >> 2 * (waypoint - 1)),
             size);
    fate->last = row_of(run, fate->waypoints, 1);
    fate->time = run->times[run->count - 1];
    fate->kind = liveliest == NONE ? FATE_SETTLES : kind_of_motion(run, liveliest, fate->excursions[liveliest].mean);
}

Fate fate_of(Field *field, const double *parameters, const Past *past, double effort) {
    Job *job = field->job;
    const int size = field->size;
    Fate fate = {FATE_UNKNOWN, 0, NEW(job, Excursion, size + field->system->output_count),
                 NEW(job, double, FATE_WAYPOINTS *size)};
    if (!field_move(field, past->start, parameters))
        return fate;
    field_differentiate(field);
    const Block *mark = job_mark(job);
    const double cost = field->tapes[0].count + OPERATIONS_OF_INPUT * field->input_count +
                        (double)field->taps.delay_count * field->taps.tap_count;
    const int attempts = (int)fmax(effort * fmin(USUAL_STEPS, OPERATIONS / cost), LEAST_STEPS);
    Run run = {.field = field,
               .past = past,
               .times = NEW(job, double, attempts + 1),
               .states = NEW(job, double, (attempts + 1) * size),
               .slopes = NEW(job, double, (attempts + 1) * size),
               .count = 1,
               .inputs = NEW(job, double, field->input_count),
               .delayed = NEW(job, double, size)};
    for (int i = 0; i < field->input_count; i++)
        run.inputs[i] = field->values[field->input[i]];
    for (int delay = 0; delay < field->taps.delay_count; delay++)
        run.delays_vary |= field_delay_varies(field, delay);
    COPY(run.states, past->start, size);
    const double rate = field_fastest_rate(field), *scales = system_scales(job, field->system, parameters);
    const bool starts = slope_at(&run, 0, run.slopes);
    const bool bounded = starts && integrate(&run, attempts, FIRST_STEP / (rate > 0 ? rate : 1), scales);
    if (run.count > 2 * LEAST_PERIODS) {
        summarise(&run, &fate);
        fate.kind = bounded ? fate.kind : FATE_ESCAPES;
    }
    job_release(job, mark);
    return fate;
}
