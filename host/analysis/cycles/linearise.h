/* The collocation equations of an orbit, and their derivatives.
 *
 * At each node the slope of the polynomial equals the model's rate. Rows and columns are in the Units of the orbit. */
#ifndef TAUSCAN_LINEARISE_H
#define TAUSCAN_LINEARISE_H

#include "analysis/cycles/flow.h"
#include "numerics/sparse.h"

/* The derivative of one equation at a node by a variable, now or through a delay. */
typedef struct {
    int variable, delay; /* the latter is NONE for the present */
    double weight;
} Coupling;

typedef struct {
    Units units;
    double *residuals; /* [node][variable] */
    double *by_extras; /* [node][variable][extra] */
    Coupling *couplings;
    int *first_coupling; /* by row, and one more for the end */
    OrbitPlace *places;  /* [node][delay] */
    double *rates;       /* by interval: a bound on those of the modes that do not decay */
    double shortest_delay;
} Linearisation;

/* Each returns whether all is finite. */
bool orbit_residuals(const Flow *flow, const Orbit *orbit, Units units, double *residuals);
bool orbit_linearise(const Flow *flow, const Orbit *orbit, Units units, Linearisation *out);

/* The rows of the nodes, in two parts: that which solves the equations forwards in time, over one period; and the rest.
 * Each has room for the rows of the extras. */
typedef struct {
    Sparse causal, rest;
} Split;

/* The rest is what closes the period, and the columns of the extras. Or, with `past_nodes` above 0, it is what reads
 * that many nodes of earlier periods. The causal part starts afresh in each of so many `pieces` of the period. */
Split linearisation_split(const Flow *flow, const Linearisation *linear, const Orbit *orbit, int past_nodes,
                          int pieces);

#endif
