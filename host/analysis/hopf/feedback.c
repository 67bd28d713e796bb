/* Stability for every value of one delay. With D(z) = D0(z) - A exp(-z tau), a root i omega at some tau
 * needs D0(i omega)^-1 A to have an eigenvalue of modulus 1. */
#include "analysis/hopf/hopf.h"
#include "analysis/spectrum/bounds.h"

#include <math.h>

#define SINGULAR_GAIN 1e15
#define GOLDEN_INSET 0.381966 /* 2 less the golden ratio */
#define ABOVE_ROUNDING (1 + 1e-12)

/* Each frequency costs the cube of the size, so a large model gets a coarser grid. */
enum { FINE_GRID = 3000, COARSE_GRID = 200, LARGEST_FOR_FINE_GRID = 12, GOLDEN_STEPS = 40 };

int lone_delay(const Field *field) {
    const Graph *graph = field->system->graph;
    if (field->conservation ||
        field->system->features.neutral.at) /* the first: the delay may move the equilibrium, and D is singular at 0 */
        return NONE;
    for (int i = 0; i < field->size; i++) {
        const Tape tape = graph_tape(graph, &field->roots[0][i], 1, node_is_past);
        for (int j = 0; j < tape.count; j++)
            if (graph->nodes[tape.ids[j]].op == OP_VARIED)
                return NONE;
    }
    int found = NONE;
    for (int i = 0; i < field->taps.delay_count; i++)
        if (graph_uses(graph, field->taps.delays[i], USES_VARIED)) {
            if (found != NONE)
                return NONE;
            found = i;
        }
    return found;
}

/* A bound on the spectral radius that costs no eigenvalues. */
static double radius_bound(Job *job, const Complex *matrix, int size) {
    double *sizes = NEW(job, double, size *size);
    for (int i = 0; i < size * size; i++)
        sizes[i] = cabs(matrix[i]);
    return perron_bound(sizes, size, NEW(job, double, 2 * size));
}

/* For a large model, a value that is surely below `peak` may be given too high. */
static double feedback_at(const Field *field, int delay, double omega, double peak) {
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int size = field->size;
    Factors factors = factors_new(job, size);
    Complex *loop = NEW(job, Complex, size * size);
    characteristic_matrix(field, I * omega, factors.matrix);
    for (int tap = 0; tap < field->taps.tap_count; tap++)
        for (int row = 0; row < size && field->taps.delay_of_tap[tap] == delay; row++) {
            const int column = field_tap_variable(field, tap);
            AT(loop, size, row, column) = field_partial(field, row, size + tap);
            AT(factors.matrix, size, row, column) +=
                AT(loop, size, row, column) * cexp(-I * omega * field->delays[delay]);
        }
    factors_compute(&factors);
    factors_solve(&factors, false, loop, size);
    const double bound = size > LARGEST_FOR_FINE_GRID ? radius_bound(job, loop, size) : INFINITY;
    const double radius = bound < peak ? bound : spectral_radius(job, loop, size);
    job_release(job, mark);
    return radius < SINGULAR_GAIN ? radius : INFINITY; /* D0 is singular there */
}

/* Golden-section search in [low, high]. */
static double refine_peak(const Field *field, int delay, double low, double high, double peak) {
    for (int iteration = 0; iteration < GOLDEN_STEPS; iteration++) {
        const double inset = GOLDEN_INSET * (high - low);
        if (feedback_at(field, delay, low + inset, peak) < feedback_at(field, delay, high - inset, peak))
            low += inset;
        else
            high -= inset;
    }
    return (low + high) / 2;
}

/* Over a grid that is dense near 0 and ends where no root can lie. Each local maximum is refined. */
double feedback_peak(const Field *field, int delay, double *omega) {
    const int count = field->size > LARGEST_FOR_FINE_GRID ? COARSE_GRID : FINE_GRID;
    const double bound = frequency_bound(field, 0);
    double peak = feedback_at(field, delay, *omega = 0, 0), before = 0, here = peak;
    for (int i = 1; i <= count + 1 && bound > 0; i++) {
        const double after =
            i <= count ? feedback_at(field, delay, bound * pow((double)i / count, 3), fmax(peak, here)) : 0;
        if (here > before * ABOVE_ROUNDING && here >= after) {
            const double place = refine_peak(field, delay, bound * pow(fmax(i - 2, 0) / count, 3),
                                             bound * pow((double)i / count, 3), peak);
            const double height = feedback_at(field, delay, place, peak);
            if (height > peak * ABOVE_ROUNDING) {
                peak = height;
                *omega = place;
            }
        }
        before = here;
        here = after;
    }
    return peak;
}
