/* Special functions of a whole order, on single numbers, for the host and the kernels alike. The formulas are from
 * chapters 5 and 10 of the NIST Digital Library of Mathematical Functions. */
#ifndef TAUSCAN_CONTROL_SPECIAL_H
#define TAUSCAN_CONTROL_SPECIAL_H

#include "portable.h"

#ifdef __CUDACC__
#define C_MATH(name) name
#else
#define C_MATH(name) __builtin_##name /* a kernel includes no header of the C library */
/* Clang has no builtins for these. */
double jn(int, double), yn(int, double); // NOLINT(readability-redundant-declaration)
#endif

/* What turns J or Y of the order's magnitude into that of the order. */
ANYWHERE double sign_of_order(double order) {
    return order < 0 && (int)order % 2 != 0 ? -1 : 1;
}

ANYWHERE double bessel_j(double order, double x) {
    return sign_of_order(order) * jn((int)C_MATH(fabs)(order), x);
}

ANYWHERE double bessel_y(double order, double x) {
    return sign_of_order(order) * yn((int)C_MATH(fabs)(order), x);
}

/* The power series, whose terms all have one sign. It overflows, as the function does, before it has 1,000 terms. */
ANYWHERE double bessel_i(double order, double x) {
    enum { MOST_TERMS = 1000 };
    const int whole_order = (int)C_MATH(fabs)(order);
    double term = 1, sum = 0;
    for (int k = 1; k <= whole_order; k++)
        term *= x / (2 * k);
    for (int k = 1; k < MOST_TERMS && sum + term != sum; k++) {
        sum += term;
        term *= x * x / (4.0 * k * (k + whole_order));
    }
    return sum;
}

/* The derivative of order `order` + 1 of lgamma. The recurrence carries x to where the asymptotic series is exact to
 * rounding. Far below zero that would take too long, and the result is not a number. */
ANYWHERE double polygamma(double order, double x) {
    const double bernoulli[] = {1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6};
    const double asymptotic_from = 20 + 2 * order, lowest = -1e4;
    if (!(x > lowest))
        return (x - x) / (x - x);
    double factorial = 1, sum = 0;
    for (int k = 2; k <= (int)order; k++)
        factorial *= k;
    for (int step = 0, steps = x < asymptotic_from ? (int)(asymptotic_from - x) : 0; step < steps; step++) {
        sum += C_MATH(pow)(x, -order - 1);
        x += 1;
    }
    const double power = C_MATH(pow)(x, -order);
    sum += (order == 0 ? -C_MATH(log)(x) : power / order) + power / (2 * x);
    double factor = power * (order + 1) / (2 * x * x);
    for (int k = 1; k <= (int)(sizeof bernoulli / sizeof *bernoulli); k++) {
        sum += bernoulli[k - 1] * factor;
        factor *= (2 * k + order) * (2 * k + order + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
    }
    return (int)order % 2 ? factorial * sum : -factorial * sum;
}

#endif
