#include "model/system.h"

#include "base/limits.h"
#include "base/text.h"

#include <math.h>

const char **system_quantities(Job *job, const System *system) {
    const char **names = NEW(job, const char *, system->visible_count + system->output_count + 1);
    for (int i = 0; i < system->visible_count; i++)
        names[i] = system->variables[i].name;
    for (int i = 0; i < system->output_count; i++)
        names[system->visible_count + i] = system->outputs[i].name;
    return names;
}

Id *system_rates(Job *job, const System *system) {
    Id *rates = NEW(job, Id, system->variable_count);
    for (int i = 0; i < system->variable_count; i++)
        rates[i] = system->variables[i].rate;
    return rates;
}

int system_find_variable(Job *job, const System *system, const char *name) {
    return text_find_name(job, name, system_quantities(job, system), system->visible_count, system->syntax->xppaut,
                          "variable");
}

static Id use_history(Graph *graph, Node node, const void *context) {
    if (node.op == OP_INTEGRAL) /* roughly: this serves only for scales */
        return graph_at_age(graph, node.operand[0], graph_constant(graph, 0.5));
    if (node.op != OP_STATE && !node_is_past(&node))
        return NONE;
    const System *system = context;
    const Variable *variable = &system->variables[node.index];
    if (!variable->name)
        return system_in_history(system, variable->averaged);
    if (node.op == OP_STATE)
        return variable->history;
    const Id now = graph_leaf(graph, OP_TIME, 0);
    const Id past = node.op == OP_PAST ? variable->history : graph_derive_by(graph, variable->history, now);
    return graph_at_time(graph, past, graph_binary(graph, OP_SUBTRACT, now, node.operand[0]));
}

Id system_in_history(const System *system, Id root) {
    graph_rewrite(system->graph, &root, 1, use_history, system, &root);
    return root;
}

void system_evaluate(Job *job, const System *system, const double *varied, const Id *roots, int count, double *out) {
    const Block *mark = job_mark(job);
    const Graph *graph = system->graph;
    const Tape tape = graph_tape(graph, roots, count, NULL);
    double *values = NEW(job, double, graph->count);
    for (int i = 0; i < tape.count; i++)
        if (graph->nodes[tape.ids[i]].op == OP_VARIED)
            values[tape.ids[i]] = varied[graph->nodes[tape.ids[i]].index];
    graph_evaluate(graph, tape, values);
    for (int i = 0; i < count; i++)
        out[i] = values[roots[i]];
    job_release(job, mark);
}

Id *system_initial_roots(Job *job, const System *system) {
    Id *roots = NEW(job, Id, system->variable_count);
    for (int i = 0; i < system->variable_count; i++) {
        const Variable *variable = &system->variables[i];
        /* A history of 0 behind a start value says nothing about where the solution lives. */
        roots[i] = variable->history == ZERO && variable->start != NONE
                       ? variable->start
                       : system_in_history(system, graph_leaf(system->graph, OP_STATE, i));
    }
    return roots;
}

double *system_initial_state(Job *job, const System *system, const double *varied) {
    double *state = NEW(job, double, system->variable_count);
    system_evaluate(job, system, varied, system_initial_roots(job, system), system->variable_count, state);
    return state;
}

double *system_scales(Job *job, const System *system, const double *varied) {
    double *scales = system_initial_state(job, system, varied), largest = 0;
    for (int i = 0; i < system->variable_count; i++) {
        scales[i] = isfinite(scales[i]) ? fabs(scales[i]) : 0;
        largest = fmax(largest, scales[i]);
    }
    for (int i = 0; i < system->variable_count; i++)
        if (scales[i] == 0)
            scales[i] = largest > 0 ? largest : 1;
    return scales;
}

typedef struct {
    Job *job;
    Taps taps;
    int *place; /* by node: one more than that of the delay, or 0 */
    int places;
} TapList;

static int list_delay(TapList *list, Id delay) {
    while (!list->place || list->places <= delay)
        *APPEND(list->job, list->place, list->places) = 0;
    if (list->place[delay] > 0)
        return list->place[delay] - 1;
    if (list->taps.delay_count == LIMIT_DELAYS)
        job_fail(list->job, TAUSCAN_OVER_LIMIT, "the model has more than the limit of %d different delays",
                 LIMIT_DELAYS);
    list->taps.delays[list->taps.delay_count] = delay;
    list->place[delay] = ++list->taps.delay_count;
    return list->place[delay] - 1;
}

Taps system_taps(Job *job, Graph *graph, const Id *roots, int count) {
    const Tape tape = graph_tape(graph, roots, count, NULL);
    int most = 0;
    for (int i = 0; i < tape.count; i++)
        most += node_is_past(&graph->nodes[tape.ids[i]]) || graph->nodes[tape.ids[i]].op == OP_INTEGRAL;
    TapList list = {job,
                    {NEW(job, Id, most), NEW(job, Id, 2 * most), NEW(job, int, most), 0, 0, NEW(job, int, most),
                     NEW(job, int, most)}};
    for (int i = 0; i < tape.count; i++) {
        const Node node = graph->nodes[tape.ids[i]];
        if (!node_is_past(&node) && node.op != OP_INTEGRAL)
            continue;
        const int tap = list.taps.tap_count++;
        list.taps.taps[tap] = tape.ids[i];
        list.taps.delay_of_tap[tap] =
            node.op == OP_INTEGRAL || node.uses & USES_AGE ? NONE : list_delay(&list, node.operand[0]);
        if (node.uses & USES_AGE) {
            list.taps.first_edge[tap] = list_delay(&list, graph_at_age(graph, node.operand[0], ZERO));
            list.taps.last_edge[tap] = list_delay(&list, graph_at_age(graph, node.operand[0], ONE));
        }
    }
    return list.taps;
}

int taps_find(const Taps *taps, Id id) {
    int low = 0;
    for (int high = taps->tap_count; low < high;) {
        const int middle = (low + high) / 2;
        if (taps->taps[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < taps->tap_count && taps->taps[low] == id ? low : NONE;
}
