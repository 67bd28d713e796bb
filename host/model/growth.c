#include "model/growth.h"

#include "abi.h"

/* The search grows as the cube of the variables. In a larger model, only those that need no kin are found. */
enum { MOST_WITH_KIN = 16 };

/* The node over x, from those of its operands; or NONE. */
static Id divided(Graph *graph, Node node, const Id *quotients) {
    const Id *operand = node.operand;
    const Id a = op_info[node.op].arity > 0 ? quotients[operand[0]] : NONE;
    const Id b = op_info[node.op].arity > 1 ? quotients[operand[1]] : NONE;
    switch (node.op) {
    case OP_NEGATE: return a == NONE ? NONE : graph_unary(graph, OP_NEGATE, a);
    case OP_ADD:
    case OP_SUBTRACT: return a == NONE || b == NONE ? NONE : graph_binary(graph, node.op, a, b);
    case OP_MULTIPLY:
        if (a != NONE)
            return graph_binary(graph, OP_MULTIPLY, a, operand[1]);
        return b == NONE ? NONE : graph_binary(graph, OP_MULTIPLY, operand[0], b);
    case OP_DIVIDE: return a == NONE ? NONE : graph_binary(graph, OP_DIVIDE, a, operand[1]);
    case OP_IF:
        return b == NONE || quotients[operand[2]] == NONE ? NONE
                                                          : graph_if(graph, operand[0], b, quotients[operand[2]]);
    case OP_POWER:
        if (a == NONE || !graph_is_known(graph, operand[1]) || !(graph->nodes[operand[1]].value >= 1))
            return NONE;
        return graph_binary(
            graph, OP_MULTIPLY, a,
            graph_binary(graph, OP_POWER, operand[0], graph_binary(graph, OP_SUBTRACT, operand[1], ONE)));
    default: return NONE;
    }
}

/* Whether the node is zero where x is, from the same of its operands. */
static bool vanishes(Node node, const bool *vanishing) {
    switch (node.op) {
    case OP_ADD:
    case OP_SUBTRACT: return vanishing[node.operand[0]] && vanishing[node.operand[1]];
    case OP_MULTIPLY:
    case OP_MIN: return vanishing[node.operand[0]] || vanishing[node.operand[1]];
    case OP_NEGATE:
    case OP_DIVIDE:
    case OP_POWER:
    case OP_SQRT:
    case OP_ABS:
    case OP_SIN:
    case OP_TANH: return vanishing[node.operand[0]];
    default: return false;
    }
}

static bool has_pole(const Graph *graph, Node node, const bool *vanishing) {
    if (node.op == OP_POWER && vanishing[node.operand[0]])
        return graph_is_known(graph, node.operand[1]) && graph->nodes[node.operand[1]].value < 0;
    return node.op == OP_DIVIDE && vanishing[node.operand[1]];
}

Id per_capita_rate(Graph *graph, Id rate, int variable) {
    const Id x = graph_leaf(graph, OP_STATE, variable);
    const Block *mark = job_mark(graph->job);
    const Tape tape = graph_tape(graph, &rate, 1, node_is_past);
    Id *quotients = NEW(graph->job, Id, rate + 1);
    bool *vanishing = NEW(graph->job, bool, rate + 1), singular = false;
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node node = graph->nodes[id];
        quotients[id] = id == x ? ONE : id == ZERO ? ZERO : divided(graph, node, quotients);
        vanishing[id] = id == x || vanishes(node, vanishing);
        singular |= has_pole(graph, node, vanishing);
    }
    const Id growth = singular || rate == ZERO ? NONE : quotients[rate];
    job_release(graph->job, mark);
    return growth;
}

/* Marks the nodes that are zero where some variables and their past are: one of them, and `others` as bits. */
static void mark_vanishing(const Graph *graph, Tape tape, int variable, int others, bool *vanishing) {
    for (int i = 0; i < tape.count; i++) {
        const Node node = graph->nodes[tape.ids[i]];
        const bool is_variable = node.op == OP_STATE || node.op == OP_PAST;
        vanishing[tape.ids[i]] =
            is_variable ? node.index == variable || (node.index < MOST_WITH_KIN && others >> node.index & 1)
                        : vanishes(node, vanishing);
    }
}

/* The largest part of a set of variables whose rates vanish with them. */
static int closed_part(const Graph *graph, Tape tape, const Id *rates, int count, int set, bool *vanishing) {
    for (int before = 0; set != before;) {
        before = set;
        mark_vanishing(graph, tape, NONE, set, vanishing);
        for (int i = 0; i < count; i++)
            set &= vanishing[rates[i]] ? ~0 : ~(1 << i);
    }
    return set;
}

static int kin_among_few(Graph *graph, Tape tape, const Id *rates, int count, int variable, bool *vanishing) {
    const int own = 1 << variable;
    int set = closed_part(graph, tape, rates, count, (1 << count) - 1, vanishing);
    if (!(set & own))
        return NO_KIN;
    for (int other = 0; other < count; other++) {
        const int without = closed_part(graph, tape, rates, count, set & ~(1 << other), vanishing);
        set = without & own ? without : set;
    }
    return set & ~own;
}

void find_kin(Graph *graph, const Id *rates, int count, int *kin) {
    const Block *mark = job_mark(graph->job);
    bool *vanishing = NEW(graph->job, bool, graph->count);
    TapeMaker maker = tape_maker(graph);
    const Tape all = graph_tape(graph, rates, count, node_is_past);
    for (int i = 0; i < count; i++) {
        mark_vanishing(graph, tape_of(&maker, rates[i], node_is_past), i, 0, vanishing);
        kin[i] = vanishing[rates[i]]      ? 0
                 : count <= MOST_WITH_KIN ? kin_among_few(graph, all, rates, count, i, vanishing)
                                          : NO_KIN;
    }
    job_release(graph->job, mark);
}
