#include "analysis/cycles/flow.h"

#include "analysis/equilibria/equilibrium.h"
#include "base/limits.h"
#include "model/growth.h"

#define ORBIT_TOLERANCE 1e-8
#define LEAST_TOLERANCE 1e-12 /* rounding hides smaller errors */
#define MOST_TOLERANCE 1e-5   /* with larger ones, the multipliers are of no use */
/* A change by this many amplitudes, or periods, is as long as a range. */
#define STATE_WEIGHT 3.0
#define PERIOD_WEIGHT 3.0
#define NO_SWING 1e-6 /* beside the liveliest variable, each against its own size */

Flow flow_new(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count, Effort *effort) {
    Field *field = ranged_field(job, model, ranges, range_count);
    if (field->system->features.neutral.at)
        place_fail(job, TAUSCAN_UNSUPPORTED, field->system->features.neutral,
                   "periodic orbits are not computed for a neutral equation, with a delayed derivative; hopf and "
                   "verify accept it");
    if (field->taps.delay_count > LIMIT_ORBIT_DELAYS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "the model has %d different delays; the limit for its periodic orbits is %d",
                 field->taps.delay_count, LIMIT_ORBIT_DELAYS);
    Radau *radau = NEW(job, Radau, 1);
    *radau = radau_make();
    Drive *drive = drive_new(field, ranges);
    conservation_find(field, ranges);
    return (Flow){.job = job,
                  .model = field,
                  .drive = drive,
                  .radau = radau,
                  .size = field->size,
                  .parameter_count = range_count,
                  .ranges = ranges,
                  .tolerance = isnan(effort->tolerance)
                                   ? ORBIT_TOLERANCE
                                   : fmin(fmax(effort->tolerance, LEAST_TOLERANCE), MOST_TOLERANCE),
                  .effort = effort};
}

static Id from_logarithm(Graph *graph, Node node, const void *logarithmic) {
    if ((node.op != OP_STATE && node.op != OP_PAST) || !((const bool *)logarithmic)[node.index])
        return NONE;
    return graph_unary(graph, OP_EXP,
                       node.op == OP_STATE ? graph_leaf(graph, OP_STATE, node.index)
                                           : graph_indexed(graph, OP_PAST, node.index, node.operand[0]));
}

static Field *field_in_logarithms(const Flow *flow, const double *state, bool *logarithmic) {
    System *system = NEW(flow->job, System, 1);
    *system = *flow->model->system;
    Id *rates = system_rates(flow->job, system);
    for (int i = 0; i < flow->size; i++) {
        const Id growth = state[i] > 0 ? per_capita_rate(system->graph, rates[i], i) : NONE;
        logarithmic[i] = growth != NONE;
        rates[i] = logarithmic[i] ? growth : rates[i];
    }
    graph_rewrite(system->graph, rates, flow->size, from_logarithm, logarithmic, rates);
    system->variables = NEW(flow->job, Variable, flow->size);
    for (int i = 0; i < flow->size; i++)
        system->variables[i] = (Variable){.name = flow->model->system->variables[i].name, .rate = rates[i]};
    Field *field = field_new(flow->job, system, 1);
    field->values[field->input[field->first_parameter]] = NAN; /* it has not been evaluated */
    return field;
}

Flow *flow_near(const Flow *flow, const double *state, const double *swings) {
    Job *job = flow->job;
    Flow *near = NEW(job, Flow, 1);
    bool *logarithmic = NEW(job, bool, flow->size);
    double *typical = NEW(job, double, flow->size), middle[2] = {0}, liveliest = 0;
    for (int i = 0; i < flow->parameter_count; i++)
        middle[i] = flow->ranges[i].low + flow_width(flow, i) / 2;
    double *scales = system_scales(job, flow->model->system, middle);
    *near = *flow;
    near->field = field_in_logarithms(flow, state, logarithmic);
    for (int i = 0; i < flow->size; i++) {
        scales[i] = state[i] != 0 ? fmax(fabs(state[i]), swings[i]) : scales[i];
        liveliest = fmax(liveliest, swings[i] / scales[i]);
    }
    for (int i = 0; i < flow->size; i++) {
        scales[i] = swings[i] > NO_SWING * liveliest * scales[i] ? swings[i] : scales[i];
        scales[i] = logarithmic[i] ? fmin(scales[i] / state[i], 1) : scales[i];
    }
    COPY(typical, state, flow->size);
    near->logarithmic = logarithmic;
    near->typical = typical;
    near->scales = scales;
    return near;
}

bool flow_evaluate(const Flow *flow, const Orbit *orbit, double phase, double *inputs, OrbitPlace *places) {
    /* A node at a switch of the forcing belongs to the time before it. */
    const double just_before = 1e-12;
    Field *field = flow->field;
    const Graph *graph = field->system->graph;
    const double period = orbit_period(orbit), time = period * (phase - just_before);
    const OrbitPlace here = orbit_place(orbit, phase);
    for (int i = 0; i < field->size; i++)
        inputs[i] = orbit_value(orbit, &here, i);
    bool stale = false; /* the field's delays are of other parameters */
    for (int i = 0; i < flow->parameter_count; i++) {
        inputs[field->first_parameter + i] = orbit_parameters(orbit)[i];
        stale |= !(field->values[field->input[field->first_parameter + i]] == orbit_parameters(orbit)[i]);
    }
    for (int delay = 0; delay < field->taps.delay_count; delay++) { /* in order of need */
        if (stale || !graph_only(graph, field->taps.delays[delay], USES_PARAMETERS))
            field_evaluate(field, time, inputs);
        stale = false;
        if (!isfinite(field->delays[delay] / period))
            return false;
        places[delay] = orbit_place(orbit, phase - field->delays[delay] / period);
        for (int tap = 0; tap < field->taps.tap_count; tap++)
            if (field->taps.delay_of_tap[tap] == delay)
                inputs[field->size + tap] = orbit_value(orbit, &places[delay], field_tap_variable(field, tap));
    }
    return field_evaluate(field, time, inputs);
}

Units flow_units(const Flow *flow, const Orbit *orbit) {
    double *numbers = NEW(flow->job, double, flow->size + orbit->extra_count);
    const Units units = {numbers, numbers + flow->size};
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        /* A population that dies out has far to fall. */
        const double fall = flow->logarithmic[i] ? fmax(log(flow->typical[i]) - span.high, 0) : 0;
        units.variables[i] = STATE_WEIGHT * ((span.high - span.low) / 2 + flow->scales[i] + fall);
    }
    units.extras[EXTRA_PERIOD] = PERIOD_WEIGHT * orbit_period(orbit);
    for (int i = 0; i < flow->parameter_count; i++)
        units.extras[EXTRA_PARAMETERS + i] = flow_width(flow, i);
    for (int i = 0; i < conserved_count(flow->model); i++)
        units.extras[EXTRA_PARAMETERS + flow->parameter_count + i] =
            units.variables[flow->model->conservation->pivots[i]] / orbit_period(orbit);
    return units;
}

double units_product(Units units, const Orbit *a, const Orbit *b) {
    double sum = 0;
    for (int i = 0; i < a->size; i++) {
        double mean = 0;
        for (int node = 0; node < orbit_nodes(a); node++)
            mean += orbit_weight(a, node) * orbit_node(a, node)[i] * orbit_node(b, node)[i];
        sum += mean / units.variables[i] / units.variables[i] / a->size;
    }
    for (int i = 0; i < a->extra_count; i++)
        sum += orbit_extras(a)[i] / units.extras[i] * orbit_extras(b)[i] / units.extras[i];
    return sum;
}

double units_normalise(Units units, Orbit *direction) {
    const double length = sqrt(units_product(units, direction, direction));
    orbit_scale(direction, 1 / length);
    return length;
}
