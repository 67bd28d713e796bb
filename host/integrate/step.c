/* Chooses dt from the tolerance, by trial runs on a sample of the points.
 *
 * Each point runs three times: with the step, with half of it, and from a start that is nudged. The
 * first two give the error. The third shows how far the equations themselves amplify any error; what
 * they amplify beyond FREE_GAIN is not held against the step, or no step would do for chaos. */
#include "base/text.h"
#include "integrate/ensemble.h"

#include <math.h>

enum { TRIAL_POINTS = 16, TRIAL_ROWS = 256, BASE = 0, HALVED, NUDGED, RUNS };

#define NUDGE 1e-7
#define FREE_GAIN 100
#define LOST_GAIN 1e4 /* past this the difference is no longer linear */

typedef struct {
    double dt;    /* that would just meet the tolerance */
    double error; /* the worst, as a multiple of the tolerance */
} Trial;

/* The largest difference of a row, relative to each variable's size. */
static double row_difference(const Ensemble *ensemble, const double *a, const double *b, const double *sizes) {
    double worst = 0;
    for (int i = 0; i < ensemble->system->visible_count; i++)
        if (sizes[i] > 0)
            worst = fmax(worst, fabs(a[i] - b[i]) / sizes[i]);
    return worst;
}

static bool stops_alike(const Ensemble *ensemble, const Batch *batch, int first, int other, double steps) {
    return fabs(batch_summary(ensemble, batch, first + other)[SUMMARY_T_STOP] -
                batch_summary(ensemble, batch, first)[SUMMARY_T_STOP]) <=
           steps * batch_plan(ensemble, batch, first)[PLAN_STEP];
}

static double point_error(const Ensemble *ensemble, const Batch *batch, int first) {
    const size_t width = (size_t)ensemble->kernel.equations->quantity_count;
    const double *summary[RUNS], *trace[RUNS];
    /* Nor may the exact time of a few deaths set the step for a large ensemble. */
    const bool lenient = ensemble->points.count * ensemble->members > TRIAL_POINTS;
    double rows = TRIAL_ROWS;
    for (int run = 0; run < RUNS; run++) {
        summary[run] = batch_summary(ensemble, batch, first + run);
        trace[run] = batch->run.trace + (size_t)(first + run) * TRIAL_ROWS * width;
        /* The last stretch before a death is often singular, and no step would meet the tolerance. */
        rows = fmin(rows, summary[run][SUMMARY_ROWS] * (summary[run][SUMMARY_STATUS] == STATUS_OK ? 1
                                                        : lenient                                 ? 0.5
                                                                                                  : 0.9));
    }
    const bool both_die = summary[BASE][SUMMARY_STATUS] != STATUS_OK && summary[HALVED][SUMMARY_STATUS] != STATUS_OK;
    if (!(lenient && both_die) && stops_alike(ensemble, batch, first, NUDGED, 1) &&
        !stops_alike(ensemble, batch, first, HALVED, 6))
        return INFINITY;
    double *sizes = NEW(ensemble->job, double, width), largest = 0, error = 0, gain = FREE_GAIN;
    for (size_t cell = 0; cell < (size_t)rows * width; cell++)
        sizes[cell % width] = fmax(sizes[cell % width], fabs(trace[HALVED][cell]));
    for (int i = 0; i < ensemble->system->visible_count; i++)
        largest = fmax(largest, sizes[i]);
    for (int i = 0; i < ensemble->system->visible_count; i++)
        if (trace[HALVED][i] == 0) /* it may be no more than the rounding of the others */
            sizes[i] = fmax(sizes[i], 1e-6 * largest);
    for (size_t row = 0; row < (size_t)rows; row++) {
        const double *base = trace[BASE] + row * width;
        gain = fmax(gain, row_difference(ensemble, base, trace[NUDGED] + row * width, sizes) / NUDGE);
        if (gain > LOST_GAIN)
            break;
        error = fmax(error, row_difference(ensemble, base, trace[HALVED] + row * width, sizes) * FREE_GAIN / gain);
    }
    return error / (1 - ldexp(1, -ensemble->kernel.method->order));
}

static void try_until(Ensemble *ensemble, double dt, double horizon, Trial *trial) {
    Job *job = ensemble->job;
    const Block *mark = job_mark(job);
    uint64_t points[TRIAL_POINTS];
    Request requests[TRIAL_POINTS * RUNS];
    const int point_count = points_sample(&ensemble->points, TRIAL_POINTS, points);
    const int members = ensemble->kernel.equations->perturbed ? (int)SMALLER(ensemble->members, TRIAL_POINTS) : 1;
    const int count = LARGER(point_count, members);
    for (int i = 0; i < count * RUNS; i++)
        requests[i] = (Request){points[i / RUNS % point_count] * ensemble->members + (uint64_t)(i / RUNS % members),
                                horizon,
                                horizon,
                                dt,
                                i % RUNS == HALVED ? 2 : 1,
                                i % RUNS == NUDGED ? NUDGE : 0,
                                NULL};
    Batch batch = ensemble_plan(ensemble, requests, count * RUNS);
    batch.run.every = horizon / (TRIAL_ROWS - 1);
    batch.run.row_count = batch.run.row_capacity = TRIAL_ROWS;
    batch.run.trace = NEW(job, double, count *RUNS *TRIAL_ROWS * ensemble->kernel.equations->quantity_count);
    ensemble_run(ensemble, &batch);
    for (int first = 0; first < count * RUNS; first += RUNS) {
        const double *summary = batch_summary(ensemble, &batch, first);
        double error = point_error(ensemble, &batch, first) / ensemble->tolerance;
        if (error <= 1 && stops_alike(ensemble, &batch, first, NUDGED, 1) &&
            ensemble_stiffness(ensemble, requests[first], summary))
            error = INFINITY;
        if (summary[SUMMARY_OUT_OF_SUBSTEPS] != 0 && summary[SUMMARY_STATUS] == STATUS_OK)
            error = fmax(error, 2);
        const double step = batch_plan(ensemble, &batch, first)[PLAN_STEP];
        trial->error = fmax(trial->error, error);
        trial->dt =
            fmin(trial->dt, isinf(error) ? step / 4 : 0.85 * step * pow(error, -1.0 / ensemble->kernel.method->order));
    }
    job_release(job, mark);
}

static Trial try_step(Ensemble *ensemble, double dt, double trial_steps) {
    const double horizon = fmin(ensemble->t_end, dt * trial_steps);
    Trial trial = {INFINITY, 0};
    try_until(ensemble, dt, horizon, &trial);
    if (horizon > TRIAL_ROWS * dt) /* the rows were too far apart to see the start */
        try_until(ensemble, dt, fmax(horizon / 50, 100.3 * dt), &trial);
    return trial;
}

static double search(Ensemble *ensemble, double dt, double longest, double trial_steps) {
    enum { MOST_TRIALS = 12 };
    double good = 0;
    Trial last = {0, INFINITY};
    for (int attempt = 0, stalls = 0; attempt < MOST_TRIALS && stalls < 2; attempt++) {
        const Trial trial = try_step(ensemble, dt, trial_steps);
        if (trial.error <= 1) {
            good = fmin(dt, trial.dt / 0.85);
            if (last.dt > 0 || trial.dt < 1.3 * dt || dt >= longest)
                return good;
            dt = fmin(fmin(trial.dt, 3 * dt), longest);
            continue;
        }
        if (good > 0)
            return good;
        /* Rounding, or a solution that is not smooth, stops the error from falling. */
        stalls += trial.error * ensemble->tolerance < 1e-2 && trial.error > 0.7 * last.error;
        last = (Trial){dt, trial.error};
        dt = fmax(fmin(trial.dt, 0.8 * dt), dt / 10);
    }
    if (good > 0)
        return good;
    job_note(ensemble->job,
             "warning: the tolerance %g was not met: with a step of %.3g the error is about %.2g, and a "
             "shorter step does not reduce it",
             ensemble->tolerance, last.dt, last.error * ensemble->tolerance);
    return last.dt;
}

/* Three digits, downwards, so that the step can be typed again as --dt. */
static double round_step(double dt) {
    const double unit = pow(10, floor(log10(dt)) - 2);
    return number_tidy(floor(dt / unit * (1 + 1e-12)) * unit);
}

void ensemble_choose_step(Ensemble *ensemble, Scales scales, double trial_steps) {
    ensemble->dt = ensemble->job->options->dt;
    if (!isnan(ensemble->dt))
        return;
    const double length = ensemble->t_end > 0 ? ensemble->t_end : 1;
    const double by_file = ensemble->system->syntax->defaults.longest_step;
    const double longest = fmin(fmin(2 / scales.fastest_rate, scales.time), fmin(length / 8, by_file));
    if (ensemble->kernel.equations->forcing) {
        ensemble->dt = round_step(fmin(fmin(1 / scales.fastest_rate, scales.time) / 16, fmin(length / 100, by_file)));
        return;
    }
    /* In f64, whatever the run's precision, since f32 could not tell the error from rounding. */
    Ensemble trial = *ensemble;
    trial.kernel.single = false;
    trial.t_end = length;
    trial_steps *= fmin(1, 400 / kernel_step_cost(&trial.kernel)) * (trial.kernel.adaptive ? 0.2 : 1);
    ensemble->dt =
        round_step(search(&trial, longest * trial.kernel.method->first_trial, longest, fmax(trial_steps, 2000)));
}
