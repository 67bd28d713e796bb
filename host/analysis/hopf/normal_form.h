/* The normal form z' = lambda z + c1 z |z|^2 at a Hopf point, where the field is linearised. */
#ifndef TAUSCAN_NORMAL_FORM_H
#define TAUSCAN_NORMAL_FORM_H

#include "analysis/spectrum/spectrum.h"

typedef struct {
    Mode mode;
    Complex *h20, *h11; /* at s = 0 */
    Complex c1;
    const char *degeneracy; /* NULL if Re c1 decides the criticality */
} NormalForm;

NormalForm normal_form(Field *field, double omega);
/* `dlambda` is in the model's own time. A `time_unit` other than 1 is the varied parameter itself. */
tauscan_hassard normal_form_hassard(Field *field, const NormalForm *form, Complex dlambda, double time_unit,
                                    bool scaled);

/* What the normal form predicts for the cycles, for each unit of the parameter. */
static inline double radius2_slope(Complex dlambda, Complex c1) {
    return -creal(dlambda) / creal(c1);
}
double period_slope(double omega, Complex dlambda, Complex c1);

#endif
