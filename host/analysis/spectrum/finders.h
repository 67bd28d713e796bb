/* The two ways to find every root to the right of a line. Each lists the upper root of a pair, as often as it is
 * multiple, in no order, and some roots to the left of the line too. */
#ifndef TAUSCAN_FINDERS_H
#define TAUSCAN_FINDERS_H

#include "analysis/spectrum/bounds.h"
#include "analysis/spectrum/spectrum.h"

#include <math.h>

#define INSTANT 1e-7    /* with slower rates than this, for each longest delay, the delay does not matter */
#define SMALL_ROOT 1e-3 /* of a rate: a smaller root is judged against this */

enum { SPARE_POINTS = 10 }; /* the least for each delayed variable in a collocation */

/* Returns false if it would take more than `most_rows`. The cost is their cube. */
bool roots_by_collocation(const Field *field, const Delayed *delayed, double real_part, int most_rows,
                          Spectrum *spectrum);
/* Starts from field->known_roots. Returns false if there are too many roots, or they could not all be told apart. The
 * cost is about the number of roots, times that of one determinant. */
bool roots_by_contour(const Field *field, const Delayed *delayed, double real_part, Spectrum *spectrum);

/* In the upper half plane, and on an axis if it is within rounding of it. */
static inline Complex root_tidy(Complex root, double scale) {
    const double on_imaginary_axis = 1e-13, on_real_axis = 1e-7; /* a double root is found to half the digits */
    return (fabs(creal(root)) <= on_imaginary_axis * scale ? 0 : creal(root)) +
           I * (fabs(cimag(root)) <= on_real_axis * scale ? 0 : fabs(cimag(root)));
}

#endif
