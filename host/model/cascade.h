/* Models in which each variable is only an integral of the past and of other variables: see
 * kernels/methods/cascade.h. */
#ifndef TAUSCAN_CASCADE_H
#define TAUSCAN_CASCADE_H

#include "model/graph.h"

/* A larger model is too slow to search, and its steps are not unrolled. */
enum { MOST_IN_CASCADE = 16 };

typedef struct {
    int order[MOST_IN_CASCADE];    /* of the variables: none needs the present value of a later one */
    int decay_of[MOST_IN_CASCADE]; /* by variable: its place in `decays`, or NONE where x' = x g */
    Id decays[MOST_IN_CASCADE];    /* each distinct k of x' = f + k x */
    int decay_count;
} Cascade;

/* NULL if the equations are none. `growth` is g or NONE, for the first `growth_count` variables. */
const Cascade *cascade_find(Graph *graph, const Id *rates, int count, const Id *growth, int growth_count);

#endif
