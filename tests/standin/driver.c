/* The stand-in's devices, contexts and modules. */
#include "backend/cuda/api.h"
#include "inside.h"

#include <dlfcn.h>
#include <elf.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_SHARED = 48 << 10, UNKNOWN_TO_NVRTC = 91 };

struct CUmod_st {
    CUcontext context;
    PtxModule *code;
    struct CUfunc_st functions[KERNELS];
};

Standin standin;
_Thread_local CUcontext current;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct CUctx_st contexts[STANDIN_DEVICES];

void standin_reset(void) {
    standin = (Standin){.driver_version = CUDA_VERSION,
                        .device_count = 1,
                        .multiprocessors = 16,
                        .free_memory = (size_t)1 << 30,
                        .largest_allocation = (size_t)1 << 30,
                        .fewest_threads = 1 << 30};
    for (int i = 0; i < STANDIN_DEVICES; i++)
        standin.architectures[i] = UNKNOWN_TO_NVRTC;
}

void *cuda_open_library(const char *name) {
    if (!strstr(name, "nvrtc"))
        return standin.no_driver ? NULL : dlopen(NULL, RTLD_NOW);
    const bool hidden = standin.no_nvrtc || (standin.nvrtc_folder && !strstr(name, standin.nvrtc_folder));
    return hidden ? NULL : dlopen(name, RTLD_NOW | RTLD_NODELETE);
}

CUresult enter(bool needs_context) {
    pthread_mutex_lock(&lock);
    require(!needs_context || current, "no context is current");
    return ++standin.calls == standin.failing_call ? CUDA_ERROR_UNKNOWN
           : needs_context                         ? current->sticky
                                                   : CUDA_SUCCESS;
}

void enter_to_release(bool needs_context) {
    enter(needs_context);
    standin.calls--;
    standin.live_objects--;
    if (needs_context)
        drain_streams();
}

CUresult leave(CUresult result) {
    pthread_mutex_unlock(&lock);
    return result;
}

CUresult cuInit(unsigned Flags) {
    ENTER(false);
    return leave(Flags ? CUDA_ERROR_INVALID_VALUE : standin.device_count > 0 ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE);
}

CUresult cuDriverGetVersion(int *driverVersion) {
    ENTER(false);
    DONE(*driverVersion = standin.driver_version);
}

CUresult cuGetErrorName(CUresult error, const char **pStr) {
#define NAMED(code)                                                                                                    \
    case code: *pStr = #code; break
    switch (error) {
        NAMED(CUDA_ERROR_OUT_OF_MEMORY);
        NAMED(CUDA_ERROR_LAUNCH_FAILED);
        NAMED(CUDA_ERROR_ILLEGAL_ADDRESS);
        NAMED(CUDA_ERROR_INVALID_PTX);
        NAMED(CUDA_ERROR_NO_BINARY_FOR_GPU);
        NAMED(CUDA_ERROR_DEVICE_UNAVAILABLE);
    default: *pStr = "CUDA_ERROR_UNKNOWN";
    }
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count) {
    ENTER(false);
    DONE(*count = standin.device_count);
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
    ENTER(false);
    DONE(*device = ordinal);
}

CUresult cuDeviceGetName(char *name, int len, CUdevice dev) {
    ENTER(false);
    DONE(snprintf(name, (size_t)len, "stand-in %d", dev));
}

CUresult cuDeviceGetAttribute(int *pi, CUdevice_attribute attrib, CUdevice dev) {
    ENTER(false);
    require(dev < standin.device_count, "no such device");
    DONE(*pi = attrib == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR   ? standin.architectures[dev] / 10
               : attrib == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR ? standin.architectures[dev] % 10
               : attrib == CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT     ? standin.multiprocessors
                                                                        : standin.shared_memory);
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *pctx, CUdevice dev) {
    ENTER(false);
    if (standin.taken[dev])
        return leave(CUDA_ERROR_DEVICE_UNAVAILABLE);
    standin.live_objects++;
    contexts[dev].device = dev;
    contexts[dev].users++;
    DONE(*pctx = &contexts[dev]);
}

CUresult cuDevicePrimaryCtxRelease(CUdevice dev) {
    enter_to_release(false);
    DONE(contexts[dev].sticky = --contexts[dev].users == 0 ? CUDA_SUCCESS : contexts[dev].sticky);
}

CUresult cuCtxPushCurrent(CUcontext ctx) {
    require(!current && ctx, "a context was left current");
    current = ctx;
    return CUDA_SUCCESS;
}

CUresult cuCtxPopCurrent(CUcontext *pctx) {
    *pctx = current;
    current = NULL;
    return *pctx ? CUDA_SUCCESS : CUDA_ERROR_INVALID_CONTEXT;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
    ENTER(true);
    if (memcmp(image, ELFMAG, SELFMAG) == 0)
        return standin.cubins++, leave(CUDA_ERROR_NO_BINARY_FOR_GPU);
    PtxModule *code = ptx_load(image, &standin.fault);
    if (!code)
        return leave(CUDA_ERROR_INVALID_PTX);
    standin.ptx_target = ptx_target(code);
    require(standin.ptx_target <= standin.architectures[current->device], "the PTX is for a newer card");
    *module = calloc(1, sizeof **module);
    **module = (struct CUmod_st){current, code};
    DONE(standin.live_objects++);
}

CUresult cuModuleUnload(CUmodule hmod) {
    enter_to_release(true);
    forget_globals();
    ptx_unload(hmod->code);
    DONE(free(hmod));
}

CUresult cuModuleGetFunction(CUfunction *hfunc, CUmodule hmod, const char *name) {
    static const char *const names[KERNELS] = {"tauscan_begin", "tauscan_advance_freely", "tauscan_hand_over",
                                               "tauscan_advance_on_grid", "tauscan_finish"};
    ENTER(true);
    require(hmod->context == current, "the module is not one of the current context");
    for (StandinKernel kernel = 0; kernel < KERNELS; kernel++)
        if (strcmp(name, names[kernel]) == 0 && ptx_entry(hmod->code, name)) {
            hmod->functions[kernel] = (struct CUfunc_st){hmod, ptx_entry(hmod->code, name), kernel, DEFAULT_SHARED};
            DONE(*hfunc = &hmod->functions[kernel]);
        }
    return leave(CUDA_ERROR_NOT_FOUND);
}

CUresult cuModuleGetGlobal(CUdeviceptr *dptr, size_t *bytes, CUmodule hmod, const char *name) {
    ENTER(true);
    const PtxRegion variable = ptx_variable(hmod->code, name);
    if (!variable.start)
        return leave(CUDA_ERROR_NOT_FOUND);
    DONE(*dptr = (CUdeviceptr)add_region(GLOBAL, variable.start, *bytes = variable.size));
}

CUresult cuFuncSetAttribute(CUfunction hfunc, CUfunction_attribute attrib, int value) {
    ENTER(true);
    require(attrib == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES && value <= standin.shared_memory,
            "a bad attribute");
    DONE(hfunc->most_shared = value);
}
