/* What a model does in time alone. That is known in advance, so no pulse need be found by luck. */
#ifndef TAUSCAN_FORCING_H
#define TAUSCAN_FORCING_H

#include "model/graph.h"

/* Conditions on an interval of time. Each is ZERO if it can never hold. */
typedef struct {
    Id switches; /* a jump or a corner may lie within it */
    Id narrow;   /* a smooth pulse may lie within it, between the points at which one step would look */
} Hazards;

/* Of some expressions, for t between `from` and `to`. */
Hazards forcing_hazards(Graph *graph, const Id *roots, int count, Id from, Id to);
Hazards hazards_join(Graph *graph, Hazards a, Hazards b);

typedef struct {
    Id period;       /* the longest of any periodic term, or ZERO */
    Id pending;      /* an event that happens once may lie between OP_TIME and OP_TIME_END */
    bool secular;    /* t also enters other than through periodic terms */
    bool with_state; /* the place of a switch or a pulse in time depends on a variable too */
} Schedule;

Schedule forcing_schedule(Graph *graph, const Id *roots, int count);

#endif
