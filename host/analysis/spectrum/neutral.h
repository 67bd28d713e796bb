/* The roots of a neutral equation. Infinitely many lie along vertical lines, which its neutral part alone decides:
 * x'(t) = sum of C_k x'(t - tau_k) (Hale and Verduyn Lunel, Introduction to Functional Differential Equations, 1993,
 * chapter 9). Only those to the right of all such lines can be counted. */
#ifndef TAUSCAN_NEUTRAL_H
#define TAUSCAN_NEUTRAL_H

#include "analysis/spectrum/spectrum.h"

/* The least real part, below zero, from which they can; -INFINITY without neutral terms. Fails if there is none. */
double neutral_floor(const Field *field);
/* No root to the right of `real_part` is larger. */
double neutral_root_bound(const Field *field, double real_part);
/* Where the delays are too short to matter. */
Spectrum neutral_roots_without_delay(const Field *field);
/* The rightmost of a few roots along the first line, for when there is none to the right of it. */
Spectrum neutral_root_on_line(const Field *field);

#endif
