/* The growth of the tangent vectors, in bins of time. Each bin holds its duration, and then the logarithm of
 * each vector's growth. A bin's weight rises and falls linearly, from the centre before its own to the one after.
 * A sum of bins then has no sharp ends, at which the swing of a vector's length within a cycle would count. */
#ifndef TAUSCAN_GROWTH_BINS_H
#define TAUSCAN_GROWTH_BINS_H

#include "portable.h"

/* A window of known length takes half of them. An open one fills them all, and then merges them in pairs. */
enum { GROWTH_BINS = 32 };

/* The mean rate from bin `first` on. Its variance comes from the scatter of the bins, and is negative if there
 * are too few. */
ANYWHERE double growth_rate_in_bins(const double *bins, int exponents, int tangent, int first, double *variance) {
    enum { FEWEST_TO_TRIM = 6 };
    const double overlap = 1.5; /* neighbouring bins share this much of their variance */
    const long row = exponents + 1;
    const double *start = bins + first * row, *end = bins + GROWTH_BINS * row;
    while (end > start && end[-row] == 0)
        end -= row;
    if (end - start >= FEWEST_TO_TRIM * row) { /* those that an end of the run cuts through */
        start += first == 0 ? row : 0;
        end -= 2 * row;
    }
    double growth = 0, duration = 0, scatter = 0, count = 0;
    for (const double *bin = start; bin < end; bin += row) {
        duration += bin[0];
        growth += bin[1 + tangent];
        count += bin[0] > 0;
    }
    const double rate = growth / duration;
    for (const double *bin = start; bin < end; bin += row) {
        const double excess = bin[1 + tangent] - rate * bin[0];
        scatter += excess * excess;
    }
    *variance = count > 1 ? overlap * scatter * count / (count - 1) / (duration * duration) : -1;
    return rate;
}

/* Doubles the width. Each new bin is an old one and half of each of its neighbours. */
ANYWHERE void merge_growth_bins(double *bins, int exponents) {
    const long row = exponents + 1;
    for (long bin = 0; bin < GROWTH_BINS; bin++)
        for (long i = 0; i < row; i++) {
            double sum = 0;
            for (long old = bin > 0 ? 2 * bin - 1 : 0; old <= 2 * bin + 1 && old < GROWTH_BINS; old++)
                sum += bins[old * row + i] * (old == 2 * bin ? 1 : 0.5);
            bins[bin * row + i] = sum;
        }
}

#endif
