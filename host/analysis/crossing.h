/* Where roots cross the imaginary axis as an equilibrium is followed. */
#ifndef TAUSCAN_CROSSING_H
#define TAUSCAN_CROSSING_H

#include "analysis/continuation.h"
#include "analysis/spectrum.h"

typedef struct {
    Station station;
    double omega;      /* 0 for a real root */
    bool multiple;     /* more than one pair crosses here */
    int before, after; /* unstable roots */
} Crossing;

typedef struct {
    Station station;
    Spectrum spectrum;
    Complex *drifts; /* of each root, along the tangent */
} Sample;

typedef struct {
    Crossing *crossings; /* in order along the trail */
    int count;
    Sample *samples; /* at the stations of the trail, but for its folds */
    int sample_count;
} Survey;

Survey survey_trail(const Path *path, const Trail *trail);

/* The branch through the equilibrium that the options ask for, within the range of path->moving, and
 * up to its folds. `parameters` are the preferred ones to start from. It is empty if there is none. */
Trail follow_chosen(Path *path, const double *parameters, double effort);

#endif
