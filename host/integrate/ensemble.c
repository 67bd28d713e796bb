#include "integrate/ensemble.h"

#include <math.h>

/* With more breakpoints than this, error control finds the kinks more cheaply than a list. */
enum { MOST_BREAKS = 600 };
/* From this tolerance down, the accurate method takes less time than the plain one. */
#define TIGHT_TOLERANCE 2e-5
/* In f32: the default tolerance, and the least that rounding allows. */
#define SINGLE_TOLERANCE 1e-5
#define LEAST_SINGLE_TOLERANCE 1e-6

/* The sums of 1 to `levels` delays: (delays + levels choose levels) - 1. */
static double count_breaks(int delays, int levels) {
    double count = 1;
    for (int level = 1; level <= levels; level++)
        count = count * (delays + level) / level;
    return count - 1;
}

/* A kink in derivative k inside a step costs an error of order k. The history meets the solution with
 * a kink in the first derivative, or a jump, and each delay passed raises that by one. */
static int needed_levels(const Equations *equations, const Method *method) {
    return method->order - 2 + equations->start_jump;
}

static void configure_kernel(Ensemble *ensemble, bool resolve_kinks) {
    Kernel *kernel = &ensemble->kernel;
    const Equations *equations = kernel->equations;
    const int delays = equations->taps.delay_count, needed = needed_levels(equations, kernel->method);
    /* One level more than the order needs makes the error a smooth function of the step. */
    int levels = needed + 1;
    while (count_breaks(delays, levels) > MOST_BREAKS)
        levels--;
    const bool rough = equations->roughness & (resolve_kinks ? HAS_JUMP | HAS_KINK : HAS_JUMP);
    kernel->adaptive = equations->varying_delay || (!equations->forcing && (rough || levels < needed));
    ensemble->break_levels = equations->forcing ? 1 : levels;
    kernel->break_count = (int)lround(count_breaks(delays, ensemble->break_levels));
    kernel->free_steps = kernel->adaptive || delays > 1 || equations->start_jump;
    kernel->interleave =
        cpu_interleave(ensemble->job, kernel, (double)ensemble->points.count * (double)ensemble->members);
}

/* A step that the user gives is meant for the plain method. A map's long runs gain from the accurate one
 * at any tolerance. */
static const Method *default_method(const Ensemble *ensemble, bool fixed_step) {
    const Equations *equations = ensemble->kernel.equations;
    const int levels = needed_levels(equations, method_accurate());
    const bool smooth = !equations->forcing && !equations->system->graph->recording &&
                        count_breaks(equations->taps.delay_count, levels) <= MOST_BREAKS;
    const bool pays = ensemble->tolerance < TIGHT_TOLERANCE || ensemble->job->options->coarse;
    return !fixed_step && smooth && !ensemble->kernel.single && pays ? method_accurate() : method_plain();
}

EnsembleSpec ensemble_spec(const tauscan_options *options, double tolerance) {
    return (EnsembleSpec){.method = method_named(options->method),
                          .kept = 1,
                          .members = LARGER(options->members, 1),
                          .spread = options->spread,
                          .tolerance = tolerance,
                          .fixed_step = !isnan(options->dt),
                          .resolve_kinks = isnan(options->dt)};
}

Ensemble *ensemble_new(Job *job, const System *system, Points points, EnsembleSpec spec) {
    const tauscan_options *options = job->options;
    const Equations *equations = equations_new(job, system, spec.exponents, spec.spread > 0);
    const bool single = options->precision == TAUSCAN_F32;
    Ensemble *ensemble = NEW(job, Ensemble, 1);
    *ensemble = (Ensemble){
        .job = job,
        .system = system,
        .kernel = {.equations = equations, .single = single, .observe = spec.observe, .kept = spec.kept},
        .points = points,
        .members = spec.members,
        .spread = spec.spread,
        .tolerance = !isnan(options->tol) ? options->tol : fmax(spec.tolerance, single ? SINGLE_TOLERANCE : 0)};
    if (single && ensemble->tolerance < LEAST_SINGLE_TOLERANCE) {
        job_note(job, "f32 cannot reach a tolerance of %g, so the step is chosen for %g", ensemble->tolerance,
                 LEAST_SINGLE_TOLERANCE);
        ensemble->tolerance = LEAST_SINGLE_TOLERANCE;
    }
    const int delays = equations->taps.delay_count;
    ensemble->delays = NEW(job, Id, delays + equations->coefficients.count);
    for (int i = 0; i < delays; i++)
        ensemble->delays[i] = graph_only(system->graph, equations->taps.delays[i], USES_PARAMETERS)
                                  ? equations->taps.delays[i]
                                  : system->max_delay;
    COPY(ensemble->delays + delays, equations->coefficients.ids, equations->coefficients.count);
    ensemble->plan_tape = graph_tape(system->graph, ensemble->delays, delays + equations->coefficients.count, NULL);
    ensemble->kernel.method = spec.method ? spec.method : default_method(ensemble, spec.fixed_step);
    configure_kernel(ensemble, spec.resolve_kinks);
    return ensemble;
}

void ensemble_note_unused(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const tauscan_options *options = job->options;
    const bool noisy = ensemble->kernel.equations->forcing != NULL, random = noisy || ensemble->spread > 0;
    if (ensemble->members > 1 && !random)
        job_note(job, "the members are all alike: give --spread to perturb their histories");
    if (options->seed != 0 && !random)
        job_note(job, "warning: --seed is ignored: the model has no noise, and there is no --spread");
    if (!isnan(options->tol) && (noisy || (!isnan(options->dt) && !ensemble->kernel.adaptive)))
        job_note(job, "warning: --tol is ignored: %s", noisy ? "it does not apply to noise" : "--dt fixes the step");
}

tauscan_run ensemble_run_info(const Ensemble *ensemble) {
    const Kernel *kernel = &ensemble->kernel;
    return (tauscan_run){
        ensemble->backend->name, kernel->method->name, kernel->single ? "f32" : "f64", ensemble->dt, ensemble->t_end,
        ensemble->transient,     ensemble->t_cap,      ensemble->job->options->seed};
}

bool progress_poll(void *context, double fraction) {
    const Progress *progress = context;
    return job_continues(progress->job, progress->start + progress->share * fraction);
}

void ensemble_run(Ensemble *ensemble, Batch *batch) {
    Kernel kernel = ensemble->kernel;
    for (int item = 0; item < batch->count && !kernel.free_steps; item++)
        kernel.free_steps = batch_plan(ensemble, batch, item)[PLAN_HANDOVER] > 0;
    Progress idle = {ensemble->job, 0, 0};
    if (!batch->poll) {
        batch->poll = progress_poll;
        batch->context = &idle;
    }
    if (!ensemble->backend->run(ensemble->job, ensemble->backend, &kernel, batch))
        job_stop(ensemble->job);
    batch->poll = NULL;
    batch->context = NULL;
}

int ensemble_batch_size(const Ensemble *ensemble, size_t extra_bytes) {
    const Kernel *kernel = &ensemble->kernel;
    const Backend *backend = ensemble->backend;
    const size_t bytes =
        sizeof(Request) + sizeof(double) * (size_t)(kernel_plan_size(kernel) + kernel_summary_size(kernel));
    const double cost = kernel_step_cost(kernel) * (kernel->adaptive ? 10 : 1) * (ensemble->t_end / ensemble->dt + 1);
    const double by_time = fmax(backend->batch_cost / cost, backend->least_batch);
    const double by_memory = fmax((double)backend->batch_bytes / (double)(bytes + extra_bytes), 1);
    const int size = (int)fmin(by_time, by_memory);
    return size > 512 ? size / 256 * 256 : size;
}
