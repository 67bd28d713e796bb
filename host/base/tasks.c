#include "base/tasks.h"

#include "base/parallel.h"

#include <unistd.h>

enum { POLL_MICROSECONDS = 200 };

typedef struct {
    TaskGroup *group;
    Task *const *tasks;
    void (*action)(Job *, void *);
    atomic_int next;
} Queue;

TaskGroup *task_group_new(Job *job, bool (*poll)(void *, double), void *context) {
    TaskGroup *group = NEW(job, TaskGroup, 1);
    *group = (TaskGroup){.job = job, .poll = poll, .context = context, .thread = pthread_self()};
    return group;
}

static bool group_continues(void *context, double own_fraction) {
    (void)own_fraction;
    TaskGroup *group = context;
    if (!group->stopped && pthread_equal(pthread_self(), group->thread) &&
        !group->poll(group->context, group->fraction + group->share * group->done / LARGER(group->count, 1)))
        group->stopped = true;
    return !group->stopped;
}

tauscan_options *task_options(TaskGroup *group) {
    tauscan_options *options = NEW(group->job, tauscan_options, 1);
    *options = *group->job->options;
    options->note = NULL;
    options->progress = group_continues;
    options->context = group;
    options->threads = 1;
    return options;
}

bool task_try(Task *task, void (*action)(Job *, void *)) {
    if (task->error.status != TAUSCAN_OK)
        return false;
    const tauscan_status status = job_try(task->job, action, task);
    if (status != TAUSCAN_OK) {
        task->error = task->job->error;
        task->error.status = status;
    }
    return status == TAUSCAN_OK;
}

static void take_tasks(void *context, int rank) {
    Queue *queue = context;
    TaskGroup *group = queue->group;
    for (int index; group_continues(group, 0) && (index = queue->next++) < group->count; group->done++)
        task_try(queue->tasks[index], queue->action);
    while (rank == 0 && group->done < group->count && group_continues(group, 0))
        usleep(POLL_MICROSECONDS);
}

void tasks_run(TaskGroup *group, Task *const *tasks, int count, void (*action)(Job *, void *)) {
    Queue queue = {group, tasks, action};
    group->done = 0;
    group->count = count;
    const int threads = parallel_threads(group->job->options->threads);
    parallel_run(SMALLER(threads, count), take_tasks, &queue);
    group->fraction += group->share;
    group->share = 0;
    if (group->stopped)
        job_stop(group->job);
}
