/* A periodic function of the phase, which runs from 0 to 1 in a period: a polynomial on each interval of a mesh. It
 * stands for an orbit, or for a direction in which one may change.
 *
 * Each interval owns the values at its Radau points. Its left end is the last node of the interval before. */
#ifndef TAUSCAN_ORBIT_H
#define TAUSCAN_ORBIT_H

#include "base/job.h"
#include "numerics/radau.h"

/* The numbers that follow the nodes: the period, the varied parameters, and one for each conserved quantity. */
enum { EXTRA_PERIOD, EXTRA_PARAMETERS };

/* Its arrays grow in place, so it outlives the scratch memory of whatever fills it in. */
typedef struct {
    Job *job;
    const Radau *radau;
    int size, extra_count;
    int intervals;
    int repeats;    /* periods of the forcing in its own, if there is one */
    double *mesh;   /* from 0 to 1 */
    double *values; /* [node][variable], and then the extras */
} Orbit;

static inline int orbit_nodes(const Orbit *orbit) {
    return orbit->intervals * RADAU_DEGREE;
}
static inline int orbit_length(const Orbit *orbit) {
    return orbit_nodes(orbit) * orbit->size + orbit->extra_count;
}
static inline double *orbit_node(const Orbit *orbit, int node) {
    return orbit->values + (ptrdiff_t)node * orbit->size;
}
static inline double *orbit_extras(const Orbit *orbit) {
    return orbit_node(orbit, orbit_nodes(orbit));
}
static inline double orbit_period(const Orbit *orbit) {
    return orbit_extras(orbit)[EXTRA_PERIOD];
}
static inline double *orbit_parameters(const Orbit *orbit) {
    return orbit_extras(orbit) + EXTRA_PARAMETERS;
}
static inline double orbit_width(const Orbit *orbit, int interval) {
    return orbit->mesh[interval + 1] - orbit->mesh[interval];
}
/* Of the quadrature over one period. */
static inline double orbit_weight(const Orbit *orbit, int node) {
    return orbit_width(orbit, node / RADAU_DEGREE) * orbit->radau->weight[node % RADAU_DEGREE + 1];
}
double orbit_phase(const Orbit *orbit, int node);

/* With no intervals yet. */
Orbit orbit_new(Job *job, const Radau *radau, int size, int extra_count);
/* Zero on a mesh, which is an even one if it is NULL. */
void orbit_clear(Orbit *orbit, const double *mesh, int intervals);
/* Zero on the mesh of another. */
Orbit orbit_zero_like(const Orbit *orbit);
void orbit_copy(Orbit *to, const Orbit *from);
Orbit orbit_clone(const Orbit *orbit);
/* Moves it to another mesh, which is not its own array. */
void orbit_resample(Orbit *orbit, const double *mesh, int intervals);
/* A copy on the mesh of `other`. */
Orbit orbit_on_mesh_of(const Orbit *orbit, const Orbit *other);
/* The same function, gone round twice in twice the period. */
void orbit_double(Orbit *orbit);
/* Adds a multiple of one on the same mesh. */
void orbit_add(Orbit *orbit, double factor, const Orbit *other);
void orbit_scale(Orbit *orbit, double factor);

typedef struct {
    int turns; /* whole periods on from the first */
    int interval;
    double basis[RADAU_NODES];
} OrbitPlace;

/* A point of the mesh counts to the interval before it. */
OrbitPlace orbit_place(const Orbit *orbit, double phase);
/* One variable at the nodes of an interval, with its left end. */
void orbit_gather(const Orbit *orbit, int interval, int variable, double *values);
double orbit_value(const Orbit *orbit, const OrbitPlace *place, int variable);
/* By the phase. */
double orbit_slope(const Orbit *orbit, const OrbitPlace *place, int variable);
double orbit_slope_at_node(const Orbit *orbit, int node, int variable);

/* The least and the greatest of a variable: at the nodes, and between them too. */
tauscan_interval orbit_span(const Orbit *orbit, int variable);
tauscan_interval orbit_extremes(const Orbit *orbit, int variable);

#endif
