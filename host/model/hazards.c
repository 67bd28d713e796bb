/* What a step could pass over unseen: in the equations, and in the outputs. */
#include "model/equations.h"

/* A variable that grows at a constant rate is the time under another name. */
static Id clock_as_time(Graph *graph, Node node, const void *context) {
    const Equations *equations = context;
    if (node.op != OP_STATE || node.index >= equations->system->visible_count)
        return NONE;
    const Id rate = equations->rates[node.index], time = graph_leaf(graph, OP_TIME, 0);
    const Id start = graph_at_time(graph, equations->start[node.index], ZERO);
    if (rate == ZERO || !graph_only(graph, rate, USES_PARAMETERS) || !graph_only(graph, start, USES_PARAMETERS) ||
        events_change(&equations->events, node.index) || (equations->forcing && equations->forcing[node.index] != ZERO))
        return NONE;
    return graph_binary(graph, OP_ADD, start, graph_binary(graph, OP_MULTIPLY, rate, time));
}

void equations_find_hazards(Job *job, Equations *equations) {
    enum { MOST_ECHOES = 4 }; /* with more delays, listing each one's echo costs more than finding it */
    const System *system = equations->system;
    Graph *graph = system->graph;
    const Taps *taps = &equations->taps;
    const Id from = graph_leaf(graph, OP_TIME, 0), to = graph_leaf(graph, OP_TIME_END, 0);
    const int watched_count = system->variable_count + equations->events.count;
    Id *watched = NEW(job, Id, watched_count);
    COPY(watched, equations->rates, system->variable_count);
    COPY(watched + system->variable_count, equations->events.gaps, equations->events.count);
    equations->rate_switches = switches_list(job, graph, watched, watched_count, USES_VARIABLES);
    equations->schedule = forcing_schedule(graph, watched, watched_count);
    events_add_to_schedule(graph, &equations->events, &equations->schedule);
    equations->forcing_hazards = forcing_hazards(graph, watched, watched_count, from, to);
    equations->hidden_pulses = equations->schedule.with_state;
    /* A clock's switches are left to those of the variables, since rounding parts it from the time. */
    graph_rewrite(graph, watched, watched_count, clock_as_time, equations, watched);
    equations->forcing_hazards.narrow = forcing_hazards(graph, watched, watched_count, from, to).narrow;
    /* A switch leaves a corner in the solution, which each delay brings back. */
    const bool echoes = equations->forcing_hazards.switches != ZERO && taps->delay_count <= MOST_ECHOES;
    for (int i = 0; echoes && i < taps->delay_count; i++) {
        const Id delay = equations_reach(equations, i);
        const Hazards echo =
            forcing_hazards(graph, equations->rates, system->variable_count,
                            graph_binary(graph, OP_SUBTRACT, from, delay), graph_binary(graph, OP_SUBTRACT, to, delay));
        equations->forcing_hazards = hazards_join(graph, equations->forcing_hazards, (Hazards){echo.switches, ZERO});
    }
    for (int i = 0; i < taps->tap_count; i++) {
        const Id history = system->variables[graph->nodes[taps->taps[i]].index].history;
        if (taps->delay_of_tap[i] == NONE || equations->many_delays || !graph_uses(graph, history, USES_TIME))
            continue;
        const Id delay = equations_reach(equations, taps->delay_of_tap[i]);
        const Hazards own = forcing_hazards(
            graph, &history, 1, graph_binary(graph, OP_MIN, graph_binary(graph, OP_SUBTRACT, from, delay), ZERO),
            graph_binary(graph, OP_MIN, graph_binary(graph, OP_SUBTRACT, to, delay), ZERO));
        equations->hidden_pulses |= own.switches != ZERO && delay != taps->delays[taps->delay_of_tap[i]];
        equations->history_hazards = hazards_join(graph, equations->history_hazards, own);
    }
}

/* In the variables, their past and the time. */
static bool is_linear_operation(const Graph *graph, const Node *node) {
    const bool by_constant = op_info[node->op].arity == 2 && graph_only(graph, node->operand[1], USES_PARAMETERS);
    switch (node->op) {
    case OP_MULTIPLY: return by_constant || graph_only(graph, node->operand[0], USES_PARAMETERS);
    case OP_DIVIDE: return by_constant;
    default:
        return node->op == OP_ADD || node->op == OP_SUBTRACT || node->op == OP_NEGATE || op_info[node->op].arity == 0 ||
               node_is_tap(node);
    }
}

void equations_examine_outputs(Job *job, Equations *equations) {
    Graph *graph = equations->system->graph;
    const int count = equations->system->output_count;
    const Tape tape = graph_tape(graph, equations->outputs, count, node_is_tap);
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
        if (graph_only(graph, *id, USES_PARAMETERS))
            continue;
        equations->nonlinear_outputs |= !is_linear_operation(graph, &graph->nodes[*id]);
        equations->rough_outputs |= graph_uses(graph, *id, HAS_JUMP | HAS_KINK);
    }
    equations->output_switches = switches_list(job, graph, equations->outputs, count, USES_VARIABLES | USES_TIME);
}
