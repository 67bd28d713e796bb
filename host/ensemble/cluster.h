/* Sharing a sweep among the processes of options.cluster. Without one, this process leads alone. */
#ifndef TAUSCAN_CLUSTER_H
#define TAUSCAN_CLUSTER_H

#include "ensemble/sweep.h"

/* Whether this process writes the results. */
bool cluster_leads(const Job *job);
/* The leader's step goes to all, since machines that differ might choose differently. */
void cluster_agree(Ensemble *ensemble);
uint64_t cluster_largest_chunk(const Job *job, uint64_t total);
void cluster_run(Sweep *sweep, uint64_t start, int size);

#endif
