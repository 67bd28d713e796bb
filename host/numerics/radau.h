/* Polynomials on [0, 1], given by their values at 0 and at the Radau points, of which the last is 1. Collocation at
 * those points is the method Radau IIA (Hairer and Wanner, Solving Ordinary Differential Equations II, 1996). */
#ifndef TAUSCAN_RADAU_H
#define TAUSCAN_RADAU_H

enum { RADAU_DEGREE = 8, RADAU_NODES = RADAU_DEGREE + 1, RADAU_TAIL = 4 };

typedef struct {
    double node[RADAU_NODES];
    double weight[RADAU_NODES]; /* of the quadrature; 0 at the first node */
    double barycentric[RADAU_NODES];
    double slope[RADAU_NODES][RADAU_NODES]; /* [at a node][of the Lagrange polynomial of a node] */
    double tail[RADAU_TAIL][RADAU_NODES];   /* the highest Chebyshev coefficients of those polynomials */
} Radau;

Radau radau_make(void);
/* The value at `at` of each node's Lagrange polynomial; and from those values, their slopes there. */
void radau_basis(const Radau *radau, double at, double *basis);
void radau_slopes(const Radau *radau, const double *basis, double *slopes);
/* How far the polynomial is from the function that it stands for, if its coefficients go on falling as they do. */
double radau_error(const Radau *radau, const double *values);

static inline double radau_sum(const double *basis, const double *values) {
    double sum = 0;
    for (int node = 0; node < RADAU_NODES; node++)
        sum += basis[node] * values[node];
    return sum;
}

#endif
