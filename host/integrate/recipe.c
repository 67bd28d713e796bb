/* Writes an ensemble's recipe: the parts of its graph that planning needs, as small programs. */
#include "base/limits.h"
#include "integrate/ensemble.h"

/* Lengths in time scales: of a run that nothing else ends, and of a map's. */
enum { USUAL_LENGTH = 500, COARSE_LENGTH = 200 };
#define DATA_COVER_WITHIN 1e-9

static bool is_known(const Node *node) {
    return (node->uses & ~(unsigned)USES_FIXED) == 0;
}

/* `colours` gives the direction in which each input moves; it may be NULL if there are none. */
static Program program_for(Job *job, const Graph *graph, const Id *roots, int count, const int *colours) {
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
            if (node->op == OP_DIRECTION && colours)
                instruction->index = colours[node->index];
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
    if (node.op == OP_PAST_RATE)
        return ZERO;
    return node.op == OP_STATE || node.op == OP_PAST ? ((const Id *)state)[node.index] : NONE;
}

/* Of the gamma kernels. */
static Id longest_mean_delay(const System *system) {
    Graph *graph = system->graph;
    Id longest = ZERO;
    for (int i = system->visible_count; i < system->variable_count; i++) {
        const Variable *hidden = &system->variables[i];
        const Id mean =
            graph_binary(graph, OP_DIVIDE, graph_constant(graph, hidden->kernel_shape), hidden->kernel_rate);
        longest = graph_binary(graph, OP_MAX, longest, mean);
    }
    return longest;
}

/* A delay does not enter the rates at the start, so a sweep over delays need find the fastest only once. */
static double common_rate(Job *job, const Graph *graph, const Id *derivatives, const Recipe *recipe) {
    for (int i = 0; i < recipe->sizes.model_variables; i++)
        if (graph_uses(graph, derivatives[i], USES_VARIED))
            return NAN;
    const Block *mark = job_mark(job);
    const Leaves leaves = {NEW(job, double, recipe->varied), graph->recording, graph->series, 0, 0, -1};
    double *values = NEW(job, double, recipe_room(recipe));
    program_run(&recipe->programs[PROGRAM_START], 0, &leaves, values);
    const double rate = fastest_rate_at_start(recipe, leaves, values);
    job_release(job, mark);
    return rate;
}

static void add_start(Job *job, const Equations *equations, Recipe *recipe) {
    const System *system = equations->system;
    const int size = system->variable_count;
    const Field *field = field_new(job, system, 1);
    Id *roots = NEW(job, Id, 3 * size + 2);
    COPY(roots, system_initial_roots(job, system), size);
    for (int order = 0; order < 2; order++)
        graph_rewrite(system->graph, field->roots[order], size, at_initial_state, roots, roots + (1 + order) * size);
    roots[3 * size] = equations->schedule.period;
    roots[3 * size + 1] = longest_mean_delay(system);
    recipe->programs[PROGRAM_START] = program_for(job, system->graph, roots, 3 * size + 2, field->sparsity.colour);
    recipe->programs[PROGRAM_PENDING] =
        program_for(job, system->graph, &equations->schedule.pending, equations->schedule.pending != ZERO, NULL);
    const Sparsity *sparsity = &field->sparsity;
    int *variables = NEW(job, int, sparsity->colours *size);
    for (int i = 0; i < sparsity->colours * size; i++)
        variables[i] = NONE;
    for (int input = 0; input < field->first_parameter; input++)
        for (int entry = sparsity->starts[input];
             entry < sparsity->starts[input + 1] && !field_input_is_rate(field, input); entry++)
            if (sparsity->rows[entry] < size)
                variables[sparsity->colour[input] * size + sparsity->rows[entry]] = field_input_variable(field, input);
    recipe->moved_variable = variables;
    recipe->directions = sparsity->colours;
    recipe->common_rate = common_rate(job, system->graph, roots + 2 * size, recipe);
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
                     .series = system->graph->series,
                     .usual_length = job->options->coarse ? COARSE_LENGTH : USUAL_LENGTH,
                     .longest_step = system->syntax->defaults.longest_step,
                     .covered = recording ? -recorded_times(recording)[0] * (1 + DATA_COVER_WITHIN) : INFINITY,
                     .most_ring_steps = LIMIT_PAST_BYTES / fmax(kernel_ring_step_bytes(kernel), 1),
                     .most_segments = LIMIT_PAST_BYTES / kernel_segment_bytes(kernel),
                     .most_steps = kernel->single ? LIMIT_STEPS_F32 : LIMIT_STEPS};
    recipe.programs[PROGRAM_PARAMETERS] =
        program_for(job, system->graph, ensemble->delays, ensemble->sizes.delays + ensemble->sizes.coefficients, NULL);
    if (kernel->legs)
        add_start(job, kernel->equations, &recipe);
    return recipe;
}
