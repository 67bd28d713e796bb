#include "analysis/spectrum/neutral.h"

#include "base/text.h"
#include "control/numbers.h"

#include <math.h>

/* The gain of the neutral part: at the floor, as a rule; and the most at the axis. The roots grow in number as one over
 * its distance from 1. */
#define GAIN_AT_FLOOR 0.95
#define MOST_GAIN 0.99

enum { BISECTIONS = 24 };

static double delay_of(const Field *field, const LinearTerm *term) {
    return term->input < field->size ? 0 : field_tap_delay(field, term->input - field->size);
}

static void add_sizes(const Field *field, const LinearTerm *terms, int count, double real_part, double weight,
                      double *matrix) {
    for (const LinearTerm *term = terms; term < terms + count; term++)
        matrix[term->row * field->size + field_input_variable(field, term->input)] +=
            weight * fabs(term->partial) * exp(-real_part * delay_of(field, term));
}

/* A root of that real part and size needs this to be 1 or more. */
static double gain(const Field *field, double real_part, double root_size) {
    const Block *mark = job_mark(field->job);
    const int size = field->size;
    double *matrix = NEW(field->job, double, size *(size + 2));
    add_sizes(field, field->neutral_terms, field->neutral_count, real_part, 1, matrix);
    add_sizes(field, field->terms, isinf(root_size) ? 0 : field->term_count, real_part, 1 / root_size, matrix);
    const double bound = perron_bound(matrix, size, &AT(matrix, size, 0, size));
    job_release(field->job, mark);
    return bound;
}

static double longest_neutral_delay(const Field *field) {
    double longest = 0;
    for (int i = 0; i < field->neutral_count; i++)
        longest = fmax(longest, delay_of(field, &field->neutral_terms[i]));
    return longest;
}

/* With one delay this is the gain itself, where `gain` only bounds it. With several it is 0. */
static double exact_gain(const Field *field) {
    Complex *matrix = NEW(field->job, Complex, field->size * field->size);
    for (const LinearTerm *term = field->neutral_terms; term < field->neutral_terms + field->neutral_count; term++) {
        if (delay_of(field, term) != delay_of(field, field->neutral_terms))
            return 0;
        AT(matrix, field->size, term->row, field_input_variable(field, term->input)) += term->partial;
    }
    return spectral_radius(field->job, matrix, field->size);
}

static _Noreturn void reject_gain(const Field *field, double bound) {
    Job *job = field->job;
    const System *system = field->system;
    Text where = text_new(job);
    for (int i = 0; i < system->varied_count; i++)
        text_add(&where, "%s %s = %.6g", i ? "," : " at", system->varied[i],
                 field->values[field->input[field->first_parameter + i]]);
    const double exact = exact_gain(field), delay = longest_neutral_delay(field);
    if (exact >= 1)
        place_fail(job, TAUSCAN_UNSUPPORTED, system->features.neutral,
                   "the neutral part alone is unstable%s: its gain is %.6g, so infinitely many roots lie near the line "
                   "Re z = %.6g, whatever the "
                   "other terms are. The analysis needs a gain below %g",
                   where.data, exact, log(exact) / delay, MOST_GAIN);
    place_fail(job, TAUSCAN_UNSUPPORTED, system->features.neutral,
               "the neutral part alone is unstable or close to it%s: its terms add up to a gain of %.6g in size, and "
               "from 1 on the least change of a delay may "
               "put infinitely many roots to the right of the axis. The analysis needs a gain below %g",
               where.data, bound, MOST_GAIN);
}

double neutral_floor(const Field *field) {
    enum { FARTHEST = 40 }; /* in units of 1 / the delay: where the terms form no loop, the gain is 0 everywhere */
    if (field->neutral_count == 0)
        return -INFINITY;
    const double at_axis = gain(field, 0, INFINITY), delay = longest_neutral_delay(field);
    if (!(at_axis < MOST_GAIN))
        reject_gain(field, at_axis);
    double low = -FARTHEST / delay, high = 0;
    for (int i = 0; i < BISECTIONS && delay > 0; i++)
        *(gain(field, (low + high) / 2, INFINITY) < fmax(GAIN_AT_FLOOR, (1 + at_axis) / 2) ? &high : &low) =
            (low + high) / 2;
    return delay > 0 ? high : -INFINITY;
}

double neutral_root_bound(const Field *field, double real_part) {
    enum { MOST_STEPS = 200 };
    const double step = 1.25;
    double bound = fmax(field_fastest_rate(field), 1e-6 / fmax(longest_neutral_delay(field), 1));
    for (int i = 0; i < MOST_STEPS && !(gain(field, real_part, bound) < 1); i++)
        bound *= step;
    return bound;
}

/* The eigenvalues of (I - C)^-1 A. */
Spectrum neutral_roots_without_delay(const Field *field) {
    Job *job = field->job;
    const int size = field->size;
    Factors factors = factors_new(job, size);
    Complex *columns = NEW(job, Complex, size * size);
    for (int i = 0; i < size * size; i++)
        factors.matrix[i] = i % size == i / size;
    for (const LinearTerm *term = field->neutral_terms; term < field->neutral_terms + field->neutral_count; term++)
        AT(factors.matrix, size, term->row, field_input_variable(field, term->input)) -= term->partial;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        AT(columns, size, term->row, field_input_variable(field, term->input)) += term->partial;
    factors_compute(&factors);
    factors_solve(&factors, false, columns, size);
    double *matrix = NEW(job, double, size *size);
    for (int i = 0; i < size * size; i++)
        matrix[i] = creal(columns[i]);
    Spectrum spectrum = {real_eigenvalues(job, matrix, size), 0, 0};
    for (int i = 0; i < size; i++)
        if (cimag(spectrum.roots[i]) >= 0)
            spectrum.roots[spectrum.count++] = spectrum.roots[i];
    return spectrum;
}

Spectrum neutral_root_on_line(const Field *field) {
    enum { GUESSES = 16 }; /* a quarter of a turn apart */
    const double delay = longest_neutral_delay(field), line = neutral_floor(field);
    const double lowest = 4 * neutral_root_bound(field, 0);
    Spectrum spectrum = {NEW(field->job, Complex, 1), 0, 0};
    for (int guess = 0; guess < GUESSES; guess++) {
        Complex root = line + I * (lowest + guess * M_PI / 2 / delay);
        if (root_polish(field, &root) && (spectrum.count == 0 || creal(root) > creal(spectrum.roots[0]))) {
            spectrum.roots[0] = creal(root) + I * fabs(cimag(root));
            spectrum.count = 1;
        }
    }
    return spectrum;
}
