/* Writes what the stiff method needs beside model.h: the derivative of the rates along a direction, and the tables of
 * kernels/stepping/newton_matrix.h. It is written only when it is wanted, so it adds nothing to the lists of a kernel's
 * coefficients, which every method shares. */
#include "model/sparsity.h"
#include "model/writer.h"
#include "numerics/sparse.h"

enum { MOST_MATRIX_ENTRIES = 300000 };

typedef struct {
    Job *job;
    const Equations *equations;
    int size, inputs;
    Sparsity sparsity;
    int *row_of, *variable_of;
    bool *filled; /* [row][column] */
} Layout;

/* Delayed derivatives and integrals are left out: Newton's method converges without them, if more slowly. */
static Id seed_input(Graph *graph, Node node, const void *context) {
    const Equations *equations = context;
    if (node.op == OP_STATE)
        return graph_leaf(graph, OP_DIRECTION, node.index);
    if (node.op != OP_PAST || node.uses & USES_AGE)
        return NONE;
    return graph_leaf(graph, OP_DIRECTION,
                      equations->variable_count +
                          taps_find(&equations->taps, graph_indexed(graph, OP_PAST, node.index, node.operand[0])));
}

static Id without_integrals(Graph *graph, Node node, const void *context) {
    (void)context;
    return node.op == OP_INTEGRAL && graph_uses(graph, node.operand[0], USES_DIRECTION) ? ZERO : NONE;
}

static int input_variable(const Layout *layout, int input) {
    const Equations *equations = layout->equations;
    return input < layout->size ? input
                                : equations->system->graph->nodes[equations->taps.taps[input - layout->size]].index;
}

static bool *filled_at(const Layout *layout, int row, int column) {
    return &layout->filled[(size_t)row * (size_t)layout->size + (size_t)column];
}

static void order_rows(Layout *layout) {
    const Sparsity *sparsity = &layout->sparsity;
    for (int input = 0; input < layout->inputs; input++)
        for (int entry = sparsity->starts[input]; entry < sparsity->starts[input + 1]; entry++)
            *filled_at(layout, sparsity->rows[entry], input_variable(layout, input)) = true;
    Sparse pattern =
        sparse_new(layout->job, layout->size, layout->size, (size_t)(sparsity->starts[layout->inputs] + layout->size));
    for (int row = 0; row < layout->size; row++) {
        for (int column = 0; column < layout->size; column++) {
            if (row == column || *filled_at(layout, row, column))
                sparse_add(&pattern, column, 1);
            *filled_at(layout, row, column) = false;
        }
        sparse_end_row(&pattern);
    }
    layout->variable_of = sparse_order(layout->job, &pattern);
    for (int row = 0; row < layout->size; row++)
        layout->row_of[layout->variable_of[row]] = row;
    for (int variable = 0; variable < layout->size; variable++)
        for (int entry = pattern.starts[variable]; entry < pattern.starts[variable + 1]; entry++)
            *filled_at(layout, layout->row_of[variable], layout->row_of[pattern.columns[entry]]) = true;
}

/* Of the factors, by rows. */
typedef struct {
    int *first, *diagonal, *columns;
    int count;
} Pattern;

static Pattern eliminate(const Layout *layout) {
    Pattern pattern = {NEW(layout->job, int, layout->size + 1), NEW(layout->job, int, layout->size),
                       job_grow(layout->job, NULL, 0, sizeof(int)), 0};
    for (int row = 0; row < layout->size; row++) {
        for (int column = 0; column < layout->size; column++) {
            if (!*filled_at(layout, row, column))
                continue;
            pattern.diagonal[row] = column == row ? pattern.count : pattern.diagonal[row];
            *APPEND(layout->job, pattern.columns, pattern.count) = column;
            for (int upper = pattern.diagonal[column] + 1; column < row && upper < pattern.first[column + 1]; upper++)
                *filled_at(layout, row, pattern.columns[upper]) = true;
        }
        pattern.first[row + 1] = pattern.count;
        if (pattern.count > MOST_MATRIX_ENTRIES)
            job_fail(layout->job, TAUSCAN_OVER_LIMIT,
                     "%s: the stiff method's matrix would have more than the limit of %d entries; give --method rk6",
                     layout->equations->system->syntax->source->name, MOST_MATRIX_ENTRIES);
    }
    return pattern;
}

static void write_partials(Text *code, const Layout *layout, const Pattern *pattern) {
    const Sparsity *sparsity = &layout->sparsity;
    const int total = sparsity->starts[layout->inputs];
    int *first = NEW(layout->job, int, sparsity->colours + 1), *rows = NEW(layout->job, int, total);
    int *entries = NEW(layout->job, int, total), *delays = NEW(layout->job, int, total), count = 0;
    for (int colour = 0; colour < sparsity->colours; colour++) {
        for (int input = 0; input < layout->inputs; input++)
            for (int entry = sparsity->starts[input];
                 sparsity->colour[input] == colour && entry < sparsity->starts[input + 1]; entry++, count++) {
                rows[count] = sparsity->rows[entry];
                delays[count] =
                    input < layout->size ? NONE : layout->equations->taps.delay_of_tap[input - layout->size];
                for (entries[count] = pattern->first[layout->row_of[rows[count]]];
                     pattern->columns[entries[count]] != layout->row_of[input_variable(layout, input)];)
                    entries[count]++;
            }
        first[colour + 1] = count;
    }
    write_table(code, "INPUT_COLOUR", sparsity->colour, layout->inputs);
    write_table(code, "COLOUR_FIRST_PARTIAL", first, sparsity->colours + 1);
    write_table(code, "PARTIAL_ROW", rows, count);
    write_table(code, "PARTIAL_ENTRY", entries, count);
    write_table(code, "PARTIAL_DELAY", delays, count);
}

const char *equations_jacobian_code(Job *job, const Equations *equations, bool logarithms) {
    Graph *graph = equations->system->graph;
    const int size = equations->variable_count, count = size + (logarithms ? equations->system->variable_count : 0);
    Id *changes = NEW(job, Id, count), *either = NEW(job, Id, size);
    for (int i = 0; i < count; i++)
        changes[i] = i < size                              ? equations->rates[i]
                     : equations->growth[i - size] == NONE ? ZERO
                                                           : equations->growth[i - size];
    graph_derive(graph, changes, count, seed_input, equations, changes);
    if (equations->integrals.count > 0)
        graph_rewrite(graph, changes, count, without_integrals, NULL, changes);
    for (int i = 0; i < size; i++)
        either[i] = size + i < count ? graph_binary(graph, OP_ADD, changes[i], changes[size + i]) : changes[i];
    Layout layout = {job,
                     equations,
                     size,
                     size + equations->taps.tap_count,
                     .row_of = NEW(job, int, size),
                     .filled = NEW(job, bool, size *size)};
    layout.sparsity = sparsity_of(job, graph, either, size, layout.inputs);
    order_rows(&layout);
    const Pattern pattern = eliminate(&layout);

    Equations unchanged = *equations;
    Writer writer = writer_new(job, &unchanged);
    writer.lists_closed = writer.auxiliary = true;
    writer.lists = equations->list_count;
    text_add(&writer.code, "\nenum { COLOURS = %d, MATRIX_ENTRIES = %d };\n", layout.sparsity.colours, pattern.count);
    write_table(&writer.code, "ROW_VARIABLE", layout.variable_of, size);
    write_table(&writer.code, "MATRIX_FIRST", pattern.first, size + 1);
    write_table(&writer.code, "MATRIX_DIAGONAL", pattern.diagonal, size);
    write_table(&writer.code, "MATRIX_COLUMN", pattern.columns, pattern.count);
    write_partials(&writer.code, &layout, &pattern);
    write_function(&writer, "change", "real t, const real *x, const real *tap, const real *direction", changes, count);
    return writer.code.data;
}
