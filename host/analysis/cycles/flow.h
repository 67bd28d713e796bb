/* The equations as the orbits of one branch see them. A variable with x' = x g is held as its logarithm, which keeps
 * its relative accuracy through a crash, and changes no multiplier. */
#ifndef TAUSCAN_FLOW_H
#define TAUSCAN_FLOW_H

#include "analysis/cycles/drive.h"
#include "analysis/cycles/orbit.h"
#include "analysis/equilibria/conservation.h"
#include "numerics/continuation.h"

/* How far to go. */
typedef struct {
    double tolerance; /* relative, of an orbit; NaN for the default */
    int doublings;
    double work; /* that is left, in units of about a second. It is counted, not timed, so results do not vary. */
} Effort;

static inline Effort effort_from(const tauscan_options *options) {
    return (Effort){options->tol, options->doublings, INFINITY};
}

typedef struct {
    Job *job;
    Field *model; /* in its own variables */
    Drive *drive; /* NULL if it is autonomous */
    const Radau *radau;
    int size, parameter_count;
    const tauscan_range *ranges;
    int moving;       /* a parameter, or ALL_PARAMETERS */
    double tolerance; /* relative, of an orbit */
    Effort *effort;

    /* Set by flow_near */
    Field *field; /* in the variables that orbits hold */
    const bool *logarithmic;
    const double *typical; /* a state of the model */
    const double *scales;  /* of what orbits hold: a swing that is not small */
} Flow;

/* Fails if the model is forced, and not periodically. */
Flow flow_new(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count, Effort *effort);
/* For orbits about a state, with swings of these sizes; a swing is 0 where nothing is known of it. */
Flow *flow_near(const Flow *flow, const double *state, const double *swings);

static inline Orbit flow_orbit(const Flow *flow) {
    return orbit_new(flow->job, flow->radau, flow->size,
                     EXTRA_PARAMETERS + flow->parameter_count + conserved_count(flow->model));
}
static inline double flow_width(const Flow *flow, int parameter) {
    return flow->ranges[parameter].high - flow->ranges[parameter].low;
}
static inline const char *flow_variable_name(const Flow *flow, int variable) {
    const char *name = flow->model->system->variables[variable].name;
    return name ? name : "an average";
}
/* From what an orbit holds to the model's variable, and back. */
static inline double flow_to_model(const Flow *flow, int variable, double held) {
    return flow->logarithmic[variable] ? exp(held) : held;
}
static inline double flow_from_model(const Flow *flow, int variable, double value) {
    return flow->logarithmic[variable] ? log(value) : value;
}
/* The derivative of the former. */
static inline double flow_stretch(const Flow *flow, int variable, double held) {
    return flow->logarithmic[variable] ? exp(held) : 1;
}

/* Evaluates flow->field at a phase of an orbit, and sets where each delay looks. `inputs` is room for the field's.
 * Returns whether all is finite. */
bool flow_evaluate(const Flow *flow, const Orbit *orbit, double phase, double *inputs, OrbitPlace *places);

/* Lengths near an orbit. Each range has length 1. */
typedef struct {
    double *variables, *extras; /* the change of each that has length 1 */
} Units;

Units flow_units(const Flow *flow, const Orbit *orbit);
/* Of two directions on one mesh. */
double units_product(Units units, const Orbit *a, const Orbit *b);
/* Returns the length that it had. */
double units_normalise(Units units, Orbit *direction);

#endif
