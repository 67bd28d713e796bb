/* The matrices of the stiff method, one for each mode: eigenvalue / h, less the Jacobian. The host has ordered the
 * variables and found where the factors are not zero (host/model/jacobian.c), so every lane does the same arithmetic.
 * There is no pivoting. A poor pivot only slows Newton's method, and so shortens the span. */

/* In widths of the span: from here on, the span has no hold on what a delay reads. */
#define FAR_LAG 4

INLINE Complex complex_product(Complex a, Complex b) {
    const Complex product = {fused(a.re, b.re, -(a.im * b.im)), fused(a.re, b.im, a.im * b.re)};
    return product;
}

INLINE Complex complex_inverse(Complex number) {
    const real scale = ONES / (real_abs(number.re) + real_abs(number.im)); /* against overflow */
    const real re = number.re * scale, im = number.im * scale, factor = scale / fused(re, re, im * im);
    const Complex inverse = {re * factor, -im * factor};
    return inverse;
}

INLINE void subtract_product(Complex *from, Complex a, Complex b) {
    from->re = fused(a.im, b.im, fused(-a.re, b.re, from->re));
    from->im = fused(-a.im, b.re, fused(-a.re, b.im, from->im));
}

/* A delay that is short beside the span acts much as none does. In a mode, it is the factor exp(-eigenvalue lag / h).
 */
INLINE void find_fading(State *state, real width, const Complex *eigenvalues, int modes) {
    Newton *newton = &state->newton;
    REPEAT (delay, DELAYS) {
        const real ratio = newton->lag[delay] / width;
        const mask near = ratio < FAR_LAG;
        REPEAT (mode, modes) {
            Complex *fading = &newton->fading[delay][mode];
            fading->re = fading->im = ZEROS;
            if (!any_lane(near))
                continue;
            const real near_ratio = pick(near, ratio, ZEROS),
                       size = pick(near, real_exp(-eigenvalues[mode].re * near_ratio), ZEROS);
            fading->re = size * real_cos(eigenvalues[mode].im * near_ratio);
            fading->im = -size * real_sin(eigenvalues[mode].im * near_ratio);
        }
    }
}

/* The derivatives of the rates, as they are integrated, along all inputs of one colour. */
INLINE void differentiate_colour(State *state, int colour, real time, const real *x, const real *taps) {
    Newton *newton = &state->newton;
    REPEAT (input, VARIABLES + TAPS) {
        const int variable = input < VARIABLES ? input : SLOT_VARIABLE[TAP_SLOT[input - VARIABLES]];
        const real per_logarithm = input < VARIABLES ? x[input] : taps[input - VARIABLES];
        const mask is_logarithm = in_logarithms(variable) ? multiplicative_lanes(&state->inputs, variable) : NO_LANES;
        newton->direction[input] = INPUT_COLOUR[input] == colour ? pick(is_logarithm, per_logarithm, ONES) : ZEROS;
    }
    model_change(&state->inputs, time, x, taps, newton->direction, newton->change);
    REPEAT (variable, LOGARITHMS ? MODEL_VARIABLES : 0)
        newton->change[variable] = pick(multiplicative_lanes(&state->inputs, variable),
                                        newton->change[VARIABLES + variable], newton->change[variable]);
}

INLINE void assemble_matrices(State *state, const real *integrated, const real *integrated_taps,
                              const Complex *eigenvalues, int modes) {
    Newton *newton = &state->newton;
    const real width = state->span.to - state->span.from, per_time = state->per_step / width;
    const real time = model_time(&state->inputs, time_at(state->step, state->now, step_fraction(state, ZEROS)));
    real state_room[VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    const real *x = true_state(&state->inputs, integrated, VARIABLES, state_room),
               *taps = true_taps(&state->inputs, integrated_taps, tap_room);
    find_fading(state, width, eigenvalues, modes);
    REPEAT (mode, modes) {
        REPEAT (entry, MATRIX_ENTRIES)
            newton->factors[mode][entry].re = newton->factors[mode][entry].im = ZEROS;
        REPEAT (row, VARIABLES) {
            newton->factors[mode][MATRIX_DIAGONAL[row]].re = per_time * eigenvalues[mode].re;
            newton->factors[mode][MATRIX_DIAGONAL[row]].im = per_time * eigenvalues[mode].im;
        }
    }
    REPEAT (colour, COLOURS) {
        differentiate_colour(state, colour, time, x, taps);
        for (int listed = COLOUR_FIRST_PARTIAL[colour]; listed < COLOUR_FIRST_PARTIAL[colour + 1]; listed++) {
            const int delay = PARTIAL_DELAY[listed];
            const real change = newton->change[PARTIAL_ROW[listed]], partial = pick(change * 0 == 0, change, ZEROS);
            EACH (mode, modes) {
                Complex *entry = &newton->factors[mode][PARTIAL_ENTRY[listed]];
                entry->re -= delay < 0 ? partial : partial * newton->fading[delay][mode].re;
                entry->im -= delay < 0 ? ZEROS : partial * newton->fading[delay][mode].im;
            }
        }
    }
}

/* Row by row, in place. The diagonal ends up inverted. */
INLINE void factor_matrix(Complex *matrix, Complex *row_in_hand) {
    REPEAT (row, VARIABLES) {
        for (int entry = MATRIX_FIRST[row]; entry < MATRIX_FIRST[row + 1]; entry++)
            row_in_hand[MATRIX_COLUMN[entry]] = matrix[entry];
        for (int entry = MATRIX_FIRST[row]; entry < MATRIX_DIAGONAL[row]; entry++) {
            const int pivot = MATRIX_COLUMN[entry];
            const Complex multiple = matrix[entry] =
                complex_product(row_in_hand[pivot], matrix[MATRIX_DIAGONAL[pivot]]);
            for (int upper = MATRIX_DIAGONAL[pivot] + 1; upper < MATRIX_FIRST[pivot + 1]; upper++)
                subtract_product(&row_in_hand[MATRIX_COLUMN[upper]], multiple, matrix[upper]);
        }
        for (int entry = MATRIX_DIAGONAL[row] + 1; entry < MATRIX_FIRST[row + 1]; entry++)
            matrix[entry] = row_in_hand[MATRIX_COLUMN[entry]];
        matrix[MATRIX_DIAGONAL[row]] = complex_inverse(row_in_hand[row]);
    }
}

/* At the start of the span, whose taps are given. */
CALLED void prepare_matrices(State *state, const real *taps) {
    Complex eigenvalues[MODES];
    EACH (mode, MODES) {
        eigenvalues[mode].re = splat(EIGENVALUE[mode][0]);
        eigenvalues[mode].im = splat(EIGENVALUE[mode][1]);
    }
    assemble_matrices(state, state->x, taps, eigenvalues, MODES);
    REPEAT (mode, MODES)
        factor_matrix(state->newton.factors[mode], state->newton.vector);
}

/* The vector is by row of the matrix: ROW_VARIABLE says which variable each is. */
CALLED void solve_mode(Newton *newton, int mode) {
    const Complex *matrix = newton->factors[mode];
    Complex *vector = newton->vector;
    REPEAT (row, VARIABLES) {
        Complex sum = vector[row];
        for (int entry = MATRIX_FIRST[row]; entry < MATRIX_DIAGONAL[row]; entry++)
            subtract_product(&sum, matrix[entry], vector[MATRIX_COLUMN[entry]]);
        vector[row] = sum;
    }
    for (int row = VARIABLES - 1; row >= 0; row--) {
        Complex sum = vector[row];
        for (int entry = MATRIX_DIAGONAL[row] + 1; entry < MATRIX_FIRST[row + 1]; entry++)
            subtract_product(&sum, matrix[entry], vector[MATRIX_COLUMN[entry]]);
        vector[row] = complex_product(sum, matrix[MATRIX_DIAGONAL[row]]);
    }
}
