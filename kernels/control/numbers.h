/* Small things about numbers that the host and the GPU both need. */
#ifndef TAUSCAN_CONTROL_NUMBERS_H
#define TAUSCAN_CONTROL_NUMBERS_H

#include "portable.h"

#include <math.h>

/* Unlike fmin and fmax these are not calls. Each gives b if either is NaN. */
ANYWHERE double lower_of(double a, double b) {
    return a < b ? a : b;
}

ANYWHERE double higher_of(double a, double b) {
    return a > b ? a : b;
}

ANYWHERE int is_given(double value) {
    return value >= 0;
}

/* Exact up to 1e22. */
ANYWHERE double power_of_ten(int exponent) {
    double power = 1;
    for (double base = 10; exponent > 0; exponent /= 2, base *= base)
        power *= exponent % 2 ? base : 1;
    return power;
}

/* The largest of 1, 2 and 5 times a power of ten that does not exceed `value`. */
ANYWHERE_CALLED double number_round_down(double value) {
    const double slack = 1e-9;
    if (!(value > 0 && value < HUGE_VAL))
        return value;
    const int exponent = (int)floor(log10(value) + slack);
    const double power = power_of_ten(exponent < 0 ? -exponent : exponent);
    const double lead = (exponent < 0 ? value * power : value / power) + slack, digit = lead >= 5   ? 5
                                                                                        : lead >= 2 ? 2
                                                                                                    : 1;
    return exponent < 0 ? digit / power : digit * power;
}

/* An upper bound, close to it, on the spectral radius of a square matrix with no negative entry. `vector` is room for
 * twice `size` numbers. */
ANYWHERE_CALLED double perron_bound(const double *matrix, int size, double *vector) {
    enum { MOST_ITERATIONS = 40 };
    const double close_enough = 1.02, damping = 0.01, least_entry = 1e-100;
    double *image = vector + size, best = HUGE_VAL;
    for (int i = 0; i < size; i++)
        vector[i] = 1;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double bound = 0, least = HUGE_VAL, largest = 0;
        for (int i = 0; i < size; i++) {
            image[i] = 0;
            for (int j = 0; j < size; j++)
                image[i] += matrix[(long)i * (long)size + (long)j] * vector[j];
            bound = higher_of(image[i] / vector[i], bound);
            least = lower_of(image[i] / vector[i], least);
            largest = higher_of(image[i], largest);
        }
        best = lower_of(bound, best);
        if (!(bound > close_enough * least) || !(largest < HUGE_VAL))
            break;
        for (int i = 0; i < size; i++)
            vector[i] = higher_of(sqrt(vector[i] * (image[i] + damping * bound * vector[i]) / largest), least_entry);
    }
    return best;
}

#endif
