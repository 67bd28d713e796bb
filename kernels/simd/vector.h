/* `real` on the CPU: one vector, with a trajectory in each lane. Instructions that the vector
 * extension cannot express are called by their builtins, because <immintrin.h> alone would take
 * longer to compile than the rest of the kernel. */

#if PRECISION == 64
typedef double scalar;
typedef __INT64_TYPE__ integer;
#define BY_PRECISION(wide, narrow) wide
#else
typedef float scalar;
typedef int integer;
#define BY_PRECISION(wide, narrow) narrow
#endif

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

/* The builtins take their masks as signed or unsigned, by compiler and by precision. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wconversion"

enum {
    LANES = VECTOR_BYTES / sizeof(scalar),
    ALL_LANES = (1 << LANES) - 1,
    RING_STRIDE = INTERLEAVE,
    DENSE_STRIDE = 1
};

typedef scalar real __attribute__((vector_size(VECTOR_BYTES)));
typedef integer whole __attribute__((vector_size(VECTOR_BYTES)));
typedef whole mask; /* all ones in a lane where it holds */

#define LANE(vector, lane) ((vector)[lane])
#define NOT(condition) (~(condition))
#define NO_LANES ((mask){0})
#define SHARED(inputs, index) ((inputs)->shared[index])
#define NOT_A_NUMBER __builtin_nan("")
#define SCALAR_MATH(name) __builtin_##name

INLINE real splat(scalar value) {
    return value - (real){0};
}

INLINE whole splat_whole(integer value) {
    return value + (whole){0};
}

/* gcc would spend three instructions on the second form wherever AVX-512 does not join them. */
INLINE real pick(mask where, real then, real otherwise) {
#if VECTOR_BYTES == 32
    return BY_PRECISION(__builtin_ia32_blendvpd256, __builtin_ia32_blendvps256)(otherwise, then, (real)where);
#else
    return (real)((where & (whole)then) | (~where & (whole)otherwise));
#endif
}

INLINE whole pick_whole(mask where, whole then, whole otherwise) {
    return (whole)pick(where, (real)then, (real)otherwise);
}

/* Before AVX-512 no instruction converts wide numbers. But one below 2^51 in size is the low bits of its sum with this.
 */
INLINE real to_real(whole value) {
#if PRECISION == 64 && VECTOR_BYTES < 64
    const real bias = splat(0x1.8p52);
    return (real)(value + (whole)bias) - bias;
#else
    return __builtin_convertvector(value, real);
#endif
}

/* A whole number's bits, so that it can be stored among reals. */
INLINE real pack_whole(whole value) {
    return (real)value;
}

INLINE whole unpack_whole(real value) {
    return (whole)value;
}

/* Whether any trajectory that runs in step with these has the condition. */
INLINE int vote(unsigned condition) {
    return __builtin_expect(condition != 0, 0) != 0;
}

#if VECTOR_BYTES == 64
typedef BY_PRECISION(unsigned char, unsigned short) Bits;
typedef BY_PRECISION(long long, int) Indices __attribute__((vector_size(64)));
enum { ROUND_AS_SET = 4, COMPARE_LESS = 17, COMPARE_NOT_LESS = 21, WHOLE_LESS = 1, WHOLE_UNEQUAL = 4 };
#define COMPARE BY_PRECISION(__builtin_ia32_cmppd512_mask, __builtin_ia32_cmpps512_mask)
#define COMPARE_WHOLE BY_PRECISION(__builtin_ia32_cmpq512_mask, __builtin_ia32_cmpd512_mask)

INLINE real fused(real a, real b, real c) {
    return BY_PRECISION(__builtin_ia32_vfmaddpd512_mask, __builtin_ia32_vfmaddps512_mask)(a, b, c, ALL_LANES,
                                                                                          ROUND_AS_SET);
}

/* gcc 12 may join a comparison and its widening, and then spill only the low bits of the wider number: the rest
 * are whatever the stack held. The empty instruction keeps the two apart. */
INLINE unsigned widened(Bits bits) {
    __asm__("" : "+k"(bits));
    return bits;
}

INLINE unsigned lanes_of(mask where) {
    return widened(COMPARE_WHOLE((Indices)where, (Indices){0}, WHOLE_UNEQUAL, ALL_LANES));
}

INLINE unsigned lanes_below(unsigned among, real a, real b) {
    return widened(COMPARE(a, b, COMPARE_LESS, (Bits)among, ROUND_AS_SET));
}

INLINE unsigned lanes_not_below(unsigned among, real a, real b) {
    return widened(COMPARE(a, b, COMPARE_NOT_LESS, (Bits)among, ROUND_AS_SET));
}

INLINE unsigned lanes_signed(unsigned among, whole bits) {
    return widened(COMPARE_WHOLE((Indices)bits, (Indices){0}, WHOLE_LESS, (Bits)among));
}
#else
INLINE real fused(real a, real b, real c) {
#if VECTOR_BYTES == 32 && defined(__FMA__)
    return BY_PRECISION(__builtin_ia32_vfmaddpd256, __builtin_ia32_vfmaddps256)(a, b, c);
#elif defined(__FP_FAST_FMA)
    EACH (lane, LANES)
        c[lane] = BY_PRECISION(__builtin_fma, __builtin_fmaf)(a[lane], b[lane], c[lane]);
    return c;
#else
    return a * b + c;
#endif
}

INLINE unsigned lanes_of(mask where) {
#if VECTOR_BYTES == 32
    return (unsigned)BY_PRECISION(__builtin_ia32_movmskpd256, __builtin_ia32_movmskps256)((real)where);
#else
    unsigned lanes = 0;
    EACH (lane, LANES)
        lanes |= (unsigned)where[lane] & 1U << lane;
    return lanes;
#endif
}

INLINE unsigned lanes_below(unsigned among, real a, real b) {
    return among & lanes_of(a < b);
}

INLINE unsigned lanes_not_below(unsigned among, real a, real b) {
    return among & ~lanes_of(a < b);
}

INLINE unsigned lanes_signed(unsigned among, whole bits) {
    return among & lanes_of(bits < 0);
}
#endif

INLINE real afresh(real value) {
    return value;
}

/* These two give b if either is NaN, as the instructions do. */
#if VECTOR_BYTES == 32
INLINE real lesser(real a, real b) {
    return BY_PRECISION(__builtin_ia32_minpd256, __builtin_ia32_minps256)(a, b);
}

INLINE real greater(real a, real b) {
    return BY_PRECISION(__builtin_ia32_maxpd256, __builtin_ia32_maxps256)(a, b);
}
#elif VECTOR_BYTES == 64 && !defined(__clang__)
INLINE real lesser(real a, real b) {
    return BY_PRECISION(__builtin_ia32_minpd512_mask, __builtin_ia32_minps512_mask)(a, b, a, ALL_LANES, ROUND_AS_SET);
}

INLINE real greater(real a, real b) {
    return BY_PRECISION(__builtin_ia32_maxpd512_mask, __builtin_ia32_maxps512_mask)(a, b, a, ALL_LANES, ROUND_AS_SET);
}
#else
INLINE real lesser(real a, real b) {
    return pick(a < b, a, b);
}

INLINE real greater(real a, real b) {
    return pick(a > b, a, b);
}
#endif

INLINE whole lane_numbers(void) {
    whole numbers = {0};
    EACH (lane, LANES)
        numbers[lane] = lane;
    return numbers;
}

INLINE mask mask_of(unsigned lanes) {
    return -(splat_whole((integer)lanes) >> lane_numbers() & 1);
}

/* Each lane reads its own lane of base[index]. */
INLINE real gather(const real *base, whole index) {
    const whole element = index * (integer)LANES + lane_numbers();
#if VECTOR_BYTES == 64
    return BY_PRECISION(__builtin_ia32_gatherdiv8df, __builtin_ia32_gathersiv16sf)((real){0}, base, (Indices)element,
                                                                                   ALL_LANES, sizeof(scalar));
#else
    real values = {0};
    EACH (lane, LANES)
        values[lane] = ((const scalar *)base)[element[lane]];
    return values;
#endif
}

INLINE real real_abs(real value) {
    return (real)((whole)value & ~(whole)splat((scalar)-0.0));
}

/* The body of a function that goes lane by lane, where there is no better way. */
#define LANEWISE(name, ...)                                                                                            \
    {                                                                                                                  \
        real result = {0};                                                                                             \
        UNROLL(1)                                                                                                      \
        for (int lane = 0; lane < LANES; lane++)                                                                       \
            result[lane] = BY_PRECISION(__builtin_##name, __builtin_##name##f)(__VA_ARGS__);                           \
        return result;                                                                                                 \
    }

#if VECTOR_BYTES == 64 && !defined(__clang__)
INLINE real real_sqrt(real a) {
    return BY_PRECISION(__builtin_ia32_sqrtpd512_mask, __builtin_ia32_sqrtps512_mask)(a, a, ALL_LANES, ROUND_AS_SET);
}
#elif VECTOR_BYTES == 32
INLINE real real_sqrt(real a) {
    return BY_PRECISION(__builtin_ia32_sqrtpd256, __builtin_ia32_sqrtps256)(a);
}
#else
INLINE real real_sqrt(real a) LANEWISE(sqrt, a[lane])
#endif

#pragma GCC diagnostic pop

INLINE real real_floor(real a) LANEWISE(floor, a[lane])

/* SLEEF's deterministic functions: its others choose a method by looking at all lanes together. */
#if SLEEF && defined(__x86_64__)
#if VECTOR_BYTES == 64
#define SYMBOL(name, accuracy) "Sleef_finz_" #name BY_PRECISION("d8_", "f16_") #accuracy "avx512f"
#elif VECTOR_BYTES == 32 && defined(__FMA__)
#define SYMBOL(name, accuracy) "Sleef_finz_" #name BY_PRECISION("d4_", "f8_") #accuracy "avx2"
#elif VECTOR_BYTES == 16
#define SYMBOL(name, accuracy) "Sleef_cinz_" #name BY_PRECISION("d2_", "f4_") #accuracy "sse2"
#endif
#endif
#ifdef SYMBOL
#define FUNCTION_OF_ONE(name, accuracy) __attribute__((const)) real real_##name(real) __asm__(SYMBOL(name, accuracy));
#define FUNCTION_OF_TWO(name, accuracy)                                                                                \
    __attribute__((const)) real real_##name(real, real) __asm__(SYMBOL(name, accuracy));
#else
#define FUNCTION_OF_ONE(name, accuracy) PLAIN real real_##name(real a) LANEWISE(name, a[lane])
#define FUNCTION_OF_TWO(name, accuracy) PLAIN real real_##name(real a, real b) LANEWISE(name, a[lane], b[lane])
#endif

    /* u10 and u35 are errors of at most 1 and 3.5 units in the last place. */
    FUNCTION_OF_ONE(sin, u35)
FUNCTION_OF_ONE(cos, u35)
FUNCTION_OF_ONE(tan, u35)
FUNCTION_OF_ONE(asin, u35)
FUNCTION_OF_ONE(acos, u35)
FUNCTION_OF_ONE(atan, u35)
FUNCTION_OF_ONE(sinh, u35)
FUNCTION_OF_ONE(cosh, u35)
FUNCTION_OF_ONE(tanh, u35)
FUNCTION_OF_ONE(exp, u10)
FUNCTION_OF_ONE(log, u35)
FUNCTION_OF_ONE(log10, u10)
FUNCTION_OF_ONE(erf, u10)
FUNCTION_OF_ONE(erfc, u15)
FUNCTION_OF_ONE(asinh, u10)
FUNCTION_OF_ONE(acosh, u10)
FUNCTION_OF_ONE(atanh, u10)
FUNCTION_OF_ONE(expm1, u10)
FUNCTION_OF_ONE(log1p, u10)
FUNCTION_OF_ONE(cbrt, u10)
FUNCTION_OF_ONE(tgamma, u10)
FUNCTION_OF_ONE(lgamma, u10)
FUNCTION_OF_TWO(atan2, u35)
FUNCTION_OF_TWO(pow, u10)

/* The cosine and sine of an angle given in whole turns. */
INLINE void turn_to_point(real turns, real *cosine, real *sine) {
    const real angle = turns * (scalar)6.283185307179586;
    *cosine = real_cos(angle);
    *sine = real_sin(angle);
}

INLINE void philox(const Run *run, unsigned long long stream, unsigned long long block, unsigned *out) {
    run->philox(run->seed, stream, block, out);
}
