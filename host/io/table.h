/* Where a run's rows go: to the caller's sink, or into memory. */
#ifndef TAUSCAN_HOST_TABLE_H
#define TAUSCAN_HOST_TABLE_H

#include "base/source.h"
#include "io/held.h"

typedef struct {
    Job *job;
    const tauscan_sink *sink; /* NULL to hold the rows */
    tauscan_table table;      /* the columns and the run */
    tauscan_column *columns;
    bool holds; /* the rows are kept in memory */
    double *held;
    size_t held_count;
    tauscan_output *journal; /* whose checkpoints are to cover the held rows, or NULL */
    HeldTable journal_table;
} RowStream;

extern const char *const fate_labels[], *const regime_labels[];

RowStream *rows_new(Job *job, const tauscan_sink *sink);
/* For a table of a run that writes to `sink`. It is held if it has no sink of its own, or the output asks for that. */
void rows_follow_output(RowStream *stream, const tauscan_sink *sink, HeldTable table);
/* After the output's table has begun: the held rows of the run that it resumes. */
void rows_restore(RowStream *stream);
/* A name that is already taken gets a '_' added, since a model may call a parameter `period`. */
void rows_add_column(RowStream *stream, const char *name, const char *const *labels, bool integer);
/* After the columns and the run are set. `rows` is the number expected, if known, or 0. */
void rows_begin(RowStream *stream, double rows);
void rows_write(RowStream *stream, const double *values, size_t rows, uint64_t done);
/* A copy in kept memory, with the rows that were held. */
tauscan_table rows_keep(const RowStream *stream);
void rows_publish(const RowStream *stream, tauscan_table **out);

/* Publishes the table. With a model, it may have labels and claims beside that model's parameters. */
void table_read(Job *job, const Source *source, const tauscan_model *model, tauscan_table **out);
/* "onset" for the column claim_onset, or NULL for one that is no claim. */
const char *table_claimed_check(const char *column);
/* "FILE:LINE:1: " for a row, or for the header at row -1, to start a message with. */
const char *table_place(Job *job, const tauscan_table *table, ptrdiff_t row);
/* The position of a column's name among `names`. Fails, at the header, if it has none. */
int table_find_name(Job *job, const tauscan_table *table, size_t column, const char *const *names, bool any_case,
                    const char *kind);
/* NONE (-1) if there is no such column. */
int table_column(const tauscan_table *table, const char *name);

/* The range, widened to take in a column. */
tauscan_interval table_widen_range(const tauscan_table *table, int column, tauscan_interval range);

static inline double table_cell(const tauscan_table *table, size_t row, int column) {
    return table->values[row * table->column_count + (size_t)column];
}

#endif
