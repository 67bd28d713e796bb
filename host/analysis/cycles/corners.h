/* Where an orbit passes a corner of such functions as abs and max. */
#ifndef TAUSCAN_CORNERS_H
#define TAUSCAN_CORNERS_H

#include "analysis/cycles/flow.h"

typedef struct {
    double *phases;
    int count;
    const char *jump; /* the name of an operation at which a rate jumps, or NULL */
} Corners;

Corners orbit_corners(const Flow *flow, const Orbit *orbit);

#endif
