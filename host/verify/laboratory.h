/* Takes many trials through their stages together. In each round, the probes that all of them wait for go into
 * shared batches. */
#ifndef TAUSCAN_LABORATORY_H
#define TAUSCAN_LABORATORY_H

#include "verify/trial.h"

typedef struct {
    TaskGroup *group;
    Ensemble *by_extrema, *by_tangent;
    tauscan_error tangent_failure; /* why there is none of the second */
    int largest_batch;
} Laboratory;

/* For `total` trials that differ in the named parameters. */
Laboratory *laboratory_open(TaskGroup *group, const tauscan_model *model, const char *const *setting_names,
                            int setting_count, const tauscan_range *range, int conserved, uint64_t total);
/* Leaves each trial with a result or a failure. They are `share` of the group's progress. */
void laboratory_run(Laboratory *laboratory, Trial *trials, int count, double share);

#endif
