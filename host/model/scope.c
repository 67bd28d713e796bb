/* Looking names up. */
#include "model/scope.h"

#include "base/limits.h"
#include "base/text.h"
#include "model/hints.h"

#include <stdlib.h>
#include <string.h>

Symbol *scope_find(const Scope *scope, const char *name) {
    for (int low = 0, high = scope->symbol_count; low < high;) {
        const int middle = (low + high) / 2, order = scope_compare(scope, name, scope->symbols[middle].statement->name);
        if (order == 0)
            return &scope->symbols[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

static int by_name(const void *a, const void *b, void *scope) {
    const Statement *first = ((const Symbol *)a)->statement, *second = ((const Symbol *)b)->statement;
    const int order = scope_compare(scope, first->name, second->name);
    return order ? order : (first > second) - (first < second);
}

static void sort_symbols(Scope *scope) {
    qsort_r(scope->symbols, (size_t)scope->symbol_count, sizeof(Symbol), by_name, scope);
    for (int i = 1; i < scope->symbol_count; i++) {
        const Statement *first = scope->symbols[i - 1].statement, *second = scope->symbols[i].statement;
        if (scope_compare(scope, first->name, second->name) == 0)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, second->place, "'%s' is already defined, on line %d",
                       second->name, place_line(first->place));
    }
    for (Symbol *symbol = scope->symbols; symbol < scope->symbols + scope->symbol_count; symbol++) {
        const Statement *statement = symbol->statement;
        const Symbol *plain = statement->array ? scope_find(scope, statement->array) : NULL;
        if (plain)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place,
                       "'%s' is also defined without an index, on line %d", statement->array,
                       place_line(plain->statement->place));
        if (statement->kind <= STATEMENT_LET && statement->argument_count == 0)
            scope->in_order[statement->kind][symbol->index] = symbol;
    }
}

Symbol *scope_find_array(const Scope *scope, const char *name) {
    for (Symbol *symbol = scope->symbols; symbol < scope->symbols + scope->symbol_count; symbol++)
        if (symbol->statement->array && strcmp(symbol->statement->array, name) == 0)
            return symbol;
    return NULL;
}

Id scope_bound(const Scope *scope, const Binding *bindings, const char *name) {
    while (bindings && scope_compare(scope, bindings->name, name) != 0)
        bindings = bindings->outer;
    return bindings ? bindings->value : NONE;
}

/* "ax" where both a and x exist: a product whose '*' was left out */
static const char *product_hint(const Scope *scope, const char *name) {
    for (int split = 1; name[split]; split++) {
        const char *first = job_format(scope->job, "%.*s", split, name);
        if (scope_find(scope, first) && scope_find(scope, name + split))
            return job_format(scope->job, "; for a product, write %s*%s", first, name + split);
    }
    return "";
}

void scope_unknown(const Scope *scope, Place place, const char *name, bool variable) {
    if (scope->sizing)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place,
                   "the size of an array may use parameters that have no index, and '%s' is none", name);

    const char **names = NEW(scope->job, const char *, scope->symbol_count + 2 * OP_COUNT);
    int count = 0;
    for (int i = 0; i < scope->symbol_count; i++)
        if (!variable || scope->symbols[i].statement->kind == STATEMENT_EQUATION)
            names[count++] = scope->symbols[i].statement->name;
    if (variable)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "'%s' is not a variable: it has no equation%s", name,
                   text_suggestion(scope->job, name, names, count));
    count = list_builtin_functions(names, count);
    const bool xppaut = scope->system->syntax->xppaut;
    names[count++] = xppaut ? "delay" : "erlang";
    names[count++] = xppaut ? "shift" : "integral";
    const char *hint = xppaut && strcmp(name, "e") != 0 ? "" : hint_for_unknown_name(name);
    if (*hint)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "unknown name '%s'%s", name, hint);
    place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "unknown name '%s'%s%s", name, product_hint(scope, name),
               text_suggestion(scope->job, name, names, count));
}

int scope_add_variable(Scope *scope, Place place, Variable variable) {
    System *system = scope->system;
    if (system->variable_count >= LIMIT_VARIABLES)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, place, "the model has more than the limit of %d variables",
                   LIMIT_VARIABLES);
    *APPEND(scope->job, system->variables, system->variable_count) = variable;
    return system->variable_count - 1;
}

bool scope_is_nameless(const Scope *scope, const Statement *statement) {
    return statement->kind == STATEMENT_OUTPUT && scope->system->syntax->xppaut;
}

static bool is_ascii(const char *name) {
    while (*name && (unsigned char)*name < 0x80)
        name++;
    return !*name;
}

static void declare(Scope *scope, const Statement *statement) {
    System *system = scope->system;
    if (scope_compare(scope, statement->name, "t") == 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "'%s' is the time; choose another name",
                   statement->name);
    if (system->syntax->source->legacy && !is_ascii(statement->name) && !scope->sizing)
        syntax_warn(scope->job, system->syntax, statement->place,
                    "the file is not Unicode, so this name was read as Windows-1252; save the file as UTF-8 if "
                    "it looks wrong");
    Symbol symbol = {.statement = statement, .index = scope->counts[statement->kind], .value = NONE, .rate = NONE};
    scope->counts[statement->kind] += statement->argument_count == 0;
    if (statement->kind == STATEMENT_EQUATION) {
        scope_add_variable(scope, statement->place,
                           (Variable){.name = statement->name, .history = NONE, .start = NONE});
        symbol.value = graph_leaf(system->graph, OP_STATE, symbol.index);
    } else if (statement->kind == STATEMENT_WIENER) {
        symbol.value = graph_leaf(system->graph, OP_WIENER, system->process_count++);
    }
    scope->symbols[scope->symbol_count++] = symbol;
}

static void vary_parameters(Scope *scope, const char *name, int index) {
    for (int i = 0; i < scope->counts[STATEMENT_PARAMETER]; i++) {
        Symbol *symbol = scope->in_order[STATEMENT_PARAMETER][i];
        if (!statement_answers_to(symbol->statement, name))
            continue;
        if (symbol->value != NONE)
            job_fail(scope->job, TAUSCAN_BAD_INPUT, "the parameter '%s' is varied twice", symbol->statement->name);
        symbol->value = graph_leaf(scope->system->graph, OP_VARIED, index);
    }
}

static void choose_varied(Scope *scope, const char *const *varied, int count) {
    System *system = scope->system;
    int tunable = 0;
    const char **names = syntax_settable(scope->job, system->syntax, &tunable);
    system->varied = NEW(scope->job, const char *, count);
    system->varied_count = scope->sizing ? 0 : count;
    for (int i = 0; i < count; i++) {
        job_require(scope->job, varied[i], "parameter");
        const int found = text_index(scope->job, varied[i], names, text_count(names), system->syntax->xppaut);
        if (found < 0 && scope->sizing) /* it may be an element of an array */
            continue;
        if (found < 0)
            text_find_name(scope->job, varied[i], names, tunable, system->syntax->xppaut, "parameter");
        system->varied[i] = names[found];
        vary_parameters(scope, names[found], i);
        if (found >= tunable && !system->varied_variable && !scope->sizing)
            system->varied_variable = names[found];
    }
}

Scope scope_new(Job *job, System *system, Resolver *resolver, const char *const *varied, int varied_count,
                bool sizing) {
    const Syntax *syntax = system->syntax;
    Scope scope = {.job = job,
                   .system = system,
                   .resolver = resolver,
                   .symbols = NEW(job, Symbol, syntax->statement_count),
                   .sizing = sizing};
    for (int kind = 0; kind < COUNT_OF(scope.in_order); kind++)
        scope.in_order[kind] = NEW(job, Symbol *, syntax->statement_count); // NOLINT(bugprone-sizeof-expression)
    for (int i = 0; i < syntax->statement_count; i++) {
        const Statement *statement = &syntax->statements[i];
        const bool gives_sizes =
            statement->indices.count == 0 && (statement->kind == STATEMENT_PARAMETER ||
                                              statement->kind == STATEMENT_LET || statement->kind == STATEMENT_DATA);
        if (sizing ? gives_sizes : statement->kind <= STATEMENT_WIENER && !scope_is_nameless(&scope, statement))
            declare(&scope, statement);
        else if (statement->kind == STATEMENT_MAX_DELAY && !scope.max_delay)
            scope.max_delay = statement;
    }
    sort_symbols(&scope);
    choose_varied(&scope, varied, varied_count);
    return scope;
}
