/* Turns: the maxima and minima of each quantity. A step notices one when its slope changes sign; it is located later,
 * on that step's curve, and then joins the trajectory's range and extrema. */

/* Of a step. The last stage's rate is only near that at the step's end, so a turn may lie just outside the step
 * that noticed it. */
#define TURN_MARGIN 0.125
/* Of its value: a maximum that bends less within a step lies on a plateau, and rounding decides its time. */
#define FLAT_BEND BY_PRECISION(1e-10, 1e-5)

INLINE void interval_include(Interval *interval, double value) {
    interval->low = value < interval->low ? value : interval->low;
    interval->high = value > interval->high ? value : interval->high;
}

#if NOISE_PROCESSES
/* A noisy path has no slope, so its range is that of the grid values. */
#define examine_turns(state, run) ((void)0)
#else
/* Where the quantity moves against its heading, by more than rounding. */
INLINE mask has_turned(real per_step, real heading, real end_rate, real end_value) {
    return heading * end_rate < -2 * EPSILON * per_step * real_abs(end_value);
}

/* Puts a step aside for examine_turns. The path's slope is a rate. Returns 0 if there is no room. */
INLINE int defer_turn(State *state, RunningStats *running, int quantity, mask turning, const StepSamples *path,
                      whole now) {
    if (any_lane(turning & state->turned[quantity]))
        return 0;
    StepSamples *kept = &state->turn[quantity];
    EACH (node, SAMPLES + 1)
        kept->value[node] = pick(turning, path->value[node], kept->value[node]);
    kept->slope = pick(turning, path->slope, kept->slope);
    state->turn_step[quantity] = pick_whole(turning, now, state->turn_step[quantity]);
    state->turned[quantity] |= turning;
    running->heading = pick(turning, -running->heading, running->heading);
    return 1;
}

/* Two turns less than a step apart are seen only on those laps on which a step ends between them. They are left
 * out then too, so that every lap of a cycle is alike. */
INLINE void forget_ripple(QuantityStats *series, int first_was_minimum, double width) {
    series->count[first_was_minimum]--;
    series->maxima = series->maxima_before_last;
    series->last_turn = series->last_kind = 0;
    series->ripple = at_least(series->ripple, at_least(width, EPSILON));
}

typedef struct {
    real fraction, value; /* the former of the step */
    real roughness;
    mask sharp; /* it lies on no plateau */
} Turn;

/* The curve covers the fractions `start` to `start + width` of its step. */
INLINE Turn turn_at(const Interpolant *curve, real at, mask logarithmic, real start, real width) {
    const Jet jet = interpolant_jet(curve, at);
    const real level = (scalar)FLAT_BEND * real_abs(jet.value) * width;
    const mask cornered = EVENTS ? real_abs(jet.slope) > level : NO_LANES;
    Turn turn = {fused(at, width, start), jet.value, real_abs(curve->coefficient[ORDER - 1]),
                 cornered | NOT(real_abs(jet.half_bend) < level * width)};
    if (LOGARITHMS) {
        turn.value = from_logarithm(logarithmic, jet.value);
        turn.roughness *= pick(logarithmic, turn.value, ONES);
    }
    return turn;
}

/* As a share of a range. However loose the tolerance, a turn that stands out by more than the bound is a turn. */
INLINE double noise_of_spans(const Run *run) {
    const double bound = 1e-2;
    return at_most(run->tolerance, bound);
}

/* Of the recent range; split steps and single precision are the noisier. Where a quantity rests between two swings,
 * what is left of the first rings on down to the noise, and no two laps have the same number of turns. So a turn counts
 * only if it stands out from the last by this much. A population is known to a share of its own value, however small
 * that is. */
#define LEAST_PROMINENCE (ADAPTIVE || PRECISION == 32 ? 1e-4 : 1e-6)

INLINE int stands_out(const Trajectory *trajectory, const Run *run, int quantity, int kind, double value) {
#if LEGS
    const QuantityStats *series = &trajectory->series[quantity];
    const double share = ADAPTIVE ? at_least(LEAST_PROMINENCE, noise_of_spans(run)) : LEAST_PROMINENCE;
    const double range = at_least(trajectory->plan[PLAN_RANGES + quantity], series->range.high - series->range.low);
    const double beyond = kind * (value - series->last_value);
    if (__builtin_expect(beyond >= share * range || series->last_kind == 0, 1))
        return 1;
    const VariableReport *reports = (const VariableReport *)(trajectory->summary + REPORT_VARIABLES);
    return quantity < VISIBLE && reports[quantity].multiplicative != 0 && beyond >= share * value;
#else
    (void)trajectory, (void)run, (void)quantity, (void)kind, (void)value;
    return 1;
#endif
}

/* Adds the turn in one lane of `turns` to a trajectory's statistics and extrema. */
INLINE void note_turn(Trajectory *trajectory, const Run *run, int quantity, integer step, const Turn *turns,
                      unsigned lane, int is_minimum) {
    QuantityStats *series = &trajectory->series[quantity];
    const double *plan = trajectory->plan;
    const Extremum turn = {time_in_leg(plan, step, LANE(turns->fraction, lane)), LANE(turns->value, lane)};
    interval_include(&series->range, turn.value);
    const int kind = is_minimum ? -1 : 1;
    if (!trajectory->extrema || !stands_out(trajectory, run, quantity, kind, turn.value))
        return;
    if (LEGS && kind == series->last_kind) { /* that one was only a shoulder on the way here */
        series->count[is_minimum]--;
        series->maxima = is_minimum ? series->maxima : series->maxima_before_last;
        series->last_turn = 0;
    }
    const double gap = turn.time - series->last_turn;
    if (MONITORED && !ADAPTIVE && gap < plan[PLAN_RIPPLE] * plan[PLAN_STEP] && series->last_turn > 0) {
        forget_ripple(series, !is_minimum, gap / plan[PLAN_STEP]);
        return;
    }
    series->last_turn = turn.time;
    series->last_kind = kind;
    series->last_value = turn.value;
    series->maxima_before_last = series->maxima;
    const long long place = series->count[is_minimum]++ & (KEPT - 1);
    if (is_minimum < kinds_of_extrema(run))
        trajectory->extrema[(kinds_of_extrema(run) * quantity + is_minimum) * KEPT + place] = turn;
    if (!is_minimum) {
        interval_include(&series->maxima, turn.value);
        series->sharp_maxima += LANE(turns->sharp, lane) != 0;
        series->roughness = at_least(series->roughness, LANE(turns->roughness, lane));
    }
}

/* The curve is that of turn_at, in the step `now`. The heading has already been reversed. */
COLD void record_turn(State *state, const Run *run, int quantity, mask turning, const Interpolant *curve, real from,
                      real to, whole now, real start, real width, scalar margin) {
    const real heading = -state->running[quantity].heading, at = interpolant_extremum(curve, heading, from, to, margin);
    const Turn turns = turn_at(curve, at, logarithmic_lanes(&state->inputs, quantity), start, width);
    EACH_LANE (lane, turning)
        note_turn(&state->trajectory[lane], run, quantity, LANE(now, lane), &turns, lane, LANE(heading, lane) < 0);
}

COLD void examine_turns(State *state, const Run *run) {
    REPEAT (quantity, QUANTITIES) {
        if (!any_lane(state->turned[quantity]))
            continue;
        StepSamples path = state->turn[quantity];
        path.slope *= state->step;
        const Interpolant curve = interpolant_through(&path);
        record_turn(state, run, quantity, state->turned[quantity], &curve, ZEROS, ONES, state->turn_step[quantity],
                    ZEROS, ONES, (scalar)TURN_MARGIN);
        state->turned[quantity] = NO_LANES;
    }
}

/* Between events the path may be a polynomial, whose spans no error keeps short. One may then hold the corner that an
 * event left, and further turns; so it is looked at in parts, which end at these shares of it. */
enum { SPAN_PARTS = EVENTS ? 3 : 1 };
TABLE scalar PART_END[3] = {1, 0.5, 0.0625};

/* Once a quantity has relaxed, error control lets the spans grow until the method rings about it, by this share of
 * that noise. To wait for a clear slope times the end of a plateau exactly. */
#define RINGING 0.5

/* The jet is of a span of that `width`, which something other than its error may have cut short. */
INLINE mask only_rings(const State *state, const Run *run, int quantity, Jet jet, real width) {
#if ADAPTIVE
    return NOT(quantity < VISIBLE ? multiplicative_lanes(&state->inputs, quantity) : NO_LANES) &
           (real_abs(jet.slope) * greater(state->width, width) <
            (scalar)(RINGING * noise_of_spans(run)) * state->recent_range[quantity] * width);
#else
    (void)state, (void)run, (void)quantity, (void)jet, (void)width;
    return NO_LANES;
#endif
}

INLINE void find_turns(State *state, const Run *run, int quantity, mask lanes, real from, real to) {
    const Span *span = &state->span;
    const Interpolant *curve = &span->curve[quantity_slot(quantity)];
    RunningStats *running = &state->running[quantity];
    const real width = span->to - span->from;
    real start = from;
    for (int part = SPAN_PARTS - 1; part >= 0; part--) {
        const real end = part == 0 ? to : fused(to - from, splat(PART_END[part]), from);
        const Jet last = interpolant_jet(curve, end);
        const mask against = lanes & has_turned(ADAPTIVE ? state->per_step / width : state->per_step, running->heading,
                                                last.slope * state->per_step / width, last.value);
        const mask ringing = lanes & only_rings(state, run, quantity, last, width), turning = against & NOT(ringing);
        EACH_LANE (lane, ringing)
            interval_include(&state->trajectory[lane].series[quantity].range, LANE(last.value, lane));
        running->heading = pick(turning, -running->heading, running->heading);
        if (any_lane(turning))
            record_turn(state, run, quantity, turning, curve, start, end, state->now, span->from, width, 0);
        start = end;
    }
}
#endif
