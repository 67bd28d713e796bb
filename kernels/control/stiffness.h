/* Which trajectories the stiff method pays for. One of its spans costs some tens of explicit steps, and a trajectory
 * that changes its method starts again. */
#ifndef TAUSCAN_CONTROL_STIFFNESS_H
#define TAUSCAN_CONTROL_STIFFNESS_H

#include "control/record.h"

/* It is taken from the start where a delay is so many first steps long, and the run so many. */
#define STIFF_DELAY 6e3
#define WORTH_A_CHANGE 1e5
/* Or later, where a delay has come to be so many steps long, each this share of the first. */
#define LATE_STIFF_DELAY 1e5
#define LATE_STIFF_STEP 0.01
/* Or after legs of many steps in which most variables went straight on: they got this share as far as their greatest
 * rate would have taken them. Then it was not the solution that kept the step short. */
enum { STRAIGHT_LEG = 2048, STRAIGHT_LEGS = 2 };
#define STRAIGHT_SHARE 0.2
#define MOST_VARIABLES 0.75
#define ROUNDINGS_IN_STEP 1e3 /* a variable that moves less is at rest */
/* A run without an end is changed once it has done this much work; one with an end, if so many times its work is to
 * come. */
#define WORK_BEFORE_CHANGE 4e4
#define WORK_TO_COME 4
/* Rest does not show that a model is stiff. The stiff method must find the way there again, which takes from less than
 * the work so far to 200 times as much, if that was a long oscillation. This is between the two. */
#define COST_OF_WAY_TO_REST 30
/* Split steps that only stability limits leave a fast variable chattering, and not going straight. They are so many
 * first steps long, which is too long for any motion at the fastest rate. */
#define SHORTEST_STABLE_SPAN 4
#define LONGEST_STABLE_SPAN 32
/* It is given up, after so many spans, if their mean is below so many of the first explicit steps. */
#define SPANS_ON_TRIAL 2e4
#define LEAST_PAYING_SPAN 16
/* Its steps are only a frame for the spans: the first is this share of the time scale, and each should hold so many. */
#define STIFF_FIRST_STEP (1.0 / 16)
#define SPANS_IN_STEP 6.0
/* On the grid, a period of the forcing has so many first steps at the least. From a longer step it would pass for a
 * narrow pulse, and every step would be split. */
#define STEPS_IN_FORCING 8

ANYWHERE double starting_step(const Control *control, const double *setup) {
    const double period = setup[SETUP_FORCING_PERIOD];
    if (!control->monitored)
        return setup[SETUP_STEP];
    if (!control->sizes.stiff)
        return period > 0 && !control->sizes.adaptive ? lower_of(period / STEPS_IN_FORCING, setup[SETUP_STEP])
                                                      : setup[SETUP_STEP];
    return lower_of(higher_of(STIFF_FIRST_STEP * setup[SETUP_TIME_SCALE], setup[SETUP_STEP]), control->longest_step);
}

/* Without a delay, the time scale of a stiff model is that of its fastest rate, which says nothing of its motion. */
ANYWHERE double slow_time_scale(const Course *course) {
    return higher_of(course->setup[SETUP_TIME_SCALE], course->sizes->stiff ? course->record->wanted_step : 0);
}

ANYWHERE double spans_of_leg(const Course *course) {
    return course->sizes->adaptive ? course->leg->spans : 0;
}

ANYWHERE double mean_span(const Course *course) {
    return course->plan[PLAN_STEP] / higher_of(spans_of_leg(course) / course->plan[PLAN_END], 1);
}

ANYWHERE int may_turn_stiff(const Course *course) {
    return course->control->may_change_method && !course->sizes->stiff && course->record->phase == PHASE_RUNNING &&
           !(course->record->flags & FLAG_CHATTER);
}

ANYWHERE int is_stiff_at_start(const Course *course) {
    const double step = course->setup[SETUP_STEP];
    return course->longest_delay > STIFF_DELAY * step && 2 * step < course->control->longest_step &&
           !(course->setup[SETUP_T_END] < WORTH_A_CHANGE * step);
}

ANYWHERE int variable_rests(const Course *course, const VariableReport *report) {
    const double size = report->multiplicative != 0 ? 1 : fabs(report->last);
    return course->plan[PLAN_STEP] * report->rate <= ROUNDINGS_IN_STEP * rounding_of(course->control) * size;
}

ANYWHERE int all_rest(const Course *course) {
    for (int i = 0; i < course->sizes->model_variables; i++)
        if (!variable_rests(course, &course->variable_reports[i]))
            return 0;
    return 1;
}

ANYWHERE int went_straight(const Course *course) {
    const double step = course->plan[PLAN_STEP];
    double straight = 0, moving = 0;
    for (int i = 0; i < course->sizes->model_variables; i++) {
        const VariableReport *report = &course->variable_reports[i];
        if (variable_rests(course, report))
            continue;
        const double way = report->multiplicative != 0 && !course->control->logarithms
                               ? log(report->last / report->first)
                               : report->last - report->first;
        moving++;
        straight += fabs(way) >= STRAIGHT_SHARE * course->plan[PLAN_END] * step * report->rate;
    }
    const double span = mean_span(course) / course->setup[SETUP_STEP];
    const int at_limit = mean_span(course) < step / 2 && span > SHORTEST_STABLE_SPAN && span < LONGEST_STABLE_SPAN;
    return straight >= (at_limit ? 1 : MOST_VARIABLES * moving);
}

/* After an explicit leg that stands. */
ANYWHERE_CALLED int has_turned_stiff(const Course *course) {
    Record *record = course->record;
    const double steps = higher_of(course->plan[PLAN_END], spans_of_leg(course)), work = record->work + record->spans;
    const double step = mean_span(course);
    const int rests = all_rest(course);
    if (!rests)
        record->work_to_rest = work;
    if (steps < STRAIGHT_LEG || (int)course->leg_summary[SUMMARY_FLAGS] & FLAG_CHATTER || record->deaths > 0 ||
        2 * step > course->control->longest_step)
        return 0;
    const double to_come = (course->setup[SETUP_T_END] - record->time) / step;
    record->straight_legs = went_straight(course) ? record->straight_legs + 1 : 0;
    const double worth = higher_of(WORK_TO_COME * work, rests ? COST_OF_WAY_TO_REST * record->work_to_rest : 0);
    return record->straight_legs >= STRAIGHT_LEGS &&
           (is_given(course->setup[SETUP_T_END]) ? to_come > higher_of(WORTH_A_CHANGE, worth)
                                                 : work > WORK_BEFORE_CHANGE);
}

ANYWHERE int is_stiff_at_step(const Course *course, double step) {
    return course->record->deaths == 0 && course->longest_delay > LATE_STIFF_DELAY * step &&
           step < LATE_STIFF_STEP * course->setup[SETUP_STEP];
}

/* A long delay may also hold a great many fast oscillations, which no method can step over. After a stiff leg. */
ANYWHERE int stiff_method_fails_to_pay(const Course *course) {
    const double explicit_step = course->setup[SETUP_STEP],
                 way = course->leg_summary[SUMMARY_T_STOP] - course->record->time;
    if (course->record->phase != PHASE_RUNNING) /* the legs that seek a flank are too short to tell */
        return 0;
    if (course->leg_summary[SUMMARY_STATUS] == STATUS_STIFF) /* at a switch that chatters */
        return course->control->may_change_method;
    return course->control->may_change_method && course->record->spans > SPANS_ON_TRIAL && is_stiff_at_start(course) &&
           way < LEAST_PAYING_SPAN * explicit_step * course->leg->spans &&
           SUBSTEPS_PER_STEP * course->longest_delay < course->control->most_room * explicit_step;
}

#endif
