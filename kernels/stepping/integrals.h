/* Integrals over a window of the past, by adaptive Gauss-Kronrod quadrature (Kronrod, Nodes and Weights of Quadrature
 * Formulas, 1965). The variable is the age, from 0 to 1. No panel crosses a jump or a kink that is known, in the past
 * or in the kernel. */

enum { KRONROD_POINTS = 15 };
/* From the end to the middle. Every second one is a point of Gauss's rule. */
TABLE scalar KRONROD_NODE[8] = {(scalar)0.991455371120812639, (scalar)0.949107912342758525,
                                (scalar)0.864864423359769073, (scalar)0.741531185599394440,
                                (scalar)0.586087235467691130, (scalar)0.405845151377397167,
                                (scalar)0.207784955007898468, 0};
TABLE scalar KRONROD_WEIGHT[8] = {(scalar)0.022935322010529225, (scalar)0.063092092629978553,
                                  (scalar)0.104790010322250184, (scalar)0.140653259715525919,
                                  (scalar)0.169004726639267903, (scalar)0.190350578064785410,
                                  (scalar)0.204432940075298892, (scalar)0.209482141084727828};
TABLE scalar GAUSS_WEIGHT[8] = {0, (scalar)0.129484966168869693, 0, (scalar)0.279705391489276668,
                                0, (scalar)0.381830050505118945, 0, (scalar)0.417959183673469388};

/* Segments in a panel: the steps were short enough for the past, so its points then miss nothing. A noisy path has a
 * corner in each. */
enum { SEGMENTS_IN_PANEL = NOISE_PROCESSES ? 6 : 24 };
enum { MOST_REFINEMENTS = 400 }; /* in one integral: a singular kernel takes about 100 */
#define AGE_ROUNDING (4 * EPSILON)
#define NOISY_QUADRATURE 1e-3 /* the tolerance for a path that no quadrature could follow further */

#define EACH_WINDOW_TAP(tap, integral)                                                                                 \
    for (int listed = INTEGRAL_FIRST_WINDOW[integral], tap;                                                            \
         listed < INTEGRAL_FIRST_WINDOW[(integral) + 1] && (tap = WINDOW_TAP[listed], 1); listed++)

/* One integral at one time. */
typedef struct {
    State *state;
    const DenseHistory *dense;
    int integral;
    real fraction; /* of the step */
    const real *x;
    real *taps;
    real size; /* of the integrand's magnitude: expected, and found so far */
    real found;
} Quadrature;

typedef struct {
    real value, error, magnitude;
} Panel;

/* In steps: how much further back a tap reads at the age 1 than at 0. */
INLINE real window_length(const State *state, int tap) {
    return state->delay[TAP_LAST_EDGE[tap]] - state->delay[TAP_FIRST_EDGE[tap]];
}

INLINE real window_position(const Quadrature *quadrature, int tap, real age) {
    return quadrature->fraction -
           fused(age, window_length(quadrature->state, tap), quadrature->state->delay[TAP_FIRST_EDGE[tap]]);
}

INLINE real age_at_position(const Quadrature *quadrature, int tap, real position) {
    return (window_position(quadrature, tap, ZEROS) - position) / window_length(quadrature->state, tap);
}

INLINE real window_value(const Quadrature *quadrature, mask lanes, int tap, real position) {
    State *state = quadrature->state;
    const Span *span = &state->span;
    SegmentCursor *cursor = &state->segment_cursor[DELAYS + tap];
    const mask inside = position >= span->from, earlier = lanes & NOT(inside);
    real value = ZEROS;
    if (any_lane(earlier)) {
        const Moment moment = dense_find(state, quadrature->dense, cursor, earlier, position, ZEROS);
        value = dense_value(quadrature->dense, cursor, &moment, TAP_SLOT[tap], &state->cursor_curve[tap]);
        cursor->curves_current = 1;
        if (any_lane(earlier & moment.before_start))
            value = pick(moment.before_start, history_of_tap(&state->inputs, tap, moment.time, state->draw), value);
    }
    if (any_lane(lanes & inside))
        value = pick(inside,
                     interpolant_value(&span->curve[SLOT_VARIABLE[TAP_SLOT[tap]]],
                                       (position - span->from) / (span->to - span->from)),
                     value);
    return value;
}

CALLED Panel take_panel(const Quadrature *quadrature, mask lanes, real from, real to) {
    const State *state = quadrature->state;
    const real half = (to - from) * (scalar)0.5, time = time_at(state->step, state->now, quadrature->fraction);
    real kronrod = ZEROS, gauss = ZEROS, magnitude = ZEROS;
    REPEAT (point, KRONROD_POINTS) {
        const int mirrored = point <= KRONROD_POINTS / 2 ? point : KRONROD_POINTS - 1 - point;
        const real age =
            fused(half, splat(point == mirrored ? 1 - KRONROD_NODE[mirrored] : 1 + KRONROD_NODE[mirrored]), from);
        EACH_WINDOW_TAP (tap, quadrature->integral)
            quadrature->taps[tap] = window_value(quadrature, lanes, tap, window_position(quadrature, tap, age));
        const real value =
            integrand_at(&state->inputs, quadrature->integral, age, time, quadrature->x, quadrature->taps);
        kronrod = fused(splat(KRONROD_WEIGHT[mirrored]), value, kronrod);
        gauss = fused(splat(GAUSS_WEIGHT[mirrored]), value, gauss);
        magnitude = fused(splat(KRONROD_WEIGHT[mirrored]), real_abs(value), magnitude);
    }
    const Panel panel = {half * kronrod, half * real_abs(kronrod - gauss), half * magnitude};
    return panel;
}

/* Where a panel from the age `from` must end, at the latest, for the sake of what one tap reads. */
INLINE real end_within_past(const Quadrature *quadrature, mask lanes, int tap, real from, real to) {
    State *state = quadrature->state;
    const mask backwards = window_length(state, tap) > 0;
    const real position = window_position(quadrature, tap, from) + pick(backwards, splat(-SLIVER), splat(SLIVER));
    const mask inside = position >= state->span.from;
    SegmentCursor *cursor = &state->segment_cursor[DELAYS + tap];
    const mask before_start =
        NOT(inside) & dense_find(state, quadrature->dense, cursor, lanes & NOT(inside), position, ZEROS).before_start;
    const whole ahead = pick_whole(inside, state->segments + 1, pick_whole(before_start, splat_whole(0), cursor->next));
    whole segment = pick_whole(backwards, ahead - 1, ahead);
    for (int passed = 1;; passed++) {
        const Boundary boundary = boundary_of(state, quadrature->dense, segment);
        const real age = age_at_position(quadrature, tap, boundary.position);
        lanes &= (segment >= 0) & (segment <= state->segments) & (age < to);
        const mask cut = lanes & (age > from) & ((boundary.echoes > 0) | (splat_whole(passed) >= SEGMENTS_IN_PANEL));
        to = pick(cut, age, to);
        lanes &= NOT(cut);
        if (!any_lane(lanes))
            return to;
        segment = pick_whole(backwards, segment - 1, segment + 1);
    }
}

/* The same for the kernel: at its next switch, and before a peak could hide between the points. */
INLINE real end_within_kernel(const Quadrature *quadrature, mask lanes, real from, real to) {
    enum { HALVINGS = BY_PRECISION(52, 24) };
    const Inputs *inputs = &quadrature->state->inputs;
    const int integral = quadrature->integral;
    real clear = from + 4 * AGE_ROUNDING;
    const mask switches = lanes & (clear < to) & (model_kernel_switches(inputs, integral, clear, to) > 0);
    REPEAT (halving, any_lane(switches) ? HALVINGS : 0) {
        const real middle = (clear + to) * (scalar)0.5;
        const mask doubtful = model_kernel_switches(inputs, integral, clear, middle) > 0;
        to = pick(switches & doubtful, middle, to);
        clear = pick(doubtful, clear, middle);
    }
    REPEAT (halving, HALVINGS / 2) {
        lanes &= model_kernel_is_narrow(inputs, integral, from, to) > 0;
        if (!any_lane(lanes))
            break;
        to = pick(lanes, (from + to) * (scalar)0.5, to);
    }
    return to;
}

CALLED real integrate_ages(Quadrature *quadrature, mask lanes, real from, real to) {
    State *state = quadrature->state;
    real sum = ZEROS, width = to - from, refinements = ZEROS;
    while (lanes &= from < to, any_lane(lanes)) {
        real end = pick(from + width * (scalar)1.25 < to, from + width, to);
        EACH_WINDOW_TAP (tap, quadrature->integral)
            end = end_within_past(quadrature, lanes, tap, from, end);
        const mask may_refine = refinements < (scalar)MOST_REFINEMENTS;
        end = end_within_kernel(quadrature, lanes & may_refine, from, end);
        const Panel panel = take_panel(quadrature, lanes, from, end);
        const mask rough =
            panel.error > state->quadrature_tolerance * greater(quadrature->found + panel.magnitude, quadrature->size);
        const mask refined = lanes & rough & may_refine & (end - from > AGE_ROUNDING * from),
                   taken = lanes & NOT(refined);
        flag_lanes(state, lanes & rough & NOT(may_refine), FLAG_INACCURATE);
        refinements += truth(refined | (end - from < 16 * AGE_ROUNDING));
        sum += pick(taken, panel.value, ZEROS);
        quadrature->found += pick(taken, panel.magnitude, ZEROS);
        width = pick(refined, (end - from) * (scalar)0.4, pick(may_refine, greater(3 * (end - from), width), ONES));
        from = pick(taken, end, from);
    }
    return sum;
}

/* The ages between `first` and `last` read nothing of the span in hand, so their part is the same in every pass. */
CALLED void take_integrals(State *state, const DenseHistory *dense, Attempt *attempt, int node, real fraction,
                           const real *x, real *taps) {
    const mask lanes = attempt->lanes;
    REPEAT (integral, INTEGRALS) {
        WindowState *window = &state->window[integral];
        Quadrature quadrature = {state, dense, integral, fraction, x, taps, window->size, ZEROS};
        real first = ZEROS, last = ONES;
        EACH_WINDOW_TAP (tap, integral) {
            const real length = window_length(state, tap),
                       age = clamp(age_at_position(&quadrature, tap, state->span.from), ZEROS, ONES);
            first = pick(length >= 0, greater(age, first), first);
            last = pick(length < 0, lesser(age, last), last);
        }
        last = greater(first, last);
        if (any_lane(lanes & (window->size == 0)))
            quadrature.size =
                pick(window->size == 0, take_panel(&quadrature, lanes, ZEROS, ONES).magnitude, window->size);
        const int is_known = node != NO_NODE && attempt->integrated >> node & 1 && !INTEGRAL_USES_STATE[integral];
        real sum = is_known ? window->older[node] : integrate_ages(&quadrature, lanes, first, last);
        if (node != NO_NODE)
            window->older[node] = sum;
        window->last_size = quadrature.found;
        quadrature.found = ZEROS;
        const mask recent = lanes & ((first > 0) | (last < 1));
        attempt->overlapping |= recent;
        if (any_lane(recent)) {
            sum += integrate_ages(&quadrature, lanes, ZEROS, first);
            sum += integrate_ages(&quadrature, lanes, last, ONES);
        }
        taps[INTEGRAL_TAP[integral]] = sum;
    }
    attempt->integrated |= node != NO_NODE ? 1U << node : 0;
}
