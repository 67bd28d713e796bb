/* The measuring rig. It starts trajectories near the equilibrium, in a shape that the prediction
 * chooses, and reads growth, amplitude and period from their extrema alone. */
#ifndef TAUSCAN_RIG_H
#define TAUSCAN_RIG_H

#include "analysis/hopf.h"
#include "ensemble/ensemble.h"

typedef struct {
    Job *job;
    const HopfAnalysis *analysis;
    Ensemble *ensemble;
    int members;
    double longest; /* the longest run that is affordable */
    Progress progress;
    size_t trajectories, left_out;

    /* Where to look and where to start */
    int variable;
    const Complex *shape; /* the past is the equilibrium + 2 Re(radius shape exp(i omega t)) */
    double omega;
    double large_radius; /* at which nonlinear terms are as large as linear ones */
    double settling;     /* the time in which the other roots die away */
    double other_rate;   /* the decay rate of the slowest of them */
    double room;         /* how far the parameter can move before anything else happens */
} Rig;

typedef struct {
    double value, radius, phase;
    double transient, window;
} Probe;

typedef struct {
    bool valid;
    double growth, growth_error, amplitude2, period;
} Reading;

/* Everything is measured twice, with the step and with half of it. */
enum { COARSE, FINE, STEPS };

typedef struct {
    double value, error;
} Estimate;

/* With `by_tangent` a reading is the growth rate of the tangent equations, and nothing else. */
Rig *rig_new(Job *job, const tauscan_model *model, const HopfAnalysis *analysis, bool by_tangent);
/* For oscillations of this period, and equations with this fastest rate. */
void rig_choose_step(Rig *rig, double period, double fastest_rate);
/* `probes` are [step][count], for the first `steps` of COARSE and FINE; so are the readings. */
Reading *rig_read(Rig *rig, const Probe *probes, int count, int steps);

static inline double rig_period(const Rig *rig) {
    return 2 * 3.14159265358979323846 / rig->omega;
}
/* The one value for f64 and the other for f32. */
static inline double rig_by_precision(const Rig *rig, double wide, double narrow) {
    return rig->ensemble->kernel.single ? narrow : wide;
}

/* fit.c */

enum { MOST_TERMS = 8 };

typedef struct {
    bool valid;
    double coefficient[MOST_TERMS], error[MOST_TERMS]; /* by power */
    Estimate extra;                                    /* the coefficient of the further column */
} Fit;

/* A polynomial with the powers `lowest` to `highest`, and a further column if `extra` is not NULL. */
Fit fit_polynomial(Job *job, const double *x, const double *extra, const double *y, int count, int lowest, int highest);
double fit_value(const Fit *fit, double x);
double fit_slope(const Fit *fit, double x);
/* The zero that Newton's method reaches from 0, or that of the tangent there if it reaches none. */
double fit_zero(const Fit *fit);
/* `best`, with its distance from the result of another way of measuring added to its error. */
Estimate estimate_widen(Estimate best, double other);

/* onset.c, cycles.c and decay.c */

typedef struct {
    Estimate value, omega;
    double growth_slope;
    tauscan_growth *growths; /* for the figure */
    int growth_count;
} Onset;

Onset measure_onset(Rig *rig, const tauscan_hopf_point *predicted);

typedef struct {
    Estimate exponent, amplitude2_slope, period_slope;
    bool unstable;
    tauscan_cycle *cycles;
    int count;
} Cycles;

Cycles measure_cycles(Rig *rig, const Onset *onset);

typedef struct {
    tauscan_growth *growths;
    double *errors;
    int count;
} Decay;

Decay measure_decay(Rig *rig);

#endif
