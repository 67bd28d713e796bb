/* Roots by the argument principle (Delves and Lyness, Math. Comp. 21, 1967). The turning of det D round a box
 * counts the roots in it. Newton's method finds most of them from the last spectrum's; a box that still lacks some is
 * halved until it finds them from their centre of mass. The answer stands only if it matches the count. */
#include "analysis/spectrum/finders.h"
#include "base/limits.h"

/* A step along an edge is sound if the slope of log det changes by less than the first over it, which a root nearby
 * would not allow, and if the slopes foretell the change of log det to the second. */
#define SLOPE_CHANGE 1.5
#define FORETOLD 0.3
#define LONGEST_TURN 2.0   /* radians, of any exp(-z tau) in one step */
#define FADED_DELAY 20     /* Re z tau, from which that exponential no longer matters */
#define DIFFERENCE 1e-6    /* of a step, for a slope */
#define SHORTEST_STEP 1e-9 /* of the small scale: there is a root on the edge */
#define MARGIN 1.1         /* of the box, over the bounds */
/* In units of 1 / the longest delay: how much further left the box reaches, so that a root is seen on its way to the
 * axis; the most that it may be high; and a height for each variable up to which the rough bound will do. */
#define EXTRA_DEPTH 0.3
#define HIGHEST_BOX 2e5
#define ROUGH_HEIGHT 30
/* Edges keep off the axes, where roots tend to lie. */
#define BELOW_AXIS 0.0137
#define CUT 0.4817

enum { DEEPEST_CUT = 80 };

typedef struct {
    double left, right, bottom, top;
} Box;

typedef struct {
    const Field *field;
    Factors factors;
    double small;      /* a root nearer to zero is judged against this */
    double resolution; /* relative: closer roots are one multiple root */
    Spectrum found;
} Finder;

typedef struct {
    Complex z, log, slope;
} Reading;

/* The number of roots in a box, and their sum. */
typedef struct {
    double count;
    Complex sum;
} Census;

static Complex log_determinant(Finder *finder, Complex z) {
    characteristic_matrix(finder->field, z, finder->factors.matrix);
    factors_compute(&finder->factors);
    return factors_log_determinant(&finder->factors);
}

static Complex unwound(Complex logarithm) {
    return creal(logarithm) + I * remainder(cimag(logarithm), 2 * M_PI);
}

static Reading read_at(Finder *finder, Complex z, double step) {
    const Complex here = log_determinant(finder, z), beside = z + DIFFERENCE * fmin(step, cabs(z) + finder->small);
    return (Reading){z, here, unwound(log_determinant(finder, beside) - here) / (beside - z)};
}

static double longest_step(const Field *field, Complex z, Complex heading) {
    double longest = INFINITY;
    for (int i = 0; i < field->taps.delay_count && cimag(heading) != 0; i++)
        if (creal(z) * field->delays[i] < FADED_DELAY && field->delays[i] > 0)
            longest = fmin(longest, LONGEST_TURN / field->delays[i]);
    return longest;
}

/* Moves `at` along an edge, and adds that edge's part of the integrals. */
static bool walk(Finder *finder, Reading *at, Complex to, double *step, Census *census) {
    const Complex heading = (to - at->z) / cabs(to - at->z);
    while (at->z != to) {
        *step = fmin(*step, longest_step(finder->field, at->z, heading));
        const Reading next = read_at(finder, *step < cabs(to - at->z) ? at->z + *step * heading : to, *step);
        const Complex move = next.z - at->z, foretold = move * (at->slope + next.slope) / 2;
        const Complex surprise = unwound(next.log - at->log - foretold);
        const double bend = cabs(move * (next.slope - at->slope)) / SLOPE_CHANGE;
        if (bend < 1 && cabs(surprise) < FORETOLD) {
            census->count += cimag(foretold + surprise) / (2 * M_PI);
            census->sum +=
                ((foretold + surprise) * (at->z + next.z) / 2 + move * move * (next.slope - at->slope) / 12) /
                (2 * M_PI * I);
            *at = next;
            *step *= bend < 0.25 ? 2 : 1; /* it goes as the square of the step */
        } else if ((*step = cabs(move) / 2) < SHORTEST_STEP * (finder->small + cabs(at->z))) {
            return false;
        }
    }
    return true;
}

static bool take_census(Finder *finder, Box box, Census *census) {
    const Complex corners[] = {box.right + I * box.bottom, box.right + I * box.top, box.left + I * box.top,
                               box.left + I * box.bottom};
    double step = fmin(box.right - box.left, box.top - box.bottom) / 4;
    Reading at = read_at(finder, corners[3], step);
    *census = (Census){0, 0};
    for (int i = 0; i < COUNT_OF(corners); i++)
        if (!walk(finder, &at, corners[i], &step, census))
            return false;
    census->count = nearbyint(census->count);
    return true;
}

static bool box_holds(Box box, Complex z) {
    return creal(z) > box.left && creal(z) < box.right && cimag(z) > box.bottom && cimag(z) < box.top;
}

static Census still_missing(const Finder *finder, Box box, Census census) {
    for (const Complex *root = finder->found.roots; root < finder->found.roots + finder->found.count; root++)
        for (int lower = 0; lower <= (cimag(*root) > 0); lower++)
            if (box_holds(box, lower ? conj(*root) : *root)) {
                census.count--;
                census.sum -= lower ? conj(*root) : *root;
            }
    return census;
}

/* Returns whether the guess led to a root that is new. At a root of multiplicity m, |det| grows as the m-th power. */
static bool try_guess(Finder *finder, Complex root) {
    if (!root_polish(finder->field, &root))
        return false;
    const double scale = cabs(root) + finder->small, near = finder->resolution * scale;
    root = root_tidy(root, scale);
    for (int i = 0; i < finder->found.count; i++)
        if (cabs(finder->found.roots[i] - root) < near)
            return false;
    const double growth = creal(log_determinant(finder, root + 2 * near) - log_determinant(finder, root + near));
    const int multiplicity = (int)fmin(fmax(nearbyint(growth / M_LN2), 1), finder->field->size + 2);
    for (int copy = 0; copy < multiplicity; copy++)
        *APPEND(finder->field->job, finder->found.roots, finder->found.count) = root;
    return true;
}

static bool complete(Finder *finder, Box box, Census census, int cuts) {
    Census missing = still_missing(finder, box, census);
    while (missing.count > 0 && box_holds(box, missing.sum / missing.count) &&
           try_guess(finder, missing.sum / missing.count))
        missing = still_missing(finder, box, census);
    if (missing.count <= 0 || cuts == DEEPEST_CUT)
        return missing.count == 0;
    Box first = box, second = box;
    if (box.right - box.left > box.top - box.bottom)
        first.left = second.right = box.left + CUT * (box.right - box.left);
    else
        first.bottom = second.top = box.bottom + CUT * (box.top - box.bottom);
    Census part;
    return take_census(finder, first, &part) && complete(finder, first, part, cuts + 1) &&
           complete(finder, second, (Census){census.count - part.count, census.sum - part.sum}, cuts + 1);
}

bool roots_by_contour(const Field *field, const Delayed *delayed, double real_part, Spectrum *spectrum) {
    /* If an edge meets a root, or a cluster is miscounted, the next attempt differs in both. */
    static const struct { double stretch, resolution; } attempts[] = {{1, 1e-6}, {1.0731, 1e-4}, {1.1913, 1e-8}};
    Job *job = field->job;
    const double rate = field->neutral_count > 0 ? frequency_bound(field, 0) : field_fastest_rate(field),
                 unit = 1 / delayed->longest;
    for (int attempt = 0; attempt < COUNT_OF(attempts); attempt++) {
        const double stretch = attempts[attempt].stretch;
        const double deepest = fmax(real_part - stretch * EXTRA_DEPTH * unit, delayed->floor / stretch);
        /* No root to the right of that is larger than this, which matters where the delay is short. */
        const double largest = field->neutral_count > 0 ? frequency_bound(field, deepest) : rate * exp(-deepest / unit);
        const double left = fmax(deepest, -MARGIN * stretch * largest);
        double height = frequency_bound(field, left);
        if (height > ROUGH_HEIGHT * field->size * unit)
            height = highest_frequency(field, delayed, left);
        if (!(height < HIGHEST_BOX * unit))
            return false;
        const double least = fmin(rate, unit);
        const Box box = {left, MARGIN * stretch * rate, -BELOW_AXIS * stretch * least,
                         stretch * (MARGIN * height + least / 2)};
        Finder finder = {field,
                         factors_new(job, field->size),
                         SMALL_ROOT * least,
                         attempts[attempt].resolution,
                         {job_grow(job, NULL, 0, sizeof(Complex)), 0, 0}};
        Census census;
        if (!take_census(&finder, box, &census))
            continue;
        if (2 * census.count > LIMIT_ROOTS)
            return false;
        for (int i = 0; i < field->known_root_count; i++)
            if (i == 0 || field->known_roots[i] != field->known_roots[i - 1])
                try_guess(&finder, field->known_roots[i]);
        if (complete(&finder, box, census, 0) && still_missing(&finder, box, census).count == 0) {
            *spectrum = finder.found;
            return true;
        }
    }
    return false;
}
