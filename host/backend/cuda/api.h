/* The CUDA driver and NVRTC, loaded at run time so that the program starts without them. */
#ifndef TAUSCAN_CUDA_API_H
#define TAUSCAN_CUDA_API_H

#include "backend/backend.h"

#include <cuda.h>
#include <nvrtc.h>

/* cuda.h turns some of these names into versioned ones, in the table and in the look-up alike. */
/* clang-format off */
#define DRIVER_FUNCTIONS(X) \
    X(cuInit) X(cuDriverGetVersion) X(cuGetErrorName) X(cuDeviceGetCount) X(cuDeviceGet) X(cuDeviceGetName) \
    X(cuDeviceGetAttribute) X(cuDevicePrimaryCtxRetain) X(cuDevicePrimaryCtxRelease) X(cuCtxPushCurrent) \
    X(cuCtxPopCurrent) X(cuMemGetInfo) X(cuMemAlloc) X(cuMemFree) X(cuMemAllocHost) X(cuMemFreeHost) \
    X(cuMemcpyHtoDAsync) X(cuMemcpyDtoHAsync) X(cuStreamCreate) X(cuStreamDestroy) \
    X(cuStreamSynchronize) X(cuStreamQuery) X(cuModuleLoadData) X(cuModuleUnload) X(cuModuleGetFunction) \
    X(cuModuleGetGlobal) X(cuFuncSetAttribute) X(cuLaunchKernel)

#define NVRTC_FUNCTIONS(X) \
    X(nvrtcVersion) X(nvrtcGetErrorString) X(nvrtcGetNumSupportedArchs) X(nvrtcGetSupportedArchs) \
    X(nvrtcCreateProgram) X(nvrtcDestroyProgram) X(nvrtcCompileProgram) X(nvrtcGetProgramLogSize) \
    X(nvrtcGetProgramLog) X(nvrtcGetCUBINSize) X(nvrtcGetCUBIN) X(nvrtcGetPTXSize) X(nvrtcGetPTX)
/* clang-format on */

#define FUNCTION_POINTER(name) __typeof__(name) *(name);

typedef struct {
    DRIVER_FUNCTIONS(FUNCTION_POINTER)
    int version, device_count;
} Driver;

typedef struct {
    NVRTC_FUNCTIONS(FUNCTION_POINTER)
    int major, minor;
    const char *path; /* of the library, or NULL */
} Nvrtc;

typedef struct {
    int architecture;
    bool as_ptx; /* which the driver compiles for its card */
} Target;

#define PIP_COMMAND "`pip install nvidia-cuda-nvrtc-cu12 nvidia-curand-cu12 nvidia-cuda-cccl-cu12`"

/* dlopen. It stands in a file of its own, library.c, in whose place the tests link their stand-in. */
void *cuda_open_library(const char *name);

/* Each returns NULL, or why it failed: the cause, a ';', and what to do. */
const char *driver_load(Job *job, Driver *driver);
const char *nvrtc_load(Job *job, Nvrtc *nvrtc);
/* An architecture is 90 for sm_90. This one fails for any that NVRTC does not know, but then still sets `target` to
 * the PTX of the nearest older one, if there is any. */
const char *nvrtc_choose_target(Job *job, const Nvrtc *nvrtc, int architecture, Target *target);
/* Whether a card can run both a model's kernel and our Thrust code. */
const char *check_architecture(Job *job, const Driver *driver, const Nvrtc *nvrtc, int architecture, Target *target);

const char *driver_error_name(const Driver *driver, CUresult result);
/* From the cache if it is there. */
const char *nvrtc_image(Job *job, const Nvrtc *nvrtc, const Kernel *kernel, Target target);

#endif
