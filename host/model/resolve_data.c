/* Data in expressions: as a matrix, or as a series that is interpolated. */
#include "base/limits.h"
#include "model/data.h"
#include "model/scope.h"

static int resolve_within(Scope *scope, const Binding *bindings, const Expression *index, int count, const char *what,
                          const DataFile *data) {
    const int value = resolve_whole(scope, bindings, index, "an index");
    if (value < 1 || value > count)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, index->place, "this index is %d, but %s has %s 1 to %d", value,
                   data->name, what, count);
    return value - 1;
}

static Id resolve_entry(Scope *scope, const Binding *bindings, const Expression *use, const DataFile *data) {
    const bool is_list = data->rows == 1 || data->columns == 1;
    if (use->kind == EXPRESSION_CALL || use->primes > 0 ||
        !(use->indices.count == 2 || (use->indices.count == 1 && is_list)))
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "%s has %d rows and %d columns: write %s[%s] for a number, or %s(t) for a series", data->name,
                   data->rows, data->columns, use->name, is_list ? "i" : "i, j", use->name);
    Expression *const *indices = use->indices.items;
    if (use->indices.count == 1)
        return graph_constant(
            scope->system->graph,
            data->values[resolve_within(scope, bindings, indices[0], data->rows * data->columns, "the numbers", data)]);
    const int row = resolve_within(scope, bindings, indices[0], data->rows, "the rows", data);
    return graph_constant(
        scope->system->graph,
        data_at(data, row, resolve_within(scope, bindings, indices[1], data->columns, "the columns", data)));
}

/* XPPAUT's table NAME % count low high formula */
static DataFile tabulate(Scope *scope, Symbol *symbol) {
    const Statement *statement = symbol->statement;
    Graph *graph = scope->system->graph;
    const Binding place = {"t", graph_leaf(graph, OP_TIME, 0), NULL};
    if (symbol->busy)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "'%s' is defined in terms of itself",
                   statement->name);
    symbol->busy = true;
    const Id formula = resolve_limited(scope, &place, statement->value, USES_FIXED | USES_TIME, "a table");
    symbol->busy = false;
    const Tape tape = graph_tape(graph, &formula, 1, NULL);
    const int rows = (int)statement->data->count;
    if ((double)rows * tape.count > 10.0 * LIMIT_EXPANSION)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, statement->place,
                   "this table takes more than the limit of %g operations", 10.0 * LIMIT_EXPANSION);
    double *values = NEW(scope->job, double, 2 * rows), *nodes = NEW(scope->job, double, graph->count);
    for (int row = 0; row < rows; row++) {
        values[2 * row] = nodes[place.value] =
            statement->data->low + (statement->data->high - statement->data->low) * row / (rows - 1);
        graph_evaluate(graph, tape, nodes);
        values[2 * row + 1] = nodes[formula];
        if (!isfinite(nodes[formula]))
            place_fail(scope->job, TAUSCAN_BAD_INPUT, statement->place, "this table is not finite at %g",
                       values[2 * row]);
    }
    return (DataFile){statement->name, rows, 2, values, THROUGH_LINES};
}

static int add_series(Scope *scope, const Expression *call, const DataFile *data, int column) {
    if (data->rows < 2)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place, "a series needs two rows or more, and %s has one",
                   data->name);
    for (int row = 1; row < data->rows; row++)
        if (!(data_at(data, row, 0) > data_at(data, row - 1, 0)))
            place_fail(scope->job, TAUSCAN_BAD_INPUT, call->place,
                       "the first column of a series must rise, but in %s %g follows %g, at row %d of its numbers",
                       data->name, data_at(data, row, 0), data_at(data, row - 1, 0), row + 1);
    return series_add(scope->system->graph, data, column);
}

Id resolve_data(Scope *scope, const Binding *bindings, const Expression *use, Symbol *symbol) {
    System *system = scope->system;
    const char *file = symbol->statement->data->file;
    const DataFile *data = file ? data_find(system->syntax, file) : NULL;
    if (file && !data)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place, "%s has not been read", file);
    if (data && !system->syntax->xppaut && (use->kind != EXPRESSION_CALL || use->indices.count > 0 || use->primes > 0))
        return resolve_entry(scope, bindings, use, data);
    const int series_count = data ? data->columns - 1 : 1;
    if (series_count == 0)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "a series needs a column of times and one of values, and %s has one column; for one of its numbers "
                   "write %s[i]",
                   file, use->name);
    if (series_count > 1 && use->argument_count != 2)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, use->place,
                   "%s has %d columns after that of the times: write %s(t, k) for the k-th, or %s[i, j] for a number",
                   file, series_count, use->name, use->name);
    const bool chosen = data && !system->syntax->xppaut && use->argument_count == 2;
    check_argument_count(scope, use, 1 + chosen);
    const int series =
        chosen ? resolve_within(scope, bindings, use->arguments[1], series_count, "the series", data) : 0;
    if (!symbol->readings)
        symbol->readings = NEW(scope->job, int, series_count);
    if (!symbol->readings[series]) {
        const DataFile rows = data ? *data : tabulate(scope, symbol);
        symbol->readings[series] = 1 + add_series(scope, use, &rows, series + 1);
    }
    const Id place = resolve(scope, bindings, use->arguments[0]), offset = offset_from_now(system->graph, place);
    if (data && !system->syntax->xppaut && offset != NONE && graph_is_known(system->graph, offset)) {
        const double end = data_at(data, data->rows - 1, 0) - system->graph->nodes[offset].value;
        if (!system->data_end.name || end < system->data_end.time)
            system->data_end = (DataEnd){file, end};
    }
    return graph_indexed(system->graph, OP_SERIES, symbol->readings[series] - 1, place);
}
