/* Figures of a sweep: curves against one parameter, or a map over two with the Hopf curve on top. */
#include "model/system.h"
#include "plot/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NO_VALUE "#D9D9D9"

typedef struct {
    const char *name, *color;
} Class;

enum {
    CLASS_EQUILIBRIUM,
    CLASS_PERIOD_1,
    CLASS_PERIOD_2,
    CLASS_LONGER,
    CLASS_TORUS,
    CLASS_CHAOS,
    CLASS_UNSETTLED,
    CLASS_EXTINCT,
    CLASS_FAILED,
    CLASSES
};

static const Class classes[CLASSES] = {
    {"equilibrium", "#D6EAF7"}, {"periodic, 1 maximum", SKY}, {"2 maxima", BLUE},
    {"3 or more", GREEN},       {"quasiperiodic", YELLOW},    {"chaotic", VERMILION},
    {"unsettled", PURPLE},      {"extinct", "#8C8C8C"},       {"diverged or failed", "#4D4D4D"}};

typedef struct {
    Plot *plot;
    const tauscan_model *model;
    const tauscan_axis *axes;
    const tauscan_table *sweep;
    tauscan_overlay overlay; /* or NULL */
} Map;

/* The column that --color names, or NONE for the regime. */
static int colored_column(const Map *map, const char *otherwise) {
    Job *job = map->plot->job;
    const char *color = map->plot->figure->color ? map->plot->figure->color : otherwise;
    const char *variable = map->model->quantities[plot_variable(map->plot, map->model->quantities)];
    if (strcmp(color, "regime") == 0)
        return NONE;
    const int own = table_column(map->sweep, job_format(job, "%s_%s", variable, color));
    const char **names = NEW(job, const char *, map->sweep->column_count);
    for (size_t i = 0; i < map->sweep->column_count; i++)
        names[i] = map->sweep->columns[i].name;
    return own != NONE ? own
                       : text_find_name(job, strcmp(color, "exponent") == 0 ? "lyapunov" : color, names,
                                        (int)map->sweep->column_count, false, "column to --color by called");
}

static int class_of(const double *row, int status) {
    const double regime = row[status + 2], cycle = row[status + 4];
    if (row[status] != TAUSCAN_ALIVE)
        return row[status] == TAUSCAN_EXTINCT ? CLASS_EXTINCT : CLASS_FAILED;
    if (regime == TAUSCAN_PERIODIC)
        return cycle <= 1 ? CLASS_PERIOD_1 : cycle == 2 ? CLASS_PERIOD_2 : CLASS_LONGER;
    return regime == TAUSCAN_EQUILIBRIUM     ? CLASS_EQUILIBRIUM
           : regime == TAUSCAN_QUASIPERIODIC ? CLASS_TORUS
           : regime == TAUSCAN_CHAOTIC       ? CLASS_CHAOS
                                             : CLASS_UNSETTLED;
}

/* For each point, the commonest class among its members, or their mean of a column. */
static double *cell_values(const Map *map, int column, size_t count) {
    const tauscan_table *sweep = map->sweep;
    const size_t members = sweep->row_count / count;
    const int status = table_column(sweep, "status");
    double *values = NEW(map->plot->job, double, count);
    for (size_t point = 0; point < count; point++) {
        double votes[CLASSES] = {0}, sum = 0, known = 0;
        int commonest = 0;
        for (size_t row = point * members; row < (point + 1) * members; row++) {
            const int class = class_of(sweep->values + row * sweep->column_count, status);
            const double value = column == NONE ? NAN : table_cell(sweep, row, column);
            commonest = ++votes[class] > votes[commonest] ? class : commonest;
            sum += isnan(value) ? 0 : value;
            known += !isnan(value);
        }
        values[point] = column == NONE ? commonest : sum / known;
    }
    return values;
}

static double cell_edge(const tauscan_axis *axis, size_t index, int side) {
    const double here = tauscan_axis_value(axis, index);
    if (axis->count == 1)
        return here + side * (here != 0 ? 0.01 * fabs(here) : 0.5);
    const bool outer = side < 0 ? index == 0 : index + 1 == axis->count;
    const double neighbour = tauscan_axis_value(axis, (side < 0) != outer ? index - 1 : index + 1),
                 weight = outer ? -0.5 : 0.5;
    return axis->logarithmic ? here * pow(neighbour / here, weight) : here + weight * (neighbour - here);
}

static void set_class_palette(Plot *plot) {
    text_add(&plot->script, "unset colorbox\nset cbrange [-0.5:%g]\nset palette maxcolors %d\nset palette defined (",
             CLASSES - 0.5, CLASSES);
    for (int i = 0; i < CLASSES; i++)
        text_add(&plot->script, "%d '%s'%s", i, classes[i].color,
                 i + 1 < CLASSES ? ", " : ")\nset key outside right top\n");
}

/* Viridis, or blue to red through white for an exponent. The ends leave out the farthest 1 %. */
static void set_scale_palette(Plot *plot, const char *name, const double *values, size_t count) {
    double *sorted = NEW(plot->job, double, count + 1);
    size_t known = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i]))
            sorted[known++] = values[i];
    qsort(sorted, known, sizeof *sorted, by_leading_double);
    double low = sorted[known / 100], high = sorted[LARGER(known, 1) - 1 - known / 100];
    const bool signed_scale = strncmp(name, "lyapunov", strlen("lyapunov")) == 0;
    if (signed_scale) {
        high = fmax(high, -0.3 * low);
        low = -high;
    }
    const double pad = high - low > 1e-9 * fabs(high) ? 0 : fmax(1e-3 * fabs(high), 1e-9);
    text_add(&plot->script,
             "set cbrange [%.17g:%.17g]\nset cblabel %s\nset key above horizontal left\nset palette defined (%s)\n",
             low - pad, high + pad, plot_quote(plot, name),
             signed_scale ? "0 '#2166AC', 1 '#92C5DE', 2 '#F7F7F7', 3 '#F4A582', 4 '#B2182B'"
                          : "0 '#440154', 1 '#414487', 2 '#2A788E', 3 '#22A884', 4 '#7AD151', 5 '#FDE725'");
}

static void draw_cells(const Map *map, const double *values) {
    Plot *plot = map->plot;
    const tauscan_axis *x = &map->axes[0], *y = &map->axes[1];
    const bool even = x->count > 1 && y->count > 1 && !x->values && !y->values && !x->logarithmic && !y->logarithmic;
    for (int missing = 0; missing < 2; missing++) {
        for (size_t i = 0; i < x->count; i++)
            for (size_t j = 0; j < y->count; j++) {
                const double value = values[i * y->count + j], across = tauscan_axis_value(x, i),
                             up = tauscan_axis_value(y, j);
                if (even && !missing)
                    PLOT_ROW(plot, across, up, isnan(value) ? 0 : value);
                else if (isnan(value) == missing)
                    PLOT_ROW(plot, across, up, cell_edge(x, i, -1), cell_edge(x, i, 1), cell_edge(y, j, -1),
                             cell_edge(y, j, 1), missing ? 0 : value);
            }
        plot_curve(plot,
                   missing ? "using 1:2:3:4:5:6 with boxxyerror lc rgb '" NO_VALUE "' fs solid 1"
                   : even  ? "with image"
                           : "using 1:2:3:4:5:6:7 with boxxyerror lc palette fs solid 1",
                   missing ? "no value" : NULL);
    }
}

static void draw_map(Map *map) {
    Plot *plot = map->plot;
    const size_t count = map->axes[0].count * map->axes[1].count;
    const int column = colored_column(map, "regime");
    const double *values = cell_values(map, column, count);
    plot->width = column == NONE ? 8.6 : 7.4;
    plot_layout(plot, 1, 1, map->model->source.name);
    plot_labels(plot, map->sweep->columns[0].name, map->sweep->columns[1].name);
    text_add(&plot->script, "unset grid\n");
    for (int i = 0; i < 2; i++) {
        const tauscan_axis *axis = &map->axes[i];
        const double first = cell_edge(axis, 0, -1), last = cell_edge(axis, axis->count - 1, 1);
        text_add(&plot->script, "set %crange [%.17g:%.17g]\n", "xy"[i], fmin(first, last), fmax(first, last));
        if (axis->logarithmic && axis->low > 0)
            text_add(&plot->script, "set logscale %c\n", "xy"[i]);
    }
    if (column == NONE)
        set_class_palette(plot);
    else
        set_scale_palette(plot, map->sweep->columns[column].name, values, count);
    draw_cells(map, values);
    for (int class = 0; class < CLASSES && column == NONE; class ++) {
        size_t point = 0;
        while (point < count && values[point] != class)
            point++;
        if (point < count)
            plot_raw(plot, job_format(plot->job, "keyentry with boxes fs solid 1 lc rgb '%s'", classes[class].color),
                     classes[class].name);
    }
    const char *ink = column == NONE ? "#000000" : VERMILION;
    if (map->overlay.chart)
        draw_hopf_curves(plot, map->overlay.chart, ink, false);
    if (map->overlay.cycle_curves)
        draw_cycle_curves(plot, map->overlay.cycle_curves, ink);
    plot_panel(plot);
}

/* A sweep that observed its end values alone has no extremes in any row. */
static bool has_extremes(const Map *map) {
    const int column = table_column(map->sweep, job_format(map->plot->job, "%s_max", map->model->quantities[0]));
    for (size_t row = 0; column != NONE && row < map->sweep->row_count; row++)
        if (!isnan(table_cell(map->sweep, row, column)))
            return true;
    return false;
}

static void draw_curves(const Map *map) {
    Plot *plot = map->plot;
    const tauscan_table *sweep = map->sweep;
    const int candidates[] = {colored_column(map, has_extremes(map) ? "amplitude" : "final"),
                              table_column(sweep, "period"), table_column(sweep, "lyapunov")};
    int columns[COUNT_OF(candidates)], count = 0;
    for (int i = 0; i < COUNT_OF(candidates); i++) {
        size_t row = 0;
        while (candidates[i] != NONE && row < sweep->row_count && isnan(table_cell(sweep, row, candidates[i])))
            row++;
        if (candidates[i] != NONE && (i == 0 || (row < sweep->row_count && candidates[i] != candidates[0])))
            columns[count++] = candidates[i];
    }
    plot->height = 1.8 + 2.2 * count;
    plot_layout(plot, LARGER(count, 1), 1, map->model->source.name);
    plot_x_range(plot, tauscan_axis_value(map->axes, 0), tauscan_axis_value(map->axes, map->axes->count - 1));
    text_add(&plot->script, "set lmargin 11\n%s",
             map->axes->logarithmic && map->axes->low > 0 ? "set logscale x\n" : "");
    for (int i = 0; i < count; i++) {
        plot_labels(plot, i + 1 < count ? "" : sweep->columns[0].name, sweep->columns[columns[i]].name);
        for (size_t row = 0; row < sweep->row_count; row++)
            PLOT_ROW(plot, table_cell(sweep, row, 0), table_cell(sweep, row, columns[i]));
        plot_curve(plot, "with points pt 7 ps 0.35 lc rgb '" BLUE "'", NULL);
        plot_panel(plot);
    }
}

void plot_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                const tauscan_table *sweep, const tauscan_overlay *overlay) {
    job_require(job, model, "model");
    job_require(job, grid, "grid");
    job_require(job, sweep, "sweep");
    if (grid->table || grid->axis_count < 1 || grid->axis_count > 2 || table_column(sweep, "status") == NONE ||
        sweep->row_count != sweep->total)
        job_fail(job, TAUSCAN_BAD_INPUT, "a figure of a sweep needs one or two axes, and a row for each trajectory");
    Map map = {.plot = plot_new(job, figure, 7.5, 6),
               .model = model,
               .axes = grid->axes,
               .sweep = sweep,
               .overlay = overlay_complete(job, overlay)};
    if (grid->axis_count == 2)
        draw_map(&map);
    else
        draw_curves(&map);
    plot_finish(map.plot);
}

tauscan_status tauscan_draw_sweep(const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                                  const tauscan_table *sweep, const tauscan_overlay *overlay, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_sweep(job, figure, model, grid, sweep, overlay));
}
