/* An ensemble: a kernel and a back end, ready to run any of its trajectories. */
#ifndef TAUSCAN_HOST_ENSEMBLE_H
#define TAUSCAN_HOST_ENSEMBLE_H

#include "analysis/field.h"
#include "backend/backend.h"
#include "integrate/points.h"

typedef struct {
    Job *job;
    const System *system;
    Backend *backend;
    Kernel kernel;
    Dimensions sizes;
    Points points;
    uint64_t members;
    double spread;
    Id *delays; /* each constant delay, and the bound in place of one that varies; then the coefficients */
    Recipe recipe;
    double tolerance, step_tolerance;
    bool may_turn_stiff, turned_stiff; /* a trajectory that needs the stiff method gets it; and one has */
    double dt, t_end, transient;       /* each is NaN if every trajectory chooses its own */
    Extent foreseen;                   /* what the trajectories that the host has planned need, for a GPU to go by */
} Ensemble;

/* What an ensemble is for. The precision and the machine are the job's. */
typedef struct {
    const Method *method; /* NULL to choose by the tolerance and the model */
    bool observe;
    bool classify; /* the regime is wanted, and ends the run where no length is given */
    int kept;      /* extrema in each series */
    int exponents; /* Lyapunov's */
    uint64_t members;
    double spread;
    double tolerance;   /* where the options give none */
    double step_share;  /* of the tolerance, for the error within a step: errors add up over a run */
    bool fixed_step;    /* the step is given, not chosen from the tolerance */
    bool resolve_kinks; /* error control finds the corners of such functions as max */
} EnsembleSpec;

/* ensemble.c */

/* The step_share where values at a given time are wanted: errors of phase add up over the run. */
#define STEP_SHARE_FOR_VALUES 0.02

/* What the user's options ask for, with nothing observed. */
EnsembleSpec ensemble_spec(const tauscan_options *options, double tolerance, double step_share);
/* Everything but the step, the lengths and the back end. */
Ensemble *ensemble_new(Job *job, const System *system, Points points, EnsembleSpec spec);
/* Notes the options that can have no effect on this ensemble, and what the model may hide from it. */
void ensemble_note_caveats(const Ensemble *ensemble);
/* The warning for one of the flags of a summary, or NULL if it has none. */
const char *ensemble_warning(const Ensemble *ensemble, int flag);

static inline Request ensemble_request(const Ensemble *ensemble, uint64_t index) {
    return (Request){index, ensemble->t_end, ensemble->transient, ensemble->dt, 1, NULL};
}

/* recipe.c */
Recipe ensemble_recipe(const Ensemble *ensemble);

/* plan.c: a batch with its plans or setups, and room for its summaries. Fails if a given step is past a limit. */
Batch ensemble_plan(const Ensemble *ensemble, const Request *requests, int count);
/* Consecutive trajectories, with the ensemble's own step and lengths; and a batch of them, which a GPU plans by
 * itself. */
const Roster *ensemble_roster(const Ensemble *ensemble, uint64_t first, int count);
Batch ensemble_plan_roster(Ensemble *ensemble, const Roster *roster, int count);
/* Sets what differs from pass to pass. */
void control_follow_kernel(Control *control, const Ensemble *ensemble, const Kernel *kernel);
/* The step of a trajectory's first leg. */
double batch_first_step(const Ensemble *ensemble, const Batch *batch, int item);

/* run.c */

/* Runs a batch, and fails if it is cancelled. If its deadline cuts it short, its count is a multiple of its least. */
void ensemble_run(Ensemble *ensemble, Batch *batch);
/* The most trajectories for a batch, if each needs `extra_bytes` beside its plan and summary. */
int ensemble_batch_size(const Ensemble *ensemble, size_t extra_bytes);

static inline double *batch_summary(const Ensemble *ensemble, const Batch *batch, int item) {
    return batch->run.summaries + (size_t)item * (size_t)summary_size(&ensemble->sizes);
}

/* Reports a batch's progress as a part of the job's. */
typedef struct {
    const Job *job;
    double start, share;
} Progress;

bool progress_poll(void *progress, double fraction);

/* confirm.c: runs again, with a much shorter step, trajectories that died at a given one. Sets `confirmed` for
 * each that dies with that too. */
void ensemble_confirm_deaths(Ensemble *ensemble, const Request *requests, const double *times, int count,
                             bool *confirmed);

/* scales.c: what the equations look like at the start. */
typedef struct {
    double fastest_rate, longest_delay, shortest_delay;
    double time; /* over which the solution is expected to change */
} Scales;

/* Over a sample of the points. */
Scales ensemble_scales(const Ensemble *ensemble);
/* Sets dt, t_end and transient from the options and the file; and from the scales, where they are not left to each
 * trajectory. */
void ensemble_choose_lengths(Ensemble *ensemble, Scales scales);
void ensemble_choose_step(Ensemble *ensemble, Scales scales);
/* Once those are chosen. */
void ensemble_open_backend(Ensemble *ensemble, Scales scales);
tauscan_run ensemble_run_info(const Ensemble *ensemble, Scales scales);

#endif
