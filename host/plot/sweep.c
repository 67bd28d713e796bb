/* Figures of a sweep: curves against one parameter, or a map over two with the Hopf curve on top. */
#include "integrate/points.h"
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
    CLASS_STOPPED,
    CLASS_FAILED,
    CLASSES
};

static const Class classes[CLASSES] = {
    {"equilibrium", "#D6EAF7"}, {"periodic, 1 maximum", SKY},     {"2 maxima", BLUE},    {"3 or more", GREEN},
    {"quasiperiodic", YELLOW},  {"chaotic", VERMILION},           {"unsettled", PURPLE}, {"extinct", "#8C8C8C"},
    {"stopped", ORANGE},        {"diverged or failed", "#4D4D4D"}};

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
        return row[status] == TAUSCAN_EXTINCT   ? CLASS_EXTINCT
               : row[status] == TAUSCAN_STOPPED ? CLASS_STOPPED
                                                : CLASS_FAILED;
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

static Rgb rgb_of(const char *color) {
    return (Rgb)strtoul(color + 1, NULL, 16);
}

static void add_swatch(Plot *plot, const char *color, const char *title) {
    plot_key(plot, job_format(plot->job, "with boxxyerror fs solid 1 lc rgb '%s'", color), title);
}

static void color_by_class(Plot *plot, const double *values, size_t count, Rgb *colors) {
    bool seen[CLASSES] = {false};
    for (size_t i = 0; i < count; i++) {
        colors[i] = rgb_of(classes[(int)values[i]].color);
        seen[(int)values[i]] = true;
    }
    for (int i = 0; i < CLASSES; i++)
        if (seen[i])
            add_swatch(plot, classes[i].color, classes[i].name);
}

/* Viridis, or blue to red through white for an exponent. The ends leave out the farthest 1 %. */
static void color_by_scale(Plot *plot, const char *name, const double *values, size_t count, Rgb *colors) {
    double *sorted = NEW(plot->job, double, count + 1);
    size_t known = 0;
    for (size_t i = 0; i < count; i++)
        if (isfinite(values[i]))
            sorted[known++] = values[i];
    qsort(sorted, known, sizeof *sorted, by_leading_double);
    double low = sorted[known / 100], high = sorted[LARGER(known, 1) - 1 - known / 100];
    const Ramp ramp = strncmp(name, "lyapunov", strlen("lyapunov")) == 0 ? RAMP_BLUE_TO_RED : RAMP_VIRIDIS;
    if (ramp == RAMP_BLUE_TO_RED) {
        high = fmax(high, -0.3 * low);
        low = -high;
    }
    const double pad = high - low > 1e-9 * fabs(high) ? 0 : fmax(1e-3 * fabs(high), 1e-9);
    for (size_t i = 0; i < count; i++)
        colors[i] =
            isfinite(values[i]) ? ramp_color(ramp, (values[i] - low + pad) / (high - low + 2 * pad)) : rgb_of(NO_VALUE);
    if (known < count)
        add_swatch(plot, NO_VALUE, "no value");
    plot_color_scale(plot, ramp, low - pad, high + pad, name);
}

typedef struct {
    double value;
    size_t index;
} Ranked;

/* A list of values may come in any order. Returns their indices from the lowest up, and sets the edges of their cells.
 */
static const Ranked *rank_axis(Job *job, const tauscan_axis *axis, const double **edges) {
    Ranked *ranks = NEW(job, Ranked, axis->count);
    double *values = NEW(job, double, axis->count), *own = NEW(job, double, axis->count + 1);
    for (size_t i = 0; i < axis->count; i++)
        ranks[i] = (Ranked){tauscan_axis_value(axis, i), i};
    qsort(ranks, axis->count, sizeof *ranks, by_leading_double);
    for (size_t i = 0; i < axis->count; i++)
        values[i] = ranks[i].value;
    const tauscan_axis sorted = {.count = axis->count, .logarithmic = axis->logarithmic, .values = values};
    own[0] = cell_edge(&sorted, 0, -1);
    for (size_t i = 0; i < axis->count; i++)
        own[i + 1] = cell_edge(&sorted, i, 1);
    *edges = own;
    return ranks;
}

static void draw_cells(const Map *map, const Rgb *colors) {
    Plot *plot = map->plot;
    Cells cells = {.count = {map->axes[ACROSS].count, map->axes[UP].count}};
    const Ranked *ranks[2];
    for (int i = ACROSS; i <= UP; i++) {
        ranks[i] = rank_axis(plot->job, &map->axes[i], &cells.edges[i]);
        plot_range(plot, i, cells.edges[i][0], cells.edges[i][cells.count[i]]);
        plot->panel.axis[i].log = map->axes[i].logarithmic && map->axes[i].low > 0;
    }
    Rgb *sorted = NEW(plot->job, Rgb, cells.count[ACROSS] * cells.count[UP]);
    for (size_t i = 0; i < cells.count[ACROSS]; i++)
        for (size_t j = 0; j < cells.count[UP]; j++)
            sorted[i * cells.count[UP] + j] = colors[ranks[ACROSS][i].index * cells.count[UP] + ranks[UP][j].index];
    cells.colors = sorted;
    plot_cells(plot, &cells);
}

static void draw_map(Map *map) {
    Plot *plot = map->plot;
    const size_t count = map->axes[0].count * map->axes[1].count;
    const int column = colored_column(map, "regime");
    const double *values = cell_values(map, column, count);
    Rgb *colors = NEW(plot->job, Rgb, count);
    plot_labels(plot, map->sweep->columns[0].name, map->sweep->columns[1].name);
    if (column == NONE)
        color_by_class(plot, values, count, colors);
    else
        color_by_scale(plot, map->sweep->columns[column].name, values, count, colors);
    draw_cells(map, colors);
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
    plot->height = 1.8 + 1.9 * count;
    for (int i = 0; i < count; i++) {
        const tauscan_range range = axis_range(map->axes);
        plot_range(plot, ACROSS, range.low, range.high);
        plot->panel.axis[ACROSS].log = map->axes->logarithmic && map->axes->low > 0;
        plot_labels(plot, sweep->columns[0].name, sweep->columns[columns[i]].name);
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
    Map map = {.plot = plot_new(job, figure, 7, 6.2, plot_model_title(model)),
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
