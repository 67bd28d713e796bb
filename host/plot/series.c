/* The figure of simulate: time series, and a phase portrait that may use a delayed coordinate. */
#include "model/model.h"
#include "plot/plot.h"

#include <math.h>
#include <string.h>

enum { MOST_CURVES = 7, MOST_ROWS = 200000 };

typedef struct {
    const char *label, *name;
    double delay;
} Coordinate;

static Coordinate coordinate_of(Job *job, const tauscan_model *model, const char *text) {
    text += strspn(text, " ");
    for (const char *const *name = model->quantities; *name; name++)
        if (strcmp(*name, text) == 0)
            return (Coordinate){text, *name, 0};
    Id id = NONE;
    const System *system = model_resolve(job, model, text, ~0U, &id);
    const Node *node = &system->graph->nodes[id];
    const bool past = node->op == OP_PAST && graph_is_known(system->graph, node->operand[0]);
    if ((!past && node->op != OP_STATE) || node->index >= system->visible_count)
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "--phase: '%s' is not a variable, an output or a variable with a constant delay", text);
    return (Coordinate){text, system->variables[node->index].name,
                        past ? system->graph->nodes[node->operand[0]].value : 0};
}

static void parse_phase(Job *job, const tauscan_model *model, const char *phase, Coordinate *axes) {
    int comma = 0;
    for (int depth = 0; phase[comma] && (phase[comma] != ',' || depth > 0); comma++)
        depth += (phase[comma] == '(') - (phase[comma] == ')');
    if (!phase[comma])
        job_fail(job, TAUSCAN_BAD_INPUT, "--phase takes two coordinates, such as x,y or 'x,x(t-tau)'");
    axes[0] = coordinate_of(job, model, job_format(job, "%.*s", comma, phase));
    axes[1] = coordinate_of(job, model, phase + comma + 1);
}

void phase_check(Job *job, const tauscan_model *model, const char *phase) {
    Coordinate axes[2];
    parse_phase(job, model, phase, axes);
}

/* The first two variables, or the only one against itself one delay earlier. */
static bool default_phase(Job *job, const tauscan_model *model, Coordinate *axes) {
    const char *first = model->variables[0], *second = model->variables[1];
    axes[0] = (Coordinate){first, first, 0};
    axes[1] = (Coordinate){second, second, 0};
    if (second)
        return true;
    const System *system = system_build(job, model, NULL, 0);
    const Taps taps = system_taps(job, system->graph, system_rates(job, system), system->variable_count);
    if (taps.delay_count == 0 || !graph_is_known(system->graph, taps.delays[0]))
        return false;
    const double delay = system->graph->nodes[taps.delays[0]].value;
    axes[1] = (Coordinate){job_format(job, "%s(t - %.6g)", first, delay), first, delay};
    return true;
}

/* Cubic interpolation of the rows. NaN before the first. */
static double coordinate_at(const tauscan_table *series, size_t row, int column, double delay) {
    if (delay == 0 || series->row_count < 4)
        return delay == 0 ? table_cell(series, row, column) : NAN;
    const double start = table_cell(series, 0, 0), time = table_cell(series, row, 0) - delay;
    const double position = (time - start) / (table_cell(series, 1, 0) - start);
    const size_t first = (size_t)fmin(fmax(position - 1, 0), (double)series->row_count - 4);
    double value = position < -1e-9 ? NAN : 0;
    for (size_t i = first; i < first + 4; i++) {
        double weight = 1;
        for (size_t j = first; j < first + 4; j++)
            weight *=
                j == i ? 1 : (time - table_cell(series, j, 0)) / (table_cell(series, i, 0) - table_cell(series, j, 0));
        value += weight * table_cell(series, i, column);
    }
    return value;
}

static int column_for(Job *job, const tauscan_table *series, const char *name, const char *suffix) {
    const int column = table_column(series, job_format(job, "%s%s", name, suffix));
    if (column < 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "the table has no column %s%s", name, suffix);
    return column;
}

static void draw_against_time(Plot *plot, const tauscan_model *model, const tauscan_table *series, bool averaged,
                              size_t stride) {
    Job *job = plot->job;
    const int chosen = plot_variable(plot, model->quantities);
    plot_labels(plot, "t", averaged ? "mean and standard deviation over members" : "");
    if (series->row_count > 0)
        plot_x_range(plot, table_cell(series, 0, 0), table_cell(series, series->row_count - 1, 0));
    text_add(&plot->script, "set key above horizontal left\n");
    for (int i = chosen; model->quantities[i] && i < (plot->figure->variable ? chosen + 1 : MOST_CURVES); i++) {
        const int column = column_for(job, series, model->quantities[i], averaged ? "_mean" : "");
        for (size_t row = 0; row < series->row_count && averaged; row += stride) {
            const double mean = table_cell(series, row, column), deviation = sqrt(table_cell(series, row, column + 1));
            PLOT_ROW(plot, table_cell(series, row, 0), mean - deviation, mean + deviation);
        }
        plot_curve(plot,
                   job_format(job, "with filledcurves lc rgb '%s' fs transparent solid 0.2 noborder", plot_color(i)),
                   NULL);
        for (size_t row = 0; row < series->row_count; row += stride)
            PLOT_ROW(plot, table_cell(series, row, 0), table_cell(series, row, column));
        plot_curve(plot, job_format(job, "with lines lw 1.1 lc rgb '%s'", plot_color(i)), model->quantities[i]);
    }
    plot_panel(plot);
}

static void draw(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_table *series) {
    job_require(job, model, "model");
    job_require(job, series, "series");
    Plot *plot = plot_new(job, figure, 8, 4);
    const bool averaged = series->total > 1;
    const size_t stride = series->row_count / MOST_ROWS + 1;
    Coordinate axes[2];
    if (figure->phase)
        parse_phase(job, model, figure->phase, axes);
    const bool portrait = figure->phase || (!averaged && default_phase(job, model, axes));
    plot->width = portrait ? 11 : 8;
    plot_layout(plot, 1, 1, model->source.name);
    text_add(&plot->script, "set origin 0, 0\nset size %g, 0.94\n", portrait ? 0.62 : 1);
    draw_against_time(plot, model, series, averaged, stride);
    if (portrait) {
        text_add(&plot->script, "set origin 0.62, 0\nset size 0.38, 0.9\nset autoscale x\n");
        plot_labels(plot, axes[0].label, axes[1].label);
        const int x = column_for(job, series, axes[0].name, averaged ? "_mean" : ""),
                  y = column_for(job, series, axes[1].name, averaged ? "_mean" : "");
        for (size_t row = 0; row < series->row_count; row += stride)
            PLOT_ROW(plot, coordinate_at(series, row, x, axes[0].delay), coordinate_at(series, row, y, axes[1].delay));
        plot_curve(plot, "with lines lw 0.7 lc rgb '" BLUE "'", NULL);
        plot_panel(plot);
    }
    plot_finish(plot);
}

tauscan_status tauscan_plot_series(const tauscan_figure *figure, const tauscan_model *model,
                                   const tauscan_table *series, tauscan_error *error) {
    JOB_RETURN(NULL, error, draw(job, figure, model, series));
}

static void draw_columns(Job *job, const tauscan_figure *figure, const tauscan_table *table, const char *y_label) {
    job_require(job, table, "table");
    if (table->column_count < 2)
        job_fail(job, TAUSCAN_BAD_INPUT, "a table needs two columns to be plotted");
    Plot *plot = plot_new(job, figure, 7, 4.6);
    plot_layout(plot, 1, 1, NULL);
    plot_labels(plot, table->columns[0].name, y_label ? y_label : "");
    text_add(&plot->script, "set key above horizontal left\n%s%s",
             figure->log_x ? "set logscale x\nset format x '%g'\n" : "",
             figure->log_y ? "set logscale y\nset format y '%g'\n" : "");
    for (int column = 1; column < (int)table->column_count; column++) {
        for (size_t row = 0; row < table->row_count; row++)
            PLOT_ROW(plot, table_cell(table, row, 0), table_cell(table, row, column));
        plot_curve(plot,
                   job_format(job, "with %s lw 1.5 lc rgb '%s'",
                              plot->rows_in_set > 40 ? "lines" : "linespoints pt 7 ps 0.6", plot_color(column - 1)),
                   table->columns[column].name);
    }
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_columns(const tauscan_figure *figure, const tauscan_table *table, const char *y_label,
                                    tauscan_error *error) {
    JOB_RETURN(NULL, error, draw_columns(job, figure, table, y_label));
}
