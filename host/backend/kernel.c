#include "backend/kernel.h"

#include "base/limits.h"

_Static_assert((int)MOST_DELAYS == (int)LIMIT_VARYING_DELAYS, "Dimensions has a place for each delay that may vary");

static int ranges_in_plan(const Kernel *kernel) {
    return kernel->legs && kernel->observe ? kernel->equations->quantity_count : 0;
}

Dimensions kernel_dimensions(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    const System *system = equations->system;
    Dimensions sizes = {.variables = equations->variable_count,
                        .model_variables = system->variable_count,
                        .visible = system->visible_count,
                        .quantities = equations->quantity_count,
                        .exponents = equations->exponents,
                        .delays = equations->taps.delay_count,
                        .slots = equations->slot_count,
                        .coefficients = equations->coefficients.count,
                        .breaks = kernel->break_count,
                        .break_levels = kernel->break_levels,
                        .samples = kernel->method->samples,
                        .interpolant = kernel->method->coefficients,
                        .kept = kernel->kept,
                        .ranges = ranges_in_plan(kernel),
                        .adaptive = kernel->adaptive,
                        .noisy = equations->forcing != NULL,
                        .start_jump = equations->start_jump,
                        .stiff = kernel->method->implicit,
                        .echoes = equations_have_echoes(equations),
                        .events = equations->events.count};
    for (int i = 0; i < SMALLER(sizes.delays, MOST_DELAYS); i++)
        sizes.delay_varies[i] = !graph_only(system->graph, equations->taps.delays[i], USES_PARAMETERS);
    return sizes;
}

int kernel_plan_size(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return PLAN_FIXED + 2 * equations->taps.delay_count + equations->coefficients.count + kernel->break_count +
           ranges_in_plan(kernel);
}

int kernel_summary_size(const Kernel *kernel) {
    return SUMMARY_FIXED + MEASURES * kernel->equations->quantity_count + 2 * kernel->equations->exponents;
}

size_t kernel_extrema_size(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return kernel->observe && !equations->forcing ? 2 * (size_t)equations->quantity_count * (size_t)kernel->kept : 0;
}

int kernel_segment_size(const Kernel *kernel) {
    return SEGMENT_CURVES + kernel->equations->slot_count * kernel->method->coefficients +
           equations_have_echoes(kernel->equations);
}

size_t kernel_scalar_bytes(const Kernel *kernel) {
    return kernel->single ? sizeof(float) : sizeof(double);
}

double kernel_ring_step_bytes(const Kernel *kernel) {
    return kernel->method->samples * kernel->equations->slot_count * (double)kernel_scalar_bytes(kernel);
}

double kernel_segment_bytes(const Kernel *kernel) {
    return kernel_segment_size(kernel) * (double)kernel_scalar_bytes(kernel);
}

int kernel_ring_samples(const Kernel *kernel, double steps) {
    return kernel->method->samples * ((kernel->equations->slot_count > 0 ? (int)steps : 0) + STEPS_UNCHECKED);
}

int kernel_dense_segments(double segments) {
    int power_of_two = 1;
    while (power_of_two < segments)
        power_of_two *= 2;
    return power_of_two;
}

double kernel_step_cost(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    enum { NOISE_OPERATIONS = 300 }; /* Philox, and Box and Muller's transform */
    return kernel->method->stages * equations->operation_count +
           kernel->method->operations * equations->variable_count + (equations->forcing ? NOISE_OPERATIONS : 0);
}

/* Past these sizes, unrolled loops take long to compile and no longer fit the registers. */
bool kernel_is_large(const Kernel *kernel) {
    enum { UNROLLED_VALUES = 32, UNROLLED_PARAMETERS = 60, UNROLLED_OPERATIONS = 1600 };
    const Equations *equations = kernel->equations;
    return equations->variable_count + equations->quantity_count > UNROLLED_VALUES ||
           equations->taps.tap_count > UNROLLED_VALUES || equations->terms.count > UNROLLED_VALUES ||
           equations->shared.count > UNROLLED_PARAMETERS || kernel_step_cost(kernel) > UNROLLED_OPERATIONS;
}

bool kernel_has_grid(const Kernel *kernel) {
    return !kernel->adaptive && !kernel->equations->many_delays;
}

bool kernel_has_cascade(const Kernel *kernel) {
    return kernel->equations->cascade && kernel->method->id == TAUSCAN_METHOD_RK6 && kernel->monitored &&
           !kernel->logarithms && kernel_has_grid(kernel) && !kernel_is_large(kernel);
}

bool kernel_has_pure_growth(const Kernel *kernel) {
    return kernel->equations->pure_growth && kernel->method->id == TAUSCAN_METHOD_RK4 && !kernel->logarithms &&
           kernel_has_grid(kernel) && !kernel_is_large(kernel);
}

bool kernel_equal(const Kernel *a, const Kernel *b) {
    return a->equations == b->equations && a->method == b->method && a->single == b->single &&
           a->observe == b->observe && a->adaptive == b->adaptive && a->free_steps == b->free_steps &&
           a->legs == b->legs && a->monitored == b->monitored && a->logarithms == b->logarithms && a->kept == b->kept &&
           a->break_count == b->break_count && a->interleave == b->interleave;
}

const void *kernel_shared_values(Job *job, const Kernel *kernel) {
    const IdList *shared = &kernel->equations->shared;
    void *values = job_allocate(job, (size_t)shared->count + 1, kernel_scalar_bytes(kernel));
    for (int i = 0; i < shared->count; i++) {
        const double value = kernel->equations->system->graph->nodes[shared->ids[i]].value;
        if (kernel->single)
            ((float *)values)[i] = (float)value;
        else
            ((double *)values)[i] = value;
    }
    return values;
}
