/* Runs a chunk of a sweep's trajectories to their ends. */
#include "ensemble/sweep.h"

static void confirm_deaths(Ensemble *ensemble, const Request *requests, const Batch *batch) {
    Job *job = ensemble->job;
    Request *dead = NEW(job, Request, batch->count);
    double *times = NEW(job, double, batch->count);
    int count = 0;
    for (int item = 0; item < batch->count; item++) {
        const double *summary = batch_summary(ensemble, batch, item);
        if (summary[SUMMARY_STATUS] != STATUS_EXTINCT && summary[SUMMARY_STATUS] != STATUS_DIVERGED)
            continue;
        times[count] = summary[SUMMARY_T_STOP];
        dead[count++] = requests[item];
    }
    if (count == 0)
        return;
    bool *confirmed = NEW(job, bool, count);
    ensemble_confirm_deaths(ensemble, dead, times, count, confirmed);
    for (int i = 0; i < count; i++) {
        double *flags = &batch_summary(ensemble, batch, (int)(dead[i].index - requests->index))[SUMMARY_FLAGS];
        *flags = (int)*flags | (confirmed[i] ? 0 : FLAG_UNCONFIRMED);
    }
}

Chunk sweep_chunk(const Sweep *sweep, uint64_t first, int count, double deadline, bool (*poll)(void *, double),
                  void *context) {
    Ensemble *ensemble = sweep->ensemble;
    Request *requests = NEW(ensemble->job, Request, count);
    for (int i = 0; i < count; i++)
        requests[i] = ensemble_request(ensemble, first + (uint64_t)i);
    Batch batch = ensemble_plan(ensemble, requests, count);
    batch.run.keep = sweep->keep;
    batch.deadline = deadline;
    /* It stops only between points, since a run can resume only there. */
    batch.least_count = ensemble->members < (uint64_t)count ? (int)ensemble->members : 1;
    batch.poll = poll;
    batch.context = context;
    ensemble_run(ensemble, &batch);
    if (!ensemble->kernel.monitored && !ensemble->sizes.noisy)
        confirm_deaths(ensemble, requests, &batch);
    return (Chunk){first, batch.count, batch.run.summaries, batch.points, batch.point_count};
}
