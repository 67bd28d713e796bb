/* Checks on what a construct is given. */
#include "model/scope.h"

#include <string.h>

void check_limited(Scope *scope, Id value, Place place, unsigned allowed, const char *what) {
    const Node *node = &scope->system->graph->nodes[value];
    const unsigned excess = node->uses & ~(allowed | HAS_JUMP | HAS_KINK);
    if (excess)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "%s cannot depend on %s", what,
                   excess & HAS_INTEGRAL                        ? "an integral, unless that is a fixed number"
                   : excess & (USES_VARIABLES | USES_DIRECTION) ? "the variables"
                   : excess & USES_TIME                         ? "t"
                   : excess & USES_WIENER                       ? "noise"
                   : excess & USES_AGE                          ? "the variable of an integral"
                                                                : "a parameter that is varied");
    if (graph_is_known(scope->system->graph, value) && !isfinite(node->value))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "%s is not a finite number", what);
}

Id resolve_limited(Scope *scope, const Binding *bindings, const Expression *expression, unsigned allowed,
                   const char *what) {
    const Id value = resolve(scope, bindings, expression);
    check_limited(scope, value, expression->place, allowed, what);
    return value;
}

int resolve_whole(Scope *scope, const Binding *bindings, const Expression *expression, const char *what) {
    const double largest = 1e9; /* so that a difference of two is an int */
    const Id id = resolve_limited(scope, bindings, expression, USES_FIXED, what);
    const double value = scope->system->graph->nodes[id].value;
    if (value != floor(value) || fabs(value) > largest)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, expression->place, "%s must be a whole number%s, not %.17g", what,
                   value == floor(value) ? " below the limit of 1e9" : "", value);
    return (int)value;
}

void check_argument_count(Scope *scope, const Expression *call, int count) {
    if (call->argument_count != count)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place, "'%s' takes %d argument%s, not %d", call->name, count,
                   count == 1 ? "" : "s", call->argument_count);
}

const char *bound_name(Scope *scope, const Expression *call) {
    const Expression *name = call->argument_count == 4 ? call->arguments[1] : NULL;
    if (!name || name->kind != EXPRESSION_NAME || !expression_is_name(name, name->name) || strcmp(name->name, "t") == 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place, "write %s",
                   scope->system->syntax->xppaut    ? "sum(first,last)of(formula)"
                   : strcmp(call->name, "sum") == 0 ? "sum(EXPR, j, LO, HI), where j is a name other than t"
                                                    : "integral(EXPR, s, LO, HI), where s is a name other than t");
    return name->name;
}
