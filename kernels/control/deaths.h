/* Whether a death is real, and when it was. */
#ifndef TAUSCAN_CONTROL_DEATHS_H
#define TAUSCAN_CONTROL_DEATHS_H

#include "control/steps.h"

/* Two deaths are one if their times agree to this share of the longer step, and to the tolerance. */
#define SAME_DEATH 0.05
#define CLEARLY_SHORTER 2.5
#define UNMOVED_DEATH 1e-3 /* of the shorter step: too close an agreement for chance */

/* A step that overflowed leaves no estimate of its error. */
ANYWHERE int ended_on_numbers(const Course *course) {
    for (int i = 0; i < course->sizes->model_variables; i++)
        if (!(fabs(course->variable_reports[i].last) < HUGE_VAL))
            return 0;
    return 1;
}

/* A death counts once a shorter step bears it out. Where the solution stays smooth up to it, error control says
 * so. An extinction may instead be placed alike by three steps, each much shorter than the last: two that are both
 * too long may agree by chance. A singularity is closed in on, with ever shorter
 * legs and steps, until the time has no digits left: a spike that only looks like one is then passed. */
ANYWHERE Outcome judge_death(const Course *course, int status, int flags) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP], time = course->leg_summary[SUMMARY_T_STOP], way = time - record->time;
    const int judged =
        !(flags & (FLAG_INACCURATE | FLAG_PULSE_UNSEEN | FLAG_GROWTH_UNSEEN)) && ended_on_numbers(course);
    const double error = judged ? accuracy_of_leg(course, WHOLE_LEG).error : HUGE_VAL;
    const double moved = fabs(time - record->death_time);
    const int again = record->deaths > 0 && status == record->death_status && step < record->death_step;
    const int refined = again && step < record->death_step / CLEARLY_SHORTER;
    const int placed = status != STATUS_DIVERGED && refined && (record->death_held || moved <= UNMOVED_DEATH * step) &&
                       moved <= lower_of(SAME_DEATH * record->death_step, course->control->tolerance * time);
    const int smooth = error <= REJECTED_ABOVE && way > step;
    const int located = status == STATUS_STOPPED && judged; /* by the kernel, whose error control vouches for it */
    if (way == 0 || located || (again && (smooth || placed)) ||
        step <= MOST_SHRINKAGE * MOST_SHRINKAGE * shortest_step(course))
        return DEATH_CONFIRMED;
    /* An instability of the method comes sooner with a shorter step, or not at all. */
    const int stays_put = record->deaths > 0 && (moved <= 0.1 * way || record->time < record->closing_until);
    const int is_first = record->deaths++ == 0;
    const int held = !is_first && status == record->death_status && moved <= record->death_step;
    if (refined || !held) { /* otherwise the next is still compared with the longer step */
        record->death_held = held;
        record->death_step = step;
    }
    record->death_status = status;
    record->death_time = time;
    if (!smooth && way > NEAR_DEATH * step && (is_first || stays_put || way > CLOSING_STEPS * step)) {
        stop_short_of_death(record, step);
        return LEG_REJECTED;
    }
    record->stop_at = 0;
    if (!smooth && way <= NEAR_DEATH * step)
        record->closing_until = time + SHORT_OF_DEATH * step;
    const int is_singular = !smooth && stays_put && record->deaths > 2;
    reject_leg(course, smooth ? 0.5 : is_singular ? 1 / MOST_SHRINKAGE : 1 / BLIND_SHRINKAGE);
    if (is_singular && way > NEAR_DEATH * record->wanted_step) /* a leg that went all the way would fail again */
        stop_short_of_death(record, record->wanted_step);
    return LEG_REJECTED;
}

#endif
