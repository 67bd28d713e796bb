/* The dense history: the past during free steps, whose lengths differ. It is a ring of segments, each with its
 * place in time and a curve for every delayed variable. */

enum { SEGMENT_ECHOES = SEGMENT_CURVES + DELAYED * ORDER, SEGMENT_SIZE = SEGMENT_ECHOES + ECHOES };

typedef struct {
    real *data;
    int segments; /* a power of two */
} DenseHistory;

#if FREE_STEPS
INLINE whole dense_index(const DenseHistory *dense, whole segment) {
    return (segment & (integer)(dense->segments - 1)) * (integer)(SEGMENT_SIZE * DENSE_STRIDE);
}

INLINE real *dense_segment(const DenseHistory *dense, integer segment) {
    return dense->data + (segment & (dense->segments - 1)) * (SEGMENT_SIZE * DENSE_STRIDE);
}

INLINE real dense_field(const DenseHistory *dense, whole index, int field) {
    return gather(dense->data + field * DENSE_STRIDE, index);
}

/* In steps from the start of the current one. */
INLINE real segment_start(const State *state, const DenseHistory *dense, whole segment) {
    const whole index = dense_index(dense, segment);
    return to_real(unpack_whole(dense_field(dense, index, SEGMENT_STEP)) - state->now) +
           dense_field(dense, index, SEGMENT_FROM);
}

/* Appends state->span. */
INLINE void dense_append(State *state, const DenseHistory *dense, mask lanes) {
    const Span *span = &state->span;
    const whole index = dense_index(dense, state->segments);
    const real step = pack_whole(state->now);
    EACH_LANE (lane, lanes) {
        real *segment = dense->data + LANE(index, lane);
        LANE(segment[SEGMENT_STEP * DENSE_STRIDE], lane) = LANE(step, lane);
        LANE(segment[SEGMENT_FROM * DENSE_STRIDE], lane) = LANE(span->from, lane);
        LANE(segment[SEGMENT_TO * DENSE_STRIDE], lane) = LANE(span->to, lane);
#if ECHOES
        LANE(segment[SEGMENT_ECHOES * DENSE_STRIDE], lane) = LANE(state->echoes, lane);
#endif

        EACH_OF_MANY (slot, DELAYED)
            EACH (term, ORDER)
                LANE(segment[(SEGMENT_CURVES + slot * ORDER + term) * DENSE_STRIDE], lane) =
                    LANE(span->curve[SLOT_VARIABLE[slot]].coefficient[term], lane);
    }
    state->segments = pick_whole(lanes, state->segments + 1, state->segments);
}

/* Where a moment lies: in the history, or else at a fraction of the cursor's segment. */
typedef struct {
    mask before_start;
    real fraction, time;
} Moment;

/* `position` is in steps from the start of the current one. Moves the cursor to the segment that
 * holds `position + lean`, which picks the side of a jump. */
INLINE Moment dense_find(const State *state, const DenseHistory *dense, SegmentCursor *cursor, mask lanes,
                         real position, real lean) {
    const real target = position + lean;
    const whole full = state->segments - dense->segments, oldest = pick_whole(full < 0, splat_whole(0), full);
    Moment moment;
    moment.before_start = (target < state->time_zero - to_real(state->now)) | (state->segments == 0);
    moment.time = time_at(state->step, state->now, position);
    lanes &= NOT(moment.before_start);
    for (;;) {
        const whole segment = cursor->next - 1;
        const real step = to_real(cursor->step - state->now);
        const mask earlier = lanes & (target < step + cursor->from) & (segment > oldest);
        const mask later = lanes & (target >= step + cursor->to) & (cursor->next < state->segments);
        if (!any_lane(earlier | later)) {
            moment.fraction = (position - step - cursor->from) / (cursor->to - cursor->from);
            return moment;
        }
        cursor->next = pick_whole(
            earlier, segment, pick_whole(later, pick_whole(segment < oldest, oldest, cursor->next) + 1, cursor->next));
        const whole index = dense_index(dense, cursor->next - 1);
        cursor->step = pick_whole(earlier | later, unpack_whole(dense_field(dense, index, SEGMENT_STEP)), cursor->step);
        cursor->from = pick(earlier | later, dense_field(dense, index, SEGMENT_FROM), cursor->from);
        cursor->to = pick(earlier | later, dense_field(dense, index, SEGMENT_TO), cursor->to);
        cursor->curves_current = 0;
    }
}

/* `curve` is the caller's copy of the one at the cursor. */
INLINE real dense_value(const DenseHistory *dense, const SegmentCursor *cursor, const Moment *moment, int slot,
                        Interpolant *curve) {
    if (!cursor->curves_current) {
        const whole index = dense_index(dense, cursor->next - 1);
        EACH (term, ORDER)
            curve->coefficient[term] = dense_field(dense, index, SEGMENT_CURVES + slot * ORDER + term);
    }
    return interpolant_value(curve, moment->fraction);
}
#endif
