#include "verify/cycle_target.h"

#include "analysis/cycles/mesh.h"
#include "analysis/cycles/survey.h"
#include "analysis/equilibria/equilibrium.h"
#include "model/model.h"

#include <stdlib.h>

#define LEAST_ROOM 0.2  /* of the range, for a point near 0 */
#define DIFFERENCE 1e-4 /* of the room: the step for the slope of the growth rate */
#define NO_PART 1e-3    /* of the mode, at a variable's maximum */
/* In swings of the orbit: what stands for a perturbation at which nonlinear terms are as large as linear ones. */
static const ByPrecision large_radius = {5, 1};
/* Other modes die away by this factor before the measurement, or grow by no more during the run. */
#define OTHER_MODES 1e3

/* The recurrence has a term for each critical multiplier and each unstable one, and twice as many again for harmonics.
 */
enum { TERMS_FOR_EACH_CRITICAL = 3, PERIODS_FOR_EACH_TERM = 3, SPARE_PERIODS = 5 };
enum { LEAST_SETTLING = 3, MOST_SETTLING = 60, USUAL_WINDOW = 64 }; /* periods */

static const char *const point_names[] = {
    [TAUSCAN_BIFURCATION_DOUBLING] = "period doubling", [TAUSCAN_BIFURCATION_TORUS] = "torus point"};

static bool borders_stability(const BranchBifurcation *point) {
    return point->before == 0 || point->after == 0;
}

/* The first in the order of the branches, and one that changes stability if there is any. */
static const OrbitBranch *choose_bifurcation(CycleTarget *target, const CycleSurvey *survey) {
    for (int anywhere = 0; anywhere < 2; anywhere++)
        for (const OrbitBranch *branch = survey->branches; branch < survey->branches + survey->count; branch++)
            for (int i = 0; i < branch->bifurcation_count; i++)
                if (branch->bifurcations[i].at.kind == target->kind &&
                    (anywhere || borders_stability(&branch->bifurcations[i]))) {
                    target->bifurcation = &branch->bifurcations[i];
                    target->flow = branch->flow;
                    return branch;
                }
    return NULL;
}

static double room_on(const OrbitBranch *branch, const BranchBifurcation *own) {
    const double value = branch->orbits[own->index].value;
    double room = fmax(fabs(value), LEAST_ROOM * flow_width(branch->flow, 0));
    for (int i = 0; i < branch->bifurcation_count; i++)
        if (abs((int)(&branch->bifurcations[i] - own)) == 1)
            room = fmin(room, fabs(branch->orbits[branch->bifurcations[i].index].value - value));
    for (int side = 0; side < 2; side++)
        if (branch->ends[side].kind != TAUSCAN_ORBITS_LEAVE_RANGE && branch->ends[side].kind != TAUSCAN_ORBITS_CLOSE)
            room = fmin(room, fabs(branch->ends[side].value - value));
    return room;
}

static double growth_at(const CycleTarget *target, double value) {
    const CyclePoint *point = cycle_target_at(target, value);
    return !point ? NAN
                  : log(cabs(multiplier_nearest(&point->multipliers, target->bifurcation->at.multiplier))) /
                        orbit_period(&point->orbit);
}

static int top_node(const Orbit *orbit, int variable) {
    int top = 0;
    for (int node = 1; node < orbit_nodes(orbit); node++)
        top = orbit_node(orbit, node)[variable] > orbit_node(orbit, top)[variable] ? node : top;
    return top;
}

/* Scales the mode, and sets how much of it shows in each variable's highest maximum. */
static void weigh_mode(CycleTarget *target, double *parts) {
    const Orbit *orbit = &target->bifurcation->at.point->orbit;
    FloquetMode *mode = &target->mode;
    double largest = 0;
    for (int i = 0; i < orbit->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        const double swing = (span.high - span.low) / 2,
                     size = fmin(swing + target->flow->scales[i], target->flow->logarithmic[i] ? 1 : INFINITY);
        for (int node = 0; node < orbit_nodes(orbit); node++)
            largest =
                fmax(largest, hypot(orbit_node(&mode->real, node)[i], orbit_node(&mode->imaginary, node)[i]) / size);
        parts[i] =
            swing > NO_PART * size ? cabs(floquet_mode_at(mode, orbit_phase(orbit, top_node(orbit, i)), i)) / size : 0;
    }
    orbit_scale(&mode->real, 1 / largest);
    orbit_scale(&mode->imaginary, 1 / largest);
    for (int i = 0; i < orbit->size; i++)
        parts[i] /= largest;
}

static void choose_variable(Job *job, CycleTarget *target, const double *parts) {
    const System *system = target->flow->model->system;
    const char *wanted = job->options->variable;
    target->variable = wanted ? system_find_variable(job, system, wanted) : 0;
    for (int i = 0; i < system->visible_count && !wanted; i++)
        target->variable = parts[i] > 2 * parts[target->variable] ? i : target->variable;
    if (parts[target->variable] < NO_PART && wanted)
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "the perturbation does not show in the maxima of '%s'; choose another --variable", wanted);
    if (parts[target->variable] < NO_PART)
        target->obstacle = "The perturbation shows in the maxima of no variable.";
}

static int most_maxima(const Orbit *orbit, int variable) {
    int count = 0;
    for (int node = 0; node < orbit_nodes(orbit); node++)
        count += orbit_slope_at_node(orbit, node, variable) > 0 &&
                 orbit_slope_at_node(orbit, (node + 1) % orbit_nodes(orbit), variable) <= 0;
    return count;
}

static void look_at_others(CycleTarget *target) {
    const Bifurcation *at = &target->bifurcation->at;
    const Multipliers *list = &at->point->multipliers;
    const int critical = target->kind == TAUSCAN_BIFURCATION_TORUS ? 2 : 1;
    const Complex own = multiplier_nearest(list, at->multiplier);
    for (int i = 0; i < list->count; i++)
        if (cabs(list->values[i] - own) > ON_CIRCLE && cabs(list->values[i] - conj(own)) > ON_CIRCLE)
            target->other_modulus = fmax(target->other_modulus, cabs(list->values[i]));
    target->order =
        TERMS_FOR_EACH_CRITICAL * critical + SMALLER(target->bifurcation->before, target->bifurcation->after);
}

static void study(Job *job, CycleTarget *target, const OrbitBranch *branch) {
    const Bifurcation *at = &target->bifurcation->at;
    const double value = point_value(target->flow, at->point);
    target->room = room_on(branch, target->bifurcation);
    const double step = DIFFERENCE * target->room;
    target->growth_slope = (growth_at(target, value + step) - growth_at(target, value - step)) / (2 * step);
    look_at_others(target);
    if (!isfinite(target->growth_slope) ||
        !floquet_mode(target->flow, &at->point->orbit, at->multiplier, &target->mode)) {
        target->obstacle = "The cycles beside it could not be computed, so there is nowhere to start.";
        return;
    }
    double *parts = NEW(job, double, target->flow->size);
    weigh_mode(target, parts);
    if (!target->flow->drive)
        choose_variable(job, target, parts);
    for (int i = 0; i < target->flow->size; i++)
        if (target->variable == i || target->variable == NONE)
            target->maxima = LARGER(target->maxima, LARGER(most_maxima(&at->point->orbit, i), 1));
    const double least = PERIODS_FOR_EACH_TERM * target->order + SPARE_PERIODS;
    if (pow(target->other_modulus, least + LEAST_SETTLING) > OTHER_MODES)
        target->obstacle = job_format(
            job,
            "The cycle is already unstable, with a multiplier of %.3g: trajectories leave it too soon to show this.",
            target->other_modulus);
    else if (least * target->maxima > KEPT_EXTREMA)
        target->obstacle =
            job_format(job, "The cycle has %d maxima in a period, which is too many to follow.", target->maxima);
}

const CycleTarget *cycle_target_find(Job *job, const tauscan_model *model, const tauscan_range *range) {
    CycleTarget *target = NEW(job, CycleTarget, 1);
    Effort *effort = NEW(job, Effort, 1);
    *effort = (Effort){NAN, 0, INFINITY};
    Flow *flow = NEW(job, Flow, 1);
    *flow = flow_new(job, model, range, 1, effort);
    ranges_check_delays(flow->model, range);
    *target = (CycleTarget){job->options->bifurcation,
                            {analysis_variables(job, flow->model), range_keep(job, flow->model, range, 0)},
                            .variable = NONE};
    const double own = model_parameter_value(job, model, range->name);
    CycleSurvey survey = cycles_survey(flow, model, &own, (Stops){0});
    const OrbitBranch *branch = choose_bifurcation(target, &survey);
    if (!branch && target->kind == TAUSCAN_BIFURCATION_TORUS && (effort->doublings = job->options->doublings) > 0) {
        survey = cycles_survey(flow, model, &own, (Stops){0});
        branch = choose_bifurcation(target, &survey);
    }
    if (survey.hopf)
        target->analysis = survey.hopf->list;
    if (branch)
        study(job, target, branch);
    else
        target->obstacle = survey.count == 0 ? "No periodic orbit was found in this range."
                                             : job_format(job, "No %s was found on the periodic orbits in this range.",
                                                          point_names[target->kind]);
    return target;
}

void aim_at_cycle(Experiment *experiment, const CycleTarget *target) {
    experiment->cycle = target;
    if (target->obstacle)
        return;
    const Flow *flow = target->flow;
    const Orbit *orbit = &target->bifurcation->at.point->orbit;
    const double period = orbit_period(orbit),
                 reach = log(OTHER_MODES) / fabs(log(target->other_modulus)); /* in periods */
    const bool unstable = target->other_modulus > 1;
    const double settling = unstable ? LEAST_SETTLING : fmin(fmax(reach, LEAST_SETTLING), MOST_SETTLING);
    const double longest = fmin((double)KEPT_EXTREMA / target->maxima, unstable ? reach - settling : INFINITY);
    experiment->windows = (Windows){LEAST_SETTLING, PERIODS_FOR_EACH_TERM * target->order + SPARE_PERIODS,
                                    fmin(USUAL_WINDOW, longest), longest};
    experiment->settling = settling * period;
    experiment->omega = 2 * M_PI / period;
    experiment->room = target->room;
    experiment->large_radius = experiment_setting(experiment, large_radius);
    experiment->variable = target->variable != NONE ? target->variable : flow->model->system->visible_count;

    double *inputs = NEW(experiment->job, double, flow->field->input_count), fastest = 0;
    OrbitPlace *places = NEW(experiment->job, OrbitPlace, flow->field->taps.delay_count);
    for (int node = 0; node < orbit_nodes(orbit); node++)
        if (flow_evaluate(flow, orbit, orbit_phase(orbit, node), inputs, places) && field_differentiate(flow->field))
            fastest = fmax(fastest, field_fastest_rate(flow->field));
    /* The method has so many steps for a sine wave, which takes the least number of intervals. */
    experiment_choose_step(experiment, period * LEAST_INTERVALS / LARGER(orbit->intervals, LEAST_INTERVALS), fastest);
}

static const char *explain(Job *job, const CycleTarget *target, const tauscan_check *checks) {
    const BranchBifurcation *point = target->bifurcation;
    if (!point)
        return target->obstacle;
    const char *change = !borders_stability(point)  ? "is already unstable, and changes"
                         : target->growth_slope > 0 ? "loses stability"
                                                    : "regains stability";
    const char *found = target->obstacle ? target->obstacle
                        : isnan(checks[0].measured)
                            ? "The ensemble found no such point near it."
                            : job_format(job, "In the ensemble, perturbations about the cycle grow %s %.9g.",
                                         target->growth_slope > 0 ? "above" : "below", checks[0].measured);
    return job_format(job, "The cycle of period %.7g %s at %s = %.9g, in a %s. %s", checks[1].predicted, change,
                      target->analysis.range.name, checks[0].predicted,
                      target->kind == TAUSCAN_BIFURCATION_TORUS ? "torus bifurcation" : point_names[target->kind],
                      found);
}

void test_cycle(Experiment *experiment, tauscan_verification *result) {
    Job *job = experiment->job;
    const CycleTarget *target = experiment->cycle;
    const Bifurcation *at = target->bifurcation ? &target->bifurcation->at : NULL;
    const double period = at ? orbit_period(&at->point->orbit) : NAN;
    const double value = !at                        ? NAN
                         : job->options->prediction ? job->options->prediction->value
                                                    : point_value(target->flow, at->point);
    const Onset onset = target->obstacle ? (Onset){{NAN, NAN}, {NAN, NAN}, {NAN, NAN}}
                                         : measure_onset(experiment, value, target->growth_slope);
    const double measured_period = 2 * M_PI / onset.omega.value;
    const tauscan_check checks[] = {
        judge(ONSET, value, onset.value, LEAST_SCALE * fmin(target->room, 1 / fabs(period * target->growth_slope))),
        judge(PERIOD, period, (Estimate){measured_period, measured_period * onset.omega.error / onset.omega.value}, 0),
        judge(ANGLE, at ? carg(at->multiplier) : NAN, onset.angle, 0)};
    result->analysis = target->analysis;
    result->check_count = COUNT_OF(checks) - (target->kind != TAUSCAN_BIFURCATION_TORUS);
    result->checks = KEEP_COPY(job, checks, result->check_count);
    result->variable = target->variable != NONE ? target->analysis.variables.names[target->variable] : NULL;
    result->growths = onset.growths;
    result->growth_count = (size_t)onset.growth_count;
    result->prediction_verdict = overall(checks, result->check_count);
    result->explanation = explain(job, target, checks);
}
