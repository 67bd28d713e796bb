/* Lyapunov exponents (Benettin and others, Meccanica 15, 1980; with delays, Farmer, Physica D 4, 1982).
 * The generated model holds EXPONENTS copies of the tangent equations after its
 * own, and their delayed variables in the same order. A tangent vector is its present value with its
 * past; here the vectors are made orthonormal, by modified Gram-Schmidt, and their growth is booked. */

enum { MODEL_DELAYED = DELAYED / (EXPONENTS + 1) };

/* The stored past: the ring, or the dense history where that is not NULL. */
typedef struct {
    const Ring *ring;
    int vector;
    const DenseHistory *dense;
} Past;

INLINE mask renormalisation_due(const State *state, whole ticks) {
    return ((ticks & (state->renormalise_every - 1)) == 0) | (state->now == state->open) | (state->now == state->end);
}

INLINE int tangent_variable(int tangent, int variable) {
    return (tangent + 1) * MODEL_VARIABLES + variable;
}

INLINE int tangent_slot(int tangent, int slot) {
    return (tangent + 1) * MODEL_DELAYED + slot;
}

/* The integral over each trajectory's own reach, in steps. */
INLINE real past_product(const State *state, const Past *past, mask lanes, int a, int b) {
    real sum = ZEROS;
#if FREE_STEPS
    for (whole segment = state->segments - 1; past->dense && any_lane(lanes); segment -= 1) {
        const DenseHistory *dense = past->dense;
        const whole index = dense_index(dense, segment);
        const real step = to_real(unpack_whole(dense_field(dense, index, SEGMENT_STEP)) - state->now);
        lanes &= (segment >= 0) & (step + dense_field(dense, index, SEGMENT_FROM) >= -to_real(state->reach));
        const real width = dense_field(dense, index, SEGMENT_TO) - dense_field(dense, index, SEGMENT_FROM);
        REPEAT (slot, MODEL_DELAYED)
            sum += pick(lanes,
                        width * dense_field(dense, index, SEGMENT_CURVES + tangent_slot(a, slot) * ORDER) *
                            dense_field(dense, index, SEGMENT_CURVES + tangent_slot(b, slot) * ORDER),
                        ZEROS);
    }
#endif
    for (int age = 1; lanes &= splat_whole(age) < state->reach, any_lane(lanes); age++) {
        const int position = ring_position(past->ring, age * SAMPLES);
        REPEAT (slot, MODEL_DELAYED)
            sum += pick(lanes,
                        *ring_entry(past->ring, position, tangent_slot(a, slot), past->vector) *
                            *ring_entry(past->ring, position, tangent_slot(b, slot), past->vector),
                        ZEROS);
    }
    return sum;
}

COLD real tangent_product(const State *state, const Past *past, mask lanes, int a, int b) {
    real sum = MODEL_DELAYED ? past_product(state, past, lanes, a, b) / to_real(state->reach) : ZEROS;
    REPEAT (variable, MODEL_VARIABLES)
        sum += state->x[tangent_variable(a, variable)] * state->x[tangent_variable(b, variable)];
    return sum;
}

INLINE void combine(real *into, const real *from, mask lanes, real own, real other) {
    *into = pick(lanes, fused(other, *from, own * *into), *into);
}

/* a = own * a + other * b */
COLD void tangent_combine(State *state, const Past *past, mask lanes, int a, real own, int b, real other) {
    REPEAT (variable, MODEL_VARIABLES)
        combine(&state->x[tangent_variable(a, variable)], &state->x[tangent_variable(b, variable)], lanes, own, other);
    if (past->dense) {
        REPEAT (segment, past->dense->segments) {
            real *curves = past->dense->data + ((long)segment * SEGMENT_SIZE + SEGMENT_CURVES) * DENSE_STRIDE;
            REPEAT (term, MODEL_DELAYED * ORDER)
                combine(curves + (tangent_slot(a, 0) * ORDER + term) * DENSE_STRIDE,
                        curves + (tangent_slot(b, 0) * ORDER + term) * DENSE_STRIDE, lanes, own, other);
        }
        return;
    }
    REPEAT (position, past->ring->samples)
        REPEAT (slot, MODEL_DELAYED)
            combine(ring_entry(past->ring, position, tangent_slot(a, slot), past->vector),
                    ring_entry(past->ring, position, tangent_slot(b, slot), past->vector), lanes, own, other);
}

/* Spreads an amount over the time since the last count. Each part is shared between its two nearest bins. */
INLINE void book_growth(Trajectory *trajectory, int entry, double amount, double time) {
    if (trajectory->grown_to < 0)
        return;
    const double width = trajectory->plan[PLAN_BIN_WIDTH], length = (time - trajectory->grown_to) / width;
    const double start = (trajectory->grown_to - trajectory->plan[PLAN_BIN_START]) / width;
    const int parts = length > 1 ? (int)at_most(2 * length, 2 * GROWTH_BINS) : 1;
    REPEAT (part, parts) {
        const double place = at_most(at_least(start + length * (part + 0.5) / parts, 0), GROWTH_BINS - 1);
        const long before = (long)at_most(place, GROWTH_BINS - 2);
        double *bin = trajectory->growth + before * (EXPONENTS + 1) + entry;
        bin[0] += amount / parts * ((double)before + 1 - place);
        bin[EXPONENTS + 1] += amount / parts * (place - (double)before);
    }
}

/* In a deep crash a vector may shrink so far between two counts that its square is lost. It is then scaled up first. */
#define FAINT_SQUARE BY_PRECISION(1e-280, 1e-30F)
#define FAINT_GAIN BY_PRECISION(1e200, 1e20F)

/* Returns the logarithm of the length that the vector had. */
INLINE real normalise(State *state, const Past *past, mask lanes, int tangent) {
    real growth = ZEROS;
    REPEAT (attempt, any_lane(lanes) ? 2 : 0) {
        const real square = tangent_product(state, past, lanes, tangent, tangent);
        const mask faint = attempt == 0 ? lanes & (square < FAINT_SQUARE) : NO_LANES;
        const real length = pick(faint, splat(1 / FAINT_GAIN), real_sqrt(square));
        tangent_combine(state, past, lanes, tangent, ONES / length, tangent, ZEROS);
        growth += real_log(pick(lanes, length, ONES));
        lanes = faint;
    }
    return growth;
}

COLD void renormalise(State *state, const Past *past, mask lanes) {
    REPEAT (tangent, EXPONENTS) {
        REPEAT (earlier, tangent)
            tangent_combine(state, past, lanes, tangent, ONES, earlier,
                            -tangent_product(state, past, lanes, tangent, earlier));
        const real growth = normalise(state, past, lanes, tangent);
        EACH_LANE (lane, lanes)
            book_growth(&state->trajectory[lane], 1 + tangent, LANE(growth, lane),
                        lane_time(state, lane, state->now, ZEROS));
    }
    EACH_LANE (lane, lanes & (state->now >= state->open)) {
        Trajectory *trajectory = &state->trajectory[lane];
        const double time = lane_time(state, lane, state->now, ZEROS);
        book_growth(trajectory, 0, time - trajectory->grown_to, time);
        trajectory->grown_to = time;
    }
}
