/* What a leg leaves for the next to start from; abi.h gives the layout. The past is kept as segments, whichever
 * kind of step made it, so the next leg may take either kind, and any step. */

enum {
    SNAPSHOT_STATE = SNAPSHOT_FIXED,
    SNAPSHOT_PEAKS = SNAPSHOT_STATE + VARIABLES,
    SNAPSHOT_QUANTITIES = SNAPSHOT_PEAKS + MODEL_VARIABLES,
    SNAPSHOT_ECHOES = SNAPSHOT_QUANTITIES + QUANTITIES * SNAPSHOT_OF_QUANTITY,
    SNAPSHOT_EVENTS = SNAPSHOT_ECHOES + ECHOES,
    SNAPSHOT_PAST = SNAPSHOT_EVENTS + EVENTS * SNAPSHOT_OF_EVENT,
    SAVED_SEGMENT_SIZE = SAVED_SAMPLES + SEGMENT_SIZE - SEGMENT_CURVES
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
        double *segment = trajectory->next_snapshot + saved_segment(0);
        const real *end = ring_entry(ring, ring_position(ring, 0), 0, vector);
        REPEAT (age, count) { /* the samples of one step are together, and its start is the end of the one before */
            const real *start = ring_entry(ring, ring_position(ring, (age + 1) * SAMPLES), 0, vector);
            segment[SAVED_FROM] = -(age + 1) * step;
            segment[SAVED_TO] = -age * step;
            EACH (node, SAMPLES + 1) {
                const real *row = node == 0 ? start : end - (SAMPLES - node) * RING_ROW;
                EACH_OF_MANY (slot, DELAYED)
                    segment[SAVED_SAMPLES + slot * ORDER + node] = LANE(row[slot * RING_STRIDE], lane);
            }
            segment += SAVED_SEGMENT_SIZE;
            end = start;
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

/* A leg of plain free steps reads only a stretch of the past for each delay, and changes none of it. The rest goes
 * straight from one snapshot to the next. That matters near a death, where legs are short and segments many. */
INLINE int passes_past_on(const Trajectory *trajectory) {
    enum { FEW_DELAYS = 4 };
    return !ADAPTIVE && EXPONENTS == 0 && DELAYS <= FEW_DELAYS && trajectory->snapshot &&
           trajectory->snapshot[SNAPSHOT_GRID_STEP] == 0 && trajectory->plan[PLAN_RING] == 0;
}

/* Those of the last snapshot follow the `own` that the leg has saved, up to `most` in all. Returns how many there are.
 */
INLINE int pass_segments_on(const Trajectory *trajectory, int own, int most) {
    const double start = trajectory->next_snapshot[saved_segment(own - 1) + SAVED_FROM];
    const double farthest = -trajectory->plan[PLAN_REACH] * trajectory->plan[PLAN_STEP];
    int age = own;
    for (; age < most; age++) {
        const double *earlier = trajectory->snapshot + saved_segment(age - own);
        double *saved = trajectory->next_snapshot + saved_segment(age);
        if (!(start + earlier[SAVED_TO] > farthest))
            break;
        EACH_OF_MANY (entry, SAVED_SEGMENT_SIZE - SAVED_SAMPLES)
            saved[SAVED_SAMPLES + entry] = earlier[SAVED_SAMPLES + entry];
        saved[SAVED_FROM] = start + earlier[SAVED_FROM];
        saved[SAVED_TO] = start + earlier[SAVED_TO];
    }
    return age;
}

/* Returns how many segments it saved. */
INLINE int save_segments(const State *state, const DenseHistory *dense, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double step = trajectory->plan[PLAN_STEP];
    const integer held = LANE(state->segments, lane);
    const int most = DELAYED ? (int)at_most((double)held, trajectory->plan[PLAN_SEGMENTS]) : 0;
    const integer own = passes_past_on(trajectory) ? held - (integer)trajectory->snapshot[SNAPSHOT_SEGMENTS] : held;
    const scalar end = LANE(state->span.to, lane), reach = (scalar)LANE(state->reach, lane);
    double next_from = 0;
    REPEAT (age, most) {
        if (age == own)
            return pass_segments_on(trajectory, age, most);
        const real *segment = dense_segment(dense, held - 1 - age);
        const scalar back =
            (scalar)(LANE(unpack_whole(segment[SEGMENT_STEP * DENSE_STRIDE]), lane) - LANE(state->now, lane));
        if (!(back + LANE(segment[SEGMENT_TO * DENSE_STRIDE], lane) - end > -reach))
            return age;
        double *saved = trajectory->next_snapshot + saved_segment(age);
        saved[SAVED_TO] = next_from;
        saved[SAVED_FROM] = next_from = (back + LANE(segment[SEGMENT_FROM * DENSE_STRIDE], lane) - end) * step;
        EACH_OF_MANY (entry, SAVED_SEGMENT_SIZE - SAVED_SAMPLES)
            saved[SAVED_SAMPLES + entry] = LANE(segment[(SEGMENT_CURVES + entry) * DENSE_STRIDE], lane);
    }
    return most;
}

/* The same after a free step, which has just been appended. */
COLD void save_dense(State *state, const DenseHistory *dense) {
    EACH_LANE (lane, state->closed)
        save_state(state, lane, state->span.to, save_segments(state, dense, lane), 0);
    state->closed = NO_LANES;
}

/* A snapshot's segments go to the start of the dense history, oldest first. This copies some of them. */
COLD void load_segments(const State *state, const DenseHistory *dense, unsigned lane, int first, int end) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double step = trajectory->plan[PLAN_STEP];
    const int count = (int)LANE(state->segments, lane);
    UNROLL(1)
    for (int number = first; number < (end < count ? end : count); number++) {
        const double *saved = trajectory->snapshot + saved_segment(count - 1 - number);
        real *segment = dense_segment(dense, number);
        LANE(segment[SEGMENT_STEP * DENSE_STRIDE], lane) = 0;
        LANE(segment[SEGMENT_FROM * DENSE_STRIDE], lane) = (scalar)(saved[SAVED_FROM] / step);
        LANE(segment[SEGMENT_TO * DENSE_STRIDE], lane) = (scalar)(saved[SAVED_TO] / step);
        EACH_OF_MANY (entry, SAVED_SEGMENT_SIZE - SAVED_SAMPLES)
            LANE(segment[(SEGMENT_CURVES + entry) * DENSE_STRIDE], lane) = (scalar)saved[SAVED_SAMPLES + entry];
    }
}

/* The number of the snapshot's segment that holds a position, in steps from the leg's start; or of the nearest. */
COLD int segment_holding(const Trajectory *trajectory, double position) {
    const int count = (int)trajectory->snapshot[SNAPSHOT_SEGMENTS];
    const double time = position * trajectory->plan[PLAN_STEP];
    int low = 0;
    for (int high = count; high - low > 1;) {
        const int middle = (low + high) / 2;
        if (trajectory->snapshot[saved_segment(count - 1 - middle) + SAVED_FROM] < time)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Puts each delay's cursor a step before where it will read first, and the others as far back as any reads. */
INLINE void place_cursors(State *state, const DenseHistory *dense, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    REPEAT (number, LANE(state->segments, lane) > 0 ? CURSORS : 0) {
        const double lag = number < DELAYS ? trajectory->plan[PLAN_DELAYS + number] : trajectory->plan[PLAN_REACH];
        const int first = segment_holding(trajectory, -lag - 1);
        if (passes_past_on(trajectory))
            load_segments(state, dense, lane, first,
                          segment_holding(trajectory, trajectory->plan[PLAN_END] - lag + 1) + 1);
        SegmentCursor *cursor = &state->segment_cursor[number];
        LANE(cursor->next, lane) = first + 1;
        LANE(cursor->from, lane) = LANE(dense_segment(dense, first)[SEGMENT_FROM * DENSE_STRIDE], lane);
        LANE(cursor->to, lane) = LANE(dense_segment(dense, first)[SEGMENT_TO * DENSE_STRIDE], lane);
    }
}

/* Turns samples into curves. The ring kept no slopes, so those come from the step itself, which no kink crosses. */
INLINE void draw_segment(real *segment, mask lanes) {
    EACH_OF_MANY (slot, DELAYED) {
        real *entries = segment + (SEGMENT_CURVES + slot * ORDER) * DENSE_STRIDE;
        StepSamples path;
        EACH (node, SAMPLES + 1)
            path.value[node] = entries[node * DENSE_STRIDE];
        path.slope = slope_from_values(path.value, 0);
        const Interpolant curve = interpolant_through(&path);
        EACH (term, ORDER)
            entries[term * DENSE_STRIDE] = pick(lanes, curve.coefficient[term], entries[term * DENSE_STRIDE]);
    }
}

COLD void load_dense(State *state, const DenseHistory *dense) {
    enum { CACHED_SEGMENTS = 16 }; /* all lanes fill in so many while those are in the nearest cache */
    mask loaded = NO_LANES, copied = NO_LANES, sampled = NO_LANES;
    int most = 0, most_sampled = 0;
    EACH_LANE (lane, state->alive) {
        const Trajectory *trajectory = &state->trajectory[lane];
        if (!trajectory->snapshot || fits_ring(trajectory))
            continue;
        const int count = (int)trajectory->snapshot[SNAPSHOT_SEGMENTS];
        LANE(state->segments, lane) = count;
        loaded |= mask_of(1U << lane);
        if (passes_past_on(trajectory))
            continue;
        copied |= mask_of(1U << lane);
        most = count > most ? count : most;
        if (ON_GRID && trajectory->snapshot[SNAPSHOT_GRID_STEP] > 0) {
            sampled |= mask_of(1U << lane);
            most_sampled = count > most_sampled ? count : most_sampled;
        }
    }
    UNROLL(1)
    for (int first = 0; first < most; first += CACHED_SEGMENTS) {
        EACH_LANE (lane, copied)
            load_segments(state, dense, lane, first, first + CACHED_SEGMENTS);
        REPEAT (place, most_sampled - first < CACHED_SEGMENTS ? most_sampled - first : CACHED_SEGMENTS)
            draw_segment(dense_segment(dense, first + place), sampled);
    }
    EACH_LANE (lane, loaded)
        place_cursors(state, dense, lane);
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
