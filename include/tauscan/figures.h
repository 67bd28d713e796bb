/* The look of a figure, and one function that draws any result in it. Include tauscan.h. */
#ifndef TAUSCAN_FIGURES_H
#define TAUSCAN_FIGURES_H

#include "cases.h"
#include "cycles.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Of the variables in a figure against time. */
typedef enum {
    TAUSCAN_LAYOUT_AUTO,
    TAUSCAN_LAYOUT_TOGETHER,  /* in one panel */
    TAUSCAN_LAYOUT_PANELS,    /* each in its own */
    TAUSCAN_LAYOUT_SPACE_TIME /* each as a row of colours */
} tauscan_layout;

/* Start from {sizeof(tauscan_style)}, set the fields that you need, and point options.style at it. The labels and
 * ranges are those of the figure's first panel, like `log_x` and `log_y` of tauscan_figure. */
typedef struct tauscan_style {
    size_t size;
    const char *x_label, *y_label;
    tauscan_interval x_range, y_range; /* an end that is NaN follows the data */
    double width, height;              /* in inches */
    const char *font;
    double font_size; /* in points */
    double dpi;       /* of a PNG */
    /* Against time */
    const char *variables; /* those to draw, split by commas. The name of an array stands for its elements. */
    tauscan_layout layout;
} tauscan_style;

/* Start from {sizeof(tauscan_subject)}, and set the model, one result, and what that needs. */
typedef struct {
    size_t size;
    const tauscan_model *model;
    const tauscan_table *series;
    const tauscan_table *sweep;
    const tauscan_diagram *diagram;
    const tauscan_grid *grid; /* of either of those two */
    const tauscan_equilibrium_list *equilibria;
    const tauscan_details *details; /* of those; may be NULL */
    const tauscan_root_list *roots;
    const tauscan_hopf_list *hopf;
    const tauscan_chart *chart;
    const tauscan_hopf_cases *hopf_cases;
    const tauscan_orbit_list *cycles;
    const tauscan_orbit_chart *cycle_curves;
    const tauscan_verification *verification;
    const tauscan_validation *validation;
} tauscan_subject;

/* Draws the result as its tauscan_plot_ function does, in options.style. The options should otherwise be those that
 * gave the result. A subject with no result only checks that the figure could be drawn. */
TAUSCAN_API tauscan_status tauscan_draw(const tauscan_figure *figure, const tauscan_subject *subject,
                                        const tauscan_options *options, tauscan_error *error);

#ifdef __cplusplus
}
#endif

#endif
