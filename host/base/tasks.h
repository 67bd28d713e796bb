/* Pieces of work that run side by side, and may each fail without harm to the others. */
#ifndef TAUSCAN_TASKS_H
#define TAUSCAN_TASKS_H

#include "base/job.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    Job *job;
    /* Called on the job's thread, with the share done. False cancels the job. */
    bool (*poll)(void *context, double fraction);
    void *context;
    double fraction, share; /* done before the next tasks_run, and by it */

    pthread_t thread;
    atomic_int done, count; /* tasks of this run */
    atomic_bool stopped;
} TaskGroup;

typedef struct {
    Job *job;
    tauscan_error error; /* once it has failed, it is passed over */
} Task;

TaskGroup *task_group_new(Job *job, bool (*poll)(void *, double), void *context);
/* The options of a task's own job: those of the group's, but that notes are dropped. */
tauscan_options *task_options(TaskGroup *group);
/* Runs `action` in the task's job, with the task as its context. Returns whether all is still well with it. */
bool task_try(Task *task, void (*action)(Job *, void *));
/* The same for each of `tasks`, on all threads. Fails the group's job if that is cancelled. */
void tasks_run(TaskGroup *group, Task *const *tasks, int count, void (*action)(Job *, void *));

#endif
