/* A smooth function of t can hide a pulse from a step only if the argument of some function within it sweeps
 * quickly through the zone where that function bends. The sweeps are bounded by interval arithmetic, whose
 * overestimates shrink with the step, so a short enough step always passes. */
#include "model/forcing.h"

#include "history/recording.h"
#include "history/series.h"
#include "model/enclose.h"

#include <math.h>

/* The most that an argument may sweep in one step, within the zone beyond which the function is flat to 1e-13. */
#define EXPONENT_SWEEP 4.0
#define EXPONENT_ZONE 30.0
#define ANGLE_SWEEP 2.0
#define SIGMOID_SWEEP 2.0
#define SIGMOID_ZONE 15.0
/* The same for a denominator, as a factor; and for a power, which makes a pulse only with a large exponent. */
#define DENOMINATOR_FACTOR 8.0
#define DENOMINATOR_ZONE 1e13
#define LARGE_EXPONENT 8.0
/* Rows of data in one step: rk6 has as many nodes. Rows that are closer than the second, as a share of all, are not
 * resolved. */
#define ROWS_IN_STEP 4.0
#define CLOSEST_ROWS 1e-4
#define KNOTS_IN_STEP 1.0 /* of a smooth series */

static Id either(Graph *graph, Id a, Id b) {
    return a == b ? a : graph_binary(graph, OP_ADD, a, b);
}

static Id both(Graph *graph, Id a, Id b) {
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

static Id less(Graph *graph, Id a, Id b) {
    return graph_binary(graph, OP_LESS, a, b);
}

static Id wider_than(Graph *graph, Enclosure a, double width) {
    return less(graph, graph_constant(graph, width), graph_binary(graph, OP_SUBTRACT, a.high, a.low));
}

static Id meets(Graph *graph, Enclosure a, double low, double high) {
    return both(graph, less(graph, a.low, graph_constant(graph, high)),
                less(graph, graph_constant(graph, low), a.high));
}

static Id sweeps(Graph *graph, Enclosure a, double sweep, double zone) {
    return both(graph, wider_than(graph, a, sweep), meets(graph, a, -zone, zone));
}

static Id power_sweeps(Graph *graph, Node node, const Enclosure *known) {
    const Enclosure size = enclosure_magnitude(graph, known[node.operand[0]]), exponent = known[node.operand[1]];
    const Enclosure logarithm = {graph_unary(graph, OP_LOG, size.low), graph_unary(graph, OP_LOG, size.high)};
    const Id large = graph_uses(graph, node.operand[1], USES_TIME)
                         ? ONE
                         : less(graph, graph_constant(graph, LARGE_EXPONENT), graph_unary(graph, OP_ABS, exponent.low));
    if (graph_is_known(graph, large) && graph->nodes[large].value == 0)
        return ZERO;
    return both(
        graph, large,
        sweeps(graph, enclosure_corners(graph, OP_MULTIPLY, logarithm, exponent), EXPONENT_SWEEP, EXPONENT_ZONE));
}

/* One that passes through zero is no pulse, and no step would be short enough for it. */
static Id denominator_sweeps(Graph *graph, Enclosure denominator) {
    const Enclosure size = enclosure_magnitude(graph, denominator);
    const Id allowed = graph_binary(graph, OP_MULTIPLY, graph_constant(graph, DENOMINATOR_FACTOR), size.low);
    return both(graph, less(graph, allowed, size.high),
                meets(graph, (Enclosure){size.low, size.low}, 0, DENOMINATOR_ZONE));
}

static Id passes_rows(Graph *graph, Enclosure time) {
    const double *times = recorded_times(graph->recording);
    double closest = INFINITY;
    for (int row = 1; row < recorded_rows(graph->recording); row++)
        closest = fmin(closest, times[row] - times[row - 1]);
    return both(graph, wider_than(graph, time, ROWS_IN_STEP * fmax(closest, CLOSEST_ROWS * -times[0])),
                meets(graph, time, times[0], 0));
}

static Id passes_knots(Graph *graph, int reading, Enclosure place) {
    const Enclosure pieces = enclosure_of_pieces(graph, reading, place);
    const bool smooth = series_read_by(graph->series, reading)[SERIES_KIND] == SERIES_SMOOTH;
    return wider_than(graph, pieces, smooth ? KNOTS_IN_STEP : 0);
}

static bool is_smooth_series(const Graph *graph, Node node) {
    return node.op == OP_SERIES && series_read_by(graph->series, node.index)[SERIES_KIND] == SERIES_SMOOTH;
}

/* Whether a corner's two sides change places and change back. */
static Id hides_corners(Graph *graph, Node node, const Enclosure *known, Id from, Id to) {
    const Id gap = graph_binary(graph, OP_SUBTRACT, node.operand[0], node.operand[1]);
    const Enclosure range = enclosure_corners(graph, OP_SUBTRACT, known[node.operand[0]], known[node.operand[1]]);
    const Id same_side = less(graph, ZERO, both(graph, graph_at_time(graph, gap, from), graph_at_time(graph, gap, to)));
    return both(graph, meets(graph, range, 0, 0), same_side);
}

static Id is_narrow(Graph *graph, Node node, const Enclosure *known, Id from, Id to) {
    const Enclosure a = known[node.operand[0]];
    switch (node.op) {
    case OP_EXPM1:
    case OP_EXP: return sweeps(graph, a, EXPONENT_SWEEP, EXPONENT_ZONE);
    case OP_SIN:
    case OP_COS:
    case OP_TAN: return wider_than(graph, a, ANGLE_SWEEP);
    case OP_BESSELJ:
    case OP_BESSELY: return wider_than(graph, known[node.operand[1]], ANGLE_SWEEP);
    case OP_SERIES: return is_smooth_series(graph, node) ? passes_knots(graph, node.index, a) : ZERO;
    case OP_TANH:
    case OP_ERF:
    case OP_ERFC:
    case OP_ATAN:
    case OP_SINH:
    case OP_COSH: return sweeps(graph, a, SIGMOID_SWEEP, SIGMOID_ZONE);
    case OP_POWER: return power_sweeps(graph, node, known);
    case OP_DIVIDE:
        return graph_uses(graph, node.operand[1], USES_TIME) ? denominator_sweeps(graph, known[node.operand[1]]) : ZERO;
    case OP_MIN:
    case OP_MAX: return hides_corners(graph, node, known, from, to);
    case OP_RECORDED: return passes_rows(graph, a);
    default: return ZERO;
    }
}

static Id may_switch(Graph *graph, Id id, const Enclosure *known) {
    const Node node = graph->nodes[id];
    const Enclosure a = known[node.operand[0]];
    switch (node.op) {
    case OP_ABS: return meets(graph, a, 0, 0);
    case OP_MIN:
    case OP_MAX: return meets(graph, enclosure_corners(graph, OP_SUBTRACT, a, known[node.operand[1]]), 0, 0);
    case OP_SERIES: return is_smooth_series(graph, node) ? ZERO : passes_knots(graph, node.index, a);
    case OP_MOD: {
        const Enclosure ratio = enclosure_corners(graph, OP_DIVIDE, a, known[node.operand[1]]);
        return less(graph, graph_unary(graph, OP_FLOOR, ratio.low), graph_unary(graph, OP_FLOOR, ratio.high));
    }
    default: return op_info[node.op].uses & HAS_JUMP ? less(graph, known[id].low, known[id].high) : ZERO;
    }
}

Hazards hazards_join(Graph *graph, Hazards a, Hazards b) {
    return (Hazards){either(graph, a.switches, b.switches), either(graph, a.narrow, b.narrow)};
}

Hazards forcing_hazards(Graph *graph, const Id *roots, int count, Id from, Id to) {
    const Block *mark = job_mark(graph->job);
    const Tape tape = graph_tape(graph, roots, count, NULL);
    const Enclosure *known = graph_enclose(graph, tape, from, to);
    Hazards all = {ZERO, ZERO};
    for (int i = 0; i < tape.count; i++) {
        const Node node = graph->nodes[tape.ids[i]];
        if (is_of_time_alone(&node) && node.op != OP_TIME)
            all = hazards_join(
                graph, all, (Hazards){may_switch(graph, tape.ids[i], known), is_narrow(graph, node, known, from, to)});
    }
    job_release(graph->job, mark);
    return all;
}

/* How t enters a node. */
enum {
    THROUGH_PERIODIC = 1,
    THROUGH_OTHER = 2, /* by some way that passes no periodic function */
    BARE = 4           /* by some way that passes only arithmetic */
};

/* NONE unless the node is a periodic function of an argument that grows evenly. floor counts, for t - T floor(t/T). */
static Id period_of(Graph *graph, Node node) {
    const bool of_angle = node.op == OP_SIN || node.op == OP_COS || node.op == OP_TAN;
    if (!is_of_time_alone(&node) || !(of_angle || node.op == OP_MOD || node.op == OP_FLOOR) ||
        graph_uses(graph, node.operand[0], HAS_JUMP | HAS_KINK))
        return NONE;
    const Id speed = graph_derive_by(graph, node.operand[0], graph_leaf(graph, OP_TIME, 0));
    const Id turn = of_angle ? graph_constant(graph, 2 * M_PI) : node.op == OP_MOD ? node.operand[1] : ONE;
    if (!graph_only(graph, speed, USES_PARAMETERS) || !graph_only(graph, turn, USES_PARAMETERS))
        return NONE;
    return graph_if(graph, speed, graph_unary(graph, OP_ABS, graph_binary(graph, OP_DIVIDE, turn, speed)), ZERO);
}

/* A denominator that only grows from here on has no pulse to come. */
static Id may_come(Graph *graph, Id id, const Enclosure *known, Id from, Id to) {
    const Node node = graph->nodes[id];
    if (node.op == OP_SERIES)
        return wider_than(graph, enclosure_of_pieces(graph, node.index, known[node.operand[0]]), 0);
    if (node.op != OP_DIVIDE)
        return either(graph, may_switch(graph, id, known), is_narrow(graph, node, known, from, to));
    const Id least = enclosure_magnitude(graph, known[node.operand[1]]).low;
    return less(graph, graph_binary(graph, OP_ADD, least, least), graph_unary(graph, OP_ABS, node.operand[1]));
}

static bool may_shape_a_pulse(Op op) {
    return op_info[op].uses & (HAS_JUMP | HAS_KINK) || op == OP_EXP || op == OP_TANH || op == OP_ERF || op == OP_COSH;
}

Schedule forcing_schedule(Graph *graph, const Id *roots, int count) {
    const Block *mark = job_mark(graph->job);
    const Id from = graph_leaf(graph, OP_TIME, 0), to = graph_leaf(graph, OP_TIME_END, 0);
    const Tape tape = graph_tape(graph, roots, count, NULL);
    const Enclosure *known = graph_enclose(graph, tape, from, to);
    unsigned *ways = NEW(graph->job, unsigned, graph->count);
    Schedule schedule = {ZERO, ZERO, false, false};
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node node = graph->nodes[id];
        ways[id] = node.op == OP_TIME ? THROUGH_OTHER | BARE : 0;
        for (int j = 0; j < op_info[node.op].arity; j++)
            ways[id] |= ways[node.operand[j]];
        schedule.with_state |= ways[id] & BARE && node.uses & USES_VARIABLES && may_shape_a_pulse(node.op);
        if ((node.op > OP_AGE && node.op < OP_NEGATE) || node.op > OP_SCALE)
            ways[id] &= ~(unsigned)BARE;
        const Id period = period_of(graph, node);
        if (period != NONE) {
            ways[id] = THROUGH_PERIODIC | (node.op == OP_FLOOR ? THROUGH_OTHER : 0);
            schedule.period = graph_binary(graph, OP_MAX, schedule.period, period);
        }
        if (is_of_time_alone(&node) && node.op != OP_TIME && !(ways[id] & THROUGH_PERIODIC))
            schedule.pending = either(graph, schedule.pending, may_come(graph, id, known, from, to));
    }
    for (int i = 0; i < count; i++)
        schedule.secular |= (ways[roots[i]] & THROUGH_OTHER) != 0;
    job_release(graph->job, mark);
    return schedule;
}
