/* A trajectory's summary and extrema, from its record. */
#ifndef TAUSCAN_CONTROL_SUMMARY_H
#define TAUSCAN_CONTROL_SUMMARY_H

#include "control/regime.h"

/* Of a period: enough to hold each extremum of a cycle once. */
#define NEARLY_A_PERIOD 0.998

ANYWHERE double *measures_of(const Course *course, int quantity) {
    return course->summary + SUMMARY_FIXED + (long)MEASURES * quantity;
}

ANYWHERE void clear_summary(const Course *course) {
    for (int i = 0; i < summary_size(course->sizes); i++)
        course->summary[i] = i < SUMMARY_PERIOD ? 0 : NAN;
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

/* Over the windows, or all that followed the transient. */
ANYWHERE_CALLED void write_statistics(const Course *course) {
    const int from_transient = is_given(course->setup[SETUP_TRANSIENT]) || is_given(course->setup[SETUP_T_END]);
    for (int i = 0; i < course->sizes->quantities; i++) {
        const QuantityRecord *quantity = &course->quantities[i];
        const Window window = from_transient                                          ? quantity->measured
                              : course->summary[SUMMARY_REGIME] == REGIME_EQUILIBRIUM ? quantity->window[LATEST]
                                                                                      : all_windows(quantity);
        write_extremes(measures_of(course, i), &window);
        write_moments(measures_of(course, i), &window);
    }
}

ANYWHERE void write_verdict(const Course *course, const Verdict *verdict) {
    course->summary[SUMMARY_REGIME] = verdict->regime;
    if (verdict->regime == REGIME_PERIODIC) {
        course->summary[SUMMARY_PERIOD] = verdict->period;
        course->summary[SUMMARY_CYCLE] = verdict->cycle;
    }
    write_statistics(course);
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
    write_statistics(course);
}

/* One period of a cycle, none at an equilibrium, and otherwise those of the windows. */
ANYWHERE void keep_extrema(const Course *course) {
    const double *summary = course->summary;
    const int kept = course->sizes->kept;
    const int none = summary[SUMMARY_STATUS] != STATUS_OK || summary[SUMMARY_REGIME] == REGIME_EQUILIBRIUM ||
                     summary[SUMMARY_REGIME] == REGIME_NONE;
    for (int series = 0; series < 2 * course->sizes->quantities; series++) {
        Maxima held = extrema_of_windows(course, series / 2, series % 2);
        held.count = none ? 0 : held.count;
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
