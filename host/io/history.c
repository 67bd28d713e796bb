/* A model's past from a table (kernels/history/recording.h). */
#include "base/text.h"
#include "io/table.h"
#include "model/model.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { STENCIL = 5 };

/* Of the polynomial through the nearest rows, which makes the interpolation of fourth order. */
static double slope_at(const tauscan_table *table, int column, const double *times, size_t row) {
    const size_t count = SMALLER(table->row_count, STENCIL),
                 first = SMALLER(row - SMALLER(row, STENCIL / 2), table->row_count - count);
    double slope = 0;
    for (size_t i = first; i < first + count; i++) {
        double term =
            i == row ? 0 : (table_cell(table, i, column) - table_cell(table, row, column)) / (times[i] - times[row]);
        for (size_t j = first; j < first + count; j++)
            term *= j == i || j == row ? 1 : (times[row] - times[j]) / (times[i] - times[j]);
        slope += term;
    }
    return slope;
}

static int time_column(Job *job, const tauscan_model *model, const tauscan_table *table) {
    const bool is_variable = text_index(job, "T", model->quantities, text_count(model->quantities), false) >= 0;
    int found = table_column(table, "t");
    for (size_t i = 0; i < table->column_count && found == NONE; i++)
        if (strcasecmp(table->columns[i].name, "time") == 0 ||
            (i == 0 && strcmp(table->columns[i].name, "T") == 0 && !is_variable))
            found = (int)i;
    if (found == NONE)
        job_fail(job, TAUSCAN_BAD_INPUT, "%sa history needs a column 't'", table_place(job, table, -1));
    return found;
}

static void read_times(Job *job, const tauscan_table *table, int column, double *times) {
    const double last = table_cell(table, table->row_count - 1, column);
    for (size_t row = 0; row < table->row_count; row++) {
        times[row] = table_cell(table, row, column) - last;
        if (!isfinite(times[row]) || (row > 0 && times[row] <= times[row - 1]))
            job_fail(job, TAUSCAN_BAD_INPUT, "%sthe times of a history must rise from row to row",
                     table_place(job, table, (ptrdiff_t)row));
    }
    if (table_cell(table, 0, column) < 0 && last > -1e-9 * times[0])
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "%sthe times run from below 0 to above it, so it is not clear where the past ends; remove the rows "
                 "after that",
                 table_place(job, table, (ptrdiff_t)table->row_count - 1));
}

static void set_history(Job *job, tauscan_model *model, const tauscan_table *table) {
    job_require(job, model, "model");
    job_require(job, table, "table");
    const size_t rows = table->row_count;
    const int clock = time_column(job, model, table), variables = text_count(model->variables);
    int *sources = NEW(job, int, table->column_count), count = 0;
    double *recording = NEW(job, double, 2 + table->column_count * (1 + 2 * rows));
    for (size_t column = 0; column < table->column_count; column++) {
        const int quantity = (int)column == clock ? variables
                                                  : table_find_name(job, table, column, model->quantities,
                                                                    model_is_xppaut(model), "variable");
        if (quantity < variables) {
            recording[2 + count] = quantity;
            sources[count++] = (int)column;
        }
    }
    if (count == 0 || rows == 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "%sa history needs rows, and a column for at least one variable",
                 table_place(job, table, -1));
    recording[0] = (double)rows;
    recording[1] = count;
    double *times = recording + 2 + count, *data = times + rows;
    read_times(job, table, clock, times);
    for (int i = 0; i < count; i++)
        for (size_t row = 0; row < rows; row++) {
            *data++ = table_cell(table, row, sources[i]);
            *data++ = slope_at(table, sources[i], times, row);
            if (!isfinite(data[-2]))
                job_fail(job, TAUSCAN_BAD_INPUT, "%sthere is no number for '%s'",
                         table_place(job, table, (ptrdiff_t)row), table->columns[sources[i]].name);
        }
    tauscan_model draft = *model;
    draft.recording = recording;
    model_replace(job, model, &draft);
}

tauscan_status tauscan_model_set_history(tauscan_model *model, const tauscan_table *table, tauscan_error *error) {
    JOB_RETURN(NULL, error, set_history(job, model, table));
}
