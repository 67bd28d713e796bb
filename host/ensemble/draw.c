/* tauscan_draw: the figure of any result. */
#include "ensemble/overlay.h"
#include "plot/plot.h"

static void draw(Job *job, const tauscan_figure *figure, const tauscan_subject *given) {
    job_require(job, given, "subject");
    tauscan_subject of = {0};
    job_copy_sized(job, &of, sizeof of, given, "subject");
    job_require(job, of.model, "subject.model");
    if (of.series) {
        plot_series(job, figure, of.model, of.series);
    } else if (of.sweep) {
        overlay_sweep(job, figure, of.model, of.grid, of.sweep);
    } else if (of.diagram) {
        overlay_diagram(job, figure, of.model, of.grid ? of.grid->axes : NULL, of.diagram);
    } else if (of.equilibria) {
        plot_branches(job, figure, of.equilibria, of.details);
    } else if (of.roots) {
        plot_roots(job, figure, of.roots);
    } else if (of.hopf) {
        const tauscan_hopf_list refined = overlay_refine(job, of.model, of.hopf);
        plot_hopf(job, figure, &refined);
    } else if (of.chart) {
        plot_chart(job, figure, of.chart);
    } else if (of.hopf_cases) {
        plot_hopf_cases(job, figure, of.hopf_cases);
    } else if (of.cycles) {
        plot_cycles(job, figure, of.cycles);
    } else if (of.cycle_curves) {
        plot_cycle_curves(job, figure, of.cycle_curves);
    } else if (of.verification) {
        plot_verification(job, figure, of.verification);
    } else if (of.validation) {
        plot_validation(job, figure, of.validation);
    } else {
        plot_check(job, figure, of.model);
    }
}

tauscan_status tauscan_draw(const tauscan_figure *figure, const tauscan_subject *subject,
                            const tauscan_options *options, tauscan_error *error) {
    JOB_RETURN(options, error, draw(job, figure, subject));
}
