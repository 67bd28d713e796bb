/* Free steps: the general path. Each trajectory splits a step of the grid where it must, and finds
 * its delayed values by searching the dense history.
 *
 *   - A step is split at the breakpoints that the host lists: the kinks that spread from t = 0.
 *   - A delay shorter than the step reads the step's own curve, and the step is repeated until that
 *     curve has the method's order. A delay of zero reads the stage itself.
 *   - With ADAPTIVE, a step is also split where its curve fails to satisfy the equations. That finds
 *     the kinks and jumps which no list can foresee. */

/* Where in a span its defect is taken (Enright, SIAM J. Numer. Anal. 26, 1989). It is near a third, where
 * the defect of either method's interpolant is large, and no simple fraction, so that a jump at a simple
 * fraction of the step never falls on it. */
#define DEFECT_NODE (1.0 / 3 - 0.02)
/* The errors of many spans add up, so each may have this share of the tolerance; but no less than rounding. */
#define SPAN_SHARE 0.1
#define LEAST_SPAN_ERROR (100 * EPSILON)
/* A variable that is small beside the largest is judged against this share of it. */
#define SIZE_FLOOR 1e-3
#define NOT_QUITE_ZERO BY_PRECISION(1e-290, 1e-30F)
/* Of a rejected span. At a jump the error falls only as the width, and a third finds it fastest. */
#define SHRINKAGE 0.35
/* A span may stretch by this much, so that it leaves no sliver behind. */
#define STRETCH 1.1

/* Of a burst: kept for splitting steps at pulses, which then are met however roughly. */
enum { SUBSTEPS_FOR_PULSES = SUBSTEP_BURST / 4 };

/* Each pass gains an order, or through an integral two. Among many delays, the short ones have so little weight that it
 * gains far more. */
enum { MOST_PASSES = MANY_DELAYS ? 2 : INTEGRALS ? ORDER / 2 + 1 : ORDER };

/* One pass of the method over the span. Until the first has ended, the span's curve is a line. */
INLINE void pass_over_span(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt, int first) {
    Span *span = &state->span;
    const StepSize size = step_size_of((span->to - span->from) * state->step);
    Stages stages;
    EACH_SELDOM (stage, STAGES) {
        const int node = STAGE_NODE[stage];
        const scalar at = (scalar)node * (scalar)(1.0 / SAMPLES);
        real x[VARIABLES], rates[VARIABLES];
        method_stage_state(&stages, stage, &size, state->x, x);
        if (stage == 0 || node != STAGE_NODE[stage - 1] || ADAPTIVE || any_lane(state->instant))
            look_back(state, dense, attempt, node, splat(at), x, span->tap[node]);
        rates_at(state, at, x, span->tap[node], rates);
#if NOISE_PROCESSES
        if (stage == 0 && first && any_lane(attempt->lanes & (span->from == 0))) {
            draw_forcing(state, run, &state->inputs, state->now, x, span->tap[0], span->point);
            EACH_OF_MANY (variable, VARIABLES)
                state->forcing[variable] = pick(span->from == 0, span->point[variable], state->forcing[variable]);
        }
        EACH_OF_MANY (variable, VARIABLES)
            rates[variable] += state->forcing[variable];
#endif
        method_take_rates(&stages, stage, rates);
        if (stage == 0 && first)
            EACH_OF_MANY (variable, VARIABLES)
                span->curve[variable].coefficient[1] = rates[variable] * size.step;
    }
    (void)run;
    EACH_SELDOM (variable, VARIABLES) {
        StepSamples *path = &span->path[variable];
#if MONITORED /* with what the last pass still changed, where the step reads its own interpolant */
        const real change = method_sample(&stages, SAMPLES, &size, state->x, variable) - path->value[SAMPLES];
        span->error[variable] = method_error(&stages, variable) + (first ? ZEROS : real_abs(change) / size.step);
        span->rate[variable] = method_rate(&stages, 0, variable);
#endif
        path->value[0] = state->x[variable];
        path->slope = method_rate(&stages, 0, variable) * size.step;
        EACH_SELDOM (node, SAMPLES)
            path->value[node + 1] = method_sample(&stages, node + 1, &size, state->x, variable);
        span->curve[variable] = interpolant_through(path);
        if (NEUTRAL) { /* the slope of a narrow span would be lost in the rounding of its values */
            StepSamples rise = {{ZEROS}, path->slope};

            EACH_SELDOM (node, SAMPLES)
                rise.value[node + 1] = sample_value(node + 1, &size, ZEROS, stages.rate[variable]);
            span->curve[variable] = interpolant_through(&rise);
            span->curve[variable].coefficient[0] = path->value[0];
        }
    }
}

INLINE real size_of(const State *state, int variable, real x) {
    const real size = real_abs(true_value(&state->inputs, variable, x));
    return variable < MODEL_VARIABLES ? greater(size, state->peak[variable]) : size;
}

/* The curve's worst failure to satisfy the equations, as a multiple of what is allowed. */
INLINE real span_error(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    const scalar at = (scalar)DEFECT_NODE;
    real x[VARIABLES], rates[VARIABLES], largest = ZEROS, error = ZEROS;
    EACH_OF_MANY (variable, VARIABLES)
        x[variable] = interpolant_value(&span->curve[variable], splat(at));
    look_back(state, dense, attempt, NO_NODE, splat(at), x, span->point_tap);
    rates_at(state, at, x, span->point_tap, rates);
    EACH_OF_MANY (variable, NOISE_PROCESSES ? VARIABLES : 0)
        rates[variable] += state->forcing[variable];
    EACH_OF_MANY (variable, VARIABLES) {
        if (variable % MODEL_VARIABLES == 0) { /* the model's own variables, and then each tangent vector */
            largest = variable == 0 ? state->largest : ZEROS;
            EACH_OF_MANY (other, MODEL_VARIABLES)
                largest = greater(size_of(state, variable + other, x[variable + other]), largest);
        }
        const real defect = interpolant_jet(&span->curve[variable], splat(at)).slope -
                            rates[variable] * (span->to - span->from) * state->step;
        real size =
            variable < MODEL_VARIABLES ? size_of(state, variable, x[variable]) + largest * (scalar)SIZE_FLOOR : largest;
        size = pick(multiplicative_lanes(&state->inputs, variable), LOGARITHMS ? ONES : real_abs(x[variable]), size);
        const real own = real_abs(defect) / (size + NOT_QUITE_ZERO);
        error = variable < MODEL_VARIABLES ? real_max(error, own) : pick(own > error, own, error);
    }
    /* As substeps run short the tolerance loosens, so that the last ones go to the worst places. */
    const scalar reserve = NARROW_PULSES ? SUBSTEPS_FOR_PULSES : 0;
    real left = clamp((state->credit - reserve) * (scalar)(2 / (SUBSTEP_BURST - reserve)), ZEROS, ONES);
    EACH (squaring, 3)
        left *= left;
    return error * left / (scalar)at_least(SPAN_SHARE * run->tolerance, LEAST_SPAN_ERROR);
}

/* Accepts or rejects the span, and chooses the next width. Returns the accepted lanes. */
INLINE mask control_error(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    const real width = state->span.to - state->span.from;
    real error = span_error(state, run, dense, attempt);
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
    const real next = pick(accepted, greater(width * growth, state->width), width * (scalar)SHRINKAGE);
    state->width = pick(attempt->lanes, lesser(next, ONES), state->width);
    state->credit -= truth(accepted & (state->span.to < 1));
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        state->peak[variable] = pick(accepted, size_of(state, variable, state->x[variable]), state->peak[variable]);
    flag_lanes(state,
               accepted &
                   (state->credit < (scalar)(SUBSTEP_BURST / 4 + (NARROW_PULSES ? SUBSTEPS_FOR_PULSES * 3 / 4 : 0))),
               FLAG_INACCURATE);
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
    if (NARROW_PULSES && !ADAPTIVE)
        state->monitor.pulse_unseen |=
            lanes & pulse_may_hide(&state->inputs, time_at(state->step, state->now, span->from),
                                   time_at(state->step, state->now, span->to));
}

INLINE void choose_span(State *state, const DenseHistory *dense, mask lanes) {
    Span *span = &state->span;
    const mask may_split = lanes & (state->credit >= 1);
    span->to = span_end(state, lanes, span->from);
    if (ADAPTIVE)
        span->to = pick((state->credit >= 1) & (span->from + (scalar)STRETCH * state->width < span->to),
                        span->from + state->width, span->to);
#if EVENTS
    span->to = pick((state->event_step == state->now) & (state->event_fraction < span->to - SLIVER),
                    state->event_fraction, span->to);
#endif
    if (ADAPTIVE && (TIME_SWITCHES || NARROW_PULSES))
        span->to = end_before_pulse(state, may_split, span->from, span->to);
#if ECHOES
    end_at_echo(state, dense, may_split);
#endif
    (void)dense;
}

INLINE void compute_span(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    EACH_OF_MANY (variable, VARIABLES)
        EACH (term, ORDER)
            state->span.curve[variable].coefficient[term] = term == 0 ? state->x[variable] : ZEROS;
    UNROLL(1)
    for (int pass = 0; pass < MOST_PASSES && (pass == 0 || any_lane(attempt->overlapping)); pass++) {
        attempt->bad_delay = NO_LANES;
        pass_over_span(state, run, dense, attempt, pass == 0);
    }
}

/* The stages' taps are less accurate than the samples'. */
INLINE void draw_outputs(State *state, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    REPEAT (node, SAMPLES) {
        REPEAT (variable, VARIABLES)
            span->point[variable] = span->path[variable].value[node + 1];
        look_back(state, dense, attempt, node + 1, splat((scalar)(node + 1) * (scalar)(1.0 / SAMPLES)), span->point,
                  span->tap[node + 1]);
    }
    draw_span(state, 0);
}

/* Takes the step `now` with `lanes`, in as many spans as each needs. */
INLINE void free_step(State *state, const Run *run, const DenseHistory *dense, mask lanes) {
    Span *span = &state->span;
    span->from = ZEROS;
    while (any_lane(lanes)) {
        choose_span(state, dense, lanes);
        Attempt attempt = {lanes, NO_LANES, NO_LANES, 0};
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
        conclude_span(state, run, accepted, accepted, 0);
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
            state->credit = lesser(state->credit + (scalar)(SUBSTEPS_PER_STEP - 1) +
                                       (scalar)SUBSTEP_BURST / to_real(state->reach + 2),
                                   splat((scalar)SUBSTEP_BURST));
    }
}
