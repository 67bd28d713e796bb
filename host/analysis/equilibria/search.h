/* Finding all the equilibria at given parameters. */
#ifndef TAUSCAN_SEARCH_H
#define TAUSCAN_SEARCH_H

#include "analysis/equilibria/equilibrium.h"
#include "analysis/equilibria/fate.h"

typedef struct {
    double **states;
    int count, starts;
    Fate fate; /* of the trajectory from the history */
} Equilibria;

/* From many starts that are always the same. `effort` is 1 for a thorough search. */
Equilibria equilibrium_search(Field *field, const double *parameters, double effort);
/* The history at t = 0, with the values of --near in place. `named`, unless NULL, marks those. */
double *wanted_state(const Field *field, const double *parameters, bool *named);

#endif
