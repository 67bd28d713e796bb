/* What the observers take from an ordinary step on the grid. */

typedef struct {
    real value[AT_LEAST_ONE(OUTPUTS)][SAMPLES + 1];
#if CURVED
    CurvedValues curved;
#endif
} OutputValues;

/* The variables and the taps at a checked node. */
INLINE void step_point(const Step *step, const Stepper *stepper, int node, real *x, real *taps) {
    EACH_OF_MANY (variable, MODEL_VARIABLES) {
        StepSamples path;
        if (node == OFF_NODE)
            step_samples(step, stepper, variable, &path);
        x[variable] = node == OFF_NODE ? value_off_nodes(path.value) : step_value(step, stepper, variable, node);
    }
    EACH_OF_MANY (tap, TAPS) {
        real value[SAMPLES + 1];
        EACH (other, SAMPLES + 1)
            value[other] = step->tap[other][tap];
        taps[tap] = node == OFF_NODE ? value_off_nodes(value) : value[node];
    }
}

INLINE void sample_outputs(OutputValues *outputs, const Step *step, const Stepper *stepper) {
    EACH (node, CURVED ? CHECKED_NODES : OUTPUTS ? SAMPLES + 1 : 0) {
        real x[MODEL_VARIABLES], taps[AT_LEAST_ONE(TAPS)], value[AT_LEAST_ONE(OUTPUTS)];
        step_point(step, stepper, node, x, taps);
        const real time = node == OFF_NODE ? time_at(stepper->size.step, stepper->now, splat(place_of_node(node)))
                                           : node_time(stepper, node);
        outputs_at(&stepper->inputs, time, x, taps, value);
        EACH_OF_MANY (output, node == OFF_NODE ? 0 : OUTPUTS)
            outputs->value[output][node] = value[output];
#if CURVED
        EACH_OF_MANY (quantity, QUANTITIES)
            if (is_curved(quantity))
                outputs->curved.value[quantity][node] = quantity < VISIBLE
                                                            ? true_value(&stepper->inputs, quantity, x[quantity])
                                                            : value[quantity - VISIBLE];
#endif
#if OUTPUT_SWITCHES
        output_switches_at(&stepper->inputs, time, x, taps, outputs->curved.gaps[node]);
#endif
    }
}

INLINE real quantity_end_rate(const Step *step, const Stepper *stepper, const OutputValues *outputs, int quantity) {
    return quantity < VISIBLE ? step_end_rate(step, stepper, quantity)
                              : slope_from_values(outputs->value[quantity - VISIBLE], 1) * stepper->per_step;
}

/* As it is integrated. The slope of the path is a rate. */
INLINE void quantity_samples(const Step *step, const Stepper *stepper, const OutputValues *outputs, real per_step,
                             int quantity, StepSamples *path) {
    if (quantity < VISIBLE) {
        step_samples(step, stepper, quantity, path);
        return;
    }
    EACH (node, SAMPLES + 1)
        path->value[node] = outputs->value[quantity - VISIBLE][node];
    path->slope = slope_from_values(path->value, 0) * per_step;
}

/* Puts the turns of an ordinary step aside. Returns 1 if earlier ones must be examined first. */
INLINE unsigned notice_turns(State *state, RunningStats *running, const Step *step, const Stepper *stepper,
                             const OutputValues *outputs, mask lanes, int taken) {
    unsigned crowded = 0;
#if NOISE_PROCESSES
    (void)state, (void)running, (void)step, (void)stepper, (void)outputs, (void)lanes, (void)taken;
#else
    EACH_OF_MANY (quantity, QUANTITIES) {
        const real end = quantity < VISIBLE ? step->end[quantity] : outputs->value[quantity - VISIBLE][SAMPLES];
        const mask turning = lanes & has_turned(stepper->per_step, running[quantity].heading,
                                                quantity_end_rate(step, stepper, outputs, quantity), end);
        if (__builtin_expect(!any_lane(turning), 1))
            continue;
        StepSamples path;
        quantity_samples(step, stepper, outputs, stepper->per_step, quantity, &path);
        crowded |= !defer_turn(state, &running[quantity], quantity, turning, &path, state->now + (integer)taken);
    }
#endif
    return crowded;
}

#if STEP_LOG
INLINE void log_step(LoggedStep *logged, const Step *step, const Stepper *stepper) {
    OutputValues outputs;
    sample_outputs(&outputs, step, stepper);
    EACH (quantity, QUANTITIES) {
        quantity_samples(step, stepper, &outputs, stepper->per_step, quantity, &logged[quantity].path);
        logged[quantity].end_rate = quantity_end_rate(step, stepper, &outputs, quantity);
    }
}
#endif

INLINE void add_step(RunningStats *running, const Step *step, const Stepper *stepper, const OutputValues *outputs,
                     int quantity) {
#if CURVED
    if (is_curved(quantity)) {
        add_nodes(running, outputs->curved.value[quantity], ONES);
        return;
    }
#endif
    running_add(running, quantity < VISIBLE ? true_value(&stepper->inputs, quantity, step->end[quantity])
                                            : outputs->value[quantity - VISIBLE][SAMPLES]);
}

/* The lanes whose step is no ordinary one, since it must be observed in pieces. */
INLINE mask unresolved_lanes(const State *state, const OutputValues *outputs) {
#if CURVED
    return needs_pieces(state, &outputs->curved);
#else
    (void)state, (void)outputs;
    return NO_LANES;
#endif
}
