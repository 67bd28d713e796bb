/* Scales of time from the linearised equations, and the steps and lengths that follow from them. */
#include "base/text.h"
#include "integrate/ensemble.h"

#include <math.h>

enum { SAMPLES = 16 };
/* Noise may raise the fastest rate by no more than this factor, and this much. */
#define NOISE_FACTOR 30
#define NOISE_RATE 1e3
/* Lengths in time scales. With noise, a variance to 0.3 % needs about a million correlation times, which the
 * trajectories share. */
enum { NOISY_LENGTH = 4000, NOISY_TRANSIENT = 1000 };
#define SHARED_NOISY_LENGTH 1e6
/* With noise: steps in the fastest time scale, and the fewest in a run. */
enum { NOISY_STEPS = 16, LEAST_NOISY_STEPS = 100 };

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

static void include_delays(Scales *scales, const double *delays, int count) {
    for (int i = 0; i < count; i++)
        if (delays[i] > 0 && isfinite(delays[i])) {
            scales->longest_delay = fmax(scales->longest_delay, delays[i]);
            scales->shortest_delay = fmin(scales->shortest_delay, delays[i]);
        }
}

/* Sets the fastest rate, and returns the time in which the state changes; or 0 if that is not known. */
static double linearise_at(Field *field, const double *state, const double *varied, double *rate) {
    *rate = 0;
    if (!field_move(field, state, varied))
        return 0;
    field_differentiate(field);
    *rate = field_fastest_rate(field);
    double size = 0, speed = 0;
    for (int i = 0; i < field->size; i++) {
        size = fmax(size, fabs(state[i]));
        speed = fmax(speed, fabs(field->rates[i]));
    }
    return time_of_change(*rate, size, speed);
}

/* The checkpoints of release 0.1.0 are recognised by this time scale, so its value must not change. */
Scales ensemble_scales(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const Block *mark = job_mark(job);
    const int delay_count = ensemble->sizes.delays;
    Field *field = field_new(job, ensemble->system, 1);
    double *varied = NEW(job, double, ensemble->points.name_count), *delays = NEW(job, double, delay_count);
    uint64_t indices[SAMPLES];
    const int count = points_sample(&ensemble->points, SAMPLES, indices);
    Scales scales = {0, 0, INFINITY, 0};
    double log_time = 0, timed = 0;
    for (int sample = 0; sample < count; sample++) {
        points_get(&ensemble->points, indices[sample], varied);
        system_evaluate(job, ensemble->system, varied, ensemble->delays, delay_count, delays);
        include_delays(&scales, delays, delay_count);
        const double *state = system_initial_state(job, ensemble->system, varied);
        double rate = 0;
        const double time = linearise_at(field, state, varied, &rate);
        scales.fastest_rate = fmax(scales.fastest_rate,
                                   rate + fmin(noise_rate(ensemble, varied, state), NOISE_FACTOR * rate + NOISE_RATE));
        if (time > 0) {
            log_time += log(time);
            timed++;
        }
    }
    scales.time = time_scale_of(scales.longest_delay, timed > 0 ? exp(log_time / timed) : 0);
    job_release(job, mark);
    return scales;
}

static double usual_length(const Ensemble *ensemble, Scales scales) {
    return number_round_down(scales.time * ensemble->recipe.usual_length);
}

static double typical_first_step(const Ensemble *ensemble, Scales scales) {
    return first_step(&ensemble->recipe, scales.fastest_rate, scales.time, ensemble->t_end, ensemble->transient);
}

void ensemble_choose_lengths(Ensemble *ensemble, Scales scales) {
    const tauscan_options *options = ensemble->job->options;
    const bool observe = ensemble->kernel.observe;
    const double given = isnan(options->t_end) && !observe ? ensemble->system->syntax->defaults.t_end : options->t_end;
    ensemble->t_end = given;
    ensemble->transient = observe ? options->transient : 0;
    if (ensemble->kernel.legs)
        return;
    const double trajectories = (double)ensemble->points.count * (double)ensemble->members;
    const double usual = ensemble->sizes.noisy
                             ? number_round_down(scales.time * fmax(NOISY_LENGTH, SHARED_NOISY_LENGTH / trajectories))
                             : usual_length(ensemble, scales);
    if (isnan(given))
        ensemble->t_end = isnan(options->transient) ? usual : options->transient + usual / 2;
    if (isnan(ensemble->transient))
        ensemble->transient = isnan(given) ? fmin(ensemble->t_end / 10, NOISY_TRANSIENT * scales.time) : given / 2;
}

/* Three digits, downwards, so that the step can be typed again as --dt. */
static double round_step(double dt) {
    const double unit = pow(10, floor(log10(dt)) - 2);
    return number_tidy(floor(dt / unit * (1 + FITS_WITHIN)) * unit);
}

void ensemble_choose_step(Ensemble *ensemble, Scales scales) {
    ensemble->dt = ensemble->job->options->dt;
    if (!isnan(ensemble->dt) || !ensemble->sizes.noisy)
        return;
    const double by_length = (ensemble->t_end > 0 ? ensemble->t_end : 1) / LEAST_NOISY_STEPS;
    ensemble->dt = round_step(fmin(fmin(1 / scales.fastest_rate, scales.time) / NOISY_STEPS,
                                   fmin(by_length, ensemble->system->syntax->defaults.longest_step)));
}

void ensemble_open_backend(Ensemble *ensemble, Scales scales) {
    enum { USUAL_STEPS = 4000, STEPS_FOR_EXPONENTS = 100000 }; /* of a trajectory that runs until it has settled */
    const double own_steps = ensemble->sizes.exponents > 0 ? STEPS_FOR_EXPONENTS : USUAL_STEPS;
    const double step = isnan(ensemble->dt) ? typical_first_step(ensemble, scales) : ensemble->dt;
    const Demand demand = {(double)ensemble->points.count * (double)ensemble->members,
                           isnan(ensemble->t_end) ? own_steps : ensemble->t_end / step};
    ensemble->backend = backend_open(ensemble->job, &ensemble->kernel, demand);
}

tauscan_run ensemble_run_info(const Ensemble *ensemble, Scales scales) {
    const Kernel *kernel = &ensemble->kernel;
    const double bound =
        kernel->observe ? number_round_down(LONGEST_RUN * scales.time) : usual_length(ensemble, scales);
    const double t_end = isnan(ensemble->t_end) ? bound : ensemble->t_end;
    return (tauscan_run){.backend = ensemble->backend->name,
                         .method = kernel->method->name,
                         .precision = kernel->single ? "f32" : "f64",
                         .step = isnan(ensemble->dt) ? round_step(typical_first_step(ensemble, scales)) : ensemble->dt,
                         .t_end = t_end,
                         .transient = !isnan(ensemble->transient) ? ensemble->transient
                                      : isnan(ensemble->t_end)    ? 0
                                                                  : t_end / 2,
                         .t_cap = t_end,
                         .seed = ensemble->job->options->seed};
}
