/* Colours: of curves, and of pictures made of cells. */
#include "plot/plot.h"

#include <math.h>

/* More rectangles make a file that is slow to open. */
enum { MOST_RECTANGLES = 20000, SCALE_CELLS = 96 };
#define EVEN_WITHIN 1e-6 /* of a cell */

Rgb ramp_color(Ramp ramp, double share) {
    static const Rgb viridis[] = {0x440154, 0x414487, 0x2A788E, 0x22A884, 0x7AD151, 0xFDE725},
                     blue_to_red[] = {0x2166AC, 0x92C5DE, 0xF7F7F7, 0xF4A582, 0xB2182B};
    const Rgb *stops = ramp == RAMP_VIRIDIS ? viridis : blue_to_red;
    const int gaps = (ramp == RAMP_VIRIDIS ? COUNT_OF(viridis) : COUNT_OF(blue_to_red)) - 1;
    const double place = fmin(fmax(share, 0), 1) * gaps;
    const int below = SMALLER((int)place, gaps - 1);
    Rgb color = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = stops[below] >> shift & 0xFF, to = stops[below + 1] >> shift & 0xFF;
        color |= (Rgb)lround(from + (to - from) * (place - below)) << shift;
    }
    return color;
}

const char *plot_color(Plot *plot, int index, int count) {
    static const char *const distinct[DISTINCT_COLORS] = {BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK};
    const double darker_part = 0.9; /* of viridis: its yellow is too faint for a line */
    return count <= DISTINCT_COLORS
               ? distinct[index]
               : job_format(plot->job, "#%06X", ramp_color(RAMP_VIRIDIS, darker_part * index / (count - 1)));
}

void plot_image(Plot *plot, const Rgb *colors, const size_t *count, const tauscan_interval *extent) {
    const double dx = (extent[ACROSS].high - extent[ACROSS].low) / (double)count[ACROSS],
                 dy = (extent[UP].high - extent[UP].low) / (double)count[UP];
    plot_raw(plot, job_format(plot->job,
                              "pixels binary skip=%zu array=(%zu,%zu) format='%%uchar%%uchar%%uchar' dx=%.17g dy=%.17g "
                              "origin=(%.17g,%.17g) with rgbimage",
                              plot->pixels.length, count[ACROSS], count[UP], dx, dy, extent[ACROSS].low + dx / 2,
                              extent[UP].low + dy / 2));
    for (size_t row = 0; row < count[UP]; row++)
        for (size_t column = 0; column < count[ACROSS]; column++) {
            const Rgb color = colors[column * count[UP] + row];
            const unsigned char bytes[] = {(unsigned char)(color >> 16), (unsigned char)(color >> 8),
                                           (unsigned char)color};
            text_append(&plot->pixels, (const char *)bytes, sizeof bytes);
        }
}

static bool suits_an_image(const Plot *plot, const Cells *cells, int axis) {
    const double *edges = cells->edges[axis],
                 width = (edges[cells->count[axis]] - edges[0]) / (double)cells->count[axis];
    bool even = cells->count[axis] > 1 && width > 0 && !plot_is_log(plot, axis);
    for (size_t i = 0; i < cells->count[axis]; i++)
        even &= fabs(edges[i + 1] - edges[i] - width) < EVEN_WITHIN * width;
    return even;
}

/* Cells of one colour above each other make one rectangle. */
static bool starts_rectangle(const Cells *cells, size_t cell) {
    return cell % cells->count[UP] == 0 || cells->colors[cell] != cells->colors[cell - 1];
}

void plot_cells(Plot *plot, const Cells *cells) {
    const size_t rows = cells->count[UP], total = cells->count[ACROSS] * rows;
    const double *x = cells->edges[ACROSS], *y = cells->edges[UP];
    size_t rectangles = 0;
    for (size_t cell = 0; cell < total; cell++)
        rectangles += starts_rectangle(cells, cell);
    plot->panel.no_grid = true;
    if ((!plot_is_vector(plot) || rectangles > MOST_RECTANGLES) && suits_an_image(plot, cells, ACROSS) &&
        suits_an_image(plot, cells, UP)) {
        plot_image(plot, cells->colors, cells->count,
                   (tauscan_interval[]){{x[0], x[cells->count[ACROSS]]}, {y[0], y[rows]}});
        return;
    }
    for (size_t cell = 0, end = 1; cell < total; cell = end++) {
        while (end < total && !starts_rectangle(cells, end))
            end++;
        const double left = x[cell / rows], right = x[cell / rows + 1], bottom = y[cell % rows],
                     top = y[(end - 1) % rows + 1];
        PLOT_ROW(plot, (left + right) / 2, (bottom + top) / 2, left, right, bottom, top, cells->colors[cell]);
    }
    /* The border closes the seams that smoothing would leave between them. */
    plot_curve(plot, "using 1:2:3:4:5:6:7 with boxxyerror lw 0.4 lc rgb variable fs solid 1 border", NULL);
}

void plot_color_scale(Plot *plot, Ramp ramp, double low, double high, const char *label) {
    const Panel owner = plot->panel;
    plot->panel = panel_blank(plot->job, MOST_PLOT_COLUMNS);
    Rgb colors[SCALE_CELLS];
    double edges[SCALE_CELLS + 1] = {low};
    for (int i = 0; i < SCALE_CELLS; i++) {
        colors[i] = ramp_color(ramp, (i + 0.5) / SCALE_CELLS);
        edges[i + 1] = low + (high - low) * (i + 1) / SCALE_CELLS;
    }
    plot_labels(plot, "", label);
    plot_range(plot, ACROSS, 0, 1);
    plot_range(plot, UP, low, high);
    plot_cells(plot, &(Cells){colors, {1, SCALE_CELLS}, {(double[]){0, 1}, edges}});
    Panel *scale = NEW(plot->job, Panel, 1);
    *scale = plot->panel;
    plot->panel = owner;
    plot->panel.scale = scale;
}
