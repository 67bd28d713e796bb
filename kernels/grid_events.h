/* The driver of the steps on the grid: runs of ordinary steps, and a careful one wherever any lane
 * has an event. A lane with no event of its own gets the same bits from either kind, which is what
 * makes its result independent of its neighbours. */

INLINE whole sooner(whole wait, whole other) {
    return pick_whole((other >= 0) & (other < wait), other, wait);
}

/* The ordinary steps that may be taken before the next event, up to `most`. */
INLINE int steps_to_event(const State *state, long long ticks, int most) {
    whole wait = sooner(splat_whole(most), state->end - state->now);
    wait = sooner(wait, state->next_row - state->now);
#if OBSERVE
    wait = sooner(sooner(wait, state->open - state->now), state->late - state->now);
    wait = sooner(wait, splat_whole((integer)(-ticks & (FOLD_TICKS - 1))));
#endif
#if EXPONENTS
    wait = sooner(wait, splat_whole((integer)-ticks) & (state->renewal - 1));
#endif
    (void)ticks;
    EACH_LANE (lane, state->alive & (wait < most))
        most = LANE(wait, lane) < most ? (int)LANE(wait, lane) : most;
    return most;
}

#if OBSERVE
INLINE void observe_ordinary(State *state, const Step *step, const Walker *walker, mask lanes) {
    OutputValues outputs;
    sample_outputs(&outputs, step, walker);
    notice_turns(state, state->gauge, step, walker, &outputs, lanes_of(lanes), 0);
    EACH_OF_MANY (quantity, QUANTITIES) {
        Gauge *gauge = &state->gauge[quantity], added = *gauge;
        gauge_add(&added, quantity_end(step, &outputs, quantity));
        gauge->sum = pick(lanes, added.sum, gauge->sum);
        gauge->square = pick(lanes, added.square, gauge->square);
#if NOISE_PROCESSES
        gauge->low = pick(lanes, added.low, gauge->low);
        gauge->high = pick(lanes, added.high, gauge->high);
#endif
    }
}
#endif

COLD void careful_step(State *state, const Run *run, const Ring *ring, int vector, long long ticks) {
#if EXPONENTS
    const Past past = {ring, vector, 0};
    const mask due = state->alive & renewal_due(state, splat_whole((integer)ticks));
    if (any_lane(due))
        renormalise(state, &past, due);
#endif
    mask special = state->now == state->end;
#if OBSERVE
    special |= (state->now == state->open) | (state->now == state->late) |
               (splat_whole((integer)(ticks & (FOLD_TICKS - 1))) == 0);
#endif
    (void)ticks;
    Walker walker;
    Step step;
    walker_load(&walker, state, ring, vector);
    read_taps(&step, &walker, state, ring, vector, 0);
    begin_step(&step, &walker, state, run);
    EACH_SELDOM (stage, STAGES)
        take_stage(&step, &walker, stage);
    end_step(&step, &walker);

    const int eventful = any_lane(state->alive & (special | (state->now == state->next_row))) ||
                         failing_lanes(walker.alive, step.end, positive_signs(step.end));
    if (eventful) {
        Span *span = &state->span;
        span->from = ZEROS;
        span->to = ONES;
        EACH_SELDOM (variable, VARIABLES) {
            step_path(&step, &walker, variable, &span->path[variable]);
            span->path[variable].slope *= state->step;
        }
        EACH (node, OUTPUTS ? SAMPLES + 1 : 0)
            EACH_OF_MANY (tap, TAPS)
                span->tap[node][tap] = step.tap[node][tap];
    }
#if OBSERVE
    observe_ordinary(state, &step, &walker, NOT(special));
    examine_turns(state, run);
#endif
    commit_step(&walker, &step, ring, vector);
    EACH_OF_MANY (variable, VARIABLES)
        state->x[variable] = walker.x[variable];
    if (eventful) {
        draw_span(state);
        conclude_span(state, run, state->alive, special, 1);
    }
}

/* The offset of the first delay if all lanes share it, and otherwise 0. */
INLINE int shared_offset(const State *states) {
    const integer offset = LANE(states[0].offset[0], 0);
    REPEAT (vector, INTERLEAVE)
        if (any_lane(states[vector].offset[0] != offset))
            return 0;
    return (int)offset;
}

INLINE int count_steps(State *states, int taken) {
    REPEAT (vector, INTERLEAVE)
        states[vector].now += (integer)taken;
    states->ticks += taken;
    return taken;
}

/* Takes up to `budget` steps with INTERLEAVE states. Returns whether any trajectory has more to do. */
INLINE int advance_on_grid(State *states, const Run *run, real *ring_data, int budget) {
    Stride stride = {{ring_data, run->ring_samples, states->cursor}, shared_offset(states), 0, 0};
    for (;;) {
        int alive = 0, watching = 0, quiet = budget;
        REPEAT (vector, INTERLEAVE) {
            alive |= any_lane(states[vector].alive);
#if OBSERVE
            watching |= any_lane(states[vector].alive & states[vector].watching);
#endif
            quiet = steps_to_event(&states[vector], states->ticks, quiet);
        }
        if (!alive || budget == 0) {
            states->cursor = stride.ring.cursor;
            return alive;
        }
        const int at_event = budget - quiet; /* the budget that will be left */
        if (!vote((unsigned)watching)) {
            REPEAT (pass, 2) {
                stride.block = pass == 0 ? STEPS_UNCHECKED : 1;
                if (!vote(budget - at_event < stride.block))
                    budget -= count_steps(states, stride_unwatched(states, run, &stride, budget - at_event));
            }
        }
#if OBSERVE
        else {
            do {
                stride.crowded = 0;
                if (!vote(budget == at_event))
                    budget -= count_steps(states, stride_watched(states, run, &stride, budget - at_event));
                REPEAT (vector, INTERLEAVE)
                    examine_turns(&states[vector], run);
            } while (stride.crowded);
        }
#endif
        if (budget == 0)
            continue;
        REPEAT (vector, INTERLEAVE)
            if (any_lane(states[vector].alive))
                careful_step(&states[vector], run, &stride.ring, vector, states->ticks);
        ring_advance(&stride.ring);
        budget -= count_steps(states, 1);
    }
}
