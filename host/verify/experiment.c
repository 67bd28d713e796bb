#include "verify/experiment.h"

#include <math.h>

/* A probe's values: the parameter, omega, and for each variable its centre and two amplitudes. */
enum { VALUE_OMEGA = 1, VALUE_WAVES, KEPT_EXTREMA = 256 };

#define FREE_STEP_TOLERANCE 1e-10   /* where a model has too many delays to list its kinks */
#define AFFORDABLE_OPERATIONS 1.2e9 /* for one trajectory: about half a second */
#define PERIOD_SCATTER 0.01         /* relative: extrema that are spaced less evenly are not of one oscillation */

static const System *probing_system(Job *job, const tauscan_model *model, const char *parameter) {
    System *system = system_build(job, model, &parameter, 1);
    Graph *graph = system->graph;
    const Id time = graph_leaf(graph, OP_TIME, 0);
    const Id angle = graph_binary(graph, OP_MULTIPLY, graph_leaf(graph, OP_VARIED, VALUE_OMEGA), time);
    const Id waves[3] = {ONE, graph_unary(graph, OP_COS, angle), graph_unary(graph, OP_SIN, angle)};
    for (int i = 0; i < system->variable_count; i++) {
        Id history = ZERO;
        for (int term = 0; term < 3; term++) {
            const Id size = graph_leaf(graph, OP_VARIED, VALUE_WAVES + 3 * i + term);
            history = graph_binary(graph, OP_ADD, history, graph_binary(graph, OP_MULTIPLY, size, waves[term]));
        }
        system->variables[i].history = history;
        system->variables[i].start = i < system->visible_count ? NONE : graph_at_time(graph, history, ZERO);
    }
    system->noise_count = system->output_count = 0;
    return system;
}

Experiment *experiment_new(Job *job, const tauscan_model *model, const HopfAnalysis *analysis, bool by_tangent) {
    enum { LEAST_MEMBERS = 4, MOST_MEMBERS = 4096, PROBES_FOR_EACH_MEMBER = 16 };
    const tauscan_options *options = job->options;
    if (options->members > MOST_MEMBERS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "verify takes up to the limit of %d members", MOST_MEMBERS);
    Experiment *experiment = NEW(job, Experiment, 1);
    *experiment = (Experiment){.job = job,
                               .analysis = analysis,
                               .members = (int)LARGER(options->members, LEAST_MEMBERS),
                               .progress = {job, 0, 0}};
    const Method *usual = isnan(options->dt) && options->precision == TAUSCAN_F64 ? method_accurate() : method_plain();
    const EnsembleSpec spec = {.method = options->method == TAUSCAN_METHOD_AUTO ? usual : method_named(options->method),
                               .observe = true,
                               .kept = KEPT_EXTREMA,
                               .exponents = by_tangent,
                               .members = PROBES_FOR_EACH_MEMBER * (uint64_t)experiment->members,
                               .tolerance = FREE_STEP_TOLERANCE,
                               .fixed_step = true,
                               .resolve_kinks = false /* no corner is near the equilibrium */};
    experiment->ensemble =
        ensemble_new(job, probing_system(job, model, analysis->list.range.name), points_new(job, NULL), spec);
    experiment->ensemble->backend = backend_open(job);
    return experiment;
}

void experiment_choose_step(Experiment *experiment, double period, double fastest_rate) {
    Ensemble *ensemble = experiment->ensemble;
    const tauscan_options *options = experiment->job->options;
    enum { SINGLE_STEPS_PER_PERIOD = 64, LEAST_STEPS_PER_PERIOD = 12 }; /* more steps only add rounding in f32 */
    const Method *method = ensemble->kernel.method;
    const double usual = ensemble->kernel.single ? SINGLE_STEPS_PER_PERIOD : method->steps_per_period;
    const double per_period =
        isnan(options->tol)
            ? usual
            : fmax(method->error_constant * pow(options->tol, -1.0 / method->order), LEAST_STEPS_PER_PERIOD);
    ensemble->dt = isnan(options->dt) ? fmin(period / per_period, 1 / fastest_rate) : options->dt;
    experiment->longest = ensemble->dt * AFFORDABLE_OPERATIONS / kernel_step_cost(&ensemble->kernel);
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

static void measure_batch(const Experiment *experiment, const Batch *batch, const int *probe_of,
                          Measurement *measurements) {
    const Ensemble *ensemble = experiment->ensemble;
    const Equations *equations = ensemble->kernel.equations;
    for (size_t item = 0, at = 0; item < (size_t)batch->count; item++) {
        const double *summary = batch_summary(ensemble, batch, (int)item);
        if (equations->exponents > 0) {
            const double *exponent = summary + SUMMARY_FIXED + (ptrdiff_t)MEASURES * equations->quantity_count;
            measurements[probe_of[item]] =
                (Measurement){isfinite(exponent[0] + exponent[1]) != 0, exponent[0], exponent[1], NAN, NAN};
            continue;
        }
        size_t bounds[3];
        for (int series = 0; series < 3; series++) {
            const long long first =
                (2 * ((long long)item * equations->quantity_count + experiment->variable) + series) * KEPT_EXTREMA;
            while (at < batch->point_count && batch->points[at].index < first)
                at++;
            bounds[series] = at;
        }
        measurements[probe_of[item]] =
            measure_extrema(experiment->job, batch->points + bounds[0], (int)(bounds[1] - bounds[0]),
                            batch->points + bounds[1], (int)(bounds[2] - bounds[1]));
    }
}

static const double *probe_values(const Experiment *experiment, const Probe *probe, const double *equilibrium) {
    const int size = experiment->ensemble->system->variable_count;
    double *values = NEW(experiment->job, double, VALUE_WAVES + 3 * size), *wave = values + VALUE_WAVES;
    values[0] = probe->value;
    values[VALUE_OMEGA] = experiment->omega;
    for (int i = 0; i < size; i++) {
        const Complex amplitude = 2 * probe->radius * experiment->shape[i] * cexp(I * probe->phase);
        *wave++ = equilibrium[i];
        *wave++ = creal(amplitude);
        *wave++ = -cimag(amplitude);
    }
    return values;
}

Measurement *experiment_measure(Experiment *experiment, const Probe *probes, int count, int steps) {
    Job *job = experiment->job;
    Ensemble *ensemble = experiment->ensemble;
    Measurement *measurements = NEW(job, Measurement, count * steps);
    const Block *mark = job_mark(job);
    Request *requests = NEW(job, Request, count * steps);
    int *probe_of = NEW(job, int, count *steps), started = 0;
    const double *equilibrium = NULL;
    for (int i = 0; i < count * steps; i++) {
        const Probe *probe = &probes[i];
        if (i == 0 || probe->value != probe[-1].value)
            equilibrium = hopf_equilibrium_at(experiment->analysis, probe->value);
        if (!equilibrium || !isfinite(probe->radius + probe->transient + probe->window))
            continue;
        probe_of[started] = i;
        requests[started++] = (Request){.index = (uint64_t)i,
                                        .t_end = probe->transient + probe->window,
                                        .transient = probe->transient,
                                        .dt = ensemble->dt,
                                        .refinement = i < count ? 1 : 2,
                                        .values = probe_values(experiment, probe, equilibrium)};
        ensemble->t_end = fmax(ensemble->t_end, probe->transient + probe->window);
        ensemble->transient = fmax(ensemble->transient, probe->transient);
    }
    experiment->trajectories += (size_t)started;
    experiment->progress.start += experiment->progress.share;
    experiment->progress.share = (1 - experiment->progress.start) / 4;
    if (started > 0) {
        Batch batch = ensemble_plan(ensemble, requests, started);
        batch.run.keep = ensemble->kernel.equations->exponents > 0 ? KEEP_NONE : KEEP_LATEST;
        batch.poll = progress_poll;
        batch.context = &experiment->progress;
        ensemble_run(ensemble, &batch);
        measure_batch(experiment, &batch, probe_of, measurements);
    }
    job_release(job, mark);
    return measurements;
}
