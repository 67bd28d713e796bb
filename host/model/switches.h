/* The switches within some expressions: the places at which they jump, or have a corner. */
#ifndef TAUSCAN_SWITCHES_H
#define TAUSCAN_SWITCHES_H

#include "model/graph.h"

typedef struct {
    int count;
    /* Two for each: its gap, which passes zero as it switches; and the size of the terms in that, for their rounding.
     */
    Id *gaps;
    int *kind; /* SWITCH_AT_CORNER or another */
    bool read_past;
} Switches;

/* Those whose gaps depend on some of `uses`, outside any integrand. There are none if they are too many to watch. */
Switches switches_list(Job *job, Graph *graph, const Id *roots, int count, unsigned uses);

#endif
