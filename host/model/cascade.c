#include "model/cascade.h"

/* A bit for each variable whose present value is read. */
static unsigned states_in(const Graph *graph, Id root) {
    const Tape tape = graph_tape(graph, &root, 1, NULL);
    unsigned states = 0;
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++)
        if (graph->nodes[*id].op == OP_STATE)
            states |= 1U << graph->nodes[*id].index;
    return states;
}

/* Returns the place of the variable's k, or NONE if it has no such constant. */
static int add_decay(Cascade *cascade, Graph *graph, Id rate, int variable) {
    const Id own = graph_leaf(graph, OP_STATE, variable);
    if (!graph_is_linear(graph, rate, own))
        return NONE;
    const Id slope = graph_derive_by(graph, rate, own);
    for (int i = 0; i < cascade->decay_count; i++)
        if (cascade->decays[i] == slope)
            return i;
    if (!graph_only(graph, slope, USES_PARAMETERS))
        return NONE;
    cascade->decays[cascade->decay_count] = slope;
    return cascade->decay_count++;
}

/* `needs` are the other variables that each one reads. Returns false if they form a loop. */
static bool put_in_order(Cascade *cascade, const unsigned *needs, int count) {
    unsigned known = 0;
    for (int place = 0; place < count; place++) {
        int next = 0;
        while (next < count && (known & 1U << next || needs[next] & ~known))
            next++;
        if (next == count)
            return false;
        cascade->order[place] = next;
        known |= 1U << next;
    }
    return true;
}

const Cascade *cascade_find(Graph *graph, const Id *rates, int count, const Id *growth, int growth_count) {
    if (count > MOST_IN_CASCADE)
        return NULL;
    Cascade *cascade = NEW(graph->job, Cascade, 1);
    unsigned needs[MOST_IN_CASCADE];
    for (int i = 0; i < count; i++) {
        if (graph_uses(graph, rates[i], HAS_INTEGRAL))
            return NULL;
        const bool grows = i < growth_count && growth[i] != NONE && !(states_in(graph, growth[i]) & 1U << i);
        cascade->decay_of[i] = grows ? NONE : add_decay(cascade, graph, rates[i], i);
        if (!grows && cascade->decay_of[i] == NONE)
            return NULL;
        needs[i] = states_in(graph, rates[i]) & ~(1U << i);
    }
    return put_in_order(cascade, needs, count) ? cascade : NULL;
}
