/* A System as the kernels see it: with perturbed histories and tangent equations, split into what is
 * computed once, once for each node of a step and once for each stage, and written out as C. */
#ifndef TAUSCAN_EQUATIONS_H
#define TAUSCAN_EQUATIONS_H

#include "model/cascade.h"
#include "model/forcing.h"
#include "model/switches.h"
#include "model/system.h"

typedef struct {
    Id *ids;
    int count;
} IdList;

/* By integral, but for `window_tap`. */
typedef struct {
    int count;
    int *tap, *uses_state;
    int *first_window, *window_tap; /* the taps within each integrand that move with the age */
    Id *integrand;
    Id *switches, *narrow; /* hazards between two ages, for which OP_TIME and OP_TIME_END stand */
} Integrals;

typedef struct {
    int count, jump_count;
    int *kind, *gap_jumps;                 /* by event, like the next three */
    Id *gaps, *first, *period;             /* each is ZERO where it has no meaning */
    int *event_of_jump, *variable_of_jump; /* the latter is NONE for one that stops, if its value is not 0 */
    int *is_last;                          /* of the jumps that all see one state */
    Id *values;
    bool conditional, read_past;
} Events;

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
    Integrals integrals;
    Events events;
    Id *history_slope; /* by variable, if it is neutral */
    bool neutral;
    bool many_delays;                      /* too many for each one's kinks to be resolved */
    bool history_by_variable;              /* a delay evaluates the histories of its own taps alone */
    int *slot_variable, *slot_of_variable; /* the variables in the ring */
    int slot_count;
    bool varying_delay, start_jump;
    unsigned roughness; /* HAS_JUMP and HAS_KINK, of the equations and the history */
    bool uses_time;

    /* By variable of the model: g where x' = x g, else NONE; and whether x is then above zero from its past on. */
    Id *growth, *stays_positive;
    bool multiplicative;    /* any is */
    const Cascade *cascade; /* or NULL */
    bool pure_growth;       /* every equation is x' = x g, with g free of the present state */

    /* For the interval from OP_TIME to OP_TIME_END: of the equations; of the history as the delays read it;
     * and of the history under erlang, where the time stands for the age. */
    Hazards forcing_hazards, history_hazards, average_hazards;
    Schedule schedule;
    bool hidden_pulses;                      /* there may be some that these do not show */
    Switches rate_switches, output_switches; /* of the rates and gaps, only those in the variables */
    bool nonlinear_outputs, rough_outputs;   /* any is */

    /* Set by equations_write */
    IdList terms;
    IdList coefficients; /* of varied parameters: the host computes them for each trajectory */
    IdList shared;       /* of fixed parameters */
    int operation_count; /* of one stage */
    int list_count;      /* of the tables that its loops have */
    const char *code;    /* model.h */
} Equations;

Equations *equations_new(Job *job, const System *system, int exponents, bool perturbed);
void equations_write(Job *job, Equations *equations);
/* A delay, or its bound if it varies; and the longest of those. */
static inline Id equations_reach(const Equations *equations, int delay) {
    const Id id = equations->taps.delays[delay];
    return graph_only(equations->system->graph, id, USES_PARAMETERS) ? id : equations->system->max_delay;
}

static inline Id equations_longest_reach(const Equations *equations) {
    Id longest = ZERO;
    for (int i = 0; i < equations->taps.delay_count; i++)
        longest = graph_binary(equations->system->graph, OP_MAX, longest, equations_reach(equations, i));
    return longest;
}

/* Whether the kernel follows each jump and kink from where it arises through the delays. */
static inline bool equations_have_echoes(const Equations *equations) {
    return equations->neutral || equations->integrals.count > 0 || equations->events.count > 0;
}

/* jacobian.c: the code that follows model.h for the stiff method. */
const char *equations_jacobian_code(Job *job, const Equations *equations, bool logarithms);

/* hazards.c */
void equations_find_hazards(Job *job, Equations *equations);
void equations_examine_outputs(Job *job, Equations *equations);

/* tangents.c */
void equations_add_tangents(Job *job, Equations *equations);

/* events.c */
/* With `tangents` further copies of each jump, for the tangent equations; their values are left to the caller. */
Events events_list(Job *job, const System *system, int tangents);
bool events_change(const Events *events, int variable);
void events_add_to_schedule(Graph *graph, const Events *events, Schedule *schedule);

/* integrals.c */
Integrals integrals_list(Job *job, Graph *graph, const Taps *taps);

#endif
