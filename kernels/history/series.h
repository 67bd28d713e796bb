/* Functions that are given as tables, for the host and the kernels alike. All of a model's lie in one array of doubles.
 * Each has the numbers below, its knots in rising order, and a cubic for each piece: before the first knot, between
 * each two, and after the last. A cubic is in the distance from the knot that starts its piece, or else from the first.
 */
#ifndef TAUSCAN_SERIES_H
#define TAUSCAN_SERIES_H

#include "portable.h"

enum { SERIES_KNOTS, SERIES_KIND, SERIES_LOWEST, SERIES_HIGHEST, SERIES_CLOSEST /* knots */, SERIES_FIXED };
enum { SERIES_SMOOTH, SERIES_WITH_CORNERS, SERIES_WITH_STEPS };
enum { CUBIC_TERMS = 4 };

/* A reading is READINGS times the place of a series in the array, plus the order of a derivative or READ_PIECE. */
enum { READ_PIECE = CUBIC_TERMS, READINGS };

ANYWHERE const double *series_read_by(const double *all, int reading) {
    return all + reading / READINGS;
}

ANYWHERE double series_value(const double *all, int reading, double place) {
    const double *series = series_read_by(all, reading), *knots = series + SERIES_FIXED;
    const long count = (long)series[SERIES_KNOTS];
    long piece = 0;
    for (long beyond = count; piece < beyond;) {
        const long middle = (piece + beyond) / 2;
        if (knots[middle] <= place)
            piece = middle + 1;
        else
            beyond = middle;
    }
    const int order = reading % READINGS;
    if (order == READ_PIECE)
        return (double)piece;
    const double *cubic = knots + count + CUBIC_TERMS * piece, distance = place - knots[piece > 0 ? piece - 1 : 0];
    double value = 0;
    for (int term = CUBIC_TERMS - 1; term >= order; term--) {
        double coefficient = cubic[term];
        for (int taken = 0; taken < order; taken++)
            coefficient *= term - taken;
        value = value * distance + coefficient;
    }
    return value;
}

#endif
