/* Quantities that the step does not resolve. The step is fitted to the variables as they are integrated. An output that
 * is not linear in them may jump, have a corner or swing to and fro within it; and where a logarithm runs straight, its
 * population is far from any polynomial. Such a quantity is called curved.
 *
 * None of them acts on the solution, so the step stays as it is. Each step is only tested, and one that fails is
 * observed on its curve in pieces, which are split until they pass. */

/* Of a span. A leg in which one needs more splits no further ones, and is run again with a shorter step. */
enum { MOST_PIECES = 4096 };
/* A piece is cheap beside a step that fails, so it is held to this share of the same bound. */
#define PIECE_SHARE (1.0 / 16)
/* Of that bound: how far a smooth quantity may lie from the polynomial through its nodes. */
#define SURPRISE_SHARE 0.01
#define PIECE_RATIO 4 /* by which a piece shrinks and grows */
/* Of the tolerance, as a share of the span: how closely a jump is located. */
#define NARROWEST_PIECE 1e-3
/* What the variables are moved by, to see how much of an output is only their rounding. */
#define NUDGE (64 * EPSILON)

/* Boole's rule, or Simpson's; and the highest difference of as many values. */
TABLE scalar NODE_WEIGHT[2][5] = {
    {(scalar)(1.0 / 6), (scalar)(4.0 / 6), (scalar)(1.0 / 6)},
    {(scalar)(7.0 / 90), (scalar)(32.0 / 90), (scalar)(12.0 / 90), (scalar)(32.0 / 90), (scalar)(7.0 / 90)}};
TABLE scalar DIFFERENCE_WEIGHT[2][5] = {{1, -2, 1}, {1, -4, 6, -4, 1}};
enum { NODE_RULE = SAMPLES == 4 };

/* The curved quantities at the checked nodes of a step or a piece. */
typedef struct {
    real value[QUANTITIES][CHECKED_NODES];
    real gaps[CHECKED_NODES][AT_LEAST_ONE(2 * OUTPUT_SWITCHES)];
} CurvedValues;

/* The highest difference of a quantity that is smooth enough, beside its size: its extremes are then within a few
 * times the tolerance. */
INLINE scalar allowed_difference(const Run *run) {
    const double factor = 30, loosest = 0.05;
    return (scalar)at_most(factor * SCALAR_MATH(sqrt)(run->tolerance * SCALAR_MATH(sqrt)(run->tolerance)), loosest);
}

INLINE mask is_unresolved(const real *value, real allowed, real noise) {
    noise += NOT_QUITE_ZERO;
    real difference = value[0];
    EACH (node, SAMPLES)
        difference = fused(splat(DIFFERENCE_WEIGHT[NODE_RULE][node + 1]), value[node + 1], difference);
    return (real_abs(difference) > allowed + noise) |
           (surprise_off_nodes(value) > fused(splat((scalar)SURPRISE_SHARE), allowed, noise));
}

/* At least `size`. */
INLINE real size_of_values(const real *value, real size) {
    EACH (node, SAMPLES + 1)
        size = greater(real_abs(value[node]), size);
    return size;
}

INLINE real recent_size(const State *state, int quantity) {
#if LEGS
    return state->turns[quantity].recent_range;
#else
    return real_abs(state->running[quantity].shift);
#endif
}

INLINE mask output_may_switch(const CurvedValues *values) {
#if OUTPUT_SWITCHES
    return count_passages(values->gaps[0], OUTPUT_SWITCH_KIND, OUTPUT_SWITCHES).all > 0;
#else
    (void)values;
    return NO_LANES;
#endif
}

/* Of an ordinary step. It reads nothing that depends on when the other lanes had their turns examined. */
INLINE mask needs_pieces(const State *state, const CurvedValues *values) {
    mask unresolved = output_may_switch(values);
    EACH_OF_MANY (quantity, QUANTITIES)
        if (is_curved(quantity))
            unresolved |= is_unresolved(values->value[quantity],
                                        state->allowed_difference *
                                            size_of_values(values->value[quantity], recent_size(state, quantity)),
                                        ZEROS);
    return unresolved & state->alive & state->observing;
}

/* Adds a stretch of `width` steps. */
INLINE void add_nodes(RunningStats *running, const real *value, real width) {
    EACH (node, SAMPLES + 1) {
        const real distance = value[node] - running->shift, weighted = NODE_WEIGHT[NODE_RULE][node] * width * distance;
        running->sum += weighted;
        running->square = fused(weighted, distance, running->square);
    }
}

/* From the fraction `from` of the span to `to`. */
COLD void sample_piece(State *state, real from, real to, CurvedValues *values) {
    Span *span = &state->span;
    REPEAT (node, CHECKED_NODES) {
        const real at = node == SAMPLES ? to : fused(to - from, splat(place_of_node(node)), from);
        evaluate_span(state, at);
#if OUTPUT_SWITCHES
        output_switches_at(&state->inputs, time_in_span(state, at), span->point, span->point_tap, values->gaps[node]);
#endif
        REPEAT (quantity, QUANTITIES)
            values->value[quantity][node] =
                true_quantity(&state->inputs, quantity, span->point[quantity_slot(quantity)]);
    }
}

/* How far rounding may move each output, as in the distance between two oscillators that are in step. This is tried at
 * two places, since one may lie on a jump. */
COLD void find_output_noise(State *state, real from, real to, real *noise) {
    Span *span = &state->span;
    REPEAT (trial, CURVED_OUTPUTS ? 2 : 0) {
        const real at = fused(to - from, splat(trial ? (scalar)0.83 : (scalar)0.29), from),
                   time = time_in_span(state, at);
        evaluate_span(state, at);
        REPEAT (variable, MODEL_VARIABLES) /* each by another share, so that no difference hides it */
            span->point[variable] *= 1 + NUDGE * (scalar)(1 + variable % 7);
        REPEAT (tap, OUTPUTS_READ_PAST ? TAPS : 0)
            span->point_tap[tap] *= 1 - NUDGE * (scalar)(1 + tap % 7);
        real nudged[AT_LEAST_ONE(OUTPUTS)];
        outputs_at(&state->inputs, fused(splat(NUDGE), model_time(&state->inputs, time), time), span->point,
                   span->point_tap, nudged);
        REPEAT (output, OUTPUTS) {
            const real moved = real_abs(nudged[output] - span->point[VARIABLES + output]);
            noise[VISIBLE + output] = trial ? lesser(moved, noise[VISIBLE + output]) : moved;
        }
    }
}

/* A piece that is `straight` holds a jump, and any curve through it would overshoot. */
INLINE void find_turn_in_piece(State *state, const Run *run, int quantity, mask lanes, mask straight, const real *value,
                               real from, real to) {
    StepSamples path;
    EACH (node, SAMPLES + 1) {
        range_include(&state->turns[quantity].range, lanes, value[node]);
        const real line = fused(value[SAMPLES] - value[0], splat(place_of_node(node)), value[0]);
        path.value[node] = pick(straight, line, value[node]);
    }
    path.slope = slope_from_values(path.value, 0);
    RunningStats *running = &state->running[quantity];
    const real roundings = splat(16); /* in a slope that comes from values */
    const mask turning =
        lanes & has_turned(roundings, running->heading, slope_from_values(path.value, 1), value[SAMPLES]);
    if (!any_lane(turning))
        return;
    running->heading = pick(turning, -running->heading, running->heading);
    const Interpolant curve = interpolant_through(&path);
    const real width = state->span.to - state->span.from;
    record_turn(state, run, quantity, turning, &curve, guess_in_step(&curve, kind_of_turn(state, quantity)), ZEROS,
                ONES, state->now, fused(from, width, state->span.from), (to - from) * width);
}

/* Observes the curved quantities from the fraction `from` of the span to `to`. */
COLD void observe_pieces(State *state, const Run *run, mask lanes, real from, real to) {
    CurvedValues values;
    real size[QUANTITIES], noise[QUANTITIES];
    REPEAT (quantity, QUANTITIES) {
        const Range *range = &state->turns[quantity].range;
        size[quantity] = greater(range->high - range->low, recent_size(state, quantity));
        noise[quantity] = ZEROS;
    }
    find_output_noise(state, from, to, noise);
    const scalar narrowest = (scalar)at_least(NARROWEST_PIECE * run->tolerance, NARROWEST_SPAN);
    real width = to - from;
    mask may_grow = NO_LANES;
    for (int piece = 1; any_lane(lanes); piece++) {
        if (piece == MOST_PIECES) {
            flag_lanes(state, lanes, FLAG_INACCURATE);
            state->out_of_pieces |= lanes;
        }
        const real end = pick(state->out_of_pieces, to, lesser(from + width, to));
        sample_piece(state, from, end, &values);
        mask unresolved = output_may_switch(&values);
        REPEAT (quantity, QUANTITIES) {
            size[quantity] = size_of_values(values.value[quantity], size[quantity]);
            const real allowed = (scalar)PIECE_SHARE * state->allowed_difference * size[quantity];
            if (is_curved(quantity))
                unresolved |= is_unresolved(values.value[quantity], allowed, noise[quantity]);
        }
        const mask taken = lanes & (state->out_of_pieces | NOT(unresolved & (end - from > narrowest)));
        REPEAT (quantity, any_lane(taken) ? QUANTITIES : 0) {
            if (!is_curved(quantity))
                continue;
            RunningStats *running = &state->running[quantity], added = *running;
            add_nodes(&added, values.value[quantity], (end - from) * (state->span.to - state->span.from));
            running->sum = pick(taken, added.sum, running->sum);
            running->square = pick(taken, added.square, running->square);
            if (quantity >= VISIBLE)
                find_turn_in_piece(state, run, quantity, taken, unresolved, values.value[quantity], from, end);
        }
        state->pieces += truth(lanes);
        const real next = pick(may_grow, width * (scalar)PIECE_RATIO, width);
        width = pick(taken, pick(unresolved, ONES, next), (end - from) * (scalar)(1.0 / PIECE_RATIO));
        may_grow = taken;
        from = pick(taken, end, from);
        lanes &= from < to;
    }
}
