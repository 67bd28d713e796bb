/* The model at a point of the span in hand, with all that it reads from the past. */

#if VARYING_DELAYS || INTEGRALS
enum { TAPS_FOLLOW_STATE = 1 };
#else
enum { TAPS_FOLLOW_STATE = 0 };
#endif

/* The taps at a fraction `at` of the span, where the state is x. A node is a number for a place that the attempt will
 * come back to. */
COLD void look_back(State *state, const DenseHistory *dense, Attempt *attempt, int node, real at, const real *x,
                    real *taps) {
    const real width = state->span.to - state->span.from, fraction = step_fraction(state, at);
    const real sliver = lesser(splat(SLIVER), width * (scalar)0.25), lean = pick(at > (scalar)0.5, -sliver, sliver);
    EACH_SELDOM (delay, DELAYS) {
        if (INTEGRALS && DELAY_FIRST_TAP[delay] == DELAY_FIRST_TAP[delay + 1]) /* the edge of a window */
            continue;
        if (attempt->kept_delays & delay_bit(delay))
            continue;
        real lag = state->delay[delay];
        if (DELAY_VARIES[delay]) {
            const real bound = lag, time = time_at(state->step, state->now, fraction);
            lag = delay_at(&state->inputs, delay, time, x, taps) * state->per_step;
            attempt->bad_delay |= (lag < -SLIVER) | (lag > fused(bound, splat(8 * EPSILON), bound + SLIVER));
            lag = clamp(lag, ZEROS, bound);
        }
#if STIFF
        state->newton.lag[delay] = lag;
#endif
        RELEASE_REGISTERS();
        look_up(state, dense, attempt, delay, fraction, lag, lean, x, taps);
    }
#if INTEGRALS
    take_integrals(state, dense, attempt, node, fraction, x, taps);
#endif
    (void)node;
}

COLD void rates_at(State *state, scalar at, const real *x, const real *taps, real *rates) {
    const real fraction = step_fraction(state, splat(at));
    real few[MANY_DELAYS ? 1 : AT_LEAST_ONE(TERMS)], *terms = MANY_DELAYS ? state->many_terms : few;
    terms_at(&state->inputs, time_at(state->step, state->now, fraction), taps, terms);
    rates_of(&state->inputs, x, terms, rates);
}
