/* Polynomial fits by least squares, with standard errors. */
#ifndef TAUSCAN_FIT_H
#define TAUSCAN_FIT_H

#include "base/job.h"

typedef struct {
    double value, error;
} Estimate;

enum { MOST_TERMS = 8 };

typedef struct {
    bool valid;
    double coefficient[MOST_TERMS], error[MOST_TERMS]; /* by power */
    Estimate extra;                                    /* the coefficient of the further column */
} Fit;

/* A polynomial with the powers `lowest` to `highest`, and a further column if `extra` is not NULL. */
Fit fit_polynomial(Job *job, const double *x, const double *extra, const double *y, int count, int lowest, int highest);
double fit_value(const Fit *fit, double x);
double fit_slope(const Fit *fit, double x);
/* The zero that Newton's method reaches from 0, or that of the tangent there if it reaches none. */
double fit_zero(const Fit *fit);
/* `best`, with its distance from the result of another way of measuring added to its error. */
Estimate estimate_widen(Estimate best, double other);

#endif
