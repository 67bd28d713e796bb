/* Whether a figure could be drawn, asked before a long run. */
#include "io/output.h"
#include "model/system.h"
#include "plot/plot.h"

static void check_figure(Job *job, const tauscan_figure *figure, const tauscan_model *model) {
    const Plot *plot = plot_new(job, figure, 1, 1);
    job_require(job, model, "model");
    plot_variable(plot, model->quantities);
    if (figure->phase)
        phase_check(job, model, figure->phase);
    output_open(job, figure->path, TAUSCAN_TEXT);
}

tauscan_status tauscan_figure_check(const tauscan_figure *figure, const tauscan_model *model, tauscan_error *error) {
    JOB_RETURN(NULL, error, check_figure(job, figure, model));
}
