/* Takes a trajectory from leg to leg until it has settled, died, reached its given end, or used up its budget.
 * Every decision rests on that trajectory's own record, so no result depends on its neighbours. */
#ifndef TAUSCAN_CONTROL_H
#define TAUSCAN_CONTROL_H

#include "control/deaths.h"
#include "control/period.h"
#include "control/slip.h"

#include <string.h>

/* A leg has a power of two of steps, so that the lanes of a vector end together: about this share of the run so
 * far, within these bounds. It also covers the past that it has to load and save, and so the longest delay. */
#define LEG_SHARE (1.0 / 5)
enum {
    SHORTEST_LEG = 128,
    SHORTEST_ITERATED_LEG = 64, /* of steps that are longer than a delay, and so cost ten times as much */
    LONGEST_LEG = 16384
};
/* With a given step and end, a leg ends only so that progress can be shown: after so many steps, and delays. */
enum { LONGEST_GIVEN_LEG = 1 << 22, DELAYS_IN_GIVEN_LEG = 64 };
/* Near the start or a death, a leg this many times shorter than its ring takes free steps, and needs none. */
enum { RING_NOT_WORTH = 2 };

/* A window lasts for this share of the run and this many longest delays, at the least. With a given end, the
 * windows are instead the first quarter of what follows the transient, the middle half, and the last quarter. */
#define WINDOW_SHARE 0.08
#define DELAYS_IN_WINDOW 1.5

/* Beside the budgets of maxima in regime.h, work is counted in steps on the grid: in all, since the last oscillation,
 * and for a large model. */
#define MOST_WORK 4e6
#define QUIET_WORK 5e5
#define MOST_OPERATIONS 4e9
#define LEAST_WORK 2e5
#define FREE_STEP_WORK 8
#define LEAST_WITH_GIVEN_STEP 500 /* time scales */
/* A run that ends on its budget with fewer maxima than this was held back by its step. */
enum { FEW_MAXIMA = 16 };

/* A cycle with turns less than a step apart is measured with this many steps for each. */
enum { STEPS_FOR_RIPPLES = 8 };
/* One with fewer steps in a lap is measured with two for each: its square, which gives the variance, is twice as fast.
 */
enum { FEW_STEPS_IN_LAP = 10 };
/* A ripple at the very bound would come and go, so the bound keeps clear of those seen, up to so many steps. */
#define RIPPLE_MARGIN 1.25
#define WIDEST_RIPPLE 2.0

/* The start of the measurements. */
ANYWHERE double transient_of(const Course *course) {
    const double given = course->setup[SETUP_TRANSIENT], t_end = course->setup[SETUP_T_END];
    return is_given(given) ? given : is_given(t_end) ? t_end / 2 : 0;
}

/* With a given end: where the window that is being filled ends. */
ANYWHERE double given_window_end(const Course *course) {
    const double t_end = course->setup[SETUP_T_END], length = t_end - transient_of(course);
    const int closed = course->record->windows;
    return !course->control->observe || closed >= 2 ? t_end : t_end - (closed == 0 ? 0.75 : 0.25) * length;
}

ANYWHERE_CALLED void finish(const Course *course) {
    course->record->phase = PHASE_DONE;
    course->summary[SUMMARY_FLAGS] = course->record->flags;
    course->plan[PLAN_ORDER] = -1;
    /* Where the user chose both ends of the window, one period gives only its own length. */
    if (course->summary[SUMMARY_REGIME] == REGIME_PERIODIC && is_given(course->setup[SETUP_TRANSIENT]) &&
        is_given(course->setup[SETUP_T_END]))
        write_statistics(course);
    if (course->kept_extrema)
        keep_extrema(course);
}

/* The host runs it again from the start. */
ANYWHERE void give_back(const Course *course, int flag) {
    course->record->flags = flag;
    course->summary[SUMMARY_REGIME] = REGIME_NONE;
    finish(course);
}

ANYWHERE void end_as_stiff(const Course *course) {
    if (may_turn_stiff(course)) {
        give_back(course, FLAG_WANTS_STIFF);
        return;
    }
    if (course->record->phase == PHASE_RUNNING) {
        course->summary[SUMMARY_STATUS] = STATUS_STIFF;
        course->summary[SUMMARY_T_STOP] = course->record->time;
    }
    finish(course);
}

ANYWHERE double usual_leg(const Course *course, FittedStep fit) {
    const double step = fit.step;
    const Record *record = course->record;
    if (record->time < record->closing_until)
        return CLOSING_STEPS;
    if (!course->control->monitored && is_given(course->setup[SETUP_T_END]))
        return higher_of(LONGEST_GIVEN_LEG, ceil(DELAYS_IN_GIVEN_LEG * course->longest_delay / step));
    const double least = higher_of((start_up_time(course->sizes, course->setup) - record->time) / step + 1,
                                   DELAYS_IN_WINDOW * course->longest_delay / step);
    double steps = fit.on_grid || course->sizes->adaptive ? SHORTEST_LEG : SHORTEST_ITERATED_LEG;
    while (steps < least || (2 * steps <= LEG_SHARE * record->time / step && steps < LONGEST_LEG))
        steps *= 2;
    return record->wary_steps > 0 ? lower_of(steps, record->wary_steps) : steps;
}

/* Only the last leg of a run, and the one that measures a period, end within a step. */
ANYWHERE double leg_length(const Course *course, FittedStep fit) {
    const double step = fit.step;
    const Record *record = course->record;
    if (record->phase == PHASE_MEASURING)
        return record->search.period / higher_of(record->search.parts, 1) / step;
    if (record->phase == PHASE_SHIFTING)
        return course->sizes->adaptive ? record->search.shift / step : ceil(record->search.shift / step);
    double steps = lower_of(usual_leg(course, fit), higher_of(floor(course->control->longest_leg / step), 1));
    if (record->stop_at > 0)
        steps = lower_of(steps, higher_of(floor((record->stop_at - record->time) / step), 1));
    if (!is_given(course->setup[SETUP_T_END]))
        return steps;
    const double sliver = 1e-6, to_end = (course->setup[SETUP_T_END] - record->time) / step;
    steps = lower_of(steps, higher_of(ceil((given_window_end(course) - record->time) / step), 1));
    return to_end <= steps + sliver ? higher_of(to_end, LEAST_LEG) : steps;
}

ANYWHERE_CALLED void plan_next_leg(const Course *course) {
    const Control *control = course->control;
    Record *record = course->record;
    double *plan = course->plan;
    Leg leg = {fit_step(course->sizes, course->setup, record->wanted_step, control->monitored),
               record->time,
               0,
               0,
               record->saved_segments,
               record->saved_step};
    leg.end = leg_length(course, leg.fit);
    leg.open = lower_of(higher_of((transient_of(course) - record->time) / leg.fit.step, 0), leg.end);
    const double delay = course->longest_delay;
    if (control->monitored && (record->wary_steps > 0 || record->time < higher_of(record->closing_until, delay)) &&
        RING_NOT_WORTH * leg.end * leg.fit.step < delay)
        leg.fit.on_grid = 0;
    plan_leg(course->sizes, course->setup, &leg, 1, plan);
    if (course->sizes->exponents > 0 && record->phase == PHASE_RUNNING)
        widen_bins(course, record->time + leg.end * leg.fit.step);
    plan[PLAN_ITEM] = (double)record->item;
    plan[PLAN_SNAPSHOT] = record->snapshot;
    plan[PLAN_RIPPLE] = record->phase != PHASE_RUNNING
                            ? 0
                            : lower_of(higher_of(RIPPLE_MARGIN * record->widest_ripple, 1), WIDEST_RIPPLE);
    plan[PLAN_LARGEST] = record->expected_largest;
    plan[PLAN_ROW] = record->rows;
    plan[PLAN_GROWN_TO] = record->grown_to;
    plan[PLAN_BIN_START] = record->bin_start;
    plan[PLAN_BIN_WIDTH] = record->bin_width;
    for (int i = 0; i < course->sizes->ranges; i++) {
        const Interval range = range_of_windows(course->quantities[i].window);
        plan[plan_size(course->sizes) - course->sizes->ranges + i] = higher_of(width_of(range), 0);
    }

    const double room = room_of_leg(course->sizes, plan);
    const double steps_to_go = (course->setup[SETUP_T_END] - record->time) / leg.fit.step;
    if (room > control->most_room || leg.end > control->most_steps ||
        (record->work > MOST_WORK && steps_to_go > control->most_steps) ||
        (may_turn_stiff(course) && (is_stiff_at_start(course) || is_stiff_at_step(course, leg.fit.step)))) {
        end_as_stiff(course);
    } else if (room > control->room) {
        course->summary[SUMMARY_ROOM] = room;
        give_back(course, FLAG_WANTS_ROOM);
    }
}

ANYWHERE_CALLED int is_over_budget(const Course *course, const Verdict *verdict) {
    const Record *record = course->record;
    const double time_scales = record->time / slow_time_scale(course);
    if (!course->control->monitored && time_scales < LEAST_WITH_GIVEN_STEP)
        return 0;
    const double most_work = lower_of(MOST_WORK, higher_of(MOST_OPERATIONS / course->control->step_cost, LEAST_WORK));
    if (record->work >= most_work || time_scales >= LONGEST_RUN)
        return 1;
    if (record->time < course->setup[SETUP_LEAST_TIME])
        return 0;
    const double maxima = course->sizes->exponents > 0 ? MAXIMA_FOR_EXPONENT
                          : verdict->approaching       ? APPROACH_MAXIMA
                                                       : IRREGULAR_MAXIMA;
    return record->work - record->work_at_oscillation >= QUIET_WORK ||
           (verdict->most_maxima > 0 && (verdict->fewest_maxima >= maxima || verdict->most_maxima >= 4 * maxima));
}

/* A cycle goes on for one more period, to be measured. */
ANYWHERE_CALLED void conclude(const Course *course, const Verdict *verdict) {
    write_end(course);
    write_verdict(course, verdict);
    if (verdict->regime != REGIME_PERIODIC) {
        finish(course);
        return;
    }
    begin_measuring(course, verdict);
    for (int i = 0; i < course->sizes->quantities; i++)
        course->record->has_ripples |= all_windows(&course->quantities[i]).ripple > 0;
    const double step = course->plan[PLAN_STEP], lap = verdict->period / higher_of(verdict->cycle, 1);
    if (course->record->has_ripples)
        course->record->wanted_step = step / STEPS_FOR_RIPPLES;
    else if (course->control->monitored && !course->sizes->adaptive && lap < FEW_STEPS_IN_LAP * step)
        course->record->wanted_step = lower_of(step / 2, course->record->wanted_step);
}

ANYWHERE void after_leg_to_given_end(const Course *course) {
    Record *record = course->record;
    const int at_end =
        course->plan[PLAN_END] >= (course->setup[SETUP_T_END] - course->plan[PLAN_START]) / course->plan[PLAN_STEP];
    if (!at_end && record->windows < 2 && record->time >= given_window_end(course)) {
        record->windows++;
        open_next_window(course);
    } else if (at_end && course->control->observe) {
        const Verdict verdict = record->windows == 2 ? classify(course) : no_verdict();
        conclude(course, &verdict);
    } else if (at_end) {
        write_end(course);
        finish(course);
    }
}

ANYWHERE void after_open_ended_leg(const Course *course) {
    Record *record = course->record;
    const double elapsed = record->time - transient_of(course);
    const double least =
        higher_of(higher_of(WINDOW_SHARE * elapsed, course->setup[SETUP_FORCING_PERIOD]),
                  DELAYS_IN_WINDOW * higher_of(course->longest_delay, course->setup[SETUP_MEAN_DELAY]));
    Verdict verdict = no_verdict();
    verdict.approaching = verdict.oscillates = 1; /* for all that is known */
    const int closes = elapsed > 0 && record->time - record->window_start[LATEST] >= least * (1 - FITS_WITHIN);
    if (elapsed <= 0)
        record->work = 0; /* a given transient is not cut short */
    if (!closes && !is_over_budget(course, &verdict))
        return;
    record->windows++;
    if (record->windows >= WINDOWS)
        verdict = classify(course);
    const int slips = verdict.repeats && verdict.settled && some_variable_slips(course, verdict.period);
    verdict.settled &= !slips;
    record->repeated = verdict.repeats ? record->repeated + 1 : 0;
    const int was_fading = record->fading;
    record->fading = verdict.fading;
    record->spread = verdict.spread;
    if (verdict.oscillates)
        record->work_at_oscillation = record->work;
    const int may_end = record->time >= course->setup[SETUP_LEAST_TIME];
    record->budget_spent = is_over_budget(course, &verdict);
    if (closes && !(verdict.settled && may_end) && !record->budget_spent) {
        if (record->fading && !was_fading)
            lengthen_step_for_fading(course);
        open_next_window(course);
        return;
    }
    if (!may_end || slips || (!closes && verdict.regime == REGIME_EQUILIBRIUM))
        verdict.regime = REGIME_UNSETTLED;
    if (verdict.regime == REGIME_UNSETTLED && verdict.most_maxima < FEW_MAXIMA &&
        record->time < LEAST_WITH_GIVEN_STEP * course->setup[SETUP_TIME_SCALE])
        record->flags |= FLAG_OUT_OF_STEPS;
    if (record->flags & FLAG_OUT_OF_STEPS && may_turn_stiff(course))
        give_back(course, FLAG_WANTS_STIFF);
    else
        conclude(course, &verdict);
}

ANYWHERE_CALLED Outcome judge_leg(const Course *course) {
    const int status = (int)course->leg_summary[SUMMARY_STATUS], flags = (int)course->leg_summary[SUMMARY_FLAGS];
    if (flags & FLAG_WANTS_LOGARITHMS)
        return LEG_WANTS_LOGARITHMS;
    if (!course->control->monitored || course->plan[PLAN_STATUS] != STATUS_OK || status == STATUS_STIFF)
        return status == STATUS_OK ? LEG_STANDS : DEATH_CONFIRMED;
    return status == STATUS_OK ? judge_survivor(course, flags) : judge_death(course, status, flags);
}

ANYWHERE_CALLED void accept_leg(const Course *course) {
    Record *record = course->record;
    const int flags = (int)course->leg_summary[SUMMARY_FLAGS];
    record->flags |= flags & FLAG_CHATTER ? flags & ~FLAG_INACCURATE : flags; /* the first says why */
    add_variables(course);
    if (course->control->observe)
        add_observations(course);
    if (course->sizes->exponents > 0)
        add_growth(course);
    record->time = course->leg->time;
    record->rows = course->summary[SUMMARY_ROWS] = course->leg_summary[SUMMARY_ROWS];
    record->snapshot = 1 - record->snapshot;
    record->saved_segments = course->leg->segments;
    record->saved_step = course->leg->grid_step;
}

/* A leg that is not accepted here leaves the trajectory where it was. */
ANYWHERE void after_period(const Course *course, Outcome outcome) {
    Record *record = course->record;
    const int has_end = is_given(course->setup[SETUP_T_END]);
    if (outcome == LEG_STANDS && record->phase == PHASE_SHIFTING) {
        if (judge_shift(course))
            accept_leg(course);
        return;
    }
    const Finding finding = outcome == LEG_STANDS ? judge_period(course) : judge_fatal_period(course);
    if (finding == PERIOD_FOUND || finding == PERIOD_FOUND_ONCE) {
        accept_leg(course);
        if (!has_end)
            write_end(course);
    }
    if (finding == PERIOD_IS_NONE || finding == PERIOD_DRIFTS) {
        withdraw_verdict(course);
        record->phase = PHASE_RUNNING;
        if (has_end || record->budget_spent || (finding == PERIOD_IS_NONE && record->repeated >= PATIENT_WINDOWS))
            finish(course);
        else
            open_next_window(course);
    } else if (finding == PERIOD_FOUND || finding == PERIOD_NOT_MEASURED) {
        finish(course);
    }
}

/* The three calls that a back end makes. The first two return whether the seat has a leg to run. */
ANYWHERE int control_start(const Control *control, const Seats *seats, long long seat, long long item) {
    Record *record = record_at(control, seats, seat);
    memset(record, 0, (size_t)record_size(&control->sizes) * sizeof(double));
    record->item = item;
    const Course course = course_at(control, seats, seat);
    clear_summary(&course);
    for (int i = 0; i < course.sizes->quantities; i++) {
        QuantityRecord *quantity = &course.quantities[i];
        quantity->measured = quantity->window[LATEST] = quantity->window[PREVIOUS] = quantity->window[EARLIEST] =
            empty_window();
    }
    record->wanted_step = starting_step(control, course.setup);
    record->window_start[LATEST] = record->bin_start = transient_of(&course);
    record->grown_to = -1;
    if (is_given(course.setup[SETUP_T_END]))
        record->bin_width = 2 * (course.setup[SETUP_T_END] - record->bin_start) / GROWTH_BINS;
    plan_next_leg(&course);
    return record->phase != PHASE_DONE;
}

/* After the kernel has run the seat's leg. */
ANYWHERE int control_advance(const Control *control, const Seats *seats, long long seat) {
    const Course course = course_at(control, seats, seat);
    Record *record = course.record;
    const double steps = (course.leg_summary[SUMMARY_T_STOP] - record->time) / course.plan[PLAN_STEP];
    record->work += higher_of(steps + (FREE_STEP_WORK - 1) * lower_of(course.plan[PLAN_HANDOVER], steps), SHORTEST_LEG);
    record->spans += spans_of_leg(&course);
    if (course.sizes->stiff)
        record->work += course.leg->spans;
    record->work += course.leg->pieces;
    note_overwritten(&course);
    const Outcome outcome = judge_leg(&course);
    if (outcome == LEG_WANTS_LOGARITHMS || outcome == LEG_WANTS_SUBSTEPS) {
        give_back(&course, outcome == LEG_WANTS_LOGARITHMS ? FLAG_WANTS_LOGARITHMS : FLAG_WANTS_SUBSTEPS);
    } else if (course.sizes->stiff && stiff_method_fails_to_pay(&course)) {
        give_back(&course, FLAG_WANTS_EXPLICIT);
    } else if (outcome == LEG_STANDS && may_turn_stiff(&course) && has_turned_stiff(&course)) {
        give_back(&course, FLAG_WANTS_STIFF);
    } else if (record->phase != PHASE_RUNNING && (outcome != LEG_REJECTED || record->deaths > 0)) {
        after_period(&course, outcome);
    } else if (outcome == DEATH_CONFIRMED) {
        clear_summary(&course); /* of any verdict that was withdrawn */
        write_end(&course);
        finish(&course);
    } else if (outcome == LEG_STANDS) {
        accept_leg(&course);
        if (is_given(course.setup[SETUP_T_END]))
            after_leg_to_given_end(&course);
        else
            after_open_ended_leg(&course);
    }
    if (record->phase != PHASE_DONE)
        plan_next_leg(&course);
    return record->phase != PHASE_DONE;
}

/* How far the seat's trajectory has come, from 0 to 1. One with no given end counts when it is done. */
ANYWHERE double control_progress(const Control *control, const Seats *seats, long long seat) {
    const Record *record = record_at(control, seats, seat);
    const double t_end = seats->setups[record->item * setup_size(&control->sizes) + SETUP_T_END];
    return record->phase == PHASE_DONE ? 1 : t_end > 0 ? lower_of(record->time / t_end, 1) : 0;
}

#endif
