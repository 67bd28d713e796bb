#include "model/windows.h"

#include <math.h>

enum { GAUSS_POINTS = 16, FIRST_PANELS = 2, MOST_PANELS = 48, PARTS = 8 /* of a panel, for its error */ };
/* Errors, beside the integral of the magnitude: that which is aimed at, and the most that is allowed. */
#define AIMED_ERROR 1e-12
#define ALLOWED_ERROR 1e-7
#define RESOLVED_TURNING 24 /* radians in a panel, for which the rule is good to 1e-9 */

typedef struct {
    Id integrand, length;
    double edges[MOST_PANELS + 1];
    int panels;
} Window;

struct WindowSums {
    const System *system;
    Window *windows;
    int count;
    double places[GAUSS_POINTS], weights[GAUSS_POINTS]; /* on 0 to 1 */
};

/* Newton's method on Legendre's polynomial. */
static void find_gauss_rule(WindowSums *sums) {
    enum { ITERATIONS = 8 };
    for (int point = 0; point < GAUSS_POINTS; point++) {
        double y = -cos(M_PI * (point + 0.75) / (GAUSS_POINTS + 0.5)), slope = 0;
        for (int iteration = 0; iteration < ITERATIONS; iteration++) {
            double before = 1, value = y;
            for (int degree = 2; degree <= GAUSS_POINTS; degree++) {
                const double next = ((2 * degree - 1) * y * value - (degree - 1) * before) / degree;
                before = value;
                value = next;
            }
            slope = GAUSS_POINTS * (y * value - before) / (y * y - 1);
            y -= value / slope;
        }
        sums->places[point] = (1 + y) / 2;
        sums->weights[point] = 1 / ((1 - y * y) * slope * slope);
    }
}

/* An integrand on a past that is a slow wave about the model's start. */
typedef struct {
    const WindowSums *sums;
    Id root;
    Tape tape;
    const double *varied, *state;
    double *values;
    double magnitude;
} Trial;

static double trial_value(const Trial *trial, double age) {
    const Graph *graph = trial->sums->system->graph;
    for (const Id *id = trial->tape.ids; id < trial->tape.ids + trial->tape.count; id++) {
        const Node *node = &graph->nodes[*id];
        if (node->op == OP_AGE || node->op == OP_VARIED)
            trial->values[*id] = node->op == OP_AGE ? age : trial->varied[node->index];
        else if (node->op == OP_STATE || node_is_past(node))
            trial->values[*id] =
                trial->state[node->index] * (1 + (node->uses & USES_AGE ? cos(3 * age + *id) / 1000 : 0));
    }
    graph_evaluate(graph, trial->tape, trial->values);
    return isfinite(trial->values[trial->root]) ? trial->values[trial->root] : 0;
}

static double trial_sum(Trial *trial, double from, double to, int parts) {
    const double width = (to - from) / parts;
    double sum = 0;
    for (int part = 0; part < parts; part++)
        for (int point = 0; point < GAUSS_POINTS; point++) {
            const double term = width * trial->sums->weights[point] *
                                trial_value(trial, from + width * (part + trial->sums->places[point]));
            sum += term;
            trial->magnitude += parts > 1 ? fabs(term) : 0;
        }
    return sum;
}

/* Adds each panel's to `errors`, and returns their sum. */
static double measure_errors(Job *job, const WindowSums *sums, const Window *window, const double *varied,
                             double *errors) {
    const Block *mark = job_mark(job);
    const Graph *graph = sums->system->graph;
    Trial trial = {sums,
                   window->integrand,
                   graph_tape(graph, &window->integrand, 1, node_is_past),
                   varied,
                   system_scales(job, sums->system, varied),
                   NEW(job, double, window->integrand + 1),
                   0};
    double own[MOST_PANELS], total = 0;
    for (int i = 0; i < window->panels; i++)
        own[i] = fabs(trial_sum(&trial, window->edges[i], window->edges[i + 1], 1) -
                      trial_sum(&trial, window->edges[i], window->edges[i + 1], PARTS));
    for (int i = 0; i < window->panels && trial.magnitude > 0; i++) {
        errors[i] += own[i] / trial.magnitude;
        total += own[i] / trial.magnitude;
    }
    job_release(job, mark);
    return total;
}

/* Splits the worst panel, again and again. At an end of the window, where a kernel may be singular, it cuts near the
 * end. */
static void fit_panels(Job *job, const WindowSums *sums, Window *window, const double *samples, int sample_count) {
    enum { HALVINGS_AT_AN_END = 6 };
    const double near_end = 0.15;
    while (window->panels < MOST_PANELS) {
        double errors[MOST_PANELS] = {0}, total = 0;
        for (int i = 0; i < sample_count; i++)
            total = fmax(
                total, measure_errors(job, sums, window, samples + (ptrdiff_t)i * sums->system->varied_count, errors));
        if (total <= AIMED_ERROR)
            return;
        int worst = 0;
        for (int i = 1; i < window->panels; i++)
            worst = errors[i] > errors[worst] ? i : worst;
        double *edge = window->edges + worst;
        const bool is_narrow = edge[1] - edge[0] < ldexp(1, -HALVINGS_AT_AN_END);
        const double share = is_narrow && edge[0] == 0 ? near_end : is_narrow && edge[1] == 1 ? 1 - near_end : 0.5;
        COPY(edge + 2, edge + 1, window->panels++ - worst);
        edge[1] = edge[0] + share * (edge[2] - edge[0]);
    }
}

static Id sum_of(Graph *graph, const WindowSums *sums, const Window *window) {
    Id sum = ZERO;
    for (const double *edge = window->edges; edge < window->edges + window->panels; edge++)
        for (int point = 0; point < GAUSS_POINTS; point++) {
            const Id value = graph_at_age(graph, window->integrand,
                                          graph_constant(graph, edge[0] + (edge[1] - edge[0]) * sums->places[point]));
            sum = graph_binary(graph, OP_ADD, sum,
                               graph_binary(graph, OP_MULTIPLY,
                                            graph_constant(graph, (edge[1] - edge[0]) * sums->weights[point]), value));
        }
    return sum;
}

/* The longest stretch of the past that it reads. */
static Id length_of(Job *job, Graph *graph, Id integrand) {
    const Taps taps = system_taps(job, graph, &integrand, 1);
    Id length = ZERO;
    for (int tap = 0; tap < taps.tap_count; tap++)
        if (taps.delay_of_tap[tap] == NONE) {
            const Id own =
                graph_binary(graph, OP_SUBTRACT, taps.delays[taps.last_edge[tap]], taps.delays[taps.first_edge[tap]]);
            length = graph_binary(graph, OP_MAX, length, graph_unary(graph, OP_ABS, own));
        }
    return length;
}

static Id replace_integral(Graph *graph, Node node, const void *context) {
    const WindowSums *sums = context;
    for (int i = 0; i < sums->count && node.op == OP_INTEGRAL; i++)
        if (sums->windows[i].integrand == node.operand[0])
            return sum_of(graph, sums, &sums->windows[i]);
    return NONE;
}

const WindowSums *windows_sum(Job *job, const System *system, Id *rates, const double *samples, int sample_count) {
    Graph *graph = system->graph;
    if (!system->features.integral.at)
        return NULL;
    WindowSums *sums = NEW(job, WindowSums, 1);
    sums->system = system;
    find_gauss_rule(sums);
    const Tape tape = graph_tape(graph, rates, system->variable_count, NULL);
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
        if (graph->nodes[*id].op != OP_INTEGRAL)
            continue;
        Window *window = APPEND(job, sums->windows, sums->count);
        const Id integrand = graph->nodes[*id].operand[0];
        *window = (Window){integrand, length_of(job, graph, integrand), .panels = FIRST_PANELS};
        for (int i = 0; i <= FIRST_PANELS; i++)
            window->edges[i] = (double)i / FIRST_PANELS;
        fit_panels(job, sums, window, samples, sample_count);
    }
    graph_rewrite(graph, rates, system->variable_count, replace_integral, sums, rates);
    return sums->count > 0 ? sums : NULL;
}

void windows_check(Job *job, const WindowSums *sums, const double *varied) {
    for (int i = 0; i < sums->count; i++) {
        const double error = measure_errors(job, sums, &sums->windows[i], varied, (double[MOST_PANELS]){0});
        if (error > ALLOWED_ERROR)
            place_fail(job, TAUSCAN_UNSUPPORTED, sums->system->features.integral,
                       "the analysis can sum an integral of this model only to %.0e. If its kernel has a corner or a "
                       "peak that moves with the "
                       "varied parameter, write two integrals that meet there, or narrow the range",
                       error);
    }
}

void windows_check_frequency(Job *job, const WindowSums *sums, const double *varied, double omega) {
    for (const Window *window = sums->windows; window < sums->windows + sums->count; window++) {
        double widest = 0, length = 0;
        for (int i = 0; i < window->panels; i++)
            widest = fmax(widest, window->edges[i + 1] - window->edges[i]);
        system_evaluate(job, sums->system, varied, &window->length, 1, &length);
        if (omega * length * widest > RESOLVED_TURNING)
            place_fail(job, TAUSCAN_OVER_LIMIT, sums->system->features.integral,
                       "a root near the axis oscillates %.0f times within the window of an integral, which is more "
                       "than the analysis resolves; write it as the "
                       "sum of several integrals over shorter windows",
                       omega * length / (2 * M_PI));
    }
}
