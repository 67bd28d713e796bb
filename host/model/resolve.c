/* Turns expressions into graph nodes: what each name and call stands for. */
#include "base/limits.h"
#include "model/scope.h"

#include <string.h>

/* Returns the context that is left. */
static Context enter(Scope *scope, Symbol *symbol, Place use, Context context) {
    if (symbol->busy)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use, "'%s%s' is defined in terms of itself", symbol->statement->name,
                   symbol->statement->kind == STATEMENT_EQUATION ? "'" : "");
    symbol->busy = true;
    const Context outer = scope->context;
    scope->context = context;
    return outer;
}

static void leave(Scope *scope, Symbol *symbol, Context outer) {
    symbol->busy = false;
    scope->context = outer;
}

Id resolve_symbol(Scope *scope, Symbol *symbol, Place use) {
    if (symbol->value != NONE)
        return symbol->value;
    const Statement *statement = symbol->statement;
    Graph *graph = scope->system->graph;
    const Context outer = enter(scope, symbol, use, (Context){0});
    if (statement->kind == STATEMENT_PARAMETER) {
        symbol->value = resolve_limited(scope, statement->bindings, statement->value, USES_PARAMETERS,
                                        job_format(scope->job, "the parameter '%s'", statement->name));
        if (graph_is_known(graph, symbol->value) && graph->nodes[symbol->value].op != OP_FIXED)
            symbol->value = graph_fixed(graph, symbol->index, graph->nodes[symbol->value].value);
    } else {
        symbol->value = resolve(scope, statement->bindings, statement->value);
    }
    leave(scope, symbol, outer);
    return symbol->value;
}

/* Stands for the derivative on the left of an equation, until that is solved for it. */
static Id unknown_rate(Graph *graph) {
    return graph_leaf(graph, OP_DIRECTION, 0);
}

static Id without_rate(Graph *graph, Node node, const void *context) {
    (void)graph, (void)context;
    return node.op == OP_DIRECTION ? ZERO : NONE;
}

static Id solve_for_rate(Scope *scope, const Symbol *variable, Id right) {
    const Statement *equation = variable->statement;
    Graph *graph = scope->system->graph;
    scope->context.solving = variable;
    Id left = resolve(scope, equation->bindings, equation->left);
    if (!graph_is_linear(graph, left, unknown_rate(graph)))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, equation->place, "the left side must be linear in %s'",
                   equation->name);
    const Id factor = graph_derive_by(graph, left, unknown_rate(graph));
    if (graph_is_known(graph, factor) && graph->nodes[factor].value == 0)
        place_fail(
            scope->job, TAUSCAN_UNSUPPORTED, equation->place,
            "the factor of %s' is zero, which leaves an algebraic equation; solve it, and write the result with let",
            equation->name);
    graph_rewrite(graph, &left, 1, without_rate, NULL, &left);
    return graph_binary(graph, OP_DIVIDE, graph_binary(graph, OP_SUBTRACT, right, left), factor);
}

Id resolve_rate(Scope *scope, Symbol *variable, Place use) {
    if (scope->context.solving == variable)
        return unknown_rate(scope->system->graph);
    if (variable->rate != NONE)
        return variable->rate;
    const Statement *equation = variable->statement;
    const Context outer = enter(scope, variable, use, (Context){0});
    const Id right = resolve_limited(scope, equation->bindings, equation->value, ~0U, "this right-hand side");
    variable->rate = equation->left ? solve_for_rate(scope, variable, right) : right;
    leave(scope, variable, outer);
    return variable->rate;
}

static Id resolve_function(Scope *scope, const Binding *bindings, const Expression *call, Symbol *symbol) {
    const Statement *function = symbol->statement;
    check_argument_count(scope, call, function->argument_count);
    Binding arguments[LIMIT_ARGUMENTS];
    const Binding *inner = function->bindings;
    const Place first_time = scope->first_time;
    for (int i = 0; i < call->argument_count; i++) {
        arguments[i] = (Binding){function->arguments[i], resolve(scope, bindings, call->arguments[i]), inner};
        inner = &arguments[i];
    }
    const Context outer = enter(scope, symbol, call->place, scope->context);
    const Id value = resolve(scope, inner, function->value);
    leave(scope, symbol, outer);
    if (!graph_uses(scope->system->graph, value, USES_TIME))
        scope->first_time = first_time;
    return value;
}

static bool mentions_time(const Expression *expression, int depth) {
    bool found = expression_is_name(expression, "t");
    for (int i = 0; i < expression->argument_count && depth < LIMIT_NESTING; i++)
        found |= expression->kind == EXPRESSION_OPERATOR && mentions_time(expression->arguments[i], depth + 1);
    return found;
}

/* A name with a value, and perhaps a time in brackets. */
static Id resolve_at_time(Scope *scope, const Binding *bindings, const Expression *use, Id value) {
    if (use->kind == EXPRESSION_NAME)
        return value;
    const bool xppaut = scope->system->syntax->xppaut && use->place.source == scope->system->syntax->source;
    const bool timed = use->argument_count == 1 && mentions_time(use->arguments[0], 0);
    const bool changes = graph_uses(scope->system->graph, value, USES_VARIABLES | USES_TIME | USES_WIENER) &&
                         scope_compare(scope, use->name, "t") != 0;
    if (changes && !xppaut)
        return delayed_value(scope, value, resolve_delay(scope, bindings, use), use->place);
    if (timed && changes)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "'%s' is not a function; XPPAUT writes a delayed variable as delay(x, tau)", use->name);
    if (timed && scope_compare(scope, use->name, "t") != 0 && scope_compare(scope, use->name, "pi") != 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "'%s' does not change in time, so leave out the bracket if that is its time; only if it is a second "
                   "factor, write %s*(...)",
                   use->name, use->name);
    place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place, "'%s' is not a function%s; for a product, write %s*(...)",
               use->name, xppaut ? "" : " or a variable that can be delayed", use->name);
}

/* One prime more than any variable has. */
static Id resolve_derivative(Scope *scope, const Binding *bindings, const Expression *use, Symbol *variable) {
    const Graph *graph = scope->system->graph;
    const Id delay = use->kind == EXPRESSION_CALL ? resolve_delay(scope, bindings, use) : ZERO;
    if (graph_is_known(graph, delay) && graph->nodes[delay].value == 0)
        return resolve_rate(scope, variable, use->place);
    return delayed_rate(scope, variable->index, delay, use->place);
}

/* NONE if the call is none of these. */
static Id resolve_construct(Scope *scope, const Binding *bindings, const Expression *call) {
    const char *name = call->name;
    if (scope_compare(scope, name, "sum") == 0)
        return resolve_sum(scope, bindings, call);
    if (!scope->system->syntax->xppaut)
        return strcmp(name, "erlang") == 0     ? resolve_erlang(scope, bindings, call)
               : strcmp(name, "integral") == 0 ? resolve_integral(scope, bindings, call)
                                               : NONE;
    const bool shifts = scope_compare(scope, name, "shift") == 0, both = scope_compare(scope, name, "del_shft") == 0;
    if (!shifts && !both && scope_compare(scope, name, "delay") != 0)
        return NONE;
    check_argument_count(scope, call, both ? 3 : 2);
    const Id value = shifts || both ? resolve_symbol(scope, shifted_symbol(scope, bindings, call), call->place)
                                    : resolve(scope, bindings, call->arguments[0]);
    if (shifts)
        return value;
    if (scope->system->graph->nodes[value].op != OP_STATE)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->arguments[0]->place,
                   "the first argument of %s must be a variable", name);
    return delayed_value(scope, value, resolve(scope, bindings, call->arguments[call->argument_count - 1]),
                         call->place);
}

/* A plain name that the model does not define. */
static Id resolve_given(Scope *scope, const Binding *bindings, const Expression *use) {
    Graph *graph = scope->system->graph;
    if (scope_compare(scope, use->name, "pi") == 0 || scope_compare(scope, use->name, "π") == 0)
        return resolve_at_time(scope, bindings, use, graph_constant(graph, M_PI));
    if (scope_compare(scope, use->name, "t") == 0) {
        note_feature(&scope->first_time, use->place);
        const Id now = graph_leaf(graph, OP_TIME, 0);
        return resolve_at_time(
            scope, bindings, use,
            graph_binary(graph, OP_ADD, now, graph_constant(graph, scope->system->syntax->defaults.t_zero)));
    }
    if (is_builtin_function(scope, use->name)) {
        if (use->kind == EXPRESSION_NAME)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place, "'%s' is a function: write %s(...)", use->name,
                       use->name);
        return resolve_builtin_function(scope, bindings, use);
    }
    const Id value = use->kind == EXPRESSION_CALL ? resolve_construct(scope, bindings, use) : NONE;
    if (value == NONE && scope_find_array(scope, use->name))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "'%s' is an array: write %s[i], or for a delayed value %s[i](t - tau)", use->name, use->name,
                   use->name);
    if (value == NONE)
        scope_unknown(scope, use->place, use->name, false);
    return value;
}

static void reject_square_brackets(Scope *scope, const Binding *bindings, const Expression *use) {
    const char *name = use->name;
    if (scope_find_array(scope, name) || scope->sizing)
        return;
    if (!scope_find(scope, name) && scope_bound(scope, bindings, name) == NONE && !is_builtin_function(scope, name))
        scope_unknown(scope, use->place, name, false);
    place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place, "'%s' is not an array; %s", name,
               !scope_find(scope, name) && is_builtin_function(scope, name)
                   ? job_format(scope->job, "a function takes round brackets: %s(...)", name)
               : mentions_time(use->indices.items[0], 0)
                   ? job_format(scope->job, "a delayed value takes round brackets: %s(t - tau)", name)
                   : job_format(scope->job, "define it with an index, or for a product write %s*[...]", name));
}

/* A name with indices or primes. */
static Symbol *find_element(Scope *scope, const Binding *bindings, const Expression *use, bool *is_derivative) {
    if (use->indices.count > 0 && (scope_find(scope, use->name) || mentions_time(use->indices.items[0], 0) ||
                                   is_builtin_function(scope, use->name)))
        reject_square_brackets(scope, bindings, use);
    char name[ELEMENT_BYTES];
    element_name(scope, bindings, use->name, use->indices, use->primes, name);
    Symbol *symbol = scope_find(scope, name);
    *is_derivative = !symbol && use->primes > 0;
    if (*is_derivative) {
        name[strlen(name) - 1] = '\0';
        symbol = scope_find(scope, name);
    }
    if (!symbol && use->indices.count > 0)
        reject_square_brackets(scope, bindings, use);
    if (!symbol && use->indices.count > 0 && use->primes < 2 && !scope->sizing)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "there is no %s; at the end of an array, guard the index with if(...), min, max or mod", name);
    if (!symbol || (*is_derivative && symbol->statement->kind != STATEMENT_EQUATION))
        scope_unknown(scope, use->place, name, true);
    return symbol;
}

/* If not, a function of the same name is meant: a parameter called sum or sign does not hide it. */
static bool takes_brackets(const Scope *scope, const Symbol *symbol, const Expression *call) {
    const Statement *statement = symbol->statement;
    return statement->argument_count > 0 || statement->kind == STATEMENT_DATA ||
           (statement->kind == STATEMENT_EQUATION && call->argument_count == 1 && !scope->system->syntax->xppaut);
}

static Id resolve_named(Scope *scope, const Binding *bindings, const Expression *use) {
    const bool plain = use->indices.count == 0 && use->primes == 0;
    const Id bound = plain ? scope_bound(scope, bindings, use->name) : NONE;
    Symbol *symbol = scope_find(scope, use->name);
    if (plain && use->kind == EXPRESSION_CALL && (bound != NONE || (symbol && !takes_brackets(scope, symbol, use)))) {
        const Id value = is_builtin_function(scope, use->name) ? resolve_builtin_function(scope, bindings, use)
                                                               : resolve_construct(scope, bindings, use);
        if (value != NONE)
            return value;
    }
    if (bound != NONE)
        return resolve_at_time(scope, bindings, use, bound);
    if (symbol && symbol->statement->kind == STATEMENT_DATA)
        return resolve_data(scope, bindings, use, symbol);
    bool is_derivative = false;
    if (!plain)
        symbol = find_element(scope, bindings, use, &is_derivative);
    if (!symbol)
        return resolve_given(scope, bindings, use);
    if (is_derivative)
        return resolve_derivative(scope, bindings, use, symbol);
    if (symbol->statement->argument_count == 0)
        return resolve_at_time(scope, bindings, use, resolve_symbol(scope, symbol, use->place));
    if (use->kind == EXPRESSION_NAME)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place, "'%s' is a function: write %s(...)", use->name,
                   use->name);
    return resolve_function(scope, bindings, use, symbol);
}

/* Papers write x^n(t - tau) for the power of a delayed value. */
static void reject_timed_exponent(Scope *scope, const Expression *power) {
    const Expression *base = power->arguments[0], *exponent = power->arguments[1];
    if (exponent->kind != EXPRESSION_CALL || exponent->argument_count != 1 ||
        !mentions_time(exponent->arguments[0], 0) || base->kind != EXPRESSION_NAME ||
        is_builtin_function(scope, exponent->name))
        return;
    const Symbol *symbol = scope_find(scope, exponent->name);
    if (symbol && symbol->statement->kind == STATEMENT_PARAMETER)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, exponent->place,
                   "the time stands before the power: write %s(t - tau)^%s", base->name, exponent->name);
}

static Id resolve_operator(Scope *scope, const Binding *bindings, const Expression *expression) {
    Graph *graph = scope->system->graph;
    Id operands[3] = {NONE, NONE, NONE};
    if (expression->op == OP_POWER && !scope->system->syntax->xppaut)
        reject_timed_exponent(scope, expression);
    for (int i = 0; i < expression->argument_count; i++) {
        operands[i] = resolve(scope, bindings, expression->arguments[i]);
        if (expression->op == OP_IF && i == 0 && graph->nodes[operands[0]].op == OP_CONSTANT &&
            bindings) /* as in functions.c */
            return resolve(scope, bindings, expression->arguments[operands[0] == ZERO ? 2 : 1]);
    }
    /* In an integral from t - tau to t, the t of t - s cancels. */
    if (expression->op == OP_SUBTRACT && scope->context.in_integral) {
        const Id first = offset_from_now(graph, operands[0]), second = offset_from_now(graph, operands[1]);
        if (first != NONE && second != NONE)
            return graph_binary(graph, OP_SUBTRACT, first, second);
    }
    return graph_apply(graph, expression->op, operands);
}

static Id resolve_number(Scope *scope, const Expression *number) {
    if (number->name && !scope->system->syntax->xppaut && scope_find(scope, number->name))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, number->place,
                   "this is either the number %g or a product with %s; write the number out, or put '*' before %s",
                   number->number, number->name, number->name);
    return graph_constant(scope->system->graph, number->number);
}

Id resolve_expression(Scope *scope, const Binding *bindings, const Expression *expression) {
    if (++scope->depth > LIMIT_DEPTH)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, expression->place,
                   "operations are chained deeper than the limit of %d here", LIMIT_DEPTH);
    if (++scope->visits > LIMIT_EXPANSION)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, expression->place,
                   "functions and arrays expand to more than the limit of %d operations here", LIMIT_EXPANSION);
    const Id value = expression->kind == EXPRESSION_NUMBER     ? resolve_number(scope, expression)
                     : expression->kind == EXPRESSION_OPERATOR ? resolve_operator(scope, bindings, expression)
                                                               : resolve_named(scope, bindings, expression);
    scope->depth--;
    return value;
}
