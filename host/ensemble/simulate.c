/* tauscan_simulate: the state against time. */
#include "ensemble/simulate.h"

#include "base/limits.h"
#include "base/text.h"
#include "integrate/ensemble.h"
#include "io/table.h"
#include "model/model.h"

#include <limits.h>
#include <math.h>

#define SIMULATE_TOLERANCE 1e-8
/* Numbers in a lone trajectory's trace: as a rule, and where one step has more rows than that. */
#define TRACE_CELLS 2e5
#define MOST_TRACE_CELLS 2e7
enum { SPARE_ROWS = 4 };

typedef struct {
    Ensemble *ensemble;
    RowStream *stream;
    double every;
    long long row_count, written;
    Batch batch;
    double *rows; /* room for a full trace, with its times */
} Simulation;

static double row_time(const Simulation *simulation, long long row) {
    return row + 1 == simulation->row_count ? simulation->ensemble->t_end
                                            : number_tidy((double)row * simulation->every);
}

/* An XPPAUT file may start its clock at another time than 0. */
static double shown_time(const Simulation *simulation, double elapsed) {
    const double start = simulation->ensemble->system->syntax->defaults.t_zero;
    return start == 0 ? elapsed : number_tidy(start + elapsed);
}

static bool in_transient(const Simulation *simulation, long long row) {
    return row_time(simulation, row) < simulation->ensemble->transient * (1 - 1e-12);
}

static void drain(Job *job, void *context) {
    (void)job;
    Simulation *simulation = context;
    const Run *run = &simulation->batch.run;
    const long long width = simulation->ensemble->kernel.equations->quantity_count;
    long long count = 0;
    for (; (double)simulation->written < run->summaries[SUMMARY_ROWS]; simulation->written++) {
        if (in_transient(simulation, simulation->written))
            continue;
        double *row = simulation->rows + count++ * (width + 1);
        row[0] = shown_time(simulation, row_time(simulation, simulation->written));
        COPY(row + 1, run->trace + simulation->written % run->row_capacity * width, width);
    }
    if (count > 0)
        rows_write(simulation->stream, simulation->rows, (size_t)count, 0);
}

static bool poll_and_drain(void *context, double fraction) {
    Simulation *simulation = context;
    Job *job = simulation->ensemble->job;
    return job_try_for_later(job, drain, simulation) && job_continues(job, fraction);
}

static void note_flags(const Ensemble *ensemble, int flags) {
    for (int bit = 0; bit < WARNING_FLAGS; bit++)
        if (flags >> bit & 1)
            job_note(ensemble->job, "warning: %s", ensemble_warning(ensemble, 1 << bit));
}

static void report_fate(Simulation *simulation, Request request) {
    static const char *const causes[] = {"",
                                         "a positive variable reached zero",
                                         "it grew without bound or is not a number",
                                         "a delay became negative or passed its bound, or that of a derivative is zero",
                                         "",
                                         "an event stopped it",
                                         "its events came ever faster, as where a bounce dies out"};
    Ensemble *ensemble = simulation->ensemble;
    const double *summary = simulation->batch.run.summaries;
    tauscan_table *table = &simulation->stream->table;
    table->fate = (tauscan_fate)summary[SUMMARY_STATUS];
    table->t_stop = shown_time(simulation, summary[SUMMARY_T_STOP]);
    table->done = 1;
    if (table->fate == TAUSCAN_STIFF)
        job_fail(ensemble->job, TAUSCAN_OVER_LIMIT,
                 "at t = %.9g the step became too short for the limits on steps and on the stored past: %s",
                 table->t_stop,
                 ensemble->kernel.method->implicit || ensemble->may_turn_stiff
                     ? "the solution itself changes too fast"
                     : "the model is stiff, so try --method stiff, or leave --method and --dt out");
    bool confirmed = true;
    if ((table->fate == TAUSCAN_EXTINCT || table->fate == TAUSCAN_DIVERGED) && !ensemble->kernel.monitored &&
        !ensemble->sizes.noisy)
        ensemble_confirm_deaths(ensemble, &request, &summary[SUMMARY_T_STOP], 1, &confirmed);
    if (table->fate != TAUSCAN_ALIVE)
        job_note(ensemble->job, "the trajectory ended as %s at t = %.9g%s%s", fate_labels[table->fate], table->t_stop,
                 confirmed ? ": " : "", confirmed ? causes[table->fate] : "");
    note_flags(ensemble, (int)summary[SUMMARY_FLAGS] | (confirmed ? 0 : FLAG_UNCONFIRMED));
}

/* The trace is a ring, emptied between launches, so that memory does not grow with the run. */
static void simulate_one(Simulation *simulation, const char *const *names) {
    Ensemble *ensemble = simulation->ensemble;
    Job *job = ensemble->job;
    const int width = ensemble->kernel.equations->quantity_count;
    const Request request = ensemble_request(ensemble, 0);
    Batch *batch = &simulation->batch;
    *batch = ensemble_plan(ensemble, &request, 1);
    const double step = batch_first_step(ensemble, batch, 0), rows_per_step = step / simulation->every;
    const double capacity = fmin((double)simulation->row_count, fmax(TRACE_CELLS / width, rows_per_step + SPARE_ROWS));
    if (capacity * width > MOST_TRACE_CELLS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--every %g asks for %.3g rows within one step; the limit is %.0f",
                 simulation->every, rows_per_step, MOST_TRACE_CELLS / width);
    batch->run.every = simulation->every;
    batch->run.row_count = simulation->row_count;
    batch->run.row_capacity = (long long)capacity;
    batch->run.trace = NEW(job, double, batch->run.row_capacity *width);
    if (batch->run.row_capacity < simulation->row_count) {
        batch->control.longest_leg = (capacity - SPARE_ROWS) * simulation->every;
        batch->control.longest_step = fmin(batch->control.longest_step, batch->control.longest_leg);
        batch->most_steps = ensemble->kernel.legs ? 0 : (int)fmin(fmax(batch->control.longest_leg / step, 1), INT_MAX);
    }
    batch->poll = poll_and_drain;
    batch->context = simulation;
    simulation->rows = NEW(job, double, batch->run.row_capacity *(width + 1));

    for (int i = 0; i < width; i++)
        rows_add_column(simulation->stream, names[i], NULL, false);
    simulation->stream->table.run.step = step;
    rows_begin(simulation->stream, (double)simulation->row_count);
    ensemble_run(ensemble, batch);
    drain(job, simulation);
    report_fate(simulation, request);
}

static const Moments *gather_moments(const Simulation *simulation) {
    Ensemble *ensemble = simulation->ensemble;
    Job *job = ensemble->job;
    const long long cells = simulation->row_count * ensemble->kernel.equations->quantity_count;
    if (cells > 10000000)
        job_fail(job, TAUSCAN_OVER_LIMIT,
                 "with --members, rows times quantities is limited to 1e7; use a longer --every");
    Moments *moments = NEW(job, Moments, cells);
    int flags = 0;
    for (uint64_t first = 0, size; first < ensemble->members; first += size) {
        /* A GPU keeps the traces to itself. */
        size =
            (uint64_t)ensemble_batch_size(ensemble, ensemble->backend->is_remote ? 0 : (size_t)cells * sizeof(double));
        const Block *mark = job_mark(job);
        const int count = (int)SMALLER(size, ensemble->members - first);
        Batch batch = ensemble_plan_roster(ensemble, ensemble_roster(ensemble, first, count), count);
        batch.run.every = simulation->every;
        batch.run.row_count = batch.run.row_capacity = simulation->row_count;
        batch.moments = moments;
        batch.poll = progress_poll;
        batch.context = &(Progress){job, (double)first / (double)ensemble->members, count / (double)ensemble->members};
        ensemble_run(ensemble, &batch);
        for (int i = 0; i < count; i++)
            flags |= (int)batch_summary(ensemble, &batch, i)[SUMMARY_FLAGS];
        job_release(job, mark);
    }
    note_flags(ensemble, flags);
    return moments;
}

static void simulate_many(Simulation *simulation, const char *const *names) {
    Ensemble *ensemble = simulation->ensemble;
    Job *job = ensemble->job;
    RowStream *stream = simulation->stream;
    const int width = ensemble->kernel.equations->quantity_count;
    for (int i = 0; i < width; i++) {
        rows_add_column(stream, job_format(job, "%s_mean", names[i]), NULL, false);
        rows_add_column(stream, job_format(job, "%s_variance", names[i]), NULL, false);
    }
    rows_add_column(stream, "members", NULL, true);
    const Moments *moments = gather_moments(simulation);
    rows_begin(stream, (double)simulation->row_count);
    double *rows = NEW(job, double, simulation->row_count *(2 * width + 2)), *cell = rows;
    for (long long row = 0; row < simulation->row_count; row++, moments += width) {
        if (in_transient(simulation, row))
            continue;
        *cell++ = shown_time(simulation, row_time(simulation, row));
        for (int i = 0; i < width; i++) {
            *cell++ = moments[i].count > 0 ? moments[i].mean : NAN;
            *cell++ = moments[i].count > 1 ? moments[i].squares / (moments[i].count - 1) : NAN;
        }
        *cell++ = moments->count;
    }
    rows_write(stream, rows, (size_t)(cell - rows) / stream->table.column_count, ensemble->members);
    if (moments[-1].count < (double)ensemble->members)
        job_note(job, "%.0f members ended early; each row covers those still running",
                 (double)ensemble->members - moments[-1].count);
}

static double given_or(double given, double otherwise) {
    return isnan(given) ? otherwise : given;
}

static double usual_spacing(double t_end, Scales scales) {
    enum { FEWEST_ROWS = 1000, MOST_ROWS = 100000, ROWS_IN_TIME_SCALE = 10 };
    return t_end > 0
               ? number_round_down(fmax(fmin(t_end / FEWEST_ROWS, scales.time / ROWS_IN_TIME_SCALE), t_end / MOST_ROWS))
               : 1;
}

double simulate_common_spacing(Job *job, const tauscan_model *model, Points points) {
    if (isnan(job->options->t_end) || model_is_xppaut(model))
        return NAN;
    const Block *mark = job_mark(job);
    const tauscan_options *options = job_silence(job);
    const System *system = system_build(job, model, points.names, points.name_count);
    const Scales scales = ensemble_scales(
        ensemble_new(job, system, points, ensemble_spec(options, SIMULATE_TOLERANCE, STEP_SHARE_FOR_VALUES)));
    job->options = options;
    job_release(job, mark);
    return usual_spacing(options->t_end, scales);
}

static void simulate(Job *job, const tauscan_model *model, const tauscan_sink *sink, tauscan_table **out) {
    if (out)
        *out = NULL;
    const System *system = system_build(job, model, NULL, 0);
    const RunDefaults *file = &system->syntax->defaults;
    const double t_end = given_or(job->options->t_end, file->t_end);
    if (isnan(t_end))
        job_fail(job, TAUSCAN_BAD_INPUT, "simulate needs --t-end, the length of the run");
    Ensemble *ensemble = ensemble_new(job, system, points_new(job, NULL),
                                      ensemble_spec(job->options, SIMULATE_TOLERANCE, STEP_SHARE_FOR_VALUES));
    ensemble->t_end = t_end;
    ensemble->transient = given_or(job->options->transient, file->transient < t_end ? file->transient : 0);
    if (ensemble->transient > t_end)
        job_note(job, "warning: --transient %g is past the end of the run, at t = %g, so there are no rows",
                 ensemble->transient, t_end);
    if (isnan(job->options->transient) && file->transient > 0 && file->transient >= t_end)
        job_note(job, "warning: the file's transient, %g, is not before the end of the run, and is ignored",
                 file->transient);
    ensemble_note_caveats(ensemble);
    const Scales scales = ensemble_scales(ensemble);
    Simulation simulation = {ensemble, rows_new(job, sink),
                             given_or(job->options->every, given_or(file->every, usual_spacing(t_end, scales)))};
    const double rows = ceil(t_end / simulation.every * (1 - 1e-12)) + 1;
    if (rows > LIMIT_ROWS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--every %g gives %.3g rows; the limit is %g", simulation.every, rows,
                 LIMIT_ROWS);
    simulation.row_count = (long long)rows;

    ensemble_choose_step(ensemble, scales);
    ensemble_open_backend(ensemble, scales);
    simulation.stream->table.run = ensemble_run_info(ensemble, scales);
    simulation.stream->table.total = ensemble->members;
    rows_add_column(simulation.stream, "t", NULL, false);
    (ensemble->members > 1 ? simulate_many : simulate_one)(&simulation, system_quantities(job, system));
    rows_publish(simulation.stream, out);
}

tauscan_status tauscan_simulate(const tauscan_model *model, const tauscan_options *options, const tauscan_sink *sink,
                                tauscan_table **out, tauscan_error *error) {
    JOB_RETURN(options, error, simulate(job, model, sink, out));
}
