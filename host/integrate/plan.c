/* Plans batches: on the host's threads, or by leaving a roster for a GPU to follow. */
#include "base/limits.h"
#include "base/parallel.h"
#include "control/stiffness.h"
#include "integrate/ensemble.h"

/* With error control in free steps, the estimate for a whole step need only keep that step stable. */
#define STABLE_TOLERANCE 2e-3
/* A cascade has no stages whose errors would hold its step back. With a longer step than this allows, the flanks of a
 * square wave leave ripples on its plateaus, and those mistime its maxima. */
#define LOOSEST_FOR_CASCADE 5e-5
/* Numbers of room for each trajectory. A model that needs more takes far longer to run than to plan. */
enum { MOST_ROOM_ON_GPU = 1024 };
enum { FORESIGHT_SAMPLES = 64 };

typedef struct {
    const Ensemble *ensemble;
    const Request *requests; /* or NULL */
    const Roster *roster;    /* in their place */
    double *rows;            /* setups or plans */
    double *rooms;           /* by thread, like the extents */
    Extent *extents;
} Planning;

/* With a gap, so that threads share no line of the cache. */
static size_t room_of_thread(const Recipe *recipe) {
    enum { GAP = 16 };
    return (size_t)(recipe->varied + recipe_room(recipe) + GAP);
}

HOT_LOOP static void plan_share(void *context, int rank, size_t first, size_t end) {
    const Planning *planning = context;
    const Ensemble *ensemble = planning->ensemble;
    const Recipe *recipe = &ensemble->recipe;
    const size_t row_size = (size_t)recipe_row_size(recipe);
    double *varied = planning->rooms + (size_t)rank * room_of_thread(recipe);
    Extent extent = {0};
    for (size_t i = first; i < end && planning->roster; i++)
        extent = extents_joined(extent,
                                follow_roster(planning->roster, (long long)i, varied, planning->rows + i * row_size));
    for (size_t i = first; i < end && planning->requests; i++) {
        const Request *request = &planning->requests[i];
        if (!request->values)
            points_get(&ensemble->points, request->index / ensemble->members, varied);
        extent = extents_joined(extent, follow_recipe(recipe, request, request->values ? request->values : varied,
                                                      varied + recipe->varied, planning->rows + i * row_size));
    }
    planning->extents[rank] = extent;
}

static void check_limits(const Ensemble *ensemble, const double *row) {
    Job *job = ensemble->job;
    const Recipe *recipe = &ensemble->recipe;
    const Appetite asked = appetite_of(recipe, row);
    const char *advice =
        isnan(job->options->dt)
            ? "The step is this short to keep the fastest rate stable and accurate: the model is probably stiff"
            : "Use a longer --dt";
    const double bytes = fmax(asked.ring_steps * kernel_ring_step_bytes(&ensemble->kernel),
                              asked.segments * kernel_segment_bytes(&ensemble->kernel));
    switch (misfit_of(recipe, asked)) {
    case PAST_NOT_COVERED:
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "the history from data is too short: it covers %g time units, and a delay reaches back %g",
                 recipe->covered + 0.0, asked.delay);
    case PAST_TOO_LARGE:
        job_fail(job, TAUSCAN_OVER_LIMIT,
                 "a delay of %g with a step of %g needs a ring buffer of %.3g MB for each trajectory; the limit is %g "
                 "MB. %s",
                 asked.delay, asked.step, bytes / 1e6, LIMIT_PAST_BYTES / 1e6, advice);
    case TOO_MANY_STEPS:
        job_fail(job, TAUSCAN_OVER_LIMIT, "a run to t = %g with a step of %g takes %.3g steps; the limit is %g. %s",
                 asked.steps * asked.step, asked.step, asked.steps, recipe->most_steps, advice);
    case WITHIN_LIMITS: break;
    }
}

void control_follow_kernel(Control *control, const Ensemble *ensemble, const Kernel *kernel) {
    const Method *method = kernel->method;
    const double tolerance = kernel->adaptive             ? STABLE_TOLERANCE
                             : kernel_has_cascade(kernel) ? fmin(ensemble->step_tolerance, LOOSEST_FOR_CASCADE)
                                                          : ensemble->step_tolerance;
    control->allowed_estimate = pow(tolerance / method->truncation, (double)method->error_order / method->order);
    control->logarithms = kernel->logarithms;
    control->sizes = kernel_dimensions(kernel);
    control->error_order = method->error_order;
    control->step_cost = kernel_step_cost(kernel);
}

static Control control_for(const Ensemble *ensemble) {
    const Kernel *kernel = &ensemble->kernel;
    const Schedule *schedule = &kernel->equations->schedule;
    return (Control){.sizes = ensemble->sizes,
                     .monitored = kernel->monitored,
                     .observe = kernel->observe,
                     .single = kernel->single,
                     .forced = schedule->period != ZERO || schedule->pending != ZERO || schedule->secular,
                     .tolerance = ensemble->tolerance,
                     .longest_step = longest_step(&ensemble->recipe, ensemble->t_end, ensemble->transient),
                     .longest_leg = INFINITY,
                     .most_steps = ensemble->recipe.most_steps,
                     .most_room = ensemble->recipe.most_ring_steps + 2 * STIFF_BURST};
}

static Batch empty_batch(const Ensemble *ensemble, int count) {
    Job *job = ensemble->job;
    return (Batch){.count = count,
                   .control = control_for(ensemble),
                   .run = {.summaries = NEW(job, double, (size_t)count *(size_t)summary_size(&ensemble->sizes)),
                           .seed = job->options->seed,
                           .spread = ensemble->spread,
                           .tolerance = ensemble->step_tolerance}};
}

static Batch plan_on_host(const Ensemble *ensemble, const Request *requests, const Roster *roster, int count) {
    Job *job = ensemble->job;
    const size_t row_size = (size_t)recipe_row_size(&ensemble->recipe);
    const int threads = parallel_threads_for(job->options->threads, (size_t)count);
    Planning planning = {ensemble,
                         requests,
                         roster,
                         job_allocate_raw(job, (size_t)count * row_size, sizeof(double)),
                         NEW(job, double, (size_t)threads *room_of_thread(&ensemble->recipe)),
                         NEW(job, Extent, threads)};
    parallel_for(threads, (size_t)count, plan_share, &planning);
    Batch batch = empty_batch(ensemble, count);
    *(ensemble->kernel.legs ? &batch.setups : &batch.run.plans) = planning.rows;
    for (int i = 0; i < threads; i++)
        batch.extent = extents_joined(batch.extent, planning.extents[i]);
    for (size_t i = 0; i < (size_t)count && batch.extent.misfits > 0; i++)
        check_limits(ensemble, planning.rows + i * row_size);
    return batch;
}

Batch ensemble_plan(const Ensemble *ensemble, const Request *requests, int count) {
    return plan_on_host(ensemble, requests, NULL, count);
}

static void foresee(Ensemble *ensemble) {
    const Block *mark = job_mark(ensemble->job);
    uint64_t points[FORESIGHT_SAMPLES];
    Request requests[FORESIGHT_SAMPLES];
    const int count = points_sample(&ensemble->points, FORESIGHT_SAMPLES, points);
    for (int i = 0; i < count; i++)
        requests[i] = ensemble_request(ensemble, points[i] * ensemble->members);
    ensemble->foreseen = ensemble_plan(ensemble, requests, count).extent;
    job_release(ensemble->job, mark);
}

const Roster *ensemble_roster(const Ensemble *ensemble, uint64_t first, int count) {
    Roster *roster = NEW(ensemble->job, Roster, 1);
    *roster = (Roster){ensemble->recipe, ensemble_request(ensemble, first), ensemble->members};
    points_fill_roster(ensemble->job, &ensemble->points, first / ensemble->members,
                       (first + (uint64_t)count - 1) / ensemble->members, roster);
    return roster;
}

Batch ensemble_plan_roster(Ensemble *ensemble, const Roster *roster, int count) {
    if (!ensemble->backend->is_remote || recipe_room(&ensemble->recipe) > MOST_ROOM_ON_GPU)
        return plan_on_host(ensemble, NULL, roster, count);
    if (!ensemble->kernel.legs && ensemble->foreseen.legs == 0)
        foresee(ensemble);
    Batch batch = empty_batch(ensemble, count);
    batch.roster = roster;
    batch.extent = ensemble->foreseen;
    return batch;
}

double batch_first_step(const Ensemble *ensemble, const Batch *batch, int item) {
    if (!ensemble->kernel.legs)
        return batch->run.plans[(size_t)item * (size_t)plan_size(&ensemble->sizes) + PLAN_STEP];
    const double *setup = batch->setups + (size_t)item * (size_t)setup_size(&ensemble->sizes);
    return fit_step(&ensemble->sizes, setup, starting_step(&batch->control, setup), ensemble->kernel.monitored).step;
}
