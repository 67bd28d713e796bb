/* A curve of bifurcations of periodic orbits, in two parameters. */
#ifndef TAUSCAN_ORBIT_CURVE_H
#define TAUSCAN_ORBIT_CURVE_H

#include "analysis/cycles/bifurcations.h"

/* The longest step across a corner of the stable region, where a curve stops being its border. */
#define CORNER_STEP 0.004

/* Both ways from a bifurcation that was found in one of the flow's two parameters. The first of those is the `value`
 * of the curve's points, which are in kept memory, and the second their `along`. */
tauscan_orbit_curve curve_through(const Flow *flow, const Bifurcation *seed);
bool curve_contains(const Flow *flow, const tauscan_orbit_curve *curve, const Bifurcation *seed);

#endif
