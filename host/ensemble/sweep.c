#include "ensemble/sweep.h"

#include "base/text.h"
#include "ensemble/cluster.h"
#include "ensemble/fingerprint.h"
#include "model/model.h"

#include <inttypes.h>
#include <math.h>

enum { RUN_ON_FACTOR = 4 };

Ensemble *sweep_ensemble(Job *job, const tauscan_model *model, const tauscan_grid *grid, int keep) {
    job_require(job, model, "model");
    for (size_t column = 0; grid && grid->table && column < grid->table->column_count; column++)
        table_find_name(job, grid->table, column, model->parameters, model_is_xppaut(model), "parameter");
    const Points points = points_new(job, grid);
    const System *system = system_build(job, model, points.names, points.name_count);
    return ensemble_new(
        job, system, points,
        (Purpose){!job->options.final_only, keep == KEEP_NONE ? 128 : 256, job->options.coarse ? 1e-3 : 1e-6});
}

static void note_choices(const Ensemble *ensemble, double first_dt) {
    Job *job = ensemble->job;
    const tauscan_options *options = &job->options;
    if (isnan(options->t_end) || (isnan(options->transient) && ensemble->kernel.observe))
        job_note(job, "running to t = %g%s%s", ensemble->t_end,
                 ensemble->kernel.observe ? job_format(job, ", measuring from t = %g", ensemble->transient) : "",
                 ensemble->t_cap > ensemble->t_end
                     ? job_format(job, "; unsettled trajectories run on up to t = %g", ensemble->t_cap)
                     : "");
    if (first_dt > ensemble->dt)
        job_note(job, "%s, with each step halved from %g until the extremes agree to %g, or down to %g",
                 ensemble_run_info(ensemble).method, first_dt, ensemble->tolerance, ensemble->dt);
    else if (isnan(options->dt))
        job_note(job, "step at most %g with %s%s", ensemble->dt, ensemble_run_info(ensemble).method,
                 ensemble->kernel.equations->forcing ? ", from the model's rates; --tol does not apply to noise"
                                                     : job_format(job, ", for a tolerance of %g", ensemble->tolerance));
    if (ensemble->members > 1 && options->spread == 0 && !ensemble->kernel.equations->forcing)
        job_note(job, "the members are all alike: give --spread to perturb their histories");
}

/* A map often has one stiff corner, whose step the rest should not have to take. Running each trajectory
 * twice pays once that step is a sixth of what the equations allow at the start. */
static double first_step(const Ensemble *ensemble, Scales scales) {
    const tauscan_options *options = &ensemble->job->options;
    const double longest = number_round_down(fmin(fmin(1.5 / scales.fastest_rate, scales.time / 2), 32 * ensemble->dt));
    const bool comparable = options->coarse && isnan(options->dt) && kernel_extrema_size(&ensemble->kernel) > 0;
    return comparable && longest > 6 * ensemble->dt ? longest : ensemble->dt;
}

Sweep *sweep_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, int keep, const tauscan_sink *sink) {
    Ensemble *ensemble = sweep_ensemble(job, model, grid, keep);
    const Scales scales = ensemble_scales(ensemble);
    ensemble_choose_lengths(ensemble, scales);
    ensemble->backend = backend_open(job);
    if (cluster_leads(job))
        ensemble_choose_step(ensemble, scales, 2e4);
    cluster_agree(ensemble);
    const double first_dt = first_step(ensemble, scales);
    note_choices(ensemble, first_dt);
    Sweep *sweep = NEW(job, Sweep, 1);
    *sweep = (Sweep){.ensemble = ensemble,
                     .first_dt = first_dt,
                     .total = ensemble->points.count * ensemble->members,
                     .keep = kernel_extrema_size(&ensemble->kernel) > 0 ? keep : KEEP_NONE,
                     .rows = rows_new(job, sink)};
    sweep->rows->table.run = ensemble_run_info(ensemble);
    sweep->rows->table.run.step = fmax(ensemble->dt, first_dt / 2);
    sweep->rows->table.total = sweep->total;
    sweep->rows->table.members = ensemble->members;
    sweep->rows->table.fingerprint = sweep_fingerprint(model, ensemble, sink);
    sweep->grouping = grouping_new(sweep);
    sweep_add_columns(sweep);
    return sweep;
}

/* Where the user chose the transient, the window may hold one by design, and only the regime counts. */
static bool needs_more_time(const Ensemble *ensemble, const double *summary) {
    const tauscan_options *options = &ensemble->job->options;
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
    request->transient *= isnan(ensemble->job->options.transient) ? RUN_ON_FACTOR : 1;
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

void sweep_deliver(Sweep *sweep, const Chunk *chunk) {
    for (int item = 0; item < chunk->count; item++) {
        const double *summary = chunk_summary(sweep, chunk, item);
        const int status = (int)summary[SUMMARY_STATUS];
        if ((status == STATUS_EXTINCT || status == STATUS_DIVERGED) &&
            sweep->fates[STATUS_EXTINCT] + sweep->fates[STATUS_DIVERGED] == 0) {
            sweep->first_failure = ensemble_request(sweep->ensemble, chunk->first + (uint64_t)item);
            COPY(sweep->first_failure_summary, summary, SUMMARY_FIXED);
        }
        sweep->fates[status]++;
        sweep->unsettled += summary[SUMMARY_REGIME] == REGIME_UNSETTLED;
        sweep->out_of_substeps += summary[SUMMARY_OUT_OF_SUBSTEPS] != 0 && status == STATUS_OK;
    }
    sweep_write_rows(sweep, chunk);
    if (sweep->also)
        sweep->also(sweep, chunk);
}

static void note_outcome(Sweep *sweep) {
    Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    for (int status = STATUS_EXTINCT; status <= STATUS_BAD_DELAY; status++)
        if (sweep->fates[status] > 0)
            job_note(job, "%" PRIu64 " of %" PRIu64 " trajectories ended as %s", sweep->fates[status], sweep->total,
                     fate_labels[status]);
    if (sweep->unsettled > 0)
        job_note(job, "%" PRIu64 " of %" PRIu64 " trajectories are unsettled%s", sweep->unsettled, sweep->total,
                 ensemble->kernel.equations->exponents > 0 ? ""
                                                           : "; --lyapunov tells chaos and tori from slow transients");
    if (sweep->out_of_substeps > 0)
        job_note(job, "warning: error control ran short of substeps in %" PRIu64 " trajectories; use a shorter --dt",
                 sweep->out_of_substeps);
    const char *stiffness = isnan(job->options.dt)
                                ? NULL
                                : ensemble_stiffness(ensemble, sweep->first_failure, sweep->first_failure_summary);
    if (stiffness)
        job_note(job, "in row %" PRIu64 ", %s", sweep->first_failure.index + 1, stiffness);
}

static int chunk_size(const Sweep *sweep) {
    const Ensemble *ensemble = sweep->ensemble;
    const size_t row_bytes = sweep->rows->table.column_count * sizeof(double);
    const size_t extrema_bytes =
        sweep->keep == KEEP_NONE ? 0 : kernel_extrema_size(&ensemble->kernel) * sizeof(Extremum) / 2;
    uint64_t size = (uint64_t)ensemble_batch_size(ensemble, row_bytes + extrema_bytes);
    size = SMALLER(size, cluster_largest_chunk(ensemble->job, sweep->total));
    /* Whole points where possible, since a run can only resume between them. */
    return (int)(size > ensemble->members ? size - size % ensemble->members : size);
}

void sweep_run(Sweep *sweep) {
    Job *job = sweep->ensemble->job;
    const uint64_t start = job->options.resume_from, members = sweep->ensemble->members;
    const int size = chunk_size(sweep);
    sweep->rows->table.done = start;
    if (cluster_leads(job))
        rows_begin(sweep->rows, (double)(job->options.summary ? sweep->ensemble->points.count : sweep->total));
    if (start > sweep->total || start % members != 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "a run can resume only at the first member of one of its points");
    if (job->options.cluster) {
        cluster_run(sweep, start, size);
    } else {
        for (uint64_t first = start; first < sweep->total; first += (uint64_t)size) {
            const Block *mark = job_mark(job);
            const int count = (int)SMALLER((uint64_t)size, sweep->total - first);
            Progress progress = {job, (double)(first - start) / (double)(sweep->total - start),
                                 count / (double)(sweep->total - start)};
            const Chunk chunk = sweep_chunk(sweep, first, count, progress_poll, &progress);
            sweep_deliver(sweep, &chunk);
            job_release(job, mark);
        }
    }
    note_outcome(sweep);
}

static void sweep_all(Job *job, const tauscan_model *model, const tauscan_grid *grid, const tauscan_sink *sink,
                      tauscan_table **out) {
    if (out)
        *out = NULL;
    Sweep *sweep = sweep_new(job, model, grid, KEEP_NONE, sink);
    sweep_run(sweep);
    rows_publish(sweep->rows, out);
}

tauscan_status tauscan_sweep(const tauscan_model *model, const tauscan_grid *grid, const tauscan_options *options,
                             const tauscan_sink *sink, tauscan_table **out, tauscan_error *error) {
    JOB_RETURN(options, error, sweep_all(job, model, grid, sink, out));
}
