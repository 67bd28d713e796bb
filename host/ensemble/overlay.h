/* Figures that run some analysis of their own. */
#ifndef TAUSCAN_OVERLAY_H
#define TAUSCAN_OVERLAY_H

#include "base/job.h"

void overlay_diagram(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_axis *axis,
                     const tauscan_diagram *diagram);
void overlay_sweep(Job *job, const tauscan_figure *figure, const tauscan_model *model, const tauscan_grid *grid,
                   const tauscan_table *sweep);
/* The list with a finer branch, if the model is small enough for that to take no time. */
tauscan_hopf_list overlay_refine(Job *job, const tauscan_model *model, const tauscan_hopf_list *list);

#endif
