/* Local analysis: equilibria, characteristic roots, Hopf points and their normal form. It uses the
 * equations without their noise. Include tauscan.h. */
#ifndef TAUSCAN_ANALYSIS_H
#define TAUSCAN_ANALYSIS_H

#include "tauscan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double re, im;
} tauscan_complex;

typedef struct {
    const char *name; /* of a parameter */
    double low, high;
} tauscan_range;

typedef struct {
    double low, high;
} tauscan_interval;

/* Arrays "by variable" follow this order. */
typedef struct {
    const char *const *names;
    size_t count;
} tauscan_variables;

/* ---- Equilibria and roots ----------------------------------------------------------------- */

typedef struct {
    double value;        /* of the varied parameter, if there is one */
    const double *state; /* by variable */
    int unstable;        /* roots with a positive real part; -1 if the equations are not smooth here */
    bool stable;         /* every root has a negative real part */
    bool boundary;       /* a `positive` variable is zero */
    tauscan_complex rightmost;
} tauscan_equilibrium;

typedef struct {
    const tauscan_equilibrium *points; /* in order along the branch */
    size_t count;
} tauscan_branch;

typedef struct {
    tauscan_variables variables;
    tauscan_range range;                   /* its name is NULL if nothing was varied */
    const tauscan_equilibrium *equilibria; /* at the model's own parameters */
    size_t count;
    size_t starts; /* of the search, which is not a proof that there are no others */
    const tauscan_branch *branches;
    size_t branch_count;
    const tauscan_equilibrium *folds;
    size_t fold_count;
} tauscan_equilibrium_list;

/* Finds the equilibria at which no `positive` variable is negative. With a `range`, also follows
 * their branches through it. */
TAUSCAN_API tauscan_status tauscan_find_equilibria(const tauscan_model *model, const tauscan_range *range,
                                                   const tauscan_options *options, tauscan_equilibrium_list **out,
                                                   tauscan_error *error);
TAUSCAN_API void tauscan_equilibrium_list_free(tauscan_equilibrium_list *list);

typedef struct {
    tauscan_variables variables;
    tauscan_equilibrium equilibrium;
    const tauscan_complex *roots; /* from the right; both of a pair, the upper one first */
    size_t count;
} tauscan_root_list;

/* At least `count` of the rightmost roots, where there are that many. */
TAUSCAN_API tauscan_status tauscan_find_roots(const tauscan_model *model, size_t count, const tauscan_options *options,
                                              tauscan_root_list **out, tauscan_error *error);
TAUSCAN_API void tauscan_root_list_free(tauscan_root_list *list);

/* ---- Hopf points -------------------------------------------------------------------------- */

typedef enum { TAUSCAN_SUPERCRITICAL, TAUSCAN_SUBCRITICAL, TAUSCAN_DEGENERATE } tauscan_criticality;

/* The quantities of Hassard, Kazarinoff and Wan, with the first component of q set to 1 and time in
 * units of `time_unit`. All are NaN if the first variable takes no part in the oscillation. */
typedef struct {
    double time_unit;
    tauscan_complex g20, g11, g02, g21, c1;
    double mu2, beta2, t2;
} tauscan_hassard;

/* docs/analysis.md defines each of these. */
typedef struct tauscan_hopf_point {
    double value, omega, period;
    const double *equilibrium; /* by variable */
    tauscan_complex dlambda, c1;
    double l1;
    tauscan_criticality criticality;
    const char *degeneracy;         /* why it is degenerate, or NULL */
    const double *amplitude2_slope; /* by variable */
    double period_slope;
    int unstable_before, unstable_after;
    tauscan_hassard hassard;        /* in the model's own time */
    tauscan_hassard hassard_scaled; /* in units of the varied parameter if that is a delay, else NaN */
} tauscan_hopf_point;

/* Why the equilibrium was followed no further. */
typedef enum {
    TAUSCAN_END_OF_RANGE,
    TAUSCAN_END_AT_FOLD, /* not given: the equilibrium is followed round its folds */
    TAUSCAN_END_AT_BOUNDARY,
    TAUSCAN_END_LOST
} tauscan_branch_end;

typedef struct {
    tauscan_variables variables;
    tauscan_range range;
    const tauscan_hopf_point *points; /* in order of value */
    size_t count;
    tauscan_branch branch; /* the equilibrium, in order along it: of value, unless it folds */
    tauscan_branch_end ends[2];
    const tauscan_interval *stable; /* by their low ends; they overlap where two parts of the branch are stable */
    size_t stable_count;
    /* Where the parameter is one delay and nothing else: the peak over omega of the spectral radius of
     * the delayed feedback, and its place. Below 1, no delay can put a root on the imaginary axis. */
    double feedback_peak, feedback_omega;
    bool stable_for_every_delay;
} tauscan_hopf_list;

/* Follows the equilibrium through `range` and finds its Hopf points. */
TAUSCAN_API tauscan_status tauscan_find_hopf(const tauscan_model *model, const tauscan_range *range,
                                             const tauscan_options *options, tauscan_hopf_list **out,
                                             tauscan_error *error);
TAUSCAN_API void tauscan_hopf_list_free(tauscan_hopf_list *list);

/* ---- Hopf curves -------------------------------------------------------------------------- */

typedef enum {
    TAUSCAN_MARK_NONE,
    TAUSCAN_MARK_BAUTIN,         /* l1 changes sign */
    TAUSCAN_MARK_TURN,           /* the curve turns back in the parameter that it is followed along */
    TAUSCAN_MARK_EXTREME,        /* the critical value is least or greatest */
    TAUSCAN_MARK_FOLD,           /* not given: where the equilibrium folds, the mark is the zero-Hopf point's */
    TAUSCAN_MARK_HOPF_HOPF,      /* a second pair of roots is on the axis */
    TAUSCAN_MARK_ZERO_HOPF,      /* so is a root at zero: the equilibrium folds or branches */
    TAUSCAN_MARK_BOGDANOV_TAKENS /* omega reaches zero, and the curve ends */
} tauscan_mark;

typedef struct {
    double along, value, omega, l1;
    int unstable; /* other roots with a positive real part: 0 on a border of stability */
    tauscan_mark mark;
} tauscan_curve_point;

typedef struct {
    const tauscan_curve_point *points;
    size_t count;
} tauscan_curve;

typedef struct {
    double along;
    tauscan_interval stable;
} tauscan_strip;

typedef struct {
    tauscan_range range, along;
    const tauscan_curve *curves;
    size_t count;
    const tauscan_strip *strips; /* where the equilibrium is stable, in columns of `strip_width` */
    size_t strip_count;
    double strip_width;
} tauscan_chart;

TAUSCAN_API tauscan_status tauscan_find_hopf_curves(const tauscan_model *model, const tauscan_range *range,
                                                    const tauscan_range *along, const tauscan_options *options,
                                                    tauscan_chart **out, tauscan_error *error);
TAUSCAN_API void tauscan_chart_free(tauscan_chart *chart);

/* ---- More about those results ------------------------------------------------------------- */

/* The normal form at a marked point of a Hopf curve. docs/analysis.md defines these; what does not apply is NaN. */
typedef struct {
    size_t curve, point;
    double l2;             /* at a Bautin point */
    double omega1, omega2; /* at a Hopf-Hopf point, the lower first */
    tauscan_complex g2100, g1011, g1110, g0021;
} tauscan_special_point;

/* Start from {sizeof(tauscan_details)}. What it points to belongs to the result that it describes. */
typedef struct {
    size_t size;
    /* Of Hopf points, and of a chart if there is an equilibrium at the model's own parameters: the one that was taken,
     * and the others there. */
    const char *summary; /* in a few sentences, with where the trajectory from the history goes */
    double value;
    const double *state;  /* by variable */
    const double *others; /* one after another */
    size_t other_count;
    size_t conserved_count; /* of the quantities that the history fixes */
    /* Of equilibria over a range */
    const tauscan_equilibrium *branch_points;
    size_t branch_point_count;
    /* Of a chart */
    const tauscan_special_point *special_points;
    size_t special_point_count;
} tauscan_details;

/* Each takes the very result that its tauscan_find_ function gave, not a copy or a part of another result. */
TAUSCAN_API void tauscan_equilibrium_list_details(const tauscan_equilibrium_list *list, tauscan_details *details);
TAUSCAN_API void tauscan_hopf_list_details(const tauscan_hopf_list *list, tauscan_details *details);
TAUSCAN_API void tauscan_chart_details(const tauscan_chart *chart, tauscan_details *details);

#ifdef __cplusplus
}
#endif

#endif
