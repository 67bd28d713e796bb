/* Turning measurements into verdicts. */
#ifndef TAUSCAN_VERDICT_H
#define TAUSCAN_VERDICT_H

#include "base/job.h"
#include "numerics/fit.h"

/* In the order of check_labels. */
enum { ONSET, OMEGA, EXPONENT, AMPLITUDE2_SLOPE, PERIOD_SLOPE, STABLE, PERIOD, ANGLE, CHECK_KINDS };

/* A difference counts from this many uncertainties on. */
#define SIGMAS 3

/* Fails if there is no check of that name for the job's kind of bifurcation. */
int check_kind(Job *job, const char *name);
/* `least_scale` stands in for a predicted value that is zero or nearly so. */
tauscan_check judge(int kind, double predicted, Estimate measured, double least_scale);
tauscan_verdict worse(tauscan_verdict a, tauscan_verdict b);
tauscan_verdict overall(const tauscan_check *checks, size_t count);
/* Sets the result's claims and its verdict, from its checks. */
void judge_claims(Job *job, tauscan_verification *result, const tauscan_named_value *claims, size_t count);

#endif
