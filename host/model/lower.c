/* Turns statements into a System. */
#include "model/scope.h"

#include "base/text.h"

#include <string.h>

static Id silence(Graph *graph, Node node, const void *context) {
    (void)graph, (void)context;
    return node.op == OP_WIENER ? ZERO : NONE;
}

/* Of f + g*w, returns f and records each g. */
static Id split_noise(Scope *scope, const Statement *equation, int variable, Id rate) {
    System *system = scope->system;
    Graph *graph = system->graph;
    const Tape tape = graph_tape(graph, &rate, 1, NULL);
    for (int i = 0; i < tape.count; i++) {
        const Node node = graph->nodes[tape.ids[i]];
        Noise noise = {variable, node.index, ZERO};
        if (node.op == OP_WIENER) {
            noise.strength = graph_derive_by(graph, rate, tape.ids[i]);
            *APPEND(scope->job, system->noises, system->noise_count) = noise;
        }
        if (graph_uses(graph, noise.strength, USES_WIENER) ||
            (op_info[node.op].uses & (HAS_JUMP | HAS_KINK) && graph_uses(graph, tape.ids[i], USES_WIENER)))
            place_fail(scope->job, TAUSCAN_UNSUPPORTED, equation->place,
                       "the equation of '%s' is not linear in its wiener noise", equation->name);
    }
    graph_rewrite(graph, &rate, 1, silence, NULL, &rate);
    return rate;
}

static void lower_equation(Scope *scope, const Statement *equation) {
    System *system = scope->system;
    Symbol *symbol = scope_find(scope, equation->name);
    const int index = symbol->index;
    scope->first_time = (Place){NULL, NULL};
    Id rate = resolve_rate(scope, symbol, equation->place);
    if (graph_uses(system->graph, rate, USES_WIENER))
        rate = split_noise(scope, equation, index, rate);
    system->variables[index].rate = rate;
    if (!system->features.forcing.at && scope->first_time.at)
        system->features.forcing = scope->first_time;
}

static void check_once(Scope *scope, const Statement *statement, bool already, const char *what) {
    if (already)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "'%s' already has %s", statement->name, what);
}

static void give_attribute(Scope *scope, const Statement *statement, const Symbol *symbol) {
    System *system = scope->system;
    if (statement->kind == STATEMENT_POSITIVE) {
        system->variables[symbol->index].positive = true;
    } else if (statement->kind == STATEMENT_NOISE) {
        for (int i = 0; i < system->noise_count; i++)
            check_once(scope, statement,
                       system->noises[i].variable == symbol->index &&
                           system->noises[i].process >= scope->counts[STATEMENT_WIENER],
                       "noise");
        if (symbol->statement->left)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place,
                       "the equation of '%s' has more than the derivative on its left, so it is not clear how large "
                       "this noise is: declare wiener w, and write the term in the equation",
                       statement->name);
        const Id strength =
            resolve_limited(scope, statement->bindings, statement->value, ~(unsigned)USES_WIENER, "this noise");
        *APPEND(scope->job, system->noises, system->noise_count) =
            (Noise){symbol->index, system->process_count++, strength};
    } else {
        const bool history = statement->kind == STATEMENT_HISTORY;
        const char *what = history ? "a history" : "a start value";
        const Id value =
            resolve_limited(scope, statement->bindings, statement->value, USES_PARAMETERS | USES_TIME, what);
        Id *field = history ? &system->variables[symbol->index].history : &system->variables[symbol->index].start;
        check_once(scope, statement, *field != NONE && !system->syntax->xppaut, what);
        *field = history ? value : graph_at_time(system->graph, value, ZERO);
    }
}

/* The name of an array stands for each of its elements. */
static void lower_attribute(Scope *scope, const Statement *statement) {
    const Symbol *symbol = scope_find(scope, statement->name),
                 *any = symbol ? symbol : scope_find_array(scope, statement->name);
    if (!any || any->statement->kind != STATEMENT_EQUATION) {
        if (statement->primes > 0 && statement->kind == STATEMENT_HISTORY)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place,
                       "%s is no variable of an equation of higher order; the past of a delayed derivative is the "
                       "slope of the history",
                       statement->name);
        scope_unknown(scope, statement->place, statement->name, true);
    }
    if (symbol)
        give_attribute(scope, statement, symbol);
    for (int i = 0; !symbol && i < scope->system->visible_count; i++)
        if (statement_answers_to(scope->in_order[STATEMENT_EQUATION][i]->statement, statement->name))
            give_attribute(scope, statement, scope->in_order[STATEMENT_EQUATION][i]);
}

/* Resolves the names in a function that may never be called, so that its mistakes are still reported. */
static void check_function(Scope *scope, const Statement *function, const Binding *bindings,
                           const Expression *expression, int depth) {
    if (expression->kind == EXPRESSION_NAME && expression_is_name(expression, expression->name)) {
        bool argument = false;
        for (int i = 0; i < function->argument_count; i++)
            argument |= scope_compare(scope, function->arguments[i], expression->name) == 0;
        if (!argument)
            resolve(scope, bindings, expression);
    }
    const bool may_bind = expression->argument_count == 4 && expression->arguments[1]->kind == EXPRESSION_NAME;
    const Binding inner = {may_bind ? expression->arguments[1]->name : "", ZERO, bindings};
    for (int i = 0; i < expression->argument_count && depth > 0; i++)
        check_function(scope, function, may_bind ? &inner : bindings, expression->arguments[i], depth - 1);
}

static void lower_statement(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    if (statement->kind == STATEMENT_MAX_DELAY) {
        check_once(scope, statement, statement != scope->max_delay, "a value");
        system->max_delay = resolve_limited(scope, NULL, statement->value, USES_PARAMETERS, "the bound on delays");
        if (graph_is_known(system->graph, system->max_delay) && system->graph->nodes[system->max_delay].value < 0)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "the bound on delays is negative");
    } else if (statement->kind == STATEMENT_EVENT) {
        lower_event(scope, statement);
    } else if (statement->kind > STATEMENT_WIENER) {
        lower_attribute(scope, statement);
    } else if (statement->argument_count > 0) {
        for (int i = 0; i < statement->argument_count; i++)
            for (int j = 0; j < i; j++)
                check_once(scope, statement,
                           scope_compare(scope, statement->arguments[i], statement->arguments[j]) == 0,
                           "an argument of that name");
        check_function(scope, statement, statement->bindings, statement->value, 1000);
    } else if (statement->kind != STATEMENT_EQUATION && statement->kind != STATEMENT_DATA) {
        Symbol *symbol = scope_is_nameless(scope, statement) ? NULL : scope_find(scope, statement->name);
        const Id value =
            symbol ? resolve_symbol(scope, symbol, statement->place) : resolve(scope, NULL, statement->value);
        if (symbol && statement->kind == STATEMENT_PARAMETER)
            system->parameters[symbol->index] = (Named){statement->name, value};
        if (statement->kind != STATEMENT_OUTPUT)
            return;
        if (graph_uses(system->graph, value, USES_WIENER))
            place_fail(scope->job, TAUSCAN_UNSUPPORTED, statement->place, "an output cannot use wiener noise");
        *APPEND(scope->job, system->outputs, system->output_count) = (Named){statement->name, value};
    }
}

System *system_lower(Job *job, Syntax *syntax, const char *const *varied, int varied_count, Extra *extra) {
    System *system = NEW(job, System, 1);
    *system = (System){.graph = graph_new(job), .syntax = syntax, .max_delay = NONE};
    expand_arrays(job, system, resolve_expression, varied, varied_count);
    Scope scope = scope_new(job, system, resolve_expression, varied, varied_count, false);
    const Statement *statements = syntax->statements;
    system->visible_count = system->variable_count;
    system->parameter_count = scope.counts[STATEMENT_PARAMETER];
    system->parameters = NEW(job, Named, system->parameter_count);
    /* Equations first: their delays are then numbered in the order in which the equations use them. */
    for (int i = 0; i < syntax->statement_count; i++)
        if (statements[i].kind == STATEMENT_EQUATION)
            lower_equation(&scope, &statements[i]);
    for (int i = 0; i < syntax->statement_count; i++)
        lower_statement(&scope, &statements[i]);
    complete_histories(&scope);

    if (extra)
        extra->value = resolve_limited(&scope, NULL, extra->expression, extra->allowed, "this value");
    return system;
}
