/* The reports of cycles. */
#include "io/case_report.h"

#include <math.h>

static const char *const limit_labels[] = {
    "range", "hopf", "doubling", "infinite-period", "closed", "boundary", "unbounded", "resonance", "lost"};
/* By tauscan_bifurcation. No orbit is a Hopf point, so that code stands for none. */
static const char *const kind_labels[] = {"", "doubling", "torus", "fold", "branch", NULL};

enum { SHOWN_ROWS = 12 }; /* of a branch or a curve in the text, besides those that are marked */

static const tauscan_orbit_bifurcation *bifurcation_at(const tauscan_orbit_list *list, size_t branch, size_t point) {
    for (size_t i = 0; i < list->bifurcation_count; i++)
        if (list->bifurcations[i].branch == branch && list->bifurcations[i].point == point)
            return &list->bifurcations[i];
    return NULL;
}

static bool is_shown(size_t row, size_t count) {
    return row % ((count + SHOWN_ROWS - 1) / SHOWN_ROWS) == 0 || row + 1 == count;
}

static const char *count_or_dash(Job *job, int count) {
    return count < 0 ? "-" : job_format(job, "%d", count);
}

static void add_row(TextTable *table, const char *const *cells, int count) {
    for (int i = 0; i < count; i++)
        text_table_add(table, cells[i]);
    text_table_add(table, NULL);
}
#define ADD_ROW(table, ...) add_row((table), (const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__})))

static void bifurcations_text(Text *text, const tauscan_orbit_list *list) {
    Job *job = text->job;
    TextTable table = {job};
    ADD_ROW(&table, "bifurcation", list->range.name, "period", "branch", "unstable");
    for (size_t i = 0; i < list->bifurcation_count; i++) {
        const tauscan_orbit_bifurcation *point = &list->bifurcations[i];
        ADD_ROW(&table, kind_labels[point->kind], number_or_dash(job, point->value, 10),
                number_or_dash(job, point->period, 10), job_format(job, "%zu", point->branch),
                job_format(job, "%s -> %s", count_or_dash(job, point->unstable_before),
                           count_or_dash(job, point->unstable_after)));
    }
    text_add(text, "\n");
    text_table_write(&table, text);
}

static const char *leading_multiplier(Job *job, const tauscan_orbit *orbit) {
    if (orbit->multiplier_count == 0)
        return "-";
    const tauscan_complex leading = orbit->multipliers[0];
    return leading.im == 0 ? job_format(job, "%.6g", leading.re)
                           : job_format(job, "%.6g +- %.6gi", leading.re, leading.im);
}

static void branch_text(Text *text, const tauscan_orbit_list *list, size_t index) {
    Job *job = text->job;
    const tauscan_orbit_branch *branch = &list->branches[index];
    const char *name = list->range.name, *first = list->variables.names[0];
    text_add(text, "\nBranch %zu", index);
    if (branch->parent >= 0)
        text_add(text, ", doubled from branch %d", branch->parent);
    text_add(text, "\nStarts at %s = %.10g: %s.\nEnds at %s = %.10g: %s.\n", name, branch->start.value,
             branch->start.reason, name, branch->end.value, branch->end.reason);
    if (branch->count == 0)
        return;
    TextTable table = {job};
    ADD_ROW(&table, name, "period", job_format(job, "min %s", first), job_format(job, "max %s", first),
            "largest multiplier", "unstable", "");
    double error = 0, multiplier_error = 0;
    size_t intervals = 0;
    for (size_t i = 0; i < branch->count; i++) {
        const tauscan_orbit *orbit = &branch->points[i];
        const tauscan_orbit_bifurcation *marked = bifurcation_at(list, index, i);
        error = fmax(error, orbit->error);
        multiplier_error = fmax(multiplier_error, orbit->unstable < 0 ? 0 : orbit->multiplier_error);
        intervals = LARGER(intervals, orbit->intervals);
        if (marked || orbit->requested || is_shown(i, branch->count))
            ADD_ROW(&table, number_or_dash(job, orbit->value, 10), number_or_dash(job, orbit->period, 10),
                    number_or_dash(job, orbit->min[0], 8), number_or_dash(job, orbit->max[0], 8),
                    leading_multiplier(job, orbit), count_or_dash(job, orbit->unstable),
                    marked ? kind_labels[marked->kind] : "");
    }
    text_table_write(&table, text);
    text_add(text, "%zu orbits on up to %zu intervals. Estimated errors: %.0e of an orbit, %.0e of a multiplier.\n",
             branch->count, intervals, error, multiplier_error);
}

static void list_text(Text *text, const void *result) {
    const tauscan_orbit_list *list = result;
    const char *range =
        job_format(text->job, "for %s in [%.9g, %.9g]", list->range.name, list->range.low, list->range.high);
    if (list->branch_count == 0) {
        text_add(text, "No periodic orbit was found %s: %s.\n", range,
                 list->forced ? "none lies near the trajectories that were tried"
                              : "no Hopf point leads to one, and no trajectory that was tried does");
        return;
    }
    text_add(text, "%zu branch%s of %s orbits %s, with %zu bifurcation%s.\n", list->branch_count,
             list->branch_count == 1 ? "" : "es", list->forced ? "forced" : "periodic", range, list->bifurcation_count,
             list->bifurcation_count == 1 ? "" : "s");
    if (list->bifurcation_count > 0)
        bifurcations_text(text, list);
    for (size_t i = 0; i < list->branch_count; i++)
        branch_text(text, list, i);
    text_add(text, "\nSome of the orbits are shown; --csv and --json give them all, with every variable.\n");
}

static json_t *count_json(int count) {
    return count < 0 ? json_null() : json_integer(count);
}

static json_t *series_json(const double *values, size_t count, size_t stride) {
    json_t *series = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(series, json_number(values[i * stride]));
    return series;
}

static json_t *orbit_json(tauscan_variables variables, const tauscan_orbit *orbit) {
    json_t *multipliers = json_array();
    for (size_t i = 0; i < orbit->multiplier_count; i++)
        json_array_append_new(multipliers, json_pair(orbit->multipliers[i]));
    json_t *object = json_pack("{s:f, s:f, s:o, s:o, s:o, s:o, s:o, s:o, s:I}", "value", orbit->value, "period",
                               orbit->period, "min", json_by_variable(variables, orbit->min), "max",
                               json_by_variable(variables, orbit->max), "multipliers", multipliers, "unstable",
                               count_json(orbit->unstable), "error", json_number(orbit->error), "multiplier_error",
                               json_number(orbit->multiplier_error), "intervals", (json_int_t)orbit->intervals);
    if (orbit->requested) {
        json_t *profile = json_pack("{s:o}", "t", series_json(orbit->times, orbit->time_count, 1));
        for (size_t i = 0; i < variables.count; i++)
            json_object_set_new(profile, variables.names[i],
                                series_json(orbit->states + i, orbit->time_count, variables.count));
        json_object_set_new(object, "profile", profile);
    }
    return object;
}

static json_t *ends_json(const tauscan_orbit_end *start, const tauscan_orbit_end *end) {
    return json_pack("{s:s, s:o, s:s, s:s, s:o, s:s}", "start", limit_labels[start->kind], "start_value",
                     json_number(start->value), "start_reason", start->reason, "end", limit_labels[end->kind],
                     "end_value", json_number(end->value), "end_reason", end->reason);
}

static void list_json(json_t *document, const void *result) {
    const tauscan_orbit_list *list = result;
    json_t *branches = json_array(), *bifurcations = json_array();
    for (size_t i = 0; i < list->branch_count; i++) {
        const tauscan_orbit_branch *branch = &list->branches[i];
        json_t *object = ends_json(&branch->start, &branch->end), *points = json_array();
        for (size_t point = 0; point < branch->count; point++)
            json_array_append_new(points, orbit_json(list->variables, &branch->points[point]));
        json_object_update_new(object, json_pack("{s:o, s:o}", "parent", count_json(branch->parent), "points", points));
        json_array_append_new(branches, object);
    }
    for (size_t i = 0; i < list->bifurcation_count; i++) {
        const tauscan_orbit_bifurcation *point = &list->bifurcations[i];
        json_array_append_new(bifurcations,
                              json_pack("{s:s, s:f, s:f, s:I, s:I, s:f, s:o, s:o}", "kind", kind_labels[point->kind],
                                        "value", point->value, "period", point->period, "branch",
                                        (json_int_t)point->branch, "point", (json_int_t)point->point, "angle",
                                        point->angle, "unstable_before", count_json(point->unstable_before),
                                        "unstable_after", count_json(point->unstable_after)));
    }
    json_object_update_new(document, json_pack("{s:o, s:b, s:o, s:o}", "vary", json_range(list->range), "forced",
                                               list->forced, "bifurcations", bifurcations, "branches", branches));
}

static void list_table(RowStream *stream, const void *result) {
    static const char *const names[] = {"period", "multiplier_re", "multiplier_im", "error", "multiplier_error"};
    const tauscan_orbit_list *list = result;
    Job *job = stream->job;
    rows_add_column(stream, list->range.name, NULL, false);
    rows_add_column(stream, "branch", NULL, true);
    rows_add_column(stream, "bifurcation", kind_labels, true);
    rows_add_column(stream, "unstable", NULL, false);
    for (int i = 0; i < COUNT_OF(names); i++)
        rows_add_column(stream, names[i], NULL, false);
    for (size_t i = 0; i < 2 * list->variables.count; i++)
        rows_add_column(stream, job_format(job, "%s_%s", list->variables.names[i / 2], i % 2 ? "max" : "min"), NULL,
                        false);
    double *row = NEW(job, double, stream->table.column_count);
    for (size_t branch = 0; branch < list->branch_count; branch++)
        for (size_t point = 0; point < list->branches[branch].count; point++) {
            const tauscan_orbit *orbit = &list->branches[branch].points[point];
            const tauscan_orbit_bifurcation *marked = bifurcation_at(list, branch, point);
            const tauscan_complex leading =
                orbit->multiplier_count ? orbit->multipliers[0] : (tauscan_complex){NAN, NAN};
            const double cells[] = {orbit->value,
                                    (double)branch,
                                    marked ? marked->kind : 0,
                                    orbit->unstable < 0 ? NAN : (double)orbit->unstable,
                                    orbit->period,
                                    leading.re,
                                    leading.im,
                                    orbit->error,
                                    orbit->multiplier_error};
            COPY(row, cells, COUNT_OF(cells));
            for (size_t i = 0; i < 2 * list->variables.count; i++)
                row[COUNT_OF(cells) + i] = (i % 2 ? orbit->max : orbit->min)[i / 2];
            rows_write(stream, row, 1, 0);
        }
}

tauscan_status tauscan_write_cycles(tauscan_output *output, const tauscan_orbit_list *list, tauscan_error *error) {
    static const Forms forms = {list_text, list_json, list_table};
    JOB_RETURN(NULL, error, (job_require(job, list, "list"), document_write(job, output, &forms, list, NULL)));
}

static void chart_text(Text *text, const void *result) {
    const tauscan_orbit_chart *chart = result;
    Job *job = text->job;
    for (size_t number = 0; number < chart->count; number++) {
        const tauscan_orbit_curve *curve = &chart->curves[number];
        text_add(text, "Curve %zu: %s points\nStart: %s.\nEnd: %s.\n", number, kind_labels[curve->kind],
                 curve->start.reason, curve->end.reason);
        TextTable table = {job};
        ADD_ROW(&table, chart->along.name, chart->range.name, "period", "unstable");
        for (size_t i = 0; i < curve->count; i++)
            if (is_shown(i, curve->count))
                ADD_ROW(&table, number_or_dash(job, curve->points[i].along, 9),
                        number_or_dash(job, curve->points[i].value, 9), number_or_dash(job, curve->points[i].period, 9),
                        count_or_dash(job, curve->points[i].unstable));
        text_table_write(&table, text);
        text_add(text, "\n");
    }
    text_add(text, chart->count > 0 ? "Some of the points are shown; --csv and --json give them all.\n"
                                    : "No bifurcation of a periodic orbit was found in these ranges.\n");
}

static void chart_json(json_t *document, const void *result) {
    const tauscan_orbit_chart *chart = result;
    json_t *curves = json_array();
    for (const tauscan_orbit_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++) {
        json_t *object = json_pack("{s:s}", "kind", kind_labels[curve->kind]), *points = json_array();
        for (const tauscan_orbit_curve_point *point = curve->points; point < curve->points + curve->count; point++)
            json_array_append_new(points, json_pack("{s:f, s:f, s:f, s:f, s:o}", "along", point->along, "value",
                                                    point->value, "period", point->period, "angle", point->angle,
                                                    "unstable", count_json(point->unstable)));
        json_object_update_new(object, ends_json(&curve->start, &curve->end));
        json_object_set_new(object, "points", points);
        json_array_append_new(curves, object);
    }
    json_object_update_new(document, json_pack("{s:o, s:o, s:o}", "vary", json_range(chart->range), "along",
                                               json_range(chart->along), "curves", curves));
}

static void chart_table(RowStream *stream, const void *result) {
    const tauscan_orbit_chart *chart = result;
    const char *const names[] = {chart->along.name, chart->range.name, "period", "angle", "unstable"};
    for (int i = 0; i < COUNT_OF(names); i++)
        rows_add_column(stream, names[i], NULL, false);
    rows_add_column(stream, "curve", NULL, true);
    rows_add_column(stream, "kind", kind_labels, true);
    for (size_t number = 0; number < chart->count; number++)
        for (size_t i = 0; i < chart->curves[number].count; i++) {
            const tauscan_orbit_curve_point *point = &chart->curves[number].points[i];
            rows_write(stream,
                       (double[]){point->along, point->value, point->period, point->angle,
                                  point->unstable < 0 ? NAN : (double)point->unstable, (double)number,
                                  chart->curves[number].kind},
                       1, 0);
        }
}

tauscan_status tauscan_write_cycle_curves(tauscan_output *output, const tauscan_orbit_chart *chart,
                                          tauscan_error *error) {
    static const Forms forms = {chart_text, chart_json, chart_table};
    JOB_RETURN(NULL, error, (job_require(job, chart, "chart"), document_write(job, output, &forms, chart, NULL)));
}
