/* A history taken from data, for the host and the kernels alike. It is one array of doubles:
 *     rows, columns, the variable of each column, the times (rising, the last one 0),
 *     and for each column and row its value and slope. */
#ifndef TAUSCAN_RECORDING_H
#define TAUSCAN_RECORDING_H

#include "portable.h"

ANYWHERE int recorded_rows(const double *recording) {
    return (int)recording[0];
}

ANYWHERE int recorded_columns(const double *recording) {
    return (int)recording[1];
}

ANYWHERE int recorded_variable(const double *recording, int column) {
    return (int)recording[2 + column];
}

ANYWHERE const double *recorded_times(const double *recording) {
    return recording + 2 + recorded_columns(recording);
}

ANYWHERE long recorded_size(const double *recording) {
    const long columns = recorded_columns(recording);
    return 2 + columns + recorded_rows(recording) * (1 + 2 * columns);
}

/* A row's slope, cut to 0 to 3 times the chord on each side of it. The cubics are then monotonic between rows,
 * and so keep the sign of the data (Hyman, SIAM J. Sci. Stat. Comput. 4, 1983). */
ANYWHERE double monotonic_slope(const double *times, const double *data, long row, long rows) {
    double slope = data[2 * row + 1];
    for (long left = row > 0 ? row - 1 : 0; left <= row && left + 1 < rows; left++) {
        const double steepest = 3 * (data[2 * left + 2] - data[2 * left]) / (times[left + 1] - times[left]);
        if (steepest == 0 || (slope < 0) != (steepest < 0))
            return 0;
        slope = (steepest < 0 ? slope < steepest : slope > steepest) ? steepest : slope;
    }
    return slope;
}

/* What stands for a column's slope, in place of the column; and back. */
ANYWHERE int recorded_slope_of(int column) {
    return -1 - column;
}

/* Cubic Hermite between rows, and constant outside them. */
ANYWHERE double recorded_value(const double *recording, int column, double time) {
    const long rows = recorded_rows(recording), own_column = column < 0 ? recorded_slope_of(column) : column;
    const double *times = recorded_times(recording), *data = times + rows * (1 + 2 * own_column);
    if (!(time > times[0]))
        return column < 0 ? (time == times[0] ? monotonic_slope(times, data, 0, rows) : 0) : data[0];
    if (time >= times[rows - 1])
        return column < 0 ? monotonic_slope(times, data, rows - 1, rows) : data[2 * (rows - 1)];
    long low = 0;
    for (long high = rows - 1; high - low > 1;) {
        const long middle = (low + high) / 2;
        if (times[middle] <= time)
            low = middle;
        else
            high = middle;
    }
    const double width = times[low + 1] - times[low], at = (time - times[low]) / width;
    const double start = data[2 * low], end = data[2 * low + 2];
    const double first = start + width / 3 * monotonic_slope(times, data, low, rows);
    const double second = end - width / 3 * monotonic_slope(times, data, low + 1, rows);
    const double rest = 1 - at, lower = start < end ? start : end, upper = start < end ? end : start;
    if (column < 0)
        return 3 * (rest * rest * (first - start) + 2 * at * rest * (second - first) + at * at * (end - second)) /
               width;
    const double value =
        start + at * (3 * rest * (rest * (first - start) + at * (second - start)) + at * at * (end - start));
    return value < lower ? lower : value > upper ? upper : value; /* against rounding */
}

#endif
