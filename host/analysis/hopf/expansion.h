/* The centre manifold of a Hopf point as a series: the past is the sum of term[j][k] z^j conj(z)^k. */
#ifndef TAUSCAN_EXPANSION_H
#define TAUSCAN_EXPANSION_H

#include "analysis/spectrum/spectrum.h"

typedef struct {
    const Complex *term[4][3]; /* directions of the field, up to z^3 conj(z)^2 */
} Expansion;

/* The second derivative of the field, or the third if there is a `c`. */
Complex *multilinear(Field *field, const Complex *a, const Complex *b, const Complex *c);
/* The coefficient of z^j conj(z)^k in the field's nonlinear part. It needs the terms of lower degree. */
Complex *expansion_forcing(Field *field, const Expansion *expansion, int j, int k);
/* D(z)^-1 forcing, in place. */
Complex *forced_response(const Field *field, Complex z, Complex *forcing);
/* The shift of the mean, which is the term in |z|^(2 k). It keeps what the equations conserve. */
Complex *expansion_mean(Field *field, const Expansion *expansion, int k);

#endif
