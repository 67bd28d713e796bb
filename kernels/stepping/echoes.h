/* Jumps and kinks come back after each delay, and a span ends wherever one does. Each segment says how many echoes
 * its start has yet to give. A delay smooths by one derivative, and so uses one up. */

/* A neutral delay does not smooth. Its echoes only fade, and after this many are left to error control. */
#define NEUTRAL_LOSS (1.0 / 32)

typedef struct {
    real position; /* in steps from the start of the current one */
    real echoes;
} Boundary;

/* The start of a segment; or, for the number after the last, of the span. */
INLINE Boundary boundary_of(const State *state, const DenseHistory *dense, whole segment) {
    const whole index = dense_index(dense, segment);
    const mask stored = segment < state->segments;
    const Boundary boundary = {pick(stored, segment_start(state, dense, segment), state->span.from),
                               pick(stored, dense_field(dense, index, SEGMENT_ECHOES), state->echoes)};
    return boundary;
}

/* The first boundary with an echo that has yet to come through a delay. It has no echoes if there is none. */
INLINE Boundary next_source(State *state, const DenseHistory *dense, mask lanes, int delay) {
    whole *cursor = &state->echo_cursor[delay];
    for (;;) {
        const Boundary source = boundary_of(state, dense, *cursor);
        const mask spent = (source.echoes <= 0) | (source.position + state->delay[delay] <= state->span.from + SLIVER);
        const mask passed = lanes & spent & (*cursor < state->segments);
        if (!any_lane(passed)) {
            const Boundary next = {source.position, pick(spent, ZEROS, source.echoes)};
            return next;
        }
        *cursor = pick_whole(passed, *cursor + 1, *cursor);
    }
}

COLD void end_at_echo(State *state, const DenseHistory *dense, mask lanes) {
    Span *span = &state->span;
    state->next_echoes = ZEROS;
    REPEAT (delay, DELAYED && !MANY_DELAYS ? DELAYS : 0) {
        if (DELAY_VARIES[delay])
            continue;
        const real lag = state->delay[delay];
        if (DELAY_IS_NEUTRAL[delay]) { /* a span that read its own slope would not converge */
            const mask too_wide = lanes & (lag > SLIVER) & (span->from + lag < span->to - SLIVER);
            span->to = pick(too_wide, span->from + lag, span->to);
            state->next_echoes = pick(too_wide, ZEROS, state->next_echoes);
        }
        const Boundary source = next_source(state, dense, lanes, delay);
        const real arrival = source.position + lag,
                   left = source.echoes - (DELAY_IS_NEUTRAL[delay] ? (scalar)NEUTRAL_LOSS : 1);
        const mask comes = lanes & (source.echoes > 0) & (arrival <= span->to + SLIVER),
                   sooner = comes & (arrival < span->to - SLIVER);
        span->to = pick(sooner, arrival, span->to);
        state->next_echoes = pick(sooner, left, pick(comes, greater(left, state->next_echoes), state->next_echoes));
    }
}
