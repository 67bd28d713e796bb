/* Whether the variables of a cycle keep in step, with each other and with the forcing. Oscillators that are weakly
 * coupled may each repeat their maxima to the tolerance, while one slowly slips ahead of the other, or outgrows it, on
 * the way to quite another cycle. */
#ifndef TAUSCAN_CONTROL_SLIP_H
#define TAUSCAN_CONTROL_SLIP_H

#include "control/regime.h"

/* A slip is measured between three successive thirds, each of so many periods. */
enum { SHORTEST_THIRD = 2, LONGEST_THIRD = 24 };
/* Shares of a period, or of a range: what rounding may add to a gap; and a slip that is still to come, and too small to
 * wait for. */
#define ROUNDING_OF_GAP 1e-11
#define SLIP_TO_COME 1e-5
#define SAME_PERIOD 0.02 /* of it: how near two periods must be for a slip between them to be slow */

/* The highest maximum of a variable in each of the last periods. */
typedef struct {
    Maxima maxima;
    int cycle, phase; /* maxima in a period; and how far back the highest of the last one is */
    int count;
} Peaks;

/* There are none if its maxima do not have that period. */
ANYWHERE_CALLED Peaks peaks_of(const Course *course, int variable, double period) {
    Peaks peaks = {extrema_of_windows(course, variable, 0), 0, 0, 0};
    double apart = 0;
    while (apart < (1 - SAME_PERIOD) * period && ++peaks.cycle < peaks.maxima.count)
        apart = maximum_back(&peaks.maxima, 0)->time - maximum_back(&peaks.maxima, peaks.cycle)->time;
    if (fabs(apart - period) <= SAME_PERIOD * period) {
        peaks.phase = highest_phase(&peaks.maxima, peaks.cycle);
        peaks.count = (peaks.maxima.count - 1 - peaks.phase) / peaks.cycle + 1;
    }
    return peaks;
}

ANYWHERE const Extremum *peak_back(const Peaks *peaks, int back) {
    return maximum_back(&peaks->maxima, peaks->phase + back * peaks->cycle);
}

/* How far two things are apart in each of the last periods, from the newest back. */
typedef struct {
    double gap[3 * LONGEST_THIRD];
    int third; /* 0 if there are too few */
} Gaps;

/* The earliest quarter is left out, since it holds most of what is left of the transient. */
ANYWHERE int third_of(int periods) {
    return periods < 3 * SHORTEST_THIRD ? 0
                                        : (int)lower_of(higher_of(floor(periods / 4.0), SHORTEST_THIRD), LONGEST_THIRD);
}

/* In a period. The error of a maximum depends on its place in the step, and passes for a slip where that place creeps.
 * But it is the same for two maxima that are next to no time `apart`. */
ANYWHERE double least_slip(const Course *course, double apart) {
    const double two_pi = 6.283185307179586;
    return course->control->tolerance * lower_of(two_pi * apart / course->plan[PLAN_STEP], 1);
}

/* From third differences, in which a slow slip leaves next to nothing. */
ANYWHERE double scatter_of(const Gaps *gaps) {
    double scatter = 0;
    for (const double *gap = gaps->gap; gap + 3 < gaps->gap + 3L * gaps->third; gap++)
        scatter = higher_of(fabs(gap[0] - gap[3] - 3 * (gap[1] - gap[2])), scatter);
    return scatter;
}

typedef enum { SLIP_NONE, SLIP_GOES_ON, SLIP_QUICKENS } Slip;

/* From the means of the thirds. */
ANYWHERE_CALLED Slip slip_of(const Gaps *gaps, double least) {
    const int third = gaps->third;
    double newer = 0, older = 0;
    for (int back = 0; back < third; back++) {
        newer += gaps->gap[back] - gaps->gap[back + third];
        older += gaps->gap[back + third] - gaps->gap[back + 2 * third];
    }
    if (!(newer * older > 0 && fabs(newer) > third * third * least))
        return SLIP_NONE;
    const double noise = scatter_of(gaps) / (2 * third) + ROUNDING_OF_GAP;
    const double slip = fabs(newer) / third, ratio = newer / older;
    if (slip - fabs(older) / third > noise)
        return SLIP_QUICKENS;
    return slip > noise && slip * ratio > SLIP_TO_COME * (1 - ratio) ? SLIP_GOES_ON : SLIP_NONE;
}

/* Heights drift by the method's error where nothing holds them, as in a conservative model; so only a quickening
 * counts there. */
ANYWHERE int variables_slip(const Course *course, int one, int other, double period) {
    const Peaks first = peaks_of(course, one, period), second = peaks_of(course, other, period);
    Gaps gaps;
    gaps.third = third_of(first.count < second.count ? first.count : second.count);
    if (gaps.third == 0)
        return 0;
    const double least = least_slip(course, fabs(peak_back(&second, 0)->time - peak_back(&first, 0)->time));
    for (int back = 0; back < 3 * gaps.third; back++)
        gaps.gap[back] = (peak_back(&second, back)->time - peak_back(&first, back)->time) / period;
    if (slip_of(&gaps, least) != SLIP_NONE)
        return 1;
    const double first_range = width_of(course->quantities[one].window[LATEST].range),
                 second_range = width_of(course->quantities[other].window[LATEST].range);
    for (int back = 0; back < 3 * gaps.third; back++)
        gaps.gap[back] = peak_back(&second, back)->value / second_range - peak_back(&first, back)->value / first_range;
    return slip_of(&gaps, least) == SLIP_QUICKENS;
}

ANYWHERE int slips_against_forcing(const Course *course, int variable, double period) {
    const double beats = whole_beats(course, period);
    if (!(fabs(beats - period) < SAME_PERIOD * period))
        return 0;
    const Peaks peaks = peaks_of(course, variable, period);
    Gaps gaps;
    gaps.third = third_of(peaks.count);
    for (int back = 0; back < 3 * gaps.third; back++)
        gaps.gap[back] = (peak_back(&peaks, back)->time - peak_back(&peaks, 0)->time + back * beats) / period;
    return slip_of(&gaps, least_slip(course, period)) != SLIP_NONE;
}

ANYWHERE double last_maximum_time(const Course *course, int variable) {
    const Maxima maxima = extrema_after(course, variable, 0, 0);
    return maxima.count > 0 ? maximum_back(&maxima, 0)->time : HUGE_VAL;
}

/* Of the earlier variables that move, the one that peaks nearest in time; or -1. Two that peak together have nearly the
 * same error in their timing, so the least slip between them shows. */
ANYWHERE int twin_of(const Course *course, int variable) {
    const double own = last_maximum_time(course, variable);
    double nearest = HUGE_VAL;
    int twin = -1;
    for (int other = 0; other < variable; other++) {
        const double apart = fabs(last_maximum_time(course, other) - own);
        if (apart < nearest && stillness_of_variable(course, other) == MOVING) {
            nearest = apart;
            twin = other;
        }
    }
    return twin;
}

ANYWHERE_CALLED int some_variable_slips(const Course *course, double period) {
    for (int variable = 0; variable < course->sizes->visible; variable++) {
        if (stillness_of_variable(course, variable) != MOVING)
            continue;
        const int twin = twin_of(course, variable);
        if (twin < 0 ? slips_against_forcing(course, variable, period) : variables_slip(course, twin, variable, period))
            return 1;
    }
    return 0;
}

#endif
