/* Probes that start near an equilibrium, as a small wave. */
#include "verify/experiment.h"

#include <math.h>

/* A probe's values: omega, and for each variable its centre and two amplitudes. */
enum { VALUES_OF_VARIABLE = 3 };

#define PERIOD_SCATTER 0.01 /* relative: extrema that are spaced less evenly are not of one oscillation */

static int value_count(Job *job, const System *system) {
    (void)job;
    return 1 + VALUES_OF_VARIABLE * system->variable_count;
}

static void set_history(Job *job, System *system) {
    (void)job;
    const int parameter_count = system->varied_count;
    Graph *graph = system->graph;
    const Id time = graph_leaf(graph, OP_TIME, 0);
    const Id angle = graph_binary(graph, OP_MULTIPLY, graph_leaf(graph, OP_VARIED, parameter_count), time);
    const Id waves[VALUES_OF_VARIABLE] = {ONE, graph_unary(graph, OP_COS, angle), graph_unary(graph, OP_SIN, angle)};
    for (int i = 0; i < system->variable_count; i++) {
        Id history = ZERO;
        for (int term = 0; term < VALUES_OF_VARIABLE; term++) {
            const Id size = graph_leaf(graph, OP_VARIED, parameter_count + 1 + VALUES_OF_VARIABLE * i + term);
            history = graph_binary(graph, OP_ADD, history, graph_binary(graph, OP_MULTIPLY, size, waves[term]));
        }
        system->variables[i].history = history;
        system->variables[i].start = i < system->visible_count ? NONE : graph_at_time(graph, history, ZERO);
    }
}

static const void *find(const Experiment *experiment, double value) {
    return hopf_equilibrium_at(experiment->analysis, value);
}

typedef struct {
    const Experiment *experiment;
    const Probe *probe;
    const double *centre;
} ProbePast;

static void probe_past_at(const void *context, double time, double *state) {
    const ProbePast *past = context;
    const Experiment *experiment = past->experiment;
    const Complex turn = 2 * past->probe->radius * cexp(I * (past->probe->phase + experiment->omega * time));
    for (int i = 0; i < experiment->ensemble->system->variable_count; i++)
        state[i] = past->centre[i] + creal(turn * experiment->shape[i]);
}

/* A probe must start with the model's own totals of what is conserved, or it would circle another equilibrium. Its
 * centre moves along the line of equilibria until it does. The field is linearised at the equilibrium. */
static const double *centre_of(const Experiment *experiment, const Probe *probe, const double *equilibrium) {
    enum { CORRECTIONS = 3 }; /* each gains a factor of the radius squared */
    Job *job = experiment->job;
    Field *field = path_field(&experiment->analysis->path);
    if (!field->conservation)
        return equilibrium;
    const int size = field->size;
    double *centre = NEW(job, double, size), *start = NEW(job, double, size), *matrix = NEW(job, double, size *size);
    const ProbePast shape = {experiment, probe, centre};
    COPY(centre, equilibrium, size);
    for (int correction = 0; correction < CORRECTIONS; correction++) {
        probe_past_at(&shape, 0, start);
        const double *excess = conservation_excess(field, &probe->value, &(Past){start, probe_past_at, &shape});
        double *change = NEW(job, double, size);
        for (int i = 0; i < field->conservation->count; i++)
            change[field->conservation->pivots[i]] = excess[i];
        equilibrium_jacobian(field, matrix, size);
        if (linear_solve(job, matrix, size, change) == 0)
            break;
        for (int i = 0; i < size; i++)
            centre[i] -= change[i];
    }
    return centre;
}

static void write_values(const Experiment *experiment, const Probe *probe, const void *equilibrium, double *values) {
    const double *centre = centre_of(experiment, probe, equilibrium);
    *values++ = experiment->omega;
    for (int i = 0; i < experiment->ensemble->system->variable_count; i++) {
        const Complex amplitude = 2 * probe->radius * experiment->shape[i] * cexp(I * probe->phase);
        *values++ = centre[i];
        *values++ = creal(amplitude);
        *values++ = -cimag(amplitude);
    }
}

/* Half of peak to peak, from each maximum and the minima on both sides of it, which cancels a drift of
 * the mean. The growth rate is the slope of its logarithm, and the period that of its time. */
static Measurement measure_extrema(Job *job, const Point *maxima, int maximum_count, const Point *minima,
                                   int minimum_count) {
    double number[KEPT_EXTREMA] = {0}, time[KEPT_EXTREMA] = {0}, size[KEPT_EXTREMA] = {0};
    int count = 0;
    for (int maximum = 0, minimum = 0; maximum < maximum_count; maximum++) {
        const Extremum top = maxima[maximum].extremum;
        while (minimum < minimum_count && minima[minimum].extremum.time < top.time)
            minimum++;
        if (minimum == 0 || minimum == minimum_count)
            continue;
        const Extremum before = minima[minimum - 1].extremum, after = minima[minimum].extremum;
        time[count] = (2 * top.time + before.time + after.time) / 4 - maxima->extremum.time;
        size[count++] = log(((top.value - before.value) + (top.value - after.value)) / 4);
    }
    for (int i = 0; i < count; i++)
        number[i] = i - (count - 1) / 2.0;
    const Fit timing = fit_polynomial(job, number, NULL, time, count, 0, 1),
              growth = fit_polynomial(job, number, NULL, size, count, 0, 1);
    const double period = timing.coefficient[1];
    return (Measurement){count >= 4 && timing.valid && growth.valid && timing.error[1] < PERIOD_SCATTER * period,
                         growth.coefficient[1] / period, growth.error[1] / period, exp(2 * growth.coefficient[0]),
                         period};
}

static Measurement measure_item(const Experiment *experiment, const Batch *batch, int item) {
    const Equations *equations = experiment->ensemble->kernel.equations;
    const int neutral = conserved_count(path_field(&experiment->analysis->path));
    if (equations->exponents > 0 && equations->exponents <= neutral)
        return (Measurement){.valid = false};
    if (equations->exponents > 0) {
        const double *exponent = batch_summary(experiment->ensemble, batch, item) + SUMMARY_FIXED +
                                 (ptrdiff_t)MEASURES * equations->quantity_count + 2 * (ptrdiff_t)neutral;
        return (Measurement){isfinite(exponent[0] + exponent[1]) != 0, exponent[0], exponent[1], NAN, NAN};
    }
    int maximum_count = 0, minimum_count = 0;
    const Point *maxima = experiment_extrema(experiment, batch, item, experiment->variable, false, &maximum_count),
                *minima = experiment_extrema(experiment, batch, item, experiment->variable, true, &minimum_count);
    return measure_extrema(experiment->job, maxima, maximum_count, minima, minimum_count);
}

const Subject near_equilibrium = {value_count, set_history, find, write_values, measure_item};
