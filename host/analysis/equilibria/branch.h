/* Equilibria as a problem for continuation. A position is the state followed by every varied parameter. */
#ifndef TAUSCAN_EQUILIBRIUM_BRANCH_H
#define TAUSCAN_EQUILIBRIUM_BRANCH_H

#include "analysis/field.h"
#include "numerics/continuation.h"

/* With no scales yet. */
Path equilibrium_path(Field *field, const tauscan_range *ranges, int moving);

static inline Field *path_field(const Path *path) {
    return path->context;
}

/* The parts of that Problem, for problems that add equations to it. Each of the first two leaves the
 * field linearised at the position. */
bool equilibrium_evaluate(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian);
void equilibrium_visit(const Path *path, const double *position);
bool equilibrium_is_allowed(const Path *path, const double *position);
/* An Indicator: equilibrium_orientation at the point. */
double equilibrium_sign(const Path *path, const BranchPoint *point, void *context);

#endif
