/* Verification: a prediction of the analysis, measured with an ensemble. Include tauscan.h. */
#ifndef TAUSCAN_VERIFY_H
#define TAUSCAN_VERIFY_H

#include "analysis.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { TAUSCAN_CONFIRMED, TAUSCAN_REFUTED, TAUSCAN_INCONCLUSIVE } tauscan_verdict;

typedef struct {
    const char *name; /* onset, omega, amplitude_exponent, amplitude2_slope, period_slope, stable, period or angle */
    double predicted; /* or claimed */
    double measured, uncertainty;
    tauscan_verdict verdict;
} tauscan_check;

/* The growth rate of a small perturbation. */
typedef struct {
    double value, predicted, measured;
    double omega; /* measured; NaN where there is no Hopf point */
} tauscan_growth;

typedef struct {
    double value, amplitude2, period;
} tauscan_cycle;

typedef struct {
    tauscan_run run;
    tauscan_verdict verdict;            /* of the checks and the claims together */
    tauscan_verdict prediction_verdict; /* of the checks alone */
    const char *explanation;            /* in plain words */
    const char *variable;               /* whose amplitude was measured */
    tauscan_hopf_list analysis;
    const tauscan_hopf_point
        *point; /* the one that was tested; NULL if there is none, or for a bifurcation of a cycle */
    const tauscan_check *checks, *claims;
    size_t check_count, claim_count;
    const tauscan_growth *growths;
    size_t growth_count;
    const tauscan_cycle *cycles; /* stable ones, or unstable ones at a subcritical point */
    size_t cycle_count;
    size_t trajectories, left_out; /* the latter had not settled */
} tauscan_verification;

/* Tests the first Hopf point in `range` that changes stability or, if there is none, the decay of
 * perturbations. With options.bifurcation, tests the first doubling or torus point of a cycle. A verdict other than
 * "confirmed" is a result, not a failure of the call. */
TAUSCAN_API tauscan_status tauscan_verify(const tauscan_model *model, const tauscan_range *range,
                                          const tauscan_options *options, tauscan_verification **out,
                                          tauscan_error *error);
TAUSCAN_API void tauscan_verification_free(tauscan_verification *verification);
TAUSCAN_API const char *tauscan_verdict_text(tauscan_verdict verdict);

#ifdef __cplusplus
}
#endif

#endif
