/* Observers: extrema and moments over the window, in memory that does not depend on its length.
 *
 * An ordinary step costs five operations for each quantity. It adds the step's end to trapezoid
 * sums, and notices when the slope changes sign; the turn is located later, for many lanes at once.
 * A trajectory's special steps (the window's ends, free steps, and every FOLD_TICKS-th, which empties
 * the sums before they lose digits) are integrated on the curve instead. Where the two kinds meet,
 * the Euler-Maclaurin terms keep the integral at fourth order. */

enum { FOLD_TICKS = 4096 };

INLINE void hull_add(Hull *hull, double value) {
    hull->low = value < hull->low ? value : hull->low;
    hull->high = value > hull->high ? value : hull->high;
}

INLINE void gauge_add(Gauge *gauge, real value) {
    const real distance = value - gauge->shift;
    gauge->sum += distance;
    gauge->square = fused(distance, distance, gauge->square);
#if NOISE_PROCESSES
    gauge->low = lesser(value, gauge->low);
    gauge->high = greater(value, gauge->high);
#endif
}

#if NOISE_PROCESSES
/* A noisy path has no slope, so its range is that of the grid values. */
#define examine_turns(state, run) ((void)0)
#else
/* Negative where the quantity has turned. */
INLINE real gauge_lean(const Gauge *gauge, real end_rate) {
    return fused(gauge->heading, end_rate, gauge->slack);
}

/* Puts a step aside for examine_turns. The path's slope is a rate. Returns 0 if there is no room. */
INLINE int defer_turn(State *state, Gauge *gauge, int quantity, mask turning, const Path *path, whole now) {
    if (any_lane(turning & state->turned[quantity]))
        return 0;
    Path *kept = &state->turn[quantity];
    EACH (node, SAMPLES + 1)
        kept->value[node] = pick(turning, path->value[node], kept->value[node]);
    kept->slope = pick(turning, path->slope, kept->slope);
    state->turn_step[quantity] = pick_whole(turning, now, state->turn_step[quantity]);
    state->turned[quantity] |= turning;
    gauge->heading = pick(turning, -gauge->heading, gauge->heading);
    return 1;
}

/* The curve covers the fractions `start` to `start + width` of the step `now`, and the heading has
 * already been reversed. */
COLD void record_turn(State *state, const Run *run, int quantity, mask turning, const Curve *curve, real from, real to,
                      whole now, real start, real width) {
    const real heading = -state->gauge[quantity].heading, at = curve_turn(curve, heading, from, to);
    const real value = curve_value(curve, at), fraction = fused(at, width, start);
    const real roughness = real_abs(curve->coefficient[ORDER - 1]);
    const mask late = now >= state->late, early = now <= state->early;
    EACH_LANE (lane, turning) {
        Record *record = &state->record[lane];
        Series *series = &record->series[quantity];
        const int trough = LANE(heading, lane) < 0;
        const double height = LANE(value, lane);
        hull_add(&series->all, height);
        if (LANE(late, lane))
            hull_add(&series->late, height);
        if (trough && run->keep == KEEP_NONE)
            continue;
        Extremum *entry = record->extrema + (2 * quantity + trough) * KEPT + (series->count[trough]++ & (KEPT - 1));
        entry->time = lane_time(state, lane, now, fraction);
        entry->value = height;
        if (!trough && LANE(early, lane))
            hull_add(&series->early_crests, height);
        if (!trough && LANE(late, lane)) {
            hull_add(&series->late_crests, height);
            series->roughness = at_least(series->roughness, LANE(roughness, lane));
        }
    }
}

COLD void examine_turns(State *state, const Run *run) {
    REPEAT (quantity, QUANTITIES) {
        if (!any_lane(state->turned[quantity]))
            continue;
        Path path = state->turn[quantity];
        path.slope *= state->step;
        const Curve curve = curve_through(&path);
        record_turn(state, run, quantity, state->turned[quantity], &curve, ZEROS, ONES, state->turn_step[quantity],
                    ZEROS, ONES);
        state->turned[quantity] = NO_LANES;
    }
}
#endif

/* Adds the ends' share of a trapezoid sum that starts (sign 1) or stops (-1) at a point. */
INLINE void add_edge(Jet jet, real shift, real sign, real *sum, real *square) {
    const real distance = jet.value - shift, twelfth = jet.slope * (scalar)(1.0 / 12);
    *sum = fused(sign, fused(distance, splat((scalar)0.5), twelfth), *sum);
    *square = fused(sign, distance * fused(distance, splat((scalar)0.5), 2 * twelfth), *square);
}

INLINE void integrate_moments(State *state, int quantity, mask lanes, mask resuming, real from, real to) {
    const Span *span = &state->span;
    const Curve *curve = &span->curve[quantity_slot(quantity)];
    Gauge *gauge = &state->gauge[quantity];
    real sum = pick(state->summing, gauge->sum, ZEROS), square = pick(state->summing, gauge->square, ZEROS);
    add_edge(curve_jet(curve, ZEROS), gauge->shift, -truth(state->summing), &sum, &square);
    add_edge(curve_jet(curve, ONES), gauge->shift, truth(resuming), &sum, &square);
    REPEAT (point, 3) { /* Gauss-Legendre */
        const scalar node = (scalar)0.5 + (scalar)(point - 1) * (scalar)0.3872983346207417;
        const real weight =
            (to - from) * (span->to - span->from) * (point == 1 ? (scalar)(4.0 / 9) : (scalar)(5.0 / 18));
        const real distance = curve_value(curve, fused(to - from, splat(node), from)) - gauge->shift;
        sum = fused(weight, distance, sum);
        square = fused(weight * distance, distance, square);
    }
    gauge->sum = pick(lanes, ZEROS, gauge->sum);
    gauge->square = pick(lanes, ZEROS, gauge->square);
    EACH_LANE (lane, lanes) {
        state->record[lane].series[quantity].sum += LANE(sum, lane);
        state->record[lane].series[quantity].square += LANE(square, lane);
    }
}

INLINE void open_gauge(const State *state, Gauge *gauge, mask opening, Jet first) {
    gauge->shift = pick(opening, first.value, gauge->shift);
#if NOISE_PROCESSES
    (void)state;
    gauge->low = pick(opening, first.value, gauge->low);
    gauge->high = pick(opening, first.value, gauge->high);
#else
    gauge->heading = pick(opening, pick(first.slope < 0, -ONES, ONES), gauge->heading);
    gauge->slack = pick(opening, 2 * EPSILON * real_abs(first.value) * state->per_step, gauge->slack);
#endif
}

/* Observes the span, up to its fraction `to`, on the curve. `on_grid` says that ordinary steps follow. */
COLD void observe_span(State *state, const Run *run, mask lanes, mask closing, real to, int on_grid) {
    const Span *span = &state->span;
    const real width = span->to - span->from;
    const mask opening =
        lanes & NOT(state->watching) & (closing | ((state->now == state->open) & (state->open_fraction < span->to)));
    const real from = pick(opening, clamp((state->open_fraction - span->from) / width, ZEROS, to), ZEROS);
    state->watching |= opening;
    lanes &= state->watching;
    if (!any_lane(lanes))
        return;
    const mask resuming = on_grid ? lanes & NOT(closing) : NO_LANES;
    REPEAT (quantity, QUANTITIES) {
        const Curve *curve = &span->curve[quantity_slot(quantity)];
        Gauge *gauge = &state->gauge[quantity];
        const Jet first = curve_jet(curve, from), last = curve_jet(curve, to);
        open_gauge(state, gauge, opening, first);
#if NOISE_PROCESSES
        (void)run;
        gauge->low = pick(lanes, lesser(last.value, gauge->low), gauge->low);
        gauge->high = pick(lanes, greater(last.value, gauge->high), gauge->high);
        EACH_LANE (lane, lanes & closing) {
            hull_add(&state->record[lane].series[quantity].all, LANE(gauge->low, lane));
            hull_add(&state->record[lane].series[quantity].all, LANE(gauge->high, lane));
        }
#else
        const mask turning = lanes & (gauge_lean(gauge, last.slope * state->per_step / width) < 0);
        gauge->heading = pick(turning, -gauge->heading, gauge->heading);
        if (any_lane(turning))
            record_turn(state, run, quantity, turning, curve, from, to, state->now, span->from, width);
#endif
        EACH_LANE (lane, lanes & (opening | closing | (state->now == state->late))) {
            Series *series = &state->record[lane].series[quantity];
            hull_add(&series->all, LANE(first.value, lane));
            hull_add(&series->all, LANE(last.value, lane));
            if (LANE(state->now, lane) >= LANE(state->late, lane)) {
                hull_add(&series->late, LANE(first.value, lane));
                hull_add(&series->late, LANE(last.value, lane));
            }
        }
        integrate_moments(state, quantity, lanes, resuming, from, to);
    }
    state->summing = (state->summing & NOT(lanes)) | resuming;
}
