#include "analysis/equilibria/past.h"

#include "numerics/quadrature.h"

#include <math.h>

/* The gamma kernel of shape k is below rounding from an age of this plus 2 k. */
enum { KERNEL_SPAN = 40 };

typedef struct {
    const Field *field;
    Id *roots; /* the histories, the starts, and the kernels' rates */
    Tape tape;
    double *values;
} History;

static void evaluate_at(const History *history, double time) {
    history->values[history->field->time] = time;
    graph_evaluate(history->field->system->graph, history->tape, history->values);
}

static void history_at(const void *context, double time, double *state) {
    const History *history = context;
    evaluate_at(history, time);
    for (int i = 0; i < history->field->size; i++)
        state[i] = history->values[history->roots[i]];
}

typedef struct {
    const History *history;
    int variable, shape;
    double rate, log_factorial;
} Average;

static double weighted_history(double age, void *context) {
    const Average *average = context;
    evaluate_at(average->history, -age / average->rate);
    const double log_power = average->shape > 1 ? (average->shape - 1) * log(age) : 0;
    return average->history->values[average->history->roots[average->variable]] *
           exp(log_power - age - average->log_factorial);
}

static double average_over_history(const History *history, int variable) {
    const Field *field = history->field;
    Average average = {history, variable, field->system->variables[variable].kernel_shape,
                       history->values[history->roots[2 * field->size + variable]], 0};
    for (int factor = 2; factor < average.shape; factor++)
        average.log_factorial += log(factor);
    return quadrature(weighted_history, &average, 0, KERNEL_SPAN + 2 * average.shape, 0);
}

Past model_past(const Field *field, const double *parameters) {
    Job *job = field->job;
    const System *system = field->system;
    Graph *graph = system->graph;
    const int size = field->size;
    History *history = NEW(job, History, 1);
    Id *roots = NEW(job, Id, 3 * size);
    bool constant = true;
    for (int i = 0; i < size; i++) {
        const Variable *variable = &system->variables[i];
        roots[i] = system_in_history(system, graph_leaf(graph, OP_STATE, i));
        roots[size + i] = variable->start != NONE ? variable->start : roots[i];
        roots[2 * size + i] = variable->name ? ZERO : variable->kernel_rate;
        constant &= roots[size + i] == roots[i] && !graph_uses(graph, roots[i], USES_TIME);
    }
    *history = (History){field, roots, graph_tape(graph, roots, 3 * size, NULL), NEW(job, double, graph->count)};
    for (int i = 0; i < system->varied_count; i++)
        history->values[field->input[field->first_parameter + i]] = parameters[i];
    double *start = NEW(job, double, size);
    for (int i = 0; i < size; i++) {
        if (i == 0 || i > system->visible_count)
            evaluate_at(history, 0);
        const bool averaged = !system->variables[i].name && graph_uses(graph, roots[i], USES_TIME);
        start[i] = averaged ? average_over_history(history, i) : history->values[roots[size + i]];
    }
    return (Past){start, constant ? NULL : history_at, history};
}
