/* Checked calls and copies. */
#include "backend/cuda/device.h"

#include <string.h>

bool worker_check(Worker *worker, CUresult result, const char *call) {
    if (result != CUDA_SUCCESS && !worker->failed_call) {
        worker->result = result;
        worker->failed_call = call;
    }
    return !worker->failed_call;
}

void worker_raise(Job *job, const Worker *worker) {
    if (!worker->failed_call)
        return;
    const CUresult result = worker->result;
    const bool mismatch = result == CUDA_ERROR_NO_BINARY_FOR_GPU || result == CUDA_ERROR_UNSUPPORTED_PTX_VERSION ||
                          result == CUDA_ERROR_INVALID_IMAGE || strstr(worker->reducer.error, "PTX") ||
                          strstr(worker->reducer.error, "kernel image");
    const char *advice =
        result == CUDA_ERROR_OUT_OF_MEMORY    ? "Free some of the GPU's memory, or use a longer --dt or --backend cpu"
        : result == CUDA_ERROR_LAUNCH_TIMEOUT ? "A display's watchdog stopped the kernel; use a GPU with no display"
        : mismatch ? "The driver cannot load code from this toolkit; update the driver, or build for this GPU with "
                     "-DCMAKE_CUDA_ARCHITECTURES=native"
                   : "Run `tauscan devices --check`, or use --backend cpu";
    job_fail(job, TAUSCAN_DEVICE_FAILED, "GPU %d (%s): %s failed with %s. %s", worker->device->number,
             worker->device->name, worker->failed_call,
             worker->reducer.error[0] ? worker->reducer.error : driver_error_name(worker->driver, result), advice);
}

bool worker_enter(Worker *worker) {
    const CUresult result = worker->driver->cuCtxPushCurrent(worker->device->context);
    worker_check(worker, result, "cuCtxPushCurrent");
    return result == CUDA_SUCCESS;
}

void worker_leave(Worker *worker) {
    CUcontext ours;
    CUDA_CALL(worker, cuCtxPopCurrent, &ours);
}

bool worker_upload(Worker *worker, CUdeviceptr to, const void *from, size_t bytes) {
    for (size_t done = 0; done < bytes && !worker->failed_call; done += STAGING_BYTES) {
        const size_t piece = SMALLER(bytes - done, STAGING_BYTES);
        memcpy(worker->staging, (const char *)from + done, piece);
        if (CUDA_CALL(worker, cuMemcpyHtoDAsync, to + done, worker->staging, piece, worker->streams[MAIN_STREAM]))
            CUDA_CALL(worker, cuStreamSynchronize, worker->streams[MAIN_STREAM]);
    }
    return !worker->failed_call;
}

bool worker_download(Worker *worker, void *to, CUdeviceptr from, size_t bytes) {
    for (size_t done = 0; done < bytes && !worker->failed_call; done += STAGING_BYTES) {
        const size_t piece = SMALLER(bytes - done, STAGING_BYTES);
        if (CUDA_CALL(worker, cuMemcpyDtoHAsync, worker->staging, from + done, piece, worker->streams[MAIN_STREAM]) &&
            CUDA_CALL(worker, cuStreamSynchronize, worker->streams[MAIN_STREAM]))
            memcpy((char *)to + done, worker->staging, piece);
    }
    return !worker->failed_call;
}

void worker_free_buffers(Worker *worker) {
    for (int i = 0; i < BUFFERS; i++) {
        if (worker->buffers[i])
            CUDA_CALL(worker, cuMemFree, worker->buffers[i]);
        worker->buffers[i] = 0;
        worker->sizes[i] = 0;
    }
}

/* A kernel's failure shows first in whatever call comes next, so the driver is asked whether there was one. */
bool worker_reduced(Worker *worker, long long outcome) {
    if (outcome < 0)
        CUDA_CALL(worker, cuStreamSynchronize, worker->reducer.stream);
    return worker_check(worker, outcome < 0 ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS, "a Thrust algorithm");
}
