/* What is done to a whole batch on the device, with Thrust, so that only results cross the bus. */
#ifndef TAUSCAN_REDUCE_H
#define TAUSCAN_REDUCE_H

#include "control/record.h"

#include <stddef.h>

#ifdef __CUDACC__
#define ON_BOTH_SIDES __host__ __device__
#else
#define ON_BOTH_SIDES
#endif

/* An extremum that was kept. `index` is its position in Run.extrema. */
typedef struct {
    long long index;
    Extremum extremum;
} Point;

/* Of a trajectory's trace. One that runs again gives its rows then. */
ANYWHERE double rows_that_count(const double *summary) {
    return (int)summary[SUMMARY_FLAGS] & FLAGS_TO_RUN_AGAIN ? 0 : summary[SUMMARY_ROWS];
}

typedef struct {
    void *stream;
    char *scratch; /* device memory for Thrust's temporaries, since allocating would stall every stream */
    size_t scratch_bytes;
    char error[256];
} Reducer;

#ifdef __cplusplus
extern "C" {
#endif

/* Those that this code was compiled for, as 900 for sm_90. The list ends in 0. */
const int *reduce_architectures(void);

/* Every pointer is to device memory. Each returns when its work is done, with a count, or with -1 and
 * reducer->error set. */

/* Writes the rows of `count` of the roster's trajectories, from its item `first` on. `roster` and `extent` themselves
 * are the host's. `room` is for follow_roster, `room_size` numbers for each, and
 * no fewer than an Extent takes. */
long long reduce_plan(Reducer *reducer, const Roster *roster, long long first, int count, double *room,
                      long long room_size, double *rows, Extent *extent);
/* Puts the items in falling order of PLAN_ORDER, but those that use a ring first. `keys` is room for one double for
 * each. */
long long reduce_order(Reducer *reducer, const double *plans, int plan_size, int count, double *keys, int *items);
long long reduce_sequence(Reducer *reducer, int *slots, int count);
/* Keeps, in order, the slots that are busy. */
long long reduce_busy(Reducer *reducer, int *slots, int count, const int *busy);
/* Starts `count` trajectories or, if not `starting`, goes on with those whose legs have run. `control`, `seats` and
 * `round` themselves are the host's. */
long long reduce_control(Reducer *reducer, const Control *control, const Seats *seats, int count, int starting,
                         Extent *round);
/* Keeps the extrema that have a time, adding `first` to their indices. */
long long reduce_points(Reducer *reducer, const Extremum *extrema, long long count, long long first, Point *points);
/* Over the items, for each cell of the trace that they reached. */
long long reduce_moments(Reducer *reducer, const Run *run, int count, int summary_size, int quantities,
                         Moments *moments);

#ifdef __cplusplus
}
#endif

#endif
