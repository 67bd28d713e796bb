/* The characteristic matrix D(z) = z I - A0 - sum of (A_k + z C_k) exp(-z tau_k), and its roots, of a field that
 * is linearised at an equilibrium. */
#ifndef TAUSCAN_SPECTRUM_H
#define TAUSCAN_SPECTRUM_H

#include "analysis/field.h"

void characteristic_matrix(const Field *field, Complex z, Complex *matrix);
/* The direction exp(z s) vector, as inputs of the field. */
Complex *exponential_direction(const Field *field, Complex z, const Complex *vector);
/* Adds s^power exp(z s) vector to a direction. */
void direction_add_wave(const Field *field, Complex z, int power, const Complex *vector, Complex *direction);

/* D(root) right = 0 with |right| = 1, and left D(root) = 0 with left D'(root) right = 1. */
typedef struct {
    Complex root;
    Complex *right, *left;
} Mode;

/* The vectors that come closest to that at `z`, which need not be a root. */
Mode mode_at(const Field *field, Complex z);
/* Newton's method. */
bool root_polish(const Field *field, Complex *root);
/* The derivative of the root as the equilibrium and the varied parameters, in that order, move along
 * `direction`. */
Complex mode_drift(Field *field, const Mode *mode, const double *direction);

typedef struct {
    Complex *roots; /* from the right; of a pair, only the upper one */
    int count;
    int unstable; /* with both of each pair */
} Spectrum;

/* Fails if the model has too many delayed variables for its roots to be found. */
void spectrum_check_size(const Field *field);
/* Every root to the right of the imaginary axis or near it, and some beyond. Neither this nor the next lists the
 * roots at zero that conserved quantities make. */
Spectrum spectrum_near_axis(Field *field);
/* At least the `wanted` rightmost roots, counting both of each pair, if there are that many. */
Spectrum spectrum_rightmost(Field *field, int wanted);
static inline bool spectrum_is_stable(Spectrum spectrum) {
    return spectrum.count == 0 || creal(spectrum.roots[0]) < 0;
}
/* The public form, in kept memory. */
tauscan_equilibrium spectrum_describe(const Field *field, Spectrum spectrum, const double *state, double value);

#endif
