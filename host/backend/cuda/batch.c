/* Cuts a batch into slices that fit the GPUs' memory, and has the workers run them. */
#include "backend/cuda/device.h"
#include "base/parallel.h"

#include <math.h>
#include <stdlib.h>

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
        Worker *worker = worker_of_rank(cuda, i);
        size_t available = 0, whole = 0, sizes[BUFFERS];
        if (worker_enter(worker)) {
            CUDA_CALL(worker, cuMemGetInfo, &available, &whole);
            worker_leave(worker);
        }
        worker_raise(job, worker);
        for (int own = i; own < worker_count(cuda); own += cuda->device_count)
            available += total_of(worker_of_rank(cuda, own)->sizes);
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
        worker_free_buffers(worker);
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
    for (int rank = 0; rank < worker_count(cuda); rank++) {
        Worker *worker = worker_of_rank(cuda, rank);
        if (worker_enter(worker)) {
            worker_free_buffers(worker);
            worker_leave(worker);
        }
        worker_raise(job, worker);
    }
}

/* Sets the size of the slices, halving it for as long as allocation fails. Returns the workers needed. */
static int cut_into_slices(Job *job, CudaBackend *cuda, Queue *queue) {
    /* In a small batch there is little to copy, and the slow trajectories of one slice share their warps. */
    const int count = queue->batch->count;
    const int parts = 2 * count > cuda->backend.least_batch ? worker_count(cuda) : cuda->device_count;
    const int share = (count + parts * WARP - 1) / (parts * WARP) * WARP;
    const int fitting = fitting_count(job, cuda, queue);
    queue->slice_size = SMALLER(SMALLER(share, count), fitting);
    for (;;) {
        queue->slice_count = (count + queue->slice_size - 1) / queue->slice_size;
        const int needed = SMALLER(queue->slice_count, worker_count(cuda));
        Worker *worker = NULL;
        int rank = 0;
        for (size_t sizes[BUFFERS]; rank < needed; rank++) {
            worker = worker_of_rank(cuda, rank);
            slice_sizes(queue, worker->device->state_bytes, queue->slice_size, sizes);
            if (!reserve(job, worker, sizes))
                break;
        }
        if (rank == needed)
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

bool cuda_run_batch(Job *job, Backend *backend, const Kernel *kernel, Batch *batch) {
    CudaBackend *cuda = (CudaBackend *)backend;
    cuda_load_kernel(job, cuda, kernel);
    batch->run.ring_samples =
        kernel_ring_samples(kernel, kernel->legs ? batch->control.room : batch->extent.ring_steps);
    batch->run.dense_segments = kernel_dense_segments(kernel->legs ? batch->control.room : batch->extent.segments);
    Queue plan = {.kernel = kernel, .batch = batch};
    const int workers = cut_into_slices(job, cuda, &plan);
    const size_t cells =
        batch->moments ? (size_t)batch->run.row_capacity * (size_t)kernel->equations->quantity_count : 0;
    plan.results = NEW(job, SliceResult, plan.slice_count);
    for (int i = 0; i < plan.slice_count && cells > 0; i++)
        plan.results[i].moments = NEW(job, Moments, cells);
    Queue *queue = job_resource(job, sizeof *queue, free_points);
    *queue = plan;
    queue->cuda = cuda;
    queue->next_slice = workers;
    parallel_run(batch->count == 1 ? 1 : 1 + workers, queue_work, queue);
    batch->unforeseen = queue->unforeseen && !queue->cancelled;
    for (int i = 0; i < workers; i++)
        worker_raise(job, worker_of_rank(cuda, i));
    if (!queue->stopped)
        merge_results(job, queue, cells);
    return !queue->stopped;
}
