/* Floquet multipliers: the eigenvalues of the map that takes a small perturbation's past through one period. */
#ifndef TAUSCAN_FLOQUET_H
#define TAUSCAN_FLOQUET_H

#include "analysis/cycles/linearise.h"

/* Multipliers with a larger error say nothing that can be used. */
#define USABLE_MULTIPLIERS 1e-3
/* One that is this near the unit circle is taken to be on it. */
#define ON_CIRCLE 1e-7

typedef struct {
    /* Largest first: those outside the unit circle and a few within it, without the trivial ones. The array grows in
     * place. */
    Complex *values;
    int count;
    int unstable; /* -1 if they are not usable */
    double error;
    int steps; /* of Arnoldi's method, for the next orbit to start from */
} Multipliers;

/* Also sets, by interval, how well the mesh resolves their eigenfunctions. */
void floquet_multipliers(const Flow *flow, const Orbit *orbit, const Linearisation *linear, Multipliers *out,
                         double *errors);

/* An eigenfunction: multiplier^phase (real + i imaginary), where these two are periodic. */
typedef struct {
    Complex multiplier;
    Orbit real, imaginary;
} FloquetMode;

/* That of the multiplier nearest to `wanted`. */
bool floquet_mode(const Flow *flow, const Orbit *orbit, Complex wanted, FloquetMode *out);
Complex floquet_mode_at(const FloquetMode *mode, double phase, int variable);

#endif
