/* What a leg of one period says: whether the path has closed, and how far it is from that. */
#ifndef TAUSCAN_CONTROL_CLOSURE_H
#define TAUSCAN_CONTROL_CLOSURE_H

#include "control/summary.h"

/* Of its range: a quantity must come back this close after a period, or that was none. */
#define RETURNS_WITHIN 1e-2
/* What is left of the approach to a cycle may be this many times larger elsewhere than at the maxima. */
#define UNSETTLED_NOISE 100
/* Of a correction: how far the tangents of two variables may disagree about it, since their paths are not straight. */
#define BEND_OF_PATH 0.5
#define STEEP_FLANK 16 /* ranges in a period, where the path is steepest: a sine has pi */

/* How far a variable ends the leg from where it began. */
ANYWHERE double way_of_leg(const Course *course, int variable) {
    const VariableReport *report = &course->variable_reports[variable];
    return true_value_of(course, variable, report->end) - true_value_of(course, variable, report->first);
}

/* Beside the variable's range in the leg. It is never so for a population, whose rate may be per head. */
ANYWHERE int is_rate_of_flank(const Course *course, int variable, double rate) {
    return course->variable_reports[variable].multiplicative == 0 &&
           rate * course->record->search.period > STEEP_FLANK * width_of(window_of_leg(course, variable).range);
}

/* They may be more than the ring still holds. */
ANYWHERE Maxima maxima_of_leg(const Course *course, int quantity) {
    const int kept = course->sizes->kept;
    const double count = course->quantity_reports[quantity].count[0];
    const Maxima maxima = {course->extrema + 2L * quantity * kept, (long long)count - 1, kept - 1,
                           (int)(count - course->quantities[quantity].count[0])};
    return maxima;
}

ANYWHERE int leaves_its_range(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++) {
        const Interval seen = course->quantities[i].measured.range, both = joined(seen, window_of_leg(course, i).range);
        const double allowed =
            RETURNS_WITHIN * higher_of(width_of(seen), stillness_of(course->control).still * course->variables[i].peak);
        if (!(width_of(both) <= width_of(seen) + allowed))
            return 1;
    }
    return 0;
}

/* An oscillation that died away within the latest window leaves maxima that are all alike, too. So does one that grows
 * so fast that they are all nothing beside its present rise. */
ANYWHERE int period_fits_windows(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++) {
        if (stillness_of_variable(course, i) != MOVING)
            continue;
        const QuantityRecord *quantity = &course->quantities[i];
        const double range = width_of(window_of_leg(course, i).range);
        if (range < SHRUNK * width_of(quantity->window[LATEST].range) ||
            SHRUNK * range > width_of(range_of_windows(quantity->window)))
            return 0;
    }
    return 1;
}

typedef struct {
    double time, uncertainty;
    double shown;             /* the time before it was judged */
    double least_uncertainty; /* that of a period which ends on the steepest part of the path */
} Shortfall;

/* A maximum is timed far worse than a steep part of the path. So the period is corrected by how far the best timed
 * variable is from where it was a period ago, unless that is mere noise beside well timed maxima, or another variable
 * disputes it. */
ANYWHERE_CALLED Shortfall period_shortfall(const Course *course) {
    Shortfall shortfall = {0, HUGE_VAL, 0, HUGE_VAL};
    Interval allowed = {-HUGE_VAL, HUGE_VAL}; /* by every variable */
    const PeriodSearch *search = &course->record->search;
    int on_flank = search->on_flank;
    for (int i = 0; i < course->sizes->visible; i++) {
        if (stillness_of_variable(course, i) != MOVING)
            continue;
        const VariableReport *report = &course->variable_reports[i];
        const Window period = window_of_leg(course, i);
        double noise = noise_of_maxima(course, &period, search->period) +
                       UNSETTLED_NOISE * search->spread * width_of(period.range);
        /* A population's largest rate is reported per head; and with a given step, none is. */
        const double size = report->multiplicative != 0 ? magnitude_of(period.range) : 1;
        const double mean_rate = 2 * width_of(period.range) / size / search->period;
        noise /= size;
        shortfall.least_uncertainty =
            lower_of(noise / (course->control->monitored ? report->rate : mean_rate), shortfall.least_uncertainty);
        on_flank |= is_rate_of_flank(course, i, fabs(report->end_rate));
        if (report->multiplicative != 0 && !course->control->logarithms)
            noise *= report->end;
        const double time = (report->first - report->end) / report->end_rate,
                     uncertainty = noise / fabs(report->end_rate);
        allowed.low = higher_of(time - uncertainty - BEND_OF_PATH * fabs(time), allowed.low);
        allowed.high = lower_of(time + uncertainty + BEND_OF_PATH * fabs(time), allowed.high);
        if (uncertainty < shortfall.uncertainty) {
            shortfall.uncertainty = uncertainty;
            shortfall.time = shortfall.shown = time;
        }
    }
    const int disputed = shortfall.time < allowed.low || shortfall.time > allowed.high;
    const int tells =
        fabs(shortfall.time) > shortfall.uncertainty || search->jitter > shortfall.uncertainty || on_flank;
    if (disputed || !tells || !(fabs(shortfall.time) < PLATEAU_SHARE * search->period))
        shortfall.time = 0;
    return shortfall;
}

/* From the leg that ran for one period. After a given transient, the extremes stay those of all that followed it. */
ANYWHERE_CALLED void write_period(const Course *course, double shortfall) {
    if (course->record->has_ripples && course->summary[SUMMARY_CYCLE] > 0)
        course->summary[SUMMARY_CYCLE] = higher_of(maxima_of_leg(course, 0).count, course->summary[SUMMARY_CYCLE]);
    course->summary[SUMMARY_PERIOD] = course->record->search.period + shortfall;
    for (int i = 0; i < course->sizes->quantities; i++) {
        Window period = window_of_leg(course, i);
        const Moments missing = {shortfall, course->leg_summary[SUMMARY_FIXED + MEASURES * i + MEASURE_FINAL], 0};
        period.moments = moments_merge(period.moments, missing);
        if (!is_given(course->setup[SETUP_TRANSIENT]))
            write_extremes(measures_of(course, i), &period);
        write_moments(measures_of(course, i), &period);
    }
}

ANYWHERE_CALLED int has_closed(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++)
        if (!(fabs(way_of_leg(course, i)) <= RETURNS_WITHIN * width_of(all_windows(&course->quantities[i]).range)) &&
            stillness_of_variable(course, i) == MOVING)
            return 0;
    return 1;
}

/* Of a range or a period: laps that differ by less are alike. */
ANYWHERE double share_for_laps(const Course *course) {
    return higher_of(REPEAT_SHARE, course->control->monitored ? course->control->tolerance : 0);
}

/* The most laps that the leg may hold: each has a maximum of the full height, in every variable that moves. A square
 * wave may overshoot its plateau for less than a step, which is seen on some laps only. */
ANYWHERE_CALLED int most_laps_in_leg(const Course *course) {
    const double share = higher_of(share_for_laps(course), course->record->search.on_flank ? MOST_NOISE : 0);
    int most = course->sizes->kept;
    for (int i = 0; i < course->sizes->visible && most > 1; i++) {
        if (stillness_of_variable(course, i) != MOVING)
            continue;
        const Maxima maxima = maxima_of_leg(course, i);
        const Interval range = window_of_leg(course, i).range;
        int highest = 0;
        for (int back = 0; back < maxima.count && highest < most; back++)
            highest += range.high - maximum_back(&maxima, back)->value <= share * width_of(range);
        most = highest;
    }
    return most > 1 ? most : 1;
}

/* Whether the leg closes too, with the means and variances that the summary has from the last, to within a share. */
ANYWHERE_CALLED int leg_is_like_period(const Course *course, double share) {
    for (int i = 0; i < course->sizes->visible; i++) {
        if (stillness_of_variable(course, i) != MOVING)
            continue;
        const VariableReport *report = &course->variable_reports[i];
        const Window part = window_of_leg(course, i);
        const double range = width_of(part.range), *whole = measures_of(course, i);
        const double rate = fabs(report->end_rate) * (is_logarithm(course, i) ? exp(report->end) : 1);
        const double variance = part.moments.squares / part.moments.count;
        if (!(fabs(way_of_leg(course, i)) <= share * (range + rate * part.moments.count) &&
              fabs(part.moments.mean - whole[MEASURE_MEAN]) <= share * range &&
              fabs(variance - whole[MEASURE_VARIANCE]) <= share * range * sqrt(variance)))
            return 0;
    }
    return 1;
}

#endif
