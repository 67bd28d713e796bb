/* A trial is the verification of one model: its analysis, its experiment and its verdicts. */
#ifndef TAUSCAN_TRIAL_H
#define TAUSCAN_TRIAL_H

#include "base/tasks.h"
#include "verify/cycle_target.h"

typedef enum { TEST_NOTHING, TEST_HOPF_POINT, TEST_DECAY, TEST_CYCLE } Test;

typedef struct {
    Task task;
    const tauscan_model *model; /* with `setting` in it */
    const double *setting;      /* of the parameters in which trials differ */
    const tauscan_range *range;
    const tauscan_named_value *claims;
    size_t claim_count;

    HopfAnalysis analysis;
    const CycleTarget *cycle; /* in its place, for a bifurcation of a cycle */
    Test test;
    const tauscan_hopf_point *point;
    const Ensemble *ensemble;
    Experiment *experiment;
    const Batch *batch; /* that has just run its probes, from the item `first` on */
    int first;
    tauscan_verification *result; /* in its job's kept memory, once it is done */
} Trial;

static inline const Subject *subject_of(const tauscan_options *options) {
    return options->bifurcation == TAUSCAN_BIFURCATION_HOPF ? &near_equilibrium : &near_cycle;
}

/* The model's field, to see early whether it can be verified at all. */
const Field *trial_field(Job *job, const tauscan_model *model, const tauscan_range *range);

/* The stages, as actions of a task. */
void trial_analyse(Job *job, void *trial);
/* Once it has an ensemble. */
void trial_aim(Job *job, void *trial);
/* Gives it a result, or its experiment new requests. */
void trial_advance(Job *job, void *trial);

#endif
