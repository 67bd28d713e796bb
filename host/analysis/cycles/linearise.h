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

/* An upper bound on the entries of all its rows. */
size_t linearisation_entries(const Linearisation *linear, const Orbit *orbit);
/* Adds a row's derivatives by the nodes. With `past_nodes` below 0 the orbit closes on itself. Otherwise that many
 * nodes of earlier periods come before its own. */
void linearisation_add_row(const Flow *flow, const Linearisation *linear, const Orbit *orbit, int row, int past_nodes,
                           Sparse *matrix);
/* Of the rows of the nodes, the part that solves the equations forwards in time, over one period. It leaves out the
 * first `skipped` columns, and has room for `spare` more rows of one entry. */
Sparse causal_part(Job *job, const Sparse *matrix, const Orbit *orbit, int skipped, int spare);

#endif
