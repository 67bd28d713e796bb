/* tauscan_find_cycle_curves: branches along lines across the rectangle give the bifurcations that curves start from. */
#include "analysis/cycles/curve.h"
#include "analysis/cycles/survey.h"
#include "analysis/hopf/chart.h"
#include "base/limits.h"
#include "model/model.h"

typedef struct {
    int moving;
    double share; /* of the other parameter's range; NaN for the model's own value */
} Line;

/* Every curve that is not a loop, and does not end inside, crosses an edge. The edges come last, since a model is often
 * singular on one. */
static const Line lines[] = {{0, NAN}, {0, 0.53}, {0, 1}, {0, 0}, {1, 1}, {1, 0}};
/* A forced model has one orbit to follow, but its tongues of instability are many and narrow. */
static const Line further_lines[] = {{0, 0.13}, {0, 0.29}, {0, 0.41}, {0, 0.67},
                                     {0, 0.83}, {1, 0.23}, {1, 0.47}, {1, 0.73}};

typedef struct {
    Flow flow;
    const tauscan_model *model;
    double own[2];
    tauscan_orbit_curve *curves;
    size_t count;
} Search;

static bool is_wanted(const Search *search, const Flow *flow, const Bifurcation *seed) {
    for (size_t i = 0; i < search->count; i++)
        if (curve_contains(flow, &search->curves[i], seed))
            return false;
    return seed->kind != TAUSCAN_BIFURCATION_BRANCH || flow->drive;
}

static void search_line(Job *job, Search *search, Line line) {
    const Block *mark = job_mark(job);
    Flow flow = search->flow;
    const int held = 1 - (flow.moving = line.moving);
    const tauscan_range *range = &flow.ranges[held];
    const double share = line.share;
    double parameters[2] = {search->own[0], search->own[1]};
    parameters[held] = isnan(share) ? parameters[held] : (1 - share) * range->low + share * range->high;
    if (parameters[held] < range->low || parameters[held] > range->high || flow.effort->work <= 0)
        return;
    const CycleSurvey survey = cycles_survey(&flow, search->model, parameters, (Stops){0});
    for (const OrbitBranch *branch = survey.branches; branch < survey.branches + survey.count; branch++)
        for (int i = 0; i < branch->bifurcation_count; i++)
            if (is_wanted(search, branch->flow, &branch->bifurcations[i].at)) {
                const tauscan_orbit_curve curve = curve_through(branch->flow, &branch->bifurcations[i].at);
                *APPEND(job, search->curves, search->count) = curve;
            }
    job_release(job, mark);
}

static double distance_between(const Flow *flow, const tauscan_orbit_curve_point *a,
                               const tauscan_orbit_curve_point *b) {
    return hypot((a->value - b->value) / flow_width(flow, 0), (a->along - b->along) / flow_width(flow, 1));
}

static bool meets_another_border(const Search *search, size_t own, const tauscan_orbit_curve_point *corner) {
    for (size_t other = 0; other < search->count; other++)
        for (size_t i = 0; i < search->curves[other].count && other != own; i++)
            if (search->curves[other].points[i].unstable == 0 &&
                distance_between(&search->flow, &search->curves[other].points[i], corner) < 2 * CORNER_STEP)
                return true;
    return false;
}

/* A stable region is closed, so where a curve stops being its border, another goes on. A short one may lie between the
 * lines, and is looked for on each side of that corner. */
static void search_corners(Job *job, Search *search) {
    const tauscan_range *along = &search->flow.ranges[1];
    for (size_t curve = 0; curve < SMALLER(search->count, LIMIT_BRANCHES); curve++)
        for (size_t i = 1; i < search->curves[curve].count; i++) {
            const tauscan_orbit_curve_point *point = &search->curves[curve].points[i];
            const double share = (point->along - along->low) / (along->high - along->low);
            for (int side = -1; side <= 1 && (point->unstable == 0) != (point[-1].unstable == 0); side += 2)
                if (!meets_another_border(search, curve, point))
                    search_line(job, search, (Line){0, share + side * 2 * CORNER_STEP});
        }
}

tauscan_orbit_chart *cycles_chart(Job *job, const tauscan_model *model, const tauscan_range *range,
                                  const tauscan_range *along, Effort *effort) {
    job_require(job, range, "range");
    job_require(job, along, "along");
    const tauscan_range ranges[2] = {*range, *along};
    Search search = {.flow = flow_new(job, model, ranges, 2, effort), .model = model};
    ranges_check_delays(search.flow.model, ranges);
    for (int i = 0; i < 2; i++)
        search.own[i] = model_parameter_value(job, model, ranges[i].name);
    search.curves = job_grow(job, NULL, 0, sizeof *search.curves);
    const tauscan_options *options = job_silence(job); /* the lines are no concern of the caller's */
    for (int i = 0; i < COUNT_OF(further_lines) && search.flow.drive; i++)
        search_line(job, &search, further_lines[i]);
    for (int i = 0; i < COUNT_OF(lines); i++)
        search_line(job, &search, lines[i]);
    if (search.flow.drive)
        search_corners(job, &search);
    job->options = options;
    tauscan_orbit_chart *chart = KEEP(job, tauscan_orbit_chart, 1);
    *chart = (tauscan_orbit_chart){.range = range_keep(job, search.flow.model, ranges, 0),
                                   .along = range_keep(job, search.flow.model, ranges, 1),
                                   .curves = KEEP_COPY(job, search.curves, search.count),
                                   .count = search.count};
    return chart;
}

typedef struct {
    const tauscan_model *model;
    tauscan_orbit_chart *chart;
} HopfCurves;

static void add_hopf_curves(Job *job, void *context) {
    const HopfCurves *wanted = context;
    const tauscan_chart hopf =
        chart_compute(job, wanted->model, &wanted->chart->range, &wanted->chart->along, false).chart;
    wanted->chart->hopf = KEEP_COPY(job, &hopf, 1);
}

static void find_curves(Job *job, const tauscan_model *model, const tauscan_range *range, const tauscan_range *along,
                        tauscan_orbit_chart **out) {
    job_require(job, out, "out");
    *out = NULL;
    Effort effort = effort_from(job->options);
    tauscan_orbit_chart *chart = cycles_chart(job, model, range, along, &effort);
    if (job_try(job, add_hopf_curves, &(HopfCurves){model, chart}) == TAUSCAN_CANCELLED)
        job_stop(job);
    for (size_t i = 0; i < 2 * chart->count; i++) {
        const tauscan_orbit_curve *curve = &chart->curves[i / 2];
        const tauscan_orbit_end *end = i % 2 ? &curve->end : &curve->start;
        const tauscan_orbit_curve_point *point = &curve->points[i % 2 ? curve->count - 1 : 0];
        if (end->kind == TAUSCAN_ORBITS_LOST && (i % 2 || curve->count > 1))
            job_note(job, "warning: curve %zu stops at %s = %.7g, %s = %.7g: %s", i / 2, chart->along.name,
                     point->along, chart->range.name, point->value, end->reason);
    }
    *out = job_publish(job, chart);
}

tauscan_status tauscan_find_cycle_curves(const tauscan_model *model, const tauscan_range *range,
                                         const tauscan_range *along, const tauscan_options *options,
                                         tauscan_orbit_chart **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_curves(job, model, range, along, out));
}

void tauscan_orbit_chart_free(tauscan_orbit_chart *chart) {
    job_free_result(chart);
}
