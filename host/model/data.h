/* The files of numbers that a model names. They are read once, with the model, and are then a part of it. */
#ifndef TAUSCAN_DATA_H
#define TAUSCAN_DATA_H

#include "model/syntax.h"

typedef enum { THROUGH_CUBICS, THROUGH_LINES, THROUGH_STEPS, THROUGH_CATMULL_ROM } Interpolation;

typedef struct DataFile {
    const char *name; /* as the model has it */
    int rows, columns;
    const double *values; /* by rows */
    Interpolation interpolation;
} DataFile;

/* Of a STATEMENT_DATA that names a file. An XPPAUT table gets its places as a first column. */
DataFile data_read(Job *job, const Syntax *syntax, const Statement *statement);
DataFile data_parse(Job *job, const Source *source, bool xppaut);
/* NULL if it has not been read. */
const DataFile *data_find(const Syntax *syntax, const char *name);

static inline double data_at(const DataFile *data, int row, int column) {
    return data->values[(size_t)row * (size_t)data->columns + (size_t)column];
}

/* Adds a column as a function of the first, which must rise, to the graph. Returns its reading for OP_SERIES. */
int series_add(Graph *graph, const DataFile *data, int column);

#endif
