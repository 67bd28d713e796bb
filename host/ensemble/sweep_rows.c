/* The columns of a sweep, and its rows from the kernels' summaries. */
#include "ensemble/sweep.h"

#include "base/parallel.h"

#include <math.h>

static bool has_attractors(const Sweep *sweep) {
    return sweep->ensemble->members > 1 && sweep->ensemble->kernel.observe;
}

void sweep_add_columns(Sweep *sweep) {
    static const char *const measures[] = {"min", "max", "mean", "variance", "amplitude", "final"};
    const Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    RowStream *stream = sweep->rows;
    const int exponents = ensemble->kernel.equations->exponents;
    for (int i = 0; i < ensemble->system->varied_count; i++)
        rows_add_column(stream, ensemble->system->varied[i], NULL, false);
    if (job->options->summary) {
        grouping_add_columns(sweep->grouping, stream);
        return;
    }
    rows_add_column(stream, "member", NULL, true);
    rows_add_column(stream, "status", fate_labels, true);
    rows_add_column(stream, "t_stop", NULL, false);
    rows_add_column(stream, "regime", regime_labels, false);
    rows_add_column(stream, "period", NULL, false);
    rows_add_column(stream, "cycle", NULL, false);
    rows_add_column(stream, "lyapunov", NULL, false);
    for (const char **name = system_quantities(job, ensemble->system); *name; name++)
        for (int i = 0; i < COUNT_OF(measures); i++)
            rows_add_column(stream, job_format(job, "%s_%s", *name, measures[i]), NULL, false);
    if (exponents > 0)
        rows_add_column(stream, "lyapunov_uncertainty", NULL, false);
    for (int i = 2; i <= exponents; i++) {
        rows_add_column(stream, job_format(job, "lyapunov_%d", i), NULL, false);
        rows_add_column(stream, job_format(job, "lyapunov_%d_uncertainty", i), NULL, false);
    }
    if (exponents > 1)
        rows_add_column(stream, "kaplan_yorke", NULL, false);
    if (has_attractors(sweep))
        rows_add_column(stream, "attractor", NULL, false);
}

/* The sum of the first j exponents, interpolated, falls through zero at this j. NaN if it does not
 * within those measured. An exponent within its uncertainty of zero counts as zero. */
static double kaplan_yorke(const double *pairs, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++, pairs += 2) {
        const double exponent = fabs(pairs[0]) < 2 * pairs[1] ? 0 : pairs[0];
        if (sum + exponent < 0)
            return j + sum / -exponent;
        sum += exponent;
    }
    return NAN;
}

static void fill_row(const Sweep *sweep, const Roster *roster, uint64_t index, const double *summary, double *cell) {
    const Ensemble *ensemble = sweep->ensemble;
    const Equations *equations = ensemble->kernel.equations;
    const double *exponents = summary_measures(summary, equations->quantity_count);
    roster_values(roster, index, cell);
    cell += ensemble->points.name_count;
    *cell++ = ensemble->members > 1 ? (double)(index % ensemble->members) : 0;
    *cell++ = summary[SUMMARY_STATUS];
    *cell++ = summary[SUMMARY_T_STOP];
    *cell++ = summary[SUMMARY_REGIME] == REGIME_NONE ? NAN : summary[SUMMARY_REGIME];
    *cell++ = summary[SUMMARY_PERIOD];
    *cell++ = summary[SUMMARY_CYCLE];
    *cell++ = equations->exponents > 0 ? exponents[0] : NAN;
    for (int quantity = 0; quantity < equations->quantity_count; quantity++) {
        const double *measures = summary_measures(summary, quantity);
        for (int i = MEASURE_MIN; i <= MEASURE_VARIANCE; i++)
            *cell++ = measures[i];
        *cell++ = (measures[MEASURE_MAX] - measures[MEASURE_MIN]) / 2;
        *cell++ = measures[MEASURE_FINAL];
    }
    for (int i = 1; i < 2 * equations->exponents; i++)
        *cell++ = exponents[i];
    if (equations->exponents > 1)
        *cell = kaplan_yorke(exponents, equations->exponents);
}

typedef struct {
    const Sweep *sweep;
    const Chunk *chunk;
    const Roster *roster;
    double *rows;
} Filling;

static void fill_rows(void *context, int rank, size_t first, size_t end) {
    (void)rank;
    const Filling *filling = context;
    const Sweep *sweep = filling->sweep;
    for (size_t item = first; item < end; item++)
        fill_row(sweep, filling->roster, filling->chunk->first + item, chunk_summary(sweep, filling->chunk, (int)item),
                 filling->rows + item * sweep->rows->table.column_count);
}

static void write_rows(Sweep *sweep, const Chunk *chunk) {
    const Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    const size_t width = sweep->rows->table.column_count;
    const bool summarised = job->options->summary;
    double *rows = job_allocate_raw(job, (size_t)chunk->count * width, sizeof(double));
    size_t count = summarised ? 0 : (size_t)chunk->count;
    const Roster *roster = chunk->roster ? chunk->roster : ensemble_roster(ensemble, chunk->first, chunk->count);
    parallel_for(parallel_threads_for(job->options->threads, count), count, fill_rows,
                 &(Filling){sweep, chunk, roster, rows});
    for (int item = 0; item < chunk->count && (summarised || has_attractors(sweep)); item++) {
        const uint64_t index = chunk->first + (uint64_t)item;
        const double attractor = grouping_add(sweep->grouping, index, chunk_summary(sweep, chunk, item));
        if (!summarised) {
            rows[(size_t)(item + 1) * width - 1] = attractor;
        } else if ((index + 1) % ensemble->members == 0) {
            roster_values(roster, index, rows + count * width);
            grouping_write_row(sweep->grouping, rows + count++ * width + ensemble->points.name_count);
        }
    }
    rows_write(sweep->rows, rows, count, chunk->first + (uint64_t)chunk->count);
}

void sweep_deliver(Sweep *sweep, const Chunk *chunk) {
    for (int item = 0; item < chunk->count; item++) {
        const double *summary = chunk_summary(sweep, chunk, item);
        const int status = (int)summary[SUMMARY_STATUS];
        sweep->fates[status]++;
        sweep->unsettled += summary[SUMMARY_REGIME] == REGIME_UNSETTLED;
        for (int bit = 0, flags = (int)summary[SUMMARY_FLAGS]; flags != 0 && bit < WARNING_FLAGS; bit++)
            if (flags >> bit & 1 && sweep->warned[bit]++ == 0)
                sweep->first_warned[bit] = chunk->first + (uint64_t)item;
    }
    write_rows(sweep, chunk);
    if (sweep->also)
        sweep->also(sweep, chunk);
}
