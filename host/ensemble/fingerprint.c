/* Checkpoints in users' folders hold these hashes. No formula may change. */
#include "ensemble/fingerprint.h"

#include "base/hash.h"
#include "base/text.h"
#include "history/recording.h"
#include "io/table_writer.h"
#include "model/data.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static uint64_t hash_grid(const tauscan_model *model, const Points *points, const char *backend, uint64_t options_hash,
                          const char *version) {
    const tauscan_grid *grid = &points->grid;
    uint64_t hash = hash_text(options_hash, model->source.text);
    hash = hash_text(hash_text(hash, backend), version);
    for (int i = 0; i < model->setting_count; i++)
        hash = hash_text(hash_text(hash, model->settings[i].name), model->settings[i].expression);
    if (model->recording)
        hash = hash_bytes(hash, model->recording, (size_t)recorded_size(model->recording) * sizeof(double));
    for (int i = 0; i < model->file_count; i++) {
        const DataFile *file = &model->files[i];
        const int shape[] = {file->rows, file->columns, (int)file->interpolation};
        hash = hash_bytes(hash_bytes(hash, shape, sizeof shape), file->values,
                          (size_t)file->rows * (size_t)file->columns * sizeof(double));
    }
    for (int i = 0; i < points->name_count; i++)
        hash = hash_text(hash, points->names[i]);
    for (size_t i = 0; i < grid->axis_count; i++) {
        const tauscan_axis *axis = &grid->axes[i];
        const double ends[] = {axis->low, axis->high, (double)axis->count, axis->logarithmic};
        hash = axis->values ? hash_bytes(hash, axis->values, axis->count * sizeof(double))
                            : hash_bytes(hash, ends, sizeof ends);
    }
    if (grid->table)
        hash =
            hash_bytes(hash, grid->table->values, grid->table->row_count * grid->table->column_count * sizeof(double));
    return hash;
}

static uint64_t hash_problem(const tauscan_model *model, const Ensemble *ensemble, uint64_t options_hash,
                             const char *version) {
    Points points = ensemble->points;
    points.names = ensemble->system->varied; /* as the model spells them */
    return hash_grid(model, &points, ensemble->backend->name, options_hash, version);
}

/* NaN has many bit patterns, and none of these options can be negative. */
static double given(double option) {
    return isnan(option) ? -1 : option;
}

static uint64_t own_fingerprint(const tauscan_model *model, const Ensemble *ensemble) {
    const tauscan_options *options = ensemble->job->options;
    const double numbers[] = {given(options->dt),        given(options->tol),       given(options->t_end),
                              given(options->transient), (double)ensemble->members, options->spread,
                              options->lyapunov,         options->summary,          options->coarse,
                              options->final_only,       options->method,           options->precision};
    return hash_problem(model, ensemble, hash_bytes(options->seed, numbers, sizeof numbers), "");
}

static uint64_t hash_named_values(uint64_t hash, const tauscan_named_value *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        hash = hash_bytes(hash_text(hash, values[i].name), &values[i].value, sizeof(double));
    return hash_text(hash, "end");
}

uint64_t validation_fingerprint(const Cases *cases, const tauscan_range *range) {
    const tauscan_options *options = cases->job->options;
    const double numbers[] = {given(options->dt),
                              given(options->tol),
                              given(options->t_end),
                              given(options->transient),
                              (double)options->members,
                              options->method,
                              options->precision,
                              options->claim_tol,
                              range->low,
                              range->high};
    uint64_t hash = hash_text(hash_bytes(0, numbers, sizeof numbers), range->name);
    hash = hash_text(hash, options->variable ? options->variable : "");
    if (options->bifurcation != TAUSCAN_BIFURCATION_HOPF)
        hash = hash_text(hash, tauscan_bifurcation_text(options->bifurcation));
    hash = hash_named_values(hash_named_values(hash, options->near, options->near_count), options->claims,
                             options->claim_count);
    const tauscan_table *table = cases->table;
    for (size_t row = 0; table && row < table->row_count; row++)
        for (int i = 0; i < cases->claim_count; i++) {
            const double claim = table_cell(table, row, cases->claim_columns[i]);
            hash =
                hash_named_values(hash, &(tauscan_named_value){cases->claim_names[i], claim}, isnan(claim) ? 0U : 1U);
        }
    return hash_grid(cases->model, &cases->points, "", hash, "verify");
}

/* ---- Release 0.1.0 ------------------------------------------------------------------------ */

/* It hashed its own choices too. Its tolerance and lengths follow from the rules below, and its step,
 * which came from trial runs, is found again by trying each one that it could have taken. */
typedef struct {
    double tolerance, t_end, transient, t_cap;
} FirstChoices;

static FirstChoices first_choices(const Ensemble *ensemble, double time_scale) {
    const tauscan_options *options = ensemble->job->options;
    const bool single = options->precision == TAUSCAN_F32, observed = !options->final_only,
               noisy = ensemble->system->noise_count > 0;
    const double trajectories = (double)ensemble->points.count * (double)ensemble->members;
    const double scales = noisy ? fmax(4000, 1e6 / trajectories) : options->coarse ? 200 : 500;
    const double usual = number_round_down(time_scale * scales);
    const double t_end = isnan(options->t_end) && !observed ? ensemble->system->syntax->defaults.t_end : options->t_end;
    FirstChoices choices;
    choices.tolerance = !isnan(options->tol) ? fmax(options->tol, single ? 1e-6 : 0)
                        : options->coarse    ? 1e-3
                        : single             ? 1e-5
                                             : 1e-6;
    choices.t_end = !isnan(t_end) ? t_end : isnan(options->transient) ? usual : options->transient + usual / 2;
    choices.transient = !observed                    ? 0
                        : !isnan(options->transient) ? options->transient
                        : noisy && isnan(t_end)      ? fmin(choices.t_end / 10, 1000 * time_scale)
                                                     : choices.t_end / 2;
    choices.t_cap = choices.t_end * (isnan(t_end) && observed && !noisy ? 64 : 1);
    return choices;
}

static bool matches_with_step(const tauscan_model *model, const Ensemble *ensemble, FirstChoices choices, double dt,
                              uint64_t stored) {
    const tauscan_options *options = ensemble->job->options;
    for (int order = 4; order <= 6; order += 2) {
        if (options->method == (order == 4 ? TAUSCAN_METHOD_RK6 : TAUSCAN_METHOD_RK4))
            continue;
        for (int adaptive = 0; adaptive < 2; adaptive++) {
            const double numbers[] = {dt,
                                      choices.tolerance,
                                      choices.t_end,
                                      choices.transient,
                                      choices.t_cap,
                                      (double)ensemble->members,
                                      options->spread,
                                      options->lyapunov,
                                      options->summary,
                                      options->coarse,
                                      isnan(options->transient),
                                      order,
                                      options->precision == TAUSCAN_F32,
                                      !options->final_only,
                                      adaptive};
            if (hash_problem(model, ensemble, hash_bytes(options->seed, numbers, sizeof numbers), "0.1.0") == stored)
                return true;
        }
    }
    return false;
}

static bool is_from_first_release(const tauscan_model *model, const Ensemble *ensemble, uint64_t stored) {
    /* Its steps had three digits. They were below the time scale, and its ring buffer held a delay only
     * with steps far above the last decade here. */
    enum { DECADES = 12, LEAST_DIGITS = 100, MOST_DIGITS = 999 };
    Job *job = ensemble->job;
    const double time_scale = ensemble_scales(ensemble).time;
    const FirstChoices choices = first_choices(ensemble, time_scale);
    if (!isnan(job->options->dt))
        return matches_with_step(model, ensemble, choices, job->options->dt, stored);
    for (int decade = 0; decade < DECADES; decade++) {
        const double unit = pow(10, floor(log10(time_scale)) - 2 - decade);
        for (int digits = MOST_DIGITS; digits >= LEAST_DIGITS; digits--) {
            if (matches_with_step(model, ensemble, choices, number_tidy(digits * unit), stored))
                return true;
            job_progress(job, 0);
        }
    }
    return false;
}

uint64_t sweep_fingerprint(const tauscan_model *model, const Ensemble *ensemble, bool is_diagram,
                           const tauscan_sink *sink) {
    const uint64_t of_sweep = own_fingerprint(model, ensemble),
                   own = is_diagram ? hash_text(of_sweep, "diagram") : of_sweep;
    const tauscan_output *output = sink_output(sink);
    const Checkpoint *resumed = output && output->resuming ? &output->state : NULL;
    if (!resumed ||
        (resumed->fingerprint != own && (is_diagram || !is_from_first_release(model, ensemble, resumed->fingerprint))))
        return own;
    if (strcmp(resumed->version, tauscan_version()) != 0)
        job_note(ensemble->job,
                 "the %" PRIu64 " trajectories in the checkpoint are kept from a run that tauscan %s began; the rest "
                 "come from %s version, %s, and may differ in their last digits and in t_stop",
                 resumed->done, resumed->version,
                 strverscmp(resumed->version, tauscan_version()) < 0 ? "a newer" : "an older", tauscan_version());
    return resumed->fingerprint;
}
