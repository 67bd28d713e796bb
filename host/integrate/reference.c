#include "integrate/reference.h"

#include <math.h>

typedef struct {
    const System *system;
    const Id *rates;
    Taps taps;
    Tape equations, *histories;
    double *values, *delays;
    double step;
    double *states, *slopes; /* [step][variable] */
} Solver;

static double past_value(const Solver *solver, int variable, double time) {
    Graph *graph = solver->system->graph;
    if (time <= 0) {
        solver->values[graph_leaf(graph, OP_TIME, 0)] = time;
        graph_evaluate(graph, solver->histories[variable], solver->values);
        return solver->values[solver->system->variables[variable].history];
    }
    const double interval = ceil(time / solver->step) - 1, s = time / solver->step - interval;
    const size_t size = (size_t)solver->system->variable_count, left = (size_t)interval * size + (size_t)variable,
                 right = left + size;
    return (1 + 2 * s) * (1 - s) * (1 - s) * solver->states[left] + s * s * (3 - 2 * s) * solver->states[right] +
           solver->step * s * (1 - s) * ((1 - s) * solver->slopes[left] - s * solver->slopes[right]);
}

/* The rates at `time`, at the state start + distance * direction. */
static void evaluate(const Solver *solver, double time, const double *start, double distance, const double *direction,
                     double *rates) {
    Graph *graph = solver->system->graph;
    for (int tap = 0; tap < solver->taps.tap_count; tap++) {
        const Id id = solver->taps.taps[tap];
        solver->values[id] =
            past_value(solver, graph->nodes[id].index, time - solver->delays[solver->taps.delay_of_tap[tap]]);
    }
    solver->values[graph_leaf(graph, OP_TIME, 0)] = time;
    for (int i = 0; i < solver->system->variable_count; i++)
        solver->values[graph_leaf(graph, OP_STATE, i)] = start[i] + distance * direction[i];
    graph_evaluate(graph, solver->equations, solver->values);
    for (int i = 0; i < solver->system->variable_count; i++)
        rates[i] = solver->values[solver->rates[i]];
}

static void check_supported(Job *job, const Solver *solver) {
    const System *system = solver->system;
    const Features *features = &system->features;
    bool plain = system->noise_count == 0 && !features->varying_delay.at && !features->neutral.at &&
                 !features->integral.at && !features->event.at;
    for (int i = 0; i < system->variable_count; i++) {
        const Variable *variable = &system->variables[i];
        plain &=
            variable->start == NONE &&
            (variable->name || !graph_uses(system->graph, system_in_history(system, variable->averaged), USES_TIME));
    }
    for (int i = 0; i < solver->taps.delay_count && plain; i++)
        plain &= solver->delays[i] > solver->step;
    if (!plain)
        job_fail(job, TAUSCAN_UNSUPPORTED,
                 "the scalar reference needs constant delays longer than its step, no noise, event, integral, delayed "
                 "derivative or start value, and "
                 "a constant history under erlang");
}

double *reference_solve(Job *job, const System *system, const double *varied, double t_end, int steps) {
    Graph *graph = system->graph;
    const int size = system->variable_count;
    double *state = system_initial_state(job, system, varied);
    const Block *mark = job_mark(job);
    Solver solver = {.system = system,
                     .rates = system_rates(job, system),
                     .histories = NEW(job, Tape, size),
                     .step = t_end / steps,
                     .states = NEW(job, double, (size_t)(steps + 1) * (size_t)size),
                     .slopes = NEW(job, double, (size_t)(steps + 1) * (size_t)size)};
    solver.taps = system_taps(job, graph, solver.rates, size);
    solver.delays = NEW(job, double, solver.taps.delay_count);
    system_evaluate(job, system, varied, solver.taps.delays, solver.taps.delay_count, solver.delays);
    check_supported(job, &solver);
    solver.equations = graph_tape(graph, solver.rates, size, node_is_past);
    for (int i = 0; i < size; i++)
        solver.histories[i] = graph_tape(graph, &system->variables[i].history, 1, NULL);
    solver.values = NEW(job, double, graph->count + 1);
    for (int i = 0; i < system->varied_count; i++)
        solver.values[graph_leaf(graph, OP_VARIED, i)] = varied[i];
    double *k2 = NEW(job, double, 3 * size), *k3 = k2 + size, *k4 = k3 + size;
    const double h = solver.step;
    for (int n = 0; n < steps; n++) {
        double *k1 = solver.slopes + (size_t)n * (size_t)size;
        COPY(solver.states + (size_t)n * (size_t)size, state, size);
        evaluate(&solver, n * h, state, 0, state, k1);
        evaluate(&solver, (n + 0.5) * h, state, h / 2, k1, k2);
        evaluate(&solver, (n + 0.5) * h, state, h / 2, k2, k3);
        evaluate(&solver, (n + 1) * h, state, h, k3, k4);
        for (int i = 0; i < size; i++)
            state[i] += h / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
    }
    job_release(job, mark);
    return state;
}
