#include "ensemble/sweep.h"

#include "base/process.h"
#include "base/text.h"
#include "ensemble/fingerprint.h"
#include "model/model.h"

#include <inttypes.h>
#include <math.h>

#define SWEEP_TOLERANCE 1e-6
#define MAP_TOLERANCE 1e-3
/* An attractor forgets old errors, so a step may make about as much as is allowed. A map keeps its periods to 1e-4. */
#define STEP_SHARE_FOR_ATTRACTORS 8.0
#define STEP_SHARE_FOR_MAPS 0.25
/* A chunk of trajectories with no given length takes about this long, so that checkpoints come every few seconds. */
#define CHUNK_SECONDS 2.0
enum { FIRST_CHUNK_BATCHES = 4, MOST_CHUNK_GROWTH = 8 };
/* Extrema of each series: four laps of the longest cycle that is recognised, or enough to fill a chaotic band. */
enum { KEPT_TO_CLASSIFY = 128, KEPT_TO_DRAW = 256 };

EnsembleSpec sweep_spec(const tauscan_options *options, int keep) {
    EnsembleSpec spec = ensemble_spec(options, options->coarse ? MAP_TOLERANCE : SWEEP_TOLERANCE,
                                      options->final_only ? STEP_SHARE_FOR_VALUES
                                      : options->coarse   ? STEP_SHARE_FOR_MAPS
                                                          : STEP_SHARE_FOR_ATTRACTORS);
    spec.observe = spec.classify = !options->final_only;
    spec.exponents = options->lyapunov;
    spec.kept = keep == KEEP_NONE ? KEPT_TO_CLASSIFY : KEPT_TO_DRAW;
    return spec;
}

Ensemble *sweep_ensemble(Job *job, const tauscan_model *model, const tauscan_grid *grid, EnsembleSpec spec) {
    job_require(job, model, "model");
    for (size_t column = 0; grid && grid->table && column < grid->table->column_count; column++)
        table_find_name(job, grid->table, column, model->settable, model_is_xppaut(model), "parameter");
    const Points points = points_new(job, grid);
    const System *system = system_build(job, model, points.names, points.name_count);
    for (int i = 0; i < model->setting_count; i++)
        if (text_index(job, model->settings[i].name, system->varied, system->varied_count, false) >= 0)
            job_note(job, "warning: '%s' is varied, so the value that was set for it is ignored",
                     model->settings[i].name);
    return ensemble_new(job, system, points, spec);
}

static void note_choices(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const tauscan_options *options = job->options;
    const char *method = ensemble->kernel.method->name;
    if (isnan(ensemble->t_end))
        job_note(job, ensemble->kernel.observe
                          ? "each trajectory runs until it has settled; t_stop says for how long"
                          : "each trajectory runs for some hundred of its own time scales; t_stop says for how long");
    else if (isnan(options->t_end) || (isnan(options->transient) && ensemble->kernel.observe))
        job_note(job, "running to t = %g%s", ensemble->t_end,
                 ensemble->kernel.observe
                     ? job_format(job, ", measuring from t = %g",
                                  isnan(ensemble->transient) ? ensemble->t_end / 2 : ensemble->transient)
                     : "");
    if (ensemble->kernel.monitored)
        job_note(job, "%s, with each trajectory's step chosen for a tolerance of %g", method, ensemble->tolerance);
    else if (isnan(options->dt))
        job_note(job, "step at most %g with %s, from the model's rates; --tol does not apply to noise", ensemble->dt,
                 method);
    ensemble_note_caveats(ensemble);
}

Sweep *sweep_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, int keep, const tauscan_sink *sink) {
    Ensemble *ensemble = sweep_ensemble(job, model, grid, sweep_spec(job->options, keep));
    const Scales scales = ensemble_scales(ensemble);
    ensemble_choose_lengths(ensemble, scales);
    ensemble_choose_step(ensemble, scales);
    ensemble_open_backend(ensemble, scales);
    cluster_agree(ensemble);
    note_choices(ensemble);
    const bool is_diagram = keep != KEEP_NONE;
    Sweep *sweep = NEW(job, Sweep, 1);
    *sweep = (Sweep){.ensemble = ensemble,

                     .total = ensemble->points.count * ensemble->members,
                     .keep = kernel_extrema_size(&ensemble->kernel) > 0 ? keep : KEEP_NONE,
                     .rows = rows_new(job, is_diagram ? NULL : sink)};
    rows_follow_output(sweep->rows, sink, HELD_SWEEP);
    sweep->rows->table.run = ensemble_run_info(ensemble, scales);
    sweep->rows->table.total = sweep->total;
    sweep->rows->table.members = ensemble->members;
    sweep->rows->table.fingerprint = sweep_fingerprint(model, ensemble, is_diagram, sink);
    sweep->grouping = grouping_new(sweep);
    sweep_add_columns(sweep);
    return sweep;
}

static void note_outcome(Sweep *sweep) {
    Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    for (int status = STATUS_EXTINCT; status < STATUSES; status++)
        if (sweep->fates[status] > 0)
            job_note(job, "%" PRIu64 " of %" PRIu64 " trajectories ended as %s", sweep->fates[status], sweep->total,
                     fate_labels[status]);
    if (sweep->unsettled > 0)
        job_note(job, "%" PRIu64 " of %" PRIu64 " trajectories are unsettled%s", sweep->unsettled, sweep->total,
                 ensemble->kernel.equations->exponents > 0 ? ""
                                                           : "; --lyapunov tells chaos and tori from slow transients");
    if (sweep->fates[STATUS_STIFF] > 0)
        job_note(job,
                 "warning: a trajectory that ended as stiff needs steps too short for the limits, and has no result%s",
                 ensemble->kernel.method->implicit || ensemble->may_turn_stiff ? "" : "; try --method stiff");
    for (int bit = 0; bit < WARNING_FLAGS; bit++)
        if (sweep->warned[bit] > 0)
            job_note(job, "warning: in %" PRIu64 " of %" PRIu64 " trajectories, first in number %" PRIu64 ", %s",
                     sweep->warned[bit], sweep->total, sweep->first_warned[bit] + 1,
                     ensemble_warning(ensemble, 1 << bit));
}

/* Whole points where possible, since a run can only resume between them. */
static int chunk_size(const Sweep *sweep, double wanted) {
    const Ensemble *ensemble = sweep->ensemble;
    const size_t row_bytes = sweep->rows->table.column_count * sizeof(double);
    const size_t extrema_bytes = sweep->keep == KEEP_NONE
                                     ? 0
                                     : kernel_extrema_size(&ensemble->kernel) *
                                           (ensemble->backend->is_remote ? sizeof(Point) : sizeof(Extremum) / 2);
    const uint64_t size = (uint64_t)fmin(ensemble_batch_size(ensemble, row_bytes + extrema_bytes), wanted);
    return (int)(size > ensemble->members ? size - size % ensemble->members : size);
}

/* A finished chunk that waits to be written while a GPU runs the next. */
typedef struct {
    Sweep *sweep;
    Progress progress;
    Parcel waiting;
} Relay;

static void deliver_waiting(Job *job, void *context) {
    Relay *relay = context;
    const Block *mark = job_mark(job);
    const Parcel parcel = relay->waiting;
    relay->waiting.count = 0;
    if (parcel.count > 0)
        sweep_deliver_parcel(relay->sweep, &parcel);
    job_release(job, mark);
}

static bool deliver_and_poll(void *context, double fraction) {
    Relay *relay = context;
    return (relay->waiting.count == 0 || job_try_for_later(relay->sweep->ensemble->job, deliver_waiting, relay)) &&
           progress_poll(&relay->progress, fraction);
}

static void pass_on(Relay *relay, const Chunk *chunk) {
    Sweep *sweep = relay->sweep;
    Job *job = sweep->ensemble->job;
    deliver_waiting(job, relay);
    if (sweep->ensemble->backend->is_remote)
        relay->waiting = chunk_pack(sweep, chunk, job_grow(job, relay->waiting.bytes, chunk_bytes(sweep, chunk), 1));
    else
        sweep_deliver(sweep, chunk);
}

/* What a trajectory of several legs will cost is not known, so the chunks follow the clock. No result depends on them.
 */
static void run_alone(Sweep *sweep, uint64_t start) {
    const Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    const double least = ensemble->backend->least_batch;
    double wanted = ensemble->kernel.legs ? FIRST_CHUNK_BATCHES * least : (double)INFINITY;
    Relay relay = {sweep, .waiting.bytes = job_grow(job, NULL, 0, 1)};
    for (uint64_t first = start; first < sweep->total;) {
        const Block *mark = job_mark(job);
        const uint64_t left_of_point = ensemble->members - first % ensemble->members;
        uint64_t count = SMALLER((uint64_t)chunk_size(sweep, wanted), sweep->total - first);
        count = first % ensemble->members > 0 ? SMALLER(count, left_of_point) : count;
        relay.progress = (Progress){job, (double)(first - start) / (double)(sweep->total - start),
                                    (double)count / (double)(sweep->total - start)};
        const double started = seconds_now();
        const Chunk chunk = sweep_chunk(sweep, first, (int)count, started + CHUNK_SECONDS, deliver_and_poll, &relay);
        if (ensemble->kernel.legs)
            wanted = fmax(chunk.count * fmin(CHUNK_SECONDS / (seconds_now() - started), MOST_CHUNK_GROWTH), least);
        pass_on(&relay, &chunk);
        first += (uint64_t)chunk.count;
        job_release(job, mark);
    }
    deliver_waiting(job, &relay);
}

static void run_in_cluster(Sweep *sweep, uint64_t start) {
    enum { LEAST_CHUNK = 64 };
    const Ensemble *ensemble = sweep->ensemble;
    const double by_cost =
        ensemble->kernel.legs ? (double)FIRST_CHUNK_BATCHES * ensemble->backend->least_batch : (double)INFINITY;
    const double by_share = fmax((double)cluster_largest_chunk(ensemble->job, sweep->total), LEAST_CHUNK);
    cluster_run(&(SharedWork){ensemble->job, sweep->total, sweep_produce_parcel, sweep_deliver_parcel, sweep}, start,
                chunk_size(sweep, fmin(by_cost, by_share)));
}

void sweep_run(Sweep *sweep) {
    Job *job = sweep->ensemble->job;
    const uint64_t start = job->options->resume_from, members = sweep->ensemble->members;
    sweep->rows->table.done = start;
    if (cluster_leads(job))
        rows_begin(sweep->rows, (double)(job->options->summary ? sweep->ensemble->points.count : sweep->total));
    rows_restore(sweep->rows);
    if (start > sweep->total || start % members != 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "a run can resume only at the first member of one of its points");
    (job->options->cluster ? run_in_cluster : run_alone)(sweep, start);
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
