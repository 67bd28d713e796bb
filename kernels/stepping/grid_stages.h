/* The inside of a step on the grid, for a Runge-Kutta method: its stages, and what they give. */

INLINE void evaluate_stage(Step *step, const Stepper *stepper, int stage, const real *x) {
    real rates[VARIABLES];
#if PURE_GROWTH
    model_growth(&stepper->inputs, x, step->term[STAGE_NODE[stage]], rates);
    EACH (variable, VARIABLES)
        rates[variable] = growth_stage_rate(stage, &stepper->size, rates[variable], step->stages.rate[variable]);
#else
    rates_of(&stepper->inputs, x, step->term[STAGE_NODE[stage]], rates);
#endif
    EACH_OF_MANY (variable, NOISE_PROCESSES ? VARIABLES : 0)
        rates[variable] += step->forcing[variable];
    method_take_rates(&step->stages, stage, rates);
}

INLINE void take_stage(Step *step, const Stepper *stepper, int stage) {
    real x[VARIABLES];
    method_stage_state(&step->stages, stage, &stepper->size, stepper->x, x);
    evaluate_stage(step, stepper, stage, x);
}

INLINE void take_stages(Step *step, const Stepper *stepper) {
#define TAKE_OWN_STAGE(stage) take_stage(step, stepper, stage);
    WITH_EACH_STAGE(TAKE_OWN_STAGE)
}

/* Stage by stage, so that the vectors' chains of dependent operations overlap. */
INLINE void take_interleaved_stages(Step *steps, const Stepper *steppers) {
#define TAKE_STAGE(stage)                                                                                              \
    EACH (vector, INTERLEAVE)                                                                                          \
        take_stage(&steps[vector], &steppers[vector], stage);
    WITH_EACH_STAGE(TAKE_STAGE)
}

/* As take_stages, in less code. */
INLINE void take_stages_seldom(Step *step, const Stepper *stepper) {
    EACH_SELDOM (stage, STAGES) {
        real x[VARIABLES];
        method_any_stage_state(&step->stages, stage, &stepper->size, stepper->x, x);
        evaluate_stage(step, stepper, stage, x);
    }
}

INLINE real true_rate(const Stepper *stepper, int variable, real stage_rate) {
    return PURE_GROWTH ? stepper->x[variable] * stage_rate : stage_rate;
}

INLINE real step_sample(const Step *step, const Stepper *stepper, int variable, int node) {
#if PURE_GROWTH
    return growth_sample(node, &stepper->size, stepper->x[variable], step->stages.rate[variable]);
#else
    return method_sample(&step->stages, node, &stepper->size, stepper->x, variable);
#endif
}

INLINE real step_start_rate(const Step *step, const Stepper *stepper, int variable) {
    return true_rate(stepper, variable, method_rate(&step->stages, 0, variable));
}

INLINE real step_end_rate(const Step *step, const Stepper *stepper, int variable) {
    return true_rate(stepper, variable, method_rate(&step->stages, 1, variable));
}

INLINE real step_error(const Step *step, const Stepper *stepper, int variable) {
    const real error = method_error(&step->stages, variable);
    return PURE_GROWTH ? real_abs(stepper->x[variable]) * error : error;
}
