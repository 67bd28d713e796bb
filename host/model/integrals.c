/* A system's integrals, as the tables that a kernel goes by. */
#include "model/equations.h"

/* Lets forcing.c look at the age as it does at the time. The time itself becomes a variable, which it ignores. */
static Id age_as_time(Graph *graph, Node node, const void *context) {
    (void)context;
    if (node.op == OP_TIME || node_is_past(&node))
        return graph_leaf(graph, OP_STATE, 0);
    return node.op == OP_AGE ? graph_leaf(graph, OP_TIME, 0) : NONE;
}

Integrals integrals_list(Job *job, Graph *graph, const Taps *taps) {
    int count = 0, windows = 0;
    for (int tap = 0; tap < taps->tap_count; tap++)
        count += graph->nodes[taps->taps[tap]].op == OP_INTEGRAL;
    Integrals integrals = {0,
                           NEW(job, int, count),
                           NEW(job, int, count),
                           NEW(job, int, count + 1),
                           job_grow(job, NULL, 0, sizeof(int)),
                           NEW(job, Id, count),
                           NEW(job, Id, count),
                           NEW(job, Id, count)};
    for (int tap = 0; tap < taps->tap_count; tap++) {
        if (graph->nodes[taps->taps[tap]].op != OP_INTEGRAL)
            continue;
        const Block *mark = job_mark(job);
        const int index = integrals.count++;
        Id integrand = integrals.integrand[index] = graph->nodes[taps->taps[tap]].operand[0];
        integrals.tap[index] = tap;
        const Tape tape = graph_tape(graph, &integrand, 1, NULL);
        for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
            const bool is_past = node_is_past(&graph->nodes[*id]), moves = graph_uses(graph, *id, USES_AGE);
            /* A delayed value at a fixed place may be read from the step in hand, which changes from pass to pass. */
            integrals.uses_state[index] |= graph->nodes[*id].op == OP_STATE || (is_past && !moves);
            if (is_past && moves)
                *APPEND(job, integrals.window_tap, windows) = taps_find(taps, *id);
        }
        integrals.first_window[index + 1] = windows;
        graph_rewrite(graph, &integrand, 1, age_as_time, NULL, &integrand);
        const Hazards hazards =
            forcing_hazards(graph, &integrand, 1, graph_leaf(graph, OP_TIME, 0), graph_leaf(graph, OP_TIME_END, 0));
        integrals.switches[index] = hazards.switches;
        integrals.narrow[index] = hazards.narrow;
        job_release(job, mark);
    }
    return integrals;
}
