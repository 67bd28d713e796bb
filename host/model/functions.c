/* The functions that every model may call. */
#include "base/limits.h"
#include "model/scope.h"

typedef struct {
    const char *name;
    Op op;
    bool xppaut_only;
} Alias;

static const Alias aliases[] = {
    {"ln", OP_LOG, false}, {"pow", OP_POWER, false}, {"heav", OP_HEAVISIDE, true}, {"flr", OP_FLOOR, true}};

/* These are written with other operations, and so need no derivatives of their own. */
typedef enum { CEIL, ROUND, LOG2, HYPOT, SEC, CSC, COT, SECH, COTH, NOT, COMPOSED_COUNT } Composed;
static const char *const composed_names[COMPOSED_COUNT] = {"ceil", "round", "log2", "hypot", "sec",
                                                           "csc",  "cot",   "sech", "coth",  "not"};

static Op find_op(const Scope *scope, const char *name) {
    for (int i = 0; i < COUNT_OF(aliases); i++)
        if ((scope->system->syntax->xppaut || !aliases[i].xppaut_only) &&
            scope_compare(scope, name, aliases[i].name) == 0)
            return aliases[i].op;
    Op op = OP_IF;
    while (op < OP_COUNT && scope_compare(scope, name, op_info[op].name) != 0)
        op++;
    return op;
}

static Composed find_composed(const Scope *scope, const char *name) {
    Composed found = 0;
    while (found < COMPOSED_COUNT && scope_compare(scope, name, composed_names[found]) != 0)
        found++;
    return found;
}

bool is_builtin_function(const Scope *scope, const char *name) {
    return find_op(scope, name) != OP_COUNT || find_composed(scope, name) != COMPOSED_COUNT;
}

int list_builtin_functions(const char **names, int count) {
    for (Op op = OP_IF; op < OP_COUNT; op++)
        names[count++] = op_info[op].name;
    for (int i = 0; i < COMPOSED_COUNT; i++)
        names[count++] = composed_names[i];
    return count;
}

static Id compose(Graph *graph, Composed function, Id a, Id b) {
    static const Op inverted[COMPOSED_COUNT] = {
        [SEC] = OP_COS, [CSC] = OP_SIN, [COT] = OP_TAN, [SECH] = OP_COSH, [COTH] = OP_TANH};
    switch (function) {
    case CEIL: return graph_unary(graph, OP_NEGATE, graph_unary(graph, OP_FLOOR, graph_unary(graph, OP_NEGATE, a)));
    case ROUND: return graph_unary(graph, OP_FLOOR, graph_binary(graph, OP_ADD, a, graph_constant(graph, 0.5)));
    case LOG2: return graph_binary(graph, OP_DIVIDE, graph_unary(graph, OP_LOG, a), graph_constant(graph, M_LN2));
    case HYPOT: {
        const Id first = graph_binary(graph, OP_MULTIPLY, a, a);
        return graph_unary(graph, OP_SQRT, graph_binary(graph, OP_ADD, first, graph_binary(graph, OP_MULTIPLY, b, b)));
    }
    case NOT: return graph_binary(graph, OP_EQUAL, a, ZERO);
    default: return graph_binary(graph, OP_DIVIDE, ONE, graph_unary(graph, inverted[function], a));
    }
}

static Id resolve_order(Scope *scope, const Binding *bindings, const Expression *call, Op op) {
    const int order =
        resolve_whole(scope, bindings, call->arguments[0], job_format(scope->job, "the order of %s", op_info[op].name));
    const int least = op == OP_POLYGAMMA ? 0 : -LIMIT_SPECIAL_ORDER;
    if (order < least || order > LIMIT_SPECIAL_ORDER)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->arguments[0]->place,
                   "the order of %s must lie between %d and the limit of %d", op_info[op].name, least,
                   LIMIT_SPECIAL_ORDER);
    return graph_constant(scope->system->graph, order);
}

Id resolve_builtin_function(Scope *scope, const Binding *bindings, const Expression *call) {
    Graph *graph = scope->system->graph;
    const Op op = find_op(scope, call->name);
    const Composed composed = find_composed(scope, call->name);
    check_argument_count(scope, call, op != OP_COUNT ? op_info[op].arity : composed == HYPOT ? 2 : 1);
    Id operands[3] = {NONE, NONE, NONE};
    operands[0] = op >= OP_POLYGAMMA && op != OP_COUNT ? resolve_order(scope, bindings, call, op)
                                                       : resolve(scope, bindings, call->arguments[0]);
    /* At the end of an array, the branch that is not taken may name an element that does not exist. */
    if (op == OP_IF && bindings && graph_is_known(graph, operands[0]))
        return resolve(scope, bindings, call->arguments[graph->nodes[operands[0]].value != 0 ? 1 : 2]);
    for (int i = 1; i < call->argument_count; i++)
        operands[i] = resolve(scope, bindings, call->arguments[i]);
    return op != OP_COUNT ? graph_apply(graph, op, operands) : compose(graph, composed, operands[0], operands[1]);
}
