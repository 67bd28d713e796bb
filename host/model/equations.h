/* A System as the kernels see it: with perturbed histories and tangent equations, split into what is
 * computed once, once for each node of a step and once for each stage, and written out as C. */
#ifndef TAUSCAN_EQUATIONS_H
#define TAUSCAN_EQUATIONS_H

#include "model/forcing.h"
#include "model/system.h"

typedef struct {
    Id *ids;
    int count;
} IdList;

typedef struct {
    const System *system;
    int exponents;
    bool perturbed;
    int variable_count; /* with the tangents */
    int quantity_count;
    Id *rates, *forcing, *history, *start, *outputs; /* forcing is NULL without noise */
    Id *averaged;     /* integrands that add to the start; see kernels/stepping/averages.h */
    int average_span; /* 0 if there are none */
    Taps taps;
    int *slot_variable, *slot_of_variable; /* the variables in the ring */
    int slot_count;
    bool varying_delay, start_jump;
    unsigned roughness; /* HAS_JUMP and HAS_KINK, of the equations and the history */
    bool uses_time;

    /* By variable of the model: g where x' = x g, else NONE; and whether x is then above zero from its past on. */
    Id *growth, *stays_positive;
    bool multiplicative; /* any is */

    /* For the interval from OP_TIME to OP_TIME_END: of the equations; of the history as the delays read it;
     * and of the history under erlang, where the time stands for the age. */
    Hazards forcing_hazards, history_hazards, average_hazards;
    Schedule schedule;
    bool hidden_pulses; /* there may be some that these do not show */

    /* Set by equations_write */
    IdList terms;
    IdList coefficients; /* of varied parameters: the host computes them for each trajectory */
    IdList shared;       /* of fixed parameters */
    int operation_count; /* of one stage */
    const char *code;    /* model.h */
} Equations;

Equations *equations_new(Job *job, const System *system, int exponents, bool perturbed);
void equations_write(Job *job, Equations *equations);

#endif
