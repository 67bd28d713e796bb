/* A history taken from data, for the host and the kernels alike. It is one array of doubles:
 *     rows, columns, the variable of each column, the times (rising, the last one 0),
 *     and for each column and row its value and slope. */
#ifndef TAUSCAN_RECORDING_H
#define TAUSCAN_RECORDING_H

#include "portable.h"

PLAIN int recorded_rows(const double *recording) {
    return (int)recording[0];
}

PLAIN int recorded_columns(const double *recording) {
    return (int)recording[1];
}

PLAIN int recorded_variable(const double *recording, int column) {
    return (int)recording[2 + column];
}

PLAIN const double *recorded_times(const double *recording) {
    return recording + 2 + recorded_columns(recording);
}

PLAIN long recorded_size(const double *recording) {
    const long columns = recorded_columns(recording);
    return 2 + columns + recorded_rows(recording) * (1 + 2 * columns);
}

/* Cubic Hermite between rows, and constant outside them. */
PLAIN double recorded_value(const double *recording, int column, double time) {
    const long rows = recorded_rows(recording);
    const double *times = recorded_times(recording), *data = times + rows * (1 + 2 * (long)column);
    if (!(time > times[0]))
        return data[0];
    if (time >= times[rows - 1])
        return data[2 * (rows - 1)];
    long low = 0;
    for (long high = rows - 1; high - low > 1;) {
        const long middle = (low + high) / 2;
        if (times[middle] <= time)
            low = middle;
        else
            high = middle;
    }
    data += 2 * low;
    const double width = times[low + 1] - times[low], at = (time - times[low]) / width;
    const double rise = data[2] - data[0], left = width * data[1] - rise, right = width * data[3] - rise;
    return data[0] + at * (rise + (1 - at) * ((1 - at) * left - at * right));
}

#endif
