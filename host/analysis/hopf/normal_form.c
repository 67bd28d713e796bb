/* The normal form by the centre manifold (Hassard, Kazarinoff and Wan, Theory and Applications of Hopf
 * Bifurcation, 1981). With B and C the second and third derivatives, and phi(s) = q exp(i omega s):
 *     h20(s) = exp(2 i omega s) D(2 i omega)^-1 B(phi, phi)      h11 = D(0)^-1 B(phi, conj phi)
 *     c1 = p [ B(conj phi, h20) + 2 B(phi, h11) + C(phi, phi, conj phi) ] / 2 */
#include "analysis/hopf/normal_form.h"

#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/expansion.h"

#include <math.h>

/* Of omega: Newton's method starts this far from a supposed root, and must come back to within the second. */
#define ROOT_OFFSET 1e-6
#define ROOT_FOUND 1e-9
#define CANCELLED 1e-11     /* of the terms of c1: what is left is rounding */
#define TAKES_NO_PART 1e-13 /* a component of the unit eigenvector */

static bool is_root(const Field *field, Complex z, double scale) {
    Complex root = z + ROOT_OFFSET * scale;
    return root_polish(field, &root) && cabs(root - z) < ROOT_FOUND * scale;
}

/* The three terms of 2 c1, for given second-order parts of the centre manifold. `size` gets the sum of
 * the sizes of everything added, against which a result is rounding. */
static Complex cubic_terms(Field *field, const Complex *left, const Complex *phi, const Complex *w20,
                           const Complex *w11, double *size) {
    const Complex *conjugate = vector_conjugate(field->job, phi, field->direction_count);
    const Complex *first = multilinear(field, conjugate, w20, NULL), *second = multilinear(field, phi, w11, NULL);
    const Complex *third = multilinear(field, phi, phi, conjugate);
    Complex sum = 0;
    *size = 0;
    for (int i = 0; i < field->size; i++) {
        sum += left[i] * (first[i] + 2 * second[i] + third[i]);
        *size += cabs(left[i]) * (cabs(first[i]) + 2 * cabs(second[i]) + cabs(third[i]));
    }
    return sum;
}

NormalForm normal_form(Field *field, double omega) {
    NormalForm form = {.mode = mode_at(field, I * omega)};
    const Complex *phi = exponential_direction(field, I * omega, form.mode.right);
    const Complex *conjugate = vector_conjugate(field->job, phi, field->direction_count);
    form.h20 = forced_response(field, 2 * I * omega, multilinear(field, phi, phi, NULL));
    form.h11 = expansion_mean(field, &(Expansion){.term[1][0] = phi, .term[0][1] = conjugate}, 1);
    double size = 0;
    form.c1 = cubic_terms(field, form.mode.left, phi, exponential_direction(field, 2 * I * omega, form.h20),
                          exponential_direction(field, 0, form.h11), &size) /
              2;
    if (field->conservation ? equilibrium_orientation(field) == 0 : is_root(field, 0, omega))
        form.degeneracy = "there is also a root at zero";
    else if (is_root(field, 2 * I * omega, omega))
        form.degeneracy = "there is also a root at twice the frequency";
    else if (!isfinite(cabs(form.c1)))
        form.degeneracy = "the equations have no finite third derivative at the equilibrium";
    if (form.degeneracy)
        form.c1 = NAN + I * NAN;
    else if (fabs(creal(form.c1)) <= CANCELLED * size)
        form.degeneracy = "the first Lyapunov coefficient is zero, so terms of higher order decide";
    return form;
}

double period_slope(double omega, Complex dlambda, Complex c1) {
    return -2 * M_PI / (omega * omega) * (cimag(dlambda) + cimag(c1) * radius2_slope(dlambda, c1));
}

/* Hassard's W20 and W11 are h20 and h11 less their parts along phi and conj phi. c1 is computed from the
 * g's alone, so that it checks the direct formula. */
tauscan_hassard normal_form_hassard(Field *field, const NormalForm *form, Complex dlambda, double time_unit,
                                    bool scaled) {
    Job *job = field->job;
    const double omega = cimag(form->mode.root);
    const Complex first =
        cabs(form->mode.right[0]) > TAKES_NO_PART && !isnan(creal(form->c1)) ? form->mode.right[0] : NAN;
    const int size = field->size, inputs = field->direction_count;
    Complex *phi = exponential_direction(field, I * omega, form->mode.right), *left = NEW(job, Complex, size);
    for (int i = 0; i < inputs; i++)
        phi[i] /= first;
    for (int i = 0; i < size; i++)
        left[i] = form->mode.left[i] * first;
    const Complex *conjugate = vector_conjugate(job, phi, inputs);
    const Complex g20 = vector_dot(left, multilinear(field, phi, phi, NULL), size);
    const Complex g11 = vector_dot(left, multilinear(field, phi, conjugate, NULL), size);
    const Complex g02 = vector_dot(left, multilinear(field, conjugate, conjugate, NULL), size);
    Complex *w20 = exponential_direction(field, 2 * I * omega, form->h20),
            *w11 = exponential_direction(field, 0, form->h11);
    for (int i = 0; i < inputs; i++) {
        w20[i] = w20[i] / (first * first) + I / omega * (g20 * phi[i] + conj(g02) / 3 * conjugate[i]);
        w11[i] = w11[i] / (first * conj(first)) + I / omega * (conj(g11) * conjugate[i] - g11 * phi[i]);
    }
    double ignored = 0;
    const Complex g21 = cubic_terms(field, left, phi, w20, w11, &ignored);
    const Complex c1 = I / (2 * omega) * (g20 * g11 - 2 * g11 * conj(g11) - g02 * conj(g02) / 3) + g21 / 2;
    const double mu2 = -creal(c1) / creal(dlambda);
    /* In units of the delay the root is tau lambda, whose derivative gains i omega. */
    const double detuning = cimag(dlambda) + (scaled ? omega / time_unit : 0);
    return (tauscan_hassard){time_unit,
                             public_complex(time_unit * g20),
                             public_complex(time_unit * g11),
                             public_complex(time_unit * g02),
                             public_complex(time_unit * g21),
                             public_complex(time_unit * c1),
                             mu2,
                             2 * time_unit * creal(c1),
                             -(cimag(c1) + mu2 * detuning) / omega};
}
