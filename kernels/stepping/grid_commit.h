/* The end of a step on the grid: its samples, whether a lane may have died in it, and what it leaves for the next. */

INLINE void end_step(Step *step, const Stepper *stepper) {
    EACH_OF_MANY (variable, VARIABLES)
        step->end[variable] = step_sample(step, stepper, variable, SAMPLES);
}

INLINE real step_value(const Step *step, const Stepper *stepper, int variable, int node) {
    return node == 0         ? stepper->x[variable]
           : node == SAMPLES ? step->end[variable]
                             : step_sample(step, stepper, variable, node);
}

/* The slope of the path is a rate. */
INLINE void step_samples(const Step *step, const Stepper *stepper, int variable, StepSamples *path) {
    EACH (node, SAMPLES + 1)
        path->value[node] = step_value(step, stepper, variable, node);
    path->slope = step_start_rate(step, stepper, variable);
}

/* In a cascade, x' = x g only ever multiplies x by an exponential. */
INLINE int may_turn_negative(int variable) {
#if CASCADE
    if (DECAY_OF[variable] < 0)
        return 0;
#endif
    return IS_POSITIVE[variable];
}

/* Its sign bit is set where a positive variable may pass below zero within the step, and be back by its end: where
 * its tangent at the start passes zero, and it rises at the end. A given step is judged by its ends alone. */
INLINE whole dip_signs(const Step *step, const Stepper *stepper) {
    whole signs = splat_whole(0);
    EACH_OF_MANY (variable, MONITORED ? MODEL_VARIABLES : 0) {
        if (!may_turn_negative(variable))
            continue;
        const real tangent = fused(stepper->size.step, step_start_rate(step, stepper, variable), stepper->x[variable]);
        const whole dips = unpack_whole(tangent) & ~unpack_whole(step_end_rate(step, stepper, variable));
        signs |= pick_whole(sign_matters(&stepper->inputs, variable), dips, splat_whole(0));
    }
    return signs;
}

/* Its sign bit is set where a positive variable ends the step below zero, or may have been there. */
INLINE whole positive_signs(const Step *step, const Stepper *stepper) {
    whole signs = dip_signs(step, stepper);
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        if (may_turn_negative(variable))
            signs |=
                pick_whole(sign_matters(&stepper->inputs, variable), unpack_whole(step->end[variable]), splat_whole(0));
    return signs;
}

/* The lanes that may have died, or be about to underflow. */
INLINE unsigned failing_lanes(const Stepper *stepper, const real *x, whole signs, scalar square_limit) {
    const unsigned alive = stepper->alive;
    if (MULTIPLICATIVE && !LOGARITHMS)
        signs = pick_whole(has_fallen(&stepper->inputs, x, UNDERFLOW_NEAR), splat_whole(-1), signs);
    return lanes_not_below(alive, squared_size(&stepper->inputs, x), splat(square_limit)) |
           (HAS_POSITIVE || MULTIPLICATIVE ? lanes_signed(alive, signs) : 0);
}

INLINE void commit_step(Stepper *stepper, const Step *step, const Ring *ring, int vector) {
    EACH_OF_MANY (variable, MONITORED ? VARIABLES : 0)
        monitor_variable(&stepper->monitor, &stepper->inputs, variable, stepper->x[variable],
                         step_error(step, stepper, variable), step_start_rate(step, stepper, variable));
    EACH_OF_MANY (variable, WATCHES_CRASHES ? MODEL_VARIABLES : 0)
        watch_crash(&stepper->monitor, &stepper->inputs, variable, stepper->x[variable],
                    step_start_rate(step, stepper, variable), stepper->per_step);
    monitor_time(&stepper->monitor, &stepper->inputs, node_time(stepper, 0), node_time(stepper, SAMPLES));
    real *first = ring_entry(ring, ring->cursor, 0, 0);
    EACH (node, SAMPLES)
        EACH_OF_MANY (slot, DELAYED)
            first[node * RING_ROW + slot * RING_STRIDE + vector] =
                step_value(step, stepper, SLOT_VARIABLE[slot], node + 1);
    EACH_OF_MANY (variable, VARIABLES)
        stepper->x[variable] = step->end[variable];
    EACH_OF_MANY (term, TERMS)
        stepper->term[term] = step->term[SAMPLES][term];
    EACH_OF_MANY (tap, TAPS) {
        stepper->tap[tap] = step->tap[SAMPLES][tap];
        if (TAP_DELAY[tap] > 0)
            EACH (entry, ORDER)
                stepper->window[tap][entry] = step->window[tap][entry];
    }
    if (USES_TIME || NARROW_PULSES)
        stepper->now += 1;
}
