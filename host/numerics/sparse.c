/* KLU takes matrices by columns, so it sees the transpose. */
#include "numerics/sparse.h"

#include <klu.h>
#include <limits.h>

#define PIVOT_TOLERANCE 0.1 /* KLU's own, 0.001, suits circuits, whose diagonals are strong */

struct SparseFactors {
    klu_common common;
    klu_symbolic *symbolic;
    klu_numeric *numeric;
    int size;
};

Sparse sparse_new(Job *job, int rows, int columns, size_t entries) {
    if (entries > INT_MAX)
        job_fail(job, TAUSCAN_OVER_LIMIT, "a sparse matrix would have %zu entries; the limit is %d", entries, INT_MAX);
    const Sparse matrix = {.starts = NEW(job, int, rows + 1),
                           .columns = job_allocate_raw(job, entries, sizeof(int)),
                           .values = job_allocate_raw(job, entries, sizeof(double)),
                           .latest = job_allocate_raw(job, (size_t)columns, sizeof(int))};
    for (int column = 0; column < columns; column++)
        matrix.latest[column] = -1;
    return matrix;
}

void sparse_multiply(const Sparse *matrix, const double *vector, double *product) {
    for (int row = 0; row < matrix->rows; row++) {
        double sum = 0;
        for (int entry = matrix->starts[row]; entry < matrix->starts[row + 1]; entry++)
            sum += matrix->values[entry] * vector[matrix->columns[entry]];
        product[row] = sum;
    }
}

Sparse sparse_sum(Job *job, const Sparse *a, const Sparse *b) {
    Sparse sum = sparse_new(job, a->rows, a->rows, (size_t)a->count + (size_t)b->count);
    for (int row = 0; row < a->rows; row++) {
        for (int entry = a->starts[row]; entry < a->starts[row + 1]; entry++)
            sparse_add(&sum, a->columns[entry], a->values[entry]);
        for (int entry = b->starts[row]; entry < b->starts[row + 1]; entry++)
            sparse_add(&sum, b->columns[entry], b->values[entry]);
        sparse_end_row(&sum);
    }
    return sum;
}

static void free_factors(void *resource) {
    SparseFactors *factors = resource;
    klu_free_numeric(&factors->numeric, &factors->common);
    klu_free_symbolic(&factors->symbolic, &factors->common);
}

int *sparse_order(Job *job, const Sparse *matrix) {
    int *order = NEW(job, int, matrix->rows);
    SparseFactors *factors = job_resource(job, sizeof *factors, free_factors);
    klu_defaults(&factors->common);
    factors->common.btf = 0; /* which leaves approximate minimum degree alone */
    factors->symbolic = klu_analyze(matrix->rows, matrix->starts, matrix->columns, &factors->common);
    if (!factors->symbolic)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory for ordering a sparse matrix of %d rows", matrix->rows);
    COPY(order, factors->symbolic->Q, matrix->rows);
    return order;
}

SparseFactors *sparse_factor(Job *job, const Sparse *matrix) {
    SparseFactors *factors = job_resource(job, sizeof *factors, free_factors);
    klu_defaults(&factors->common);
    factors->common.tol = PIVOT_TOLERANCE;
    factors->common.scale = -1; /* the callers scale their own rows and columns */
    factors->size = matrix->rows;
    factors->symbolic = klu_analyze(matrix->rows, matrix->starts, matrix->columns, &factors->common);
    if (factors->symbolic)
        factors->numeric =
            klu_factor(matrix->starts, matrix->columns, matrix->values, factors->symbolic, &factors->common);
    if (factors->common.status == KLU_OUT_OF_MEMORY || factors->common.status == KLU_TOO_LARGE)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory for the factors of a sparse matrix of %d rows", matrix->rows);
    return factors->numeric ? factors : NULL;
}

void sparse_solve(SparseFactors *factors, double *vector) {
    klu_tsolve(factors->symbolic, factors->numeric, factors->size, 1, vector, &factors->common);
}
