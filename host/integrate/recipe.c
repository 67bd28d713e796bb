/* Writes an ensemble's recipe: the parts of its graph that planning needs, as small programs. */
#include "base/limits.h"
#include "integrate/ensemble.h"

/* Lengths in time scales: of a run that nothing else ends, and of a map's. */
enum { USUAL_LENGTH = 500, COARSE_LENGTH = 200 };
#define DATA_COVER_WITHIN 1e-9

static bool is_known(const Node *node) {
    return (node->uses & ~(unsigned)USES_FIXED) == 0;
}

static Program program_for(Job *job, const Graph *graph, const Id *roots, int count) {
    const Tape tape = graph_tape(graph, roots, count, is_known);
    Instruction *code = NEW(job, Instruction, tape.count);
    int *outputs = NEW(job, int, count);
    const Block *mark = job_mark(job);
    int *place = NEW(job, int, graph->count);
    Program program = {code, outputs, 0, count};
    for (int directed = 0; directed < 2; directed++) {
        program.first_directed = program.length;
        for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
            const Node *node = &graph->nodes[*id];
            if (graph_uses(graph, *id, USES_DIRECTION) != directed)
                continue;
            Instruction *instruction = &code[place[*id] = program.length++];
            *instruction = (Instruction){is_known(node) ? OP_CONSTANT : node->op, node->index, {0, 0, 0}, node->value};
            for (int i = 0; i < op_info[instruction->op].arity; i++)
                instruction->operand[i] = place[node->operand[i]];
        }
    }
    for (int i = 0; i < count; i++)
        outputs[i] = place[roots[i]];
    job_release(job, mark);
    return program;
}

static Id at_initial_state(Graph *graph, Node node, const void *state) {
    (void)graph;
    return node.op == OP_STATE || node.op == OP_PAST ? ((const Id *)state)[node.index] : NONE;
}

static void add_start(Job *job, const Equations *equations, Recipe *recipe) {
    const System *system = equations->system;
    const int size = system->variable_count;
    const Field *field = field_new(job, system, 1);
    Id *roots = NEW(job, Id, 3 * size + 1);
    COPY(roots, system_initial_roots(job, system), size);
    for (int order = 0; order < 2; order++)
        graph_rewrite(system->graph, field->roots[order], size, at_initial_state, roots, roots + (1 + order) * size);
    roots[3 * size] = equations->schedule.period;
    recipe->programs[PROGRAM_START] = program_for(job, system->graph, roots, 3 * size + 1);
    recipe->programs[PROGRAM_PENDING] =
        program_for(job, system->graph, &equations->schedule.pending, equations->schedule.pending != ZERO);
    int *variables = NEW(job, int, field->first_parameter);
    for (int input = 0; input < field->first_parameter; input++)
        variables[input] = field_input_variable(field, input);
    recipe->variable_of_input = variables;
    recipe->inputs = field->first_parameter;
}

Recipe ensemble_recipe(const Ensemble *ensemble) {
    Job *job = ensemble->job;
    const Kernel *kernel = &ensemble->kernel;
    const System *system = ensemble->system;
    const double *recording = system->graph->recording;
    Recipe recipe = {.sizes = ensemble->sizes,
                     .legs = kernel->legs,
                     .observe = kernel->observe,
                     .monitored = kernel->monitored,
                     .secular = kernel->equations->schedule.secular,
                     .varied = ensemble->points.name_count,
                     .recording = recording,
                     .usual_length = job->options->coarse ? COARSE_LENGTH : USUAL_LENGTH,
                     .longest_step = system->syntax->defaults.longest_step,
                     .covered = recording ? -recorded_times(recording)[0] * (1 + DATA_COVER_WITHIN) : INFINITY,
                     .most_ring_steps = LIMIT_PAST_BYTES / fmax(kernel_ring_step_bytes(kernel), 1),
                     .most_segments = LIMIT_PAST_BYTES / kernel_segment_bytes(kernel),
                     .most_steps = kernel->single ? LIMIT_STEPS_F32 : LIMIT_STEPS};
    recipe.programs[PROGRAM_PARAMETERS] =
        program_for(job, system->graph, ensemble->delays, ensemble->sizes.delays + ensemble->sizes.coefficients);
    if (kernel->legs)
        add_start(job, kernel->equations, &recipe);
    return recipe;
}
