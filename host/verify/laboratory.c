#include "verify/laboratory.h"

/* Shares of the progress: of the analysis, and what each round takes of the rest. Most trials have four rounds. */
#define ANALYSIS_SHARE 0.1
#define ROUND_SHARE 0.4
#define USUAL_STEPS 2e5 /* of one probe in each round, added up */

typedef struct {
    Laboratory *laboratory;
    const tauscan_model *model;
    const char **parameters;
    int parameter_count, conserved;
    uint64_t total;
} Opening;

static void make_tangent_ensemble(Job *job, void *context) {
    const Opening *opening = context;
    opening->laboratory->by_tangent =
        probing_ensemble(job, &near_equilibrium, opening->model, opening->parameters, opening->parameter_count,
                         1 + opening->conserved, opening->total);
}

Laboratory *laboratory_open(TaskGroup *group, const tauscan_model *model, const char *const *setting_names,
                            int setting_count, const tauscan_range *range, int conserved, uint64_t total) {
    Job *job = group->job;
    Laboratory *laboratory = NEW(job, Laboratory, 1);
    Opening opening = {laboratory,        model,     NEW(job, const char *, setting_count + 1),
                       setting_count + 1, conserved, total};
    COPY(opening.parameters, setting_names, setting_count);
    opening.parameters[setting_count] = range->name;
    laboratory->group = group;
    laboratory->by_extrema =
        probing_ensemble(job, subject_of(job->options), model, opening.parameters, opening.parameter_count, 0, total);
    if (job->options->variable)
        system_find_variable(job, laboratory->by_extrema->system, job->options->variable);
    const tauscan_status status =
        subject_of(job->options) == &near_equilibrium ? job_try(job, make_tangent_ensemble, &opening) : TAUSCAN_OK;
    laboratory->tangent_failure = job->error;
    laboratory->tangent_failure.status = status;
    const Demand demand = {(double)total * usual_probe_count(job->options), USUAL_STEPS};
    laboratory->by_extrema->backend = backend_open(job, &laboratory->by_extrema->kernel, demand);
    if (laboratory->by_tangent)
        laboratory->by_tangent->backend = laboratory->by_extrema->backend;
    return laboratory;
}

static bool is_waiting(const Trial *trial) {
    return trial->task.error.status == TAUSCAN_OK && !trial->result;
}

static void plan_alone(Job *job, void *context) {
    const Trial *trial = context;
    const Block *mark = job_mark(job);
    ensemble_plan(trial->ensemble, trial->experiment->pending.requests, trial->experiment->pending.request_count);
    job_release(job, mark);
}

/* A probe that is past a limit would fail the whole batch. */
static bool can_run(Job *job, Trial *trial) {
    const tauscan_status status = job_try(job, plan_alone, trial);
    if (status != TAUSCAN_OK) {
        trial->task.error = job->error;
        trial->task.error.status = status;
    }
    return status == TAUSCAN_OK;
}

static bool poll_batch(void *context, double fraction) {
    const TaskGroup *group = context;
    return group->poll(group->context, group->fraction + group->share * fraction);
}

static void run_batch(Laboratory *laboratory, Ensemble *ensemble, Task *const *tasks, int count, int probes,
                      double share) {
    TaskGroup *group = laboratory->group;
    Job *job = group->job;
    const Block *mark = job_mark(job);
    Request *requests = NEW(job, Request, probes);
    Batch batch = {0};
    for (int i = 0, first = 0; i < count; i++) {
        Trial *trial = (Trial *)tasks[i];
        const Pending *pending = &trial->experiment->pending;
        COPY(requests + first, pending->requests, pending->request_count);
        trial->batch = &batch;
        trial->first = first;
        first += pending->request_count;
    }
    if (probes > 0) {
        batch = ensemble_plan(ensemble, requests, probes);
        batch.run.keep = ensemble == laboratory->by_tangent ? KEEP_NONE : KEEP_LATEST;
        batch.poll = poll_batch;
        batch.context = group;
        group->share = share;
        ensemble_run(ensemble, &batch);
    }
    group->fraction += share;
    group->share = 0;
    laboratory->largest_batch = LARGER(laboratory->largest_batch, probes);
    tasks_run(group, tasks, count, trial_advance);
    job_release(job, mark);
}

/* Of the trials that wait for this ensemble. Each trial is `share` of the progress. */
static void run_round(Laboratory *laboratory, Ensemble *ensemble, Trial *trials, int count, double share) {
    Job *job = laboratory->group->job;
    const Block *mark = job_mark(job);
    Task **tasks = NEW(job, Task *, count);
    const size_t extrema_bytes = kernel_extrema_size(&ensemble->kernel) * sizeof(Extremum);
    const int most = LARGER(ensemble_batch_size(ensemble, extrema_bytes), ensemble->backend->least_batch);
    for (Trial *trial = trials; trial < trials + count;) {
        int gathered = 0, probes = 0;
        for (; trial < trials + count && probes < most; trial++)
            if (is_waiting(trial) && trial->ensemble == ensemble && can_run(job, trial)) {
                tasks[gathered++] = &trial->task;
                probes += trial->experiment->pending.request_count;
            }
        run_batch(laboratory, ensemble, tasks, gathered, probes, share * gathered);
    }
    job_release(job, mark);
}

void laboratory_run(Laboratory *laboratory, Trial *trials, int count, double share) {
    TaskGroup *group = laboratory->group;
    const double end = group->fraction + share;
    Task **tasks = NEW(group->job, Task *, count);
    for (int i = 0; i < count; i++)
        tasks[i] = &trials[i].task;
    group->share = ANALYSIS_SHARE * share;
    tasks_run(group, tasks, count, trial_analyse);
    for (Trial *trial = trials; trial < trials + count; trial++) {
        trial->ensemble = trial->test == TEST_DECAY ? laboratory->by_tangent : laboratory->by_extrema;
        if (!trial->ensemble)
            trial->task.error = laboratory->tangent_failure;
    }
    tasks_run(group, tasks, count, trial_aim);
    tasks_run(group, tasks, count, trial_advance);
    for (;;) {
        int waiting = 0;
        for (int i = 0; i < count; i++)
            waiting += is_waiting(&trials[i]);
        if (waiting == 0)
            break;
        const double each = ROUND_SHARE * (end - group->fraction) / waiting;
        run_round(laboratory, laboratory->by_extrema, trials, count, each);
        if (laboratory->by_tangent)
            run_round(laboratory, laboratory->by_tangent, trials, count, each);
    }
    group->fraction = end;
}
