/* Error control by legs: whether a leg stands, and the step of the next. A leg that does not stand is run
 * again from its snapshot with a shorter step. */
#ifndef TAUSCAN_CONTROL_STEPS_H
#define TAUSCAN_CONTROL_STEPS_H

#include "control/accuracy.h"
#include "control/stiffness.h"
#include "control/windows.h"

/* Errors are multiples of what is allowed. A leg stands up to the first, since the next will have a shorter step
 * anyway; and a new step aims at the second. */
#define REJECTED_ABOVE 2.0
#define AIMED_ERROR 0.7
/* The most that a step shrinks and grows at once. On the grid it can no more than double, since the snapshot
 * holds only two steps beyond the longest delay. A lone delay reads none of those, unless there are tangent vectors. */
#define MOST_SHRINKAGE 8.0
#define BLIND_SHRINKAGE 4.0 /* where there is no estimate to go by */
#define MOST_GROWTH 16.0
#define MOST_GROWTH_ON_GRID 2.0
#define MOST_GROWTH_WITH_LONE_DELAY 4.0
#define SPACING_OF_RUNGS 0.1 /* a smaller change of step is not worth making */
#define LONGEST_STEP 1e3     /* time scales */
/* A multiplicative variable that forces the step below this share of the first one is better off in logarithms. */
#define LOGARITHMS_PAY_BELOW (1.0 / 16)
/* The same for a pulse, which is better met by splitting the few steps that it falls into. */
#define SUBSTEPS_PAY_BELOW (1.0 / 32)
/* Tolerances of its size that a variable moves in a span when it chatters. */
#define CHATTER 100
/* Steps are counted for these: a death this near is approached with a shorter step, not a shorter leg; and a
 * shortened leg stops this far, and a tenth of the way, short of it. */
enum { NEAR_DEATH = 32, SHORT_OF_DEATH = 8 };
enum { CLOSING_STEPS = 256 }; /* of a leg that closes in on a death */
enum { MOST_PATIENCE = 64, MOST_RETRIES_FOR_SUBSTEPS = 4 };

/* Times that differ by less differ only by rounding. */
ANYWHERE double shortest_step(const Course *course) {
    const double share = course->control->single ? 1e-7 : 1e-13;
    return share * (course->record->time + lower_of(course->setup[SETUP_STEP], course->setup[SETUP_TIME_SCALE]) +
                    course->longest_delay);
}

ANYWHERE_CALLED double step_factor(const Course *course, double error) {
    const double root = sqrt(AIMED_ERROR / error);
    return course->control->error_order == 4   ? sqrt(root)
           : course->control->error_order == 2 ? root
                                               : pow(root, 2.0 / course->control->error_order);
}

ANYWHERE void change_step(const Course *course, double step) {
    course->record->wanted_step = step;
    course->record->calm_since = course->record->time;
    course->record->calm_error = 0;
}

ANYWHERE_CALLED void reject_leg(const Course *course, double factor) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP];
    if (record->just_lengthened && record->patience < MOST_PATIENCE)
        record->patience = 2 * record->patience + 4;
    record->just_lengthened = 0;
    record->legs_to_wait = record->patience + 1;
    record->rejections++;
    if (record->deaths > 0 || record->wary_steps > 0)
        record->wary_steps = CLOSING_STEPS;
    change_step(course, step * higher_of(factor, 1 / MOST_SHRINKAGE));
}

/* Whether the error has all but failed to fall with the step, as it does at a kink. */
ANYWHERE int error_stalls(const Course *course, double error) {
    const Record *record = course->record;
    const double shrinkage = course->plan[PLAN_STEP] / record->last_step;
    return record->rejections >= 2 && error > record->last_error * pow(shrinkage, 0.6 * course->control->error_order);
}

typedef enum { LEG_STANDS, LEG_REJECTED, LEG_WANTS_LOGARITHMS, LEG_WANTS_SUBSTEPS, DEATH_CONFIRMED } Outcome;

/* A step grows only once it has been kept for a whole delay, so that the past is known to be smooth enough for a longer
 * one. Where nothing moves, it grows no further than the first. */
ANYWHERE_CALLED void lengthen_step(const Course *course, int informative) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP], end = course->leg->time;
    if (record->phase != PHASE_RUNNING || end < record->closing_until || record->legs_to_wait > 0 ||
        record->deaths > 0 || end - record->calm_since < course->longest_delay)
        return;
    double wanted = step * lower_of(step_factor(course, record->calm_error), MOST_GROWTH);
    if (!course->sizes->stiff)
        wanted =
            lower_of(wanted, informative ? LONGEST_STEP * course->setup[SETUP_TIME_SCALE] : course->setup[SETUP_STEP]);
    wanted = lower_of(wanted, course->control->longest_step);
    /* Substeps would let the step grow without end. But the length of a tangent vector is taken over whole steps of its
     * past, so each change of step would count as growth. */
    if (course->sizes->adaptive && course->sizes->exponents > 0 && !(course->sizes->stiff && course->sizes->slots == 0))
        wanted = lower_of(wanted, starting_step(course->control, course->setup));
    record->calm_since = end;
    record->calm_error = 0;
    if (wanted <= step * (1 + SPACING_OF_RUNGS))
        return;
    const int has_lone_delay = course->sizes->delays == 1 && course->sizes->exponents == 0 && !course->sizes->adaptive;
    if ((course->sizes->adaptive && !course->sizes->stiff) ||
        (course->sizes->delays > 0 && fit_step(course->sizes, course->setup, wanted, 1).on_grid))
        wanted = lower_of(wanted, step * (has_lone_delay ? MOST_GROWTH_WITH_LONE_DELAY : MOST_GROWTH_ON_GRID));
    if (fit_step(course->sizes, course->setup, wanted, 1).step > step * (1 + SPACING_OF_RUNGS)) {
        record->wanted_step = wanted;
        record->just_lengthened = 1;
    }
}

/* After a leg that stands. */
ANYWHERE void choose_next_step(const Course *course, double error, int informative) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP], end = course->leg->time;
    record->rejections = record->just_lengthened = 0;
    if (record->stop_at < end + step)
        record->stop_at = 0;
    if (end >= record->closing_until)
        record->wary_steps = record->wary_steps * step < course->longest_delay ? 2 * record->wary_steps : 0;
    record->legs_to_wait -= record->legs_to_wait > 0;
    record->calm_error = higher_of(error, record->calm_error);
    if (end > record->death_time)
        record->deaths = 0;
    if (record->deaths > 0 && record->death_time - end < CLOSING_STEPS * step)
        record->closing_until = record->death_time + SHORT_OF_DEATH * step;
    if (error > 1) {
        change_step(course, step * step_factor(course, error));
        record->calm_since = end;
        return;
    }
    lengthen_step(course, informative);
}

/* A motion that has just been found to be dying away gets its allowance for the very next leg. */
ANYWHERE_CALLED void lengthen_step_for_fading(const Course *course) {
    Record *record = course->record;
    if (!course->control->monitored || course->sizes->adaptive || record->is_rough)
        return;
    const Accuracy accuracy = accuracy_of_leg(course, WHOLE_LEG);
    record->calm_since = course->plan[PLAN_START];
    record->calm_error = accuracy.error;
    lengthen_step(course, accuracy.informative);
}

/* A rise from nothing, as in the foot of a pulse, would be followed through hundreds of decades to full relative
 * accuracy. So a leg that ran short of substeps is run again, knowing the size that it will reach. */
ANYWHERE int revise_expected_size(const Course *course, int flags) {
    Record *record = course->record;
    const double reached = course->leg->largest, known = higher_of(largest_variable(course), record->expected_largest);
    const int too_low = flags & FLAG_INACCURATE && known < SHARE_OF_PEAK * reached &&
                        record->size_revisions < MOST_RETRIES_FOR_SUBSTEPS;
    const int too_high = 2 * reached < record->expected_largest;
    if (too_low || too_high)
        record->expected_largest = reached;
    record->size_revisions += too_low;
    return too_low || too_high;
}

ANYWHERE void stop_short_of_death(Record *record, double step) {
    record->stop_at = record->death_time - 0.1 * (record->death_time - record->time) - SHORT_OF_DEATH * step;
}

/* What stands for the error of the stiff method's steps, whose spans have been judged already. */
ANYWHERE double crowding_of_steps(const Course *course) {
    const double crowding = course->leg->spans / (SPANS_IN_STEP * ceil(course->plan[PLAN_END]));
    return lower_of(AIMED_ERROR * pow(crowding, course->control->error_order), REJECTED_ABOVE);
}

/* Spans that only stability limits leave a solution that should be at rest chattering at the tolerance, for ever. Their
 * steps are all split, and so no estimate says that they are too long. */
ANYWHERE int chatters_at_rest(const Course *course, int flags) {
    if (!course->control->observe || !course->sizes->adaptive || course->sizes->stiff || flags & FLAG_INACCURATE)
        return 0;
    const double span = mean_span(course);
    if (2 * span > course->plan[PLAN_STEP])
        return 0;
    const double least_size = SIZE_FLOOR * largest_variable(course);
    for (int i = 0; i < course->sizes->model_variables; i++) {
        const VariableReport *report = &course->variable_reports[i];
        const double size = report->multiplicative != 0 ? 1 : higher_of(course->variables[i].peak, least_size);
        if (!(span * report->rate <= CHATTER * course->control->tolerance * size))
            return 0;
    }
    return 1;
}

/* No step cures chatter, and its error falls only as the step. So the step is this share of the first while it lasts.
 */
#define CHATTERING_STEP (1.0 / 256)

ANYWHERE Outcome judge_chatter(const Course *course) {
    const double wanted = CHATTERING_STEP * course->setup[SETUP_STEP];
    if (course->plan[PLAN_STEP] > wanted * (1 + SPACING_OF_RUNGS)) {
        reject_leg(course, wanted / course->plan[PLAN_STEP]);
        return LEG_REJECTED;
    }
    choose_next_step(course, AIMED_ERROR, 1);
    return LEG_STANDS;
}

/* Whether every variable was slower in the later half of the leg. */
ANYWHERE int leg_has_calmed(const Course *course) {
    const double calm_share = 0.9; /* of the largest rate: the laps of a steady cycle differ by less */
    for (int i = 0; i < course->sizes->model_variables; i++)
        if (!(course->variable_reports[i].late_rate < calm_share * course->variable_reports[i].rate))
            return 0;
    return 1;
}

/* In the next leg, at the same step. After a first leg that has calmed down, its later half tells more than the start;
 * but by then there may be only rounding left. */
ANYWHERE double error_to_expect(const Course *course, double error) {
    const double least_share = 1.0 / 16; /* at the higher order, it allows twice the step */
    if (course->record->time > 0 || course->sizes->adaptive || course->record->is_rough || !leg_has_calmed(course))
        return error;
    return higher_of(accuracy_of_leg(course, LATE_IN_LEG).error, least_share * error);
}

/* A step beyond the method's stability can throw the solution to where it truly runs away. The rates there dwarf the
 * errors that led to them. So the leg in which a variable first outgrows all its past is run again with shorter steps.
 */
ANYWHERE int runaway_needs_proof(const Course *course) {
    enum { SUDDEN_GROWTH = 8, PROOFS = 2 };
    Record *record = course->record;
    int runs_away = 0;
    for (int i = 0; i < course->sizes->model_variables && record->time > 0 && !course->sizes->adaptive; i++)
        runs_away |= course->variable_reports[i].multiplicative == 0 &&
                     fabs(course->variable_reports[i].last) > SUDDEN_GROWTH * course->variables[i].peak;
    if (runs_away && !record->ran_away && record->rejections < PROOFS &&
        course->plan[PLAN_STEP] > starting_step(course->control, course->setup))
        return 1;
    record->ran_away = runs_away;
    return 0;
}

/* Of a leg that reached its end. */
ANYWHERE Outcome judge_survivor(const Course *course, int flags) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP];
    const Accuracy accuracy = accuracy_of_leg(course, WHOLE_LEG);
    const int can_shrink = step > MOST_SHRINKAGE * shortest_step(course);
    if (flags & FLAG_PULSE_UNSEEN && can_shrink && !course->sizes->adaptive) {
        reject_leg(course, 1 / BLIND_SHRINKAGE);
        return record->wanted_step < SUBSTEPS_PAY_BELOW * starting_step(course->control, course->setup)
                   ? LEG_WANTS_SUBSTEPS
                   : LEG_REJECTED;
    }
    if (flags & FLAG_GROWTH_UNSEEN && can_shrink) {
        reject_leg(course, 1 / BLIND_SHRINKAGE);
        return LEG_REJECTED;
    }
    if (flags & FLAG_CHATTER && !course->sizes->stiff)
        return judge_chatter(course);
    if (course->sizes->adaptive && revise_expected_size(course, flags))
        return LEG_REJECTED;
    record->tolerates_shortage |= flags & FLAG_INACCURATE && record->rejections >= MOST_RETRIES_FOR_SUBSTEPS;
    if (flags & FLAG_INACCURATE && !record->tolerates_shortage) {
        reject_leg(course, 1 / BLIND_SHRINKAGE);
        return LEG_REJECTED;
    }
    if (!course->sizes->adaptive && accuracy.error > 1 && forcing_is_blurred(course)) {
        record->flags |= FLAG_INACCURATE;
        choose_next_step(course, AIMED_ERROR, 1);
        return LEG_STANDS;
    }
    record->is_rough = accuracy.error > REJECTED_ABOVE && (record->is_rough || error_stalls(course, accuracy.error));
    const double error = course->sizes->stiff ? crowding_of_steps(course)
                         : record->is_rough   ? accuracy.absolute_error
                                              : accuracy.error;
    if (error <= REJECTED_ABOVE && runaway_needs_proof(course)) {
        reject_leg(course, 1 / BLIND_SHRINKAGE);
        return LEG_REJECTED;
    }
    if (error <= REJECTED_ABOVE || !can_shrink) {
        record->flags |= error > REJECTED_ABOVE ? FLAG_INACCURATE : 0;
        choose_next_step(course, error_to_expect(course, error), accuracy.informative);
        if (chatters_at_rest(course, flags))
            change_step(course, mean_span(course) / BLIND_SHRINKAGE);
        return LEG_STANDS;
    }
    /* The trouble is likely where the last death was, and the way there needs no shorter step. */
    if (record->deaths > 0 && record->stop_at == 0 && record->death_time - record->time > NEAR_DEATH * step &&
        record->death_time < course->leg->time + NEAR_DEATH * step) {
        stop_short_of_death(record, step);
        return LEG_REJECTED;
    }
    /* Likewise at the end of a leg that has doubled on the way to one. */
    if (record->wary_steps > CLOSING_STEPS && course->plan[PLAN_END] > CLOSING_STEPS &&
        step_factor(course, error) < 1 / BLIND_SHRINKAGE) {
        record->wary_steps = CLOSING_STEPS;
        return LEG_REJECTED;
    }
    record->last_error = accuracy.error;
    record->last_step = step;
    reject_leg(course, step_factor(course, error));
    const int pays = accuracy.by_multiplicative && !course->control->logarithms && record->deaths == 0 &&
                     record->wanted_step < LOGARITHMS_PAY_BELOW * course->setup[SETUP_STEP];
    return pays ? LEG_WANTS_LOGARITHMS : LEG_REJECTED;
}

#endif
