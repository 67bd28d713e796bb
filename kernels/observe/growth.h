/* The growth of the tangent vectors, in bins of time. Each bin holds its duration, and then the logarithm of
 * each vector's growth. */
#ifndef TAUSCAN_GROWTH_BINS_H
#define TAUSCAN_GROWTH_BINS_H

#include "portable.h"

/* A window of known length takes half of them. An open one fills them all, and then merges them in pairs. */
enum { GROWTH_BINS = 32 };

/* The mean rate from bin `first` on. Its variance comes from the scatter of the bins, and is negative if there
 * are too few. */
ANYWHERE double growth_rate_in_bins(const double *bins, int exponents, int tangent, int first, double *variance) {
    double growth = 0, duration = 0, scatter = 0, count = 0;
    const double *const start = bins + (long)first * (exponents + 1), *const end =
                                                                          bins + (long)GROWTH_BINS * (exponents + 1);
    for (const double *bin = start; bin < end; bin += exponents + 1) {
        duration += bin[0];
        growth += bin[1 + tangent];
        count += bin[0] > 0;
    }
    const double rate = growth / duration;
    for (const double *bin = start; bin < end; bin += exponents + 1) {
        const double excess = bin[1 + tangent] - rate * bin[0];
        scatter += excess * excess;
    }
    *variance = count > 1 ? scatter * count / (count - 1) / (duration * duration) : -1;
    return rate;
}

#endif
