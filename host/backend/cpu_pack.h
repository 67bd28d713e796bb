/* A pack: the trajectories that one thread steps together, in the lanes of its interleaved vectors. */
#ifndef TAUSCAN_CPU_PACK_H
#define TAUSCAN_CPU_PACK_H

#include "backend/backend.h"
#include "backend/cpu_compile.h"

#include <semaphore.h>
#include <stdalign.h>
#include <stdatomic.h>

/* What every thread writes has a line of its own, or each write would take the rest from the other threads' caches. */
enum { CACHE_LINE = 64 };

typedef struct {
    void *states, *ring, *dense;
    bool polls;            /* it is the caller's thread */
    unsigned callers_mode; /* of floating point */
} Workspace;

/* What the threads of one batch share. */
typedef struct {
    const Kernel *kernel;
    const CpuModule *module;
    Batch *batch;
    int width;         /* lanes in a pack */
    int budget;        /* steps between polls */
    Workspace *spaces; /* by thread */
    double total;      /* of `progress`, at the end */
    atomic_bool stopped;
    alignas(CACHE_LINE) atomic_llong progress;
    sem_t departures; /* of the threads other than the caller's */
} Work;

typedef struct {
    double order;
    int seat;
} Ranked;

/* The slowest first, so that the threads finish together. */
void rank_by_order(Ranked *ranked, int count);
/* How many of the first seats make the next pack. */
int pack_size(const Work *work, const Ranked *ranked, int count);
/* Runs one leg of each. Returns false if the batch was stopped. With `counted`, its steps are the progress. */
bool pack_run(Work *work, const Workspace *space, const Run *run, const Ranked *pack, int count, bool counted);

/* For rings and dense histories of these sizes. */
void work_make_spaces(Job *job, Work *work, int threads, double ring_steps, double segments);
/* What each thread does first and last. The caller's thread goes on polling until all `threads` have left. */
Workspace *work_enter(Work *work, int rank);
void work_leave(Work *work, const Workspace *space, int threads);
bool work_continues(Work *work, const Workspace *space);

/* cpu_legs.c and cpu_single.c: a whole batch, for a kernel with legs and for one without. */
void cpu_run_legs(Job *job, Work *work, int threads);
void cpu_run_single_legs(Job *job, Work *work, int threads);

#endif
