/* Exact derivatives, as new nodes. Applied three times, this gives all that the normal form needs. */
#include "model/graph.h"

#include <math.h>

static Id times(Graph *graph, Id a, Id b) {
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

static Id plus(Graph *graph, Id a, Id b) {
    return graph_binary(graph, OP_ADD, a, b);
}

static Id inverse(Graph *graph, Id a) {
    return graph_binary(graph, OP_DIVIDE, ONE, a);
}

static Id minus(Graph *graph, Id a) {
    return graph_unary(graph, OP_NEGATE, a);
}

static Id one_less_square(Graph *graph, Id a) {
    return graph_binary(graph, OP_SUBTRACT, ONE, times(graph, a, a));
}

/* The derivative of a smooth function `self` with respect to its first or second operand. */
static Id partial(Graph *graph, Id self, bool second) {
    const Node node = graph->nodes[self];
    const Id a = node.operand[0], b = node.operand[1];
    switch (node.op) {
    case OP_MULTIPLY: return second ? a : b;
    case OP_DIVIDE: return second ? minus(graph, times(graph, self, inverse(graph, b))) : inverse(graph, b);
    case OP_POWER:
        if (second) /* 0^b is 0 for every positive b, although log 0 is not finite */
            return graph_binary(graph, OP_SCALE, graph_unary(graph, OP_LOG, a), self);
        return graph_binary(graph, OP_SCALE, graph_binary(graph, OP_POWER, a, graph_binary(graph, OP_SUBTRACT, b, ONE)),
                            b);
    case OP_SIN: return graph_unary(graph, OP_COS, a);
    case OP_COS: return minus(graph, graph_unary(graph, OP_SIN, a));
    case OP_TAN: return plus(graph, ONE, times(graph, self, self));
    case OP_ASIN: return inverse(graph, graph_unary(graph, OP_SQRT, one_less_square(graph, a)));
    case OP_ACOS: return minus(graph, inverse(graph, graph_unary(graph, OP_SQRT, one_less_square(graph, a))));
    case OP_ATAN: return inverse(graph, plus(graph, ONE, times(graph, a, a)));
    case OP_ATAN2: {
        const Id first_square = times(graph, a, a), radius = plus(graph, first_square, times(graph, b, b));
        return graph_binary(graph, OP_DIVIDE, second ? minus(graph, a) : b, radius);
    }
    case OP_SINH: return graph_unary(graph, OP_COSH, a);
    case OP_COSH: return graph_unary(graph, OP_SINH, a);
    case OP_TANH: return one_less_square(graph, self);
    case OP_EXP: return self;
    case OP_LOG: return inverse(graph, a);
    case OP_LOG10: return graph_binary(graph, OP_DIVIDE, graph_constant(graph, M_LOG10E), a);
    case OP_SQRT: return graph_binary(graph, OP_DIVIDE, graph_constant(graph, 0.5), self);
    case OP_ABS: return graph_unary(graph, OP_SIGN, a);
    case OP_MOD: return second ? minus(graph, graph_unary(graph, OP_FLOOR, graph_binary(graph, OP_DIVIDE, a, b))) : ONE;
    case OP_ERF: {
        const Id bell = graph_unary(graph, OP_EXP, minus(graph, times(graph, a, a)));
        return times(graph, graph_constant(graph, M_2_SQRTPI), bell);
    }
    default: /* comparisons, sign, floor and heaviside are flat between their jumps */ return ZERO;
    }
}

static Id derive_node(Graph *graph, Id self, const Id *change) {
    const Node node = graph->nodes[self];
    const Id a = node.operand[0], b = node.operand[1];
    switch (node.op) {
    case OP_NEGATE:
    case OP_ADD:
    case OP_SUBTRACT: return graph_apply(graph, node.op, change);
    case OP_SCALE: {
        const Id first = graph_binary(graph, OP_SCALE, change[0], b);
        return plus(graph, first, graph_binary(graph, OP_SCALE, a, change[1]));
    }
    case OP_IF: return graph_if(graph, a, change[1], change[2]);
    case OP_MIN: return graph_if(graph, graph_binary(graph, OP_LESS, a, b), change[0], change[1]);
    case OP_MAX: return graph_if(graph, graph_binary(graph, OP_LESS, b, a), change[0], change[1]);
    default: break;
    }
    Id sum = ZERO;
    for (int i = 0; i < 2; i++)
        if (change[i] != ZERO)
            sum = plus(graph, sum, graph_binary(graph, OP_SCALE, partial(graph, self, i == 1), change[i]));
    return sum;
}

void graph_derive(Graph *graph, const Id *roots, int count, Rule seed, const void *context, Id *out) {
    const Block *mark = job_mark(graph->job);
    const Tape tape = graph_tape(graph, roots, count, node_is_past);
    Id *derivative = NEW(graph->job, Id, graph->count);
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node node = graph->nodes[id];
        if (node.op < OP_NEGATE) {
            const Id seeded = seed(graph, node, context);
            derivative[id] = seeded == NONE ? ZERO : seeded;
            continue;
        }
        Id change[3] = {ZERO, ZERO, ZERO};
        for (int j = 0; j < op_info[node.op].arity; j++)
            change[j] = derivative[node.operand[j]];
        if (change[0] != ZERO || change[1] != ZERO || change[2] != ZERO)
            derivative[id] = derive_node(graph, id, change);
    }
    for (int i = 0; i < count; i++)
        out[i] = derivative[roots[i]];
    job_release(graph->job, mark);
}
