/* Delayed values in free steps: from the history, the dense history, or the span in hand. */

typedef struct {
    mask lanes;
    mask overlapping; /* a delay reached into the span itself */
    mask bad_delay;
    unsigned integrated;   /* a bit for each node at which the integrals have their older parts */
    unsigned short_delays; /* delay_bit of those that reached into the span */
    unsigned kept_delays;  /* and of those whose taps stand from the last pass */
} Attempt;

INLINE Attempt attempt_with(mask lanes) {
    const Attempt attempt = {lanes, NO_LANES, NO_LANES, 0, 0, 0};
    return attempt;
}

enum { NO_NODE = -1 };

/* Among many delays, several share each. */
INLINE unsigned delay_bit(int delay) {
    return 1U << (unsigned)delay % 32;
}

#if LARGE_MODEL
#define EACH_TAP_OF(tap, delay)                                                                                        \
    for (int listed = DELAY_FIRST_TAP[delay], tap;                                                                     \
         listed < DELAY_FIRST_TAP[(delay) + 1] && (tap = DELAY_TAP[listed], 1); listed++)
#else
#define EACH_TAP_OF(tap, delay)                                                                                        \
    EACH (tap, TAPS)                                                                                                   \
        if (TAP_DELAY[tap] == (delay))
#endif

INLINE real rate_on_curve(const State *state, const Interpolant *curve, real at, real width) {
    return interpolant_jet(curve, at).slope * state->per_step / width;
}

/* From before the span in hand. */
INLINE void look_up_earlier(State *state, const DenseHistory *dense, int delay, mask lanes, real position, real lean,
                            real *taps) {
    SegmentCursor *cursor = &state->segment_cursor[delay];
    const Moment moment = dense_find(state, dense, cursor, lanes, position, lean);
    EACH_TAP_OF (tap, delay) {
        taps[tap] = dense_value(dense, cursor, &moment, TAP_SLOT[tap], &state->cursor_curve[tap]);
        if (NEUTRAL && TAP_KIND[tap] == TAP_OF_RATE)
            taps[tap] = rate_on_curve(state, &state->cursor_curve[tap], moment.fraction, cursor->to - cursor->from);
    }
    cursor->curves_current = 1;
    if (!any_lane(lanes & moment.before_start))
        return;
    if (HISTORY_BY_VARIABLE) {
        EACH_TAP_OF (tap, delay)
            taps[tap] =
                pick(moment.before_start, history_of_tap(&state->inputs, tap, moment.time, state->draw), taps[tap]);
    } else {
        real history[VARIABLES];
        history_at(&state->inputs, moment.time, state->draw, history);
        EACH_TAP_OF (tap, delay)
            taps[tap] = pick(moment.before_start, history[SLOT_VARIABLE[TAP_SLOT[tap]]], taps[tap]);
    }
}

/* Sets the taps of one delay, `lag` steps before the fraction `fraction` of the step. */
INLINE void look_up(State *state, const DenseHistory *dense, Attempt *attempt, int delay, real fraction, real lag,
                    real lean, const real *x, real *taps) {
    const Span *span = &state->span;
    const real position = fraction - lag;
    const mask present = lag == 0, inside = attempt->lanes & NOT(present) & (position + lean >= span->from);
    const mask earlier = attempt->lanes & NOT(present | inside);
    if (any_lane(earlier))
        look_up_earlier(state, dense, delay, earlier, position, lean, taps);
    if (!any_lane(inside | present))
        return;
    attempt->overlapping |= inside;
    attempt->short_delays |= delay_bit(delay);
    const real within = (position - span->from) / (span->to - span->from);
    EACH_TAP_OF (tap, delay) {
        const int variable = SLOT_VARIABLE[TAP_SLOT[tap]];
        if (NEUTRAL && TAP_KIND[tap] == TAP_OF_RATE) {
            attempt->bad_delay |= present;
            taps[tap] =
                pick(inside, rate_on_curve(state, &span->curve[variable], within, span->to - span->from), taps[tap]);
        } else {
            taps[tap] =
                pick(present, x[variable], pick(inside, interpolant_value(&span->curve[variable], within), taps[tap]));
        }
    }
}
