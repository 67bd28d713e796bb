#include "backend/cpu_pack.h"

#include <stdlib.h>
#include <time.h>

enum { WIDEST_PACK = 128, FREE_STEP_COST = 16 /* in steps on the grid */ };

/* Denormals, which decaying runs reach, cost a hundred cycles each unless they are flushed. */
static unsigned flush_denormals(void) {
#ifdef __x86_64__
    enum { FLUSH_TO_ZERO = 1 << 15, DENORMALS_ARE_ZERO = 1 << 6 };
    const unsigned before = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(before | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
    return before;
#else
    return 0;
#endif
}

static void restore_denormals(unsigned before) {
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(before);
#else
    (void)before;
#endif
}

void work_make_spaces(Job *job, Work *work, int threads, double ring_steps, double segments) {
    const Kernel *kernel = work->kernel;
    const CpuModule *module = work->module;
    const size_t vectors = (size_t)kernel->interleave;
    const size_t ring_rows = (size_t)kernel_ring_samples(kernel, ring_steps) * (size_t)kernel->equations->slot_count;
    const size_t dense_rows = (size_t)kernel_dense_segments(segments) * (size_t)kernel_segment_size(kernel);
    work->spaces = NEW(job, Workspace, threads);
    for (int i = 0; i < threads; i++)
        work->spaces[i] = (Workspace){job_allocate(job, vectors, module->state_bytes),
                                      job_allocate_raw(job, ring_rows * vectors, module->vector_bytes),
                                      job_allocate(job, dense_rows, module->vector_bytes)};
}

Workspace *work_enter(Work *work, int rank) {
    Workspace *space = &work->spaces[rank];
    space->polls = rank == 0;
    space->callers_mode = flush_denormals();
    return space;
}

/* The poll runs the user's callbacks, so they get their own floating-point mode back. */
bool work_continues(Work *work, const Workspace *space) {
    const Batch *batch = work->batch;
    if (space->polls && batch->poll) {
        restore_denormals(space->callers_mode);
        if (!batch->poll(batch->context, (double)work->progress / work->total))
            work->stopped = true;
        flush_denormals();
    }
    return !work->stopped;
}

/* Returns whether another thread left before it was time to poll. */
static bool await_departure(Work *work) {
    enum { NANOSECONDS_BETWEEN_POLLS = 10000000, NANOSECONDS_IN_SECOND = 1000000000 };
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += NANOSECONDS_BETWEEN_POLLS;
    until.tv_sec += until.tv_nsec / NANOSECONDS_IN_SECOND;
    until.tv_nsec %= NANOSECONDS_IN_SECOND;
    return sem_timedwait(&work->departures, &until) == 0;
}

void work_leave(Work *work, const Workspace *space, int threads) {
    if (!space->polls)
        sem_post(&work->departures);
    for (int others = space->polls ? threads - 1 : 0; others > 0 && work_continues(work, space);)
        others -= await_departure(work);
    restore_denormals(space->callers_mode);
}

static int by_order(const void *a, const void *b) {
    const Ranked *first = a, *second = b;
    return first->order != second->order ? (first->order < second->order ? 1 : -1) : first->seat - second->seat;
}

/* A pool is small and nearly in order from its last round, so it is sorted by insertion, several times as fast. */
void rank_by_order(Ranked *ranked, int count) {
    enum { MOST_INSERTED = 512 };
    for (int i = 1; i < count; i++) {
        const Ranked next = ranked[i];
        if (next.order > ranked[i - 1].order && count > MOST_INSERTED) {
            qsort(ranked, (size_t)count, sizeof *ranked, by_order);
            return;
        }
        int place = i;
        for (; place > 0 && next.order > ranked[place - 1].order; place--)
            ranked[place] = ranked[place - 1];
        ranked[place] = next;
    }
}

/* A pack whose lanes share their first offset reads the ring without gathering, which is worth leaving up to
 * half of it empty. */
int pack_size(const Work *work, const Ranked *ranked, int count) {
    const int most = SMALLER(count, work->width);
    int alike = 1;
    while (alike < most && (long long)ranked[alike].order == (long long)ranked->order)
        alike++;
    return 2 * alike >= work->width ? alike : most;
}

static bool count_steps(Work *work, const Workspace *space, long long *left, long long steps) {
    steps = SMALLER(steps, *left);
    if (steps > 0)
        work->progress += steps;
    *left -= steps;
    return work_continues(work, space);
}

bool pack_run(Work *work, const Workspace *space, const Run *shared, const Ranked *pack, int count, bool counted) {
    const Kernel *kernel = work->kernel;
    const CpuModule *module = work->module;
    int seats[WIDEST_PACK];
    double ring_steps = 0, segments = 0, steps = 0;
    for (int i = 0; i < count; i++) {
        seats[i] = pack[i].seat;
        const double *plan = shared->plans + (size_t)seats[i] * (size_t)kernel_plan_size(kernel);
        ring_steps = LARGER(ring_steps, plan[PLAN_RING]);
        segments = LARGER(segments, plan[PLAN_SEGMENTS]);
        steps = LARGER(steps, plan[PLAN_END]);
    }
    Run run = *shared;
    run.ring_samples = kernel_ring_samples(kernel, ring_steps);
    run.dense_segments = kernel_dense_segments(segments);
    long long left = counted ? (long long)ceil(steps) : 0;
    const int free_budget = LARGER(work->budget / FREE_STEP_COST, 1);
    module->begin(&run, space->states, seats, count);
    for (int vector = 0; vector * module->lanes < count; vector++) {
        while (kernel->free_steps && module->advance_freely(&run, space->states, vector, space->dense, free_budget))
            if (!count_steps(work, space, &left, free_budget / kernel->interleave))
                return false;
        if (kernel_has_grid(kernel))
            module->hand_over(&run, space->states, vector, space->dense, space->ring);
    }
    while (kernel_has_grid(kernel) && module->advance_on_grid(&run, space->states, space->ring, work->budget))
        if (!count_steps(work, space, &left, work->budget))
            return false;
    module->finish(&run, space->states);
    return count_steps(work, space, &left, left);
}
