/* The solution within one step, as a function of the fraction of the step. */

/* As the method gives it. The slope is at the start, and for each step, not each unit of time. */
typedef struct {
    real value[SAMPLES + 1];
    real slope;
} StepSamples;

/* The polynomial through a StepSamples, in Newton's form on the nodes 0, 0, 1/SAMPLES ... 1. */
typedef struct {
    real coefficient[ORDER];
} Interpolant;

INLINE scalar newton_node(int index) {
    return index == 0 ? 0 : (scalar)(index - 1) * (scalar)(1.0 / SAMPLES);
}

INLINE Interpolant interpolant_through(const StepSamples *path) {
    Interpolant curve;
    real *difference = curve.coefficient;
    difference[0] = path->value[0];
    difference[1] = path->slope;
    EACH (node, SAMPLES)
        difference[node + 2] = (path->value[node + 1] - path->value[node]) * (scalar)SAMPLES;
    EACH (level, ORDER)
        EACH (below_top, ORDER) {
            const int index = ORDER - 1 - below_top;
            if (level >= 2 && index >= level)
                difference[index] = (difference[index] - difference[index - 1]) *
                                    (1 / (newton_node(index) - newton_node(index - level)));
        }
    return curve;
}

typedef struct {
    real value, slope, half_bend;
} Jet;

INLINE Jet interpolant_jet(const Interpolant *curve, real at) {
    Jet jet = {curve->coefficient[ORDER - 1], ZEROS, ZEROS};
    EACH (below_top, ORDER - 1) {
        const int index = ORDER - 2 - below_top;
        const real distance = at - newton_node(index);
        jet.half_bend = below_top < 2 ? jet.slope : fused(jet.half_bend, distance, jet.slope);
        jet.slope = below_top < 1 ? jet.value : fused(jet.slope, distance, jet.value);
        jet.value = fused(jet.value, distance, curve->coefficient[index]);
    }
    return jet;
}

INLINE real interpolant_third_derivative(const Interpolant *curve, real at) {
    real taylor[4] = {curve->coefficient[ORDER - 1], ZEROS, ZEROS, ZEROS};
    EACH (below_top, ORDER - 1) {
        const int index = ORDER - 2 - below_top;
        EACH (below_third, 4) {
            const int power = 3 - below_third;
            taylor[power] = fused(taylor[power], at - newton_node(index),
                                  power > 0 ? taylor[power - 1] : curve->coefficient[index]);
        }
    }
    return 6 * taylor[3];
}

INLINE real interpolant_value(const Interpolant *curve, real at) {
    return interpolant_jet(curve, at).value;
}

/* For a quantity whose derivative is not at hand: the slope at the start, or at the end. */
INLINE real slope_from_values(const real *value, int at_end) {
    real slope = ZEROS;
    EACH (node, SAMPLES)
        slope = fused(splat(ONE_SIDED[node + 1]),
                      at_end ? value[SAMPLES] - value[SAMPLES - 1 - node] : value[node + 1] - value[0], slope);
    return slope;
}

/* A wave whose period fits the spacing of the nodes looks smooth at them. So it is also looked at in one further place,
 * which follows them in an array: at the golden section between two nodes, which no period fits as well. */
enum { OFF_NODE = SAMPLES + 1, CHECKED_NODES };
#define OFF_NODE_PLACE (1.618033988749895 / SAMPLES)

INLINE scalar place_of_node(int node) {
    return node == OFF_NODE ? (scalar)OFF_NODE_PLACE : (scalar)node * (scalar)(1.0 / SAMPLES);
}

/* By Lagrange's formula, from the values at the nodes. */
INLINE real value_off_nodes(const real *value) {
    real sum = ZEROS;
    EACH (node, SAMPLES + 1) {
        double weight = 1;
        EACH (other, SAMPLES + 1)
            weight *= other == node ? 1 : (OFF_NODE_PLACE * SAMPLES - other) / (node - other);
        sum = fused(splat((scalar)weight), value[node], sum);
    }
    return sum;
}

INLINE real surprise_off_nodes(const real *value) {
    return real_abs(value[OFF_NODE] - value_off_nodes(value));
}

/* Where a curve that was rising (heading 1) or falling (-1) turns: a first guess between `from` and `to`, and then so
 * many steps of Newton's method, each kept between `low` and `high`. */
enum { EXTREMUM_ITERATIONS = 2 };

/* Where a slope passes zero between two places, as a share of the way. */
INLINE real share_to_turn(real before, real after) {
    return pick(before <= 0, ZEROS, pick(after >= 0, ONES, clamp(before / (before - after), ZEROS, ONES)));
}

INLINE real guess_extremum(const Interpolant *curve, real heading, real from, real to) {
    const real share =
        share_to_turn(heading * interpolant_jet(curve, from).slope, heading * interpolant_jet(curve, to).slope);
    return fused(to - from, share, from);
}

/* The same over the whole step, at whose ends each term of the curve has a constant slope. */
INLINE real guess_in_step(const Interpolant *curve, real heading) {
    real end_slope = curve->coefficient[1];
    double term = 1, slope = 1;
    EACH (index, ORDER - 2) {
        slope = slope * (1 - newton_node(index + 1)) + term;
        term *= 1 - newton_node(index + 1);
        end_slope = fused(splat((scalar)slope), curve->coefficient[index + 2], end_slope);
    }
    return share_to_turn(heading * curve->coefficient[1], heading * end_slope);
}

INLINE real improve_extremum(const Interpolant *curve, real heading, real at, real low, real high) {
    const Jet jet = interpolant_jet(curve, at);
    return pick(heading * jet.half_bend < 0, clamp(at - (scalar)0.5 * jet.slope / jet.half_bend, low, high), at);
}

INLINE real extremum_near(const Interpolant *curve, real heading, real guess, real low, real high) {
    REPEAT (iteration, EXTREMUM_ITERATIONS)
        guess = improve_extremum(curve, heading, guess, low, high);
    return guess;
}

INLINE real interpolant_extremum(const Interpolant *curve, real heading, real from, real to) {
    return extremum_near(curve, heading, guess_extremum(curve, heading, from, to), from, to);
}
