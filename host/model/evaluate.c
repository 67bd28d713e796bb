/* Evaluates the graph on the host. */
#include "model/graph.h"

#include "history/recording.h"
#include "history/series.h"

void graph_evaluate(const Graph *graph, Tape tape, double *values) {
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node *node = &graph->nodes[id];
        const Id *operand = node->operand;
        if (graph_is_known(graph, id))
            values[id] = node->value;
        else if (node->op == OP_RECORDED)
            values[id] = recorded_value(graph->recording, node->index, values[operand[0]]);
        else if (node->op == OP_SERIES)
            values[id] = series_value(graph->series, node->index, values[operand[0]]);
        else if (node->op >= OP_NEGATE)
            values[id] = op_evaluate(node->op, values[operand[0]], operand[1] == NONE ? 0 : values[operand[1]],
                                     operand[2] == NONE ? 0 : values[operand[2]]);
    }
}
