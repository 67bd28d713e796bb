/* The periodic forcing of a model: its period, and the places in it that a mesh must respect. */
#ifndef TAUSCAN_DRIVE_H
#define TAUSCAN_DRIVE_H

#include "analysis/field.h"

typedef struct Drive Drive;

/* NULL if the model is autonomous. Fails if it depends on t in a way that does not repeat. */
Drive *drive_new(Field *field, const tauscan_range *ranges);
/* The least period; 0 or not finite where there is none. */
double drive_period(Drive *drive, const double *parameters);
/* The phases, from 0 up to 1, at which the forcing switches, and at which the delays bring those switches back. The
 * list lasts until the next call. */
const double *drive_switches(Drive *drive, const double *parameters, int *count);
/* Whether a smooth pulse could hide between these times. */
bool drive_hides_pulse(Drive *drive, const double *parameters, double from, double to);

#endif
