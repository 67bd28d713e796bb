#include "model/growth.h"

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
