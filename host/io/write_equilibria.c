/* The reports of equilibria and roots. */
#include "analysis/details.h"
#include "io/document.h"

#include <math.h>

static void equilibrium_text(Text *text, tauscan_variables variables, const tauscan_equilibrium *equilibrium) {
    text_add_state(text, variables, equilibrium->state);
    text_add(text, "%s: ", equilibrium->boundary ? " (boundary)" : "");
    if (equilibrium->unstable < 0)
        text_add(text, "stability unknown, since the equations cannot be linearised there");
    else if (equilibrium->unstable > 0)
        text_add(text, "unstable, with %d unstable root%s", equilibrium->unstable,
                 equilibrium->unstable > 1 ? "s" : "");
    else
        text_add(text, equilibrium->stable ? "stable" : "neutral, with a root on the imaginary axis");
    text_add(text, "\n");
}

static bool is_among(const tauscan_equilibrium *points, size_t count, const tauscan_equilibrium *point) {
    for (size_t i = 0; i < count; i++)
        if (points[i].state == point->state)
            return true;
    return false;
}

static bool is_fold(const DetailedEquilibria *all, const tauscan_equilibrium *point) {
    return is_among(all->list.folds, all->list.fold_count, point);
}

static bool is_branch_point(const DetailedEquilibria *all, const tauscan_equilibrium *point) {
    return is_among(all->details.branch_points, all->details.branch_point_count, point);
}

static bool is_singular(const DetailedEquilibria *all, const tauscan_equilibrium *point) {
    return is_fold(all, point) || is_branch_point(all, point);
}

/* A line for each stretch of one stability, up to a fold or a branch point. */
static void branch_text(Text *text, const DetailedEquilibria *all, const tauscan_branch *branch) {
    const tauscan_equilibrium *end = branch->points + branch->count;
    for (const tauscan_equilibrium *first = branch->points, *last = first; first < end; first = ++last) {
        while (last + 1 < end && !is_singular(all, last) &&
               (is_singular(all, last + 1) || (last[1].unstable == 0) == (first->unstable == 0)))
            last++;
        const tauscan_equilibrium *from = first > branch->points && is_singular(all, first - 1) ? first - 1 : first;
        text_add(text, "  %-8s from %s = %.7g to %.7g, starting at ", first->unstable == 0 ? "stable" : "unstable",
                 all->list.range.name, from->value, last->value);
        text_add_state(text, all->list.variables, from->state);
        text_add(text, "\n");
    }
}

static void singular_text(Text *text, const tauscan_equilibrium_list *list, const char *kind,
                          const tauscan_equilibrium *points, size_t count) {
    for (size_t i = 0; i < count; i++) {
        text_add(text, "%s%s at %s = %.10g: ", i ? "" : "\n", kind, list->range.name, points[i].value);
        text_add_state(text, list->variables, points[i].state);
        text_add(text, "\n");
    }
}

static void equilibria_text(Text *text, const void *result) {
    const DetailedEquilibria *all = result;
    const tauscan_equilibrium_list *list = &all->list;
    const size_t conserved = all->details.conserved_count;
    for (size_t i = 0; i < list->count; i++)
        equilibrium_text(text, list->variables, &list->equilibria[i]);
    text_add(text,
             "%zu isolated equilibri%s found from %zu starts. The search is not a proof that there are no others.\n",
             list->count, list->count == 1 ? "um" : "a", list->starts);
    if (conserved > 0)
        text_add(text, "The equations conserve %zu quantit%s, which the history fixes.\n", conserved,
                 conserved == 1 ? "y" : "ies");
    for (size_t i = 0; i < list->branch_count; i++) {
        text_add(text, "\nBranch %zu:\n", i + 1);
        branch_text(text, all, &list->branches[i]);
    }
    singular_text(text, list, "Fold", list->folds, list->fold_count);
    singular_text(text, list, "Branch point", all->details.branch_points, all->details.branch_point_count);
}

static json_t *equilibrium_json(tauscan_variables variables, const tauscan_equilibrium *equilibrium) {
    const bool known = equilibrium->unstable >= 0;
    return json_pack("{s:o*, s:o, s:o, s:o, s:b, s:o}", "value",
                     isnan(equilibrium->value) ? NULL : json_real(equilibrium->value), "state",
                     json_by_variable(variables, equilibrium->state), "stable",
                     known ? json_boolean(equilibrium->stable) : json_null(), "unstable",
                     known ? json_integer(equilibrium->unstable) : json_null(), "boundary", equilibrium->boundary,
                     "rightmost", json_pair(equilibrium->rightmost));
}

static json_t *equilibria_array(tauscan_variables variables, const tauscan_equilibrium *equilibria, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, equilibrium_json(variables, &equilibria[i]));
    return array;
}

static void equilibria_json(json_t *document, const void *result) {
    const DetailedEquilibria *all = result;
    const tauscan_equilibrium_list *list = &all->list;
    json_object_update_new(document, json_pack("{s:o, s:I, s:s}", "equilibria",
                                               equilibria_array(list->variables, list->equilibria, list->count),
                                               "starts", (json_int_t)list->starts, "note",
                                               "The search is not a proof that there are no others."));
    if (!list->range.name)
        return;
    json_t *branches = json_array();
    for (size_t i = 0; i < list->branch_count; i++)
        json_array_append_new(branches,
                              equilibria_array(list->variables, list->branches[i].points, list->branches[i].count));
    json_object_update_new(document,
                           json_pack("{s:o, s:o, s:o}", "vary", json_range(list->range), "branches", branches, "folds",
                                     equilibria_array(list->variables, list->folds, list->fold_count)));
    json_object_set_new(document, "branch_points",
                        equilibria_array(list->variables, all->details.branch_points, all->details.branch_point_count));
}

static void equilibria_table(RowStream *stream, const void *result) {
    const DetailedEquilibria *all = result;
    const tauscan_equilibrium_list *list = &all->list;
    const tauscan_branch own = {list->equilibria, list->count};
    const bool varied = list->range.name != NULL;
    if (varied)
        rows_add_column(stream, list->range.name, NULL, false);
    for (size_t i = 0; i < list->variables.count; i++)
        rows_add_column(stream, list->variables.names[i], NULL, false);
    rows_add_column(stream, "unstable", NULL, false);
    if (varied) {
        rows_add_column(stream, "branch", NULL, true);
        rows_add_column(stream, "fold", NULL, true);
        rows_add_column(stream, "branch_point", NULL, true);
    }
    double *row = NEW(stream->job, double, list->variables.count + 5), *rest = row + 1 + list->variables.count;
    for (size_t number = 0; number < (varied ? list->branch_count : 1); number++) {
        const tauscan_branch *branch = varied ? &list->branches[number] : &own;
        for (const tauscan_equilibrium *point = branch->points; point < branch->points + branch->count; point++) {
            row[0] = point->value;
            COPY(row + 1, point->state, list->variables.count);
            COPY(rest,
                 ((double[]){point->unstable < 0 ? NAN : (double)point->unstable, (double)number + 1,
                             is_fold(all, point), is_branch_point(all, point)}),
                 4);
            rows_write(stream, row + !varied, 1, 0);
        }
    }
}

static void roots_text(Text *text, const void *result) {
    const tauscan_root_list *list = result;
    equilibrium_text(text, list->variables, &list->equilibrium);
    text_add(text, "\n%20s %20s\n", "real part", "imaginary part");
    for (size_t i = 0; i < list->count; i++)
        text_add(text, "%20.12g %20.12g\n", list->roots[i].re, list->roots[i].im);
}

static void roots_json(json_t *document, const void *result) {
    const tauscan_root_list *list = result;
    json_t *roots = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(roots, json_pair(list->roots[i]));
    json_object_update_new(document,
                           json_pack("{s:o, s:b, s:i, s:o}", "equilibrium",
                                     json_by_variable(list->variables, list->equilibrium.state), "stable",
                                     list->equilibrium.stable, "unstable", list->equilibrium.unstable, "roots", roots));
}

static void roots_table(RowStream *stream, const void *result) {
    const tauscan_root_list *list = result;
    rows_add_column(stream, "re", NULL, false);
    rows_add_column(stream, "im", NULL, false);
    for (size_t i = 0; i < list->count; i++)
        rows_write(stream, (double[]){list->roots[i].re, list->roots[i].im}, 1, 0);
}

static void report(Job *job, tauscan_output *output, const tauscan_equilibrium_list *list,
                   const tauscan_details *details) {
    static const Forms forms = {equilibria_text, equilibria_json, equilibria_table};
    job_require(job, list, "list");
    document_write(job, output, &forms, &(DetailedEquilibria){*list, details_read(details)}, NULL);
}

tauscan_status tauscan_report_equilibria(tauscan_output *output, const tauscan_equilibrium_list *list,
                                         const tauscan_details *details, tauscan_error *error) {
    JOB_RETURN(NULL, error, report(job, output, list, details));
}

tauscan_status tauscan_write_equilibria(tauscan_output *output, const tauscan_equilibrium_list *list,
                                        tauscan_error *error) {
    return tauscan_report_equilibria(output, list, NULL, error);
}

tauscan_status tauscan_write_roots(tauscan_output *output, const tauscan_root_list *list, tauscan_error *error) {
    static const Forms forms = {roots_text, roots_json, roots_table};
    JOB_RETURN(NULL, error, (job_require(job, list, "list"), document_write(job, output, &forms, list, NULL)));
}
