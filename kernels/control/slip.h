/* Whether the variables of a cycle keep in step. Oscillators that are weakly coupled may each repeat their maxima
 * perfectly, while one slowly slips ahead of the other on the way to quite another cycle. */
#ifndef TAUSCAN_CONTROL_SLIP_H
#define TAUSCAN_CONTROL_SLIP_H

#include "control/regime.h"

enum { FEWEST_IN_THIRD = 2 }; /* periods */
/* Shares of a period: what rounding may add to a lag; and a slip that is still to come, and too small to wait for. */
#define ROUNDING_OF_LAG 1e-11
#define SLIP_TO_COME 1e-4
#define SAME_PERIOD 0.02 /* of it: how well a variable's own maxima must match the period */

/* The highest maximum of a variable in each of the last periods. */
typedef struct {
    Maxima maxima;
    int cycle, phase; /* maxima in a period; and how far back the highest of the last one is */
    int count;
} Peaks;

/* There are none if its maxima do not have that period. */
ANYWHERE Peaks peaks_of(const Course *course, int variable, double period) {
    Peaks peaks = {extrema_since(course, variable, 0, course->record->window_start[EARLIEST]), 0, 0, 0};
    double apart = 0;
    while (apart < (1 - SAME_PERIOD) * period && ++peaks.cycle < peaks.maxima.count)
        apart = maximum_back(&peaks.maxima, 0)->time - maximum_back(&peaks.maxima, peaks.cycle)->time;
    if (fabs(apart - period) <= SAME_PERIOD * period) {
        peaks.phase = highest_phase(&peaks.maxima, peaks.cycle);
        peaks.count = (peaks.maxima.count - 1 - peaks.phase) / peaks.cycle + 1;
    }
    return peaks;
}

ANYWHERE double peak_time(const Peaks *peaks, int ago) {
    return maximum_back(&peaks->maxima, peaks->phase + ago * peaks->cycle)->time;
}

/* Of one variable's highest maximum behind the other's. */
ANYWHERE double lag_in_lap(const Peaks *first, const Peaks *second, int ago) {
    return peak_time(second, ago) - peak_time(first, ago);
}

ANYWHERE double mean_lag(const Peaks *first, const Peaks *second, int ago, int count) {
    double sum = 0;
    for (int lap = ago; lap < ago + count; lap++)
        sum += lag_in_lap(first, second, lap);
    return sum / count;
}

/* From third differences, in which a slow slip leaves next to nothing. */
ANYWHERE double scatter_of_lags(const Peaks *first, const Peaks *second, int count) {
    double scatter = 0;
    for (int lap = 0; lap + 3 <= count; lap++) {
        const double outer = lag_in_lap(first, second, lap) - lag_in_lap(first, second, lap + 3);
        const double inner = lag_in_lap(first, second, lap + 1) - lag_in_lap(first, second, lap + 2);
        scatter = higher_of(fabs(outer - 3 * inner), scatter);
    }
    return scatter;
}

/* From the means of three successive thirds. A slip that quickens is an instability, however small. A steady one counts
 * only beyond the tolerance, since the method's own error can part two oscillators that nothing holds together. */
ANYWHERE int slips_behind(const Course *course, const Peaks *first, const Peaks *second, double period) {
    const int held = first->count < second->count ? first->count : second->count;
    if (held < 3 * FEWEST_IN_THIRD)
        return 0;
    const int third = held / 4 > FEWEST_IN_THIRD ? held / 4 : FEWEST_IN_THIRD;
    const double middle = mean_lag(first, second, third, third);
    const double newer = mean_lag(first, second, 0, third) - middle,
                 older = middle - mean_lag(first, second, 2 * third, third);
    const double noise = scatter_of_lags(first, second, 3 * third - 1) / (2 * third) + ROUNDING_OF_LAG * period;
    if (!(newer * older > 0 && fabs(newer) > noise))
        return 0;
    const double ratio = newer / older;
    return fabs(newer) - fabs(older) > noise || (fabs(newer) > third * course->control->tolerance * period &&
                                                 fabs(newer) * ratio > SLIP_TO_COME * period * (1 - ratio));
}

ANYWHERE double last_maximum_time(const Course *course, int variable) {
    const Maxima maxima = extrema_since(course, variable, 0, HUGE_VAL);
    return course->quantities[variable].count[0] > course->quantities[variable].oldest[0]
               ? maximum_back(&maxima, 0)->time
               : HUGE_VAL;
}

/* Of the earlier variables that move, the one that peaks nearest in time; or -1. Two that peak together have nearly the
 * same error in their timing, so the least slip between them shows. */
ANYWHERE int twin_of(const Course *course, int variable) {
    const double own = last_maximum_time(course, variable);
    double nearest = HUGE_VAL;
    int twin = -1;
    for (int other = 0; other < variable; other++) {
        const double apart = fabs(last_maximum_time(course, other) - own);
        if (apart < nearest && stillness_of_variable(course, other) == MOVING) {
            nearest = apart;
            twin = other;
        }
    }
    return twin;
}

ANYWHERE_CALLED int some_variable_slips(const Course *course, double period) {
    for (int variable = 1; variable < course->sizes->visible; variable++) {
        const int twin = stillness_of_variable(course, variable) == MOVING ? twin_of(course, variable) : -1;
        if (twin < 0)
            continue;
        const Peaks first = peaks_of(course, twin, period), second = peaks_of(course, variable, period);
        if (slips_behind(course, &first, &second, period))
            return 1;
    }
    return 0;
}

#endif
