/* The bifurcation diagram: extrema as a density, with the local analysis on top. */
#include "integrate/points.h"
#include "model/system.h"
#include "plot/plot.h"

#include <math.h>

enum { ROWS = 900, MOST_COLUMNS = 1500, DENSE = 400, COLUMN_VALUE = 4, COLUMN_KIND = 3, COLUMN_VARIABLE = 2 };

typedef struct {
    Plot *plot;
    const tauscan_axis *axis;
    const tauscan_diagram *diagram;
    int variable;
    tauscan_range range;
    double low, high; /* of the values */
} Canvas;

static bool is_shown(const Canvas *canvas, size_t row) {
    return table_cell(&canvas->diagram->points, row, COLUMN_VARIABLE) == canvas->variable;
}

static void find_extent(Canvas *canvas) {
    const tauscan_table *points = &canvas->diagram->points;
    canvas->range = axis_range(canvas->axis);
    canvas->range.name = points->columns[0].name;
    double low = NAN, high = NAN;
    for (size_t row = 0; row < points->row_count; row++)
        if (is_shown(canvas, row)) {
            low = fmin(low, table_cell(points, row, COLUMN_VALUE));
            high = fmax(high, table_cell(points, row, COLUMN_VALUE));
        }
    const double pad = fmax(0.04 * (high - low), 1e-3 * fabs(high));
    canvas->low = pad > 0 ? low - pad : -1;
    canvas->high = pad > 0 ? high + pad : 1;
}

/* Adds one trajectory's extrema of one kind, with a total weight of 1, each spread over a few rows. */
static void add_trajectory(const Canvas *canvas, size_t first, size_t end, int columns, float *density) {
    const tauscan_table *points = &canvas->diagram->points;
    const double share = (table_cell(points, first, 0) - canvas->range.low) / (canvas->range.high - canvas->range.low);
    const long column = lround(share * (columns - 1)),
               layer = table_cell(points, first, COLUMN_KIND) == TAUSCAN_KIND_MIN;
    for (size_t row = first; row < end; row++) {
        const double height =
            (table_cell(points, row, COLUMN_VALUE) - canvas->low) / (canvas->high - canvas->low) * ROWS - 0.5;
        for (long pixel = LARGER(lround(height) - 2, 0); pixel <= SMALLER(lround(height) + 2, ROWS - 1); pixel++)
            density[2 * (pixel * columns + column) + layer] +=
                (float)(fmax(1.7 - fabs((double)pixel - height), 0) / (double)(end - first));
    }
}

static void draw_density(const Canvas *canvas) {
    static const double inks[2][3] = {{0, 70, 140}, {200, 80, 0}};
    Plot *plot = canvas->plot;
    const tauscan_table *points = &canvas->diagram->points;
    const int columns = (int)SMALLER(canvas->axis->count, MOST_COLUMNS);
    const double trajectories = (double)canvas->diagram->sweep.row_count / columns;
    float *density = NEW(plot->job, float, 2 * ROWS * columns);
    for (size_t first = 0, end = 1; first < points->row_count; first = end++) {
        for (bool same = true; same && end < points->row_count; end += same)
            for (int column = 0; column < COLUMN_VALUE; column++)
                same &= table_cell(points, end, column) == table_cell(points, first, column);
        if (is_shown(canvas, first))
            add_trajectory(canvas, first, end, columns, density);
    }
    for (size_t pixel = 0; pixel < (size_t)ROWS * (size_t)columns; pixel++) {
        double color[3] = {255, 255, 255};
        for (size_t layer = 0; layer < 2; layer++) {
            const double cover = 1 - exp(-sqrt(90 * density[2 * pixel + layer] / trajectories));
            for (int channel = 0; channel < 3; channel++)
                color[channel] *= 1 - cover * (1 - inks[layer][channel] / 255);
        }
        text_append(
            &plot->pixels,
            (const char *)(unsigned char[]){(unsigned char)color[0], (unsigned char)color[1], (unsigned char)color[2]},
            3);
    }
    const double height = (canvas->high - canvas->low) / ROWS;
    plot_raw(plot,
             job_format(plot->job,
                        "pixels binary array=(%d,%d) format='%%uchar%%uchar%%uchar' dx=%.17g dy=%.17g "
                        "origin=(%.17g,%.17g) with rgbimage",
                        columns, ROWS, (canvas->range.high - canvas->range.low) / (columns - 1), height,
                        canvas->range.low, canvas->low + height / 2),
             NULL);
    plot_raw(plot, "keyentry with lines lw 2 lc rgb '#00468C'", "maxima");
    plot_raw(plot, "keyentry with lines lw 2 lc rgb '#C85000'", "minima");
}

/* For few or uneven values of the parameter. */
static void draw_dots(const Canvas *canvas) {
    const tauscan_table *points = &canvas->diagram->points;
    for (int minima = 0; minima < 2; minima++) {
        for (size_t row = 0; row < points->row_count; row++)
            if (is_shown(canvas, row) && (table_cell(points, row, COLUMN_KIND) == TAUSCAN_KIND_MIN) == minima)
                PLOT_ROW(canvas->plot, table_cell(points, row, 0), table_cell(points, row, COLUMN_VALUE));
        plot_curve(canvas->plot,
                   job_format(canvas->plot->job, "with points pt 7 ps %g lc rgb '%s'",
                              canvas->axis->count > 100 ? 0.18 : 0.4, minima ? VERMILION : BLUE),
                   minima ? "minima" : "maxima");
    }
}

static void draw_exponent(Canvas *canvas) {
    Plot *plot = canvas->plot;
    const tauscan_table *sweep = &canvas->diagram->sweep;
    const int column = table_column(sweep, "lyapunov");
    text_add(
        &plot->script,
        "set origin 0, 0\nset size 1, 0.31\nset bmargin\nset tmargin 0.5\nset format x\nset autoscale y\nset grid\n"
        "set xzeroaxis lt 1 lc rgb '#777777'\n");
    plot_labels(plot, canvas->range.name, "Lyapunov exponent");
    for (size_t row = 0; row < sweep->row_count; row++)
        PLOT_ROW(plot, table_cell(sweep, row, 0), table_cell(sweep, row, column));
    plot_curve(plot,
               sweep->members > 1 ? "with points pt 7 ps 0.2 lc rgb '" INK "'" : "with lines lw 0.9 lc rgb '" INK "'",
               NULL);
    plot_panel(plot);
}

void plot_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                  const tauscan_diagram *diagram, const tauscan_overlay *overlay) {
    job_require(job, model, "model");
    job_require(job, axis, "axis");
    job_require(job, diagram, "diagram");
    const bool with_exponent = table_column(&diagram->sweep, "lyapunov_uncertainty") >= 0;
    Plot *plot = plot_new(job, figure, 9, with_exponent ? 7.4 : 5.8);
    Canvas canvas = {.plot = plot,

                     .axis = axis,
                     .diagram = diagram,
                     .variable = plot_variable(plot, model->quantities)};
    find_extent(&canvas);
    const tauscan_overlay given = overlay_complete(job, overlay);

    plot_layout(plot, 1, 1, model->source.name);
    plot_x_range(plot, canvas.range.low, canvas.range.high);
    text_add(&plot->script,
             "set yrange [%.17g:%.17g]\nset key above horizontal left\nunset grid\nset lmargin 10\nset rmargin 3\n%s%s",
             canvas.low, canvas.high, axis->logarithmic && axis->low > 0 ? "set logscale x\n" : "",
             with_exponent ? "set origin 0, 0.31\nset size 1, 0.655\nset bmargin 0.5\nset format x ''\n" : "");
    plot_labels(plot, with_exponent ? "" : canvas.range.name, model->quantities[canvas.variable]);
    if (axis->count >= DENSE && !axis->values && !axis->logarithmic && canvas.range.low < canvas.range.high)
        draw_density(&canvas);
    else
        draw_dots(&canvas);
    if (given.hopf && (size_t)canvas.variable < given.hopf->variables.count)
        draw_equilibrium(plot, given.hopf, canvas.variable, canvas.low, canvas.high);
    if (given.cycles && (size_t)canvas.variable < given.cycles->variables.count)
        draw_cycles_on_diagram(plot, given.cycles, canvas.variable);
    plot_panel(plot);
    if (with_exponent)
        draw_exponent(&canvas);
    plot_finish(plot);
}

tauscan_status tauscan_draw_diagram(const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                                    const tauscan_diagram *diagram, const tauscan_overlay *overlay,
                                    tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_diagram(job, figure, model, axis, diagram, overlay));
}
