/* One root of the characteristic matrix: polishing it, its vectors, and how it moves. */
#include "analysis/spectrum/spectrum.h"

#include <math.h>

/* Steps of Newton's method, relative to the root: converged, and small enough to have stalled on rounding. */
#define CONVERGED 1e-15
#define STALLED_BELOW 1e-6
#define CONVERGED_AT_ZERO 1e-40
#define SMALL_ROOT 1e-3 /* of the largest rate on the diagonal: a smaller root is judged against this */

enum { INVERSE_ITERATIONS = 3, MOST_ITERATIONS = 40 };

void characteristic_matrix(const Field *field, Complex z, Complex *matrix) {
    const int size = field->size;
    for (int column = 0; column < size; column++)
        for (int row = 0; row < size; row++)
            AT(matrix, size, row, column) = (row == column ? z : 0) - field_partial(field, row, column);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        const Complex factor = cexp(-z * field_tap_delay(field, tap));
        for (int row = 0; row < size; row++)
            AT(matrix, size, row, field_tap_variable(field, tap)) -= factor * field_partial(field, row, size + tap);
    }
}

Complex *exponential_direction(const Field *field, Complex z, const Complex *vector) {
    Complex *direction = NEW(field->job, Complex, field->input_count);
    COPY(direction, vector, field->size);
    for (int tap = 0; tap < field->taps.tap_count; tap++)
        direction[field->size + tap] = vector[field_tap_variable(field, tap)] * cexp(-z * field_tap_delay(field, tap));
    return direction;
}

/* D'(z) vector */
static void apply_slope(const Field *field, Complex z, const Complex *vector, Complex *out) {
    COPY(out, vector, field->size);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        const double delay = field_tap_delay(field, tap);
        const Complex factor = delay * cexp(-z * delay) * vector[field_tap_variable(field, tap)];
        for (int row = 0; row < field->size; row++)
            out[row] += factor * field_partial(field, row, field->size + tap);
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
    Complex *motion = NEW(job, Complex, field->input_count), *change = NEW(job, Complex, size);
    for (int input = 0; input < field->input_count; input++)
        motion[input] = direction[input < field->first_parameter ? field_input_variable(field, input)
                                                                 : size + input - field->first_parameter];
    field_apply(field, 2, (const Complex *[]){wave, motion}, change);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        Complex lengthening = 0;
        for (int input = 0; input < field->input_count; input++)
            lengthening += field_partial(field, size + field->taps.delay_of_tap[tap], input) * motion[input];
        for (int row = 0; row < size; row++)
            change[row] -= mode->root * lengthening * field_partial(field, row, size + tap) * wave[size + tap];
    }
    const Complex drift = vector_dot(mode->left, change, size);
    job_release(job, mark);
    return drift;
}
