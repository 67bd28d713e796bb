#include "integrate/points.h"

#include "base/limits.h"
#include "base/parallel.h"
#include "base/text.h"
#include "io/table.h"

#include <math.h>

static inline double axis_value(const tauscan_axis *axis, size_t index) {
    if (axis->values)
        return axis->values[index];
    if (index == 0 || index + 1 == axis->count)
        return index == 0 ? axis->low : axis->high;
    /* In extended precision and then tidied, so that 0:1:11 holds 0.3 and not 0.30000000000000004. */
    const long double share = (long double)(int64_t)index / (long double)(int64_t)(axis->count - 1);
    if (axis->logarithmic)
        return number_tidy((double)(axis->low * powl((long double)axis->high / axis->low, share)));
    const double value = (double)(axis->low + ((long double)axis->high - axis->low) * share);
    if (axis->low * axis->high >= 0)
        return number_tidy(value);
    /* Near 0 the rounding of the ends is large beside the value itself. */
    const double scale = pow(10, 14 - floor(log10(fmax(fabs(axis->low), fabs(axis->high)))));
    const double tidy = nearbyint(value * scale) / scale;
    return scale >= 1 && scale <= 1e22 && fabs(tidy - value) * scale < 0.1 ? tidy + 0.0 : value;
}

double tauscan_axis_value(const tauscan_axis *axis, size_t index) {
    return axis_value(axis, index);
}

tauscan_range axis_range(const tauscan_axis *axis) {
    tauscan_range range = {axis->name, INFINITY, -INFINITY};
    for (size_t i = 0; i < axis->count; i++) {
        range.low = fmin(range.low, tauscan_axis_value(axis, i));
        range.high = fmax(range.high, tauscan_axis_value(axis, i));
    }
    return range;
}

static void check_axis(Job *job, const tauscan_axis *axis) {
    job_require(job, axis->name, "axis.name");
    if (axis->count == 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "'%s' is varied over no values", axis->name);
    bool finite = axis->values || isfinite(axis->high - axis->low);
    for (size_t i = 0; axis->values && i < axis->count; i++)
        finite &= isfinite(axis->values[i]) != 0;
    if (!finite)
        job_fail(job, TAUSCAN_BAD_INPUT, "'%s' is varied over values that are not finite", axis->name);
    if (!axis->values && axis->count == 1 && axis->low != axis->high)
        job_fail(job, TAUSCAN_BAD_INPUT, "'%s' needs at least 2 values to include both %g and %g", axis->name,
                 axis->low, axis->high);
    if (!axis->values && axis->logarithmic && !(axis->low / axis->high > 0 && axis->high != 0))
        job_fail(job, TAUSCAN_BAD_INPUT, "a logarithmic range of '%s' cannot reach or cross 0", axis->name);
}

Points points_new(Job *job, const tauscan_grid *grid) {
    Points points = {.grid = grid ? *grid : (tauscan_grid){NULL, 0, NULL}};
    const tauscan_table *table = points.grid.table;
    const size_t columns = table ? table->column_count : 0;
    if (points.grid.axis_count > 0)
        job_require(job, points.grid.axes, "grid.axes");
    if (table && table->row_count == 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "the table of parameters has no rows");
    points.names = NEW(job, const char *, columns + points.grid.axis_count);
    for (size_t column = 0; column < columns; column++) {
        points.names[points.name_count++] = table->columns[column].name;
        for (size_t row = 0; row < table->row_count; row++)
            if (!isfinite(table->values[row * columns + column]))
                job_fail(job, TAUSCAN_BAD_INPUT, "%sthere is no number for '%s'",
                         table_place(job, table, (ptrdiff_t)row), table->columns[column].name);
    }
    double count = table ? (double)table->row_count : 1;
    for (size_t i = 0; i < points.grid.axis_count; i++) {
        check_axis(job, &points.grid.axes[i]);
        points.names[points.name_count++] = points.grid.axes[i].name;
        count *= (double)points.grid.axes[i].count;
    }
    const double trajectories = count * (double)LARGER(job->options->members, 1);
    if (trajectories > LIMIT_TRAJECTORIES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "the ensemble has %.3g trajectories; the limit is %g", trajectories,
                 LIMIT_TRAJECTORIES);
    points.count = (uint64_t)count;
    return points;
}

void points_get(const Points *points, uint64_t index, double *values) {
    const tauscan_table *table = points->grid.table;
    const size_t columns = table ? table->column_count : 0;
    for (size_t i = points->grid.axis_count; i-- > 0;) {
        const tauscan_axis *axis = &points->grid.axes[i];
        const uint64_t above = index < axis->count ? 0 : index / LARGER(axis->count, 1);
        values[columns + i] = tauscan_axis_value(axis, index - above * axis->count);
        index = above;
    }
    if (table)
        COPY(values, table->values + index * columns, columns);
}

typedef struct {
    const Points *points;
    int parameter;
    AxisWindow window;
    double *values;
} Listing;

HOT_LOOP static void list_values(void *context, int rank, size_t first, size_t end) {
    (void)rank;
    const Listing *listing = context;
    const tauscan_grid *grid = &listing->points->grid;
    const int axis = listing->parameter - (grid->table ? (int)grid->table->column_count : 0);
    const size_t count = (size_t)listing->window.count;
    for (size_t i = first, place = ((size_t)listing->window.first + first) % count; i < end;
         i++, place = place + 1 < count ? place + 1 : 0) {
        listing->values[i] = grid->table && axis < 0 ? table_cell(grid->table, place, listing->parameter)
                                                     : axis_value(&grid->axes[axis], place);
    }
}

void points_fill_roster(Job *job, const Points *points, uint64_t first, uint64_t last, Roster *roster) {
    const tauscan_grid *grid = &points->grid;
    const int columns = points->name_count - (int)grid->axis_count;
    AxisWindow *windows = NEW(job, AxisWindow, points->name_count);
    size_t *needed = NEW(job, size_t, points->name_count);
    uint64_t stride = 1;
    for (int i = points->name_count; i-- > 0;) {
        const uint64_t count = i < columns ? grid->table->row_count : grid->axes[i - columns].count;
        windows[i] =
            (AxisWindow){(long long)stride, (long long)count, (long long)(first / stride), roster->value_count};
        needed[i] = SMALLER(count, last / stride - first / stride + 1);
        roster->value_count += (long long)needed[i];
        stride *= i < columns ? 1 : count;
    }
    double *values = NEW(job, double, roster->value_count);
    for (int i = 0; i < points->name_count; i++)
        parallel_for(parallel_threads_for(job->options->threads, needed[i]), needed[i], list_values,
                     &(Listing){points, i, windows[i], values + windows[i].offset});
    roster->windows = windows;
    roster->values = values;
}

int points_sample(const Points *points, int most, uint64_t *indices) {
    if (points->count <= (uint64_t)most) {
        for (uint64_t i = 0; i < points->count; i++)
            indices[i] = i;
        return (int)points->count;
    }
    const size_t axes = points->grid.axis_count, dimensions = axes + (points->grid.table != NULL);
    const int corners = dimensions > 2 ? 8 : 1 << dimensions;
    for (int sample = 0; sample < most; sample++) {
        uint64_t stride = 1;
        indices[sample] = 0;
        for (size_t i = 0; i < dimensions; i++) {
            const size_t count = i < axes ? points->grid.axes[axes - 1 - i].count : points->grid.table->row_count;
            /* past the corners, a Kronecker sequence */
            const double share = sample < corners ? sample >> i % 3 & 1
                                                  : fmod((sample - corners + 1) * (1 + sqrt(5 + 3 * (double)i)) / 2, 1);
            indices[sample] += stride * (uint64_t)llround(share * (double)(count - 1));
            stride *= count;
        }
    }
    return most;
}
