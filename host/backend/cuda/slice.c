/* One slice of a batch on one stream: copy the plans in, order them, run short launches until every leg is done,
 * and copy the summaries out. With several legs, the device plans each round of them from the last. */
#include "backend/cuda/device.h"
#include "base/process.h"
#include "history/recording.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Well inside a display's watchdog, and soon enough for Ctrl-C. */
#define LAUNCH_SECONDS 0.05

typedef struct {
    Worker *worker;
    Queue *queue;
    int first, count;
    Run run; /* with pointers to device memory */
    Launch launch;
    Seats seats;
    int legs;                 /* in this round */
    double steps, steps_done; /* of the longest trajectory */
    long long reported;
} Slice;

static size_t trace_bytes(const Queue *queue) {
    return (size_t)queue->batch->run.row_capacity * (size_t)queue->kernel->equations->quantity_count * sizeof(double);
}

void slice_sizes(const Queue *queue, size_t state_bytes, int count, size_t *sizes) {
    const Kernel *kernel = queue->kernel;
    const Batch *batch = queue->batch;
    const double *recording = kernel->equations->system->graph->recording;
    const size_t items = (size_t)count, columns = (items + WARP - 1) / WARP * WARP * kernel_scalar_bytes(kernel);
    const size_t extrema = items * kernel_extrema_size(kernel);
    sizes[BUFFER_PLANS] = items * (size_t)kernel_plan_size(kernel) * sizeof(double);
    sizes[BUFFER_SUMMARIES] = items * (size_t)kernel_summary_size(kernel) * sizeof(double);
    const Dimensions *dimensions = &batch->control.sizes;
    const size_t numbers = kernel->legs ? items * sizeof(double) : 0;
    sizes[BUFFER_SETUPS] = numbers * (size_t)setup_size(dimensions);
    sizes[BUFFER_RECORDS] = numbers * (size_t)record_size(dimensions);
    sizes[BUFFER_REPORTS] = numbers * (size_t)report_size(dimensions);
    sizes[BUFFER_SNAPSHOTS] = numbers * 2 * (size_t)batch->run.snapshot_size;
    sizes[BUFFER_LEG_EXTREMA] = kernel->legs ? extrema * sizeof(Extremum) : 0;
    sizes[BUFFER_STATES] = items * state_bytes;
    sizes[BUFFER_RINGS] = columns * (size_t)batch->run.ring_samples * (size_t)kernel->equations->slot_count;
    sizes[BUFFER_DENSE] = columns * (size_t)batch->run.dense_segments * (size_t)kernel_segment_size(kernel);
    sizes[BUFFER_EXTREMA] = batch->run.keep == KEEP_NONE ? 0 : extrema * sizeof(Extremum);
    sizes[BUFFER_POINTS] = batch->run.keep == KEEP_NONE ? 0 : extrema * sizeof(Point);
    sizes[BUFFER_TRACE] = items * trace_bytes(queue);
    sizes[BUFFER_MOMENTS] = batch->moments ? trace_bytes(queue) / sizeof(double) * sizeof(Moments) : 0;
    sizes[BUFFER_KEYS] = items * sizeof(double);
    sizes[BUFFER_ITEMS] = sizes[BUFFER_SLOTS] = sizes[BUFFER_BUSY] = items * sizeof(int);
    sizes[BUFFER_RECORDING] = recording ? (size_t)recorded_size(recording) * sizeof(double) : 0;
    sizes[BUFFER_SCRATCH] = 24 * items + sizes[BUFFER_POINTS] / 256 + (1 << 18);
}

/* Device addresses are pointers to a kernel and to Thrust, but the host never follows one. */
static void *address(const Worker *worker, Buffer buffer) {
    void *pointer;
    memcpy(&pointer, &worker->buffers[buffer], sizeof pointer);
    return pointer;
}

/* A kernel's failure shows first in whatever call comes next, so the driver is asked whether there was one. */
static bool reduced(Worker *worker, long long outcome) {
    if (outcome < 0)
        CUDA_CALL(worker, cuStreamSynchronize, worker->reducer.stream);
    return worker_check(worker, outcome < 0 ? CUDA_ERROR_UNKNOWN : CUDA_SUCCESS, "a Thrust algorithm");
}

static bool carry_on(const Worker *worker, Queue *queue) {
    const Batch *batch = queue->batch;
    if (worker == queue->cuda->workers[0] && batch->poll &&
        !batch->poll(batch->context, (double)queue->progress / (1e3 * batch->count)))
        queue->stopped = true;
    return !queue->stopped;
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

static bool launch(Slice *slice, EntryPoint entry) {
    Worker *worker = slice->worker;
    const unsigned blocks = ((unsigned)slice->launch.threads + BLOCK_THREADS - 1) / BLOCK_THREADS;
    const unsigned shared = entry == ENTRY_GRID ? shared_ring_bytes(slice, blocks) : 0;
    slice->launch.shared = shared > 0;
    void *arguments[] = {&slice->run, &slice->launch};
    return CUDA_CALL(worker, cuLaunchKernel, worker->device->entries[entry], blocks, 1, 1, BLOCK_THREADS, 1, 1, shared,
                     worker->streams[MAIN_STREAM], arguments, NULL);
}

static bool take_all_slots(Slice *slice) {
    Worker *worker = slice->worker;
    slice->launch.threads = slice->legs;
    return reduced(worker, reduce_sequence(&worker->reducer, address(worker, BUFFER_SLOTS), slice->legs));
}

static bool copy_results(const Slice *slice) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    const size_t width = (size_t)kernel_summary_size(slice->queue->kernel),
                 trace = batch->moments ? 0 : trace_bytes(slice->queue);
    return worker_download(worker, batch->run.summaries + (size_t)slice->first * width,
                           worker->buffers[BUFFER_SUMMARIES], (size_t)slice->count * width * sizeof(double)) &&
           (trace == 0 || worker_download(worker, (char *)batch->run.trace + (size_t)slice->first * trace,
                                          worker->buffers[BUFFER_TRACE], (size_t)slice->count * trace));
}

static void report(Slice *slice) {
    const long long now = (long long)(1e3 * slice->count * fmin(slice->steps_done / slice->steps, 1));
    slice->queue->progress += now - slice->reported;
    slice->reported = now;
}

/* Each launch resumes from the saved state, with only the slots that the last one left busy. Its length
 * starts safely short and follows the clock; no result depends on it. */
static bool advance(Slice *slice, EntryPoint entry) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    const double cost = kernel_step_cost(slice->queue->kernel) * (entry == ENTRY_FREELY ? 50 : 1);
    double budget = 2e9 / (cost * fmax(slice->legs, 1e4));
    while (slice->launch.threads > 0) {
        const double started = seconds_now();
        slice->launch.budget = (int)fmax(fmin(budget, batch->most_steps > 0 ? batch->most_steps : 1e6), 1);
        if (!launch(slice, entry) || !CUDA_CALL(worker, cuStreamSynchronize, worker->streams[MAIN_STREAM]))
            return false;
        budget = slice->launch.budget * fmin(LAUNCH_SECONDS / (seconds_now() - started + 1e-6), 3);
        const long long busy = reduce_busy(&worker->reducer, address(worker, BUFFER_SLOTS), slice->launch.threads,
                                           address(worker, BUFFER_BUSY));
        slice->launch.threads = (int)busy;
        const bool is_whole_run = !slice->queue->kernel->legs;
        slice->steps_done += is_whole_run ? slice->launch.budget : 0;
        report(slice);
        if (!reduced(worker, busy) || (is_whole_run && batch->count == 1 && !copy_results(slice)) ||
            !carry_on(worker, slice->queue))
            return false;
    }
    return take_all_slots(slice);
}

static void *address_if_used(const Worker *worker, const size_t *sizes, Buffer buffer) {
    return sizes[buffer] > 0 ? address(worker, buffer) : NULL;
}

static bool prepare(Slice *slice) {
    Worker *worker = slice->worker;
    const Kernel *kernel = slice->queue->kernel;
    const Batch *batch = slice->queue->batch;
    size_t sizes[BUFFERS];
    slice_sizes(slice->queue, worker->device->state_bytes, slice->count, sizes);
    slice->seats = (Seats){address(worker, BUFFER_SETUPS),
                           address(worker, BUFFER_RECORDS),
                           address(worker, BUFFER_PLANS),
                           address(worker, BUFFER_REPORTS),
                           address_if_used(worker, sizes, BUFFER_LEG_EXTREMA),
                           address(worker, BUFFER_SUMMARIES),
                           address_if_used(worker, sizes, BUFFER_EXTREMA)};
    slice->run = batch->run;
    slice->run.plans = slice->seats.plans;
    slice->run.summaries = kernel->legs ? slice->seats.reports : slice->seats.summaries;
    slice->run.extrema = kernel->legs ? slice->seats.extrema : slice->seats.kept_extrema;
    slice->run.snapshots = address(worker, BUFFER_SNAPSHOTS);
    slice->run.recording = address(worker, BUFFER_RECORDING);
    slice->run.trace = address(worker, BUFFER_TRACE);
    slice->launch =
        (Launch){address(worker, BUFFER_STATES), address(worker, BUFFER_RINGS), address(worker, BUFFER_DENSE),
                 address(worker, BUFFER_ITEMS),  address(worker, BUFFER_SLOTS), address(worker, BUFFER_BUSY)};
    worker->reducer =
        (Reducer){worker->streams[MAIN_STREAM], address(worker, BUFFER_SCRATCH), sizes[BUFFER_SCRATCH], ""};
    const Buffer input = kernel->legs ? BUFFER_SETUPS : BUFFER_PLANS;
    const char *rows = (const char *)(kernel->legs ? batch->setups : batch->run.plans);
    return worker_upload(worker, worker->buffers[input],
                         rows + (size_t)slice->first * (sizes[input] / (size_t)slice->count), sizes[input]) &&
           worker_upload(worker, worker->buffers[BUFFER_RECORDING], kernel->equations->system->graph->recording,
                         sizes[BUFFER_RECORDING]);
}

/* Seats with no leg are ordered last, so the first slots hold those that have one. */
static bool run_round(Slice *slice) {
    Worker *worker = slice->worker;
    const Kernel *kernel = slice->queue->kernel;
    return CUDA_CALL(worker, cuMemsetD8Async, worker->buffers[BUFFER_STATES], 0,
                     (size_t)slice->legs * worker->device->state_bytes, worker->streams[MAIN_STREAM]) &&
           reduced(worker, reduce_order(&worker->reducer, slice->run.plans, kernel_plan_size(kernel), slice->count,
                                        address(worker, BUFFER_KEYS), address(worker, BUFFER_ITEMS))) &&
           take_all_slots(slice) && launch(slice, ENTRY_BEGIN) &&
           (!kernel->free_steps || advance(slice, ENTRY_FREELY)) &&
           (kernel->adaptive || (launch(slice, ENTRY_HAND_OVER) && advance(slice, ENTRY_GRID))) &&
           launch(slice, ENTRY_FINISH);
}

static bool run_single_legs(Slice *slice) {
    const size_t size = (size_t)kernel_plan_size(slice->queue->kernel);
    const double *plans = slice->queue->batch->run.plans + (size_t)slice->first * size;
    for (size_t item = 0; item < (size_t)slice->count; item++)
        slice->steps = fmax(slice->steps, ceil(plans[item * size + PLAN_END]));
    slice->legs = slice->count;
    return run_round(slice);
}

static bool run_legs(Slice *slice) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    slice->steps = slice->count;
    for (int starting = 1;; starting = 0) {
        Round round;
        if (!reduced(worker,
                     reduce_control(&worker->reducer, &batch->control, &slice->seats, slice->count, starting, &round)))
            return false;
        if (round.legs == 0)
            return true;
        slice->legs = (int)round.legs;
        slice->steps_done = round.progress;
        slice->run.ring_samples = kernel_ring_samples(slice->queue->kernel, round.ring_steps);
        slice->run.dense_segments = kernel_dense_segments(round.segments);
        report(slice);
        if ((batch->count == 1 && !copy_results(slice)) || !carry_on(worker, slice->queue) || !run_round(slice))
            return false;
    }
}

static bool collect(Slice *slice, SliceResult *result) {
    Worker *worker = slice->worker;
    const Kernel *kernel = slice->queue->kernel;
    slice->run.summaries = slice->seats.summaries;
    if (result->moments) {
        const long long cells = reduce_moments(&worker->reducer, &slice->run, slice->count, kernel_summary_size(kernel),
                                               kernel->equations->quantity_count, address(worker, BUFFER_MOMENTS));
        return reduced(worker, cells) && worker_download(worker, result->moments, worker->buffers[BUFFER_MOMENTS],
                                                         (size_t)cells * sizeof(Moments));
    }
    if (slice->run.keep == KEEP_NONE)
        return true;
    const long long each = (long long)kernel_extrema_size(kernel);
    const long long count = reduce_points(&worker->reducer, slice->seats.kept_extrema, each * slice->count,
                                          each * slice->first, address(worker, BUFFER_POINTS));
    if (!reduced(worker, count))
        return false;
    result->point_count = (size_t)count;
    result->points = malloc((result->point_count + 1) * sizeof(Point));
    return worker_check(worker, result->points ? CUDA_SUCCESS : CUDA_ERROR_OUT_OF_MEMORY, "allocating host memory") &&
           worker_download(worker, result->points, worker->buffers[BUFFER_POINTS], result->point_count * sizeof(Point));
}

static bool run_slice(Worker *worker, Queue *queue, int index) {
    const Kernel *kernel = queue->kernel;
    Slice slice = {.worker = worker, .queue = queue, .first = index * queue->slice_size};
    slice.count = SMALLER(queue->slice_size, queue->batch->count - slice.first);
    const bool done = prepare(&slice) && (kernel->legs ? run_legs : run_single_legs)(&slice) && copy_results(&slice) &&
                      collect(&slice, &queue->results[index]);
    slice.steps_done = slice.steps;
    report(&slice);
    return done;
}

/* The thread that polls takes the first slice, so a lone trajectory's rows are read where they are written. */
void worker_drain_queue(void *context, int rank) {
    Queue *queue = context;
    Worker *worker = worker_of_rank(queue->cuda, rank);
    const bool polls = rank == 0;
    if (worker_enter(worker)) {
        for (int index = polls ? 0 : queue->next_slice++; index < queue->slice_count && !queue->stopped;
             index = queue->next_slice++) {
            if (!run_slice(worker, queue, index))
                queue->stopped = true;
            queue->slices_done++;
        }
        worker_leave(worker);
    }
    if (worker->failed_call)
        queue->stopped = true;
    while (polls && queue->slices_done < queue->slice_count && carry_on(worker, queue))
        usleep(200);
}
