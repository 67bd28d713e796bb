/* Sharing numbered items of work among the processes of options.cluster. Without one, this process leads alone. */
#ifndef TAUSCAN_CLUSTER_H
#define TAUSCAN_CLUSTER_H

#include "integrate/ensemble.h"

/* The results of consecutive items, as they travel between processes. */
typedef struct {
    uint64_t first;
    int count;
    void *bytes;
    size_t size;
} Parcel;

typedef struct {
    Job *job;
    uint64_t total;
    /* Any process: works on the items, in scratch memory, and polls as a Batch does. */
    Parcel (*produce)(void *context, uint64_t first, int count, bool (*poll)(void *, double), void *poll_context);
    /* The leader: takes the parcels in order. */
    void (*deliver)(void *context, const Parcel *parcel);
    void *context;
} SharedWork;

/* Whether this process writes the results. */
bool cluster_leads(const Job *job);
/* The leader's step goes to all, since machines that differ might choose differently. */
void cluster_agree(Ensemble *ensemble);
/* So that each process gets several. */
uint64_t cluster_largest_chunk(const Job *job, uint64_t total);
/* From the item `start` on, which only the leader need know, in chunks of `size`. */
void cluster_run(const SharedWork *work, uint64_t start, int size);

#endif
