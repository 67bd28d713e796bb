/* A model with its names resolved and its varied parameters chosen: the input of both the analysis
 * and the code generator. */
#ifndef TAUSCAN_SYSTEM_H
#define TAUSCAN_SYSTEM_H

#include "model/syntax.h"

typedef struct {
    const char *name; /* NULL for the hidden variables of erlang, which follow the others */
    Id rate, history;
    Id start; /* NONE if the history is continuous at 0 */
    bool positive;
    /* A hidden variable is the average of `averaged` under the gamma kernel of this rate and shape. */
    Id averaged, kernel_rate;
    int kernel_shape;
} Variable;

typedef struct {
    const char *name;
    Id value;
} Named;

/* One Wiener process acting on one equation. */
typedef struct {
    int variable, process;
    Id strength;
} Noise;

/* The first place that needs something which not every operation supports. `at` is NULL if none does. */
typedef struct {
    Place forcing, varying_delay;
} Features;

typedef struct {
    Graph *graph;
    Syntax *syntax;
    Variable *variables;
    int variable_count, visible_count;
    Named *parameters, *outputs;
    int parameter_count, output_count;
    Noise *noises;
    int noise_count, process_count;
    Id max_delay;
    const char **varied; /* the names of OP_VARIED's indices, as the model spells them */
    int varied_count;
    Features features;
} System;

typedef struct {
    const char *name, *expression;
} Setting;

struct tauscan_model {
    Source source;
    const Setting *settings;
    int setting_count;
    const double *recording; /* a history from data, or NULL */
    const char *const *variables, *const *quantities, *const *parameters, *const *warnings; /* end in NULL */
    void *memory;                                                                           /* holds everything above */
};

System *system_build(Job *job, const tauscan_model *model, const char *const *varied, int varied_count);

/* An expression that is not part of the model, to be resolved with its names. */
typedef struct {
    const Expression *expression;
    unsigned allowed; /* what it may depend on */
    Id value;
} Extra;

System *system_lower(Job *job, Syntax *syntax, const char *const *varied, int varied_count, Extra *extra);

/* The names of the visible variables, then of the outputs. */
const char **system_quantities(Job *job, const System *system);
Id *system_rates(Job *job, const System *system);
int system_find_variable(Job *job, const System *system, const char *name);
/* `root` with every variable replaced by its history. */
Id system_in_history(const System *system, Id root);
/* Evaluates expressions of parameters and time, at t = 0. */
void system_evaluate(Job *job, const System *system, const double *varied, const Id *roots, int count, double *out);
/* The state at t = 0, roughly for hidden variables: a place to start a search from. */
double *system_initial_state(Job *job, const System *system, const double *varied);
/* A size for each variable, from that state, for judging what is small. */
double *system_scales(Job *job, const System *system, const double *varied);
/* The expressions of that state. */
Id *system_initial_roots(Job *job, const System *system);

/* The distinct delayed values under some roots, and their distinct delays, each in order of need. */
typedef struct {
    Id *taps, *delays;
    int *delay_of_tap;
    int tap_count, delay_count;
} Taps;

Taps system_taps(Job *job, const Graph *graph, const Id *roots, int count);

#endif
