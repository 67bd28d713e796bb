/* The right-hand side and its exact derivatives, evaluated on the host.
 *
 * Its inputs are the present variables, then the taps (delayed variables), then the varied
 * parameters. A direction has one component for each input. A tap whose delay depends on the state moves along the
 * past, so from the second order on, a direction also has its own derivatives in time at each such tap. */
#ifndef TAUSCAN_FIELD_H
#define TAUSCAN_FIELD_H

#include "model/sparsity.h"
#include "model/system.h"
#include "numerics/linear.h"

enum { CUBIC_ORDER = 3, HIGHEST_DERIVATIVE = 5 };

/* A derivative of a rate, by a variable or a tap, that is not zero. */
typedef struct {
    int row, input;
    double partial;
} LinearTerm;

typedef struct Conservation Conservation;

typedef struct {
    Job *job;
    const System *system;
    int size; /* variables */
    Taps taps;
    int input_count, first_parameter;
    int direction_count;
    int *first_slope;  /* by tap: the component that holds its first derivative in time, or NONE */
    int slope_count;   /* for each such tap */
    Id *frozen_delays; /* by delay: a node for its value at the equilibrium, or NONE if it is constant */
    Id time;
    Id *input;                         /* the node of each input */
    Id *direction[HIGHEST_DERIVATIVE]; /* and of each component of each direction */
    Id *roots[HIGHEST_DERIVATIVE + 1]; /* the rates and then the delays, differentiated */
    Tape tapes[HIGHEST_DERIVATIVE + 1];
    Tape first_order;          /* the part of tapes[1] that depends on the direction */
    double *values;            /* by node */
    double *rates, *delays;    /* as last evaluated */
    Sparsity sparsity;         /* of the rates and delays, by the inputs */
    double *partials;          /* by its entries, as of field_differentiate */
    double *jacobian;          /* the same as [rate or delay][input], or NULL if that would be large */
    LinearTerm *terms;         /* the same, without its zeros */
    LinearTerm *neutral_terms; /* and apart from those, the derivatives by delayed derivatives */
    int term_count, neutral_count;
    Complex *factors;           /* room for a number for each delay */
    Conservation *conservation; /* NULL unless the equations conserve something */
    Complex *known_roots;       /* of the last spectrum, as guesses for the next */
    int known_root_count;
} Field;

Field *field_new(Job *job, const System *system, int order);
/* One that another thread may evaluate, in a job of its own. */
Field *field_copy(Job *job, const Field *field);
/* Evaluates the rates and delays, with a value of its own for each input. Returns whether they are finite. */
bool field_evaluate(Field *field, double time, const double *inputs);
/* The same at a constant state, where each tap has the present value of its variable, and at t = 0. */
bool field_move(Field *field, const double *state, const double *parameters);
/* This and field_apply work where the field was last evaluated. */
bool field_differentiate(Field *field);
/* The derivative of order `order`, applied to that many complex directions. */
void field_apply(Field *field, int order, const Complex *const *directions, Complex *out);

static inline int field_tap_variable(const Field *field, int tap) {
    return field->system->graph->nodes[field->taps.taps[tap]].index;
}
/* The variable that an input of the state stands for. */
static inline int field_input_variable(const Field *field, int input) {
    return input < field->size ? input : field_tap_variable(field, input - field->size);
}
/* Whether an input is a delayed derivative. */
static inline bool field_input_is_rate(const Field *field, int input) {
    return field->system->graph->nodes[field->input[input]].op == OP_PAST_RATE;
}

static inline double field_tap_delay(const Field *field, int tap) {
    return field->delays[field->taps.delay_of_tap[tap]];
}
static inline bool field_delay_varies(const Field *field, int delay) {
    return graph_uses(field->system->graph, field->taps.delays[delay], USES_VARIABLES);
}
static inline double field_partial(const Field *field, int root, int input) {
    if (field->jacobian)
        return field->jacobian[(size_t)root * (size_t)field->input_count + (size_t)input];
    const int entry = sparsity_entry(&field->sparsity, root, input);
    return entry == NONE ? 0 : field->partials[entry];
}

/* Whether the rates are linear in the variables, but for terms that have none. */
bool field_is_linear(const Field *field);
bool field_uses_time(const Field *field);
double field_longest_delay(const Field *field);
/* A bound on the fastest rate of the linearised equations, whatever the units of the variables. */
double field_fastest_rate(const Field *field);
/* The same for the modes that do not decay, to which a variable's own decay adds nothing. */
double field_fastest_growth(const Field *field);
/* For each operation on the variables that has corners or jumps: its name, and a number for the smooth piece that it is
 * on here. Either array may be NULL. Returns how many there are. */
int field_pieces(const Field *field, double *pieces, const char **names);
/* The name of an operation that is at its corner or jump here, or NULL. */
const char *field_corner(const Field *field);

#endif
