/* Integration: one trajectory, or an ensemble over parameters and members. Include tauscan.h. */
#ifndef TAUSCAN_ENSEMBLE_H
#define TAUSCAN_ENSEMBLE_H

#include "tauscan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The codes in the columns `status`, `regime` and `kind`. */
typedef enum {
    TAUSCAN_ALIVE,
    TAUSCAN_EXTINCT,
    TAUSCAN_DIVERGED,
    TAUSCAN_BAD_DELAY,
    TAUSCAN_STIFF,
    TAUSCAN_STOPPED, /* by an event */
    TAUSCAN_PILED_UP /* its events came ever faster */
} tauscan_fate;
typedef enum {
    TAUSCAN_EQUILIBRIUM = 1,
    TAUSCAN_PERIODIC,
    TAUSCAN_QUASIPERIODIC,
    TAUSCAN_CHAOTIC,
    TAUSCAN_UNSETTLED
} tauscan_regime;
typedef enum { TAUSCAN_KIND_MAX, TAUSCAN_KIND_MIN, TAUSCAN_KIND_EQUILIBRIUM } tauscan_kind;

/* ---- Tables ------------------------------------------------------------------------------- */

typedef struct {
    const char *name;
    const char *const *labels; /* for a column of codes, their words, ending in NULL; else NULL */
    bool integer;              /* every cell holds a whole number */
} tauscan_column;

/* Results have the columns that docs/outputs.md lists for the command of the same name. */
typedef struct {
    tauscan_run run;
    const tauscan_column *columns;
    size_t column_count, row_count;
    const double *values; /* row by row */
    uint64_t done, total; /* trajectories finished up to the last row, and in all */
    uint64_t members;     /* for each point */
    uint64_t fingerprint; /* of a sweep's model, grid and options */
    tauscan_fate fate;    /* of the lone trajectory of tauscan_simulate */
    double t_stop;
    const char *file;    /* that it was read from, or NULL */
    const size_t *lines; /* in that file: of the header, and then of each row */
} tauscan_table;

/* NaN if there is no such row or column. */
TAUSCAN_API double tauscan_table_get(const tauscan_table *table, size_t row, const char *column);
TAUSCAN_API void tauscan_table_free(tauscan_table *table);
/* Reads a table of numbers with a header, as docs/files.md describes. */
TAUSCAN_API tauscan_status tauscan_table_read(const char *path, tauscan_table **out, tauscan_error *error);
/* Takes the past from a table with a column t, whose last row becomes t = 0. */
TAUSCAN_API tauscan_status tauscan_model_set_history(tauscan_model *model, const tauscan_table *table,
                                                     tauscan_error *error);

/* Receives the rows in order, a piece at a time, so that memory does not grow with their number. The
 * first piece has no rows. To stop the run, `write` fills `error` and returns its status. */
typedef struct {
    tauscan_status (*write)(void *context, const tauscan_table *piece, tauscan_error *error);
    void *context;
} tauscan_sink;

/* ---- Runs --------------------------------------------------------------------------------- */

/* `count` values from `low` to `high`, or those of `values` if that is not NULL. */
typedef struct {
    const char *name;
    double low, high;
    size_t count;
    bool logarithmic;
    const double *values;
} tauscan_axis;

/* The points of an ensemble: each row of `table`, if there is one, with each combination of the axes. */
typedef struct {
    const tauscan_axis *axes;
    size_t axis_count;
    const tauscan_table *table;
} tauscan_grid;

TAUSCAN_API double tauscan_axis_value(const tauscan_axis *axis, size_t index);

/* In these functions the rows go to `sink` or, if that is NULL, into `out`. With a sink, `out` may be
 * NULL too. */

/* One trajectory against time; with several members, their mean and variance. Needs options.t_end. */
TAUSCAN_API tauscan_status tauscan_simulate(const tauscan_model *model, const tauscan_options *options,
                                            const tauscan_sink *sink, tauscan_table **out, tauscan_error *error);

/* The same for each point of `grid`, one run after another, with the point's parameters as the first columns. */
TAUSCAN_API tauscan_status tauscan_simulate_grid(const tauscan_model *model, const tauscan_grid *grid,
                                                 const tauscan_options *options, const tauscan_sink *sink,
                                                 tauscan_table **out, tauscan_error *error);

/* One row for each trajectory. `grid` may be NULL for the model's own parameters. */
TAUSCAN_API tauscan_status tauscan_sweep(const tauscan_model *model, const tauscan_grid *grid,
                                         const tauscan_options *options, const tauscan_sink *sink, tauscan_table **out,
                                         tauscan_error *error);

/* The cycle has `cycle` maxima at `from`, and twice as many at `to`. */
typedef struct {
    double from, to;
    int cycle;
} tauscan_doubling;

typedef struct {
    tauscan_table points; /* no rows if they went to a sink, but see tauscan_output_hold_rows */
    tauscan_table sweep;  /* what tauscan_sweep gives for the same trajectories */
    const tauscan_doubling *doublings;
    size_t doubling_count;
} tauscan_diagram;

/* The extrema of the attractor against one parameter. */
TAUSCAN_API tauscan_status tauscan_make_diagram(const tauscan_model *model, const tauscan_axis *axis,
                                                const tauscan_options *options, const tauscan_sink *sink,
                                                tauscan_diagram **out, tauscan_error *error);
TAUSCAN_API void tauscan_diagram_free(tauscan_diagram *diagram);

/* ---- Back ends ---------------------------------------------------------------------------- */

typedef struct {
    tauscan_backend backend;
    int number; /* of a GPU, as options.devices counts them */
    bool usable;
    const char *description; /* or why it is not usable */
} tauscan_device;

typedef struct {
    const tauscan_device *devices;
    size_t count;
} tauscan_device_list;

TAUSCAN_API tauscan_status tauscan_list_devices(tauscan_device_list **out, tauscan_error *error);
TAUSCAN_API void tauscan_device_list_free(tauscan_device_list *list);

typedef struct {
    double error; /* the largest relative difference from the scalar reference */
    double allowed;
    double steps_per_second; /* of all trajectories together */
    bool passed;
} tauscan_device_check;

/* Runs an ensemble on the back end that `options` choose, and some of it again with a plain scalar
 * integrator that shares no code with the kernels. The model must have constant delays and no noise. */
TAUSCAN_API tauscan_status tauscan_check_device(const tauscan_model *model, const tauscan_options *options,
                                                tauscan_device_check *out, tauscan_error *error);

typedef enum { TAUSCAN_CODE_SOURCE, TAUSCAN_CODE_PTX, TAUSCAN_CODE_CUBIN } tauscan_code_form;

/* What the CUDA compiler reports of one entry point. Memory is in bytes for each thread. */
typedef struct {
    const char *name;
    int registers, local_memory, spill_stores, spill_loads;
} tauscan_entry_point;

typedef struct {
    const char *bytes;
    size_t size;
    const tauscan_entry_point *entry_points;
    size_t entry_point_count;
} tauscan_code;

/* Compiles the kernel that a sweep over `grid` would run, with no GPU. `architecture` is such as
 * "sm_90", or NULL for the CPU's source. */
TAUSCAN_API tauscan_status tauscan_compile(const tauscan_model *model, const tauscan_grid *grid,
                                           const tauscan_options *options, const char *architecture,
                                           tauscan_code_form form, tauscan_code **out, tauscan_error *error);
TAUSCAN_API void tauscan_code_free(tauscan_code *code);

#ifdef __cplusplus
}
#endif

#endif
