#include "verify/experiment.h"

#include <math.h>

enum { LEAST_MEMBERS = 4, MOST_MEMBERS = 4096, PROBES_FOR_EACH_MEMBER = 8 };

#define FREE_STEP_TOLERANCE 1e-10   /* where a model has too many delays to list its kinks */
#define AFFORDABLE_OPERATIONS 1.2e9 /* for one trajectory: about half a second */

#define STIFF_RATE_BY_DELAY 1500 /* from there on, the stiff method takes less time */

static int members_of(const tauscan_options *options) {
    return (int)LARGER(SMALLER(options->members, MOST_MEMBERS), LEAST_MEMBERS);
}

int usual_probe_count(const tauscan_options *options) {
    return PROBES_FOR_EACH_MEMBER * members_of(options);
}

/* By its start, since the kernel is compiled before any Hopf point is known. The delay stands for the period. */
static bool is_stiff(Job *job, const tauscan_model *model) {
    const Block *mark = job_mark(job);
    const System *system = system_build(job, model, NULL, 0);
    Field *field = field_new(job, system, 1);
    const bool finite = field_move(field, system_initial_state(job, system, NULL), NULL) && field_differentiate(field);
    const bool stiff = finite && field_fastest_rate(field) * field_longest_delay(field) > STIFF_RATE_BY_DELAY;
    job_release(job, mark);
    return stiff;
}

Ensemble *probing_ensemble(Job *job, const Subject *subject, const tauscan_model *model, const char *const *parameters,
                           int parameter_count, int exponents, uint64_t experiments) {
    const tauscan_options *options = job->options;
    if (options->members > MOST_MEMBERS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "verify takes up to the limit of %d members", MOST_MEMBERS);
    const Method *usual = !isnan(options->dt)                 ? method_plain()
                          : is_stiff(job, model)              ? method_stiff()
                          : options->precision == TAUSCAN_F64 ? method_accurate()
                                                              : method_plain();
    const EnsembleSpec spec = {.method = options->method == TAUSCAN_METHOD_AUTO ? usual : method_named(options->method),
                               .observe = true,
                               .kept = KEPT_EXTREMA,
                               .exponents = exponents,
                               .members = STEPS * (uint64_t)usual_probe_count(options) * experiments,
                               .tolerance = FREE_STEP_TOLERANCE,
                               .fixed_step = true,
                               .resolve_kinks = false /* no corner is near the equilibrium */};
    System *system = system_build(job, model, parameters, parameter_count);
    system->noise_count = system->output_count = system->event_count = 0;
    subject->set_history(job, system);
    Ensemble *ensemble = ensemble_new(job, system, points_new(job, NULL), spec);
    ensemble->dt = ensemble->t_end = ensemble->transient = NAN; /* each request has its own */
    return ensemble;
}

Experiment *experiment_new(Job *job, const Subject *subject, const Ensemble *ensemble, const double *setting) {
    Experiment *experiment = NEW(job, Experiment, 1);
    *experiment = (Experiment){.job = job,
                               .subject = subject,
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
    experiment->dt =
        isnan(options->dt) ? fmin(period / per_period, method->implicit ? INFINITY : 1 / fastest_rate) : options->dt;
    experiment->longest = experiment->dt * AFFORDABLE_OPERATIONS / kernel_step_cost(&ensemble->kernel);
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

const Point *experiment_extrema(const Experiment *experiment, const Batch *batch, int item, int quantity, bool minima,
                                int *count) {
    const long long series =
        2 * ((long long)item * experiment->ensemble->kernel.equations->quantity_count + quantity) + minima;
    const size_t first = first_point_from(batch, series * KEPT_EXTREMA);
    *count = (int)(first_point_from(batch, (series + 1) * KEPT_EXTREMA) - first);
    return batch->points + first;
}

void experiment_answer(Experiment *experiment, const Batch *batch, int first) {
    Pending *pending = &experiment->pending;
    const Block *mark = job_mark(experiment->job);
    for (int i = 0; i < pending->request_count; i++)
        pending->measurements[pending->requests[i].index] = experiment->subject->read(experiment, batch, first + i);
    job_release(experiment->job, mark);
    experiment->trajectories += (size_t)pending->request_count;
    pending->count = pending->request_count = 0;
}

/* A request's index is its probe's. A probe with nothing to start from stays invalid. */
static void make_requests(Experiment *experiment) {
    Job *job = experiment->job;
    Pending *pending = &experiment->pending;
    const System *system = experiment->ensemble->system;
    const int total = pending->count * pending->steps;
    const size_t width = (size_t)system->varied_count + (size_t)experiment->subject->value_count(job, system);
    double *values = NEW(job, double, (size_t)total *width);
    pending->requests = NEW(job, Request, total);
    pending->measurements = NEW(job, Measurement, total);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the elements are pointers
    *APPEND(job, experiment->rounds, experiment->round_count) = pending->measurements;
    const Block *mark = job_mark(job);
    const void *base = NULL;
    for (int i = 0; i < total; i++, values += width) {
        const Probe *probe = &pending->probes[i];
        if (i == 0 || probe->value != probe[-1].value)
            base = experiment->subject->find(experiment, probe->value);
        if (!base || !isfinite(probe->radius + probe->transient + probe->window))
            continue;
        COPY(values, experiment->setting, system->varied_count - 1);
        values[system->varied_count - 1] = probe->value;
        experiment->subject->write(experiment, probe, base, values + system->varied_count);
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
