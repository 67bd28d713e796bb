/* Runs a batch in passes. The first takes every trajectory, with the usual room for its past, an explicit method, no
 * logarithms, and substeps only if the model has switches. Those that find that they need more start again in a later
 * pass, which changes no result. */
#include "integrate/ensemble.h"

#include <stdlib.h>

/* A later pass leaves room to spare, so that few need yet another. */
enum { SPARE_ROOM = 4, LEAST_ROOM_GROWTH = 8 };

/* A later pass that is cut short loses all that the first has finished beyond that point, so it gets this much longer.
 */
#define GRACE_SECONDS 4.0
/* Operations: a trajectory with fewer takes less time than fetching its plan and its row from main memory. */
#define BRIEF_RUN 2e4

typedef enum { METHOD_OPEN, METHOD_STIFF, METHOD_EXPLICIT } __attribute__((packed)) Choice;

/* What a trajectory's next pass must give it. */
typedef struct {
    bool pending, logarithms, substeps;
    Choice method;
    double room;
} Needs;

typedef struct {
    Ensemble *ensemble;
    Batch *batch;
    Needs *needs;  /* by item */
    Point *points; /* of every pass, with the batch's own indices */
    size_t point_count;
    int done;        /* trajectories, before this pass */
    double share;    /* of the batch, in it */
    bool host_plans; /* what a roster stands for */
} Passes;

bool progress_poll(void *context, double fraction) {
    const Progress *progress = context;
    return job_continues(progress->job, progress->start + progress->share * fraction);
}

static bool poll_pass(void *context, double fraction) {
    const Passes *passes = context;
    const Batch *batch = passes->batch;
    return batch->poll ? batch->poll(batch->context, (double)passes->done / batch->count + passes->share * fraction)
                       : job_continues(passes->ensemble->job, 0);
}

typedef struct {
    Backend *backend;
    const Kernel *kernel;
    Batch *pass;
    bool returned, finished;
} Attempt;

static void attempt_pass(Job *job, void *context) {
    Attempt *attempt = context;
    attempt->finished = attempt->backend->run(job, attempt->backend, attempt->kernel, attempt->pass);
    attempt->returned = true;
}

/* Returns false if the pass must be run again: as the host plans it, or on another back end. */
static bool run_on_backend(Ensemble *ensemble, const Kernel *kernel, Batch *pass) {
    Job *job = ensemble->job;
    Attempt attempt = {ensemble->backend, kernel, pass};
    const tauscan_status status = job_try(job, attempt_pass, &attempt);
    if (!attempt.returned) {
        ensemble->backend = backend_after_failure(job, ensemble->backend, status);
        return false;
    }
    job->error.status = status; /* which a poll may have held for later */
    if (!attempt.finished && (!pass->unforeseen || status != TAUSCAN_OK))
        job_stop(job);
    return attempt.finished;
}

static bool run_with(Passes *passes, Batch *pass, Needs given) {
    Ensemble *ensemble = passes->ensemble;
    Kernel kernel = ensemble->kernel;
    kernel.logarithms = given.logarithms;
    if (given.method == METHOD_STIFF)
        kernel.method = method_stiff();
    if (given.substeps || given.method == METHOD_STIFF) {
        kernel.adaptive = true;
        kernel.interleave = 1;
    }
    control_follow_kernel(&pass->control, ensemble, &kernel);
    kernel.free_steps |= pass->extent.with_free_steps > 0;
    pass->control.room = ensemble->sizes.slots > 0 ? given.room : 0;
    pass->run.snapshot_size = snapshot_size(&pass->control.sizes, (long long)pass->control.room);
    pass->control.may_change_method = ensemble->may_turn_stiff && given.method != METHOD_EXPLICIT;
    pass->poll = poll_pass;
    pass->context = passes;
    passes->share = (double)pass->count / passes->batch->count;
    return run_on_backend(ensemble, &kernel, pass);
}

/* Returns whether the summary is a result. */
static bool note_needs(const double *summary, Needs given, Needs *needs) {
    const int flags = (int)summary[SUMMARY_FLAGS];
    *needs = given;
    needs->pending = flags & FLAGS_TO_RUN_AGAIN;
    needs->logarithms |= (flags & FLAG_WANTS_LOGARITHMS) != 0;
    needs->substeps |= (flags & FLAG_WANTS_SUBSTEPS) != 0;
    if (flags & (FLAG_WANTS_STIFF | FLAG_WANTS_EXPLICIT))
        *needs = (Needs){true, .method = flags & FLAG_WANTS_STIFF ? METHOD_STIFF : METHOD_EXPLICIT};
    if (flags & FLAG_WANTS_ROOM)
        needs->room = SPARE_ROOM * summary[SUMMARY_ROOM];
    return !needs->pending;
}

/* The next pass serves the first that waits, and all others that then fit. Returns their items. */
static int *next_pass(const Passes *passes, Needs *given, int *count) {
    const Batch *batch = passes->batch;
    int *items = NEW(passes->ensemble->job, int, batch->count);
    *count = 0;
    for (int item = 0; item < batch->count; item++) {
        const Needs *needs = &passes->needs[item];
        if (needs->pending && *count == 0) {
            *given =
                (Needs){true, needs->logarithms, needs->substeps, needs->method, passes->ensemble->backend->usual_room};
            while (given->room < needs->room)
                given->room *= LEAST_ROOM_GROWTH;
            given->room = fmin(given->room, ceil(batch->control.most_room));
        }
        if (needs->pending && needs->logarithms == given->logarithms && needs->substeps == given->substeps &&
            needs->method == given->method && fmin(needs->room, batch->control.most_room) <= given->room)
            items[(*count)++] = item;
    }
    return items;
}

static void plan_from_roster(Ensemble *ensemble, const int *items, int count, Batch *pass) {
    Request *requests = NEW(ensemble->job, Request, count);
    for (int i = 0; i < count; i++)
        requests[i] = ensemble_request(ensemble, pass->roster->first.index + (uint64_t)items[i]);
    const Batch planned = ensemble_plan(ensemble, requests, count);
    pass->roster = NULL;
    pass->setups = planned.setups;
    pass->run.plans = planned.run.plans;
    pass->extent = planned.extent;
    ensemble->foreseen = extents_joined(ensemble->foreseen, planned.extent);
}

static void copy_rows(const Ensemble *ensemble, const int *items, int count, Batch *pass) {
    const double **own = ensemble->kernel.legs ? &pass->setups : &pass->run.plans;
    const size_t size = (size_t)recipe_row_size(&ensemble->recipe);
    double *rows = NEW(ensemble->job, double, (size_t)count *size);
    for (int i = 0; i < count; i++)
        COPY(rows + (size_t)i * size, *own + (size_t)items[i] * size, size);
    *own = rows;
}

static Batch batch_of(const Passes *passes, const int *items, int count) {
    Ensemble *ensemble = passes->ensemble;
    Batch pass = *passes->batch;
    if (pass.roster && (passes->host_plans || count < pass.count))
        plan_from_roster(ensemble, items, count, &pass);
    else if (count < pass.count)
        copy_rows(ensemble, items, count, &pass);
    if (count == pass.count) /* and so a lone trajectory's summary stays where its poll looks for it */
        return pass;
    pass.deadline += pass.deadline > 0 ? GRACE_SECONDS : 0;
    pass.least_count = 0;
    for (int i = 0; i < count; i++)
        pass.least_count += items[i] < passes->batch->least_count;
    pass.run.summaries = NEW(ensemble->job, double, (size_t)count *(size_t)summary_size(&ensemble->sizes));
    pass.count = count;
    return pass;
}

static void take_results(Passes *passes, const Batch *pass, const int *items, int count, Needs given) {
    Ensemble *ensemble = passes->ensemble;
    Batch *batch = passes->batch;
    const int done_before = passes->done;
    for (int i = 0; i < pass->count; i++) {
        if (pass->run.summaries != batch->run.summaries)
            COPY(batch_summary(ensemble, batch, items[i]), batch_summary(ensemble, pass, i),
                 summary_size(&ensemble->sizes));
        passes->done += note_needs(batch_summary(ensemble, pass, i), given, &passes->needs[items[i]]);
    }
    if (given.method == METHOD_STIFF && passes->done > done_before && !ensemble->turned_stiff) {
        ensemble->turned_stiff = true;
        job_note(ensemble->job, "the model is stiff%s, so the stiff method was taken",
                 batch->count > 1 ? " in places" : "");
    }
    if (pass->count < count)
        batch->count = items[pass->count] - items[pass->count] % batch->least_count;
    const long long each = (long long)kernel_extrema_size(&ensemble->kernel);
    passes->points = job_grow(ensemble->job, passes->points, passes->point_count + pass->point_count, sizeof(Point));
    for (const Point *point = pass->points; point < pass->points + pass->point_count; point++)
        passes->points[passes->point_count++] =
            (Point){items[point->index / each] * each + point->index % each, point->extremum};
}

static int by_index(const void *a, const void *b) {
    const long long first = ((const Point *)a)->index, second = ((const Point *)b)->index;
    return (first > second) - (first < second);
}

void ensemble_run(Ensemble *ensemble, Batch *batch) {
    Job *job = ensemble->job;
    Passes passes = {ensemble, batch, NEW(job, Needs, batch->count), job_grow(job, NULL, 0, sizeof(Point))};
    for (int item = 0; item < batch->count; item++)
        passes.needs[item].pending = true;
    const int whole = batch->count;
    int pass_count = 0;
    for (int count = batch->count; count > 0 && passes.done < whole; pass_count++) {
        const Block *mark = job_mark(job);
        Needs given = {0};
        const int *items = next_pass(&passes, &given, &count);
        if (count > 0) {
            Batch pass = batch_of(&passes, items, count);
            if (run_with(&passes, &pass, given))
                take_results(&passes, &pass, items, count, given);
            else
                passes.host_plans = true;
        }
        job_release(job, mark);
    }
    if (pass_count > 1)
        qsort(passes.points, passes.point_count, sizeof(Point), by_index);
    const long long end = batch->count * (long long)kernel_extrema_size(&ensemble->kernel);
    while (passes.point_count > 0 && passes.points[passes.point_count - 1].index >= end)
        passes.point_count--;
    batch->points = passes.points;
    batch->point_count = passes.point_count;
}

/* A large batch lets those of a kind be sorted together. */
static bool are_all_alike(const Ensemble *ensemble) {
    bool alike = !ensemble->kernel.legs;
    for (int i = 0; i < ensemble->sizes.delays; i++)
        alike &= !graph_uses(ensemble->system->graph, ensemble->delays[i], USES_VARIED);
    return alike;
}

int ensemble_batch_size(const Ensemble *ensemble, size_t extra_bytes) {
    enum { ADAPTIVE_COST = 10, WHOLE_PACKS = 256 };
    const Kernel *kernel = &ensemble->kernel;
    const Backend *backend = ensemble->backend;
    const int numbers = recipe_row_size(&ensemble->recipe) + summary_size(&ensemble->sizes);
    const double bytes = (double)(sizeof(Needs) + sizeof(double) * (size_t)numbers + extra_bytes);
    const double cost =
        kernel_step_cost(kernel) * (kernel->adaptive ? ADAPTIVE_COST : 1) * (ensemble->t_end / ensemble->dt + 1);
    const double by_time = isnan(cost) ? INFINITY : fmax(backend->batch_cost / cost, backend->least_batch);
    const double usual_bytes =
        cost < BRIEF_RUN || are_all_alike(ensemble) ? backend->cached_batch_bytes : backend->batch_bytes;
    const double by_memory = fmax(usual_bytes / bytes, fmin(backend->least_batch, backend->most_batch_bytes / bytes));
    const int size = (int)fmax(fmin(by_time, by_memory), 1);
    return size > 2 * WHOLE_PACKS ? size / WHOLE_PACKS * WHOLE_PACKS : size;
}
