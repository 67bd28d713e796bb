/* Sparse matrices, stored by rows, and their factors through KLU (Davis and Palamadai Natarajan, ACM TOMS 37, 2010). */
#ifndef TAUSCAN_SPARSE_H
#define TAUSCAN_SPARSE_H

#include "base/job.h"

typedef struct {
    int rows;    /* that have been ended */
    int *starts; /* by row, and one more for the end */
    int *columns;
    double *values;
    int count;
    int *latest; /* by column: its last entry, which may be in the row in hand */
} Sparse;

/* With room for that many rows, columns and calls of sparse_add. */
Sparse sparse_new(Job *job, int rows, int columns, size_t entries);

/* Adds to an entry of the row in hand. */
static inline void sparse_add(Sparse *matrix, int column, double value) {
    const int entry = matrix->latest[column];
    if (entry >= matrix->starts[matrix->rows]) {
        matrix->values[entry] += value;
        return;
    }
    matrix->latest[column] = matrix->count;
    matrix->columns[matrix->count] = column;
    matrix->values[matrix->count++] = value;
}

static inline void sparse_end_row(Sparse *matrix) {
    matrix->starts[++matrix->rows] = matrix->count;
}

void sparse_multiply(const Sparse *matrix, const double *vector, double *product);
/* Of two square matrices. */
Sparse sparse_sum(Job *job, const Sparse *a, const Sparse *b);

/* The rows of a square matrix, in an order that keeps its factors sparse if the columns have it too. */
int *sparse_order(Job *job, const Sparse *matrix);

typedef struct SparseFactors SparseFactors;

/* Of a square matrix; NULL if it is singular. For a block triangular one, the cost is that of its diagonal blocks. */
SparseFactors *sparse_factor(Job *job, const Sparse *matrix);
void sparse_solve(SparseFactors *factors, double *vector);

#endif
