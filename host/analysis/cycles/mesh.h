/* Where an orbit's intervals go: each has the same share of the error, and none spans a corner. */
#ifndef TAUSCAN_MESH_H
#define TAUSCAN_MESH_H

#include "analysis/cycles/flow.h"

enum { LEAST_INTERVALS = 8 };

/* By interval, the estimated error of an orbit, relative to the swing of each variable. Returns the largest. */
double mesh_errors(const Flow *flow, const Orbit *orbit, double *errors);
/* The needs of a mesh are, by interval, how many should take its place. Each of these raises them, and returns whether
 * the mesh will do as it is. `rates` are those of a Linearisation. */
bool mesh_need_accuracy(const Orbit *orbit, const double *errors, double tolerance, double *needs);
bool mesh_need_rates(const Orbit *orbit, const double *rates, double *needs);

/* Moves an orbit to a mesh with those needs, or as fine as its own if they are NULL. Returns false if that would be
 * past the limit. */
bool mesh_adapt(const Flow *flow, Orbit *orbit, const double *needs);
/* Whether it has a point at each switch of the forcing, and at each corner of the equations. */
bool mesh_is_aligned(const Flow *flow, const Orbit *orbit);
/* After a small change of the parameters, a forced orbit takes the forcing's period, and its mesh follows the switches.
 * Returns false if there is no period. */
bool mesh_follow_drive(const Flow *flow, Orbit *orbit);

#endif
