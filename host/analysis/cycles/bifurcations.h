/* The bifurcations between two neighbours on a branch. */
#ifndef TAUSCAN_BIFURCATIONS_H
#define TAUSCAN_BIFURCATIONS_H

#include "analysis/cycles/point.h"

typedef struct {
    double share; /* of the way between the neighbours */
    tauscan_bifurcation kind;
    CyclePoint *point;
    Complex multiplier; /* the critical one; of a pair, the upper one */
    int change;         /* in the count of unstable multipliers */
} Bifurcation;

/* How far the multipliers have moved, as a share of what one step may take: more, and one could have crossed the unit
 * circle and come back. It is above 1, too, where several crossings hide one another. */
double multipliers_strain(const Flow *flow, const CyclePoint *from, const CyclePoint *to);

/* How near the multipliers come to the unit circle, from within and from without: 1 is on it. */
typedef struct {
    double closeness[2];
    int unstable;
} Approach;

Approach multipliers_approach(const CyclePoint *point);
/* A multiplier that crosses the circle and comes back within a step has hardly moved. A parabola through three points
 * shows it, and then this strain is above 1. `steps` are the two between them. */
double approach_strain(const Approach *three, const double *steps);
/* In order along the branch. */
Bifurcation *bifurcations_between(const Flow *flow, const CyclePoint *from, const CyclePoint *to, int *count);

/* Passes through zero, smoothly, as a real multiplier passes `side`, which is 1 or -1. */
double multipliers_beyond(const Multipliers *list, double side);
Complex multiplier_nearest(const Multipliers *list, Complex wanted);

#endif
