/* Joins the files of kernels/ and a model's generated code into one text. */
#include "backend/source.h"

#include "base/text.h"

#include <string.h>

static const char *configuration(Job *job, const Kernel *kernel, const char *definitions) {
    const Equations *equations = kernel->equations;
    const System *system = equations->system;
    bool positive = false;
    for (int i = 0; i < system->variable_count; i++)
        positive |= system->variables[i].positive;
    bool common_history = !kernel->logarithms;
    for (int i = 0; i < equations->variable_count; i++)
        common_history &= equations->slot_of_variable[i] == NONE ||
                          !graph_uses(system->graph, equations->history[i], USES_VARIED | USES_DRAW);
    const bool switches = equations->forcing_hazards.switches != ZERO || equations->history_hazards.switches != ZERO;
    const bool narrow = equations->forcing_hazards.narrow != ZERO ||
                        ((kernel->monitored || kernel->adaptive) && equations->history_hazards.narrow != ZERO);
    bool outputs_read_past = false;
    for (int i = 0; i < system->output_count; i++)
        outputs_read_past |= graph_uses(system->graph, equations->outputs[i], USES_PAST | HAS_INTEGRAL);
    const bool past_may_jump = equations->events.count > 0 || equations->start_jump || equations->roughness;
    /* A given step is taken to suit whatever is smooth. */
    const bool curved_outputs = kernel->observe && !equations->forcing &&
                                (equations->rough_outputs || (outputs_read_past && past_may_jump) ||
                                 (kernel->monitored && equations->nonlinear_outputs));
    const struct {
        const char *name;
        int value;
    } settings[] = {{"PRECISION", kernel->single ? 32 : 64},
                    {"OBSERVE", kernel->observe},
                    {"ADAPTIVE", kernel->adaptive},
                    {"STIFF", kernel->method->implicit},
                    {"VARYING_DELAYS", equations->varying_delay},
                    {"ON_GRID", kernel_has_grid(kernel)},
                    {"MANY_DELAYS", equations->many_delays},
                    {"HISTORY_BY_VARIABLE", equations->history_by_variable},
                    {"ECHOES", equations_have_echoes(equations)},
                    {"ECHO_LEVELS", kernel->echo_levels},
                    {"NEUTRAL", equations->neutral},
                    {"INTEGRALS", equations->integrals.count},
                    {"EVENTS", equations->events.count},
                    {"JUMPS", equations->events.jump_count},
                    {"CONDITIONAL_EVENTS", equations->events.conditional},
                    {"GAPS_READ_PAST", equations->events.read_past},
                    {"FREE_STEPS", kernel->free_steps},
                    {"LEGS", kernel->legs},
                    {"MONITORED", kernel->monitored},
                    {"LOGARITHMS", kernel->logarithms},
                    {"MULTIPLICATIVE", equations->multiplicative},
                    {"CASCADE", kernel_has_cascade(kernel)},
                    {"DECAYS", kernel_has_cascade(kernel) ? equations->cascade->decay_count : 0},
                    {"PURE_GROWTH", kernel_has_pure_growth(kernel)},
                    {"TIME_SWITCHES", kernel->adaptive && switches},
                    {"NARROW_PULSES", narrow},
                    {"RATE_SWITCHES", kernel->adaptive ? equations->rate_switches.count : 0},
                    {"SWITCHES_READ_PAST", equations->rate_switches.read_past},
                    {"KEPT", kernel->kept},
                    {"BREAKS", kernel->break_count},
                    {"INTERLEAVE", kernel->interleave},
                    {"LARGE_MODEL", kernel_is_large(kernel)},
                    {"VISIBLE", system->visible_count},
                    {"MODEL_VARIABLES", system->variable_count},
                    {"VARIABLES", equations->variable_count},
                    {"OUTPUTS", system->output_count},
                    {"OUTPUTS_READ_PAST", outputs_read_past},
                    {"CURVED_OUTPUTS", curved_outputs},
                    {"OUTPUT_SWITCHES", curved_outputs ? equations->output_switches.count : 0},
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
                    {"COMMON_HISTORY", common_history},
                    {"AVERAGE_SPAN", equations->average_span},
                    {"USES_TIME", equations->uses_time || equations->forcing}};
    Text text = text_new(job);
    for (int i = 0; i < COUNT_OF(settings); i++)
        text_add(&text, "#define %s %d\n", settings[i].name, settings[i].value);
    text_add(&text, "%s", definitions);
    return text.data;
}

static const char *find_file(const Embedded *files, const char *name, size_t length) {
    for (int i = 0; i < files->count; i++)
        if (strlen(files->files[i].name) == length && strncmp(files->files[i].name, name, length) == 0)
            return files->files[i].text;
    return NULL;
}

void source_expand(Text *out, const char *text, const Embedded *generated) {
    static const char directive[] = "\n#include \"", ending[] = ".h\"";
    for (const char *found; (found = strstr(text, directive));) {
        const char *name = found + strlen(directive);
        const size_t length = strcspn(name, ".\"\n");
        const char *included = find_file(generated, name, length);
        included = included ? included : find_file(&embedded_kernels, name, length);
        if (!included || strncmp(name + length, ending, strlen(ending)) != 0)
            job_fail(out->job, TAUSCAN_TOOL_FAILED, "the kernel includes \"%.*s\", which is not one of its files",
                     (int)strcspn(name, "\"\n"), name);
        text_append(out, text, (size_t)(found + 1 - text));
        source_expand(out, included, generated);
        text = name + strcspn(name, "\n");
    }
    text_append(out, text, strlen(text));
}

static Embedded generated_files(Job *job, const Kernel *kernel, const char *definitions) {
    const EmbeddedFile generated[] = {
        {"configuration", configuration(job, kernel, definitions)},
        {"method", job_format(job, "\n#include \"methods/%s.h\"\n", kernel->method->name)},
        {"model", kernel->method->implicit
                      ? job_format(job, "%s%s", kernel->equations->code,
                                   equations_jacobian_code(job, kernel->equations, kernel->logarithms))
                      : kernel->equations->code}};
    EmbeddedFile *files = NEW(job, EmbeddedFile, COUNT_OF(generated));
    COPY(files, generated, COUNT_OF(generated));
    return (Embedded){.files = files, .count = COUNT_OF(generated)};
}

const char *kernel_source(Job *job, const Kernel *kernel, const char *definitions) {
    const Embedded generated = generated_files(job, kernel, definitions);
    Text source = text_new(job);
    source_expand(&source, "\n#include \"kernel.h\"", &generated);
    return source.data + 1;
}

const char *kernel_source_key(Job *job, const Kernel *kernel, const char *definitions) {
    const Embedded generated = generated_files(job, kernel, definitions);
    Text key = text_new(job);
    text_add(&key, "%s\n", embedded_kernels.digest);
    for (int i = 0; i < generated.count; i++)
        text_append(&key, generated.files[i].text, strlen(generated.files[i].text));
    return key.data;
}

/* Four blocks to a multiprocessor cap a thread at 128 registers. A kernel that would spill under that
 * cap is better off with fewer blocks. */
const char *cuda_source(Job *job, const Kernel *kernel) {
    enum { LIGHT_DOUBLES = 20 }; /* coefficients of the variables' interpolants */
    const int held = kernel->equations->variable_count * kernel->method->coefficients;
    const bool light = held <= (kernel->single ? 2 * LIGHT_DOUBLES : LIGHT_DOUBLES);
    return kernel_source(job, kernel, light ? "#define RESIDENT_BLOCKS 4\n" : "#define RESIDENT_BLOCKS 1\n");
}
