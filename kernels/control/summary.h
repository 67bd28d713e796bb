/* A trajectory's summary and extrema, from its record. */
#ifndef TAUSCAN_CONTROL_SUMMARY_H
#define TAUSCAN_CONTROL_SUMMARY_H

#include "control/regime.h"

/* Of a period: enough to hold each extremum of a cycle once. */
#define NEARLY_A_PERIOD 0.998
/* Of its range: a quantity must come back this close after a period, or that was none. */
#define RETURNS_WITHIN 1e-2
/* What is left of the approach to a cycle may be this many times larger elsewhere than at the maxima. */
#define UNSETTLED_NOISE 100

ANYWHERE double *measures_of(const Course *course, int quantity) {
    return course->summary + SUMMARY_FIXED + (long)MEASURES * quantity;
}

ANYWHERE void write_extremes(double *measure, const Window *window) {
    const int known = window->moments.count > 0 && window->moments.mean == window->moments.mean;
    measure[MEASURE_MIN] = known ? window->range.low : NAN;
    measure[MEASURE_MAX] = known ? window->range.high : NAN;
}

ANYWHERE void write_moments(double *measure, const Window *window) {
    const double mean = window->moments.count > 0 ? window->moments.mean : NAN;
    measure[MEASURE_MEAN] = higher_of(window->range.low, lower_of(window->range.high, mean));
    measure[MEASURE_VARIANCE] = window->moments.squares / window->moments.count;
}

/* Where the last leg stopped. */
ANYWHERE_CALLED void write_end(const Course *course) {
    const double t_end = course->setup[SETUP_T_END];
    course->summary[SUMMARY_STATUS] = course->leg_summary[SUMMARY_STATUS];
    course->summary[SUMMARY_ROWS] = course->leg_summary[SUMMARY_ROWS];
    course->summary[SUMMARY_T_STOP] =
        course->summary[SUMMARY_STATUS] == STATUS_OK && is_given(t_end) ? t_end : course->leg_summary[SUMMARY_T_STOP];
    for (int i = 0; i < course->sizes->quantities; i++)
        measures_of(course, i)[MEASURE_FINAL] = course->leg_summary[SUMMARY_FIXED + MEASURES * i + MEASURE_FINAL];
}

ANYWHERE void write_verdict(const Course *course, const Verdict *verdict) {
    course->summary[SUMMARY_REGIME] = verdict->regime;
    if (verdict->regime == REGIME_PERIODIC) {
        course->summary[SUMMARY_PERIOD] = verdict->period;
        course->summary[SUMMARY_CYCLE] = verdict->cycle;
    }
    const int from_transient = is_given(course->setup[SETUP_TRANSIENT]) || is_given(course->setup[SETUP_T_END]);
    for (int i = 0; i < course->sizes->quantities; i++) {
        const QuantityRecord *quantity = &course->quantities[i];
        const Window window = from_transient                          ? quantity->measured
                              : verdict->regime == REGIME_EQUILIBRIUM ? quantity->window[LATEST]
                                                                      : all_windows(quantity);
        write_extremes(measures_of(course, i), &window);
        write_moments(measures_of(course, i), &window);
    }
    for (int tangent = 0; tangent < course->sizes->exponents; tangent++) {
        const Exponent exponent = exponent_of(course, tangent);
        double *pair = measures_of(course, course->sizes->quantities) + 2L * tangent;
        pair[0] = exponent.value;
        pair[1] = exponent.error;
    }
}

ANYWHERE void withdraw_verdict(const Course *course) {
    course->summary[SUMMARY_REGIME] = REGIME_UNSETTLED;
    course->summary[SUMMARY_PERIOD] = course->summary[SUMMARY_CYCLE] = NAN;
}

/* A period past a given end may meet forcing that the run itself never saw. It starts with the step after that end. */
ANYWHERE int period_came_round(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++) {
        const VariableReport *report = &course->variable_reports[i];
        const int is_logarithm = course->control->logarithms && report->multiplicative != 0;
        const double way = is_logarithm ? exp(report->end) - exp(report->first) : report->end - report->first;
        const Interval seen = course->quantities[i].measured.range, both = joined(seen, window_of_leg(course, i).range);
        const double allowed =
            RETURNS_WITHIN * higher_of(width_of(seen), stillness_of(course->control).still * course->variables[i].peak);
        if (!(fabs(way) <= allowed && width_of(both) <= width_of(seen) + allowed))
            return 0;
    }
    return 1;
}

/* An oscillation that died away within the latest window leaves maxima that are all alike, too. */
ANYWHERE int period_fills_window(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++) {
        const double seen = width_of(course->quantities[i].window[LATEST].range);
        if (stillness_of_variable(course, i) == MOVING && width_of(window_of_leg(course, i).range) < SHRUNK * seen)
            return 0;
    }
    return 1;
}

typedef struct {
    double time, uncertainty;
    double least_uncertainty; /* that of a period which ends on the steepest part of the path */
} Shortfall;

/* A maximum is timed far worse than a steep part of the path. So the period is corrected by how far the best timed
 * variable is from where it was a period ago, if that is more than its noise, and no other variable disputes
 * it. */
ANYWHERE_CALLED Shortfall period_shortfall(const Course *course) {
    Shortfall shortfall = {0, HUGE_VAL, HUGE_VAL};
    Interval allowed = {-HUGE_VAL, HUGE_VAL}; /* by every variable */
    for (int i = 0; i < course->sizes->visible; i++) {
        if (stillness_of_variable(course, i) != MOVING)
            continue;
        const VariableReport *report = &course->variable_reports[i];
        const Window period = window_of_leg(course, i);
        double noise = noise_of_maxima(course, &period, course->record->period) +
                       UNSETTLED_NOISE * course->record->spread * width_of(period.range);
        if (report->multiplicative != 0) /* whose largest rate is reported per head */
            noise /= magnitude_of(period.range);
        shortfall.least_uncertainty = lower_of(noise / report->rate, shortfall.least_uncertainty);
        if (report->multiplicative != 0 && !course->control->logarithms)
            noise *= report->end;
        const double time = (report->first - report->end) / report->end_rate,
                     uncertainty = noise / fabs(report->end_rate);
        allowed.low = higher_of(time - uncertainty, allowed.low);
        allowed.high = lower_of(time + uncertainty, allowed.high);
        if (uncertainty < shortfall.uncertainty) {
            shortfall.uncertainty = uncertainty;
            shortfall.time = time;
        }
    }
    const int disputed = shortfall.time < allowed.low || shortfall.time > allowed.high;
    if (disputed || !(fabs(shortfall.time) > shortfall.uncertainty &&
                      fabs(shortfall.time) < PLATEAU_SHARE * course->record->period))
        shortfall.time = 0;
    return shortfall;
}

/* From the leg that ran for one period. After a given transient, the extremes stay those of all that followed it. */
ANYWHERE_CALLED void write_period(const Course *course, double shortfall) {
    if (course->record->has_ripples && course->summary[SUMMARY_CYCLE] > 0)
        course->summary[SUMMARY_CYCLE] = higher_of(
            course->quantity_reports[0].count[0] - course->quantities[0].count[0], course->summary[SUMMARY_CYCLE]);
    course->summary[SUMMARY_PERIOD] = course->record->period + shortfall;
    for (int i = 0; i < course->sizes->quantities; i++) {
        Window period = window_of_leg(course, i);
        const Moments missing = {shortfall, course->leg_summary[SUMMARY_FIXED + MEASURES * i + MEASURE_FINAL], 0};
        period.moments = moments_merge(period.moments, missing);
        if (!is_given(course->setup[SETUP_TRANSIENT]))
            write_extremes(measures_of(course, i), &period);
        write_moments(measures_of(course, i), &period);
    }
}

/* One period of a cycle, none at an equilibrium, and otherwise those of the windows. */
ANYWHERE void keep_extrema(const Course *course) {
    const double *summary = course->summary;
    const int kept = course->sizes->kept;
    const int none = summary[SUMMARY_STATUS] != STATUS_OK || summary[SUMMARY_REGIME] == REGIME_EQUILIBRIUM ||
                     summary[SUMMARY_REGIME] == REGIME_NONE;
    for (int series = 0; series < 2 * course->sizes->quantities; series++) {
        Maxima held =
            extrema_since(course, series / 2, series % 2, none ? HUGE_VAL : course->record->window_start[EARLIEST]);
        if (summary[SUMMARY_REGIME] == REGIME_PERIODIC && held.count > 0)
            held = extrema_since(course, series / 2, series % 2,
                                 maximum_back(&held, 0)->time - NEARLY_A_PERIOD * summary[SUMMARY_PERIOD]);
        Extremum *entries = course->kept_extrema + (long)series * kept;
        for (int i = 0; i < kept; i++)
            if (i < held.count)
                entries[i] = *maximum_back(&held, held.count - 1 - i);
            else
                entries[i].time = NAN;
    }
}

#endif
