/* The equations of populations. Where x' = x g and g stays finite, x never reaches zero. */
#ifndef TAUSCAN_GROWTH_H
#define TAUSCAN_GROWTH_H

#include "model/graph.h"

/* g, the growth rate per head; or NONE if the rate has no such form, or g could be infinite at x = 0. */
Id per_capita_rate(Graph *graph, Id rate, int variable);

/* A variable's kin are the fewest others such that every term of their rates, and of its own, is zero where they all
 * are, with their past: as for the exposed and the infectious. Its rounding then shrinks with them, however far they
 * fall. Writes a bit for each of the kin, or NO_KIN if there is no such set. */
void find_kin(Graph *graph, const Id *rates, int count, int *kin);

#endif
