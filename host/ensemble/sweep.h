/* Running a whole ensemble a chunk at a time, in grid order: what sweep and diagram share. */
#ifndef TAUSCAN_SWEEP_H
#define TAUSCAN_SWEEP_H

#include "ensemble/cluster.h"
#include "io/table.h"

/* Finished trajectories with consecutive indices. */
typedef struct {
    uint64_t first;
    int count;
    double *summaries;
    Point *points; /* their extrema, numbered as in a batch of just these */
    size_t point_count;
    const Roster *roster; /* if it is still at hand */
} Chunk;

typedef struct Sweep {
    Ensemble *ensemble;
    uint64_t total;
    int keep;
    RowStream *rows;
    struct Grouping *grouping;
    /* Called for each chunk after its rows are written; may be NULL. */
    void (*also)(struct Sweep *sweep, const Chunk *chunk);
    void *context;
    uint64_t fates[STATUSES], unsettled;
    uint64_t warned[WARNING_FLAGS], first_warned[WARNING_FLAGS]; /* how many had each flag, and the first that did */
} Sweep;

/* Chooses the back end, the lengths and the step, and sets the columns. A diagram, which keeps extrema, writes
 * another table to `sink`. */
Sweep *sweep_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, int keep, const tauscan_sink *sink);
void sweep_run(Sweep *sweep);
/* An ensemble for a sweep, with no back end yet. */
Ensemble *sweep_ensemble(Job *job, const tauscan_model *model, const tauscan_grid *grid, EnsembleSpec spec);
EnsembleSpec sweep_spec(const tauscan_options *options, int keep);

/* chunk.c. `deadline` and `poll` are as in Batch, so the chunk may be shorter than `count`. */
Chunk sweep_chunk(const Sweep *sweep, uint64_t first, int count, double deadline, bool (*poll)(void *, double),
                  void *context);
/* A parcel holds the summaries, and then the points. */
size_t chunk_bytes(const Sweep *sweep, const Chunk *chunk);
Parcel chunk_pack(const Sweep *sweep, const Chunk *chunk, void *bytes);
/* As in SharedWork, with the sweep for their context. */
Parcel sweep_produce_parcel(void *context, uint64_t first, int count, bool (*poll)(void *, double), void *poll_context);
void sweep_deliver_parcel(void *context, const Parcel *parcel);

static inline const double *chunk_summary(const Sweep *sweep, const Chunk *chunk, int item) {
    return chunk->summaries + (size_t)item * (size_t)kernel_summary_size(&sweep->ensemble->kernel);
}
static inline const double *summary_measures(const double *summary, int quantity) {
    return summary + SUMMARY_FIXED + (ptrdiff_t)MEASURES * quantity;
}

/* sweep_rows.c */
void sweep_add_columns(Sweep *sweep);
void sweep_deliver(Sweep *sweep, const Chunk *chunk);

/* attractors.c: groups the members of each point, which arrive in order, by where they end up. */
struct Grouping *grouping_new(const Sweep *sweep);
/* The number of the trajectory's attractor, from 1, or NaN if it has none. */
double grouping_add(struct Grouping *grouping, uint64_t index, const double *summary);
/* The columns and the row of --summary, after the varied parameters. */
void grouping_add_columns(const struct Grouping *grouping, RowStream *stream);
void grouping_write_row(const struct Grouping *grouping, double *row);

#endif
