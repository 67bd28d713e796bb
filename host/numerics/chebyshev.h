/* Interpolation at the Chebyshev points of [-1, 1], in barycentric form (Berrut and Trefethen, SIAM Review 46,
 * 2004). The points are numbered from 0, at 1, to `degree`, at -1. */
#ifndef TAUSCAN_CHEBYSHEV_H
#define TAUSCAN_CHEBYSHEV_H

double chebyshev_point(int index, int degree);
double chebyshev_weight(int index, int degree);
/* The value at `at` of each point's Lagrange polynomial. */
void chebyshev_basis(double at, int degree, double *basis);

#endif
