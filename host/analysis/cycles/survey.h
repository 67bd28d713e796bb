/* Every branch of orbits that can be found over the range of one parameter. */
#ifndef TAUSCAN_CYCLE_SURVEY_H
#define TAUSCAN_CYCLE_SURVEY_H

#include "analysis/cycles/branch.h"
#include "analysis/hopf/hopf.h"

typedef struct {
    OrbitBranch *branches;
    int count;
    const HopfAnalysis *hopf; /* NULL if the model is forced, or the analysis failed */
    /* Why that failed, and why an orbit of a trajectory could not be solved; or NULL. */
    const char *no_hopf, *no_orbit;
    bool cut_short; /* by the limit on branches */
} CycleSurvey;

/* `parameters` are the flow's. That which moves is tried first, if it is in its range. */
CycleSurvey cycles_survey(const Flow *flow, const tauscan_model *model, const double *parameters, Stops requested);

/* cycles.c: the result of tauscan_find_cycles, in kept memory. */
tauscan_orbit_list *cycles_list(Job *job, const tauscan_model *model, const tauscan_range *range, Effort *effort);
/* curves.c: and that of tauscan_find_cycle_curves, without its Hopf curves. */
tauscan_orbit_chart *cycles_chart(Job *job, const tauscan_model *model, const tauscan_range *range,
                                  const tauscan_range *along, Effort *effort);

#endif
