/* Where roots cross the imaginary axis as an equilibrium is followed. */
#ifndef TAUSCAN_CROSSING_H
#define TAUSCAN_CROSSING_H

#include "analysis/equilibria/branch.h"
#include "analysis/equilibria/choice.h"
#include "analysis/spectrum/spectrum.h"

typedef struct {
    BranchPoint point;
    double omega;      /* 0 for a real root */
    bool multiple;     /* more than one pair crosses here */
    int before, after; /* unstable roots, in the order of the branch */
    int sample;        /* the last before it */
} Crossing;

typedef struct {
    BranchPoint point;
    Spectrum spectrum;
    Complex *drifts; /* of each root, along the tangent */
} Sample;

typedef struct {
    Crossing *crossings; /* in order along the branch */
    int count;
    Sample *samples; /* at the points of the branch, and on each side of its folds */
    int sample_count;
    int origin; /* the sample that the branch was followed from */
} StabilityScan;

StabilityScan scan_stability(const Path *path, const Branch *branch);

/* The branch through the equilibrium that the options ask for, within the range of path->moving.
 * `parameters` are the preferred ones to start from. It is empty if there is none. */
Branch follow_chosen(Path *path, const double *parameters, double effort, Choice *choice);

#endif
