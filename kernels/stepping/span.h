/* The curves of the span in hand, and the values on them. */

typedef enum { FREE_SPAN, STEP_ON_GRID /* which ordinary steps follow */, JUMP_OF_EVENT } SpanKind;

INLINE real time_in_span(const State *state, real at) {
    return time_at(state->step, state->now, fused(at, state->span.to - state->span.from, state->span.from));
}

/* Fills span->point with the variables and outputs at a fraction of the span. */
COLD void evaluate_span(State *state, real at) {
    Span *span = &state->span;
    REPEAT (variable, MODEL_VARIABLES)
        span->point[variable] =
            pick(at == 1, span->path[variable].value[SAMPLES], interpolant_value(&span->curve[variable], at));
#if OUTPUTS
    REPEAT (tap, OUTPUTS_READ_PAST ? TAPS : 0) {
        StepSamples path;
        EACH (node, SAMPLES + 1)
            path.value[node] = span->tap[node][tap];
        path.slope = slope_from_values(path.value, 0);
        const Interpolant curve = interpolant_through(&path);
        span->point_tap[tap] = interpolant_value(&curve, at);
    }
    outputs_at(&state->inputs, time_in_span(state, at), span->point, span->point_tap, span->point + VARIABLES);
#endif
}

/* Turns span->point into true values. */
INLINE void convert_point(State *state) {
    REPEAT (variable, LOGARITHMS ? VISIBLE : 0)
        state->span.point[variable] = true_value(&state->inputs, variable, state->span.point[variable]);
}

/* Completes a span whose variables' paths and taps are set, and perhaps their curves. */
COLD void draw_span(State *state, int with_variables) {
    Span *span = &state->span;
#if OUTPUTS
    REPEAT (node, SAMPLES + 1) {
        REPEAT (variable, MODEL_VARIABLES)
            span->point[variable] = span->path[variable].value[node];
        outputs_at(&state->inputs, time_in_span(state, splat(place_of_node(node))), span->point, span->tap[node],
                   span->point + VARIABLES);
        REPEAT (output, OUTPUTS)
            span->path[VARIABLES + output].value[node] = span->point[VARIABLES + output];
    }
    REPEAT (output, OUTPUTS)
        span->path[VARIABLES + output].slope = slope_from_values(span->path[VARIABLES + output].value, 0);
#endif
    REPEAT (slot, VARIABLES + OUTPUTS)
        if (with_variables || slot >= VARIABLES)
            span->curve[slot] = interpolant_through(&span->path[slot]);
}
