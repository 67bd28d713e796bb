/* The classical Runge-Kutta method (Kutta, Z. Math. Phys. 46, 1901), with its continuous extension of
 * order 3 for the middle of the step. kernels/README.md gives the interface of a method. */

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

#include "methods/explicit.h"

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

/* The differences from two embedded methods of order 2. Each alone is blind to some equation. */
INLINE real error_value(const real *rate) {
    return real_abs(rate[0] - rate[1] - rate[2] + rate[3]) + real_abs(rate[1] - rate[2]);
}
