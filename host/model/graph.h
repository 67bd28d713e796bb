/* The expression graph. Equal expressions are one node, and a node's operands come before it. */
#ifndef TAUSCAN_GRAPH_H
#define TAUSCAN_GRAPH_H

#include "base/job.h"
#include "control/operations.h"

/* What a node depends on. */
enum {
    USES_FIXED = 1,
    USES_VARIED = 2,
    USES_TIME = 4,
    USES_STATE = 8,
    USES_PAST = 16,
    USES_DRAW = 32,
    USES_DIRECTION = 64,
    USES_WIENER = 128,
    HAS_JUMP = 256,  /* it is not continuous in the time or the state */
    HAS_KINK = 512,  /* its derivative is not */
    USES_AGE = 1024, /* it is a part of an integrand */
    HAS_INTEGRAL = 2048,
    USES_PARAMETERS = USES_FIXED | USES_VARIED,
    USES_VARIABLES = USES_STATE | USES_PAST
};

typedef struct {
    const char *name;
    int arity;
    unsigned uses; /* added to those of the operands */
} OpInfo;

extern const OpInfo op_info[OP_COUNT];

typedef int Id; /* a node's position */
enum { NONE = -1, ZERO = 0, ONE = 1 };

typedef struct {
    Op op;
    int index;
    Id operand[3];
    unsigned uses;
    double value; /* where graph_is_known */
} Node;

typedef struct {
    Job *job;
    Node *nodes;
    int count;
    Id *table; /* open addressing */
    int table_size;
    const double *recording; /* the data of OP_RECORDED, laid out as kernels/history/recording.h says */
    double *series;          /* and those of OP_SERIES, as kernels/history/series.h says */
    int series_size;
} Graph;

Graph *graph_new(Job *job);
Id graph_constant(Graph *graph, double value);
Id graph_fixed(Graph *graph, int index, double value);
Id graph_leaf(Graph *graph, Op op, int index);
Id graph_indexed(Graph *graph, Op op, int index, Id operand);
Id graph_integral(Graph *graph, Id integrand);
/* The node of a unary operation if the graph has it already, or NONE. */
Id graph_find(const Graph *graph, Op op, Id operand);
/* Each of these folds constants and drops neutral operands. */
Id graph_apply(Graph *graph, Op op, const Id *operands);
Id graph_unary(Graph *graph, Op op, Id a);
Id graph_binary(Graph *graph, Op op, Id a, Id b);
Id graph_if(Graph *graph, Id condition, Id then, Id otherwise);

static inline bool graph_only(const Graph *graph, Id id, unsigned allowed) {
    return (graph->nodes[id].uses & ~allowed) == 0;
}
static inline bool graph_uses(const Graph *graph, Id id, unsigned uses) {
    return (graph->nodes[id].uses & uses) != 0;
}
static inline bool graph_is_known(const Graph *graph, Id id) {
    return graph_only(graph, id, USES_FIXED);
}

/* The nodes that some roots need, operands first. */
typedef struct {
    Id *ids;
    int count;
} Tape;

/* Roots may be NONE. The operands of a node for which `is_input` holds are not followed. */
Tape graph_tape(const Graph *graph, const Id *roots, int count, bool (*is_input)(const Node *));
/* A delayed value, or a delayed derivative. */
bool node_is_past(const Node *node);
/* One of those, or an integral: what a kernel works out for the model. */
bool node_is_tap(const Node *node);

/* For many short tapes in a large graph: each costs only its own length. A tape lasts until the next is made. */
typedef struct {
    const Graph *graph;
    int *seen; /* by node: the last tape that had it */
    Id *ids;
    int tapes;
} TapeMaker;

TapeMaker tape_maker(const Graph *graph);
Tape tape_of(TapeMaker *maker, Id root, bool (*is_input)(const Node *));

/* Given a node whose operands are already rewritten, returns its replacement, or NONE to keep it. */
typedef Id (*Rule)(Graph *graph, Node node, const void *context);
void graph_rewrite(Graph *graph, const Id *roots, int count, Rule rule, const void *context, Id *out);
Id graph_at_time(Graph *graph, Id root, Id time);
Id graph_at_age(Graph *graph, Id root, Id age);

/* Forward differentiation. `seed` gives the derivative of each leaf, OP_PAST included. */
void graph_derive(Graph *graph, const Id *roots, int count, Rule seed, const void *context, Id *out);
/* By a leaf, such as OP_TIME or an OP_WIENER, with all else held. */
Id graph_derive_by(Graph *graph, Id root, Id leaf);
/* Whether it is a + b leaf, with a and b free of the leaf and of any other of its kind. */
bool graph_is_linear(Graph *graph, Id root, Id leaf);

/* Fills in `values`, by node. The caller has set the leaves that are not known, and every OP_PAST. */
void graph_evaluate(const Graph *graph, Tape tape, double *values);

#endif
