/* The report of hopf. */
#include "analysis/details.h"
#include "io/case_report.h"

#include <math.h>

const char *const criticality_labels[] = {"supercritical", "subcritical", "degenerate", NULL};

static void add_complex_line(Text *text, const char *indent, const char *name, tauscan_complex value) {
    text_add(text, "%s%-*s ", indent, 20 - (int)__builtin_strlen(indent), name);
    text_add_complex(text, value);
    text_add(text, "\n");
}

static void hassard_text(Text *text, const tauscan_hassard *hassard, const char *time) {
    if (isnan(hassard->c1.re))
        return;
    text_add(text, "  Hassard's quantities, with q1 = 1 and time %s:\n", time);
    const char *const names[] = {"g20", "g11", "g02", "g21", "c1(0)"};
    const tauscan_complex values[] = {hassard->g20, hassard->g11, hassard->g02, hassard->g21, hassard->c1};
    for (int i = 0; i < COUNT_OF(names); i++)
        add_complex_line(text, "    ", names[i], values[i]);
    text_add(text, "    mu2, beta2, T2   %.9g, %.9g, %.9g\n", hassard->mu2, hassard->beta2, hassard->t2);
}

static void point_text(Text *text, const tauscan_hopf_list *list, const tauscan_hopf_point *point) {
    const char *name = list->range.name;
    text_add(text, "\nHopf point at %s = %.12g: %s\n", name, point->value, criticality_labels[point->criticality]);
    if (point->degeneracy)
        text_add(text, "  (%s)\n", point->degeneracy);
    text_add(text, "  omega, period      %.12g, %.12g\n  equilibrium        ", point->omega, point->period);
    text_add_state(text, list->variables, point->equilibrium);
    text_add(text, "\n  unstable roots     %d below, %d above\n", point->unstable_before, point->unstable_after);
    add_complex_line(text, "  ", "dlambda", point->dlambda);
    if (!isnan(point->l1)) {
        add_complex_line(text, "  ", "c1", point->c1);
        text_add(text, "  l1                 %.9g\n", point->l1);
    }
    if (!point->degeneracy) {
        text_add(text, "  amplitude^2 slope  ");
        text_add_state(text, list->variables, point->amplitude2_slope);
        text_add(text, "\n  period slope       %.9g\n", point->period_slope);
    }
    hassard_text(text, &point->hassard, "as in the model");
    hassard_text(text, &point->hassard_scaled, job_format(text->job, "in units of %s", name));
}

static const char *feedback_text(Job *job, const tauscan_hopf_list *list) {
    if (list->stable_for_every_delay)
        return job_format(
            job,
            "Stable for every %s: the spectral radius of the delayed feedback peaks at %.4g (omega = %.4g), below "
            "the 1 that a crossing needs. The peak is from a numerical scan of omega, not a proof.",
            list->range.name, list->feedback_peak, list->feedback_omega);
    if (list->feedback_peak > 1 && list->count == 0 && list->stable_count > 0)
        return job_format(job,
                          "Not stable for every %s: the spectral radius of the delayed feedback passes 1, so roots "
                          "cross outside this range.",
                          list->range.name);
    return NULL;
}

static const char *change_of_stability(const tauscan_hopf_point *point) {
    return point->unstable_before == 0 ? "lost" : point->unstable_after == 0 ? "regained" : "unchanged";
}

static void add_point_cells(TextTable *table, const tauscan_hopf_point *point) {
    text_table_add(table, number_or_dash(table->job, point->value, 10));
    text_table_add(table, number_or_dash(table->job, point->omega, 10));
    text_table_add(table, number_or_dash(table->job, point->period, 7));
    text_table_add(table, number_or_dash(table->job, point->l1, 7));
    text_table_add(table, criticality_labels[point->criticality]);
    text_table_add(table, change_of_stability(point));
    text_table_add(table, NULL);
}

static void add_point_headings(TextTable *table, const char *parameter) {
    const char *const headings[] = {parameter, "omega", "period", "l1", "kind", "stability", NULL};
    for (int i = 0; i < COUNT_OF(headings); i++)
        text_table_add(table, headings[i]);
}

static void opening_text(Text *text, const tauscan_hopf_list *list) {
    if (list->count == 0)
        text_add(text, "No Hopf point");
    else
        text_add(text, "%zu Hopf point%s", list->count, list->count == 1 ? "" : "s");
    text_add(text, " for %s in [%.9g, %.9g]. ", list->range.name, list->range.low, list->range.high);
    if (list->stable_count == 0)
        text_add(text, "The equilibrium is never stable in this range");
    else
        text_add(text, "The equilibrium is stable for %s in ", list->range.name);
    for (size_t i = 0; i < list->stable_count; i++)
        text_add(text, "%s[%.9g, %.9g]", i ? " and " : "", list->stable[i].low, list->stable[i].high);
    text_add(text, ".\n");
    const char *feedback = feedback_text(text->job, list);
    if (feedback)
        text_add(text, "%s\n", feedback);
}

static void hopf_text(Text *text, const void *result) {
    const DetailedHopf *hopf = result;
    const tauscan_hopf_list *list = &hopf->list;
    opening_text(text, list);
    if (list->count > 0) {
        TextTable table = {text->job};
        add_point_headings(&table, list->range.name);
        for (size_t i = 0; i < list->count; i++)
            add_point_cells(&table, &list->points[i]);
        text_add(text, "\n");
        text_table_write(&table, text);
    }
    if (hopf->details.summary)
        text_add(text, "\n%s\n", hopf->details.summary);
    size_t shown = 0;
    for (size_t i = 0; i < list->count; i++)
        if (changes_stability(&list->points[i])) {
            point_text(text, list, &list->points[i]);
            shown++;
        }
    if (shown < list->count)
        text_add(text, "\n--json gives the normal form of the points that leave stability unchanged too.\n");
}

static json_t *hassard_json(const tauscan_hassard *hassard) {
    if (isnan(hassard->c1.re))
        return json_null();
    return json_pack("{s:f, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "time_unit", hassard->time_unit, "g20",
                     json_pair(hassard->g20), "g11", json_pair(hassard->g11), "g02", json_pair(hassard->g02), "g21",
                     json_pair(hassard->g21), "c1", json_pair(hassard->c1), "mu2", json_number(hassard->mu2), "beta2",
                     json_number(hassard->beta2), "T2", json_number(hassard->t2));
}

json_t *json_hopf_point(tauscan_variables variables, const tauscan_hopf_point *point) {
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:s, s:o, s:o, s:i, s:i, s:s?, s:o, s:o}", "value",
                     json_number(point->value), "omega", json_number(point->omega), "period",
                     json_number(point->period), "equilibrium", json_by_variable(variables, point->equilibrium),
                     "dlambda", json_pair(point->dlambda), "c1", json_pair(point->c1), "l1", json_number(point->l1),
                     "criticality", criticality_labels[point->criticality], "amplitude2_slope",
                     json_by_variable(variables, point->amplitude2_slope), "period_slope",
                     json_number(point->period_slope), "unstable_after", point->unstable_after, "unstable_before",
                     point->unstable_before, "degeneracy", point->degeneracy, "hassard", hassard_json(&point->hassard),
                     "hassard_scaled", hassard_json(&point->hassard_scaled));
}

static void hopf_json(json_t *document, const tauscan_hopf_list *list) {
    static const char *const ends[] = {"range", "fold", "boundary", "lost"};
    json_t *points = json_array(), *stable = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(points, json_hopf_point(list->variables, &list->points[i]));
    for (size_t i = 0; i < list->stable_count; i++)
        json_array_append_new(stable, json_pack("[f, f]", list->stable[i].low, list->stable[i].high));
    json_t *feedback = isnan(list->feedback_peak) ? json_null()
                                                  : json_pack("{s:o, s:f}", "peak", json_number(list->feedback_peak),
                                                              "omega", list->feedback_omega);
    json_object_update_new(document, json_pack("{s:o, s:o, s:o, s:[s, s], s:b, s:o}", "vary", json_range(list->range),
                                               "hopf", points, "stable_intervals", stable, "ends", ends[list->ends[0]],
                                               ends[list->ends[1]], "stable_for_every_delay",
                                               list->stable_for_every_delay, "delayed_feedback", feedback));
}

static void detailed_json(json_t *document, const void *result) {
    const DetailedHopf *hopf = result;
    const tauscan_details *details = &hopf->details;
    const tauscan_variables variables = hopf->list.variables;
    hopf_json(document, &hopf->list);
    if (!details->state)
        return;
    json_t *others = json_array();
    for (size_t i = 0; i < details->other_count; i++)
        json_array_append_new(others, json_by_variable(variables, details->others + i * variables.count));
    json_object_set_new(document, "analysed",
                        json_pack("{s:o, s:o, s:o, s:I, s:s}", "value", json_number(details->value), "state",
                                  json_by_variable(variables, details->state), "others", others, "conserved",
                                  (json_int_t)details->conserved_count, "summary", details->summary));
}

static void add_point_columns(RowStream *stream, const char *parameter, tauscan_variables variables) {
    static const char *const names[] = {"omega", "period", "dlambda_re",   "dlambda_im",    "c1_re",
                                        "c1_im", "l1",     "period_slope", "unstable_after"};
    rows_add_column(stream, parameter, NULL, false);
    for (int i = 0; i < COUNT_OF(names); i++)
        rows_add_column(stream, names[i], NULL, false);
    rows_add_column(stream, "criticality", criticality_labels, true);
    for (size_t i = 0; i < 2 * variables.count; i++)
        rows_add_column(
            stream,
            job_format(stream->job, "%s_%s", variables.names[i / 2], i % 2 ? "amplitude2_slope" : "equilibrium"), NULL,
            false);
}

static void fill_point_cells(double *cells, const tauscan_hopf_point *point, size_t variable_count) {
    const double fixed[] = {point->value,        point->omega,          point->period,     point->dlambda.re,
                            point->dlambda.im,   point->c1.re,          point->c1.im,      point->l1,
                            point->period_slope, point->unstable_after, point->criticality};
    COPY(cells, fixed, COUNT_OF(fixed));
    for (size_t i = 0; i < 2 * variable_count; i++)
        cells[COUNT_OF(fixed) + i] = (i % 2 ? point->amplitude2_slope : point->equilibrium)[i / 2];
}

static void hopf_table(RowStream *stream, const void *result) {
    const tauscan_hopf_list *list = &((const DetailedHopf *)result)->list;
    add_point_columns(stream, list->range.name, list->variables);
    double *row = NEW(stream->job, double, stream->table.column_count);
    for (size_t i = 0; i < list->count; i++) {
        fill_point_cells(row, &list->points[i], list->variables.count);
        rows_write(stream, row, 1, 0);
    }
}

static void report(Job *job, tauscan_output *output, const tauscan_hopf_list *list, const tauscan_details *details) {
    static const Forms forms = {hopf_text, detailed_json, hopf_table};
    job_require(job, list, "list");
    document_write(job, output, &forms, &(DetailedHopf){*list, details_read(details)}, NULL);
}

tauscan_status tauscan_report_hopf(tauscan_output *output, const tauscan_hopf_list *list,
                                   const tauscan_details *details, tauscan_error *error) {
    JOB_RETURN(NULL, error, report(job, output, list, details));
}

tauscan_status tauscan_write_hopf(tauscan_output *output, const tauscan_hopf_list *list, tauscan_error *error) {
    return tauscan_report_hopf(output, list, NULL, error);
}

/* ---- Many cases --------------------------------------------------------------------------- */

static CaseList cases_of(const tauscan_hopf_cases *all) {
    return (CaseList){all->parameters, all->cases, all->count};
}

static void cases_text(Text *text, const void *result) {
    const tauscan_hopf_cases *all = result;
    TextTable table = {text->job};
    case_headings(&table, cases_of(all));
    add_point_headings(&table, all->range.name);
    for (size_t index = 0; index < all->count; index++) {
        const tauscan_hopf_list *list = all->lists[index];
        for (size_t i = 0; list && i < list->count; i++) {
            case_cells(&table, cases_of(all), index);
            add_point_cells(&table, &list->points[i]);
        }
        if (list && list->count > 0)
            continue;
        case_cells(&table, cases_of(all), index);
        text_table_add(&table, list ? "none" : "failed");
        text_table_add(&table, NULL);
    }
    text_table_write(&table, text);
    for (size_t index = 0; index < all->count; index++)
        text_add(text, "\n%s: %s\n", case_name(text->job, cases_of(all), index),
                 all->lists[index] ? all->details[index]->summary : all->cases[index].failure);
}

static void cases_json(json_t *document, const void *result) {
    const tauscan_hopf_cases *all = result;
    json_t *points = json_array();
    for (size_t index = 0; index < all->count; index++) {
        json_t *point = case_json(cases_of(all), index);
        if (all->lists[index])
            detailed_json(point, &(DetailedHopf){*all->lists[index], *all->details[index]});
        json_array_append_new(points, point);
    }
    json_object_update_new(document, json_pack("{s:o, s:o}", "vary", json_range(all->range), "points", points));
}

/* A case with no Hopf point still has a row, so that none goes missing unseen. */
static void cases_table(RowStream *stream, const void *result) {
    static const char *const outcomes[] = {"ok", "failed", NULL};
    const tauscan_hopf_cases *all = result;
    case_add_columns(stream, cases_of(all));
    rows_add_column(stream, "status", outcomes, true);
    add_point_columns(stream, all->range.name, all->variables);
    const size_t width = stream->table.column_count;
    double *row = NEW(stream->job, double, width);
    for (size_t index = 0; index < all->count; index++) {
        const tauscan_hopf_list *list = all->lists[index];
        double *cells = case_fill_row(cases_of(all), index, row);
        *cells++ = !list;
        for (double *cell = cells; cell < row + width; cell++)
            *cell = NAN;
        if (!list || list->count == 0)
            rows_write(stream, row, 1, 0);
        for (size_t i = 0; list && i < list->count; i++) {
            fill_point_cells(cells, &list->points[i], all->variables.count);
            rows_write(stream, row, 1, 0);
        }
    }
}

tauscan_status tauscan_write_hopf_cases(tauscan_output *output, const tauscan_hopf_cases *cases, tauscan_error *error) {
    static const Forms forms = {cases_text, cases_json, cases_table};
    JOB_RETURN(NULL, error, (job_require(job, cases, "cases"), document_write(job, output, &forms, cases, NULL)));
}
