#include "verify/verdict.h"

#include "io/verification_record.h"

#include <math.h>

/* As shares of a check's scale: a difference that never refutes, and an uncertainty too wide to confirm. */
static const double negligible[CHECK_KINDS] = {1e-6, 1e-6, 2e-3, 1e-3, 1e-3, 1e-3, 1e-6, 1e-5};
static const double too_wide[CHECK_KINDS] = {1e-3, 1e-3, 4e-2, 2e-2, 2e-2, 5e-2, 1e-3, 1e-2};

int check_kind(Job *job, const char *name) {
    const tauscan_bifurcation bifurcation = job->options->bifurcation;
    if (bifurcation == TAUSCAN_BIFURCATION_HOPF)
        return text_find_name(job, name, check_labels, PERIOD, false, "check called");
    static const int kinds[] = {ONSET, ONSET, PERIOD, ANGLE}; /* the onset also goes by the bifurcation's own name */
    const char *const names[] = {check_labels[ONSET], tauscan_bifurcation_text(bifurcation), check_labels[PERIOD],
                                 check_labels[ANGLE]};
    return kinds[text_find_name(job, name, names, COUNT_OF(names) - (bifurcation != TAUSCAN_BIFURCATION_TORUS), false,
                                "check called")];
}

tauscan_check judge(int kind, double predicted, Estimate measured, double least_scale) {
    const double scale = fmax(fabs(predicted), least_scale), difference = fabs(measured.value - predicted);
    const tauscan_verdict verdict = !isfinite(difference + measured.error) ? TAUSCAN_INCONCLUSIVE
                                    : difference > SIGMAS * measured.error + negligible[kind] * scale ? TAUSCAN_REFUTED
                                    : measured.error > too_wide[kind] * scale ? TAUSCAN_INCONCLUSIVE
                                                                              : TAUSCAN_CONFIRMED;
    return (tauscan_check){check_labels[kind], predicted, isfinite(measured.error) ? measured.value : NAN,
                           measured.error, verdict};
}

tauscan_verdict worse(tauscan_verdict a, tauscan_verdict b) {
    return a == TAUSCAN_REFUTED || b == TAUSCAN_REFUTED ? TAUSCAN_REFUTED : LARGER(a, b);
}

tauscan_verdict overall(const tauscan_check *checks, size_t count) {
    tauscan_verdict verdict = TAUSCAN_CONFIRMED;
    for (size_t i = 0; i < count; i++)
        verdict = worse(verdict, checks[i].verdict);
    return verdict;
}

static tauscan_check judge_claim(Job *job, const tauscan_verification *result, tauscan_named_value claim) {
    const int kind = check_kind(job, claim.name);
    tauscan_check check = {check_labels[kind], claim.value, NAN, NAN, TAUSCAN_INCONCLUSIVE};
    const tauscan_range *range = &result->analysis.range;
    /* Measured decay over the range refutes an onset within it, and all that is said of one. */
    if (job->options->bifurcation == TAUSCAN_BIFURCATION_HOPF && !result->point && kind != STABLE &&
        result->prediction_verdict == TAUSCAN_CONFIRMED &&
        (kind != ONSET || (claim.value >= range->low && claim.value <= range->high)))
        check.verdict = TAUSCAN_REFUTED;
    for (size_t i = 0; i < result->check_count; i++) {
        if (result->checks[i].name != check.name)
            continue;
        check.measured = result->checks[i].measured;
        check.uncertainty = result->checks[i].uncertainty;
        const double difference = fabs(claim.value - check.measured);
        const double allowed =
            claim.value == 0 ? SIGMAS * check.uncertainty : job->options->claim_tol * fabs(check.measured);
        if (difference > allowed + SIGMAS * check.uncertainty)
            check.verdict = TAUSCAN_REFUTED;
        else if (difference <= allowed && check.uncertainty <= allowed &&
                 (claim.value != 0 || result->checks[i].verdict != TAUSCAN_INCONCLUSIVE))
            check.verdict = TAUSCAN_CONFIRMED;
    }
    return check;
}

void judge_claims(Job *job, tauscan_verification *result, const tauscan_named_value *claims, size_t count) {
    tauscan_check *checks = KEEP(job, tauscan_check, count);
    for (size_t i = 0; i < count; i++)
        checks[i] = judge_claim(job, result, claims[i]);
    result->claims = checks;
    result->claim_count = count;
    result->verdict = worse(result->prediction_verdict, overall(checks, count));
}
