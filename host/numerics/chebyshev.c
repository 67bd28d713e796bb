#include "numerics/chebyshev.h"

#include <math.h>

/* In place of a distance of zero: its term then outweighs the others, and does not overflow. */
#define NO_DISTANCE 1e-200

double chebyshev_point(int index, int degree) {
    return sin(M_PI * (degree - 2 * index) / (2 * degree));
}

double chebyshev_weight(int index, int degree) {
    return (index % 2 ? -1 : 1) * (index == 0 || index == degree ? 0.5 : 1);
}

void chebyshev_basis(double at, int degree, double *basis) {
    double sum = 0;
    for (int i = 0; i <= degree; i++) {
        const double distance = at - chebyshev_point(i, degree);
        basis[i] = chebyshev_weight(i, degree) / (distance == 0 ? NO_DISTANCE : distance);
        sum += basis[i];
    }
    for (int i = 0; i <= degree; i++)
        basis[i] /= sum;
}
