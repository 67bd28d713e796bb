/* Observers: extrema and moments over the window, in memory that does not depend on its length.
 *
 * An ordinary step costs five operations for each quantity. It adds the step's end to trapezoid
 * sums, and notices when the slope changes sign; the turn is located later, for many lanes at once.
 * A trajectory's special steps (the window's ends, free steps, and every FOLD_TICKS-th, which empties
 * the sums before they lose digits) are integrated on the curve instead. Where the two kinds meet,
 * the Euler-Maclaurin terms keep the integral at the method's order. */

enum { FOLD_TICKS = 4096 };

INLINE Jet true_jet(const State *state, int quantity, const Interpolant *curve, real at) {
    Jet jet = interpolant_jet(curve, at);
    jet.value = true_quantity(&state->inputs, quantity, jet.value);
    if (LOGARITHMS)
        jet.slope *= pick(logarithmic_lanes(&state->inputs, quantity), jet.value, ONES);
    return jet;
}

INLINE void running_add(RunningStats *running, real value) {
    const real distance = value - running->shift;
    running->sum += distance;
    running->square = fused(distance, distance, running->square);
#if NOISE_PROCESSES
    running->low = lesser(value, running->low);
    running->high = greater(value, running->high);
#endif
}

/* Adds the ends' share of a trapezoid sum that starts (sign 1) or stops (-1) at an end of the span: f/2 + f'/12 -
 * f'''/720, for the distance and its square. The last term matters only with the long steps of the higher order. */
INLINE void add_edge(const State *state, int quantity, real at, real sign, real *sum, real *square) {
    const Interpolant *curve = &state->span.curve[quantity_slot(quantity)];
    const Jet jet = true_jet(state, quantity, curve, at);
    const real distance = jet.value - state->running[quantity].shift;
    real slopes = jet.slope * (scalar)(1.0 / 12), bends = ZEROS;
    if (ORDER > 4 && !(quantity < VISIBLE && in_logarithms(quantity))) {
        slopes -= interpolant_third_derivative(curve, at) * (scalar)(1.0 / 720);
        bends = jet.slope * jet.half_bend * (scalar)(12.0 / 720);
    }
    *sum = fused(sign, fused(distance, splat((scalar)0.5), slopes), *sum);
    *square = fused(sign, distance * fused(distance, splat((scalar)0.5), 2 * slopes) - bends, *square);
}

/* Moves the sums of `lanes` into their totals, in which no digits are lost. */
INLINE void fold_sums(State *state, int quantity, mask lanes, real sum, real square) {
    RunningStats *running = &state->running[quantity];
    running->sum = pick(lanes, ZEROS, running->sum);
    running->square = pick(lanes, ZEROS, running->square);
    EACH_LANE (lane, lanes) {
        state->trajectory[lane].totals[quantity].sum += LANE(sum, lane);
        state->trajectory[lane].totals[quantity].square += LANE(square, lane);
    }
}

INLINE void integrate_moments(State *state, int quantity, mask lanes, mask resuming, real from, real to) {
    const Span *span = &state->span;
    const Interpolant *curve = &span->curve[quantity_slot(quantity)];
    RunningStats *running = &state->running[quantity];
    real sum = pick(state->summing, running->sum, ZEROS), square = pick(state->summing, running->square, ZEROS);
    if (any_lane(state->summing))
        add_edge(state, quantity, ZEROS, -truth(state->summing), &sum, &square);
    if (any_lane(resuming))
        add_edge(state, quantity, ONES, truth(resuming), &sum, &square);
    REPEAT (point, 3) { /* Gauss-Legendre */
        const scalar node = (scalar)0.5 + (scalar)(point - 1) * (scalar)0.3872983346207417;
        const real weight =
            (to - from) * (span->to - span->from) * (point == 1 ? (scalar)(4.0 / 9) : (scalar)(5.0 / 18));
        const real distance =
            true_jet(state, quantity, curve, fused(to - from, splat(node), from)).value - running->shift;
        sum = fused(weight, distance, sum);
        square = fused(weight * distance, distance, square);
    }
    fold_sums(state, quantity, lanes, sum, square);
}

INLINE void open_running_stats(State *state, int quantity, mask opening, Jet first) {
    RunningStats *running = &state->running[quantity];
    running->shift = pick(opening, true_quantity(&state->inputs, quantity, first.value), running->shift);
    running->sum = pick(opening, ZEROS, running->sum);
    running->square = pick(opening, ZEROS, running->square);
#if NOISE_PROCESSES
    running->low = pick(opening, first.value, running->low);
    running->high = pick(opening, first.value, running->high);
#else
    running->heading = pick(opening, pick(first.slope < 0, -ONES, ONES), running->heading);
#if LEGS /* A turn on the border between two legs counts once. */
    EACH_LANE (lane, opening) {
        const Trajectory *trajectory = &state->trajectory[lane];
        if (trajectory->snapshot && trajectory->plan[PLAN_OPEN] == 0)
            LANE(running->heading, lane) =
                (scalar)trajectory->snapshot[SNAPSHOT_QUANTITIES + quantity * SNAPSHOT_OF_QUANTITY + SNAPSHOT_HEADING];
    }
#endif
#endif
}

/* Observes the span, up to its fraction `to`, on the curve. */
COLD void observe_span(State *state, const Run *run, mask lanes, mask closing, real to, SpanKind kind) {
    const Span *span = &state->span;
    const real width = span->to - span->from;
    const mask opening =
        lanes & NOT(state->observing) & (closing | ((state->now == state->open) & (state->open_fraction < span->to)));
    const real from = pick(opening, clamp((state->open_fraction - span->from) / width, ZEROS, to), ZEROS);
    state->observing |= opening;
    lanes &= state->observing;
    if (!any_lane(lanes))
        return;
    const mask resuming = kind == STEP_ON_GRID ? lanes & NOT(closing) : NO_LANES;
    REPEAT (quantity, QUANTITIES) {
        const Interpolant *curve = &span->curve[quantity_slot(quantity)];
        const Jet first = interpolant_jet(curve, from), last = interpolant_jet(curve, to);
        Range *range = &state->turns[quantity].range;
        open_running_stats(state, quantity, opening, first);
        if (is_curved_output(quantity) && kind != JUMP_OF_EVENT)
            continue;
#if NOISE_PROCESSES
        (void)run;
        RunningStats *running = &state->running[quantity];
        running->low = pick(lanes, lesser(last.value, running->low), running->low);
        running->high = pick(lanes, greater(last.value, running->high), running->high);
        range_include(range, lanes & closing, running->low);
        range_include(range, lanes & closing, running->high);
#else
        find_turns(state, run, quantity, lanes, from, to);
#endif
        range_include(range, lanes & (opening | closing), true_quantity(&state->inputs, quantity, first.value));
        range_include(range, lanes & (opening | closing), true_quantity(&state->inputs, quantity, last.value));
        if (!is_curved(quantity))
            integrate_moments(state, quantity, lanes, resuming, from, to);
    }
#if CURVED
    if (kind != JUMP_OF_EVENT) /* which passes through none of the states between its ends */
        observe_pieces(state, run, lanes, from, to);
    REPEAT (quantity, QUANTITIES)
        if (is_curved(quantity))
            fold_sums(state, quantity, lanes, state->running[quantity].sum, state->running[quantity].square);
#endif
    state->summing = (state->summing & NOT(lanes)) | resuming;
}
