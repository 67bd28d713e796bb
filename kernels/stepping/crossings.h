/* Finds where in a span the gap of an event crosses zero. Error control also sees that each gap is smooth over the
 * span, so that a polynomial through its probes shows where it comes close to zero between them. */

/* Chebyshev's points, on 0 to 1. They are uneven, so that no period fits them. */
TABLE scalar PROBE_PLACE[PROBES] = {0, (scalar)0.14644660940672624, 0.5, (scalar)0.85355339059327376, 1};
/* Beside the gap's size: the most for the top term of that polynomial, and the height from which a turn is looked at.
 */
#define GAP_ROUGHNESS 0.02
#define GRAZE_HEIGHT 0.1
/* In steps: a gap that is still rough over so narrow a span has a corner. */
#define GAP_RESOLUTION (1.0 / 1024)
/* Of a span: where a gap that starts at zero shows which way it leaves. */
#define DEPARTURE BY_PRECISION(1e-6, 1e-3F)
enum {
    CROSSING_BISECTIONS = BY_PRECISION(50, 22),
    GRAZE_BISECTIONS = 24,
    FOUND = PROBES /* the last row of the gaps */
};

INLINE int is_conditional(int event) {
    return EVENT_KIND[event] < EVENT_ONCE;
}

CALLED void probe(State *state, const DenseHistory *dense, Attempt *attempt, real at, real *gaps) {
    Span *span = &state->span;
    REPEAT (variable, VARIABLES)
        span->point[variable] = interpolant_value(&span->curve[variable], at);
    if (GAPS_READ_PAST)
        look_back(state, dense, attempt, NO_NODE, at, span->point, span->point_tap);
    gaps_at(&state->inputs, time_in_span(state, at), span->point, span->point_tap, gaps);
}

/* In y = 2 at - 1, by rising powers. */
typedef struct {
    real term[PROBES], size;
} Quartic;

INLINE Quartic quartic_of(const State *state, int event) {
    const real middle = state->gap[2][event], root_of_two = splat((scalar)1.4142135623730951);
    const real outer_even = (state->gap[4][event] + state->gap[0][event]) * (scalar)0.5 - middle;
    const real inner_even = state->gap[3][event] + state->gap[1][event] - 2 * middle;
    const real outer_odd = (state->gap[4][event] - state->gap[0][event]) * (scalar)0.5;
    const real inner_odd = (state->gap[3][event] - state->gap[1][event]) / root_of_two;
    Quartic quartic = {{middle, 2 * inner_odd - outer_odd, 2 * inner_even - outer_even, 2 * (outer_odd - inner_odd),
                        2 * (outer_even - inner_even)},
                       ZEROS};
    EACH (place, PROBES)
        quartic.size = greater(real_abs(state->gap[place][event]), quartic.size);
    return quartic;
}

INLINE Jet quartic_jet(const Quartic *quartic, real at) {
    const real y = 2 * at - 1;
    Jet jet = {quartic->term[PROBES - 1], ZEROS, ZEROS};
    EACH (below_top, PROBES - 1) {
        jet.slope = fused(jet.slope, y, jet.value);
        jet.value = fused(jet.value, y, quartic->term[PROBES - 2 - below_top]);
    }
    return jet;
}

/* Returns the roughness of the worst gap, as a multiple of what is allowed. */
COLD real probe_gaps(State *state, const DenseHistory *dense, Attempt *attempt) {
    REPEAT (place, PROBES)
        probe(state, dense, attempt, splat(PROBE_PLACE[place]), state->gap[place]);
    real worst = ZEROS;
    REPEAT (event, EVENTS) {
        const Quartic quartic = quartic_of(state, event);
        worst = greater(real_abs(quartic.term[PROBES - 1]) / (quartic.size * (scalar)(8 * GAP_ROUGHNESS)), worst);
    }
    return pick(state->span.to - state->span.from > (scalar)GAP_RESOLUTION, worst, ZEROS);
}

/* The first place at which the gap turns back close to zero, or 1. */
INLINE real first_graze(const State *state, mask lanes, int event) {
    const Quartic quartic = quartic_of(state, event);
    real graze = ONES;
    REPEAT (place, PROBES - 1) {
        real low = splat(PROBE_PLACE[place]), high = splat(PROBE_PLACE[place + 1]);
        const real side = real_sign(state->gap[place][event]);
        const mask turns = lanes & (graze == 1) & (side * quartic_jet(&quartic, low).slope < 0) &
                           (side * quartic_jet(&quartic, high).slope >= 0);
        if (!any_lane(turns))
            continue;
        REPEAT (bisection, GRAZE_BISECTIONS) {
            const real middle = (low + high) * (scalar)0.5;
            const mask nearing = side * quartic_jet(&quartic, middle).slope < 0;
            low = pick(nearing, middle, low);
            high = pick(nearing, high, middle);
        }
        graze =
            pick(turns & (side * quartic_jet(&quartic, high).value < quartic.size * (scalar)GRAZE_HEIGHT), high, graze);
    }
    return graze;
}

/* Whether an event fires on the way from its side to this gap. */
INLINE mask crosses(int event, real side, real gap) {
    if (EVENT_KIND[event] == EVENT_ON_CROSSING)
        return (side != 0) & (side * gap <= 0);
    return (side < 0) & (EVENT_KIND[event] == EVENT_ABOVE_ZERO ? gap > 0 : gap >= 0);
}

INLINE real side_after(int event, real side, real gap) {
    const real at_zero = pick(side == 0, ZEROS, splat(EVENT_KIND[event] == EVENT_ABOVE_ZERO ? -1 : 1));
    return pick(gap > 0, ONES, pick(gap < 0, -ONES, pick(gap == 0, at_zero, side)));
}

/* Of the gaps that were last found. */
INLINE mask any_crosses(State *state) {
    mask any = NO_LANES;
    REPEAT (event, EVENTS)
        if (is_conditional(event))
            any |= crosses(event, state->event[event].side, state->gap[FOUND][event] - state->event[event].offset);
    return any;
}

INLINE void update_sides(State *state, mask lanes) {
    REPEAT (event, EVENTS) {
        EventState *own = &state->event[event];
        const real gap = state->gap[FOUND][event] - own->offset;
        own->fired |= is_conditional(event) ? lanes & crosses(event, own->side, gap) : NO_LANES;
        own->side = pick(lanes, side_after(event, own->side, gap), own->side);
    }
}

/* Returns the lanes in which a gap may change its side. One that starts at zero is measured from what rounding left of
 * it. */
INLINE mask prepare_search(State *state, mask lanes) {
    mask doubtful = NO_LANES;
    REPEAT (event, EVENTS) {
        EventState *own = &state->event[event];
        own->graze = ONES;
        if (!is_conditional(event))
            continue;
        own->offset = pick(own->side == 0, state->gap[0][event], ZEROS);
        own->graze = first_graze(state, lanes, event);
        doubtful |= own->graze < 1;
        EACH (place, PROBES - 1)
            doubtful |= NOT(own->side * state->gap[place + 1][event] > 0);
    }
    return lanes & doubtful;
}

INLINE real next_probe(const State *state, real after) {
    real next = pick(after < DEPARTURE, splat(DEPARTURE), ONES);
    EACH (place, PROBES)
        next = pick(after < PROBE_PLACE[place], lesser(splat(PROBE_PLACE[place]), next), next);
    REPEAT (event, EVENTS)
        next = pick(after < state->event[event].graze, lesser(state->event[event].graze, next), next);
    return next;
}

/* Marks the events that fire first, and returns the place just past their crossing; or 1. */
COLD real first_crossing(State *state, const DenseHistory *dense, Attempt *attempt, mask lanes) {
    const mask doubtful = prepare_search(state, lanes);
    real low = ZEROS, high = ONES;
    mask found = NO_LANES;
    for (mask searching = doubtful; any_lane(searching); searching &= low < 1) {
        high = pick(searching, next_probe(state, low), high);
        probe(state, dense, attempt, high, state->gap[FOUND]);
        found |= searching & any_crosses(state);
        searching &= NOT(found);
        update_sides(state, searching);
        low = pick(searching, high, low);
    }
    REPEAT (bisection, any_lane(found) ? CROSSING_BISECTIONS + 1 : 0) {
        const real middle = bisection < CROSSING_BISECTIONS ? (low + high) * (scalar)0.5 : high;
        probe(state, dense, attempt, middle, state->gap[FOUND]);
        const mask past = any_crosses(state);
        high = pick(found & past, middle, high);
        low = pick(past, low, middle);
        if (bisection == CROSSING_BISECTIONS)
            update_sides(state, found);
    }
    REPEAT (event, any_lane(doubtful) ? EVENTS : 0) {
        EventState *own = &state->event[event];
        const mask still_at_zero = real_abs(state->gap[PROBES - 1][event] - own->offset) < 2 * real_abs(own->offset);
        own->side = pick(doubtful & NOT(found) & still_at_zero, ZEROS, own->side);
    }
    state->jumping |= found;
    return pick(found, high, ONES);
}
