/* Error control by legs: whether a leg stands, and the step of the next. A leg that does not stand is run
 * again from its snapshot with a shorter step. */
#ifndef TAUSCAN_CONTROL_STEPS_H
#define TAUSCAN_CONTROL_STEPS_H

#include "control/stiffness.h"
#include "control/windows.h"

/* Errors are multiples of what is allowed. A leg stands up to the first, since the next will have a shorter step
 * anyway; and a new step aims at the second. */
#define REJECTED_ABOVE 2.0
#define AIMED_ERROR 0.7
/* The most that a step shrinks and grows at once. On the grid it can no more than double, since the snapshot
 * holds only two steps beyond the longest delay. */
#define MOST_SHRINKAGE 8.0
#define BLIND_SHRINKAGE 4.0 /* where there is no estimate to go by */
#define MOST_GROWTH 16.0
#define MOST_GROWTH_ON_GRID 2.0
#define SPACING_OF_RUNGS 0.1 /* a smaller change of step is not worth making */
#define LONGEST_STEP 1e3     /* time scales */
/* Estimates below so many roundings of the variable tell nothing. A variable counts as no smaller than these
 * shares of its peak and, if it has never been anything beside the largest variable, of that. */
#define ROUNDINGS_IN_ESTIMATE 64
#define SHARE_OF_PEAK 1e-6
#define NEGLIGIBLE_BESIDE_LARGEST 1e-12
/* A motion that is dying away leaves no error behind, so its step may be over twice as long. */
#define FADING_ALLOWANCE 48
/* Where the solution is rough, a step's estimate may be this share of the tolerance times the variable's size. */
#define ROUGH_SHARE 1e-2
/* A multiplicative variable that forces the step below this share of the first one is better off in logarithms. */
#define LOGARITHMS_PAY_BELOW (1.0 / 16)
/* The same for a pulse, which is better met by splitting the few steps that it falls into. */
#define SUBSTEPS_PAY_BELOW (1.0 / 32)
/* Tolerances of its size that a variable moves in a span when it chatters. */
#define CHATTER 100
#define MOST_E_FOLDINGS_IN_STEP 0.5 /* of such a variable, where there are tangent vectors */
/* Two deaths are one if their times agree to this share of the longer step, and to the tolerance. */
#define SAME_DEATH 0.05
#define CLEARLY_SHORTER 2.5
#define UNMOVED_DEATH 1e-3 /* of the shorter step: too close an agreement for chance */
/* Steps are counted for these: a death this near is approached with a shorter step, not a shorter leg; and a
 * shortened leg stops this far, and a tenth of the way, short of it. */
enum { NEAR_DEATH = 32, SHORT_OF_DEATH = 8 };
enum { CLOSING_STEPS = 256 }; /* of a leg that closes in on a death */
enum { MOST_PATIENCE = 64, MOST_RETRIES_FOR_SUBSTEPS = 4 };

typedef struct {
    double error;
    double absolute_error; /* the same as it counts where the solution is rough */
    int informative;       /* something moved by more than rounding */
    int by_multiplicative; /* the worst variable is such a one */
} Accuracy;

ANYWHERE double largest_variable(const Course *course) {
    double largest = 0;
    for (int i = 0; i < course->sizes->model_variables; i++)
        if (!course->control->logarithms || course->variable_reports[i].multiplicative == 0)
            largest = higher_of(higher_of(fabs(course->variable_reports[i].first), course->variables[i].peak), largest);
    return largest;
}

/* A crash is a straight line in logarithms. But the variable's part of a tangent vector falls and rises with it, far
 * below the rest of that vector, where no estimate sees its error. */
ANYWHERE double error_of_tangents_in_crash(const Course *course, const VariableReport *report) {
    return course->sizes->exponents > 0 && course->control->logarithms
               ? pow(course->plan[PLAN_STEP] * report->rate / MOST_E_FOLDINGS_IN_STEP, course->control->error_order)
               : 0;
}

ANYWHERE_CALLED Accuracy accuracy_of_leg(const Course *course) {
    const Control *control = course->control;
    const double step = course->plan[PLAN_STEP], largest = largest_variable(course);
    const double allowed = control->allowed_estimate * (course->record->fading ? FADING_ALLOWANCE : 1);
    Accuracy accuracy = {0, 0, 0, 0};
    for (int i = 0; i < course->sizes->model_variables + course->sizes->exponents; i++) {
        const VariableReport *report = &course->variable_reports[i];
        const int is_tangent = i >= course->sizes->model_variables,
                  relative = !is_tangent && report->multiplicative != 0;
        /* A tangent vector has no rounding but that of its own rates. */
        double size = is_tangent ? 0 : 1, travel = step * report->rate;
        if (relative) {
            travel = lower_of(travel, 1); /* a steep crash does not excuse errors elsewhere */
        } else if (!is_tangent) {
            size = higher_of(higher_of(fabs(report->last), fabs(report->first)),
                             SHARE_OF_PEAK * course->variables[i].peak);
            if ((course->record->time > 0 ? course->variables[i].initial : report->first) == 0 &&
                higher_of(size, course->variables[i].peak) < NEGLIGIBLE_BESIDE_LARGEST * largest)
                size = largest;
        }
        const double signal = allowed * travel, noise = ROUNDINGS_IN_ESTIMATE * rounding_of(control) * size;
        const double least = relative ? error_of_tangents_in_crash(course, report) : 0;
        const double error = higher_of(report->error > 0 ? step * report->error / (signal + noise) : 0, least);
        const double absolute =
            higher_of(step * report->error / (ROUGH_SHARE * control->tolerance * (is_tangent ? travel : size)), least);
        accuracy.informative |= signal > noise;
        accuracy.absolute_error = higher_of(lower_of(absolute, error), accuracy.absolute_error);
        if (!(error <= accuracy.error)) {
            accuracy.error = error < HUGE_VAL ? error : HUGE_VAL;
            accuracy.by_multiplicative = relative;
        }
    }
    return accuracy;
}

/* Times that differ by less differ only by rounding. */
ANYWHERE double shortest_step(const Course *course) {
    const double share = course->control->single ? 1e-7 : 1e-13;
    return share * (course->record->time + lower_of(course->setup[SETUP_STEP], course->setup[SETUP_TIME_SCALE]) +
                    longest_delay(course->sizes, course->setup));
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

/* After a leg that stands. A step grows only once it has been kept for a whole delay, so that the past is known
 * to be smooth enough for a longer one. Where nothing moves, it grows no further than the first. */
ANYWHERE void choose_next_step(const Course *course, double error, int informative) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP], end = course->leg->time;
    record->rejections = record->just_lengthened = 0;
    if (record->stop_at < end + step)
        record->stop_at = 0;
    if (end >= record->closing_until)
        record->wary_steps =
            record->wary_steps * step < longest_delay(course->sizes, course->setup) ? 2 * record->wary_steps : 0;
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
    if (record->phase != PHASE_RUNNING || end < record->closing_until || record->legs_to_wait > 0 ||
        record->deaths > 0 || end - record->calm_since < longest_delay(course->sizes, course->setup))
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
    if ((course->sizes->adaptive && !course->sizes->stiff) ||
        (course->sizes->delays > 0 && fit_step(course->sizes, course->setup, wanted, 1).on_grid))
        wanted = lower_of(wanted, step * MOST_GROWTH_ON_GRID);
    if (fit_step(course->sizes, course->setup, wanted, 1).step > step * (1 + SPACING_OF_RUNGS)) {
        record->wanted_step = wanted;
        record->just_lengthened = 1;
    }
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

/* Late in a long run, the rounding of the time blurs the forcing by more than the estimates may show. A shorter step
 * would not help. */
ANYWHERE int forcing_is_blurred(const Course *course) {
    const double roundings = 50; /* for the radians in a period, and the terms in an estimate */
    const double period = course->setup[SETUP_FORCING_PERIOD];
    return period > 0 &&
           roundings * rounding_of(course->control) * course->record->time > course->control->allowed_estimate * period;
}

/* Of a leg that reached its end. */
ANYWHERE Outcome judge_survivor(const Course *course, int flags) {
    Record *record = course->record;
    const double step = course->plan[PLAN_STEP];
    const Accuracy accuracy = accuracy_of_leg(course);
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
    if (error <= REJECTED_ABOVE || !can_shrink) {
        record->flags |= error > REJECTED_ABOVE ? FLAG_INACCURATE : 0;
        choose_next_step(course, error, accuracy.informative);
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
    const double error = judged ? accuracy_of_leg(course).error : HUGE_VAL;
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

ANYWHERE_CALLED Outcome judge_leg(const Course *course) {
    const int status = (int)course->leg_summary[SUMMARY_STATUS], flags = (int)course->leg_summary[SUMMARY_FLAGS];
    if (flags & FLAG_WANTS_LOGARITHMS)
        return LEG_WANTS_LOGARITHMS;
    if (!course->control->monitored || course->plan[PLAN_STATUS] != STATUS_OK || status == STATUS_STIFF)
        return status == STATUS_OK ? LEG_STANDS : DEATH_CONFIRMED;
    return status == STATUS_OK ? judge_survivor(course, flags) : judge_death(course, status, flags);
}

#endif
