/* A Runge-Kutta method of order 6 whose stages all lie on quarters of the step, with values of order 5 at
 * the inner quarters. scripts/derive_rk6.py derives the coefficients, and tests/test_methods.c checks each
 * order condition. It is stable for step * rate down to -3.4. */

enum { ORDER = 6, STAGES = 9, SAMPLES = 4 };

TABLE int STAGE_NODE[STAGES] = {0, 1, 1, 2, 1, 3, 2, 3, 4};
TABLE scalar ONE_SIDED[SAMPLES + 1] = {(scalar)(-25.0 / 3), 16, -12, (scalar)(16.0 / 3), -1};

TABLE scalar STAGE_WEIGHT[STAGES][STAGES] = {
    {0},
    {0.24999999999999997},
    {0.12499999999999264, 0.12500000000000716},
    {0, -0.4999999999997349, 0.9999999999997345},
    {0.21395393935527712, 0.6587236361312827, -0.7116315148418202, 0.08895393935526044},
    {-0.012500000000932751, -1.20000000000534, 0.5460837746046536, 0.36249999999907684, 1.0539162254025423},
    {-0.10000000000002181, -1.599999999996497, 1.6428678328366697, 0.066666666666007, 0.5737988338268047,
     -0.08333333333296283},
    {0.13749999999975185, 0.12857142856219528, 0.42307956098816174, 0.8268553040048051, -0.38022241812265134,
     0.07142857142727142, -0.45721244685953416},
    {0, 0.5000000000086364, 1.0415124921896444, -0.8002087691404336, -0.7915124921967495, 0, 0.30020876913743305,
     0.7500000000014693}};

TABLE scalar SAMPLE_WEIGHT[SAMPLES][STAGES] = {
    {0.08715277777777218, 0, 0.4173283605412212, 0, -0.19302280498565497, 0.0550347222219564, -0.09166666666667513,
     -0.018229166666397095, -0.006597222222222774},
    {0.08055555555554982, 0, 0.4553008177835228, 0.12500000000033057, -0.11085637333903557, 0.011111111111147659,
     -0.05833333333372943, 0, -0.0027777777777849293},
    {0.0843749999999726, 0, 0.3793501829633208, 0.3093750000025746, -0.060600182963278494, 0, -0.0843750000025933,
     0.13125000000000323, -0.0093750000000005},
    {0.07777777777780337, 0, 0.511691292653927, 0.30000000000260524, -0.15613573709842485, 0.12222222222171195,
     -0.16666666666923183, 0.2333333333338301, 0.07777777777777962}};

/* The difference from an embedded method of order 4, up to a factor. */
TABLE scalar ERROR_WEIGHT[1][STAGES] = {{1.0000000000001543, 0, -8.5679167888508179, 0.95112257354620966,
                                         4.5679167888475858, -4.9903569975034303, 5.0488774264544389,
                                         0.99035699750305839, 1.0000000000000795}};

#define WITH_EACH_STAGE(action)                                                                                        \
    action(0) action(1) action(2) action(3) action(4) action(5) action(6) action(7) action(8)

typedef struct {
    real step;
} StepSize;

INLINE StepSize step_size_of(real step) {
    const StepSize size = {step};
    return size;
}

#include "methods/explicit.h"

/* Written out, not a loop: with a constant row that folds at once, which halves the time to compile. */
#define ADD_TERM(stage)                                                                                                \
    if ((stage) > first && (stage) < count && weight[stage] != 0)                                                      \
        sum = fused(splat(weight[stage] / weight[first]), rate[stage], sum);

/* Of the first `count` rates, in units of the first weight that is not zero. That weight goes with the step, which
 * saves a product for each variable. */
INLINE real scaled_sum(const scalar *weight, const real *rate, int count) {
    const int first = weight[0] == 0;
    real sum = rate[first];
    WITH_EACH_STAGE(ADD_TERM)
    return sum;
}

INLINE real weighted_step(const scalar *weight, const StepSize *size, real start, const real *rate, int count) {
    return fused(afresh(size->step) * weight[weight[0] == 0], scaled_sum(weight, rate, count), start);
}

INLINE real signed_error(const real *rate) {
    return scaled_sum(ERROR_WEIGHT[0], rate, STAGES);
}

INLINE real error_value(const real *rate) {
    return real_abs(signed_error(rate));
}

/* The newest rate comes last, so that a stage waits for it by one operation only. */
INLINE real stage_value(int stage, const StepSize *size, real start, const real *rate) {
    if (stage == 0)
        return start;
    const scalar *weight = STAGE_WEIGHT[stage];
    return fused(afresh(size->step) * weight[stage - 1], rate[stage - 1],
                 stage > 1 ? weighted_step(weight, size, start, rate, stage - 1) : start);
}

INLINE real sample_value(int node, const StepSize *size, real start, const real *rate) {
    return weighted_step(SAMPLE_WEIGHT[node - 1], size, start, rate, STAGES);
}
