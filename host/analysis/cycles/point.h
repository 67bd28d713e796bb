/* A point of a family of orbits: solved to the tolerance, with its tangents and its multipliers. */
#ifndef TAUSCAN_CYCLE_POINT_H
#define TAUSCAN_CYCLE_POINT_H

#include "analysis/cycles/floquet.h"
#include "analysis/cycles/newton.h"

/* Its arrays grow in place. */
typedef struct {
    Orbit orbit, tangents[2]; /* the second where two parameters move */
    Multipliers multipliers;
    double error;   /* of the orbit, relative */
    bool sensitive; /* its multipliers need a finer mesh than the tolerance asks */
    double *needs;  /* of its mesh, for the next orbit */
} CyclePoint;

typedef enum { SOLVED, NOT_CONVERGED, MESH_TOO_FINE, NEGATIVE_DELAY, RATE_JUMPS, OUT_OF_WORK } Solution;

CyclePoint *point_new(const Flow *flow);
void point_copy(const Flow *flow, CyclePoint *to, const CyclePoint *from);
CyclePoint *point_clone(const Flow *flow, const CyclePoint *point);

static inline double point_value(const Flow *flow, const CyclePoint *point) {
    return orbit_parameters(&point->orbit)[flow->moving];
}
/* How fast that changes along the tangent, in ranges. */
static inline double point_heading(const Flow *flow, const CyclePoint *point) {
    return orbit_parameters(point->tangents)[flow->moving] / flow_width(flow, flow->moving);
}

/* Makes `to` a guess: `from`, moved along its tangents by these lengths, on the mesh that `from` asks for. */
void point_predict(const Flow *flow, CyclePoint *to, const CyclePoint *from, const double *lengths);
/* Sets a parameter of a guess, which will stay at that value. It takes the place of the tangent `which`. */
void point_hold(const Flow *flow, CyclePoint *point, int which, int parameter, double value);
/* From a guess, at right angles to its tangents. */
Solution point_solve(const Flow *flow, CyclePoint *point, Guess guess);
/* Gives a guess multipliers, and leaves it as it is. */
bool point_assess(const Flow *flow, CyclePoint *point);
/* Why it was not solved, to follow "because". */
const char *solution_cause(const Flow *flow, const CyclePoint *point, Solution solution);

/* The cubic between two neighbours on a branch, on the mesh of the second. */
typedef struct {
    const CyclePoint *ends[2];
    Orbit start, chord, slopes[2];
    double length;
    Units units;
} Arc;

Arc arc_new(const Flow *flow, const CyclePoint *from, const CyclePoint *to);
/* Makes `out` the guess at a share of the way. */
void arc_guess(const Arc *arc, double share, CyclePoint *out);
/* The share at which a parameter has a value that lies between those of the ends. */
double arc_share_of(const Arc *arc, int parameter, double value);

#endif
