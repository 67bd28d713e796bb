/* Where the roots can lie. */
#ifndef TAUSCAN_BOUNDS_H
#define TAUSCAN_BOUNDS_H

#include "analysis/field.h"

/* The delayed terms that are really there. */
typedef struct {
    double longest;
    int *slot; /* by variable, or NONE */
    int count;
    double floor; /* to the left of this real part, a neutral equation has too many roots to count */
} Delayed;

Delayed find_delayed(const Field *field);
/* No root to the right of `real_part` has a greater imaginary part. */
double frequency_bound(const Field *field, double real_part);
/* The same but sharper, at the cost of some eigenvalue problems. */
double highest_frequency(const Field *field, const Delayed *delayed, double real_part);

#endif
