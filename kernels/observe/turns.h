/* Turns: the maxima and minima of each quantity. A step notices one when its slope changes sign; it is located later,
 * on that step's curve, and then joins the trajectory's range and extrema. */

/* Of a step. The last stage's rate is only near that at the step's end, so a turn may lie just outside the step
 * that noticed it. */
#define TURN_MARGIN 0.125
/* Of its value: a maximum that bends less within a step lies on a plateau, and rounding decides its time. */
#define FLAT_BEND BY_PRECISION(1e-10, 1e-5)

/* A value that is not a number leaves it as it was. */
INLINE void range_include(Range *range, mask lanes, real value) {
    range->low = pick(lanes, lesser(value, range->low), range->low);
    range->high = pick(lanes, greater(value, range->high), range->high);
}

INLINE Range pick_range(mask where, Range then, Range otherwise) {
    const Range range = {pick(where, then.low, otherwise.low), pick(where, then.high, otherwise.high)};
    return range;
}

#if NOISE_PROCESSES
/* A noisy path has no slope, so its range is that of the grid values. */
#define examine_turns(state, run) ((void)0)
#else
INLINE real rounding_of_rate(real per_step, real value) {
    return 2 * EPSILON * per_step * real_abs(value);
}

/* Where the quantity moves against its heading, by more than rounding. */
INLINE mask has_turned(real per_step, real heading, real end_rate, real end_value) {
    return heading * end_rate < -rounding_of_rate(per_step, end_value);
}

INLINE void put_aside(WaitingTurns *waiting, mask turning, const StepSamples *path, whole now) {
    EACH (node, SAMPLES + 1)
        waiting->path.value[node] = pick(turning, path->value[node], waiting->path.value[node]);
    waiting->path.slope = pick(turning, path->slope, waiting->path.slope);
    waiting->step = pick_whole(turning, now, waiting->step);
    waiting->lanes |= turning;
}

/* Puts a step aside for examine_turns. Returns 0 if there is no room. */
INLINE int defer_turn(State *state, RunningStats *running, int quantity, mask turning, const StepSamples *path,
                      whole now) {
    if (any_lane(turning & state->waiting[quantity].lanes))
        return 0;
    put_aside(&state->waiting[quantity], turning, path, now);
    running->heading = pick(turning, -running->heading, running->heading);
    return 1;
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

INLINE double least_prominence(const Run *run) {
    return ADAPTIVE ? at_least(LEAST_PROMINENCE, noise_of_spans(run)) : LEAST_PROMINENCE;
}

INLINE mask stands_out(const State *state, const Run *run, int quantity, real kind, real value) {
#if LEGS
    const TurnStats *stats = &state->turns[quantity];
    const scalar share = (scalar)least_prominence(run);
    const real range = greater(stats->recent_range, stats->range.high - stats->range.low);
    const real beyond = kind * (value - stats->last_value);
    const mask per_head = quantity < VISIBLE ? multiplicative_lanes(&state->inputs, quantity) : NO_LANES;
    return (beyond >= share * range) | (stats->last_kind == 0) | (per_head & (beyond >= share * value));
#else
    (void)state, (void)run, (void)quantity, (void)kind, (void)value;
    return NOT(NO_LANES);
#endif
}

INLINE whole counted(mask where) {
    return pick_whole(where, splat_whole(1), splat_whole(0));
}

/* Takes back the last turn: in `shoulder` it was only a shoulder on the way to another of its kind, and in `ripple` the
 * next came after a `gap` of less than a step. Two such turns are seen only on those laps on which a step ends between
 * them. They are left out then too, so that every lap of a cycle is alike. */
COLD void forget_last_turn(TurnStats *stats, mask shoulder, mask ripple, real gap) {
    const mask lanes = shoulder | ripple, was_maximum = lanes & (stats->last_kind > 0);
    stats->count[0] -= counted(was_maximum);
    stats->count[1] -= counted(lanes & NOT(was_maximum));
    stats->maxima = pick_range(was_maximum, stats->maxima_before_last, stats->maxima);
    stats->last_is_timed &= NOT(lanes);
    stats->last_kind = pick(lanes, ZEROS, stats->last_kind);
    stats->ripple = pick(ripple, greater(stats->ripple, greater(gap, splat(EPSILON))), stats->ripple);
}

/* Each series of extrema is a ring. A time has more digits than single precision holds. */
INLINE void store_turns(const State *state, int quantity, mask lanes, mask minima, whole step, const Turn *turn) {
    const whole *count = state->turns[quantity].count;
    const whole place = pick_whole(minima, (count[1] & (KEPT - 1)) + KEPT, count[0] & (KEPT - 1)) + 2 * quantity * KEPT;
    const real time = model_time(&state->inputs, time_at(state->step, step, turn->fraction));
    const unsigned turning = lanes_of(lanes);
    Extremum discarded; /* in a vector, a lane with no turn writes there: a branch would often be mispredicted */
    if (LANES == 1 && !turning)
        return;
    EACH (lane, LANES) {
        const Extremum extremum = {PRECISION == 64 ? LANE(time, lane)
                                                   : lane_time(state, (unsigned)lane, step, turn->fraction),
                                   LANE(turn->value, lane)};
        Extremum *const targets[2] = {&discarded, &state->trajectory[lane].extrema[LANE(place, lane)]};
        *targets[LANES == 1 ? 1 : turning >> lane & 1] = extremum;
    }
}

/* Adds a turn in each of `lanes` to that trajectory's statistics and extrema. */
INLINE void note_turns(State *state, const Run *run, int quantity, mask lanes, real kind, whole step,
                       const Turn *turn) {
    TurnStats *stats = &state->turns[quantity];
    range_include(&stats->range, lanes, turn->value);
    if (!run->extrema)
        return;
    lanes &= stands_out(state, run, quantity, kind, turn->value);
    const real gap = to_real(step - stats->last_step) + (turn->fraction - stats->last_fraction);
    const mask shoulder = LEGS ? lanes & (kind == stats->last_kind) : NO_LANES;
    const mask ripple = MONITORED && !ADAPTIVE && !is_curved_output(quantity)
                            ? lanes & NOT(shoulder) & stats->last_is_timed & (gap < state->ripple_bound)
                            : NO_LANES;
    if (__builtin_expect(any_lane(shoulder | ripple), 0)) {
        forget_last_turn(stats, shoulder, ripple, gap);
        lanes &= NOT(ripple);
    }
    stats->last_kind = pick(lanes, kind, stats->last_kind);
    stats->last_value = pick(lanes, turn->value, stats->last_value);
    stats->last_is_timed |= lanes;
    stats->last_step = pick_whole(lanes, step, stats->last_step);
    stats->last_fraction = pick(lanes, turn->fraction, stats->last_fraction);

    const mask maxima = lanes & (kind > 0), minima = lanes & NOT(maxima);
    store_turns(state, quantity, lanes, minima, step, turn);
    stats->count[0] += counted(maxima);
    stats->count[1] += counted(minima);
    stats->maxima_before_last = pick_range(lanes, stats->maxima, stats->maxima_before_last);
    range_include(&stats->maxima, maxima, turn->value);
    stats->sharp_maxima += counted(maxima & turn->sharp);
    stats->roughness = pick(maxima, greater(stats->roughness, turn->roughness), stats->roughness);
}

/* The kind of the latest turn, once that has reversed the heading. */
INLINE real kind_of_turn(const State *state, int quantity) {
    return -state->running[quantity].heading;
}

/* The curve is that of turn_at, in the step `now`. The turn is sought from `guess`, between `low` and `high`. */
COLD void record_turn(State *state, const Run *run, int quantity, mask turning, const Interpolant *curve, real guess,
                      real low, real high, whole now, real start, real width) {
    const real kind = kind_of_turn(state, quantity), at = extremum_near(curve, kind, guess, low, high);
    const Turn turns = turn_at(curve, at, logarithmic_lanes(&state->inputs, quantity), start, width);
    note_turns(state, run, quantity, turning, kind, now, &turns);
}

INLINE Interpolant curve_of_waiting(const WaitingTurns *waiting, real step) {
    StepSamples path = waiting->path;
    path.slope *= step;
    return interpolant_through(&path);
}

COLD void examine_turns(State *state, const Run *run) {
    REPEAT (quantity, QUANTITIES) {
        WaitingTurns *waiting = &state->waiting[quantity];
        if (!any_lane(waiting->lanes))
            continue;
        const Interpolant curve = curve_of_waiting(waiting, state->step);
        const scalar margin = is_curved_output(quantity) ? 0 : (scalar)TURN_MARGIN; /* it may have a corner there */
        record_turn(state, run, quantity, waiting->lanes, &curve, guess_in_step(&curve, kind_of_turn(state, quantity)),
                    ZEROS - margin, ONES + margin, waiting->step, ZEROS, ONES);
        waiting->lanes = NO_LANES;
    }
}

/* Between events the path may be a polynomial, whose spans no error keeps short. One may then hold the corner that an
 * event left, and further turns; so it is looked at in parts, which end at these shares of it. */
enum { SPAN_PARTS = EVENTS ? 3 : 1 };
TABLE scalar PART_END[3] = {1, 0.5, 0.0625};

/* Once a quantity has relaxed, error control lets the spans grow until the method rings about it, with slopes of up to
 * so many times that noise in a span. To wait for a clear slope times the end of a plateau exactly. But one that would
 * make a turn stand out is clear. */
#define RINGING 50

INLINE scalar ringing_slope(const Run *run) {
    return (scalar)at_most(RINGING * noise_of_spans(run), least_prominence(run) / 2);
}

/* The jet is of a span of that `width`, which something other than its error may have cut short. */
INLINE mask only_rings(const State *state, const Run *run, int quantity, Jet jet, real width) {
#if ADAPTIVE && LEGS
    return NOT(quantity < VISIBLE ? multiplicative_lanes(&state->inputs, quantity) : NO_LANES) &
           (real_abs(jet.slope) * greater(state->width, width) <
            ringing_slope(run) * state->turns[quantity].recent_range * width);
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
        range_include(&state->turns[quantity].range, ringing, last.value);
        running->heading = pick(turning, -running->heading, running->heading);
        if (any_lane(turning))
            record_turn(state, run, quantity, turning, curve,
                        guess_extremum(curve, kind_of_turn(state, quantity), start, end), start, end, state->now,
                        span->from, width);
        start = end;
    }
}
#endif
