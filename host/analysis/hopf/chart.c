/* Hopf curves in two parameters. Scans across the chart in both directions find points on them, and
 * each new one is followed. The parameter that the curves are followed along comes last. */
#include "analysis/hopf/chart.h"

#include "analysis/hopf/curve.h"
#include "analysis/hopf/hopf.h"
#include "analysis/hopf/marks.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>

/* A point is on a known curve within a tenth of a chord's length of that chord. Ten times omega counts as a range. */
#define ON_CHORD_SQUARED 0.01
#define ON_POINT_SQUARED 1e-14
#define OMEGAS_IN_RANGE 10
/* Of a thorough search for equilibria, for each scan and for each piece that is shaded. */
#define SCAN_EFFORT 0.15
#define SHADE_EFFORT 0.03
#define ADJOINING 1e-6 /* of a piece */

enum { STRIPS = 240 };

typedef struct {
    Path path;
    Atlas atlas;
    StabilityScan scan;
    double line[2]; /* the scan in hand */
    int moving;
} ChartSearch;

static bool is_charted(const ChartSearch *search, const double *parameters, double omega) {
    const tauscan_range *ranges = search->path.ranges;
    const double units[3] = {ranges[VALUE].high - ranges[VALUE].low, ranges[ALONG].high - ranges[ALONG].low,
                             OMEGAS_IN_RANGE * omega};
    for (const tauscan_curve *curve = search->atlas.curves; curve < search->atlas.curves + search->atlas.count; curve++)
        for (size_t i = 0; i + 1 < curve->count; i++) {
            const tauscan_curve_point *a = &curve->points[i], *b = a + 1;
            const double to[3] = {parameters[VALUE] - a->value, parameters[ALONG] - a->along, omega - a->omega};
            const double chord[3] = {b->value - a->value, b->along - a->along, b->omega - a->omega};
            double along = 0, length = 0, distance = 0;
            for (int k = 0; k < 3; k++) {
                along += to[k] * chord[k] / (units[k] * units[k]);
                length += pow(chord[k] / units[k], 2);
            }
            for (int k = 0; k < 3; k++)
                distance += pow((to[k] - fmin(fmax(along / length, 0), 1) * chord[k]) / units[k], 2);
            if (distance < ON_CHORD_SQUARED * length + ON_POINT_SQUARED)
                return true;
        }
    return false;
}

static void scan_line(Job *job, void *context) {
    (void)job;
    ChartSearch *search = context;
    Path line = equilibrium_path(path_field(&search->path), search->path.ranges, search->moving);
    Choice choice;
    const Branch branch = follow_chosen(&line, search->line, SCAN_EFFORT, &choice);
    search->scan = scan_stability(&line, &branch);
    search->path.scales = line.scales ? line.scales : search->path.scales;
}

static void follow_crossings(ChartSearch *search) {
    const StabilityScan *scan = &search->scan;
    for (const Crossing *crossing = scan->crossings; crossing < scan->crossings + scan->count; crossing++) {
        const double *position = crossing->point.position;
        if (crossing->omega == 0 || is_charted(search, position + search->path.size, crossing->omega))
            continue;
        const Branch curve = path_follow(&search->path, position, I * crossing->omega);
        if (curve.count > 1)
            atlas_add_curve(&search->atlas, &curve);
    }
}

/* One line on which roots cannot be followed does not cost the chart, since the others cross most curves too. */
static void search_line(Job *job, ChartSearch *search) {
    const tauscan_status status = job_try(job, scan_line, search);
    const int held = 1 - search->moving;
    if (status == TAUSCAN_OK) {
        follow_crossings(search);
    } else if (status == TAUSCAN_NO_SOLUTION) {
        job_note(job, "warning: curves that cross only the line %s = %g may be missing: %s",
                 search->path.ranges[held].name, search->line[held], job->error.message);
    } else {
        job->error.status = status;
        job_stop(job);
    }
}

/* The values at which the curves cut a column, between the ends of the range. */
static double *cuts_at(Job *job, const tauscan_chart *chart, double along, int *count) {
    double *cuts = NULL;
    *APPEND(job, cuts, *count) = chart->range.low;
    *APPEND(job, cuts, *count) = chart->range.high;
    for (const tauscan_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++)
        for (const tauscan_curve_point *a = curve->points, *b = a + 1; b < curve->points + curve->count; a++, b++)
            if ((a->along < along) != (b->along < along) && SMALLER(a->unstable, b->unstable) == 0)
                *APPEND(job, cuts, *count) =
                    a->value + (b->value - a->value) * (along - a->along) / (b->along - a->along);
    qsort(cuts, (size_t)*count, sizeof *cuts, by_leading_double);
    return cuts;
}

/* Stability is tested in pieces of each column, since it may also end at a fold, which no curve marks. */
static void shade(Job *job, Field *field, tauscan_chart *chart) {
    enum { PIECES = 6 };
    tauscan_strip *strips = job_grow(job, NULL, 0, sizeof *strips);
    chart->strip_width = (chart->along.high - chart->along.low) / STRIPS;
    for (int column = 0; column < STRIPS; column++) {
        const Block *mark = job_mark(job);
        const double along = chart->along.low + (column + 0.5) * chart->strip_width;
        int count = 0;
        const double *cuts = cuts_at(job, chart, along, &count);
        double *state = NULL;
        for (int piece = 0; piece < (count - 1) * PIECES; piece++) {
            const double from = cuts[piece / PIECES], length = (cuts[piece / PIECES + 1] - from) / PIECES;
            const tauscan_interval stretch = {from + length * (piece % PIECES), from + length * (piece % PIECES + 1)};
            const double parameters[2] = {(stretch.low + stretch.high) / 2, along};
            if (!state || !equilibrium_solve(field, parameters, equilibrium_scales(field, parameters), state))
                state = equilibrium_choose(field, parameters, SHADE_EFFORT).state;
            if (!state || equilibrium_placement(field, state) == PLACED_OUTSIDE ||
                !equilibrium_move(field, state, parameters) || !field_differentiate(field) ||
                !spectrum_is_stable(spectrum_near_axis(field)))
                continue;
            tauscan_strip *last = &strips[LARGER(chart->strip_count, 1) - 1];
            if (chart->strip_count > 0 && last->along == along &&
                fabs(last->stable.high - stretch.low) < ADJOINING * length)
                last->stable.high = stretch.high;
            else
                *APPEND(job, strips, chart->strip_count) = (tauscan_strip){along, stretch};
        }
        job_release(job, mark);
    }
    chart->strips = KEEP_COPY(job, strips, chart->strip_count);
}

/* The choice at the model's own parameters, or the nearest in the chart. Each scan makes its choice in the same way. */
static tauscan_details describe_own_state(Field *field, const tauscan_range *ranges, const double *own) {
    double parameters[2];
    for (int i = 0; i < 2; i++)
        parameters[i] = fmin(fmax(own[i], ranges[i].low), ranges[i].high);
    const Choice choice = equilibrium_choose(field, parameters, SCAN_EFFORT);
    return choice.state ? choice_details(field, &choice) : details_read(NULL);
}

DetailedChart chart_compute(Job *job, const tauscan_model *model, const tauscan_range *range,
                            const tauscan_range *along, bool shaded) {
    /* Off the round values, at which models tend to be degenerate. */
    static const double shares[] = {0.503, 0.0107, 0.991, 0.251, 0.757, 0.127, 0.373, 0.631, 0.877};
    job_require(job, range, "range");
    job_require(job, along, "along");
    const tauscan_range ranges[2] = {*range, *along};
    Field *field = analysis_field(job, model, ranges, 2, "hopf");
    ranges_check_delays(field, ranges);
    const double own[2] = {model_parameter_value(job, model, range->name),
                           model_parameter_value(job, model, along->name)};
    spectrum_check_size(field);
    ChartSearch search = {.path = hopf_curve_path(field, ranges)};
    Atlas *atlas = &search.atlas;
    *atlas = (Atlas){.path = &search.path,
                     .curves = job_grow(job, NULL, 0, sizeof(tauscan_curve)),
                     .specials = job_grow(job, NULL, 0, sizeof(tauscan_special_point))};
    for (int line_number = 0; line_number < COUNT_OF(shares) + 3; line_number++) {
        search.moving = line_number < COUNT_OF(shares) ? VALUE : ALONG;
        const int held = 1 - search.moving;
        COPY(search.line, own, 2);
        search.line[held] =
            ranges[held].low + shares[line_number % COUNT_OF(shares)] * (ranges[held].high - ranges[held].low);
        search_line(job, &search);
    }
    if (!search.path.scales)
        equilibrium_missing(field);
    tauscan_chart chart = {.range = range_keep(job, field, ranges, VALUE),
                           .along = range_keep(job, field, ranges, ALONG),
                           .curves = KEEP_COPY(job, atlas->curves, atlas->count),
                           .count = atlas->count};
    if (shaded)
        shade(job, field, &chart);
    tauscan_details details = shaded ? describe_own_state(field, ranges, own) : details_read(NULL);
    details.special_points = KEEP_COPY(job, atlas->specials, atlas->special_count);
    details.special_point_count = atlas->special_count;
    return (DetailedChart){chart, details};
}

static void find_curves(Job *job, const tauscan_model *model, const tauscan_range *range, const tauscan_range *along,
                        tauscan_chart **out) {
    job_require(job, out, "out");
    *out = NULL;
    const DetailedChart chart = chart_compute(job, model, range, along, true);
    *out = job_publish(job, KEEP_COPY(job, &chart, 1));
}

tauscan_status tauscan_find_hopf_curves(const tauscan_model *model, const tauscan_range *range,
                                        const tauscan_range *along, const tauscan_options *options, tauscan_chart **out,
                                        tauscan_error *error) {
    JOB_RETURN(options, error, find_curves(job, model, range, along, out));
}

void tauscan_chart_free(tauscan_chart *chart) {
    job_free_result(chart);
}
