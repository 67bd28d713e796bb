/* The CUDA back end: finds the GPUs, loads kernels on them, and cuts batches to fit their memory. */
#include "backend/cuda/device.h"
#include "base/parallel.h"

#include <math.h>
#include <stdlib.h>

enum { USUAL_ROOM = 128 }; /* every seat takes its room, used or not */

typedef struct {
    Backend backend;
    Driver driver;
    Nvrtc nvrtc;
    Device devices[MOST_DEVICES];
    Worker workers[MOST_DEVICES * WORKERS_PER_DEVICE]; /* the first of each device, then the second of each */
    int device_count;
} CudaBackend;

static int worker_count(const CudaBackend *cuda) {
    return cuda->device_count * WORKERS_PER_DEVICE;
}

/* With its GPU entered. */
static void free_buffers(Worker *worker) {
    for (int i = 0; i < BUFFERS; i++) {
        if (worker->buffers[i])
            CUDA_CALL(worker, cuMemFree, worker->buffers[i]);
        worker->buffers[i] = 0;
        worker->sizes[i] = 0;
    }
}

/* A failure here has nobody left to be told of it. */
static void close_backend(void *resource) {
    CudaBackend *cuda = resource;
    for (int i = worker_count(cuda); i-- > 0;) {
        Worker *worker = &cuda->workers[i];
        if (!worker->device || !worker->device->context)
            continue;
        if (worker_enter(worker)) {
            if (worker->stream)
                CUDA_CALL(worker, cuStreamSynchronize, worker->stream);
            free_buffers(worker);
            if (worker->staging)
                CUDA_CALL(worker, cuMemFreeHost, worker->staging);
            if (worker->stream)
                CUDA_CALL(worker, cuStreamDestroy, worker->stream);
            if (i < cuda->device_count && worker->device->module)
                CUDA_CALL(worker, cuModuleUnload, worker->device->module);
            worker_leave(worker);
        }
        if (i < cuda->device_count)
            CUDA_CALL(worker, cuDevicePrimaryCtxRelease, worker->device->handle);
    }
}

/* Returns why the GPU cannot be used, or NULL. */
static const char *describe_device(Job *job, const CudaBackend *cuda, int number, Device *device) {
    Worker probe = {.driver = &cuda->driver, .device = device};
    int major = 0, minor = 0;
    const struct {
        CUdevice_attribute attribute;
        int *value;
    } wanted[] = {{CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR, &major},
                  {CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR, &minor},
                  {CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT, &device->multiprocessors},
                  {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_BLOCK_OPTIN, &device->shared_per_block},
                  {CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_MULTIPROCESSOR, &device->shared_per_multiprocessor}};
    device->number = number;
    if (number < 0 || number >= cuda->driver.device_count)
        return job_format(job, "there is no GPU %d; `tauscan devices` lists the %d that the driver sees", number,
                          cuda->driver.device_count);
    bool known = CUDA_CALL(&probe, cuDeviceGet, &device->handle, number) &&
                 CUDA_CALL(&probe, cuDeviceGetName, device->name, (int)sizeof device->name, device->handle);
    for (int i = 0; i < COUNT_OF(wanted) && known; i++)
        known = CUDA_CALL(&probe, cuDeviceGetAttribute, wanted[i].value, wanted[i].attribute, device->handle);
    if (!known)
        return job_format(job, "%s failed for GPU %d with %s; check nvidia-smi", probe.failed_call, number,
                          driver_error_name(&cuda->driver, probe.result));
    device->architecture = 10 * major + minor;
    return nvrtc_check_architecture(job, &cuda->nvrtc, device->architecture);
}

static bool load_module(Worker *worker, const Kernel *kernel, const char *cubin, const void *shared) {
    static const char *const names[ENTRIES] = {"tauscan_begin", "tauscan_advance_freely", "tauscan_hand_over",
                                               "tauscan_advance_on_grid", "tauscan_finish"};
    Device *device = worker->device;
    const size_t shared_bytes = (size_t)kernel->equations->shared.count * kernel_scalar_bytes(kernel);
    if (device->module)
        CUDA_CALL(worker, cuModuleUnload, device->module);
    device->module = NULL;
    bool loaded = CUDA_CALL(worker, cuModuleLoadData, &device->module, cubin);
    for (EntryPoint entry = 0; entry < ENTRIES && loaded; entry++)
        if (entry == ENTRY_BEGIN || entry == ENTRY_FINISH ||
            (entry == ENTRY_FREELY ? kernel->free_steps : !kernel->adaptive))
            loaded = CUDA_CALL(worker, cuModuleGetFunction, &device->entries[entry], device->module, names[entry]);
    CUdeviceptr global = 0;
    size_t size = 0;
    long long state_bytes = 0;
    loaded =
        loaded &&
        (kernel->adaptive || CUDA_CALL(worker, cuFuncSetAttribute, device->entries[ENTRY_GRID],
                                       CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, device->shared_per_block)) &&
        CUDA_CALL(worker, cuModuleGetGlobal, &global, &size, device->module, "tauscan_state_bytes") &&
        worker_download(worker, &state_bytes, global, sizeof state_bytes) &&
        (shared_bytes == 0 || (CUDA_CALL(worker, cuModuleGetGlobal, &global, &size, device->module, "tauscan_shared") &&
                               worker_upload(worker, global, shared, shared_bytes)));
    device->state_bytes = (size_t)state_bytes;
    return loaded;
}

static void load_kernel(Job *job, CudaBackend *cuda, const Kernel *kernel) {
    for (int i = 0; i < cuda->device_count; i++) {
        Worker *worker = &cuda->workers[i];
        if (kernel_equal(&worker->device->kernel, kernel))
            continue;
        const Block *mark = job_mark(job);
        const char *cubin = nvrtc_cubin(job, &cuda->nvrtc, kernel, worker->device->architecture);
        const void *shared = kernel_shared_values(job, kernel);
        worker->device->kernel.equations = NULL;
        if (worker_enter(worker)) {
            if (load_module(worker, kernel, cubin, shared))
                worker->device->kernel = *kernel;
            worker_leave(worker);
        }
        worker_raise(job, worker);
        job_release(job, mark);
    }
}

static size_t total_of(const size_t *sizes) {
    size_t total = 0;
    for (int i = 0; i < BUFFERS; i++)
        total += sizes[i];
    return total;
}

/* The most trajectories that fit into each worker's share of nine tenths of what is free. */
static int fitting_count(Job *job, CudaBackend *cuda, const Queue *queue) {
    double most = INFINITY;
    for (int i = 0; i < cuda->device_count; i++) {
        Worker *worker = &cuda->workers[i];
        size_t available = 0, whole = 0, sizes[BUFFERS];
        if (worker_enter(worker)) {
            CUDA_CALL(worker, cuMemGetInfo, &available, &whole);
            worker_leave(worker);
        }
        worker_raise(job, worker);
        for (int own = i; own < worker_count(cuda); own += cuda->device_count)
            available += total_of(cuda->workers[own].sizes);
        slice_sizes(queue, worker->device->state_bytes, 0, sizes);
        const double fixed = (double)total_of(sizes);
        slice_sizes(queue, worker->device->state_bytes, WARP, sizes);
        most = fmin(most, WARP * floor((0.9 * (double)available / WORKERS_PER_DEVICE - fixed) /
                                       ((double)total_of(sizes) - fixed)));
    }
    return (int)fmin(fmax(most, 1), 1e9);
}

/* Returns false if the GPU has not that much memory after all. Buffers that are large enough are kept. */
static bool reserve(Job *job, Worker *worker, const size_t *sizes) {
    bool enough = true;
    for (int i = 0; i < BUFFERS; i++)
        enough &= worker->sizes[i] >= sizes[i];
    if (!enough && worker_enter(worker)) {
        free_buffers(worker);
        enough = true;
        for (int i = 0; i < BUFFERS && enough; i++) {
            const CUresult result =
                sizes[i] > 0 ? worker->driver->cuMemAlloc(&worker->buffers[i], sizes[i]) : CUDA_SUCCESS;
            enough = result != CUDA_ERROR_OUT_OF_MEMORY && worker_check(worker, result, "cuMemAlloc");
            worker->sizes[i] = enough ? sizes[i] : 0;
            worker->buffers[i] = enough ? worker->buffers[i] : 0;
        }
        worker_leave(worker);
    }
    worker_raise(job, worker);
    return enough;
}

static void release_all(Job *job, CudaBackend *cuda) {
    for (Worker *worker = cuda->workers; worker < cuda->workers + worker_count(cuda); worker++) {
        if (worker_enter(worker)) {
            free_buffers(worker);
            worker_leave(worker);
        }
        worker_raise(job, worker);
    }
}

/* Sets the size of the slices, halving it for as long as allocation fails. Returns the workers needed. */
static int cut_into_slices(Job *job, CudaBackend *cuda, Queue *queue) {
    const int count = queue->batch->count,
              share = (count + worker_count(cuda) * WARP - 1) / (worker_count(cuda) * WARP) * WARP;
    const int fitting = fitting_count(job, cuda, queue);
    queue->slice_size = SMALLER(SMALLER(share, count), fitting);
    for (;;) {
        queue->slice_count = (count + queue->slice_size - 1) / queue->slice_size;
        const int needed = SMALLER(queue->slice_count, worker_count(cuda));
        Worker *worker = cuda->workers;
        for (size_t sizes[BUFFERS]; worker < cuda->workers + needed; worker++) {
            slice_sizes(queue, worker->device->state_bytes, queue->slice_size, sizes);
            if (!reserve(job, worker, sizes))
                break;
        }
        if (worker == cuda->workers + needed)
            return needed;
        release_all(job, cuda);
        if (queue->slice_size == 1) {
            worker_check(worker, CUDA_ERROR_OUT_OF_MEMORY, "allocating for a single trajectory");
            worker_raise(job, worker);
        }
        queue->slice_size = LARGER(queue->slice_size / 2, 1);
    }
}

static void free_points(void *resource) {
    Queue *queue = resource;
    for (int i = 0; queue->results && i < queue->slice_count; i++)
        free(queue->results[i].points);
}

static void merge_results(Job *job, const Queue *queue, size_t cells) {
    Batch *batch = queue->batch;
    batch->point_count = 0;
    for (int i = 0; i < queue->slice_count; i++)
        batch->point_count += queue->results[i].point_count;
    Point *points = batch->points = NEW(job, Point, batch->point_count);
    for (const SliceResult *result = queue->results; result < queue->results + queue->slice_count; result++) {
        COPY(points, result->points, result->point_count);
        points += result->point_count;
        for (size_t cell = 0; cell < cells; cell++)
            batch->moments[cell] = moments_merge(batch->moments[cell], result->moments[cell]);
    }
}

static bool run_batch(Job *job, Backend *backend, const Kernel *wanted, Batch *batch) {
    CudaBackend *cuda = (CudaBackend *)backend;
    Kernel scalar_kernel = *wanted;
    scalar_kernel.interleave = 1;
    const Kernel *kernel = &scalar_kernel;
    load_kernel(job, cuda, kernel);
    double ring_steps = kernel->legs ? batch->control.room : 0, segments = ring_steps;
    for (size_t item = 0; item < (size_t)batch->count && !kernel->legs; item++) {
        const double *plan = batch->run.plans + item * (size_t)kernel_plan_size(kernel);
        ring_steps = fmax(ring_steps, plan[PLAN_RING]);
        segments = fmax(segments, plan[PLAN_SEGMENTS]);
    }
    batch->run.ring_samples = kernel_ring_samples(kernel, ring_steps);
    batch->run.dense_segments = kernel_dense_segments(segments);
    Queue plan = {.kernel = kernel, .batch = batch, .next_slice = 1};
    const int workers = cut_into_slices(job, cuda, &plan);
    const size_t cells =
        batch->moments ? (size_t)batch->run.row_capacity * (size_t)kernel->equations->quantity_count : 0;
    plan.results = NEW(job, SliceResult, plan.slice_count);
    for (int i = 0; i < plan.slice_count && cells > 0; i++)
        plan.results[i].moments = NEW(job, Moments, cells);
    Queue *queue = job_resource(job, sizeof *queue, free_points);
    *queue = plan;
    queue->workers = cuda->workers;
    parallel_run(workers, worker_drain_queue, queue);
    for (int i = 0; i < workers; i++)
        worker_raise(job, &cuda->workers[i]);
    if (!queue->stopped)
        merge_results(job, queue, cells);
    return !queue->stopped;
}

static const char *load_libraries(Job *job, CudaBackend *cuda) {
    const char *reason = driver_load(job, &cuda->driver);
    return reason ? reason : nvrtc_load(job, &cuda->nvrtc);
}

static const char *start_workers(Job *job, CudaBackend *cuda) {
    for (int i = 0; i < worker_count(cuda); i++) {
        Worker *worker = &cuda->workers[i];
        *worker = (Worker){.driver = &cuda->driver, .device = &cuda->devices[i % cuda->device_count]};
        void *staging = NULL;
        if ((i >= cuda->device_count ||
             CUDA_CALL(worker, cuDevicePrimaryCtxRetain, &worker->device->context, worker->device->handle)) &&
            worker_enter(worker)) {
            if (CUDA_CALL(worker, cuStreamCreate, &worker->stream, CU_STREAM_NON_BLOCKING) &&
                CUDA_CALL(worker, cuMemAllocHost, &staging, STAGING_BYTES))
                worker->staging = staging;
            worker_leave(worker);
        }
        if (worker->failed_call)
            return job_format(
                job, "GPU %d could not be opened: %s failed with %s; see with nvidia-smi whether it is in use",
                worker->device->number, worker->failed_call, driver_error_name(&cuda->driver, worker->result));
    }
    return NULL;
}

/* The ranks of a machine take one GPU each, in turn. */
static const char *choose_devices(Job *job, CudaBackend *cuda) {
    const tauscan_options *options = job->options;
    const int listed = (int)SMALLER(options->device_count, MOST_DEVICES),
              among = listed > 0 ? listed : cuda->driver.device_count;
    const int count = options->cluster || listed == 0 ? 1 : listed;
    for (int i = 0; i < count; i++) {
        const int position = options->cluster ? options->cluster->local_rank % among : i,
                  number = listed > 0 ? options->devices[position] : position;
        for (int j = 0; j < i; j++)
            if (cuda->devices[j].number == number)
                job_fail(job, TAUSCAN_BAD_INPUT, "--device names GPU %d twice", number);
        const char *reason = describe_device(job, cuda, number, &cuda->devices[i]);
        if (reason)
            return reason;
    }
    cuda->device_count = count;
    return NULL;
}

Backend *cuda_backend_open(Job *job, const char **reason) {
    CudaBackend *cuda = job_resource(job, sizeof *cuda, close_backend);
    *reason = load_libraries(job, cuda);
    *reason = *reason ? *reason : choose_devices(job, cuda);
    *reason = *reason ? *reason : start_workers(job, cuda);
    if (*reason)
        return NULL;
    int threads = 0;
    for (int i = 0; i < cuda->device_count; i++) {
        job_note(job, "back end: cuda (GPU %d, %s)", cuda->devices[i].number, cuda->devices[i].name);
        threads += 1024 * cuda->devices[i].multiprocessors;
    }
    cuda->backend = (Backend){"cuda",        run_batch,  (size_t)(96 << 20) * (size_t)cuda->device_count,
                              2e7 * threads, USUAL_ROOM, threads};
    return &cuda->backend;
}

void cuda_list_devices(Job *job, tauscan_device **devices, size_t *count) {
    CudaBackend *cuda = NEW(job, CudaBackend, 1);
    const char *reason = load_libraries(job, cuda);
    if (reason)
        *APPEND(job, *devices, *count) = (tauscan_device){TAUSCAN_BACKEND_CUDA, -1, false, reason};
    for (int number = 0; !reason && number < cuda->driver.device_count; number++) {
        Device device = {0};
        const char *fault = describe_device(job, cuda, number, &device);
        *APPEND(job, *devices, *count) =
            (tauscan_device){TAUSCAN_BACKEND_CUDA, number, !fault,
                             fault ? fault
                                   : job_format(job, "%s, sm_%d, %d multiprocessors", device.name, device.architecture,
                                                device.multiprocessors)};
    }
}
