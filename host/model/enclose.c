#include "model/enclose.h"

#include "history/series.h"

#include <math.h>

/* In place of infinity, whose product with zero is no number. It fits f32. */
#define UNBOUNDED 1e30

static Id least(Graph *graph, Id a, Id b) {
    return a == b ? a : graph_binary(graph, OP_MIN, a, b);
}

static Id greatest(Graph *graph, Id a, Id b) {
    return a == b ? a : graph_binary(graph, OP_MAX, a, b);
}

static Id both(Graph *graph, Id a, Id b) {
    return graph_binary(graph, OP_MULTIPLY, a, b);
}

static Enclosure between(Graph *graph, Id a, Id b) {
    return (Enclosure){least(graph, a, b), greatest(graph, a, b)};
}

static Enclosure within(Graph *graph, double bound) {
    return (Enclosure){graph_constant(graph, -bound), graph_constant(graph, bound)};
}

static Enclosure hull(Graph *graph, Enclosure a, Enclosure b) {
    return (Enclosure){least(graph, a.low, b.low), greatest(graph, a.high, b.high)};
}

static Enclosure choose(Graph *graph, Id condition, Enclosure then, Enclosure otherwise) {
    return (Enclosure){graph_if(graph, condition, then.low, otherwise.low),
                       graph_if(graph, condition, then.high, otherwise.high)};
}

static Enclosure rising(Graph *graph, Op op, Enclosure a) {
    return (Enclosure){graph_unary(graph, op, a.low), graph_unary(graph, op, a.high)};
}

static Id overlap(Graph *graph, Enclosure a, Enclosure b) {
    return both(graph, graph_binary(graph, OP_LESS_EQUAL, a.low, b.high),
                graph_binary(graph, OP_LESS_EQUAL, b.low, a.high));
}

static Id holds_zero(Graph *graph, Enclosure a) {
    return overlap(graph, a, (Enclosure){ZERO, ZERO});
}

Enclosure enclosure_corners(Graph *graph, Op op, Enclosure a, Enclosure b) {
    return hull(graph, between(graph, graph_binary(graph, op, a.low, b.low), graph_binary(graph, op, a.low, b.high)),
                between(graph, graph_binary(graph, op, a.high, b.low), graph_binary(graph, op, a.high, b.high)));
}

Enclosure enclosure_magnitude(Graph *graph, Enclosure a) {
    return (Enclosure){greatest(graph, greatest(graph, a.low, graph_unary(graph, OP_NEGATE, a.high)), ZERO),
                       greatest(graph, graph_unary(graph, OP_NEGATE, a.low), a.high)};
}

/* Whether `a` holds `phase` plus a multiple of `period`. */
static Id holds_phase(Graph *graph, Enclosure a, double phase, double period) {
    const Id offset = graph_constant(graph, phase), frequency = graph_constant(graph, 1 / period);
    const Id low = graph_binary(graph, OP_MULTIPLY, graph_binary(graph, OP_SUBTRACT, a.low, offset), frequency);
    const Id high = graph_binary(graph, OP_MULTIPLY, graph_binary(graph, OP_SUBTRACT, a.high, offset), frequency);
    return graph_binary(graph, OP_LESS_EQUAL, low, graph_unary(graph, OP_FLOOR, high));
}

static Enclosure wave(Graph *graph, Op op, Enclosure a) {
    const double peak = op == OP_SIN ? M_PI / 2 : 0;
    const Enclosure ends = between(graph, graph_unary(graph, op, a.low), graph_unary(graph, op, a.high));
    return (Enclosure){
        graph_if(graph, holds_phase(graph, a, peak + M_PI, 2 * M_PI), graph_constant(graph, -1), ends.low),
        graph_if(graph, holds_phase(graph, a, peak, 2 * M_PI), ONE, ends.high)};
}

static Enclosure quotient(Graph *graph, Enclosure a, Enclosure b) {
    const Enclosure corners = enclosure_corners(graph, OP_DIVIDE, a, b);
    return b.low == b.high ? corners : choose(graph, holds_zero(graph, b), within(graph, UNBOUNDED), corners);
}

/* A negative base needs a whole exponent, which gives it either sign. */
static Enclosure power(Graph *graph, Enclosure base, Enclosure exponent) {
    const Enclosure size = enclosure_corners(graph, OP_POWER, enclosure_magnitude(graph, base), exponent);
    const Enclosure ends = enclosure_corners(graph, OP_POWER, base, exponent);
    const Enclosure with_zero = {least(graph, ends.low, ZERO), size.high};
    return choose(graph, holds_zero(graph, base), with_zero, ends);
}

static Enclosure modulo(Graph *graph, Enclosure a, Enclosure b) {
    const Enclosure whole = rising(graph, OP_FLOOR, quotient(graph, a, b));
    const Enclosure taken = enclosure_corners(graph, OP_MULTIPLY, b, (Enclosure){whole.low, whole.low});
    return choose(graph, graph_binary(graph, OP_EQUAL, whole.low, whole.high),
                  enclosure_corners(graph, OP_SUBTRACT, a, taken), hull(graph, b, (Enclosure){ZERO, ZERO}));
}

static Enclosure equality(Graph *graph, Enclosure a, Enclosure b) {
    return (Enclosure){
        both(graph, graph_binary(graph, OP_EQUAL, a.low, b.high), graph_binary(graph, OP_EQUAL, a.high, b.low)),
        overlap(graph, a, b)};
}

static Enclosure conditional(Graph *graph, Enclosure condition, Enclosure then, Enclosure otherwise) {
    const Enclosure is_zero = equality(graph, condition, (Enclosure){ZERO, ZERO});
    return choose(graph, is_zero.low, otherwise, choose(graph, is_zero.high, hull(graph, then, otherwise), then));
}

Enclosure enclosure_of_pieces(Graph *graph, int reading, Enclosure place) {
    const int piece = reading - reading % READINGS + READ_PIECE;
    return (Enclosure){graph_indexed(graph, OP_SERIES, piece, place.low),
                       graph_indexed(graph, OP_SERIES, piece, place.high)};
}

/* A series is monotonic between its knots. */
static Enclosure series(Graph *graph, int reading, Enclosure place) {
    const double *own = series_read_by(graph->series, reading);
    const Enclosure all = {graph_constant(graph, own[SERIES_LOWEST]), graph_constant(graph, own[SERIES_HIGHEST])};
    const Enclosure pieces = enclosure_of_pieces(graph, reading, place);
    const Enclosure ends = between(graph, graph_indexed(graph, OP_SERIES, reading, place.low),
                                   graph_indexed(graph, OP_SERIES, reading, place.high));
    return choose(graph, graph_binary(graph, OP_EQUAL, pieces.low, pieces.high), ends, hull(graph, ends, all));
}

static Enclosure enclose_operation(Graph *graph, Node node, const Enclosure *known) {
    const Op op = node.op;
    const Enclosure a = known[node.operand[0]], b = node.operand[1] == NONE ? a : known[node.operand[1]];
    switch (op) {
    case OP_NEGATE:
    case OP_ERFC:
    case OP_ACOS: return rising(graph, op, (Enclosure){a.high, a.low});
    case OP_ADD:
    case OP_MIN:
    case OP_MAX: return (Enclosure){graph_binary(graph, op, a.low, b.low), graph_binary(graph, op, a.high, b.high)};
    case OP_SUBTRACT:
        return (Enclosure){graph_binary(graph, op, a.low, b.high), graph_binary(graph, op, a.high, b.low)};
    case OP_LESS:
    case OP_LESS_EQUAL:
        return (Enclosure){graph_binary(graph, op, a.high, b.low), graph_binary(graph, op, a.low, b.high)};
    case OP_MULTIPLY:
    case OP_SCALE: {
        if (node.operand[0] != node.operand[1])
            return enclosure_corners(graph, OP_MULTIPLY, a, b);
        const Enclosure size = enclosure_magnitude(graph, a);
        return (Enclosure){both(graph, size.low, size.low), both(graph, size.high, size.high)};
    }
    case OP_DIVIDE: return quotient(graph, a, b);
    case OP_POWER: return power(graph, a, b);
    case OP_MOD: return modulo(graph, a, b);
    case OP_EQUAL: return equality(graph, a, b);
    case OP_NOT_EQUAL: return enclosure_corners(graph, OP_SUBTRACT, (Enclosure){ONE, ONE}, equality(graph, a, b));
    case OP_IF: return conditional(graph, a, b, known[node.operand[2]]);
    case OP_SIN:
    case OP_COS: return wave(graph, op, a);
    case OP_TAN:
        return choose(graph, holds_phase(graph, a, M_PI / 2, M_PI), within(graph, UNBOUNDED), rising(graph, op, a));
    case OP_ATAN2: {
        const Id on_cut = both(graph, holds_zero(graph, a), graph_binary(graph, OP_LESS_EQUAL, b.low, ZERO));
        return choose(graph, on_cut, within(graph, M_PI), enclosure_corners(graph, op, a, b));
    }
    case OP_ABS: return enclosure_magnitude(graph, a);
    case OP_COSH: return rising(graph, op, enclosure_magnitude(graph, a));
    case OP_SQRT:
    case OP_LOG:
    case OP_LOG10: return rising(graph, op, (Enclosure){greatest(graph, a.low, ZERO), a.high});
    /* Data are monotonic between rows, so this holds for an interval that is short beside their spacing. */
    case OP_RECORDED: /* exact for a value, which is monotonic between rows; rough for a slope */
        return between(graph, graph_indexed(graph, op, node.index, a.low),
                       graph_indexed(graph, op, node.index, a.high));
    case OP_SERIES: return series(graph, node.index, a);
    /* These have no bound that is cheap, but bend little over an interval that is short enough for a step. */
    case OP_TGAMMA:
    case OP_LGAMMA:
    case OP_POLYGAMMA:
    case OP_BESSELJ:
    case OP_BESSELY:
    case OP_BESSELI: return enclosure_corners(graph, op, a, b);
    default: return rising(graph, op, a);
    }
}

Enclosure *graph_enclose(Graph *graph, Tape tape, Id from, Id to) {
    Enclosure *known = NEW(graph->job, Enclosure, tape.count ? tape.ids[tape.count - 1] + 1 : 0);
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node node = graph->nodes[id];
        if (node.op == OP_TIME)
            known[id] = (Enclosure){from, to};
        else if (is_of_time_alone(&node))
            known[id] = enclose_operation(graph, node, known);
        else
            known[id] = (Enclosure){id, id};
    }
    return known;
}
