/* Works out each trajectory's setup from its own parameters and, if it is a single leg, its plan. */
#include "base/limits.h"
#include "base/parallel.h"
#include "control/control.h"
#include "history/recording.h"
#include "integrate/ensemble.h"

/* With error control in free steps, the estimate for a whole step need only keep that step stable. */
#define STABLE_TOLERANCE 2e-3
/* Forcing that is not periodic gets the usual length; periodic forcing so many periods; and a run outlasts the
 * last event that happens once by this factor. */
enum { LEAST_FORCING_PERIODS = 8, AFTER_LAST_EVENT = 2 };
#define DATA_COVER_WITHIN 1e-9

/* What one thread works with. */
typedef struct {
    const Ensemble *ensemble;
    double *values; /* by node */
    double *varied, *state, *setup;
    Field *field;
} Planner;

static void evaluate(const Planner *planner, Tape tape, double from, double to) {
    const Graph *graph = planner->ensemble->system->graph;
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &graph->nodes[tape.ids[i]];
        if (node->op == OP_VARIED)
            planner->values[tape.ids[i]] = planner->varied[node->index];
        else if (node->op == OP_TIME || node->op == OP_TIME_END)
            planner->values[tape.ids[i]] = node->op == OP_TIME ? from : to;
    }
    graph_evaluate(graph, tape, planner->values);
}

/* To within a factor of two. It is 0 if events never end, as they do not for t - T floor(t/T). */
static double last_event(const Planner *planner, double time_scale) {
    const Id pending = planner->ensemble->kernel.equations->schedule.pending;
    const double horizon = LONGEST_RUN * time_scale;
    for (int doublings = 0; pending != ZERO && ldexp(time_scale, doublings) < horizon / 2; doublings++) {
        evaluate(planner, planner->ensemble->pending_tape, ldexp(time_scale, doublings), horizon);
        if (!(planner->values[pending] > 0))
            return ldexp(time_scale, doublings);
    }
    return 0;
}

static void set_own_scales(const Planner *planner, double *setup) {
    const Ensemble *ensemble = planner->ensemble;
    const Schedule *schedule = &ensemble->kernel.equations->schedule;
    evaluate(planner, ensemble->initial_tape, 0, 0);
    for (int i = 0; i < ensemble->sizes.model_variables; i++)
        planner->state[i] = planner->values[ensemble->initial_state[i]];
    const double period = isfinite(planner->values[schedule->period]) ? planner->values[schedule->period] : 0;
    const Scales scales =
        point_scales(planner->field, planner->state, planner->varied, setup + SETUP_FIXED, ensemble->sizes.delays);
    const double usual =
        schedule->secular || !ensemble->kernel.observe ? usual_length(ensemble->job->options, scales.time) : 0;
    if (isnan(setup[SETUP_T_END]) && !ensemble->kernel.observe)
        setup[SETUP_T_END] = usual;
    if (isnan(setup[SETUP_STEP]))
        setup[SETUP_STEP] = first_step(ensemble, scales, setup[SETUP_T_END]);
    setup[SETUP_TIME_SCALE] = scales.time;
    setup[SETUP_FORCING_PERIOD] = period;
    if (isnan(setup[SETUP_T_END]))
        setup[SETUP_LEAST_TIME] =
            fmax(fmax(usual, LEAST_FORCING_PERIODS * period), AFTER_LAST_EVENT * last_event(planner, scales.time));
}

static void set_up(const Planner *planner, const Request *request, double *setup) {
    const Ensemble *ensemble = planner->ensemble;
    Planner own = *planner;
    if (request->values)
        own.varied = (double *)request->values;
    else
        points_get(&ensemble->points, request->index / ensemble->members, own.varied);
    evaluate(&own, ensemble->plan_tape, 0, 0);
    for (int i = 0; i < ensemble->sizes.delays + ensemble->sizes.coefficients; i++)
        setup[SETUP_FIXED + i] = own.values[ensemble->delays[i]];
    setup[SETUP_INDEX] = (double)request->index;
    setup[SETUP_STEP] = request->dt / request->refinement;
    setup[SETUP_T_END] = request->t_end;
    setup[SETUP_TRANSIENT] = request->transient;
    if (ensemble->kernel.legs)
        set_own_scales(&own, setup);
}

static void plan_single_leg(const Planner *planner, const Request *request, double *plan) {
    const Dimensions *sizes = &planner->ensemble->sizes;
    set_up(planner, request, planner->setup);
    Leg leg = {fit_step(sizes, planner->setup, request->dt, false)};
    leg.fit.step /= request->refinement;
    leg.open = request->transient / leg.fit.step;
    leg.end = LARGER(request->t_end / leg.fit.step, LEAST_LEG);
    leg.saved_step = leg.fit.step;
    plan_leg(sizes, planner->setup, &leg, false, plan);
    plan[PLAN_GROWN_TO] = -1;
    plan[PLAN_BIN_START] = request->transient;
    plan[PLAN_BIN_WIDTH] = 2 * (request->t_end - request->transient) / GROWTH_BINS;
}

typedef struct {
    const Ensemble *ensemble;
    const Request *requests;
    double *rows; /* setups or plans */
    size_t row_size;
    tauscan_status *statuses; /* by thread */
} Planning;

static void plan_rows(Job *job, const Planning *planning, size_t first, size_t end) {
    const Ensemble *ensemble = planning->ensemble;
    const Planner planner = {ensemble,
                             NEW(job, double, ensemble->system->graph->count),
                             NEW(job, double, ensemble->points.name_count),
                             NEW(job, double, ensemble->sizes.model_variables),
                             NEW(job, double, setup_size(&ensemble->sizes)),
                             ensemble->field ? field_copy(job, ensemble->field) : NULL};
    for (size_t i = first; i < end; i++)
        (ensemble->kernel.legs ? set_up : plan_single_leg)(&planner, &planning->requests[i],
                                                           planning->rows + i * planning->row_size);
}

static tauscan_status plan_in_own_job(const Planning *planning, size_t first, size_t end) {
    JOB_RETURN(NULL, NULL, plan_rows(job, planning, first, end));
}

static void plan_share(void *context, int rank, size_t first, size_t end) {
    const Planning *planning = context;
    planning->statuses[rank] = plan_in_own_job(planning, first, end);
}

static double most_steps(const Kernel *kernel) {
    return kernel->single ? LIMIT_STEPS_F32 : LIMIT_STEPS;
}

static double ring_step_bytes(const Kernel *kernel) {
    return kernel->method->samples * kernel->equations->slot_count * (double)kernel_scalar_bytes(kernel);
}

static void check_covered(const Ensemble *ensemble, double delay) {
    const double *recording = ensemble->system->graph->recording;
    const double covered = recording ? -recorded_times(recording)[0] : INFINITY;
    if (delay > covered * (1 + DATA_COVER_WITHIN))
        job_fail(ensemble->job, TAUSCAN_BAD_INPUT,
                 "the history from data is too short: it covers %g time units, and a delay reaches back %g",
                 covered + 0.0, delay);
}

/* For a step that was given, or that noise has fixed. */
static void check_limits(const Ensemble *ensemble, double step, double delay, double t_end, double bytes) {
    const char *advice = isnan(ensemble->job->options->dt)
                             ? "The step is this short to keep the fastest rate stable and accurate: the model is "
                               "probably stiff, which tauscan's explicit methods do not suit"
                             : "Use a longer --dt";
    if (!(bytes <= LIMIT_PAST_BYTES))
        job_fail(ensemble->job, TAUSCAN_OVER_LIMIT,
                 "a delay of %g with a step of %g needs a ring buffer of %.3g MB for each trajectory; the limit is %g "
                 "MB. %s",
                 delay, step, bytes / 1e6, LIMIT_PAST_BYTES / 1e6, advice);
    if (t_end / step > most_steps(&ensemble->kernel))
        job_fail(ensemble->job, TAUSCAN_OVER_LIMIT,
                 "a run to t = %g with a step of %g takes %.3g steps; the limit is %g. %s", t_end, step, t_end / step,
                 most_steps(&ensemble->kernel), advice);
}

static void check_plan(const Ensemble *ensemble, const double *plan) {
    const Kernel *kernel = &ensemble->kernel;
    if (plan[PLAN_STATUS] != STATUS_OK)
        return;
    double lag = 0;
    for (int i = 0; i < ensemble->sizes.delays; i++)
        lag = LARGER(lag, plan[PLAN_FIXED + i]);
    const double dense_bytes = plan[PLAN_SEGMENTS] * kernel_segment_size(kernel) * (double)kernel_scalar_bytes(kernel);
    check_covered(ensemble, lag * plan[PLAN_STEP]);
    check_limits(ensemble, plan[PLAN_STEP], lag * plan[PLAN_STEP], plan[PLAN_LENGTH],
                 LARGER(plan[PLAN_RING] * ring_step_bytes(kernel), dense_bytes));
}

static void check_setup(const Ensemble *ensemble, const double *setup) {
    if (!delays_are_sound(&ensemble->sizes, setup))
        return;
    const double delay = longest_delay(&ensemble->sizes, setup);
    check_covered(ensemble, delay);
    if (ensemble->kernel.monitored)
        return;
    const double step = fit_step(&ensemble->sizes, setup, setup[SETUP_STEP], false).step;
    check_limits(ensemble, step, delay, setup[SETUP_T_END], delay / step * ring_step_bytes(&ensemble->kernel));
}

void control_follow_kernel(Control *control, const Ensemble *ensemble, const Kernel *kernel) {
    const Method *method = kernel->method;
    const double tolerance = kernel->adaptive ? STABLE_TOLERANCE : ensemble->step_tolerance;
    control->allowed_estimate = pow(tolerance / method->truncation, (double)method->error_order / method->order);
    control->logarithms = kernel->logarithms;
    control->sizes.adaptive = kernel->adaptive;
}

static Control control_for(const Ensemble *ensemble) {
    const Kernel *kernel = &ensemble->kernel;
    return (Control){.sizes = ensemble->sizes,
                     .monitored = kernel->monitored,
                     .observe = kernel->observe,
                     .single = kernel->single,
                     .error_order = kernel->method->error_order,
                     .tolerance = ensemble->tolerance,

                     .longest_step = longest_step(ensemble, ensemble->t_end),
                     .longest_leg = INFINITY,
                     .step_cost = kernel_step_cost(kernel),
                     .most_steps = most_steps(kernel),
                     .most_room = LIMIT_PAST_BYTES / fmax(ring_step_bytes(kernel), 1) + 2 * SUBSTEP_BURST};
}

Batch ensemble_plan(const Ensemble *ensemble, const Request *requests, int count) {
    Job *job = ensemble->job;
    const bool legs = ensemble->kernel.legs;
    const size_t size = (size_t)(legs ? setup_size : plan_size)(&ensemble->sizes);
    double *rows = NEW(job, double, (size_t)count *size);
    const Batch batch = {.count = count,
                         .setups = legs ? rows : NULL,
                         .control = control_for(ensemble),
                         .run = {.plans = legs ? NULL : rows,
                                 .summaries = NEW(job, double, (size_t)count *(size_t)summary_size(&ensemble->sizes)),
                                 .seed = job->options->seed,
                                 .spread = ensemble->spread,
                                 .tolerance = ensemble->step_tolerance}};
    const int threads = parallel_threads_for(job->options->threads, (size_t)count);
    Planning planning = {ensemble, requests, rows, size, NEW(job, tauscan_status, threads)};
    parallel_for(threads, (size_t)count, plan_share, &planning);
    for (int i = 0; i < threads; i++)
        if (planning.statuses[i] != TAUSCAN_OK)
            job_fail(job, planning.statuses[i], "%s", tauscan_status_text(planning.statuses[i]));
    for (int i = 0; i < count; i++)
        (legs ? check_setup : check_plan)(ensemble, rows + (size_t)i * size);
    return batch;
}

double batch_first_step(const Ensemble *ensemble, const Batch *batch, int item) {
    if (!ensemble->kernel.legs)
        return batch->run.plans[(size_t)item * (size_t)plan_size(&ensemble->sizes) + PLAN_STEP];
    const double *setup = batch->setups + (size_t)item * (size_t)setup_size(&ensemble->sizes);
    return fit_step(&ensemble->sizes, setup, setup[SETUP_STEP], ensemble->kernel.monitored).step;
}
