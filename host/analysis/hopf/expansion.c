#include "analysis/hopf/expansion.h"

#include "analysis/equilibria/equilibrium.h"

Complex *multilinear(Field *field, const Complex *a, const Complex *b, const Complex *c) {
    Complex *out = NEW(field->job, Complex, field->size);
    field_apply(field, c ? 3 : 2, (const Complex *[]){a, b, c}, out);
    return out;
}

typedef struct {
    Field *field;
    const Expansion *expansion;
    const Complex *factors[HIGHEST_DERIVATIVE];
    Complex *product, *sum;
} Taylor;

/* Taylor's formula: every ordered way to make up the rest of the power, over the factorial of the number of factors. */
static void add_products(Taylor *taylor, int j, int k, int order, double factorial) {
    if (j + k == 0 && order >= 2) {
        field_apply(taylor->field, order, taylor->factors, taylor->product);
        for (int i = 0; i < taylor->field->size; i++)
            taylor->sum[i] += taylor->product[i] / factorial;
    }
    for (int own_j = 0; own_j <= j; own_j++)
        for (int own_k = own_j == 0; own_k <= k; own_k++) {
            taylor->factors[order] = taylor->expansion->term[own_j][own_k];
            if (taylor->factors[order])
                add_products(taylor, j - own_j, k - own_k, order + 1, factorial * (order + 1));
        }
}

Complex *expansion_forcing(Field *field, const Expansion *expansion, int j, int k) {
    Taylor taylor = {
        field, expansion, {NULL}, NEW(field->job, Complex, field->size), NEW(field->job, Complex, field->size)};
    add_products(&taylor, j, k, 0, 1);
    return taylor.sum;
}

Complex *forced_response(const Field *field, Complex z, Complex *forcing) {
    Factors factors = factors_new(field->job, field->size);
    characteristic_matrix(field, z, factors.matrix);
    factors_compute(&factors);
    factors_solve(&factors, false, forcing, 1);
    return forcing;
}

/* The expansion as the taps of one delay see it. */
static Expansion at_one_delay(const Field *field, const Expansion *expansion, int delay) {
    Expansion seen = {{{NULL}}};
    for (int j = 0; j < COUNT_OF(seen.term); j++)
        for (int k = 0; k < COUNT_OF(seen.term[j]); k++) {
            if (!expansion->term[j][k])
                continue;
            Complex *direction = NEW(field->job, Complex, field->direction_count);
            for (int tap = 0; tap < field->taps.tap_count; tap++)
                if (field->taps.delay_of_tap[tap] == delay)
                    direction[field->size + tap] = expansion->term[j][k][field->size + tap];
            seen.term[j][k] = direction;
        }
    return seen;
}

/* What the oscillation adds to the integrals in the conserved quantities takes the place of their pivots' forcing. */
static void force_conserved(Field *field, const Expansion *expansion, int k, Complex *forcing) {
    const Conservation *conservation = field->conservation;
    for (int quantity = 0; quantity < conservation->count; quantity++)
        forcing[conservation->pivots[quantity]] = 0;
    for (int delay = 0; delay < field->taps.delay_count && conservation->integral; delay++) {
        const Expansion seen = at_one_delay(field, expansion, delay);
        const Complex *flow = expansion_forcing(field, &seen, k, k);
        for (int quantity = 0; quantity < conservation->count; quantity++)
            for (int i = 0; i < field->size; i++)
                forcing[conservation->pivots[quantity]] +=
                    field->delays[delay] * AT(conservation->weights, field->size, i, quantity) * flow[i];
    }
}

Complex *expansion_mean(Field *field, const Expansion *expansion, int k) {
    const int size = field->size;
    Complex *forcing = expansion_forcing(field, expansion, k, k);
    if (field->conservation)
        force_conserved(field, expansion, k, forcing);
    double *jacobian = NEW(field->job, double, size *size);
    equilibrium_jacobian(field, jacobian, size);
    Factors factors = factors_new(field->job, size);
    for (int i = 0; i < size * size; i++)
        factors.matrix[i] = -jacobian[i];
    factors_compute(&factors);
    factors_solve(&factors, false, forcing, 1);
    return forcing;
}
