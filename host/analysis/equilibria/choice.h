/* Which equilibrium is analysed. */
#ifndef TAUSCAN_CHOICE_H
#define TAUSCAN_CHOICE_H

#include "analysis/equilibria/search.h"

/* What the trajectory from the history has to do with an equilibrium. */
typedef enum { TIE_NONE, TIE_CIRCLES, TIE_APPROACHES, TIE_SITS_ON } Tie;

typedef struct {
    double *state; /* NULL if there is none */
    Equilibria all;
    Tie *ties; /* of each of those */
    const double *parameters;
} Choice;

/* The one that --near asks for. Otherwise, of those inside the positive region if there are any, the one that the
 * trajectory from the history sits on, approaches or circles. Failing that, the nearest. */
Choice equilibrium_choose(Field *field, const double *parameters, double effort);
/* The choice, the other equilibria, and a few sentences on them, in kept memory. */
tauscan_details choice_details(const Field *field, const Choice *choice);

#endif
