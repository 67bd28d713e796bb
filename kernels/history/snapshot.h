/* What a leg leaves for the next to start from; abi.h gives the layout. The past is kept as segments, whichever
 * kind of step made it, so the next leg may take either kind, and any step. */

enum {
    SNAPSHOT_STATE = SNAPSHOT_FIXED,
    SNAPSHOT_PEAKS = SNAPSHOT_STATE + VARIABLES,
    SNAPSHOT_QUANTITIES = SNAPSHOT_PEAKS + MODEL_VARIABLES,
    SNAPSHOT_ECHOES = SNAPSHOT_QUANTITIES + QUANTITIES * SNAPSHOT_OF_QUANTITY,
    SNAPSHOT_EVENTS = SNAPSHOT_ECHOES + ECHOES,
    SNAPSHOT_PAST = SNAPSHOT_EVENTS + EVENTS * SNAPSHOT_OF_EVENT,
    SAVED_SLOPE = SAMPLES + 1, /* within a slot's part of a segment */
    SAVED_ECHOES = SAVED_SAMPLES + DELAYED * ORDER,
    SAVED_SEGMENT_SIZE = SAVED_ECHOES + ECHOES
};

INLINE long saved_segment(long age) {
    return SNAPSHOT_PAST + age * SAVED_SEGMENT_SIZE;
}

/* `fraction` of the step `now` is where the state stands. */
INLINE void save_state(const State *state, unsigned lane, real fraction, int segments, double grid_step) {
    const Trajectory *trajectory = &state->trajectory[lane];
    double *snapshot = trajectory->next_snapshot;
    LegReport *report = (LegReport *)(trajectory->summary + SUMMARY_SIZE);
    report->time = lane_time(state, lane, state->now, fraction);
    report->segments = snapshot[SNAPSHOT_SEGMENTS] = segments;
    report->grid_step = snapshot[SNAPSHOT_GRID_STEP] = grid_step;
    REPEAT (variable, VARIABLES)
        snapshot[SNAPSHOT_STATE + variable] = LANE(state->x[variable], lane);
#if ECHOES
    snapshot[SNAPSHOT_ECHOES] = LANE(state->echoes, lane);
#endif
#if EVENTS
    REPEAT (event, EVENTS) {
        double *saved = snapshot + SNAPSHOT_EVENTS + event * SNAPSHOT_OF_EVENT;
        saved[SNAPSHOT_SIDE] = LANE(state->event[event].side, lane);
        saved[SNAPSHOT_LAST] = trajectory->firings[event].last;
        saved[SNAPSHOT_LONGEST] = trajectory->firings[event].longest;
    }
#endif
    report->largest = 0;
    REPEAT (variable, MODEL_VARIABLES) {
        snapshot[SNAPSHOT_PEAKS + variable] = LANE(state->peak[variable], lane);
        report->largest = at_least(report->largest, LANE(state->peak[variable], lane));
    }
}

/* For the lanes that have just closed. The ring's cursor is past their last step. */
COLD void save_ring(State *state, const Ring *ring, int vector) {
    EACH_LANE (lane, state->closed) {
        const Trajectory *trajectory = &state->trajectory[lane];
        const double step = trajectory->plan[PLAN_STEP];
        const double since_zero = SCALAR_MATH(floor)(lane_time(state, lane, state->now, ONES) / step + 0.5);
        const int count = DELAYED ? (int)at_most(since_zero, trajectory->plan[PLAN_REACH]) : 0;
        save_state(state, lane, ONES, count, step);
        REPEAT (age, count) {
            double *segment = trajectory->next_snapshot + saved_segment(age);
            segment[SAVED_FROM] = -(age + 1) * step;
            segment[SAVED_TO] = -age * step;
            EACH (node, SAMPLES + 1) {
                const int position = ring_position(ring, (age + 1) * SAMPLES - node);
                EACH_OF_MANY (slot, DELAYED)
                    segment[SAVED_SAMPLES + slot * ORDER + node] =
                        LANE(*ring_entry(ring, position, slot, vector), lane);
            }
        }
    }
    state->closed = NO_LANES;
}

/* Whether the snapshot's samples can go into the ring as they are. */
INLINE int fits_ring(const Trajectory *trajectory) {
    return trajectory->snapshot && trajectory->plan[PLAN_SEGMENTS] == 0;
}

INLINE void load_ring(const State *state, unsigned lane, const Ring *ring, int vector) {
    const double *snapshot = state->trajectory[lane].snapshot;
    const int count = (int)snapshot[SNAPSHOT_SEGMENTS];
    REPEAT (age, count)
        EACH (node, SAMPLES + 1)
            EACH_OF_MANY (slot, DELAYED)
                LANE(*ring_entry(ring, ring->samples - 1 - (age + 1) * SAMPLES + node, slot, vector), lane) =
                    (scalar)snapshot[saved_segment(age) + SAVED_SAMPLES + slot * ORDER + node];
}

/* The same after a free step, which has just been appended. */
COLD void save_dense(State *state, const DenseHistory *dense) {
    const real reach = to_real(state->reach);
    whole saved = splat_whole(0);
    mask lanes = DELAYED ? state->closed : NO_LANES;
    for (int age = 0;; age++) {
        const whole segment = state->segments - (integer)(age + 1), index = dense_index(dense, segment);
        const real step = to_real(unpack_whole(dense_field(dense, index, SEGMENT_STEP)) - state->now);
        const real from = step + dense_field(dense, index, SEGMENT_FROM) - state->span.to;
        const real to = step + dense_field(dense, index, SEGMENT_TO) - state->span.to;
        lanes &= (segment >= 0) & (to > -reach);
        EACH_LANE (lane, lanes)
            if (age >= state->trajectory[lane].plan[PLAN_SEGMENTS])
                lanes &= NOT(mask_of(1U << lane));
        if (!any_lane(lanes))
            break;
        saved = pick_whole(lanes, saved + 1, saved);
        EACH_LANE (lane, lanes) {
            const Trajectory *trajectory = &state->trajectory[lane];
            double *times = trajectory->next_snapshot + saved_segment(age);
            times[SAVED_FROM] = LANE(from, lane) * trajectory->plan[PLAN_STEP];
            times[SAVED_TO] = age > 0 ? times[SAVED_FROM - SAVED_SEGMENT_SIZE] : 0;
            if (ECHOES)
                times[SAVED_ECHOES] = LANE(dense_field(dense, index, SEGMENT_ECHOES), lane);
        }
        REPEAT (slot, DELAYED) {
            Interpolant curve;
            EACH (term, ORDER)
                curve.coefficient[term] = dense_field(dense, index, SEGMENT_CURVES + slot * ORDER + term);
            REPEAT (entry, ORDER) {
                const real value = NEUTRAL ? curve.coefficient[entry]
                                   : entry == SAVED_SLOPE
                                       ? curve.coefficient[1]
                                       : interpolant_value(&curve, splat((scalar)entry * (scalar)(1.0 / SAMPLES)));
                EACH_LANE (lane, lanes)
                    state->trajectory[lane].next_snapshot[saved_segment(age) + SAVED_SAMPLES + slot * ORDER + entry] =
                        LANE(value, lane);
            }
        }
    }
    EACH_LANE (lane, state->closed)
        save_state(state, lane, state->span.to, (int)LANE(saved, lane), 0);
    state->closed = NO_LANES;
}

/* Appends the segments of one age, for `lanes`. The ring kept no slopes, so those come from the samples of the
 * step itself, which no kink crosses. */
INLINE void load_segments(State *state, const DenseHistory *dense, mask lanes, int age) {
    Span *span = &state->span;
    mask from_ring = NO_LANES;
    EACH_LANE (lane, lanes) {
        const Trajectory *trajectory = &state->trajectory[lane];
        const double *segment = trajectory->snapshot + saved_segment(age);
        from_ring |= mask_of((unsigned)(trajectory->snapshot[SNAPSHOT_GRID_STEP] > 0) << lane);
        LANE(span->from, lane) = (scalar)(segment[SAVED_FROM] / trajectory->plan[PLAN_STEP]);
        LANE(span->to, lane) = (scalar)(segment[SAVED_TO] / trajectory->plan[PLAN_STEP]);
#if ECHOES
        LANE(state->echoes, lane) = (scalar)segment[SAVED_ECHOES];
#endif
        EACH_OF_MANY (slot, DELAYED) {
            StepSamples *path = &span->path[SLOT_VARIABLE[slot]];
            EACH (node, SAMPLES + 1)
                LANE(path->value[node], lane) = (scalar)segment[SAVED_SAMPLES + slot * ORDER + node];
            LANE(path->slope, lane) = (scalar)segment[SAVED_SAMPLES + slot * ORDER + SAVED_SLOPE];
        }
    }
    EACH_OF_MANY (slot, DELAYED) {
        StepSamples *path = &span->path[SLOT_VARIABLE[slot]];
        path->slope = pick(from_ring, slope_from_values(path->value, 0), path->slope);
        span->curve[SLOT_VARIABLE[slot]] = interpolant_through(path);
        EACH (term,
              NEUTRAL ? ORDER : 0) /* these were saved in place of the samples, whose rounding would spoil the slope */
            span->curve[SLOT_VARIABLE[slot]].coefficient[term] = term == SAVED_SLOPE ? path->slope : path->value[term];
    }
    REPEAT (number, CURSORS) { /* each starts on the oldest segment */
        SegmentCursor *cursor = &state->segment_cursor[number];
        const mask first = lanes & (state->segments == 0);
        cursor->next = pick_whole(first, splat_whole(1), cursor->next);
        cursor->from = pick(first, span->from, cursor->from);
        cursor->to = pick(first, span->to, cursor->to);
    }
    dense_append(state, dense, lanes);
}

COLD void load_dense(State *state, const DenseHistory *dense) {
    whole counts = splat_whole(0);
    int most = 0;
    EACH_LANE (lane, state->alive) {
        const Trajectory *trajectory = &state->trajectory[lane];
        const int count =
            trajectory->snapshot && !fits_ring(trajectory) ? (int)trajectory->snapshot[SNAPSHOT_SEGMENTS] : 0;
        LANE(counts, lane) = count;
        most = count > most ? count : most;
    }
    for (int age = most; age-- > 0;)
        load_segments(state, dense, counts > age, age);
#if ECHOES
    EACH_LANE (lane, state->alive & (state->time_zero != 0)) {
        Trajectory *trajectory = &state->trajectory[lane];
        LANE(state->echoes, lane) = (scalar)trajectory->snapshot[SNAPSHOT_ECHOES];
#if EVENTS
        REPEAT (event, EVENTS) {
            const double *saved = trajectory->snapshot + SNAPSHOT_EVENTS + event * SNAPSHOT_OF_EVENT;
            LANE(state->event[event].side, lane) = (scalar)saved[SNAPSHOT_SIDE];
            trajectory->firings[event].last = saved[SNAPSHOT_LAST];
            trajectory->firings[event].longest = saved[SNAPSHOT_LONGEST];
        }
#endif
    }
#endif
}
