/* Where a rough trajectory goes. It guides the search for equilibria and the choice among them. */
#ifndef TAUSCAN_FATE_H
#define TAUSCAN_FATE_H

#include "analysis/equilibria/past.h"

typedef enum { FATE_UNKNOWN, FATE_ESCAPES, FATE_DRIFTS, FATE_SETTLES, FATE_OSCILLATES, FATE_CYCLES } FateKind;

typedef struct {
    double low, high, mean; /* over the second half of the run */
    double reach;           /* the largest size over all of it */
} Excursion;

enum { FATE_WAYPOINTS = 6 };

typedef struct {
    FateKind kind;
    double time;           /* at which the run ended */
    Excursion *excursions; /* of the variables and then the outputs; NaN for an output that looks at the past */
    double *waypoints;     /* [FATE_WAYPOINTS][variable]: the late mean, and states along the way */
    const double *last;    /* the one of those at which it ended */
} Fate;

/* An `effort` of 1 is some milliseconds. */
Fate fate_of(Field *field, const double *parameters, const Past *past, double effort);
bool excursion_is_constant(Excursion excursion);

#endif
