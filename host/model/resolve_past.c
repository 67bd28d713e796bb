/* What reads the past: delays, erlang and integrals. */
#include "base/limits.h"
#include "model/scope.h"
#include "numerics/quadrature.h"

static Id offset_within(Graph *graph, Id value, int depth) {
    const Node node = graph->nodes[value];
    if (node.op == OP_TIME)
        return ZERO;
    if ((node.op != OP_ADD && node.op != OP_SUBTRACT) || depth > LIMIT_NESTING)
        return NONE;
    const bool in_first = graph_uses(graph, node.operand[0], USES_TIME),
               in_second = graph_uses(graph, node.operand[1], USES_TIME);
    if (in_first == in_second || (in_second && node.op == OP_SUBTRACT))
        return NONE;
    const Id rest = offset_within(graph, node.operand[in_second], depth + 1);
    return rest == NONE
               ? NONE
               : graph_binary(graph, node.op, in_first ? rest : node.operand[0], in_first ? node.operand[1] : rest);
}

Id offset_from_now(Graph *graph, Id value) {
    return offset_within(graph, value, 0);
}

/* A flat function, or a delayed value whose own delay changes with t, hides a leaf from a derivative. */
static bool is_hidden_from_derivative(const Graph *graph, Id root, unsigned uses) {
    const Tape tape = graph_tape(graph, &root, 1, NULL);
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &graph->nodes[tape.ids[i]];
        if (node->uses & uses && (node_is_past(node) || op_info[node->op].uses & HAS_JUMP))
            return true;
    }
    return false;
}

/* The delay is free of t if `when` is t, once, plus anything else. */
static Id delay_until(Graph *graph, Id when) {
    const Node node = graph->nodes[when];
    const Id now = graph_leaf(graph, OP_TIME, 0);
    if (node.op == OP_SUBTRACT && node.operand[0] == now)
        return node.operand[1];
    const Id offset = offset_from_now(graph, when);
    if (offset != NONE)
        return graph_unary(graph, OP_NEGATE, offset);
    if (graph_derive_by(graph, when, now) == ONE && !is_hidden_from_derivative(graph, when, USES_TIME))
        return graph_unary(graph, OP_NEGATE, graph_at_time(graph, when, ZERO));
    return graph_binary(graph, OP_SUBTRACT, now, when);
}

Id resolve_delay(Scope *scope, const Binding *bindings, const Expression *call) {
    Graph *graph = scope->system->graph;
    check_argument_count(scope, call, 1);
    const Place first_time = scope->first_time;
    const Id when = resolve(scope, bindings, call->arguments[0]);
    scope->first_time = first_time;
    const Symbol *symbol = scope_find(scope, call->name);
    const bool may_be_fixed_time = scope->max_delay && symbol && symbol->statement->kind == STATEMENT_EQUATION;
    if (!graph_uses(graph, when, USES_TIME) && !may_be_fixed_time)
        place_fail(
            scope->job, TAUSCAN_BAD_INPUT, call->place,
            "%s(...) means %s at an earlier time, as in %s(t - tau), but this has no t; for a product, write %s*(...)",
            call->name, call->name, call->name, call->name);
    return graph_binary(graph, OP_ADD, delay_until(graph, when),
                        graph_constant(graph, scope->system->syntax->defaults.t_zero));
}

static void check_not_negative(Scope *scope, Id delay, Place place) {
    const Graph *graph = scope->system->graph;
    if (graph_is_known(graph, delay) && graph->nodes[delay].value < 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place,
                   "this delay is negative (%g): it asks for a value from the future", graph->nodes[delay].value);
}

/* Within an integral, a delay runs evenly from one end of a window to the other. */
static void check_window(Scope *scope, Id delay, Place place) {
    Graph *graph = scope->system->graph;
    if (!graph_only(graph, delay, USES_PARAMETERS | USES_AGE) ||
        !graph_is_linear(graph, delay, graph_leaf(graph, OP_AGE, 0)))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, place,
                   "within an integral, a delay must be linear in its variable and else depend on parameters alone, as "
                   "in x(t - tau - s)");
    check_not_negative(scope, graph_at_age(graph, delay, ZERO), place);
    check_not_negative(scope, graph_at_age(graph, delay, ONE), place);
}

static void check_delay(Scope *scope, Id delay, Place place) {
    const Graph *graph = scope->system->graph;
    if (graph_uses(graph, delay, USES_AGE)) {
        check_window(scope, delay, place);
        return;
    }
    check_limited(scope, delay, place, USES_PARAMETERS | USES_TIME | USES_VARIABLES, "this delay");
    check_not_negative(scope, delay, place);
    if (graph_only(graph, delay, USES_PARAMETERS))
        return;
    if (!scope->max_delay)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place,
                   "this delay depends on the time or the state, so the model must give its bound: add %s",
                   scope->system->syntax->xppaut ? "@ delay=BOUND" : "maxdelay BOUND");
    note_feature(&scope->system->features.varying_delay, place);
}

Id delayed_rate(Scope *scope, int variable, Id delay, Place place) {
    Graph *graph = scope->system->graph;
    if (!graph_only(graph, delay, USES_PARAMETERS))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, place,
                   "a delayed derivative needs a constant delay, outside any integral");
    check_delay(scope, delay, place);
    note_feature(&scope->system->features.neutral, place);
    return graph_indexed(graph, OP_PAST_RATE, variable, delay);
}

/* The linear chain trick (MacDonald, Time Lags in Biological Models, 1978):
 * y_k' = rate (y_(k-1) - y_k), with y_0 the quantity averaged. */
static Id erlang_chain(Scope *scope, Id averaged, Id rate, int shape, Place place) {
    System *system = scope->system;
    Graph *graph = system->graph;
    Id link = averaged;
    for (int k = 1; k <= shape; k++) {
        const Variable *known = system->variables;
        int index = system->visible_count;
        while (index < system->variable_count && (known[index].averaged != averaged ||
                                                  known[index].kernel_rate != rate || known[index].kernel_shape != k))
            index++;
        const Id state = graph_leaf(graph, OP_STATE, index);
        if (index == system->variable_count)
            scope_add_variable(scope, place,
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

typedef struct {
    Scope *scope;
    Id delay;
    Place place;
} Shift;

static Id shift_in_time(Graph *graph, Node node, const void *context) {
    const Shift *shift = context;
    Scope *scope = shift->scope;
    if (node.op == OP_TIME)
        return graph_binary(graph, OP_SUBTRACT, graph_leaf(graph, OP_TIME, 0), shift->delay);
    if (node.op != OP_STATE && !node_is_past(&node))
        return NONE;
    const Id delay = node.op == OP_STATE ? shift->delay : graph_binary(graph, OP_ADD, node.operand[0], shift->delay);
    if (node.op == OP_PAST_RATE)
        return delayed_rate(scope, node.index, delay, shift->place);
    const Variable variable = scope->system->variables[node.index];
    if (variable.name) {
        check_delay(scope, delay, shift->place);
        return graph_indexed(graph, OP_PAST, node.index, delay);
    }
    /* An earlier average is the average of earlier values. */
    if (!graph_only(graph, delay, USES_PARAMETERS))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, shift->place,
                   "erlang can be delayed only by a constant, outside any integral");
    return erlang_chain(scope, delayed_value(scope, variable.averaged, delay, shift->place), variable.kernel_rate,
                        variable.kernel_shape, shift->place);
}

Id delayed_value(Scope *scope, Id value, Id delay, Place place) {
    Graph *graph = scope->system->graph;
    if (graph_uses(graph, value, USES_WIENER))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, place, "white noise cannot be delayed");
    if (graph_uses(graph, value, HAS_INTEGRAL) && !graph_only(graph, delay, USES_PARAMETERS))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, place,
                   "an integral can be delayed only by a constant, outside any other integral");
    const Shift shift = {scope, delay, place};
    if (graph->nodes[value].op == OP_STATE)
        return shift_in_time(graph, graph->nodes[value], &shift);
    graph_rewrite(graph, &value, 1, shift_in_time, &shift, &value);
    return value;
}

Id resolve_erlang(Scope *scope, const Binding *bindings, const Expression *call) {
    Graph *graph = scope->system->graph;
    check_argument_count(scope, call, 3);
    Id values[3];
    for (int i = 0; i < 3; i++)
        values[i] = resolve(scope, bindings, call->arguments[i]);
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
    return erlang_chain(scope, averaged, rate, (int)shape, call->place);
}

typedef struct {
    const Graph *graph;
    Tape tape;
    Id age, root;
    double *values;
} KnownIntegrand;

static double known_integrand(double age, void *context) {
    const KnownIntegrand *integrand = context;
    integrand->values[integrand->age] = age;
    graph_evaluate(integrand->graph, integrand->tape, integrand->values);
    return integrand->values[integrand->root];
}

/* Of fixed parameters alone, such as the one that normalises a kernel. */
static Id known_integral(Scope *scope, Id root) {
    enum { PANELS = 64 }; /* so that a narrow peak is not stepped over */
    Graph *graph = scope->system->graph;
    const Block *mark = job_mark(scope->job);
    KnownIntegrand integrand = {graph, graph_tape(graph, &root, 1, NULL), graph_leaf(graph, OP_AGE, 0), root,
                                NEW(scope->job, double, graph->count)};
    double size = 0, sum = 0;
    for (int panel = 0; panel < PANELS; panel++)
        size += fabs(known_integrand((panel + 0.5) / PANELS, &integrand)) / PANELS;
    for (int panel = 0; panel < PANELS; panel++)
        sum += quadrature(known_integrand, &integrand, (double)panel / PANELS, (panel + 1.0) / PANELS, size);
    job_release(scope->job, mark);
    return graph_fixed(graph, NONE, sum);
}

Id resolve_integral(Scope *scope, const Binding *bindings, const Expression *call) {
    Graph *graph = scope->system->graph;
    const char *name = bound_name(scope, call);
    const Place first_time = scope->first_time;
    Id low = resolve(scope, bindings, call->arguments[2]), high = resolve(scope, bindings, call->arguments[3]),
       origin = ZERO;
    if (offset_from_now(graph, low) != NONE && offset_from_now(graph, high) != NONE) {
        origin = graph_leaf(graph, OP_TIME, 0);
        low = offset_from_now(graph, low);
        high = offset_from_now(graph, high);
    }
    check_limited(scope, low, call->arguments[2]->place, USES_PARAMETERS, "the length of an integral's window");
    check_limited(scope, high, call->arguments[3]->place, USES_PARAMETERS, "the length of an integral's window");
    const Id length = graph_binary(graph, OP_SUBTRACT, high, low), age = graph_leaf(graph, OP_AGE, 0);
    const Id place = graph_binary(graph, OP_ADD, low, graph_binary(graph, OP_MULTIPLY, length, age));
    const bool nested = scope->context.in_integral;
    scope->context.in_integral = true;
    const Id integrand =
        resolve(scope, &(Binding){name, graph_binary(graph, OP_ADD, origin, place), bindings}, call->arguments[0]);
    scope->context.in_integral = nested;
    if (nested || graph_uses(graph, integrand, HAS_INTEGRAL | USES_WIENER))
        place_fail(scope->job, TAUSCAN_UNSUPPORTED, call->place,
                   "an integral cannot hold another integral, or white noise");
    if (!graph_uses(graph, integrand, USES_TIME))
        scope->first_time = first_time;
    if (graph_is_known(graph, length) && graph->nodes[length].value == 0)
        return ZERO;
    const bool known = graph_uses(graph, integrand, USES_AGE) && graph_only(graph, integrand, USES_FIXED | USES_AGE);
    const Id mean = known ? known_integral(scope, integrand) : graph_integral(graph, integrand);
    if (graph_uses(graph, mean, HAS_INTEGRAL))
        note_feature(&scope->system->features.integral, call->place);
    return graph_binary(graph, OP_MULTIPLY, length, mean);
}
