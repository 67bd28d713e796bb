#include "model/writer.h"

#include "base/limits.h"

#include <stdio.h>
#include <stdlib.h>

static void index_list(int *position, const Id *ids, int count) {
    for (int i = 0; i < count; i++)
        position[ids[i]] = i;
}

Writer writer_new(Job *job, Equations *equations) {
    const Graph *graph = equations->system->graph;
    Writer writer = {job,
                     equations,
                     graph,
                     text_new(job),
                     .position = NEW(job, int, graph->count),
                     .term = NEW(job, int, graph->count),
                     .number = NEW(job, int, graph->count),
                     .uses = NEW(job, int, graph->count),
                     .seen = NEW(job, int, graph->count),
                     .walked = NEW(job, Id, graph->count),
                     .holes = job_grow(job, NULL, 0, sizeof(double))};
    for (Id id = 0; id < graph->count; id++)
        writer.position[id] = writer.term[id] = NONE;
    index_list(writer.position, equations->taps.taps, equations->taps.tap_count);
    index_list(writer.position, equations->coefficients.ids, equations->coefficients.count);
    index_list(writer.position, equations->shared.ids, equations->shared.count);
    return writer;
}

bool writer_is_given(const Writer *writer, Id id) {
    const Node *node = &writer->graph->nodes[id];
    if (graph_only(writer->graph, id, USES_PARAMETERS))
        return !writer->lists_closed || writer->position[id] != NONE;
    return node_is_tap(node) || (writer->with_terms && !(node->uses & USES_STATE));
}

/* A derivative undoes a negation, and so may ask for a value of which only the negative is listed. */
static Id listed_negative(const Writer *writer, Id id) {
    const Id negative = writer->lists_closed ? graph_find(writer->graph, OP_NEGATE, id) : NONE;
    return negative != NONE && writer->position[negative] != NONE ? negative : NONE;
}

bool writer_computes(const Writer *writer, Id id) {
    return op_info[writer->graph->nodes[id].op].arity > 0 && !writer_is_given(writer, id) &&
           listed_negative(writer, id) == NONE;
}

static int by_id(const void *a, const void *b) {
    return *(const Id *)a - *(const Id *)b;
}

static void visit(Writer *writer, Tape *tape, Id id) {
    if (writer->seen[id] != writer->walks) {
        writer->seen[id] = writer->walks;
        writer->uses[id] = 0;
        writer->number[id] = NONE;
        tape->ids[tape->count++] = id;
    }
    writer->uses[id]++;
}

Tape writer_walk(Writer *writer, const Id *roots, int count) {
    Tape tape = {writer->walked, 0};
    writer->walks++;
    for (int i = 0; i < count; i++)
        visit(writer, &tape, roots[i]);
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &writer->graph->nodes[tape.ids[i]];
        for (int j = 0; j < op_info[node->op].arity && writer_computes(writer, tape.ids[i]); j++)
            visit(writer, &tape, node->operand[j]);
    }
    qsort(tape.ids, (size_t)tape.count, sizeof(Id), by_id);
    return tape;
}

void count_written(Writer *writer, int operations) {
    if (!writer->auxiliary && (writer->written += operations) > LIMIT_KERNEL_NODES)
        job_fail(writer->job, TAUSCAN_OVER_LIMIT,
                 "%s: the kernel would have more than the limit of %d operations, counting each loop once",
                 writer->equations->system->syntax->source->name, LIMIT_KERNEL_NODES);
}

static void leave_hole(Writer *writer, char kind, double value) {
    text_append(&writer->code, &kind, 1);
    *APPEND(writer->job, writer->holes, writer->hole_count) = value;
}

void write_index(Writer *writer, int index) {
    if (writer->with_holes)
        leave_hole(writer, INDEX_HOLE, index);
    else
        text_add(&writer->code, "%d", index);
}

static void write_indexed(Writer *writer, const char *before, int index, const char *after) {
    text_add(&writer->code, "%s", before);
    write_index(writer, index);
    text_add(&writer->code, "%s", after);
}

void write_number(Text *code, double value) {
    text_add(code, "(scalar)%.17g%s", value, value == floor(value) && fabs(value) < 1e17 ? ".0" : "");
}

static void write_constant(Writer *writer, double value) {
    if (!isfinite(value)) {
        text_add(&writer->code, "%s",
                 isnan(value) ? "splat((scalar)NOT_A_NUMBER)"
                 : value > 0  ? "(ONES / ZEROS)"
                              : "(-ONES / ZEROS)");
        return;
    }
    text_add(&writer->code, "splat(");
    if (writer->with_holes)
        leave_hole(writer, NUMBER_HOLE, value);
    else
        write_number(&writer->code, value);
    text_add(&writer->code, ")");
}

static int listed(Writer *writer, IdList *list, int *position, Id id) {
    if (position[id] == NONE) {
        position[id] = list->count;
        *APPEND(writer->job, list->ids, list->count) = id;
    }
    return position[id];
}

static void write_given(Writer *writer, Id id) {
    Equations *equations = writer->equations;
    if (graph_is_known(writer->graph, id))
        write_indexed(writer, "SHARED(in, ", listed(writer, &equations->shared, writer->position, id), ")");
    else if (graph_only(writer->graph, id, USES_PARAMETERS))
        write_indexed(writer, "in->own[", listed(writer, &equations->coefficients, writer->position, id), "]");
    else if (writer->with_terms)
        write_indexed(writer, "term[", listed(writer, &equations->terms, writer->term, id), "]");
    else
        write_indexed(writer, "tap[", writer->position[id], "]");
}

static void write_operand(Writer *writer, Id id) {
    static const char *const arrays[OP_COUNT] = {
        [OP_STATE] = "x[", [OP_DRAW] = "draw[", [OP_WIENER] = "white[", [OP_DIRECTION] = "direction["};
    static const char *const names[OP_COUNT] = {[OP_TIME] = "t", [OP_TIME_END] = "t_end", [OP_AGE] = "age"};
    const Node *node = &writer->graph->nodes[id];
    if (node->op != OP_CONSTANT && writer_is_given(writer, id)) {
        write_given(writer, id);
    } else if (node->op != OP_CONSTANT && listed_negative(writer, id) != NONE) {
        write_pattern(writer, "(-$)", (Id[]){listed_negative(writer, id)});
    } else if (node->op == OP_CONSTANT || node->op == OP_FIXED) {
        write_constant(writer, node->value);
    } else if (names[node->op]) {
        text_add(&writer->code, "%s", names[node->op]);
    } else if (arrays[node->op]) {
        write_indexed(writer, arrays[node->op], node->index, "]");
    } else if (writer->number[id] == NONE) {
        text_add(&writer->code, "(");
        write_operation(writer, node);
        text_add(&writer->code, ")");
    } else if (writer->in_array) {
        write_indexed(writer, "w[", writer->number[id], "]");
    } else {
        text_add(&writer->code, "v%d", writer->number[id]);
    }
}

void write_pattern(Writer *writer, const char *pattern, const Id *operands) {
    for (; *pattern; pattern++)
        if (*pattern == '$')
            write_operand(writer, *operands++);
        else
            text_append(&writer->code, pattern, 1);
}

bool is_lone_product(const Writer *writer, Id id) {
    const Node *node = &writer->graph->nodes[id];
    return (node->op == OP_MULTIPLY || (node->op == OP_SCALE && !writer->lists_closed)) &&
           writer_computes(writer, id) && writer->uses[id] == 1 && !(writer->in_array && writer->number[id] != NONE);
}

/* The operand of a sum that is fused into it, or NONE. */
static int fused_side(const Writer *writer, const Node *node) {
    if (node->op != OP_ADD && node->op != OP_SUBTRACT)
        return NONE;
    return is_lone_product(writer, node->operand[1]) ? 1 : is_lone_product(writer, node->operand[0]) ? 0 : NONE;
}

static bool is_fractional_power(const Graph *graph, const Node *node) {
    const double exponent =
        node->op == OP_POWER && graph_is_known(graph, node->operand[1]) ? graph->nodes[node->operand[1]].value : 0;
    return exponent > 0 && fmod(exponent, 1) != 0;
}

void write_operation(Writer *writer, const Node *node) {
    const int side = fused_side(writer, node);
    const OpInfo *info = &op_info[node->op];
    char pattern[64];
    if (side != NONE) {
        const Id *factor = writer->graph->nodes[node->operand[side]].operand;
        write_pattern(writer,
                      node->op == OP_ADD ? "fused($, $, $)"
                      : side             ? "fused(-$, $, $)"
                                         : "fused($, $, -$)",
                      (Id[]){factor[0], factor[1], node->operand[1 - side]});
        return;
    }
    if (node->op == OP_RECORDED || node->op == OP_SERIES) {
        write_indexed(writer, node->op == OP_SERIES ? "real_series(in, " : "real_recorded(in, ", node->index, ", ");
        snprintf(pattern, sizeof pattern, "$)");
    } else if (node->op == OP_NEGATE)
        snprintf(pattern, sizeof pattern, "-$");
    else if (node->op == OP_SCALE && writer->lists_closed)
        snprintf(pattern, sizeof pattern, "real_scale($, $)");
    else if (is_fractional_power(writer->graph, node))
        snprintf(pattern, sizeof pattern, "real_fractional_pow($, $)");
    else if (node->op == OP_POWER || node->op >= OP_IF)
        snprintf(pattern, sizeof pattern, "real_%s(%.*s)", info->name, 3 * info->arity - 2, "$, $, $");
    else
        snprintf(pattern, sizeof pattern, node->op >= OP_LESS ? "truth($ %s $)" : "$ %s $", info->name);
    write_pattern(writer, pattern, node->operand);
}

int write_locals(Writer *writer, const Id *roots, int count) {
    const Tape tape = writer_walk(writer, roots, count);
    for (int i = 0; i < count; i++) /* so that none is fused away */
        writer->uses[roots[i]]++;
    for (int i = 0; i < tape.count; i++)
        writer->number[tape.ids[i]] = writer_computes(writer, tape.ids[i]) ? 0 : NONE;
    for (int i = 0; i < tape.count; i++) {
        const Node *node = &writer->graph->nodes[tape.ids[i]];
        const int side = writer_computes(writer, tape.ids[i]) ? fused_side(writer, node) : NONE;
        if (side != NONE)
            writer->number[node->operand[side]] = NONE;
    }
    int locals = 0;
    for (int i = 0; i < tape.count; i++) {
        const Id id = tape.ids[i];
        if (writer->number[id] == NONE)
            continue;
        writer->number[id] = locals++;
        text_add(&writer->code, "    const real v%d = ", writer->number[id]);
        write_operation(writer, &writer->graph->nodes[id]);
        text_add(&writer->code, ";\n");
    }
    return locals;
}

void write_table(Text *code, const char *name, const int *values, int count) {
    text_add(code, "TABLE int %s[] = {", name);
    for (int i = 0; i < count; i++)
        text_add(code, "%d, ", values[i]);
    text_add(code, "0};\n");
}
