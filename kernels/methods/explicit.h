/* The interface of a method, for an explicit Runge-Kutta one. Such a method treats each variable alone,
 * so it need only define the three functions that are declared here. */

typedef struct {
    real rate[VARIABLES][STAGES];
} Stages;

/* `rate` holds one variable's rate at each stage. */
INLINE real stage_value(int stage, const StepSize *size, real start, const real *rate);
INLINE real sample_value(int node, const StepSize *size, real start, const real *rate);
INLINE real error_value(const real *rate);

INLINE void method_stage_state(const Stages *stages, int stage, const StepSize *size, const real *start, real *x) {
    EACH_OF_MANY (variable, VARIABLES)
        x[variable] = stage_value(stage, size, start[variable], stages->rate[variable]);
}

/* For a loop over the stages that is not unrolled. Each still has code of its own, with its weights as constants. */
#define STAGE_STATE_IF(known)                                                                                          \
    if (stage == (known))                                                                                              \
        method_stage_state(stages, known, size, start, x);

INLINE void method_any_stage_state(const Stages *stages, int stage, const StepSize *size, const real *start, real *x) {
    WITH_EACH_STAGE(STAGE_STATE_IF)
}

INLINE void method_take_rates(Stages *stages, int stage, const real *rates) {
    EACH_OF_MANY (variable, VARIABLES)
        stages->rate[variable][stage] = rates[variable];
}

INLINE real method_sample(const Stages *stages, int node, const StepSize *size, const real *start, int variable) {
    return sample_value(node, size, start[variable], stages->rate[variable]);
}

INLINE real method_rate(const Stages *stages, int at_end, int variable) {
    return stages->rate[variable][at_end ? STAGES - 1 : 0];
}

INLINE real method_error(const Stages *stages, int variable) {
    return error_value(stages->rate[variable]);
}
