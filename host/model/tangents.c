/* The tangent equations, for Lyapunov exponents. */
#include "model/equations.h"

typedef struct {
    const Equations *equations;
    int shift;     /* of the tangent's variables */
    double stride; /* of a difference in time, as a share of the longest delay */
} Tangent;

/* x'(t - delay), as a central difference of the stored past, kept within it. */
static Id past_slope(Graph *graph, Node tap, const Tangent *tangent) {
    const Id longest = tangent->equations->system->max_delay, delay = tap.operand[0];
    const Id stride = graph_binary(graph, OP_MULTIPLY, graph_constant(graph, tangent->stride), longest);
    const Id later = graph_binary(graph, OP_MAX, graph_binary(graph, OP_SUBTRACT, delay, stride), ZERO);
    const Id earlier = graph_binary(graph, OP_MIN, graph_binary(graph, OP_ADD, delay, stride), longest);
    const Id rise = graph_binary(graph, OP_SUBTRACT, graph_indexed(graph, OP_PAST, tap.index, later),
                                 graph_indexed(graph, OP_PAST, tap.index, earlier));
    return graph_binary(graph, OP_DIVIDE, rise, graph_binary(graph, OP_SUBTRACT, earlier, later));
}

static Id seed_tangent(Graph *graph, Node node, const void *context) {
    const Tangent *tangent = context;
    const int index = node.index + tangent->shift;
    if (!node_is_past(&node))
        return node.op == OP_STATE ? graph_leaf(graph, OP_STATE, index) : NONE;
    const Id change = graph_indexed(graph, node.op, index, node.operand[0]);
    if (!graph_uses(graph, node.operand[0], USES_VARIABLES))
        return change;
    Id lengthening = ZERO;
    graph_derive(graph, node.operand, 1, seed_tangent, context, &lengthening);
    return graph_binary(graph, OP_SUBTRACT, change,
                        graph_binary(graph, OP_MULTIPLY, past_slope(graph, node, tangent), lengthening));
}

/* Chebyshev polynomials over the longest delay, mixed with irregular weights: any start will do that
 * is independent and has no symmetry. */
static void set_tangent_histories(Equations *equations) {
    const System *system = equations->system;
    Graph *graph = system->graph;
    const Id longest = equations_longest_reach(equations);
    const Id two = graph_constant(graph, 2);
    const Id scale = graph_if(graph, longest, graph_binary(graph, OP_DIVIDE, two, longest), ZERO);
    Id place = graph_binary(graph, OP_MULTIPLY, graph_leaf(graph, OP_TIME, 0), scale);
    place = graph_binary(graph, OP_MAX, graph_binary(graph, OP_ADD, place, ONE), graph_constant(graph, -1));
    Id polynomial = ONE, before = place;
    for (int tangent = 1; tangent <= equations->exponents; tangent++) {
        for (int i = 0; i < system->variable_count; i++) {
            const int index = tangent * system->variable_count + i;
            const Id weight = graph_constant(graph, sin((double)index * index) + (tangent == 1 ? 1.5 : 0));
            equations->history[index] = equations->start[index] = graph_binary(graph, OP_MULTIPLY, weight, polynomial);
        }
        const Id doubled = graph_binary(graph, OP_MULTIPLY, graph_binary(graph, OP_MULTIPLY, two, place), polynomial);
        const Id next = graph_binary(graph, OP_SUBTRACT, doubled, before);
        before = polynomial;
        polynomial = next;
    }
}

void equations_add_tangents(Job *job, Equations *equations) {
    const System *system = equations->system;
    const int count = system->variable_count, slots = equations->slot_count;
    /* Long enough for the difference to rise above rounding, and short enough to leave no error of its own. */
    const double stride = job->options->precision == TAUSCAN_F32 ? 1e-3 : 1e-6;
    for (int i = 0; i < count; i++) {
        const Tape tape = graph_tape(system->graph, &equations->rates[i], 1, NULL);
        for (int j = 0; j < tape.count; j++)
            if (op_info[system->graph->nodes[tape.ids[j]].op].uses & HAS_JUMP &&
                graph_uses(system->graph, tape.ids[j], USES_VARIABLES))
                job_fail(job, TAUSCAN_UNSUPPORTED,
                         "%s: --lyapunov needs equations that are continuous in the variables, and '%s' is not",
                         system->syntax->source->name, op_info[system->graph->nodes[tape.ids[j]].op].name);
    }
    Events *events = &equations->events;
    if (events->conditional)
        place_fail(job, TAUSCAN_UNSUPPORTED, system->features.event,
                   "--lyapunov takes timed events only, not those on a condition");
    if (slots == 0 && equations->exponents > count)
        job_fail(job, TAUSCAN_BAD_INPUT, "without a delay this model has only %d Lyapunov exponents", count);
    for (int tangent = 1; tangent <= equations->exponents; tangent++) {
        const int shift = tangent * count;
        const Tangent seeds = {equations, shift, stride};
        graph_derive(system->graph, equations->rates, count, seed_tangent, &seeds, equations->rates + shift);
        if (equations->forcing)
            graph_derive(system->graph, equations->forcing, count, seed_tangent, &seeds, equations->forcing + shift);
        for (int i = 0; i < events->jump_count; i++)
            if (events->variable_of_jump[i] != NONE && events->variable_of_jump[i] / count == tangent)
                graph_derive(system->graph, &events->values[i], 1, seed_tangent, &seeds, &events->values[i]);
        for (int slot = 0; slot < slots; slot++) {
            equations->slot_of_variable[shift + equations->slot_variable[slot]] = equations->slot_count;
            equations->slot_variable[equations->slot_count++] = shift + equations->slot_variable[slot];
        }
    }
    set_tangent_histories(equations);
}
