/* The stand-in's streams: copies and launches wait in them until somebody waits for the stream. */
#include "inside.h"
#include "reduce.h"

#include <stdlib.h>
#include <string.h>

typedef struct Operation {
    struct Operation *next;
    char *to;
    const char *from;
    size_t size;
    CUfunction function; /* or NULL for a copy */
    PtxLaunch launch;
    bool must_fail;
} Operation;

struct CUstream_st {
    CUcontext context;
    CUstream next;
    Operation *waiting;
    bool was_asked;
};

static void run_launch(Operation *operation) {
    PtxRegion regions[MOST_REGIONS];
    operation->launch.regions = regions;
    operation->launch.region_count = list_device_regions(regions);
    const CUfunction function = operation->function;
    if (operation->must_fail)
        current->sticky = CUDA_ERROR_LAUNCH_FAILED;
    else if (!ptx_run(function->entry, &operation->launch, &standin.counts[function->kernel], &standin.fault))
        current->sticky = CUDA_ERROR_ILLEGAL_ADDRESS;
    operation->launch.regions = NULL;
}

static void perform(Operation *operation) {
    if (operation->function)
        run_launch(operation);
    else
        memcpy(operation->to, operation->from, operation->size);
}

static CUresult drain(CUstream stream) {
    require(stream && stream->context == current, "the stream is not one of the current context");
    if (!stream->waiting)
        return current->sticky;
    open_device_memory(true);
    for (Operation *operation; (operation = stream->waiting);) {
        if (current->sticky == CUDA_SUCCESS)
            perform(operation);
        stream->waiting = operation->next;
        free((char *)operation->launch.parameters);
        free(operation);
    }
    open_device_memory(false);
    stream->was_asked = false;
    return current->sticky;
}

void drain_streams(void) {
    for (CUstream stream = current->streams; stream; stream = stream->next)
        drain(stream);
}

static void enqueue(CUstream stream, Operation operation) {
    require(stream && stream->context == current, "the stream is not one of the current context");
    Operation **last = &stream->waiting;
    while (*last)
        last = &(*last)->next;
    *last = memcpy(malloc(sizeof operation), &operation, sizeof operation);
}

CUresult cuStreamCreate(CUstream *phStream, unsigned Flags) {
    ENTER(true);
    require(Flags == CU_STREAM_NON_BLOCKING, "a blocking stream would not overlap");
    *phStream = calloc(1, sizeof **phStream);
    **phStream = (struct CUstream_st){current, current->streams};
    current->streams = *phStream;
    DONE(standin.live_objects++);
}

CUresult cuStreamDestroy(CUstream hStream) {
    enter_to_release(true);
    CUstream *link = &current->streams;
    while (*link != hStream)
        link = &(*link)->next;
    *link = hStream->next;
    DONE(free(hStream));
}

CUresult cuStreamSynchronize(CUstream hStream) {
    ENTER(true);
    return leave(drain(hStream));
}

/* Work is never ready the first time that it is asked after. */
CUresult cuStreamQuery(CUstream hStream) {
    ENTER(true);
    if (hStream->waiting && !hStream->was_asked)
        return hStream->was_asked = true, leave(CUDA_ERROR_NOT_READY);
    return leave(drain(hStream));
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr dstDevice, const void *srcHost, size_t ByteCount, CUstream hStream) {
    ENTER(true);
    region_holding(pointer_of(dstDevice), ByteCount, true);
    region_holding(srcHost, ByteCount, false);
    standin.bytes_to_device += ByteCount;
    DONE(enqueue(hStream, (Operation){NULL, pointer_of(dstDevice), srcHost, ByteCount}));
}

CUresult cuMemcpyDtoHAsync(void *dstHost, CUdeviceptr srcDevice, size_t ByteCount, CUstream hStream) {
    ENTER(true);
    region_holding(pointer_of(srcDevice), ByteCount, true);
    region_holding(dstHost, ByteCount, false);
    standin.bytes_to_host += ByteCount;
    DONE(enqueue(hStream, (Operation){NULL, dstHost, pointer_of(srcDevice), ByteCount}));
}

static bool free_steps_wait_beside(CUstream own) {
    for (CUstream stream = current->streams; stream; stream = stream->next)
        if (stream != own && stream->waiting && stream->waiting->function &&
            stream->waiting->function->kernel == KERNEL_FREELY)
            return true;
    return false;
}

static void count_launch(StandinKernel kernel, const Launch *launch, unsigned shared, CUstream stream) {
    standin.shared_launches += shared > 0;
    standin.begins[current->device] += kernel == KERNEL_BEGIN;
    if (launch->threads > standin.most_threads)
        standin.most_threads = launch->threads;
    if (kernel != KERNEL_GRID)
        return;
    standin.grid_launches++;
    standin.overlapped_launches += free_steps_wait_beside(stream);
    if (launch->threads < standin.fewest_threads)
        standin.fewest_threads = launch->threads;
}

CUresult cuLaunchKernel(CUfunction f, unsigned gridDimX, unsigned gridDimY, unsigned gridDimZ, unsigned blockDimX,
                        unsigned blockDimY, unsigned blockDimZ, unsigned sharedMemBytes, CUstream hStream,
                        void **kernelParams, void **extra) {
    ENTER(true);
    require(gridDimX > 0 && gridDimY * gridDimZ * blockDimY * blockDimZ == 1 && blockDimX <= BLOCK_THREADS &&
                blockDimX % WARP == 0 && (int)sharedMemBytes <= f->most_shared && !extra,
            "a bad launch");
    const Launch *launch = kernelParams[1];
    region_holding(launch->states, 1, true);
    count_launch(f->kernel, launch, sharedMemBytes, hStream);
    const PtxRegion rings = launch->rings ? region_holding(launch->rings, 1, true) : (PtxRegion){NULL, 0};
    DONE(enqueue(hStream, (Operation){.function = f,
                                      .launch = {gridDimX, blockDimX, sharedMemBytes,
                                                 ptx_pack_parameters(f->entry, kernelParams), .watched = rings},
                                      .must_fail = ++standin.launches == standin.failing_launch}));
}

/* The linker sends the host code's calls of seconds_now here. */
double __wrap_seconds_now(void) {
    const double instructions_in_a_second = 1e9;
    double instructions = instructions_in_a_second;
    for (const PtxCounts *counts = standin.counts; counts < standin.counts + KERNELS; counts++)
        instructions += (double)counts->instructions;
    return instructions / instructions_in_a_second;
}

/* The linker sends the host code's Thrust calls here. They run in Thrust's OpenMP system, after all that is before
 * them in their stream. */
#define WRAP(name, parameters, arguments)                                                                              \
    long long __real_##name parameters;                                                                                \
    long long __wrap_##name parameters {                                                                               \
        const bool works = enter(true) == CUDA_SUCCESS && drain(reducer->stream) == CUDA_SUCCESS;                      \
        open_device_memory(true);                                                                                      \
        const long long outcome = works ? __real_##name arguments : -1;                                                \
        open_device_memory(false);                                                                                     \
        return leave(CUDA_SUCCESS), outcome;                                                                           \
    }

WRAP(reduce_order, (Reducer * reducer, const double *plans, int size, int count, double *keys, int *items),
     (reducer, plans, size, count, keys, items))
WRAP(reduce_plan,
     (Reducer * reducer, const Roster *roster, long long first, int count, double *room, long long size, double *rows,
      Extent *extent),
     (reducer, roster, first, count, room, size, rows, extent))
WRAP(reduce_sequence, (Reducer * reducer, int *slots, int count), (reducer, slots, count))
WRAP(reduce_busy, (Reducer * reducer, int *slots, int count, const int *busy), (reducer, slots, count, busy))
WRAP(reduce_control,
     (Reducer * reducer, const Control *control, const Seats *seats, int count, int starting, Extent *round),
     (reducer, control, seats, count, starting, round))
WRAP(reduce_points, (Reducer * reducer, const Extremum *extrema, long long count, long long first, Point *points),
     (reducer, extrema, count, first, points))
WRAP(reduce_moments, (Reducer * reducer, const Run *run, int count, int size, int quantities, Moments *moments),
     (reducer, run, count, size, quantities, moments))
