#include "analysis/spectrum/bounds.h"

#include "analysis/spectrum/neutral.h"

#include <math.h>

/* The bound on the frequency is lowered in these steps while the loop's gain stays safely below 1. */
#define FREQUENCY_STEP 1.1
#define SAFE_GAIN 0.9
#define SAFE_GAIN_AT_PEAK 0.8
#define CHEAP_FREQUENCY 8
#define LOWEST_FREQUENCY 2

Delayed find_delayed(const Field *field) {
    Delayed delayed = {0, NEW(field->job, int, field->size), 0};
    for (int i = 0; i < field->size; i++)
        delayed.slot[i] = NONE;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++) {
        if (term->input < field->size)
            continue;
        int *slot = &delayed.slot[field_input_variable(field, term->input)];
        *slot = *slot == NONE ? delayed.count++ : *slot;
        delayed.longest = fmax(delayed.longest, field_tap_delay(field, term->input - field->size));
    }
    for (int i = 0; i < field->neutral_count; i++)
        delayed.longest = fmax(delayed.longest, field_tap_delay(field, field->neutral_terms[i].input - field->size));
    delayed.floor = neutral_floor(field);
    return delayed;
}

/* Gershgorin's argument: a root needs |z - a_ii| v_i <= (M v)_i, with M the sizes of all other terms. */
double frequency_bound(const Field *field, double real_part) {
    if (field->neutral_count > 0)
        return neutral_root_bound(field, real_part);
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size;
    double *others = NEW(job, double, size *size);
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        if (term->input != term->row)
            others[term->row * size + field_input_variable(field, term->input)] +=
                fabs(term->partial) *
                (term->input < size ? 1 : exp(-real_part * field_tap_delay(field, term->input - size)));
    const double bound = perron_bound(others, size, NEW(job, double, 2 * size));
    job_release(job, mark);
    return bound;
}

/* A root at z needs the loop through the delayed terms to have a gain of 1 or more there. */
static double loop_gain(const Field *field, const Delayed *delayed, Complex z) {
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size, taps = field->taps.tap_count;
    Factors factors = factors_new(job, size);
    Complex *response = NEW(job, Complex, size * taps);
    double *gain = NEW(job, double, delayed->count * delayed->count);
    Complex *loop = NEW(job, Complex, delayed->count * delayed->count);
    for (int row = 0; row < size; row++) {
        for (int column = 0; column < size; column++)
            AT(factors.matrix, size, row, column) = (row == column ? z : 0) - field_partial(field, row, column);
        for (int tap = 0; tap < taps; tap++)
            AT(response, size, row, tap) = field_partial(field, row, size + tap);
    }
    factors_compute(&factors);
    factors_solve(&factors, false, response, taps);
    for (int tap = 0; tap < taps; tap++) {
        const int column = delayed->slot[field_tap_variable(field, tap)];
        const double weight = exp(-creal(z) * fmin(field_tap_delay(field, tap), delayed->longest));
        for (int row = 0; row < size && column != NONE; row++)
            if (delayed->slot[row] != NONE) {
                gain[delayed->slot[row] * delayed->count + column] += weight * cabs(AT(response, size, row, tap));
                loop[delayed->slot[row] * delayed->count + column] += weight * AT(response, size, row, tap);
            }
    }
    /* With one delay all terms turn together, so their phases need not be taken at their worst. */
    const double bound = field->taps.delay_count == 1
                             ? spectral_radius(job, loop, delayed->count)
                             : perron_bound(gain, delayed->count, NEW(job, double, 2 * delayed->count));
    job_release(job, mark);
    return bound;
}

/* The gain can peak only near an eigenvalue of the undelayed part, so those are tried beside a grid. */
double highest_frequency(const Field *field, const Delayed *delayed, double real_part) {
    double omega = frequency_bound(field, real_part), highest = 0;
    if (omega * delayed->longest < CHEAP_FREQUENCY || field->neutral_count > 0 || !isfinite(omega))
        return omega;
    const int size = field->size;
    double *present = NEW(field->job, double, size *size);
    for (int i = 0; i < size * size; i++)
        present[i] = field_partial(field, i % size, i / size);
    const Complex *own = real_eigenvalues(field->job, present, size);
    for (int i = 0; i < size; i++)
        if (cimag(own[i]) > highest && (creal(own[i]) >= real_part ||
                                        loop_gain(field, delayed, real_part + I * cimag(own[i])) > SAFE_GAIN_AT_PEAK))
            highest = cimag(own[i]);
    while (omega > highest && omega * delayed->longest > LOWEST_FREQUENCY &&
           loop_gain(field, delayed, real_part + I * omega / FREQUENCY_STEP) < SAFE_GAIN)
        omega /= FREQUENCY_STEP;
    return fmax(omega, highest);
}
