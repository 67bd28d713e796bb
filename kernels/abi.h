/* What the host and a kernel exchange. Every number that crosses is a double, whatever the precision.
 *
 * A kernel runs one leg of each trajectory: a stretch at one step. A run with a given step and length may be a
 * single leg. Otherwise control/ plans each leg from the report of the last, which left a snapshot to go on from. */
#ifndef TAUSCAN_ABI_H
#define TAUSCAN_ABI_H

/* The plan of a leg. Positions and delays are in steps, from its start. */
enum {
    PLAN_ORDER,  /* legs run best beside those with a close value of this; it is negative if there is none to run */
    PLAN_INDEX,  /* of the trajectory in the whole ensemble: selects the random stream */
    PLAN_ITEM,   /* in the batch: selects the trace. A trajectory of one leg has its seat for that. */
    PLAN_STATUS, /* other than STATUS_OK if it cannot start */
    PLAN_START,  /* a time */
    PLAN_STEP,
    PLAN_OPEN, /* where the measurements begin */
    PLAN_END,
    PLAN_LENGTH,   /* the time at which the whole trajectory ends, if that is known */
    PLAN_HANDOVER, /* the steps before this are free ones, and the rest are on the grid */
    PLAN_REACH,    /* how far back its past is needed */
    PLAN_RING,     /* steps that the ring must hold: the reach, or 0 if every step is free */
    PLAN_SEGMENTS, /* and segments of the dense history */
    PLAN_SNAPSHOT, /* which of the trajectory's two it starts from; it leaves the other */
    PLAN_RIPPLE,   /* two turns closer than this are a ripple, and are left out */
    PLAN_LARGEST,  /* the size that the largest variable is expected to reach, or 0 */
    PLAN_ROW,      /* the next one of the trace */
    /* Times for the growth of tangent vectors: up to which it is counted, negative if that has not begun; and
     * the start and the width of the bins that it is counted in. */
    PLAN_GROWN_TO,
    PLAN_BIN_START,
    PLAN_BIN_WIDTH,
    /* Then each delay, each delay's offset in samples, the coefficients and the breakpoints; and among legs, the range
     * of each quantity in the last windows. */
    PLAN_FIXED
};

enum {
    STATUS_OK,
    STATUS_EXTINCT,
    STATUS_DIVERGED,
    STATUS_BAD_DELAY,
    STATUS_STIFF,
    STATUS_STOPPED,
    STATUS_PILED_UP,
    STATUSES
};
enum { REGIME_NONE, REGIME_EQUILIBRIUM, REGIME_PERIODIC, REGIME_QUASIPERIODIC, REGIME_CHAOTIC, REGIME_UNSETTLED };

enum {
    FLAG_INACCURATE = 1,      /* error control ran out of substeps, or a quadrature out of panels */
    FLAG_PULSE_UNSEEN = 2,    /* a step may have passed over a pulse */
    FLAG_TANGENT_LOST = 4,    /* a variable fell too far for the tangent vectors to follow */
    FLAG_UNDERFLOW = 8,       /* one that is not of the form x' = x g was rounded to zero */
    FLAG_OUT_OF_STEPS = 16,   /* the budget of work ended it after few oscillations */
    FLAG_UNCONFIRMED = 32,    /* it died at a given step, and did not at a shorter one */
    FLAG_OUTRUN = 64,         /* a population changed too much within one given step */
    FLAG_GROWTH_UNSEEN = 128, /* the stiff method damped a motion that should grow */
    FLAG_CHATTER = 256,       /* a jump in the equations turned on and off at nearly every span */
    WARNING_FLAGS = 9,        /* the number of those above */
    /* These have no result, and must run again. */
    FLAG_WANTS_LOGARITHMS = 512,
    FLAG_WANTS_ROOM = 1024,
    FLAG_WANTS_SUBSTEPS = 2048, /* that is, ADAPTIVE */
    FLAG_WANTS_STIFF = 4096,
    FLAG_WANTS_EXPLICIT = 8192, /* the stiff method was tried, and does not pay */
    FLAGS_TO_RUN_AGAIN =
        FLAG_WANTS_LOGARITHMS | FLAG_WANTS_ROOM | FLAG_WANTS_SUBSTEPS | FLAG_WANTS_STIFF | FLAG_WANTS_EXPLICIT
};

/* The summary of a trajectory, or of a leg. */
enum {
    SUMMARY_STATUS,
    SUMMARY_T_STOP,
    SUMMARY_ROWS, /* rows of the trace written so far */
    SUMMARY_FLAGS,
    SUMMARY_REGIME,
    SUMMARY_ROOM, /* with FLAG_WANTS_ROOM: the steps or segments of its past */
    SUMMARY_PERIOD,
    SUMMARY_CYCLE,
    SUMMARY_FIXED /* then the measures of each quantity, and each Lyapunov exponent with its uncertainty */
};
enum { MEASURE_MIN, MEASURE_MAX, MEASURE_MEAN, MEASURE_VARIANCE, MEASURE_FINAL, MEASURES };

typedef struct {
    double low, high;
} Interval;

/* The report of a leg is its summary, a LegReport, a VariableReport for each variable of the model and then for
 * each tangent vector, a QuantityReport for each quantity, and the bins of observe/growth.h. */
typedef struct {
    double time;      /* of the snapshot */
    double segments;  /* in it */
    double grid_step; /* that made them, or 0 after free steps */
    double grown_to;
    double largest; /* variable so far, if ADAPTIVE */
    double spans;   /* that it took, if ADAPTIVE */
    double pieces;  /* that it tried, if CURVED */
} LegReport;

typedef struct {
    double error, rate; /* the largest of each; relative to the variable if it is `multiplicative` */
    double late_error,
        late_rate;         /* the same, but in a first leg only from its middle step on, if that is on the grid */
    double first, last;    /* as integrated, so perhaps logarithms */
    double end, end_rate;  /* the same where the leg ends, which may be within its last step */
    double multiplicative; /* 1 if x' = x g and x is above zero */
    double kin; /* a bit for each other variable that must be zero for x to stay there; or NO_KIN, if none will do */
} VariableReport;
enum { NO_KIN = -1 };

typedef struct {
    Interval maxima;
    double roughness;    /* the largest top coefficient of an interpolant at a maximum */
    double count[2];     /* of maxima and minima, since the trajectory's start */
    double sharp_maxima; /* those that lie on no plateau */
    double ripple;       /* in steps: the widest that was left out, or 0 */
} QuantityReport;

#define DOUBLES_IN(Type) ((int)(sizeof(Type) / sizeof(double)))

/* A snapshot is these; each variable; the peak of each of the model's; for each quantity its heading, last turn and two
 * counts; with ECHOES, those of its own time; three numbers for each event; and the past. That is a list of segments
 * from the newest back: each has its two times, before the snapshot's own, and for each slot the samples of a step on
 * the grid or the interpolant of a free one; and with ECHOES, its own. */
enum { SNAPSHOT_SEGMENTS, SNAPSHOT_GRID_STEP /* or 0 after free steps */, SNAPSHOT_FIXED };
enum {
    SNAPSHOT_HEADING,
    SNAPSHOT_LAST_KIND,
    SNAPSHOT_LAST_VALUE,
    SNAPSHOT_COUNTS,
    SNAPSHOT_OF_QUANTITY = SNAPSHOT_COUNTS + 2
};
enum { SNAPSHOT_SIDE, SNAPSHOT_LAST, SNAPSHOT_LONGEST, SNAPSHOT_OF_EVENT };
enum { SAVED_FROM, SAVED_TO, SAVED_SAMPLES };

/* Each quantity has a series of maxima, then one of minima. An unused entry has a time of NaN. */
typedef struct {
    double time, value;
} Extremum;

/* Which extrema a trajectory leaves behind. */
enum { KEEP_NONE, KEEP_LATEST, KEEP_ATTRACTOR /* one period of a cycle, and none at an equilibrium */ };

/* A segment of the dense history: its place in time, an interpolant for each delayed variable, and perhaps its echoes.
 */
enum { SEGMENT_STEP, SEGMENT_FROM, SEGMENT_TO, SEGMENT_CURVES };

/* What the model's tables say of a tap, a switch and an event. The first three events fire as a gap rises past zero,
 * rises to zero, and passes zero either way. */
enum { TAP_OF_VALUE, TAP_OF_RATE, TAP_OF_INTEGRAL };
enum { SWITCH_AT_CORNER, SWITCH_AT_JUMP, SWITCH_AT_WRAP /* of floor or mod: at every whole value of its gap */ };
enum { EVENT_ABOVE_ZERO, EVENT_FROM_ZERO, EVENT_ON_CROSSING, EVENT_ONCE, EVENT_PERIODIC };

/* Steps on the grid are checked in blocks of this many, for which the ring has room to spare. */
enum { STEPS_UNCHECKED = 16 };

/* Substeps that error control may spend in one burst, and again within each stretch of PLAN_REACH. */
enum { SUBSTEP_BURST = 400, STIFF_BURST = 1536, SUBSTEPS_PER_STEP = 4 };

/* In a span, a variable that is small beside the largest is judged against this share of it. */
#define SIZE_FLOOR 1e-3

/* The arrays are by seat: a trajectory's place among those that the back end holds at once. */
typedef struct {
    const double *plans;
    double *summaries;                /* or the reports of legs */
    double *snapshots;                /* two for each */
    const long long *snapshot_places; /* of those; or NULL if each follows the last by `snapshot_size` */
    Extremum *extrema;                /* [seat][series][entry], or NULL */
    double *trace;                    /* [item][row modulo row_capacity][quantity] */
    const void *shared;               /* the values that all trajectories have in common, in the kernel's precision */
    const double *recording, *series;
    void (*philox)(unsigned long long seed, unsigned long long stream, unsigned long long block, unsigned *out);
    unsigned long long seed;
    double spread, tolerance;
    double every; /* row r of the trace is at r * every, and the last one at the end */
    long long row_count, row_capacity;
    long long snapshot_size;
    int keep;
    int ring_samples, dense_segments; /* the latter is a power of two */
} Run;

/* On a GPU */
enum { WARP = 32, BLOCK_THREADS = 128 };

typedef struct {
    void *states, *rings, *dense_histories;
    const int *items; /* seats, by slot */
    const int *slots; /* by thread */
    int *busy;        /* by slot: whether the launch left it more to do */
    int threads, budget;
    int shared; /* whether the rings fit into shared memory */
} Launch;

#endif
