/* Classes a finished trajectory from its observers. docs/regimes.md gives the rules in words.
 * This is scalar code in double precision, run once for each trajectory. */

enum { LONGEST_CYCLE = 32, LONGEST_COMMON_MULTIPLE = 16 };
enum { MOTION_STILL, MOTION_REPEATS, MOTION_SETTLING, MOTION_IRREGULAR };

#define STILL_SHARE BY_PRECISION(1e-6, 1e-4) /* of a variable's size: less movement is an equilibrium */
#define REPEAT_SHARE 1e-4                    /* of its range: maxima that differ by less are equal */
#define SETTLED_SHARE 1e-5                   /* of its range: the change that may still be to come */
#define MAGNITUDE(value) SCALAR_MATH(fabs)(value)

typedef struct {
    int kind, cycle;
    double period, period_error;
    double noise; /* what interpolation and rounding may add to a maximum */
} Motion;

/* The maxima of one variable, oldest first. */
typedef struct {
    const Extremum *entry;
    int count;
} Maxima;

INLINE double interval_width(Interval interval) {
    return interval.high - interval.low;
}

INLINE double interval_magnitude(Interval interval) {
    return at_least(MAGNITUDE(interval.low), MAGNITUDE(interval.high));
}

INLINE int kept_count(const QuantityStats *series, int is_minimum) {
    return series->count[is_minimum] < KEPT ? (int)series->count[is_minimum] : KEPT;
}

/* Whether the last `laps` + 1 maxima of every phase agree, in height and in spacing. */
PLAIN int maxima_repeat(Maxima maxima, int cycle, int laps, double period, double allowance, double step) {
    const Extremum *last = maxima.entry + maxima.count - 1;
    REPEAT (back, laps * cycle) {
        const Extremum *maximum = last - back, *before = maximum - cycle;
        if (MAGNITUDE(before->value - (last - back % cycle)->value) > allowance ||
            MAGNITUDE(maximum->time - before->time - period) > step + 1e-3 * period)
            return 0;
    }
    return 1;
}

/* Whether a phase still drifts: Aitken's extrapolation of the means of its last three thirds. */
PLAIN int maxima_drift(const Extremum *last, int cycle, int laps, double noise, double range) {
    const int third = (laps + 1) / 3;
    double older = 0, newer = 0, jitter = 0;
    REPEAT (lap, third) {
        const double middle = (last - (lap + third) * cycle)->value;
        newer += ((last - lap * cycle)->value - middle) / third;
        older += (middle - (last - (lap + 2 * third) * cycle)->value) / third;
    }
    REPEAT (lap, laps > 3 ? laps - 1 : 0) {
        const Extremum *maximum = last - lap * cycle;
        jitter =
            at_least(jitter, MAGNITUDE(maximum->value - 2 * (maximum - cycle)->value + (maximum - 2 * cycle)->value));
    }
    if (MAGNITUDE(newer) <= at_least(noise, jitter))
        return 0;
    const double ratio = newer / older;
    return !(ratio < 1) || MAGNITUDE(newer) * ratio > SETTLED_SHARE * range * (1 - ratio);
}

/* An alternation that has died away leaves a shorter cycle than the one that matched. */
PLAIN int shortest_cycle(Maxima maxima, int cycle, double period, double allowance, double step) {
    for (int part = 1; part < cycle; part++)
        if (cycle % part == 0 && maxima_repeat(maxima, part, cycle / part, period * part / cycle, allowance, step))
            return part;
    return cycle;
}

PLAIN Motion motion_of(const QuantityStats *series, Maxima maxima, double step, double t_end) {
    Motion motion = {MOTION_SETTLING, 0, 0, 0, 0};
    if (maxima.count < 3)
        return motion;
    const Extremum *last = maxima.entry + maxima.count - 1;
    const double range = interval_width(series->late), spacing = (last->time - maxima.entry->time) / (maxima.count - 1);
    double truncation = 1; /* that of a sine of this spacing */
    REPEAT (power, ORDER)
        truncation *= 6.283185307179586 * step / (spacing * (power + 1));
    motion.noise = at_most((1e-7 + truncation) * range + 0.05 * series->roughness, 3e-3 * range) +
                   BY_PRECISION(1e3, 64) * EPSILON * interval_magnitude(series->late);
    const double allowance = REPEAT_SHARE * range + 2 * motion.noise;
    for (int cycle = 1; cycle <= LONGEST_CYCLE; cycle++) {
        const int held = maxima.count / cycle - 1, laps = held > 8 ? held / 2 : held > 4 ? 4 : held;
        if (laps < 2)
            break;
        const double period = (last->time - (last - laps * cycle)->time) / laps;
        if (!maxima_repeat(maxima, cycle, laps, period, allowance, step))
            continue;
        if (last->time + 1.1 * period + step < t_end)
            return motion;
        REPEAT (phase, cycle)
            if (maxima_drift(last - phase, cycle, laps, motion.noise, range))
                return motion;
        motion.kind = MOTION_REPEATS;
        motion.cycle = shortest_cycle(maxima, cycle, period, allowance, step);
        motion.period = period * motion.cycle / cycle;
        motion.period_error = 2e-5 + 0.1 * step / (laps * period);
        return motion;
    }
    motion.kind = maxima.count < 8 ? MOTION_SETTLING : MOTION_IRREGULAR;
    motion.period = spacing;
    return motion;
}

/* The sizes against which stillness is judged. */
typedef struct {
    double largest; /* of any variable */
    double travel;  /* the largest change from start to end, relative to the variable's size */
} Sizes;

INLINE double final_value(const Trajectory *trajectory, int quantity) {
    return trajectory->summary[SUMMARY_FIXED + MEASURES * quantity + MEASURE_FINAL];
}

INLINE double series_size(const QuantityStats *series) {
    return at_least(MAGNITUDE(series->initial), interval_magnitude(series->all));
}

PLAIN Sizes sizes_of(const Trajectory *trajectory) {
    Sizes sizes = {0, 0};
    REPEAT (variable, VISIBLE) {
        const QuantityStats *series = &trajectory->series[variable];
        sizes.largest = at_least(sizes.largest, series_size(series));
        sizes.travel = at_least(MAGNITUDE(final_value(trajectory, variable) - series->initial) / series_size(series),
                                sizes.travel);
    }
    return sizes;
}

/* Small movement is not enough: it may be the start of an instability. It must also have shrunk. Nor is
 * a population still that is climbing back from next to nothing. */
INLINE int is_still(const QuantityStats *series, double final, Sizes sizes) {
    if (series->late.low > 0 && final > 100 * series->late.low)
        return 0;
    const double size = series->initial != 0 ? series_size(series) : sizes.largest, late = interval_width(series->late);
    return late <= BY_PRECISION(4e3, 200) * EPSILON * size ||
           (late <= STILL_SHARE * size &&
            (late < 0.2 * interval_width(series->all) || late < 1e-3 * sizes.travel * size));
}

/* Extends `whole_motion` to the shortest period that holds a whole number of the other's too. */
PLAIN int join_periods(Motion *whole_motion, Motion other) {
    for (int laps = 1; laps <= LONGEST_COMMON_MULTIPLE; laps++) {
        const double ratio = laps * whole_motion->period / other.period, nearest = SCALAR_MATH(floor)(ratio + 0.5);
        if (nearest <= (laps > 1 ? LONGEST_COMMON_MULTIPLE : 1e3) &&
            MAGNITUDE(ratio - nearest) <= ratio * (whole_motion->period_error + other.period_error)) {
            whole_motion->period *= laps;
            whole_motion->cycle *= laps;
            return 1;
        }
    }
    return 0;
}

/* Whether the maxima cover the same band at the end of the window as at its start. */
INLINE int band_is_steady(const QuantityStats *series) {
    const double allowance = 0.01 * interval_width(series->late_maxima);
    return MAGNITUDE(series->late_maxima.low - series->early_maxima.low) < allowance &&
           MAGNITUDE(series->late_maxima.high - series->early_maxima.high) < allowance;
}

/* For a trajectory that does not repeat. */
INLINE int regime_by_exponent(const Trajectory *trajectory, double window, int steady) {
    if (!EXPONENTS)
        return REGIME_UNSETTLED;
    const double exponent = trajectory->summary[SUMMARY_EXPONENTS], error = trajectory->summary[SUMMARY_EXPONENTS + 1];
    if (exponent > 3 * error && exponent * window > 10)
        return REGIME_CHAOTIC;
    return steady && MAGNITUDE(exponent) * window < 3 ? REGIME_QUASIPERIODIC : REGIME_UNSETTLED;
}

PLAIN void classify(const Trajectory *trajectory) {
    const double step = trajectory->plan[PLAN_STEP], t_end = trajectory->plan[PLAN_END] * step;
    const Sizes sizes = sizes_of(trajectory);
    Motion joint = {MOTION_STILL, 0, 0, 0, 0};
    int settling = 0, irregular = 0, steady = 1, clean = 1;
    REPEAT (variable, VISIBLE) {
        const QuantityStats *series = &trajectory->series[variable];
        const double transient = interval_width(series->all) - interval_width(series->late);
        if (is_still(series, final_value(trajectory, variable), sizes)) {
            clean &= transient <= STILL_SHARE * sizes.largest;
            continue;
        }
        const Maxima maxima = {trajectory->extrema + 2 * variable * KEPT, kept_count(series, 0)};
        const Motion motion = motion_of(series, maxima, step, t_end);
        settling |= motion.kind == MOTION_SETTLING;
        irregular |= motion.kind == MOTION_IRREGULAR;
        steady &= motion.kind != MOTION_IRREGULAR || band_is_steady(series);
        clean &= at_least(transient, series->late_maxima.high - series->early_maxima.high) <=
                 5e-7 * interval_width(series->late) + motion.noise;
        if (joint.kind == MOTION_STILL) {
            joint = motion;
            joint.cycle = variable == 0 ? motion.cycle : 0;
        } else if (!irregular && !settling) {
            irregular = !join_periods(&joint, motion);
        }
    }
    const int regime = settling    ? REGIME_UNSETTLED
                       : irregular ? regime_by_exponent(trajectory, t_end - trajectory->plan[PLAN_OPEN] * step, steady)
                       : joint.kind == MOTION_STILL ? REGIME_EQUILIBRIUM
                                                    : REGIME_PERIODIC;
    double *summary = trajectory->summary;
    int settled = regime != REGIME_UNSETTLED && (irregular || clean);
    if (EXPONENTS) {
        const double error = summary[SUMMARY_EXPONENTS + 1];
        settled &= error <= 0.01 * MAGNITUDE(summary[SUMMARY_EXPONENTS]) ||
                   (regime != REGIME_EQUILIBRIUM && error * joint.period <= 0.003 * at_least(joint.cycle, 1));
    }
    summary[SUMMARY_REGIME] = regime;
    summary[SUMMARY_SETTLED] = settled;
    if (regime == REGIME_PERIODIC) {
        summary[SUMMARY_PERIOD] = joint.period;
        summary[SUMMARY_CYCLE] = joint.cycle;
    }
}
