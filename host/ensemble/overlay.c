/* The figures of an ensemble with the local analysis on top: this runs the analysis, and hands it to the plot. */
#include "ensemble/overlay.h"

#include "analysis/cycles/survey.h"
#include "analysis/hopf/chart.h"
#include "analysis/hopf/refine.h"
#include "integrate/points.h"
#include "plot/plot.h"

#include <string.h>

/* Orbits need be no finer than a figure, and must not keep it waiting. A map shows few doublings. */
#define ORBIT_TOLERANCE 1e-6
#define ORBIT_WORK 8.0
enum { DOUBLINGS_ON_MAP = 1 };

typedef struct {
    const tauscan_model *model;
    const tauscan_axis *axes;
    tauscan_overlay overlay;
    Effort effort;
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

static void find_cycles(Job *job, void *context) {
    Overlaid *overlaid = context;
    const tauscan_range range = axis_range(overlaid->axes);
    job_silence(job);
    overlaid->overlay.cycles = cycles_list(job, overlaid->model, &range, &overlaid->effort);
}

static void find_cycle_curves(Job *job, void *context) {
    Overlaid *overlaid = context;
    const tauscan_range across = axis_range(&overlaid->axes[0]), up = axis_range(&overlaid->axes[1]);
    overlaid->effort.doublings = SMALLER(overlaid->effort.doublings, DOUBLINGS_ON_MAP);
    overlaid->overlay.cycle_curves = cycles_chart(job, overlaid->model, &up, &across, &overlaid->effort);
}

/* The first line of why it failed, or NULL. */
static const char *attempt(Job *job, void (*find)(Job *, void *), Overlaid *overlaid) {
    const tauscan_status status = job_try(job, find, overlaid);
    if (status == TAUSCAN_CANCELLED)
        job_stop(job);
    return status == TAUSCAN_OK ? NULL
                                : job_format(job, "%.*s", (int)strcspn(job->error.message, "\n"), job->error.message);
}

static bool is_cut_short(const tauscan_overlay *overlay) {
    bool lost = false;
    for (size_t i = 0; overlay->cycles && i < overlay->cycles->branch_count; i++)
        lost |= overlay->cycles->branches[i].start.kind == TAUSCAN_ORBITS_LOST ||
                overlay->cycles->branches[i].end.kind == TAUSCAN_ORBITS_LOST;
    return lost;
}

/* A model that the analysis cannot handle gets a note, and its figure all the same. */
static tauscan_overlay analyse(Job *job, const tauscan_model *model, const tauscan_axis *axes, bool map) {
    job_require(job, model, "model");
    job_require(job, axes, "axis");
    Overlaid overlaid = {
        model, axes, {sizeof(tauscan_overlay)}, {ORBIT_TOLERANCE, job->options->doublings, ORBIT_WORK}};
    const char *no_hopf = attempt(job, map ? find_curves : find_points, &overlaid);
    const char *no_cycles = attempt(job, map ? find_cycle_curves : find_cycles, &overlaid);
    if (no_hopf)
        job_note(job, "the figure has no %s on top: %s", no_cycles ? "analysis" : "equilibrium", no_hopf);
    else if (no_cycles)
        job_note(job, "the figure has no cycles on top: %s", no_cycles);
    if (overlaid.effort.work <= 0 || is_cut_short(&overlaid.overlay))
        job_note(job,
                 "the figure shows the cycles only in part; the command cycles takes longer, and says why each ends");
    return overlaid.overlay;
}

void overlay_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                     const tauscan_diagram *diagram) {
    const tauscan_overlay overlay = analyse(job, model, axis, false);
    plot_diagram(job, figure, model, axis, diagram, &overlay);
}

void overlay_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                   const tauscan_table *sweep) {
    tauscan_overlay overlay = {sizeof overlay};
    if (grid && grid->axis_count == 2)
        overlay = analyse(job, model, grid->axes, true);
    plot_sweep(job, figure, model, grid, sweep, &overlay);
}

typedef struct {
    const tauscan_model *model;
    tauscan_hopf_list list;
} Refinement;

static void refine(Job *job, void *context) {
    Refinement *refinement = context;
    const HopfAnalysis analysis = hopf_analyse(job, refinement->model, &refinement->list.range, "the figure");
    if (analysis.list.branch.count == refinement->list.branch.count && analysis.list.count == refinement->list.count)
        refinement->list.branch = hopf_refined_branch(&analysis);
}

tauscan_hopf_list overlay_refine(Job *job, const tauscan_model *model, const tauscan_hopf_list *list) {
    enum { MOST_REFINED_VARIABLES = 30 };
    Refinement refinement = {model, *list};
    const tauscan_options *options = job_silence(job);
    if (list->variables.count <= MOST_REFINED_VARIABLES && job_try(job, refine, &refinement) == TAUSCAN_CANCELLED)
        job_stop(job);
    job->options = options;
    return refinement.list;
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
