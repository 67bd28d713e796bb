/* The start of a trajectory: its plan becomes its state, and its past fills its ring. */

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
    LANE(state->early, lane) = (integer)(open + 0.25 * (end - open));
    LANE(state->late, lane) = (integer)(open + 0.75 * (end - open));
    REPEAT (quantity, QUANTITIES) {
        const Interval empty = {1e308, -1e308};
        QuantityStats *series = &state->trajectory[lane].series[quantity];
        series->all = series->late = series->early_maxima = series->late_maxima = empty;
    }
#if EXPONENTS
    integer renormalise_every = EXPONENTS > 1 ? 8 : BY_PRECISION(128, 32);
    while ((double)renormalise_every < plan[PLAN_REACH])
        renormalise_every *= 2;
    LANE(state->renormalise_every, lane) = renormalise_every;
    state->trajectory[lane].grown_to = -1;
#endif
}
#endif

#if FREE_STEPS
INLINE void plan_free_steps(State *state, unsigned lane, const double *plan) {
    REPEAT (delay, DELAYS) {
        LANE(state->delay[delay], lane) = (scalar)plan[PLAN_DELAYS + delay];
        state->instant |= mask_of((unsigned)(plan[PLAN_DELAYS + delay] == 0) << lane);
    }
    REPEAT (point, BREAKS + 1) {
        const double never = plan[PLAN_END] + 2,
                     position = point < BREAKS ? at_most(plan[PLAN_BREAKS + point], never) : never;
        const double step = SCALAR_MATH(floor)(position);
        LANE(state->break_step[point], lane) = LANE(pack_whole(splat_whole((integer)step)), lane);
        LANE(state->break_fraction[point], lane) = (scalar)(position - step);
    }
    LANE(state->width, lane) = 1;
    LANE(state->credit, lane) = SUBSTEP_BURST;
}
#endif

/* `state` is all zeros. A lane that only fills up its vector has `wanted` 0, and writes nothing. */
COLD void plan_lane(State *state, const Run *run, unsigned lane, long long item, long long slot, int wanted) {
    const double *plan = run->plans + item * PLAN_SIZE, end = step_ending(plan[PLAN_END]);
    Trajectory *trajectory = &state->trajectory[lane];
    trajectory->plan = plan;
    trajectory->stream = (unsigned long long)plan[PLAN_INDEX];
    trajectory->summary = wanted ? run->summaries + item * SUMMARY_SIZE : 0;
    if (run->row_count > 0)
        trajectory->trace = run->trace + item * run->row_capacity * QUANTITIES;
    if (OBSERVE && !NOISE_PROCESSES)
        trajectory->extrema = run->extrema + (run->keep == KEEP_NONE ? slot : item) * (2 * QUANTITIES * KEPT);
    REPEAT (entry, wanted ? SUMMARY_SIZE : 0)
        trajectory->summary[entry] = entry < SUMMARY_PERIOD ? 0 : NOT_A_NUMBER;
    if (wanted)
        trajectory->summary[SUMMARY_STATUS] = plan[PLAN_STATUS];

    state->alive |= mask_of((unsigned)(wanted && plan[PLAN_STATUS] == STATUS_OK) << lane);
    LANE(state->step, lane) = (scalar)plan[PLAN_STEP];
    LANE(state->end, lane) = (integer)end;
    LANE(state->end_fraction, lane) = (scalar)at_most(plan[PLAN_END] - end, 1);
    LANE(state->handover, lane) = (integer)plan[PLAN_HANDOVER];
    LANE(state->reach, lane) = (integer)plan[PLAN_REACH];
    REPEAT (coefficient, COEFFICIENTS)
        LANE(state->inputs.own[coefficient], lane) = (scalar)plan[PLAN_COEFFICIENTS + coefficient];
    REPEAT (delay, DELAYS) {
        LANE(state->offset[delay], lane) = (integer)plan[PLAN_OFFSETS + delay];
        if (delay > 0)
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

#if AVERAGE_SPAN
/* The hidden variables of erlang start from the average of a history that is not constant. The
 * integrand is a function of the time before 0, in units of each kernel's own 1/rate. */
INLINE void add_averages(State *state) {
    enum { PANELS_PER_UNIT = 32 };
    Span *span = &state->span;
    REPEAT (panel, AVERAGE_SPAN * PANELS_PER_UNIT)
        REPEAT (point, 4) { /* Gauss-Legendre, from the far end so that small terms come first */
            const int outer = point & 1;
            const double node = (point & 2 ? 0.5 : -0.5) * (outer ? 0.8611363115940526 : 0.3399810435848563);
            const double weight = 0.5 * (outer ? 0.3478548451374538 : 0.6521451548625461) / PANELS_PER_UNIT;
            model_averaged(&state->inputs, splat((scalar)(AVERAGE_SPAN - (panel + 0.5 + node) / PANELS_PER_UNIT)),
                           state->draw, span->point);
            REPEAT (variable, MODEL_VARIABLES)
                state->x[variable] += span->point[variable] * (scalar)weight;
        }
}
#endif

/* After plan_lane for every lane. */
COLD void begin_state(State *state, const Run *run) {
#ifndef __CUDACC__
    REPEAT (value, SHARED_VALUES)
        state->inputs.shared[value] = splat(((const scalar *)run->shared)[value]);
#endif
    state->inputs.recording = run->recording;
    state->per_step = ONES / state->step;
    state->noise_gain = real_sqrt(state->per_step);
    model_start(&state->inputs, ZEROS, state->draw, state->x);
#if AVERAGE_SPAN
    add_averages(state);
#endif
    EACH_LANE (lane, state->alive)
        REPEAT (variable, VISIBLE) {
            LANE(state->x[variable], lane) *= (scalar)(1 + state->trajectory[lane].plan[PLAN_NUDGE] / (variable + 1));
#if OBSERVE
            state->trajectory[lane].series[variable].initial = LANE(state->x[variable], lane);
#endif
        }
    stop_lanes(state, state->alive & NOT(squared_size(state->x) < SQUARE_LIMIT), STATUS_DIVERGED, ZEROS);
    stop_lanes(state, state->alive & is_negative(state->x), STATUS_EXTINCT, ZEROS);
}

/* Samples the past as it stands at the handover: the dense history, and before it the history. */
INLINE void fill_ring(State *state, const Run *run, real *ring_data, int vector, real *dense_data) {
    if (!DELAYED || !any_lane(state->alive))
        return;
    const Ring ring = {ring_data, run->ring_samples, 0};
    const DenseHistory dense = {dense_data, run->dense_segments};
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
    REPEAT (back, ring.samples - (STEPS_UNCHECKED - 1) * SAMPLES) {
        const real position = greater(splat((scalar)-back * (scalar)(1.0 / SAMPLES)), farthest);
        real past[VARIABLES];
        model_history(&inputs, lesser((now + position) * step, ZEROS), draw, past);
#if FREE_STEPS
        const Moment moment = dense_find(state, &dense, &cursor, state->alive, position, splat(-SLIVER));
        EACH_OF_MANY (slot, DELAYED)
            past[SLOT_VARIABLE[slot]] = pick(moment.before_start, past[SLOT_VARIABLE[slot]],
                                             dense_value(&dense, &cursor, &moment, slot, &curves[slot]));
        cursor.curves_current = 1;
#endif
        EACH_OF_MANY (slot, DELAYED)
            *ring_entry(&ring, ring.samples - 1 - back, slot, vector) = past[SLOT_VARIABLE[slot]];
    }
    (void)dense;
}
