/* The report of hopf --along. */
#include "io/document.h"

static const char *const mark_labels[] = {"", "bautin", "turn", "extreme", "fold", NULL};

static void chart_text(Text *text, const void *result) {
    enum { SHOWN_EVERY = 10 };
    const tauscan_chart *chart = result;
    const char *const remarks[] = {
        "", "  l1 changes sign", job_format(text->job, "  turns back in %s", chart->along.name),
        job_format(text->job, "  extreme %s", chart->range.name), "  fold of the equilibrium"};
    for (size_t number = 0; number < chart->count; number++) {
        const tauscan_curve *curve = &chart->curves[number];
        text_add(text, "Hopf curve %zu:\n%15s %15s %15s %13s %9s\n", number + 1, chart->along.name, chart->range.name,
                 "omega", "l1", "unstable");
        for (size_t i = 0; i < curve->count; i++) {
            const tauscan_curve_point *point = &curve->points[i];
            if (point->mark != TAUSCAN_MARK_NONE || i % SHOWN_EVERY == 0 || i + 1 == curve->count)
                text_add(text, "%15.9g %15.9g %15.9g %13s %9d%s\n", point->along, point->value, point->omega,
                         point->l1 == point->l1 ? job_format(text->job, "%.5g", point->l1) : "-", point->unstable,
                         remarks[point->mark]);
        }
        text_add(text, "\n");
    }
    text_add(text, chart->count > 0 ? "Every tenth point is shown; --csv and --json give them all.\n"
                                    : "No Hopf curve was found in these ranges.\n");
}

static void chart_json(json_t *document, const void *result) {
    const tauscan_chart *chart = result;
    json_t *curves = json_array();
    for (const tauscan_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++) {
        json_t *points = json_array();
        for (const tauscan_curve_point *point = curve->points; point < curve->points + curve->count; point++)
            json_array_append_new(
                points, json_pack("{s:f, s:f, s:f, s:o, s:i, s:s?}", "along", point->along, "value", point->value,
                                  "omega", point->omega, "l1", json_number(point->l1), "unstable", point->unstable,
                                  "mark", point->mark == TAUSCAN_MARK_NONE ? NULL : mark_labels[point->mark]));
        json_array_append_new(curves, points);
    }
    json_object_update_new(document, json_pack("{s:o, s:o, s:o}", "vary", json_range(chart->range), "along",
                                               json_range(chart->along), "curves", curves));
}

static void chart_table(RowStream *stream, const void *result) {
    const tauscan_chart *chart = result;
    const char *const names[] = {chart->along.name, chart->range.name, "omega", "l1", "unstable", "curve"};
    for (int i = 0; i < COUNT_OF(names); i++)
        rows_add_column(stream, names[i], NULL, i > 3);
    rows_add_column(stream, "mark", mark_labels, true);
    for (size_t number = 0; number < chart->count; number++)
        for (size_t i = 0; i < chart->curves[number].count; i++) {
            const tauscan_curve_point *point = &chart->curves[number].points[i];
            rows_write(stream,
                       (double[]){point->along, point->value, point->omega, point->l1, point->unstable,
                                  (double)number + 1, point->mark},
                       1, 0);
        }
}

tauscan_status tauscan_write_chart(tauscan_output *output, const tauscan_chart *chart, tauscan_error *error) {
    static const Forms forms = {chart_text, chart_json, chart_table};
    JOB_RETURN(NULL, error, (job_require(job, chart, "chart"), document_write(job, output, &forms, chart, NULL)));
}
