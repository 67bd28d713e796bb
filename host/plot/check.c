/* Whether a figure could be drawn, asked before a long run. */
#include "io/output.h"
#include "model/system.h"
#include "plot/series.h"

void plot_check(Job *job, const tauscan_figure *figure, const tauscan_model *model) {
    const Plot *plot = plot_new(job, figure, 1, 1, NULL);
    job_require(job, model, "model");
    plot_variable(plot, model->quantities);
    const Selection selection = selection_of(plot, model);
    if (figure->phase)
        portrait_axes(plot, model, selection);
    output_open(job, figure->path, TAUSCAN_TEXT);
}

tauscan_status tauscan_figure_check(const tauscan_figure *figure, const tauscan_model *model, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_check(job, figure, model));
}
