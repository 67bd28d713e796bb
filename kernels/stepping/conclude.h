/* What can happen within a step: rows of the trace, the end of the run, and a trajectory's death. */

/* A line through a state larger than this says nothing of where the solution was heading. */
#define SQUARE_OF_MODERATE BY_PRECISION(1e24, 1e18F)

#define DEATH_BISECTIONS BY_PRECISION(44, 20)
#define DEATH_WITHIN ((scalar)1 / (scalar)(1LL << DEATH_BISECTIONS)) /* of a span */

INLINE mask is_negative(const Inputs *inputs, const real *x) {
    mask negative = NO_LANES;
    REPEAT (variable, MODEL_VARIABLES)
        if (IS_POSITIVE[variable])
            negative |= (x[variable] < 0) & sign_matters(inputs, variable);
    return negative;
}

#if LEGS
/* A lane goes on being stepped with its vector, so what its steps change is reported as it stops. */
INLINE void report_stop(const State *state, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    VariableReport *reports = (VariableReport *)(trajectory->summary + REPORT_VARIABLES);
    report_monitor(state, lane);
#if ADAPTIVE && LEGS
    ((LegReport *)(trajectory->summary + SUMMARY_SIZE))->spans = LANE(state->spans, lane);
#endif
#if CURVED
    ((LegReport *)(trajectory->summary + SUMMARY_SIZE))->pieces = LANE(state->pieces, lane);
#else
    ((LegReport *)(trajectory->summary + SUMMARY_SIZE))->pieces = 0;
#endif
    REPEAT (variable, MODEL_VARIABLES)
        reports[variable].last = LANE(state->span.path[variable].value[SAMPLES], lane);
#if OBSERVE
    REPEAT (quantity, QUANTITIES)
        trajectory->next_snapshot[SNAPSHOT_QUANTITIES + quantity * SNAPSHOT_OF_QUANTITY + SNAPSHOT_HEADING] =
            LANE(state->running[quantity].heading, lane);
#endif
}
#endif

INLINE void report_end(const State *state, mask lanes, real until) {
#if LEGS
    REPEAT (variable, MODEL_VARIABLES) {
        const Jet jet = interpolant_jet(&state->span.curve[variable], until);
        const real rate = jet.slope * state->per_step / (state->span.to - state->span.from);
        EACH_LANE (lane, lanes) {
            VariableReport *report = (VariableReport *)(state->trajectory[lane].summary + REPORT_VARIABLES) + variable;
            report->end = LANE(jet.value, lane);
            report->end_rate = LANE(rate, lane);
        }
    }
#else
    (void)state, (void)lanes, (void)until;
#endif
}

COLD void stop_lanes(State *state, mask lanes, int status, real fraction) {
    flag_lanes(state, lanes & state->monitor.pulse_unseen, FLAG_PULSE_UNSEEN);
    if (WATCHES_CRASHES && status == STATUS_OK)
        flag_lanes(state, lanes & state->monitor.outrun, FLAG_OUTRUN);
    EACH_LANE (lane, lanes) {
        Trajectory *trajectory = &state->trajectory[lane];
        trajectory->summary[SUMMARY_STATUS] = status;
        trajectory->summary[SUMMARY_T_STOP] = lane_time(state, lane, state->now, fraction);
#if LEGS
        report_stop(state, lane);
#endif
    }
    state->alive &= NOT(lanes);
#if OBSERVE && !NOISE_PROCESSES
    REPEAT (quantity, QUANTITIES)
        state->running[quantity].heading = pick(lanes, ZEROS, state->running[quantity].heading);
#endif
}

INLINE void schedule_row(State *state, const Run *run, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double *plan = trajectory->plan, never = (double)LANE(state->end, lane) + 1;
    const double time = trajectory->row + 1 < run->row_count ? (double)trajectory->row * run->every : plan[PLAN_LENGTH];
    const double position = (time - plan[PLAN_START]) / plan[PLAN_STEP];
    const double step = trajectory->row < run->row_count ? at_most(step_ending(position), never) : never;
    LANE(state->next_row, lane) = (integer)step;
    LANE(state->row_fraction, lane) = (scalar)at_most(position - step, 1);
}

/* Writes the rows that lie in the span, up to the fraction `until` of the step. */
COLD void write_rows(State *state, const Run *run, mask lanes, real until) {
    const Span *span = &state->span;
    for (mask due; due = lanes & (state->next_row == state->now) & (state->row_fraction <= until), any_lane(due);) {
        evaluate_span(state, (state->row_fraction - span->from) / (span->to - span->from));
        convert_point(state);
        EACH_LANE (lane, due) {
            Trajectory *trajectory = &state->trajectory[lane];
            double *row = trajectory->trace + trajectory->row % run->row_capacity * QUANTITIES;
            REPEAT (quantity, QUANTITIES)
                row[quantity] = LANE(span->point[quantity_slot(quantity)], lane);
            trajectory->summary[SUMMARY_ROWS] = (double)++trajectory->row;
            schedule_row(state, run, lane);
        }
    }
}

/* The last fraction of the span, before `until`, at which no positive variable is below zero. */
COLD real last_alive(State *state, real until) {
    real low = ZEROS, high = until;
    REPEAT (iteration, DEATH_BISECTIONS) {
        const real middle = (low + high) * (scalar)0.5;
        mask negative = NO_LANES;
        REPEAT (variable, MODEL_VARIABLES)
            if (IS_POSITIVE[variable])
                negative |= (interpolant_value(&state->span.curve[variable], middle) < 0) &
                            sign_matters(&state->inputs, variable);
        low = pick(negative, low, middle);
        high = pick(negative, middle, high);
    }
    return low;
}

/* A variable that only touches zero misses it by its error, to either side. So a dip counts from so many tolerances
 * of the curve's bend in the span, but from no more than the second share of it. */
#define LEAST_DIP 10
#define CLEAR_DIP 1e-2

/* A fraction of the span at which a positive variable lies in a dip below zero; or else `until`. */
INLINE real lowest_dip(const State *state, const Run *run, mask lanes, real until) {
    REPEAT (variable, MONITORED ? MODEL_VARIABLES : 0) {
        const Interpolant *curve = &state->span.curve[variable];
        const StepSamples *path = &state->span.path[variable];
        const mask doubtful = lanes & sign_matters(&state->inputs, variable) & (path->value[0] + path->slope < 0);
        if (!IS_POSITIVE[variable] || !any_lane(doubtful))
            continue;
        const real at = interpolant_extremum(curve, -ONES, ZEROS, until);
        const Jet lowest = interpolant_jet(curve, at);
        const real least = (scalar)at_most(LEAST_DIP * run->tolerance, CLEAR_DIP) * real_abs(lowest.half_bend);
        until = pick(doubtful & (lowest.value < -least), at, until);
    }
    return until;
}

/* Where a positive variable was about to cross zero and the step failed, as it does under a square
 * root, the trajectory has died out, not diverged. Such a span is redrawn as a straight line. */
COLD mask redraw_extinctions(State *state, mask failed) {
    Span *span = &state->span;
    REPEAT (variable, MODEL_VARIABLES)
        span->point[variable] = span->path[variable].value[0] + span->path[variable].slope;
    const mask extinct = failed & is_negative(&state->inputs, span->point) &
                         (squared_size(&state->inputs, span->point) < SQUARE_OF_MODERATE);
    if (any_lane(extinct)) {
        REPEAT (variable, MODEL_VARIABLES)
            REPEAT (node, SAMPLES) {
                StepSamples *path = &span->path[variable];
                const real line = path->value[0] + path->slope * ((scalar)(node + 1) * (scalar)(1.0 / SAMPLES));
                path->value[node + 1] = pick(extinct, line, path->value[node + 1]);
            }
        draw_span(state, 1);
        if (MONITORED) /* the line is only a guess, so shorter steps must place the death */
            state->monitor.error[0] = largest_with(pick(extinct, splat(BEYOND_ANY), ZEROS), state->monitor.error[0]);
    }
    return extinct;
}

/* Concludes a drawn span for `lanes`. Those in `special` are observed, and searched for dips, on the curve. */
COLD void conclude_span(State *state, const Run *run, mask lanes, mask special, SpanKind kind) {
    Span *span = &state->span;
    const real width = span->to - span->from;
#if EVENTS
    const mask jumping = state->jumping, stopping = state->stopping, piled_up = state->piled_up & NOT(stopping);
#else
    const mask jumping = NO_LANES, stopping = NO_LANES, piled_up = NO_LANES;
#endif
    const mask closing = lanes & NOT(jumping) & (state->now == state->end) & (state->end_fraction <= span->to);
    real until = pick(closing, (state->end_fraction - span->from) / width, ONES);
    real fraction = pick(closing, state->end_fraction, span->to);

    evaluate_span(state, until);
    const mask fallen = lanes & has_fallen(&state->inputs, span->point, UNDERFLOW_AHEAD);
    if (any_lane(fallen)) {
        flag_lanes(state, fallen, FLAG_WANTS_LOGARITHMS);
        stop_lanes(state, fallen, STATUS_EXTINCT, fraction);
        lanes &= NOT(fallen);
    }
    mask diverged = lanes & NOT(squared_size(&state->inputs, span->point) < SQUARE_LIMIT);
    if (any_lane(diverged)) {
        diverged &= NOT(redraw_extinctions(state, diverged));
        evaluate_span(state, until);
        stop_lanes(state, diverged, STATUS_DIVERGED, fraction);
        lanes &= NOT(diverged);
    }
    const real dip = HAS_POSITIVE ? lowest_dip(state, run, lanes & special, until) : until;
    if (any_lane(dip < until)) {
        until = dip;
        evaluate_span(state, until);
    }
    const mask extinct = lanes & is_negative(&state->inputs, span->point);
    if (any_lane(extinct)) {
        until = pick(extinct, last_alive(state, until), until);
        fraction = pick(extinct, fused(until, width, span->from), fraction);
    }
    if (run->row_count > 0)
        write_rows(state, run, lanes, pick(jumping, fraction - SLIVER, fraction));
#if OBSERVE
    observe_span(state, run, lanes & special & NOT(extinct), closing, until, kind);
#else
    (void)kind;
#endif
    const mask ending = lanes & (closing | extinct | stopping | piled_up);
    if (!any_lane(ending))
        return;
    evaluate_span(state, until);
    REPEAT (variable, any_lane(extinct) ? MODEL_VARIABLES : 0) /* on a steep curve the root is not found exactly */
        if (IS_POSITIVE[variable])
            span->point[variable] = pick(extinct & sign_matters(&state->inputs, variable) &
                                             (interpolant_value(&span->curve[variable], until + DEATH_WITHIN) < 0),
                                         ZEROS, span->point[variable]);
    convert_point(state);
    EACH_LANE (lane, ending)
        REPEAT (quantity, QUANTITIES)
            state->trajectory[lane].summary[SUMMARY_FIXED + MEASURES * quantity + MEASURE_FINAL] =
                LANE(span->point[quantity_slot(quantity)], lane);
    report_end(state, ending, until);
    stop_lanes(state, extinct, STATUS_EXTINCT, fraction);
    if (EVENTS) {
        stop_lanes(state, ending & state->alive & stopping, STATUS_STOPPED, fraction);
        stop_lanes(state, ending & state->alive & piled_up, STATUS_PILED_UP, fraction);
    }
    state->closed = ending & state->alive;
    stop_lanes(state, state->closed, STATUS_OK, fraction);
}
