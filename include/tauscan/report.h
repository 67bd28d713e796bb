/* Writing results and drawing figures. Include tauscan.h. */
#ifndef TAUSCAN_REPORT_H
#define TAUSCAN_REPORT_H

#include "ensemble.h"
#include "verify.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Files -------------------------------------------------------------------------------- */

/* A table is written as CSV where text is asked for. Only tables can be written as NumPy arrays. */
typedef enum { TAUSCAN_TEXT, TAUSCAN_CSV, TAUSCAN_JSON, TAUSCAN_NPY } tauscan_format;

/* A file that appears, whole, when it is committed. */
typedef struct tauscan_output tauscan_output;

/* `path` may be NULL for standard output. */
TAUSCAN_API tauscan_status tauscan_output_open(const char *path, tauscan_format format, tauscan_output **out,
                                               tauscan_error *error);
/* For a sweep or a diagram: keeps a checkpoint beside `path` as rows arrive. With `resume`, takes up the one that is
 * there, and sets `resume_from` for the options. Rows of any other sweep are then refused. */
TAUSCAN_API tauscan_status tauscan_output_open_resumable(const char *path, tauscan_format format, bool resume,
                                                         uint64_t *resume_from, tauscan_output **out,
                                                         tauscan_error *error);
TAUSCAN_API tauscan_sink tauscan_output_sink(tauscan_output *output);
/* A sweep or diagram that writes to this output's sink then also returns its rows, as a plot needs them; with
 * those of the run that it resumes. */
TAUSCAN_API void tauscan_output_hold_rows(tauscan_output *output);
/* The most threads that format rows. Default: all. */
TAUSCAN_API void tauscan_output_set_threads(tauscan_output *output, int threads);
/* Where warnings about the file go, such as that an earlier run's checkpoint was set aside. */
TAUSCAN_API void tauscan_output_set_note(tauscan_output *output, void (*note)(void *context, const char *text),
                                         void *context);
TAUSCAN_API tauscan_status tauscan_output_commit(tauscan_output *output, tauscan_error *error);
/* Removes what was not committed, unless there is a checkpoint to resume from; returns whether there is. */
TAUSCAN_API bool tauscan_output_close(tauscan_output *output);

TAUSCAN_API tauscan_status tauscan_write_bytes(tauscan_output *output, const void *bytes, size_t size,
                                               tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_table(tauscan_output *output, const tauscan_table *table,
                                               tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_equilibria(tauscan_output *output, const tauscan_equilibrium_list *list,
                                                    tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_roots(tauscan_output *output, const tauscan_root_list *list,
                                               tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_hopf(tauscan_output *output, const tauscan_hopf_list *list,
                                              tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_chart(tauscan_output *output, const tauscan_chart *chart,
                                               tauscan_error *error);
/* As the tauscan_write_ functions for these results, with their details, which may be NULL. */
TAUSCAN_API tauscan_status tauscan_report_equilibria(tauscan_output *output, const tauscan_equilibrium_list *list,
                                                     const tauscan_details *details, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_report_hopf(tauscan_output *output, const tauscan_hopf_list *list,
                                               const tauscan_details *details, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_report_chart(tauscan_output *output, const tauscan_chart *chart,
                                                const tauscan_details *details, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_verification(tauscan_output *output, const tauscan_verification *verification,
                                                      tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_code_report(tauscan_output *output, const tauscan_code *code,
                                                     tauscan_error *error);

typedef struct {
    const tauscan_device *device; /* one of the list's */
    const char *model;
    tauscan_device_check check;
} tauscan_device_result;

TAUSCAN_API tauscan_status tauscan_write_devices(tauscan_output *output, const tauscan_device_list *list,
                                                 const tauscan_device_result *results, size_t count,
                                                 tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_models(tauscan_output *output, tauscan_error *error);

/* ---- Figures ------------------------------------------------------------------------------ */

/* Set the fields that you need and leave the rest zero. Without gnuplot, drawing fails with
 * TAUSCAN_TOOL_FAILED and leaves the script and data as `keep_script` would. */
typedef struct {
    const char *path; /* ending in .png, .svg or .pdf */
    const char *title;
    bool keep_script;     /* leaves the script and its data beside the figure */
    const char *variable; /* of a diagram or map. Default: the first. */
    const char *color;    /* of a map: regime, amplitude, period, lyapunov or any column */
    const char *phase;    /* the axes of a phase portrait, such as "x,y,z" or "x,x(t-tau)" */
    bool log_x, log_y;
} tauscan_figure;

/* Checks, before a long run, that the figure could be drawn for this model. */
TAUSCAN_API tauscan_status tauscan_figure_check(const tauscan_figure *figure, const tauscan_model *model,
                                                tauscan_error *error);

/* The path at which `keep_script` leaves, or has just left, the script. It is NAME.gp unless that, NAME.dat or
 * NAME.rgb is a file that tauscan did not write or that was edited; then it is NAME-2.gp, and so on. */
TAUSCAN_API tauscan_status tauscan_figure_script(const tauscan_figure *figure, char *out, size_t size,
                                                 tauscan_error *error);

TAUSCAN_API tauscan_status tauscan_plot_series(const tauscan_figure *figure, const tauscan_model *model,
                                               const tauscan_table *series, tauscan_error *error);
/* With the equilibrium, its Hopf points, the normal form's parabola and the cycles, where the model allows them. */
TAUSCAN_API tauscan_status tauscan_plot_diagram(const tauscan_figure *figure, const tauscan_model *model,
                                                const tauscan_axis *axis, const tauscan_diagram *diagram,
                                                const tauscan_options *options, tauscan_error *error);
/* A sweep over one axis as curves, or over two as a map with the curves of its bifurcations. */
TAUSCAN_API tauscan_status tauscan_plot_sweep(const tauscan_figure *figure, const tauscan_model *model,
                                              const tauscan_grid *grid, const tauscan_table *sweep,
                                              const tauscan_options *options, tauscan_error *error);

/* Analysis to draw on top of an ensemble. Start from {sizeof(tauscan_overlay)}; any field may be NULL. */
typedef struct {
    size_t size;
    const tauscan_hopf_list *hopf;                  /* on a diagram */
    const tauscan_chart *chart;                     /* on a map: its `along` is the first axis */
    const struct tauscan_orbit_list *cycles;        /* on a diagram */
    const struct tauscan_orbit_chart *cycle_curves; /* on a map, as `chart` */
} tauscan_overlay;

/* As the two functions above, but they run no analysis, and draw the one that they are given, if any. */
TAUSCAN_API tauscan_status tauscan_draw_diagram(const tauscan_figure *figure, const tauscan_model *model,
                                                const tauscan_axis *axis, const tauscan_diagram *diagram,
                                                const tauscan_overlay *overlay, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_draw_sweep(const tauscan_figure *figure, const tauscan_model *model,
                                              const tauscan_grid *grid, const tauscan_table *sweep,
                                              const tauscan_overlay *overlay, tauscan_error *error);

/* Every other column of a table against its first. */
TAUSCAN_API tauscan_status tauscan_plot_columns(const tauscan_figure *figure, const tauscan_table *table,
                                                const char *y_label, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_branches(const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                                                 tauscan_error *error);
/* The same, with the branch points marked. */
TAUSCAN_API tauscan_status tauscan_draw_branches(const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                                                 const tauscan_details *details, tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_roots(const tauscan_figure *figure, const tauscan_root_list *list,
                                              tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_hopf(const tauscan_figure *figure, const tauscan_hopf_list *list,
                                             tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_chart(const tauscan_figure *figure, const tauscan_chart *chart,
                                              tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_verification(const tauscan_figure *figure,
                                                     const tauscan_verification *verification, tauscan_error *error);

#ifdef __cplusplus
}
#endif

#endif
