/* The workers take slices of a batch, and run each to its end. With several legs, the device plans each round of them
 * from the last. */
#include "backend/cuda/device.h"

#include <math.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 200 };

static bool run_single_legs(Slice *slice) {
    slice->steps = ceil(slice->extent.steps);
    return slice_run_round(slice);
}

static bool run_legs(Slice *slice) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    slice->steps = slice->count;
    for (int starting = 1;; starting = 0) {
        if (!worker_reduced(worker, reduce_control(&worker->reducer, &batch->control, &slice->seats, slice->count,
                                                   starting, &slice->extent)))
            return false;
        if (slice->extent.legs == 0)
            return true;
        slice->steps_done = slice->extent.progress;
        if (!slice_continues(slice) || !slice_run_round(slice))
            return false;
    }
}

static bool run_slice(Worker *worker, Queue *queue, int index) {
    Slice slice = {.worker = worker, .queue = queue, .first = index * queue->slice_size};
    slice.count = SMALLER(queue->slice_size, queue->batch->count - slice.first);
    const bool done = slice_prepare(&slice) && (queue->kernel->legs ? run_legs : run_single_legs)(&slice) &&
                      slice_copy_results(&slice) && slice_collect(&slice, &queue->results[index]);
    queue->progress += 1000LL * slice.count - slice.reported;
    return done;
}

/* A worker starts with the slice of its own rank. Nothing of a slice that was given up is left running. */
static void take_slices(Queue *queue, int rank) {
    Worker *worker = worker_of_rank(queue->cuda, rank);
    if (worker_enter(worker)) {
        for (int index = rank; index < queue->slice_count && !queue->stopped; index = queue->next_slice++) {
            if (!run_slice(worker, queue, index)) {
                queue->stopped = true;
                for (int i = 0; i < STREAMS; i++)
                    CUDA_CALL(worker, cuStreamSynchronize, worker->streams[i]);
            }
            queue->slices_done++;
        }
        worker_leave(worker);
    }
    if (worker->failed_call)
        queue->stopped = true;
}

void queue_work(void *context, int rank) {
    Queue *queue = context;
    if (rank > 0 || queue->batch->count == 1)
        take_slices(queue, LARGER(rank - 1, 0));
    while (rank == 0 && queue->slices_done < queue->slice_count && !queue->stopped && queue_poll(queue))
        usleep(POLL_MICROSECONDS);
}
