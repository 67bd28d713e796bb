/* The start of a leg: its plan becomes its state, and its past fills its ring. */

/* In steps. A `whole` holds it, and to_real converts it, which may be exact only below 2^51. */
#define FARTHEST_REACH BY_PRECISION(1e15, 1e9)

/* Lagrange's weights for a point `lag` samples back, from the window whose newest is `offset` back. */
INLINE void set_weights(State *state, unsigned lane, int delay, double lag, double offset) {
    const double at = offset + (ORDER - 1) - lag;
    REPEAT (entry, ORDER) {
        double above = 1, below = 1;
        REPEAT (other, ORDER) {
            above *= other == entry ? 1 : at - other;
            below *= other == entry ? 1 : entry - other;
        }
        LANE(state->weight[delay][entry], lane) = (scalar)(above / below);
    }
}

#if OBSERVE
INLINE void plan_window(State *state, unsigned lane, const double *plan) {
    const double end = step_ending(plan[PLAN_END]), open = at_most(SCALAR_MATH(floor)(plan[PLAN_OPEN]), end);
    LANE(state->open, lane) = (integer)open;
    LANE(state->open_fraction, lane) = (scalar)at_most(plan[PLAN_OPEN] - open, 1 - EPSILON);
    Trajectory *trajectory = &state->trajectory[lane];
#if LEGS
    LANE(state->ripple_bound, lane) = (scalar)plan[PLAN_RIPPLE];
    REPEAT (quantity, QUANTITIES) {
        TurnStats *stats = &state->turns[quantity];
        LANE(stats->recent_range, lane) = (scalar)plan[PLAN_RANGES + quantity];
        if (!trajectory->snapshot)
            continue;
        const double *saved = trajectory->snapshot + SNAPSHOT_QUANTITIES + quantity * SNAPSHOT_OF_QUANTITY;
        EACH (kind, 2) {
            const long long count = (long long)saved[SNAPSHOT_COUNTS + kind], in_ring = count & (KEPT - 1);
            trajectory->totals[quantity].earlier_turns[kind] = count - in_ring;
            LANE(stats->count[kind], lane) = (integer)in_ring;
        }
        LANE(stats->last_kind, lane) = (scalar)saved[SNAPSHOT_LAST_KIND];
        LANE(stats->last_value, lane) = (scalar)saved[SNAPSHOT_LAST_VALUE];
    }
#endif
    (void)trajectory;
#if EXPONENTS
    integer renormalise_every = EXPONENTS > 1 ? 8 : BY_PRECISION(128, 32);
    while (renormalise_every > 2 && (double)renormalise_every * plan[PLAN_STEP] > plan[PLAN_BIN_WIDTH])
        renormalise_every /= 2; /* so that each bin has a count of its own */
    while ((double)renormalise_every < at_most(plan[PLAN_REACH], 1e9))
        renormalise_every *= 2;
    LANE(state->renormalise_every, lane) = renormalise_every;
    trajectory->grown_to = plan[PLAN_GROWN_TO];
#endif
}
#endif

#if FREE_STEPS
INLINE void plan_free_steps(State *state, unsigned lane, const double *plan) {
    REPEAT (delay, DELAYS) {
        LANE(state->delay[delay], lane) = (scalar)plan[PLAN_DELAYS + delay];
        state->instant |= mask_of((unsigned)(plan[PLAN_DELAYS + delay] == 0) << lane);
    }
    LANE(state->time_zero, lane) = (scalar)(-plan[PLAN_START] / plan[PLAN_STEP]);
    REPEAT (point, plan[PLAN_HANDOVER] > 0 ? BREAKS + 1 : 0) {
        const double never = plan[PLAN_END] + 2,
                     position = point < BREAKS ? at_most(at_least(plan[PLAN_BREAKS + point], -1), never) : never;
        const double step = SCALAR_MATH(floor)(position);
        LANE(state->break_step[point], lane) = LANE(pack_whole(splat_whole((integer)step)), lane);
        LANE(state->break_fraction[point], lane) = (scalar)(position - step);
    }
    LANE(state->width, lane) = 1;
    LANE(state->largest, lane) = (scalar)plan[PLAN_LARGEST];
    LANE(state->credit, lane) = BURST;
}
#endif

#if LEGS
INLINE double *snapshot_at(const Run *run, long long number) {
    return run->snapshots + (run->snapshot_places ? run->snapshot_places[number] : number * run->snapshot_size);
}
#endif

/* `state` is all zeros. A lane that only fills up its vector has `wanted` 0, and writes nothing. */
COLD void plan_lane(State *state, const Run *run, unsigned lane, long long seat, int wanted) {
    const double *plan = run->plans + seat * PLAN_SIZE, end = step_ending(plan[PLAN_END]);
    Trajectory *trajectory = &state->trajectory[lane];
    trajectory->plan = plan;
    trajectory->stream = (unsigned long long)plan[PLAN_INDEX];
    trajectory->summary = wanted ? run->summaries + seat * REPORT_SIZE : 0;
    if (run->row_count > 0)
        trajectory->trace = run->trace + (LEGS ? (long long)plan[PLAN_ITEM] : seat) * run->row_capacity * QUANTITIES;
    if (run->extrema)
        trajectory->extrema = run->extrema + seat * 2 * QUANTITIES * KEPT;
    trajectory->row = (long long)plan[PLAN_ROW];
#if LEGS
    const long long current = (long long)plan[PLAN_SNAPSHOT];
    trajectory->snapshot = plan[PLAN_START] > 0 ? snapshot_at(run, 2 * seat + current) : 0;
    trajectory->next_snapshot = snapshot_at(run, 2 * seat + 1 - current);
    LANE(state->inputs.origin, lane) = (scalar)plan[PLAN_START];
#endif
    if (wanted) {
        EACH_OF_MANY (entry, SUMMARY_SIZE)
            trajectory->summary[entry] = entry < SUMMARY_PERIOD ? 0 : NOT_A_NUMBER;
        trajectory->summary[SUMMARY_STATUS] = plan[PLAN_STATUS];
        trajectory->summary[SUMMARY_ROWS] = plan[PLAN_ROW];
    }

    state->alive |= mask_of((unsigned)(wanted && plan[PLAN_STATUS] == STATUS_OK) << lane);
    LANE(state->step, lane) = (scalar)plan[PLAN_STEP];
    LANE(state->end, lane) = (integer)end;
    LANE(state->end_fraction, lane) = (scalar)at_most(plan[PLAN_END] - end, 1);
#if MONITORED
    LANE(state->middle, lane) = plan[PLAN_START] > 0 ? -1 : (integer)(end + 1) / 2;
#endif
    LANE(state->handover, lane) = (integer)plan[PLAN_HANDOVER];
    LANE(state->reach, lane) = (integer)at_most(plan[PLAN_REACH], FARTHEST_REACH);
    REPEAT (coefficient, COEFFICIENTS)
        LANE(state->inputs.own[coefficient], lane) = (scalar)plan[PLAN_COEFFICIENTS + coefficient];
    REPEAT (delay, DELAYS) {
        LANE(state->offset[delay], lane) = (integer)plan[PLAN_OFFSETS + delay];
        if (delay > 0 && plan[PLAN_RING] > 0)
            set_weights(state, lane, delay, SAMPLES * plan[PLAN_DELAYS + delay], plan[PLAN_OFFSETS + delay]);
    }
    schedule_row(state, run, lane);
    draw_perturbation(state, run, lane);
#if OBSERVE
    plan_window(state, lane, plan);
#endif
#if FREE_STEPS
    plan_free_steps(state, lane, plan);
#endif
}

/* Puts the model's own start, as it is integrated, into state->x. */
INLINE void start_at_zero(State *state, const Run *run, mask lanes) {
    model_start(&state->inputs, ZEROS, state->draw, state->x);
#if AVERAGE_SPAN
    add_averages(state, run, lanes);
#endif
    (void)run;
    REPEAT (variable, MODEL_VARIABLES)
        state->x[variable] = integrated_value(&state->inputs, variable, state->x[variable]);
    stop_lanes(state, lanes & NOT(squared_size(&state->inputs, state->x) < SQUARE_LIMIT), STATUS_DIVERGED, ZEROS);
    stop_lanes(state, lanes & state->alive & is_negative(&state->inputs, state->x), STATUS_EXTINCT, ZEROS);
}

#if LEGS
INLINE void start_from_snapshots(State *state) {
    REPEAT (lane, LANES) {
        const Trajectory *trajectory = &state->trajectory[lane];
        REPEAT (variable, trajectory->snapshot ? VARIABLES : 0)
            LANE(state->x[variable], lane) = (scalar)trajectory->snapshot[SNAPSHOT_STATE + variable];
        REPEAT (entry, MONITORED && trajectory->summary ? MONITOR_ENTRIES : 0) {
            VariableReport *report = (VariableReport *)(trajectory->summary + REPORT_VARIABLES) + entry;
            report->error = report->rate = 0;
        }
        REPEAT (variable, trajectory->summary ? MODEL_VARIABLES : 0) {
            VariableReport *report = (VariableReport *)(trajectory->summary + REPORT_VARIABLES) + variable;
            report->first = LANE(state->x[variable], lane);
            report->multiplicative = LANE(multiplicative_lanes(&state->inputs, variable), lane) != 0;
            report->kin = KIN[variable];
            if (trajectory->snapshot)
                LANE(state->peak[variable], lane) = (scalar)trajectory->snapshot[SNAPSHOT_PEAKS + variable];
        }
    }
}
#endif

INLINE void list_offsets(Offsets *offsets, whole offset) {
    for (unsigned left = lanes_of(NOT(NO_LANES)); left; offsets->count++) {
        const integer next = LANE(offset, LOWEST_BIT(left));
        offsets->distinct[offsets->count] = (int)next;
        left &= lanes_of(offset != splat_whole(next));
    }
}

/* After plan_lane for every lane. */
COLD void begin_state(State *state, const Run *run) {
#ifndef __CUDACC__
    REPEAT (value, SHARED_VALUES)
        state->inputs.shared[value] = splat(((const scalar *)run->shared)[value]);
#endif
    REPEAT (delay, LANES > 1 && ON_GRID ? DELAYS : 0)
        list_offsets(&state->offsets[delay], state->offset[delay]);
    state->inputs.recording = run->recording;
    state->inputs.series = run->series;
    state->per_step = ONES / state->step;
    state->noise_gain = real_sqrt(state->per_step);
#if OBSERVE
    const Range empty = {splat(BEYOND_ANY), splat(-BEYOND_ANY)};
    REPEAT (quantity, QUANTITIES)
        state->turns[quantity].range = state->turns[quantity].maxima = state->turns[quantity].maxima_before_last =
            empty;
#endif
#if CURVED
    state->allowed_difference = splat(allowed_difference(run));
#endif
#if CASCADE
    model_decays(&state->inputs, ZEROS, state->span.point);
    REPEAT (decay, DECAYS)
        find_decay(&state->decay[decay], state->step, state->span.point[decay]);
#endif
#if ECHOES
    state->echoes = splat(ECHO_LEVELS);
#endif
#if INTEGRALS
    state->quadrature_tolerance = splat(NOISE_PROCESSES ? (scalar)NOISY_QUADRATURE : span_tolerance(run));
#endif

#if MULTIPLICATIVE
    model_stays_positive(&state->inputs, ZEROS, state->draw, state->span.point);
    REPEAT (variable, MODEL_VARIABLES)
        state->inputs.multiplicative[variable] = state->span.point[variable] != 0;
#endif
#if LEGS
    const mask at_zero = state->alive & (state->time_zero == 0);
    if (any_lane(at_zero))
        start_at_zero(state, run, at_zero);
    start_from_snapshots(state);
#else
    start_at_zero(state, run, state->alive);
#endif
}

/* Samples the past as it stands at the handover: the dense history, and before it the history. It goes to
 * `vectors` of them, from `vector` on. */
INLINE void sample_past(State *state, const Ring *ring, int vector, int vectors, const DenseHistory *dense,
                        mask lanes) {
    const Inputs inputs = state->inputs;
    const real step = state->step, farthest = -to_real(state->reach), now = to_real(state->now);
    real draw[MODEL_VARIABLES];
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        draw[variable] = state->draw[variable];
#if FREE_STEPS
    SegmentCursor cursor = state->segment_cursor[0];
    Interpolant curves[AT_LEAST_ONE(DELAYED)];
    cursor.curves_current = 0;
#endif
    UNROLL(1)
    for (int back = ring->samples - (STEPS_UNCHECKED - 1) * SAMPLES - 1; back >= 0; back--) {
        const real position = greater(splat((scalar)-back * (scalar)(1.0 / SAMPLES)), farthest);
        real past[VARIABLES];
        history_at(&inputs, (now + position) * step, draw, past);
#if FREE_STEPS
        Moment moment = dense_find(state, dense, &cursor, lanes, position, splat(-SLIVER));
        moment.fraction = greater(moment.fraction, ZEROS); /* a longer step may reach past what was kept */
        EACH_OF_MANY (slot, DELAYED)
            past[SLOT_VARIABLE[slot]] = pick(moment.before_start, past[SLOT_VARIABLE[slot]],
                                             dense_value(dense, &cursor, &moment, slot, &curves[slot]));
        cursor.curves_current = 1;
#endif
        EACH_OF_MANY (slot, DELAYED)
            EACH (copy, vectors)
                *ring_entry(ring, ring->samples - 1 - back, slot, vector + copy) = past[SLOT_VARIABLE[slot]];
    }
    (void)dense, (void)lanes;
}

INLINE void fill_ring(State *state, const Run *run, real *ring_data, int vector, int vectors, real *dense_data) {
    const Ring ring = {ring_data, run->ring_samples, 0};
    const DenseHistory dense = {dense_data, run->dense_segments};
    mask sampled = DELAYED ? state->alive : NO_LANES;
#if LEGS
    EACH_LANE (lane, sampled)
        if (fits_ring(&state->trajectory[lane]))
            sampled &= NOT(mask_of(1U << lane));
#endif
    if (any_lane(sampled))
        sample_past(state, &ring, vector, vectors, &dense, sampled);
#if LEGS
    EACH_LANE (lane, state->alive & NOT(sampled))
        if (DELAYED)
            load_ring(state, lane, &ring, vector);
#endif
}
