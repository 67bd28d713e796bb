/* tauscan: Hopf bifurcations of delay differential equations, predicted by analysis and measured
 * with ensembles of trajectories.
 *
 *     tauscan_error error;
 *     tauscan_model *model;
 *     tauscan_hopf_list *list;
 *     tauscan_range range = {"tau", 0, 3};
 *     if (tauscan_model_load("hutchinson", &model, &error) ||
 *         tauscan_find_hopf(model, &range, NULL, &list, &error))
 *         fprintf(stderr, "%s\n", error.message);
 *
 * Conventions
 *   - A function that can fail returns a status and fills `error`, which may be NULL. The library
 *     never prints or exits, and has no mutable globals.
 *   - Results are allocated by the library and released by the matching *_free, which accepts NULL.
 *     They own their strings, so they outlive the model.
 *   - `options` may be NULL for the defaults.
 *   - A number that does not exist is NaN.
 *   - Any number of threads may use one model at once, as long as none of them changes it. */
#ifndef TAUSCAN_TAUSCAN_H
#define TAUSCAN_TAUSCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TAUSCAN_API __attribute__((visibility("default")))

/* ---- Status ------------------------------------------------------------------------------- */

typedef enum {
    TAUSCAN_OK = 0,
    TAUSCAN_BAD_INPUT,   /* a model, table or option is wrong */
    TAUSCAN_UNSUPPORTED, /* the model is valid, but not for this operation */
    TAUSCAN_OVER_LIMIT,  /* past one of the limits of docs/limits.md */
    TAUSCAN_NO_SOLUTION, /* no equilibrium was found, or an iteration did not converge */
    TAUSCAN_NO_MEMORY,
    TAUSCAN_IO_FAILED,
    TAUSCAN_TOOL_FAILED,   /* the C compiler, NVRTC or gnuplot is missing or failed */
    TAUSCAN_DEVICE_FAILED, /* there is no usable GPU, or a CUDA call failed */
    TAUSCAN_CANCELLED      /* a callback asked to stop */
} tauscan_status;

typedef struct {
    tauscan_status status;
    char message[4096]; /* starts with FILE:LINE:COLUMN: where it is about a file */
} tauscan_error;

TAUSCAN_API const char *tauscan_version(void);
TAUSCAN_API const char *tauscan_status_text(tauscan_status status);

/* ---- Models ------------------------------------------------------------------------------- */

typedef struct tauscan_model tauscan_model;

/* Loads a .dde or XPPAUT .ode file or, where there is no such file, the bundled model of that name. */
TAUSCAN_API tauscan_status tauscan_model_load(const char *path, tauscan_model **out, tauscan_error *error);
/* Reads a model from memory. `name` appears in messages; an ending of .ode selects XPPAUT's syntax. */
TAUSCAN_API tauscan_status tauscan_model_parse(const char *name, const char *text, tauscan_model **out,
                                               tauscan_error *error);
TAUSCAN_API void tauscan_model_free(tauscan_model *model);

/* A model of its own, with the same settings, history and data. */
TAUSCAN_API tauscan_status tauscan_model_copy(const tauscan_model *model, tauscan_model **out, tauscan_error *error);

/* Redefines a parameter, or the history of a variable. The expression may use other parameters, and then follows them.
 */
TAUSCAN_API tauscan_status tauscan_model_set(tauscan_model *model, const char *name, const char *expression,
                                             tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_model_set_value(tauscan_model *model, const char *name, double value,
                                                   tauscan_error *error);
/* The value of an expression of parameters, such as "tau" or "pi/2". `model` may be NULL. */
TAUSCAN_API tauscan_status tauscan_model_evaluate(const tauscan_model *model, const char *expression, double *out,
                                                  tauscan_error *error);

TAUSCAN_API const char *tauscan_model_name(const tauscan_model *model);
TAUSCAN_API const char *tauscan_model_text(const tauscan_model *model); /* in UTF-8, without the settings */
/* Each of these returns NULL past the last one. Quantities are the variables, then the outputs. */
TAUSCAN_API const char *tauscan_model_variable(const tauscan_model *model, size_t index);
TAUSCAN_API const char *tauscan_model_quantity(const tauscan_model *model, size_t index);
TAUSCAN_API const char *tauscan_model_parameter(const tauscan_model *model, size_t index);
TAUSCAN_API const char *tauscan_model_warning(const tauscan_model *model, size_t index);
TAUSCAN_API const char *tauscan_bundled_name(size_t index);
TAUSCAN_API const char *tauscan_bundled_text(size_t index);

/* ---- Options ------------------------------------------------------------------------------ */

typedef enum { TAUSCAN_BACKEND_AUTO, TAUSCAN_BACKEND_CPU, TAUSCAN_BACKEND_CUDA } tauscan_backend;
typedef enum { TAUSCAN_METHOD_AUTO, TAUSCAN_METHOD_RK4, TAUSCAN_METHOD_RK6, TAUSCAN_METHOD_STIFF } tauscan_method;
typedef enum { TAUSCAN_F64, TAUSCAN_F32 } tauscan_precision;

/* Of an equilibrium, and then of a periodic orbit, with what its multipliers do. */
typedef enum {
    TAUSCAN_BIFURCATION_HOPF,
    TAUSCAN_BIFURCATION_DOUBLING, /* one passes -1 */
    TAUSCAN_BIFURCATION_TORUS,    /* a complex pair crosses the unit circle */
    TAUSCAN_BIFURCATION_FOLD,     /* one passes 1, and the branch turns back */
    TAUSCAN_BIFURCATION_BRANCH    /* one passes 1, where another branch crosses */
} tauscan_bifurcation;

typedef struct {
    const char *name;
    double value;
} tauscan_named_value;

/* Messages between the processes that share a sweep or diagram; the command fills this in from MPI.
 * Every process makes the same call. The one of rank 0 gets the results, and the others no rows. */
typedef struct {
    int rank, size;
    int local_rank; /* among those on the same machine: it picks the GPU */
    bool (*send)(void *context, int to, const void *bytes, size_t count);
    bool (*probe)(void *context, int *from, size_t *count); /* whether a message waits; does not block */
    bool (*receive)(void *context, int from, void *bytes, size_t count);
    void *context;
} tauscan_cluster;

/* Start from tauscan_options_init(&options). Later releases add fields at the end only. */
typedef struct {
    size_t size;

    /* Analysis: take the equilibrium nearest to this point. Default: to the history at t = 0. */
    const tauscan_named_value *near;
    size_t near_count;

    /* Integration. NaN, the default, lets the library choose. */
    double t_end;
    double transient; /* left out of the measurements */
    double every;     /* the spacing of the rows of tauscan_simulate */
    double dt;        /* an upper bound on the step */
    double tol;       /* the relative error that chooses the step where dt is NaN */
    tauscan_method method;
    tauscan_precision precision;

    /* Ensembles */
    size_t members; /* trajectories for each point; 0 for the default */
    double spread;  /* the relative size of the perturbation of each history */
    uint64_t seed;
    bool final_only;      /* observe the end values alone */
    int lyapunov;         /* how many Lyapunov exponents to measure */
    bool coarse;          /* defaults for a map: a looser tolerance */
    bool summary;         /* one row for each point, of statistics over its members */
    uint64_t resume_from; /* the index of the first trajectory of a sweep to run */

    /* Verification */
    const char *variable;              /* whose amplitude is measured. Default: the first. */
    const tauscan_named_value *claims; /* figures from elsewhere, under the names of checks */
    size_t claim_count;
    double claim_tol; /* relative; 0.001 by default */
    /* Tested in place of the library's own prediction. Its value, omega, dlambda and c1 are used; for a
     * bifurcation of a cycle, its value alone. */
    const struct tauscan_hopf_point *prediction;

    /* Machine */
    tauscan_backend backend;
    int threads;        /* 0 for all */
    const int *devices; /* GPUs that share the work. Default: as many as it can keep busy. */
    size_t device_count;
    const tauscan_cluster *cluster; /* NULL for one process */

    /* Callbacks, all on the calling thread. `progress` returns false to cancel. */
    void (*note)(void *context, const char *text);
    bool (*progress)(void *context, double fraction);
    void *context;

    /* Periodic orbits. They also take `tol`. */
    const double *at; /* values of the parameter at which each branch gets a point */
    size_t at_count;
    int doublings;                   /* how many times to go over to a doubled branch; 3 by default */
    tauscan_bifurcation bifurcation; /* that verify measures: a Hopf point, a doubling or a torus point */

    const struct tauscan_style *style; /* of figures, or NULL */
} tauscan_options;

TAUSCAN_API void tauscan_options_reset(tauscan_options *options, size_t size);
#define tauscan_options_init(options) tauscan_options_reset((options), sizeof(tauscan_options))

/* What a run used. Where each trajectory chooses for itself, `step` is a typical first step, and `t_end` and
 * `transient` are bounds: the column t_stop has each one's own length. */
typedef struct {
    const char *backend, *method, *precision; /* static strings */
    double step, t_end, transient;
    double t_cap; /* the same as t_end */
    uint64_t seed;
} tauscan_run;

#ifdef __cplusplus
}
#endif

#include "analysis.h"
#include "cases.h"
#include "cycles.h"
#include "ensemble.h"
#include "figures.h"
#include "report.h"
#include "verify.h"

#endif
