/* The classical Runge-Kutta method, with its continuous extension for the middle of the step.
 *
 * A method evaluates the model only at the nodes j/SAMPLES of a step, and gives the solution at the
 * same nodes. So with a delay of a whole number of steps, every delayed value is a stored one. */

enum { ORDER = 4, STAGES = 4, SAMPLES = 2 };

TABLE int STAGE_NODE[STAGES] = {0, 1, 1, 2};
/* The slope at the start of a step, from the values at its nodes. */
TABLE scalar ONE_SIDED[SAMPLES + 1] = {-3, 4, -1};

#define WITH_EACH_STAGE(action) action(0) action(1) action(2) action(3)

typedef struct {
    real step, half, sixth;
} StepSize;

INLINE StepSize step_size_of(real step) {
    const StepSize size = {step, step * (scalar)0.5, step * (scalar)(1.0 / 6)};
    return size;
}

/* `rate` holds one variable's rate at each stage. */
INLINE real stage_value(int stage, const StepSize *size, real start, const real *rate) {
    return stage == 0 ? start : fused(stage == 3 ? size->step : size->half, rate[stage - 1], start);
}

INLINE real sample_value(int node, const StepSize *size, real start, const real *rate) {
    const real inner = rate[1] + rate[2];
    if (node == 1)
        return fused(size->sixth, fused(splat((scalar)-0.25), rate[3], fused(splat((scalar)1.25), rate[0], inner)),
                     start);
    return fused(size->sixth, fused(splat(2), inner, rate[0]) + rate[3], start);
}
