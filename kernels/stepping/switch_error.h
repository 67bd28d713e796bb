/* What the switches in the variables add to the error control of a span. */

/* A jump that drives the solution back from both sides, as dry friction does, would turn on and off without end. It
 * takes all substeps, and then still switches in a fair share of the spans. */
INLINE void watch_for_chatter(State *state, mask lanes, mask switching) {
    const scalar spans_to_switch = 16, enough = 32 * spans_to_switch;
    const real tally = greater(state->chatter + pick(switching, splat(spans_to_switch), -ONES), ZEROS);
    state->chatter = pick(lanes & is_short_of_credit(state), tally, state->chatter);
    flag_lanes(state, lanes & (state->chatter > enough), FLAG_CHATTER);
}

/* A lone switch lasts to the end of the span, and so shows in its error. Two may undo each other unseen, so the span is
 * split until they part, or until it is no more than the tolerance of a step. The result is as an error, for the lanes
 * that are otherwise `passing`. */
COLD real error_of_switches(State *state, const Run *run, const DenseHistory *dense, Attempt *attempt, mask passing) {
    Span *span = &state->span;
    real gaps[CHECKED_NODES][2 * RATE_SWITCHES];
    REPEAT (node, CHECKED_NODES) {
        const real at = splat(place_of_node(node));
        EACH_SELDOM (variable, VARIABLES)
            span->point[variable] =
                node == OFF_NODE ? interpolant_value(&span->curve[variable], at) : span->path[variable].value[node];
        const int has_taps = !STIFF && node != OFF_NODE; /* from a stage */
        if (SWITCHES_READ_PAST && !has_taps)
            look_back(state, dense, attempt, NO_NODE, at, span->point, span->point_tap);
        rate_switches_at(&state->inputs, time_at(state->step, state->now, step_fraction(state, at)), span->point,
                         has_taps ? span->tap[node] : span->point_tap, gaps[node]);
    }
    const Passages passages = count_passages(gaps[0], RATE_SWITCH_KIND, RATE_SWITCHES);
    watch_for_chatter(state, passing, passages.of_jumps > 0);
    const mask doubtful = (passages.all > 1) & (span->to - span->from > (scalar)run->tolerance);
    return pick(doubtful & NOT(is_short_of_credit(state)), splat(1 << ORDER), ZEROS);
}
