/* Fits each trajectory's step to its delays, and writes its plan (kernels/abi.h). */
#include "base/limits.h"
#include "base/parallel.h"
#include "history/recording.h"
#include "integrate/ensemble.h"

#include <math.h>
#include <stdlib.h>

/* A delay shorter than this share of dt does not shorten the step: it takes free steps instead. */
#define SHORT_DELAY 0.125
/* In steps: beyond the end of any run. */
#define FAR 1e18
/* A ratio this close to a whole number is one, but for rounding. */
#define WHOLE_WITHIN 1e-14

static bool is_constant(const Ensemble *ensemble, int delay) {
    return ensemble->delays[delay] == ensemble->kernel.equations->taps.delays[delay];
}

static double fit_step(const Ensemble *ensemble, const Request *request, const double *delays, int count) {
    double longest_step = request->dt, fitted = 0;
    for (int i = count; i-- > 0;)
        if (is_constant(ensemble, i) && delays[i] >= SHORT_DELAY * request->dt) {
            longest_step = fmin(longest_step, delays[i]);
            fitted = delays[i];
        }
    return (fitted > 0 ? fitted / ceil(fitted / longest_step * (1 - 1e-12)) : longest_step) / request->refinement;
}

static double *list_sums(double *out, const double *delays, int count, double sum, int levels) {
    for (int i = 0; i < count && levels > 0; i++) {
        *out = sum + delays[i];
        out = list_sums(out + 1, delays + i, count - i, *out, levels - 1);
    }
    return out;
}

static void plan_breaks(const Ensemble *ensemble, const double *lags, double *breaks) {
    const int count = ensemble->kernel.equations->taps.delay_count;
    double constant[LIMIT_DELAYS];
    for (int i = 0; i < count; i++)
        constant[i] = is_constant(ensemble, i) ? lags[i] : FAR;
    list_sums(breaks, constant, count, 0, ensemble->break_levels);
    qsort(breaks, (size_t)ensemble->kernel.break_count, sizeof *breaks, by_leading_double);
}

/* Trajectories with equal whole parts share their loads, and the fraction puts the longest first. */
static double sort_key(bool off_grid, double offset, double steps) {
    const double above_any_offset = 1e8, typical_steps = 1e4, below_one = 0.99;
    return (off_grid ? above_any_offset : 0) + offset + below_one * steps / (steps + typical_steps);
}

/* `lags` come in as times and leave as steps. */
static void plan_delays(const Ensemble *ensemble, const Request *request, double *plan) {
    const Kernel *kernel = &ensemble->kernel;
    const int count = kernel->equations->taps.delay_count, samples = kernel->method->samples;
    double *lags = plan + PLAN_FIXED, *offsets = lags + count, longest = 0;
    bool on_grid = !kernel->adaptive;
    for (int i = 0; i < count; i++) {
        if (!(lags[i] >= 0 && isfinite(lags[i]))) {
            plan[PLAN_STATUS] = STATUS_BAD_DELAY;
            lags[i] = request->dt;
        }
        on_grid &= lags[i] >= SHORT_DELAY * request->dt;
    }
    plan[PLAN_STEP] = fit_step(ensemble, request, lags, count);
    plan[PLAN_END] = fmax(request->t_end / plan[PLAN_STEP], 1e-20);
    for (int i = 0; i < count; i++) {
        lags[i] /= plan[PLAN_STEP];
        if (fabs(lags[i] - nearbyint(lags[i])) < WHOLE_WITHIN * lags[i])
            lags[i] = nearbyint(lags[i]);
        offsets[i] = fmax(ceil(samples * lags[i]) - (i == 0 ? 0 : kernel->method->coefficients / 2), samples);
        longest = fmax(longest, lags[i]);
    }
    plan[PLAN_REACH] = ceil(longest) + 2;
    if (!on_grid)
        plan[PLAN_HANDOVER] = ceil(plan[PLAN_END]) + 1;
    else if (count > 1 && !kernel->equations->forcing)
        plan[PLAN_HANDOVER] = fmin(ceil(ensemble->break_levels * longest), ceil(plan[PLAN_END])) + 1;
    else if (kernel->equations->start_jump)
        plan[PLAN_HANDOVER] = plan[PLAN_REACH];
    plan[PLAN_ORDER] = sort_key(!on_grid, count > 0 ? offsets[0] : 0, plan[PLAN_END]);
    if (plan[PLAN_HANDOVER] > 0)
        plan_breaks(ensemble, lags, offsets + count + kernel->equations->coefficients.count);
}

static void plan_one(const Ensemble *ensemble, const Request *request, double *values, double *varied, double *plan) {
    const Graph *graph = ensemble->system->graph;
    const Equations *equations = ensemble->kernel.equations;
    const Tape tape = ensemble->plan_tape;
    const int delays = equations->taps.delay_count;
    if (!request->values)
        points_get(&ensemble->points, request->index / ensemble->members, varied);
    for (int i = 0; i < tape.count; i++)
        if (graph->nodes[tape.ids[i]].op == OP_VARIED)
            values[tape.ids[i]] = (request->values ? request->values : varied)[graph->nodes[tape.ids[i]].index];
    graph_evaluate(graph, tape, values);
    for (int i = 0; i < delays + equations->coefficients.count; i++)
        plan[PLAN_FIXED + i + (i < delays ? 0 : delays)] = values[ensemble->delays[i]];
    plan_delays(ensemble, request, plan);
    plan[PLAN_INDEX] = (double)request->index;
    plan[PLAN_LENGTH] = request->t_end;
    plan[PLAN_NUDGE] = request->nudge;
    plan[PLAN_OPEN] = request->transient / plan[PLAN_STEP];
}

static void check_limits(const Ensemble *ensemble, const double *plan) {
    const Kernel *kernel = &ensemble->kernel;
    const char *advice = isnan(ensemble->job->options->dt)
                             ? "The step is this short to keep the fastest rate stable and accurate: the model is "
                               "probably stiff, which tauscan's explicit methods do not suit"
                             : "Use a longer --dt";
    const double most_steps = kernel->single ? LIMIT_STEPS_F32 : LIMIT_STEPS;
    const int row = plan[PLAN_HANDOVER] > 0 ? kernel_segment_size(kernel) * (kernel->adaptive ? SUBSTEPS_PER_STEP : 1)
                                            : kernel->method->samples * kernel->equations->slot_count;
    const double bytes = plan[PLAN_REACH] * row * (double)kernel_scalar_bytes(kernel);
    const double *recording = ensemble->system->graph->recording;
    for (int i = 0; recording && i < kernel->equations->taps.delay_count; i++) {
        const double delay = plan[PLAN_FIXED + i] * plan[PLAN_STEP], covered = -recorded_times(recording)[0];
        if (delay > covered * (1 + 1e-9) && plan[PLAN_STATUS] == STATUS_OK)
            job_fail(ensemble->job, TAUSCAN_BAD_INPUT,
                     "the history from data is too short: it covers %g time units, and a delay reaches back %g",
                     covered + 0.0, delay);
    }
    if (!(bytes <= LIMIT_PAST_BYTES))
        job_fail(ensemble->job, TAUSCAN_OVER_LIMIT,
                 "a delay of %g with a step of %g needs a ring buffer of %.3g MB for each trajectory; the limit is %g "
                 "MB. %s",
                 (plan[PLAN_REACH] - 2) * plan[PLAN_STEP], plan[PLAN_STEP], bytes / 1e6, LIMIT_PAST_BYTES / 1e6,
                 advice);
    if (!(plan[PLAN_END] <= most_steps))
        job_fail(ensemble->job, TAUSCAN_OVER_LIMIT,
                 "a run to t = %g with a step of %g takes %.3g steps; the limit is %g. %s",
                 plan[PLAN_END] * plan[PLAN_STEP], plan[PLAN_STEP], plan[PLAN_END], most_steps, advice);
}

typedef struct {
    const Ensemble *ensemble;
    const Request *requests;
    double *plans, *scratch;
    size_t room; /* of the scratch, for each thread */
} Planning;

static void plan_some(void *context, int rank, size_t first, size_t end) {
    const Planning *planning = context;
    const Ensemble *ensemble = planning->ensemble;
    const size_t size = (size_t)kernel_plan_size(&ensemble->kernel);
    double *values = planning->scratch + (size_t)rank * planning->room;
    for (size_t i = first; i < end; i++)
        plan_one(ensemble, &planning->requests[i], values, values + ensemble->system->graph->count,
                 planning->plans + i * size);
}

Batch ensemble_plan(const Ensemble *ensemble, const Request *requests, int count) {
    Job *job = ensemble->job;
    const size_t size = (size_t)kernel_plan_size(&ensemble->kernel);
    double *plans = NEW(job, double, (size_t)count *size);
    const Batch batch = {
        .count = count,
        .run = {.plans = plans,
                .summaries = NEW(job, double, (size_t)count *(size_t)kernel_summary_size(&ensemble->kernel)),
                .seed = job->options->seed,
                .spread = ensemble->spread,
                .tolerance = ensemble->tolerance}};
    const Block *mark = job_mark(job);
    enum { CACHE_LINES_APART = 16 }; /* doubles between two threads' scratch */
    const int threads = parallel_threads_for(job->options->threads, (size_t)count);
    const size_t room =
        (size_t)ensemble->system->graph->count + (size_t)ensemble->points.name_count + CACHE_LINES_APART;
    parallel_for(threads, (size_t)count, plan_some,
                 &(Planning){ensemble, requests, plans, NEW(job, double, (size_t)threads *room), room});
    job_release(job, mark);
    for (int i = 0; i < count; i++)
        check_limits(ensemble, plans + (size_t)i * size);
    return batch;
}
