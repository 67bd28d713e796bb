/* The log: the past during free steps, whose lengths differ. It is a ring of segments, each with its
 * place in time and a curve for every delayed variable. */

enum { SEGMENT_STEP, SEGMENT_FROM, SEGMENT_TO, SEGMENT_CURVES, SEGMENT_SIZE = SEGMENT_CURVES + DELAYED * ORDER };

typedef struct {
    real *data;
    int segments; /* a power of two */
} Log;

#if FREE_STEPS
INLINE whole log_index(const Log *log, whole segment) {
    return (segment & (integer)(log->segments - 1)) * (integer)(SEGMENT_SIZE * LOG_STRIDE);
}

INLINE real log_field(const Log *log, whole index, int field) {
    return gather(log->data + field * LOG_STRIDE, index);
}

/* Appends state->span. */
INLINE void log_append(State *state, const Log *log, mask lanes) {
    const Span *span = &state->span;
    const whole index = log_index(log, state->segments);
    const real step = pack_whole(state->now);
    EACH_LANE (lane, lanes) {
        real *segment = log->data + LANE(index, lane);
        LANE(segment[SEGMENT_STEP * LOG_STRIDE], lane) = LANE(step, lane);
        LANE(segment[SEGMENT_FROM * LOG_STRIDE], lane) = LANE(span->from, lane);
        LANE(segment[SEGMENT_TO * LOG_STRIDE], lane) = LANE(span->to, lane);
        EACH_OF_MANY (slot, DELAYED)
            EACH (term, ORDER)
                LANE(segment[(SEGMENT_CURVES + slot * ORDER + term) * LOG_STRIDE], lane) =
                    LANE(span->curve[SLOT_VARIABLE[slot]].coefficient[term], lane);
    }
    state->segments = pick_whole(lanes, state->segments + 1, state->segments);
}

/* Where a moment lies: in the history, or else at a fraction of a segment. */
typedef struct {
    mask before_start;
    whole index;
    real fraction, time;
} Moment;

/* `position` is in steps from the start of the current one. The segment is the one that holds
 * `position + lean`, which picks the side of a jump. The search starts from the bookmark. */
INLINE Moment log_find(const State *state, const Log *log, whole *bookmark, mask lanes, real position, real lean) {
    const real target = position + lean;
    Moment moment;
    moment.before_start = (target < -to_real(state->now)) | (state->segments == 0);
    moment.time = lesser(time_at(state->step, state->now, position), ZEROS);
    moment.index = splat_whole(0);
    moment.fraction = ZEROS;
    lanes &= NOT(moment.before_start);
    if (!any_lane(lanes))
        return moment;
    const whole newest = state->segments - 1, full = state->segments - log->segments;
    const whole oldest = pick_whole(full < 0, splat_whole(0), full);
    whole segment = pick_whole(*bookmark < oldest, oldest, *bookmark);
    for (;;) {
        moment.index = log_index(log, segment);
        const real step = to_real(unpack_whole(log_field(log, moment.index, SEGMENT_STEP)) - state->now);
        const real from = log_field(log, moment.index, SEGMENT_FROM), to = log_field(log, moment.index, SEGMENT_TO);
        const mask earlier = lanes & (target < step + from) & (segment > oldest);
        const mask later = lanes & (target >= step + to) & (segment < newest);
        if (!any_lane(earlier | later)) {
            moment.fraction = (position - step - from) / (to - from);
            break;
        }
        segment = pick_whole(earlier, segment - 1, pick_whole(later, segment + 1, segment));
    }
    *bookmark = pick_whole(lanes, segment, *bookmark);
    return moment;
}

INLINE real log_value(const Log *log, const Moment *moment, int slot) {
    Curve curve;
    EACH (term, ORDER)
        curve.coefficient[term] = log_field(log, moment->index, SEGMENT_CURVES + slot * ORDER + term);
    return curve_value(&curve, moment->fraction);
}
#endif
