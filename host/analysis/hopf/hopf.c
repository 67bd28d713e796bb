#include "analysis/hopf/hopf.h"

#include "analysis/details.h"
#include "analysis/hopf/normal_form.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>

#define NO_SPEED 1e-7        /* of omega, over the whole range */
#define EMPTY_INTERVAL 1e-10 /* of the range */
#define SEARCH_EFFORT 0.3    /* of a thorough search: only the nearest equilibrium is wanted */

static bool is_a_delay(const Field *field) {
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->taps.delays[i] == field->input[field->first_parameter])
            return true;
    return false;
}

static tauscan_hopf_point describe(Field *field, const Crossing *crossing) {
    Job *job = field->job;
    const int size = field->size, visible = field->system->visible_count;
    const double *position = crossing->point.position, *tangent = crossing->point.tangent;
    const double value = position[size], omega = crossing->omega;
    equilibrium_linearise(field, position, position + size);
    NormalForm form = normal_form(field, omega);
    const Complex dlambda = mode_drift(field, &form.mode, tangent) / tangent[size];
    if (crossing->multiple) {
        form.degeneracy = "more than one pair of roots crosses here, so one normal form does not describe it";
        form.c1 = NAN + I * NAN;
    } else if (!form.degeneracy && fabs(creal(dlambda) * tangent[size]) < NO_SPEED * omega) {
        form.degeneracy = "the roots cross the axis with no speed";
    }
    const double growth = form.degeneracy ? NAN : radius2_slope(dlambda, form.c1);
    double *slopes = KEEP(job, double, visible);
    for (int i = 0; i < visible; i++)
        slopes[i] = 4 * pow(cabs(form.mode.right[i]), 2) * growth;
    return (tauscan_hopf_point){.value = value,
                                .omega = omega,
                                .period = 2 * M_PI / omega,
                                .equilibrium = KEEP_COPY(job, position, visible),
                                .dlambda = public_complex(dlambda),
                                .c1 = public_complex(form.c1),
                                .l1 = creal(form.c1) / omega,
                                .criticality = form.degeneracy      ? TAUSCAN_DEGENERATE
                                               : creal(form.c1) < 0 ? TAUSCAN_SUPERCRITICAL
                                                                    : TAUSCAN_SUBCRITICAL,
                                .degeneracy = form.degeneracy,
                                .amplitude2_slope = slopes,
                                .period_slope = form.degeneracy ? NAN : period_slope(omega, dlambda, form.c1),
                                .unstable_before = tangent[size] > 0 ? crossing->before : crossing->after,
                                .unstable_after = tangent[size] > 0 ? crossing->after : crossing->before,
                                .hassard = normal_form_hassard(field, &form, dlambda, 1, false),
                                .hassard_scaled = normal_form_hassard(
                                    field, &form, dlambda, is_a_delay(field) && value > 0 ? value : NAN, true)};
}

/* A stretch with no unstable root is stable unless a root stays on the axis all along it. */
static bool has_stable_sample(const StabilityScan *scan, int first, int last, int index, tauscan_interval interval) {
    bool any = false;
    for (int i = first; i <= last; i++) {
        const double value = scan->samples[i].point.position[index];
        if (value > interval.low && value < interval.high && spectrum_is_stable(scan->samples[i].spectrum))
            return true;
        any |= value > interval.low && value < interval.high;
    }
    return !any;
}

static double end_of(const HopfAnalysis *analysis, const Branch *branch, int side) {
    const tauscan_range *range = &analysis->list.range;
    const double value = branch->points[side ? branch->count - 1 : 0].position[analysis->path.size];
    if (branch->closed || branch->ends[side] != TAUSCAN_END_OF_RANGE)
        return value;
    return value - range->low < range->high - value ? range->low : range->high;
}

/* Intervals that meet where nothing happens to stability are one: across a pitchfork, or where a loop closes. */
static void add_interval(tauscan_interval *intervals, size_t *count, tauscan_interval interval, bool joins) {
    for (tauscan_interval *known = intervals; joins && known < intervals + *count; known++)
        if (known->high == interval.low || known->low == interval.high) {
            *known = (tauscan_interval){fmin(known->low, interval.low), fmax(known->high, interval.high)};
            return;
        }
    intervals[(*count)++] = interval;
}

static void list_stable_intervals(Job *job, HopfAnalysis *analysis, const Branch *branch) {
    const StabilityScan *scan = &analysis->scan;
    tauscan_hopf_list *list = &analysis->list;
    const int index = analysis->path.size;
    tauscan_interval *stable = KEEP(job, tauscan_interval, scan->count + 1);
    for (int i = 0; i <= scan->count; i++) {
        const Crossing *before = i > 0 ? &scan->crossings[i - 1] : NULL,
                       *after = i < scan->count ? &scan->crossings[i] : NULL;
        const double from = before ? before->point.position[index] : end_of(analysis, branch, 0),
                     to = after ? after->point.position[index] : end_of(analysis, branch, 1);
        const tauscan_interval interval = {fmin(from, to), fmax(from, to)};
        if ((before ? before->after : scan->samples[0].spectrum.unstable) == 0 &&
            interval.high - interval.low > EMPTY_INTERVAL * (list->range.high - list->range.low) &&
            has_stable_sample(scan, before ? before->sample + 1 : 0, after ? after->sample : scan->sample_count - 1,
                              index, interval))
            add_interval(stable, &list->stable_count, interval,
                         (before && before->point.turning) || (!after && branch->closed));
    }
    qsort(stable, list->stable_count, sizeof *stable, by_leading_double);
    list->stable = stable;
}

static int by_value(const void *a, const void *b, void *index) {
    return by_leading_double(&(*(const Crossing *const *)a)->point.position[*(int *)index],
                             &(*(const Crossing *const *)b)->point.position[*(int *)index]);
}

static void list_points(Job *job, HopfAnalysis *analysis) {
    const StabilityScan *scan = &analysis->scan;
    size_t count = 0;
    analysis->crossings = NEW(job, const Crossing *, scan->count);
    for (int i = 0; i < scan->count; i++)
        if (scan->crossings[i].omega > 0)
            analysis->crossings[count++] = &scan->crossings[i];
    qsort_r((void *)analysis->crossings, count, sizeof(const Crossing *), by_value, &analysis->path.size);
    tauscan_hopf_point *points = KEEP(job, tauscan_hopf_point, count);
    for (size_t i = 0; i < count; i++) {
        const Block *mark = job_mark(job);
        points[i] = describe(path_field(&analysis->path), analysis->crossings[i]);
        job_release(job, mark);
    }
    analysis->list.points = points;
    analysis->list.count = count;
}

static void look_at_sheet_of(HopfAnalysis *analysis, int sample) {
    const StabilityScan *scan = &analysis->scan;
    analysis->sheet[0] = 0;
    analysis->sheet[1] = scan->sample_count - 1;
    for (const Crossing *crossing = scan->crossings; crossing < scan->crossings + scan->count; crossing++)
        if (branch_turns_back(&crossing->point)) {
            if (crossing->sample < sample)
                analysis->sheet[0] = crossing->sample + 1;
            else
                analysis->sheet[1] = SMALLER(analysis->sheet[1], crossing->sample);
        }
}

const tauscan_hopf_point *hopf_take_onset(HopfAnalysis *analysis) {
    const tauscan_hopf_list *list = &analysis->list;
    for (int anywhere = 0; anywhere < 2; anywhere++)
        for (size_t i = 0; i < list->count; i++) {
            const Crossing *crossing = analysis->crossings[i];
            if (changes_stability(&list->points[i]) &&
                (anywhere || (crossing->sample >= analysis->sheet[0] && crossing->sample <= analysis->sheet[1]))) {
                look_at_sheet_of(analysis, crossing->sample);
                return &list->points[i];
            }
        }
    return NULL;
}

static void list_branch(Job *job, HopfAnalysis *analysis) {
    const StabilityScan *scan = &analysis->scan;
    const Field *field = path_field(&analysis->path);
    tauscan_equilibrium *points = KEEP(job, tauscan_equilibrium, scan->sample_count);
    for (int i = 0; i < scan->sample_count; i++) {
        const double *position = scan->samples[i].point.position;
        points[i] = spectrum_describe(field, scan->samples[i].spectrum, position, position[field->size]);
    }
    analysis->list.branch = (tauscan_branch){points, (size_t)scan->sample_count};
}

static void note_ends(Job *job, const HopfAnalysis *analysis, const Branch *branch) {
    const char *name = analysis->list.range.name;
    const int index = analysis->path.size;
    for (int side = 0; side < 2; side++) {
        const BranchPoint *end = &branch->points[side ? branch->count - 1 : 0];
        if (branch->ends[side] != TAUSCAN_END_OF_RANGE)
            job_note(job, "the equilibrium was followed %s to %s = %.9g, where %s",
                     (end->tangent[index] > 0) == side ? "up" : "down", name, end->position[index],
                     branch->ends[side] == TAUSCAN_END_AT_BOUNDARY ? "a positive variable reaches zero"
                                                                   : "it runs off to infinity or stops being smooth");
    }
    for (int i = 0; i < analysis->scan.count; i++) {
        const Crossing *crossing = &analysis->scan.crossings[i];
        if (crossing->omega == 0)
            job_note(job, "%s at %s = %.9g",
                     crossing->point.fold ? "the equilibrium was followed round a fold"
                     : crossing->point.turning
                         ? "the equilibrium was followed into another, which it joins in a pitchfork"
                         : "a real root crosses zero",
                     name, crossing->point.position[index]);
    }
}

tauscan_range range_keep(Job *job, const Field *field, const tauscan_range *ranges, int index) {
    return (tauscan_range){job_keep_string(job, field->system->varied[index]), ranges[index].low, ranges[index].high};
}

void ranges_check_delays(const Field *field, const tauscan_range *ranges) {
    const System *system = field->system;
    for (int corner = 0; corner < 1 << system->varied_count; corner++) {
        double values[2] = {0, 0}, delay = 0;
        for (int i = 0; i < system->varied_count; i++)
            values[i] = corner >> i & 1 ? ranges[i].high : ranges[i].low;
        for (int i = 0; i < field->taps.delay_count; i++) {
            if (graph_only(system->graph, field->taps.delays[i], USES_PARAMETERS))
                system_evaluate(field->job, system, values, &field->taps.delays[i], 1, &delay);
            if (delay < 0)
                job_fail(field->job, TAUSCAN_BAD_INPUT, "a delay is negative (%g) at %s = %g; narrow the range", delay,
                         system->varied[0], values[0]);
        }
    }
}

HopfAnalysis hopf_analyse(Job *job, const tauscan_model *model, const tauscan_range *range, const char *operation) {
    Field *field = analysis_field(job, model, range, 1, operation);
    ranges_check_delays(field, range);
    spectrum_check_size(field);
    HopfAnalysis analysis = {.path = equilibrium_path(field, range, 0)};
    Choice choice;
    const Branch branch = follow_chosen(&analysis.path, &(double){model_parameter_value(job, model, range->name)},
                                        SEARCH_EFFORT, &choice);
    if (branch.count == 0)
        equilibrium_missing(field);
    analysis.details = choice_details(field, &choice);
    analysis.scan = scan_stability(&analysis.path, &branch);
    tauscan_hopf_list *list = &analysis.list;
    *list = (tauscan_hopf_list){.variables = analysis_variables(job, field),
                                .range = range_keep(job, field, range, 0),
                                .ends = {branch.ends[0], branch.ends[1]},
                                .feedback_peak = NAN,
                                .feedback_omega = NAN};
    look_at_sheet_of(&analysis, analysis.scan.origin);
    list_points(job, &analysis);
    list_branch(job, &analysis);
    list_stable_intervals(job, &analysis, &branch);
    note_ends(job, &analysis, &branch);
    const int delay = lone_delay(field);
    if (delay != NONE) {
        equilibrium_linearise(field, branch.points[0].position, branch.points[0].position + field->size);
        list->feedback_peak = feedback_peak(field, delay, &list->feedback_omega);
        list->stable_for_every_delay = list->feedback_peak < 1 && list->stable_count > 0 && list->count == 0;
    }
    return analysis;
}

double *hopf_equilibrium_at(const HopfAnalysis *analysis, double value) {
    Field *field = path_field(&analysis->path);
    const int size = field->size;
    const BranchPoint *nearest = &analysis->scan.samples[analysis->sheet[0]].point;
    for (int i = analysis->sheet[0]; i <= analysis->sheet[1]; i++) {
        const BranchPoint *point = &analysis->scan.samples[i].point;
        if (fabs(point->position[size] - value) < fabs(nearest->position[size] - value))
            nearest = point;
    }
    double *state = NEW(field->job, double, size);
    for (int i = 0; i < size; i++)
        state[i] =
            nearest->position[i] + (value - nearest->position[size]) * nearest->tangent[i] / nearest->tangent[size];
    bool found = equilibrium_solve(field, &value, analysis->path.scales, state);
    for (int i = 0; i < field->taps.delay_count; i++)
        found &= field->delays[i] >= 0;
    return found && equilibrium_placement(field, state) != PLACED_OUTSIDE ? state : NULL;
}

static void find_hopf(Job *job, const tauscan_model *model, const tauscan_range *range, tauscan_hopf_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    const HopfAnalysis analysis = hopf_analyse(job, model, range, "hopf");
    *out = job_publish(job, KEEP_COPY(job, (&(DetailedHopf){analysis.list, analysis.details}), 1));
}

tauscan_status tauscan_find_hopf(const tauscan_model *model, const tauscan_range *range, const tauscan_options *options,
                                 tauscan_hopf_list **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_hopf(job, model, range, out));
}

void tauscan_hopf_list_free(tauscan_hopf_list *list) {
    job_free_result(list);
}
