/* Means and variances that are put together from parts. */
#ifndef TAUSCAN_MOMENTS_H
#define TAUSCAN_MOMENTS_H

#include "portable.h"

/* `count` is a number of members, or a duration. */
typedef struct {
    double count, mean, squares; /* the last is the sum of squared distances from the mean */
} Moments;

/* The formula of Chan, Golub and LeVeque (The American Statistician 37, 1983), for groups of any size. */
ANYWHERE Moments moments_merge(Moments a, Moments b) {
    if (a.count == 0 || b.count == 0)
        return a.count == 0 ? b : a;
    const double count = a.count + b.count, gap = b.mean - a.mean, share = b.count / count;
    const Moments merged = {count, a.mean + gap * share, a.squares + b.squares + gap * gap * a.count * share};
    return merged;
}

#endif
