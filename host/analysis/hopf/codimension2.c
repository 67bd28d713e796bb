/* By the homological equation (Kuznetsov, SIAM J. Numer. Anal. 36, 1999), with the past in place of the state. */
#include "analysis/hopf/codimension2.h"

#include "analysis/hopf/expansion.h"
#include "analysis/hopf/normal_form.h"

#include <math.h>

static Complex *conjugate_of(const Field *field, const Complex *direction) {
    return vector_conjugate(field->job, direction, field->direction_count);
}

/* The cycle's frequency shifts by c1 |z|^2, so a term of the past has parts factor s^power exp(z s) vector, which
 * vanish at s = 0. Adds one to the `direction`, and what it leaves in the linear equation to the `forcing`. */
static void add_secular(Field *field, Complex z, int power, Complex factor, const Complex *vector, Complex *direction,
                        Complex *forcing) {
    Complex *scaled = NEW(field->job, Complex, field->size), *rates = NEW(field->job, Complex, field->size);
    Complex *part = NEW(field->job, Complex, field->direction_count);
    for (int i = 0; i < field->size; i++)
        scaled[i] = factor * vector[i];
    direction_add_wave(field, z, power, scaled, part);
    direction_add_wave(field, z, power, scaled, direction);
    field_apply(field, 1, (const Complex *[]){part}, rates);
    for (int i = 0; i < field->size; i++)
        forcing[i] += rates[i] - (power == 1 ? scaled[i] : 0);
}

/* D is singular at the mode, and the forcing is in its range. A term of rank one makes it regular, and picks the
 * solution that is orthogonal to the mode. */
static Complex *resonant_response(const Field *field, const Mode *mode, Complex *forcing) {
    const int size = field->size;
    Factors factors = factors_new(field->job, size);
    Complex *left = vector_conjugate(field->job, mode->left, size);
    vector_normalise(left, size);
    characteristic_matrix(field, mode->root, factors.matrix);
    for (int column = 0; column < size; column++)
        for (int row = 0; row < size; row++)
            AT(factors.matrix, size, row, column) += cimag(mode->root) * left[row] * conj(mode->right[column]);
    factors_compute(&factors);
    factors_solve(&factors, false, forcing, 1);
    return forcing;
}

double second_lyapunov_coefficient(Field *field, double omega) {
    const Mode mode = mode_at(field, I * omega);
    const Complex z = mode.root;
    Expansion series = {.term[1][0] = exponential_direction(field, z, mode.right)};
    series.term[0][1] = conjugate_of(field, series.term[1][0]);
    const Complex *h20 = forced_response(field, 2 * z, expansion_forcing(field, &series, 2, 0));
    series.term[2][0] = exponential_direction(field, 2 * z, h20);
    series.term[0][2] = conjugate_of(field, series.term[2][0]);
    series.term[1][1] = exponential_direction(field, 0, expansion_mean(field, &series, 1));
    series.term[3][0] =
        exponential_direction(field, 3 * z, forced_response(field, 3 * z, expansion_forcing(field, &series, 3, 0)));

    Complex *h21 = expansion_forcing(field, &series, 2, 1), *term = NEW(field->job, Complex, field->direction_count);
    const Complex c1 = vector_dot(mode.left, h21, field->size);
    add_secular(field, z, 1, c1, mode.right, term, h21);
    direction_add_wave(field, z, 0, resonant_response(field, &mode, h21), term);
    series.term[2][1] = term;
    series.term[1][2] = conjugate_of(field, term);

    Complex *h31 = expansion_forcing(field, &series, 3, 1);
    term = NEW(field->job, Complex, field->direction_count);
    add_secular(field, 2 * z, 1, 2 * c1, h20, term, h31);
    direction_add_wave(field, 2 * z, 0, forced_response(field, 2 * z, h31), term);
    series.term[3][1] = term;
    series.term[2][2] = exponential_direction(field, 0, expansion_mean(field, &series, 2));

    Complex *forcing = expansion_forcing(field, &series, 3, 2);
    term = NEW(field->job, Complex, field->direction_count);
    add_secular(field, z, 1, c1, h21, term, forcing);
    add_secular(field, z, 2, c1 * c1 / 2, mode.right, term, forcing);
    return creal(vector_dot(mode.left, forcing, field->size)) / omega;
}

/* The coefficient of z |w|^2 in z', where z is the `own` mode and w the other. */
static Complex cross_coefficient(Field *field, const NormalForm *own, const NormalForm *other) {
    const Complex *phi = exponential_direction(field, own->mode.root, own->mode.right);
    const Complex *psi = exponential_direction(field, other->mode.root, other->mode.right);
    const Complex *waves[2] = {psi, conjugate_of(field, psi)};
    const Complex *left = own->mode.left;
    const Complex *mean = exponential_direction(field, 0, other->h11);
    Complex sum = vector_dot(left, multilinear(field, phi, mean, NULL), field->size) +
                  vector_dot(left, multilinear(field, phi, waves[0], waves[1]), field->size);
    for (int i = 0; i < 2; i++) {
        const Complex beat = own->mode.root + (i == 0 ? 1 : -1) * other->mode.root;
        const Complex *response =
            exponential_direction(field, beat, forced_response(field, beat, multilinear(field, phi, waves[i], NULL)));
        sum += vector_dot(left, multilinear(field, response, waves[1 - i], NULL), field->size);
    }
    return sum;
}

void hopf_hopf_coefficients(Field *field, double omega, double other_omega, tauscan_special_point *point) {
    point->omega1 = fmin(omega, other_omega);
    point->omega2 = fmax(omega, other_omega);
    const NormalForm first = normal_form(field, point->omega1), second = normal_form(field, point->omega2);
    if (isnan(creal(first.c1 + second.c1))) /* a resonance, for which this is not the normal form */
        return;
    point->g2100 = public_complex(first.c1);
    point->g1011 = public_complex(cross_coefficient(field, &first, &second));
    point->g1110 = public_complex(cross_coefficient(field, &second, &first));
    point->g0021 = public_complex(second.c1);
}
