/* For the host, an integral over the past is a weighted sum of many delayed values: Gauss's rule on a few panels. */
#ifndef TAUSCAN_WINDOWS_H
#define TAUSCAN_WINDOWS_H

#include "model/system.h"

typedef struct WindowSums WindowSums;

/* Writes each integral in `rates` as such a sum. The panels are fitted to its kernel at each of `samples`, which are
 * rows of the varied parameters. Returns NULL if there is none. */
const WindowSums *windows_sum(Job *job, const System *system, Id *rates, const double *samples, int sample_count);
/* Fails if the panels do not fit at these parameters. */
void windows_check(Job *job, const WindowSums *windows, const double *varied);
/* The same for an oscillation of that angular frequency. */
void windows_check_frequency(Job *job, const WindowSums *windows, const double *varied, double omega);

#endif
