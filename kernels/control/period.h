/* Measures a cycle over one more period. The maxima give only a first estimate of that: on a plateau, next to nothing
 * decides when they come, and even how many there are. So the period is the shortest time after which the path closes,
 * from a start at which it is steep. */
#ifndef TAUSCAN_CONTROL_PERIOD_H
#define TAUSCAN_CONTROL_PERIOD_H

#include "control/shifts.h"

#include <string.h>

/* A period that does not close is changed by a 128th of the spacing of its highest maxima. That stride grows so many
 * times at the most, to a third of the spacing in all, until the start has been passed. Then it is halved. */
#define FIRST_STRIDE (1.0 / 128)
#define STRIDE_GROWTH 1.4
enum { MOST_GROWING_STRIDES = 9, MOST_STRIDES = 32 };
enum { MOST_CORRECTIONS = 2 }; /* of a period that nearly closes */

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
    for (int i = 0; i < course->sizes->visible && shows_drift; i++)
        if (is_rate_of_flank(course, i, course->variable_reports[i].rate) && stillness_of_variable(course, i) == MOVING)
            return 1;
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

/* After the leg that gave the verdict. Beyond a given end the forcing may change, so there no time is lost. */
ANYWHERE void begin_measuring(const Course *course, const Verdict *verdict) {
    PeriodSearch *search = &course->record->search;
    memset(search, 0, sizeof *search);
    search->period = verdict->period;
    search->jitter = verdict->jitter;
    search->spread = verdict->spread;
    course->record->phase = PHASE_MEASURING;
    if (!is_given(course->setup[SETUP_T_END]))
        shift_if_flat(course);
}

typedef enum {
    PERIOD_IS_OPEN, /* another leg is wanted */
    PERIOD_FOUND,
    PERIOD_FOUND_ONCE, /* the next period is to confirm it */
    PERIOD_DRIFTS,
    PERIOD_IS_NONE,
    PERIOD_NOT_MEASURED /* the forcing changes beyond the given end */
} Finding;

ANYWHERE Finding confirm_if(PeriodSearch *search, int doubtful) {
    search->confirming = doubtful;
    return doubtful ? PERIOD_FOUND_ONCE : PERIOD_FOUND;
}

/* The period stands as it is written here, if a further attempt fails. */
ANYWHERE Finding judge_closed_period(const Course *course) {
    PeriodSearch *search = &course->record->search;
    const Shortfall shortfall = period_shortfall(course);
    const int doubtful = may_drift(course);
    write_period(course, shortfall.time);
    if (!search->on_flank && (doubtful || is_worth_shifting(course, shortfall))) {
        if (doubtful || search->shifts == BLIND_SHIFTS)
            seek_flank(course);
        else
            begin_shift(course, SHIFT_SHARE * search->period);
        return PERIOD_IS_OPEN;
    }
    search->period += shortfall.time;
    if (search->corrections < MOST_CORRECTIONS && is_beyond_tangent(course, shortfall.time)) {
        search->corrections++;
        return PERIOD_IS_OPEN;
    }
    if (search->parts == 0)
        search->parts = most_laps_in_leg(course);
    return search->parts > 1 ? PERIOD_IS_OPEN : confirm_if(search, doubtful);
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
    return confirm_if(search, may_drift(course));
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
    if (!period_fits_windows(course))
        return PERIOD_IS_NONE;
    if (has_closed(course))
        return judge_closed_period(course);
    if (search->on_flank)
        return take_stride(course) ? PERIOD_IS_OPEN : PERIOD_IS_NONE;
    seek_flank(course);
    return PERIOD_IS_OPEN;
}

/* A trajectory that dies within a period had none. But past a given end it may have died of new forcing, and a failure
 * of the method says nothing. */
ANYWHERE Finding judge_fatal_period(const Course *course) {
    const int excused = (course->control->forced && is_given(course->setup[SETUP_T_END])) ||
                        course->leg_summary[SUMMARY_STATUS] == STATUS_STIFF;
    return excused ? PERIOD_NOT_MEASURED : PERIOD_DRIFTS;
}

#endif
