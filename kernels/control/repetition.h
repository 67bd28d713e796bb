/* Whether the maxima of one variable repeat. */
#ifndef TAUSCAN_CONTROL_REPETITION_H
#define TAUSCAN_CONTROL_REPETITION_H

#include "control/windows.h"

#include <string.h>

enum { LONGEST_CYCLE = 32, LEAST_LAPS = 3, LEAST_IRREGULAR_MAXIMA = 8 };
enum { MOTION_STILL, MOTION_REPEATS, MOTION_SETTLING, MOTION_IRREGULAR };

/* Shares of the variable's range. Maxima that differ by less than the first are equal, and the second is the
 * change that may still be to come. Below the third, a change from lap to lap is a slow approach, not chaos. */
#define REPEAT_SHARE 1e-4
#define SETTLED_SHARE 1e-5
#define APPROACH_SHARE 2e-2
#define MINIMA_SHARE 1e-3 /* the first, for the minima beneath maxima that repeat */
/* At a loose tolerance, an alternation that is dying away passes for a cycle, but for falling below this share. */
#define CLOSING_SPLIT 0.95
/* What interpolation may add to a maximum: at the least and at the most, as shares of the range; and as a share
 * of the interpolant's top coefficient. */
#define LEAST_NOISE 1e-7
#define MOST_NOISE 3e-3
#define NOISE_OF_ROUGHNESS 0.05
/* Tolerances of the range by which a maximum may depend on its place in a step of the fourth order. Its curve is poor
 * where a variable relaxes within a step or two, and no coefficient shows that. */
#define NOISE_OF_FOURTH_ORDER 5
/* The same where a step is split until it meets the tolerance, however long it is. */
#define NOISE_OF_SPLIT_STEPS 10
/* Relative to the period: what the spacing of maxima may vary by, beside a step; the least error of a period;
 * and how late the next maximum may be. */
#define SPACING_SHARE 1e-3
#define LEAST_PERIOD_ERROR 2e-5
#define OVERDUE 1.1
/* The time of a maximum may be off by so many times the jitter that is seen, and by this share of a step. */
#define JITTERS_IN_ERROR 4
#define LEAST_JITTER 1e-3
#define PLATEAU_SHARE 0.01 /* of their spacing: how far maxima that lie on plateaus may wander */
/* With events a step may hold whole laps, and the maxima may all be at one threshold. Their times must then tell
 * the laps apart, and are good to this share of their spacing. */
#define EVENT_TIMING 1e-4

/* The latest maxima of one variable, in their ring. */
typedef struct {
    const Extremum *ring;
    long long newest, mask;
    int count;
} Maxima;

typedef struct {
    Maxima judged; /* or the minima, where those tell the motion */
    int kind, cycle;
    double period, period_error;
    double seen_error; /* the same, as far as the spacing of its maxima shows it */
    double spread;     /* of the maxima that repeat, less the noise, as a share of the range */
    double span;       /* the time that those maxima cover */
    double jitter;     /* of their spacing */
    double noise;      /* in their heights */
    double split;      /* the difference between the halves of the cycle; infinite if it has none */
} Motion;

ANYWHERE Motion unknown_motion(int kind) {
    Motion motion;
    memset(&motion, 0, sizeof motion);
    motion.kind = kind;
    motion.split = HUGE_VAL;
    return motion;
}

ANYWHERE const Extremum *maximum_back(const Maxima *maxima, int back) {
    return &maxima->ring[(maxima->newest - back) & maxima->mask];
}

/* Those of a kind that are still held, but for so many of the trajectory's first. */
ANYWHERE Maxima extrema_after(const Course *course, int quantity, int kind, double skipped) {
    const QuantityRecord *record = &course->quantities[quantity];
    const int kept = course->sizes->kept;
    const long series = 2L * quantity + kind;
    const Maxima maxima = {course->extrema + series * kept, (long long)record->count[kind] - 1, kept - 1,
                           (int)higher_of(record->count[kind] - higher_of(record->oldest[kind], skipped), 0)};
    return maxima;
}

ANYWHERE Maxima extrema_of_windows(const Course *course, int quantity, int kind) {
    return extrema_after(course, quantity, kind, course->quantities[quantity].count_at[EARLIEST][kind]);
}

/* From a time on. It is seldom far back. */
ANYWHERE_CALLED Maxima extrema_since(const Course *course, int quantity, int kind, double since) {
    Maxima maxima = extrema_after(course, quantity, kind, 0);
    const int held = maxima.count;
    for (maxima.count = 0; maxima.count < held && maximum_back(&maxima, maxima.count)->time >= since;)
        maxima.count++;
    return maxima;
}

/* The largest difference in height among the last `laps` + 1 maxima of any phase. It is infinite, at once, if that
 * passes the allowance or the spacing is uneven. */
ANYWHERE_CALLED double spread_of_laps(const Maxima *maxima, int cycle, int laps, double period, double allowance,
                                      double step) {
    double spread = 0;
    for (int back = 0, phase = 0; back < laps * cycle; back++, phase = phase + 1 < cycle ? phase + 1 : 0) {
        const Extremum *maximum = maximum_back(maxima, back), *before = maximum_back(maxima, back + cycle);
        spread = higher_of(fabs(before->value - maximum_back(maxima, phase)->value), spread);
        if (spread > allowance || fabs(maximum->time - before->time - period) > step + SPACING_SHARE * period)
            return HUGE_VAL;
    }
    return spread;
}

/* Whether a phase still drifts: Aitken's extrapolation of the means of its last three thirds. */
ANYWHERE_CALLED int phase_drifts(const Maxima *maxima, int phase, int cycle, int laps, double noise, double range) {
    const int third = (laps + 1) / 3;
    double older = 0, newer = 0, jitter = 0;
    for (int lap = 0; lap < third; lap++) {
        const double middle = maximum_back(maxima, phase + (lap + third) * cycle)->value;
        newer += (maximum_back(maxima, phase + lap * cycle)->value - middle) / third;
        older += (middle - maximum_back(maxima, phase + (lap + 2 * third) * cycle)->value) / third;
    }
    for (int lap = 0; laps > 3 && lap < laps - 1; lap++) {
        const int back = phase + lap * cycle;
        const double bend = maximum_back(maxima, back)->value - 2 * maximum_back(maxima, back + cycle)->value +
                            maximum_back(maxima, back + 2 * cycle)->value;
        jitter = higher_of(fabs(bend), jitter);
    }
    if (fabs(newer) <= higher_of(noise, jitter))
        return 0;
    const double ratio = newer / older;
    return !(ratio < 1) || fabs(newer) * ratio > SETTLED_SHARE * range * (1 - ratio);
}

/* An alternation that has died away leaves a shorter cycle than the one that matched. It may still move a flat maximum,
 * so where several heights agree, they may be as far apart as `wander`. */
ANYWHERE int shortest_cycle(const Maxima *maxima, int cycle, double period, double allowance, double step,
                            double wander) {
    for (int part = 1; part < cycle; part++)
        if (cycle % part == 0 && spread_of_laps(maxima, part, cycle / part, period * part / cycle, allowance,
                                                part > 1 ? wander : step) <= allowance)
            return part;
    return cycle;
}

/* Whether, for some short cycle, every maximum is close to the one a lap before. */
ANYWHERE int changes_slowly(const Maxima *maxima, double range) {
    enum { LONGEST_APPROACHED = 16 };
    for (int cycle = 1; cycle <= LONGEST_APPROACHED && 2 * cycle < maxima->count; cycle++) {
        int back = 0;
        while (back + cycle < maxima->count &&
               fabs(maximum_back(maxima, back)->value - maximum_back(maxima, back + cycle)->value) <=
                   APPROACH_SHARE * range / cycle)
            back++;
        if (back + cycle == maxima->count)
            return 1;
    }
    return 0;
}

ANYWHERE_CALLED double noise_of_maxima(const Course *course, const Window *seen, double spacing) {
    const double two_pi = 6.283185307179586, range = width_of(seen->range);
    const double roundings = course->control->single ? 64 : 1e3;
    const double angle = two_pi * course->plan[PLAN_STEP] / spacing;
    double truncation = 1, factorial = 1; /* that of a sine of this spacing */
    for (int power = 1; power <= course->sizes->interpolant; power++) {
        truncation *= angle;
        factorial *= power;
    }
    truncation /= factorial;
    if (course->sizes->echoes || course->sizes->stiff) /* whose steps are only a frame for the spans */
        truncation = lower_of(truncation, course->control->tolerance);
    else if (course->sizes->adaptive)
        truncation = lower_of(truncation, NOISE_OF_SPLIT_STEPS * course->control->tolerance);
    const int is_fourth_order = course->control->monitored && course->sizes->interpolant == 4;
    return (is_fourth_order ? lower_of(NOISE_OF_FOURTH_ORDER * course->control->tolerance, APPROACH_SHARE / 2) * range
                            : 0) +
           lower_of((LEAST_NOISE + truncation) * range + NOISE_OF_ROUGHNESS * seen->roughness, MOST_NOISE * range) +
           roundings * rounding_of(course->control) * magnitude_of(seen->range);
}

/* The highest maximum of a cycle is seldom a flat one, which would be timed badly. */
ANYWHERE int highest_phase(const Maxima *maxima, int cycle) {
    int highest = 0;
    for (int phase = 1; phase < cycle; phase++)
        highest = maximum_back(maxima, phase)->value > maximum_back(maxima, highest)->value ? phase : highest;
    return highest;
}

ANYWHERE double jitter_of(const Maxima *maxima, int phase, int cycle, int laps, double period) {
    double jitter = 0;
    for (int back = phase; back < laps * cycle; back += cycle)
        jitter = higher_of(fabs(maximum_back(maxima, back)->time - maximum_back(maxima, back + cycle)->time - period),
                           jitter);
    return jitter;
}

/* Between the halves of the cycle that ends so many maxima `back`. It is infinite if they are not evenly spaced. */
ANYWHERE double split_of(Maxima maxima, int back, const Motion *motion, double blur) {
    maxima.newest -= back;
    return spread_of_laps(&maxima, motion->cycle / 2, 2, motion->period / 2, HUGE_VAL, blur);
}

/* `seen` is the part of the run whose range the maxima are judged against. */
ANYWHERE_CALLED Motion motion_of(const Course *course, const Maxima *maxima, const Window *seen) {
    Motion motion = unknown_motion(MOTION_SETTLING);
    motion.judged = *maxima;
    if (maxima->count < LEAST_LAPS)
        return motion;
    const double step = course->plan[PLAN_STEP], range = width_of(seen->range), last = maximum_back(maxima, 0)->time;
    const double spacing = (last - maximum_back(maxima, maxima->count - 1)->time) / (maxima->count - 1);
    const double sharp_blur = course->sizes->events > 0 ? lower_of(EVENT_TIMING * spacing, step) : step;
    const double blur =
        seen->sharp_maxima > 0 ? sharp_blur : higher_of(PLATEAU_SHARE * spacing, sharp_blur); /* of a maximum's time */
    const double noise = noise_of_maxima(course, seen, spacing), allowance = REPEAT_SHARE * range + 2 * noise;
    for (int cycle = 1; cycle <= LONGEST_CYCLE && LEAST_LAPS * cycle <= maxima->count; cycle++) {
        if (fabs(maximum_back(maxima, cycle)->value - maximum_back(maxima, 0)->value) > allowance)
            continue;
        /* The later half of the laps that are held, but up to four where there are few. */
        const int held = maxima->count / cycle - 1, laps = held > 8 ? held / 2 : held > 4 ? 4 : held;
        const double period = (last - maximum_back(maxima, laps * cycle)->time) / laps;
        const double spread = spread_of_laps(maxima, cycle, laps, period, allowance, blur);
        if (spread > allowance)
            continue;
        if (last + OVERDUE * period + sharp_blur < course->record->time)
            return motion;
        for (int phase = 0; phase < cycle; phase++)
            if (phase_drifts(maxima, phase, cycle, laps, noise, range))
                return motion;
        motion.kind = MOTION_REPEATS;
        motion.cycle = shortest_cycle(maxima, cycle, period, allowance, blur,
                                      course->sizes->events > 0 ? blur : higher_of(PLATEAU_SHARE * period, blur));
        const int newest = (laps + 1) / 2; /* these laps are nearest to the cycle itself */
        const int phase = highest_phase(maxima, cycle);
        const double lap =
            (maximum_back(maxima, phase)->time - maximum_back(maxima, phase + newest * cycle)->time) / newest;
        motion.period = lap * motion.cycle / cycle;
        motion.period_error = LEAST_PERIOD_ERROR + (seen->sharp_maxima > 0 ? 0.1 : 1) * blur / (newest * period);
        motion.spread = (spread - noise) / range;
        motion.span = laps * period;
        if (motion.cycle % 2 == 0) {
            motion.split = split_of(*maxima, 0, &motion, blur);
            if (motion.split < CLOSING_SPLIT * split_of(*maxima, (laps - 1) * cycle, &motion, HUGE_VAL))
                motion.kind = MOTION_SETTLING;
        }
        motion.jitter = jitter_of(maxima, phase, cycle, laps, lap) + (seen->sharp_maxima > 0 ? 0 : blur);
        motion.seen_error = lower_of(course->control->tolerance +
                                         (JITTERS_IN_ERROR * motion.jitter + LEAST_JITTER * blur) / (newest * period),
                                     motion.period_error);
        if (course->sizes->events > 0 && seen->sharp_maxima > 0)
            motion.spread = higher_of(motion.jitter / lap, motion.spread);
        motion.noise = noise;
        return motion;
    }
    motion.kind = maxima->count < LEAST_IRREGULAR_MAXIMA ? MOTION_SETTLING : MOTION_IRREGULAR;
    motion.period = spacing;
    return motion;
}

/* The last turn of all may be only a shoulder, which a later one will replace. */
ANYWHERE Maxima without_last_turn(Maxima own, const Maxima *others) {
    const int has_last =
        own.count > 0 && (others->count == 0 || maximum_back(&own, 0)->time >= maximum_back(others, 0)->time);
    own.newest -= has_last;
    own.count -= has_last;
    return own;
}

/* A variable that meets a ceiling has the same maximum on every lap, however they differ below. So the minima must
 * repeat too, if less closely; and where they do not, they tell the motion. */
ANYWHERE Motion motion_of_variable(const Course *course, int variable, const Window *seen) {
    const Maxima maxima = extrema_of_windows(course, variable, 0);
    Motion motion = motion_of(course, &maxima, seen);
    if (motion.kind != MOTION_REPEATS && !is_given(course->setup[SETUP_T_END])) /* the next window will tell */
        return motion;
    const Maxima all_minima = extrema_of_windows(course, variable, 1);
    const Maxima minima = without_last_turn(all_minima, &maxima), sure = without_last_turn(maxima, &all_minima);
    if (motion.kind != MOTION_REPEATS) {
        const Motion earlier = motion_of(course, &sure, seen);
        if (earlier.kind != MOTION_REPEATS)
            return motion;
        motion = earlier;
    }
    const int held = minima.count / motion.cycle - 1, laps = (int)lower_of(motion.span / motion.period, held);
    const double allowance = MINIMA_SHARE * width_of(seen->range) + 2 * motion.noise;
    return spread_of_laps(&minima, motion.cycle, laps, motion.period, allowance, HUGE_VAL) <= allowance
               ? motion
               : motion_of(course, &minima, seen);
}

/* Extends `whole` to the shortest period that holds a whole number of the other's too. Its length
 * comes from the one that is timed better. Some ratio such as 15 to 16 lies near to any two periods, so one that is no
 * harmonic must hold as closely as can be seen. */
ANYWHERE int join_periods(Motion *whole, const Motion *other) {
    enum { LONGEST_COMMON_MULTIPLE = 16, MOST_HARMONICS = 1000 };
    for (int laps = 1; laps <= LONGEST_COMMON_MULTIPLE; laps++) {
        const double ratio = laps * whole->period / other->period, nearest = floor(ratio + 0.5);
        const double error = laps == 1 || nearest == 1 ? whole->period_error + other->period_error
                                                       : whole->seen_error + other->seen_error;
        if (nearest > (laps > 1 ? LONGEST_COMMON_MULTIPLE : MOST_HARMONICS) ||
            !(fabs(ratio - nearest) <= ratio * error))
            continue;
        whole->period *= laps;
        whole->cycle *= laps;
        whole->jitter *= laps;
        if (nearest * other->jitter < whole->jitter) {
            whole->period = nearest * other->period;
            whole->jitter = nearest * other->jitter;
        }
        return 1;
    }
    return 0;
}

#endif
