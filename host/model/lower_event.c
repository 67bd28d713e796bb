/* Turns the statement of an event into an Event. */
#include "base/limits.h"
#include "model/scope.h"

#define OF_STATE (USES_PARAMETERS | USES_TIME | USES_VARIABLES | HAS_INTEGRAL)

static _Noreturn void reject_condition(Scope *scope, const Event *event) {
    place_fail(scope->job, TAUSCAN_BAD_INPUT, event->place,
               "a condition is a comparison with <, <=, >, >= or ==. Join several with '*' for 'and', of which one may "
               "be an equality, or inequalities with max(...) for 'or'");
}

/* What is above zero where the condition holds. */
static Id gap_of(Scope *scope, Event *event, Id condition, int depth) {
    Graph *graph = scope->system->graph;
    const Node node = graph->nodes[condition];
    if (graph_only(graph, condition, USES_PARAMETERS))
        return graph_if(graph, condition, graph_constant(graph, INFINITY), graph_constant(graph, -INFINITY));
    if (node.op == OP_LESS || node.op == OP_LESS_EQUAL) {
        event->strict |= node.op == OP_LESS;
        return graph_binary(graph, OP_SUBTRACT, node.operand[1], node.operand[0]);
    }
    if ((node.op != OP_MULTIPLY && node.op != OP_MIN && node.op != OP_MAX) || depth > LIMIT_NESTING)
        reject_condition(scope, event);
    const Id first = gap_of(scope, event, node.operand[0], depth + 1);
    return graph_binary(graph, node.op == OP_MAX ? OP_MAX : OP_MIN, first,
                        gap_of(scope, event, node.operand[1], depth + 1));
}

/* Takes an equality out of a product, as the gap. Returns the other factors. */
static Id take_equality(Graph *graph, Event *event, Id condition, int depth) {
    const Node node = graph->nodes[condition];
    if (event->either_way || graph_only(graph, condition, USES_PARAMETERS) || depth > LIMIT_NESTING)
        return condition;
    if (node.op == OP_EQUAL) {
        event->either_way = true;
        event->gap = graph_binary(graph, OP_SUBTRACT, node.operand[0], node.operand[1]);
        return ONE;
    }
    if (node.op != OP_MULTIPLY)
        return condition;
    const Id first = take_equality(graph, event, node.operand[0], depth + 1);
    return graph_binary(graph, OP_MULTIPLY, first, take_equality(graph, event, node.operand[1], depth + 1));
}

static void lower_condition(Scope *scope, const Statement *statement, Event *event) {
    const Id condition =
        resolve_limited(scope, statement->bindings, statement->event->condition, OF_STATE, "a condition");
    const Id rest = take_equality(scope->system->graph, event, condition, 0), gap = gap_of(scope, event, rest, 0);
    if (event->either_way)
        event->guard = rest;
    else
        event->gap = gap;
}

static void lower_times(Scope *scope, const Statement *statement, Event *event) {
    const Graph *graph = scope->system->graph;
    const EventSyntax *syntax = statement->event;
    if (syntax->period)
        event->period =
            resolve_limited(scope, statement->bindings, syntax->period, USES_PARAMETERS, "the period of an event");
    event->first = resolve_limited(scope, statement->bindings, syntax->first, USES_PARAMETERS, "the time of an event");
    if (syntax->period && graph_is_known(graph, event->period) && graph->nodes[event->period].value <= 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, syntax->period->place, "the period of an event must be above 0");
    if (graph_is_known(graph, event->first) && graph->nodes[event->first].value < 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, syntax->first->place,
                   "this event lies before t = 0, where the history holds");
}

static int assigned_variable(Scope *scope, const Statement *statement, const Expression *target) {
    char name[ELEMENT_BYTES];
    element_name(scope, statement->bindings, target->name, target->indices, target->primes, name);
    const Symbol *symbol = scope_find(scope, name);
    if (symbol && symbol->statement->kind == STATEMENT_PARAMETER)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, target->place,
                   "an event cannot change a parameter; make it a variable, with %s' = 0 and a history", name);
    if (!symbol || symbol->statement->kind != STATEMENT_EQUATION)
        scope_unknown(scope, target->place, name, true);
    return symbol->index;
}

static void lower_jumps(Scope *scope, const Statement *statement, Event *event) {
    const EventSyntax *syntax = statement->event;
    const Binding *bindings = statement->bindings;
    Binding *assigned = NEW(scope->job, Binding, syntax->assignment_count);
    event->jumps = NEW(scope->job, Jump, syntax->assignment_count);
    for (int i = 0; i < syntax->assignment_count; i++) {
        const Assignment *assignment = &syntax->assignments[i];
        const Jump jump = {
            assigned_variable(scope, statement, assignment->target),
            resolve_limited(scope, bindings, assignment->value, OF_STATE, "the value that an event gives")};
        int slot = 0;
        while (slot < event->jump_count && event->jumps[slot].variable != jump.variable)
            slot++;
        if (slot < event->jump_count && !syntax->in_turn)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, assignment->target->place, "this event sets '%s' twice",
                       scope->system->variables[jump.variable].name);
        event->jumps[slot] = jump;
        event->jump_count += slot == event->jump_count;
        assigned[i] = (Binding){assignment->target->name, jump.value, bindings};
        if (syntax->in_turn && !scope_find(scope, assignment->target->name)->statement->was_parameter)
            bindings = &assigned[i];
    }
}

void lower_event(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    if (system->event_count == LIMIT_EVENTS)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, statement->place, "the model has more than the limit of %d events",
                   LIMIT_EVENTS);
    Event event = {.place = statement->place,
                   .gap = NONE,
                   .guard = ONE,
                   .first = NONE,
                   .period = NONE,
                   .stops = statement->event->stops,
                   .with_previous = statement > system->syntax->statements && statement[-1].event == statement->event};
    if (statement->event->condition)
        lower_condition(scope, statement, &event);
    else
        lower_times(scope, statement, &event);
    lower_jumps(scope, statement, &event);
    *APPEND(scope->job, system->events, system->event_count) = event;
    note_feature(&system->features.event, statement->place);
}
