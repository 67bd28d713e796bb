#include "analysis/field.h"

#include "model/windows.h"

#include <math.h>

/* An equilibrium is known no better than this, relatively and absolutely. */
#define AT_CORNER 1e-10
#define AT_CORNER_OF_ZERO 1e-13
enum { LARGEST_DENSE_JACOBIAN = 1 << 20 };

typedef struct {
    const Field *field;
    const Id *direction;
} Seeding;

/* Leaves are numbered: the components of each direction, the derivatives in time of the past, the frozen delays. */
static int first_slope_leaf(const Field *field) {
    return HIGHEST_DERIVATIVE * field->direction_count;
}

static Id seed_direction(Graph *graph, Node node, const void *context) {
    const Seeding *seeding = context;
    const Field *field = seeding->field;
    if (node.op == OP_STATE || node.op == OP_VARIED)
        return seeding->direction[node.index + (node.op == OP_VARIED ? field->first_parameter : 0)];
    const int slope = node.index - first_slope_leaf(field);
    if (node.op == OP_DIRECTION && slope >= field->input_count && slope < field->direction_count)
        return seeding->direction[slope];
    const int tap = node_is_past(&node)
                        ? taps_find(&field->taps, graph_indexed(graph, node.op, node.index, node.operand[0]))
                        : NONE;
    return tap == NONE ? NONE : seeding->direction[field->size + tap];
}

typedef struct {
    const Field *field;
    const Id *delays; /* with their own taps expanded */
} Expanding;

/* x(t - tau) = x(t - tau0) + x'(t - tau0) (tau0 - tau) + ..., where the derivatives are zero at an equilibrium. */
static Id expand_tap(Graph *graph, Node node, const void *context) {
    const Expanding *expanding = context;
    const Field *field = expanding->field;
    for (int tap = 0; node.op == OP_PAST && tap < field->taps.tap_count; tap++) {
        const int delay = field->taps.delay_of_tap[tap];
        if (field_tap_variable(field, tap) != node.index || expanding->delays[delay] != node.operand[0] ||
            field->first_slope[tap] == NONE)
            continue;
        const Id lead = graph_binary(graph, OP_SUBTRACT, field->frozen_delays[delay], node.operand[0]);
        Id sum = ZERO;
        for (int order = field->slope_count; order >= 1; order--) {
            const Id slope =
                graph_leaf(graph, OP_DIRECTION, first_slope_leaf(field) + field->first_slope[tap] + order - 1);
            sum = graph_binary(graph, OP_MULTIPLY, graph_binary(graph, OP_ADD, slope, sum),
                               graph_binary(graph, OP_DIVIDE, lead, graph_constant(graph, order)));
        }
        return graph_binary(graph, OP_ADD, field->taps.taps[tap], sum);
    }
    return NONE;
}

static void place_slopes(Field *field, int order) {
    field->slope_count = order - 1;
    field->direction_count = field->input_count;
    field->first_slope = NEW(field->job, int, field->taps.tap_count);
    for (int tap = 0; tap < field->taps.tap_count; tap++) {
        const bool varies = field_delay_varies(field, field->taps.delay_of_tap[tap]);
        field->first_slope[tap] = varies ? field->direction_count : NONE;
        field->direction_count += varies ? field->slope_count : 0;
    }
    field->frozen_delays = NEW(field->job, Id, field->taps.delay_count);
    for (int i = 0; i < field->taps.delay_count; i++)
        field->frozen_delays[i] =
            field_delay_varies(field, i)
                ? graph_leaf(field->system->graph, OP_DIRECTION, first_slope_leaf(field) + field->direction_count + i)
                : NONE;
}

/* The first derivatives that the higher ones start from. They are the plain ones unless a delay depends on the state.
 */
static Id *expanded_first_order(const Field *field) {
    if (field->direction_count == field->input_count)
        return field->roots[1];
    Graph *graph = field->system->graph;
    const int root_count = field->size + field->taps.delay_count;
    Id *roots = NEW(field->job, Id, root_count), *delays = roots + field->size;
    COPY(roots, field->roots[0], root_count);
    for (int i = 0; i < field->taps.delay_count; i++) /* in order of need, so a delay's own taps come first */
        graph_rewrite(graph, &delays[i], 1, expand_tap, &(Expanding){field, delays}, &delays[i]);
    graph_rewrite(graph, roots, field->size, expand_tap, &(Expanding){field, delays}, roots);
    graph_derive(graph, roots, root_count, seed_direction, &(Seeding){field, field->direction[0]}, roots);
    return roots;
}

static void make_room(Field *field) {
    Job *job = field->job;
    const int root_count = field->size + field->taps.delay_count;
    field->values = NEW(job, double, field->system->graph->count);
    field->rates = NEW(job, double, root_count);
    field->delays = field->rates + field->size;
    const size_t entries = (size_t)root_count * (size_t)field->input_count;
    field->jacobian = entries <= LARGEST_DENSE_JACOBIAN ? NEW(job, double, entries) : NULL;
    field->partials = NEW(job, double, field->sparsity.starts ? field->sparsity.starts[field->input_count] : 0);
    field->terms = job_grow(job, NULL, 0, sizeof(LinearTerm));
    field->known_roots = job_grow(job, NULL, 0, sizeof(Complex));
    field->neutral_terms = job_grow(job, NULL, 0, sizeof(LinearTerm));
    field->factors = NEW(job, Complex, field->taps.delay_count);
    field->term_count = field->neutral_count = field->known_root_count = 0;
}

Field *field_new(Job *job, const System *system, int order) {
    Graph *graph = system->graph;
    const int size = system->variable_count;
    Id *rates = system_rates(job, system);
    windows_sum(job, system, rates, NULL, 0); /* roughly, unless the caller has done it */
    Field *field = NEW(job, Field, 1);
    *field = (Field){.job = job, .system = system, .size = size, .taps = system_taps(job, graph, rates, size)};
    field->first_parameter = size + field->taps.tap_count;
    field->input_count = field->first_parameter + system->varied_count;
    field->input = NEW(job, Id, field->input_count);
    for (int i = 0; i < field->input_count; i++)
        field->input[i] = i < size                     ? graph_leaf(graph, OP_STATE, i)
                          : i < field->first_parameter ? field->taps.taps[i - size]
                                                       : graph_leaf(graph, OP_VARIED, i - field->first_parameter);
    const int root_count = size + field->taps.delay_count;
    place_slopes(field, order);
    for (int level = 0; level <= order; level++) {
        field->roots[level] = NEW(job, Id, root_count);
        if (level == 0) {
            COPY(field->roots[0], rates, size);
            COPY(field->roots[0] + size, field->taps.delays, field->taps.delay_count);
        } else {
            Id *direction = field->direction[level - 1] = NEW(job, Id, field->direction_count);
            for (int i = 0; i < field->direction_count; i++)
                direction[i] = graph_leaf(graph, OP_DIRECTION, (level - 1) * field->direction_count + i);
            graph_derive(graph, level == 2 ? expanded_first_order(field) : field->roots[level - 1], root_count,
                         seed_direction, &(Seeding){field, direction}, field->roots[level]);
        }
        field->tapes[level] = graph_tape(graph, field->roots[level], root_count, node_is_past);
    }
    field->first_order.ids = NEW(job, Id, field->tapes[1].count);
    for (int i = 0; i < field->tapes[1].count; i++)
        if (graph_uses(graph, field->tapes[1].ids[i], USES_DIRECTION))
            field->first_order.ids[field->first_order.count++] = field->tapes[1].ids[i];
    field->sparsity = sparsity_of(job, graph, field->roots[1], root_count, field->input_count);
    field->time = graph_leaf(graph, OP_TIME, 0);
    make_room(field);
    return field;
}

Field *field_copy(Job *job, const Field *field) {
    Field *copy = NEW(job, Field, 1);
    *copy = *field;
    copy->job = job;
    make_room(copy);
    return copy;
}

/* At the inputs that are in field->values. */
static bool evaluate_rates(Field *field) {
    graph_evaluate(field->system->graph, field->tapes[0], field->values);
    bool finite = true;
    for (int i = 0; i < field->size + field->taps.delay_count; i++) {
        field->rates[i] = field->values[field->roots[0][i]];
        finite &= isfinite(field->rates[i]) != 0;
    }
    return finite;
}

bool field_evaluate(Field *field, double time, const double *inputs) {
    field->values[field->time] = time;
    for (int i = 0; i < field->input_count; i++)
        field->values[field->input[i]] = inputs[i];
    return evaluate_rates(field);
}

bool field_move(Field *field, const double *state, const double *parameters) {
    field->values[field->time] = 0;
    for (int i = 0; i < field->input_count; i++)
        field->values[field->input[i]] = i >= field->first_parameter     ? parameters[i - field->first_parameter]
                                         : field_input_is_rate(field, i) ? 0
                                                                         : state[field_input_variable(field, i)];
    return evaluate_rates(field);
}

static void take_colour(Field *field, int colour) {
    const Sparsity *sparsity = &field->sparsity;
    for (int input = 0; input < field->input_count; input++)
        field->values[field->direction[0][input]] = sparsity->colour[input] == colour;
    graph_evaluate(field->system->graph, colour == 0 ? field->tapes[1] : field->first_order, field->values);
    for (int input = 0; input < field->input_count; input++)
        for (int entry = sparsity->starts[input];
             sparsity->colour[input] == colour && entry < sparsity->starts[input + 1]; entry++)
            field->partials[entry] = field->values[field->roots[1][sparsity->rows[entry]]];
}

bool field_differentiate(Field *field) {
    const Sparsity *sparsity = &field->sparsity;
    for (int colour = 0; colour < sparsity->colours; colour++)
        take_colour(field, colour);
    bool finite = true;
    field->term_count = field->neutral_count = 0;
    for (int input = 0; input < field->input_count; input++)
        for (int entry = sparsity->starts[input]; entry < sparsity->starts[input + 1]; entry++) {
            const int root = sparsity->rows[entry];
            const double partial = field->partials[entry];
            finite &= isfinite(partial) != 0;
            if (field->jacobian)
                field->jacobian[(size_t)root * (size_t)field->input_count + (size_t)input] = partial;
            if (partial == 0 || root >= field->size || input >= field->first_parameter)
                continue;
            if (field_input_is_rate(field, input))
                *APPEND(field->job, field->neutral_terms, field->neutral_count) = (LinearTerm){root, input, partial};
            else
                *APPEND(field->job, field->terms, field->term_count) = (LinearTerm){root, input, partial};
        }
    return finite;
}

/* The derivative is linear in each direction, so real and imaginary parts are taken in turn. */
void field_apply(Field *field, int order, const Complex *const *directions, Complex *out) {
    for (int i = 0; i < field->size; i++)
        out[i] = 0;
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->frozen_delays[i] != NONE)
            field->values[field->frozen_delays[i]] = field->delays[i];
    for (int parts = 0; parts < 1 << order; parts++) {
        Complex factor = 1;
        for (int level = 0; level < order; level++) {
            const bool imaginary = parts >> level & 1;
            factor *= imaginary ? I : 1;
            for (int i = 0; i < field->direction_count; i++)
                field->values[field->direction[level][i]] =
                    imaginary ? cimag(directions[level][i]) : creal(directions[level][i]);
        }
        graph_evaluate(field->system->graph, field->tapes[order], field->values);
        for (int i = 0; i < field->size; i++)
            out[i] += factor * field->values[field->roots[order][i]];
    }
}

static Id seed_variables(Graph *graph, Node node, const void *context) {
    const Field *field = context;
    return node.op == OP_STATE || node_is_past(&node)
               ? seed_direction(graph, node, &(Seeding){field, field->direction[0]})
               : NONE;
}

bool field_is_linear(const Field *field) {
    Graph *graph = field->system->graph;
    Id *changes = NEW(field->job, Id, field->size);
    graph_derive(graph, field->roots[0], field->size, seed_variables, field, changes);
    bool linear = field_pieces(field, NULL, NULL) == 0;
    for (int i = 0; i < field->size; i++)
        linear &= !graph_uses(graph, changes[i], USES_VARIABLES);
    for (int i = 0; i < field->taps.delay_count; i++)
        linear &= !field_delay_varies(field, i);
    return linear;
}

bool field_uses_time(const Field *field) {
    for (int i = 0; i < field->size; i++)
        if (graph_uses(field->system->graph, field->roots[0][i], USES_TIME))
            return true;
    return false;
}

static double rate_bound(const Field *field, bool with_decay) {
    const Block *mark = job_mark(field->job);
    const int size = field->size;
    double *matrix = NEW(field->job, double, size *(size + 2));
    for (const LinearTerm *term = field->terms; term < field->terms + field->term_count; term++)
        if (isfinite(term->partial) && (with_decay || term->input != term->row || term->partial > 0))
            matrix[term->row * size + field_input_variable(field, term->input)] += fabs(term->partial);
    const double rate = perron_bound(matrix, size, &AT(matrix, size, 0, size));
    job_release(field->job, mark);
    return rate;
}

double field_longest_delay(const Field *field) {
    double longest = 0;
    for (int delay = 0; delay < field->taps.delay_count; delay++)
        longest = fmax(longest, field->delays[delay]);
    return longest;
}

double field_fastest_rate(const Field *field) {
    return rate_bound(field, true);
}

double field_fastest_growth(const Field *field) {
    return rate_bound(field, false);
}

static bool has_corner(const Graph *graph, Id id) {
    return op_info[graph->nodes[id].op].uses & (HAS_JUMP | HAS_KINK) && graph_uses(graph, id, USES_VARIABLES);
}

/* The corner is where `a` meets `b`. */
static void corner_sides(const Field *field, const Node *node, double *a, double *b) {
    *a = field->values[node->operand[0]];
    *b = node->operand[1] == NONE ? 0 : field->values[node->operand[1]];
    if (node->op == OP_FLOOR || node->op == OP_MOD) {
        *a = node->op == OP_MOD ? *a / *b : *a;
        *b = nearbyint(*a);
    }
}

int field_pieces(const Field *field, double *pieces, const char **names) {
    const Graph *graph = field->system->graph;
    int count = 0;
    for (int i = 0; i < field->tapes[0].count; i++) {
        const Node *node = &graph->nodes[field->tapes[0].ids[i]];
        if (!has_corner(graph, field->tapes[0].ids[i]))
            continue;
        double a = 0, b = 0;
        corner_sides(field, node, &a, &b);
        if (pieces)
            pieces[count] = node->op == OP_FLOOR || node->op == OP_MOD ? floor(a) : a > b;
        if (names)
            names[count] = op_info[node->op].name;
        count++;
    }
    return count;
}

const char *field_corner(const Field *field) {
    const Graph *graph = field->system->graph;
    for (int i = 0; i < field->tapes[0].count; i++) {
        const Node *node = &graph->nodes[field->tapes[0].ids[i]];
        if (!has_corner(graph, field->tapes[0].ids[i]))
            continue;
        double a = 0, b = 0;
        corner_sides(field, node, &a, &b);
        if (fabs(a - b) <= AT_CORNER * (fabs(a) + fabs(b)) + AT_CORNER_OF_ZERO)
            return op_info[node->op].name;
    }
    return NULL;
}
