/* Normal forms at the special points of a Hopf curve, where the field is linearised. */
#ifndef TAUSCAN_CODIMENSION2_H
#define TAUSCAN_CODIMENSION2_H

#include "analysis/field.h"

/* Re c2 / omega in z' = z (i omega + c1 |z|^2 + c2 |z|^4), where Re c1 = 0. The field is of the fifth order. */
double second_lyapunov_coefficient(Field *field, double omega);
/* Sets the frequencies and the coefficients of
 *     z1' = z1 (i omega1 + g2100 |z1|^2 + g1011 |z2|^2)      z2' = z2 (i omega2 + g1110 |z1|^2 + g0021 |z2|^2) */
void hopf_hopf_coefficients(Field *field, double omega, double other_omega, tauscan_special_point *point);

#endif
