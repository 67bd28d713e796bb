/* The CPU back end: threads take packs of trajectories from a queue. */
#include "backend/backend.h"
#include "backend/cpu_compile.h"
#include "base/parallel.h"

#include <Random123/philox.h>
#include <dlfcn.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#define OPERATIONS_BETWEEN_POLLS 2e7 /* on vectors: some milliseconds */
#define OPERATIONS_IN_A_SECOND 3e10  /* on the lanes of one thread */

enum { MOST_MODULES = 8, BATCH_BYTES = 24 << 20, LEAST_BATCH = 256 /* for each thread */ };

typedef struct {
    Backend backend;
    Kernel kernels[MOST_MODULES];
    CpuModule modules[MOST_MODULES];
    int next_module;
} CpuBackend;

typedef struct {
    int first, count;
    double reach, steps;
} Pack;

typedef struct {
    void *states, *ring, *dense;
    Extremum *extrema;
    bool polls;            /* it is the caller's thread */
    unsigned callers_mode; /* of floating point */
} Workspace;

typedef struct {
    const Kernel *kernel;
    const CpuModule *module;
    Batch *batch;
    int *items;        /* in the order of work */
    Workspace *spaces; /* by thread */
    Pack *packs;
    int pack_count, budget;
    double total_steps;
    atomic_int next_pack, packs_done;
    atomic_llong steps_done;
    atomic_bool stopped;
} Work;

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

/* Enough independent chains to cover the latency of one, and no more than the registers hold. */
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
    if (kernel->adaptive || kernel_step_cost(kernel) > BUSY_STEP || chains > CROWDED_CHAINS ||
        trajectories <= FEW_VECTORS * lanes * cpu_thread_count(job))
        return 1;
    return chains > 1 ? 2 : 4;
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

static const double *plan_of(const Work *work, int item) {
    return work->batch->run.plans + (size_t)item * (size_t)kernel_plan_size(work->kernel);
}

typedef struct {
    double order;
    int item;
} Ranked;

static int by_order(const void *a, const void *b) {
    const Ranked *first = a, *second = b;
    return first->order != second->order ? (first->order < second->order ? 1 : -1) : first->item - second->item;
}

/* The slowest first, so that the threads finish together. */
static void order_items(Job *job, Work *work) {
    const int count = work->batch->count;
    Ranked *ranked = NEW(job, Ranked, count);
    bool uniform = true;
    for (int item = 0; item < count; item++) {
        ranked[item] = (Ranked){plan_of(work, item)[PLAN_ORDER], item};
        uniform &= ranked[item].order == ranked[0].order;
    }
    if (!uniform)
        qsort(ranked, (size_t)count, sizeof *ranked, by_order);
    work->items = NEW(job, int, count);
    for (int i = 0; i < count; i++)
        work->items[i] = ranked[i].item;
}

/* A pack whose lanes share their first offset reads the ring without gathering, which is worth
 * leaving up to half of it empty. */
static void form_packs(Job *job, Work *work) {
    const int count = work->batch->count, width = work->module->lanes * work->kernel->interleave;
    work->packs = NEW(job, Pack, 2 * count / width + 1);
    for (int first = 0; first < count;) {
        Pack pack = {first, 0, 0, 0};
        const double group = floor(plan_of(work, work->items[first])[PLAN_ORDER]);
        for (bool mixed = false; pack.count < width && first < count; pack.count++, first++) {
            const double *plan = plan_of(work, work->items[first]);
            if (!mixed && floor(plan[PLAN_ORDER]) != group) {
                if (2 * pack.count >= width)
                    break;
                mixed = true;
            }
            pack.reach = fmax(pack.reach, plan[PLAN_REACH]);
            pack.steps = fmax(pack.steps, ceil(plan[PLAN_END]));
        }
        work->total_steps += pack.steps;
        work->packs[work->pack_count++] = pack;
    }
}

/* Denormals, which decaying runs reach, cost a hundred cycles each unless they are flushed. */
static unsigned flush_denormals(void) {
#ifdef __x86_64__
    enum { FLUSH_TO_ZERO = 1 << 15, DENORMALS_ARE_ZERO = 1 << 6 };
    const unsigned before = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(before | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
    return before;
#else
    return 0;
#endif
}

static void restore_denormals(unsigned before) {
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(before);
#else
    (void)before;
#endif
}

/* The poll runs the user's callbacks, so they get their own floating-point mode back. */
static bool carry_on(Work *work, const Workspace *space) {
    const Batch *batch = work->batch;
    if (space->polls && batch->poll) {
        restore_denormals(space->callers_mode);
        if (!batch->poll(batch->context, (double)work->steps_done / work->total_steps))
            work->stopped = true;
        flush_denormals();
    }
    return !work->stopped;
}

static void run_pack(Work *work, const Pack *pack, const Workspace *space) {
    const CpuModule *module = work->module;
    const int vectors = work->kernel->interleave, free_budget = LARGER(work->budget / 16, 1);
    Run run = work->batch->run;
    run.ring_samples = kernel_ring_samples(work->kernel, pack->reach);
    run.dense_segments = kernel_dense_segments(work->kernel, pack->reach);
    if (run.keep == KEEP_NONE)
        run.extrema = space->extrema;
    long long left = (long long)pack->steps;
    module->begin(&run, space->states, work->items + pack->first, pack->count);
    for (int vector = 0; vector < vectors; vector++) {
        for (bool more = work->kernel->free_steps; more;) {
            more = module->advance_freely(&run, space->states, vector, space->dense, free_budget);
            const long long counted = more ? SMALLER(left, free_budget / vectors) : 0;
            work->steps_done += counted;
            left -= counted;
            if (!carry_on(work, space))
                return;
        }
        if (!work->kernel->adaptive)
            module->hand_over(&run, space->states, vector, space->dense, space->ring);
    }
    while (!work->kernel->adaptive && module->advance_on_grid(&run, space->states, space->ring, work->budget)) {
        work->steps_done += SMALLER(left, work->budget);
        left -= SMALLER(left, work->budget);
        if (!carry_on(work, space))
            return;
    }
    module->finish(&run, space->states);
    work->steps_done += left;
}

static void work_through_packs(void *context, int rank) {
    enum { FIRST_PAUSE = 10, LONGEST_PAUSE = 2000 }; /* microseconds */
    Work *work = context;
    Workspace *space = &work->spaces[rank];
    space->polls = rank == 0;
    space->callers_mode = flush_denormals();
    for (int index; carry_on(work, space) && (index = work->next_pack++) < work->pack_count; work->packs_done++)
        run_pack(work, &work->packs[index], space);
    for (useconds_t pause = FIRST_PAUSE; space->polls && work->packs_done < work->pack_count && carry_on(work, space);
         pause = SMALLER(pause + pause / 8, LONGEST_PAUSE))
        usleep(pause);
    restore_denormals(space->callers_mode);
}

static Workspace *make_workspaces(Job *job, const Work *work, int threads) {
    const Kernel *kernel = work->kernel;
    const CpuModule *module = work->module;
    const size_t vectors = (size_t)kernel->interleave;
    double reach = 0;
    for (int i = 0; i < work->pack_count; i++)
        reach = fmax(reach, work->packs[i].reach);
    const size_t ring_rows = (size_t)kernel_ring_samples(kernel, reach) * (size_t)kernel->equations->slot_count;
    const size_t dense_rows = (size_t)kernel_dense_segments(kernel, reach) * (size_t)kernel_segment_size(kernel);
    Workspace *spaces = NEW(job, Workspace, threads);
    for (int i = 0; i < threads; i++)
        spaces[i] = (Workspace){job_allocate(job, vectors, module->state_bytes),
                                job_allocate(job, ring_rows * vectors, module->vector_bytes),
                                job_allocate(job, dense_rows, module->vector_bytes),
                                NEW(job, Extremum, kernel_extrema_size(kernel) * vectors * (size_t)module->lanes)};
    return spaces;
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
        const double rows = batch->run.summaries[item * (size_t)kernel_summary_size(kernel) + SUMMARY_ROWS];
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
    if (batch->run.keep != KEEP_NONE)
        batch->run.extrema = NEW(job, Extremum, entries);
    if (batch->moments)
        batch->run.trace = NEW(job, double, batch->run.row_capacity * batch->count * kernel->equations->quantity_count);
    work.budget = (int)(OPERATIONS_BETWEEN_POLLS / (kernel_step_cost(kernel) * kernel->interleave)) + 1;
    if (batch->most_steps > 0)
        work.budget = SMALLER(work.budget, batch->most_steps);

    const Block *mark = job_mark(job);
    order_items(job, &work);
    form_packs(job, &work);
    const int threads = SMALLER(cpu_thread_count(job), work.pack_count);
    work.spaces = make_workspaces(job, &work, threads);
    parallel_run(threads, work_through_packs, &work);
    job_release(job, mark);
    if (work.stopped)
        return false;
    if (batch->run.keep != KEEP_NONE)
        collect_points(job, batch, entries);
    if (batch->moments)
        reduce_trace(kernel, batch);
    return true;
}

Backend *cpu_backend_open(Job *job) {
    CpuBackend *cpu = job_resource(job, sizeof *cpu, close_modules);
    const int threads = cpu_thread_count(job);
    cpu->backend = (Backend){"cpu", run_batch, BATCH_BYTES, OPERATIONS_IN_A_SECOND * threads, LEAST_BATCH * threads};
    return &cpu->backend;
}
