/* The whole analysis of one parameter, as hopf reports it and verify uses it. */
#ifndef TAUSCAN_HOPF_H
#define TAUSCAN_HOPF_H

#include "analysis/hopf/crossing.h"

typedef struct {
    Path path;
    StabilityScan scan;
    tauscan_hopf_list list; /* in kept memory */
    tauscan_details details;
    const Crossing **crossings; /* of each of the list's points */
    /* A sheet is a part of the branch between folds. This is the one that is being looked at: its first and last
     * sample. */
    int sheet[2];
} HopfAnalysis;

HopfAnalysis hopf_analyse(Job *job, const tauscan_model *model, const tauscan_range *range, const char *operation);
/* The lowest point that changes stability, on the chosen equilibrium's sheet if that has one; or NULL. Its sheet
 * becomes the one that is looked at. */
const tauscan_hopf_point *hopf_take_onset(HopfAnalysis *analysis);
/* The equilibrium of that sheet at any value, or NULL. The field is left linearised there. */
double *hopf_equilibrium_at(const HopfAnalysis *analysis, double value);
tauscan_range range_keep(Job *job, const Field *field, const tauscan_range *ranges, int index);
/* Fails if a delay is negative at a corner of the ranges. */
void ranges_check_delays(const Field *field, const tauscan_range *ranges);

/* The delay that is the varied parameter, if it is one delay and nothing else depends on it; or NONE. */
int lone_delay(const Field *field);
/* The peak over omega of the spectral radius of the feedback through that delay. */
double feedback_peak(const Field *field, int delay, double *omega);

#endif
