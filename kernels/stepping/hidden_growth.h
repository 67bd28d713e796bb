/* An implicit span damps whatever it does not resolve, even a motion that should grow. A solution that drifts through a
 * bifurcation would so stay on the branch that has turned unstable, with no error to show for it. So now and then, the
 * roots of the frozen linear equations are counted which grow, and are too fast for the span.
 *
 * That is done by the argument principle. The determinant is the product of the matrix's pivots, and each of those is
 * followed as the eigenvalue goes from the real axis to the imaginary one, and then up that. */

/* For each span: the largest root that it follows, and the growth that counts. */
#define RESOLVED_ROOT 3
#define LEAST_GROWTH 0.01
/* Of a pivot: how much it may change from point to point, and how near the eigenvalue it is beyond every root. */
#define MOST_PIVOT_CHANGE 0.6
#define PIVOT_SETTLED 0.5
/* A fast rate with a delay has more roots than can be passed. If those grow, they do so by the dozen. */
enum { MOST_PATH_POINTS = 256, ROOTS_IN_CHAIN = 8 };
enum { STEPS_BETWEEN_COUNTS = 16 };

INLINE Complex point_of_path(real height) {
    const Complex point = {greater(RESOLVED_ROOT - height, splat((scalar)LEAST_GROWTH)), height};
    return point;
}

INLINE mask is_near_one(Complex number, scalar within) {
    return fused(number.re - 1, number.re - 1, number.im * number.im) < within * within;
}

/* A variable that stays exactly where it is, as an absent species does, would not leave by any method. */
INLINE void leave_out_fixed_rows(Newton *newton, Complex diagonal) {
    REPEAT (row, VARIABLES) {
        const mask fixed =
            (newton->rise[0][ROW_VARIABLE[row]] == 0) & (newton->rise[STAGES - 1][ROW_VARIABLE[row]] == 0);
        for (int entry = MATRIX_FIRST[row]; entry < MATRIX_FIRST[row + 1] && any_lane(fixed); entry++) {
            Complex *number = &newton->factors[0][entry];
            number->re = pick(fixed, entry == MATRIX_DIAGONAL[row] ? diagonal.re : ZEROS, number->re);
            number->im = pick(fixed, entry == MATRIX_DIAGONAL[row] ? diagonal.im : ZEROS, number->im);
        }
    }
}

/* Leaves their inverses on the diagonal of the first mode's matrix. `rate` is the eigenvalue for each unit of time. */
CALLED void find_pivots(State *state, Complex eigenvalue, Complex rate) {
    assemble_matrices(state, state->span.point, state->span.point_tap, &eigenvalue, 1);
    leave_out_fixed_rows(&state->newton, rate);
    factor_matrix(state->newton.factors[0], state->newton.vector);
}

INLINE Complex inverse_pivot(const Newton *newton, int row) {
    return newton->factors[0][MATRIX_DIAGONAL[row]];
}

/* With span->point and its taps as the place to freeze. The factors of the span are lost. */
CALLED mask growth_is_hidden(State *state, mask lanes) {
    Newton *newton = &state->newton;
    Complex *pivots = newton->factors[1];
    const real per_time = state->per_step / (state->span.to - state->span.from);
    real height = ZEROS, stride = ZEROS, roots = ZEROS;
    mask going = lanes;
    for (int point = 0; point < MOST_PATH_POINTS && any_lane(going); point++) {
        const Complex eigenvalue = point_of_path(height + stride),
                      rate = {eigenvalue.re * per_time, eigenvalue.im * per_time};
        find_pivots(state, eigenvalue, rate);
        mask taken = going, settled = going;
        REPEAT (row, VARIABLES) {
            if (point > 0)
                taken &=
                    is_near_one(complex_product(pivots[row], inverse_pivot(newton, row)), (scalar)MOST_PIVOT_CHANGE);
            settled &= is_near_one(complex_product(rate, inverse_pivot(newton, row)), (scalar)PIVOT_SETTLED);
        }
        REPEAT (row, VARIABLES) {
            const Complex pivot = complex_inverse(inverse_pivot(newton, row));
            /* A pivot that starts below zero is a real root. One that passes under zero, to the left, is a pair. */
            const real to_left = truth(pivot.re < 0) - (point > 0 ? truth(pivots[row].re < 0) : ZEROS);
            roots += pick(taken, point > 0 ? 2 * to_left * truth(pivot.im < 0) : to_left, ZEROS);
            pivots[row].re = pick(taken, pivot.re, pivots[row].re);
            pivots[row].im = pick(taken, pivot.im, pivots[row].im);
        }
        height = pick(taken, height + stride, height);
        stride = point == 0 ? ONES : pick(taken, lesser(2 * stride, greater(height / 2, ONES)), stride / 3);
        going &= NOT(taken & settled);
    }
    return lanes & (roots >= pick(going, splat(ROOTS_IN_CHAIN), ONES));
}

/* For lanes whose span stands. */
INLINE void watch_for_hidden_growth(State *state, mask lanes) {
    const mask due = lanes & (state->span.from == 0) &
                     (((state->now & (STEPS_BETWEEN_COUNTS - 1)) == 0) | (state->now == state->end));
    if (any_lane(due))
        flag_lanes(state, growth_is_hidden(state, due), FLAG_GROWTH_UNSEEN);
}
