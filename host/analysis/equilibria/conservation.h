/* Quantities that the equations conserve: w x(t) + the sum over delays of the integral of G_k(x) over the last tau_k.
 * Each makes a line of equilibria and a root at zero. The history picks one of those equilibria, so each quantity
 * takes the place of one equation, its pivot, which follows from the others at a constant state. */
#ifndef TAUSCAN_CONSERVATION_H
#define TAUSCAN_CONSERVATION_H

#include "analysis/equilibria/past.h"

struct Conservation {
    int count;
    int *pivots;
    double *weights; /* [quantity][variable]: 1 at its own pivot, and 0 at the others */
    double *totals;  /* that the history gives */
    double *excess;  /* over those, as last computed */
    bool integral;   /* some G_k is not zero */

    double *base;         /* the state at which every G_k is zero */
    const double *scales; /* of the states that were sampled */
    double parameters[2]; /* at which the weights and totals hold */
    bool weights_vary;
};

/* Sets field->conservation, if something is conserved all over the ranges of the varied parameters. */
void conservation_find(Field *field, const tauscan_range *ranges);
/* How far each quantity is above its total, for this past. It moves the field. */
const double *conservation_excess(Field *field, const double *parameters, const Past *past);
/* Puts their derivatives by a constant state in the pivots' rows. The field is linearised there. */
void conservation_jacobian(const Field *field, double *matrix, int rows);

static inline int conserved_count(const Field *field) {
    return field->conservation ? field->conservation->count : 0;
}

#endif
