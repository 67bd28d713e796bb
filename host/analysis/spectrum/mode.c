/* One root of the characteristic matrix: polishing it, its vectors, and how it moves. */
#include "analysis/spectrum/spectrum.h"

#include <math.h>
#include <string.h>

/* Steps of Newton's method, relative to the root: converged, and small enough to have stalled on rounding. */
#define CONVERGED 1e-15
#define STALLED_BELOW 1e-6
#define CONVERGED_AT_ZERO 1e-40
#define SMALL_ROOT 1e-3 /* of the largest rate on the diagonal: a smaller root is judged against this */

enum { INVERSE_ITERATIONS = 3, MOST_ITERATIONS = 40 };

/* exp(-z tau) for each delay */
static void delay_factors(const Field *field, Complex z, Complex *factors) {
    for (int i = 0; i < field->taps.delay_count; i++)
        factors[i] = cexp(-z * field->delays[i]);
}

void characteristic_matrix(const Field *field, Complex z, Complex *matrix) {
    const int size = field->size;
    Complex *factors = field->factors;
    delay_factors(field, z, factors);
    memset(matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
    for (int i = 0; i < size; i++)
        AT(matrix, size, i, i) = z;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        AT(matrix, size, term->row, field_input_variable(field, term->input)) -=
            term->partial * (term->input < size ? 1 : factors[field->taps.delay_of_tap[term->input - size]]);
    for (const LinearTerm *term = field->neutral_terms; term < field->neutral_terms + field->neutral_count; term++)
        AT(matrix, size, term->row, field_input_variable(field, term->input)) -=
            term->partial * z * factors[field->taps.delay_of_tap[term->input - size]];
}

/* The derivative of order `order` of s^power exp(z s), by Leibniz's rule. */
static Complex wave_derivative(Complex z, int power, int order, double s) {
    Complex sum = 0;
    double coefficient = 1;
    for (int k = 0; k <= SMALLER(power, order); k++) {
        Complex term = coefficient * pow(s, power - k);
        for (int i = k; i < order; i++)
            term *= z;
        sum += term;
        coefficient *= (double)(power - k) * (order - k) / (k + 1);
    }
    return sum * cexp(z * s);
}

void direction_add_wave(const Field *field, Complex z, int power, const Complex *vector, Complex *direction) {
    Complex *factors = field->factors;
    for (int i = 0; i < field->taps.delay_count; i++)
        factors[i] = wave_derivative(z, power, 0, -field->delays[i]);
    for (int i = 0; i < field->size && power == 0; i++)
        direction[i] += vector[i];
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        const Complex size = vector[field_tap_variable(field, tap)];
        direction[field->size + tap] += size * (field_input_is_rate(field, field->size + tap)
                                                    ? wave_derivative(z, power, 1, -field_tap_delay(field, tap))
                                                    : factors[field->taps.delay_of_tap[tap]]);
        for (int order = 1; order <= field->slope_count && field->first_slope[tap] != NONE; order++)
            direction[field->first_slope[tap] + order - 1] +=
                size * wave_derivative(z, power, order, -field_tap_delay(field, tap));
    }
}

Complex *exponential_direction(const Field *field, Complex z, const Complex *vector) {
    Complex *direction = NEW(field->job, Complex, field->direction_count);
    direction_add_wave(field, z, 0, vector, direction);
    return direction;
}

/* D'(z) vector */
static void apply_slope(const Field *field, Complex z, const Complex *vector, Complex *out) {
    Complex *factors = field->factors;
    delay_factors(field, z, factors);
    COPY(out, vector, field->size);
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++) {
        if (term->input < field->size)
            continue;
        const int delay = field->taps.delay_of_tap[term->input - field->size];
        out[term->row] +=
            term->partial * field->delays[delay] * factors[delay] * vector[field_input_variable(field, term->input)];
    }
    for (const LinearTerm *term = field->neutral_terms; term < field->neutral_terms + field->neutral_count; term++) {
        const int delay = field->taps.delay_of_tap[term->input - field->size];
        out[term->row] += term->partial * (z * field->delays[delay] - 1) * factors[delay] *
                          vector[field_input_variable(field, term->input)];
    }
}

/* Inverse iteration, from a real vector with no symmetry. */
static Complex *null_vector(Job *job, const Factors *factors, bool transposed) {
    Complex *vector = NEW(job, Complex, factors->size);
    for (int i = 0; i < factors->size; i++)
        vector[i] = 1.2 + sin(1.0 + i * i);
    for (int iteration = 0; iteration < INVERSE_ITERATIONS; iteration++) {
        factors_solve(factors, transposed, vector, 1);
        vector_normalise(vector, factors->size);
    }
    return vector;
}

Mode mode_at(const Field *field, Complex z) {
    Job *job = field->job;
    Factors factors = factors_new(job, field->size);
    characteristic_matrix(field, z, factors.matrix);
    factors_compute(&factors);
    const Mode mode = {z, null_vector(job, &factors, false), null_vector(job, &factors, true)};
    apply_slope(field, z, mode.right, factors.matrix);
    const Complex product = vector_dot(mode.left, factors.matrix, field->size);
    for (int i = 0; i < field->size; i++)
        mode.left[i] /= product;
    return mode;
}

/* Nonlinear inverse iteration (Ruhe, SIAM J. Numer. Anal. 10, 1973). */
bool root_polish(const Field *field, Complex *root) {
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size;
    Factors factors = factors_new(job, size);
    Complex *vector = NULL, *image = NEW(job, Complex, size);
    double last = INFINITY, scale = cabs(*root);
    for (int i = 0; i < size; i++)
        scale = fmax(scale, SMALL_ROOT * fabs(field_partial(field, i, i)));
    bool converged = false;
    for (int iteration = 0; iteration < MOST_ITERATIONS && !converged && isfinite(cabs(*root)); iteration++) {
        characteristic_matrix(field, *root, factors.matrix);
        factors_compute(&factors);
        vector = vector ? vector : null_vector(job, &factors, false);
        apply_slope(field, *root, vector, image);
        factors_solve(&factors, false, image, 1);
        Complex overlap = 0;
        for (int i = 0; i < size; i++)
            overlap += conj(vector[i]) * image[i];
        const double length = cabs(1 / overlap);
        /* A defective root is found to half the digits, after which the steps stop shrinking. */
        converged = length <= CONVERGED * scale || length < CONVERGED_AT_ZERO ||
                    (length < STALLED_BELOW * scale && length >= last);
        if (length < last || !converged)
            *root -= 1 / overlap;
        last = length;
        COPY(vector, image, size);
        vector_normalise(vector, size);
    }
    job_release(job, mark);
    return converged;
}

/* left (dA_k exp(-z tau_k) - z dtau_k A_k exp(-z tau_k)) right, summed over k with A_0 */
Complex mode_drift(Field *field, const Mode *mode, const double *direction) {
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size;
    const Complex *wave = exponential_direction(field, mode->root, mode->right);
    Complex *motion = NEW(job, Complex, field->direction_count), *change = NEW(job, Complex, size);
    for (int input = 0; input < field->input_count; input++)
        if (!field_input_is_rate(field, input))
            motion[input] = direction[input < field->first_parameter ? field_input_variable(field, input)
                                                                     : size + input - field->first_parameter];
    field_apply(field, 2, (const Complex *[]){wave, motion}, change);
    /* The second derivative holds the lengthening of the delays that depend on the state, but not of the others. */
    Complex *lengthening = NEW(job, Complex, field->taps.delay_count);
    for (int delay = 0; delay < field->taps.delay_count; delay++)
        for (int input = field->first_parameter; input < field->input_count && !field_delay_varies(field, delay);
             input++)
            lengthening[delay] += field_partial(field, size + delay, input) * motion[input];
    for (int i = 0; i < field->term_count + field->neutral_count; i++) {
        const LinearTerm *term =
            i < field->term_count ? &field->terms[i] : &field->neutral_terms[i - field->term_count];
        if (term->input >= size)
            change[term->row] -= mode->root * lengthening[field->taps.delay_of_tap[term->input - size]] *
                                 term->partial * wave[term->input];
    }
    const Complex drift = vector_dot(mode->left, change, size);
    job_release(job, mark);
    return drift;
}
