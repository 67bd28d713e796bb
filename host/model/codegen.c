/* Writes model.h: the model as C functions over `real`. Only numbers and fixed words reach it, never
 * a name from the model. Products are fused here, and the compilers are told not to, so that every
 * copy of a step rounds alike on every back end. */
#include "model/equations.h"

#include "base/limits.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    Job *job;
    Equations *equations;
    const Graph *graph;
    Text code;
    int *position; /* by node: in the list of taps, coefficients or shared values, or NONE */
    int *term;     /* by node: in the list of terms, or NONE */
    int *number;   /* by node: its local variable in the current function */
    int *uses;     /* by node, in the current function */
    bool (*is_input)(const Node *);
    int operation_count;
    bool auxiliary; /* the function is derived from the model, and does not count against its limit */
} Writer;

static bool is_supplied(const Node *node) {
    return node->op == OP_PAST || (node->uses & ~(unsigned)USES_PARAMETERS) == 0;
}

static bool is_supplied_or_term(const Node *node) {
    return is_supplied(node) || !(node->uses & USES_STATE);
}

static int listed(Writer *writer, IdList *list, int *position, Id id) {
    if (position[id] == NONE) {
        position[id] = list->count;
        *APPEND(writer->job, list->ids, list->count) = id;
    }
    return position[id];
}

static void write_constant(Text *code, double value) {
    if (isfinite(value))
        text_add(code, "splat((scalar)%.17g%s)", value, value == floor(value) && fabs(value) < 1e17 ? ".0" : "");
    else
        text_add(code, "%s",
                 isnan(value) ? "splat((scalar)NOT_A_NUMBER)"
                 : value > 0  ? "(ONES / ZEROS)"
                              : "(-ONES / ZEROS)");
}

static void write_operand(Writer *writer, Id id) {
    static const char *const arrays[OP_COUNT] = {[OP_STATE] = "x", [OP_DRAW] = "draw", [OP_WIENER] = "white"};
    Equations *equations = writer->equations;
    const Node *node = &writer->graph->nodes[id];
    Text *code = &writer->code;
    if (node->op == OP_CONSTANT)
        write_constant(code, node->value);
    else if (graph_is_known(writer->graph, id))
        text_add(code, "SHARED(in, %d)", listed(writer, &equations->shared, writer->position, id));
    else if (graph_only(writer->graph, id, USES_PARAMETERS))
        text_add(code, "in->own[%d]", listed(writer, &equations->coefficients, writer->position, id));
    else if (writer->is_input == is_supplied_or_term && is_supplied_or_term(node))
        text_add(code, "term[%d]", listed(writer, &equations->terms, writer->term, id));
    else if (node->op == OP_PAST)
        text_add(code, "tap[%d]", writer->position[id]);
    else if (node->op == OP_TIME || node->op == OP_TIME_END)
        text_add(code, node->op == OP_TIME ? "t" : "t_end");
    else if (arrays[node->op])
        text_add(code, "%s[%d]", arrays[node->op], node->index);
    else
        text_add(code, "v%d", writer->number[id]);
}

/* Each $ in the pattern is the next operand. */
static void write_pattern(Writer *writer, const char *pattern, const Id *operands) {
    for (; *pattern; pattern++)
        if (*pattern == '$')
            write_operand(writer, *operands++);
        else
            text_append(&writer->code, pattern, 1);
}

static bool is_lone_product(const Writer *writer, Id id) {
    const Node *node = &writer->graph->nodes[id];
    return (node->op == OP_MULTIPLY || node->op == OP_SCALE) && !writer->is_input(node) && writer->uses[id] == 1;
}

/* The operand of a sum that is fused into it, or NONE. */
static int fused_side(const Writer *writer, const Node *node) {
    if (node->op != OP_ADD && node->op != OP_SUBTRACT)
        return NONE;
    return is_lone_product(writer, node->operand[1]) ? 1 : is_lone_product(writer, node->operand[0]) ? 0 : NONE;
}

static void write_operation(Writer *writer, const Node *node) {
    const Graph *graph = writer->graph;
    const int side = fused_side(writer, node);
    const OpInfo *info = &op_info[node->op];
    char pattern[64];
    if (side != NONE) {
        const Id *factor = graph->nodes[node->operand[side]].operand;
        write_pattern(writer,
                      node->op == OP_ADD ? "fused($, $, $)"
                      : side             ? "fused(-$, $, $)"
                                         : "fused($, $, -$)",
                      (Id[]){factor[0], factor[1], node->operand[1 - side]});
        return;
    }
    if (node->op == OP_RECORDED)
        snprintf(pattern, sizeof pattern, "real_recorded(in, %d, $)", node->index);
    else if (node->op == OP_NEGATE)
        snprintf(pattern, sizeof pattern, "-$");
    else if (node->op == OP_POWER && graph_is_known(graph, node->operand[1]) &&
             graph->nodes[node->operand[1]].value > 0 && fmod(graph->nodes[node->operand[1]].value, 1) != 0)
        snprintf(pattern, sizeof pattern, "real_fractional_pow($, $)");
    else if (node->op == OP_POWER || node->op >= OP_IF)
        snprintf(pattern, sizeof pattern, "real_%s(%.*s)", info->name, 3 * info->arity - 2, "$, $, $");
    else
        snprintf(pattern, sizeof pattern, node->op >= OP_LESS ? "truth($ %s $)" : "$ %s $", info->name);
    write_pattern(writer, pattern, node->operand);
}

/* Writes the local variables that the roots need. */
static void write_body(Writer *writer, const Id *roots, int count, bool (*is_input)(const Node *)) {
    const Graph *graph = writer->graph;
    const Tape tape = graph_tape(graph, roots, count, is_input);
    writer->is_input = is_input;
    for (int i = 0; i < tape.count; i++)
        writer->uses[tape.ids[i]] = 0;
    for (int i = 0; i < count; i++)
        writer->uses[roots[i]] += 2;
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &graph->nodes[tape.ids[i]];
        writer->number[tape.ids[i]] = 0;
        for (int j = 0; j < op_info[node->op].arity && !is_input(node); j++)
            writer->uses[node->operand[j]]++;
    }
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &graph->nodes[tape.ids[i]];
        const int side = is_input(node) ? NONE : fused_side(writer, node);
        if (side != NONE)
            writer->number[node->operand[side]] = NONE;
    }
    for (int i = 0, next = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        const Node *node = &graph->nodes[id];
        if (is_input(node) || op_info[node->op].arity == 0 || writer->number[id] == NONE)
            continue;
        if (!writer->auxiliary && ++writer->operation_count > LIMIT_KERNEL_NODES)
            job_fail(writer->job, TAUSCAN_OVER_LIMIT, "%s: the kernel would have more than the limit of %d operations",
                     writer->equations->system->syntax->source->name, LIMIT_KERNEL_NODES);
        writer->number[id] = next++;
        text_add(&writer->code, "    const real v%d = ", writer->number[id]);
        write_operation(writer, node);
        text_add(&writer->code, ";\n");
    }
}

static void write_function(Writer *writer, const char *name, const char *inputs, const Id *roots, int count,
                           bool (*is_input)(const Node *)) {
    text_add(&writer->code, "\nMODEL_FUNCTION void model_%s(const Inputs *in, %s, real *out) {\n", name, inputs);
    write_body(writer, roots, count, is_input);
    for (int i = 0; i < count; i++) {
        text_add(&writer->code, "    out[%d] = ", i);
        write_pattern(writer, "$;\n", &roots[i]);
    }
    text_add(&writer->code, "}\n");
}

static void write_varying_delays(Writer *writer) {
    const Taps *taps = &writer->equations->taps;
    text_add(
        &writer->code,
        "\nMODEL_FUNCTION real model_delay(const Inputs *in, int delay, real t, const real *x, const real *tap) {\n");
    for (int i = 0; i < taps->delay_count; i++) {
        if (graph_only(writer->graph, taps->delays[i], USES_PARAMETERS))
            continue;
        text_add(&writer->code, "    if (delay == %d) {\n", i);
        write_body(writer, &taps->delays[i], 1, is_supplied);
        write_pattern(writer, "    return $;\n    }\n", &taps->delays[i]);
    }
    text_add(&writer->code, "    return ZEROS;\n}\n");
}

static void write_table(Writer *writer, const char *name, const int *values, int count) {
    text_add(&writer->code, "TABLE int %s[] = {", name);
    for (int i = 0; i < count; i++)
        text_add(&writer->code, "%d, ", values[i]);
    text_add(&writer->code, "0};\n");
}

static void write_tables(Writer *writer) {
    const Equations *equations = writer->equations;
    const System *system = equations->system;
    const Taps *taps = &equations->taps;
    int *values = NEW(writer->job, int, taps->tap_count + system->variable_count);
    for (int i = 0; i < taps->tap_count; i++) {
        writer->position[taps->taps[i]] = i;
        values[i] = equations->slot_of_variable[writer->graph->nodes[taps->taps[i]].index];
    }
    write_table(writer, "TAP_SLOT", values, taps->tap_count);
    write_table(writer, "TAP_DELAY", taps->delay_of_tap, taps->tap_count);
    write_table(writer, "SLOT_VARIABLE", equations->slot_variable, equations->slot_count);
    for (int i = 0; i < taps->delay_count; i++)
        values[i] = !graph_only(writer->graph, taps->delays[i], USES_PARAMETERS);
    write_table(writer, "DELAY_VARIES", values, taps->delay_count);
    for (int i = 0; i < system->variable_count; i++)
        values[i] = system->variables[i].positive;
    write_table(writer, "IS_POSITIVE", values, system->variable_count);
    for (int i = 0; i < system->variable_count; i++)
        values[i] = equations->growth[i] != NONE;
    write_table(writer, "IS_MULTIPLICATIVE", values, system->variable_count);
}

static void write_growth_rates(Writer *writer) {
    const Equations *equations = writer->equations;
    const int count = equations->system->variable_count;
    Id *roots = NEW(writer->job, Id, count);
    for (int i = 0; i < count; i++)
        roots[i] = equations->growth[i] == NONE ? ZERO : equations->growth[i];
    writer->auxiliary = true;
    write_function(writer, "growth", "const real *x, const real *term", roots, count, is_supplied_or_term);
    write_function(writer, "stays_positive", "real t, const real *draw", equations->stays_positive, count, is_supplied);
    writer->auxiliary = false;
}

static void write_hazards(Writer *writer) {
    static const char interval[] = "real t, real t_end";
    const Equations *equations = writer->equations;
    writer->auxiliary = true;
    write_function(writer, "switches", interval,
                   (Id[]){equations->forcing_hazards.switches, equations->history_hazards.switches}, 2, is_supplied);
    write_function(writer, "narrow", interval,
                   (Id[]){equations->forcing_hazards.narrow, equations->history_hazards.narrow}, 2, is_supplied);
    write_function(writer, "average_hazards", "real t, real t_end, const real *draw",
                   (Id[]){equations->average_hazards.switches, equations->average_hazards.narrow}, 2, is_supplied);
}

void equations_write(Job *job, Equations *equations) {
    const Graph *graph = equations->system->graph;
    const int count = equations->variable_count;
    Writer writer = {job,
                     equations,
                     graph,
                     text_new(job),
                     NEW(job, int, graph->count),
                     NEW(job, int, graph->count),
                     NEW(job, int, graph->count),
                     NEW(job, int, graph->count),
                     is_supplied,
                     0};
    for (Id id = 0; id < graph->count; id++)
        writer.position[id] = writer.term[id] = NONE;
    write_tables(&writer);
    write_function(&writer, "rates", "const real *x, const real *term", equations->rates, count, is_supplied_or_term);
    if (equations->multiplicative)
        write_growth_rates(&writer);
    write_function(&writer, "terms", "real t, const real *tap", equations->terms.ids, equations->terms.count,
                   is_supplied);
    equations->operation_count = writer.operation_count;
    write_function(&writer, "outputs", "real t, const real *x, const real *tap", equations->outputs,
                   equations->system->output_count, is_supplied);
    write_function(&writer, "history", "real t, const real *draw", equations->history, count, is_supplied);
    write_function(&writer, "start", "real t, const real *draw", equations->start, count, is_supplied);
    if (equations->average_span > 0)
        write_function(&writer, "averaged", "real t, const real *draw", equations->averaged, count, is_supplied);
    if (equations->forcing)
        write_function(&writer, "noise", "real t, const real *x, const real *tap, const real *white",
                       equations->forcing, count, is_supplied);
    write_varying_delays(&writer);
    write_hazards(&writer);
    equations->code = writer.code.data;
}
