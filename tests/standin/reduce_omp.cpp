/* The Thrust source, for its OpenMP system. It passes for a build for Turing to Hopper. */
#define __CUDA_ARCH_LIST__ 750, 800, 900
#include "reduce.cu"
