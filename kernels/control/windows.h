/* Adds the report of each leg that stands to the trajectory's record. */
#ifndef TAUSCAN_CONTROL_WINDOWS_H
#define TAUSCAN_CONTROL_WINDOWS_H

#include "control/record.h"

/* Below this a double is about to lose its digits. */
#define NEXT_TO_NOTHING(control) ((control)->single ? 1e-33 : 1e-290)

ANYWHERE double width_of(Interval interval) {
    return interval.high - interval.low;
}

ANYWHERE double magnitude_of(Interval interval) {
    return higher_of(fabs(interval.low), fabs(interval.high));
}

ANYWHERE Interval joined(Interval a, Interval b) {
    const Interval both = {lower_of(a.low, b.low), higher_of(a.high, b.high)};
    return both;
}

ANYWHERE Window empty_window(void) {
    const Window window = {{HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, -HUGE_VAL}, {0, 0, 0}, 0, 0, 0};
    return window;
}

ANYWHERE void window_add(Window *window, const Window *part) {
    window->range = joined(window->range, part->range);
    window->maxima = joined(window->maxima, part->maxima);
    window->moments = moments_merge(window->moments, part->moments);
    window->sharp_maxima += part->sharp_maxima;
    window->ripple = higher_of(window->ripple, part->ripple);
    window->roughness = higher_of(window->roughness, part->roughness);
}

ANYWHERE_CALLED Window all_windows(const QuantityRecord *quantity) {
    Window all = quantity->window[EARLIEST];
    window_add(&all, &quantity->window[PREVIOUS]);
    window_add(&all, &quantity->window[LATEST]);
    return all;
}

ANYWHERE Interval range_of_windows(const Window *window) {
    return joined(joined(window[EARLIEST].range, window[PREVIOUS].range), window[LATEST].range);
}

ANYWHERE Window window_of_leg(const Course *course, int quantity) {
    const double *measure = course->leg_summary + SUMMARY_FIXED + (long)MEASURES * quantity;
    const double duration = (course->plan[PLAN_END] - course->plan[PLAN_OPEN]) * course->plan[PLAN_STEP];
    const Window window = {{measure[MEASURE_MIN], measure[MEASURE_MAX]},
                           course->quantity_reports[quantity].maxima,
                           {duration, measure[MEASURE_MEAN], measure[MEASURE_VARIANCE] * duration},
                           course->quantity_reports[quantity].roughness,
                           course->quantity_reports[quantity].ripple,
                           course->quantity_reports[quantity].sharp_maxima};
    return window;
}

ANYWHERE int leg_was_observed(const Course *course) {
    return course->control->observe && course->plan[PLAN_OPEN] < course->plan[PLAN_END];
}

/* A leg writes its extrema over the oldest ones, whether or not it stands. */
ANYWHERE void note_overwritten(const Course *course) {
    for (int i = 0; i < course->sizes->quantities && course->control->observe; i++)
        for (int kind = 0; kind < 2; kind++) {
            double *oldest = &course->quantities[i].oldest[kind];
            *oldest = higher_of(*oldest, course->quantity_reports[i].count[kind] +
                                             (course->quantity_reports[i].ripple > 0) - course->sizes->kept);
            *oldest = lower_of(*oldest, course->quantity_reports[i].count[kind]);
        }
}

/* Whether the last leg integrated the variable's logarithm in its place. */
ANYWHERE int is_logarithm(const Course *course, int variable) {
    return course->control->logarithms && course->variable_reports[variable].multiplicative != 0;
}

ANYWHERE double true_value_of(const Course *course, int variable, double integrated) {
    return is_logarithm(course, variable) ? exp(integrated) : integrated;
}

/* The largest of a variable and its kin, at either end of the leg. All that rounds in its rate is in proportion to
 * that.
 */
ANYWHERE_CALLED double size_of_kin(const Course *course, int variable) {
    const VariableReport *reports = course->variable_reports;
    if (reports[variable].kin == NO_KIN)
        return HUGE_VAL;
    double size = higher_of(fabs(reports[variable].first), fabs(reports[variable].last));
    for (int kin = (int)reports[variable].kin, i = 0; kin != 0; kin >>= 1, i++)
        if (kin & 1) {
            size = higher_of(fabs(true_value_of(course, i, reports[i].first)), size);
            size = higher_of(fabs(true_value_of(course, i, reports[i].last)), size);
        }
    return size;
}

ANYWHERE void add_variables(const Course *course) {
    int underflow = 0, some_remains = 0;
    for (int i = 0; i < course->sizes->model_variables; i++) {
        const VariableReport *report = &course->variable_reports[i];
        VariableRecord *variable = &course->variables[i];
        const double before = variable->value;
        if (course->record->time == 0) {
            variable->initial = true_value_of(course, i, report->first);
            variable->peak = fabs(variable->initial);
        }
        variable->multiplicative = report->multiplicative;
        variable->value = true_value_of(course, i, report->last);
        variable->peak = higher_of(fabs(variable->value), variable->peak);
        if (report->multiplicative != 0)
            variable->integrated_at[0] = report->last;
        /* It was on its way down through the last decades that a double has. */
        else if (before != 0 && fabs(before) < sqrt(NEXT_TO_NOTHING(course->control)) * variable->peak &&
                 fabs(variable->value) < NEXT_TO_NOTHING(course->control))
            underflow = 1;
        some_remains |= fabs(variable->value) > sqrt(NEXT_TO_NOTHING(course->control)) * variable->peak;
    }
    if (underflow && some_remains) /* where all decay together, nothing could make one grow again */
        course->record->flags |= FLAG_UNDERFLOW;
}

ANYWHERE void add_observations(const Course *course) {
    for (int i = 0; i < course->sizes->quantities; i++) {
        QuantityRecord *quantity = &course->quantities[i];
        for (int kind = 0; kind < 2; kind++)
            quantity->count[kind] = course->quantity_reports[i].count[kind];
        if (!leg_was_observed(course) || course->record->phase != PHASE_RUNNING)
            continue;
        const Window leg = window_of_leg(course, i);
        window_add(&quantity->window[LATEST], &leg);
        window_add(&quantity->measured, &leg);
        course->record->widest_ripple = higher_of(leg.ripple, course->record->widest_ripple);
        if (i >= course->sizes->visible)
            continue;
        VariableRecord *variable = &course->variables[i];
        variable->peak = higher_of(magnitude_of(leg.range), variable->peak);
        if (variable->underflowed != 0 && leg.range.high > sqrt(NEXT_TO_NOTHING(course->control)))
            course->record->flags |= FLAG_TANGENT_LOST;
        if (course->sizes->exponents > 0 && variable->multiplicative != 0 &&
            leg.range.low < NEXT_TO_NOTHING(course->control))
            variable->underflowed = 1;
    }
}

ANYWHERE void add_growth(const Course *course) {
    if (!leg_was_observed(course) || course->record->phase != PHASE_RUNNING)
        return;
    course->record->grown_to = course->leg->grown_to;
    for (int i = 0; i < growth_size(course->sizes); i++) {
        course->bins[i] += course->leg_bins[i];
        if (i % (course->sizes->exponents + 1) == 1 && !(fabs(course->bins[i]) < HUGE_VAL)) /* of the first vector */
            course->record->flags |= FLAG_TANGENT_LOST;
    }
}

/* Merges the bins in pairs until they reach `time`. */
ANYWHERE void widen_bins(const Course *course, double time) {
    Record *record = course->record;
    if (record->bin_width == 0)
        record->bin_width = higher_of(time - record->bin_start, 0) / (GROWTH_BINS - 1);
    while (record->bin_width > 0 && record->bin_start + (GROWTH_BINS - 1) * record->bin_width < time) {
        merge_growth_bins(course->bins, course->sizes->exponents);
        record->bin_width *= 2;
    }
}

ANYWHERE_CALLED void open_next_window(const Course *course) {
    double *start = course->record->window_start;
    start[EARLIEST] = start[PREVIOUS];
    start[PREVIOUS] = start[LATEST];
    start[LATEST] = course->record->time;
    for (int i = 0; i < course->sizes->quantities; i++) {
        Window *window = course->quantities[i].window;
        window[EARLIEST] = window[PREVIOUS];
        window[PREVIOUS] = window[LATEST];
        window[LATEST] = empty_window();
        double(*count_at)[2] = course->quantities[i].count_at;
        for (int kind = 0; kind < 2; kind++) {
            count_at[EARLIEST][kind] = count_at[PREVIOUS][kind];
            count_at[PREVIOUS][kind] = count_at[LATEST][kind];
            count_at[LATEST][kind] = course->quantities[i].count[kind];
        }
    }
    for (int i = 0; i < course->sizes->visible; i++)
        for (int age = EARLIEST; age >= LATEST; age--)
            course->variables[i].integrated_at[age + 1] = course->variables[i].integrated_at[age];
}

#endif
