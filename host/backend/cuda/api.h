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
    X(cuMemcpyHtoDAsync) X(cuMemcpyDtoHAsync) X(cuMemsetD8Async) X(cuStreamCreate) X(cuStreamDestroy) \
    X(cuStreamSynchronize) X(cuModuleLoadData) X(cuModuleUnload) X(cuModuleGetFunction) X(cuModuleGetGlobal) \
    X(cuFuncSetAttribute) X(cuLaunchKernel)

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

/* dlopen. It stands in a file of its own, library.c, in whose place the tests link their stand-in. */
void *cuda_open_library(const char *name);

/* Each returns NULL, or why it failed: the cause, a ';', and what to do. */
const char *driver_load(Job *job, Driver *driver);
const char *nvrtc_load(Job *job, Nvrtc *nvrtc);
/* `architecture` is 90 for sm_90. */
const char *nvrtc_check_architecture(Job *job, const Nvrtc *nvrtc, int architecture);

const char *driver_error_name(const Driver *driver, CUresult result);
/* From the cache if it is there. */
const char *nvrtc_cubin(Job *job, const Nvrtc *nvrtc, const Kernel *kernel, int architecture);

#endif
