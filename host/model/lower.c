/* Turns statements into a System. */
#include "model/scope.h"

#include "base/text.h"

#include <string.h>

#define ASCII_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* XPPAUT's outputs cannot be used in formulas, so "aux ina=ina" is no second definition. */
static bool is_nameless(const Scope *scope, const Statement *statement) {
    return statement->kind == STATEMENT_OUTPUT && scope->system->syntax->xppaut;
}

static void declare(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    if (scope_compare(scope, statement->name, "t") == 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "'%s' is the time; choose another name",
                   statement->name);
    if (system->syntax->source->legacy && statement->name[strspn(statement->name, ASCII_NAME_CHARACTERS)])
        syntax_warn(scope->job, system->syntax, statement->place,
                    "the file is not Unicode, so this name was read as Windows-1252; save the file as UTF-8 if "
                    "it looks wrong");
    Symbol symbol = {.statement = statement, .value = NONE};
    if (statement->kind == STATEMENT_EQUATION) {
        symbol.index = scope_add_variable(scope, statement->place,
                                          (Variable){.name = statement->name, .history = NONE, .start = NONE});
        symbol.value = graph_leaf(system->graph, OP_STATE, symbol.index);
    } else if (statement->kind == STATEMENT_PARAMETER) {
        symbol.index = system->parameter_count;
        APPEND(scope->job, system->parameters, system->parameter_count)->name = statement->name;
    } else if (statement->kind == STATEMENT_WIENER) {
        symbol.value = graph_leaf(system->graph, OP_WIENER, system->process_count++);
    }
    scope->symbols[scope->symbol_count++] = symbol;
}

static void choose_varied(Scope *scope, const char *const *varied, int count) {
    System *system = scope->system;
    const char **names = NEW(scope->job, const char *, system->parameter_count);
    for (int i = 0; i < system->parameter_count; i++)
        names[i] = system->parameters[i].name;
    system->varied = NEW(scope->job, const char *, count);
    system->varied_count = count;
    for (int i = 0; i < count; i++) {
        system->varied[i] = names[text_find_name(scope->job, varied[i], names, system->parameter_count,
                                                 system->syntax->xppaut, "parameter")];
        Symbol *symbol = scope_find(scope, system->varied[i]);
        if (symbol->value != NONE)
            job_fail(scope->job, TAUSCAN_BAD_INPUT, "the parameter '%s' is varied twice", system->varied[i]);
        symbol->value = graph_leaf(system->graph, OP_VARIED, i);
    }
}

static Id seed_process(Graph *graph, Node node, const void *process) {
    (void)graph;
    return node.op == OP_WIENER && node.index == *(const int *)process ? ONE : NONE;
}

static Id silence(Graph *graph, Node node, const void *context) {
    (void)graph, (void)context;
    return node.op == OP_WIENER ? ZERO : NONE;
}

/* XPPAUT writes f + g*w. Returns f, and records each g. */
static Id split_noise(Scope *scope, const Statement *equation, int variable, Id rate) {
    System *system = scope->system;
    Graph *graph = system->graph;
    const Tape tape = graph_tape(graph, &rate, 1, NULL);
    for (int i = 0; i < tape.count; i++) {
        const Node node = graph->nodes[tape.ids[i]];
        Noise noise = {variable, node.index, ZERO};
        if (node.op == OP_WIENER) {
            graph_derive(graph, &rate, 1, seed_process, &noise.process, &noise.strength);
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
    const int index = scope_find(scope, equation->name)->index;
    scope->first_time = (Place){NULL, NULL};
    Id rate = resolve_limited(scope, equation->value, ~0U, "this right-hand side");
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

static void lower_attribute(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    const Symbol *symbol = scope_find(scope, statement->name);
    if (!symbol || symbol->statement->kind != STATEMENT_EQUATION)
        scope_unknown(scope, statement->place, statement->name, true);
    if (statement->kind == STATEMENT_POSITIVE) {
        system->variables[symbol->index].positive = true;
    } else if (statement->kind == STATEMENT_NOISE) {
        for (int i = 0; i < system->noise_count; i++)
            check_once(scope, statement, system->noises[i].variable == symbol->index, "noise");
        const Id strength = resolve_limited(scope, statement->value, ~0U, "this noise");
        *APPEND(scope->job, system->noises, system->noise_count) =
            (Noise){symbol->index, system->process_count++, strength};
    } else {
        const bool history = statement->kind == STATEMENT_HISTORY;
        const char *what = history ? "a history" : "a start value";
        const Id value = resolve_limited(scope, statement->value, USES_PARAMETERS | USES_TIME, what);
        Id *field = history ? &system->variables[symbol->index].history : &system->variables[symbol->index].start;
        check_once(scope, statement, *field != NONE && !system->syntax->xppaut, what);
        *field = history ? value : graph_at_time(system->graph, value, ZERO);
    }
}

/* Resolves a function that may never be called, so that its mistakes are still reported. */
static void check_function(Scope *scope, const Statement *function, const Expression *expression, int depth) {
    if (expression->kind == EXPRESSION_NAME) {
        bool argument = false;
        for (int i = 0; i < function->argument_count; i++)
            argument |= scope_compare(scope, function->arguments[i], expression->name) == 0;
        if (!argument)
            resolve_expression(scope, expression);
    }
    for (int i = 0; i < expression->argument_count && depth > 0; i++)
        check_function(scope, function, expression->arguments[i], depth - 1);
}

static void lower_statement(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    if (statement->kind == STATEMENT_MAX_DELAY) {
        check_once(scope, statement, statement != scope->max_delay, "a value");
        system->max_delay = resolve_limited(scope, statement->value, USES_PARAMETERS, "the bound on delays");
        if (graph_is_known(system->graph, system->max_delay) && system->graph->nodes[system->max_delay].value < 0)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "the bound on delays is negative");
    } else if (statement->kind > STATEMENT_WIENER) {
        lower_attribute(scope, statement);
    } else if (statement->argument_count > 0) {
        for (int i = 0; i < statement->argument_count; i++)
            for (int j = 0; j < i; j++)
                check_once(scope, statement,
                           scope_compare(scope, statement->arguments[i], statement->arguments[j]) == 0,
                           "an argument of that name");
        check_function(scope, statement, statement->value, 1000);
    } else if (statement->kind != STATEMENT_EQUATION) {
        Symbol *symbol = is_nameless(scope, statement) ? NULL : scope_find(scope, statement->name);
        const Id value =
            symbol ? resolve_symbol(scope, symbol, statement->place) : resolve_expression(scope, statement->value);
        if (symbol && statement->kind == STATEMENT_PARAMETER)
            system->parameters[symbol->index].value = value;
        if (statement->kind != STATEMENT_OUTPUT)
            return;
        if (graph_uses(system->graph, value, USES_WIENER))
            place_fail(scope->job, TAUSCAN_UNSUPPORTED, statement->place, "an output cannot use wiener noise");
        *APPEND(scope->job, system->outputs, system->output_count) = (Named){statement->name, value};
    }
}

static void complete_histories(Scope *scope) {
    System *system = scope->system;
    for (int i = 0; i < system->visible_count; i++) {
        Variable *variable = &system->variables[i];
        if (variable->history != NONE)
            continue;
        variable->history = ZERO;
        if (variable->start == NONE && !system->syntax->xppaut)
            syntax_warn(scope->job, system->syntax, scope_find(scope, variable->name)->statement->place,
                        job_format(scope->job, "'%s' has no history, so its past is taken as 0", variable->name));
    }
}

/* Drops a start value that is no jump, and warns where XPPAUT's meaning makes one by surprise. */
static void settle_starts(Scope *scope) {
    System *system = scope->system;
    Graph *graph = system->graph;
    const Taps taps = system_taps(scope->job, graph, system_rates(scope->job, system), system->variable_count);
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

System *system_lower(Job *job, Syntax *syntax, const char *const *varied, int varied_count, Extra *extra) {
    System *system = NEW(job, System, 1);
    *system = (System){.graph = graph_new(job), .syntax = syntax, .max_delay = NONE};
    Scope scope = {.job = job, .system = system, .symbols = NEW(job, Symbol, syntax->statement_count)};
    const Statement *statements = syntax->statements;
    for (int i = 0; i < syntax->statement_count; i++)
        if (statements[i].kind <= STATEMENT_WIENER && !is_nameless(&scope, &statements[i]))
            declare(&scope, &statements[i]);
        else if (statements[i].kind == STATEMENT_MAX_DELAY && !scope.max_delay)
            scope.max_delay = &statements[i];
    system->visible_count = system->variable_count;
    scope_sort(&scope);
    choose_varied(&scope, varied, varied_count);

    /* Equations first: their delays are then numbered in the order in which the equations use them. */
    for (int i = 0; i < syntax->statement_count; i++)
        if (statements[i].kind == STATEMENT_EQUATION)
            lower_equation(&scope, &statements[i]);
    for (int i = 0; i < syntax->statement_count; i++)
        lower_statement(&scope, &statements[i]);
    complete_histories(&scope);
    settle_starts(&scope);
    if (extra)
        extra->value = resolve_limited(&scope, extra->expression, extra->allowed, "this value");
    return system;
}
