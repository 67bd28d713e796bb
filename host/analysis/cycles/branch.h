/* A branch of periodic orbits in one parameter, followed by pseudo-arclength continuation to its ends. */
#ifndef TAUSCAN_ORBIT_BRANCH_H
#define TAUSCAN_ORBIT_BRANCH_H

#include "analysis/cycles/bifurcations.h"

/* Values of the parameter at which a branch gets a point. The first `requested` are the user's. */
typedef struct {
    const double *values;
    int count, requested;
} Stops;

typedef struct {
    Bifurcation at;
    int index;         /* of its orbit */
    int before, after; /* unstable multipliers */
} BranchBifurcation;

typedef struct {
    const Flow *flow;
    tauscan_orbit *orbits; /* what these point to is in kept memory */
    int count;
    BranchBifurcation *bifurcations;
    int bifurcation_count;
    tauscan_orbit_end ends[2];
    bool from_trajectory;  /* so neither end is where it was started */
    int parent, doublings; /* the latter counts those that lead to it */
} OrbitBranch;

/* From a point at which it collapses, whose tangent leads away. */
OrbitBranch branch_from_origin(const Flow *flow, const CyclePoint *origin, tauscan_orbit_limit kind, Stops stops);
/* Both ways from an orbit on it. */
OrbitBranch branch_through(const Flow *flow, const CyclePoint *point, Stops stops);

/* In kept memory. */
tauscan_orbit orbit_describe(const Flow *flow, const CyclePoint *point);
bool orbits_are_same(const Flow *flow, const tauscan_orbit *a, const tauscan_orbit *b);

#endif
