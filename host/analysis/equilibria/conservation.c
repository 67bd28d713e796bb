/* With G_k(y) = w f(base, but y at the delay k), a quantity is conserved if
 *     w f(x, x_1, x_2 ...) = the sum over k of G_k(x_k) - G_k(x)
 * at all states. That is linear in w, so the weights are the null space of its two sides' difference, sampled at
 * more states than there are variables. */
#include "analysis/equilibria/conservation.h"

#include "base/hash.h"
#include "base/limits.h"
#include "numerics/quadrature.h"

#include <math.h>

#define CANCELLED 1e-12 /* of the rates: what is left of a conserved sum is rounding */
#define SAME_WEIGHT 1e-11
#define DECADES 1.0 /* on each side of the history, over which states are sampled */

enum { SPARE_SAMPLES = 12, MOST_DRAWS_FOR_EACH = 20 };
/* Two that are near the history: 3 modulo 4. The base is past all others. */
enum { NEAR_SAMPLE = 3, BASE_SAMPLE = (1 << 20) + 3 };

static double sample_value(const Field *field, const double *scales, int sample, int input) {
    const double share = 2 * spread_number(sample, input) - 1;
    /* Some stay near the history, for models that have no value far from it. */
    return scales[field_input_variable(field, input)] * pow(10, share * DECADES / (1 + sample % 4 * 3));
}

/* The field at the base, with `state` at one delay. */
static bool evaluate_at_delay(Field *field, const double *parameters, int delay, const double *state, double *inputs) {
    for (int i = 0; i < field->first_parameter; i++) {
        const bool own = i >= field->size && field->taps.delay_of_tap[i - field->size] == delay;
        inputs[i] = (own ? state : field->conservation->base)[field_input_variable(field, i)];
    }
    COPY(inputs + field->first_parameter, parameters, field->system->varied_count);
    return field_evaluate(field, 0, inputs);
}

/* The difference of the two sides for each equation, at one sample. `sizes` gets the size of what was added. At a
 * constant state the right side is zero. */
static bool sample_defect(Field *field, const double *parameters, int sample, bool constant, double *defect,
                          double *sizes) {
    const int size = field->size;
    double *inputs = NEW(field->job, double, field->input_count), *work = NEW(field->job, double, field->input_count);
    double *delayed = NEW(field->job, double, size);
    for (int i = 0; i < field->first_parameter; i++)
        inputs[i] =
            sample_value(field, field->conservation->scales, sample, constant ? field_input_variable(field, i) : i);
    COPY(inputs + field->first_parameter, parameters, field->system->varied_count);
    bool finite = field_evaluate(field, 0, inputs);
    for (int i = 0; i < size; i++)
        sizes[i] = fabs(defect[i] = field->rates[i]);
    for (int delay = 0; delay < field->taps.delay_count && !constant; delay++) {
        for (int tap = 0; tap < field->taps.tap_count; tap++)
            if (field->taps.delay_of_tap[tap] == delay)
                delayed[field_tap_variable(field, tap)] = inputs[size + tap];
        for (int sign = -1; sign <= 1 && !field_delay_varies(field, delay); sign += 2) {
            finite &= evaluate_at_delay(field, parameters, delay, sign < 0 ? delayed : inputs, work);
            for (int i = 0; i < size; i++) {
                defect[i] += sign * field->rates[i];
                sizes[i] += fabs(field->rates[i]);
            }
        }
    }
    return finite;
}

/* The combinations of the equations, as rows, from the least conserved to the most. Returns how many are conserved.
 * `units` gets the size of each equation, by which its weight is multiplied. */
static int conserved_combinations(Field *field, const double *parameters, bool constant, double *combinations,
                                  double *units) {
    Job *job = field->job;
    const int size = field->size, rows = size + SPARE_SAMPLES;
    double *defects = NEW(job, double, rows *size), *sizes = NEW(job, double, rows *size);
    int row = 0;
    for (int sample = 0; row < rows && sample < MOST_DRAWS_FOR_EACH * rows; sample++) {
        const Block *mark = job_mark(job);
        job_progress(job, 0);
        row += sample_defect(field, parameters, sample, constant, &AT(defects, size, 0, row), &AT(sizes, size, 0, row));
        job_release(job, mark);
    }
    if (row < rows)
        return 0;
    for (int i = 0; i < size; i++) {
        units[i] = 0;
        for (row = 0; row < rows; row++)
            units[i] += AT(sizes, size, i, row) / rows;
        units[i] = units[i] > 0 ? units[i] : 1;
    }
    double *matrix = NEW(job, double, rows *size), *values = NEW(job, double, size);
    for (row = 0; row < rows; row++)
        for (int i = 0; i < size; i++)
            AT(matrix, rows, row, i) = AT(defects, size, i, row) / units[i];
    if (!singular_vectors(job, matrix, rows, size, values, combinations))
        return 0;
    int count = 0;
    while (count < size && values[size - 1 - count] < CANCELLED * sqrt(rows))
        count++;
    return count;
}

/* Gauss and Jordan's elimination. Pivots that are NONE are chosen: the last of the larger weights, since a model's
 * last equation tends to be the dependent one. */
static void reduce(const Field *field, const double *combinations, const double *units) {
    const Conservation *conservation = field->conservation;
    const int size = field->size, count = conservation->count;
    double *weights = conservation->weights;
    for (int quantity = 0; quantity < count; quantity++)
        for (int i = 0; i < size; i++)
            AT(weights, size, i, quantity) = AT(combinations, size, size - 1 - quantity, i);
    for (int quantity = 0; quantity < count; quantity++) {
        double *own = &AT(weights, size, 0, quantity), largest = 0;
        int *pivot = &conservation->pivots[quantity], best = quantity;
        for (int i = 0; i < size; i++)
            largest = fmax(largest, fabs(own[i]));
        for (int i = size - 1; *pivot == NONE; i--)
            *pivot = fabs(own[i]) >= largest / 2 ? i : NONE;
        for (int other = quantity + 1; other < count; other++)
            best = fabs(AT(weights, size, *pivot, other)) > fabs(AT(weights, size, *pivot, best)) ? other : best;
        const double divisor = AT(weights, size, *pivot, best);
        for (int i = 0; i < size; i++) {
            const double weight = AT(weights, size, i, best) / divisor;
            AT(weights, size, i, best) = own[i];
            own[i] = weight;
        }
        for (int other = 0; other < count; other++) {
            const double factor = other == quantity ? 0 : AT(weights, size, *pivot, other);
            for (int i = 0; i < size; i++)
                AT(weights, size, i, other) -= factor * own[i];
        }
    }
    for (int quantity = 0; quantity < count; quantity++)
        for (int i = 0; i < size; i++) {
            double *weight = &AT(weights, size, i, quantity);
            *weight = fabs(*weight) < CANCELLED ? 0 : *weight / units[i] * units[conservation->pivots[quantity]];
        }
}

/* Returns how many quantities are conserved at these parameters. */
static int find_weights(Field *field, const double *parameters) {
    const Block *mark = job_mark(field->job);
    double *combinations = NEW(field->job, double, field->size * field->size),
           *units = NEW(field->job, double, field->size);
    const int count = conserved_combinations(field, parameters, false, combinations, units);
    if (field->conservation->count == NONE)
        field->conservation->count = count;
    if (count > 0)
        reduce(field, combinations, units);
    job_release(field->job, mark);
    return count;
}

typedef struct {
    Field *field;
    const double *parameters, *weights;
    const Past *past;
    int delay;
    double *state, *inputs;
    double size; /* of the terms of the last value */
} Flow;

/* G_k at a time of the past */
static double flow_at(double time, void *context) {
    Flow *flow = context;
    past_at(flow->past, flow->field->size, time, flow->state);
    evaluate_at_delay(flow->field, flow->parameters, flow->delay, flow->state, flow->inputs);
    double sum = flow->size = 0;
    for (int i = 0; i < flow->field->size; i++)
        if (flow->weights[i] != 0) {
            sum += flow->weights[i] * flow->field->rates[i];
            flow->size += fabs(flow->weights[i] * flow->field->rates[i]);
        }
    return sum;
}

static Flow flow_of(Field *field, const double *parameters, const Past *past, int quantity) {
    return (Flow){.field = field,
                  .parameters = parameters,
                  .weights = &AT(field->conservation->weights, field->size, 0, quantity),
                  .past = past,
                  .state = NEW(field->job, double, field->size),
                  .inputs = NEW(field->job, double, field->input_count)};
}

static double quantity_of(Field *field, const double *parameters, const Past *past, int quantity) {
    Flow flow = flow_of(field, parameters, past, quantity);
    double sum = 0, size = 0;
    for (int i = 0; i < field->size; i++) {
        sum += flow.weights[i] * past->start[i];
        size += fabs(flow.weights[i] * past->start[i]);
    }
    for (; flow.delay < field->taps.delay_count && field->conservation->integral; flow.delay++) {
        if (field_delay_varies(field, flow.delay))
            continue;
        const double latest = flow_at(0, &flow), delay = field->delays[flow.delay];
        sum += past->at ? quadrature(flow_at, &flow, -delay, 0, size + flow.size * fabs(delay)) : latest * delay;
    }
    return sum;
}

static bool has_integral(Field *field, const double *parameters) {
    double *state = NEW(field->job, double, field->size);
    for (int i = 0; i < field->size; i++)
        state[i] = sample_value(field, field->conservation->scales, NEAR_SAMPLE, i);
    const Past past = {state, NULL, NULL};
    for (int quantity = 0; quantity < field->conservation->count; quantity++)
        for (Flow flow = flow_of(field, parameters, &past, quantity); flow.delay < field->taps.delay_count;
             flow.delay++) {
            const double value = flow_at(0, &flow);
            if (!(fabs(value) <= SAME_WEIGHT * flow.size))
                return true;
        }
    return false;
}

static void update_totals(Field *field, const double *parameters) {
    Conservation *conservation = field->conservation;
    COPY(conservation->parameters, parameters, field->system->varied_count);
    if (conservation->weights_vary)
        find_weights(field, parameters);
    const Past history = model_past(field, parameters);
    for (int quantity = 0; quantity < conservation->count; quantity++)
        conservation->totals[quantity] = quantity_of(field, parameters, &history, quantity);
}

const double *conservation_excess(Field *field, const double *parameters, const Past *past) {
    Conservation *conservation = field->conservation;
    const Block *mark = job_mark(field->job);
    for (int i = 0; i < field->system->varied_count; i++)
        if (parameters[i] != conservation->parameters[i])
            update_totals(field, parameters);
    for (int quantity = 0; quantity < conservation->count; quantity++)
        conservation->excess[quantity] =
            quantity_of(field, parameters, past, quantity) - conservation->totals[quantity];
    job_release(field->job, mark);
    return conservation->excess;
}

void conservation_jacobian(const Field *field, double *matrix, int rows) {
    for (int quantity = 0; quantity < conserved_count(field); quantity++) {
        const double *weights = &AT(field->conservation->weights, field->size, 0, quantity);
        const int pivot = field->conservation->pivots[quantity];
        for (int i = 0; i < field->size; i++)
            AT(matrix, rows, pivot, i) = weights[i];
        for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
            if (term->input >= field->size && field->conservation->integral)
                AT(matrix, rows, pivot, field_input_variable(field, term->input)) +=
                    weights[term->row] * term->partial * field_tap_delay(field, term->input - field->size);
    }
}

/* A conserved quantity makes the equations of an equilibrium singular everywhere, which is quick to rule out. */
static bool may_conserve(Field *field, const double *parameters) {
    const int size = field->size;
    double *matrix = NEW(field->job, double, size *size), *sizes = NEW(field->job, double, size);
    if (!field_move(field, field->conservation->base, parameters) || !field_differentiate(field))
        return false;
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++) {
        const int variable = field_input_variable(field, term->input);
        AT(matrix, size, term->row, variable) += term->partial * field->conservation->base[variable];
        sizes[term->row] += fabs(term->partial * field->conservation->base[variable]);
    }
    /* The response to a forcing that is as large as each equation's terms. */
    for (int i = 0; i < size; i++)
        sizes[i] *= 1 + spread_number(0, i);
    if (linear_solve(field->job, matrix, size, sizes) == 0)
        return true;
    for (int i = 0; i < size; i++)
        if (fabs(sizes[i]) > 1 / sqrt(CANCELLED))
            return true;
    return false;
}

/* Each sample of the whole test evaluates the model twice for each delay. Where that is too dear, constant states alone
 * must rule a conserved quantity out. */
static bool is_worth_testing(Field *field, const double *parameters) {
    Job *job = field->job;
    const int size = field->size;
    if ((double)field->taps.delay_count * field->tapes[0].count * size < LIMIT_CONSERVATION_WORK)
        return true;
    if (conserved_combinations(field, parameters, true, NEW(job, double, size *size), NEW(job, double, size)) > 0)
        job_fail(job, TAUSCAN_OVER_LIMIT,
                 "the model seems to conserve a quantity, and its %d delays are past the limit for finding that; "
                 "simulate and sweep accept it",
                 field->taps.delay_count);
    return false;
}

static bool weights_differ(const double *a, const double *b, int count) {
    for (int i = 0; i < count; i++)
        if (fabs(a[i] - b[i]) > SAME_WEIGHT * fabs(a[i]))
            return true;
    return false;
}

void conservation_find(Field *field, const tauscan_range *ranges) {
    static const double shares[2][2] = {{0.4137, 0.6271}, {0.7319, 0.2843}}; /* of the ranges, off the round values */
    Job *job = field->job;
    const int size = field->size;
    double parameters[2][2] = {{0}};
    for (int i = 0; i < 2 * field->system->varied_count; i++)
        parameters[i % 2][i / 2] = ranges[i / 2].low + shares[i % 2][i / 2] * (ranges[i / 2].high - ranges[i / 2].low);
    Conservation *conservation = field->conservation = NEW(job, Conservation, 1);
    *conservation = (Conservation){
        .count = NONE, .base = NEW(job, double, size), .scales = system_scales(job, field->system, parameters[0])};
    for (int i = 0; i < size; i++)
        conservation->base[i] = sample_value(field, conservation->scales, BASE_SAMPLE, i);
    const Block *mark = job_mark(job);
    const bool singular = may_conserve(field, parameters[0]) && is_worth_testing(field, parameters[0]);
    job_release(job, mark);
    if (singular) {
        conservation->pivots = NEW(job, int, size);
        conservation->weights = NEW(job, double, size *size);
        for (int i = 0; i < size; i++)
            conservation->pivots[i] = NONE;
    }
    if (!singular || find_weights(field, parameters[0]) == 0) {
        field->conservation = NULL;
        return;
    }
    const int entries = conservation->count * size;
    double *first = NEW(job, double, entries);
    COPY(first, conservation->weights, entries);
    if (find_weights(field, parameters[1]) < conservation->count) {
        field->conservation = NULL;
        return;
    }
    conservation->weights_vary = weights_differ(first, conservation->weights, entries);
    conservation->integral = has_integral(field, parameters[1]);
    conservation->totals = NEW(job, double, conservation->count);
    conservation->excess = NEW(job, double, conservation->count);
    update_totals(field, parameters[0]);
}
