/* The matrix is that of an initial value problem, but for the entries that close the period. Factors of the whole fill
 * in, since a delay joins distant parts of the mesh. So GMRES solves it, with the initial value problem as its
 * preconditioner. What is left is nearly the identity: the number of steps does not depend on the mesh, and the time is
 * in proportion to it. Along a very unstable orbit that problem loses all accuracy, so it is started afresh in
 * several pieces, as in multiple shooting. The last resort is to factor the whole matrix. */
#include "analysis/cycles/newton.h"

#include "analysis/cycles/mesh.h"
#include "analysis/equilibria/equilibrium.h"
#include "numerics/krylov.h"

/* Changes, in Units: it has converged; rounding may stop it; the most that each kind of guess allows. */
#define CONVERGED 1e-9
#define STALLED_BELOW 1e-7
#define FARTHEST_FROM_CLOSE 0.3
#define SHORT_STEP 0.05
#define ZERO_VARIABLE 1e-14

/* The fall of the residual in a linear solve: of a change, which the next one corrects, and of a tangent. */
#define CHANGE_TOLERANCE 1e-7
#define TANGENT_TOLERANCE 1e-11
#define RESIDUAL_SLACK 1e3 /* for rounding, which GMRES's own measure of the residual does not see */

#define WORK_OF_UNKNOWN 3e-6 /* in one iteration */

#define PARAMETER_NUDGE 1e-5 /* relative: about the cube root of rounding */
#define SMALL_PARAMETER 1e-3 /* of its range */

enum { MOST_KRYLOV_STEPS = 200, MORE_PIECES = 4, MOST_PIECES = 16, WHOLE_MATRIX = MORE_PIECES * MOST_PIECES };
static const int most_iterations[] = {[GUESS_CLOSE] = 8, [GUESS_ROUGH] = 14, [GUESS_POOR] = 50};

typedef struct {
    const Flow *flow;
    const Orbit *orbit;
    Linearisation *linear;
    const Orbit *conditions, *excess_slopes; /* the rows of the extras */
    const double *excess;
    int pieces; /* or WHOLE_MATRIX */
    Split split;
    SparseFactors *factors; /* of the causal part, or of the whole */
    double *room;
} LinearSystem;

static void apply_preconditioned(void *context, const double *vector, double *image) {
    const LinearSystem *system = context;
    COPY(system->room, vector, system->split.rest.rows);
    sparse_solve(system->factors, system->room);
    sparse_multiply(&system->split.rest, system->room, image);
    for (int i = 0; i < system->split.rest.rows; i++)
        image[i] += vector[i];
}

static bool solve_by_krylov(LinearSystem *system, const double *target, double tolerance, double *solution) {
    const int size = system->split.rest.rows;
    COPY(solution, target, size);
    if (!krylov_solve(system->flow->job, &(Operator){apply_preconditioned, system, size}, solution, tolerance,
                      MOST_KRYLOV_STEPS))
        return false;
    sparse_solve(system->factors, solution);
    sparse_multiply(&system->split.causal, solution, system->room);
    sparse_multiply(&system->split.rest, solution, system->room + size);
    double missed = 0, whole = 0;
    for (int i = 0; i < size; i++) {
        missed += pow(system->room[i] + system->room[size + i] - target[i], 2);
        whole += pow(target[i], 2);
    }
    return sqrt(missed) <= RESIDUAL_SLACK * tolerance * sqrt(whole);
}

/* The mean over the orbit of what each conserved quantity would be if the state stood still, less its total. Over a
 * whole period that equals the quantity itself. `slopes` are by quantity, and may be NULL. */
static void conserved_excess(const Flow *flow, const Orbit *orbit, double *excess, Orbit *slopes) {
    Field *field = flow->model;
    const int size = flow->size;
    double *state = NEW(flow->job, double, size), *matrix = NEW(flow->job, double, size *size);
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        for (int i = 0; i < size; i++)
            state[i] = flow_to_model(flow, i, orbit_node(orbit, node)[i]);
        equilibrium_move(field, state, orbit_parameters(orbit));
        if (slopes && field_differentiate(field))
            conservation_jacobian(field, matrix, size);
        for (int quantity = 0; quantity < conserved_count(field); quantity++) {
            const int pivot = field->conservation->pivots[quantity];
            excess[quantity] += orbit_weight(orbit, node) * field->rates[pivot];
            for (int i = 0; i < size && slopes; i++)
                orbit_node(&slopes[quantity], node)[i] = orbit_weight(orbit, node) * AT(matrix, size, pivot, i) *
                                                         flow_stretch(flow, i, orbit_node(orbit, node)[i]);
        }
    }
}

/* The period of a forcing, its switches and the conserved totals follow the parameters in ways that are known as
 * numbers, not as expressions. So these derivatives are differences: central ones, where both sides are defined. */
static void differentiate_by_parameter(const Flow *flow, const Orbit *orbit, int parameter, const double *excess,
                                       Linearisation *linear, Orbit *excess_slopes) {
    const Block *mark = job_mark(flow->job);
    const int rows = orbit_nodes(orbit) * orbit->size, conserved = conserved_count(flow->model),
              extra = EXTRA_PARAMETERS + parameter;
    const double nudge =
        PARAMETER_NUDGE * (fabs(orbit_parameters(orbit)[parameter]) + SMALL_PARAMETER * flow_width(flow, parameter));
    double *sides[2], stride = 0;
    for (int side = 0; side < 2; side++) {
        Orbit moved = orbit_clone(orbit);
        orbit_parameters(&moved)[parameter] += side ? nudge : -nudge;
        sides[side] = NEW(flow->job, double, rows + conserved);
        if (mesh_follow_drive(flow, &moved) && orbit_residuals(flow, &moved, linear->units, sides[side])) {
            stride += nudge;
            if (conserved > 0)
                conserved_excess(flow, &moved, sides[side] + rows, NULL);
        } else {
            COPY(sides[side], linear->residuals, rows);
            COPY(sides[side] + rows, excess, conserved);
        }
    }
    for (int row = 0; row < rows && flow->drive; row++)
        AT(linear->by_extras, orbit->extra_count, extra, row) =
            (sides[1][row] - sides[0][row]) / stride * linear->units.extras[extra];
    for (int i = 0; i < conserved; i++)
        orbit_extras(&excess_slopes[i])[extra] = (sides[1][rows + i] - sides[0][rows + i]) / stride;
    job_release(flow->job, mark);
}

/* A row whose derivatives are `slopes`, scaled to length 1. Its causal part is that of the identity. Returns the
 * factor. */
static double add_dense_row(Split *split, Units units, const Orbit *slopes) {
    Sparse *matrix = &split->rest;
    const int rows = orbit_length(slopes) - slopes->extra_count, first = matrix->count;
    double length = 0;
    for (int i = 0; i < orbit_length(slopes); i++) {
        const double entry =
            slopes->values[i] * (i < rows ? units.variables[i % slopes->size] : units.extras[i - rows]);
        length += entry * entry;
        if (entry != 0)
            sparse_add(matrix, i, entry);
    }
    for (int entry = first; entry < matrix->count; entry++)
        matrix->values[entry] /= sqrt(length);
    sparse_add(matrix, matrix->rows, -1);
    sparse_add(&split->causal, matrix->rows, 1);
    sparse_end_row(matrix);
    sparse_end_row(&split->causal);
    return 1 / sqrt(length);
}

/* The derivatives of the product with a direction. */
static Orbit product_slopes(Units units, const Orbit *direction) {
    Orbit slopes = orbit_clone(direction);
    for (int node = 0; node < orbit_nodes(&slopes); node++)
        for (int i = 0; i < slopes.size; i++)
            orbit_node(&slopes, node)[i] *= orbit_weight(&slopes, node) / pow(units.variables[i], 2) / slopes.size;
    for (int i = 0; i < slopes.extra_count; i++)
        orbit_extras(&slopes)[i] /= pow(units.extras[i], 2);
    return slopes;
}

/* The linear conditions that every change meets: one for the period's column, and one for each parameter's. An
 * autonomous orbit does not slide along itself; a forced one has its period from the forcing. */
static Orbit *conditions_of(const Flow *flow, const Orbit *orbit, const Orbit *tangents, Units units) {
    Orbit *conditions = NEW(flow->job, Orbit, EXTRA_PARAMETERS + flow->parameter_count);
    for (int extra = 0; extra < EXTRA_PARAMETERS + flow->parameter_count; extra++) {
        const int parameter = extra - EXTRA_PARAMETERS;
        Orbit direction = orbit_zero_like(orbit);
        if (extra == EXTRA_PERIOD && !flow->drive)
            for (int i = 0; i < orbit_nodes(orbit) * orbit->size; i++)
                direction.values[i] = orbit_slope_at_node(orbit, i / orbit->size, i % orbit->size);
        else if (extra != EXTRA_PERIOD && (flow->moving == ALL_PARAMETERS || flow->moving == parameter))
            orbit_copy(&direction, &tangents[flow->moving == ALL_PARAMETERS ? parameter : 0]);
        else
            orbit_extras(&direction)[extra] = 1;
        conditions[extra] = product_slopes(units, &direction);
    }
    return conditions;
}

static void assemble(LinearSystem *system) {
    const Flow *flow = system->flow;
    Linearisation *linear = system->linear;
    const int conserved = conserved_count(flow->model);
    system->split = linearisation_split(flow, linear, system->orbit, 0, system->pieces);
    for (int extra = 0; extra < system->orbit->extra_count - conserved; extra++)
        add_dense_row(&system->split, linear->units, &system->conditions[extra]);
    for (int i = 0; i < conserved; i++)
        linear->residuals[orbit_length(system->orbit) - conserved + i] =
            system->excess[i] * add_dense_row(&system->split, linear->units, &system->excess_slopes[i]);
    const Sparse factored = system->pieces == WHOLE_MATRIX
                                ? sparse_sum(flow->job, &system->split.causal, &system->split.rest)
                                : system->split.causal;
    system->factors = sparse_factor(flow->job, &factored);
}

static LinearSystem system_at(const Flow *flow, const Orbit *orbit, const Orbit *conditions, Linearisation *linear,
                              int pieces) {
    Job *job = flow->job;
    const int conserved = conserved_count(flow->model);
    double *excess = NEW(job, double, conserved);
    Orbit *excess_slopes = NEW(job, Orbit, conserved);
    for (int i = 0; i < conserved; i++)
        excess_slopes[i] = orbit_zero_like(orbit);
    if (conserved > 0)
        conserved_excess(flow, orbit, excess, excess_slopes);
    for (int parameter = 0; parameter < flow->parameter_count && (flow->drive || conserved > 0); parameter++)
        if (flow->moving == ALL_PARAMETERS || flow->moving == parameter)
            differentiate_by_parameter(flow, orbit, parameter, excess, linear, excess_slopes);
    LinearSystem system = {flow,          orbit,  linear, conditions,
                           excess_slopes, excess, pieces, .room = NEW(job, double, 2 * orbit_length(orbit))};
    assemble(&system);
    return system;
}

/* The solution is in the orbit's own units. Returns its largest entry in Units, or NaN. */
static double solve(LinearSystem *system, const double *target, double tolerance, Orbit *solution) {
    const int size = orbit_length(solution), rows = size - solution->extra_count;
    while (system->pieces < WHOLE_MATRIX &&
           !(system->factors && solve_by_krylov(system, target, tolerance, solution->values))) {
        system->pieces *= MORE_PIECES;
        assemble(system);
    }
    if (!system->factors)
        return NAN;
    if (system->pieces == WHOLE_MATRIX) {
        COPY(solution->values, target, size);
        sparse_solve(system->factors, solution->values);
    }
    const Units units = system->linear->units;
    double largest = 0, sum = 0;
    for (int i = 0; i < size; i++) {
        largest = LARGER(largest, fabs(solution->values[i]));
        sum += solution->values[i];
        solution->values[i] *= i < rows ? units.variables[i % solution->size] : units.extras[i - rows];
    }
    return isfinite(sum) ? largest : NAN;
}

static bool find_tangents(LinearSystem *system, Orbit *tangents) {
    const Orbit *orbit = system->orbit;
    const Flow *flow = system->flow;
    for (int i = 0; i < flow_freedom(flow); i++) {
        Orbit target = orbit_zero_like(orbit);
        orbit_parameters(&target)[flow->moving == ALL_PARAMETERS ? i : flow->moving] = 1;
        orbit_copy(&tangents[i], orbit); /* for its mesh, which may have followed the forcing */
        if (!(solve(system, target.values, TANGENT_TOLERANCE, &tangents[i]) > 0))
            return false;
        units_normalise(system->linear->units, &tangents[i]);
    }
    return true;
}

static void clear_rounding(const Flow *flow, Orbit *orbit) {
    for (int i = 0; i < orbit->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        for (int node = 0; node < orbit_nodes(orbit) && fmax(-span.low, span.high) < ZERO_VARIABLE * flow->scales[i];
             node++)
            orbit_node(orbit, node)[i] = 0;
    }
}

bool orbit_correct(const Flow *flow, Orbit *orbit, Orbit *tangents, Guess guess, Linearisation *linear) {
    Job *job = flow->job;
    if (!mesh_follow_drive(flow, orbit))
        return false;
    const Orbit *conditions = conditions_of(flow, orbit, tangents, flow_units(flow, orbit));
    Orbit change = orbit_zero_like(orbit);
    double last = INFINITY;
    int pieces = 1;
    for (int iteration = 0; iteration < most_iterations[guess]; iteration++) {
        job_progress(job, 0);
        flow->effort->work -= WORK_OF_UNKNOWN * orbit_length(orbit) * pieces * (1 + (double)orbit->size / RADAU_DEGREE);
        const Block *mark = job_mark(job);
        if (!orbit_linearise(flow, orbit, flow_units(flow, orbit), linear))
            return false;
        LinearSystem system = system_at(flow, orbit, conditions, linear, pieces);
        const double length = solve(&system, linear->residuals, CHANGE_TOLERANCE, &change);
        const bool converged = length < CONVERGED || (length < STALLED_BELOW && length > last / 2);
        if (isnan(length) || (guess == GUESS_CLOSE && !converged && length > fmin(last, FARTHEST_FROM_CLOSE)))
            return false;
        orbit_add(orbit, guess == GUESS_POOR ? -fmin(SHORT_STEP / length, 1) : -1, &change);
        if (!mesh_follow_drive(flow, orbit))
            return false;
        if (converged) {
            clear_rounding(flow, orbit);
            return find_tangents(&system, tangents);
        }
        last = length;
        pieces = system.pieces;
        job_release(job, mark);
    }
    return false;
}
