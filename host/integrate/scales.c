/* Scales of time from the linearised equations: for the default lengths, the first trial step, and
 * telling a stiff failure from a real one. */
#include "analysis/field.h"
#include "base/text.h"
#include "integrate/ensemble.h"

#include <math.h>

enum { SAMPLES = 16 };

/* How long the state would take to change by its own size at its present rate. */
static double turnover_time(const Field *field, const double *state) {
    double size = 0, speed = 0;
    for (int i = 0; i < field->size; i++) {
        size = fmax(size, fabs(state[i]));
        speed = fmax(speed, fabs(field->rates[i]));
    }
    return size > 0 && speed > 0 ? size / speed : INFINITY;
}

/* Multiplicative noise of strength g x acts as a rate of g^2, which counts eightfold since its order is lower. */
static double noise_rate(const Ensemble *ensemble, const double *varied, const double *state) {
    const System *system = ensemble->system;
    double rate = 0;
    for (int i = 0; i < system->noise_count; i++) {
        const Noise *noise = &system->noises[i];
        if (!graph_uses(system->graph, noise->strength, USES_VARIABLES) || state[noise->variable] == 0)
            continue;
        const Id at_start = system_in_history(system, noise->strength);
        double strength = 0;
        system_evaluate(ensemble->job, system, varied, &at_start, 1, &strength);
        rate = fmax(rate, 8 * pow(strength / state[noise->variable], 2));
    }
    return rate;
}

Scales ensemble_scales(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const Block *mark = job_mark(job);
    const int delay_count = ensemble->kernel.equations->taps.delay_count;
    Field *field = field_new(job, ensemble->system, 1);
    double *varied = NEW(job, double, ensemble->points.name_count), *delays = NEW(job, double, delay_count);
    uint64_t indices[SAMPLES];
    const int count = points_sample(&ensemble->points, SAMPLES, indices);
    Scales scales = {0, 0, INFINITY, 0};
    double log_time = 0, timed = 0;
    for (int sample = 0; sample < count; sample++) {
        points_get(&ensemble->points, indices[sample], varied);
        system_evaluate(job, ensemble->system, varied, ensemble->delays, delay_count, delays);
        for (int i = 0; i < delay_count; i++)
            if (delays[i] > 0 && isfinite(delays[i])) {
                scales.longest_delay = fmax(scales.longest_delay, delays[i]);
                scales.shortest_delay = fmin(scales.shortest_delay, delays[i]);
            }
        const double *state = system_initial_state(job, ensemble->system, varied);
        if (!field_move(field, state, varied))
            continue;
        field_differentiate(field);
        const double rate = field_fastest_rate(field), time = fmin(1 / rate, 100 * turnover_time(field, state));
        scales.fastest_rate =
            fmax(scales.fastest_rate, rate + fmin(noise_rate(ensemble, varied, state), 30 * rate + 1e3));
        if (isfinite(time) && time > 0) {
            log_time += log(time);
            timed++;
        }
    }
    scales.time = fmax(scales.longest_delay, timed > 0 ? exp(log_time / timed) : 0);
    if (scales.time == 0)
        scales.time = 1;
    job_release(job, mark);
    return scales;
}

void ensemble_choose_lengths(Ensemble *ensemble, Scales scales) {
    enum { USUAL_LENGTH = 500, COARSE_LENGTH = 200, RUN_ON = 64 };
    const tauscan_options *options = ensemble->job->options;
    const RunDefaults *file = &ensemble->system->syntax->defaults;
    const bool noisy = ensemble->kernel.equations->forcing != NULL;
    const double trajectories = (double)ensemble->points.count * (double)ensemble->members;
    /* A variance to 0.3 % needs about a million correlation times, which the trajectories share. */
    const double usual = number_round_down(scales.time * (noisy             ? fmax(4000, 1e6 / trajectories)
                                                          : options->coarse ? COARSE_LENGTH
                                                                            : USUAL_LENGTH));
    const double given = isnan(options->t_end) && !ensemble->kernel.observe ? file->t_end : options->t_end;
    ensemble->t_end = !isnan(given) ? given : isnan(options->transient) ? usual : options->transient + usual / 2;
    ensemble->transient = !ensemble->kernel.observe    ? 0
                          : !isnan(options->transient) ? options->transient
                          : noisy && isnan(given)      ? fmin(ensemble->t_end / 10, 1000 * scales.time)
                                                       : ensemble->t_end / 2;
    const bool runs_on = isnan(given) && ensemble->kernel.observe && !noisy;
    ensemble->t_cap = ensemble->t_end * (runs_on ? RUN_ON : 1);
}

/* Runs the trajectory again with a much shorter step. One that really dies does so with that too. */
const char *ensemble_stiffness(Ensemble *ensemble, Request request, const double *summary) {
    Job *job = ensemble->job;
    const double t_stop = summary[SUMMARY_T_STOP], status = summary[SUMMARY_STATUS];
    if ((status != STATUS_DIVERGED && status != STATUS_EXTINCT) || ensemble->kernel.equations->forcing)
        return NULL;
    const Block *mark = job_mark(job);
    Field *field = field_new(job, ensemble->system, 1);
    double *varied = NEW(job, double, ensemble->points.name_count);
    points_get(&ensemble->points, request.index / ensemble->members, varied);
    field_move(field, system_initial_state(job, ensemble->system, varied), varied);
    field_differentiate(field);
    const double rate = field_fastest_rate(field);
    const Batch planned = ensemble_plan(ensemble, &request, 1);
    const double step = planned.run.plans[PLAN_STEP], reach = planned.run.plans[PLAN_REACH];
    request.refinement = (int)fmin(fmax(32, 2 * rate * step), 1e6);
    request.t_end = 2 * t_stop + 20 * step;
    request.transient = 0;
    bool stiff = rate * step > 3.5;
    const double cost = kernel_step_cost(&ensemble->kernel) * request.refinement;
    if (cost * request.t_end / step < 3e8 && cost * reach < 2e7) {
        Batch batch = ensemble_plan(ensemble, &request, 1);
        ensemble_run(ensemble, &batch);
        stiff = batch.run.summaries[SUMMARY_STATUS] == STATUS_OK;
    }
    job_release(job, mark);
    return stiff ? job_format(job,
                              "a step of %g is too long to be stable here: the model is stiff at that step, and the "
                              "failure is the method's. Use a shorter --dt, or leave --dt out",
                              step)
                 : NULL;
}
