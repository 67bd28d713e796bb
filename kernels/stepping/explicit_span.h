/* A span with an explicit method. */

/* Where in a span its defect is taken (Enright, SIAM J. Numer. Anal. 26, 1989). It is near a third, where
 * the defect of either method's interpolant is large, and no simple fraction, so that a jump at a simple
 * fraction of the step never falls on it. */
#define DEFECT_NODE (1.0 / 3 - 0.02)

/* Each pass gains an order, or through an integral two. Among many delays, the short ones have so little weight that it
 * gains far more. */
enum { MOST_PASSES = MANY_DELAYS ? 2 : INTEGRALS ? ORDER / 2 + 1 : ORDER };

/* One pass of the method over the span. Until the first has ended, the span's curve is a line. */
INLINE void pass_over_span(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt, int first) {
    Span *span = &state->span;
    const StepSize size = step_size_of((span->to - span->from) * state->step);
    const int taps_follow_state = TAPS_FOLLOW_STATE || any_lane(state->instant);
    attempt->kept_delays = first || taps_follow_state ? 0 : ~attempt->short_delays;
    Stages stages;
    int last_read = -1; /* a method comes back to earlier nodes, but passes over none */
    EACH_SELDOM (stage, STAGES) {
        const int node = STAGE_NODE[stage];
        const scalar at = (scalar)node * (scalar)(1.0 / SAMPLES);
        real x[VARIABLES], rates[VARIABLES];
        method_any_stage_state(&stages, stage, &size, state->x, x);
        if (node > last_read || taps_follow_state)
            look_back(state, dense, attempt, node, splat(at), x, span->tap[node]);
        last_read = node > last_read ? node : last_read;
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
    attempt->kept_delays = 0;
    EACH_SELDOM (variable, VARIABLES) {
        StepSamples *path = &span->path[variable];
#if MONITORED /* with what the last pass still changed, where the step reads its own interpolant */
        const real change = method_sample(&stages, SAMPLES, &size, state->x, variable) - path->value[SAMPLES];
        span->error[variable] = method_error(&stages, variable) + (first ? ZEROS : real_abs(change) / size.step);
        span->rate[variable] = method_rate(&stages, 0, variable);
#endif
        path->value[0] = state->x[variable];
        path->slope = method_rate(&stages, 0, variable) * size.step;
        EACH (node, SAMPLES)
            path->value[node + 1] = method_sample(&stages, node + 1, &size, state->x, variable);
        span->curve[variable] = interpolant_through(path);
        if (NEUTRAL) { /* the slope of a narrow span would be lost in the rounding of its values */
            StepSamples rise = {{ZEROS}, path->slope};
            EACH (node, SAMPLES)
                rise.value[node + 1] = sample_value(node + 1, &size, ZEROS, stages.rate[variable]);
            span->curve[variable] = interpolant_through(&rise);
            span->curve[variable].coefficient[0] = path->value[0];
        }
    }
}

/* At some widths the defect of an unstable span happens to vanish at that one place, and it is small for some places of
 * a jump. Then the embedded estimate exceeds the way that the span has gone, and a share of it stands for the error. */
INLINE real error_if_unresolved(const State *state, int variable) {
#if MONITORED
    const scalar share = (scalar)0.1;
    const Span *span = &state->span;
    const StepSamples *path = &span->path[variable];
    const real estimate = span->error[variable] * (span->to - span->from) * state->step;
    const real way = greater(real_abs(path->slope), real_abs(path->value[SAMPLES] - path->value[0]));
    return pick(estimate > way, share * estimate, ZEROS);
#else
    (void)state, (void)variable;
    return ZEROS;
#endif
}

/* The curve's worst failure to satisfy the equations, as a multiple of what is allowed. */
INLINE real span_error(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    const scalar at = (scalar)DEFECT_NODE;
    real x[VARIABLES], rates[VARIABLES], sizes[VARIABLES], error = ZEROS;
    EACH_OF_MANY (variable, VARIABLES)
        x[variable] = interpolant_value(&span->curve[variable], splat(at));
    look_back(state, dense, attempt, NO_NODE, splat(at), x, span->point_tap);
    rates_at(state, at, x, span->point_tap, rates);
    EACH_OF_MANY (variable, NOISE_PROCESSES ? VARIABLES : 0)
        rates[variable] += state->forcing[variable];
    find_sizes(state, x, sizes);
    EACH_OF_MANY (variable, VARIABLES) {
        const real defect = interpolant_jet(&span->curve[variable], splat(at)).slope -
                            rates[variable] * (span->to - span->from) * state->step;
        error = worse_error(variable, error,
                            real_max(real_abs(defect), error_if_unresolved(state, variable)) / sizes[variable]);
    }
    return error * share_of_credit(state) / span_tolerance(run);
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
