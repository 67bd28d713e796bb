/* Free steps: the general path. Each trajectory splits a step of the grid where it must, and finds
 * its delayed values by searching the dense history.
 *
 *   - A step is split at the breakpoints that the host lists: the kinks that spread from t = 0.
 *   - A delay shorter than the step reads the step's own curve, and the step is repeated until that
 *     curve has the method's order. A delay of zero reads the stage itself.
 *   - With ADAPTIVE, a step is also split where its curve fails to satisfy the equations. That finds
 *     the kinks and jumps which no list can foresee. */

/* Of a rejected span. At a jump the error falls only as the width, and a third finds it fastest. */
#define SHRINKAGE 0.35
#define STIFF_SAFETY 0.75 /* of the width at which the error would be just what is allowed */
/* A span may stretch by this much, so that it leaves no sliver behind. */
#define STRETCH 1.1

/* Accepts or rejects the span, and chooses the next width. Returns the accepted lanes. */
INLINE mask control_error(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    const real width = state->span.to - state->span.from;
    real error = span_error(state, run, dense, attempt);
#if RATE_SWITCHES
    const mask passing = attempt->lanes & (error <= 1);
    if (any_lane(passing))
        error = pick(passing, greater(error_of_switches(state, run, dense, attempt, passing), error), error);
#endif
#if INTEGRALS
    REPEAT (integral, INTEGRALS)
        state->window[integral].size =
            pick(attempt->lanes & (error <= 1), state->window[integral].last_size, state->window[integral].size);
#endif
#if CONDITIONAL_EVENTS
    error = real_max(error, probe_gaps(state, dense, attempt));
#endif
    const mask at_limit = (width <= NARROWEST_SPAN) | (state->credit < 1);
    const mask accepted = attempt->lanes & (at_limit | ((error <= 1) & NOT(attempt->bad_delay)));
    const scalar doubling = (scalar)0.5 / (1 << ORDER);
    const real growth = pick(error < doubling * doubling, splat(4), pick(error < doubling, splat(2), ONES));
    real next = pick(accepted, greater(width * growth, state->width), width * (scalar)SHRINKAGE);
    if (STIFF) { /* its spans are dear enough to be fitted closely */
        const real factor =
            (scalar)STIFF_SAFETY * real_exp(real_log(greater(error, splat(EPSILON))) * (scalar)(-1.0 / ORDER));
        const real fitted = width * clamp(factor, splat((scalar)0.25), splat(4));
        next = pick(accepted,
                    pick(factor > 1, greater(fitted, state->width), greater(fitted, width * (scalar)STIFF_SAFETY)),
                    pick(error > 1, fitted, next));
    }
    state->width = pick(attempt->lanes, lesser(next, ONES), state->width);
    state->credit -= truth(accepted & (state->span.to < 1));
    state->spans += truth(accepted);
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        state->peak[variable] = pick(accepted, size_of(state, variable, state->x[variable]), state->peak[variable]);
    flag_lanes(state, accepted & is_short_of_credit(state), FLAG_INACCURATE);
    return accepted;
}

/* Where the span that starts at `from` must end: at a breakpoint, the run's end or the step's. */
INLINE real span_end(State *state, mask lanes, real from) {
    const real to = pick(state->now == state->end, state->end_fraction, ONES);
    for (;;) {
        const whole step = unpack_whole(gather(state->break_step, state->next_break));
        const real fraction = gather(state->break_fraction, state->next_break);
        const mask here = step == state->now;
        const mask passed = lanes & ((step < state->now) | (here & (fraction <= from + SLIVER)));
        if (!any_lane(passed))
            return pick(here & (fraction < to - SLIVER), fraction, to);
        state->next_break = pick_whole(passed, state->next_break + 1, state->next_break);
    }
}

/* Error control has judged the spans that it split, so only whole steps say whether the step is too long. */
INLINE void monitor_span(State *state, mask lanes) {
    const Span *span = &state->span;
#if MONITORED
    const mask judged = ADAPTIVE ? lanes & (span->to - span->from == 1) : lanes;
    EACH_OF_MANY (variable, VARIABLES)
        monitor_variable(&state->monitor, &state->inputs, variable, state->x[variable],
                         pick(judged, span->error[variable], ZEROS), pick(lanes, span->rate[variable], ZEROS));
#endif
    EACH_OF_MANY (variable, WATCHES_CRASHES ? MODEL_VARIABLES : 0)
        watch_crash(&state->monitor, &state->inputs, variable, state->x[variable],
                    pick(lanes, span->path[variable].slope, ZEROS), ONES);
    if (NARROW_PULSES && !ADAPTIVE)
        state->monitor.pulse_unseen |=
            lanes & pulse_may_hide(&state->inputs, time_at(state->step, state->now, span->from),
                                   time_at(state->step, state->now, span->to));
}

/* Where the past took many short spans, something happened, and it may come back through a delay as a pulse that a long
 * span would step over. So a span reads no more than a few segments through each delay. */
COLD void end_after_few_segments(State *state, const DenseHistory *dense, mask lanes) {
    enum { MOST_SEGMENTS_READ = 4 };
    Span *span = &state->span;
    REPEAT (delay, DELAYED && !MANY_DELAYS ? DELAYS : 0) {
        if (DELAY_VARIES[delay])
            continue;
        SegmentCursor *cursor = &state->segment_cursor[delay];
        const Moment start = dense_find(state, dense, cursor, lanes, span->from - state->delay[delay], splat(SLIVER));
        const whole unread =
            pick_whole(start.before_start, splat_whole(0), cursor->next - 1) + (integer)MOST_SEGMENTS_READ;
        const real end = segment_start(state, dense, unread) + state->delay[delay];
        span->to = pick(lanes & (unread < state->segments) & (end > span->from + SLIVER) & (end < span->to - SLIVER),
                        end, span->to);
    }
}

INLINE void choose_span(State *state, const DenseHistory *dense, mask lanes) {
    Span *span = &state->span;
    const mask may_split = lanes & (state->credit >= 1);
    span->to = span_end(state, lanes, span->from);
    if (ADAPTIVE)
        span->to = pick((state->credit >= 1) & (span->from + (scalar)STRETCH * state->width < span->to),
                        span->from + state->width, span->to);
    if (ADAPTIVE)
        end_after_few_segments(state, dense, may_split);
#if EVENTS
    span->to = pick((state->event_step == state->now) & (state->event_fraction < span->to - SLIVER),
                    state->event_fraction, span->to);
#endif
    if (ADAPTIVE && (TIME_SWITCHES || NARROW_PULSES))
        span->to = end_before_pulse(state, may_split, span->from, span->to);
#if ECHOES
    end_at_echo(state, dense, may_split);
#endif
}

/* The stages' taps are less accurate than the samples'. */
INLINE void draw_outputs(State *state, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    attempt->integrated = STIFF ? 0 : attempt->integrated; /* its stages lie elsewhere */
    for (int node = STIFF ? 0 : 1; node <= SAMPLES && OUTPUTS_READ_PAST; node++) {
        REPEAT (variable, VARIABLES)
            span->point[variable] = span->path[variable].value[node];
        look_back(state, dense, attempt, node, splat((scalar)node * (scalar)(1.0 / SAMPLES)), span->point,
                  span->tap[node]);
    }
    draw_span(state, 0);
}

/* Takes the step `now` with `lanes`, in as many spans as each needs. */
INLINE void free_step(State *state, const Run *run, const DenseHistory *dense, mask lanes) {
    Span *span = &state->span;
    span->from = ZEROS;
    while (any_lane(lanes)) {
        choose_span(state, dense, lanes);
        Attempt attempt = attempt_with(lanes);
        compute_span(state, run, dense, &attempt);
        mask accepted = ADAPTIVE ? control_error(state, run, dense, &attempt) : lanes;
        if (ADAPTIVE && any_lane(accepted & attempt.bad_delay))
            stop_lanes(state, accepted & attempt.bad_delay, STATUS_BAD_DELAY, span->from);
        accepted &= state->alive;
#if EVENTS
        end_at_event(state, dense, &attempt, accepted);
#endif
        if (OUTPUTS)
            draw_outputs(state, dense, &attempt);
        monitor_span(state, accepted);
        conclude_span(state, run, accepted, accepted, FREE_SPAN);
        if (DELAYED)
            dense_append(state, dense, accepted);
        EACH_OF_MANY (variable, VARIABLES)
            state->x[variable] = pick(accepted, span->path[variable].value[SAMPLES], state->x[variable]);
#if ECHOES
        state->echoes = pick(accepted, state->next_echoes, state->echoes);
#endif
#if EVENTS
        if (any_lane(state->jumping))
            fire_events(state, run, dense);
#endif
#if LEGS
        if (any_lane(state->closed))
            save_dense(state, dense);
#endif
        lanes &= state->alive & NOT(accepted & (span->to == 1));
        span->from = pick(accepted & lanes, span->to, span->from);
    }
}

/* Takes up to `budget` steps. Returns whether any trajectory has more to take before its handover. */
INLINE int advance_freely(State *state, const Run *run, real *dense_data, int budget) {
    const DenseHistory dense = {dense_data, run->dense_segments};
#if LEGS
    if (!state->past_loaded)
        load_dense(state, &dense);
#endif
#if EVENTS
    if (!state->past_loaded)
        begin_events(state, run, &dense);
#endif
    state->past_loaded = 1;
    for (;; budget--) {
        const mask lanes = state->alive & (state->now < state->handover);
        if (!any_lane(lanes) || budget == 0)
            return any_lane(lanes);
#if EXPONENTS
        /* The history is a formula, which cannot be rescaled: wait until it is out of reach. */
        const Past past = {0, 0, &dense};
        const mask due =
            lanes & (to_real(state->now - state->reach) >= state->time_zero) & renormalisation_due(state, state->now);
        if (any_lane(due)) {
            renormalise(state, &past, due);
            REPEAT (cursor, CURSORS)
                state->segment_cursor[cursor].curves_current = 0;
        }
#endif
        free_step(state, run, &dense, lanes);
        state->now = pick_whole(lanes, state->now + 1, state->now);
        if (ADAPTIVE)
            state->credit =
                lesser(state->credit + (scalar)(SUBSTEPS_PER_STEP - 1) + (scalar)BURST / to_real(state->reach + 2),
                       splat((scalar)BURST));
    }
}
