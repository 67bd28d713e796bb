#include "numerics/linear.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#define SINGULAR_PIVOT 1e-14 /* of a matrix whose rows and columns are scaled to 1 */
#define TINY_PIVOT 1e-60     /* a few solves with it do not overflow */

#define LARGEST_PRODUCT 1e100 /* of pivots: one more does not overflow */

enum { LARGEST_WITHOUT_LAPACK = 12 }; /* up to here its calls cost more than its arithmetic saves */

int linear_solve(Job *job, double *matrix, int size, double *vector) {
    const Block *mark = job_mark(job);
    double *row_scale = NEW(job, double, 2 * size), *column_scale = row_scale + size, ignored[3];
    int *pivots = NEW(job, int, size), sign = 1;
    if (LAPACKE_dgeequb(LAPACK_COL_MAJOR, size, size, matrix, size, row_scale, column_scale, ignored, ignored + 1,
                        ignored + 2))
        sign = 0;
    for (int row = 0; row < size && sign; row++) {
        vector[row] *= row_scale[row];
        for (int column = 0; column < size; column++)
            AT(matrix, size, row, column) *= row_scale[row] * column_scale[column];
    }
    if (sign && LAPACKE_dgesv(LAPACK_COL_MAJOR, size, 1, matrix, size, pivots, vector, size))
        sign = 0;
    for (int i = 0; i < size && sign; i++) {
        const double pivot = AT(matrix, size, i, i);
        vector[i] *= column_scale[i];
        sign = !(fabs(pivot) > SINGULAR_PIVOT && isfinite(vector[i])) ? 0
               : (pivot < 0) != (pivots[i] != i + 1)                  ? -sign
                                                                      : sign;
    }
    job_release(job, mark);
    return sign;
}

Factors factors_new(Job *job, int size) {
    return (Factors){size, NEW(job, Complex, size * size), NEW(job, int, 2 * size)};
}

static double magnitude(Complex value) {
    return fabs(creal(value)) + fabs(cimag(value));
}

/* Stops counting as soon as it knows. */
static bool is_dense(const Factors *factors) {
    const int entries = factors->size * factors->size;
    int filled = 0, empty = 0;
    for (int i = 0; i < entries && 2 * filled <= entries && 2 * empty <= entries; i++)
        *(factors->matrix[i] != 0 ? &filled : &empty) += 1;
    return filled > empty;
}

/* LAPACK's factors, by an elimination that passes over zeros. For a network, where each variable acts on a few
 * others, the cost falls from the cube of the size to its square. */
static void factor_sparse(Factors *factors) {
    const int size = factors->size;
    Complex *matrix = factors->matrix;
    int *filled = factors->pivots + size;
    for (int step = 0; step < size; step++) {
        Complex *column = &AT(matrix, size, 0, step);
        int pivot = step, count = 0;
        for (int row = step + 1; row < size; row++)
            if (column[row] != 0) {
                filled[count++] = row;
                pivot = magnitude(column[row]) > magnitude(column[pivot]) ? row : pivot;
            }
        factors->pivots[step] = pivot + 1;
        for (int other = 0; other < size && pivot != step; other++) {
            const Complex kept = AT(matrix, size, step, other);
            AT(matrix, size, step, other) = AT(matrix, size, pivot, other);
            AT(matrix, size, pivot, other) = kept;
        }
        column[step] = column[step] == 0 ? TINY_PIVOT : column[step];
        const Complex inverse = count > 0 ? 1 / column[step] : 0;
        for (int i = 0; i < count; i++)
            column[filled[i]] *= inverse;
        for (int other = step + 1; other < size && count > 0; other++) {
            const Complex factor = AT(matrix, size, step, other);
            for (int i = 0; i < count && factor != 0; i++)
                AT(matrix, size, filled[i], other) -= factor * column[filled[i]];
        }
    }
}

void factors_compute(Factors *factors) {
    const int size = factors->size;
    if (size <= LARGEST_WITHOUT_LAPACK || !is_dense(factors)) {
        factor_sparse(factors);
        return;
    }
    LAPACKE_zgetrf_work(LAPACK_COL_MAJOR, size, size, factors->matrix, size, factors->pivots);
    for (int i = 0; i < size; i++)
        if (AT(factors->matrix, size, i, i) == 0)
            AT(factors->matrix, size, i, i) = TINY_PIVOT;
}

Complex factors_log_determinant(const Factors *factors) {
    Complex product = 1;
    double logarithm = 0;
    for (int i = 0; i < factors->size; i++) {
        product *= (factors->pivots[i] == i + 1 ? 1 : -1) * AT(factors->matrix, factors->size, i, i);
        const double size = magnitude(product);
        if (size > LARGEST_PRODUCT || size < 1 / LARGEST_PRODUCT) {
            logarithm += log(size);
            product /= size;
        }
    }
    return logarithm + log(cabs(product)) + I * carg(product);
}

void factors_solve(const Factors *factors, bool transposed, Complex *vectors, int count) {
    LAPACKE_zgetrs_work(LAPACK_COL_MAJOR, transposed ? 'T' : 'N', factors->size, count, factors->matrix, factors->size,
                        factors->pivots, vectors, factors->size);
}

static void check_converged(Job *job, int outcome) {
    if (outcome != 0)
        job_fail(job, outcome == LAPACK_WORK_MEMORY_ERROR ? TAUSCAN_NO_MEMORY : TAUSCAN_NO_SOLUTION,
                 "LAPACK could not compute the eigenvalues of the linearised equations (code %d)", outcome);
}

static bool all_finite(const double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

/* LAPACK ends the whole process when it is given a number that is not finite, so each matrix is checked. */
Complex *real_eigenvalues(Job *job, double *matrix, int size) {
    Complex *eigenvalues = NEW(job, Complex, size);
    double *parts = NEW(job, double, 2 * size);
    check_converged(job, !all_finite(matrix, (size_t)size * (size_t)size)
                             ? -1
                             : LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', size, matrix, size, parts, parts + size, NULL,
                                             1, NULL, 1));
    for (int i = 0; i < size; i++)
        eigenvalues[i] = parts[i] + I * parts[size + i];
    return eigenvalues;
}

typedef struct {
    double rank; /* lowest first */
    int column;
} Ranked;

bool real_eigenpairs(Job *job, double *matrix, int size, Complex *values, Complex *vectors) {
    const Block *mark = job_mark(job);
    double *real = NEW(job, double, size *(size + 2)), *imaginary = real + size, *parts = imaginary + size;
    /* With the least room LAPACK works without blocks, which cost more than they save unless its BLAS is a tuned one.
     */
    const int room = 4 * size;
    const bool found = all_finite(matrix, (size_t)size * (size_t)size) &&
                       LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'V', size, matrix, size, real, imaginary, NULL, 1,
                                          parts, size, NEW(job, double, room), room) == 0;
    /* LAPACK gives a pair's real and imaginary parts in two columns, and the upper one first. */
    Ranked *order = NEW(job, Ranked, size);
    int count = 0;
    for (int column = 0; column < size && found; column++)
        if (imaginary[column] >= 0)
            order[count++] = (Ranked){-hypot(real[column], imaginary[column]), column};
    qsort(order, (size_t)count, sizeof *order, by_leading_double);
    for (int i = 0; i < count; i++) {
        const int column = order[i].column;
        const bool paired = imaginary[column] > 0;
        for (int sign = 1; sign >= (paired ? -1 : 1); sign -= 2) {
            *values++ = real[column] + I * (sign * imaginary[column]);
            for (int row = 0; row < size; row++)
                *vectors++ = AT(parts, size, row, column) + I * (paired ? sign * AT(parts, size, row, column + 1) : 0);
        }
    }
    job_release(job, mark);
    return found;
}

bool singular_vectors(Job *job, double *matrix, int rows, int columns, double *values, double *vectors) {
    if (!all_finite(matrix, (size_t)rows * (size_t)columns))
        return false;
    const Block *mark = job_mark(job);
    const int outcome = LAPACKE_dgesvd(LAPACK_COL_MAJOR, 'N', 'A', rows, columns, matrix, rows, values, NULL, 1,
                                       vectors, columns, NEW(job, double, columns));
    job_release(job, mark);
    return outcome == 0;
}

double spectral_radius(Job *job, Complex *matrix, int size) {
    if (!all_finite((const double *)matrix, 2 * (size_t)size * (size_t)size))
        return INFINITY;
    const Block *mark = job_mark(job);
    Complex *eigenvalues = NEW(job, Complex, size);
    check_converged(job, LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', size, matrix, size, eigenvalues, NULL, 1, NULL, 1));
    double radius = 0;
    for (int i = 0; i < size; i++)
        radius = fmax(radius, cabs(eigenvalues[i]));
    job_release(job, mark);
    return radius;
}

Complex vector_dot(const Complex *a, const Complex *b, int size) {
    Complex sum = 0;
    for (int i = 0; i < size; i++)
        sum += a[i] * b[i];
    return sum;
}

void vector_normalise(Complex *vector, int size) {
    double length = 0;
    for (int i = 0; i < size; i++)
        length = hypot(length, cabs(vector[i]));
    for (int i = 0; i < size; i++)
        vector[i] /= length;
}

Complex *vector_conjugate(Job *job, const Complex *vector, int size) {
    Complex *conjugate = NEW(job, Complex, size);
    for (int i = 0; i < size; i++)
        conjugate[i] = conj(vector[i]);
    return conjugate;
}

bool least_squares(Job *job, const double *design, int rows, int columns, const double *observed, double *coefficients,
                   double *errors) {
    if (rows <= columns || !all_finite(design, (size_t)rows * (size_t)columns) || !all_finite(observed, (size_t)rows))
        return false;
    const Block *mark = job_mark(job);
    double *factor = NEW(job, double, rows *(columns + 1)), *solution = &AT(factor, rows, 0, columns), residual = 0;
    COPY(factor, design, rows * columns);
    COPY(solution, observed, rows);
    /* With X = QR, the covariance is the residual's variance times (R'R)^-1. */
    bool determined = LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', rows, columns, 1, factor, rows, solution, rows) == 0 &&
                      LAPACKE_dpotri(LAPACK_COL_MAJOR, 'U', columns, factor, rows) == 0;
    for (int row = columns; row < rows; row++)
        residual += solution[row] * solution[row];
    for (int i = 0; i < columns && determined; i++) {
        coefficients[i] = solution[i];
        errors[i] = sqrt(residual / (rows - columns) * AT(factor, rows, i, i));
        determined = isfinite(coefficients[i]) && isfinite(errors[i]);
    }
    job_release(job, mark);
    return determined;
}
