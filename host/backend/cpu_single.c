/* Trajectories that are one leg each: the batch is sorted into packs, which the threads take from a queue. */
#include "backend/cpu_pack.h"
#include "base/parallel.h"

typedef struct {
    Work *work;
    Ranked *ranked;
    int *starts; /* of each pack, and the end of the last */
    int pack_count, threads;
    atomic_int next_pack;
} Queue;

static void take_packs(void *context, int rank) {
    Queue *queue = context;
    Work *work = queue->work;
    const Workspace *space = work_enter(work, rank);
    for (int pack; (pack = queue->next_pack++) < queue->pack_count;) {
        const int start = queue->starts[pack];
        if (!pack_run(work, space, &work->batch->run, queue->ranked + start, queue->starts[pack + 1] - start, true))
            break;
    }
    work_leave(work, space, queue->threads);
}

void cpu_run_single_legs(Job *job, Work *work, int threads) {
    const int count = work->batch->count;
    const size_t size = (size_t)kernel_plan_size(work->kernel);
    const double *plans = work->batch->run.plans;
    Queue queue = {work, NEW(job, Ranked, count), NEW(job, int, 2 * count / work->width + 2)};
    for (int item = 0; item < count; item++)
        queue.ranked[item] = (Ranked){plans[(size_t)item * size + PLAN_ORDER], item};
    rank_by_order(queue.ranked, count);
    for (int start = 0; start < count; queue.starts[++queue.pack_count] = start) {
        work->total += ceil(plans[(size_t)queue.ranked[start].seat * size + PLAN_END]);
        start += pack_size(work, queue.ranked + start, count - start);
    }
    queue.threads = SMALLER(threads, queue.pack_count);
    work_make_spaces(job, work, queue.threads, work->batch->extent.ring_steps, work->batch->extent.segments);
    parallel_run(queue.threads, take_packs, &queue);
}
