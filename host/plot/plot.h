/* Building a gnuplot script and its data, and running it. Text from users reaches the script only
 * through plot_quote. */
#ifndef TAUSCAN_PLOT_H
#define TAUSCAN_PLOT_H

#include "base/text.h"
#include "io/table.h"

/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
#define BLUE "#0072B2"
#define VERMILION "#D55E00"
#define GREEN "#009E73"
#define ORANGE "#E69F00"
#define SKY "#56B4E9"
#define PURPLE "#CC79A7"
#define YELLOW "#F0E442"
#define INK "#222222"

typedef struct {
    Job *job;
    const tauscan_figure *figure;
    double width, height; /* in inches */
    Text script, data;
    Text pixels; /* of the one image that a figure may have */
    Text curves; /* of the panel being built */
    int set_count, rows_in_set;
    bool line_open;
} Plot;

/* ".png", ".svg" or ".pdf". Fails for any other. */
const char *figure_ending(Job *job, const tauscan_figure *figure);
/* The caller's overlay, which may be NULL or of an older release, with the fields that it lacks zero. */
tauscan_overlay overlay_complete(Job *job, const tauscan_overlay *given);

Plot *plot_new(Job *job, const tauscan_figure *figure, double width, double height);
const char *plot_quote(Plot *plot, const char *text);
const char *plot_color(int index);
void plot_labels(Plot *plot, const char *x, const char *y);
void plot_x_range(Plot *plot, double low, double high);
/* Several panels under the figure's title; a layout of 1 by 1 for a single one. */
void plot_layout(Plot *plot, int rows, int columns, const char *default_title);

/* A row of the current data set. One with a number that is not finite breaks the line instead. */
void plot_row(Plot *plot, const double *values, int count);
#define PLOT_ROW(plot, ...) plot_row((plot), (double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))
void plot_break(Plot *plot);
/* Ends the data set, and adds it to the panel unless it is empty. `title` may be NULL. */
void plot_curve(Plot *plot, const char *style, const char *title);
/* Adds gnuplot's own words for a curve, such as a function. */
void plot_raw(Plot *plot, const char *words, const char *title);
void plot_panel(Plot *plot);
/* render.c */
void plot_finish(Plot *plot);

/* The position of figure->variable among `names`, which end in NULL. */
int plot_variable(const Plot *plot, const char *const *names);

/* analysis.c: parts that figures of ensembles draw on top. */
void draw_equilibrium(Plot *plot, const tauscan_hopf_list *list, int variable, double low, double high);
void draw_hopf_curves(Plot *plot, const tauscan_chart *chart, const char *color, bool by_criticality);

/* cycles.c, likewise. With no `color`, each kind of curve has its own. */
void draw_cycles_on_diagram(Plot *plot, const tauscan_orbit_list *list, int variable);
void draw_cycle_curves(Plot *plot, const tauscan_orbit_chart *chart, const char *color);

/* diagram.c and sweep.c */
void plot_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                  const tauscan_diagram *diagram, const tauscan_overlay *overlay);
void plot_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                const tauscan_table *sweep, const tauscan_overlay *overlay);

/* series.c */
void phase_check(Job *job, const tauscan_model *model, const char *phase);

#endif
