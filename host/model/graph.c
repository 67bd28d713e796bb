#include "model/graph.h"

#include "base/limits.h"
#include "history/series.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const OpInfo op_info[OP_COUNT] = {
    [OP_CONSTANT] = {"", 0, 0},
    [OP_FIXED] = {"", 0, USES_FIXED},
    [OP_VARIED] = {"", 0, USES_VARIED},
    [OP_TIME] = {"", 0, USES_TIME},
    [OP_TIME_END] = {"", 0, USES_TIME},
    [OP_STATE] = {"", 0, USES_STATE},
    [OP_DRAW] = {"", 0, USES_DRAW},
    [OP_DIRECTION] = {"", 0, USES_DIRECTION},
    [OP_WIENER] = {"", 0, USES_WIENER},
    [OP_PAST] = {"", 1, USES_PAST},
    [OP_AGE] = {"", 0, USES_AGE},
    [OP_PAST_RATE] = {"", 1, USES_PAST},
    [OP_RECORDED] = {"", 1, USES_TIME},
    [OP_SERIES] = {"", 1, 0},
    [OP_INTEGRAL] = {"", 1, USES_PAST | HAS_INTEGRAL},
    [OP_NEGATE] = {"-", 1, 0},
    [OP_ADD] = {"+", 2, 0},
    [OP_SUBTRACT] = {"-", 2, 0},
    [OP_MULTIPLY] = {"*", 2, 0},
    [OP_DIVIDE] = {"/", 2, 0},
    [OP_POWER] = {"pow", 2, 0},
    [OP_SCALE] = {"*", 2, 0},
    [OP_LESS] = {"<", 2, HAS_JUMP},
    [OP_LESS_EQUAL] = {"<=", 2, HAS_JUMP},
    [OP_EQUAL] = {"==", 2, HAS_JUMP},
    [OP_NOT_EQUAL] = {"!=", 2, HAS_JUMP},
    [OP_IF] = {"if", 3, 0},
    [OP_SIN] = {"sin", 1, 0},
    [OP_COS] = {"cos", 1, 0},
    [OP_TAN] = {"tan", 1, 0},
    [OP_ASIN] = {"asin", 1, 0},
    [OP_ACOS] = {"acos", 1, 0},
    [OP_ATAN] = {"atan", 1, 0},
    [OP_ATAN2] = {"atan2", 2, 0},
    [OP_SINH] = {"sinh", 1, 0},
    [OP_COSH] = {"cosh", 1, 0},
    [OP_TANH] = {"tanh", 1, 0},
    [OP_EXP] = {"exp", 1, 0},
    [OP_LOG] = {"log", 1, 0},
    [OP_LOG10] = {"log10", 1, 0},
    [OP_SQRT] = {"sqrt", 1, 0},
    [OP_ABS] = {"abs", 1, HAS_KINK},
    [OP_MIN] = {"min", 2, HAS_KINK},
    [OP_MAX] = {"max", 2, HAS_KINK},
    [OP_SIGN] = {"sign", 1, HAS_JUMP},
    [OP_FLOOR] = {"floor", 1, HAS_JUMP},
    [OP_MOD] = {"mod", 2, HAS_JUMP},
    [OP_HEAVISIDE] = {"heaviside", 1, HAS_JUMP},
    [OP_ERF] = {"erf", 1, 0},
    [OP_ERFC] = {"erfc", 1, 0},
    [OP_ASINH] = {"asinh", 1, 0},
    [OP_ACOSH] = {"acosh", 1, 0},
    [OP_ATANH] = {"atanh", 1, 0},
    [OP_EXPM1] = {"expm1", 1, 0},
    [OP_LOG1P] = {"log1p", 1, 0},
    [OP_CBRT] = {"cbrt", 1, 0},
    [OP_TGAMMA] = {"tgamma", 1, 0},
    [OP_LGAMMA] = {"lgamma", 1, 0},
    [OP_POLYGAMMA] = {"polygamma", 2, 0},
    [OP_BESSELJ] = {"besselj", 2, 0},
    [OP_BESSELY] = {"bessely", 2, 0},
    [OP_BESSELI] = {"besseli", 2, 0},
};

static uint64_t value_bits(const Node *node) {
    uint64_t bits = 0;
    if (op_info[node->op].arity == 0)
        memcpy(&bits, &node->value, sizeof bits);
    return bits;
}

static Id *slot_for(const Graph *graph, const Node *node) {
    const uint64_t words[] = {node->op,
                              (uint64_t)node->index,
                              (uint64_t)node->operand[0],
                              (uint64_t)node->operand[1],
                              (uint64_t)node->operand[2],
                              value_bits(node)};
    uint64_t hash = 0;
    for (int i = 0; i < COUNT_OF(words); i++) {
        hash = (hash ^ words[i]) * UINT64_C(0x9E3779B97F4A7C15);
        hash ^= hash >> 32;
    }
    for (;; hash++) {
        Id *slot = &graph->table[hash % (uint64_t)graph->table_size];
        const Node *other = *slot == NONE ? NULL : &graph->nodes[*slot];
        if (!other ||
            (other->op == node->op && other->index == node->index &&
             memcmp(other->operand, node->operand, sizeof node->operand) == 0 && value_bits(other) == value_bits(node)))
            return slot;
    }
}

Id graph_find(const Graph *graph, Op op, Id operand) {
    return *slot_for(graph, &(Node){op, 0, {operand, NONE, NONE}, 0, 0});
}

static void grow_table(Graph *graph) {
    graph->table_size = LARGER(256, 4 * graph->count);
    graph->table = job_grow(graph->job, graph->table, (size_t)graph->table_size, sizeof(Id));
    for (int i = 0; i < graph->table_size; i++)
        graph->table[i] = NONE;
    for (Id id = 0; id < graph->count; id++)
        *slot_for(graph, &graph->nodes[id]) = id;
}

static Id intern(Graph *graph, Node node) {
    if (2 * graph->count >= graph->table_size)
        grow_table(graph);
    Id *slot = slot_for(graph, &node);
    if (*slot == NONE) {
        if (graph->count >= LIMIT_NODES)
            job_fail(graph->job, TAUSCAN_OVER_LIMIT, "the model expands to more than the limit of %d operations",
                     LIMIT_NODES);
        *slot = graph->count;
        *APPEND(graph->job, graph->nodes, graph->count) = node;
    }
    return *slot;
}

Graph *graph_new(Job *job) {
    Graph *graph = NEW(job, Graph, 1);
    graph->job = job;
    graph_constant(graph, 0);
    graph_constant(graph, 1);
    return graph;
}

Id graph_constant(Graph *graph, double value) {
    return intern(graph, (Node){OP_CONSTANT, 0, {NONE, NONE, NONE}, 0, value == 0 ? 0 : value});
}

Id graph_fixed(Graph *graph, int index, double value) {
    return intern(graph, (Node){OP_FIXED, index, {NONE, NONE, NONE}, USES_FIXED, value});
}

Id graph_leaf(Graph *graph, Op op, int index) {
    return intern(graph, (Node){op, index, {NONE, NONE, NONE}, op_info[op].uses, 0});
}

static Id read_series(Graph *graph, int reading, Id place) {
    static const unsigned roughness[] = {[SERIES_WITH_CORNERS] = HAS_KINK, [SERIES_WITH_STEPS] = HAS_JUMP};
    Node node = {OP_SERIES, reading, {place, NONE, NONE}, graph->nodes[place].uses, 0};
    if (graph_is_known(graph, place))
        node.value = series_value(graph->series, reading, graph->nodes[place].value);
    if (node.uses & (USES_TIME | USES_VARIABLES))
        node.uses |= roughness[(int)series_read_by(graph->series, reading)[SERIES_KIND]];
    return node.uses == 0 ? graph_constant(graph, node.value) : intern(graph, node);
}

Id graph_indexed(Graph *graph, Op op, int index, Id operand) {
    const Node *argument = &graph->nodes[operand];
    if (op == OP_SERIES)
        return read_series(graph, index, operand);
    if (op == OP_INTEGRAL)
        return graph_integral(graph, operand);
    if (op == OP_PAST && graph_is_known(graph, operand) && argument->value == 0)
        return graph_leaf(graph, OP_STATE, index);
    return intern(graph, (Node){op, index, {operand, NONE, NONE}, op_info[op].uses | argument->uses, 0});
}

/* A factor that is free of the age leaves the integral, which is then more often free of the present state. */
static Id without_constant_factor(Graph *graph, Node integrand) {
    if (integrand.op != OP_MULTIPLY && integrand.op != OP_DIVIDE)
        return NONE;
    const Id first = integrand.operand[0], second = integrand.operand[1];
    if (!graph_uses(graph, second, USES_AGE) && graph_uses(graph, second, USES_STATE))
        return graph_binary(graph, integrand.op, graph_integral(graph, first), second);
    if (integrand.op == OP_MULTIPLY && !graph_uses(graph, first, USES_AGE) && graph_uses(graph, first, USES_STATE))
        return graph_binary(graph, OP_MULTIPLY, first, graph_integral(graph, second));
    return NONE;
}

Id graph_integral(Graph *graph, Id integrand) {
    const unsigned uses = graph->nodes[integrand].uses;
    if (!(uses & USES_AGE))
        return integrand;
    const Id factored = without_constant_factor(graph, graph->nodes[integrand]);
    if (factored != NONE)
        return factored;
    return intern(graph,
                  (Node){OP_INTEGRAL, 0, {integrand, NONE, NONE}, (uses ^ USES_AGE) | op_info[OP_INTEGRAL].uses, 0});
}

/* By squaring. It is exact at 0, where the derivatives of pow are not finite, and much faster. */
static Id integer_power(Graph *graph, Id base, int exponent) {
    if (exponent < 0)
        return graph_binary(graph, OP_DIVIDE, ONE, integer_power(graph, base, -exponent));
    if (exponent < 2)
        return exponent ? base : ONE;
    const Id half = integer_power(graph, base, exponent / 2);
    const Id square = graph_binary(graph, OP_MULTIPLY, half, half);
    return exponent % 2 ? graph_binary(graph, OP_MULTIPLY, square, base) : square;
}

static Id simplify(Graph *graph, Op op, Id a, Id b, Id c) {
    switch (op) {
    case OP_NEGATE: return graph->nodes[a].op == OP_NEGATE ? graph->nodes[a].operand[0] : NONE;
    case OP_ADD: return a == ZERO ? b : b == ZERO ? a : NONE;
    case OP_SUBTRACT: return b == ZERO ? a : a == ZERO ? graph_unary(graph, OP_NEGATE, b) : NONE;
    case OP_MULTIPLY:
    case OP_SCALE: return a == ZERO || b == ZERO ? ZERO : a == ONE ? b : b == ONE ? a : NONE;
    case OP_DIVIDE: return b == ONE ? a : NONE;
    case OP_POWER: {
        const double exponent = graph->nodes[b].value;
        if (graph_is_known(graph, b) && exponent == floor(exponent) && fabs(exponent) <= 64)
            return integer_power(graph, a, (int)exponent);
        return graph->nodes[b].op == OP_CONSTANT && exponent == 0.5 ? graph_unary(graph, OP_SQRT, a) : NONE;
    }
    case OP_IF:
        if (graph->nodes[a].op == OP_CONSTANT)
            return a == ZERO ? c : b;
        return b == c ? b : NONE;
    default: return NONE;
    }
}

Id graph_apply(Graph *graph, Op op, const Id *operands) {
    Node node = {op, 0, {NONE, NONE, NONE}, 0, 0};
    double values[3] = {0, 0, 0};
    for (int i = 0; i < SMALLER(op_info[op].arity, COUNT_OF(values)); i++) {
        node.operand[i] = operands[i];
        node.uses |= graph->nodes[operands[i]].uses;
        values[i] = graph->nodes[operands[i]].value;
    }
    if ((node.uses & ~(unsigned)USES_FIXED) == 0)
        node.value = op_evaluate(op, values[0], values[1], values[2]);
    if (node.uses == 0)
        return graph_constant(graph, node.value);
    const Id simpler = simplify(graph, op, node.operand[0], node.operand[1], node.operand[2]);
    if (simpler != NONE)
        return simpler;
    if (node.uses & (USES_TIME | USES_VARIABLES))
        node.uses |= op_info[op].uses;
    return intern(graph, node);
}

Id graph_unary(Graph *graph, Op op, Id a) {
    return graph_apply(graph, op, (Id[]){a, NONE, NONE});
}

Id graph_binary(Graph *graph, Op op, Id a, Id b) {
    return graph_apply(graph, op, (Id[]){a, b, NONE});
}

Id graph_if(Graph *graph, Id condition, Id then, Id otherwise) {
    return graph_apply(graph, OP_IF, (Id[]){condition, then, otherwise});
}

bool node_is_past(const Node *node) {
    return node->op == OP_PAST || node->op == OP_PAST_RATE;
}

bool node_is_tap(const Node *node) {
    return node_is_past(node) || node->op == OP_INTEGRAL;
}

Tape graph_tape(const Graph *graph, const Id *roots, int count, bool (*is_input)(const Node *)) {
    Id last = NONE;
    for (int i = 0; i < count; i++)
        last = LARGER(last, roots[i]);
    Tape tape = {NEW(graph->job, Id, last + 1), 0};
    Id *needed = tape.ids; /* flags at first, compacted in place below */
    for (int i = 0; i < count; i++)
        if (roots[i] != NONE)
            needed[roots[i]] = true;
    for (Id id = last; id >= 0; id--) {
        const Node *node = &graph->nodes[id];
        if (needed[id] && !(is_input && is_input(node)))
            for (int i = 0; i < op_info[node->op].arity; i++)
                needed[node->operand[i]] = true;
    }
    for (Id id = 0; id <= last; id++)
        if (needed[id])
            tape.ids[tape.count++] = id;
    return tape;
}

TapeMaker tape_maker(const Graph *graph) {
    return (TapeMaker){graph, NEW(graph->job, int, graph->count), NEW(graph->job, Id, graph->count), 0};
}

static int by_id(const void *a, const void *b) {
    return *(const Id *)a - *(const Id *)b;
}

Tape tape_of(TapeMaker *maker, Id root, bool (*is_input)(const Node *)) {
    Tape tape = {maker->ids, 1};
    tape.ids[0] = root;
    maker->seen[root] = ++maker->tapes;
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &maker->graph->nodes[tape.ids[i]];
        for (int j = 0; j < op_info[node->op].arity && !(is_input && is_input(node)); j++)
            if (maker->seen[node->operand[j]] != maker->tapes) {
                maker->seen[node->operand[j]] = maker->tapes;
                tape.ids[tape.count++] = node->operand[j];
            }
    }
    qsort(tape.ids, (size_t)tape.count, sizeof(Id), by_id);
    return tape;
}

void graph_rewrite(Graph *graph, const Id *roots, int count, Rule rule, const void *context, Id *out) {
    const Block *mark = job_mark(graph->job);
    const Tape tape = graph_tape(graph, roots, count, NULL);
    Id *image = NEW(graph->job, Id, tape.count ? tape.ids[tape.count - 1] + 1 : 0);
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        Node node = graph->nodes[id];
        const int arity = op_info[node.op].arity;
        for (int j = 0; j < arity; j++)
            node.operand[j] = image[node.operand[j]];
        image[id] = rule(graph, node, context);
        if (image[id] != NONE)
            continue;
        if (arity > 0 && node.op < OP_NEGATE)
            image[id] = graph_indexed(graph, node.op, node.index, node.operand[0]);
        else
            image[id] = arity == 0 ? id : graph_apply(graph, node.op, node.operand);
    }
    for (int i = 0; i < count; i++)
        out[i] = roots[i] == NONE ? NONE : image[roots[i]];
    job_release(graph->job, mark);
}

static Id replace_time(Graph *graph, Node node, const void *time) {
    (void)graph;
    return node.op == OP_TIME ? *(const Id *)time : NONE;
}

Id graph_at_time(Graph *graph, Id root, Id time) {
    if (graph_uses(graph, root, USES_TIME))
        graph_rewrite(graph, &root, 1, replace_time, &time, &root);
    return root;
}

static Id replace_age(Graph *graph, Node node, const void *age) {
    (void)graph;
    return node.op == OP_AGE ? *(const Id *)age : NONE;
}

Id graph_at_age(Graph *graph, Id root, Id age) {
    graph_rewrite(graph, &root, 1, replace_age, &age, &root);
    return root;
}
