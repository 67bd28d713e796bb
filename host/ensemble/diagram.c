/* tauscan_make_diagram: a sweep of one parameter that keeps each attractor's extrema. */
#include "ensemble/sweep.h"

#include <math.h>

enum { COLUMNS = 5 };

static double *add_row(double *row, const double *start, int quantity, tauscan_kind kind, double value) {
    const double cells[COLUMNS] = {start[0], start[1], quantity, kind, value};
    COPY(row, cells, COLUMNS);
    return isnan(value) ? row : row + COLUMNS;
}

static void write_points(Sweep *sweep, const Chunk *chunk) {
    const Ensemble *ensemble = sweep->ensemble;
    const int quantities = ensemble->kernel.equations->quantity_count, kept = ensemble->kernel.kept;
    const Point *point = chunk->points;
    size_t left = chunk->point_count;
    double *rows = NEW(ensemble->job, double, COLUMNS *(left + 2 * (size_t)chunk->count * (size_t)quantities)),
           *row = rows;
    for (int item = 0; item < chunk->count; item++) {
        const uint64_t index = chunk->first + (uint64_t)item;
        const double *summary = chunk_summary(sweep, chunk, item);
        double start[2] = {0, (double)(index % ensemble->members)};
        points_get(&ensemble->points, index / ensemble->members, start);
        for (int quantity = 0; quantity < quantities && summary[SUMMARY_STATUS] == STATUS_OK; quantity++) {
            const double *measures = summary_measures(summary, quantity), *before = row;
            const long long series = 2 * ((long long)item * quantities + quantity);
            for (; left > 0 && point->index / kept <= series + 1; point++, left--)
                row = add_row(row, start, quantity, point->index / kept % 2 ? TAUSCAN_KIND_MIN : TAUSCAN_KIND_MAX,
                              point->extremum.value);
            if (row != before)
                continue;
            /* With no turning point, a quantity is at rest, drifts, or is noisy. */
            if (summary[SUMMARY_REGIME] == REGIME_NONE || summary[SUMMARY_REGIME] == REGIME_UNSETTLED) {
                row = add_row(row, start, quantity, TAUSCAN_KIND_MAX, measures[MEASURE_MAX]);
                row = add_row(row, start, quantity, TAUSCAN_KIND_MIN, measures[MEASURE_MIN]);
            } else {
                row = add_row(row, start, quantity, TAUSCAN_KIND_EQUILIBRIUM, measures[MEASURE_FINAL]);
            }
        }
    }
    rows_write(sweep->context, rows, (size_t)(row - rows) / COLUMNS, chunk->first + (uint64_t)chunk->count);
}

/* Between neighbours of the first member, passing over those that are unsettled, as they are close to a
 * doubling. The period must double with the count of maxima: a new wiggle adds maxima too. */
static void find_doublings(Job *job, tauscan_diagram *diagram, uint64_t members) {
    const tauscan_table *sweep = &diagram->sweep;
    const int regime = table_column(sweep, "regime"), period = table_column(sweep, "period"),
              cycle = table_column(sweep, "cycle");
    tauscan_doubling *found = NULL;
    for (size_t row = 0, last = SIZE_MAX, skipped = 0; row < sweep->row_count; row += members) {
        if (table_cell(sweep, row, regime) != TAUSCAN_PERIODIC) {
            if (table_cell(sweep, row, regime) != TAUSCAN_UNSETTLED || ++skipped > 2 + sweep->row_count / members / 200)
                last = SIZE_MAX;
            continue;
        }
        for (int reversed = 0; reversed < 2 && last != SIZE_MAX; reversed++) {
            const size_t single = reversed ? row : last, doubled = reversed ? last : row;
            if (table_cell(sweep, doubled, cycle) == 2 * table_cell(sweep, single, cycle) &&
                fabs(table_cell(sweep, doubled, period) / table_cell(sweep, single, period) - 2) < 0.3)
                *APPEND(job, found, diagram->doubling_count) = (tauscan_doubling){
                    table_cell(sweep, single, 0), table_cell(sweep, doubled, 0), (int)table_cell(sweep, single, cycle)};
        }
        last = row;
        skipped = 0;
    }
    diagram->doublings = KEEP_COPY(job, found, diagram->doubling_count);
}

static void make_diagram(Job *job, const tauscan_model *model, const tauscan_axis *axis, const tauscan_sink *sink,
                         tauscan_diagram **out) {
    static const char *const kinds[] = {"max", "min", "equilibrium", NULL};
    if (out)
        *out = NULL;
    job_require(job, axis, "axis");
    if (job->options->final_only || job->options->summary)
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "a diagram of one parameter cannot be combined with --observe final or --summary");
    Sweep *sweep = sweep_new(job, model, &(tauscan_grid){axis, 1, NULL}, KEEP_ATTRACTOR, sink);
    RowStream *points = rows_new(job, sink);
    rows_follow_output(points, sink, HELD_POINTS);
    points->table.run = sweep->rows->table.run;
    points->table.total = sweep->total;
    points->table.members = sweep->ensemble->members;
    points->table.fingerprint = sweep->rows->table.fingerprint;
    points->table.done = job->options->resume_from;
    rows_add_column(points, sweep->ensemble->system->varied[0], NULL, false);
    rows_add_column(points, "member", NULL, true);
    rows_add_column(points, "variable", system_quantities(job, sweep->ensemble->system), true);
    rows_add_column(points, "kind", kinds, true);
    rows_add_column(points, "value", NULL, false);
    sweep->also = write_points;
    sweep->context = points;
    if (cluster_leads(job))
        rows_begin(points, 0);
    rows_restore(points);
    if (points->journal && points->journal->resuming && points->held_count != points->journal->state.rows)
        held_fail_unkept(job, points->journal);
    sweep_run(sweep);
    if (!out)
        return;
    tauscan_diagram *diagram = KEEP(job, tauscan_diagram, 1);
    diagram->points = rows_keep(points);
    diagram->sweep = rows_keep(sweep->rows);
    find_doublings(job, diagram, sweep->ensemble->members);
    *out = job_publish(job, diagram);
}

tauscan_status tauscan_make_diagram(const tauscan_model *model, const tauscan_axis *axis,
                                    const tauscan_options *options, const tauscan_sink *sink, tauscan_diagram **out,
                                    tauscan_error *error) {
    JOB_RETURN(options, error, make_diagram(job, model, axis, sink, out));
}

void tauscan_diagram_free(tauscan_diagram *diagram) {
    job_free_result(diagram);
}
