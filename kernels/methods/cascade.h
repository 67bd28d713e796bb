/* The grid step of a cascade, which stands in for rk6 under error control. In a cascade the variables can be put in an
 * order in which each obeys x' = f + k x or x' = x g, with k constant, and with f and g known from the past and from
 * the variables before it. Many of the classical models are so, such as Hutchinson's and Mackey and Glass's.
 *
 * Each variable is then only an integral. Its f or g is taken as the quartic through the nodes, and its equation is
 * solved for that (an exponential quadrature: Hochbruck and Ostermann, Acta Numerica 19 (2010) 209, section 2.2). The
 * order is still 6. But no stage waits for another, and neither k nor g adds to the error, so steps can be longer. */

/* A part is the stretch between two nodes. Exponentials over a part are Taylor polynomials of these degrees. An odd one
 * is 1 only at zero, so a step that is far too long cannot look like one in which nothing moves. */
enum { GROWTH_DEGREE = 7, DECAY_DEGREE = 11 };

TABLE double FACTORIAL[DECAY_DEGREE + 1] = {1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800};

/* The mean of the quartic over each of the first two parts, in 720ths of its values at the nodes. The last two are
 * their mirror images. */
enum { MIDDLE_NODE = SAMPLES / 2 };
TABLE double MEAN_OF_PART[MIDDLE_NODE][SAMPLES + 1] = {{251, 646, -264, 106, -19}, {-19, 346, 456, -74, 11}};

/* Its derivatives at the middle node, in twelfths of the same, with a part as the unit of time. */
TABLE double CENTRAL_DIFFERENCE[SAMPLES + 1][SAMPLES + 1] = {
    {0, 0, 12, 0, 0}, {1, -8, 0, 8, -1}, {-1, 16, -30, 16, -1}, {-6, 12, 0, -12, 6}, {12, -48, 72, -48, 12}};

/* One variable at the nodes of a step. */
typedef struct {
    real value[SAMPLES + 1], rate[SAMPLES + 1];
} NodePath;

/* For one k: how far x has moved at each later node, for each unit of f + k x(0) at each node. */
typedef struct {
    real slope, weight[SAMPLES][SAMPLES + 1];
} Decay;

/* The sum of z^n/(n + first)!, as far as n + first = DECAY_DEGREE. It is exp(z) if `first` is 0. */
INLINE real exponential_tail(real z, int first) {
    real sum = splat((scalar)(1 / FACTORIAL[DECAY_DEGREE]));
    EACH (term, DECAY_DEGREE - first)
        sum = fused(sum, z, splat((scalar)(1 / FACTORIAL[DECAY_DEGREE - 1 - term])));
    return sum;
}

/* `response[p]` is the solution of y' = k y + s^p/p!, with s counted in parts from the middle node. */
COLD void find_decay(Decay *decay, real step, real slope) {
    const real part = step * (scalar)(1.0 / SAMPLES);
    real tail[SAMPLES + 2], response[SAMPLES + 1];
    EACH (first, SAMPLES + 2)
        tail[first] = exponential_tail(slope * part, first);
    EACH (power, SAMPLES + 1)
        response[power] = ZEROS;
    decay->slope = slope;
    EACH (sample, SAMPLES) {
        EACH (power, SAMPLES + 1) {
            response[power] *= tail[0];
            double shift = 1;
            EACH (lower, power + 1) {
                response[power] =
                    fused(splat((scalar)(shift / FACTORIAL[lower])), tail[power - lower + 1], response[power]);
                shift *= sample - 0.5 * SAMPLES;
            }
        }
        EACH (node, SAMPLES + 1) {
            real sum = ZEROS;
            EACH (power, SAMPLES + 1)
                sum = fused(splat((scalar)(CENTRAL_DIFFERENCE[power][node] / 12)), response[power], sum);
            decay->weight[sample][node] = part * sum;
        }
    }
}

/* `held` is f + k x at the nodes, with x held at its start. */
INLINE void follow_decay(NodePath *path, const Decay *decay, real start, const real *held) {
    path->value[0] = start;
    path->rate[0] = held[0];
    EACH (sample, SAMPLES) {
        real way = decay->weight[sample][0] * held[0];
        EACH (node, SAMPLES)
            way = fused(decay->weight[sample][node + 1], held[node + 1], way);
        path->value[sample + 1] = start + way;
        path->rate[sample + 1] = fused(decay->slope, way, held[sample + 1]);
    }
}

/* exp(z) - 1, with the terms in pairs, which halves the wait for it. */
INLINE real gain_of(real z) {
    const real square = z * z;
    real sum = ZEROS;
    EACH (pair, GROWTH_DEGREE / 2) {
        const int top = GROWTH_DEGREE - 2 * pair;
        const real both = fused(splat((scalar)(1 / FACTORIAL[top])), z, splat((scalar)(1 / FACTORIAL[top - 1])));
        sum = pair == 0 ? both : fused(sum, square, both);
    }
    return fused(sum, square, z);
}

/* A part and its mirror image share the even half of their sums, and have opposite odd halves. The weight of the outer
 * nodes goes with the step, which saves a product. */
INLINE void integrate_parts(real step, const real *at, real *integral) {
    const real outer_sum = at[0] + at[4], inner_sum = at[1] + at[3];
    const real outer_gap = at[0] - at[4], inner_gap = at[1] - at[3];
    EACH (part, MIDDLE_NODE) {
        const double *mean = MEAN_OF_PART[part], unit = 1.0 / (2 * 720 * SAMPLES);
        const double of_sum = mean[0] + mean[4], of_gap = mean[0] - mean[4];
        real even = fused(splat((scalar)(2 * mean[2] / of_sum)), at[2], outer_sum);
        even = fused(splat((scalar)((mean[1] + mean[3]) / of_sum)), inner_sum, even);
        even *= afresh(step) * (scalar)(of_sum * unit);
        const real odd = fused(splat((scalar)((mean[1] - mean[3]) / of_gap)), inner_gap, outer_gap);
        const real odd_weight = afresh(step) * (scalar)(of_gap * unit);
        integral[part] = fused(odd_weight, odd, even);
        integral[SAMPLES - 1 - part] = fused(-odd_weight, odd, even);
    }
}

/* `growth` is g at the nodes. */
INLINE void follow_growth(NodePath *path, real step, real start, const real *growth) {
    real exponent[SAMPLES];
    integrate_parts(step, growth, exponent);
    path->value[0] = start;
    EACH (part, SAMPLES)
        path->value[part + 1] = fused(path->value[part], gain_of(exponent[part]), path->value[part]);
    EACH (node, SAMPLES + 1)
        path->rate[node] = path->value[node] * growth[node];
}

/* The fourth difference of the rates. It is what the estimate of rk6 comes to where the stages have no error. */
INLINE real path_error(const NodePath *path) {
    const real *rate = path->rate;
    return real_abs(fused(splat(6), rate[2], fused(splat(-4), rate[1] + rate[3], rate[0] + rate[4])));
}
