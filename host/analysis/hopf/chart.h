#ifndef TAUSCAN_CHART_H
#define TAUSCAN_CHART_H

#include "base/job.h"

/* In kept memory. The strips are left out unless `shaded`. */
tauscan_chart chart_compute(Job *job, const tauscan_model *model, const tauscan_range *range,
                            const tauscan_range *along, bool shaded);

#endif
