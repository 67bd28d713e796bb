/* The histories and start values that no statement gives. */
#include "model/scope.h"

#include <string.h>

/* A history that the user gives also replaces the start value. */
static void replace_history(Scope *scope, const char *name, const Expression *value, Id varied) {
    for (int i = 0; i < scope->system->visible_count; i++) {
        const Statement *equation = scope->in_order[STATEMENT_EQUATION][i]->statement;
        if (!statement_answers_to(equation, name))
            continue;
        const Id history =
            value ? resolve_limited(scope, equation->bindings, value, USES_PARAMETERS | USES_TIME, "a history")
                  : varied;
        Variable *variable = &scope->system->variables[i];
        variable->history = history;
        variable->start = NONE;
    }
}

/* That of x' is the slope of that of x. */
static void give_default_history(Scope *scope, int index) {
    System *system = scope->system;
    Variable *variable = &system->variables[index];
    const Statement *equation = scope->in_order[STATEMENT_EQUATION][index]->statement;
    if (equation->primes > 0) {
        const Symbol *lower =
            scope_find(scope, job_format(scope->job, "%.*s", (int)strlen(variable->name) - 1, variable->name));
        variable->history = graph_derive_by(system->graph, system->variables[lower->index].history,
                                            graph_leaf(system->graph, OP_TIME, 0));
        return;
    }
    variable->history = ZERO;
    if (variable->start == NONE && !system->syntax->xppaut)
        syntax_warn(scope->job, system->syntax, equation->place,
                    job_format(scope->job, "'%s' has no history, so its past is taken as 0", variable->name));
}

/* Drops a start value that is no jump, and warns where XPPAUT's meaning makes one by surprise. */
static void settle_starts(Scope *scope) {
    System *system = scope->system;
    Graph *graph = system->graph;
    const Taps taps = system_taps(scope->job, graph, system_rates(scope->job, system),
                                  system->syntax->xppaut ? system->variable_count : 0);
    for (int i = 0; i < system->visible_count; i++) {
        Variable *variable = &system->variables[i];
        const Id before = variable->start == NONE ? NONE : graph_at_time(graph, variable->history, ZERO);
        if (before == NONE || !graph_is_known(graph, variable->start))
            continue;
        const double start = graph->nodes[variable->start].value;
        if (before == variable->start)
            variable->start = NONE;
        if (!system->syntax->xppaut || (graph_is_known(graph, before) && graph->nodes[before].value == start))
            continue;
        bool delayed = false;
        for (int tap = 0; tap < taps.tap_count; tap++)
            delayed |= graph->nodes[taps.taps[tap]].index == i;
        const Statement *last = system->syntax->statements + system->syntax->statement_count - 1;
        while (last->kind != STATEMENT_START || scope_compare(scope, last->name, variable->name) != 0)
            last--;
        if (last > system->syntax->statements && last[-1].kind == STATEMENT_HISTORY &&
            last[-1].place.at == last->place.at)
            syntax_warn(scope->job, system->syntax, last->place,
                        job_format(scope->job,
                                   "as in XPPAUT, '%s' starts from the leading number of this history, %g, not from "
                                   "its value at t = 0",
                                   variable->name, start));
        else if (delayed && variable->history == ZERO)
            syntax_warn(scope->job, system->syntax, last->place,
                        job_format(scope->job,
                                   "as in XPPAUT, init sets '%s' at t = 0 only, and its history stays zero; write "
                                   "%s(0)=%g for a constant past",
                                   variable->name, variable->name, start));
    }
}

void complete_histories(Scope *scope) {
    System *system = scope->system;
    const Syntax *syntax = system->syntax;
    for (int i = 0; i < syntax->override_count; i++)
        replace_history(scope, syntax->overrides[i].name, syntax->overrides[i].value, NONE);
    for (int i = 0; i < system->varied_count && system->varied_variable; i++) {
        for (int j = 0; j < i; j++)
            if (system->varied[j] == system->varied[i])
                job_fail(scope->job, TAUSCAN_BAD_INPUT, "the variable '%s' is varied twice", system->varied[i]);
        replace_history(scope, system->varied[i], NULL, graph_leaf(system->graph, OP_VARIED, i));
    }
    for (int i = 0; i < system->visible_count; i++)
        if (system->variables[i].history == NONE)
            give_default_history(scope, i);
    settle_starts(scope);
}
