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

/* Where a moment lies: in the history, or else at a fraction of the bookmark's segment. */
typedef struct {
    mask before_start;
    real fraction, time;
} Moment;

/* `position` is in steps from the start of the current one. Moves the bookmark to the segment that
 * holds `position + lean`, which picks the side of a jump. */
INLINE Moment log_find(const State *state, const Log *log, Bookmark *bookmark, mask lanes, real position, real lean) {
    const real target = position + lean;
    const whole full = state->segments - log->segments, oldest = pick_whole(full < 0, splat_whole(0), full);
    Moment moment;
    moment.before_start = (target < -to_real(state->now)) | (state->segments == 0);
    moment.time = lesser(time_at(state->step, state->now, position), ZEROS);
    lanes &= NOT(moment.before_start);
    for (;;) {
        const whole segment = bookmark->next - 1;
        const real step = to_real(bookmark->step - state->now);
        const mask earlier = lanes & (target < step + bookmark->from) & (segment > oldest);
        const mask later = lanes & (target >= step + bookmark->to) & (bookmark->next < state->segments);
        if (!any_lane(earlier | later)) {
            moment.fraction = (position - step - bookmark->from) / (bookmark->to - bookmark->from);
            return moment;
        }
        bookmark->next =
            pick_whole(earlier, segment,
                       pick_whole(later, pick_whole(segment < oldest, oldest, bookmark->next) + 1, bookmark->next));
        const whole index = log_index(log, bookmark->next - 1);
        bookmark->step = pick_whole(earlier | later, unpack_whole(log_field(log, index, SEGMENT_STEP)), bookmark->step);
        bookmark->from = pick(earlier | later, log_field(log, index, SEGMENT_FROM), bookmark->from);
        bookmark->to = pick(earlier | later, log_field(log, index, SEGMENT_TO), bookmark->to);
        bookmark->curves_current = 0;
    }
}

/* `curve` is the caller's copy of the one at the bookmark. */
INLINE real log_value(const Log *log, const Bookmark *bookmark, const Moment *moment, int slot, Curve *curve) {
    if (!bookmark->curves_current) {
        const whole index = log_index(log, bookmark->next - 1);
        EACH (term, ORDER)
            curve->coefficient[term] = log_field(log, index, SEGMENT_CURVES + slot * ORDER + term);
    }
    return curve_value(curve, moment->fraction);
}
#endif
