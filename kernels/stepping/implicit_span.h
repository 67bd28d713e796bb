/* A span with the stiff method: Newton's iteration with the Jacobian of its start, and an estimate of its error. */

enum { MOST_ITERATIONS = 14 };
#define NEWTON_SHARE 0.03 /* of the tolerance: the error that the iteration may leave */
/* An implicit step damps whatever it does not resolve, even a motion that should grow. So the error may also be no more
 * than this share of the distance that the span travels. */
#define SHARE_OF_TRAVEL BY_PRECISION(1e-6, 1e-3F)
/* The defect is taken where it is largest between two stages; and at the start, which shows a fast transient, and where
 * it is about four times as large. */
#define INNER_DEFECT_NODE 0.43
#define START_DEFECT_SHARE 0.25
#define NOT_CONVERGED 1e3 /* as an error: it shortens the span threefold */

/* The curve comes from the rises alone, so that a narrow span has a true slope. */
CALLED void draw_collocation(State *state) {
    const Newton *newton = &state->newton;
    REPEAT (variable, VARIABLES) {
        StepSamples rise = {{ZEROS}, ZEROS}, *path = &state->span.path[variable];
        EACH (stage, STAGES) {
            rise.slope = fused(splat(START_SLOPE[stage]), newton->rise[stage][variable], rise.slope);
            EACH (node, SAMPLES)
                rise.value[node + 1] =
                    fused(splat(SAMPLE_WEIGHT[node][stage]), newton->rise[stage][variable], rise.value[node + 1]);
        }
        EACH (node, SAMPLES + 1)
            path->value[node] = state->x[variable] + rise.value[node];
        path->slope = rise.slope;
        state->span.curve[variable] = interpolant_through(&rise);
        state->span.curve[variable].coefficient[0] = state->x[variable];
    }
}

/* Leaves in newton->rate what each stage's rate lacks of the polynomial's slope. */
INLINE void find_residuals(State *state, const DenseHistory *dense, Attempt *attempt, int first) {
    Span *span = &state->span;
    Newton *newton = &state->newton;
    const real per_time = state->per_step / (span->to - span->from);
    const int reads_again = first || TAPS_FOLLOW_STATE || any_lane(attempt->overlapping | state->instant);
    if (reads_again && !first)
        draw_collocation(state);
    attempt->bad_delay = reads_again ? NO_LANES : attempt->bad_delay;
    REPEAT (stage, STAGES) {
        REPEAT (variable, VARIABLES)
            span->point[variable] = state->x[variable] + newton->rise[stage][variable];
        if (reads_again)
            look_back(state, dense, attempt, stage, splat(STAGE_PLACE[stage]), span->point, span->tap[stage]);
        rates_at(state, STAGE_PLACE[stage], span->point, span->tap[stage], newton->rate[stage]);
        REPEAT (variable, VARIABLES) {
            real slope = ZEROS;
            EACH (other, STAGES)
                slope = fused(splat(STAGE_SLOPE[stage][other]), newton->rise[other][variable], slope);
            newton->rate[stage][variable] = fused(-slope, per_time, newton->rate[stage][variable]);
        }
    }
}

/* Returns the largest correction of any mode, beside its variable's size. */
INLINE real correct_rises(State *state, mask lanes) {
    Newton *newton = &state->newton;
    real largest = ZEROS;
    REPEAT (mode, MODES) {
        REPEAT (row, VARIABLES) {
            Complex sum = {ZEROS, ZEROS};
            EACH (stage, STAGES) {
                sum.re = fused(splat(TO_MODE[mode][stage][0]), newton->rate[stage][ROW_VARIABLE[row]], sum.re);
                sum.im = fused(splat(TO_MODE[mode][stage][1]), newton->rate[stage][ROW_VARIABLE[row]], sum.im);
            }
            newton->vector[row] = sum;
        }
        solve_mode(newton, mode);
        REPEAT (row, VARIABLES) {
            const int variable = ROW_VARIABLE[row];
            const real re = pick(lanes, newton->vector[row].re, ZEROS), im = pick(lanes, newton->vector[row].im, ZEROS);
            EACH (stage, STAGES)
                newton->rise[stage][variable] +=
                    fused(splat(FROM_MODE[mode][stage][0]), re, -FROM_MODE[mode][stage][1] * im);
            largest = worse_error(variable, largest, (real_abs(re) + real_abs(im)) / newton->size[variable]);
        }
    }
    return largest;
}

/* From the span as it now stands. */
INLINE void find_tolerance(State *state, const Run *run, mask lanes) {
    Newton *newton = &state->newton;
    real *reached = state->span.point, travel = ZEROS;
    REPEAT (variable, VARIABLES) {
        const real start = state->x[variable], end = start + newton->rise[STAGES - 1][variable];
        reached[variable] = in_logarithms(variable) ? start : greater(real_abs(end), real_abs(start));
    }
    find_sizes(state, reached, newton->size);
    REPEAT (variable, VARIABLES)
        EACH (stage, STAGES)
            travel = greater(real_abs(newton->rise[stage][variable]) / newton->size[variable], travel);
    newton->tolerance = pick(
        lanes, clamp(travel * SHARE_OF_TRAVEL, splat(LEAST_SPAN_ERROR), splat(span_tolerance(run))), newton->tolerance);
}

/* A lane that has converged, or failed, keeps its rises while the others go on. */
INLINE void iterate(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    Newton *newton = &state->newton;
    mask lanes = attempt->lanes;
    real last = ZEROS;
    newton->converged = NO_LANES;
    for (int iteration = 0; iteration < MOST_ITERATIONS && any_lane(lanes); iteration++) {
        find_residuals(state, dense, attempt, iteration == 0);
        const real correction = correct_rises(state, lanes), ratio = correction / last;
        find_tolerance(state, run, lanes);
        const real wanted = greater(newton->tolerance * (scalar)NEWTON_SHARE, splat(8 * EPSILON));
        const mask stalled = iteration > 1 ? NOT(ratio < 1) : is_nan(correction);
        const mask converged = iteration == 0
                                   ? correction == 0
                                   : (correction <= wanted) | (stalled & (correction <= newton->tolerance)) |
                                         (iteration > 1 ? correction * ratio <= wanted * (1 - ratio) : NO_LANES);
        newton->converged |= lanes & converged;
        lanes &= NOT(converged | stalled);
        last = correction;
    }
}

/* A switch that drives the solution back from both sides, as dry friction does, leaves the stages no solution. That is
 * no divergence: over the narrowest span, nothing would move by more than the tolerance. */
INLINE mask moves_calmly(State *state, const Run *run) {
    real *sizes = state->span.point;
    find_sizes(state, state->x, sizes);
    mask calm = NOT(NO_LANES);
    REPEAT (variable, MODEL_VARIABLES)
        calm &= real_abs(state->newton.start_rate[variable]) * state->step * NARROWEST_SPAN <=
                span_tolerance(run) * sizes[variable];
    return calm;
}

INLINE void compute_span(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    Newton *newton = &state->newton;
    REPEAT (variable, VARIABLES)
        EACH (stage, STAGES)
            newton->rise[stage][variable] = ZEROS;
    draw_collocation(state);
    look_back(state, dense, attempt, NO_NODE, ZEROS, state->x, span->point_tap);
    rates_at(state, 0, state->x, span->point_tap, newton->start_rate);
    prepare_matrices(state, span->point_tap);
    find_tolerance(state, run, attempt->lanes);
    iterate(state, run, dense, attempt);
    /* Where the span can be no shorter, a failure must not pass for a solution. */
    const mask lost = NOT(newton->converged) & ((span->to - span->from <= NARROWEST_SPAN) | (state->credit < 1));
    if (RATE_SWITCHES && any_lane(lost))
        stop_lanes(state, attempt->lanes & lost & moves_calmly(state, run), STATUS_STIFF, span->from);
    REPEAT (variable, any_lane(lost) ? VARIABLES : 0)
        newton->rise[0][variable] = pick(lost, splat((scalar)NOT_A_NUMBER), newton->rise[0][variable]);
    draw_collocation(state);
    REPEAT (variable, VARIABLES) {
        const real width = span->to - span->from;
        span->path[variable].slope =
            pick(lost, newton->start_rate[variable] * width * state->step, span->path[variable].slope);
#if MONITORED
        span->error[variable] = ZEROS;
        span->rate[variable] = newton->rise[STAGES - 1][variable] * state->per_step / width;
#endif
    }
}

/* The real mode's matrix turns a defect into an error: it leaves that of a slow variable, and divides that of a fast
 * one by its rate. */
INLINE real filtered_defect(State *state, scalar at, const real *rates) {
    Newton *newton = &state->newton;
    const real per_time = state->per_step / (state->span.to - state->span.from);
    REPEAT (row, VARIABLES) {
        const real slope = interpolant_jet(&state->span.curve[ROW_VARIABLE[row]], splat(at)).slope;
        newton->vector[row].re = fused(slope, per_time, -rates[ROW_VARIABLE[row]]);
        newton->vector[row].im = ZEROS;
    }
    solve_mode(newton, 0);
    real error = ZEROS;
    REPEAT (row, VARIABLES)
        error =
            worse_error(ROW_VARIABLE[row], error, real_abs(newton->vector[row].re) / newton->size[ROW_VARIABLE[row]]);
    return error * EIGENVALUE[0][0];
}

/* As a multiple of what is allowed. */
INLINE real span_error(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt) {
    Span *span = &state->span;
    Newton *newton = &state->newton;
    const scalar at = (scalar)INNER_DEFECT_NODE;
    (void)run;
    REPEAT (variable, VARIABLES)
        span->point[variable] = interpolant_value(&span->curve[variable], splat(at));
    look_back(state, dense, attempt, NO_NODE, splat(at), span->point, span->point_tap);
    rates_at(state, at, span->point, span->point_tap, newton->rate[0]);
    const real inner = filtered_defect(state, at, newton->rate[0]);
    const real error = real_max(inner, filtered_defect(state, 0, newton->start_rate) * (scalar)START_DEFECT_SHARE);
    const real share =
        pick(newton->converged, error * share_of_credit(state) / newton->tolerance, splat((scalar)NOT_CONVERGED));
    watch_for_hidden_growth(state, attempt->lanes & (share <= 1));
    return share;
}
