/* The ways in which a family of orbits comes to an end. */
#ifndef TAUSCAN_CYCLE_ENDS_H
#define TAUSCAN_CYCLE_ENDS_H

#include "analysis/cycles/point.h"

/* The lengths of steps, in Units: the first, which is also how near a branch goes to a point where it collapses; and
 * the longest. */
#define FIRST_STEP 0.004
#define LONGEST_STEP 0.05

/* Ahead along the tangent, the orbit shrinks to an equilibrium, or its two halves become the same. */
typedef struct {
    tauscan_orbit_limit kind;
    double distance; /* infinite if neither is in sight */
} Collapse;

Collapse collapse_ahead(const Flow *flow, const CyclePoint *point);
/* Whether a step has passed a doubling, and so has come down on the orbit of half the period, run twice. */
bool collapse_overshot(const Flow *flow, const Orbit *from, const Orbit *to);
/* Whether the orbit is a shorter one, gone round several times. */
bool orbit_repeats_itself(const Flow *flow, const Orbit *orbit, int most_times);
/* A `positive` variable that is below zero somewhere; or one that has all but died out; or NONE. */
int negative_variable(const Flow *flow, const Orbit *orbit);
int vanished_variable(const Flow *flow, const Orbit *orbit);
bool orbit_escapes(const Flow *flow, const Orbit *orbit);
/* Whether it almost comes to rest, as it does near an equilibrium. */
bool orbit_lingers(const Flow *flow, const Orbit *orbit);

/* In kept memory. `detail` is the variable at a boundary, or the cause of a loss. */
tauscan_orbit_end end_at(const Flow *flow, tauscan_orbit_limit kind, double value, double period, const char *detail);

#endif
