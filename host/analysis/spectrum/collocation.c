/* Roots as eigenvalues of the generator, collocated at Chebyshev points over the longest
 * delay (Breda, Maset and Vermiglio, SIAM J. Sci. Comput. 27, 2005), and then polished.
 * Only the delayed variables need the points behind the present. */
#include "analysis/spectrum/finders.h"
#include "numerics/chebyshev.h"

/* Roots are in units of 1 / the longest delay. */
/* Chebyshev points resolve exp(i omega s) with omega/2 of them. This leaves a margin, and an estimate
 * is trusted up to about the frequency that it gives. */
#define POINTS_PER_FREQUENCY 0.65
#define TRUSTED_FREQUENCY(degree) (1.6 * (degree)-8)
/* Further left, exp(z s) spans too many digits: so the problem is shifted, and estimates are dropped. */
#define SHIFT_BELOW (-3)
#define TRUSTED_REAL_PART (-5)
/* Relative to a root. */
#define MOVED 1e-4
#define SAME_ROOT 1e-6

static bool tap_acts(const Field *field, int tap) {
    for (int row = 0; row < field->size; row++)
        if (field_partial(field, row, field->size + tap) != 0)
            return true;
    return false;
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
            root = root_tidy(root, scale);
            bool wanted = moved == (pass == 1);
            for (int j = 0; j < spectrum->count && moved; j++)
                wanted &= cabs(spectrum->roots[j] - root) > SAME_ROOT * scale;
            const int copies = !wanted ? 0 : !moved && cimag(root) == 0 && cimag(estimates[i]) != 0 ? 2 : 1;
            for (int copy = 0; copy < copies; copy++)
                spectrum->roots[spectrum->count++] = root;
        }
}

bool roots_by_collocation(const Field *field, const Delayed *delayed, double real_part, int most_rows,
                          Spectrum *spectrum) {
    Job *job = field->job;
    const double longest = delayed->longest, rate = field_fastest_rate(field);
    const bool instant = longest * rate < INSTANT;
    if (field->size + (instant ? 0 : delayed->count * SPARE_POINTS) > most_rows)
        return false;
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
    return true;
}
