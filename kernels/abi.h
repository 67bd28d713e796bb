/* What the host and a kernel exchange. Every number that crosses is a double, whatever the precision. */
#ifndef TAUSCAN_ABI_H
#define TAUSCAN_ABI_H

/* The plan of one trajectory. Positions and delays are in steps. */
enum {
    PLAN_ORDER,  /* trajectories run best beside those with a close value of this */
    PLAN_INDEX,  /* in the whole ensemble: selects the random stream */
    PLAN_STATUS, /* other than STATUS_OK if it cannot start */
    PLAN_NUDGE,  /* a relative change of the starting values, which shows how errors grow */
    PLAN_STEP,
    PLAN_OPEN, /* where the measurements begin */
    PLAN_END,
    PLAN_LENGTH,   /* the same as a time */
    PLAN_HANDOVER, /* the steps before this are free ones, and the rest are on the grid */
    PLAN_REACH,    /* how far back its past is needed */
    PLAN_FIXED     /* then each delay, each delay's offset in samples, the coefficients, the breakpoints */
};

enum { STATUS_OK, STATUS_EXTINCT, STATUS_DIVERGED, STATUS_BAD_DELAY };
enum { REGIME_NONE, REGIME_EQUILIBRIUM, REGIME_PERIODIC, REGIME_QUASIPERIODIC, REGIME_CHAOTIC, REGIME_UNSETTLED };

/* The summary of one trajectory. */
enum {
    SUMMARY_STATUS,
    SUMMARY_T_STOP,
    SUMMARY_ROWS,            /* rows of the trace written so far */
    SUMMARY_OUT_OF_SUBSTEPS, /* 1 if error control ran out of substeps */
    SUMMARY_REGIME,
    SUMMARY_SETTLED, /* 1 if a longer run would not improve it */
    SUMMARY_PERIOD,
    SUMMARY_CYCLE,
    SUMMARY_FIXED /* then the measures of each quantity, and each Lyapunov exponent with its uncertainty */
};
enum { MEASURE_MIN, MEASURE_MAX, MEASURE_MEAN, MEASURE_VARIANCE, MEASURE_FINAL, MEASURES };

/* Each quantity has a series of maxima, then one of minima. An unused entry has a time of NaN. */
typedef struct {
    double time, value;
} Extremum;

/* Which extrema a trajectory leaves behind. */
enum { KEEP_NONE, KEEP_LATEST, KEEP_ATTRACTOR /* one period of a cycle, and none at an equilibrium */ };

/* A segment of the dense history: its place in time, and then an interpolant for each delayed variable. */
enum { SEGMENT_STEP, SEGMENT_FROM, SEGMENT_TO, SEGMENT_CURVES };

/* Steps on the grid are checked in blocks of this many, for which the ring has room to spare. */
enum { STEPS_UNCHECKED = 8 };

/* Substeps that error control may spend in one burst, and again within each stretch of PLAN_REACH. */
enum { SUBSTEP_BURST = 400, SUBSTEPS_PER_STEP = 4 };

typedef struct {
    const double *plans; /* by item: a trajectory's position in the batch */
    double *summaries;   /* by item */
    double *trace;       /* [item][row modulo row_capacity][quantity] */
    Extremum *extrema;   /* [item, or slot for KEEP_NONE][series][entry] */
    const void *shared;  /* the values that all trajectories have in common, in the kernel's precision */
    const double *recording;
    void (*philox)(unsigned long long seed, unsigned long long stream, unsigned long long block, unsigned *out);
    unsigned long long seed;
    double spread, tolerance;
    double every; /* row r of the trace is at r * every, and the last one at the end */
    long long row_count, row_capacity;
    int keep;
    int ring_samples, dense_segments; /* the latter is a power of two */
} Run;

/* On a GPU */
enum { WARP = 32, BLOCK_THREADS = 128 };

typedef struct {
    void *states, *rings, *dense_histories;
    const int *items; /* by slot */
    const int *slots; /* by thread */
    int *busy;        /* by slot: whether the launch left it more to do */
    int threads, budget;
    int shared; /* whether the rings fit into shared memory */
} Launch;

#endif
