/* The stand-in's driver. One lock covers every call. */
#include "reduce.h"
#include "standin.h"

#include <cuda.h>
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { MOST_REGIONS = 256, GUARD = 1 << 16, DEFAULT_SHARED = 48 << 10 };

typedef enum { UNUSED, DEVICE, GLOBAL, PINNED } Kind;

typedef struct {
    Kind kind;
    char *start;
    size_t size;
    CUcontext context;
} Region;

struct CUctx_st {
    int device;
};
struct CUstream_st {
    CUcontext context;
    void *target, *pending; /* a copy to the host that has not arrived */
    size_t size;
};
struct CUfunc_st {
    CUmodule module;
    const char *name;
    void *kernel;
    int most_shared;
};
struct CUmod_st {
    CUcontext context;
    void *library;
    struct CUfunc_st functions[8];
    int count;
};

Standin standin;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Region regions[MOST_REGIONS];
static struct CUctx_st contexts[2] = {{0}, {1}};
static _Thread_local CUcontext current;

void standin_reset(void) {
    standin = (Standin){.driver_version = CUDA_VERSION,
                        .device_count = 1,
                        .architecture = 90,
                        .free_memory = (size_t)1 << 30,
                        .largest_allocation = (size_t)1 << 30,
                        .fewest_threads = 1 << 30};
}

static void require(bool holds, const char *rule) {
    if (!holds) {
        fprintf(stderr, "stand-in: %s\n", rule);
        abort();
    }
}

/* Only the current context's memory is ever opened, so a pointer to another GPU's crashes too. */
static void protect(int access) {
    for (const Region *region = regions; region < regions + MOST_REGIONS; region++)
        if (region->kind == DEVICE && region->context == current)
            mprotect(region->start, region->size, access);
}

static bool enter(bool needs_context) {
    pthread_mutex_lock(&lock);
    require(!needs_context || current, "no context is current");
    return ++standin.calls != standin.failing_call;
}

static CUresult leave(CUresult result) {
    pthread_mutex_unlock(&lock);
    return result;
}

#define ENTER(needs_context)                                                                                           \
    if (!enter(needs_context))                                                                                         \
    return leave(CUDA_ERROR_UNKNOWN)
/* Releasing never fails, so that the count of live objects shows what the host code forgot. */
#define ENTER_RELEASE(needs_context) (enter(needs_context), standin.calls--, standin.live_objects--)
#define DONE(statement) return (statement), leave(CUDA_SUCCESS)

static char *pointer_of(CUdeviceptr address) {
    char *pointer;
    memcpy(&pointer, &address, sizeof pointer);
    return pointer;
}

static Region *find(const void *memory, size_t size, bool on_device) {
    for (Region *region = regions; region < regions + MOST_REGIONS; region++)
        if (region->kind != UNUSED && (region->kind != PINNED) == on_device && region->context == current &&
            (const char *)memory >= region->start && (const char *)memory + size <= region->start + region->size)
            return region;
    require(false, on_device ? "this is not memory of the current GPU" : "this host memory is not page-locked");
    return regions;
}

static char *add_region(Kind kind, char *start, size_t size) {
    Region *region = regions;
    while (region->kind != UNUSED)
        require(++region < regions + MOST_REGIONS, "too many allocations");
    *region = (Region){kind, start, size, current};
    standin.live_objects += kind != GLOBAL;
    return start;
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
    *pStr = error == CUDA_ERROR_OUT_OF_MEMORY   ? "CUDA_ERROR_OUT_OF_MEMORY"
            : error == CUDA_ERROR_LAUNCH_FAILED ? "CUDA_ERROR_LAUNCH_FAILED"
                                                : "CUDA_ERROR_UNKNOWN";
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
    DONE(*pi = attrib == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR   ? standin.architecture / 10
               : attrib == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR ? standin.architecture % 10
               : attrib == CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT     ? 16
                                                                        : standin.shared_memory);
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *pctx, CUdevice dev) {
    ENTER(false);
    standin.live_objects++;
    DONE(*pctx = &contexts[dev]);
}

CUresult cuDevicePrimaryCtxRelease(CUdevice dev) {
    DONE((ENTER_RELEASE(false), (void)dev));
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

CUresult cuMemGetInfo(size_t *free, size_t *total) {
    ENTER(true);
    *free = *total = standin.free_memory;
    for (const Region *region = regions; region < regions + MOST_REGIONS; region++)
        *free -= region->kind == DEVICE && region->context == current && region->size < *free ? region->size : 0;
    return leave(CUDA_SUCCESS);
}

CUresult cuMemAlloc(CUdeviceptr *dptr, size_t bytesize) {
    ENTER(true);
    if (bytesize > standin.largest_allocation)
        return standin.refused_allocations++, leave(CUDA_ERROR_OUT_OF_MEMORY);
    char *start =
        (char *)mmap(NULL, bytesize + 2 * (size_t)GUARD, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) + GUARD;
    require(bytesize > 0 && mprotect(start, bytesize, PROT_READ | PROT_WRITE) == 0, "a bad size");
    memset(start, 0x7B, bytesize);
    mprotect(start, bytesize, PROT_NONE);
    ASAN_POISON_MEMORY_REGION(start + bytesize, GUARD);
    standin.last_allocation = start;
    DONE(*dptr = (CUdeviceptr)add_region(DEVICE, start, bytesize));
}

CUresult cuMemFree(CUdeviceptr dptr) {
    ENTER_RELEASE(true);
    Region *region = find(pointer_of(dptr), 1, true);
    ASAN_UNPOISON_MEMORY_REGION(region->start, region->size + GUARD);
    munmap(region->start - GUARD, region->size + 2 * (size_t)GUARD);
    DONE(region->kind = UNUSED);
}

CUresult cuMemAllocHost(void **pp, size_t bytesize) {
    ENTER(true);
    DONE(*pp = add_region(PINNED, malloc(bytesize), bytesize));
}

CUresult cuMemFreeHost(void *p) {
    ENTER_RELEASE(true);
    find(p, 1, false)->kind = UNUSED;
    DONE(free(p));
}

static void open_memory(CUstream stream) {
    require(stream && stream->context == current, "the stream is not one of the current context");
    protect(PROT_READ | PROT_WRITE);
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount, CUstream hStream) {
    ENTER(true);
    find(pointer_of(dstDevice), ByteCount, true);
    find(srcHost, ByteCount, false);
    open_memory(hStream);
    memcpy(pointer_of(dstDevice), srcHost, ByteCount);
    DONE(protect(PROT_NONE));
}

CUresult cuMemcpyDtoHAsync(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount, CUstream hStream) {
    ENTER(true);
    find(pointer_of(srcDevice), ByteCount, true);
    find(dstHost, ByteCount, false);
    open_memory(hStream);
    free(hStream->pending);
    *hStream =
        (struct CUstream_st){current, dstHost, memcpy(malloc(ByteCount), pointer_of(srcDevice), ByteCount), ByteCount};
    standin.bytes_to_host += ByteCount;
    DONE(protect(PROT_NONE));
}

CUresult cuMemsetD8Async(CUdeviceptr dstDevice, unsigned char uc, size_t N, CUstream hStream) {
    ENTER(true);
    find(pointer_of(dstDevice), N, true);
    open_memory(hStream);
    memset(pointer_of(dstDevice), uc, N);
    DONE(protect(PROT_NONE));
}

CUresult cuStreamCreate(CUstream *phStream, unsigned Flags) {
    ENTER(true);
    require(Flags == CU_STREAM_NON_BLOCKING, "a blocking stream would not overlap");
    *phStream = calloc(1, sizeof **phStream);
    standin.live_objects++;
    DONE((*phStream)->context = current);
}

CUresult cuStreamDestroy(CUstream hStream) {
    ENTER_RELEASE(true);
    free(hStream->pending);
    DONE(free(hStream));
}

CUresult cuStreamSynchronize(CUstream hStream) {
    ENTER(true);
    if (hStream->pending)
        memcpy(hStream->target, hStream->pending, hStream->size);
    free(hStream->pending);
    DONE(hStream->pending = NULL);
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
    ENTER(true);
    *module = calloc(1, sizeof **module);
    **module = (struct CUmod_st){current, dlopen(image, RTLD_NOW | RTLD_LOCAL)};
    require((*module)->library != NULL, "the image does not load");
    DONE(standin.live_objects++);
}

CUresult cuModuleUnload(CUmodule hmod) {
    ENTER_RELEASE(true);
    for (Region *region = regions; region < regions + MOST_REGIONS; region++)
        region->kind = region->kind == GLOBAL && region->context == current ? UNUSED : region->kind;
    dlclose(hmod->library);
    DONE(free(hmod));
}

CUresult cuModuleGetFunction(CUfunction *hfunc, CUmodule hmod, const char *name) {
    ENTER(true);
    *hfunc = &hmod->functions[hmod->count++];
    **hfunc = (struct CUfunc_st){hmod, name, dlsym(hmod->library, name), DEFAULT_SHARED};
    return leave((*hfunc)->kernel ? CUDA_SUCCESS : CUDA_ERROR_NOT_FOUND);
}

CUresult cuModuleGetGlobal(CUdeviceptr *dptr, size_t *bytes, CUmodule hmod, const char *name) {
    ENTER(true);
    char *symbol = dlsym(hmod->library, name);
    const ElfW(Sym) *entry = NULL;
    Dl_info place;
    if (!symbol || !dladdr1(symbol, &place, (void **)&entry, RTLD_DL_SYMENT))
        return leave(CUDA_ERROR_NOT_FOUND);
    DONE(*dptr = (CUdeviceptr)add_region(GLOBAL, symbol, *bytes = entry->st_size));
}

CUresult cuFuncSetAttribute(CUfunction hfunc, CUfunction_attribute attrib, int value) {
    ENTER(true);
    require(attrib == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES && value <= standin.shared_memory,
            "a bad attribute");
    DONE(hfunc->most_shared = value);
}

static void count_launch(CUfunction function, const Launch *launch, unsigned shared) {
    const bool on_grid = strcmp(function->name, "tauscan_advance_on_grid") == 0;
    standin.grid_launches += on_grid;
    standin.shared_launches += shared > 0;
    standin.begins[current->device] += strcmp(function->name, "tauscan_begin") == 0;
    if (on_grid && launch->threads < standin.fewest_threads)
        standin.fewest_threads = launch->threads;
}

CUresult cuLaunchKernel(CUfunction f, unsigned gridDimX, unsigned gridDimY, unsigned gridDimZ, unsigned blockDimX,
                        unsigned blockDimY, unsigned blockDimZ, unsigned sharedMemBytes, CUstream hStream,
                        void **kernelParams, void **extra) {
    ENTER(true);
    if (++standin.launches == standin.failing_launch)
        return leave(CUDA_ERROR_LAUNCH_FAILED);
    require(f->module->context == current && gridDimX > 0 && gridDimY * gridDimZ * blockDimY * blockDimZ == 1 &&
                blockDimX <= BLOCK_THREADS && blockDimX % WARP == 0 && (int)sharedMemBytes <= f->most_shared && !extra,
            "a bad launch");
    count_launch(f, kernelParams[1], sharedMemBytes);
    void (*run)(void *, void **, unsigned, unsigned, unsigned) = NULL;
    void *symbol = dlsym(f->module->library, "standin_launch");
    memcpy(&run, &symbol, sizeof run);
    open_memory(hStream);
    run(f->kernel, kernelParams, gridDimX, blockDimX, sharedMemBytes);
    DONE(protect(PROT_NONE));
}

/* The linker sends the host code's Thrust calls here. They run in Thrust's OpenMP system. */
#define WRAP(name, parameters, arguments)                                                                              \
    long long __real_##name parameters;                                                                                \
    long long __wrap_##name parameters {                                                                               \
        const bool works = enter(true);                                                                                \
        open_memory(reducer->stream);                                                                                  \
        const long long outcome = works ? __real_##name arguments : -1;                                                \
        protect(PROT_NONE);                                                                                            \
        return leave(CUDA_SUCCESS), outcome;                                                                           \
    }

WRAP(reduce_order, (Reducer * reducer, const double *plans, int size, int count, double *keys, int *items),
     (reducer, plans, size, count, keys, items))
WRAP(reduce_sequence, (Reducer * reducer, int *slots, int count), (reducer, slots, count))
WRAP(reduce_busy, (Reducer * reducer, int *slots, int count, const int *busy), (reducer, slots, count, busy))
WRAP(reduce_control,
     (Reducer * reducer, const Control *control, const Seats *seats, int count, int starting, Round *round),
     (reducer, control, seats, count, starting, round))
WRAP(reduce_points, (Reducer * reducer, const Extremum *extrema, long long count, long long first, Point *points),
     (reducer, extrema, count, first, points))
WRAP(reduce_moments, (Reducer * reducer, const Run *run, int count, int size, int quantities, Moments *moments),
     (reducer, run, count, size, quantities, moments))
