/* Everything that the trajectories of one `real` carry from step to step, and from launch to launch. */

enum {
    QUANTITIES = VISIBLE + OUTPUTS,
    PLAN_DELAYS = PLAN_FIXED,
    PLAN_OFFSETS = PLAN_DELAYS + DELAYS,
    PLAN_COEFFICIENTS = PLAN_OFFSETS + DELAYS,
    PLAN_BREAKS = PLAN_COEFFICIENTS + COEFFICIENTS,
    PLAN_RANGES = PLAN_BREAKS + BREAKS,
    PLAN_SIZE = PLAN_RANGES + (LEGS && OBSERVE ? QUANTITIES : 0),
    SUMMARY_EXPONENTS = SUMMARY_FIXED + MEASURES * QUANTITIES,
    SUMMARY_SIZE = SUMMARY_EXPONENTS + 2 * EXPONENTS,
    OBSERVED_QUANTITIES = OBSERVE ? QUANTITIES : 0,
    BURST = STIFF ? STIFF_BURST : SUBSTEP_BURST,
    CURSORS = DELAYS + (INTEGRALS ? TAPS : 0), /* one for each delay, and then for each tap within an integral */
    MONITOR_ENTRIES = MODEL_VARIABLES + EXPONENTS,
    GROWTH_SIZE = EXPONENTS ? GROWTH_BINS * (EXPONENTS + 1) : 0,
    REPORT_VARIABLES = SUMMARY_SIZE + DOUBLES_IN(LegReport),
    REPORT_QUANTITIES = REPORT_VARIABLES + MONITOR_ENTRIES * DOUBLES_IN(VariableReport),
    REPORT_GROWTH = REPORT_QUANTITIES + QUANTITIES * DOUBLES_IN(QuantityReport),
    REPORT_SIZE = LEGS ? REPORT_GROWTH + GROWTH_SIZE : SUMMARY_SIZE
};

/* A trajectory has diverged once the sum of its squared variables is not below this. */
#define SQUARE_LIMIT BY_PRECISION(1e200, 1e34F)
/* Above this its steps are checked one by one, lest a growing oscillation pass the limit and return within a block. */
#define SQUARE_NEAR BY_PRECISION(1e160, 1e22F)
/* A multiplicative variable below the first wants logarithms. Below the second its steps are checked one by one:
 * it cannot fall from there to the first and climb back within STEPS_UNCHECKED. */
#define UNDERFLOW_AHEAD BY_PRECISION(1e-280, 1e-30F)
#define UNDERFLOW_NEAR BY_PRECISION(1e-260, 1e-20F)
/* Positions this close, in steps, are the same. */
#define SLIVER BY_PRECISION(1e-9, 1e-3F)

/* Added to a size, so that a share of that is still a number with all its digits. */
#define NOT_QUITE_ZERO BY_PRECISION(1e-290, 1e-30F)
/* The low end of a range that is empty. */
#define BEYOND_ANY BY_PRECISION(1e308, 3e38F)

/* In steps: the fractions of a narrower span differ only by rounding. */
#define NARROWEST_SPAN BY_PRECISION(1e-13, 1e-5F)

/* The part of an observer that changes at every step. */
typedef struct {
    real shift, sum, square; /* sums of the distance from `shift` at the ends of steps, and of its square */
#if NOISE_PROCESSES
    real low, high;
#else
    real heading; /* 1 while rising, -1 while falling, 0 outside the window */
#endif
} RunningStats;

typedef struct {
    real low, high;
} Range;

/* What is known of one quantity's turns in the window. A kind is 1 for a maximum, and -1 for a minimum. */
typedef struct {
    Range range, maxima, maxima_before_last;
    real roughness; /* the largest top coefficient of an interpolant at a maximum */
    real ripple;
    whole count[2];             /* of the maxima and the minima, less their `earlier_turns` */
    whole sharp_maxima;         /* in this leg */
    real last_kind, last_value; /* of a turn that counted; the kind is 0 if there is none */
    mask last_is_timed;         /* that turn was in this leg, at this place: */
    whole last_step;
    real last_fraction;
#if LEGS
    real recent_range; /* in the last windows */
#endif
} TurnStats;

/* A step with a turn in it waits in such a place, to be examined together with those of the other lanes. */
typedef struct {
    StepSamples path; /* its slope is a rate */
    whole step;
    mask lanes;
} WaitingTurns;

/* What one trajectory holds of a quantity in more digits than a `real` may have. */
typedef struct {
    double sum, square;
    long long earlier_turns[2]; /* before this leg, rounded down to whole rings */
} QuantityTotals;

typedef struct {
    Largest error[MONITORED ? MONITOR_ENTRIES : 1], rate[MONITORED ? MONITOR_ENTRIES : 1];
    mask pulse_unseen, outrun;
} Monitor;

/* The log of a few quantities can be longer, and still stay in the nearest cache. */
enum { LOGGED_STEPS = QUANTITIES * INTERLEAVE <= 4 ? 2 * STEPS_UNCHECKED : STEPS_UNCHECKED };

typedef struct {
    StepSamples path; /* its slope is a rate */
    real end_rate;
} LoggedStep;

/* Of a timed event, how often it has fired; of another, when it last did, and its longest pause. */
typedef struct {
    double last, longest;
} Firings;

enum { PROBES = 5 }; /* places in a span at which the gaps of events are always looked at */

typedef struct {
    real side; /* of zero, on which its gap was last seen; or 0 if it has yet to leave zero */
    real offset, graze, residue;
    mask fired;
} EventState;

typedef struct {
    real size, last_size;    /* of the integrand's magnitude: in the last span, and as last taken */
    real older[SAMPLES + 1]; /* by node: the part that lies before the span */
} WindowState;

/* What belongs to one trajectory and changes seldom. */
typedef struct {
    unsigned long long stream;
    const double *plan;
    double *summary, *trace;
    Extremum *extrema;
    long long row;
#if LEGS
    const double *snapshot; /* to start from, or NULL at t = 0 */
    double *next_snapshot;
#endif
    QuantityTotals totals[AT_LEAST_ONE(OBSERVED_QUANTITIES)];
#if EXPONENTS
    double growth[GROWTH_SIZE];
    double grown_to; /* the time up to which growth is counted; negative before the window */
#endif
#if EVENTS
    Firings firings[EVENTS];
#endif
} Trajectory;

/* The offsets that the lanes have for one delay, each once. */
typedef struct {
    int count, distinct[LANES];
} Offsets;

/* A step, or a part of one, that has been computed and not yet concluded. */
typedef struct {
    real from, to;                         /* fractions of the step */
    StepSamples path[VARIABLES + OUTPUTS]; /* the outputs follow the variables */
    Interpolant curve[VARIABLES + OUTPUTS];
    real tap[SAMPLES + 1][AT_LEAST_ONE(TAPS)];
    real point[VARIABLES + OUTPUTS], point_tap[AT_LEAST_ONE(TAPS)]; /* room to work in */
#if MONITORED && FREE_STEPS
    real error[VARIABLES], rate[VARIABLES];
#endif
} Span;

/* The segment of the dense history that a delay read last. Its place and curves are kept at hand, since reading
 * them takes a gather for each number. All zeros is a cursor before the first segment. */
typedef struct {
    whole next; /* the number of the segment after it */
    whole step;
    real from, to;
    int curves_current;
} SegmentCursor;

#if STIFF
typedef struct {
    real re, im;
} Complex;

/* What the stiff method holds during a span. */
typedef struct {
    real rise[STAGES][VARIABLES], rate[STAGES][VARIABLES];
    real start_rate[VARIABLES], size[VARIABLES];
    real lag[AT_LEAST_ONE(DELAYS)]; /* in steps, as last read */
    real direction[VARIABLES + TAPS], change[2 * VARIABLES];
    Complex fading[AT_LEAST_ONE(DELAYS)][MODES];
    Complex factors[MODES][MATRIX_ENTRIES], vector[VARIABLES];
    real tolerance;
    mask converged;
} Newton;
#endif

typedef struct {
    real x[VARIABLES];
    Inputs inputs;
    real draw[MODEL_VARIABLES];
    real step, per_step; /* h and 1/h */
    real noise_gain;     /* 1/sqrt(h) */
    mask alive;
    mask closed; /* their legs have just ended well, and they have yet to leave their snapshots */
    Monitor monitor;
    whole now; /* the step about to be taken */
    whole end, handover, reach, next_row;
#if MONITORED
    whole middle; /* of a first leg; in a later one, negative */
#endif
    real end_fraction, row_fraction;

    /* On the grid */
    whole offset[AT_LEAST_ONE(DELAYS)];
    Offsets offsets[LANES > 1 && ON_GRID ? AT_LEAST_ONE(DELAYS) : 1];
    real weight[AT_LEAST_ONE(DELAYS)][ORDER];
    int cursor;      /* the ring's next sample */
    long long ticks; /* steps taken on the grid */
#if CASCADE
    Decay decay[AT_LEAST_ONE(DECAYS)];
#endif

#if OBSERVE
    whole open;
    real open_fraction;
    mask observing, summing;
    RunningStats running[QUANTITIES];
    WaitingTurns waiting[QUANTITIES];
    TurnStats turns[QUANTITIES];
    real ripple_bound; /* see PLAN_RIPPLE */
#if CURVED
    real allowed_difference, pieces; /* the latter are those tried in this leg */
    mask out_of_pieces;
#endif
#endif
#if EXPONENTS
    whole renormalise_every; /* a power of two: the steps between renormalisations */
#endif
#if FREE_STEPS
    real delay[AT_LEAST_ONE(DELAYS)]; /* in steps; the bound, for one that varies */
    mask instant;                     /* a constant delay is zero */
    real forcing[NOISE_PROCESSES ? VARIABLES : 1];
    real many_terms[MANY_DELAYS ? AT_LEAST_ONE(TERMS) : 1]; /* too many for the stack of a thread on a GPU */
    whole segments;
    real time_zero; /* the position of t = 0 */
    int past_loaded;
    SegmentCursor segment_cursor[AT_LEAST_ONE(CURSORS)];
    Interpolant cursor_curve[AT_LEAST_ONE(TAPS)];
    real break_step[BREAKS + 1], break_fraction[BREAKS + 1];
    whole next_break;
    real width, credit, largest, peak[MODEL_VARIABLES]; /* of error control */
    real spans;                                         /* that it has accepted in this leg */
#endif
#if RATE_SWITCHES
    real chatter;
#endif
#if STIFF
    Newton newton;
#endif
#if ECHOES
    real echoes, next_echoes; /* of the span's start and end: see echoes.h */
    whole echo_cursor[AT_LEAST_ONE(DELAYS)];
#endif
#if INTEGRALS
    WindowState window[INTEGRALS];
    real quadrature_tolerance;
#endif
#if EVENTS
    EventState event[EVENTS];
    real gap[PROBES + 1][EVENTS];
    whole event_step; /* of the next timed one */
    real event_fraction;
    mask jumping; /* the span ends at an event */
    mask stopping, piled_up;
#endif
    Span span;
    Trajectory trajectory[LANES];
#if STEP_LOG /* last, since it need not be cleared */
    LoggedStep log[LOGGED_STEPS][QUANTITIES];
#endif
} State;

INLINE real squared_size(const Inputs *inputs, const real *x) {
    real room[MODEL_VARIABLES];
    x = true_state(inputs, x, MODEL_VARIABLES, room);
    real size = x[0] * x[0];
    EACH_OF_MANY (variable, MODEL_VARIABLES - 1)
        size = fused(x[variable + 1], x[variable + 1], size);
    return size;
}

/* Where a `positive` variable's sign is watched. Error control and logarithms each keep a multiplicative one
 * above zero by themselves. */
INLINE mask sign_matters(const Inputs *inputs, int variable) {
    return MONITORED || LOGARITHMS ? NOT(multiplicative_lanes(inputs, variable)) : NOT(NO_LANES);
}

/* Where a multiplicative variable is below `bound`. Without error control, that takes in one that overshot zero. */
INLINE mask has_fallen(const Inputs *inputs, const real *x, scalar bound) {
    mask fallen = NO_LANES;
    EACH_OF_MANY (variable, LOGARITHMS ? 0 : MODEL_VARIABLES)
        if (IS_MULTIPLICATIVE[variable])
            fallen |=
                multiplicative_lanes(inputs, variable) & ((MONITORED ? real_abs(x[variable]) : x[variable]) < bound);
    return fallen;
}

INLINE real true_quantity(const Inputs *inputs, int quantity, real value) {
    return quantity < VISIBLE ? true_value(inputs, quantity, value) : value;
}

INLINE mask logarithmic_lanes(const Inputs *inputs, int quantity) {
    return quantity < VISIBLE && in_logarithms(quantity) ? multiplicative_lanes(inputs, quantity) : NO_LANES;
}

INLINE int is_curved(int quantity) {
    return quantity < VISIBLE ? CURVED_POPULATIONS && in_logarithms(quantity) : CURVED_OUTPUTS;
}

INLINE int is_curved_output(int quantity) {
    return CURVED_OUTPUTS && quantity >= VISIBLE;
}

INLINE int quantity_slot(int quantity) {
    return quantity < VISIBLE ? quantity : VARIABLES + quantity - VISIBLE;
}

/* From the count of steps, never from a running sum, so that it cannot drift. */
INLINE real time_at(real step, whole now, real fraction) {
    return (to_real(now) + fraction) * step;
}

INLINE double time_in_leg(const double *plan, integer step, scalar fraction) {
    return plan[PLAN_START] + ((double)step + (double)fraction) * plan[PLAN_STEP];
}

INLINE double lane_time(const State *state, unsigned lane, whole now, real fraction) {
    return time_in_leg(state->trajectory[lane].plan, LANE(now, lane), LANE(fraction, lane));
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
