/* The roots near the imaginary axis, and the rightmost ones, by whichever way is cheaper. */
#include "analysis/equilibria/equilibrium.h"
#include "analysis/spectrum/finders.h"
#include "analysis/spectrum/neutral.h"
#include "base/limits.h"
#include "model/windows.h"

#include <stdlib.h>

/* Roots are in units of 1 / the longest delay. */
#define NEAR_AXIS 0.2
#define WORTH_A_GUESS (-2.5) /* further left, a root is not looked for again in the next spectrum */

/* Up to this many rows, eigenvalues cost less than a contour. */
enum { FEW_ROWS = 48, MOST_ROUNDS = 40 };

static int from_the_right(const void *a, const void *b) {
    const Complex first = *(const Complex *)a, second = *(const Complex *)b;
    const double gap = creal(first) != creal(second) ? creal(second) - creal(first) : cimag(first) - cimag(second);
    return (gap > 0) - (gap < 0);
}

static void drop_conserved(const Field *field, Spectrum *spectrum) {
    for (int dropped = 0; dropped < conserved_count(field) && spectrum->count > 0; dropped++) {
        Complex *nearest = spectrum->roots;
        for (int i = 1; i < spectrum->count; i++)
            nearest = cabs(spectrum->roots[i]) < cabs(*nearest) ? &spectrum->roots[i] : nearest;
        if (cimag(*nearest) > 0) /* a double root, which rounding has split */
            *nearest = creal(*nearest);
        else
            *nearest = spectrum->roots[--spectrum->count];
    }
}

static bool find_by_any_means(const Field *field, const Delayed *delayed, double real_part, int most_rows,
                              Spectrum *found) {
    const bool instant = delayed->longest * field_fastest_rate(field) < INSTANT;
    if (field->neutral_count > 0 && instant)
        *found = neutral_roots_without_delay(field);
    if (field->neutral_count > 0)
        return instant || roots_by_contour(field, delayed, real_part, found);
    return roots_by_collocation(field, delayed, real_part, instant ? most_rows : FEW_ROWS, found) ||
           roots_by_contour(field, delayed, real_part, found) ||
           roots_by_collocation(field, delayed, real_part, most_rows, found);
}

static void check_windows(const Field *field, const Delayed *delayed, Spectrum spectrum) {
    double varied[2] = {0}, omega = 0;
    for (int i = 0; i < SMALLER(field->system->varied_count, COUNT_OF(varied)); i++)
        varied[i] = field->values[field->input[field->first_parameter + i]];
    for (int i = 0; i < spectrum.count && creal(spectrum.roots[i]) * delayed->longest > -NEAR_AXIS; i++)
        omega = fmax(omega, cimag(spectrum.roots[i]));
    windows_check(field->job, field->system->windows, varied);
    windows_check_frequency(field->job, field->system->windows, varied, omega);
}

/* Every root to the right of `real_part`. Returns false if that is out of reach. */
static bool find_roots(Field *field, const Delayed *delayed, double real_part, int most_rows, Spectrum *spectrum) {
    Spectrum found;
    if (!find_by_any_means(field, delayed, real_part, most_rows, &found))
        return false;
    field->known_root_count = 0;
    for (int i = 0; i < found.count; i++)
        if (creal(found.roots[i]) * delayed->longest > WORTH_A_GUESS || creal(found.roots[i]) > real_part)
            *APPEND(field->job, field->known_roots, field->known_root_count) = found.roots[i];
    drop_conserved(field, &found);
    qsort(found.roots, (size_t)found.count, sizeof(Complex), from_the_right);
    for (int i = 0; i < found.count && creal(found.roots[i]) > 0; i++)
        found.unstable += cimag(found.roots[i]) > 0 ? 2 : 1;
    *spectrum = found;
    return true;
}

void spectrum_check_size(const Field *field) {
    bool *delayed = NEW(field->job, bool, field->size);
    int count = 0;
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        count += !delayed[field_tap_variable(field, tap)];
        delayed[field_tap_variable(field, tap)] = true;
    }
    if (count > LIMIT_DELAYED_VARIABLES)
        job_fail(field->job, TAUSCAN_OVER_LIMIT, "the model has %d delayed variables; the limit for its roots is %d",
                 count, LIMIT_DELAYED_VARIABLES);
}

Spectrum spectrum_near_axis(Field *field) {
    const Delayed delayed = find_delayed(field);
    Spectrum spectrum;
    if (!find_roots(field, &delayed, -NEAR_AXIS / delayed.longest, LIMIT_GENERATOR, &spectrum))
        job_fail(field->job, TAUSCAN_OVER_LIMIT,
                 "over a delay of %g, the roots near the axis are more than the limit of %d, or too close to be told "
                 "apart: the delay is too long beside the model's fastest oscillation",
                 delayed.longest, LIMIT_ROOTS);
    /* The rightmost root is always wanted. Each step to the left takes in about e times as many. */
    for (int round = 1; spectrum.count == 0 && delayed.longest > 0 && round < MOST_ROUNDS; round++)
        if (!find_roots(field, &delayed, -round / delayed.longest, 0, &spectrum) ||
            -round / delayed.longest < delayed.floor)
            break;
    if (spectrum.count == 0 && field->neutral_count > 0)
        spectrum = neutral_root_on_line(field);
    if (field->system->windows)
        check_windows(field, &delayed, spectrum);
    return spectrum;
}

/* How many of the first entries make up `wanted` roots, or lie right of `real_part` if that is fewer. */
static int leading(Spectrum spectrum, int wanted, double real_part, int *roots) {
    int count = 0;
    for (*roots = 0; count < spectrum.count && *roots < wanted && creal(spectrum.roots[count]) >= real_part; count++)
        *roots += cimag(spectrum.roots[count]) > 0 ? 2 : 1;
    return count;
}

Spectrum spectrum_rightmost(Field *field, int wanted) {
    enum { BASE_DEGREE = 40, DEGREE_FOR_EACH = 8, CHEAP_ROWS = 300 };
    const Delayed delayed = find_delayed(field);
    const double unit = 1 / delayed.longest;
    Spectrum spectrum = spectrum_near_axis(field);
    const int most_rows = LARGER(
        SMALLER(field->size + delayed.count * (BASE_DEGREE + DEGREE_FOR_EACH * wanted), LIMIT_GENERATOR), CHEAP_ROWS);
    int roots = 0;
    double complete = delayed.longest * field_fastest_rate(field) < INSTANT ? -INFINITY : -NEAR_AXIS * unit;
    for (int round = 0;
         leading(spectrum, wanted, complete, &roots), roots < wanted && complete > delayed.floor && round < MOST_ROUNDS;
         round++) {
        /* Go as far left as the roots seen so far suggest, but the frequencies grow exponentially. */
        const int seen = leading(spectrum, wanted, -INFINITY, &roots);
        const double next =
            fmax(roots >= wanted ? creal(spectrum.roots[seen - 1]) - SMALL_ROOT * unit : -INFINITY, complete - unit);
        Spectrum further;
        if (!find_roots(field, &delayed, next, most_rows, &further) || further.count == 0)
            break;
        spectrum = further;
        complete = fmax(next, delayed.floor);
    }
    const int count = leading(spectrum, wanted, complete, &roots);
    spectrum.count = count > 0 ? count : SMALLER(spectrum.count, 1);
    return spectrum;
}

tauscan_equilibrium spectrum_describe(const Field *field, Spectrum spectrum, const double *state, double value) {
    return (tauscan_equilibrium){value,
                                 KEEP_COPY(field->job, state, field->system->visible_count),
                                 spectrum.unstable,
                                 spectrum_is_stable(spectrum),
                                 equilibrium_placement(field, state) == PLACED_ON_BOUNDARY,
                                 spectrum.count > 0 ? public_complex(spectrum.roots[0]) : (tauscan_complex){NAN, NAN}};
}
