/* Writes the model's functions. A small one is straight code. In a large one, statements that differ only in their
 * numbers become one loop, so that an array of any size compiles as fast as one of its elements. */
#include "base/limits.h"
#include "model/writer.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_STRAIGHT_NODES = 600, /* a compiler takes more than linear time in the length of a function */
    MOST_STRAIGHT_CHOICES = 8,
    LARGEST_EXPRESSION = 48, /* operations in one statement */
    SHORTEST_SUM = 8,        /* with fewer terms, a sum is no loop */
    MOST_LOCALS = 60000      /* vectors on a thread's stack */
};

/* A statement, as a pattern with holes. Those of one level do not depend on each other, but for adding to one sum. */
typedef struct {
    int level, operations, root;
    size_t start, length; /* in the writer's code */
    int first_hole;
} Line;

typedef struct {
    Writer *writer;
    Text whole, body; /* the code before this function, to which its tables are added; and its own */
    Line *lines;
    int count;
} Function;

static Function begin_patterns(Writer *writer) {
    const Function function = {writer, writer->code, text_new(writer->job),
                               job_grow(writer->job, NULL, 0, sizeof(Line))};
    writer->code = text_new(writer->job);
    writer->with_holes = true;
    writer->hole_count = 0;
    return function;
}

static Line *begin_line(Function *function, int level, int operations) {
    const Writer *writer = function->writer;
    Line *line = APPEND(writer->job, function->lines, function->count);
    *line = (Line){level, operations, NONE, writer->code.length, 0, writer->hole_count};
    return line;
}

static int compare_patterns(const Line *first, const Line *second, const char *code) {
    if (first->level != second->level)
        return first->level - second->level;
    if (first->length != second->length)
        return first->length < second->length ? -1 : 1;
    return memcmp(code + first->start, code + second->start, first->length);
}

static int by_pattern(const void *a, const void *b, void *code) {
    const Line *first = a, *second = b;
    const int order = compare_patterns(first, second, code);
    return order ? order : (first->start > second->start) - (first->start < second->start);
}

static void sort_lines(Function *function) {
    const Text *code = &function->writer->code;
    for (int i = 0; i < function->count; i++)
        function->lines[i].length =
            (i + 1 < function->count ? function->lines[i + 1].start : code->length) - function->lines[i].start;
    qsort_r(function->lines, (size_t)function->count, sizeof(Line), by_pattern, code->data);
}

/* How many lines from this one on have its pattern. */
static int count_alike(const Function *function, const Line *first) {
    int count = 1;
    while (first + count < function->lines + function->count &&
           compare_patterns(first, first + count, function->writer->code.data) == 0)
        count++;
    return count;
}

static void write_value(Text *code, char kind, double value) {
    if (kind == INDEX_HOLE)
        text_add(code, "%d", (int)value);
    else
        write_number(code, value);
}

/* What a hole holds in line i: a number, a linear function of i, or an entry of a table. */
static void fill_hole(Function *function, const Line *lines, int count, int hole, char kind) {
    const double *holes = function->writer->holes + hole, first = holes[lines[0].first_hole];
    const double stride = count > 1 && kind == INDEX_HOLE ? holes[lines[1].first_hole] - first : 0;
    bool linear = true;
    for (int i = 0; i < count; i++)
        linear &= holes[lines[i].first_hole] == first + stride * i;
    if (linear) {
        write_value(&function->body, kind, first);
        if (stride != 0)
            text_add(&function->body, " + %d * i", (int)stride);
        return;
    }
    text_add(&function->body, "LIST%d[i]", function->writer->lists);
    text_add(&function->whole, "TABLE %s LIST%d[] = {", kind == INDEX_HOLE ? "int" : "scalar",
             function->writer->lists++);
    for (int i = 0; i < count; i++) {
        write_value(&function->whole, kind, holes[lines[i].first_hole]);
        text_add(&function->whole, i + 1 < count ? ", " : "};\n");
    }
}

static void fill_pattern(Function *function, const Line *lines, int count) {
    const char *pattern = function->writer->code.data + lines->start;
    count_written(function->writer, lines->operations);
    for (int hole = 0; pattern < function->writer->code.data + lines->start + lines->length; pattern++)
        if (*pattern == INDEX_HOLE || *pattern == NUMBER_HOLE)
            fill_hole(function, lines, count, hole++, *pattern);
        else
            text_append(&function->body, pattern, 1);
}

static void end_patterns(Function *function) {
    Writer *writer = function->writer;
    writer->code = function->whole;
    writer->with_holes = writer->in_array = false;
    text_append(&writer->code, function->body.data, function->body.length);
}

/* ---- All roots at once ---------------------------------------------------------------------- */

/* By node. */
typedef struct {
    int size;       /* operations in its expression, without those of stored operands */
    int level;      /* at which all that it needs is ready */
    int terms;      /* of the sum that ends with it */
    bool continued; /* it is the first part of a longer sum */
} Shape;

static bool is_sum(const Node *node) {
    return node->op == OP_ADD || node->op == OP_SUBTRACT;
}

static void find_sums(const Writer *writer, Tape tape, Shape *shapes) {
    const Node *nodes = writer->graph->nodes;
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++)
        if (is_sum(&nodes[*id]) && writer_computes(writer, *id)) {
            const Id first = nodes[*id].operand[0];
            shapes[*id].terms = 1 + (writer->uses[first] == 1 ? LARGER(shapes[first].terms, 1) : 1);
        }
    for (int i = tape.count; i-- > 0;) {
        const Shape *shape = &shapes[tape.ids[i]];
        if (shape->terms > 2 && (shape->continued || shape->terms >= SHORTEST_SUM))
            shapes[nodes[tape.ids[i]].operand[0]].continued = true;
    }
}

/* Chooses the nodes that are stored in w: those that are needed twice, long sums, and parts of long expressions. */
static int place_locals(Writer *writer, Tape tape, Shape *shapes) {
    int locals = 0;
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++) {
        if (!writer_computes(writer, *id))
            continue;
        const Node *node = &writer->graph->nodes[*id];
        Shape *shape = &shapes[*id];
        shape->size = 1;
        for (int i = 0; i < op_info[node->op].arity; i++) {
            const Id operand = node->operand[i];
            const bool stored = writer->number[operand] != NONE;
            /* A sum is cleared at its level, and added to at the next. */
            shape->level = LARGER(shape->level, shapes[operand].level + (!stored                                 ? 0
                                                                         : shapes[operand].terms >= SHORTEST_SUM ? 2
                                                                                                                 : 1));
            shape->size += stored || shapes[operand].continued ? 0 : shapes[operand].size;
        }
        if (!shape->continued &&
            (writer->uses[*id] > 1 || shape->terms >= SHORTEST_SUM || shape->size > LARGEST_EXPRESSION))
            writer->number[*id] = locals++;
        writer->operations++;
    }
    if (locals > MOST_LOCALS)
        job_fail(writer->job, TAUSCAN_OVER_LIMIT,
                 "%s: the equations hold more than the limit of %d values that are each used several times",
                 writer->equations->system->syntax->source->name, MOST_LOCALS);
    return locals;
}

static int size_as_operand(const Writer *writer, const Shape *shapes, Id id) {
    return writer->number[id] == NONE ? shapes[id].size : 0;
}

static void write_term(Function *function, const Shape *shapes, Id sum, Id term, bool negative) {
    Writer *writer = function->writer;
    begin_line(function, shapes[sum].level + 1, size_as_operand(writer, shapes, term) + 1);
    const Id *factor = writer->graph->nodes[term].operand;
    if (is_lone_product(writer, term))
        write_pattern(writer, negative ? "$ = fused(-$, $, $);\n" : "$ = fused($, $, $);\n",
                      (Id[]){sum, factor[0], factor[1], sum});
    else
        write_pattern(writer, negative ? "$ -= $;\n" : "$ += $;\n", (Id[]){sum, term});
}

static void write_local(Function *function, const Shape *shapes, Id id) {
    Writer *writer = function->writer;
    const Node *node = &writer->graph->nodes[id];
    const bool is_loop = shapes[id].terms >= SHORTEST_SUM;
    begin_line(function, shapes[id].level, is_loop ? 0 : shapes[id].size);
    write_pattern(writer, is_loop ? "$ = ZEROS" : "$ = ", &id);
    if (!is_loop)
        write_operation(writer, node);
    text_add(&writer->code, ";\n");
    for (; is_loop; node = &writer->graph->nodes[node->operand[0]]) {
        write_term(function, shapes, id, node->operand[1], node->op == OP_SUBTRACT);
        if (!shapes[node->operand[0]].continued) {
            write_term(function, shapes, id, node->operand[0], false);
            return;
        }
    }
}

static void write_with_loops(Writer *writer, const char *heading, Tape tape, const Id *roots, int count) {
    Shape *shapes = NEW(writer->job, Shape, tape.ids[tape.count - 1] + 1);
    Function function = begin_patterns(writer);
    writer->in_array = true;
    find_sums(writer, tape, shapes);
    const int locals = place_locals(writer, tape, shapes);
    for (const Id *id = tape.ids; id < tape.ids + tape.count; id++)
        if (writer->number[*id] != NONE)
            write_local(&function, shapes, *id);
    for (int i = 0; i < count; i++) {
        begin_line(&function, INT_MAX / 2, size_as_operand(writer, shapes, roots[i]));
        text_add(&writer->code, "out[");
        write_index(writer, i);
        write_pattern(writer, "] = $;\n", &roots[i]);
    }
    sort_lines(&function);
    text_add(&function.body, "\nCALLED %s    real w[%d];\n", heading, LARGER(locals, 1));
    for (int i = 0, alike; i < function.count; i += alike) {
        alike = count_alike(&function, &function.lines[i]);
        text_add(&function.body, alike > 1 ? "    REPEAT (i, %d)\n        " : "    ", alike);
        fill_pattern(&function, &function.lines[i], alike);
    }
    end_patterns(&function);
}

void write_function(Writer *writer, const char *name, const char *inputs, const Id *roots, int count) {
    const char *heading = job_format(writer->job, "void model_%s(const Inputs *in, %s, real *out) {\n", name, inputs);
    const Tape tape = writer_walk(writer, roots, count);
    if (tape.count + count > MOST_STRAIGHT_NODES) {
        write_with_loops(writer, heading, tape, roots, count);
    } else {
        text_add(&writer->code, "\nMODEL_FUNCTION %s", heading);
        const int locals = write_locals(writer, roots, count);
        writer->operations += locals;
        count_written(writer, locals);
        for (int i = 0; i < count; i++) {
            text_add(&writer->code, "    out[%d] = ", i);
            write_pattern(writer, "$;\n", &roots[i]);
        }
    }
    text_add(&writer->code, "}\n");
}

/* ---- One root of many ----------------------------------------------------------------------- */

void write_choice(Writer *writer, const char *name, const char *inputs, const Id *roots, int count) {
    Function function = begin_patterns(writer);
    for (int i = 0; i < count; i++) {
        if (roots[i] == NONE || roots[i] == ZERO)
            continue;
        Line *line = begin_line(&function, count > MOST_STRAIGHT_CHOICES ? 0 : i, 0);
        line->root = i;
        line->operations = write_locals(writer, &roots[i], 1);
        write_pattern(writer, "    return $;\n    }\n", &roots[i]);
    }
    sort_lines(&function);
    int *pattern_of = NEW(writer->job, int, count), *place_of = NEW(writer->job, int, count), loops = 0;
    text_add(&function.body, "\nMODEL_FUNCTION real model_%s(const Inputs *in, int which, %s) {\n", name, inputs);
    for (int i = 0, alike; i < function.count; i += alike) {
        const Line *lines = &function.lines[i];
        alike = count_alike(&function, lines);
        loops += alike > 1;
        for (int place = 0; place < alike && alike > 1; place++) {
            pattern_of[lines[place].root] = loops;
            place_of[lines[place].root] = place;
        }
        if (alike > 1)
            text_add(&function.body, "    if (%s_pattern[which] == %d) {\n    const int i = %s_place[which];\n", name,
                     loops, name);
        else
            text_add(&function.body, "    if (which == %d) {\n", lines->root);
        fill_pattern(&function, lines, alike);
    }
    if (loops > 0) {
        write_table(&function.whole, job_format(writer->job, "%s_pattern", name), pattern_of, count);
        write_table(&function.whole, job_format(writer->job, "%s_place", name), place_of, count);
    }
    end_patterns(&function);
    text_add(&writer->code, "    return ZEROS;\n}\n");
}
