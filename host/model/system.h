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

typedef struct {
    int variable;
    Id value;
} Jump;

typedef struct {
    Place place;
    /* One on a condition fires as `gap` rises through zero, if `guard` is not zero then. A timed one has no gap. */
    Id gap, guard;
    bool either_way;  /* and as it falls */
    bool strict;      /* the condition is false where the gap is zero */
    Id first, period; /* of a timed one; the period is NONE if it fires once */
    Jump *jumps;
    int jump_count;
    bool stops;
    bool with_previous; /* they are elements of one array: if both fire, both see the state before either */
} Event;

/* The earliest end of a series that is read at a time. */
typedef struct {
    const char *name; /* NULL if there is none */
    double time;
} DataEnd;

/* The first place that needs something which not every operation supports. `at` is NULL if none does. */
typedef struct {
    Place forcing, varying_delay, neutral, integral, event;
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
    Event *events;
    int event_count;
    DataEnd data_end;
    Id max_delay;
    const char **varied; /* the names of OP_VARIED's indices, as the model spells them */
    int varied_count;
    const char *varied_variable;      /* the first of them that stands for a history, or NULL */
    const struct WindowSums *windows; /* if the rates have had their integrals written as sums */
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
    const struct DataFile *files;
    int file_count;
    const char *const *variables, *const *quantities, *const *parameters, *const *warnings; /* end in NULL */
    const char *const *settable; /* the parameters, their arrays, then the variables and theirs */
    int tunable_count;           /* those before the variables */
    void *memory;                /* holds everything above */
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

/* The distinct delayed values and integrals under some roots, and their distinct delays, each in order of need. */
typedef struct {
    Id *taps, *delays;
    int *delay_of_tap; /* NONE for an integral, and for a value within one that moves with the age */
    int tap_count, delay_count;
    int *first_edge, *last_edge; /* by tap, for the latter: its delays at the ages 0 and 1 */
} Taps;

Taps system_taps(Job *job, Graph *graph, const Id *roots, int count);
/* The place of a node among them, or NONE. */
int taps_find(const Taps *taps, Id id);

#endif
