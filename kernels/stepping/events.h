/* Events. A span ends at the first, and its jumps then take a span of their own with next to no width, so that rows,
 * observers and the end of the run all see the state after them. */

#define INSTANT BY_PRECISION(1e-12, 1e-5F) /* that width, in steps */
/* An event piles up once a pause between its firings is this share of its longest. The height of a bounce goes as the
 * square of that, and must stay above rounding. */
#define PILED_UP_BELOW BY_PRECISION(1e-6, 3e-3)
/* In pauses: the widest span after a firing. DEPARTURE of it must come before the next. */
#define WIDEST_AFTER_FIRING BY_PRECISION(1e3, 30)
enum { MOST_ROUNDS = EVENTS + 16 }; /* of events that set each other off at one time */

/* In steps from the start of the leg. */
INLINE double timed_position(const State *state, unsigned lane, int event) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double count = trajectory->firings[event].last,
                 first = LANE(model_event_first(&state->inputs, event, ZEROS), lane);
    const double time = first + count * LANE(model_event_period(&state->inputs, event, ZEROS), lane);
    const int is_over = is_conditional(event) || (EVENT_KIND[event] == EVENT_ONCE && count > 0) || time != time;
    return is_over ? trajectory->plan[PLAN_END] + 2
                   : (time - trajectory->plan[PLAN_START]) / trajectory->plan[PLAN_STEP];
}

/* Finds the next, and returns the lanes in which one is due by the end of the span. Those may be marked to fire. */
CALLED mask mark_timed_events(State *state, mask lanes, int to_fire) {
    mask any = NO_LANES;
    EACH_LANE (lane, lanes) {
        const double now = (double)LANE(state->now, lane), reached = now + LANE(state->span.to, lane);
        double next = state->trajectory[lane].plan[PLAN_END] + 2;
        REPEAT (event, EVENTS) {
            const double position = timed_position(state, lane, event);
            const int is_due = position - SLIVER <= reached || step_ending(position) < now + (reached == now + 1);
            const mask due = mask_of((unsigned)is_due << lane);
            state->trajectory[lane].firings[event].last += is_due && to_fire;
            state->event[event].fired |= to_fire ? due : NO_LANES;
            any |= due;
            next = at_most(next, position);
        }
        LANE(state->event_step, lane) = (integer)step_ending(next);
        LANE(state->event_fraction, lane) = (scalar)at_most(next - step_ending(next), 1);
    }
    return any;
}

/* Keeps the part of the span up to its fraction `share`. */
INLINE void shorten_span(State *state, mask lanes, real share) {
    Span *span = &state->span;
    const real width = span->to - span->from;
    share = clamp(NARROWEST_SPAN / width, share, ONES);
    state->credit -= truth(lanes & (share < 1) & (span->to == 1));
    lanes &= share < 1;
    REPEAT (variable, any_lane(lanes) ? VARIABLES : 0) {
        Interpolant rise = span->curve[variable];
        rise.coefficient[0] = ZEROS;
        StepSamples part = {{ZEROS}, rise.coefficient[1] * share}, *path = &span->path[variable];
        EACH (node, SAMPLES) {
            part.value[node + 1] = interpolant_value(&rise, share * ((scalar)(node + 1) * (scalar)(1.0 / SAMPLES)));
            path->value[node + 1] = pick(lanes, path->value[0] + part.value[node + 1], path->value[node + 1]);
        }
        /* To the bit where the crossing was seen, or a gap that jumps might be back on its old side. */
        path->value[SAMPLES] = pick(lanes, interpolant_value(&span->curve[variable], share), path->value[SAMPLES]);
        path->slope = pick(lanes, part.slope, path->slope);
        rise = interpolant_through(&part);
        EACH (term, ORDER - 1)
            span->curve[variable].coefficient[term + 1] =
                pick(lanes, rise.coefficient[term + 1], span->curve[variable].coefficient[term + 1]);
    }
    span->to = pick(lanes, fused(share, width, span->from), span->to);
    state->next_echoes = pick(lanes, ZEROS, state->next_echoes);
}

/* Of a span that is accepted. */
COLD void end_at_event(State *state, const DenseHistory *dense, Attempt *attempt, mask lanes) {
#if CONDITIONAL_EVENTS
    const real share = first_crossing(state, dense, attempt, lanes);
    if (any_lane(state->jumping)) {
        shorten_span(state, state->jumping, share);
        attempt->integrated = 0;
    }
#endif
    (void)dense, (void)attempt;
    state->jumping |= lanes & (state->event_step == state->now) & (state->event_fraction <= state->span.to + SLIVER);
}

INLINE void note_pauses(State *state, int event) {
    EACH_LANE (lane, state->event[event].fired) {
        Firings *firings = &state->trajectory[lane].firings[event];
        const double time = lane_time(state, lane, state->now, state->span.to), pause = time - firings->last;
        state->piled_up |= mask_of((unsigned)(pause < PILED_UP_BELOW * firings->longest) << lane);
        const double widest = WIDEST_AFTER_FIRING * pause / state->trajectory[lane].plan[PLAN_STEP];
        LANE(state->width, lane) = (scalar)at_most(LANE(state->width, lane), at_least(widest, NARROWEST_SPAN));
        firings->longest = at_least(firings->longest, pause);
        firings->last = time;
    }
}

INLINE void make_jumps(State *state, real time) {
    real *after = state->span.point;
    REPEAT (variable, VARIABLES)
        after[variable] = state->x[variable];
    int changed = 0;
    REPEAT (jump, JUMPS) {
        const mask fired = state->event[JUMP_EVENT[jump]].fired & NOT(state->stopping);
        const int variable = JUMP_VARIABLE[jump];
        if (any_lane(fired)) {
            const real value = jump_at(&state->inputs, jump, time, state->x, state->span.point_tap);
            if (variable < 0)
                state->stopping |= fired & (value != 0);
            else
                after[variable] = pick(fired, value, after[variable]);
            changed = 1;
        }
        REPEAT (other, changed && JUMP_IS_LAST[jump] ? VARIABLES : 0)
            state->x[other] = after[other];
        changed &= !JUMP_IS_LAST[jump];
    }
}

/* A gap that is where a crossing left it counts as zero. A strict condition is false at zero itself,
 * unless it has just turned true there and no jump has moved its gap. */
INLINE real side_after_jump(int event, real gap, real residue, mask left_alone) {
    const mask is_false = EVENT_KIND[event] == EVENT_ABOVE_ZERO ? (gap == 0) & NOT(left_alone) : NO_LANES;
    return pick(is_false, -ONES, pick(real_abs(gap) <= residue, ZEROS, pick(gap > 0, ONES, -ONES)));
}

/* A jump may turn an inequality true, but crosses no equality. Returns the lanes in which that happened. */
INLINE mask mark_consequences(State *state, mask lanes, real time) {
    mask any = NO_LANES;
    gaps_at(&state->inputs, time, state->x, state->span.point_tap, state->gap[FOUND]);
    REPEAT (event, EVENTS) {
        EventState *own = &state->event[event];
        const real gap = state->gap[FOUND][event];
        const mask left_alone = gap == state->gap[0][event], moved = lanes & (own->fired | NOT(left_alone));
        own->fired =
            EVENT_KIND[event] < EVENT_ON_CROSSING ? moved & NOT(own->fired) & crosses(event, own->side, gap) : NO_LANES;
        own->side = pick(moved, side_after_jump(event, gap, own->residue, left_alone), own->side);
        state->gap[0][event] = gap;
        any |= own->fired;
    }
    return any;
}

/* Makes the span an instant at its end, in which the state rests. */
CALLED void draw_instant(State *state, mask lanes) {
    Span *span = &state->span;
    span->from = pick(lanes, span->to - INSTANT, span->from);
    REPEAT (variable, VARIABLES) {
        EACH (node, SAMPLES + 1)
            span->path[variable].value[node] = state->x[variable];
        span->path[variable].slope = ZEROS;
    }
    REPEAT (tap, OUTPUTS ? TAPS : 0)
        EACH (node, SAMPLES + 1)
            span->tap[node][tap] = span->point_tap[tap];
    draw_span(state, 1);
    REPEAT (output, OUTPUTS)
        EACH (term, ORDER - 1)
            span->curve[VARIABLES + output].coefficient[term + 1] = ZEROS;
}

/* The observers see a jump as a straight line, so that each of its ends may be a turn. */
INLINE void observe_jump(State *state, const Run *run, mask lanes, const real *before) {
#if OBSERVE
    REPEAT (quantity, QUANTITIES) {
        real *line = state->span.curve[quantity_slot(quantity)].coefficient;
        line[1] = line[0] - before[quantity];
        line[0] = before[quantity];
    }
    observe_span(state, run, lanes & state->observing, NO_LANES, ONES, JUMP_OF_EVENT);
    draw_instant(state, lanes);
#else
    (void)state, (void)run, (void)lanes, (void)before;
#endif
}

/* After the span that ends at them has been concluded. */
CALLED void fire_events(State *state, const Run *run, const DenseHistory *dense) {
    Span *span = &state->span;
    const mask lanes = state->jumping & state->alive, closed = state->closed;
    const real time = time_at(state->step, state->now, span->to);
    real before[QUANTITIES];
    REPEAT (quantity, QUANTITIES)
        before[quantity] = span->path[quantity_slot(quantity)].value[SAMPLES];
    Attempt attempt = attempt_with(lanes);
    look_back(state, dense, &attempt, NO_NODE, ONES, state->x, span->point_tap);
    gaps_at(&state->inputs, time, state->x, span->point_tap, state->gap[0]);
    REPEAT (event, EVENTS) {
        EventState *own = &state->event[event];
        own->fired &= lanes;
        own->residue = pick(GAP_JUMPS[event] ? NO_LANES : own->fired, 2 * real_abs(state->gap[0][event]), ZEROS);
    }
    state->piled_up |= lanes & (state->credit < 1); /* there is no room to store more */
    mask firing = lanes | mark_timed_events(state, lanes, 1);
    for (int round = 0; any_lane(firing); round++) {
        REPEAT (event, EVENTS)
            if (is_conditional(event))
                note_pauses(state, event);
        make_jumps(state, time);
        state->piled_up |= round == MOST_ROUNDS ? firing : NO_LANES;
        firing &= NOT(state->stopping | state->piled_up);
        const mask set_off = mark_consequences(state, firing, time);
        firing = set_off | mark_timed_events(state, firing, 1);
    }
    state->jumping = NO_LANES;
    state->echoes = pick(lanes, splat(ECHO_LEVELS), state->echoes);
    draw_instant(state, lanes);
    observe_jump(state, run, lanes, before);
    state->closed = NO_LANES;
    conclude_span(state, run, lanes, lanes, FREE_SPAN);
    state->closed |= closed;
}

/* One before t = 0, which only a varied parameter can give, lies in the history and is passed over. */
INLINE void pass_over_early_events(State *state, mask lanes) {
    REPEAT (event, EVENTS)
        EACH_LANE (lane, is_conditional(event) ? NO_LANES : lanes) {
            const double first = LANE(model_event_first(&state->inputs, event, ZEROS), lane);
            const double period = LANE(model_event_period(&state->inputs, event, ZEROS), lane);
            state->trajectory[lane].firings[event].last = first >= 0   ? 0
                                                          : period > 0 ? SCALAR_MATH(ceil)(-first / period)
                                                                       : 1;
        }
}

/* At the start of a leg. A condition that holds at t = 0 has not turned true. */
COLD void begin_events(State *state, const Run *run, const DenseHistory *dense) {
    Span *span = &state->span;
    const mask fresh = state->alive & (state->time_zero == 0);
    span->to = ZEROS;
    draw_instant(state, NOT(NO_LANES));
    Attempt attempt = attempt_with(fresh);
    look_back(state, dense, &attempt, NO_NODE, ONES, state->x, span->point_tap);
    gaps_at(&state->inputs, ZEROS, state->x, span->point_tap, state->gap[0]);
    REPEAT (event, EVENTS)
        state->event[event].side =
            pick(fresh, side_after_jump(event, state->gap[0][event], ZEROS, NO_LANES), state->event[event].side);
    pass_over_early_events(state, fresh);
    state->jumping = mark_timed_events(state, state->alive, 0);
    if (any_lane(state->jumping))
        fire_events(state, run, dense);
}
