/* Where branches of orbits start. */
#ifndef TAUSCAN_STARTS_H
#define TAUSCAN_STARTS_H

#include "analysis/cycles/bifurcations.h"
#include "analysis/hopf/hopf.h"

typedef struct {
    const Flow *flow;
    CyclePoint *point; /* NULL if there is none */
} Start;

/* The equilibrium as an orbit, with the tangent that leads away from it. The parameter that moves takes the Hopf
 * point's value, and the other its own. */
Start start_at_hopf(const Flow *flow, const HopfAnalysis *analysis, size_t index, const double *parameters);
/* Likewise the orbit gone round twice. */
Start start_at_doubling(const Flow *flow, const Bifurcation *doubling);

typedef struct {
    Start starts[2]; /* solved orbits, the shorter first */
    int count;
    const char *failure; /* why a trajectory that settles gave none, or NULL */
} Recurrences;

/* Orbits from the trajectory that starts at the model's history: the one that it settles on and, if `eager`, a short
 * one that it only comes near. */
Recurrences starts_from_trajectory(const Flow *flow, const double *parameters, bool eager);

#endif
