/* Classes a trajectory from its last three windows. docs/regimes.md gives the rules in words. */
#ifndef TAUSCAN_CONTROL_REGIME_H
#define TAUSCAN_CONTROL_REGIME_H

#include "control/repetition.h"
#include "control/stillness.h"

/* Chaos has an exponent of so many uncertainties, and e-foldings in the time measured; a torus has fewer than the
 * third. */
#define CHAOS_SIGMAS 3
#define CHAOS_E_FOLDINGS 10
#define TORUS_E_FOLDINGS 3
#define STEADY_BAND 0.01   /* of its width: what the band of a torus's maxima may move by */
#define STEADY_SPLIT 0.003 /* of the difference between the halves of a cycle: the same for that */
#define SHRINKING_BAND 0.9
#define FADING_SHARE 0.1 /* of its size: what a variable may move by and count as near an equilibrium */
/* Of the tolerance: the spread of maxima that ends a run. Each digit costs a slow approach thousands of laps, so
 * beyond so many maxima the share rises, as their square, to the second. */
#define SETTLED_SPREAD 0.5
#define SLOWLY_SETTLED_SPREAD 20
/* A spread that stays above that is noise after so many windows, unless it is still shrinking. */
enum { FEW_LAPS = 32, MANY_LAPS = 128, PATIENT_WINDOWS = 4 };
/* Growth is counted once in a delay or two, and its scatter says nothing without several counts. */
enum { DELAYS_FOR_EXPONENT = 16 };
/* The budget of a trajectory that does not settle. Irregular motion gets so many maxima of its slowest variable,
 * or four times as many of any; more to measure an exponent; and a slow approach the most. */
enum { IRREGULAR_MAXIMA = 768, MAXIMA_FOR_EXPONENT = 32768, APPROACH_MAXIMA = 4096 };

typedef struct {
    int regime, settled;
    int repeats;     /* in every variable that moves */
    int approaching; /* no variable is plainly irregular, or there have been too few maxima for that to matter */
    int oscillates;  /* some variable that moves has had a maximum in the latest window, or is climbing towards one */
    int fading;      /* each variable that moves does so by little, and by less in each window */
    int cycle;
    double period;                     /* or, if irregular, the spacing of maxima */
    double jitter;                     /* of that, from lap to lap */
    double spread;                     /* the largest of any variable's repeating maxima, as a share of its range */
    double fewest_maxima, most_maxima; /* so far, among the variables that move */
} Verdict;

ANYWHERE Verdict no_verdict(void) {
    Verdict verdict;
    memset(&verdict, 0, sizeof verdict);
    verdict.regime = REGIME_UNSETTLED;
    return verdict;
}

ANYWHERE int is_fading(const Window *window) {
    const double latest = width_of(window[LATEST].range), previous = width_of(window[PREVIOUS].range);
    return latest < FADING_SHARE * magnitude_of(window[LATEST].range) && latest < SHRUNK * previous &&
           previous < width_of(window[EARLIEST].range);
}

/* Whether the maxima cover the same band in the latest window as in the earliest. */
ANYWHERE int band_is_steady(const Window *window) {
    const double allowance = STEADY_BAND * width_of(window[LATEST].maxima);
    return fabs(window[LATEST].maxima.low - window[EARLIEST].maxima.low) < allowance &&
           fabs(window[LATEST].maxima.high - window[EARLIEST].maxima.high) < allowance;
}

ANYWHERE double band_moved(const Window *window) {
    return higher_of(fabs(window[LATEST].maxima.high - window[PREVIOUS].maxima.high),
                     fabs(window[LATEST].maxima.low - window[PREVIOUS].maxima.low));
}

/* Next to a period doubling an alternation dies so slowly that it passes for a cycle of twice the period. */
ANYWHERE int split_may_close(const Motion *motion, const Window *window, double range) {
    return motion->kind == MOTION_REPEATS && motion->split < APPROACH_SHARE * range &&
           band_moved(window) > STEADY_SPLIT * motion->split;
}

/* A slow approach may change less than the noise from lap to lap, and still show from window to window. */
ANYWHERE int band_creeps(const Motion *motion, const QuantityRecord *quantity, double range) {
    const double moved = fabs(quantity->window[LATEST].maxima.high - quantity->window[EARLIEST].maxima.high);
    return motion->kind == MOTION_REPEATS && quantity->count[0] > MANY_LAPS && moved < APPROACH_SHARE * range &&
           moved > REPEAT_SHARE * range + motion->noise && band_moved(quantity->window) > 0.1 * moved;
}

ANYWHERE int band_shrinks(const Window *window) {
    return width_of(window[LATEST].maxima) < SHRINKING_BAND * width_of(window[PREVIOUS].maxima) &&
           width_of(window[PREVIOUS].maxima) < SHRINKING_BAND * width_of(window[EARLIEST].maxima);
}

typedef struct {
    double value, error, duration;
} Exponent;

/* Over all that follows a given transient, and otherwise over the later half of the run. */
ANYWHERE_CALLED Exponent exponent_of(const Course *course, int tangent) {
    const Record *record = course->record;
    const int first = is_given(course->setup[SETUP_TRANSIENT]) || is_given(course->setup[SETUP_T_END])
                          ? 0
                          : (int)(record->time / 2 / record->bin_width);
    double variance = 0;
    Exponent exponent = {growth_rate_in_bins(course->bins, course->sizes->exponents, tangent, first, &variance), 0, 0};
    exponent.error = sqrt(variance);
    exponent.duration = record->time - record->bin_start - first * record->bin_width;
    if (record->flags & FLAG_TANGENT_LOST)
        exponent.value = exponent.error = NAN;
    return exponent;
}

/* For a trajectory that does not repeat. */
ANYWHERE int regime_by_exponent(const Course *course, int steady, int bounded) {
    if (course->sizes->exponents == 0 || !bounded)
        return REGIME_UNSETTLED;
    const Exponent exponent = exponent_of(course, 0);
    if (exponent.value > CHAOS_SIGMAS * exponent.error && exponent.value * exponent.duration > CHAOS_E_FOLDINGS)
        return REGIME_CHAOTIC;
    return steady && fabs(exponent.value) * exponent.duration < TORUS_E_FOLDINGS ? REGIME_QUASIPERIODIC
                                                                                 : REGIME_UNSETTLED;
}

/* The scatter of a chaotic exponent falls only as the root of the time, so less is asked of it. One of zero is
 * judged against the period. */
ANYWHERE int exponent_has_converged(const Course *course, const Verdict *verdict) {
    const double loosest = 2e-2, tightest = 2e-4, tightest_in_chaos = 4e-3, in_one_period = 3e-3;
    const Exponent exponent = exponent_of(course, 0);
    if (exponent.duration < DELAYS_FOR_EXPONENT * course->longest_delay)
        return 0;
    const double share = lower_of(
        higher_of(sqrt(course->control->tolerance), verdict->regime == REGIME_CHAOTIC ? tightest_in_chaos : tightest),
        loosest);
    return course->record->flags & FLAG_TANGENT_LOST || exponent.error <= share * fabs(exponent.value) ||
           (verdict->regime != REGIME_EQUILIBRIUM && verdict->regime != REGIME_CHAOTIC &&
            exponent.error * verdict->period <= in_one_period * (verdict->cycle > 1 ? verdict->cycle : 1));
}

/* Maxima that are no longer held count too: a slow approach shows only over a long time. */
ANYWHERE int cycle_has_converged(const Course *course, const Motion *motion, const QuantityRecord *quantity,
                                 double range) {
    const Window *window = quantity->window;
    const double slowness = higher_of(quantity->count[0] / FEW_LAPS, 1);
    const double allowed =
        lower_of(SETTLED_SPREAD * slowness * slowness, SLOWLY_SETTLED_SPREAD) * course->control->tolerance;
    const double covered = course->record->time - course->record->window_start[LATEST];
    const double moved = band_moved(window);
    return motion->spread <= allowed &&
           (motion->span >= covered || moved <= 2 * allowed * range + NOISE_OF_ROUGHNESS * window[LATEST].roughness);
}

/* The multiple of the forcing's period that is nearest to another, or 0 without forcing. */
ANYWHERE double whole_beats(const Course *course, double period) {
    const double beat = course->setup[SETUP_FORCING_PERIOD];
    return beat > 0 ? rint(period / beat) * beat : 0;
}

ANYWHERE int has_had_maxima(const Course *course, double count) {
    for (int i = 0; i < course->sizes->visible; i++)
        if (course->quantities[i].count[0] >= count)
            return 1;
    return 0;
}

ANYWHERE_CALLED Verdict classify(const Course *course) {
    const Record *record = course->record;
    Verdict verdict = no_verdict();
    verdict.settled = verdict.approaching = 1;
    verdict.fading = course->sizes->exponents == 0;
    verdict.fewest_maxima = HUGE_VAL;
    Motion joint = unknown_motion(MOTION_STILL);
    const int is_long = has_had_maxima(course, IRREGULAR_MAXIMA);
    /* Then the maxima need no study once the run is plainly unsettled. A long one needs that for its budget. */
    const int goes_on_if_unsettled = !is_long && !is_given(course->setup[SETUP_T_END]);
    int settling = 0, irregular = 0, steady = 1, bounded = 1, converged = 1;
    for (int i = 0; i < course->sizes->visible; i++) {
        const int stillness = stillness_of_variable(course, i);
        verdict.settled &= stillness == MOVING || (stillness == SETTLED && !decay_levels_off(course, i));
        if (stillness != MOVING)
            continue;
        const QuantityRecord *quantity = &course->quantities[i];
        const Window *window = quantity->window;
        Window seen = window[LATEST];
        if (!(width_of(seen.maxima) > 0)) /* it may hold less than a lap */
            window_add(&seen, &window[PREVIOUS]);
        verdict.fading &= is_fading(window);
        const Motion motion = goes_on_if_unsettled && (settling || verdict.fading)
                                  ? unknown_motion(MOTION_SETTLING)
                                  : motion_of_variable(course, i, &seen);
        settling |= motion.kind == MOTION_SETTLING || split_may_close(&motion, window, width_of(seen.range)) ||
                    band_creeps(&motion, quantity, width_of(seen.range));
        irregular |= motion.kind == MOTION_IRREGULAR;
        steady &= motion.kind != MOTION_IRREGULAR || band_is_steady(window);
        bounded &= width_of(seen.range) <= BOUNDED_GROWTH * width_of(window[EARLIEST].range);
        converged &=
            motion.kind == MOTION_REPEATS && cycle_has_converged(course, &motion, quantity, width_of(seen.range));
        verdict.approaching &= !is_long || motion.kind != MOTION_IRREGULAR || band_shrinks(window) ||
                               changes_slowly(&motion.judged, width_of(seen.range));
        verdict.oscillates |= width_of(window[LATEST].maxima) >= 0 ||
                              (course->control->logarithms && course->variables[i].multiplicative != 0 &&
                               window[LATEST].range.high <= NEXT_TO_NOTHING(course->control));
        verdict.spread = higher_of(motion.spread, verdict.spread);
        verdict.fewest_maxima = lower_of(quantity->count[0], verdict.fewest_maxima);
        verdict.most_maxima = higher_of(quantity->count[0], verdict.most_maxima);
        if (joint.kind == MOTION_STILL) {
            joint = motion;
            joint.cycle = i == 0 ? motion.cycle : 0;
        } else if (!irregular && !settling) {
            irregular = !join_periods(&joint, &motion);
            verdict.approaching &= !irregular;
        }
    }
    /* Maxima on plateaus are timed far worse than the forcing that they follow. */
    const double beats = whole_beats(course, joint.period), doubt = joint.jitter + joint.seen_error * joint.period;
    verdict.period = beats > 0 && fabs(beats - joint.period) <= doubt ? beats : joint.period;
    verdict.jitter = verdict.period == beats ? 0 : joint.jitter;
    verdict.cycle = joint.cycle;
    /* A cycle that is shorter than the forcing's own period has not seen all of the forcing. */
    settling |=
        joint.kind == MOTION_REPEATS && !irregular && !converged && joint.span < course->setup[SETUP_FORCING_PERIOD];
    if (settling)
        verdict.regime = REGIME_UNSETTLED;
    else if (irregular)
        verdict.regime = regime_by_exponent(course, steady, bounded);
    else
        verdict.regime = joint.kind == MOTION_STILL ? REGIME_EQUILIBRIUM : REGIME_PERIODIC;
    verdict.repeats = verdict.regime == REGIME_PERIODIC;
    const int is_noise = record->repeated >= PATIENT_WINDOWS && !(verdict.spread < SHRINKING_BAND * record->spread);
    verdict.settled &= verdict.regime != REGIME_UNSETTLED && (!verdict.repeats || converged || is_noise);
    if (verdict.settled && verdict.regime == REGIME_EQUILIBRIUM)
        verdict.settled = !memory_still_fades(course);
    if (verdict.settled && course->sizes->exponents > 0)
        verdict.settled = exponent_has_converged(course, &verdict);
    return verdict;
}

#endif
