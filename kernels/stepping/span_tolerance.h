/* What the error of a span is judged against. */

/* The errors of many spans add up, so each may have this share of the tolerance; but no less than rounding. */
#define SPAN_SHARE 0.1
#define LEAST_SPAN_ERROR (100 * EPSILON)
/* Of a burst: kept for splitting steps at pulses, which then are met however roughly. */
enum { SUBSTEPS_FOR_PULSES = SUBSTEP_BURST / 4 };

INLINE real size_of(const State *state, int variable, real x) {
    const real size = real_abs(true_value(&state->inputs, variable, x));
    return variable < MODEL_VARIABLES ? greater(size, state->peak[variable]) : size;
}

INLINE void find_sizes(const State *state, const real *x, real *sizes) {
    real largest = ZEROS;
    EACH_OF_MANY (variable, VARIABLES) {
        if (variable % MODEL_VARIABLES == 0) { /* the model's own variables, and then each tangent vector */
            largest = variable == 0 ? state->largest : ZEROS;
            EACH_OF_MANY (other, MODEL_VARIABLES)
                largest = greater(size_of(state, variable + other, x[variable + other]), largest);
        }
        const real size =
            variable < MODEL_VARIABLES ? size_of(state, variable, x[variable]) + largest * (scalar)SIZE_FLOOR : largest;
        sizes[variable] =
            pick(multiplicative_lanes(&state->inputs, variable), LOGARITHMS ? ONES : real_abs(x[variable]), size) +
            NOT_QUITE_ZERO;
    }
}

/* A tangent vector that is not a number does not stop its trajectory. */
INLINE real worse_error(int variable, real error, real own) {
    return variable < MODEL_VARIABLES ? real_max(error, own) : pick(own > error, own, error);
}

INLINE scalar span_tolerance(const Run *run) {
    return (scalar)at_least(SPAN_SHARE * run->tolerance, LEAST_SPAN_ERROR);
}

/* A factor on errors. As substeps run short the tolerance loosens, so that the last ones go to the worst places. */
INLINE real share_of_credit(const State *state) {
    const scalar reserve = NARROW_PULSES ? SUBSTEPS_FOR_PULSES : 0;
    real left = clamp((state->credit - reserve) * (scalar)(2 / (SUBSTEP_BURST - reserve)), ZEROS, ONES);
    EACH (squaring, 3)
        left *= left;
    return left;
}

/* A trajectory that is left with so few substeps is flagged. */
INLINE mask is_short_of_credit(const State *state) {
    return state->credit < (scalar)(SUBSTEP_BURST / 4 + (NARROW_PULSES ? SUBSTEPS_FOR_PULSES * 3 / 4 : 0));
}
