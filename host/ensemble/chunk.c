/* Runs a chunk of a sweep's trajectories to their ends, and packs it to be written later or elsewhere. */
#include "ensemble/sweep.h"

static void confirm_deaths(Ensemble *ensemble, uint64_t first, const Batch *batch) {
    Job *job = ensemble->job;
    Request *dead = NULL;
    double *times = NULL;
    int count = 0, time_count = 0;
    for (int item = 0; item < batch->count; item++) {
        const double *summary = batch_summary(ensemble, batch, item);
        if (summary[SUMMARY_STATUS] != STATUS_EXTINCT && summary[SUMMARY_STATUS] != STATUS_DIVERGED)
            continue;
        *APPEND(job, times, time_count) = summary[SUMMARY_T_STOP];
        *APPEND(job, dead, count) = ensemble_request(ensemble, first + (uint64_t)item);
    }
    if (count == 0)
        return;
    bool *confirmed = NEW(job, bool, count);
    ensemble_confirm_deaths(ensemble, dead, times, count, confirmed);
    for (int i = 0; i < count; i++) {
        double *flags = &batch_summary(ensemble, batch, (int)(dead[i].index - first))[SUMMARY_FLAGS];
        *flags = (int)*flags | (confirmed[i] ? 0 : FLAG_UNCONFIRMED);
    }
}

Chunk sweep_chunk(const Sweep *sweep, uint64_t first, int count, double deadline, bool (*poll)(void *, double),
                  void *context) {
    Ensemble *ensemble = sweep->ensemble;
    const Roster *roster = ensemble_roster(ensemble, first, count);
    Batch batch = ensemble_plan_roster(ensemble, roster, count);
    batch.run.keep = sweep->keep;
    batch.deadline = deadline;
    /* It stops only between points, since a run can resume only there. */
    batch.least_count = ensemble->members < (uint64_t)count ? (int)ensemble->members : 1;
    batch.poll = poll;
    batch.context = context;
    ensemble_run(ensemble, &batch);
    if (!ensemble->kernel.monitored && !ensemble->sizes.noisy)
        confirm_deaths(ensemble, first, &batch);
    return (Chunk){first, batch.count, batch.run.summaries, batch.points, batch.point_count, roster};
}

static size_t summary_bytes(const Sweep *sweep, int count) {
    return (size_t)count * (size_t)kernel_summary_size(&sweep->ensemble->kernel) * sizeof(double);
}

size_t chunk_bytes(const Sweep *sweep, const Chunk *chunk) {
    return summary_bytes(sweep, chunk->count) + chunk->point_count * sizeof(Point);
}

Parcel chunk_pack(const Sweep *sweep, const Chunk *chunk, void *bytes) {
    const size_t summaries = summary_bytes(sweep, chunk->count);
    copy_bytes(bytes, chunk->summaries, summaries);
    copy_bytes((char *)bytes + summaries, chunk->points, chunk->point_count * sizeof(Point));
    return (Parcel){chunk->first, chunk->count, bytes, chunk_bytes(sweep, chunk)};
}

Parcel sweep_produce_parcel(void *context, uint64_t first, int count, bool (*poll)(void *, double),
                            void *poll_context) {
    const Sweep *sweep = context;
    const Chunk chunk = sweep_chunk(sweep, first, count, 0, poll, poll_context);
    return chunk_pack(sweep, &chunk, NEW(sweep->ensemble->job, char, chunk_bytes(sweep, &chunk)));
}

/* A diagram's rows are far larger than its points, so a large parcel goes in pieces of whole points. */
void sweep_deliver_parcel(void *context, const Parcel *parcel) {
    enum { DIAGRAM_PIECE = 2048 };
    Sweep *sweep = context;
    const uint64_t members = sweep->ensemble->members;
    const int most =
        sweep->keep == KEEP_NONE || members > DIAGRAM_PIECE ? parcel->count : (int)(DIAGRAM_PIECE / members * members);
    const long long each = (long long)kernel_extrema_size(&sweep->ensemble->kernel);
    char *bytes = parcel->bytes;
    Point *point = (void *)(bytes + summary_bytes(sweep, parcel->count)), *end = (void *)(bytes + parcel->size);
    for (int done = 0; done < parcel->count; done += most) {
        Chunk piece = {parcel->first + (uint64_t)done, SMALLER(most, parcel->count - done),
                       (void *)(bytes + summary_bytes(sweep, done)), point, 0};
        for (; point < end && point->index < (done + piece.count) * each; point++, piece.point_count++)
            point->index -= done * each;
        const Block *mark = job_mark(sweep->ensemble->job);
        sweep_deliver(sweep, &piece);
        job_release(sweep->ensemble->job, mark);
    }
}
