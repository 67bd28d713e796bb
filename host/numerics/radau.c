#include "numerics/radau.h"

#include "numerics/chebyshev.h"

#include <math.h>

/* The Legendre polynomials of the top degree and the one below, on [-1, 1]. */
static void legendre_pair(double x, double *top, double *below) {
    *below = 1;
    *top = x;
    for (int degree = 2; degree <= RADAU_DEGREE; degree++) {
        const double next = ((2 * degree - 1) * x * *top - (degree - 1) * *below) / degree;
        *below = *top;
        *top = next;
    }
}

/* The points are where those two are equal. Newton's method starts from the like points of Chebyshev's polynomials. */
static void place_nodes(Radau *radau) {
    enum { ITERATIONS = 8 };
    for (int node = 1; node < RADAU_DEGREE; node++) {
        double x = cos(2 * M_PI * (RADAU_DEGREE - node) / (2 * RADAU_DEGREE - 1)), top = 0, below = 0;
        for (int iteration = 0; iteration < ITERATIONS; iteration++) {
            legendre_pair(x, &top, &below);
            x -= (top - below) * (1 + x) / (RADAU_DEGREE * (top + below));
        }
        legendre_pair(x, &top, &below);
        radau->node[node] = (1 + x) / 2;
        radau->weight[node] = (1 + x) / (2 * pow(RADAU_DEGREE * below, 2));
    }
    radau->node[RADAU_DEGREE] = 1;
    radau->weight[RADAU_DEGREE] = 1.0 / (RADAU_DEGREE * RADAU_DEGREE);
}

static void find_tail(Radau *radau) {
    for (int point = 0; point <= RADAU_DEGREE; point++) {
        double basis[RADAU_NODES];
        radau_basis(radau, (1 + chebyshev_point(point, RADAU_DEGREE)) / 2, basis);
        const double weight = (point == 0 || point == RADAU_DEGREE ? 1.0 : 2.0) / RADAU_DEGREE;
        for (int below = 0; below < RADAU_TAIL; below++)
            for (int node = 0; node < RADAU_NODES; node++)
                radau->tail[below][node] += (below == 0 ? weight / 2 : weight) * basis[node] *
                                            cos(M_PI * point * (RADAU_DEGREE - below) / RADAU_DEGREE);
    }
}

Radau radau_make(void) {
    Radau radau = {{0}};
    place_nodes(&radau);
    for (int node = 0; node < RADAU_NODES; node++) {
        radau.barycentric[node] = 1;
        for (int other = 0; other < RADAU_NODES; other++)
            radau.barycentric[node] /= other == node ? 1 : radau.node[node] - radau.node[other];
    }
    for (int at = 0; at < RADAU_NODES; at++)
        for (int node = 0; node < RADAU_NODES; node++)
            if (node != at) {
                radau.slope[at][node] =
                    radau.barycentric[node] / radau.barycentric[at] / (radau.node[at] - radau.node[node]);
                radau.slope[at][at] -= radau.slope[at][node];
            }
    find_tail(&radau);
    return radau;
}

/* As products from each side, which need no division and are exact at the nodes. */
void radau_basis(const Radau *radau, double at, double *basis) {
    double product = 1;
    for (int node = 0; node < RADAU_NODES; node++) {
        basis[node] = product * radau->barycentric[node];
        product *= at - radau->node[node];
    }
    product = 1;
    for (int node = RADAU_DEGREE; node >= 0; node--) {
        basis[node] *= product;
        product *= at - radau->node[node];
    }
}

void radau_slopes(const Radau *radau, const double *basis, double *slopes) {
    for (int node = 0; node < RADAU_NODES; node++) {
        slopes[node] = 0;
        for (int at = 0; at < RADAU_NODES; at++)
            slopes[node] += basis[at] * radau->slope[at][node];
    }
}

/* Coefficients are taken in pairs, since one of them is zero wherever the function is even or odd. */
double radau_error(const Radau *radau, const double *values) {
    double pairs[RADAU_TAIL / 2] = {0};
    for (int below = 0; below < RADAU_TAIL; below++)
        pairs[below / 2] += fabs(radau_sum(radau->tail[below], values));
    return pairs[0] < pairs[1] ? pairs[0] * pairs[0] / pairs[1] : pairs[0];
}
