/* Moves the start of a measured period to a place where the path is steep. */
#ifndef TAUSCAN_CONTROL_SHIFTS_H
#define TAUSCAN_CONTROL_SHIFTS_H

#include "control/closure.h"

/* Of a period: the step to another start for measuring it. The golden section comes back to no earlier one. */
#define SHIFT_SHARE 0.382
#define LEAST_GAIN_OF_SHIFT 2 /* in the precision of the period, that the best start must promise */
/* After so many other starts, one is sought on a flank: a square wave rests for nearly all of its period. A flank takes
 * a few legs for each halving of their length. */
enum { BLIND_SHIFTS = 2, MOST_SHIFTS = 64 };
#define PART_OF_FLANK 0.4   /* of the range */
#define SHORTEST_SHIFT 1e-4 /* of the period, for a flank that is a jump */

/* A period is corrected along a tangent, which holds for only a small share of a step. */
ANYWHERE int is_beyond_tangent(const Course *course, double time) {
    const double straight_share = 0.02;
    return fabs(time) > straight_share * course->plan[PLAN_STEP];
}

/* A period that starts where little moves says little about its own length, and least of all how far it is out. */
ANYWHERE int is_worth_shifting(const Course *course, Shortfall shortfall) {
    const Control *control = course->control;
    const double wanted =
        control->monitored && !control->single ? higher_of(2 * control->tolerance, 10 * LEAST_NOISE) : REPEAT_SHARE;
    return (shortfall.uncertainty > wanted * course->record->search.period ||
            is_beyond_tangent(course, shortfall.shown)) &&
           shortfall.uncertainty > LEAST_GAIN_OF_SHIFT * shortfall.least_uncertainty;
}

/* The variable whose flank is sought. */
ANYWHERE_CALLED int first_moving(const Course *course) {
    int variable = 0;
    while (variable + 1 < course->sizes->visible && stillness_of_variable(course, variable) != MOVING)
        variable++;
    return variable;
}

ANYWHERE double middle_of_cycle(const Course *course, int variable) {
    const Interval range = course->quantities[variable].window[LATEST].range;
    return (range.low + range.high) / 2;
}

ANYWHERE void begin_shift(const Course *course, double shift) {
    course->record->search.shifts++;
    course->record->search.shift = shift;
    course->record->phase = PHASE_SHIFTING;
}

ANYWHERE void seek_flank(const Course *course) {
    course->record->search.on_flank = 1;
    begin_shift(course, SHIFT_SHARE * course->record->search.period);
}

/* The time halfway through the steepest swing of the last two periods; or now, if there is none. */
ANYWHERE double middle_of_steepest_swing(const Course *course) {
    const int variable = first_moving(course);
    const double now = course->record->time, since = now - 2 * course->record->search.period;
    const Maxima maxima = extrema_since(course, variable, 0, since), minima = extrema_since(course, variable, 1, since);
    double steepest = 0, middle = now;
    for (int i = 0; i < maxima.count; i++)
        for (int j = 0; j < minima.count; j++) {
            const Extremum *top = maximum_back(&maxima, i), *bottom = maximum_back(&minima, j);
            const double slope = (top->value - bottom->value) / fabs(top->time - bottom->time);
            if (slope > steepest) {
                steepest = slope;
                middle = (top->time + bottom->time) / 2;
            }
        }
    return middle;
}

/* Before the first period: the end of any leg shows how well a period would be timed from there. */
ANYWHERE_CALLED void shift_if_flat(const Course *course) {
    Shortfall shortfall = period_shortfall(course);
    shortfall.shown = 0; /* that leg was no period */
    if (!is_worth_shifting(course, shortfall))
        return;
    /* A shift is rounded up to whole steps. */
    const double period = course->record->search.period, rounding = course->plan[PLAN_STEP] / 2;
    const double laps_ago = (course->record->time - middle_of_steepest_swing(course) + rounding) / period;
    begin_shift(course, (floor(laps_ago) + 1 - laps_ago) * period);
}

/* Returns whether the leg is kept. A flank is closed in on by bisection, until it lies within the next step. Where
 * steps are split, one may hold a whole plateau, so legs go on halving until they hold only a part of the flank. */
ANYWHERE int judge_shift(const Course *course) {
    PeriodSearch *search = &course->record->search;
    const int variable = first_moving(course), is_blind = !search->on_flank;
    const Interval part = window_of_leg(course, variable).range;
    const double middle = middle_of_cycle(course, variable);
    const int overshot = !is_blind && part.low < middle && middle < part.high;
    const double range = width_of(course->quantities[variable].window[LATEST].range);
    const int is_near = course->sizes->adaptive
                            ? width_of(part) < PART_OF_FLANK * range || search->shift < SHORTEST_SHIFT * search->period
                            : course->plan[PLAN_END] <= 1;
    if (overshot)
        search->shift /= 2;
    if (is_blind || (overshot && is_near) || ++search->shifts >= MOST_SHIFTS)
        course->record->phase = PHASE_MEASURING;
    return !overshot;
}

#endif
