/* The results of the analysis as its reports see them: with a tauscan_details behind their public part. */
#ifndef TAUSCAN_DETAILS_H
#define TAUSCAN_DETAILS_H

#include "base/job.h"

typedef struct {
    tauscan_equilibrium_list list;
    tauscan_details details;
} DetailedEquilibria;

typedef struct {
    tauscan_hopf_list list;
    tauscan_details details;
} DetailedHopf;

typedef struct {
    tauscan_chart chart;
    tauscan_details details;
} DetailedChart;

/* A caller's details, which may be NULL or of another release's size, with zeros for what they lack. */
tauscan_details details_read(const tauscan_details *given);

/* With NaN for every number. */
tauscan_special_point special_point_blank(size_t curve, size_t point);

static inline bool changes_stability(const tauscan_hopf_point *point) {
    return point->unstable_before == 0 || point->unstable_after == 0;
}

#endif
