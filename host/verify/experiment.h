/* An experiment starts trajectories near the equilibrium, in a shape that the prediction
 * chooses, and reads growth, amplitude and period from their extrema alone. */
#ifndef TAUSCAN_EXPERIMENT_H
#define TAUSCAN_EXPERIMENT_H

#include "analysis/hopf/hopf.h"
#include "integrate/ensemble.h"
#include "numerics/fit.h"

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
} Experiment;

typedef struct {
    double value, radius, phase;
    double transient, window;
} Probe;

typedef struct {
    bool valid;
    double growth, growth_error, amplitude2, period;
} Measurement;

/* A difference counts from this many uncertainties on. */
#define SIGMAS 3
/* A quantity that is zero, or nearly, is judged against this share of its natural size. */
#define LEAST_SCALE 0.01

/* Everything is measured twice, with the step and with half of it. */
enum { COARSE, FINE, STEPS };

/* With `by_tangent` a measurement is the growth rate of the tangent equations, and nothing else. */
Experiment *experiment_new(Job *job, const tauscan_model *model, const HopfAnalysis *analysis, bool by_tangent);
/* For oscillations of this period, and equations with this fastest rate. */
void experiment_choose_step(Experiment *experiment, double period, double fastest_rate);
/* `probes` are [step][count], for the first `steps` of COARSE and FINE; so are the measurements. */
Measurement *experiment_measure(Experiment *experiment, const Probe *probes, int count, int steps);

static inline double experiment_period(const Experiment *experiment) {
    return 2 * 3.14159265358979323846 / experiment->omega;
}

/* A setting for each precision. Rounding in f32 needs larger signals, and allows less. */
typedef struct {
    double f64, f32;
} ByPrecision;

static inline double experiment_setting(const Experiment *experiment, ByPrecision setting) {
    return experiment->ensemble->kernel.single ? setting.f32 : setting.f64;
}

/* onset.c, cycles.c and decay.c */

typedef struct {
    Estimate value, omega;
    double growth_slope;
    tauscan_growth *growths; /* for the figure */
    int growth_count;
} Onset;

Onset measure_onset(Experiment *experiment, const tauscan_hopf_point *predicted);

typedef struct {
    Estimate exponent, amplitude2_slope, period_slope;
    bool unstable;
    tauscan_cycle *cycles;
    int count;
} Cycles;

Cycles measure_cycles(Experiment *experiment, const Onset *onset);

typedef struct {
    tauscan_growth *growths;
    double *errors;
    int count;
} Decay;

Decay measure_decay(Experiment *experiment);

#endif
