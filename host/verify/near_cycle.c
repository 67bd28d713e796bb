/* Probes that start near a cycle. Their past is a Chebyshev series through the cycle and a small part of its critical
 * mode. One maximum in each period then gives a sequence whose changes obey a linear recurrence, and a root of that is
 * the measured multiplier (Prony's method).
 *
 * A forced orbit may have no maximum of its own, so one is made: a large cosine is added to a sum of the variables. */
#include "numerics/chebyshev.h"
#include "verify/cycle_target.h"

#define PAST_MARGIN 1.1  /* the series covers this many times the longest delay, and some steps */
#define SAME_MAXIMUM 0.1 /* of the period: it comes again within this of its time */
#define WRONG_ROOT 0.5   /* from the predicted multiplier */
#define UNEXPLAINED 0.05 /* of the sequence: with more left over, it is not that of a small perturbation */

enum { DEGREE = 96, MARGIN_STEPS = 4 };
/* A probe's values: these; each variable's weight in that sum; and its series, of one term if it is never delayed. */
enum { VALUE_SPAN, VALUE_OMEGA, VALUE_COSINE, VALUE_WEIGHTS };

static int *term_counts(Job *job, const System *system) {
    const Taps taps = system_taps(job, system->graph, system_rates(job, system), system->variable_count);
    int *counts = NEW(job, int, system->variable_count);
    for (int i = 0; i < system->variable_count; i++)
        counts[i] = 1;
    for (int tap = 0; tap < taps.tap_count; tap++)
        counts[system->graph->nodes[taps.taps[tap]].index] = DEGREE + 1;
    return counts;
}

static int value_count(Job *job, const System *system) {
    const int *counts = term_counts(job, system);
    int total = VALUE_WEIGHTS + system->variable_count;
    for (int i = 0; i < system->variable_count; i++)
        total += counts[i];
    return total;
}

static Id value_leaf(const System *system, int index) {
    return graph_leaf(system->graph, OP_VARIED, system->varied_count + index);
}

/* Clenshaw's recurrence. */
static Id series_of(const System *system, Id place, int first, int terms) {
    Graph *graph = system->graph;
    const Id twice = graph_binary(graph, OP_ADD, place, place);
    Id sum = ZERO, before = ZERO;
    for (int term = terms - 1; term >= 0; term--) {
        const Id next =
            graph_binary(graph, OP_ADD, graph_binary(graph, OP_SUBTRACT, value_leaf(system, first + term), before),
                         graph_binary(graph, OP_MULTIPLY, term > 0 ? twice : place, sum));
        before = sum;
        sum = next;
    }
    return sum;
}

static void set_history(Job *job, System *system) {
    Graph *graph = system->graph;
    const Id time = graph_leaf(graph, OP_TIME, 0);
    const Id place = graph_binary(
        graph, OP_ADD, ONE,
        graph_binary(graph, OP_DIVIDE, graph_binary(graph, OP_ADD, time, time), value_leaf(system, VALUE_SPAN)));
    Id strobe = graph_binary(
        graph, OP_MULTIPLY, value_leaf(system, VALUE_COSINE),
        graph_unary(graph, OP_COS, graph_binary(graph, OP_MULTIPLY, value_leaf(system, VALUE_OMEGA), time)));
    const int *counts = term_counts(job, system);
    bool forced = false;
    for (int i = 0, first = VALUE_WEIGHTS + system->variable_count; i < system->variable_count; first += counts[i++]) {
        Variable *variable = &system->variables[i];
        variable->history = series_of(system, place, first, counts[i]);
        variable->start = i < system->visible_count ? NONE : graph_at_time(graph, variable->history, ZERO);
        forced |= graph_uses(graph, variable->rate, USES_TIME);
        strobe = graph_binary(
            graph, OP_ADD, strobe,
            graph_binary(graph, OP_MULTIPLY, value_leaf(system, VALUE_WEIGHTS + i), graph_leaf(graph, OP_STATE, i)));
    }
    system->outputs = NEW(job, Named, 1);
    system->outputs[0] = (Named){"strobe", strobe};
    system->output_count = forced;
}

const CyclePoint *cycle_target_at(const CycleTarget *target, double value) {
    const Flow *flow = target->flow;
    const CyclePoint *own = target->bifurcation->at.point;
    CyclePoint *point = point_new(flow);
    point_predict(flow, point, own, &(double){(value - point_value(flow, own)) / orbit_parameters(own->tangents)[0]});
    point_hold(flow, point, 0, 0, value);
    return point_solve(flow, point, GUESS_ROUGH) == SOLVED ? point : NULL;
}

static const void *find(const Experiment *experiment, double value) {
    return cycle_target_at(experiment->cycle, value);
}

static double reach_of_past(const Flow *flow, const Orbit *orbit) {
    const Field *field = flow->field;
    double *inputs = NEW(flow->job, double, field->input_count), longest = 0;
    OrbitPlace *places = NEW(flow->job, OrbitPlace, field->taps.delay_count);
    for (int node = 0; node < orbit_nodes(orbit); node++) {
        flow_evaluate(flow, orbit, orbit_phase(orbit, node), inputs, places);
        longest = fmax(longest, field_longest_delay(field));
    }
    if (field->system->max_delay != NONE && field->system->features.varying_delay.at)
        system_evaluate(flow->job, field->system, orbit_parameters(orbit), &field->system->max_delay, 1, &longest);
    return longest;
}

/* The weights make the sum move by about 1 with the mode. */
static void write_strobe(const CycleTarget *target, const Orbit *orbit, double *values) {
    const Flow *flow = target->flow;
    const OrbitPlace start = orbit_place(orbit, 0);
    const Units units = flow_units(flow, orbit);
    Complex strongest = 0;
    double response = 0, swing = 0;
    for (int i = 0; i < flow->size; i++) {
        const Complex part = floquet_mode_at(&target->mode, 0, i) / units.variables[i];
        strongest = cabs(part) > cabs(strongest) ? part : strongest;
    }
    for (int i = 0; i < flow->size; i++) {
        const tauscan_interval span = orbit_span(orbit, i);
        const double part = creal(floquet_mode_at(&target->mode, 0, i) * conj(strongest)) / units.variables[i];
        const double weight = part / units.variables[i] / flow_stretch(flow, i, orbit_value(orbit, &start, i));
        values[VALUE_WEIGHTS + i] = weight;
        response += part * part / cabs(strongest);
        swing += fabs(weight) * (flow_to_model(flow, i, span.high) - flow_to_model(flow, i, span.low));
    }
    for (int i = 0; i < flow->size; i++)
        values[VALUE_WEIGHTS + i] /= response;
    values[VALUE_OMEGA] = 2 * M_PI / orbit_period(orbit);
    values[VALUE_COSINE] = 1 + 2 * target->maxima * target->maxima * swing / response;
}

static void write_series(const Experiment *experiment, const Probe *probe, const Orbit *orbit, int variable,
                         double span, int terms, double *series) {
    const CycleTarget *target = experiment->cycle;
    const Complex turn = probe->radius * (target->kind == TAUSCAN_BIFURCATION_TORUS ? cexp(I * probe->phase) : 1);
    double cosines[2 * DEGREE];
    for (int i = 0; i < 2 * DEGREE && terms > 1; i++)
        cosines[i] = cos(M_PI * i / DEGREE);
    for (int point = 0; point < terms; point++) {
        const double phase = (chebyshev_point(point, DEGREE) - 1) / 2 * span / orbit_period(orbit);
        const OrbitPlace place = orbit_place(orbit, phase);
        const double held =
            orbit_value(orbit, &place, variable) + creal(turn * floquet_mode_at(&target->mode, phase, variable));
        const double value = flow_to_model(target->flow, variable, held);
        if (terms == 1)
            series[0] = value;
        for (int term = 0; term < terms && terms > 1; term++)
            series[term] += value * cosines[point * term % (2 * DEGREE)] * (point % DEGREE ? 2 : 1) /
                            (term % DEGREE ? 1 : 2) / DEGREE;
    }
}

static void write_values(const Experiment *experiment, const Probe *probe, const void *found, double *values) {
    const CycleTarget *target = experiment->cycle;
    const Orbit *orbit = &((const CyclePoint *)found)->orbit;
    const int *counts = term_counts(experiment->job, target->flow->model->system);
    values[VALUE_SPAN] = PAST_MARGIN * reach_of_past(target->flow, orbit) + MARGIN_STEPS * experiment->dt;
    if (target->flow->drive)
        write_strobe(target, orbit, values);
    for (int i = 0, first = VALUE_WEIGHTS + orbit->size; i < orbit->size; first += counts[i++])
        write_series(experiment, probe, orbit, i, values[VALUE_SPAN], counts[i], values + first);
}

/* The highest maximum of the first period, and the same one in each that follows. Returns how many. */
static int one_in_each_period(const Point *maxima, int count, double period, Extremum *chosen) {
    int last = 0, found = 0;
    for (int i = 1; i < count && maxima[i].extremum.time < maxima->extremum.time + (1 - SAME_MAXIMUM) * period; i++)
        last = maxima[i].extremum.value > maxima[last].extremum.value ? i : last;
    while (last < count) {
        chosen[found++] = maxima[last].extremum;
        const double due = maxima[last++].extremum.time + period;
        while (last + 1 < count && fabs(maxima[last + 1].extremum.time - due) < fabs(maxima[last].extremum.time - due))
            last++;
        if (last < count && fabs(maxima[last].extremum.time - due) > SAME_MAXIMUM * period)
            break;
    }
    return found;
}

/* The root nearest to `wanted` of the recurrence that fits a sequence best; or NaN. */
static Complex recurrence_root(Job *job, const double *sequence, int count, int order, Complex wanted,
                               double unexplained) {
    const int rows = count - order;
    if (rows <= order)
        return NAN;
    double *design = NEW(job, double, rows *order), *terms = NEW(job, double, 2 * order),
           *companion = NEW(job, double, order *order);
    for (int lag = 0; lag < order; lag++)
        COPY(&AT(design, rows, 0, lag), sequence + order - 1 - lag, rows);
    if (!least_squares(job, design, rows, order, sequence + order, terms, terms + order))
        return NAN;
    double left = 0, whole = 0;
    for (int row = 0; row < rows; row++) {
        double miss = sequence[order + row];
        whole += miss * miss;
        for (int lag = 0; lag < order; lag++)
            miss -= terms[lag] * AT(design, rows, row, lag);
        left += miss * miss;
    }
    for (int lag = 0; lag < order; lag++) {
        AT(companion, order, 0, lag) = terms[lag];
        if (lag > 0)
            AT(companion, order, lag, lag - 1) = 1;
    }
    const Complex root = multiplier_nearest(&(Multipliers){real_eigenvalues(job, companion, order), order}, wanted);
    return left < unexplained * unexplained * whole && cabs(root - wanted) < WRONG_ROOT ? root : NAN;
}

static Measurement measure_item(const Experiment *experiment, const Batch *batch, int item) {
    const CycleTarget *target = experiment->cycle;
    int count = 0;
    const Point *maxima = experiment_extrema(experiment, batch, item, experiment->variable, false, &count);
    Extremum chosen[KEPT_EXTREMA];
    double changes[KEPT_EXTREMA], size = 0, period = 0, weights = 0;
    count = one_in_each_period(maxima, count, experiment_period(experiment), chosen) - 1;
    for (int i = 0; i < count; i++) {
        const double weight = pow(sin(M_PI * (i + 1) / (count + 1)), 4); /* smooth, so the perturbation averages out */
        changes[i] = chosen[i + 1].value - chosen[i].value;
        size += weight * changes[i] * changes[i];
        period += weight * (chosen[i + 1].time - chosen[i].time);
        weights += weight;
    }
    period /= weights;
    /* The critical terms alone give the strongest oscillation roughly, which picks it out among the roots of the full
     * fit. */
    const Complex predicted = target->bifurcation->at.multiplier;
    const Complex rough = recurrence_root(experiment->job, changes, count,
                                          target->kind == TAUSCAN_BIFURCATION_TORUS ? 2 : 1, predicted, 1);
    const Complex root = recurrence_root(experiment->job, changes, count, target->order, rough, UNEXPLAINED);
    return (Measurement){!isnan(creal(root)), log(cabs(root)) / period, NAN, size / weights, period, fabs(carg(root))};
}

const Subject near_cycle = {value_count, set_history, find, write_values, measure_item};
