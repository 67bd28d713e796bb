/* The CPU back end: loads kernels, and runs batches on its threads. */
#include "backend/cpu_pack.h"
#include "base/parallel.h"

#include <Random123/philox.h>
#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>

#define OPERATIONS_BETWEEN_POLLS 2e7 /* on vectors: some milliseconds */

enum {
    MOST_MODULES = 8,
    BATCH_BYTES = 24 << 20,
    CACHED_BYTES = 1 << 20, /* for each thread */
    USUAL_ROOM = 4096 /* memory that is never touched costs nothing */,
    LEAST_BATCH = 256 /* for each thread */
};

typedef struct {
    Backend backend;
    Kernel kernels[MOST_MODULES];
    CpuModule modules[MOST_MODULES];
    int next_module;
} CpuBackend;

void cpu_philox(unsigned long long seed, unsigned long long stream, unsigned long long block, unsigned *out) {
    const philox4x32_ctr_t counter = {
        {(uint32_t)block, (uint32_t)(block >> 32), (uint32_t)stream, (uint32_t)(stream >> 32)}};
    const philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
    const philox4x32_ctr_t bits = philox4x32_R(10, counter, key);
    COPY(out, bits.v, 4);
}

int cpu_thread_count(const Job *job) {
    return parallel_threads(job->options->threads);
}

/* Enough independent chains to cover the latency of one, and no more than the registers hold. Without observers the
 * vectors take turns at the registers. */
int cpu_interleave(const Job *job, const Kernel *kernel, double trajectories) {
    const int variables = kernel->equations->variable_count,
              lanes = cpu_vector_bytes() / (int)kernel_scalar_bytes(kernel);
    const char *chosen = getenv("TAUSCAN_INTERLEAVE");
    const long forced = chosen ? strtol(chosen, NULL, 10) : 0;
    if (forced >= 1 && forced <= 8)
        return (int)forced;
    enum { BUSY_STEP = 400 }; /* operations: such a step overlaps enough within itself */
    enum { CROWDED_CHAINS = 5, FEW_VECTORS = 4 };
    const int chains = variables * kernel->method->registers;
    if (!kernel_has_grid(kernel) || kernel_step_cost(kernel) > BUSY_STEP || chains > CROWDED_CHAINS ||
        trajectories <= FEW_VECTORS * lanes * cpu_thread_count(job))
        return 1;
    if (kernel_has_pure_growth(kernel) && !kernel->monitored)
        return 2; /* its steps overlap each other, and fewer rings stay in the cache */
    if (!kernel->observe)
        return cpu_vector_bytes() < 64 ? 6 : chains > 1 ? 4 : 8; /* by measurement, with 16 registers and with 32 */
    return kernel->monitored ? 1 : chains > 1 ? 2 : 4; /* legs that differ would leave wider packs half empty */
}

static void close_modules(void *resource) {
    CpuBackend *cpu = resource;
    for (int i = 0; i < MOST_MODULES; i++)
        if (cpu->modules[i].library)
            dlclose(cpu->modules[i].library);
}

static const CpuModule *module_for(Job *job, CpuBackend *cpu, const Kernel *kernel) {
    for (int i = 0; i < MOST_MODULES; i++)
        if (kernel_equal(&cpu->kernels[i], kernel))
            return &cpu->modules[i];
    const int index = cpu->next_module++ % MOST_MODULES;
    if (cpu->modules[index].library)
        dlclose(cpu->modules[index].library);
    cpu->modules[index].library = NULL;
    cpu->kernels[index].equations = NULL;
    cpu_load(job, kernel, &cpu->modules[index]);
    cpu->kernels[index] = *kernel;
    return &cpu->modules[index];
}

static void collect_points(Job *job, Batch *batch, size_t entries) {
    const Extremum *extrema = batch->run.extrema;
    size_t count = 0;
    for (size_t i = 0; i < entries; i++)
        count += isnan(extrema[i].time) ? 0U : 1U;
    batch->points = NEW(job, Point, count);
    batch->point_count = 0;
    for (size_t i = 0; i < entries; i++)
        if (!isnan(extrema[i].time))
            batch->points[batch->point_count++] = (Point){(long long)i, extrema[i]};
}

static void reduce_trace(const Kernel *kernel, const Batch *batch) {
    const size_t quantities = (size_t)kernel->equations->quantity_count;
    for (size_t item = 0; item < (size_t)batch->count; item++) {
        const double rows = rows_that_count(batch->run.summaries + item * (size_t)kernel_summary_size(kernel));
        const double *trace = batch->run.trace + item * (size_t)batch->run.row_capacity * quantities;
        for (size_t cell = 0; cell < (size_t)rows * quantities; cell++)
            batch->moments[cell] = moments_merge(batch->moments[cell], (Moments){1, trace[cell], 0});
    }
}

static bool run_batch(Job *job, Backend *backend, const Kernel *kernel, Batch *batch) {
    Work work = {.kernel = kernel, .module = module_for(job, (CpuBackend *)backend, kernel), .batch = batch};
    const size_t entries = kernel_extrema_size(kernel) * (size_t)batch->count;
    batch->run.philox = cpu_philox;
    batch->run.shared = kernel_shared_values(job, kernel);
    batch->run.recording = kernel->equations->system->graph->recording;
    batch->run.series = kernel->equations->system->graph->series;
    batch->run.extrema = batch->run.keep != KEEP_NONE ? NEW(job, Extremum, entries) : NULL;
    if (batch->moments)
        batch->run.trace = NEW(job, double, batch->run.row_capacity * batch->count * kernel->equations->quantity_count);
    work.width = work.module->lanes * kernel->interleave;
    work.budget = (int)(OPERATIONS_BETWEEN_POLLS / (kernel_step_cost(kernel) * kernel->interleave)) + 1;
    if (batch->most_steps > 0)
        work.budget = SMALLER(work.budget, batch->most_steps);

    const Block *mark = job_mark(job);
    sem_init(&work.departures, 0, 0);
    (kernel->legs ? cpu_run_legs : cpu_run_single_legs)(job, &work, cpu_thread_count(job));
    sem_destroy(&work.departures);
    job_release(job, mark);
    if (work.stopped)
        return false;
    if (batch->run.keep != KEEP_NONE)
        collect_points(job, batch, kernel_extrema_size(kernel) * (size_t)batch->count);
    if (batch->moments)
        reduce_trace(kernel, batch);
    return true;
}

Backend *cpu_backend_open(Job *job) {
    CpuBackend *cpu = job_resource(job, sizeof *cpu, close_modules);
    const int threads = cpu_thread_count(job);
    cpu->backend = (Backend){.name = "cpu",
                             .run = run_batch,
                             .batch_bytes = BATCH_BYTES,
                             .cached_batch_bytes = fmin((double)CACHED_BYTES * threads, BATCH_BYTES),
                             .most_batch_bytes = BATCH_BYTES,
                             .batch_cost = CPU_OPERATIONS_IN_A_SECOND * threads,
                             .usual_room = USUAL_ROOM,
                             .least_batch = LEAST_BATCH * threads};
    return &cpu->backend;
}
