/* Characteristic roots: eigenvalues of the generator, collocated at Chebyshev points over the longest
 * delay (Breda, Maset and Vermiglio, SIAM J. Sci. Comput. 27, 2005), and then polished.
 * Only the delayed variables need the points behind the present. */
#include "analysis/spectrum/spectrum.h"

#include "analysis/equilibria/equilibrium.h"
#include "base/limits.h"
#include "numerics/chebyshev.h"

#include <math.h>
#include <stdlib.h>

/* Roots and rates are in units of 1 / the longest delay. */
#define NEAR_AXIS 0.2
#define INSTANT 1e-7 /* with slower rates than this, the delay does not matter */
/* Chebyshev points resolve exp(i omega s) with omega/2 of them. This leaves a margin, and an estimate
 * is trusted up to about the frequency that it gives. */
#define POINTS_PER_FREQUENCY 0.65
#define SPARE_POINTS 10
#define TRUSTED_FREQUENCY(degree) (1.6 * (degree)-8)
/* Further left, exp(z s) spans too many digits: so the problem is shifted, and estimates are dropped. */
#define SHIFT_BELOW (-3)
#define TRUSTED_REAL_PART (-5)
/* The bound on the frequency is lowered in these steps while the loop's gain stays safely below 1. */
#define FREQUENCY_STEP 1.1
#define SAFE_GAIN 0.9
#define SAFE_GAIN_AT_PEAK 0.8
#define CHEAP_FREQUENCY 8
#define LOWEST_FREQUENCY 2
/* Relative to a root, or to SMALL_ROOT of the rate if that is more. */
#define SMALL_ROOT 1e-3
#define MOVED 1e-4
#define SAME_ROOT 1e-6
#define ON_IMAGINARY_AXIS 1e-13
#define ON_REAL_AXIS 1e-7 /* a double root is found to half the digits */

/* The delayed terms that are really there. */
typedef struct {
    double longest;
    int *slot; /* by variable, or NONE */
    int count;
} Delayed;

static bool tap_acts(const Field *field, int tap) {
    for (int row = 0; row < field->size; row++)
        if (field_partial(field, row, field->size + tap) != 0)
            return true;
    return false;
}

static Delayed find_delayed(const Field *field) {
    Delayed delayed = {0, NEW(field->job, int, field->size), 0};
    for (int i = 0; i < field->size; i++)
        delayed.slot[i] = NONE;
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        if (!tap_acts(field, tap))
            continue;
        int *slot = &delayed.slot[field_tap_variable(field, tap)];
        *slot = *slot == NONE ? delayed.count++ : *slot;
        delayed.longest = fmax(delayed.longest, field_tap_delay(field, tap));
    }
    return delayed;
}

/* Gershgorin's argument: a root needs |z - a_ii| v_i <= (M v)_i, with M the sizes of all other terms. */
double frequency_bound(const Field *field, double real_part) {
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size;
    double *others = NEW(job, double, size *size);
    for (int row = 0; row < size; row++)
        for (int input = 0; input < field->first_parameter; input++) {
            const double partial = input == row ? 0 : fabs(field_partial(field, row, input));
            if (partial != 0)
                others[row * size + field_input_variable(field, input)] +=
                    partial * (input < size ? 1 : exp(-real_part * field_tap_delay(field, input - size)));
        }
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

/* Sharper than frequency_bound, which matters because the cost goes as its cube. The gain can peak
 * only near an eigenvalue of the undelayed part, so those are tried beside a grid. */
static double highest_frequency(const Field *field, const Delayed *delayed, double real_part) {
    double omega = frequency_bound(field, real_part), highest = 0;
    if (omega * delayed->longest < CHEAP_FREQUENCY || !isfinite(omega))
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

static int unknown(const Field *field, const Delayed *delayed, int degree, int variable, int point) {
    return point == 0 ? variable : field->size + delayed->slot[variable] * degree + point - 1;
}

/* The generator for exp(-shift t) x, whose roots are ours less `shift`. */
static double *generator(const Field *field, const Delayed *delayed, int degree, double shift, int rows) {
    const int size = field->size;
    double *matrix = NEW(field->job, double, rows *rows), *basis = NEW(field->job, double, degree + 1);
    for (int i = 0; i < size * size; i++)
        AT(matrix, rows, i % size, i / size) =
            field_partial(field, i % size, i / size) - (i % size == i / size ? shift : 0);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        if (!tap_acts(field, tap))
            continue;
        const double delay = field_tap_delay(field, tap);
        basis[0] = 1;
        if (degree > 0)
            chebyshev_basis(1 - 2 * delay / delayed->longest, degree, basis);
        for (int point = 0; point <= degree; point++)
            for (int row = 0; row < size; row++)
                AT(matrix, rows, row, unknown(field, delayed, degree, field_tap_variable(field, tap), point)) +=
                    field_partial(field, row, size + tap) * exp(-shift * delay) * basis[point];
    }
    for (int variable = 0; variable < size; variable++)
        for (int point = 1; point <= degree && delayed->slot[variable] != NONE; point++) {
            const int row = unknown(field, delayed, degree, variable, point);
            for (int other = 0; other <= degree; other++) {
                if (other == point)
                    continue;
                const double slope = 2 / delayed->longest * chebyshev_weight(other, degree) /
                                     chebyshev_weight(point, degree) /
                                     (chebyshev_point(point, degree) - chebyshev_point(other, degree));
                AT(matrix, rows, row, unknown(field, delayed, degree, variable, other)) = slope;
                AT(matrix, rows, row, row) -= slope;
            }
        }
    return matrix;
}

static int from_the_right(const void *a, const void *b) {
    const Complex first = *(const Complex *)a, second = *(const Complex *)b;
    const double gap = creal(first) != creal(second) ? creal(second) - creal(first) : cimag(first) - cimag(second);
    return (gap > 0) - (gap < 0);
}

/* An estimate that Newton's method hardly moves is a root, and may be a multiple one. One that it moves
 * far is an artefact of the collocation, unless it leads to a root that is new. */
static void admit_roots(const Field *field, const Complex *estimates, int count, double rate, Spectrum *spectrum) {
    for (int pass = 0; pass < 2; pass++)
        for (int i = 0; i < count; i++) {
            Complex root = estimates[i];
            if (!root_polish(field, &root))
                continue;
            const double scale = cabs(root) + SMALL_ROOT * rate;
            const bool moved = cabs(root - estimates[i]) > MOVED * scale;
            root = (fabs(creal(root)) <= ON_IMAGINARY_AXIS * scale ? 0 : creal(root)) +
                   I * (fabs(cimag(root)) <= ON_REAL_AXIS * scale ? 0 : fabs(cimag(root)));
            bool wanted = moved == (pass == 1);
            for (int j = 0; j < spectrum->count && moved; j++)
                wanted &= cabs(spectrum->roots[j] - root) > SAME_ROOT * scale;
            const int copies = !wanted ? 0 : !moved && cimag(root) == 0 && cimag(estimates[i]) != 0 ? 2 : 1;
            for (int copy = 0; copy < copies; copy++)
                spectrum->roots[spectrum->count++] = root;
        }
}

/* Every root to the right of `real_part`. Returns false if that takes more than `most_rows`. */
static bool collocate(const Field *field, const Delayed *delayed, double real_part, int most_rows, Spectrum *spectrum) {
    Job *job = field->job;
    const double longest = delayed->longest, rate = field_fastest_rate(field);
    const bool instant = longest * rate < INSTANT;
    const double needed =
        instant ? 0
                : ceil(SPARE_POINTS + POINTS_PER_FREQUENCY * longest * highest_frequency(field, delayed, real_part));
    if (!(field->size + delayed->count * needed <= most_rows))
        return false;
    const int degree = (int)needed, rows = field->size + delayed->count * degree;
    const double shift = !instant && real_part * longest < SHIFT_BELOW ? real_part : 0;
    *spectrum = (Spectrum){NEW(job, Complex, rows), 0, 0};
    const Block *mark = job_mark(job);
    Complex *estimates = real_eigenvalues(job, generator(field, delayed, degree, shift, rows), rows);
    int count = 0;
    for (int i = 0; i < rows; i++) {
        const Complex scaled = estimates[i] * longest;
        const bool resolved =
            creal(scaled) > TRUSTED_REAL_PART && (cimag(scaled) < TRUSTED_FREQUENCY(degree) || creal(scaled) > 0);
        if (cimag(estimates[i]) >= 0 && (instant || resolved))
            estimates[count++] = estimates[i] + shift;
    }
    admit_roots(field, estimates, count, longest > 0 ? fmin(rate, 1 / longest) : rate, spectrum);
    job_release(job, mark);
    qsort(spectrum->roots, (size_t)spectrum->count, sizeof(Complex), from_the_right);
    for (int i = 0; i < spectrum->count && creal(spectrum->roots[i]) > 0; i++)
        spectrum->unstable += cimag(spectrum->roots[i]) > 0 ? 2 : 1;
    return true;
}

Spectrum spectrum_near_axis(const Field *field) {
    const Delayed delayed = find_delayed(field);
    Spectrum spectrum;
    if (!collocate(field, &delayed, -NEAR_AXIS / delayed.longest, LIMIT_GENERATOR, &spectrum))
        job_fail(
            field->job, TAUSCAN_OVER_LIMIT,
            "resolving the roots of %d delayed variables over a delay of %g needs a matrix of more than the limit of "
            "%d rows: the model is too large, or the delay too long beside its fastest oscillation",
            delayed.count, delayed.longest, LIMIT_GENERATOR);
    return spectrum;
}

/* How many of the first entries make up `wanted` roots, or lie right of `real_part` if that is fewer. */
static int leading(Spectrum spectrum, int wanted, double real_part, int *roots) {
    int count = 0;
    for (*roots = 0; count < spectrum.count && *roots < wanted && creal(spectrum.roots[count]) >= real_part; count++)
        *roots += cimag(spectrum.roots[count]) > 0 ? 2 : 1;
    return count;
}

Spectrum spectrum_rightmost(const Field *field, int wanted) {
    enum { BASE_DEGREE = 40, DEGREE_FOR_EACH = 8, CHEAP_ROWS = 300, MOST_ROUNDS = 40 };
    const Delayed delayed = find_delayed(field);
    const double unit = 1 / delayed.longest;
    Spectrum spectrum = spectrum_near_axis(field);
    const int most_rows = LARGER(
        SMALLER(field->size + delayed.count * (BASE_DEGREE + DEGREE_FOR_EACH * wanted), LIMIT_GENERATOR), CHEAP_ROWS);
    int roots = 0;
    double complete = delayed.longest * field_fastest_rate(field) < INSTANT ? -INFINITY : -NEAR_AXIS * unit;
    for (int round = 0;
         leading(spectrum, wanted, complete, &roots), roots < wanted && isfinite(complete) && round < MOST_ROUNDS;
         round++) {
        /* Go as far left as the roots seen so far suggest, but the frequencies grow exponentially. */
        const int seen = leading(spectrum, wanted, -INFINITY, &roots);
        const double next =
            fmax(roots >= wanted ? creal(spectrum.roots[seen - 1]) - SMALL_ROOT * unit : -INFINITY, complete - unit);
        if (!collocate(field, &delayed, next, most_rows, &spectrum))
            break;
        complete = next;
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
