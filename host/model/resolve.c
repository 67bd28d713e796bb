/* Turns expressions into graph nodes: names, calls, delays and erlang. */
#include "model/scope.h"

#include "base/limits.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

/* The arguments of the function being expanded. */
typedef struct {
    const Statement *function;
    const Id *values;
} Frame;

static Id resolve(Scope *scope, const Frame *frame, const Expression *expression);

static int frame_find(const Scope *scope, const Frame *frame, const char *name) {
    for (int i = 0; frame && i < frame->function->argument_count; i++)
        if (scope_compare(scope, frame->function->arguments[i], name) == 0)
            return i;
    return NONE;
}

static Op builtin(const Scope *scope, const char *key) {
    if (scope_compare(scope, key, "ln") == 0)
        return OP_LOG;
    if (scope->system->syntax->xppaut &&
        (scope_compare(scope, key, "heav") == 0 || scope_compare(scope, key, "flr") == 0))
        return scope_compare(scope, key, "heav") == 0 ? OP_HEAVISIDE : OP_FLOOR;
    Op op = OP_IF;
    while (op < OP_COUNT && scope_compare(scope, key, op_info[op].name) != 0)
        op++;
    return op;
}

static void check_limited(Scope *scope, Id value, Place place, unsigned allowed, const char *what) {
    const Node *node = &scope->system->graph->nodes[value];
    const unsigned excess = node->uses & ~(allowed | HAS_JUMP | HAS_KINK);
    if (excess)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "%s cannot depend on %s", what,
                   excess & USES_VARIABLES ? "the variables"
                   : excess & USES_TIME    ? "t"
                   : excess & USES_WIENER  ? "noise"
                                           : "a parameter that is varied");
    if (graph_is_known(scope->system->graph, value) && !isfinite(node->value))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "%s is not a finite number", what);
}

Id resolve_limited(Scope *scope, const Expression *expression, unsigned allowed, const char *what) {
    const Id value = resolve(scope, NULL, expression);
    check_limited(scope, value, expression->place, allowed, what);
    return value;
}

Id resolve_expression(Scope *scope, const Expression *expression) {
    return resolve(scope, NULL, expression);
}

static void enter(Scope *scope, Symbol *symbol, Place use) {
    if (symbol->busy)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use, "'%s' is defined in terms of itself", symbol->statement->name);
    symbol->busy = true;
}

Id resolve_symbol(Scope *scope, Symbol *symbol, Place use) {
    if (symbol->value != NONE)
        return symbol->value;
    const Statement *statement = symbol->statement;
    Graph *graph = scope->system->graph;
    enter(scope, symbol, use);
    if (statement->kind == STATEMENT_PARAMETER) {
        symbol->value = resolve_limited(scope, statement->value, USES_PARAMETERS,
                                        job_format(scope->job, "the parameter '%s'", statement->name));
        if (graph_is_known(graph, symbol->value) && graph->nodes[symbol->value].op != OP_FIXED)
            symbol->value = graph_fixed(graph, symbol->index, graph->nodes[symbol->value].value);
    } else {
        symbol->value = resolve(scope, NULL, statement->value);
    }
    symbol->busy = false;
    return symbol->value;
}

static Id resolve_name(Scope *scope, const Frame *frame, const Expression *name) {
    const int argument = frame_find(scope, frame, name->name);
    if (frame && argument != NONE)
        return frame->values[argument];
    Symbol *symbol = scope_find(scope, name->name);
    if (symbol && symbol->statement->argument_count == 0)
        return resolve_symbol(scope, symbol, name->place);
    const char *key = name->name;
    if (symbol || builtin(scope, key) != OP_COUNT)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, name->place, "'%s' is a function: write %s(...)", name->name,
                   name->name);
    if (scope_compare(scope, key, "pi") == 0 || scope_compare(scope, key, "π") == 0)
        return graph_constant(scope->system->graph, M_PI);
    if (scope_compare(scope, key, "t") != 0)
        scope_unknown(scope, name->place, name->name, false);
    if (!scope->first_time.at)
        scope->first_time = name->place;
    return graph_leaf(scope->system->graph, OP_TIME, 0);
}

static void check_count(Scope *scope, const Expression *call, int count) {
    if (call->argument_count != count)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place, "'%s' takes %d argument%s, not %d", call->name, count,
                   count == 1 ? "" : "s", call->argument_count);
}

static Id seed_time(Graph *graph, Node node, const void *context) {
    (void)graph, (void)context;
    return node.op == OP_TIME ? ONE : NONE;
}

/* A flat function, or a delayed value whose own delay changes with t, hides the time from a derivative. */
static bool time_is_only_added(const Graph *graph, Id root) {
    const Tape tape = graph_tape(graph, &root, 1, NULL);
    for (int i = 0; i < tape.count; i++) {
        const Op op = graph->nodes[tape.ids[i]].op;
        if (graph_uses(graph, tape.ids[i], USES_TIME) && (op == OP_PAST || op_info[op].uses & HAS_JUMP))
            return false;
    }
    return true;
}

static Id delayed(Scope *scope, int variable, Id delay, Place place) {
    Graph *graph = scope->system->graph;
    check_limited(scope, delay, place, USES_PARAMETERS | USES_TIME | USES_VARIABLES, "this delay");
    if (graph_is_known(graph, delay) && graph->nodes[delay].value < 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place,
                   "this delay is negative (%g): it asks for a value from the future", graph->nodes[delay].value);
    if (!graph_only(graph, delay, USES_PARAMETERS)) {
        if (!scope->max_delay)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, place,
                       "this delay depends on the time or the state, so the model must give its bound: add %s",
                       scope->system->syntax->xppaut ? "@ delay=BOUND" : "maxdelay BOUND");
        if (!scope->system->features.varying_delay.at)
            scope->system->features.varying_delay = place;
    }
    return graph_indexed(graph, OP_PAST, variable, delay);
}

/* x(when). The delay is free of t if `when` is t, once, plus anything else. */
static Id resolve_past(Scope *scope, const Frame *frame, const Expression *call, int variable) {
    Graph *graph = scope->system->graph;
    check_count(scope, call, 1);
    const Place first_time = scope->first_time;
    const Id when = resolve(scope, frame, call->arguments[0]);
    scope->first_time = first_time;
    if (!graph_uses(graph, when, USES_TIME) && !scope->max_delay)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place,
                   "%s(...) means %s at an earlier time, as in %s(t - tau), but this has no t; for a product, "
                   "write %s*(...)",
                   call->name, call->name, call->name, call->name);
    Id slope = ZERO;
    graph_derive(graph, &when, 1, seed_time, NULL, &slope);
    const Node node = graph->nodes[when];
    const Id now = graph_leaf(graph, OP_TIME, 0);
    Id delay;
    if (node.op == OP_SUBTRACT && node.operand[0] == now)
        delay = node.operand[1];
    else if (slope == ONE && time_is_only_added(graph, when))
        delay = graph_unary(graph, OP_NEGATE, graph_at_time(graph, when, ZERO));
    else
        delay = graph_binary(graph, OP_SUBTRACT, now, when);
    return delayed(scope, variable, delay, call->place);
}

/* XPPAUT's delay(x, e) */
static Id resolve_delay(Scope *scope, const Frame *frame, const Expression *call) {
    check_count(scope, call, 2);
    const Id first = resolve(scope, frame, call->arguments[0]);
    const Node variable = scope->system->graph->nodes[first];
    if (variable.op != OP_STATE)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->arguments[0]->place,
                   "the first argument of delay must be a variable");
    return delayed(scope, variable.index, resolve(scope, frame, call->arguments[1]), call->place);
}

/* The linear chain trick (MacDonald, Time Lags in Biological Models, 1978):
 * y_k' = rate (y_(k-1) - y_k), with y_0 the quantity averaged. */
static Id resolve_erlang(Scope *scope, const Frame *frame, const Expression *call) {
    System *system = scope->system;
    Graph *graph = system->graph;
    check_count(scope, call, 3);
    Id values[3];
    for (int i = 0; i < 3; i++)
        values[i] = resolve(scope, frame, call->arguments[i]);
    const Id averaged = values[0], rate = values[1];
    check_limited(scope, averaged, call->place, USES_PARAMETERS | USES_TIME | USES_VARIABLES, "erlang");
    check_limited(scope, rate, call->arguments[1]->place, USES_PARAMETERS, "the rate of erlang");
    check_limited(scope, values[2], call->arguments[2]->place, USES_FIXED, "the shape of erlang");
    const double shape = graph->nodes[values[2]].value;
    if (shape != floor(shape) || shape < 1 || shape > LIMIT_ERLANG_SHAPE)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->arguments[2]->place,
                   "the shape of erlang must be a whole number from 1 to the limit of %d, not %g", LIMIT_ERLANG_SHAPE,
                   shape);
    if (graph_is_known(graph, rate) && graph->nodes[rate].value <= 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->arguments[1]->place, "the rate of erlang must be above 0");
    Id link = averaged;
    for (int k = 1; k <= (int)shape; k++) {
        const Variable *known = system->variables;
        int index = system->visible_count;
        while (index < system->variable_count && (known[index].averaged != averaged ||
                                                  known[index].kernel_rate != rate || known[index].kernel_shape != k))
            index++;
        const Id state = graph_leaf(graph, OP_STATE, index);
        if (index == system->variable_count)
            scope_add_variable(scope, call->place,
                               (Variable){.rate = graph_binary(graph, OP_MULTIPLY, rate,
                                                               graph_binary(graph, OP_SUBTRACT, link, state)),
                                          .start = NONE,
                                          .averaged = averaged,
                                          .kernel_rate = rate,
                                          .kernel_shape = k});
        link = state;
    }
    return link;
}

static Id resolve_function(Scope *scope, const Frame *frame, const Expression *call, Symbol *function) {
    check_count(scope, call, function->statement->argument_count);
    Id values[LIMIT_ARGUMENTS];
    const Place first_time = scope->first_time;
    for (int i = 0; i < call->argument_count; i++)
        values[i] = resolve(scope, frame, call->arguments[i]);
    enter(scope, function, call->place);
    const Id value = resolve(scope, &(Frame){function->statement, values}, function->statement->value);
    function->busy = false;
    if (!graph_uses(scope->system->graph, value, USES_TIME))
        scope->first_time = first_time;
    return value;
}

static Id resolve_operator(Scope *scope, const Frame *frame, const Expression *expression, Op op) {
    Graph *graph = scope->system->graph;
    Id operands[3] = {NONE, NONE, NONE};
    for (int i = 0; i < op_info[op].arity; i++)
        operands[i] = resolve(scope, frame, expression->arguments[i]);
    return graph_apply(graph, op, operands);
}

static Id resolve_call(Scope *scope, const Frame *frame, const Expression *call) {
    const bool xppaut = scope->system->syntax->xppaut, argument = frame_find(scope, frame, call->name) != NONE;
    Symbol *symbol = argument ? NULL : scope_find(scope, call->name);
    if (symbol && symbol->statement->argument_count > 0)
        return resolve_function(scope, frame, call, symbol);
    if (symbol && symbol->statement->kind == STATEMENT_EQUATION &&
        (!xppaut || call->place.source != scope->system->syntax->source))
        return resolve_past(scope, frame, call, symbol->index);
    const char *key = call->name;
    const Op op = builtin(scope, key);
    if (op != OP_COUNT) {
        check_count(scope, call, op_info[op].arity);
        return resolve_operator(scope, frame, call, op);
    }
    if (scope_compare(scope, key, xppaut ? "delay" : "erlang") == 0)
        return xppaut ? resolve_delay(scope, frame, call) : resolve_erlang(scope, frame, call);
    if (symbol || argument || scope_compare(scope, key, "t") == 0 || scope_compare(scope, key, "pi") == 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place,
                   "'%s' is not a function%s; for a product, write %s*(...)", call->name,
                   xppaut ? "" : " or a variable that can be delayed", call->name);
    scope_unknown(scope, call->place, call->name, false);
}

static Id resolve_number(Scope *scope, const Expression *number) {
    if (number->name && !scope->system->syntax->xppaut && scope_find(scope, number->name))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, number->place,
                   "this is either the number %g or a product with %s; write the number out, or put '*' before %s",
                   number->number, number->name, number->name);
    return graph_constant(scope->system->graph, number->number);
}

static Id resolve(Scope *scope, const Frame *frame, const Expression *expression) {
    if (++scope->depth > LIMIT_DEPTH)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, expression->place,
                   "operations are chained deeper than the limit of %d here", LIMIT_DEPTH);
    if (++scope->visits > LIMIT_EXPANSION)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, expression->place,
                   "functions expand to more than the limit of %d operations here", LIMIT_EXPANSION);
    const Id value = expression->kind == EXPRESSION_NUMBER ? resolve_number(scope, expression)
                     : expression->kind == EXPRESSION_NAME ? resolve_name(scope, frame, expression)
                     : expression->kind == EXPRESSION_CALL ? resolve_call(scope, frame, expression)
                                                           : resolve_operator(scope, frame, expression, expression->op);
    scope->depth--;
    return value;
}
