/* One round of legs: order them, and run short launches until each is done. */
#include "backend/cuda/device.h"
#include "base/process.h"

#include <math.h>
#include <unistd.h>

/* Well inside a display's watchdog, and soon enough for Ctrl-C. */
#define LAUNCH_SECONDS 0.05
/* The first launch is safely short: so many operations, on no fewer threads than the second. */
#define FIRST_OPERATIONS 2e9
#define FIRST_THREADS 1e4
enum { FREE_STEP_COST = 50 /* in steps on the grid */, MOST_BUDGET_GROWTH = 3, MOST_BUDGET = 1000000 };
enum { QUERY_MICROSECONDS = 20 };

/* Some of the slots, taking their steps in one stream. Each launch resumes from the saved states, with only the slots
 * that the last one left busy. Its length follows the clock; no result depends on it. */
typedef struct {
    CUstream stream;
    EntryPoint entry;
    int first, threads; /* in BUFFER_SLOTS */
    double *budget;
    double started;
} Track;

bool queue_poll(Queue *queue) {
    const Batch *batch = queue->batch;
    if (!queue->cancelled && batch->poll &&
        !batch->poll(batch->context, (double)queue->progress / (1e3 * batch->count)))
        queue->stopped = queue->cancelled = true;
    return !queue->stopped;
}

bool slice_continues(Slice *slice) {
    const long long now = (long long)(1e3 * slice->count * fmin(slice->steps_done / slice->steps, 1));
    slice->queue->progress += now - slice->reported;
    slice->reported = now;
    if (slice->queue->batch->count == 1)
        return slice_copy_results(slice) && queue_poll(slice->queue);
    return !slice->queue->stopped;
}

/* The ring goes into shared memory if that leaves room for two blocks on a multiprocessor, or for as
 * many as there are. Returns its bytes, or 0. */
static unsigned shared_ring_bytes(const Slice *slice, unsigned blocks) {
    enum { RESERVED = 1024 }; /* by the driver, for each block */
    const Device *device = slice->worker->device;
    const Kernel *kernel = slice->queue->kernel;
    const size_t bytes = BLOCK_THREADS * (size_t)slice->run.ring_samples * (size_t)kernel->equations->slot_count *
                         kernel_scalar_bytes(kernel);
    const size_t resident = blocks * WORKERS_PER_DEVICE > (unsigned)device->multiprocessors ? 2 : 1;
    return bytes <= (size_t)device->shared_per_block &&
                   resident * (bytes + RESERVED) <= (size_t)device->shared_per_multiprocessor
               ? (unsigned)bytes
               : 0;
}

static int *slots_of(const Slice *slice, const Track *track) {
    return (int *)worker_address(slice->worker, BUFFER_SLOTS) + track->first;
}

static bool launch(Slice *slice, const Track *track) {
    Worker *worker = slice->worker;
    if (track->threads == 0)
        return true;
    const unsigned blocks = ((unsigned)track->threads + BLOCK_THREADS - 1) / BLOCK_THREADS;
    const unsigned shared = track->entry == ENTRY_GRID ? shared_ring_bytes(slice, blocks) : 0;
    Launch work = {.states = worker_address(worker, BUFFER_STATES),
                   .rings = worker_address(worker, BUFFER_RINGS),
                   .dense_histories = worker_address(worker, BUFFER_DENSE),
                   .items = worker_address(worker, BUFFER_ITEMS),
                   .slots = slots_of(slice, track),
                   .busy = worker_address(worker, BUFFER_BUSY),
                   .threads = track->threads,
                   .budget = track->budget ? (int)*track->budget : 0,
                   .shared = shared > 0};
    void *arguments[] = {&slice->run, &work};
    return CUDA_CALL(worker, cuLaunchKernel, worker->device->entries[track->entry], blocks, 1, 1, BLOCK_THREADS, 1, 1,
                     shared, track->stream, arguments, NULL);
}

static bool take_steps(Slice *slice, Track *track) {
    const int most_steps = slice->queue->batch->most_steps;
    const double cost = kernel_step_cost(slice->queue->kernel) * (track->entry == ENTRY_FREELY ? FREE_STEP_COST : 1);
    if (*track->budget == 0)
        *track->budget = FIRST_OPERATIONS / (cost * fmax(slice->count, FIRST_THREADS));
    *track->budget = floor(fmax(fmin(*track->budget, most_steps > 0 ? most_steps : MOST_BUDGET), 1));
    track->started = seconds_now();
    return launch(slice, track);
}

/* Once its launch has ended. The budget goes on to later rounds, so it grows only while most threads use it up. */
static bool drop_finished(Slice *slice, Track *track) {
    Worker *worker = slice->worker;
    const double room = LAUNCH_SECONDS / (seconds_now() - track->started + 1e-6);
    Reducer reducer = worker->reducer;
    reducer.stream = track->stream;
    const long long busy =
        reduce_busy(&reducer, slots_of(slice, track), track->threads, worker_address(worker, BUFFER_BUSY));
    COPY(worker->reducer.error, reducer.error, sizeof reducer.error);
    const bool may_grow = !slice->queue->kernel->legs || 2 * busy > track->threads;
    *track->budget *= fmin(room, may_grow ? MOST_BUDGET_GROWTH : 1);
    track->threads = (int)LARGER(busy, 0);
    return worker_reduced(worker, busy);
}

/* Sets `ready`, and returns whether all is well. */
static bool query(Worker *worker, CUstream stream, bool *ready) {
    const CUresult result = worker->driver->cuStreamQuery(stream);
    *ready = result == CUDA_SUCCESS;
    return result == CUDA_ERROR_NOT_READY || worker_check(worker, result, "cuStreamQuery");
}

/* Waits for a track's launch, and meanwhile keeps the side track going, if there is one. */
static bool await(Slice *slice, const Track *track, Track *side) {
    Worker *worker = slice->worker;
    for (bool ready = false; side && side->threads > 0; usleep(QUERY_MICROSECONDS)) {
        if (!query(worker, side->stream, &ready) ||
            (ready && !(drop_finished(slice, side) && take_steps(slice, side))) ||
            !query(worker, track->stream, &ready))
            return false;
        if (ready)
            return true;
    }
    return CUDA_CALL(worker, cuStreamSynchronize, track->stream);
}

/* The track's first launch has been made. */
static bool run_to_end(Slice *slice, Track *track, Track *side) {
    while (track->threads > 0) {
        slice->steps_done += slice->queue->kernel->legs ? 0 : *track->budget;
        if (!await(slice, track, side) || !drop_finished(slice, track) || !slice_continues(slice) ||
            !take_steps(slice, track))
            return false;
    }
    return true;
}

static bool list_slots(Slice *slice, int count) {
    Worker *worker = slice->worker;
    return count == 0 ||
           worker_reduced(worker, reduce_sequence(&worker->reducer, worker_address(worker, BUFFER_SLOTS), count));
}

static bool run_on_grid(Slice *slice, int count, Track *side) {
    CUstream stream = slice->worker->streams[MAIN_STREAM];
    /* The kernel of free steps also loads a past that has to be sampled anew. */
    const bool starts_freely = slice->extent.with_free_steps > slice->extent.off_grid || slice->extent.segments > 0;
    Track start = {stream, ENTRY_FREELY, 0, starts_freely ? count : 0, &slice->budgets[BUDGET_OF_START]};
    Track grid = {stream, ENTRY_GRID, 0, count, &slice->budgets[BUDGET_OF_GRID]};
    return take_steps(slice, &start) && run_to_end(slice, &start, side) &&
           list_slots(slice, starts_freely ? count : 0) && launch(slice, &(Track){stream, ENTRY_HAND_OVER, 0, count}) &&
           take_steps(slice, &grid) && run_to_end(slice, &grid, side);
}

/* The first slots hold the legs that use a ring, the next those that do not, and the last the seats with no leg. */
bool slice_run_round(Slice *slice) {
    Worker *worker = slice->worker;
    CUstream stream = worker->streams[MAIN_STREAM];
    const Kernel *kernel = slice->queue->kernel;
    const int legs = (int)slice->extent.legs, on_grid = legs - (int)slice->extent.off_grid;
    Track side = {worker->streams[SIDE_STREAM], ENTRY_FREELY, on_grid, legs - on_grid, &slice->budgets[BUDGET_OF_SIDE]};
    slice->run.ring_samples = kernel_ring_samples(kernel, slice->extent.ring_steps);
    slice->run.dense_segments = kernel_dense_segments(slice->extent.segments);
    return worker_reduced(worker,
                          reduce_order(&worker->reducer, slice->run.plans, kernel_plan_size(kernel), slice->count,
                                       worker_address(worker, BUFFER_KEYS), worker_address(worker, BUFFER_ITEMS))) &&
           list_slots(slice, legs) && launch(slice, &(Track){stream, ENTRY_BEGIN, 0, legs}) &&
           (side.threads == 0 || CUDA_CALL(worker, cuStreamSynchronize, stream)) && take_steps(slice, &side) &&
           run_on_grid(slice, on_grid, &side) && run_to_end(slice, &side, NULL) && list_slots(slice, legs) &&
           launch(slice, &(Track){stream, ENTRY_FINISH, 0, legs});
}
