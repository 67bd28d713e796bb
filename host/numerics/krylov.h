/* Arnoldi's method, for operators whose eigenvalues gather at one point, so that it needs no restarts (Saad,
 * Numerical Methods for Large Eigenvalue Problems, 2011). ARPACK keeps its state in static variables, which rules it
 * out for a library that any number of threads may call. */
#ifndef TAUSCAN_KRYLOV_H
#define TAUSCAN_KRYLOV_H

#include "numerics/linear.h"

typedef struct {
    void (*apply)(void *context, const double *vector, double *image);
    void *context;
    int size;
} Operator;

/* GMRES. Overwrites `vector` with the solution, if the residual falls by `tolerance` within `most` steps. */
bool krylov_solve(Job *job, const Operator *operation, double *vector, double tolerance, int most);

typedef struct {
    Complex *values;  /* largest first; of a pair, the upper one and then the lower */
    Complex *vectors; /* [value][size], of length 1 */
    int count;        /* 0 if they did not converge */
    int steps;        /* that an operator like this one is likely to take */
} Eigenpairs;

/* The eigenvalues outside the unit circle, and the `inside` largest within it, each as often as it occurs.
 * `steps` is from an operator like this one, or 0. */
Eigenpairs krylov_dominant(Job *job, const Operator *operation, int inside, int steps);

#endif
