#ifndef TAUSCAN_CHART_H
#define TAUSCAN_CHART_H

#include "analysis/details.h"

/* In kept memory. The strips are left out unless `shaded`. */
DetailedChart chart_compute(Job *job, const tauscan_model *model, const tauscan_range *range,
                            const tauscan_range *along, bool shaded);

#endif
