/* Trajectories of many legs. Each thread keeps a pool of them, runs those legs that fill a pack, and gives the
 * seat of each that ends to the next of the batch. So lanes stay full while trajectories differ in their steps
 * and lengths. */
#include "backend/cpu_pack.h"
#include "backend/cpu_snapshots.h"
#include "base/parallel.h"
#include "base/process.h"
#include "control/control.h"

/* A larger pool fills more packs with legs alike, but leaves the cache, and takes longer to drain. */
enum { POOL_PACKS = 12, POOL_BYTES = 96 << 20 /* most of which is never touched */ };
enum { PROGRESS_UNITS = 1 << 20 }; /* for one trajectory */

typedef struct {
    Seats seats;
    Run run;
    Ranked *waiting; /* seats with a leg to run */
    int *unjudged;   /* those of them whose leg has run in this round */
    int *vacant;
    long long *reported; /* progress, by seat */
    int waiting_count, unjudged_count, vacant_count;
    SnapshotShelf shelf;
} Pool;

typedef struct {
    Work *work;
    Pool *pools;
    int threads;
    alignas(CACHE_LINE) atomic_int next_item;
} Queue;

static const double *plan_of(const Work *work, const Pool *pool, int seat) {
    return pool->seats.plans + (size_t)seat * (size_t)plan_size(&work->batch->control.sizes);
}

static void report(Work *work, Pool *pool, int seat) {
    const long long now = (long long)(PROGRESS_UNITS * control_progress(&work->batch->control, &pool->seats, seat));
    if (now != pool->reported[seat])
        work->progress += now - pool->reported[seat];
    pool->reported[seat] = now;
}

/* Takes whole packs' worth of neighbours, since those are most alike. Returns whether more may follow. */
static bool admit(Queue *queue, Pool *pool) {
    Work *work = queue->work;
    const Batch *batch = work->batch;
    while (pool->vacant_count >= work->width) {
        if (queue->next_item >= batch->count ||
            (batch->deadline > 0 && queue->next_item >= batch->least_count && seconds_now() > batch->deadline))
            return false;
        const int first = atomic_fetch_add(&queue->next_item, work->width);
        for (int item = first; item < SMALLER(first + work->width, batch->count); item++) {
            const int seat = pool->vacant[pool->vacant_count - 1];
            pool->reported[seat] = 0;
            if (control_start(&batch->control, &pool->seats, seat, item)) {
                pool->vacant_count--;
                pool->waiting[pool->waiting_count++] = (Ranked){plan_of(work, pool, seat)[PLAN_ORDER], seat};
            }
            report(work, pool, seat);
        }
    }
    return true;
}

static bool run_legs(Work *work, const Workspace *space, Pool *pool, const Ranked *pack, int count) {
    for (const Ranked *leg = pack; leg < pack + count; leg++) {
        shelf_make_room(&pool->shelf, leg->seat, plan_of(work, pool, leg->seat));
        pool->unjudged[pool->unjudged_count++] = leg->seat;
    }
    return pack_run(work, space, &pool->run, pack, count, false);
}

/* The legs of a whole round at once, since the kernel and the control would push each other out of the cache. */
HOT_LOOP static void judge_legs(Work *work, Pool *pool) {
    for (const int *seat = pool->unjudged; seat < pool->unjudged + pool->unjudged_count; seat++) {
        if (!control_advance(&work->batch->control, &pool->seats, *seat))
            pool->vacant[pool->vacant_count++] = *seat;
        report(work, pool, *seat);
    }
    pool->unjudged_count = 0;
    const Ranked *end = pool->waiting + pool->waiting_count;
    pool->waiting_count = 0;
    for (const Ranked *leg = pool->waiting; leg < end; leg++) {
        const double order = plan_of(work, pool, leg->seat)[PLAN_ORDER];
        if (order >= 0)
            pool->waiting[pool->waiting_count++] = (Ranked){order, leg->seat};
    }
}

static bool same_length(const Ranked *a, const Ranked *b) {
    return (long long)(a->order / ORDER_OF_LENGTH) == (long long)(b->order / ORDER_OF_LENGTH);
}

/* Packs of legs alike come first; the rest wait for company. If there are none, packs of legs that are equally long
 * will do; and failing those the shortest legs run, so that they catch up with the others. Returns false if the
 * batch was stopped. */
static bool run_round(Work *work, const Workspace *space, Pool *pool) {
    Ranked *waiting = pool->waiting;
    const int count = pool->waiting_count, width = work->width;
    rank_by_order(waiting, count);
    for (int strict = 1; strict >= 0 && pool->unjudged_count == 0; strict--)
        for (int first = 0; first + width <= count;) {
            const Ranked *last = &waiting[first + width - 1];
            const bool full =
                strict ? (long long)waiting[first].order == (long long)last->order : same_length(&waiting[first], last);
            if (full && !run_legs(work, space, pool, waiting + first, width))
                return false;
            first += full ? width : 1;
        }
    if (pool->unjudged_count > 0)
        return true;
    int first = count - 1;
    while (first > 0 && count - first < width && same_length(&waiting[first - 1], &waiting[count - 1]))
        first--;
    return run_legs(work, space, pool, waiting + first, count - first);
}

static void run_pool(void *context, int rank) {
    Queue *queue = context;
    Work *work = queue->work;
    Pool own = queue->pools[rank], *pool = &own; /* in the array it would share lines of the cache with the next */
    const Workspace *space = work_enter(work, rank);
    for (bool more = true; !work->stopped && (more || pool->waiting_count > 0);) {
        more = more && admit(queue, pool);
        if (pool->waiting_count > 0 && run_round(work, space, pool)) {
            judge_legs(work, pool);
            work_continues(work, space);
        }
    }
    work_leave(work, space, queue->threads);
}

static Pool make_pool(Job *job, const Work *work, int count) {
    const Batch *batch = work->batch;
    const Dimensions *sizes = &batch->control.sizes;
    const size_t seats = (size_t)count;
    const size_t extrema = kernel_extrema_size(work->kernel);
    Pool pool = {.seats = {.setups = batch->setups,
                           .records = NEW(job, double, seats *(size_t)record_size(sizes)),
                           .plans = NEW(job, double, seats *(size_t)plan_size(sizes)),
                           .reports = NEW(job, double, seats *(size_t)report_size(sizes)),
                           .extrema = extrema > 0 ? job_allocate_raw(job, seats * extrema, sizeof(Extremum)) : NULL,
                           .summaries = batch->run.summaries,
                           .kept_extrema = batch->run.extrema},
                 .run = batch->run,
                 .waiting = NEW(job, Ranked, count),
                 .unjudged = NEW(job, int, count),
                 .vacant = NEW(job, int, count),
                 .reported = NEW(job, long long, count),
                 .vacant_count = count,
                 .shelf = shelf_new(job, &batch->control, count)};
    for (int i = 0; i < count; i++)
        pool.vacant[i] = count - 1 - i;
    pool.run.plans = pool.seats.plans;
    pool.run.summaries = pool.seats.reports;
    pool.run.extrema = pool.seats.extrema;
    pool.run.snapshots = pool.shelf.numbers;
    pool.run.snapshot_places = pool.shelf.places;
    return pool;
}

void cpu_run_legs(Job *job, Work *work, int threads) {
    Batch *batch = work->batch;
    const int packs = (batch->count + work->width - 1) / work->width;
    Queue queue = {.work = work, .threads = SMALLER(threads, packs)};
    const double pack_bytes = (double)work->width * (double)(2 * (size_t)batch->run.snapshot_size * sizeof(double) +
                                                             kernel_extrema_size(work->kernel) * sizeof(Extremum));
    /* With a given step and end, neighbours stay alike, and one pack's snapshots stay in the cache. */
    const bool in_step = !batch->control.monitored && is_given(batch->setups[SETUP_T_END]);
    const int fitting = (int)fmin(fmax(POOL_BYTES / pack_bytes, 1), in_step ? 1 : POOL_PACKS);
    const int pool_packs = SMALLER(fitting, (packs + queue.threads - 1) / queue.threads);
    queue.pools = NEW(job, Pool, queue.threads);
    for (int i = 0; i < queue.threads; i++)
        queue.pools[i] = make_pool(job, work, pool_packs * work->width);
    work->total = (double)PROGRESS_UNITS * batch->count;
    work_make_spaces(job, work, queue.threads, batch->control.room, batch->control.room);
    parallel_run(queue.threads, run_pool, &queue);
    batch->count = SMALLER(batch->count, queue.next_item);
}
