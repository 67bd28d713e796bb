/* Equations of the form x' = x g. Where g stays finite, such a variable never reaches zero. */
#ifndef TAUSCAN_GROWTH_H
#define TAUSCAN_GROWTH_H

#include "model/graph.h"

/* g, the growth rate per head; or NONE if the rate has no such form, or g could be infinite at x = 0. */
Id per_capita_rate(Graph *graph, Id rate, int variable);

#endif
