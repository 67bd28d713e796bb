/* Many variables against time, each as a row of colours. */
#include "model/model.h"
#include "plot/series.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_TIMES = 1500, NO_VALUE = 0xFFFFFF };
/* Values of both signs get colours that part at zero, if each sign has this share of the largest. */
#define BOTH_SIGNS 0.2
/* In the heights of a panel of curves. */
#define NAMES_IN_PANEL 6.0
#define TALLEST 8.0

/* The first index, if the elements are numbered in a row; and otherwise 1. */
static double first_index(const Series *series, Selection rows) {
    const char *first = series->model->quantities[rows.quantities[0]],
               *last = series->model->quantities[rows.quantities[rows.count - 1]];
    const size_t stem = strcspn(array_of(series->plot->job, first), "'");
    const double from = strtod(first + stem + (first[stem] == '['), NULL),
                 to = strtod(last + stem + (last[stem] == '['), NULL);
    return to - from + 1 == rows.count ? from : 1;
}

/* The row nearest to each of `count` evenly spaced times, or past the end of a run that died. */
static size_t *rows_at(const Series *series, const tauscan_table *run, const double *edges, size_t count) {
    size_t *rows = NEW(series->plot->job, size_t, count), row = 0;
    for (size_t i = 0; i < count; i++) {
        const double time = (edges[i] + edges[i + 1]) / 2;
        while (row + 1 < run->row_count &&
               table_cell(run, row, series->time) + table_cell(run, row + 1, series->time) < 2 * time)
            row++;
        rows[i] = edges[i] > table_cell(run, run->row_count - 1, series->time) ? run->row_count : row;
    }
    return rows;
}

static double *even_edges(Job *job, tauscan_interval range, size_t count) {
    double *edges = NEW(job, double, count + 1);
    for (size_t i = 0; i <= count; i++)
        edges[i] = range.low + (range.high - range.low) * (double)i / (double)count;
    return edges;
}

void draw_space_time(const Series *series, int run, Selection rows, bool one_array) {
    Plot *plot = series->plot;
    Job *job = plot->job;
    const char *const *names = series->model->quantities;
    const tauscan_table *table = &series->runs[run];
    const tauscan_interval none = {INFINITY, -INFINITY};
    tauscan_interval shared = none;
    for (int i = 0; i < rows.count; i++) /* over all runs, so that their colours compare */
        shared = table_widen_range(series->table, series_column(series, names[rows.quantities[i]]), shared);
    const double largest = fmax(-shared.low, shared.high), first = one_array ? first_index(series, rows) : 1;
    const Ramp ramp =
        one_array && fmin(-shared.low, shared.high) > BOTH_SIGNS * largest ? RAMP_BLUE_TO_RED : RAMP_VIRIDIS;
    shared = ramp == RAMP_BLUE_TO_RED ? (tauscan_interval){-largest, largest} : shared;
    shared.high += shared.high > shared.low ? 0 : fmax(fabs(shared.high), 1);

    const size_t times = SMALLER(LARGER(series->runs->row_count, table->row_count), MOST_TIMES),
                 height = (size_t)rows.count;
    const double *edges = even_edges(job, plot_wished_range(plot, ACROSS, series->span), times);
    const size_t *places = rows_at(series, table, edges, times);
    Rgb *colors = NEW(job, Rgb, times * height);
    Axis *axis = &plot->panel.axis[UP];
    for (size_t i = 0; i < height; i++) {
        const int column = series_column(series, names[rows.quantities[i]]);
        const tauscan_interval range = one_array ? shared : table_widen_range(series->table, column, none);
        for (size_t time = 0; time < times; time++) {
            const double value = places[time] < table->row_count ? table_cell(table, places[time], column) : NAN;
            colors[time * height + i] =
                isnan(value) ? NO_VALUE : ramp_color(ramp, (value - range.low) / (range.high - range.low));
        }
        if (!one_array)
            *APPEND(job, axis->names, axis->name_count) = (Tick){first + (double)i, names[rows.quantities[i]]};
    }
    const tauscan_interval extent = {first - 0.5, first + rows.count - 0.5};
    const char *array = array_of(job, names[rows.quantities[0]]);
    axis->whole = true;
    plot->panel.weight = one_array ? 2 : fmin(2 + rows.count / NAMES_IN_PANEL, TALLEST);
    plot_labels(plot, "t",
                series->run_count > 1 ? run_name(series, run)
                : one_array           ? job_format(job, "element of %s", array)
                                      : "");
    plot_range(plot, UP, extent.low, extent.high);
    plot_include(plot, UP, extent.low);
    plot_include(plot, ACROSS, edges[1]);
    plot_cells(plot, &(Cells){colors, {times, height}, {edges, even_edges(job, extent, height)}});
    plot_color_scale(plot, ramp, one_array ? shared.low : 0, one_array ? shared.high : 1,
                     one_array ? array : "share of its own range");
}
