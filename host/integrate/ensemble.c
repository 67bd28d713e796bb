#include "integrate/ensemble.h"

#include <math.h>

enum { MOST_BREAKS = 600 };

/* The sums of 1 to `levels` delays: (delays + levels choose levels) - 1. */
static double count_breaks(int delays, int levels) {
    double count = 1;
    for (int level = 1; level <= levels; level++)
        count = count * (delays + level) / level;
    return count - 1;
}

/* A kink in derivative k inside a step costs an error of order k. The history meets the solution with
 * a kink in the first derivative, or a jump, and each delay passed raises that by one. */
static int needed_levels(const Equations *equations, int order) {
    return order - 2 + equations->start_jump;
}

void ensemble_choose_method(Ensemble *ensemble, int order) {
    const tauscan_options *options = &ensemble->job->options;
    Kernel *kernel = &ensemble->kernel;
    const Equations *equations = kernel->equations;
    const int delays = equations->taps.delay_count, needed = needed_levels(equations, order);
    /* One level more than the order needs makes the error a smooth function of the step. */
    int levels = needed + 1;
    while (count_breaks(delays, levels) > MOST_BREAKS)
        levels--;
    const bool rough = equations->roughness & (isnan(options->dt) ? HAS_JUMP | HAS_KINK : HAS_JUMP);
    kernel->order = order;
    kernel->adaptive = equations->varying_delay || (!equations->forcing && (rough || levels < needed));
    ensemble->break_levels = equations->forcing ? 1 : levels;
    kernel->break_count = (int)lround(count_breaks(delays, ensemble->break_levels));
    kernel->free_steps = kernel->adaptive || delays > 1 || equations->start_jump;
    kernel->interleave =
        cpu_interleave(ensemble->job, kernel, (double)ensemble->points.count * (double)ensemble->members);
}

/* A step that the user gives is meant for RK4. Otherwise the higher order is faster from 1e-5 down,
 * where the solution is smooth enough for it. */
static int default_order(const Ensemble *ensemble) {
    const tauscan_options *options = &ensemble->job->options;
    const Equations *equations = ensemble->kernel.equations;
    if (options->method != TAUSCAN_METHOD_AUTO)
        return options->method == TAUSCAN_METHOD_RK4 ? 4 : 6;
    const bool smooth = !equations->forcing && !equations->system->graph->recording &&
                        count_breaks(equations->taps.delay_count, needed_levels(equations, 6)) <= MOST_BREAKS;
    return isnan(options->dt) && smooth && !ensemble->kernel.single && (ensemble->tolerance < 2e-5 || options->coarse)
               ? 6
               : 4;
}

Ensemble *ensemble_new(Job *job, const System *system, Points points, Purpose purpose) {
    const tauscan_options *options = &job->options;
    const Equations *equations =
        equations_new(job, system, purpose.observe ? options->lyapunov : 0, options->spread > 0);
    const bool single = options->precision == TAUSCAN_F32;
    Ensemble *ensemble = NEW(job, Ensemble, 1);
    *ensemble = (Ensemble){
        .job = job,
        .system = system,
        .kernel = {.equations = equations, .single = single, .observe = purpose.observe, .kept = purpose.kept},
        .points = points,
        .members = LARGER(options->members, 1),
        .tolerance = !isnan(options->tol) ? options->tol : fmax(purpose.tolerance, single ? 1e-5 : 0)};
    if (single && ensemble->tolerance < 1e-6) {
        job_note(job, "f32 cannot reach a tolerance of %g, so the step is chosen for 1e-06", ensemble->tolerance);
        ensemble->tolerance = 1e-6;
    }
    const int delays = equations->taps.delay_count;
    ensemble->delays = NEW(job, Id, delays + equations->coefficients.count);
    for (int i = 0; i < delays; i++)
        ensemble->delays[i] = graph_only(system->graph, equations->taps.delays[i], USES_PARAMETERS)
                                  ? equations->taps.delays[i]
                                  : system->max_delay;
    COPY(ensemble->delays + delays, equations->coefficients.ids, equations->coefficients.count);
    ensemble->plan_tape = graph_tape(system->graph, ensemble->delays, delays + equations->coefficients.count, NULL);
    ensemble_choose_method(ensemble, default_order(ensemble));
    return ensemble;
}

tauscan_run ensemble_run_info(const Ensemble *ensemble) {
    const Kernel *kernel = &ensemble->kernel;
    return (tauscan_run){ensemble->backend->name,
                         kernel->order == 4 ? "rk4" : "rk6",
                         kernel->single ? "f32" : "f64",
                         ensemble->dt,
                         ensemble->t_end,
                         ensemble->transient,
                         ensemble->t_cap,
                         ensemble->job->options.seed};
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
