/* The figures of an ensemble with the local analysis on top: this runs the analysis, and hands it to the plot. */
#include "analysis/hopf/chart.h"
#include "analysis/hopf/hopf.h"
#include "integrate/points.h"
#include "plot/plot.h"

typedef struct {
    const tauscan_model *model;
    const tauscan_axis *axes;
    tauscan_overlay overlay;
} Overlaid;

static void find_points(Job *job, void *context) {
    Overlaid *overlaid = context;
    const tauscan_range range = axis_range(overlaid->axes);
    const HopfAnalysis analysis = hopf_analyse(job, overlaid->model, &range, "the overlay");
    overlaid->overlay.hopf = KEEP_COPY(job, &analysis.list, 1);
}

static void find_curves(Job *job, void *context) {
    Overlaid *overlaid = context;
    const tauscan_range across = axis_range(&overlaid->axes[0]), up = axis_range(&overlaid->axes[1]);
    const tauscan_chart chart = chart_compute(job, overlaid->model, &up, &across, false).chart;
    overlaid->overlay.chart = KEEP_COPY(job, &chart, 1);
}

/* A model that the analysis cannot handle gets a note, and its figure all the same. */
static tauscan_overlay analyse(Job *job, void (*find)(Job *, void *), const tauscan_model *model,
                               const tauscan_axis *axes) {
    job_require(job, model, "model");
    job_require(job, axes, "axis");
    Overlaid overlaid = {model, axes, {sizeof(tauscan_overlay)}};
    const tauscan_status status = job_try(job, find, &overlaid);
    if (status == TAUSCAN_CANCELLED)
        job_stop(job);
    if (status != TAUSCAN_OK)
        job_note(job, "the figure has no analysis on top: %.*s", (int)__builtin_strcspn(job->error.message, "\n"),
                 job->error.message);
    return overlaid.overlay;
}

static void overlay_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model,
                            const tauscan_axis *axis, const tauscan_diagram *diagram) {
    const tauscan_overlay overlay = analyse(job, find_points, model, axis);
    plot_diagram(job, figure, model, axis, diagram, &overlay);
}

static void overlay_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                          const tauscan_table *sweep) {
    tauscan_overlay overlay = {sizeof overlay};
    if (grid && grid->axis_count == 2)
        overlay = analyse(job, find_curves, model, grid->axes);
    plot_sweep(job, figure, model, grid, sweep, &overlay);
}

tauscan_status tauscan_plot_diagram(const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                                    const tauscan_diagram *diagram, const tauscan_options *options,
                                    tauscan_error *error) {
    JOB_RETURN(options, error, overlay_diagram(job, figure, model, axis, diagram));
}

tauscan_status tauscan_plot_sweep(const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                                  const tauscan_table *sweep, const tauscan_options *options, tauscan_error *error) {
    JOB_RETURN(options, error, overlay_sweep(job, figure, model, grid, sweep));
}
