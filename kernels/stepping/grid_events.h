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
#if MONITORED
    wait = sooner(wait, state->middle - state->now);
#endif
#if OBSERVE
    wait = sooner(wait, state->open - state->now);
    wait = sooner(wait, splat_whole((integer)(-ticks & (FOLD_TICKS - 1))));
#endif
#if EXPONENTS
    wait = sooner(wait, splat_whole((integer)-ticks) & (state->renormalise_every - 1));
#endif
    (void)ticks;
    EACH_LANE (lane, state->alive & (wait < most))
        most = LANE(wait, lane) < most ? (int)LANE(wait, lane) : most;
    return most;
}

#if OBSERVE
INLINE void observe_ordinary(State *state, const Step *step, const Stepper *stepper, const OutputValues *outputs,
                             mask lanes) {
    notice_turns(state, state->running, step, stepper, outputs, lanes, 0);
    EACH_OF_MANY (quantity, QUANTITIES) {
        RunningStats *running = &state->running[quantity], added = *running;
        add_step(&added, step, stepper, outputs, quantity);
        running->sum = pick(lanes, added.sum, running->sum);
        running->square = pick(lanes, added.square, running->square);
#if NOISE_PROCESSES
        running->low = pick(lanes, added.low, running->low);
        running->high = pick(lanes, added.high, running->high);
#endif
    }
}
#endif

COLD void careful_step(State *state, const Run *run, const Ring *ring, int vector, long long ticks) {
#if EXPONENTS
    const Past past = {ring, vector, 0};
    const mask due = state->alive & renormalisation_due(state, splat_whole((integer)ticks));
    if (any_lane(due))
        renormalise(state, &past, due);
#endif
#if MONITORED
    clear_monitor_at_middle(state);
#endif
    mask special = state->now == state->end;
#if OBSERVE
    special |= (state->now == state->open) | (splat_whole((integer)(ticks & (FOLD_TICKS - 1))) == 0);
#endif
    (void)ticks;
    Stepper stepper;
    Step step;
    stepper_load(&stepper, state, ring, vector);
    read_taps(&step, &stepper, state, ring, vector, 0);
    begin_step(&step, &stepper, state, run);
    take_stages_seldom(&step, &stepper);
    end_step(&step, &stepper);
    special |= dip_signs(&step, &stepper) < 0;
#if OBSERVE
    OutputValues outputs;
    sample_outputs(&outputs, &step, &stepper);
    special |= unresolved_lanes(state, &outputs);
#endif

    const int eventful = any_lane(state->alive & (special | (state->now == state->next_row))) ||
                         failing_lanes(&stepper, step.end, positive_signs(&step, &stepper), SQUARE_LIMIT);
    if (eventful) {
        Span *span = &state->span;
        span->from = ZEROS;
        span->to = ONES;
        EACH_SELDOM (variable, VARIABLES) {
            step_samples(&step, &stepper, variable, &span->path[variable]);
            span->path[variable].slope *= state->step;
        }
        EACH (node, OUTPUTS ? SAMPLES + 1 : 0)
            EACH_OF_MANY (tap, TAPS)
                span->tap[node][tap] = step.tap[node][tap];
    }
#if OBSERVE
    observe_ordinary(state, &step, &stepper, &outputs, NOT(special));
    examine_turns(state, run);
#endif
    commit_step(&stepper, &step, ring, vector);
    EACH_OF_MANY (variable, VARIABLES)
        state->x[variable] = stepper.x[variable];
    copy_monitor(&state->monitor, &stepper.monitor);
    if (!eventful)
        return;
    draw_span(state, 1);
    conclude_span(state, run, state->alive, special, STEP_ON_GRID);
#if LEGS
    Ring advanced = *ring;
    ring_advance(&advanced);
    save_ring(state, &advanced, vector);
#endif
}

/* The offset of the first delay if all lanes share it, and otherwise 0. */
INLINE int shared_offset(const State *states) {
    const integer offset = LANE(states[0].offset[0], 0);
    REPEAT (vector, INTERLEAVE)
        if (any_lane(states[vector].offset[0] != offset))
            return 0;
    return (int)offset;
}

/* In whole blocks, and then one by one up to any step in which a lane may die. Returns how many steps it took. */
INLINE int step_until_trouble(State *states, const Run *run, StepLoop *loop, int most, int observing) {
    int left = most;
    REPEAT (pass, 2) {
        loop->block = pass == 0 ? STEPS_UNCHECKED : 1;
        if (vote(left < (LANES == 1 ? loop->block : 1)))
            continue;
#if STEP_LOG
        left -= (observing ? step_observed : step_unobserved)(states, run, loop, left);
#else
        (void)observing;
        left -= step_unobserved(states, run, loop, left);
#endif
    }
    return most - left;
}

/* Takes up to `budget` steps with INTERLEAVE states. Returns whether any trajectory has more to do. */
INLINE int advance_on_grid(State *states, const Run *run, real *ring_data, int budget) {
    StepLoop loop = {{ring_data, run->ring_samples, states->cursor}, shared_offset(states), 0, 0};
    for (;;) {
        int alive = 0, observing = 0, quiet = budget;
        REPEAT (vector, INTERLEAVE) {
            alive |= any_lane(states[vector].alive);
#if OBSERVE
            observing |= any_lane(states[vector].alive & states[vector].observing);
#endif
            quiet = steps_to_event(&states[vector], states->ticks, quiet);
        }
        if (!alive || budget == 0) {
            states->cursor = loop.ring.cursor;
            return alive;
        }
        if (STEP_LOG || !vote((unsigned)observing))
            budget -= step_until_trouble(states, run, &loop, quiet, observing);
#if OBSERVE && !STEP_LOG
        else {
            const int at_event = budget - quiet; /* the budget that will be left */
            do {
                loop.crowded = 0;
                if (!vote(budget == at_event))
                    budget -= step_observed(states, run, &loop, budget - at_event);
                REPEAT (vector, INTERLEAVE)
                    examine_turns(&states[vector], run);
            } while (loop.crowded);
        }
#endif
        if (budget == 0)
            continue;
        REPEAT (vector, INTERLEAVE)
            if (any_lane(states[vector].alive))
                careful_step(&states[vector], run, &loop.ring, vector, states->ticks);
        ring_advance(&loop.ring);
        budget -= count_steps(states, 1);
    }
}
