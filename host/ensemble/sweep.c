#include "ensemble/sweep.h"

#include "base/text.h"
#include "ensemble/cluster.h"
#include "ensemble/fingerprint.h"
#include "model/model.h"

#include <inttypes.h>
#include <math.h>

#define SWEEP_TOLERANCE 1e-6
#define MAP_TOLERANCE 1e-3
/* Extrema of each series: four laps of the longest cycle that is recognised, or enough to fill a chaotic band. */
enum { KEPT_TO_CLASSIFY = 128, KEPT_TO_DRAW = 256 };

EnsembleSpec sweep_spec(const tauscan_options *options, int keep) {
    EnsembleSpec spec = ensemble_spec(options, options->coarse ? MAP_TOLERANCE : SWEEP_TOLERANCE);
    spec.observe = !options->final_only;
    spec.exponents = options->lyapunov;
    spec.kept = keep == KEEP_NONE ? KEPT_TO_CLASSIFY : KEPT_TO_DRAW;
    return spec;
}

Ensemble *sweep_ensemble(Job *job, const tauscan_model *model, const tauscan_grid *grid, EnsembleSpec spec) {
    job_require(job, model, "model");
    for (size_t column = 0; grid && grid->table && column < grid->table->column_count; column++)
        table_find_name(job, grid->table, column, model->parameters, model_is_xppaut(model), "parameter");
    const Points points = points_new(job, grid);
    const System *system = system_build(job, model, points.names, points.name_count);
    for (int i = 0; i < model->setting_count; i++)
        if (text_index(job, model->settings[i].name, system->varied, system->varied_count, false) >= 0)
            job_note(job, "warning: '%s' is varied, so the value that was set for it is ignored",
                     model->settings[i].name);
    return ensemble_new(job, system, points, spec);
}

static void note_choices(const Ensemble *ensemble, double first_dt) {
    Job *job = ensemble->job;
    const tauscan_options *options = job->options;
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
    ensemble_note_unused(ensemble);
}

/* A map often has one stiff corner, whose step the rest should not have to take. Running each trajectory
 * twice pays once that step is a sixth of what the equations allow at the start. */
static double first_step(const Ensemble *ensemble, Scales scales) {
    const tauscan_options *options = ensemble->job->options;
    const double longest = number_round_down(fmin(fmin(1.5 / scales.fastest_rate, scales.time / 2), 32 * ensemble->dt));
    const bool comparable = options->coarse && isnan(options->dt) && kernel_extrema_size(&ensemble->kernel) > 0;
    return comparable && longest > 6 * ensemble->dt ? longest : ensemble->dt;
}

Sweep *sweep_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, int keep, const tauscan_sink *sink) {
    Ensemble *ensemble = sweep_ensemble(job, model, grid, sweep_spec(job->options, keep));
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
    const char *stiffness = isnan(job->options->dt)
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
    const uint64_t start = job->options->resume_from, members = sweep->ensemble->members;
    const int size = chunk_size(sweep);
    sweep->rows->table.done = start;
    if (cluster_leads(job))
        rows_begin(sweep->rows, (double)(job->options->summary ? sweep->ensemble->points.count : sweep->total));
    if (start > sweep->total || start % members != 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "a run can resume only at the first member of one of its points");
    if (job->options->cluster) {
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
