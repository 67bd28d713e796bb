/* Runs a chunk of a sweep's trajectories to their ends. */
#include "ensemble/sweep.h"

#include <math.h>

enum { RUN_ON_FACTOR = 4 };

/* Where the user chose the transient, the window may hold one by design, and only the regime counts. */
static bool needs_more_time(const Ensemble *ensemble, const double *summary) {
    const tauscan_options *options = ensemble->job->options;
    const bool regime_will_do = !isnan(options->transient) || (options->coarse && options->lyapunov == 0);
    return summary[SUMMARY_STATUS] == STATUS_OK &&
           (regime_will_do ? summary[SUMMARY_REGIME] == REGIME_UNSETTLED : summary[SUMMARY_SETTLED] == 0);
}

/* Whether a run with half the step bore out the one before. A death never does: it may be the step's. */
static bool summaries_agree(const Ensemble *ensemble, const double *before, const double *after) {
    bool agree = before[SUMMARY_STATUS] == STATUS_OK && after[SUMMARY_STATUS] == STATUS_OK;
    for (int i = 0; i < ensemble->system->visible_count; i++) {
        const double *first = summary_measures(before, i), *second = summary_measures(after, i);
        const double size = fmax(fabs(second[MEASURE_MIN]), fabs(second[MEASURE_MAX]));
        for (int measure = MEASURE_MIN; measure <= MEASURE_MAX; measure++)
            agree &= fabs(first[measure] - second[measure]) <= ensemble->tolerance * size;
    }
    return agree || (before[SUMMARY_REGIME] == REGIME_EQUILIBRIUM && after[SUMMARY_REGIME] == REGIME_EQUILIBRIUM);
}

/* Changes a request into its next round, with half the step or a longer run. Returns false if it needs none. */
static bool next_round(const Ensemble *ensemble, Request *request, double step, const double *before,
                       const double *summary) {
    const bool step_open = request->dt > ensemble->dt && step > ensemble->dt;
    const bool step_doubtful =
        request->t_end == ensemble->t_end && (request->refinement == 1 || !summaries_agree(ensemble, before, summary));
    /* A plain cycle can lock to a coarse grid of steps, and then seems to have several maxima. */
    const bool may_be_locked = summary[SUMMARY_CYCLE] > 1 && summary[SUMMARY_CYCLE] != before[SUMMARY_CYCLE];
    if (step_open && (step_doubtful || may_be_locked)) {
        request->refinement *= 2;
        return true;
    }
    if (request->t_end >= ensemble->t_cap || !needs_more_time(ensemble, summary))
        return false;
    request->t_end *= RUN_ON_FACTOR;
    request->transient *= isnan(ensemble->job->options->transient) ? RUN_ON_FACTOR : 1;
    return true;
}

/* The extrema of one trajectory, from the last round that it ran in. */
typedef struct {
    const Point *points;
    size_t count;
} Extrema;

static void gather_points(const Sweep *sweep, Chunk *chunk, const Extrema *extrema) {
    const long long size = (long long)kernel_extrema_size(&sweep->ensemble->kernel);
    for (int item = 0; item < chunk->count; item++)
        chunk->point_count += extrema[item].count;
    Point *out = chunk->points = NEW(sweep->ensemble->job, Point, chunk->point_count);
    for (int item = 0; item < chunk->count; item++)
        for (size_t i = 0; i < extrema[item].count; i++)
            *out++ = (Point){item * size + extrema[item].points[i].index % size, extrema[item].points[i].extremum};
}

typedef struct {
    bool (*poll)(void *, double);
    void *context;
    double start, share;
} Relay;

static bool relay_poll(void *context, double fraction) {
    const Relay *relay = context;
    return relay->poll(relay->context, relay->start + relay->share * fraction);
}

/* A trajectory that runs on starts again. That costs a third more, and keeps no state between rounds. */
Chunk sweep_chunk(const Sweep *sweep, uint64_t first, int count, bool (*poll)(void *, double), void *context) {
    Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    const size_t width = (size_t)kernel_summary_size(&ensemble->kernel);
    const long long entries = (long long)kernel_extrema_size(&ensemble->kernel);
    Chunk chunk = {.first = first, .count = count};
    Request *requests = NEW(job, Request, count);
    Extrema *extrema = NEW(job, Extrema, sweep->keep == KEEP_NONE ? 0 : count);
    for (int i = 0; i < count; i++) {
        requests[i] = ensemble_request(ensemble, first + (uint64_t)i);
        requests[i].dt = sweep->first_dt;
    }
    Relay relay = {poll, context, 0, ensemble->t_cap > ensemble->t_end || sweep->first_dt > ensemble->dt ? 0.4 : 1};
    while (count > 0) {
        Batch batch = ensemble_plan(ensemble, requests, count);
        batch.run.keep = sweep->keep;
        batch.poll = relay_poll;
        batch.context = &relay;
        ensemble_run(ensemble, &batch);
        chunk.summaries = chunk.summaries ? chunk.summaries : batch.run.summaries;
        const Point *point = batch.points;
        size_t points_left = batch.point_count;
        count = 0;
        for (int item = 0; item < batch.count; item++) {
            Request request = requests[item];
            const double *summary = batch_summary(ensemble, &batch, item);
            double *kept = chunk.summaries + (request.index - first) * width;
            const bool again =
                next_round(ensemble, &request, batch_plan(ensemble, &batch, item)[PLAN_STEP], kept, summary);
            COPY(kept, summary, width);
            if (sweep->keep != KEEP_NONE) {
                Extrema *own = &extrema[request.index - first];
                for (*own = (Extrema){point, 0}; points_left > 0 && point->index / entries == item;
                     point++, points_left--)
                    own->count++;
            }
            if (again)
                requests[count++] = request;
        }
        relay.start += relay.share;
        relay.share = (1 - relay.start) / 3;
    }
    if (sweep->keep != KEEP_NONE)
        gather_points(sweep, &chunk, extrema);
    return chunk;
}
