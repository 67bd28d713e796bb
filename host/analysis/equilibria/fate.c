#include "analysis/equilibria/fate.h"

#include "analysis/equilibria/trajectory.h"

#include <math.h>

#define CONSTANT (30 * TRAJECTORY_TOLERANCE)
#define NEGLIGIBLE 1e-2   /* of the reach, beside which a variable near zero is judged */
#define EVEN_PERIODS 0.02 /* relative */

enum { LEAST_PERIODS = 3 };

/* `series` has a value for each step, `stride` apart. */
static Excursion excursion_of(const Trajectory *run, const double *series, size_t stride) {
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

static Excursion excursion_of_output(const Trajectory *run, Id output) {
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
            values[field->input[i]] = trajectory_row(run, run->states, step)[i];
        graph_evaluate(graph, tape, values);
        series[step] = values[output];
    }
    return excursion_of(run, series, 1);
}

bool excursion_is_constant(Excursion excursion) {
    return excursion.high - excursion.low <= CONSTANT * (fabs(excursion.mean) + NEGLIGIBLE * excursion.reach);
}

/* From the times at which a variable rises through its mean. */
static FateKind kind_of_motion(const Trajectory *run, int variable, double mean) {
    double last = NAN, shortest = INFINITY, longest = 0;
    int periods = -1;
    for (int step = run->count / 2 + 1; step < run->count; step++) {
        const double before = trajectory_row(run, run->states, step - 1)[variable] - mean,
                     after = trajectory_row(run, run->states, step)[variable] - mean;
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

static void summarise(const Trajectory *run, Fate *fate) {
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
        COPY(trajectory_row(run, fate->waypoints, waypoint),
             trajectory_row(run, run->states, (run->count - 1) >> 2 * (waypoint - 1)), size);
    fate->last = trajectory_row(run, fate->waypoints, 1);
    fate->time = run->times[run->count - 1];
    fate->kind = liveliest == NONE ? FATE_SETTLES : kind_of_motion(run, liveliest, fate->excursions[liveliest].mean);
}

Fate fate_of(Field *field, const double *parameters, const Past *past, double effort) {
    Job *job = field->job;
    Fate fate = {FATE_UNKNOWN, 0, NEW(job, Excursion, field->size + field->system->output_count),
                 NEW(job, double, FATE_WAYPOINTS * field->size)};
    const Block *mark = job_mark(job);
    const Trajectory run = trajectory_run(field, parameters, past, effort, INFINITY);
    if (run.count > 2 * LEAST_PERIODS) {
        summarise(&run, &fate);
        fate.kind = run.bounded ? fate.kind : FATE_ESCAPES;
    }
    job_release(job, mark);
    return fate;
}
