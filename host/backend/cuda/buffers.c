/* What a slice keeps on the device, and how it gets there and back. */
#include "backend/cuda/device.h"

#include <stdlib.h>
#include <string.h>

static size_t trace_bytes(const Queue *queue) {
    return (size_t)queue->batch->run.row_capacity * (size_t)queue->kernel->equations->quantity_count * sizeof(double);
}

/* One list that a roster points to. */
typedef struct {
    void *pointer; /* the place of the roster's pointer to it */
    size_t bytes;
} RosterPart;

enum { ROSTER_PARTS = 2 * PROGRAMS + 3, PART_ALIGNMENT = 16 };

/* Returns their bytes, as they lie in BUFFER_ROSTER. */
static size_t list_parts(Roster *roster, RosterPart *parts) {
    Recipe *recipe = &roster->recipe;
    RosterPart *part = parts;
    for (Program *program = recipe->programs; program < recipe->programs + PROGRAMS; program++) {
        *part++ = (RosterPart){&program->code, (size_t)program->length * sizeof *program->code};
        *part++ = (RosterPart){&program->outputs, (size_t)program->output_count * sizeof *program->outputs};
    }
    *part++ = (RosterPart){&recipe->moved_variable, (size_t)recipe->directions * (size_t)recipe->sizes.model_variables *
                                                        sizeof *recipe->moved_variable};
    *part++ = (RosterPart){&roster->windows, (size_t)recipe->varied * sizeof *roster->windows};
    *part++ = (RosterPart){&roster->values, (size_t)roster->value_count * sizeof *roster->values};
    size_t bytes = 0;
    while (part-- > parts)
        bytes += part->bytes + PART_ALIGNMENT;
    return bytes;
}

static long long planning_room(const Roster *roster) {
    return LARGER(roster->recipe.varied + recipe_room(&roster->recipe), DOUBLES_IN(Extent));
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
    sizes[BUFFER_STATES] = (items + WARP - 1) / WARP * WARP * state_bytes;
    sizes[BUFFER_RINGS] = columns * (size_t)batch->run.ring_samples * (size_t)kernel->equations->slot_count;
    sizes[BUFFER_DENSE] = columns * (size_t)batch->run.dense_segments * (size_t)kernel_segment_size(kernel);
    sizes[BUFFER_EXTREMA] = batch->run.keep == KEEP_NONE ? 0 : extrema * sizeof(Extremum);
    sizes[BUFFER_POINTS] = batch->run.keep == KEEP_NONE ? 0 : extrema * sizeof(Point);
    sizes[BUFFER_TRACE] = items * trace_bytes(queue);
    sizes[BUFFER_MOMENTS] = batch->moments ? trace_bytes(queue) / sizeof(double) * sizeof(Moments) : 0;
    sizes[BUFFER_KEYS] = items * sizeof(double);
    sizes[BUFFER_ITEMS] = sizes[BUFFER_SLOTS] = sizes[BUFFER_BUSY] = items * sizeof(int);
    sizes[BUFFER_RECORDING] = recording ? (size_t)recorded_size(recording) * sizeof(double) : 0;
    sizes[BUFFER_SERIES] = (size_t)kernel->equations->system->graph->series_size * sizeof(double);
    Roster roster = batch->roster ? *batch->roster : (Roster){0};
    sizes[BUFFER_ROSTER] = batch->roster ? list_parts(&roster, (RosterPart[ROSTER_PARTS]){{0}}) : 0;
    sizes[BUFFER_ROOM] = batch->roster ? items * (size_t)planning_room(&roster) * sizeof(double) : 0;
    sizes[BUFFER_SCRATCH] = 24 * items + sizes[BUFFER_POINTS] / 256 + (1 << 18);
}

void *worker_address(const Worker *worker, Buffer buffer) {
    void *pointer;
    memcpy(&pointer, &worker->buffers[buffer], sizeof pointer);
    return pointer;
}

static void *address_if_used(const Worker *worker, const size_t *sizes, Buffer buffer) {
    return sizes[buffer] > 0 ? worker_address(worker, buffer) : NULL;
}

static bool upload_roster(Worker *worker, Roster *roster) {
    RosterPart parts[ROSTER_PARTS];
    list_parts(roster, parts);
    CUdeviceptr place = worker->buffers[BUFFER_ROSTER];
    for (const RosterPart *part = parts; part < parts + ROSTER_PARTS; part++) {
        const void *list;
        memcpy(&list, part->pointer, sizeof list);
        worker_upload(worker, place, list, part->bytes);
        memcpy(part->pointer, &place, sizeof place);
        place += (part->bytes / PART_ALIGNMENT + 1) * PART_ALIGNMENT;
    }
    roster->recipe.recording = worker_address(worker, BUFFER_RECORDING);
    roster->recipe.series = worker_address(worker, BUFFER_SERIES);
    return !worker->failed_call;
}

static bool plan_on_device(Slice *slice, Buffer rows) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    Roster roster = *batch->roster;
    Extent *own = &slice->extent;
    if (!upload_roster(worker, &roster) ||
        !worker_reduced(worker, reduce_plan(&worker->reducer, &roster, slice->first, slice->count,
                                            worker_address(worker, BUFFER_ROOM), planning_room(&roster),
                                            worker_address(worker, rows), own)))
        return false;
    if (own->misfits > 0 || own->ring_steps > batch->extent.ring_steps ||
        kernel_dense_segments(own->segments) > batch->run.dense_segments ||
        (own->with_free_steps > 0 && !slice->queue->kernel->free_steps))
        slice->queue->unforeseen = true;
    return !slice->queue->unforeseen;
}

static bool upload_rows(Slice *slice, Buffer buffer, size_t bytes) {
    const Batch *batch = slice->queue->batch;
    const size_t width = bytes / sizeof(double) / (size_t)slice->count;
    const double *rows = (batch->setups ? batch->setups : batch->run.plans) + (size_t)slice->first * width;
    for (size_t item = 0; item < (size_t)slice->count && !batch->setups; item++)
        slice->extent = extents_joined(slice->extent, extent_of_plan(rows + item * width));
    return worker_upload(slice->worker, slice->worker->buffers[buffer], rows, bytes);
}

bool slice_prepare(Slice *slice) {
    Worker *worker = slice->worker;
    const Kernel *kernel = slice->queue->kernel;
    const Batch *batch = slice->queue->batch;
    size_t sizes[BUFFERS];
    slice_sizes(slice->queue, worker->device->state_bytes, slice->count, sizes);
    slice->seats = (Seats){worker_address(worker, BUFFER_SETUPS),
                           worker_address(worker, BUFFER_RECORDS),
                           worker_address(worker, BUFFER_PLANS),
                           worker_address(worker, BUFFER_REPORTS),
                           address_if_used(worker, sizes, BUFFER_LEG_EXTREMA),
                           worker_address(worker, BUFFER_SUMMARIES),
                           address_if_used(worker, sizes, BUFFER_EXTREMA)};
    slice->run = batch->run;
    slice->run.plans = slice->seats.plans;
    slice->run.summaries = kernel->legs ? slice->seats.reports : slice->seats.summaries;
    slice->run.extrema = kernel->legs ? slice->seats.extrema : slice->seats.kept_extrema;
    slice->run.snapshots = worker_address(worker, BUFFER_SNAPSHOTS);
    slice->run.recording = worker_address(worker, BUFFER_RECORDING);
    slice->run.series = worker_address(worker, BUFFER_SERIES);
    slice->run.trace = worker_address(worker, BUFFER_TRACE);
    worker->reducer =
        (Reducer){worker->streams[MAIN_STREAM], worker_address(worker, BUFFER_SCRATCH), sizes[BUFFER_SCRATCH], ""};
    const Buffer rows = kernel->legs ? BUFFER_SETUPS : BUFFER_PLANS;
    return worker_upload(worker, worker->buffers[BUFFER_RECORDING], kernel->equations->system->graph->recording,
                         sizes[BUFFER_RECORDING]) &&
           worker_upload(worker, worker->buffers[BUFFER_SERIES], kernel->equations->system->graph->series,
                         sizes[BUFFER_SERIES]) &&
           (batch->roster ? plan_on_device(slice, rows) : upload_rows(slice, rows, sizes[rows]));
}

bool slice_copy_results(const Slice *slice) {
    Worker *worker = slice->worker;
    const Batch *batch = slice->queue->batch;
    const size_t width = (size_t)kernel_summary_size(slice->queue->kernel),
                 trace = batch->moments ? 0 : trace_bytes(slice->queue);
    return worker_download(worker, batch->run.summaries + (size_t)slice->first * width,
                           worker->buffers[BUFFER_SUMMARIES], (size_t)slice->count * width * sizeof(double)) &&
           (trace == 0 || worker_download(worker, (char *)batch->run.trace + (size_t)slice->first * trace,
                                          worker->buffers[BUFFER_TRACE], (size_t)slice->count * trace));
}

bool slice_collect(Slice *slice, SliceResult *result) {
    Worker *worker = slice->worker;
    const Kernel *kernel = slice->queue->kernel;
    slice->run.summaries = slice->seats.summaries;
    if (result->moments) {
        const long long cells =
            reduce_moments(&worker->reducer, &slice->run, slice->count, kernel_summary_size(kernel),
                           kernel->equations->quantity_count, worker_address(worker, BUFFER_MOMENTS));
        return worker_reduced(worker, cells) &&
               worker_download(worker, result->moments, worker->buffers[BUFFER_MOMENTS],
                               (size_t)cells * sizeof(Moments));
    }
    if (slice->run.keep == KEEP_NONE)
        return true;
    const long long each = (long long)kernel_extrema_size(kernel);
    const long long count = reduce_points(&worker->reducer, slice->seats.kept_extrema, each * slice->count,
                                          each * slice->first, worker_address(worker, BUFFER_POINTS));
    if (!worker_reduced(worker, count))
        return false;
    result->point_count = (size_t)count;
    result->points = malloc((result->point_count + 1) * sizeof(Point));
    return worker_check(worker, result->points ? CUDA_SUCCESS : CUDA_ERROR_OUT_OF_MEMORY, "allocating host memory") &&
           worker_download(worker, result->points, worker->buffers[BUFFER_POINTS], result->point_count * sizeof(Point));
}
