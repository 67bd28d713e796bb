/* Every limit on input, as docs/limits.md states them. */
#ifndef TAUSCAN_LIMITS_H
#define TAUSCAN_LIMITS_H

enum {
    LIMIT_MODEL_BYTES = 1 << 20,
    LIMIT_TABLE_BYTES = 256 << 20,
    LIMIT_NAME_BYTES = 100,
    LIMIT_ARGUMENTS = 32,
    LIMIT_NESTING = 200,        /* brackets within brackets */
    LIMIT_DEPTH = 4000,         /* operations within operations, through definitions */
    LIMIT_EXPANSION = 10000000, /* operations visited while functions and arrays are expanded */
    LIMIT_NODES = 4000000,      /* distinct operations, derivatives included */
    LIMIT_KERNEL_NODES = 20000, /* as written out: a loop counts once */
    LIMIT_STATEMENTS = 200000,  /* each element of an array counts */
    LIMIT_VARIABLES = 2000,     /* hidden ones and those of --lyapunov too */
    LIMIT_DELAYS = 40000,
    LIMIT_VARYING_DELAYS = 256, /* of a model in which any depends on time or state */
    LIMIT_EVENTS = 2000,
    LIMIT_INDICES = 4,
    LIMIT_ORDER = 8,           /* of a derivative */
    LIMIT_SPECIAL_ORDER = 100, /* of such a function as besselj */
    LIMIT_SERIES_NUMBERS = 20000000,
    LIMIT_ERLANG_SHAPE = 100,
    LIMIT_EXPONENTS = 32,
    LIMIT_THREADS = 1024,
    LIMIT_CASES = 100000,          /* points of verify and hopf, whose results are held in memory */
    LIMIT_DELAYED_VARIABLES = 300, /* of the analysis */
    LIMIT_ROOTS = 2000,            /* near the imaginary axis or to the right of it */
    LIMIT_INTERVALS = 4000,        /* of the mesh of a periodic orbit */
    LIMIT_ORBIT_VALUES = 200000,   /* at its nodes, of all variables */
    LIMIT_ORBIT_DELAYS = 2000,     /* each point at which an integral is summed counts */
    LIMIT_ORBITS = 2000,           /* on one branch or curve */
    LIMIT_BRANCHES = 200,          /* of periodic orbits */
    LIMIT_DOUBLINGS = 8,           /* that are followed one from another */
    LIMIT_GENERATOR = 1500         /* rows of the matrix whose eigenvalues are the characteristic roots */
};

#define LIMIT_TRAJECTORIES 1e10
#define LIMIT_PAST_BYTES 64e6 /* the stored past of one trajectory */
#define LIMIT_STEPS 1e11      /* of one trajectory */
#define LIMIT_STEPS_F32 2e9
#define LIMIT_CONSERVATION_WORK 2e8 /* delays times operations times variables, of a model that conserves something */
#define LIMIT_ROWS 1e9              /* of simulate */
#define LIMIT_HELD_BYTES 2e9        /* results that are kept in memory, not streamed */

#endif
