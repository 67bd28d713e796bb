#include "verify/experiment.h"

#include <math.h>

/* A probe's values: the parameters, omega, and for each variable its centre and two amplitudes. */
enum { VALUES_OF_VARIABLE = 3, KEPT_EXTREMA = 256 };
enum { LEAST_MEMBERS = 4, MOST_MEMBERS = 4096, PROBES_FOR_EACH_MEMBER = 8 };

#define FREE_STEP_TOLERANCE 1e-10   /* where a model has too many delays to list its kinks */
#define AFFORDABLE_OPERATIONS 1.2e9 /* for one trajectory: about half a second */
#define PERIOD_SCATTER 0.01         /* relative: extrema that are spaced less evenly are not of one oscillation */

static const System *probing_system(Job *job, const tauscan_model *model, const char *const *parameters,
                                    int parameter_count) {
    System *system = system_build(job, model, parameters, parameter_count);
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
    system->noise_count = system->output_count = 0;
    return system;
}

static int members_of(const tauscan_options *options) {
    return (int)LARGER(SMALLER(options->members, MOST_MEMBERS), LEAST_MEMBERS);
}

int usual_probe_count(const tauscan_options *options) {
    return PROBES_FOR_EACH_MEMBER * members_of(options);
}

Ensemble *probing_ensemble(Job *job, const tauscan_model *model, const char *const *parameters, int parameter_count,
                           int exponents, uint64_t experiments) {
    const tauscan_options *options = job->options;
    if (options->members > MOST_MEMBERS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "verify takes up to the limit of %d members", MOST_MEMBERS);
    const Method *usual = isnan(options->dt) && options->precision == TAUSCAN_F64 ? method_accurate() : method_plain();
    const EnsembleSpec spec = {.method = options->method == TAUSCAN_METHOD_AUTO ? usual : method_named(options->method),
                               .observe = true,
                               .kept = KEPT_EXTREMA,
                               .exponents = exponents,
                               .members = STEPS * (uint64_t)usual_probe_count(options) * experiments,
                               .tolerance = FREE_STEP_TOLERANCE,
                               .fixed_step = true,
                               .resolve_kinks = false /* no corner is near the equilibrium */};
    Ensemble *ensemble =
        ensemble_new(job, probing_system(job, model, parameters, parameter_count), points_new(job, NULL), spec);
    ensemble->dt = ensemble->t_end = ensemble->transient = NAN; /* each request has its own */
    return ensemble;
}

Experiment *experiment_new(Job *job, const HopfAnalysis *analysis, const Ensemble *ensemble, const double *setting) {
    Experiment *experiment = NEW(job, Experiment, 1);
    *experiment = (Experiment){.job = job,
                               .analysis = analysis,
                               .ensemble = ensemble,
                               .setting = setting,
                               .members = members_of(job->options),
                               .pending.probes = job_grow(job, NULL, 0, sizeof(Probe))};
    return experiment;
}

void experiment_choose_step(Experiment *experiment, double period, double fastest_rate) {
    const Ensemble *ensemble = experiment->ensemble;
    const tauscan_options *options = experiment->job->options;
    enum { SINGLE_STEPS_PER_PERIOD = 64, LEAST_STEPS_PER_PERIOD = 12 }; /* more steps only add rounding in f32 */
    const Method *method = ensemble->kernel.method;
    const double usual = ensemble->kernel.single ? SINGLE_STEPS_PER_PERIOD : method->steps_per_period;
    const double per_period =
        isnan(options->tol)
            ? usual
            : fmax(method->error_constant * pow(options->tol, -1.0 / method->order), LEAST_STEPS_PER_PERIOD);
    experiment->dt = isnan(options->dt) ? fmin(period / per_period, 1 / fastest_rate) : options->dt;
    experiment->longest = experiment->dt * AFFORDABLE_OPERATIONS / kernel_step_cost(&ensemble->kernel);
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

/* The position of the first point whose index is at least `index`. */
static size_t first_point_from(const Batch *batch, long long index) {
    size_t low = 0, high = batch->point_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (batch->points[middle].index < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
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
    const long long series = 2 * ((long long)item * equations->quantity_count + experiment->variable);
    const size_t maxima = first_point_from(batch, series * KEPT_EXTREMA),
                 minima = first_point_from(batch, (series + 1) * KEPT_EXTREMA),
                 end = first_point_from(batch, (series + 2) * KEPT_EXTREMA);
    return measure_extrema(experiment->job, batch->points + maxima, (int)(minima - maxima), batch->points + minima,
                           (int)(end - minima));
}

void experiment_answer(Experiment *experiment, const Batch *batch, int first) {
    Pending *pending = &experiment->pending;
    const Block *mark = job_mark(experiment->job);
    for (int i = 0; i < pending->request_count; i++)
        pending->measurements[pending->requests[i].index] = measure_item(experiment, batch, first + i);
    job_release(experiment->job, mark);
    experiment->trajectories += (size_t)pending->request_count;
    pending->count = pending->request_count = 0;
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

static void write_values(const Experiment *experiment, const Probe *probe, const double *equilibrium, double *values) {
    const System *system = experiment->ensemble->system;
    COPY(values, experiment->setting, system->varied_count - 1);
    values += system->varied_count - 1;
    *values++ = probe->value;
    *values++ = experiment->omega;
    for (int i = 0; i < system->variable_count; i++) {
        const Complex amplitude = 2 * probe->radius * experiment->shape[i] * cexp(I * probe->phase);
        *values++ = equilibrium[i];
        *values++ = creal(amplitude);
        *values++ = -cimag(amplitude);
    }
}

/* A request's index is its probe's. A probe with no equilibrium to start from stays invalid. */
static void make_requests(Experiment *experiment) {
    Job *job = experiment->job;
    Pending *pending = &experiment->pending;
    const System *system = experiment->ensemble->system;
    const int total = pending->count * pending->steps;
    const size_t width = (size_t)system->varied_count + 1 + VALUES_OF_VARIABLE * (size_t)system->variable_count;
    double *values = NEW(job, double, (size_t)total *width);
    pending->requests = NEW(job, Request, total);
    pending->measurements = NEW(job, Measurement, total);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the elements are pointers
    *APPEND(job, experiment->rounds, experiment->round_count) = pending->measurements;
    const Block *mark = job_mark(job);
    const double *equilibrium = NULL;
    for (int i = 0; i < total; i++, values += width) {
        const Probe *probe = &pending->probes[i];
        if (i == 0 || probe->value != probe[-1].value)
            equilibrium = hopf_equilibrium_at(experiment->analysis, probe->value);
        if (!equilibrium || !isfinite(probe->radius + probe->transient + probe->window))
            continue;
        write_values(experiment, probe, centre_of(experiment, probe, equilibrium), values);
        pending->requests[pending->request_count++] = (Request){.index = (uint64_t)i,
                                                                .t_end = probe->transient + probe->window,
                                                                .transient = probe->transient,
                                                                .dt = experiment->dt,
                                                                .refinement = i < pending->count ? 1 : 2,
                                                                .values = values};
        experiment->t_end = fmax(experiment->t_end, probe->transient + probe->window);
        experiment->transient = fmax(experiment->transient, probe->transient);
    }
    job_release(job, mark);
}

const Measurement *experiment_measure(Experiment *experiment, const Probe *probes, int count, int steps) {
    if (experiment->replayed < experiment->round_count)
        return experiment->rounds[experiment->replayed++];
    Pending *pending = &experiment->pending;
    pending->probes = job_grow(experiment->job, pending->probes, (size_t)count * (size_t)steps, sizeof(Probe));
    COPY(pending->probes, probes, count * steps);
    pending->count = count;
    pending->steps = steps;
    job_fail(experiment->job, TAUSCAN_CANCELLED, "the experiment waits for its probes");
}

bool experiment_attempt(Experiment *experiment, void (*body)(Job *, void *), void *context) {
    Job *job = experiment->job;
    experiment->replayed = 0;
    experiment->left_out = 0;
    job->error.status = job_try(job, body, context);
    if (job->error.status == TAUSCAN_OK)
        return true;
    if (experiment->pending.count == 0)
        job_stop(job);
    job->error.status = TAUSCAN_OK;
    make_requests(experiment);
    return false;
}
