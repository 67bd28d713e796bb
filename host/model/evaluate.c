/* The meaning of each operation on the host. kernels/simd/functions.h must agree with it. */
#include "model/graph.h"

#include "history/recording.h"

#include <math.h>

double op_evaluate(Op op, double a, double b, double c) {
    static double (*const functions[OP_COUNT])(double) = {
        [OP_SIN] = sin,   [OP_COS] = cos,   [OP_TAN] = tan,     [OP_ASIN] = asin, [OP_ACOS] = acos, [OP_ATAN] = atan,
        [OP_SINH] = sinh, [OP_COSH] = cosh, [OP_TANH] = tanh,   [OP_EXP] = exp,   [OP_LOG] = log,   [OP_LOG10] = log10,
        [OP_SQRT] = sqrt, [OP_ABS] = fabs,  [OP_FLOOR] = floor, [OP_ERF] = erf};
    switch (op) {
    case OP_NEGATE: return -a;
    case OP_ADD: return a + b;
    case OP_SUBTRACT: return a - b;
    case OP_MULTIPLY: return a * b;
    case OP_DIVIDE: return a / b;
    case OP_POWER: return pow(a, b);
    case OP_SCALE: return b == 0 ? 0 : a * b;
    case OP_LESS: return a < b;
    case OP_LESS_EQUAL: return a <= b;
    case OP_EQUAL: return a == b;
    case OP_NOT_EQUAL: return a != b;
    case OP_IF: return a != 0 ? b : c;
    case OP_ATAN2: return atan2(a, b);
    case OP_MIN: return a < b || isnan(a) ? a : b;
    case OP_MAX: return a > b || isnan(a) ? a : b;
    case OP_SIGN: return a > 0 ? 1 : a < 0 ? -1 : a;
    case OP_MOD: return a - b * floor(a / b);
    case OP_HEAVISIDE: return a >= 0;
    default: return functions[op] ? functions[op](a) : NAN;
    }
}

void graph_evaluate(const Graph *graph, Tape tape, double *values) {
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node *node = &graph->nodes[id];
        const Id *operand = node->operand;
        if (graph_is_known(graph, id))
            values[id] = node->value;
        else if (node->op == OP_RECORDED)
            values[id] = recorded_value(graph->recording, node->index, values[operand[0]]);
        else if (node->op >= OP_NEGATE)
            values[id] = op_evaluate(node->op, values[operand[0]], operand[1] == NONE ? 0 : values[operand[1]],
                                     operand[2] == NONE ? 0 : values[operand[2]]);
    }
}
