/* Qualifiers that let one text compile as C and as CUDA. */
#ifndef TAUSCAN_PORTABLE_H
#define TAUSCAN_PORTABLE_H

#define PRAGMA(text) _Pragma(#text)

#ifdef __CUDACC__
#pragma nv_diag_suppress 177, 550 /* not every kernel uses every function */
#define PLAIN static __device__ __forceinline__
#define INLINE PLAIN
#define COLD PLAIN /* a real call would put its arguments in local memory */
#define TABLE static __device__ const
#define CALLED static __device__ __noinline__
#define UNROLL(most) PRAGMA(unroll most)
#define UNROLL_FULLY PRAGMA(unroll)
#define LOWEST_BIT(bits) 0U
#else
#define PLAIN static inline __attribute__((unused))
#define INLINE static inline __attribute__((always_inline, unused))
#define COLD static __attribute__((noinline, unused))
#define TABLE static const __attribute__((unused))
#define CALLED COLD
#define UNROLL(most) PRAGMA(GCC unroll most)
#define UNROLL_FULLY UNROLL(64)
#define LOWEST_BIT(bits) ((unsigned)__builtin_ctz(bits))
#endif

/* For code that needs no model: the host's C compiler takes it, and so does nvcc, for Thrust. */
#if defined(__NVCC__) && !defined(__CUDACC_RTC__)
#define ANYWHERE static inline __host__ __device__
#else
#define ANYWHERE PLAIN
#endif

/* For large functions with several callers: nvcc would copy each into them all, and take minutes. */
#ifdef __CUDACC__
#define ANYWHERE_CALLED __attribute__((noinline)) static inline __host__ __device__
#else
#define ANYWHERE_CALLED ANYWHERE
#endif

#endif
