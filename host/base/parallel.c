#include "base/parallel.h"

#include "base/limits.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* An item here is about a microsecond of work, and a thread takes tens of them to start. */
enum { LEAST_ITEMS_FOR_THREADS = 2000 };

typedef struct {
    void (*work)(void *, int);
    void *context;
    int rank;
    bool started;
    pthread_t thread;
} Task;

static void *run_task(void *argument) {
    const Task *task = argument;
    task->work(task->context, task->rank);
    return NULL;
}

void parallel_run(int count, void (*work)(void *context, int rank), void *context) {
    Task *tasks = count > 1 ? calloc((size_t)count, sizeof *tasks) : NULL;
    if (tasks) {
        /* Signals are for the program's own threads. The new ones inherit this mask. */
        sigset_t all, callers;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &callers);
        for (int rank = 1; rank < count; rank++) {
            tasks[rank] = (Task){.work = work, .context = context, .rank = rank};
            tasks[rank].started = pthread_create(&tasks[rank].thread, NULL, run_task, &tasks[rank]) == 0;
        }
        pthread_sigmask(SIG_SETMASK, &callers, NULL);
    }
    for (int rank = 1; rank < count; rank++)
        if (!tasks || !tasks[rank].started)
            work(context, rank);
    work(context, 0);
    for (int rank = 1; tasks && rank < count; rank++)
        if (tasks[rank].started)
            pthread_join(tasks[rank].thread, NULL);
    free(tasks);
}

typedef struct {
    void (*work)(void *, int, size_t, size_t);
    void *context;
    size_t threads, items;
} Loop;

static void run_share(void *context, int rank) {
    const Loop *loop = context;
    const size_t share = (size_t)rank;
    loop->work(loop->context, rank, loop->items * share / loop->threads, loop->items * (share + 1) / loop->threads);
}

void parallel_for(int threads, size_t items, void (*work)(void *context, int rank, size_t first, size_t end),
                  void *context) {
    parallel_run(threads, run_share, &(Loop){work, context, (size_t)threads, items});
}

int parallel_threads(int wanted) {
    if (wanted > 0)
        return wanted;
    const char *setting = getenv("OMP_NUM_THREADS");
    long count = setting ? strtol(setting, NULL, 10) : 0;
    cpu_set_t allowed;
    if (count < 1)
        count =
            sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : sysconf(_SC_NPROCESSORS_ONLN);
    return (int)SMALLER(LARGER(count, 1), LIMIT_THREADS);
}

int parallel_threads_for(int wanted, size_t items) {
    return items > LEAST_ITEMS_FOR_THREADS ? parallel_threads(wanted) : 1;
}
