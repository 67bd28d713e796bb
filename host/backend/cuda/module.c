/* Loads a kernel on the GPUs. */
#include "backend/cuda/device.h"

static bool load_module(Worker *worker, const Kernel *kernel, const char *image, const void *shared) {
    static const char *const names[ENTRIES] = {"tauscan_begin", "tauscan_advance_freely", "tauscan_hand_over",
                                               "tauscan_advance_on_grid", "tauscan_finish"};
    Device *device = worker->device;
    const size_t shared_bytes = (size_t)kernel->equations->shared.count * kernel_scalar_bytes(kernel);
    if (device->module)
        CUDA_CALL(worker, cuModuleUnload, device->module);
    device->module = NULL;
    bool loaded = CUDA_CALL(worker, cuModuleLoadData, &device->module, image);
    for (EntryPoint entry = 0; entry < ENTRIES && loaded; entry++)
        if (entry == ENTRY_BEGIN || entry == ENTRY_FINISH ||
            (entry == ENTRY_FREELY ? kernel->free_steps : kernel_has_grid(kernel)))
            loaded = CUDA_CALL(worker, cuModuleGetFunction, &device->entries[entry], device->module, names[entry]);
    CUdeviceptr global = 0;
    size_t size = 0;
    long long state_bytes = 0;
    loaded =
        loaded &&
        (!kernel_has_grid(kernel) ||
         CUDA_CALL(worker, cuFuncSetAttribute, device->entries[ENTRY_GRID],
                   CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES, device->shared_per_block)) &&
        CUDA_CALL(worker, cuModuleGetGlobal, &global, &size, device->module, "tauscan_state_bytes") &&
        worker_download(worker, &state_bytes, global, sizeof state_bytes) &&
        (shared_bytes == 0 || (CUDA_CALL(worker, cuModuleGetGlobal, &global, &size, device->module, "tauscan_shared") &&
                               worker_upload(worker, global, shared, shared_bytes)));
    device->state_bytes = (size_t)state_bytes;
    return loaded;
}

void cuda_load_kernel(Job *job, CudaBackend *cuda, const Kernel *wanted) {
    Kernel scalar_kernel = *wanted;
    scalar_kernel.interleave = 1;
    const Kernel *kernel = &scalar_kernel;
    for (int i = 0; i < cuda->device_count; i++) {
        Worker *worker = worker_of_rank(cuda, i);
        if (kernel_equal(&worker->device->kernel, kernel))
            continue;
        const Block *mark = job_mark(job);
        const char *image = nvrtc_image(job, &cuda->nvrtc, kernel, worker->device->target);
        const void *shared = kernel_shared_values(job, kernel);
        worker->device->kernel.equations = NULL;
        if (worker_enter(worker)) {
            if (load_module(worker, kernel, image, shared))
                worker->device->kernel = *kernel;
            worker_leave(worker);
        }
        worker_raise(job, worker);
        job_release(job, mark);
    }
}
