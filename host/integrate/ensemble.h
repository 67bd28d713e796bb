/* An ensemble: a kernel, a back end and the step, ready to run any of its trajectories. */
#ifndef TAUSCAN_HOST_ENSEMBLE_H
#define TAUSCAN_HOST_ENSEMBLE_H

#include "backend/backend.h"
#include "integrate/points.h"

typedef struct {
    Job *job;
    const System *system;
    Backend *backend;
    Kernel kernel;
    Points points;
    uint64_t members;
    double spread;
    Id *delays;       /* each constant delay, and the bound in place of one that varies */
    Tape plan_tape;   /* computes those and the coefficients */
    int break_levels; /* breakpoints are sums of up to this many delays */
    double dt, tolerance;
    double t_end, transient;
    double t_cap; /* above t_end if unsettled trajectories run on */
} Ensemble;

/* One trajectory to run. */
typedef struct {
    uint64_t index; /* point * members + member */
    double t_end, transient;
    double dt;
    int refinement; /* divides the step that dt gives */
    double nudge;
    const double *values; /* the varied parameters, in place of the point's; or NULL */
} Request;

/* What an ensemble is for. The precision and the machine are the job's. */
typedef struct {
    const Method *method; /* NULL to choose by the tolerance and the model */
    bool observe;
    int kept;      /* extrema in each series */
    int exponents; /* Lyapunov's */
    uint64_t members;
    double spread;
    double tolerance;   /* where the options give none */
    bool fixed_step;    /* the step is given, not chosen from the tolerance */
    bool resolve_kinks; /* error control finds the corners of such functions as max */
} EnsembleSpec;

/* What the user's options ask for, with nothing observed. */
EnsembleSpec ensemble_spec(const tauscan_options *options, double tolerance);
/* Everything but the step, the lengths and the back end. */
Ensemble *ensemble_new(Job *job, const System *system, Points points, EnsembleSpec spec);
/* Notes the options that can have no effect on this ensemble. */
void ensemble_note_unused(const Ensemble *ensemble);
tauscan_run ensemble_run_info(const Ensemble *ensemble);

static inline Request ensemble_request(const Ensemble *ensemble, uint64_t index) {
    return (Request){index, ensemble->t_end, ensemble->transient, ensemble->dt, 1, 0, NULL};
}

/* A batch with its plans and room for its summaries. Fails if one of them is past a limit. */
Batch ensemble_plan(const Ensemble *ensemble, const Request *requests, int count);
/* Runs a batch, and fails if it is cancelled. */
void ensemble_run(Ensemble *ensemble, Batch *batch);
/* How many trajectories make a batch, if each needs `extra_bytes` beside its plan and summary. */
int ensemble_batch_size(const Ensemble *ensemble, size_t extra_bytes);

static inline double *batch_summary(const Ensemble *ensemble, const Batch *batch, int item) {
    return batch->run.summaries + (size_t)item * (size_t)kernel_summary_size(&ensemble->kernel);
}
static inline const double *batch_plan(const Ensemble *ensemble, const Batch *batch, int item) {
    return batch->run.plans + (size_t)item * (size_t)kernel_plan_size(&ensemble->kernel);
}

/* Reports a batch's progress as a part of the job's. */
typedef struct {
    const Job *job;
    double start, share;
} Progress;

bool progress_poll(void *progress, double fraction);

/* What the equations look like at the start, over a sample of the points. */
typedef struct {
    double fastest_rate, longest_delay, shortest_delay;
    double time; /* over which the solution is expected to change */
} Scales;

Scales ensemble_scales(const Ensemble *ensemble);
/* Sets t_end, transient and t_cap from the options, the file or the scales. */
void ensemble_choose_lengths(Ensemble *ensemble, Scales scales);
/* Sets dt, from the options or by trial runs of at most `trial_steps` steps. */
void ensemble_choose_step(Ensemble *ensemble, Scales scales, double trial_steps);
/* For a trajectory that died: a sentence if its step was too long to be stable, and otherwise NULL. */
const char *ensemble_stiffness(Ensemble *ensemble, Request request, const double *summary);

#endif
