#include "model/switches.h"

#include "abi.h"

enum {
    MOST_SWITCHES = 256, /* a thread on a GPU holds each one's gap at every node of a step */
    DEEPEST_TERM = 4     /* levels of sums and products that are searched for terms that cancel */
};

// NOLINTNEXTLINE(misc-no-recursion): its depth is bounded
static Id size_of_terms(Graph *graph, Id id, int depth) {
    const Node node = graph->nodes[id];
    const bool is_sum = node.op == OP_ADD || node.op == OP_SUBTRACT;
    if (depth == 0 || graph_only(graph, id, USES_PARAMETERS) || !(is_sum || node.op == OP_MULTIPLY))
        return graph_unary(graph, OP_ABS, id);
    const Id first = size_of_terms(graph, node.operand[0], depth - 1);
    return graph_binary(graph, is_sum ? OP_ADD : OP_MULTIPLY, first, size_of_terms(graph, node.operand[1], depth - 1));
}

/* NONE if the node is no switch. The operands are put in order, so that a < b and max(b, a) share one gap. */
static Id gap_of(Graph *graph, Node node) {
    const Id a = node.operand[0], b = node.operand[1];
    switch (node.op) {
    case OP_ABS:
    case OP_SIGN:
    case OP_HEAVISIDE:
    case OP_FLOOR: return a;
    case OP_MOD: return graph_binary(graph, OP_DIVIDE, a, b);
    case OP_LESS:
    case OP_LESS_EQUAL:
    case OP_MIN:
    case OP_MAX: return graph_binary(graph, OP_SUBTRACT, LARGER(a, b), SMALLER(a, b));
    default: return NONE;
    }
}

static int kind_of(Op op) {
    return op == OP_FLOOR || op == OP_MOD ? SWITCH_AT_WRAP
           : op_info[op].uses & HAS_JUMP  ? SWITCH_AT_JUMP
                                          : SWITCH_AT_CORNER;
}

/* A jump and a corner at the same place are one switch, a jump. */
static bool join_listed(Switches *switches, Id gap, int kind) {
    for (long i = 0; i < switches->count; i++)
        if (switches->gaps[2 * i] == gap && (switches->kind[i] == SWITCH_AT_WRAP) == (kind == SWITCH_AT_WRAP)) {
            switches->kind[i] = LARGER(switches->kind[i], kind);
            return true;
        }
    return false;
}

Switches switches_list(Job *job, Graph *graph, const Id *roots, int count, unsigned uses) {
    Switches switches = {.gaps = NEW(job, Id, 2 * MOST_SWITCHES), .kind = NEW(job, int, MOST_SWITCHES)};
    const Tape tape = graph_tape(graph, roots, count, node_is_tap);
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
        const Node node = graph->nodes[*id];
        const Id gap = node.uses & uses ? gap_of(graph, node) : NONE;
        if (gap == NONE || join_listed(&switches, gap, kind_of(node.op)))
            continue;
        if (switches.count == MOST_SWITCHES)
            return (Switches){0};
        const long place = switches.count++;
        switches.gaps[2 * place] = gap;
        switches.gaps[2 * place + 1] = size_of_terms(graph, gap, DEEPEST_TERM);
        switches.kind[place] = kind_of(node.op);
        switches.read_past |= graph_uses(graph, gap, USES_PAST | HAS_INTEGRAL);
    }
    return switches;
}
