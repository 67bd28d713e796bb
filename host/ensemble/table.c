#include "ensemble/table.h"

#include "base/limits.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

const char *const fate_labels[] = {"ok", "extinct", "diverged", "bad-delay", NULL};
const char *const regime_labels[] = {"", "equilibrium", "periodic", "quasiperiodic", "chaotic", "unsettled", NULL};

int table_column(const tauscan_table *table, const char *name) {
    for (size_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, name) == 0)
            return (int)i;
    return -1;
}

const char *table_place(Job *job, const tauscan_table *table, ptrdiff_t row) {
    if (table->file)
        return job_format(job, "%s:%zu:1: ", table->file, table->lines[row + 1]);
    return row < 0 ? "in the table: " : job_format(job, "in row %td of the table: ", row + 1);
}

int table_find_name(Job *job, const tauscan_table *table, size_t column, const char *const *names, bool any_case,
                    const char *kind) {
    const char *name = table->columns[column].name;
    const int count = text_count(names), found = text_index(job, name, names, count, any_case);
    if (found < 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "%sthe column '%.100s' is not a %s of the model%s",
                 table_place(job, table, -1), name, kind, text_suggestion(job, name, names, count));
    return found;
}

double tauscan_table_get(const tauscan_table *table, size_t row, const char *column) {
    const int index = table && column && row < table->row_count ? table_column(table, column) : -1;
    return index < 0 ? NAN : table_cell(table, row, index);
}

void tauscan_table_free(tauscan_table *table) {
    job_free_result(table);
}

Outlet *outlet_new(Job *job, const tauscan_sink *sink) {
    Outlet *outlet = NEW(job, Outlet, 1);
    *outlet = (Outlet){.job = job, .sink = sink, .table.t_stop = NAN, .held = job_grow(job, NULL, 0, sizeof(double))};
    if (sink && !sink->write)
        job_require(job, NULL, "sink.write");
    return outlet;
}

void outlet_add_column(Outlet *outlet, const char *name, const char *const *labels, bool integer) {
    const int taken = table_column(&outlet->table, name);
    if (taken >= 0) {
        const char *renamed = name;
        while (table_column(&outlet->table, renamed) >= 0)
            renamed = job_format(outlet->job, "%s_", renamed);
        job_note(outlet->job, "the model's '%s' is written as the column '%s', since the name is taken", name, renamed);
        outlet->columns[taken].name = renamed;
    }
    *APPEND(outlet->job, outlet->columns, outlet->table.column_count) = (tauscan_column){name, labels, integer};
    outlet->table.columns = outlet->columns;
}

static void check_held(const Outlet *outlet, double rows) {
    const double bytes = rows * (double)(outlet->table.column_count * sizeof(double));
    if (!outlet->sink && bytes > LIMIT_HELD_BYTES)
        job_fail(outlet->job, TAUSCAN_OVER_LIMIT,
                 "the results would take %.3g GB of memory, and the limit is %g GB. A plot needs them all at once; "
                 "without one they are streamed",
                 bytes / 1e9, LIMIT_HELD_BYTES / 1e9);
}

void outlet_begin(Outlet *outlet, double rows) {
    check_held(outlet, rows);
    outlet_write(outlet, NULL, 0, outlet->table.done);
}

void outlet_write(Outlet *outlet, const double *values, size_t rows, uint64_t done) {
    outlet->table.done = done;
    if (outlet->sink) {
        tauscan_table piece = outlet->table;
        piece.values = values;
        piece.row_count = rows;
        tauscan_error error = {TAUSCAN_OK, "the sink stopped the run"};
        const tauscan_status status = outlet->sink->write(outlet->sink->context, &piece, &error);
        if (status != TAUSCAN_OK)
            job_fail(outlet->job, status, "%s", error.message);
        return;
    }
    const size_t width = outlet->table.column_count;
    check_held(outlet, (double)(outlet->held_count + rows));
    outlet->held = job_grow(outlet->job, outlet->held, (outlet->held_count + rows) * width, sizeof(double));
    COPY(outlet->held + outlet->held_count * width, values, rows * width);
    outlet->held_count += rows;
}

tauscan_table outlet_keep(const Outlet *outlet) {
    Job *job = outlet->job;
    tauscan_table table = outlet->table;
    tauscan_column *columns = KEEP_COPY(job, table.columns, table.column_count);
    for (size_t i = 0; i < table.column_count; i++) {
        columns[i].name = job_keep_string(job, columns[i].name);
        columns[i].labels =
            columns[i].labels ? job_keep_strings(job, columns[i].labels, text_count(columns[i].labels)) : NULL;
    }
    table.columns = columns;
    table.row_count = outlet->held_count;
    table.values = KEEP_COPY(job, outlet->held, table.row_count * table.column_count);
    return table;
}

void outlet_publish(const Outlet *outlet, tauscan_table **out) {
    if (!out)
        return;
    const tauscan_table table = outlet_keep(outlet);
    *out = job_publish(outlet->job, KEEP_COPY(outlet->job, &table, 1));
}
