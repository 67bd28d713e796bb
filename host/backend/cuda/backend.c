/* The CUDA back end: finds the GPUs, and opens those that a job can use. */
#include "backend/cuda/device.h"

#include <math.h>
#include <unistd.h>

enum { USUAL_ROOM = 128 };                 /* every seat takes its room, used or not */
enum { THREADS_OF_MULTIPROCESSOR = 1024 }; /* twice what it holds of our kernels, so that it never runs dry */
#define OPERATIONS_OF_THREAD 2e7           /* in a second, roughly, when all are busy */
#define USUAL_BATCH_BYTES 96e6             /* on the host, for each GPU */
#define SHARE_OF_HOST_MEMORY (1.0 / 6)     /* that a batch may take, if fewer trajectories would leave a GPU idle */

/* A failure here has nobody left to be told of it. */
static void close_device(Worker *workers) {
    Device *device = workers->device;
    if (!device || !device->context)
        return;
    for (Worker *worker = workers + WORKERS_PER_DEVICE; worker-- > workers;) {
        if (!worker_enter(worker))
            continue;
        for (int i = 0; i < STREAMS; i++)
            if (worker->streams[i])
                CUDA_CALL(worker, cuStreamSynchronize, worker->streams[i]);
        worker_free_buffers(worker);
        if (worker->staging)
            CUDA_CALL(worker, cuMemFreeHost, worker->staging);
        for (int i = 0; i < STREAMS; i++)
            if (worker->streams[i])
                CUDA_CALL(worker, cuStreamDestroy, worker->streams[i]);
        if (worker == workers && device->module)
            CUDA_CALL(worker, cuModuleUnload, device->module);
        worker_leave(worker);
    }
    CUDA_CALL(workers, cuDevicePrimaryCtxRelease, device->handle);
}

static void close_backend(void *resource) {
    CudaBackend *cuda = resource;
    for (int i = 0; i < cuda->device_count; i++)
        close_device(cuda->workers[i]);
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
    return check_architecture(job, &cuda->driver, &cuda->nvrtc, device->architecture, &device->target);
}

static bool start_worker(Worker *worker) {
    void *staging = NULL;
    if (!worker_enter(worker))
        return false;
    for (int i = 0; i < STREAMS && !worker->failed_call; i++)
        CUDA_CALL(worker, cuStreamCreate, &worker->streams[i], CU_STREAM_NON_BLOCKING);
    if (!worker->failed_call && CUDA_CALL(worker, cuMemAllocHost, &staging, STAGING_BYTES))
        worker->staging = staging;
    worker_leave(worker);
    return !worker->failed_call;
}

/* Adds it to those in use, or returns why not. */
static const char *open_device(Job *job, CudaBackend *cuda, int number) {
    Device *device = &cuda->devices[cuda->device_count];
    Worker *workers = cuda->workers[cuda->device_count], *worker = workers;
    *device = (Device){0};
    const char *reason = describe_device(job, cuda, number, device);
    if (reason)
        return reason;
    for (int i = 0; i < WORKERS_PER_DEVICE; i++)
        workers[i] = (Worker){.driver = &cuda->driver, .device = device};
    if (CUDA_CALL(worker, cuDevicePrimaryCtxRetain, &device->context, device->handle))
        while (worker < workers + WORKERS_PER_DEVICE && start_worker(worker))
            worker++;
    if (worker == workers + WORKERS_PER_DEVICE) {
        cuda->device_count++;
        return NULL;
    }
    close_device(workers);
    return job_format(job, "GPU %d could not be opened: %s failed with %s; see with nvidia-smi whether it is in use",
                      number, worker->failed_call, driver_error_name(&cuda->driver, worker->result));
}

static int threads_of(const CudaBackend *cuda) {
    int threads = 0;
    for (int i = 0; i < cuda->device_count; i++)
        threads += THREADS_OF_MULTIPROCESSOR * cuda->devices[i].multiprocessors;
    return threads;
}

/* The ranks of a machine take one GPU each, in turn. */
static const char *open_listed(Job *job, CudaBackend *cuda) {
    const tauscan_options *options = job->options;
    const int listed = (int)SMALLER(options->device_count, MOST_DEVICES);
    for (int i = 0; i < listed; i++)
        for (int j = 0; j < i; j++)
            if (options->devices[j] == options->devices[i])
                job_fail(job, TAUSCAN_BAD_INPUT, "--device names GPU %d twice", options->devices[i]);
    if (options->cluster)
        return open_device(job, cuda, options->devices[options->cluster->local_rank % listed]);
    const char *reason = NULL;
    for (int i = 0; i < listed && !reason; i++)
        reason = open_device(job, cuda, options->devices[i]);
    return reason;
}

/* As many as the trajectories can keep busy, passing over those that cannot be used. */
static const char *open_usable(Job *job, CudaBackend *cuda, double trajectories) {
    const tauscan_cluster *cluster = job->options->cluster;
    const int count = cuda->driver.device_count, most = cluster ? 1 : MOST_DEVICES;
    const char *first_reason = NULL;
    for (int i = 0; i < count && cuda->device_count < most && threads_of(cuda) < trajectories; i++) {
        const int number = (i + (cluster ? cluster->local_rank : 0)) % count;
        const char *reason = open_device(job, cuda, number);
        if (reason && count > 1)
            job_note(job, "GPU %d is left out: %s", number, reason);
        first_reason = first_reason ? first_reason : reason;
    }
    return cuda->device_count > 0 ? NULL : first_reason;
}

static const char *load_libraries(Job *job, CudaBackend *cuda) {
    const char *reason = driver_load(job, &cuda->driver);
    return reason ? reason : nvrtc_load(job, &cuda->nvrtc);
}

Backend *cuda_backend_open(Job *job, const Kernel *kernel, double trajectories) {
    CudaBackend *cuda = job_resource(job, sizeof *cuda, close_backend);
    const char *reason = load_libraries(job, cuda);
    if (!reason)
        reason =
            job->options->device_count > 0 ? open_listed(job, cuda) : open_usable(job, cuda, fmax(trajectories, 1));
    if (reason)
        job_fail(job, TAUSCAN_DEVICE_FAILED, "%s", reason);
    if (kernel)
        cuda_load_kernel(job, cuda, kernel);
    for (int i = 0; i < cuda->device_count; i++)
        job_note(job, "back end: cuda (GPU %d, %s)", cuda->devices[i].number, cuda->devices[i].name);
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const int ranks = job->options->cluster ? cuda->driver.device_count : 1; /* that share this machine, as a rule */
    cuda->backend = (Backend){.name = "cuda",
                              .run = cuda_run_batch,
                              .is_remote = true,
                              .batch_bytes = USUAL_BATCH_BYTES * cuda->device_count,
                              .cached_batch_bytes = USUAL_BATCH_BYTES * cuda->device_count,
                              .most_batch_bytes = SHARE_OF_HOST_MEMORY * memory / ranks,
                              .batch_cost = OPERATIONS_OF_THREAD * threads_of(cuda),
                              .usual_room = USUAL_ROOM,
                              .least_batch = threads_of(cuda)};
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
        *APPEND(job, *devices, *count) = (tauscan_device){
            TAUSCAN_BACKEND_CUDA, number, !fault,
            fault ? fault
                  : job_format(job, "%s, sm_%d, %d multiprocessors, driver for CUDA %d.%d, NVRTC %d.%d", device.name,
                               device.architecture, device.multiprocessors, cuda->driver.version / 1000,
                               cuda->driver.version % 1000 / 10, cuda->nvrtc.major, cuda->nvrtc.minor)};
    }
}
