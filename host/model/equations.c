#include "model/equations.h"

#include "base/limits.h"
#include "history/recording.h"
#include "model/enclose.h"
#include "model/growth.h"

#include <math.h>

/* Relative, or absolute for a value that is 0 at all times. */
static Id perturb(Graph *graph, Id value, int index, bool positive) {
    const Id draw = graph_leaf(graph, OP_DRAW, index);
    const Id relative = graph_binary(graph, OP_ADD, value, graph_binary(graph, OP_MULTIPLY, value, draw));
    if (graph_uses(graph, value, USES_TIME))
        return relative;
    return graph_if(graph, value, relative, positive ? graph_unary(graph, OP_ABS, draw) : draw);
}

static Id time_at_age(Graph *graph, const Variable *hidden, Op age) {
    return graph_unary(graph, OP_NEGATE,
                       graph_binary(graph, OP_DIVIDE, graph_leaf(graph, age, 0), hidden->kernel_rate));
}

/* g(-s/rate) s^(k-1) exp(-s) / (k-1)!, with the time standing for s */
static Id gamma_integrand(Graph *graph, const Variable *hidden, Id history) {
    const Id age = graph_leaf(graph, OP_TIME, 0);
    const Id time = time_at_age(graph, hidden, OP_TIME);
    double log_factorial = 0;
    for (int k = 2; k < hidden->kernel_shape; k++)
        log_factorial += log(k);
    Id exponent = graph_binary(graph, OP_MULTIPLY, graph_constant(graph, hidden->kernel_shape - 1),
                               graph_unary(graph, OP_LOG, age));
    exponent = graph_binary(graph, OP_SUBTRACT, exponent, age);
    exponent = graph_binary(graph, OP_SUBTRACT, exponent, graph_constant(graph, log_factorial));
    const Id density = graph_unary(graph, OP_EXP, exponent);
    return graph_binary(graph, OP_MULTIPLY, graph_at_time(graph, history, time), density);
}

static bool averages_an_average(const System *system, const Variable *hidden) {
    const Tape tape = graph_tape(system->graph, &hidden->averaged, 1, NULL);
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &system->graph->nodes[tape.ids[i]];
        if (node->op == OP_STATE && node->index >= system->visible_count)
            return true;
    }
    return false;
}

static void set_histories(Job *job, Equations *equations) {
    System system = *equations->system;
    Graph *graph = system.graph;
    system.variables = NEW(job, Variable, system.variable_count);
    COPY(system.variables, equations->system->variables, system.variable_count);
    for (int i = 0; i < system.visible_count; i++) {
        Variable *variable = &system.variables[i];
        if (equations->slot_of_variable[i] != NONE) {
            equations->roughness |= graph->nodes[variable->history].uses & (HAS_JUMP | HAS_KINK);
            equations->start_jump |= variable->start != NONE && variable->start != variable->history;
        }
        if (equations->perturbed) {
            variable->history = perturb(graph, variable->history, i, variable->positive);
            if (variable->start != NONE)
                variable->start = perturb(graph, variable->start, i, variable->positive);
        }
        equations->history[i] = variable->history;
        equations->start[i] = variable->start != NONE ? variable->start : variable->history;
    }
    for (int i = system.visible_count; i < system.variable_count; i++) {
        const Variable *hidden = &system.variables[i];
        const Id history = hidden->start != NONE ? hidden->start : system_in_history(&system, hidden->averaged);
        if (!graph_uses(graph, history, USES_TIME)) {
            equations->start[i] = history;
            continue;
        }
        if (averages_an_average(&system, hidden))
            job_fail(job, TAUSCAN_UNSUPPORTED, "%s: erlang within erlang needs a history that is constant in time",
                     system.syntax->source->name);
        equations->averaged[i] = gamma_integrand(graph, hidden, history);
        const Id from = time_at_age(graph, hidden, OP_TIME_END), to = time_at_age(graph, hidden, OP_TIME);
        equations->average_hazards =
            hazards_join(graph, equations->average_hazards, forcing_hazards(graph, &history, 1, from, to));
        equations->average_span = LARGER(equations->average_span, 40 + 2 * hidden->kernel_shape);
    }
}

static bool is_sum(const Node *node) {
    return node->op == OP_ADD || node->op == OP_SUBTRACT;
}

/* a - k x becomes a + (-k) x, and -k is computed once. */
static Node negate_factor(Graph *graph, Node sum) {
    const Node product = graph->nodes[sum.operand[1]];
    if (sum.op != OP_SUBTRACT || product.op != OP_MULTIPLY || !graph_only(graph, product.operand[0], USES_PARAMETERS))
        return sum;
    sum.op = OP_ADD;
    sum.operand[1] =
        graph_binary(graph, OP_MULTIPLY, graph_unary(graph, OP_NEGATE, product.operand[0]), product.operand[1]);
    return sum;
}

/* (a + b x) + c becomes (a + c) + b x where only x is the present state, so that a + c is a term. */
static Id gather_terms(Graph *graph, Node outer) {
    const Node inner = graph->nodes[outer.operand[0]];
    if (!is_sum(&inner) || graph_uses(graph, outer.operand[1], USES_STATE) ||
        graph_uses(graph, inner.operand[0], USES_STATE) || !graph_uses(graph, inner.operand[1], USES_STATE))
        return graph_apply(graph, outer.op, outer.operand);
    return graph_binary(graph, inner.op, graph_binary(graph, outer.op, inner.operand[0], outer.operand[1]),
                        inner.operand[1]);
}

/* Moves work out of the stages. x/K becomes x*(1/K), and 1/K is computed once. */
static Id hoist(Graph *graph, Node node, const void *context) {
    (void)context;
    if (is_sum(&node))
        return gather_terms(graph, negate_factor(graph, node));
    if (node.op != OP_DIVIDE || !graph_only(graph, node.operand[1], USES_PARAMETERS) ||
        graph_only(graph, node.operand[0], USES_PARAMETERS))
        return NONE;
    return graph_binary(graph, OP_MULTIPLY, node.operand[0], graph_binary(graph, OP_DIVIDE, ONE, node.operand[1]));
}

/* Whether the past of a variable is nowhere below zero. A perturbation scales it as it does the start. */
static Id past_is_not_negative(const Equations *equations, int variable) {
    Graph *graph = equations->system->graph;
    const Id history = equations->system->variables[variable].history;
    const Node node = graph->nodes[history];
    if (equations->slot_of_variable[variable] == NONE)
        return ONE;
    if (node.op == OP_RECORDED) {
        for (int row = 0; row < recorded_rows(graph->recording); row++)
            if (recorded_value(graph->recording, node.index, recorded_times(graph->recording)[row]) < 0)
                return ZERO;
        return ONE;
    }
    const Id earliest = graph_unary(graph, OP_NEGATE, equations_longest_reach(equations));
    const Enclosure *known = graph_enclose(graph, graph_tape(graph, &history, 1, NULL), earliest, ZERO);
    return graph_binary(graph, OP_LESS_EQUAL, ZERO, known[history].low);
}

static bool is_neutral(const Equations *equations, int variable) {
    for (int i = 0; i < equations->taps.tap_count && equations->neutral; i++) {
        const Node *tap = &equations->system->graph->nodes[equations->taps.taps[i]];
        if (tap->op == OP_PAST_RATE && tap->index == variable)
            return true;
    }
    return false;
}

static void find_growth_rates(Job *job, Equations *equations) {
    const System *system = equations->system;
    Graph *graph = system->graph;
    equations->growth = NEW(job, Id, system->variable_count);
    equations->stays_positive = NEW(job, Id, system->variable_count);
    for (int i = 0; i < system->variable_count; i++) {
        const bool eligible = i < system->visible_count && !equations->forcing && !equations->many_delays &&
                              !is_neutral(equations, i) && !events_change(&equations->events, i);
        equations->growth[i] = eligible ? per_capita_rate(graph, equations->rates[i], i) : NONE;
        if (equations->growth[i] == NONE)
            continue;
        equations->multiplicative = true;
        equations->stays_positive[i] = graph_binary(graph, OP_MULTIPLY, past_is_not_negative(equations, i),
                                                    graph_binary(graph, OP_LESS, ZERO, equations->start[i]));
    }
}

static bool is_pure_growth(const Equations *equations) {
    const System *system = equations->system;
    bool pure = equations->variable_count == system->variable_count;
    for (int i = 0; i < system->variable_count && pure; i++)
        pure =
            equations->growth[i] != NONE && !graph_uses(system->graph, equations->growth[i], USES_STATE | HAS_INTEGRAL);
    return pure;
}

static void find_slots(Equations *equations) {
    const Graph *graph = equations->system->graph;
    for (int i = 0; i < equations->variable_count; i++)
        equations->slot_of_variable[i] = NONE;
    for (int i = 0; i < equations->taps.tap_count; i++) {
        const Node *tap = &graph->nodes[equations->taps.taps[i]];
        if (tap->op == OP_INTEGRAL)
            continue;
        equations->neutral |= tap->op == OP_PAST_RATE;
        equations->varying_delay |= !graph_only(graph, tap->operand[0], USES_PARAMETERS | USES_AGE);
        if (equations->slot_of_variable[tap->index] != NONE)
            continue;
        equations->slot_of_variable[tap->index] = equations->slot_count;
        equations->slot_variable[equations->slot_count++] = tap->index;
    }
}

/* `roots` are the rates, the forcing and the outputs. */
static void find_taps(Job *job, Equations *equations, const Id *roots, int count) {
    const Events *events = &equations->events;
    Id *all = NEW(job, Id, count + events->count + events->jump_count);
    COPY(all, roots, count);
    COPY(all + count, events->gaps, events->count);
    COPY(all + count + events->count, events->values, events->jump_count);
    equations->taps = system_taps(job, equations->system->graph, all, count + events->count + events->jump_count);
    equations->many_delays = equations->taps.delay_count > LIMIT_VARYING_DELAYS;
}

static void finish_past(Job *job, Equations *equations) {
    enum { MOST_WHOLE_HISTORIES = 8 }; /* delays that each evaluate the history of every variable */
    const System *system = equations->system;
    if (equations->many_delays && equations->varying_delay)
        place_fail(job, TAUSCAN_OVER_LIMIT, system->features.varying_delay,
                   "with a delay that depends on the time or the state, a model may have no more than the limit of %d "
                   "different delays",
                   LIMIT_VARYING_DELAYS);
    equations->integrals = integrals_list(job, system->graph, &equations->taps);
    equations->history_by_variable =
        equations->taps.delay_count > MOST_WHOLE_HISTORIES || equations_have_echoes(equations);
    equations->history_slope = NEW(job, Id, equations->variable_count);
    for (int i = 0; i < equations->variable_count; i++)
        if (is_neutral(equations, i))
            equations->history_slope[i] =
                graph_derive_by(system->graph, equations->history[i], graph_leaf(system->graph, OP_TIME, 0));
}

Equations *equations_new(Job *job, const System *system, int exponents, bool perturbed) {
    Graph *graph = system->graph;
    const int count = system->variable_count * (exponents + 1), root_count = 2 * count + system->output_count;
    if (count > LIMIT_VARIABLES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "with its tangent equations the model has %d variables; the limit is %d",
                 count, LIMIT_VARIABLES);
    Id *roots = NEW(job, Id, root_count), *forcing = roots + count;
    Equations *equations = NEW(job, Equations, 1);
    *equations = (Equations){.system = system,
                             .exponents = exponents,
                             .perturbed = perturbed,
                             .variable_count = count,
                             .quantity_count = system->visible_count + system->output_count,
                             .rates = roots,
                             .forcing = system->noise_count ? forcing : NULL,
                             .outputs = forcing + count,
                             .history = NEW(job, Id, count),
                             .start = NEW(job, Id, count),
                             .averaged = NEW(job, Id, count),
                             .slot_variable = NEW(job, int, count),
                             .slot_of_variable = NEW(job, int, count)};
    for (int i = 0; i < system->variable_count; i++) {
        roots[i] = system->variables[i].rate;
        equations->roughness |= graph->nodes[roots[i]].uses & (HAS_JUMP | HAS_KINK);
    }
    for (int i = 0; i < system->noise_count; i++) {
        const Noise *noise = &system->noises[i];
        const Id term = graph_binary(graph, OP_MULTIPLY, noise->strength, graph_leaf(graph, OP_WIENER, noise->process));
        forcing[noise->variable] = graph_binary(graph, OP_ADD, forcing[noise->variable], term);
    }
    for (int i = 0; i < system->output_count; i++)
        equations->outputs[i] = system->outputs[i].value;
    if (!(equations->roughness & HAS_JUMP)) /* floor(t/T) must not see another rounding */
        graph_rewrite(graph, roots, 2 * count, hoist, NULL, roots);

    equations->events = events_list(job, system, exponents);
    find_taps(job, equations, roots, root_count);
    find_slots(equations);
    set_histories(job, equations);
    find_growth_rates(job, equations);
    equations_find_hazards(job, equations);
    equations_examine_outputs(job, equations);
    if (exponents > 0) {
        equations_add_tangents(job, equations);
        find_taps(job, equations, roots, root_count);
    }
    finish_past(job, equations);
    if (!equations->forcing)
        equations->cascade = cascade_find(graph, equations->rates, count, equations->growth, system->variable_count);
    equations->pure_growth = is_pure_growth(equations);
    for (int i = 0; i < root_count; i++)
        equations->uses_time |= graph_uses(graph, roots[i], USES_TIME);
    equations_write(job, equations);
    return equations;
}
