/* The verification of a period doubling or a torus point: where the growth rate of a small perturbation about a cycle
 * passes zero. The prediction chooses where the probes start; the growth is read from their maxima. */
#ifndef TAUSCAN_CYCLE_TARGET_H
#define TAUSCAN_CYCLE_TARGET_H

#include "analysis/cycles/branch.h"
#include "verify/experiment.h"

typedef struct CycleTarget {
    tauscan_bifurcation kind;
    tauscan_hopf_list analysis; /* in kept memory: for a forced model, its variables and range alone */
    const char *obstacle;       /* why there is nothing to measure, or NULL */

    const Flow *flow;
    const BranchBifurcation *bifurcation; /* NULL if there is none */
    FloquetMode mode;                     /* as large as the orbit's swing */
    double growth_slope;                  /* by the parameter */
    double room;                          /* how far that can move before anything else happens */
    double other_modulus;                 /* the largest of the other multipliers */
    int order;                            /* of the recurrence that the maxima are fitted with */
    int maxima;                           /* of the measured quantity, in a period */
    int variable;                         /* that is measured, or NONE for a forced model */
} CycleTarget;

const CycleTarget *cycle_target_find(Job *job, const tauscan_model *model, const tauscan_range *range);
void aim_at_cycle(Experiment *experiment, const CycleTarget *target);
void test_cycle(Experiment *experiment, tauscan_verification *result);

/* near_cycle.c: the cycle at a value near that of the bifurcation, or NULL. */
const CyclePoint *cycle_target_at(const CycleTarget *target, double value);

#endif
