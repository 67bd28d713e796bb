/* The figure of simulate: which variables share a panel, and their curves against time. */
#include "plot/series.h"

#include "model/model.h"

#include <math.h>

enum {
    PANELS_IN_COLUMN = 8,
    MOST_PANELS = 3 * PANELS_IN_COLUMN,
    LARGE_ARRAY = 13,      /* elements: from here on it is drawn in colours */
    FEW_VARIABLES = 4,     /* a model with more gets no portrait unasked */
    MOST_KEY_ENTRIES = 12, /* of a family of curves */
    BUCKETS = 4000         /* of time: each shows its highest and its lowest row */
};
/* A variable that spans less than this share of a common panel gets its own. */
#define VISIBLE_SHARE 0.12

typedef enum { AS_CURVES, AS_ARRAY, AS_ROWS } Manner;

typedef struct {
    Selection members;
    Manner manner;
    int run; /* of a picture in colours */
} Group;

typedef struct {
    Group *groups;
    int count;
} Groups;

static void find_runs(Series *series) {
    const tauscan_table *table = series->table;
    series->span = (tauscan_interval){INFINITY, -INFINITY};
    for (size_t row = 0; row < table->row_count; row++) {
        const double time = table_cell(table, row, series->time);
        if (row == 0 || (series->time > 0 && time <= table_cell(table, row - 1, series->time))) {
            tauscan_table *run = APPEND(series->plot->job, series->runs, series->run_count);
            *run = *table;
            run->values += row * table->column_count;
            run->row_count = 0;
        }
        series->runs[series->run_count - 1].row_count++;
        series->span = (tauscan_interval){fmin(series->span.low, time), fmax(series->span.high, time)};
    }
}

static bool sizes_are_alike(const Series *series, Selection selection) {
    double low = INFINITY, high = -INFINITY, narrowest = INFINITY;
    for (int i = 0; i < selection.count; i++) {
        const int column = series_column(series, series->model->quantities[selection.quantities[i]]);
        const tauscan_interval own = table_widen_range(series->table, column, (tauscan_interval){INFINITY, -INFINITY});
        low = fmin(low, own.low);
        high = fmax(high, own.high);
        narrowest = own.high > own.low ? fmin(narrowest, own.high - own.low) : narrowest;
    }
    return !(narrowest < VISIBLE_SHARE * (high - low));
}

static void add_picture(const Series *series, Groups *groups, Selection members, Manner manner) {
    for (int run = 0; run < series->run_count; run++)
        *APPEND(series->plot->job, groups->groups, groups->count) = (Group){members, manner, run};
}

/* Gives each array of at least so many elements a picture, and returns the other quantities. */
static Selection take_arrays(const Series *series, Groups *groups, Selection selection, int least) {
    Job *job = series->plot->job;
    const char **arrays = NEW(job, const char *, selection.count);
    for (int i = 0; i < selection.count; i++)
        arrays[i] = array_of(job, series->model->quantities[selection.quantities[i]]);
    Selection rest = {0};
    for (int i = 0; i < selection.count; i++) {
        Selection elements = {0};
        for (int j = i; j < selection.count && arrays[i]; j++)
            if (arrays[j] && strcmp(arrays[i], arrays[j]) == 0)
                *APPEND(job, elements.quantities, elements.count) = selection.quantities[j];
        if (elements.count >= least) {
            add_picture(series, groups, elements, AS_ARRAY);
            for (int j = selection.count - 1; j >= i; j--)
                arrays[j] = arrays[j] && strcmp(arrays[i], arrays[j]) == 0 ? NULL : arrays[j];
        } else if (arrays[i]) {
            *APPEND(job, rest.quantities, rest.count) = selection.quantities[i];
        }
    }
    return rest;
}

static Groups choose_groups(const Series *series, Selection selection) {
    Job *job = series->plot->job;
    const tauscan_layout layout = series->plot->style.layout;
    const bool may_color =
        series->span.low < series->span.high && (layout == TAUSCAN_LAYOUT_AUTO || layout == TAUSCAN_LAYOUT_SPACE_TIME);
    Groups groups = {0};
    const Selection rest =
        may_color ? take_arrays(series, &groups, selection, layout == TAUSCAN_LAYOUT_AUTO ? LARGE_ARRAY : 2)
                  : selection;
    const bool share = layout == TAUSCAN_LAYOUT_TOGETHER ||
                       (layout == TAUSCAN_LAYOUT_AUTO && series->run_count <= 1 && rest.count <= DISTINCT_COLORS &&
                        (series->plot->figure->log_y || sizes_are_alike(series, rest)));
    if (may_color && rest.count > 1 && (layout == TAUSCAN_LAYOUT_SPACE_TIME || groups.count + rest.count > MOST_PANELS))
        add_picture(series, &groups, rest, AS_ROWS);
    else
        for (int i = 0; i < rest.count; i += share ? rest.count : 1)
            *APPEND(job, groups.groups, groups.count) =
                (Group){{rest.quantities + i, share ? rest.count : 1}, AS_CURVES, 0};
    if (groups.count > MOST_PANELS)
        job_fail(
            job, TAUSCAN_OVER_LIMIT,
            "the figure would have %d panels, and the limit is %d; choose some with --variable, or another --layout",
            groups.count, MOST_PANELS);
    return groups;
}

/* Taking every so many rows would miss the spikes. */
static void add_rows(const Series *series, const tauscan_table *run, int column) {
    const tauscan_interval shown = plot_wished_range(series->plot, ACROSS, series->span);
    const double share = fmin((shown.high - shown.low) / (series->span.high - series->span.low), 1);
    const size_t bucket =
        plot_is_log(series->plot, ACROSS) ? 1 : (size_t)(fmax(share, 0) * (double)run->row_count) / BUCKETS + 1;
    for (size_t first = 0; first < run->row_count; first += bucket) {
        size_t lowest = first, highest = first;
        for (size_t row = first; row < SMALLER(first + bucket, run->row_count); row++) {
            lowest = table_cell(run, row, column) < table_cell(run, lowest, column) ? row : lowest;
            highest = table_cell(run, row, column) > table_cell(run, highest, column) ? row : highest;
        }
        const size_t ends[] = {SMALLER(lowest, highest), LARGER(lowest, highest)};
        for (int i = lowest == highest; i < COUNT_OF(ends); i++)
            PLOT_ROW(series->plot, table_cell(run, ends[i], series->time), table_cell(run, ends[i], column));
    }
}

static void draw_spread(const Series *series, const tauscan_table *run, int column, const char *color) {
    Plot *plot = series->plot;
    for (size_t row = 0; row < run->row_count; row += run->row_count / BUCKETS + 1) {
        const double mean = table_cell(run, row, column), deviation = sqrt(table_cell(run, row, column + 1));
        PLOT_ROW(plot, table_cell(run, row, series->time), mean - deviation, mean + deviation);
        plot_include(plot, UP, mean + deviation);
    }
    plot_curve(plot, job_format(plot->job, "with filledcurves lc rgb '%s' fs transparent solid 0.2 noborder", color),
               NULL);
}

static void draw_curves(const Series *series, Selection members) {
    Plot *plot = series->plot;
    Job *job = plot->job;
    const char *const *names = series->model->quantities;
    const int curves = members.count * series->run_count, key_stride = (curves - 1) / MOST_KEY_ENTRIES + 1;
    plot->panel.of_variables = plot->panel.column == 0 || plot->figure->log_y;
    Text label = text_new(job);
    for (int i = 0; i < members.count && members.count <= FEW_VARIABLES; i++)
        text_add(&label, "%s%s", i ? ", " : "", names[members.quantities[i]]);
    plot_labels(plot, "t", label.data);
    for (int curve = 0; curve < curves; curve++) {
        const int run = curve % series->run_count;
        const char *name = names[members.quantities[curve / series->run_count]],
                   *color = plot_color(plot, curve, curves);
        const int column = series_column(series, name);
        if (series->averaged)
            draw_spread(series, &series->runs[run], column, color);
        add_rows(series, &series->runs[run], column);
        const char *title = series->run_count == 1 ? name
                            : members.count == 1   ? run_name(series, run)
                                                   : job_format(job, "%s at %s", name, run_name(series, run));
        plot_curve(plot, job_format(job, "with lines lw 1.2 lc rgb '%s'", color),
                   curves > 1 && (curve % key_stride == 0 || curve + 1 == curves) ? title : NULL);
    }
}

void plot_series(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_table *table) {
    job_require(job, model, "model");
    job_require(job, table, "series");
    Plot *plot = plot_new(job, figure, 0, 0, plot_model_title(model));
    Series series = {plot, model, table, .time = LARGER(table_column(table, "t"), 0),
                     .averaged = table_column(table, "members") != NONE &&
                                 table_column(table, job_format(job, "%s_variance", model->quantities[0])) != NONE};
    find_runs(&series);
    const Selection selection = selection_of(plot, model);
    const Groups groups = choose_groups(&series, selection);
    const bool wants_portrait = figure->phase || (!series.averaged && selection.count <= FEW_VARIABLES);
    const char **portrait = wants_portrait ? portrait_axes(plot, model, selection) : NULL;
    const int columns = (groups.count - 1) / PANELS_IN_COLUMN + 1, rows = (groups.count - 1) / columns + 1;
    double tallest = 0;
    for (int first = 0; first < groups.count; first += rows) {
        double weights = 0;
        if (first > 0)
            plot_column(plot, 1);
        for (const Group *group = groups.groups + first; group < groups.groups + SMALLER(first + rows, groups.count);
             group++) {
            const tauscan_interval shown =
                plot->style.x_range.low < plot->style.x_range.high ? plot->style.x_range : series.span;
            plot_range(plot, ACROSS, shown.low, shown.high);
            plot->panel.axis[ACROSS].log = figure->log_x;
            if (group->manner == AS_CURVES)
                draw_curves(&series, group->members);
            else
                draw_space_time(&series, group->run, group->members, group->manner == AS_ARRAY);
            weights += plot->panel.weight;
            plot_panel(plot);
        }
        tallest = fmax(weights, tallest);
    }
    if (series.averaged)
        plot_remark(plot, INK, "mean and standard deviation over members");
    if (table->fate != TAUSCAN_ALIVE && table->fate <= TAUSCAN_PILED_UP)
        plot_remark(plot, INK,
                    job_format(job, "%s as %s at t = %.6g", series.run_count > 1 ? "a run ended" : "ended",
                               fate_labels[table->fate], table->t_stop));
    plot->width = 3.5 + 3.5 * columns + (portrait ? 3 : 0);
    plot->height = fmin(fmax(1.2 + 1.05 * tallest, 3.8), 11);
    if (portrait) {
        plot_column(plot, portrait[DEPTH] ? 0.9 : 0.55);
        draw_portrait(&series, portrait);
    }
    plot_finish(plot);
}

tauscan_status tauscan_plot_series(const tauscan_figure *figure, const tauscan_model *model,
                                   const tauscan_table *series, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_series(job, figure, model, series));
}
