/* The report of hopf --along. */
#include "analysis/details.h"
#include "io/document.h"

#include <math.h>

static const char *const mark_labels[] = {"",          "bautin",          "turn", "extreme", "fold", "hopf-hopf",
                                          "zero-hopf", "bogdanov-takens", NULL};
static const char *const coefficient_names[] = {"g2100", "g1011", "g1110", "g0021"};

enum { COEFFICIENTS = COUNT_OF(coefficient_names) };

/* Every number is NaN at a point that has no normal form. */
static tauscan_special_point special_at(const DetailedChart *detailed, size_t curve, size_t point) {
    const tauscan_details *details = &detailed->details;
    for (size_t i = 0; i < details->special_point_count; i++)
        if (details->special_points[i].curve == curve && details->special_points[i].point == point)
            return details->special_points[i];
    return special_point_blank(curve, point);
}

static tauscan_complex coefficient(const tauscan_special_point *special, int index) {
    return (tauscan_complex[]){special->g2100, special->g1011, special->g1110, special->g0021}[index];
}

static void special_text(Text *text, const tauscan_special_point *special) {
    if (!isnan(special->l2))
        text_add(text, ", l2 = %.9g", special->l2);
    if (!isnan(special->omega1))
        text_add(text, ", omega = %.9g and %.9g", special->omega1, special->omega2);
    for (int i = 0; i < COEFFICIENTS && !isnan(special->g2100.re); i++) {
        text_add(text, "\n%73s%s = ", "", coefficient_names[i]);
        text_add_complex(text, coefficient(special, i));
    }
}

static void chart_text(Text *text, const void *result) {
    enum { SHOWN_EVERY = 10 };
    const DetailedChart *detailed = result;
    const tauscan_chart *chart = &detailed->chart;
    const char *const remarks[] = {"",
                                   "  Bautin point: l1 changes sign",
                                   job_format(text->job, "  turns back in %s", chart->along.name),
                                   job_format(text->job, "  extreme %s", chart->range.name),
                                   "  fold of the equilibrium",
                                   "  Hopf-Hopf point",
                                   "  zero-Hopf point",
                                   "  Bogdanov-Takens point"};
    for (size_t number = 0; number < chart->count; number++) {
        const tauscan_curve *curve = &chart->curves[number];
        text_add(text, "Hopf curve %zu:\n%15s %15s %15s %13s %9s\n", number + 1, chart->along.name, chart->range.name,
                 "omega", "l1", "unstable");
        for (size_t i = 0; i < curve->count; i++) {
            const tauscan_curve_point *point = &curve->points[i];
            if (point->mark == TAUSCAN_MARK_NONE && i % SHOWN_EVERY != 0 && i + 1 < curve->count)
                continue;
            const tauscan_special_point special = special_at(detailed, number, i);
            text_add(text, "%15.9g %15.9g %15.9g %13s %9d%s", point->along, point->value, point->omega,
                     number_or_dash(text->job, point->l1, 5), point->unstable, remarks[point->mark]);
            special_text(text, &special);
            text_add(text, "\n");
        }
        text_add(text, "\n");
    }
    text_add(text, chart->count > 0 ? "Every tenth point is shown; --csv and --json give them all.\n"
                                    : "No Hopf curve was found in these ranges.\n");
    if (detailed->details.summary)
        text_add(text, "\n%s\n", detailed->details.summary);
}

static json_t *point_json(const tauscan_curve_point *point, const tauscan_special_point *special) {
    json_t *object = json_pack("{s:f, s:f, s:f, s:o, s:i, s:s?}", "along", point->along, "value", point->value, "omega",
                               point->omega, "l1", json_number(point->l1), "unstable", point->unstable, "mark",
                               point->mark == TAUSCAN_MARK_NONE ? NULL : mark_labels[point->mark]);
    if (point->mark == TAUSCAN_MARK_BAUTIN)
        json_object_set_new(object, "l2", json_number(special->l2));
    if (point->mark == TAUSCAN_MARK_HOPF_HOPF) {
        json_object_set_new(object, "omega1", json_number(special->omega1));
        json_object_set_new(object, "omega2", json_number(special->omega2));
        for (int i = 0; i < COEFFICIENTS; i++)
            json_object_set_new(object, coefficient_names[i], json_pair(coefficient(special, i)));
    }
    return object;
}

static void chart_json(json_t *document, const void *result) {
    const DetailedChart *detailed = result;
    const tauscan_chart *chart = &detailed->chart;
    json_t *curves = json_array();
    for (size_t number = 0; number < chart->count; number++) {
        json_t *points = json_array();
        for (size_t i = 0; i < chart->curves[number].count; i++) {
            const tauscan_special_point special = special_at(detailed, number, i);
            json_array_append_new(points, point_json(&chart->curves[number].points[i], &special));
        }
        json_array_append_new(curves, points);
    }
    json_object_update_new(document, json_pack("{s:o, s:o, s:o}", "vary", json_range(chart->range), "along",
                                               json_range(chart->along), "curves", curves));
    if (detailed->details.summary)
        json_object_set_new(document, "analysed", json_pack("{s:s}", "summary", detailed->details.summary));
}

static void chart_table(RowStream *stream, const void *result) {
    const DetailedChart *detailed = result;
    const tauscan_chart *chart = &detailed->chart;
    const char *const names[] = {chart->along.name, chart->range.name, "omega", "l1", "unstable", "curve"};
    for (int i = 0; i < COUNT_OF(names); i++)
        rows_add_column(stream, names[i], NULL, i > 3);
    rows_add_column(stream, "mark", mark_labels, true);
    rows_add_column(stream, "l2", NULL, false);
    for (size_t number = 0; number < chart->count; number++)
        for (size_t i = 0; i < chart->curves[number].count; i++) {
            const tauscan_curve_point *point = &chart->curves[number].points[i];
            rows_write(stream,
                       (double[]){point->along, point->value, point->omega, point->l1, point->unstable,
                                  (double)number + 1, point->mark, special_at(detailed, number, i).l2},
                       1, 0);
        }
}

static void report(Job *job, tauscan_output *output, const tauscan_chart *chart, const tauscan_details *details) {
    static const Forms forms = {chart_text, chart_json, chart_table};
    job_require(job, chart, "chart");
    document_write(job, output, &forms, &(DetailedChart){*chart, details_read(details)}, NULL);
}

tauscan_status tauscan_report_chart(tauscan_output *output, const tauscan_chart *chart, const tauscan_details *details,
                                    tauscan_error *error) {
    JOB_RETURN(NULL, error, report(job, output, chart, details));
}

tauscan_status tauscan_write_chart(tauscan_output *output, const tauscan_chart *chart, tauscan_error *error) {
    return tauscan_report_chart(output, chart, NULL, error);
}
