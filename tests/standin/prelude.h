/* Lets a host C++ compiler take the generated CUDA source. */
#include <cmath>
#include <cstring>
#include <sanitizer/asan_interface.h>
#include <vector_types.h>

#define QUALIFIERS static inline
#include <curand_philox4x32_x.h>

#undef __device__
#undef __global__
#undef __constant__
#undef __shared__
#undef __forceinline__
#undef __noinline__
#undef __launch_bounds__
#define __CUDACC__
#define __device__
#define __global__
#define __constant__
#define __shared__
#define __forceinline__ inline
#define __noinline__
#define __launch_bounds__(threads, blocks)

static uint3 blockIdx, blockDim, threadIdx;

template <typename To, typename From> static To same_bits(From from) {
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

#define __longlong_as_double same_bits<double, long long>
#define __double_as_longlong same_bits<long long, double>
#define __int_as_float same_bits<float, int>
#define __float_as_int same_bits<int, float>
#define __activemask() 1U
#define __any_sync(mask, condition) (condition)
#define sincospi(x, sine, cosine) sincos(M_PI *(x), sine, cosine)
#define sincospif(x, sine, cosine) sincosf((float)M_PI *(x), sine, cosine)

/* Stands after the source. Blocks run last to first, since no order may be relied on. */
#define STANDIN_LAUNCHER                                                                                               \
    real near_rings[1 << 16];                                                                                          \
    extern "C" void standin_launch(void (*kernel)(Run, Launch), void **arguments, unsigned blocks, unsigned threads,   \
                                   unsigned shared) {                                                                  \
        blockDim.x = threads;                                                                                          \
        for (blockIdx.x = blocks; blockIdx.x-- > 0;) {                                                                 \
            std::memset(near_rings, 0xFF, shared);                                                                     \
            ASAN_POISON_MEMORY_REGION((char *)near_rings + shared, sizeof near_rings - shared);                        \
            for (threadIdx.x = 0; threadIdx.x < threads; threadIdx.x++)                                                \
                kernel(*(Run *)arguments[0], *(Launch *)arguments[1]);                                                 \
            ASAN_UNPOISON_MEMORY_REGION(near_rings, sizeof near_rings);                                                \
        }                                                                                                              \
    }
