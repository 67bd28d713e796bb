/* Everything that the trajectories of one `real` carry from step to step, and from launch to launch. */

enum {
    QUANTITIES = VISIBLE + OUTPUTS,
    PLAN_DELAYS = PLAN_FIXED,
    PLAN_OFFSETS = PLAN_DELAYS + DELAYS,
    PLAN_COEFFICIENTS = PLAN_OFFSETS + DELAYS,
    PLAN_BREAKS = PLAN_COEFFICIENTS + COEFFICIENTS,
    PLAN_SIZE = PLAN_BREAKS + BREAKS,
    SUMMARY_EXPONENTS = SUMMARY_FIXED + MEASURES * QUANTITIES,
    SUMMARY_SIZE = SUMMARY_EXPONENTS + 2 * EXPONENTS,
    OBSERVED_QUANTITIES = OBSERVE ? QUANTITIES : 0,
    GROWTH_BLOCKS = 16
};

/* A trajectory has diverged once the sum of its squared variables is not below this. */
#define SQUARE_LIMIT BY_PRECISION(1e200, 1e34F)
/* Positions this close, in steps, are the same. */
#define SLIVER BY_PRECISION(1e-9, 1e-3F)

/* The part of an observer that changes at every step. */
typedef struct {
    real shift, sum, square; /* sums of the distance from `shift` at the ends of steps, and of its square */
#if NOISE_PROCESSES
    real low, high;
#else
    real heading; /* 1 while rising, -1 while falling, 0 outside the window */
    real slack;   /* a slope below this is rounding */
#endif
} RunningStats;

typedef struct {
    double low, high;
} Interval;

/* What is known of one quantity. "Early" and "late" are the first and last quarter of the window. */
typedef struct {
    Interval all, late, early_maxima, late_maxima;
    double initial;
    double roughness; /* the largest top coefficient of a curve at a maximum */
    double sum, square;
    long long count[2];
} QuantityStats;

/* What belongs to one trajectory and changes seldom. */
typedef struct {
    unsigned long long stream;
    const double *plan;
    double *summary, *trace;
    Extremum *extrema;
    long long row;
    QuantityStats series[AT_LEAST_ONE(OBSERVED_QUANTITIES)];
#if EXPONENTS
    double growth[GROWTH_BLOCKS][EXPONENTS], duration[GROWTH_BLOCKS];
    double grown_to; /* the step up to which growth is counted; negative before the window */
#endif
} Trajectory;

/* A step, or a part of one, that has been computed and not yet concluded. */
typedef struct {
    real from, to;                         /* fractions of the step */
    StepSamples path[VARIABLES + OUTPUTS]; /* the outputs follow the variables */
    Interpolant curve[VARIABLES + OUTPUTS];
    real tap[SAMPLES + 1][AT_LEAST_ONE(TAPS)];
    real point[VARIABLES + OUTPUTS], point_tap[AT_LEAST_ONE(TAPS)]; /* room to work in */
} Span;

/* The segment of the dense history that a delay read last. Its place and curves are kept at hand, since reading
 * them takes a gather for each number. All zeros is a cursor before the first segment. */
typedef struct {
    whole next; /* the number of the segment after it */
    whole step;
    real from, to;
    int curves_current;
} SegmentCursor;

typedef struct {
    real x[VARIABLES];
    Inputs inputs;
    real draw[MODEL_VARIABLES];
    real step, per_step; /* h and 1/h */
    real noise_gain;     /* 1/sqrt(h) */
    mask alive;
    whole now; /* the step about to be taken */
    whole end, handover, reach, next_row;
    real end_fraction, row_fraction;

    /* On the grid */
    whole offset[AT_LEAST_ONE(DELAYS)];
    real weight[AT_LEAST_ONE(DELAYS)][ORDER];
    int cursor;      /* the ring's next sample */
    long long ticks; /* steps taken on the grid */

#if OBSERVE
    whole open, early, late;
    real open_fraction;
    mask observing, summing;
    RunningStats running[QUANTITIES];
    /* A step with a turn in it waits here, to be examined together with those of the other lanes. */
    StepSamples turn[QUANTITIES];
    whole turn_step[QUANTITIES];
    mask turned[QUANTITIES];
#endif
#if EXPONENTS
    whole renormalise_every; /* a power of two: the steps between renormalisations */
#endif
#if FREE_STEPS
    real delay[AT_LEAST_ONE(DELAYS)]; /* in steps; the bound, for one that varies */
    mask instant;                     /* a constant delay is zero */
    real forcing[NOISE_PROCESSES ? VARIABLES : 1];
    whole segments;
    SegmentCursor segment_cursor[AT_LEAST_ONE(DELAYS)];
    Interpolant cursor_curve[AT_LEAST_ONE(TAPS)];
    real break_step[BREAKS + 1], break_fraction[BREAKS + 1];
    whole next_break;
    real width, credit, peak[MODEL_VARIABLES]; /* of error control */
#endif
    Span span;
    Trajectory trajectory[LANES];
} State;

INLINE real squared_size(const real *x) {
    real size = x[0] * x[0];
    EACH_OF_MANY (variable, MODEL_VARIABLES - 1)
        size = fused(x[variable + 1], x[variable + 1], size);
    return size;
}

INLINE int quantity_slot(int quantity) {
    return quantity < VISIBLE ? quantity : VARIABLES + quantity - VISIBLE;
}

/* From the count of steps, never from a running sum, so that it cannot drift. */
INLINE real time_at(real step, whole now, real fraction) {
    return (to_real(now) + fraction) * step;
}

INLINE double lane_time(const State *state, unsigned lane, whole now, real fraction) {
    return ((double)LANE(now, lane) + (double)LANE(fraction, lane)) * state->trajectory[lane].plan[PLAN_STEP];
}

/* The step that a position lies in or ends. */
INLINE double step_ending(double position) {
    const double step = SCALAR_MATH(ceil)(position * (1 - 1e-15) - 1e-9) - 1;
    return step > 0 ? step : 0;
}

INLINE double at_most(double value, double bound) {
    return value < bound ? value : bound;
}

INLINE double at_least(double value, double bound) {
    return value > bound ? value : bound;
}
