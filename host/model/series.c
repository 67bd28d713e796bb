/* Turns rows of numbers into the piecewise cubics of kernels/history/series.h. */
#include "history/series.h"
#include "base/limits.h"
#include "model/data.h"

typedef struct {
    const DataFile *data;
    int column;
} Samples;

static double width(Samples samples, int piece) {
    return data_at(samples.data, piece + 1, 0) - data_at(samples.data, piece, 0);
}

static double secant(Samples samples, int piece) {
    return (data_at(samples.data, piece + 1, samples.column) - data_at(samples.data, piece, samples.column)) /
           width(samples, piece);
}

/* That of the parabola through three rows, limited so that no piece overshoots its ends (Steffen, Astronomy and
 * Astrophysics 239, 1990). So a rate that is never negative in the file is never negative between its rows. */
static double monotone_slope(Samples samples, int row) {
    const int last = samples.data->rows - 1;
    if (last == 1)
        return secant(samples, 0);
    if (row == 0 || row == last) {
        const int near = row == 0 ? 0 : last - 1, far = row == 0 ? 1 : last - 2;
        const double own = secant(samples, near),
                     share = width(samples, near) / (width(samples, near) + width(samples, far));
        const double slope = own + share * (own - secant(samples, far));
        return slope * own <= 0 ? 0 : copysign(fmin(fabs(slope), 2 * fabs(own)), own);
    }
    const double before = secant(samples, row - 1), after = secant(samples, row);
    const double share = width(samples, row - 1) / (width(samples, row - 1) + width(samples, row));
    const double slope = before + share * (after - before);
    return before * after <= 0 ? 0 : copysign(fmin(fabs(slope), 2 * fmin(fabs(before), fabs(after))), before);
}

static void fill_piece(Samples samples, int piece, double *cubic) {
    const Interpolation through = samples.data->interpolation;
    const double mean = secant(samples, piece), span = width(samples, piece);
    double first = mean, second = mean;
    cubic[0] = data_at(samples.data, piece, samples.column);
    if (through == THROUGH_STEPS)
        return;
    if (through == THROUGH_CUBICS) {
        first = monotone_slope(samples, piece);
        second = monotone_slope(samples, piece + 1);
    } else if (through == THROUGH_CATMULL_ROM && piece > 0 && piece < samples.data->rows - 2) {
        first = (secant(samples, piece - 1) + mean) / 2;
        second = (mean + secant(samples, piece + 1)) / 2;
    }
    cubic[1] = first;
    cubic[2] = (2 * (mean - first) + (mean - second)) / span;
    cubic[3] = ((first - mean) + (second - mean)) / (span * span);
}

/* Beyond its ends a series keeps their values, but a table of XPPAUT's goes on as a straight line. */
static void fill_ends(Samples samples, double *series, double *cubics) {
    const int rows = samples.data->rows;
    double *after = cubics + CUBIC_TERMS * rows;
    cubics[0] = data_at(samples.data, 0, samples.column);
    after[0] = data_at(samples.data, rows - 1, samples.column);
    if (samples.data->interpolation == THROUGH_CUBICS)
        return;
    cubics[1] = secant(samples, 0);
    after[1] = secant(samples, rows - 2);
    series[SERIES_LOWEST] = -INFINITY;
    series[SERIES_HIGHEST] = INFINITY;
}

int series_add(Graph *graph, const DataFile *data, int column) {
    const Samples samples = {data, column};
    const int start = graph->series_size, size = SERIES_FIXED + data->rows + CUBIC_TERMS * (data->rows + 1);
    if (size > LIMIT_SERIES_NUMBERS - start)
        job_fail(graph->job, TAUSCAN_OVER_LIMIT, "%s: the model's series have more than the limit of %d rows in all",
                 data->name, LIMIT_SERIES_NUMBERS / (CUBIC_TERMS + 1));
    while (graph->series_size < start + size)
        *APPEND(graph->job, graph->series, graph->series_size) = 0;
    double *series = graph->series + start, *knots = series + SERIES_FIXED, *cubics = knots + data->rows;
    series[SERIES_KNOTS] = data->rows;
    series[SERIES_KIND] = data->interpolation == THROUGH_CUBICS  ? SERIES_SMOOTH
                          : data->interpolation == THROUGH_STEPS ? SERIES_WITH_STEPS
                                                                 : SERIES_WITH_CORNERS;
    series[SERIES_LOWEST] = series[SERIES_CLOSEST] = INFINITY;
    series[SERIES_HIGHEST] = -INFINITY;
    for (int row = 0; row < data->rows; row++) {
        knots[row] = data_at(data, row, 0);
        series[SERIES_LOWEST] = fmin(series[SERIES_LOWEST], data_at(data, row, column));
        series[SERIES_HIGHEST] = fmax(series[SERIES_HIGHEST], data_at(data, row, column));
    }
    for (int piece = 0; piece < data->rows - 1; piece++) {
        series[SERIES_CLOSEST] = fmin(series[SERIES_CLOSEST], width(samples, piece));
        fill_piece(samples, piece, cubics + CUBIC_TERMS * (piece + 1));
    }
    fill_ends(samples, series, cubics);
    return start * READINGS;
}
