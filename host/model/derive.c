/* Exact derivatives, as new nodes. Applied three times, this gives all that the normal form needs. */
#include "model/graph.h"

#include "history/recording.h"
#include "history/series.h"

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

/* The same function of an order that is `shift` higher. */
static Id of_other_order(Graph *graph, Node node, int shift) {
    return graph_binary(graph, node.op, plus(graph, node.operand[0], graph_constant(graph, shift)), node.operand[1]);
}

static Id bessel_slope(Graph *graph, Node node) {
    const Id lower = of_other_order(graph, node, -1), higher = of_other_order(graph, node, 1);
    return times(graph, graph_constant(graph, 0.5),
                 graph_binary(graph, node.op == OP_BESSELI ? OP_ADD : OP_SUBTRACT, lower, higher));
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
    case OP_ERF:
    case OP_ERFC: {
        const Id bell = graph_unary(graph, OP_EXP, minus(graph, times(graph, a, a)));
        return times(graph, graph_constant(graph, node.op == OP_ERF ? M_2_SQRTPI : -M_2_SQRTPI), bell);
    }
    case OP_ASINH: return inverse(graph, graph_unary(graph, OP_SQRT, plus(graph, ONE, times(graph, a, a))));
    case OP_ACOSH: return inverse(graph, graph_unary(graph, OP_SQRT, minus(graph, one_less_square(graph, a))));
    case OP_ATANH: return inverse(graph, one_less_square(graph, a));
    case OP_EXPM1: return graph_unary(graph, OP_EXP, a);
    case OP_LOG1P: return inverse(graph, plus(graph, ONE, a));
    case OP_CBRT: return graph_binary(graph, OP_DIVIDE, graph_constant(graph, 1.0 / 3), times(graph, self, self));
    case OP_TGAMMA: return times(graph, self, graph_binary(graph, OP_POLYGAMMA, ZERO, a));
    case OP_LGAMMA: return graph_binary(graph, OP_POLYGAMMA, ZERO, a);
    case OP_POLYGAMMA: return of_other_order(graph, node, 1);
    case OP_BESSELJ:
    case OP_BESSELY:
    case OP_BESSELI: return bessel_slope(graph, node);
    case OP_RECORDED:
        return node.index >= 0 ? graph_indexed(graph, OP_RECORDED, recorded_slope_of(node.index), a) : ZERO;
    case OP_SERIES:
        return node.index % READINGS < CUBIC_TERMS - 1 ? graph_indexed(graph, OP_SERIES, node.index + 1, a) : ZERO;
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
    case OP_INTEGRAL: return graph_integral(graph, change[0]);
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
        if (node.op < OP_RECORDED) {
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

static Id seed_leaf(Graph *graph, Node node, const void *leaf) {
    const Node *wanted = &graph->nodes[*(const Id *)leaf];
    return node.op == wanted->op && node.index == wanted->index ? ONE : NONE;
}

Id graph_derive_by(Graph *graph, Id root, Id leaf) {
    graph_derive(graph, &root, 1, seed_leaf, &leaf, &root);
    return root;
}

bool graph_is_linear(Graph *graph, Id root, Id leaf) {
    const unsigned kind = graph->nodes[leaf].uses;
    const Block *mark = job_mark(graph->job);
    const Tape tape = graph_tape(graph, &root, 1, NULL);
    bool hidden = false; /* from a derivative */
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &graph->nodes[tape.ids[i]];
        hidden |= node->uses & kind && (node_is_past(node) || op_info[node->op].uses & (HAS_JUMP | HAS_KINK));
    }
    job_release(graph->job, mark);
    return !hidden && !graph_uses(graph, graph_derive_by(graph, root, leaf), kind);
}
