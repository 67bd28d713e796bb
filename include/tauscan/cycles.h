/* Periodic orbits, stable or not: their branches, Floquet multipliers and bifurcations. It uses the equations without
 * their noise. docs/cycles.md has the methods. Include tauscan.h. */
#ifndef TAUSCAN_CYCLES_H
#define TAUSCAN_CYCLES_H

#include "report.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    double value, period;
    const double *min, *max;            /* by variable */
    const tauscan_complex *multipliers; /* largest first, without the trivial one: all unstable ones, and some more */
    size_t multiplier_count;
    int unstable;            /* multipliers outside the unit circle; -1 if they could not be computed well enough */
    double error;            /* estimated, of the orbit, relative to the swing of each variable */
    double multiplier_error; /* estimated */
    size_t intervals;        /* of the mesh */
    bool requested;          /* through options.at */
    /* One period, from t = 0 */
    const double *times, *states; /* the latter by time, and then by variable */
    size_t time_count;
} tauscan_orbit;

typedef enum {
    TAUSCAN_ORBITS_LEAVE_RANGE,
    TAUSCAN_ORBITS_MEET_HOPF,     /* they shrink to an equilibrium */
    TAUSCAN_ORBITS_MEET_DOUBLING, /* they become an orbit of half the period */
    TAUSCAN_ORBITS_INFINITE_PERIOD,
    TAUSCAN_ORBITS_CLOSE,          /* the branch is a loop */
    TAUSCAN_ORBITS_MEET_BOUNDARY,  /* a positive variable reaches zero */
    TAUSCAN_ORBITS_UNBOUNDED,      /* the amplitude grows without bound */
    TAUSCAN_ORBITS_MEET_RESONANCE, /* on a curve of torus points, the pair of multipliers becomes real */
    TAUSCAN_ORBITS_LOST            /* they could be followed no further */
} tauscan_orbit_limit;

typedef struct {
    tauscan_orbit_limit kind;
    double value, period;
    const char *reason; /* in plain words */
} tauscan_orbit_end;

typedef struct {
    const tauscan_orbit *points; /* in order along it, with its bifurcations, and without a Hopf point at its end */
    size_t count;
    tauscan_orbit_end start, end;
    int parent; /* the branch at whose doubling it starts, or -1 */
} tauscan_orbit_branch;

typedef struct {
    tauscan_bifurcation kind;
    size_t branch, point; /* its orbit is branches[branch].points[point] */
    double value, period;
    double angle;                        /* of the critical multiplier, from 0 to pi */
    int unstable_before, unstable_after; /* in the order of the branch */
} tauscan_orbit_bifurcation;

typedef struct tauscan_orbit_list {
    tauscan_variables variables;
    tauscan_range range;
    const tauscan_orbit_branch *branches;
    size_t branch_count;
    const tauscan_orbit_bifurcation *bifurcations; /* by branch, and in order along each */
    size_t bifurcation_count;
    const tauscan_hopf_list *hopf; /* NULL if the model is forced, or has no equilibrium */
    bool forced;
} tauscan_orbit_list;

/* Follows the orbits through `range`, from its Hopf points and from where trajectories settle. A branch that is lost is
 * a result, not a failure of the call: its end says why. */
TAUSCAN_API tauscan_status tauscan_find_cycles(const tauscan_model *model, const tauscan_range *range,
                                               const tauscan_options *options, tauscan_orbit_list **out,
                                               tauscan_error *error);
TAUSCAN_API void tauscan_orbit_list_free(tauscan_orbit_list *list);

typedef struct {
    double along, value, period, angle;
    int unstable; /* other multipliers outside the unit circle: 0 on a border of stability */
} tauscan_orbit_curve_point;

typedef struct {
    tauscan_bifurcation kind;
    const tauscan_orbit_curve_point *points;
    size_t count;
    tauscan_orbit_end start, end;
} tauscan_orbit_curve;

typedef struct tauscan_orbit_chart {
    tauscan_range range, along;
    const tauscan_orbit_curve *curves;
    size_t count;
    const tauscan_chart *hopf; /* NULL if the model is forced, or has no equilibrium */
} tauscan_orbit_chart;

/* The curves of doublings, folds and torus points; for a forced model, of branch points too. */
TAUSCAN_API tauscan_status tauscan_find_cycle_curves(const tauscan_model *model, const tauscan_range *range,
                                                     const tauscan_range *along, const tauscan_options *options,
                                                     tauscan_orbit_chart **out, tauscan_error *error);
TAUSCAN_API void tauscan_orbit_chart_free(tauscan_orbit_chart *chart);

TAUSCAN_API const char *tauscan_bifurcation_text(tauscan_bifurcation kind);

TAUSCAN_API tauscan_status tauscan_write_cycles(tauscan_output *output, const tauscan_orbit_list *list,
                                                tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_cycle_curves(tauscan_output *output, const tauscan_orbit_chart *chart,
                                                      tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_cycles(const tauscan_figure *figure, const tauscan_orbit_list *list,
                                               tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_cycle_curves(const tauscan_figure *figure, const tauscan_orbit_chart *chart,
                                                     tauscan_error *error);

#ifdef __cplusplus
}
#endif

#endif
