#include "io/table.h"

#include "base/limits.h"
#include "base/text.h"
#include "io/table_writer.h"

#include <math.h>
#include <string.h>

const char *const fate_labels[] = {"ok", "extinct", "diverged", "bad-delay", "stiff", "stopped", "piled-up", NULL};
const char *const regime_labels[] = {"", "equilibrium", "periodic", "quasiperiodic", "chaotic", "unsettled", NULL};

int table_column(const tauscan_table *table, const char *name) {
    for (size_t i = 0; i < table->column_count; i++)
        if (strcmp(table->columns[i].name, name) == 0)
            return (int)i;
    return -1;
}

const char *table_claimed_check(const char *column) {
    static const char prefix[] = "claim_";
    return strncasecmp(column, prefix, strlen(prefix)) == 0 ? column + strlen(prefix) : NULL;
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

RowStream *rows_new(Job *job, const tauscan_sink *sink) {
    RowStream *stream = NEW(job, RowStream, 1);
    *stream = (RowStream){
        .job = job, .sink = sink, .holds = !sink, .table.t_stop = NAN, .held = job_grow(job, NULL, 0, sizeof(double))};
    if (sink && !sink->write)
        job_require(job, NULL, "sink.write");
    return stream;
}

void rows_follow_output(RowStream *stream, const tauscan_sink *sink, HeldTable table) {
    tauscan_output *output = sink_output(sink);
    stream->holds |= output && output->holds_rows;
    stream->journal = output && output->checkpoint[0] && stream->holds ? output : NULL;
    stream->journal_table = table;
}

void rows_add_column(RowStream *stream, const char *name, const char *const *labels, bool integer) {
    const int taken = table_column(&stream->table, name);
    if (taken >= 0) {
        const char *renamed = name;
        while (table_column(&stream->table, renamed) >= 0)
            renamed = job_format(stream->job, "%s_", renamed);
        job_note(stream->job, "the model's '%s' is written as the column '%s', since the name is taken", name, renamed);
        stream->columns[taken].name = renamed;
    }
    *APPEND(stream->job, stream->columns, stream->table.column_count) = (tauscan_column){name, labels, integer};
    stream->table.columns = stream->columns;
}

static void check_held(const RowStream *stream, double rows) {
    const double bytes = rows * (double)(stream->table.column_count * sizeof(double));
    if (stream->holds && bytes > LIMIT_HELD_BYTES)
        job_fail(stream->job, TAUSCAN_OVER_LIMIT,
                 "the results would take %.3g GB of memory, and the limit is %g GB. A plot needs them all at once; "
                 "without one they are streamed",
                 bytes / 1e9, LIMIT_HELD_BYTES / 1e9);
}

void rows_begin(RowStream *stream, double rows) {
    check_held(stream, rows);
    rows_write(stream, NULL, 0, stream->table.done);
}

static void hold(RowStream *stream, const double *values, size_t rows) {
    const size_t width = stream->table.column_count;
    check_held(stream, (double)(stream->held_count + rows));
    stream->held = job_grow(stream->job, stream->held, (stream->held_count + rows) * width, sizeof(double));
    COPY(stream->held + stream->held_count * width, values, rows * width);
    stream->held_count += rows;
}

void rows_restore(RowStream *stream) {
    if (!stream->journal || !stream->journal->resuming)
        return;
    const Block *mark = job_mark(stream->job);
    size_t count = 0;
    const double *values = held_load(stream->job, stream->journal, stream->journal_table, &count);
    hold(stream, values, count / stream->table.column_count);
    job_release(stream->job, mark);
}

void rows_write(RowStream *stream, const double *values, size_t rows, uint64_t done) {
    stream->table.done = done;
    if (stream->holds)
        hold(stream, values, rows);
    if (stream->journal && rows > 0 && done < stream->table.total)
        held_append(stream->job, stream->journal, stream->journal_table, values, rows * stream->table.column_count);
    if (!stream->sink)
        return;
    tauscan_table piece = stream->table;
    piece.values = values;
    piece.row_count = rows;
    tauscan_error error = {TAUSCAN_OK, "the sink stopped the run"};
    const tauscan_status status = stream->sink->write(stream->sink->context, &piece, &error);
    if (status != TAUSCAN_OK)
        job_fail(stream->job, status, "%s", error.message);
}

tauscan_table rows_keep(const RowStream *stream) {
    Job *job = stream->job;
    tauscan_table table = stream->table;
    tauscan_column *columns = KEEP_COPY(job, table.columns, table.column_count);
    for (size_t i = 0; i < table.column_count; i++) {
        columns[i].name = job_keep_string(job, columns[i].name);
        columns[i].labels =
            columns[i].labels ? job_keep_strings(job, columns[i].labels, text_count(columns[i].labels)) : NULL;
    }
    table.columns = columns;
    table.row_count = stream->held_count;
    table.values = KEEP_COPY(job, stream->held, table.row_count * table.column_count);
    return table;
}

void rows_publish(const RowStream *stream, tauscan_table **out) {
    if (!out)
        return;
    const tauscan_table table = rows_keep(stream);
    *out = job_publish(stream->job, KEEP_COPY(stream->job, &table, 1));
}

tauscan_interval table_widen_range(const tauscan_table *table, int column, tauscan_interval range) {
    for (size_t row = 0; row < table->row_count; row++) {
        range.low = fmin(range.low, table_cell(table, row, column));
        range.high = fmax(range.high, table_cell(table, row, column));
    }
    return range;
}
