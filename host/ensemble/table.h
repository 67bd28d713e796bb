/* Where a run's rows go: to the caller's sink, or into memory. */
#ifndef TAUSCAN_HOST_TABLE_H
#define TAUSCAN_HOST_TABLE_H

#include "base/source.h"

typedef struct {
    Job *job;
    const tauscan_sink *sink; /* NULL to hold the rows */
    tauscan_table table;      /* the columns and the run */
    tauscan_column *columns;
    double *held;
    size_t held_count;
} Outlet;

extern const char *const fate_labels[], *const regime_labels[];

Outlet *outlet_new(Job *job, const tauscan_sink *sink);
/* A name that is already taken gets a '_' added, since a model may call a parameter `period`. */
void outlet_add_column(Outlet *outlet, const char *name, const char *const *labels, bool integer);
/* After the columns and the run are set. `rows` is the number expected, if known, or 0. */
void outlet_begin(Outlet *outlet, double rows);
void outlet_write(Outlet *outlet, const double *values, size_t rows, uint64_t done);
/* A copy in kept memory, with the rows that were held. */
tauscan_table outlet_keep(const Outlet *outlet);
void outlet_publish(const Outlet *outlet, tauscan_table **out);

/* Publishes the table. */
void table_read(Job *job, const Source *source, tauscan_table **out);
/* "FILE:LINE:1: " for a row, or for the header at row -1, to start a message with. */
const char *table_place(Job *job, const tauscan_table *table, ptrdiff_t row);
/* The position of a column's name among `names`. Fails, at the header, if it has none. */
int table_find_name(Job *job, const tauscan_table *table, size_t column, const char *const *names, bool any_case,
                    const char *kind);
/* NONE (-1) if there is no such column. */
int table_column(const tauscan_table *table, const char *name);

static inline double table_cell(const tauscan_table *table, size_t row, int column) {
    return table->values[row * table->column_count + (size_t)column];
}

#endif
