/* The operations of the model language that are not plain arithmetic, as control/operations.h
 * defines them, and small helpers over `real`. */

#define ZEROS splat(0)
#define ONES splat(1)
#define EPSILON BY_PRECISION(2.220446049250313e-16, 1.1920929e-7F)

/* Runs the body for each lane of a mask. */
#define EACH_LANE(lane, where)                                                                                         \
    for (unsigned rest = lanes_of(where), lane = 0; rest && (lane = LOWEST_BIT(rest), 1); rest &= rest - 1)

INLINE int any_lane(mask where) {
    return lanes_of(where) != 0;
}

INLINE real clamp(real value, real low, real high) {
    return lesser(greater(value, low), high);
}

INLINE real truth(mask where) {
    return pick(where, ONES, ZEROS);
}

INLINE real real_if(real condition, real then, real otherwise) {
    return pick(condition != 0, then, otherwise);
}

INLINE mask is_nan(real value) {
    return value != value; // NOLINT(misc-redundant-expression)
}

INLINE real real_min(real a, real b) {
    return pick((a < b) | is_nan(a), a, b);
}

INLINE real real_max(real a, real b) {
    return pick((a > b) | is_nan(a), a, b);
}

INLINE real real_sign(real a) {
    return pick(a > 0, ONES, pick(a < 0, -ONES, a));
}

INLINE real real_mod(real a, real b) {
    return a - b * real_floor(a / b);
}

INLINE real real_heaviside(real a) {
    return truth(a >= 0);
}

INLINE real real_scale(real a, real b) {
    return pick(b == 0, ZEROS, a * b);
}

#define FUNCTION_WITH_ORDER(name, on_doubles)                                                                          \
    INLINE real real_##name(real order, real a) {                                                                      \
        REPEAT (lane, LANES)                                                                                           \
            LANE(a, lane) = (scalar)on_doubles(LANE(order, lane), LANE(a, lane));                                      \
        return a;                                                                                                      \
    }
FUNCTION_WITH_ORDER(polygamma, polygamma)
FUNCTION_WITH_ORDER(besselj, bessel_j)
FUNCTION_WITH_ORDER(bessely, bessel_y)
FUNCTION_WITH_ORDER(besseli, bessel_i)

/* A power whose exponent is known to be above 0 and not whole. This takes a third of the time of pow,
 * and loses about log2 |exponent log base| bits. */
INLINE real real_fractional_pow(real base, real exponent) {
    return real_exp(exponent * real_log(base));
}

#ifdef __CUDACC__
/* The largest of many magnitudes, in one register: the upper word of a double is ordered as the double is. */
typedef int Largest;

INLINE Largest largest_with(real magnitude, Largest largest) {
    const int word = magnitude == magnitude ? (int)(unpack_whole(magnitude) >> BY_PRECISION(32, 0)) : 0;
    return word > largest ? word : largest;
}

INLINE double largest_of_lane(Largest largest, unsigned lane) {
    (void)lane;
    return pack_whole((whole)largest << BY_PRECISION(32, 0));
}
#else
/* The CPU drops the lower word at the end, so that both choose the same steps. */
typedef real Largest;

INLINE Largest largest_with(real magnitude, Largest largest) {
    return greater(magnitude, largest);
}

INLINE double largest_of_lane(Largest largest, unsigned lane) {
    return LANE((real)((whole)largest & (integer)BY_PRECISION(-(1LL << 32), -1)), lane);
}
#endif
