/* Switches and pulses in time. A free step ends where one begins, so none is stepped over. */

/* In steps: how closely a switch is located, as the rounding of the time allows. */
INLINE real switch_resolution(const State *state) {
    const real steps_since_zero = to_real(state->now) - state->time_zero + 1;
    return steps_since_zero * (scalar)(8 * EPSILON);
}

/* The fraction of the step at a fraction `at` of the span. At its ends, that is just within the span, so that
 * a switch there has the value of the span's own side. */
INLINE real step_fraction(const State *state, real at) {
    const real width = state->span.to - state->span.from, fraction = fused(at, width, state->span.from);
    if (!TIME_SWITCHES)
        return fraction;
    const real inset = lesser(switch_resolution(state), width * (scalar)0.5);
    return clamp(fraction, state->span.from + inset, state->span.to - inset);
}

/* Marches from `from` over intervals that are proved free of switches, halving those that are not. Returns
 * the first switch, or `to`. */
INLINE real first_switch(State *state, mask lanes, real from, real to) {
    enum { MOST_INTERVALS = 400 }; /* a switch takes about 100 */
    const real resolution = switch_resolution(state), last = to - resolution;
    real clear = from + resolution, width = to - from;
    for (int interval = 0; lanes &= clear < last, any_lane(lanes); interval++) {
        if (interval == MOST_INTERVALS) {
            state->monitor.pulse_unseen |= lanes;
            break;
        }
        const real end = lesser(clear + width, last);
        const mask doubtful = switch_may_lie(&state->inputs, time_at(state->step, state->now, clear),
                                             time_at(state->step, state->now, end));
        const mask found = lanes & doubtful & (width <= resolution * (scalar)0.5);
        to = pick(found, clear, to);
        lanes &= NOT(found);
        clear = pick(doubtful, clear, end);
        width *= pick(doubtful, splat((scalar)0.5), splat(2));
    }
    return to;
}

/* Where a span from `from` must end, at the latest, for the sake of what happens in time alone. */
COLD real end_before_pulse(State *state, mask lanes, real from, real to) {
    if (TIME_SWITCHES)
        to = first_switch(state, lanes, from, to);
    while (NARROW_PULSES) {
        const real inset = lesser(switch_resolution(state), (to - from) * (scalar)0.5);
        lanes &= pulse_may_hide(&state->inputs, time_at(state->step, state->now, from + inset),
                                time_at(state->step, state->now, to - inset));
        lanes &= to - from > 4 * inset;
        if (!any_lane(lanes))
            break;
        to = pick(lanes, (from + to) * (scalar)0.5, to);
    }
    return to;
}
