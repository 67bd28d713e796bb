#include "integrate/ensemble.h"

#include <math.h>

/* With more breakpoints than this, error control finds the kinks more cheaply than a list. */
enum { MOST_BREAKS = 600 };
/* From this tolerance down, the accurate method takes less time than the plain one. */
#define TIGHT_TOLERANCE 2e-5
/* In f32: the default tolerance, and the least that rounding allows. */
#define SINGLE_TOLERANCE 1e-5
#define LEAST_SINGLE_TOLERANCE 1e-6
/* The error within a step. Beyond it, an explicit method is barely stable where a cycle rests, so each lap depends on
 * how the steps fall; and the laps repeat only when the steps do, after a multiple of the period. */
#define LOOSEST_FOR_REGIMES 5e-4

/* The sums of 1 to `levels` delays: (delays + levels choose levels) - 1. */
static double count_breaks(int delays, int levels) {
    double count = 1;
    for (int level = 1; level <= levels; level++)
        count = count * (delays + level) / level;
    return count - 1;
}

/* A kink in derivative k inside a step costs an error of order k. The history meets the solution with
 * a kink in the first derivative, or a jump, and each delay passed raises that by one. */
static int needed_levels(const Equations *equations, const Method *method) {
    return method->order - 2 + (equations->start_jump || equations->events.count > 0);
}

enum { LEVELS_FOR_MAPS = 2 };

static void configure_kernel(Ensemble *ensemble, bool resolve_kinks) {
    Kernel *kernel = &ensemble->kernel;
    const Equations *equations = kernel->equations;
    const int delays = equations->taps.delay_count, needed = needed_levels(equations, kernel->method);
    /* One level more than the order needs makes the error a smooth function of the step. */
    int levels = equations->many_delays ? 0 : needed + 1;
    while (count_breaks(delays, levels) > MOST_BREAKS)
        levels--;
    const bool rough = equations->roughness & (resolve_kinks ? HAS_JUMP | HAS_KINK : HAS_JUMP);
    kernel->adaptive = equations->varying_delay || kernel->method->implicit ||
                       (!equations->forcing && (rough || (levels < needed && !equations->many_delays)));
    /* A map needs only the attractor, which the later and smoother kinks leave no mark on. */
    if (kernel->monitored && ensemble->job->options->coarse)
        levels = SMALLER(levels, LEVELS_FOR_MAPS + equations->start_jump);
    kernel->break_levels = equations->forcing ? SMALLER(levels, 1) : levels;
    if (equations_have_echoes(equations)) {
        kernel->adaptive = true;
        kernel->echo_levels = LARGER(levels, 1);
        kernel->break_levels = 0;
    }
    kernel->break_count = (int)lround(count_breaks(delays, kernel->break_levels));
    kernel->free_steps = kernel->legs || kernel->adaptive || delays > 1 || equations->start_jump;
    kernel->interleave =
        cpu_interleave(ensemble->job, kernel, (double)ensemble->points.count * (double)ensemble->members);
}

/* A step that the user gives is meant for the plain method. A map's long runs gain from the accurate one
 * at any tolerance. */
static const Method *default_method(const Ensemble *ensemble, bool fixed_step) {
    const Equations *equations = ensemble->kernel.equations;
    const int levels = needed_levels(equations, method_accurate());
    const bool smooth = !equations->forcing && !equations->system->graph->recording &&
                        count_breaks(equations->taps.delay_count, levels) <= MOST_BREAKS;
    const bool pays = ensemble->tolerance < TIGHT_TOLERANCE || ensemble->job->options->coarse;
    return !fixed_step && smooth && !ensemble->kernel.single && pays ? method_accurate() : method_plain();
}

EnsembleSpec ensemble_spec(const tauscan_options *options, double tolerance, double step_share) {
    return (EnsembleSpec){.method = method_named(options->method),
                          .kept = 1,
                          .members = LARGER(options->members, 1),
                          .spread = options->spread,
                          .tolerance = tolerance,
                          .step_share = step_share,
                          .fixed_step = !isnan(options->dt),
                          .resolve_kinks = isnan(options->dt)};
}

Ensemble *ensemble_new(Job *job, const System *system, Points points, EnsembleSpec spec) {
    const tauscan_options *options = job->options;
    const Equations *equations = equations_new(job, system, spec.exponents, spec.spread > 0);
    const bool single = options->precision == TAUSCAN_F32;
    Ensemble *ensemble = NEW(job, Ensemble, 1);
    *ensemble = (Ensemble){.job = job,
                           .system = system,
                           .kernel = {.equations = equations,
                                      .single = single,
                                      .observe = spec.observe,
                                      .kept = spec.kept,
                                      .legs = !equations->forcing && (!spec.fixed_step || spec.classify),
                                      .monitored = !equations->forcing && !spec.fixed_step},
                           .points = points,
                           .members = spec.members,
                           .spread = spec.spread,
                           .tolerance = !isnan(options->tol) ? options->tol
                                                             : fmax(spec.tolerance, single ? SINGLE_TOLERANCE : 0)};
    if (single && ensemble->tolerance < LEAST_SINGLE_TOLERANCE) {
        job_note(job, "f32 cannot reach a tolerance of %g, so the step is chosen for %g", ensemble->tolerance,
                 LEAST_SINGLE_TOLERANCE);
        ensemble->tolerance = LEAST_SINGLE_TOLERANCE;
    }
    ensemble->step_tolerance = ensemble->tolerance * (ensemble->kernel.monitored ? spec.step_share : 1);
    if (ensemble->kernel.monitored && spec.classify)
        ensemble->step_tolerance = fmin(ensemble->step_tolerance, LOOSEST_FOR_REGIMES);
    const int delays = equations->taps.delay_count;
    ensemble->delays = NEW(job, Id, delays + equations->coefficients.count);
    for (int i = 0; i < delays; i++)
        ensemble->delays[i] = graph_only(system->graph, equations->taps.delays[i], USES_PARAMETERS)
                                  ? equations->taps.delays[i]
                                  : system->max_delay;
    COPY(ensemble->delays + delays, equations->coefficients.ids, equations->coefficients.count);
    ensemble->kernel.method = spec.method ? spec.method : default_method(ensemble, spec.fixed_step);
    if (ensemble->kernel.method->implicit && equations->forcing)
        job_fail(job, TAUSCAN_UNSUPPORTED, "%s: the stiff method does not take noise", system->syntax->source->name);
    ensemble->may_turn_stiff = !spec.method && ensemble->kernel.monitored;
    configure_kernel(ensemble, spec.resolve_kinks);
    ensemble->sizes = kernel_dimensions(&ensemble->kernel);
    ensemble->recipe = ensemble_recipe(ensemble);
    return ensemble;
}

/* A run's end and its period are those of the variables. */
static void note_outputs_in_time(const Ensemble *ensemble) {
    const System *system = ensemble->system;
    if (!ensemble->kernel.observe || !ensemble->kernel.legs ||
        (is_given(ensemble->t_end) && is_given(ensemble->transient)))
        return;
    for (int i = 0; i < system->output_count; i++)
        if (graph_uses(system->graph, system->outputs[i].value, USES_TIME)) {
            job_note(
                ensemble->job,
                "warning: the output %s depends on t, and its statistics may cover only a part of its period. Give "
                "--transient and --t-end to choose their window",
                system->outputs[i].name);
            return;
        }
}

void ensemble_note_caveats(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const tauscan_options *options = job->options;
    const bool noisy = ensemble->kernel.equations->forcing != NULL, random = noisy || ensemble->spread > 0;
    if (ensemble->members > 1 && !random)
        job_note(job, "the members are all alike: give --spread to perturb their histories");
    if (options->seed != 0 && !random)
        job_note(job, "warning: --seed is ignored: the model has no noise, and there is no --spread");
    if (!isnan(options->tol) && (noisy || (!isnan(options->dt) && !ensemble->kernel.adaptive)))
        job_note(job, "warning: --tol is ignored: %s", noisy ? "it does not apply to noise" : "--dt fixes the step");
    note_outputs_in_time(ensemble);
    const Equations *equations = ensemble->kernel.equations;
    const bool switches = equations->forcing_hazards.switches != ZERO;
    const DataEnd *data_end = &ensemble->system->data_end;
    if (data_end->name && !(ensemble->t_end <= data_end->time))
        job_note(job, "warning: the series in %s ends at t = %g, and keeps its last value from there on",
                 data_end->name, data_end->time);
    if (equations->hidden_pulses)
        job_note(
            job,
            "warning: a switch or pulse in time also depends on a variable, or is read through a varying delay. "
            "It cannot be found in advance, so one that is shorter than a step may be missed; --dt bounds the step");
    if (switches && noisy)
        job_note(
            job,
            "warning: with noise, switches in time are not located. See that --dt is well below the shortest pulse");
    else if (switches && ensemble->kernel.single)
        job_note(job, "warning: f32 locates a switch only to a millionth of the time, and may miss a shorter pulse");
}

const char *ensemble_warning(const Ensemble *ensemble, int flag) {
    switch (flag) {
    case FLAG_INACCURATE:
        return ensemble->kernel.monitored
                   ? "error control could not meet the tolerance: as at a singularity, for an output that swings too "
                     "fast, or late in a forced run in f32"
                   : "error control ran short of substeps, so the tolerance may not be met; use a shorter --dt";
    case FLAG_PULSE_UNSEEN:
        return ensemble->kernel.monitored
                   ? "the forcing changes too fast to be sure that no pulse was missed"
                   : "the forcing changes within one step, so a pulse may have been missed; use a shorter --dt";
    case FLAG_TANGENT_LOST:
        return "a perturbation left the range of numbers, as when a variable falls below 1e-290 and comes back, so "
               "there is no Lyapunov exponent";
    case FLAG_UNDERFLOW: return "a variable decayed until it was rounded to zero, and cannot grow again from there";
    case FLAG_OUT_OF_STEPS:
        return "the budget of steps ran out after few oscillations: the model is stiff there, or its periods are very "
               "long. --t-end lifts the budget";
    case FLAG_UNCONFIRMED:
        return "a shorter step does not bear out the death. The model is stiff at the given step, and the failure is "
               "the method's: use a shorter --dt, or leave --dt out";
    case FLAG_OUTRUN:
        return "a population rose or fell several-fold within one step, so its extremes, period and exponents may be "
               "wrong; use a shorter --dt, or leave --dt out";
    case FLAG_GROWTH_UNSEEN:
        return "the solution is unstable to a motion that is too fast for the step, and that the stiff method damps, "
               "so it may have stayed where it should have left; use a shorter --dt, or leave --dt out";
    case FLAG_CHATTER:
        return "a jump in the equations drives the solution back from both sides, so it chatters there and is only "
               "rough. A steep smooth switch is followed accurately: write tanh(1e6*g) for sign(g)";
    default: return NULL;
    }
}
