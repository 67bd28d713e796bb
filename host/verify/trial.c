/* Chooses what to test, and judges what was measured. */
#include "verify/trial.h"

#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/normal_form.h"

#include <math.h>

#define ROUNDING 1e-9    /* relative */
#define SAME_ROOT 1e-6   /* of omega */
#define LEAST_ROOM 0.2   /* of the range, for a point near 0 */
#define TINY_RADIUS 1e-3 /* of the state: at a degenerate point, a smaller estimate is not to be trusted */
/* The other roots die away for this many e-foldings, to 1e-7; but for some periods at least, and for no more
 * than a share of the longest run. */
enum { SETTLING_E_FOLDINGS = 16, LEAST_SETTLING_PERIODS = 8, SETTLINGS_IN_LONGEST_RUN = 8 };

static const Windows hopf_windows = {6, 10, 64, 200 /* whose extrema are all kept */};

static int choose_variable(Job *job, const Field *field, const Complex *shape, const double *scales) {
    const System *system = field->system;
    double largest = 0;
    for (int i = 0; i < field->size; i++)
        largest = fmax(largest, cabs(shape[i]) / scales[i]);
    const int wanted = job->options->variable ? system_find_variable(job, system, job->options->variable) : 0;
    int variable = wanted;
    while (variable < system->visible_count && cabs(shape[variable]) / scales[variable] < ROUNDING * largest)
        variable++;
    if (variable == system->visible_count || (variable != wanted && job->options->variable))
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "'%s' takes no part in this oscillation to first order; choose another --variable",
                 system->variables[wanted].name);
    if (variable != wanted)
        job_note(job, "'%s' takes no part in this oscillation to first order, so '%s' is measured",
                 system->variables[wanted].name, system->variables[variable].name);
    return variable;
}

static double room_around(const HopfAnalysis *analysis, double value) {
    const StabilityScan *scan = &analysis->scan;
    const int index = analysis->path.size;
    double room = fmax(fabs(value), LEAST_ROOM * (analysis->list.range.high - analysis->list.range.low));
    for (int i = 0; i < scan->count; i++) {
        const double distance = fabs(scan->crossings[i].point.position[index] - value);
        const bool on_sheet =
            scan->crossings[i].sample >= analysis->sheet[0] - 1 && scan->crossings[i].sample <= analysis->sheet[1];
        room = on_sheet && distance > ROUNDING * room ? fmin(room, distance) : room;
    }
    for (int side = 0; side < 2; side++)
        if (analysis->list.ends[side] != TAUSCAN_END_OF_RANGE &&
            analysis->sheet[side] == side * (scan->sample_count - 1))
            room = fmin(room, fabs(scan->samples[analysis->sheet[side]].point.position[index] - value));
    return room;
}

/* Chooses where to start and how long to wait, from the linear and normal-form analysis. */
static void aim(Experiment *experiment, const tauscan_hopf_point *point) {
    const HopfAnalysis *analysis = experiment->analysis;
    Field *field = path_field(&analysis->path);
    const double *state = hopf_equilibrium_at(analysis, point->value), *scales = analysis->path.scales;
    if (!state)
        equilibrium_missing(field);
    const NormalForm form = normal_form(field, point->omega);
    experiment->windows = hopf_windows;
    experiment->shape = form.mode.right;
    experiment->omega = point->omega;
    experiment->variable = choose_variable(experiment->job, field, experiment->shape, scales);
    experiment->room = room_around(analysis, point->value);

    double by_size = INFINITY;
    experiment->large_radius = fmin(sqrt(point->omega / cabs(form.c1)),
                                    cabs(experiment->shape[experiment->variable] / form.h20[experiment->variable]));
    for (int i = 0; i < field->size; i++) {
        by_size = fmin(by_size, fmax(fabs(state[i]), scales[i]) / cabs(experiment->shape[i]));
        if (field->system->variables[i].positive && state[i] > 0)
            experiment->large_radius = fmin(experiment->large_radius, state[i] / cabs(experiment->shape[i]));
    }
    experiment->large_radius =
        form.degeneracy
            ? fmin(by_size, experiment->large_radius > TINY_RADIUS * by_size ? experiment->large_radius : by_size)
            : experiment->large_radius;

    const Spectrum spectrum = spectrum_rightmost(field, 4);
    experiment->other_rate = point->omega;
    for (int i = 0; i < spectrum.count; i++)
        if (cabs(spectrum.roots[i] - I * point->omega) > SAME_ROOT * point->omega)
            experiment->other_rate = fmin(experiment->other_rate, fabs(creal(spectrum.roots[i])));
    experiment_choose_step(experiment, experiment_period(experiment), field_fastest_rate(field));
    experiment->settling =
        fmax(fmin(SETTLING_E_FOLDINGS / experiment->other_rate, experiment->longest / SETTLINGS_IN_LONGEST_RUN),
             LEAST_SETTLING_PERIODS * experiment_period(experiment));
}

static const char *explain_point(Job *job, const tauscan_verification *result, const Cycles *cycles) {
    const tauscan_hopf_point *point = result->point;
    const char *change =
        job_format(job, "The equilibrium %s stability at %s = %.9g", point->dlambda.re > 0 ? "loses" : "regains",
                   result->analysis.range.name, point->value);
    if (point->criticality == TAUSCAN_DEGENERATE)
        return job_format(job, "%s, but the Hopf point is degenerate: %s. There is no amplitude law to test.", change,
                          point->degeneracy);
    const char *found =
        isnan(result->checks[ONSET].measured) ? "The ensemble found no onset near it."
        : cycles->count == 0
            ? "The ensemble found no cycle near it."
            : job_format(job, "The ensemble found %s cycles %s it.", cycles->unstable ? "unstable" : "stable",
                         cycles->cycles->value > result->checks[ONSET].measured ? "above" : "below");
    return job_format(job, "%s, in a %s Hopf bifurcation. %s", change,
                      point->criticality == TAUSCAN_SUPERCRITICAL ? "supercritical" : "subcritical", found);
}

/* The library's own point, with the caller's figures in place if there are any. */
static const tauscan_hopf_point *prediction_for(const Experiment *experiment, const tauscan_hopf_point *own) {
    const tauscan_hopf_point *given = experiment->job->options->prediction;
    if (!given)
        return own;
    tauscan_hopf_point *point = KEEP_COPY(experiment->job, own, 1);
    const Complex dlambda = given->dlambda.re + I * given->dlambda.im, c1 = given->c1.re + I * given->c1.im;
    const int visible = experiment->ensemble->system->visible_count;
    double *slopes = KEEP(experiment->job, double, visible);
    for (int i = 0; i < visible; i++)
        slopes[i] = 4 * pow(cabs(experiment->shape[i]), 2) * radius2_slope(dlambda, c1);
    point->value = given->value;
    point->omega = given->omega;
    point->period = 2 * M_PI / given->omega;
    point->dlambda = given->dlambda;
    point->c1 = given->c1;
    point->l1 = given->c1.re / given->omega;
    point->criticality = own->degeneracy ? own->criticality
                         : point->l1 < 0 ? TAUSCAN_SUPERCRITICAL
                                         : TAUSCAN_SUBCRITICAL;
    point->amplitude2_slope = slopes;
    point->period_slope = period_slope(given->omega, dlambda, c1);
    return point;
}

static void test_point(Experiment *experiment, const tauscan_hopf_point *own, tauscan_verification *result) {
    Job *job = experiment->job;
    const tauscan_hopf_point *point = result->point = prediction_for(experiment, own);
    const Onset onset = measure_onset(experiment, point->value, point->dlambda.re);
    Cycles cycles = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}, false, NULL, 0};
    if (!point->degeneracy && isfinite(onset.value.value))
        cycles = measure_cycles(experiment, &onset);
    const double speed = fabs(point->dlambda.re);
    tauscan_check *checks = KEEP(job, tauscan_check, STABLE);
    checks[ONSET] = judge(ONSET, point->value, onset.value, LEAST_SCALE * fmin(experiment->room, point->omega / speed));
    checks[OMEGA] = judge(OMEGA, point->omega, onset.omega, 0);
    checks[EXPONENT] = judge(EXPONENT, point->degeneracy ? NAN : 0.5, cycles.exponent, 0);
    checks[AMPLITUDE2_SLOPE] =
        judge(AMPLITUDE2_SLOPE, point->amplitude2_slope[experiment->variable], cycles.amplitude2_slope, 0);
    checks[PERIOD_SLOPE] = judge(PERIOD_SLOPE, point->period_slope, cycles.period_slope,
                                 LEAST_SCALE * point->period / point->omega * speed);
    result->checks = checks;
    result->check_count = STABLE;
    result->variable = result->analysis.variables.names[experiment->variable];
    result->growths = onset.growths;
    result->growth_count = (size_t)onset.growth_count;
    result->cycles = cycles.cycles;
    result->cycle_count = (size_t)cycles.count;
    result->prediction_verdict = overall(checks, STABLE);
    result->explanation = explain_point(job, result, &cycles);
}

/* Why decay over the whole range cannot be the outcome, or NULL. */
static const char *obstacle(Job *job, const HopfAnalysis *analysis) {
    const tauscan_hopf_list *list = &analysis->list;
    const char *name = list->range.name;
    if (list->stable_count == 0)
        return list->count > 0
                   ? "The equilibrium is never stable in this range. Its Hopf points do not change that, so no "
                     "trajectory can show an onset."
                   : "The equilibrium is never stable in this range, and has no Hopf point in it.";
    for (int i = 0; i < analysis->scan.count; i++) {
        const Crossing *crossing = &analysis->scan.crossings[i];
        const double value = crossing->point.position[analysis->path.size];
        if (crossing->before > 0 && crossing->after > 0)
            continue;
        if (crossing->point.fold)
            return job_format(job, "The stable equilibrium has no Hopf point, but at %s = %.9g it vanishes in a fold.",
                              name, value);
        return job_format(job, "The equilibrium %s at %s = %.9g through a real root, not in a Hopf bifurcation.",
                          crossing->point.turning ? "joins another" : "changes stability", name, value);
    }
    for (int side = 0; side < 2; side++)
        if (list->ends[side] != TAUSCAN_END_OF_RANGE)
            return job_format(
                job, "The equilibrium has no Hopf point, but does not exist over the whole range: at %s = %.9g it %s.",
                name, side ? list->stable->high : list->stable->low,
                list->ends[side] == TAUSCAN_END_AT_BOUNDARY ? "leaves the positive region"
                                                            : "could be followed no further");
    return NULL;
}

static void test_decay(Experiment *experiment, tauscan_verification *result) {
    const Decay decay = measure_decay(experiment);
    tauscan_check *check = KEEP(experiment->job, tauscan_check, 1);
    tauscan_verdict verdict = TAUSCAN_CONFIRMED;
    for (int i = 0; i < decay.count; i++) {
        const tauscan_growth *growth = &decay.growths[i];
        const tauscan_check here = judge(STABLE, growth->predicted, (Estimate){growth->measured, decay.errors[i]}, 0);
        verdict = worse(verdict, here.verdict);
        if (i == 0 || here.predicted > check->predicted)
            *check = here;
    }
    check->verdict = verdict;
    result->checks = check;
    result->check_count = 1;
    result->growths = decay.growths;
    result->growth_count = (size_t)decay.count;
    result->prediction_verdict = verdict;
    result->explanation = job_format(
        experiment->job,
        "There is no Hopf point in the range. Perturbations decay at the predicted rate at %s %d values tried.",
        verdict == TAUSCAN_CONFIRMED ? "all" : "only some of the", decay.count);
}

static void explain_obstacle(Job *job, const HopfAnalysis *analysis, tauscan_verification *result) {
    double largest = NAN;
    for (size_t i = 0; i < analysis->list.branch.count; i++)
        largest = fmax(largest, analysis->list.branch.points[i].rightmost.re);
    const tauscan_check check = judge(STABLE, largest, (Estimate){NAN, NAN}, 0);
    result->checks = KEEP_COPY(job, &check, 1);
    result->check_count = 1;
    result->prediction_verdict = TAUSCAN_INCONCLUSIVE;
    result->explanation = obstacle(job, analysis);
}

const Field *trial_field(Job *job, const tauscan_model *model, const tauscan_range *range) {
    return job->options->bifurcation == TAUSCAN_BIFURCATION_HOPF ? analysis_field(job, model, range, 1, "verify")
                                                                 : flow_new(job, model, range, 1, &(Effort){NAN}).model;
}

void trial_analyse(Job *job, void *context) {
    Trial *trial = context;
    if (job->options->bifurcation != TAUSCAN_BIFURCATION_HOPF) {
        trial->cycle = cycle_target_find(job, trial->model, trial->range);
        trial->test = TEST_CYCLE;
        return;
    }
    trial->analysis = hopf_analyse(job, trial->model, trial->range, "verify");
    trial->point = hopf_take_onset(&trial->analysis);
    trial->test = trial->point ? TEST_HOPF_POINT : obstacle(job, &trial->analysis) ? TEST_NOTHING : TEST_DECAY;
}

void trial_aim(Job *job, void *context) {
    Trial *trial = context;
    trial->experiment = experiment_new(job, subject_of(job->options), trial->ensemble, trial->setting);
    trial->experiment->analysis = &trial->analysis;
    if (trial->test == TEST_CYCLE)
        aim_at_cycle(trial->experiment, trial->cycle);
    else if (trial->test == TEST_HOPF_POINT)
        aim(trial->experiment, trial->point);
    else if (trial->test == TEST_DECAY)
        aim_at_decay(trial->experiment);
}

static void conclude(Job *job, void *context) {
    Trial *trial = context;
    Experiment *experiment = trial->experiment;
    tauscan_verification result = {.analysis = trial->analysis.list};
    if (trial->test == TEST_CYCLE)
        test_cycle(experiment, &result);
    else if (trial->test == TEST_HOPF_POINT)
        test_point(experiment, trial->point, &result);
    else if (trial->test == TEST_DECAY)
        test_decay(experiment, &result);
    else
        explain_obstacle(job, &trial->analysis, &result);
    judge_claims(job, &result, trial->claims, trial->claim_count);
    const char *summary = trial->analysis.details.summary;
    result.explanation =
        job_keep_string(job, summary ? job_format(job, "%s\n%s", result.explanation, summary) : result.explanation);
    result.run = ensemble_run_info(trial->ensemble, (Scales){.time = 1});
    result.run.step = experiment->dt;
    result.run.t_end = result.run.t_cap = experiment->t_end;
    result.run.transient = experiment->transient;
    result.trajectories = experiment->trajectories;
    result.left_out = experiment->left_out;
    trial->result = KEEP_COPY(job, &result, 1);
}

void trial_advance(Job *job, void *context) {
    (void)job;
    Trial *trial = context;
    if (trial->experiment->pending.count > 0)
        experiment_answer(trial->experiment, trial->batch, trial->first);
    experiment_attempt(trial->experiment, conclude, trial);
}
