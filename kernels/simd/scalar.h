/* `real` under CUDA: one number, with a trajectory in each thread. */

#if PRECISION == 64
typedef double scalar;
typedef long long integer;
#define BY_PRECISION(wide, narrow) wide
#else
typedef float scalar;
typedef int integer;
#define BY_PRECISION(wide, narrow) narrow
#endif

/* The rings and dense histories of a warp are interleaved, so that its 32 threads read one contiguous row. */
enum { LANES = 1, ALL_LANES = 1, RING_STRIDE = WARP, DENSE_STRIDE = WARP };

typedef scalar real;
typedef integer whole;
typedef int mask;

#if SHARED_VALUES <= 4096
__constant__ scalar tauscan_shared[AT_LEAST_ONE(SHARED_VALUES)];
#else /* constant memory has only 64 KB */
__device__ scalar tauscan_shared[SHARED_VALUES];
#endif

#define LANE(vector, lane) (vector)
#define NOT(condition) (!(condition))
#define NO_LANES 0
#define SHARED(inputs, index) tauscan_shared[index]
#define NOT_A_NUMBER __longlong_as_double(0x7FF8000000000000LL)
#define SCALAR_MATH(name) name

#define splat(value) ((real)(value))
#define splat_whole(value) ((whole)(value))
#define to_real(value) ((real)(value))
#define pack_whole BY_PRECISION(__longlong_as_double, __int_as_float)
#define unpack_whole BY_PRECISION(__double_as_longlong, __float_as_int)
#define fused BY_PRECISION(fma, fmaf)
#define real_abs BY_PRECISION(fabs, fabsf)
#define real_sqrt BY_PRECISION(sqrt, sqrtf)
#define real_floor BY_PRECISION(floor, floorf)
#define real_sin BY_PRECISION(sin, sinf)
#define real_cos BY_PRECISION(cos, cosf)
#define real_tan BY_PRECISION(tan, tanf)
#define real_asin BY_PRECISION(asin, asinf)
#define real_acos BY_PRECISION(acos, acosf)
#define real_atan BY_PRECISION(atan, atanf)
#define real_atan2 BY_PRECISION(atan2, atan2f)
#define real_sinh BY_PRECISION(sinh, sinhf)
#define real_cosh BY_PRECISION(cosh, coshf)
#define real_tanh BY_PRECISION(tanh, tanhf)
#define real_exp BY_PRECISION(exp, expf)
#define real_log BY_PRECISION(log, logf)
#define real_log10 BY_PRECISION(log10, log10f)
#define real_erf BY_PRECISION(erf, erff)
#define real_erfc BY_PRECISION(erfc, erfcf)
#define real_asinh BY_PRECISION(asinh, asinhf)
#define real_acosh BY_PRECISION(acosh, acoshf)
#define real_atanh BY_PRECISION(atanh, atanhf)
#define real_expm1 BY_PRECISION(expm1, expm1f)
#define real_log1p BY_PRECISION(log1p, log1pf)
#define real_cbrt BY_PRECISION(cbrt, cbrtf)
#define real_tgamma BY_PRECISION(tgamma, tgammaf)
#define real_lgamma BY_PRECISION(lgamma, lgammaf)
#define real_pow BY_PRECISION(pow, powf)

INLINE real pick(mask where, real then, real otherwise) {
    return where ? then : otherwise;
}

INLINE whole pick_whole(mask where, whole then, whole otherwise) {
    return where ? then : otherwise;
}

/* What is computed from this is not moved out of a loop, where it would take a register. */
INLINE real afresh(real value) {
    asm volatile("" : BY_PRECISION("+d", "+f")(value));
    return value;
}

/* These two give b if either is NaN. */
INLINE real lesser(real a, real b) {
    return a < b ? a : b;
}

INLINE real greater(real a, real b) {
    return a > b ? a : b;
}

/* Keeps a warp in step, and so its loads coalesced. No result depends on which threads take part. */
INLINE int vote(unsigned condition) {
    return __any_sync(__activemask(), condition != 0);
}

INLINE unsigned lanes_of(mask where) {
    return where != 0;
}

INLINE mask mask_of(unsigned lanes) {
    return lanes != 0;
}

INLINE unsigned lanes_below(unsigned among, real a, real b) {
    return among & (a < b);
}

INLINE unsigned lanes_not_below(unsigned among, real a, real b) {
    return among & !(a < b);
}

INLINE unsigned lanes_signed(unsigned among, whole bits) {
    return among & (bits < 0);
}

INLINE real gather(const real *base, whole index) {
    return base[(int)index];
}

INLINE void turn_to_point(real turns, real *cosine, real *sine) {
    BY_PRECISION(sincospi, sincospif)(2 * turns, sine, cosine);
}

#if PERTURBED || NOISE_PROCESSES
#include <curand_philox4x32_x.h>

INLINE void philox(const Run *run, unsigned long long stream, unsigned long long block, unsigned *out) {
    const uint4 counter = {(unsigned)block, (unsigned)(block >> 32), (unsigned)stream, (unsigned)(stream >> 32)};
    const uint2 key = {(unsigned)run->seed, (unsigned)(run->seed >> 32)};
    const uint4 bits = curand_Philox4x32_10(counter, key);
    out[0] = bits.x;
    out[1] = bits.y;
    out[2] = bits.z;
    out[3] = bits.w;
}
#endif
