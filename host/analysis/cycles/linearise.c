#include "analysis/cycles/linearise.h"

typedef struct {
    const Flow *flow;
    const Orbit *orbit;
    Units units;
    double *inputs;
    double *weights;    /* by input: the derivative of the rate in hand */
    double *tap_slopes; /* in time */
} Walk;

static Walk walk_new(const Flow *flow, const Orbit *orbit, Units units) {
    const int inputs = flow->field->input_count;
    double *numbers = NEW(flow->job, double, 3 * inputs);
    return (Walk){flow, orbit, units, numbers, numbers + inputs, numbers + 2 * (ptrdiff_t)inputs};
}

/* A conserved quantity makes one equation follow from the others. An unknown that is added to that equation's rate,
 * and comes out as zero, makes room for the quantity's own equation. */
static int unfolding_of(const Flow *flow, int variable) {
    for (int i = 0; i < conserved_count(flow->model); i++)
        if (flow->model->conservation->pivots[i] == variable)
            return EXTRA_PARAMETERS + flow->parameter_count + i;
    return NONE;
}

static double rate_of(const Walk *walk, int variable) {
    const int unfolding = unfolding_of(walk->flow, variable);
    return walk->flow->field->rates[variable] + (unfolding == NONE ? 0 : orbit_extras(walk->orbit)[unfolding]);
}

static bool visit_node(const Walk *walk, int node, OrbitPlace *places, double *residuals) {
    const Orbit *orbit = walk->orbit;
    if (!flow_evaluate(walk->flow, orbit, orbit_phase(orbit, node), walk->inputs, places))
        return false;
    for (int i = 0; i < orbit->size; i++)
        residuals[node * orbit->size + i] =
            orbit_width(orbit, node / RADAU_DEGREE) / walk->units.variables[i] *
            (orbit_slope_at_node(orbit, node, i) - orbit_period(orbit) * rate_of(walk, i));
    return true;
}

bool orbit_residuals(const Flow *flow, const Orbit *orbit, Units units, double *residuals) {
    const Block *mark = job_mark(flow->job);
    const Walk walk = walk_new(flow, orbit, units);
    OrbitPlace *places = NEW(flow->job, OrbitPlace, flow->field->taps.delay_count);
    bool finite = true;
    for (int node = 0; node < orbit_nodes(orbit) && finite; node++)
        finite = visit_node(&walk, node, places, residuals);
    job_release(flow->job, mark);
    return finite;
}

/* The chain rule, backwards through the delays: a longer delay moves its taps into the past, and may itself depend on
 * the inputs. Sets the weights, and returns the derivative by the period, at fixed values of the nodes. */
static double differentiate_rate(const Walk *walk, int variable) {
    const Field *field = walk->flow->field;
    double by_period = 0;
    for (int input = 0; input < field->input_count; input++)
        walk->weights[input] = field_partial(field, variable, input);
    for (int delay = field->taps.delay_count - 1; delay >= 0; delay--) {
        double by_delay = 0;
        for (int tap = 0; tap < field->taps.tap_count; tap++)
            if (field->taps.delay_of_tap[tap] == delay)
                by_delay -= walk->weights[field->size + tap] * walk->tap_slopes[tap];
        by_period -= by_delay * field->delays[delay] / orbit_period(walk->orbit);
        for (int input = 0; input < field->input_count && by_delay != 0; input++)
            walk->weights[input] += by_delay * field_partial(field, field->size + delay, input);
    }
    return by_period;
}

static void differentiate_node(const Walk *walk, int node, const OrbitPlace *places, Linearisation *out) {
    const Flow *flow = walk->flow;
    const Field *field = flow->field;
    const Orbit *orbit = walk->orbit;
    const double period = orbit_period(orbit);
    for (int tap = 0; tap < field->taps.tap_count; tap++)
        walk->tap_slopes[tap] =
            orbit_slope(orbit, &places[field->taps.delay_of_tap[tap]], field_tap_variable(field, tap)) / period;
    for (int i = 0, row = node * orbit->size; i < orbit->size; i++, row++) {
        const double factor = -orbit_width(orbit, node / RADAU_DEGREE) * period / walk->units.variables[i];
        double *by_extras = &AT(out->by_extras, orbit->extra_count, 0, row);
        by_extras[EXTRA_PERIOD] = differentiate_rate(walk, i) + rate_of(walk, i) / period;
        COPY(by_extras + EXTRA_PARAMETERS, walk->weights + field->first_parameter, flow->parameter_count);
        if (unfolding_of(flow, i) != NONE)
            by_extras[unfolding_of(flow, i)] = 1;
        for (int extra = 0; extra < orbit->extra_count; extra++)
            by_extras[extra] *= factor * walk->units.extras[extra];
        int count = out->first_coupling[row];
        for (int input = 0; input < field->first_parameter; input++) {
            const int variable = field_input_variable(field, input);
            if (walk->weights[input] != 0)
                *APPEND(flow->job, out->couplings, count) =
                    (Coupling){variable, input < field->size ? NONE : field->taps.delay_of_tap[input - field->size],
                               factor * walk->weights[input] * walk->units.variables[variable]};
        }
        out->first_coupling[row + 1] = count;
    }
}

bool orbit_linearise(const Flow *flow, const Orbit *orbit, Units units, Linearisation *out) {
    enum { RATE_EVERY = RADAU_DEGREE / 2 }; /* nodes */
    Job *job = flow->job;
    Field *field = flow->field;
    const int rows = orbit_nodes(orbit) * orbit->size, delays = field->taps.delay_count;
    const Walk walk = walk_new(flow, orbit, units);
    *out = (Linearisation){.units = units,
                           .residuals = NEW(job, double, orbit_length(orbit)),
                           .by_extras = NEW(job, double, rows * orbit->extra_count),
                           .couplings = job_grow(job, NULL, 2 * (size_t)rows, sizeof(Coupling)),
                           .first_coupling = NEW(job, int, rows + 1),
                           .places = NEW(job, OrbitPlace, orbit_nodes(orbit) * delays),
                           .rates = NEW(job, double, orbit->intervals),
                           .shortest_delay = INFINITY};
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        OrbitPlace *places = &AT(out->places, delays, 0, node);
        if (!visit_node(&walk, node, places, out->residuals) || !field_differentiate(field))
            return false;
        differentiate_node(&walk, node, places, out);
        for (int delay = 0; delay < delays; delay++)
            out->shortest_delay = fmin(out->shortest_delay, field->delays[delay]);
        if (node % RATE_EVERY == 1)
            out->rates[node / RADAU_DEGREE] = fmax(out->rates[node / RADAU_DEGREE], field_fastest_growth(field));
    }
    return true;
}

typedef struct {
    const Orbit *orbit;
    int past_nodes;
    int start, end; /* the nodes from the start of the piece in hand to the end of the interval in hand */
    Split split;
} Assembly;

/* `interval` counts from the start of the period, and is negative in the past. */
static void add_interval(Assembly *assembly, int interval, int variable, double factor, const double *weights) {
    const int size = assembly->orbit->size,
              turn = assembly->past_nodes > 0 ? assembly->past_nodes : orbit_nodes(assembly->orbit);
    for (int point = 0, node = interval * RADAU_DEGREE - 1; point < RADAU_NODES; point++, node++)
        sparse_add(node >= assembly->start && node < assembly->end ? &assembly->split.causal : &assembly->split.rest,
                   (node < 0 ? node + turn : node) * size + variable, factor * weights[point]);
}

static void add_row(const Flow *flow, const Linearisation *linear, int row, Assembly *assembly) {
    const Orbit *orbit = assembly->orbit;
    const int node = row / orbit->size, own = node / RADAU_DEGREE, nodes = orbit_nodes(orbit);
    const bool closed = assembly->past_nodes == 0;
    assembly->end = (own + 1) * RADAU_DEGREE;
    add_interval(assembly, own, row % orbit->size, 1, orbit->radau->slope[node % RADAU_DEGREE + 1]);
    for (int i = linear->first_coupling[row]; i < linear->first_coupling[row + 1]; i++) {
        const Coupling coupling = linear->couplings[i];
        const OrbitPlace *place =
            coupling.delay == NONE ? NULL : &AT(linear->places, flow->field->taps.delay_count, coupling.delay, node);
        const int interval = !place ? own : place->interval + (closed ? 0 : place->turns * orbit->intervals);
        if (place && (closed || interval <= own)) /* a delay of zero may be rounded to a lead */
            add_interval(assembly, interval, coupling.variable, coupling.weight, place->basis);
        else
            sparse_add(&assembly->split.causal, node * orbit->size + coupling.variable, coupling.weight);
    }
    for (int extra = flow->drive ? EXTRA_PARAMETERS : 0; closed && extra < orbit->extra_count; extra++)
        sparse_add(&assembly->split.rest, nodes * orbit->size + extra,
                   AT(linear->by_extras, orbit->extra_count, extra, row));
    sparse_end_row(&assembly->split.causal);
    sparse_end_row(&assembly->split.rest);
}

Split linearisation_split(const Flow *flow, const Linearisation *linear, const Orbit *orbit, int past_nodes,
                          int pieces) {
    const int rows = orbit_nodes(orbit) * orbit->size, length = orbit_length(orbit);
    const size_t entries = RADAU_NODES * ((size_t)rows + (size_t)linear->first_coupling[rows]) +
                           2 * (size_t)orbit->extra_count * (size_t)(length + 1);
    Assembly assembly = {orbit,
                         past_nodes,
                         0,
                         0,
                         {sparse_new(flow->job, length, length, entries),
                          sparse_new(flow->job, length, LARGER(length, past_nodes * orbit->size), entries)}};
    double total = 0, grown = 0; /* bounds on the growth of a perturbation, over the period and in this piece */
    for (int interval = 0; interval < orbit->intervals; interval++)
        total += linear->rates[interval] * orbit_width(orbit, interval);
    for (int interval = 0, row = 0; interval < orbit->intervals; interval++) {
        if (pieces > 1 && grown > total / pieces) {
            assembly.start = interval * RADAU_DEGREE;
            grown = 0;
        }
        grown += linear->rates[interval] * orbit_width(orbit, interval);
        for (; row < (interval + 1) * RADAU_DEGREE * orbit->size; row++)
            add_row(flow, linear, row, &assembly);
    }
    return assembly.split;
}
