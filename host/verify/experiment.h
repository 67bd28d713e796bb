/* An experiment starts trajectories near an equilibrium or a cycle, in a shape that the prediction
 * chooses, and reads growth, amplitude and period from their extrema alone. */
#ifndef TAUSCAN_EXPERIMENT_H
#define TAUSCAN_EXPERIMENT_H

#include "analysis/hopf/hopf.h"
#include "integrate/ensemble.h"
#include "verify/verdict.h"

typedef struct {
    double value, radius, phase;
    double transient, window;
} Probe;

typedef struct {
    bool valid;
    double growth, growth_error, amplitude2, period;
    double angle; /* by which a perturbation of a cycle turns in each period */
} Measurement;

/* What experiment_measure last asked for, and has not been given. */
typedef struct {
    Probe *probes;
    int count, steps;  /* `count` is 0 if it waits for nothing */
    Request *requests; /* for those of the probes that can start */
    int request_count;
    Measurement *measurements;
} Pending;

typedef struct Experiment Experiment;

/* What the probes start near. Each probe has values of its own, which follow the varied parameters. */
typedef struct {
    int (*value_count)(Job *job, const System *system);
    /* Makes the history one of those values. */
    void (*set_history)(Job *job, System *system);
    /* The equilibrium or cycle at a value of the parameter, or NULL. */
    const void *(*find)(const Experiment *experiment, double value);
    void (*write)(const Experiment *experiment, const Probe *probe, const void *found, double *values);
    Measurement (*read)(const Experiment *experiment, const Batch *batch, int item);
} Subject;

extern const Subject near_equilibrium, near_cycle;

/* In periods: the lengths of the runs that find an onset roughly, and of those that fix it. */
typedef struct {
    double rough_transient, rough, usual, longest;
} Windows;

struct Experiment {
    Job *job;
    const Subject *subject;
    const HopfAnalysis *analysis;    /* near an equilibrium */
    const struct CycleTarget *cycle; /* near a cycle */
    const Ensemble *ensemble;        /* shared with other experiments */
    const double *setting;           /* of the parameters in which they differ */
    int members;
    double dt;
    double longest;          /* the longest run that is affordable */
    double t_end, transient; /* the longest so far */
    size_t trajectories, left_out;

    const Measurement **rounds; /* the answers to experiment_measure so far */
    int round_count, replayed;
    Pending pending;

    /* Where to look and where to start */
    int variable;
    const Complex *shape; /* the past is the equilibrium + 2 Re(radius shape exp(i omega t)) */
    double omega;
    double large_radius;                   /* at which nonlinear terms are as large as linear ones */
    double settling;                       /* the time in which the other roots die away */
    double other_rate;                     /* the decay rate of the slowest of them */
    double room;                           /* how far the parameter can move before anything else happens */
    const tauscan_growth *predicted_decay; /* where there is no Hopf point */
    int decay_count;
    Windows windows;
};

enum { KEPT_EXTREMA = 256 }; /* of each kind, the latest */

/* A quantity that is zero, or nearly, is judged against this share of its natural size. */
#define LEAST_SCALE 0.01

/* Everything is measured twice, with the step and with half of it. */
enum { COARSE, FINE, STEPS };

/* The ensemble that runs the probes. `parameters` are those in which experiments differ, and then the one that each
 * varies. With `exponents` a measurement is a growth rate of the tangent equations, and nothing else: the first
 * after those of the conserved quantities, which are zero. */
Ensemble *probing_ensemble(Job *job, const Subject *subject, const tauscan_model *model, const char *const *parameters,
                           int parameter_count, int exponents, uint64_t experiments);
/* The trajectories that one experiment asks for at once, as a rule. */
int usual_probe_count(const tauscan_options *options);

Experiment *experiment_new(Job *job, const Subject *subject, const Ensemble *ensemble, const double *setting);
/* For oscillations of this period, and equations with this fastest rate. */
void experiment_choose_step(Experiment *experiment, double period, double fastest_rate);

/* Many experiments share each batch, so none runs its own probes. An experiment is a function that calls
 * experiment_measure, and does nothing else that lasts. It is run from its start again and again: the calls that
 * have been answered return at once, and the first that has not leaves it.
 *
 * Returns whether `body` ran to its end. If not, experiment->pending holds the requests to run. */
bool experiment_attempt(Experiment *experiment, void (*body)(Job *, void *), void *context);
/* `probes` are [step][count], for the first `steps` of COARSE and FINE; so are the measurements. */
const Measurement *experiment_measure(Experiment *experiment, const Probe *probes, int count, int steps);
/* Answers the pending call from a batch, in which its requests start at `first`. */
void experiment_answer(Experiment *experiment, const Batch *batch, int first);

const Point *experiment_extrema(const Experiment *experiment, const Batch *batch, int item, int quantity, bool minima,
                                int *count);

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
    Estimate value, omega, angle;
    double growth_slope;
    tauscan_growth *growths; /* for the figure */
    int growth_count;
} Onset;

/* Where the growth rate is predicted to pass zero, and with what slope. */
Onset measure_onset(Experiment *experiment, double predicted, double predicted_slope);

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

void aim_at_decay(Experiment *experiment);
Decay measure_decay(Experiment *experiment);

#endif
