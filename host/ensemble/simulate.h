#ifndef TAUSCAN_SIMULATE_H
#define TAUSCAN_SIMULATE_H

#include "integrate/points.h"

/* A time between rows that suits the runs at all of these points; or NaN if the runs need not choose one. */
double simulate_common_spacing(Job *job, const tauscan_model *model, Points points);

#endif
