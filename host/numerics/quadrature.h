/* Integrals of functions that may have corners and jumps. */
#ifndef TAUSCAN_QUADRATURE_H
#define TAUSCAN_QUADRATURE_H

typedef double (*Integrand)(double place, void *context);

/* To about twelve digits of `size`, which is as large as the integral could be expected to be. */
double quadrature(Integrand integrand, void *context, double from, double to, double size);

#endif
