/* The bifurcation diagram: extrema as a density, with the local analysis on top. */
#include "integrate/points.h"
#include "model/system.h"
#include "plot/plot.h"

#include <math.h>

/* A vector figure draws a dot for each pixel that it would fill, unless there are more than this. */
enum { MOST_VECTOR_DOTS = 40000 };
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

/* Of one trajectory, variable and kind. */
static bool are_of_one_series(const tauscan_table *points, size_t a, size_t b) {
    for (int column = 0; column < COLUMN_VALUE; column++)
        if (table_cell(points, a, column) != table_cell(points, b, column))
            return false;
    return true;
}

static bool is_even(const tauscan_axis *axis) {
    const double first = tauscan_axis_value(axis, 0),
                 step = (tauscan_axis_value(axis, axis->count - 1) - first) / (double)(axis->count - 1);
    bool even = step != 0 && !axis->logarithmic;
    for (size_t i = 0; i < axis->count && axis->values; i++)
        even &= fabs(axis->values[i] - first - (double)i * step) < 1e-3 * fabs(step);
    return even;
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
    const tauscan_interval wished = plot_wished_range(canvas->plot, UP, (tauscan_interval){canvas->low, canvas->high});
    canvas->low = wished.low;
    canvas->high = wished.high;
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
        if (!(fabs(height) < 2 * ROWS))
            continue;
        for (long pixel = LARGER(lround(height) - 2, 0); pixel <= SMALLER(lround(height) + 2, ROWS - 1); pixel++)
            density[2 * (column * ROWS + pixel) + layer] +=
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
        while (end < points->row_count && are_of_one_series(points, first, end))
            end++;
        if (is_shown(canvas, first))
            add_trajectory(canvas, first, end, columns, density);
    }
    Rgb *colors = NEW(plot->job, Rgb, ROWS * columns);
    for (size_t pixel = 0; pixel < (size_t)ROWS * (size_t)columns; pixel++) {
        double color[3] = {255, 255, 255};
        for (size_t layer = 0; layer < 2; layer++) {
            const double cover = 1 - exp(-sqrt(90 * density[2 * pixel + layer] / trajectories));
            for (int channel = 0; channel < 3; channel++)
                color[channel] *= 1 - cover * (1 - inks[layer][channel] / 255);
        }
        colors[pixel] = (Rgb)color[0] << 16 | (Rgb)color[1] << 8 | (Rgb)color[2];
    }
    const double half = (canvas->range.high - canvas->range.low) / (columns - 1) / 2;
    plot_image(
        plot, colors, (size_t[]){(size_t)columns, ROWS},
        (tauscan_interval[]){{canvas->range.low - half, canvas->range.high + half}, {canvas->low, canvas->high}});
    plot_key(plot, "with lines lw 2 lc rgb '#00468C'", "maxima");
    plot_key(plot, "with lines lw 2 lc rgb '#C85000'", "minima");
}

/* Whether an earlier extremum of the same trajectory and kind would hide this one. */
static bool is_hidden(const Canvas *canvas, size_t row) {
    const tauscan_table *points = &canvas->diagram->points;
    const double value = table_cell(points, row, COLUMN_VALUE);
    const double pixel = (plot_is_log(canvas->plot, UP) ? fabs(value) : canvas->high - canvas->low) / ROWS;
    for (size_t earlier = row; earlier-- > 0 && are_of_one_series(points, earlier, row);)
        if (fabs(table_cell(points, earlier, COLUMN_VALUE) - value) < pixel)
            return true;
    return false;
}

static bool suits_dots(const Canvas *canvas) {
    const tauscan_axis *axis = canvas->axis;
    if (axis->count < DENSE || !is_even(axis) || plot_is_log(canvas->plot, ACROSS) || plot_is_log(canvas->plot, UP) ||
        !(canvas->low < canvas->high))
        return true;
    if (!plot_is_vector(canvas->plot))
        return false;
    size_t dots = 0;
    for (size_t row = 0; row < canvas->diagram->points.row_count && dots <= MOST_VECTOR_DOTS; row++)
        dots += is_shown(canvas, row) && !is_hidden(canvas, row);
    return dots <= MOST_VECTOR_DOTS;
}

static void draw_dots(const Canvas *canvas) {
    enum { MANY = 100 };
    const tauscan_table *points = &canvas->diagram->points;
    Plot *plot = canvas->plot;
    const double size = canvas->axis->count >= DENSE ? 0.12 : canvas->axis->count > MANY ? 0.18 : 0.4;
    for (int minima = 0; minima < 2; minima++) {
        const char *color = minima ? VERMILION : BLUE;
        for (size_t row = 0; row < points->row_count; row++)
            if (is_shown(canvas, row) && (table_cell(points, row, COLUMN_KIND) == TAUSCAN_KIND_MIN) == minima &&
                !is_hidden(canvas, row))
                PLOT_ROW(plot, table_cell(points, row, 0), table_cell(points, row, COLUMN_VALUE));
        if (plot->rows_in_set > 0)
            plot_key(plot, job_format(plot->job, "with points pt 7 ps 0.5 lc rgb '%s'", color),
                     minima ? "minima" : "maxima");
        plot_curve(plot, job_format(plot->job, "with points pt 7 ps %g lc rgb '%s'", size, color), NULL);
    }
}

/* A gap in the diagram must not pass for an oversight. */
static void remark_on_deaths(const Canvas *canvas) {
    const tauscan_table *sweep = &canvas->diagram->sweep;
    const int status = table_column(sweep, "status");
    for (int fate = TAUSCAN_EXTINCT; fate_labels[fate] && status != NONE; fate++) {
        size_t count = 0;
        for (size_t row = 0; row < sweep->row_count; row++)
            count += table_cell(sweep, row, status) == fate;
        if (count > 0)
            plot_remark(canvas->plot, INK,
                        job_format(canvas->plot->job, "%zu of %zu trajectories ended as %s, and are not shown", count,
                                   sweep->row_count, fate_labels[fate]));
    }
}

static void draw_exponent(Canvas *canvas) {
    Plot *plot = canvas->plot;
    const tauscan_table *sweep = &canvas->diagram->sweep;
    const int column = table_column(sweep, "lyapunov");
    plot->panel.axis[UP].zero_line = true;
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
    Plot *plot = plot_new(job, figure, 8.5, with_exponent ? 7 : 5.6, plot_model_title(model));
    Canvas canvas = {
        .plot = plot, .axis = axis, .diagram = diagram, .variable = plot_variable(plot, model->quantities)};
    find_extent(&canvas);
    const tauscan_overlay given = overlay_complete(job, overlay);

    plot_range(plot, ACROSS, canvas.range.low, canvas.range.high);
    plot->panel.axis[ACROSS].log = axis->logarithmic && axis->low > 0;
    plot->panel.no_grid = true;
    plot->panel.weight = 2.5;
    plot_labels(plot, canvas.range.name, model->quantities[canvas.variable]);
    remark_on_deaths(&canvas);
    (suits_dots(&canvas) ? draw_dots : draw_density)(&canvas);
    Axis *up = &plot->panel.axis[UP];
    if (plot_is_log(plot, UP))
        plot_range(plot, UP, isinf(up->least_positive) ? canvas.low : up->least_positive / 2, 2 * canvas.high);
    else
        plot_range(plot, UP, canvas.low, canvas.high);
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
