/* A phase portrait in two or three dimensions, whose coordinates may be delayed. */
#include "model/model.h"
#include "plot/series.h"

#include <math.h>

enum { MOST_POINTS = 200000 };

typedef struct {
    const char *name;
    double delay;
} Coordinate;

static Coordinate coordinate_of(Job *job, const tauscan_model *model, const char *text) {
    for (const char *const *name = model->quantities; *name; name++)
        if (strcmp(*name, text) == 0)
            return (Coordinate){*name, 0};
    Id id = NONE;
    const System *system = model_resolve(job, model, text, ~0U, &id);
    const Node *node = &system->graph->nodes[id];
    const bool past = node->op == OP_PAST && graph_is_known(system->graph, node->operand[0]);
    if ((!past && node->op != OP_STATE) || node->index >= system->visible_count)
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "--phase: '%s' is not a variable, an output or a variable with a constant delay", text);
    return (Coordinate){system->variables[node->index].name, past ? system->graph->nodes[node->operand[0]].value : 0};
}

/* The only variable, one delay earlier. */
static const char *delayed_coordinate(Job *job, const tauscan_model *model) {
    const System *system = system_build(job, model, NULL, 0);
    const Taps taps = system_taps(job, system->graph, system_rates(job, system), system->variable_count);
    if (taps.delay_count == 0 || !graph_is_known(system->graph, taps.delays[0]) || model_is_xppaut(model))
        return NULL;
    const char *delay = job_format(job, "%.6g", system->graph->nodes[taps.delays[0]].value);
    for (int i = 0; i < system->parameter_count; i++)
        delay = system->parameters[i].value == taps.delays[0] ? system->parameters[i].name : delay;
    return job_format(job, "%s(t - %s)", model->variables[0], delay);
}

const char **portrait_axes(const Plot *plot, const tauscan_model *model, Selection selection) {
    Job *job = plot->job;
    const char *phase = plot->figure->phase;
    if (phase && strcmp(phase, "none") == 0)
        return NULL;
    if (phase) {
        const char **axes = split_list(job, phase);
        if (text_count(axes) < 2 || text_count(axes) > AXES)
            job_fail(job, TAUSCAN_BAD_INPUT,
                     "--phase takes two or three coordinates, such as x,y,z or 'x,x(t-tau)'; or none");
        for (const char **axis = axes; *axis; axis++)
            coordinate_of(job, model, *axis);
        return axes;
    }
    const char **axes = NEW(job, const char *, AXES + 1);
    axes[0] = model->quantities[selection.quantities[0]];
    if (!model->variables[1] && selection.quantities[0] == 0)
        axes[1] = delayed_coordinate(job, model);
    else if (selection.count > 1)
        axes[1] = model->quantities[selection.quantities[1]];
    return axes[1] ? axes : NULL;
}

/* Cubic interpolation of the rows. NaN before the first. */
static double value_before(const tauscan_table *run, int clock, size_t row, int column, double delay) {
    enum { POINTS = 4 };
    if (delay == 0 || run->row_count < POINTS)
        return delay == 0 ? table_cell(run, row, column) : NAN;
    const double start = table_cell(run, 0, clock), time = table_cell(run, row, clock) - delay;
    const double position = (time - start) / (table_cell(run, 1, clock) - start);
    const size_t first = (size_t)fmin(fmax(position - 1, 0), (double)run->row_count - POINTS);
    double value = position < -1e-9 ? NAN : 0;
    for (size_t i = first; i < first + POINTS; i++) {
        double weight = 1;
        for (size_t j = first; j < first + POINTS; j++)
            weight *=
                j == i ? 1
                       : (time - table_cell(run, j, clock)) / (table_cell(run, i, clock) - table_cell(run, j, clock));
        value += weight * table_cell(run, i, column);
    }
    return value;
}

/* A delay may be among the parameters that were varied. */
static const tauscan_model *model_of_run(const Series *series, const tauscan_table *run) {
    const tauscan_model *model = series->model;
    for (int column = 0; column < series->time; column++)
        if (text_index(series->plot->job, run->columns[column].name, model->settable, model->tunable_count, false) >= 0)
            model = model_with_values(series->plot->job, model, &run->columns[column].name, run->values + column, 1);
    return model;
}

void draw_portrait(const Series *series, const char *const *axes) {
    Plot *plot = series->plot;
    const int count = text_count(axes);
    const size_t stride = series->table->row_count / MOST_POINTS + 1;
    const tauscan_interval shown =
        plot->style.x_range.low == plot->style.x_range.high ? series->span : plot->style.x_range;
    plot->panel.solid = count == AXES;
    for (int axis = 0; axis < count; axis++) {
        plot->panel.axis[axis].label = axes[axis];
        plot->panel.axis[axis].log = plot->figure->log_y;
    }
    for (int index = 0; index < series->run_count; index++) {
        const tauscan_table *run = &series->runs[index];
        Coordinate coordinates[AXES];
        int columns[AXES];
        for (int axis = 0; axis < count; axis++) {
            coordinates[axis] = coordinate_of(plot->job, model_of_run(series, run), axes[axis]);
            columns[axis] = series_column(series, coordinates[axis].name);
        }
        for (size_t row = 0; row < run->row_count; row += stride) {
            double point[AXES];
            for (int axis = 0; axis < count; axis++)
                point[axis] = value_before(run, series->time, row, columns[axis], coordinates[axis].delay);
            if (!(table_cell(run, row, series->time) < shown.low || table_cell(run, row, series->time) > shown.high))
                plot_row(plot, point, count);
        }
        plot_curve(plot,
                   job_format(plot->job, "with lines lw 0.7 lc rgb '%s'",
                              series->run_count > 1 ? plot_color(plot, index, series->run_count) : "#333333"),
                   NULL);
    }
    plot_panel(plot);
}
