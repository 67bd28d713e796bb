/* Fits a leg's step to the delays, and writes its plan (abi.h). Like all of this folder it needs no model, and is
 * both C and C++: the host runs it for the CPU, and Thrust for a GPU. */
#ifndef TAUSCAN_CONTROL_PLAN_H
#define TAUSCAN_CONTROL_PLAN_H

#include "abi.h"
#include "control/numbers.h"
#include "observe/growth.h"

#include <math.h>

/* A delay shorter than this share of a given step does not shorten it: the leg takes free steps instead. Error control
 * goes by the second share, near which the two kinds of step cost the same. */
#define SHORT_DELAY 0.125
#define SHORT_UNDER_CONTROL (1.0 / 15)
/* In steps: beyond the end of any run. */
#define FAR_AWAY 1e18
#define LEAST_LEG 1e-20 /* steps: a run of no length still has a window to divide by */
/* A ratio this close to a whole number is one, but for rounding. */
#define WHOLE_WITHIN 1e-14
#define FITS_WITHIN 1e-12

enum { MOST_DELAYS = 256, MOST_BREAK_LEVELS = 8 };

/* The sizes and switches of a kernel, as kernels/README.md describes them. */
typedef struct {
    int variables, model_variables, visible, quantities, exponents;
    int delays, slots, coefficients, breaks, break_levels; /* breakpoints are sums of up to that many delays */
    int samples, interpolant, kept;                        /* `interpolant` is its number of coefficients */
    int ranges;                                            /* in a plan */
    int adaptive, stiff, noisy, start_jump, echoes, events;
    unsigned char delay_varies[MOST_DELAYS];
} Dimensions;

/* What is worked out about a trajectory before it starts. */
enum {
    SETUP_INDEX,
    SETUP_STEP,       /* the one that is given, or the first to try */
    SETUP_T_END,      /* NaN to end when it has settled */
    SETUP_TRANSIENT,  /* NaN if none is given */
    SETUP_TIME_SCALE, /* over which the solution is expected to change */
    SETUP_LEAST_TIME, /* before which its forcing or its history may still change everything */
    SETUP_LATE_EVENT, /* 1 if its forcing may change soon after a given end */
    SETUP_FORCING_PERIOD,
    SETUP_MEAN_DELAY, /* the longest of any `erlang` */
    SETUP_FIXED       /* then each delay, or its bound; and the coefficients */
};

ANYWHERE int setup_size(const Dimensions *sizes) {
    return SETUP_FIXED + sizes->delays + sizes->coefficients;
}

ANYWHERE int plan_size(const Dimensions *sizes) {
    return PLAN_FIXED + 2 * sizes->delays + sizes->coefficients + sizes->breaks + sizes->ranges;
}

ANYWHERE int summary_size(const Dimensions *sizes) {
    return SUMMARY_FIXED + MEASURES * sizes->quantities + 2 * sizes->exponents;
}

ANYWHERE int growth_size(const Dimensions *sizes) {
    return sizes->exponents > 0 ? GROWTH_BINS * (sizes->exponents + 1) : 0;
}

ANYWHERE int report_size(const Dimensions *sizes) {
    return summary_size(sizes) + DOUBLES_IN(LegReport) +
           (sizes->model_variables + sizes->exponents) * DOUBLES_IN(VariableReport) +
           sizes->quantities * DOUBLES_IN(QuantityReport) + growth_size(sizes);
}

ANYWHERE long long snapshot_size(const Dimensions *sizes, long long segments) {
    return SNAPSHOT_FIXED + sizes->variables + sizes->model_variables + sizes->quantities * SNAPSHOT_OF_QUANTITY +
           sizes->echoes + sizes->events * SNAPSHOT_OF_EVENT +
           segments * (SAVED_SAMPLES + sizes->slots * sizes->interpolant + sizes->echoes);
}

/* The steps or segments of the past that a leg may hold, and leave in its snapshot. */
ANYWHERE double room_of_leg(const Dimensions *sizes, const double *plan) {
    return sizes->slots > 0 ? higher_of(plan[PLAN_RING], plan[PLAN_SEGMENTS]) : 0;
}

ANYWHERE int delays_are_sound(const Dimensions *sizes, const double *setup) {
    for (int i = 0; i < sizes->delays; i++)
        if (!(setup[SETUP_FIXED + i] >= 0 && setup[SETUP_FIXED + i] < HUGE_VAL))
            return 0;
    return 1;
}

ANYWHERE_CALLED double longest_delay(const Dimensions *sizes, const double *setup) {
    double longest = 0;
    for (int i = 0; i < sizes->delays; i++)
        longest = setup[SETUP_FIXED + i] > longest ? setup[SETUP_FIXED + i] : longest;
    return longest;
}

/* Until then, the kinks that spread from t = 0 would cost the method its order. */
ANYWHERE double start_up_time(const Dimensions *sizes, const double *setup) {
    return sizes->break_levels * longest_delay(sizes, setup);
}

/* Up to 8, 9 ... or 15 times a power of two, so that many trajectories share each value, and with it their loads. */
ANYWHERE double up_the_ladder(double steps) {
    enum { RUNGS_IN_DOUBLING = 8 }; /* with four, a step could be a fifth shorter than it need be */
    double unit = 1;
    while (steps > 2 * RUNGS_IN_DOUBLING * unit)
        unit *= 2;
    return ceil(steps / unit) * unit;
}

typedef struct {
    double step;
    int on_grid;
} FittedStep;

/* At most `wanted`, no longer than any delay that is not short, and a whole fraction of the first of those. */
ANYWHERE_CALLED FittedStep fit_step(const Dimensions *sizes, const double *setup, double wanted, int on_ladder) {
    FittedStep fit = {wanted, !sizes->adaptive && sizes->delays <= MOST_DELAYS};
    if (sizes->delays > MOST_DELAYS || sizes->stiff) /* some are always short; or a step may be far longer */
        return fit;
    double fitted = 0;
    for (int i = sizes->delays; i-- > 0;) {
        const double delay = setup[SETUP_FIXED + i];
        const int is_long = delay >= (on_ladder ? SHORT_UNDER_CONTROL : SHORT_DELAY) * wanted && delay < HUGE_VAL;
        fit.on_grid &= is_long;
        if (is_long && !sizes->delay_varies[i]) {
            fit.step = delay < fit.step ? delay : fit.step;
            fitted = delay;
        }
    }
    if (fitted > 0) {
        const double steps = ceil(fitted / fit.step * (1 - FITS_WITHIN));
        fit.step = fitted / (on_ladder ? up_the_ladder(steps) : steps);
    }
    return fit;
}

typedef struct {
    FittedStep fit;
    double start;                      /* a time */
    double open, end;                  /* in steps */
    double saved_segments, saved_step; /* of the snapshot; the latter is 0 after free steps */
} Leg;

/* Legs with equal whole parts share their loads, and those with equal multiples of ORDER_OF_LENGTH are of one kind
 * and about as long. The fraction puts the longest first. */
#define ORDER_OF_LENGTH 1e8

ANYWHERE double sort_key(int off_grid, double offset, double steps, int among_legs) {
    enum { LENGTH_CLASSES = 64 };
    const double typical_steps = 1e4, below_one = 0.99;
    int length_class = 0;
    if (among_legs && steps > 1)
        frexp(steps - 0.5, &length_class);
    return ORDER_OF_LENGTH * (off_grid * LENGTH_CLASSES + length_class) + offset +
           below_one * steps / (steps + typical_steps);
}

/* Shell's sort: a GPU has no qsort. */
ANYWHERE void sort_rising(double *values, int count) {
    for (int gap = count / 2; gap > 0; gap = gap == 2 ? 1 : gap * 5 / 11)
        for (int i = gap; i < count; i++) {
            const double value = values[i];
            int place = i;
            for (; place >= gap && values[place - gap] > value; place -= gap)
                values[place] = values[place - gap];
            values[place] = value;
        }
}

/* Every sum of 1 to break_levels delays, in steps from the leg's start. */
ANYWHERE void plan_breaks(const Dimensions *sizes, const double *lags, double start, double *breaks) {
    int chosen[MOST_BREAK_LEVELS + 1] = {0};
    double sums[MOST_BREAK_LEVELS + 1] = {-start};
    for (int level = 0, count = 0; count < sizes->breaks;) {
        if (level == sizes->break_levels || chosen[level] == sizes->delays) {
            chosen[--level]++;
            continue;
        }
        breaks[count++] = sums[level + 1] =
            sums[level] + (sizes->delay_varies[chosen[level]] ? FAR_AWAY : lags[chosen[level]]);
        chosen[level + 1] = chosen[level];
        level++;
    }
    sort_rising(breaks, sizes->breaks);
}

/* The free steps that a leg begins with. From t = 0, the kinks of a lone delay fall on the grid. */
ANYWHERE double free_steps_of(const Dimensions *sizes, const Leg *leg, double longest_lag) {
    const double all = ceil(leg->end) + 1, start_up = sizes->break_levels * longest_lag - leg->start / leg->fit.step;
    if (!leg->fit.on_grid)
        return all;
    if (leg->start > 0 ? start_up > FITS_WITHIN * longest_lag * sizes->break_levels
                       : sizes->delays > 1 && !sizes->noisy)
        return lower_of(ceil(start_up) + 1, all);
    return sizes->start_jump && leg->start == 0 ? ceil(longest_lag) + 2 : 0;
}

ANYWHERE double segments_needed(const Dimensions *sizes, const Leg *leg, double free_steps, double reach) {
    enum { SPARE = 4 };
    if (sizes->slots == 0 || (free_steps == 0 && leg->saved_step == leg->fit.step))
        return 0;
    const double steps = lower_of(free_steps, reach);
    if (steps == 0)
        return leg->saved_segments;
    return leg->saved_segments + steps + SPARE + sizes->breaks +
           (sizes->adaptive ? (SUBSTEPS_PER_STEP - 1) * (steps + 2) + 2 * (sizes->stiff ? STIFF_BURST : SUBSTEP_BURST)
                            : 0);
}

/* A vector's free steps cost as much as those of its dearest lane, so lanes of a kind go together. */
enum { PLAIN_STEPS, STEPS_WITH_ZERO_DELAY, ITERATED_STEPS };

ANYWHERE int free_step_kind(const Dimensions *sizes, const double *lags) {
    int kind = PLAIN_STEPS;
    for (int i = 0; i < sizes->delays && kind != ITERATED_STEPS; i++)
        kind = lags[i] == 0 ? STEPS_WITH_ZERO_DELAY : lags[i] < 1 ? ITERATED_STEPS : kind;
    return kind;
}

/* All but what only a sequence of legs needs. */
ANYWHERE_CALLED void plan_leg(const Dimensions *sizes, const double *setup, const Leg *leg, int among_legs,
                              double *plan) {
    double *lags = plan + PLAN_FIXED, *offsets = lags + sizes->delays, longest = 0;
    const int sound = delays_are_sound(sizes, setup);
    for (int i = 0; i < sizes->delays; i++) {
        lags[i] = sound ? setup[SETUP_FIXED + i] / leg->fit.step : 1;
        const double whole = rint(lags[i]);
        lags[i] = fabs(lags[i] - whole) < WHOLE_WITHIN * lags[i] ? whole : lags[i];
        longest = lags[i] > longest ? lags[i] : longest;
    }
    plan[PLAN_INDEX] = setup[SETUP_INDEX];
    plan[PLAN_STATUS] = sound ? STATUS_OK : STATUS_BAD_DELAY;
    plan[PLAN_START] = leg->start;
    plan[PLAN_STEP] = leg->fit.step;
    plan[PLAN_OPEN] = leg->open;
    plan[PLAN_END] = leg->end;
    plan[PLAN_LENGTH] = setup[SETUP_T_END];
    plan[PLAN_HANDOVER] = free_steps_of(sizes, leg, longest);
    /* Steps to spare: on the grid a lone delay is not interpolated, and needs only the start of its oldest step. */
    const int reads_samples = sizes->delays == 1 && sizes->exponents == 0 && plan[PLAN_HANDOVER] == 0;
    plan[PLAN_REACH] = ceil(longest) + (reads_samples ? 1 : 2);
    const int uses_ring = plan[PLAN_HANDOVER] < leg->end;
    plan[PLAN_RING] = uses_ring ? plan[PLAN_REACH] : 0;
    plan[PLAN_SEGMENTS] = segments_needed(sizes, leg, plan[PLAN_HANDOVER], plan[PLAN_REACH]);
    for (int i = 0; i < sizes->delays; i++) {
        const double centred = ceil(sizes->samples * lags[i]) - (i == 0 ? 0 : sizes->interpolant / 2);
        offsets[i] = uses_ring && centred > sizes->samples ? centred : sizes->samples;
    }
    const double likeness = uses_ring && sizes->delays > 0 ? offsets[0] : free_step_kind(sizes, lags);
    plan[PLAN_ORDER] = sort_key(!uses_ring, likeness, leg->end, among_legs);
    double *coefficients = offsets + sizes->delays;
    for (int i = 0; i < sizes->coefficients; i++)
        coefficients[i] = setup[SETUP_FIXED + sizes->delays + i];
    if (plan[PLAN_HANDOVER] > 0)
        plan_breaks(sizes, lags, leg->start / leg->fit.step, coefficients + sizes->coefficients);
}

#endif
