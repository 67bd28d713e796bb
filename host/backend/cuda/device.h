/* The GPUs in use. Each has two workers, with a stream and memory of their own, so that one's copies
 * overlap the other's kernels. A worker is a host thread that runs slices of a batch. */
#ifndef TAUSCAN_CUDA_DEVICE_H
#define TAUSCAN_CUDA_DEVICE_H

#include "backend/cuda/api.h"

#include <stdatomic.h>

enum { WORKERS_PER_DEVICE = 2, MOST_DEVICES = 64 };

/* Legs whose steps are all free run in the second stream, so that they hold up no others. */
enum { MAIN_STREAM, SIDE_STREAM, STREAMS };

typedef enum { ENTRY_BEGIN, ENTRY_FREELY, ENTRY_HAND_OVER, ENTRY_GRID, ENTRY_FINISH, ENTRIES } EntryPoint;

typedef enum {
    BUFFER_PLANS,
    BUFFER_SUMMARIES,
    BUFFER_SETUPS,
    BUFFER_RECORDS,
    BUFFER_REPORTS,
    BUFFER_SNAPSHOTS,
    BUFFER_LEG_EXTREMA,
    BUFFER_STATES,
    BUFFER_RINGS,
    BUFFER_DENSE,
    BUFFER_EXTREMA,
    BUFFER_POINTS,
    BUFFER_TRACE,
    BUFFER_MOMENTS,
    BUFFER_KEYS,
    BUFFER_ITEMS,
    BUFFER_SLOTS,
    BUFFER_BUSY,
    BUFFER_RECORDING,
    BUFFER_SERIES,
    BUFFER_ROSTER,
    BUFFER_ROOM,
    BUFFER_SCRATCH,
    BUFFERS
} Buffer;

typedef struct {
    int number, architecture, multiprocessors, shared_per_block, shared_per_multiprocessor;
    Target target;
    char name[128];
    CUdevice handle;
    CUcontext context;

    Kernel kernel; /* the one that is loaded */
    CUmodule module;
    CUfunction entries[ENTRIES];
    size_t state_bytes;
} Device;

typedef struct {
    const Driver *driver;
    Device *device;
    CUstream streams[STREAMS];
    CUdeviceptr buffers[BUFFERS];
    size_t sizes[BUFFERS];
    char *staging; /* page-locked: copies from other memory do not overlap kernels */

    /* The first failure. Workers cannot fail the job, since they are not on its thread. */
    CUresult result;
    const char *failed_call;
    Reducer reducer;
} Worker;

enum { STAGING_BYTES = 8 << 20 };

/* Records a failure, and returns whether all has gone well so far. */
bool worker_check(Worker *worker, CUresult result, const char *call);
#define CUDA_CALL(worker, function, ...) worker_check((worker), (worker)->driver->function(__VA_ARGS__), #function)
/* The same for the outcome of a function of reduce.h. */
bool worker_reduced(Worker *worker, long long outcome);
/* Fails the job if the worker has failed. */
void worker_raise(Job *job, const Worker *worker);
/* Makes the worker's GPU the calling thread's, and gives the thread its own back. */
bool worker_enter(Worker *worker);
void worker_leave(Worker *worker);

/* With its GPU entered. */
void worker_free_buffers(Worker *worker);

/* Each returns when the copy is done. */
bool worker_upload(Worker *worker, CUdeviceptr to, const void *from, size_t bytes);
bool worker_download(Worker *worker, void *to, CUdeviceptr from, size_t bytes);

typedef struct {
    Backend backend;
    Driver driver;
    Nvrtc nvrtc;
    Device devices[MOST_DEVICES];
    Worker workers[MOST_DEVICES][WORKERS_PER_DEVICE];
    int device_count;
} CudaBackend;

static inline int worker_count(const CudaBackend *cuda) {
    return cuda->device_count * WORKERS_PER_DEVICE;
}

/* The first worker of each device, and then the second of each. */
static inline Worker *worker_of_rank(CudaBackend *cuda, int rank) {
    return &cuda->workers[rank % cuda->device_count][rank / cuda->device_count];
}

/* module.c and batch.c */
void cuda_load_kernel(Job *job, CudaBackend *cuda, const Kernel *kernel);
bool cuda_run_batch(Job *job, Backend *backend, const Kernel *kernel, Batch *batch);

/* What one slice leaves behind, beside its summaries. */
typedef struct {
    Point *points; /* from malloc */
    size_t point_count;
    Moments *moments;
} SliceResult;

typedef struct {
    const Kernel *kernel;
    Batch *batch;
    CudaBackend *cuda;
    int slice_size, slice_count;
    SliceResult *results;
    atomic_int next_slice, slices_done;
    atomic_llong progress; /* in thousandths of a trajectory */
    atomic_bool stopped, unforeseen;
    bool cancelled;
} Queue;

enum { BUDGET_OF_START, BUDGET_OF_GRID, BUDGET_OF_SIDE, BUDGETS };

/* One slice of a batch, on one worker. */
typedef struct {
    Worker *worker;
    Queue *queue;
    int first, count;
    Run run; /* with pointers to device memory */
    Seats seats;
    Extent extent;            /* of the legs that are to run next */
    double steps, steps_done; /* of the longest trajectory */
    double budgets[BUDGETS];  /* steps for one launch, or 0 before the first */
    long long reported;
} Slice;

/* buffers.c */
void slice_sizes(const Queue *queue, size_t state_bytes, int count, size_t *sizes);
/* Device addresses are pointers to a kernel and to Thrust, but the host never follows one. */
void *worker_address(const Worker *worker, Buffer buffer);
/* Gives the device the slice's setups or plans. */
bool slice_prepare(Slice *slice);
/* The summaries and the trace. */
bool slice_copy_results(const Slice *slice);
/* And the rest, once it has run. */
bool slice_collect(Slice *slice, SliceResult *result);

/* round.c: runs the legs that are planned. */
bool slice_run_round(Slice *slice);
/* Reports progress, and returns whether to go on. */
bool slice_continues(Slice *slice);
/* On the caller's thread. */
bool queue_poll(Queue *queue);

/* slice.c: for parallel_run. Rank 0 polls, and the others are the workers'; but it runs a lone trajectory itself, so
 * that its rows are read between launches. */
void queue_work(void *queue, int rank);

#endif
