#include "io/case_report.h"

#include <string.h>

void text_table_add(TextTable *table, const char *cell) {
    *APPEND(table->job, table->cells, table->count) = cell;
}

static size_t characters_in(const char *text) {
    size_t count = 0;
    for (; *text; count++)
        text_next_code(&text);
    return count;
}

void text_table_write(const TextTable *table, Text *text) {
    size_t *widths = NEW(table->job, size_t, table->count);
    for (size_t i = 0, column = 0; i < table->count; column = table->cells[i++] ? column + 1 : 0)
        if (table->cells[i])
            widths[column] = LARGER(widths[column], characters_in(table->cells[i]));
    for (size_t i = 0, column = 0; i < table->count; column = table->cells[i++] ? column + 1 : 0) {
        const char *cell = table->cells[i];
        const int padding = cell && table->cells[i + 1] ? (int)(widths[column] - characters_in(cell)) + 2 : 0;
        text_add(text, "%s%*s", cell ? cell : "\n", padding, "");
    }
}

static bool has_labels(CaseList list) {
    return list.count > 0 && list.cases->label;
}

void case_headings(TextTable *table, CaseList list) {
    if (has_labels(list))
        text_table_add(table, "label");
    for (size_t i = 0; i < list.parameters.count; i++)
        text_table_add(table, list.parameters.names[i]);
}

void case_cells(TextTable *table, CaseList list, size_t index) {
    if (has_labels(list))
        text_table_add(table, list.cases[index].label);
    for (size_t i = 0; i < list.parameters.count; i++)
        text_table_add(table, number_or_dash(table->job, list.cases[index].values[i], 7));
}

const char *case_name(Job *job, CaseList list, size_t index) {
    if (has_labels(list) && list.cases[index].label[0])
        return list.cases[index].label;
    Text name = text_new(job);
    text_add_state(&name, list.parameters, list.cases[index].values);
    return name.length > 0 ? name.data : job_format(job, "row %zu", index + 1);
}

json_t *case_json(CaseList list, size_t index) {
    const tauscan_case *one = &list.cases[index];
    return json_pack("{s:s*, s:o, s:s*}", "label", one->label, "set", json_by_variable(list.parameters, one->values),
                     "error", one->failure);
}

void case_add_columns(RowStream *stream, CaseList list) {
    if (has_labels(list)) {
        const char **labels = NEW(stream->job, const char *, list.count + 1);
        for (size_t i = 0; i < list.count; i++)
            labels[i] = list.cases[i].label;
        rows_add_column(stream, "label", labels, true);
    }
    for (size_t i = 0; i < list.parameters.count; i++)
        rows_add_column(stream, list.parameters.names[i], NULL, false);
}

double *case_fill_row(CaseList list, size_t index, double *row) {
    if (has_labels(list))
        *row++ = (double)index;
    COPY(row, list.cases[index].values, list.parameters.count);
    return row + list.parameters.count;
}
