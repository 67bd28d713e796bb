#include "backend/kernel.h"

#include "base/embedded.h"
#include "base/text.h"

#include <string.h>

int kernel_samples(const Kernel *kernel) {
    return kernel->order - 2;
}

int kernel_plan_size(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return PLAN_FIXED + 2 * equations->taps.delay_count + equations->coefficients.count + kernel->break_count;
}

int kernel_summary_size(const Kernel *kernel) {
    return SUMMARY_FIXED + MEASURES * kernel->equations->quantity_count + 2 * kernel->equations->exponents;
}

size_t kernel_extrema_size(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return kernel->observe && !equations->forcing ? 2 * (size_t)equations->quantity_count * (size_t)kernel->kept : 0;
}

int kernel_segment_size(const Kernel *kernel) {
    return 3 + kernel->equations->slot_count * kernel->order;
}

size_t kernel_scalar_bytes(const Kernel *kernel) {
    return kernel->single ? sizeof(float) : sizeof(double);
}

int kernel_ring_samples(const Kernel *kernel, double reach) {
    return kernel_samples(kernel) * (kernel->adaptive ? 1 : (int)reach + STEPS_UNCHECKED);
}

int kernel_dense_segments(const Kernel *kernel, double reach) {
    double needed = reach + 4 + kernel->break_count;
    if (kernel->adaptive)
        needed += (SUBSTEPS_PER_STEP - 1) * (reach + 2) + 2 * SUBSTEP_BURST;
    int segments = 1;
    while (segments < needed && kernel->free_steps && kernel->equations->slot_count > 0)
        segments *= 2;
    return segments;
}

static int stage_count(const Kernel *kernel) {
    return kernel->order == 4 ? 4 : 9;
}

double kernel_step_cost(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return stage_count(kernel) * equations->operation_count +
           (kernel->order == 4 ? 10 : 65) * equations->variable_count + (equations->forcing ? 300 : 0);
}

bool kernel_is_large(const Kernel *kernel) {
    const Equations *equations = kernel->equations;
    return equations->variable_count + equations->quantity_count > 32 || equations->taps.tap_count > 32 ||
           equations->terms.count > 32 || equations->shared.count > 60 || kernel_step_cost(kernel) > 1600;
}

bool kernel_equal(const Kernel *a, const Kernel *b) {
    return a->equations == b->equations && a->order == b->order && a->single == b->single && a->observe == b->observe &&
           a->adaptive == b->adaptive && a->free_steps == b->free_steps && a->kept == b->kept &&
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

static const char *configuration(Job *job, const Kernel *kernel, const char *definitions) {
    const Equations *equations = kernel->equations;
    const System *system = equations->system;
    bool positive = false;
    for (int i = 0; i < system->variable_count; i++)
        positive |= system->variables[i].positive;
    const struct {
        const char *name;
        int value;
    } settings[] = {{"PRECISION", kernel->single ? 32 : 64},
                    {"METHOD_ORDER", kernel->order},
                    {"OBSERVE", kernel->observe},
                    {"ADAPTIVE", kernel->adaptive},
                    {"FREE_STEPS", kernel->free_steps},
                    {"KEPT", kernel->kept},
                    {"BREAKS", kernel->break_count},
                    {"INTERLEAVE", kernel->interleave},
                    {"LARGE_MODEL", kernel_is_large(kernel)},
                    {"VISIBLE", system->visible_count},
                    {"MODEL_VARIABLES", system->variable_count},
                    {"VARIABLES", equations->variable_count},
                    {"OUTPUTS", system->output_count},
                    {"EXPONENTS", equations->exponents},
                    {"DELAYS", equations->taps.delay_count},
                    {"TAPS", equations->taps.tap_count},
                    {"DELAYED", equations->slot_count},
                    {"TERMS", equations->terms.count},
                    {"COEFFICIENTS", equations->coefficients.count},
                    {"SHARED_VALUES", equations->shared.count},
                    {"NOISE_PROCESSES", equations->forcing ? system->process_count : 0},
                    {"HAS_POSITIVE", positive},
                    {"PERTURBED", equations->perturbed},
                    {"AVERAGE_SPAN", equations->average_span},
                    {"USES_TIME", equations->uses_time || equations->forcing}};
    Text text = text_new(job);
    for (int i = 0; i < COUNT_OF(settings); i++)
        text_add(&text, "#define %s %d\n", settings[i].name, settings[i].value);
    text_add(&text, "%s", definitions);
    return text.data;
}

static void expand(Text *out, const char *name, size_t length, const Embedded *generated) {
    const char *text = "";
    for (int i = 0; i < generated->count + embedded_kernels.count; i++) {
        const EmbeddedFile *file =
            i < generated->count ? &generated->files[i] : &embedded_kernels.files[i - generated->count];
        if (strlen(file->name) == length && strncmp(file->name, name, length) == 0)
            text = file->text;
    }
    static const char directive[] = "\n#include \"";
    for (const char *found; (found = strstr(text, directive)); text = strchr(found + 1, '\n')) {
        text_append(out, text, (size_t)(found + 1 - text));
        const char *included = found + strlen(directive);
        expand(out, included, strcspn(included, "."), generated);
    }
    text_append(out, text, strlen(text));
}

const char *kernel_source(Job *job, const Kernel *kernel, const char *definitions) {
    const EmbeddedFile generated[] = {{"configuration", configuration(job, kernel, definitions)},
                                      {"model", kernel->equations->code}};
    Text source = text_new(job);
    expand(&source, "kernel", strlen("kernel"), &(Embedded){generated, COUNT_OF(generated)});
    return source.data;
}
