/* A whole kernel. The host replaces each #include "..." by the file, and writes three of them: configuration.h,
 * with the sizes and switches that README.md lists; method.h, which includes a method; and model.h. */
/* clang-format off */
#include "configuration.h"
#include "portable.h"
#include "abi.h"
#include "history/recording.h"
#include "history/series.h"
#include "control/special.h"
#include "observe/growth.h"
/* clang-format on */

#define AT_LEAST_ONE(count) ((count) > 0 ? (count) : 1)

/* Some quantities are not resolved by the step: see observe/pieces.h. */
#if OBSERVE && LOGARITHMS && MONITORED
#define CURVED_POPULATIONS 1
#define CURVED 1
#else
#define CURVED_POPULATIONS 0
#define CURVED CURVED_OUTPUTS
#endif

/* The CPU's kernel is compiled in parts, side by side, with PART set to each of these in turn. */
#define PART_OBSERVED 1
#define PART_UNOBSERVED 2
#define PART_FREE 3
#define PART_EVENTS 4
#define PART_ENDS 5
#ifdef PART
#define IN_PART(part) (PART == (part))
#else
#define IN_PART(part) 1
#endif

/* Loops. Unrolling keeps small arrays in registers; not unrolling keeps compilation short. */
#define EACH(index, count) UNROLL_FULLY for (int index = 0; index < (count); index++)
#define REPEAT(index, count)                                                                                           \
    UNROLL(1)                                                                                                          \
    for (int index = 0; index < (count); index++)
#if LARGE_MODEL
#define EACH_OF_MANY REPEAT
#define MODEL_FUNCTION CALLED
#else
#define EACH_OF_MANY EACH
#define MODEL_FUNCTION INLINE
#endif
#ifdef __CUDACC__
#define EACH_SELDOM EACH_OF_MANY /* an array indexed at run time would live in local memory */
#define PART_FUNCTION INLINE
#define RELEASE_REGISTERS() asm volatile("" ::: "memory") /* what the state holds is read again */
#define SCHEDULING_FENCE()
#define STEP_LOG 0
#include "simd/scalar.h"
#else
#define EACH_SELDOM REPEAT
#define PART_FUNCTION __attribute__((noinline))
#define RELEASE_REGISTERS()
#define SCHEDULING_FENCE() __asm__ volatile("" ::: "memory") /* the compiler moves no work across it */
#define STEP_LOG (OBSERVE && ON_GRID && !NOISE_PROCESSES && !LARGE_MODEL && !CURVED)
#include "simd/vector.h"
#endif

/* clang-format off */
#include "simd/functions.h"
#include "method.h"
#if CASCADE
#include "methods/cascade.h"
#elif PURE_GROWTH
#include "methods/pure_growth.h"
#endif
/* clang-format on */

/* The values that the model's functions take from the parameters. */
typedef struct {
    real own[AT_LEAST_ONE(COEFFICIENTS)];
#ifndef __CUDACC__ /* where they are in constant memory */
    real shared[AT_LEAST_ONE(SHARED_VALUES)];
#endif
#if LEGS
    real origin; /* the time at which the leg starts */
#endif
#if MULTIPLICATIVE
    mask multiplicative[MODEL_VARIABLES]; /* x' = x g, and x is above zero */
#endif
    const double *recording, *series;
} Inputs;

INLINE real real_recorded(const Inputs *inputs, int column, real time) {
    real value = time;
    REPEAT (lane, LANES)
        LANE(value, lane) = (scalar)recorded_value(inputs->recording, column, LANE(time, lane));
    return value;
}

INLINE real real_series(const Inputs *inputs, int reading, real place) {
    real value = place;
    REPEAT (lane, LANES)
        LANE(value, lane) = (scalar)series_value(inputs->series, reading, LANE(place, lane));
    return value;
}

/* clang-format off */
#include "model.h"
#include "stepping/equations.h"
#include "methods/interpolant.h"
#include "stepping/state.h"
#include "stepping/random.h"
#include "stepping/monitor.h"
#include "stepping/switch_count.h"
#include "history/ring.h"
#include "history/dense.h"
#if LEGS
#include "history/snapshot.h"
#endif
#include "stepping/span.h"
#if OBSERVE
#include "observe/turns.h"
#if CURVED
#include "observe/pieces.h"
#endif
#include "observe/observe.h"
#endif
#if STEP_LOG && IN_PART(PART_OBSERVED)
#include "observe/step_log.h"
#endif
#if EXPONENTS
#include "observe/lyapunov.h"
#endif
#include "stepping/conclude.h"
#if ON_GRID
#include "stepping/grid_steps.h"
#if CASCADE
#include "stepping/cascade_stages.h"
#else
#include "stepping/grid_stages.h"
#endif
#include "stepping/grid_commit.h"
#if OBSERVE
#include "observe/ordinary_steps.h"
#endif
#include "stepping/step_loops.h"
#endif
#if IN_PART(PART_EVENTS) && ON_GRID
#include "stepping/grid_events.h"
#endif
#if FREE_STEPS
#include "stepping/switches.h"
#include "stepping/look_up.h"
#if ECHOES
#include "stepping/echoes.h"
#endif
#if INTEGRALS
#include "stepping/integrals.h"
#endif
#include "stepping/look_back.h"
#if EVENTS
#include "stepping/crossings.h"
#include "stepping/events.h"
#endif
#include "stepping/span_tolerance.h"
#if STIFF
#include "stepping/newton_matrix.h"
#include "stepping/hidden_growth.h"
#include "stepping/implicit_span.h"
#else
#include "stepping/explicit_span.h"
#endif
#if RATE_SWITCHES
#include "stepping/switch_error.h"
#endif
#include "stepping/free_steps.h"
#endif
#if AVERAGE_SPAN
#include "stepping/averages.h"
#endif
#include "stepping/begin.h"
#include "observe/finish.h"
/* clang-format on */

#ifdef __CUDACC__
#include "entry_cuda.h"
#else
#include "entry_cpu.h"
#endif
