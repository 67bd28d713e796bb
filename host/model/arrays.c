/* Arrays and sums. Both are written out element by element; the code generator finds the loops again. */
#include "base/limits.h"
#include "model/scope.h"

#include <stdio.h>
#include <string.h>

void element_name(Scope *scope, const Binding *bindings, const char *name, Expressions indices, int primes, char *out) {
    int length = snprintf(out, ELEMENT_BYTES, "%s", name);
    for (int i = 0; i < indices.count; i++)
        length +=
            snprintf(out + length, (size_t)(ELEMENT_BYTES - length), "%c%d%s", i ? ',' : '[',
                     resolve_whole(scope, bindings, indices.items[i], "an index"), i == indices.count - 1 ? "]" : "");
    memset(out + length, '\'', (size_t)primes);
    out[length + primes] = '\0';
}

static const Binding *bind(Scope *scope, const Binding *outer, const char *name, int value) {
    Binding *binding = NEW(scope->job, Binding, 1);
    *binding = (Binding){name, graph_constant(scope->system->graph, value), outer};
    return binding;
}

static void add_element(Scope *scope, Syntax *expanded, const Statement *statement, const Binding *bindings) {
    Statement *element = syntax_add(scope->job, expanded, statement->kind, (Token){.place = statement->place});
    *element = *statement;
    element->bindings = bindings;
    char name[ELEMENT_BYTES];
    element_name(scope, bindings, statement->name, statement->indices, statement->primes, name);
    element->name = job_format(scope->job, "%s", name);
    element_name(scope, bindings, statement->name, (Expressions){0}, statement->primes, name);
    element->array = statement->indices.count > 0 ? job_format(scope->job, "%s", name) : NULL;
}

static void run_loop(Scope *scope, Syntax *expanded, const Statement *statement, const Loop *loop,
                     const Binding *outer) {
    if (!loop) {
        add_element(scope, expanded, statement, outer);
        return;
    }
    const int first = resolve_whole(scope, outer, loop->first, "the first index"),
              last = resolve_whole(scope, outer, loop->last, "the last index");
    if (last - first >= LIMIT_STATEMENTS)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, loop->name.place, "this loop has more than the limit of %d turns",
                   LIMIT_STATEMENTS);
    if (last < first - 1 && !outer)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, loop->name.place, "this loop runs backwards, from %d to %d", first,
                   last);
    for (int index = first; index <= last; index++)
        run_loop(scope, expanded, statement, loop->inner, bind(scope, outer, loop->name.name, index));
}

static void override_parameters(Syntax *syntax) {
    for (int i = 0; i < syntax->override_count; i++)
        for (Statement *statement = syntax->statements; statement < syntax->statements + syntax->statement_count;
             statement++)
            if (statement->kind == STATEMENT_PARAMETER && statement_answers_to(statement, syntax->overrides[i].name))
                statement->value = syntax->overrides[i].value;
}

void expand_arrays(Job *job, System *system, Resolver *resolver, const char *const *varied, int varied_count) {
    Syntax *syntax = system->syntax;
    override_parameters(syntax);
    bool plain = true;
    for (int i = 0; i < syntax->statement_count; i++)
        plain &= !syntax->statements[i].loop && syntax->statements[i].indices.count == 0 &&
                 syntax->statements[i].primes == 0;
    if (plain)
        return;
    Scope scope = scope_new(job, system, resolver, varied, varied_count, true);
    Syntax *expanded = syntax_new(job, syntax->source, syntax->xppaut);
    for (int i = 0; i < syntax->statement_count; i++)
        run_loop(&scope, expanded, &syntax->statements[i], syntax->statements[i].loop, NULL);
    syntax->statements = expanded->statements;
    syntax->statement_count = expanded->statement_count;
    override_parameters(syntax);
}

Id resolve_sum(Scope *scope, const Binding *bindings, const Expression *call) {
    Graph *graph = scope->system->graph;
    const char *name = bound_name(scope, call);
    const int first = resolve_whole(scope, bindings, call->arguments[2], "the first index of a sum");
    const int last = resolve_whole(scope, bindings, call->arguments[3], "the last index of a sum");
    Id sum = ZERO;
    for (int index = first; index <= last; index++) {
        const Binding inner = {name, graph_constant(graph, index), bindings};
        sum = graph_binary(graph, OP_ADD, sum, resolve(scope, &inner, call->arguments[0]));
    }
    return sum;
}

Symbol *shifted_symbol(Scope *scope, const Binding *bindings, const Expression *call) {
    const Expression *name = call->arguments[0];
    const Symbol *from = name->kind == EXPRESSION_NAME ? scope_find(scope, name->name) : NULL;
    if (!from || from->statement->kind > STATEMENT_LET || from->statement->argument_count > 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, name->place,
                   "%s starts from a variable, a parameter or a fixed quantity", call->name);
    const int index = from->index + resolve_whole(scope, bindings, call->arguments[1], "a shift");
    if (index < 0 || index >= scope->counts[from->statement->kind])
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place, "no name of its kind stands %d places from '%s'",
                   index - from->index, name->name);
    return scope->in_order[from->statement->kind][index];
}
