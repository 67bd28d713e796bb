#include "numerics/fit.h"

#include "numerics/linear.h"

#include <math.h>

#define ZERO_FOUND 1e-10
#define FARTHEST_ZERO 2 /* x is scaled to (-1, 1), and a polynomial says nothing far outside its data */

enum { NEWTON_STEPS = 30 };

Fit fit_polynomial(Job *job, const double *x, const double *extra, const double *y, int count, int lowest,
                   int highest) {
    const Block *mark = job_mark(job);
    const int powers = highest - lowest + 1;
    double *design = NEW(job, double, count *(powers + 1)), coefficients[MOST_TERMS + 1] = {0},
           errors[MOST_TERMS + 1] = {0};
    int distinct = 0;
    for (int row = 0; row < count; row++) {
        distinct += row == 0 || x[row] != x[row - 1];
        for (int power = lowest; power <= highest; power++)
            AT(design, count, row, power - lowest) = pow(x[row], power);
        AT(design, count, row, powers) = extra ? extra[row] : 0;
    }
    Fit fit = {.valid = distinct >= powers &&
                        least_squares(job, design, count, powers + (extra != NULL), y, coefficients, errors)};
    for (int i = 0; i < powers; i++) {
        fit.coefficient[lowest + i] = fit.valid ? coefficients[i] : NAN;
        fit.error[lowest + i] = fit.valid ? errors[i] : NAN;
    }
    fit.extra = fit.valid ? (Estimate){coefficients[powers], errors[powers]} : (Estimate){NAN, NAN};
    job_release(job, mark);
    return fit;
}

double fit_value(const Fit *fit, double x) {
    double value = 0;
    for (int power = MOST_TERMS; power-- > 0;)
        value = value * x + fit->coefficient[power];
    return value;
}

double fit_slope(const Fit *fit, double x) {
    double slope = 0;
    for (int power = MOST_TERMS; --power > 0;)
        slope = slope * x + power * fit->coefficient[power];
    return slope;
}

double fit_zero(const Fit *fit) {
    double x = 0, change = 0;
    for (int iteration = 0; iteration < NEWTON_STEPS; iteration++)
        x -= change = fit_value(fit, x) / fit_slope(fit, x);
    return fabs(change) < ZERO_FOUND && fabs(x) < FARTHEST_ZERO ? x : -fit->coefficient[0] / fit->coefficient[1];
}

Estimate estimate_widen(Estimate best, double other) {
    return (Estimate){best.value, hypot(best.error, best.value - other)};
}
