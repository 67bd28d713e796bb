/* What is done to a whole batch on the device, with Thrust, so that only results cross the bus. */
#ifndef TAUSCAN_REDUCE_H
#define TAUSCAN_REDUCE_H

#include "abi.h"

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

/* Over the members that reached a row of the trace. */
typedef struct {
    double count, mean, squares; /* the last is the sum of squared distances from the mean */
} Moments;

/* The formula of Chan, Golub and LeVeque (The American Statistician 37, 1983), for groups of any size. */
static inline ON_BOTH_SIDES Moments moments_merge(Moments a, Moments b) {
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    const double count = a.count + b.count, gap = b.mean - a.mean, share = b.count / count;
    const Moments merged = {count, a.mean + gap * share, a.squares + b.squares + gap * gap * a.count * share};
    return merged;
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

/* Every pointer is to device memory. Each returns when its work is done, with a count, or with -1 and
 * reducer->error set. */

/* Puts the items in falling order of PLAN_ORDER. `keys` is room for one double for each. */
long long reduce_order(Reducer *reducer, const double *plans, int plan_size, int count, double *keys, int *items);
long long reduce_sequence(Reducer *reducer, int *slots, int count);
/* Keeps, in order, the slots that are busy. */
long long reduce_busy(Reducer *reducer, int *slots, int count, const int *busy);
/* Keeps the extrema that have a time, adding `first` to their indices. */
long long reduce_points(Reducer *reducer, const Extremum *extrema, long long count, long long first, Point *points);
/* Over the items, for each cell of the trace that they reached. */
long long reduce_moments(Reducer *reducer, const Run *run, int count, int summary_size, int quantities,
                         Moments *moments);

#ifdef __cplusplus
}
#endif

#endif
