/* Threads that last for one piece of work. OpenMP's pool would outlive the call, and a child that is forked
 * after it waits for ever on threads that it does not have. */
#ifndef TAUSCAN_PARALLEL_H
#define TAUSCAN_PARALLEL_H

#include "base/job.h"

/* Calls `work` once for each rank below `count`, side by side. Rank 0 is the calling thread's, which also
 * takes, before its own, any rank whose thread cannot be started. `work` must not fail the job. */
void parallel_run(int count, void (*work)(void *context, int rank), void *context);

/* Splits `items` into even runs, one for each of `threads`. */
void parallel_for(int threads, size_t items, void (*work)(void *context, int rank, size_t first, size_t end),
                  void *context);

/* `wanted` if it is above 0; else OMP_NUM_THREADS, as clusters set it, or the processors that we may use. */
int parallel_threads(int wanted);
/* The same, but 1 for so few items that starting threads would take longer than the work. */
int parallel_threads_for(int wanted, size_t items);

#endif
