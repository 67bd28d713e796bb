/* The perturbation is collocated on the orbit's own mesh (Engelborghs, Luzyanina, in 't Hout and Roose, SIAM J. Sci.
 * Comput. 22, 2001). The map is never formed: each use of it is one solve forwards in time. */
#include "analysis/cycles/floquet.h"

#include "numerics/krylov.h"

#define LEAST_LISTED 1e-5 /* smaller multipliers are lost in the error */
#define NEAR_TRIVIAL 1e-2
#define ROUNDING 1e-14   /* of the largest multiplier */
#define LONGEST_PAST 5e5 /* numbers */

/* For each number of a step, and of a product of two vectors; the eigenvalues cost as products of a longer vector. */
#define WORK_OF_STEP 1.5e-7
#define WORK_OF_PRODUCT 1e-9
enum { DENSE_COST = 30, STEPS_IN_VAIN = 600 };

enum { LISTED_WITHIN = 6 };

typedef struct {
    const Orbit *orbit;
    int past, present; /* numbers */
    Split split;
    SparseFactors *causal;
    double *line; /* the past, and then the period */
} Monodromy;

static void advance(const Monodromy *map, const double *past) {
    double *present = map->line + map->past;
    COPY(map->line, past, map->past);
    sparse_multiply(&map->split.rest, past, present);
    for (int row = 0; row < map->present; row++)
        present[row] = -present[row];
    sparse_solve(map->causal, present);
}

static void apply(void *context, const double *past, double *image) {
    const Monodromy *map = context;
    advance(map, past);
    COPY(image, map->line + map->present, map->past);
}

static bool monodromy_new(const Flow *flow, const Orbit *orbit, const Linearisation *linear, Monodromy *map) {
    Job *job = flow->job;
    double earliest = 0; /* interval */
    for (int i = 0; i < orbit_nodes(orbit) * flow->field->taps.delay_count; i++)
        earliest = fmin(earliest, (double)linear->places[i].turns * orbit->intervals + linear->places[i].interval);
    if (-earliest * RADAU_DEGREE * orbit->size > LONGEST_PAST)
        return false;
    const int past_nodes = 1 - (int)earliest * RADAU_DEGREE;
    *map = (Monodromy){.orbit = orbit, .past = past_nodes * orbit->size, .present = orbit_nodes(orbit) * orbit->size};
    map->line = NEW(job, double, map->past + map->present);
    map->split = linearisation_split(flow, linear, orbit, past_nodes, 1);
    map->causal = sparse_factor(job, &map->split.causal);
    return map->causal != NULL;
}

/* An autonomous orbit has a multiplier of 1, and each conserved quantity adds another. */
static int trivial_count(const Flow *flow) {
    return !flow->drive + conserved_count(flow->model);
}

static Eigenpairs eigenpairs_of(const Flow *flow, Monodromy *map, int steps) {
    const Eigenpairs pairs =
        krylov_dominant(flow->job, &(Operator){apply, map, map->past}, LISTED_WITHIN + trivial_count(flow), steps);
    const double taken = pairs.count > 0 ? pairs.steps : STEPS_IN_VAIN;
    flow->effort->work -=
        taken * (WORK_OF_STEP * map->present + WORK_OF_PRODUCT * taken * (map->past + DENSE_COST * taken));
    return pairs;
}

static int nearest_to(const Complex *values, int count, Complex wanted) {
    int nearest = 0;
    for (int i = 1; i < count; i++)
        nearest = cabs(values[i] - wanted) < cabs(values[nearest] - wanted) ? i : nearest;
    return nearest;
}

/* Their distance from 1 is the gauge of the error. But multipliers that meet, as at a fold, are split by the root of
 * the error. Their sum is not, so it gives the one that is left. */
static void remove_trivial(const Flow *flow, Multipliers *list) {
    Complex shift = 0, product = 1;
    for (int removed = 0; removed < trivial_count(flow) && list->count > 0; removed++) {
        const int nearest = nearest_to(list->values, list->count, 1);
        shift += list->values[nearest] - 1;
        product *= list->values[nearest] - 1;
        COPY(list->values + nearest, list->values + nearest + 1, --list->count - nearest);
    }
    Complex *next = &list->values[nearest_to(list->values, list->count, 1)];
    if (trivial_count(flow) > 0 && list->count > 0 && cabs(*next - 1) < NEAR_TRIVIAL &&
        fabs(cimag(*next + shift)) < ROUNDING) {
        list->error = fmax(list->error, cabs(product * (*next - 1)) / NEAR_TRIVIAL);
        *next = creal(*next + shift);
    } else if (trivial_count(flow) > 0) {
        list->error = fmax(list->error, fmax(cabs(shift), cabs(product)));
    }
}

/* Of the sum of the eigenfunctions, in which each counts as much as its multiplier, up to 1. */
static double mode_errors(const Flow *flow, const Monodromy *map, Eigenpairs pairs, double *errors) {
    const Orbit *orbit = map->orbit;
    double *past = NEW(flow->job, double, map->past), size = 1, largest = 0;
    for (int pair = 0; pair < pairs.count; pair++) {
        const Complex *vector = &AT(pairs.vectors, map->past, 0, pair);
        const double modulus = cabs(pairs.values[pair]);
        double peak = 0;
        for (int i = 0; i < map->past; i++)
            peak = LARGER(peak, fabs(creal(vector[i])));
        for (int i = 0; i < map->past; i++)
            past[i] += creal(vector[i]) / peak * (modulus < 1 ? modulus : 1 / modulus);
    }
    advance(map, past);
    for (int i = 0; i < map->past + map->present; i++)
        size = fmax(size, fabs(map->line[i]));
    for (int interval = 0; interval < orbit->intervals; interval++)
        for (int variable = 0; variable < orbit->size; variable++) {
            double values[RADAU_NODES];
            for (int point = 0; point < RADAU_NODES; point++)
                values[point] = map->line[map->past + (interval * RADAU_DEGREE + point - 1) * orbit->size + variable];
            errors[interval] = fmax(errors[interval], radau_error(orbit->radau, values) / size);
            largest = fmax(largest, errors[interval]);
        }
    return largest;
}

void floquet_multipliers(const Flow *flow, const Orbit *orbit, const Linearisation *linear, Multipliers *out,
                         double *errors) {
    const Block *mark = job_mark(flow->job);
    Monodromy map;
    const Eigenpairs pairs =
        monodromy_new(flow, orbit, linear, &map) ? eigenpairs_of(flow, &map, out->steps) : (Eigenpairs){0};
    *out = (Multipliers){job_grow(flow->job, out->values, (size_t)pairs.count, sizeof(Complex)), pairs.count, 0,
                         INFINITY, pairs.steps};
    if (pairs.count > 0) {
        COPY(out->values, pairs.values, pairs.count);
        const double resolution = mode_errors(flow, &map, pairs, errors);
        out->error = fmax(flow->drive ? resolution : 0, ROUNDING * cabs(pairs.values[0]));
        remove_trivial(flow, out);
    }
    while (out->count > 1 && cabs(out->values[out->count - 1]) < fmin(LEAST_LISTED, cabs(out->values[0])))
        out->count--;
    for (int i = 0; i < out->count; i++)
        out->unstable += cabs(out->values[i]) > 1 + ON_CIRCLE;
    out->unstable = out->error < USABLE_MULTIPLIERS ? out->unstable : -1;
    job_release(flow->job, mark);
}

bool floquet_mode(const Flow *flow, const Orbit *orbit, Complex wanted, FloquetMode *out) {
    *out = (FloquetMode){0, orbit_zero_like(orbit), orbit_zero_like(orbit)};
    const Block *mark = job_mark(flow->job);
    Linearisation linear;
    Monodromy map;
    const bool ready =
        orbit_linearise(flow, orbit, flow_units(flow, orbit), &linear) && monodromy_new(flow, orbit, &linear, &map);
    const Eigenpairs pairs = ready ? eigenpairs_of(flow, &map, 0) : (Eigenpairs){0};
    const int pair = nearest_to(pairs.values, pairs.count, wanted);
    for (int imaginary = 0; imaginary < 2 && pairs.count > 0; imaginary++) {
        double *past = NEW(flow->job, double, map.past);
        for (int i = 0; i < map.past; i++)
            past[i] =
                imaginary ? cimag(AT(pairs.vectors, map.past, i, pair)) : creal(AT(pairs.vectors, map.past, i, pair));
        advance(&map, past);
        out->multiplier = pairs.values[pair];
        for (int i = 0; i < map.present; i++) {
            const Complex value = (imaginary ? I : 1) * map.line[map.past + i] *
                                  linear.units.variables[i % orbit->size] *
                                  cpow(out->multiplier, -orbit_phase(orbit, i / orbit->size));
            out->real.values[i] += creal(value);
            out->imaginary.values[i] += cimag(value);
        }
    }
    job_release(flow->job, mark);
    return pairs.count > 0;
}

Complex floquet_mode_at(const FloquetMode *mode, double phase, int variable) {
    const OrbitPlace place = orbit_place(&mode->real, phase);
    return cpow(mode->multiplier, phase) *
           (orbit_value(&mode->real, &place, variable) + I * orbit_value(&mode->imaginary, &place, variable));
}
