/* Dense linear algebra through LAPACKE. Matrices are stored by columns. */
#ifndef TAUSCAN_LINEAR_H
#define TAUSCAN_LINEAR_H

#include "base/job.h"
#include "control/numbers.h"

#include <complex.h>

typedef double complex Complex;

#define AT(matrix, rows, row, column) ((matrix)[(size_t)(column) * (size_t)(rows) + (size_t)(row)])

/* Overwrites the matrix, and `vector` with the solution. Returns the determinant's sign, or 0 if the
 * matrix is singular within rounding. Rows and columns are scaled first, so units do not matter. */
int linear_solve(Job *job, double *matrix, int size, double *vector);

typedef struct {
    int size;
    Complex *matrix;
    int *pivots;
} Factors;

Factors factors_new(Job *job, int size);
/* Factors `matrix` in place. A pivot of zero is made tiny, as inverse iteration needs. */
void factors_compute(Factors *factors);
void factors_solve(const Factors *factors, bool transposed, Complex *vectors, int count);

/* The logarithm of the determinant, with any multiple of 2 pi in its imaginary part. */
Complex factors_log_determinant(const Factors *factors);

/* The singular values, from the largest down, and the right singular vectors as the rows of `vectors`. It needs
 * at least as many rows as columns, and overwrites the matrix. Returns false if that is not finite. */
bool singular_vectors(Job *job, double *matrix, int rows, int columns, double *values, double *vectors);

/* Each overwrites its matrix. */
Complex *real_eigenvalues(Job *job, double *matrix, int size);
/* From the largest modulus down, with the upper one of a pair first. The vectors are columns of length 1. Returns false
 * if they cannot be computed. */
bool real_eigenpairs(Job *job, double *matrix, int size, Complex *values, Complex *vectors);
double spectral_radius(Job *job, Complex *matrix, int size);

/* The sum of a[i] b[i], with no conjugate. */
Complex vector_dot(const Complex *a, const Complex *b, int size);
void vector_normalise(Complex *vector, int size);
Complex *vector_conjugate(Job *job, const Complex *vector, int size);

/* Least squares. Sets the coefficients and their standard errors, or returns false if they are not
 * determined. It needs more rows than columns. */
bool least_squares(Job *job, const double *design, int rows, int columns, const double *observed, double *coefficients,
                   double *errors);

static inline tauscan_complex public_complex(Complex value) {
    return (tauscan_complex){creal(value), cimag(value)};
}

#endif
