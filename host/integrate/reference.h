/* A plain scalar integrator that interprets the graph: RK4 with the whole past kept, and Hermite
 * interpolation. It shares no code with the kernels, and is what they are checked against. */
#ifndef TAUSCAN_REFERENCE_H
#define TAUSCAN_REFERENCE_H

#include "model/system.h"

/* The state at t_end, after `steps` equal steps, each no longer than the shortest delay. */
double *reference_solve(Job *job, const System *system, const double *varied, double t_end, int steps);

#endif
