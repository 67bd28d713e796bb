/* Building a figure: columns of stacked panels, which share their column's x axis, under one title and one key. Text
 * from users reaches gnuplot only through plot_quote. */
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
enum { DISTINCT_COLORS = 7 };

typedef struct {
    double place;
    const char *text;
} Tick;

typedef struct {
    const char *label;
    double low, high;      /* of the data, until the range is settled */
    double least_positive; /* of the data */
    bool fixed;            /* the range is given, and the data do not widen it */
    bool log, whole;       /* the latter has ticks at whole numbers only */
    bool zero_line;
    Tick *names; /* in place of numbers */
    int name_count;
} Axis;

enum { ACROSS, UP, DEPTH, AXES };

typedef struct Panel {
    Axis axis[AXES];
    Text curves;
    int column;
    double weight; /* its height, beside the others of its column */
    bool no_grid;
    bool solid;          /* in three dimensions */
    bool of_variables;   /* the style's y range and scale hold for it, as for the first */
    struct Panel *scale; /* of its colours, or NULL */
} Panel;

typedef struct {
    const char *style, *text;
} KeyEntry;

enum { MOST_PLOT_COLUMNS = 4 };

typedef struct {
    Job *job;
    const tauscan_figure *figure;
    tauscan_style style;
    double width, height; /* in inches, unless the style has its own */
    const char *title;
    KeyEntry *key, *remarks; /* the latter stand under the title, and their style is a colour */
    int key_count, remark_count;
    Panel panel, *panels; /* the one in hand, and those that are done */
    int panel_count;
    double column_weight[MOST_PLOT_COLUMNS];
    Text data, pixels;
    int set_count, rows_in_set;
    bool line_open;
} Plot;

/* ---- plot.c ---- */

/* ".png", ".svg" or ".pdf". Fails for any other. */
const char *figure_ending(Job *job, const tauscan_figure *figure);
/* The caller's overlay, which may be NULL or of an older release, with the fields that it lacks zero. */
tauscan_overlay overlay_complete(Job *job, const tauscan_overlay *given);

/* The title holds unless the figure has its own. It may be NULL. */
Plot *plot_new(Job *job, const tauscan_figure *figure, double width, double height, const char *title);
/* The model's name, without its folder. */
const char *plot_model_title(const tauscan_model *model);
bool plot_is_vector(const Plot *plot);
const char *plot_quote(const Plot *plot, const char *text);
/* The position of figure->variable among `names`, which end in NULL. */
int plot_variable(const Plot *plot, const char *const *names);
void plot_remark(Plot *plot, const char *color, const char *text);

/* These are of the panel in hand. */
void plot_labels(Plot *plot, const char *x, const char *y);
void plot_range(Plot *plot, int axis, double low, double high);
void plot_include(Plot *plot, int axis, double value);
/* With the style's wishes. */
bool plot_is_log(const Plot *plot, int axis);
tauscan_interval plot_wished_range(const Plot *plot, int axis, tauscan_interval otherwise);

/* A row of the current data set. One with a number that is not finite breaks the line instead. */
void plot_row(Plot *plot, const double *values, int count);
#define PLOT_ROW(plot, ...) plot_row((plot), (double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))
void plot_break(Plot *plot);
/* Ends the data set, and adds it to the panel unless it is empty. `title` may be NULL. */
void plot_curve(Plot *plot, const char *style, const char *title);
/* Adds gnuplot's own words for a curve, such as a function. */
void plot_raw(Plot *plot, const char *words);
/* An entry of the key, unless it has one of that text. */
void plot_key(Plot *plot, const char *style, const char *text);
Panel panel_blank(Job *job, int column);
/* Ends the panel. The next stands below it, unless a new column is begun, with a width beside the first one's. */
void plot_panel(Plot *plot);
void plot_column(Plot *plot, double weight);

/* ---- colors.c ---- */

typedef uint32_t Rgb;
typedef enum { RAMP_VIRIDIS, RAMP_BLUE_TO_RED } Ramp;
Rgb ramp_color(Ramp ramp, double share);
/* For one of `count` curves. */
const char *plot_color(Plot *plot, int index, int count);
/* A bar beside the panel in hand. */
void plot_color_scale(Plot *plot, Ramp ramp, double low, double high, const char *label);

/* A rectangle of colours, by column and then by row from the bottom. There is one edge more than cells each way. */
typedef struct {
    const Rgb *colors;
    size_t count[2];
    const double *edges[2];
} Cells;

/* As rectangles or, where those would be too many, as an image. */
void plot_cells(Plot *plot, const Cells *cells);
/* Evenly spaced between the outer edges. */
void plot_image(Plot *plot, const Rgb *colors, const size_t *count, const tauscan_interval *extent);

/* ---- ticks.c ---- */

typedef struct {
    Tick *ticks;
    int count, longest; /* the latter in characters */
} Ticks;

int text_width(const char *text);
/* Pads the range of the data, or gives one to an axis without any. */
void axis_settle(Axis *axis);
/* For an axis that is so many characters long. Labels that stand side by side need their own width too. */
Ticks ticks_for(Job *job, const Axis *axis, double length, bool side_by_side);

/* ---- layout.c and render.c ---- */

/* Settles the size and the ranges, and returns gnuplot's commands. */
const char *plot_lay_out(Plot *plot);
void plot_finish(Plot *plot);

/* ---- The figures ---- */

void plot_hopf(Job *job, const tauscan_figure *figure, const tauscan_hopf_list *list);
void plot_branches(Job *job, const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                   const tauscan_details *details);
void plot_roots(Job *job, const tauscan_figure *figure, const tauscan_root_list *list);
void plot_chart(Job *job, const tauscan_figure *figure, const tauscan_chart *chart);
void plot_cycles(Job *job, const tauscan_figure *figure, const tauscan_orbit_list *list);
void plot_cycle_curves(Job *job, const tauscan_figure *figure, const tauscan_orbit_chart *chart);
void plot_verification(Job *job, const tauscan_figure *figure, const tauscan_verification *verification);
void plot_validation(Job *job, const tauscan_figure *figure, const tauscan_validation *validation);
void plot_hopf_cases(Job *job, const tauscan_figure *figure, const tauscan_hopf_cases *all);
void plot_series(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_table *series);
void plot_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                  const tauscan_diagram *diagram, const tauscan_overlay *overlay);
void plot_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                const tauscan_table *sweep, const tauscan_overlay *overlay);
/* Whether one could be drawn for this model. */
void plot_check(Job *job, const tauscan_figure *figure, const tauscan_model *model);

/* Parts of them that figures of ensembles draw on top. With no `color`, each kind of cycle curve has its own. */
void draw_equilibrium(Plot *plot, const tauscan_hopf_list *list, int variable, double low, double high);
void draw_hopf_curves(Plot *plot, const tauscan_chart *chart, const char *color, bool by_criticality);
void draw_cycles_on_diagram(Plot *plot, const tauscan_orbit_list *list, int variable);
void draw_cycle_curves(Plot *plot, const tauscan_orbit_chart *chart, const char *color);

#endif
