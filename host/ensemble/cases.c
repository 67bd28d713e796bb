#include "ensemble/cases.h"

#include "base/limits.h"
#include "base/text.h"
#include "model/model.h"

#include <math.h>
#include <string.h>

/* Sorts the table's columns by their use, and returns a table of the parameters alone. */
static const tauscan_table *parameters_of(Cases *cases) {
    Job *job = cases->job;
    const tauscan_table *table = cases->table;
    const tauscan_model *model = cases->model;
    int *columns = NULL, count = 0, claims = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        const char *name = table->columns[i].name, *check = table_claimed_check(name);
        const bool is_parameter =
            text_index(job, name, model->parameters, text_count(model->parameters), model_is_xppaut(model)) >= 0;
        if (table->columns[i].labels && !is_parameter) {
            *APPEND(job, cases->label_columns, cases->label_count) = (int)i;
            job_note(job, "the column '%s' labels the rows", name);
        } else if (check && !is_parameter) {
            *APPEND(job, cases->claim_columns, cases->claim_count) = (int)i;
            *APPEND(job, cases->claim_names, claims) = check;
        } else {
            table_find_name(job, table, i, model->parameters, model_is_xppaut(model), "parameter");
            *APPEND(job, columns, count) = (int)i;
        }
    }
    tauscan_column *heads = NEW(job, tauscan_column, count);
    double *values = NEW(job, double, table->row_count *(size_t)count), *cell = values;
    for (int i = 0; i < count; i++)
        heads[i] = table->columns[columns[i]];
    for (size_t row = 0; row < table->row_count; row++)
        for (int i = 0; i < count; i++)
            *cell++ = table_cell(table, row, columns[i]);
    tauscan_table *parameters = NEW(job, tauscan_table, 1);
    *parameters = *table;
    parameters->columns = heads;
    parameters->column_count = (size_t)count;
    parameters->values = values;
    return parameters;
}

void check_varied_name(Job *job, const tauscan_model *model, const char **names, int index) {
    if (text_index(job, names[index], names, index, false) >= 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "'%s' is varied twice", names[index]);
    for (int i = 0; i < model->setting_count; i++)
        if (strcmp(model->settings[i].name, names[index]) == 0)
            job_note(job, "warning: '%s' is varied, so the value that was set for it is ignored", names[index]);
}

static void check_names(Cases *cases, const tauscan_range *range) {
    Job *job = cases->job;
    const char **names = cases->points.names, *ranged = model_parameter_named(job, cases->model, range->name);
    for (int i = 0; i < cases->points.name_count; i++) {
        names[i] = model_parameter_named(job, cases->model, names[i]);
        if (names[i] == ranged)
            job_fail(job, TAUSCAN_BAD_INPUT,
                     "'%s' is varied over a range at each point, so --along and --table cannot set it too", ranged);
        check_varied_name(job, cases->model, names, i);
    }
}

Cases cases_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, const tauscan_range *range) {
    job_require(job, model, "model");
    job_require(job, grid, "grid");
    job_require(job, range, "range");
    job_require(job, range->name, "range.name");
    Cases cases = {.job = job, .model = model, .table = grid->table};
    cases.points =
        points_new(job, &(tauscan_grid){grid->axes, grid->axis_count, grid->table ? parameters_of(&cases) : NULL});
    if (cases.points.count > LIMIT_CASES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "there are %.3g points to analyse; the limit is %d",
                 (double)cases.points.count, LIMIT_CASES);
    check_names(&cases, range);
    return cases;
}

static size_t row_of(const Cases *cases, uint64_t index) {
    return index / (cases->points.count / cases->table->row_count);
}

tauscan_case cases_describe(const Cases *cases, uint64_t index) {
    Job *job = cases->job;
    const Block *mark = job_mark(job);
    double *values = KEEP(job, double, cases->points.name_count);
    points_get(&cases->points, index, values);
    Text label = text_new(job);
    for (int i = 0; i < cases->label_count; i++) {
        const char *const *words = cases->table->columns[cases->label_columns[i]].labels;
        const double code = table_cell(cases->table, row_of(cases, index), cases->label_columns[i]);
        size_t known = 0;
        while ((double)known < code && words[known])
            known++;
        if ((double)known == code && words[known] && words[known][0])
            text_add(&label, "%s%s", label.length > 0 ? ", " : "", words[known]);
    }
    const tauscan_case described = {cases->label_count > 0 ? job_keep_string(job, label.data) : NULL, values, NULL};
    job_release(job, mark);
    return described;
}

tauscan_variables cases_parameters(const Cases *cases) {
    return (tauscan_variables){job_keep_strings(cases->job, cases->points.names, cases->points.name_count),
                               (size_t)cases->points.name_count};
}

const tauscan_model *case_model(Job *job, const Cases *cases, const double *values) {
    return model_with_values(job, cases->model, cases->points.names, values, cases->points.name_count);
}

const tauscan_named_value *case_claims(Job *job, const Cases *cases, uint64_t index, size_t *count) {
    const tauscan_options *options = cases->job->options;
    tauscan_named_value *claims = NEW(job, tauscan_named_value, options->claim_count + (size_t)cases->claim_count);
    *count = 0;
    for (int i = 0; i < cases->claim_count; i++) {
        const double value = table_cell(cases->table, row_of(cases, index), cases->claim_columns[i]);
        if (!isnan(value))
            claims[(*count)++] = (tauscan_named_value){cases->claim_names[i], value};
    }
    const size_t own = *count;
    for (size_t given = 0; given < options->claim_count; given++) {
        const tauscan_named_value *claim = &options->claims[given];
        bool replaced = false;
        for (size_t i = 0; i < own; i++)
            replaced |= strcmp(claims[i].name, claim->name) == 0;
        if (!replaced)
            claims[(*count)++] = *claim;
    }
    return claims;
}
