/* Measures a cycle over one more period. The maxima give only a first estimate of that: on a plateau, next to nothing
 * decides when they come, and even how many there are. So the period is the shortest time after which the path closes,
 * from a start at which it is steep. */
#ifndef TAUSCAN_CONTROL_PERIOD_H
#define TAUSCAN_CONTROL_PERIOD_H

#include "control/closure.h"

/* Of a period: the step to another start for measuring it. The golden section comes back to no earlier one. */
#define SHIFT_SHARE 0.382
#define LEAST_GAIN_OF_SHIFT 2 /* in the precision of the period, that the best start must promise */
/* A flank takes a few legs for each halving of their length. */
enum { MOST_SHIFTS = 64 };
#define PART_OF_FLANK 0.4   /* of the range */
#define SHORTEST_SHIFT 1e-4 /* of the period, for a flank that is a jump */

/* A period that does not close is changed by a 128th of the spacing of its highest maxima. That stride grows so many
 * times at the most, to a third of the spacing in all, until the start has been passed. Then it is halved. */
#define FIRST_STRIDE (1.0 / 128)
#define STRIDE_GROWTH 1.4
enum { MOST_GROWING_STRIDES = 9, MOST_STRIDES = 32 };
enum { MOST_CORRECTIONS = 2 }; /* of a period that nearly closes */

#define STEEP_FLANK 16 /* ranges in a period, where the path is steepest: a sine has pi */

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

/* Returns whether the leg is kept. A flank is closed in on by bisection, until it lies within the next step. Where
 * steps are split, one may hold a whole plateau, so legs go on halving until they hold only a part of the flank. */
ANYWHERE int judge_shift(const Course *course) {
    PeriodSearch *search = &course->record->search;
    const int variable = first_moving(course), is_blind = search->shifts <= BLIND_SHIFTS;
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

/* A cycle can have the same extrema on every lap, while its flanks still drift. That is to be feared if its maxima are
 * unevenly spaced, or if it consists of rests and steep flanks. A given step leaves no largest rate to tell those by;
 * nor does a population, whose rate is per head. At a loose tolerance, a drift that the maxima hide would not count. */
ANYWHERE int may_drift(const Course *course) {
    const PeriodSearch *search = &course->record->search;
    if (course->record->flags & (FLAG_CHATTER | FLAG_INACCURATE)) /* no two laps are alike */
        return 0;
    if (search->jitter > share_for_laps(course) * search->period)
        return 1;
    const int shows_drift = course->control->monitored && course->control->tolerance <= REPEAT_SHARE;
    for (int i = 0; i < course->sizes->visible && shows_drift; i++) {
        const VariableReport *report = &course->variable_reports[i];
        if (report->multiplicative == 0 &&
            report->rate * search->period > STEEP_FLANK * width_of(window_of_leg(course, i).range) &&
            stillness_of_variable(course, i) == MOVING)
            return 1;
    }
    return 0;
}

/* What may change from one period of such a cycle to the next, as a share of its range or its length. */
ANYWHERE double share_for_drift(const Course *course) {
    const double tolerances = 10, with_given_step = 1e-3;
    return course->control->monitored ? higher_of(SETTLED_SHARE, tolerances * course->control->tolerance)
                                      : with_given_step;
}

/* A period that is near a multiple of the forcing's has yet to lock to it. */
ANYWHERE int slips_against_beat(const Course *course) {
    const double period = course->record->search.period, apart = fabs(whole_beats(course, period) - period);
    return apart > share_for_drift(course) * period && apart < PLATEAU_SHARE * period;
}

/* From a flank, the side on which the path ends says whether the period was too long. Returns 0 if it gives up. */
ANYWHERE int take_stride(const Course *course) {
    PeriodSearch *search = &course->record->search;
    const int variable = first_moving(course);
    const double start = true_value_of(course, variable, course->variable_reports[variable].first);
    const double sign = way_of_leg(course, variable) * (middle_of_cycle(course, variable) - start) > 0 ? -1 : 1;
    search->bracketed |= sign * search->stride < 0;
    search->stride = sign * (search->strides == 0 ? FIRST_STRIDE * search->period / most_laps_in_leg(course)
                                                  : fabs(search->stride) * (search->bracketed ? 0.5 : STRIDE_GROWTH));
    search->period += search->stride;
    search->jitter = HUGE_VAL;
    search->corrections = 0;
    return ++search->strides <= (search->bracketed ? MOST_STRIDES : MOST_GROWING_STRIDES);
}

ANYWHERE void begin_shift(const Course *course, int shifts) {
    course->record->search.shifts = shifts;
    course->record->search.shift = SHIFT_SHARE * course->record->search.period;
    course->record->phase = PHASE_SHIFTING;
}

typedef enum {
    PERIOD_IS_OPEN, /* another leg is wanted */
    PERIOD_FOUND,
    PERIOD_FOUND_ONCE, /* the next period is to confirm it */
    PERIOD_DRIFTS,
    PERIOD_IS_NONE,
    PERIOD_NOT_MEASURED /* the forcing changes beyond the given end */
} Finding;

ANYWHERE Finding confirm_if_doubtful(const Course *course) {
    course->record->search.confirming = may_drift(course);
    return course->record->search.confirming ? PERIOD_FOUND_ONCE : PERIOD_FOUND;
}

/* The period stands as it is written here, if a further attempt fails. */
ANYWHERE Finding judge_closed_period(const Course *course) {
    PeriodSearch *search = &course->record->search;
    const Shortfall shortfall = period_shortfall(course);
    const int doubtful = may_drift(course);
    write_period(course, shortfall.time);
    if (search->shifts <= BLIND_SHIFTS && (doubtful || is_worth_shifting(course, shortfall))) {
        begin_shift(course, (doubtful ? BLIND_SHIFTS : search->shifts) + 1);
        return PERIOD_IS_OPEN;
    }
    search->period += shortfall.time;
    if (search->corrections < MOST_CORRECTIONS && is_beyond_tangent(course, shortfall.time)) {
        search->corrections++;
        return PERIOD_IS_OPEN;
    }
    if (search->parts == 0)
        search->parts = most_laps_in_leg(course);
    return search->parts > 1 ? PERIOD_IS_OPEN : confirm_if_doubtful(course);
}

/* A part is not corrected: as the mean of several laps, it is free of what is left of an alternation. */
ANYWHERE Finding judge_part(const Course *course) {
    PeriodSearch *search = &course->record->search;
    if (!leg_is_like_period(course, share_for_laps(course))) {
        search->parts--;
        return PERIOD_IS_OPEN;
    }
    search->period /= search->parts;
    search->parts = 1;
    if (course->summary[SUMMARY_CYCLE] > 0)
        course->summary[SUMMARY_CYCLE] = higher_of(maxima_of_leg(course, 0).count, 1);
    write_period(course, 0);
    return confirm_if_doubtful(course);
}

/* A period past a given end may meet forcing that the run itself never saw. */
ANYWHERE int meets_new_forcing(const Course *course) {
    if (!course->control->forced || !is_given(course->setup[SETUP_T_END]))
        return 0;
    if (leaves_its_range(course))
        return 1;
    const PeriodSearch *search = &course->record->search;
    return course->setup[SETUP_LATE_EVENT] != 0 &&
           (search->confirming || !has_closed(course) ||
            fabs(period_shortfall(course).time) > LEAST_PERIOD_ERROR * search->period);
}

/* After a leg of the period, or of a part of it. */
ANYWHERE Finding judge_period(const Course *course) {
    const PeriodSearch *search = &course->record->search;
    if (search->parts > 1)
        return judge_part(course);
    if (meets_new_forcing(course))
        return PERIOD_NOT_MEASURED;
    if (search->confirming)
        return leg_is_like_period(course, share_for_drift(course)) && !slips_against_beat(course) ? PERIOD_FOUND
                                                                                                  : PERIOD_DRIFTS;
    if (!period_fills_window(course))
        return PERIOD_IS_NONE;
    if (has_closed(course))
        return judge_closed_period(course);
    if (search->shifts > BLIND_SHIFTS)
        return take_stride(course) ? PERIOD_IS_OPEN : PERIOD_IS_NONE;
    begin_shift(course, BLIND_SHIFTS + 1);
    return PERIOD_IS_OPEN;
}

#endif
