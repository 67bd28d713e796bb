/* The step loops: runs of ordinary steps on the grid, with all interleaved vectors. Each is a function
 * of its own, so that it has the registers to itself, and on the CPU a part that is compiled apart. */

typedef struct {
    Ring ring;
    int offset;  /* of the first delay if every lane shares it, and otherwise 0 */
    int block;   /* the steps between checks for a death: STEPS_UNCHECKED, or 1 to find the step itself */
    int crowded; /* set if the loop stopped because a turn found no room */
} StepLoop;

INLINE void compute_steps(Step *steps, const Stepper *steppers, const State *states, const Run *run, const Ring *ring,
                          int offset) {
    EACH (vector, INTERLEAVE) {
        read_taps(&steps[vector], &steppers[vector], &states[vector], ring, vector, offset);
        begin_step(&steps[vector], &steppers[vector], &states[vector], run);
    }
    take_interleaved_stages(steps, steppers);
    EACH (vector, INTERLEAVE)
        end_step(&steps[vector], &steppers[vector]);
}

INLINE void load_steppers(Stepper *steppers, const State *states, const Ring *ring) {
    EACH (vector, INTERLEAVE) {
        stepper_load(&steppers[vector], &states[vector], ring, vector);
#if INTERLEAVE > 1 /* they are equal already, but the compiler must know that one register will do */
        EACH_OF_MANY (value, SHARED_VALUES)
            steppers[vector].inputs.shared[value] = states->inputs.shared[value];
#endif
    }
}

INLINE void commit_steps(Stepper *steppers, const Step *steps, Ring *ring) {
    EACH (vector, INTERLEAVE)
        commit_step(&steppers[vector], &steps[vector], ring, vector);
    ring_advance(ring);
}

INLINE void save_positions(State *states, const Stepper *steppers) {
    EACH (vector, INTERLEAVE) {
        EACH_OF_MANY (variable, VARIABLES)
            states[vector].x[variable] = steppers[vector].x[variable];
        copy_monitor(&states[vector].monitor, &steppers[vector].monitor);
    }
}

INLINE int count_steps(State *states, int taken) {
    REPEAT (vector, INTERLEAVE)
        states[vector].now += (integer)taken;
    states->ticks += taken;
    return taken;
}

/* Each takes up to `most` steps, and counts and returns them. It stops before any in which a lane dies. */
PART_FUNCTION int step_unobserved(State *states, const Run *run, StepLoop *loop, int most);
PART_FUNCTION int step_observed(State *states, const Run *run, StepLoop *loop, int most);

/* One vector after another: each has the registers to itself, and the processor overlaps them. If it is `logged`,
 * the step becomes that entry of the log. Returns its positive_signs. */
INLINE whole take_whole_step(Stepper *stepper, State *state, const Run *run, const Ring *ring, int vector, int offset,
                             int logged, int entry) {
    Step step;
    read_taps(&step, stepper, state, ring, vector, offset);
    begin_step(&step, stepper, state, run);
    take_stages(&step, stepper);
    end_step(&step, stepper);
#if STEP_LOG
    if (logged)
        log_step(state->log[entry], &step, stepper);
#endif
    (void)logged, (void)entry;
    const whole signs = positive_signs(&step, stepper);
    commit_step(stepper, &step, ring, vector);
    return signs;
}

/* Checks a whole block at once, and gives it up if a lane died in it. The ring is long enough for the
 * block to have overwritten nothing that is still needed. Vectors that are `alike` share the registers of their step.
 */
INLINE int step_in_blocks(State *states, const Run *run, StepLoop *loop, int most, int logged, int alike) {
    const int offset = loop->offset;
    if (alike && offset <= 0)
        __builtin_unreachable();
    Ring ring = loop->ring;
    const scalar square_limit = loop->block > 1 ? SQUARE_NEAR : SQUARE_LIMIT;
    Stepper steppers[INTERLEAVE];
    load_steppers(steppers, states, &ring);
    EACH (vector, alike ? INTERLEAVE : 0)
        steppers[vector].size = steppers[0].size;
    int taken = 0;
    for (int block = loop->block;; taken += block) {
        if (LANES > 1 && block > most - taken)
            block = most - taken;
        if (block == 0 || vote(taken + block > most))
            break;
        whole signs[INTERLEAVE];
        EACH (vector, INTERLEAVE)
            signs[vector] = splat_whole(0);
        unsigned trouble = 0;
        REPEAT (step, block) {
            EACH (vector, INTERLEAVE) {
                signs[vector] |= take_whole_step(&steppers[vector], &states[vector], run, &ring, vector, offset, logged,
                                                 taken + step);
                if (LOGARITHMS) /* which may pass the limit and come back in a single step */
                    trouble |= failing_lanes(&steppers[vector], steppers[vector].x, signs[vector], square_limit);
            }
            ring_advance(&ring);
        }
        EACH (vector, INTERLEAVE)
            trouble |= failing_lanes(&steppers[vector], steppers[vector].x, signs[vector], square_limit);
        if (vote(trouble))
            break;
        save_positions(states, steppers);
        loop->ring.cursor = ring.cursor;
    }
    return count_steps(states, taken);
}

#if IN_PART(PART_UNOBSERVED)
INLINE int are_alike(const State *states, const StepLoop *loop) {
    int alike = loop->offset > 0;
    EACH (vector, INTERLEAVE)
        alike &= !any_lane(states[vector].step != states->step);
    return alike;
}

/* A second loop is worth compiling only where this is all of the run. */
PART_FUNCTION int step_unobserved(State *states, const Run *run, StepLoop *loop, int most) {
#if !OBSERVE && !LEGS && INTERLEAVE > 1
    if (are_alike(states, loop))
        return step_in_blocks(states, run, loop, most, 0, 1);
#endif
    return step_in_blocks(states, run, loop, most, 0, 0);
}
#endif

#if IN_PART(PART_OBSERVED) && STEP_LOG
COLD int fill_logs(State *states, const Run *run, StepLoop *loop, int most) {
    return step_in_blocks(states, run, loop, most, 1, 0);
}

PART_FUNCTION int step_observed(State *states, const Run *run, StepLoop *loop, int most) {
    TurnList list;
    list.count = 0;
    int taken = 0;
    for (int steps = LOGGED_STEPS; steps == LOGGED_STEPS && taken < most; taken += steps) {
        steps = fill_logs(states, run, loop, most - taken < LOGGED_STEPS ? most - taken : LOGGED_STEPS);
        read_logs(&list, states, run, steps);
    }
    close_logs(&list, states, run);
    return taken;
}
#elif IN_PART(PART_OBSERVED) && OBSERVE
PART_FUNCTION int step_observed(State *states, const Run *run, StepLoop *loop, int most) {
    Ring ring = loop->ring;
    const int offset = loop->offset;
    Stepper steppers[INTERLEAVE];
    load_steppers(steppers, states, &ring);
    EACH (vector, INTERLEAVE)
        EACH_OF_MANY (quantity, QUANTITIES)
            steppers[vector].running[quantity] = states[vector].running[quantity];
    int taken = 0;
    for (; !vote(taken >= most); taken++) {
        Step steps[INTERLEAVE];
        OutputValues outputs[INTERLEAVE];
        compute_steps(steps, steppers, states, run, &ring, offset);
        unsigned trouble = 0;
        EACH (vector, INTERLEAVE) {
            sample_outputs(&outputs[vector], &steps[vector], &steppers[vector]);
            trouble |= failing_lanes(&steppers[vector], steps[vector].end,
                                     positive_signs(&steps[vector], &steppers[vector]), SQUARE_LIMIT) |
                       lanes_of(unresolved_lanes(&states[vector], &outputs[vector]));
        }
        if (vote(trouble))
            break;
        EACH (vector, INTERLEAVE)
            trouble |= notice_turns(&states[vector], steppers[vector].running, &steps[vector], &steppers[vector],
                                    &outputs[vector], NOT(NO_LANES), taken);
        if (vote(trouble)) {
            loop->crowded = 1;
            break;
        }
        EACH (vector, INTERLEAVE)
            EACH_OF_MANY (quantity, QUANTITIES)
                add_step(&steppers[vector].running[quantity], &steps[vector], &steppers[vector], &outputs[vector],
                         quantity);
        commit_steps(steppers, steps, &ring);
    }
    save_positions(states, steppers);
    EACH (vector, INTERLEAVE)
        EACH_OF_MANY (quantity, QUANTITIES)
            states[vector].running[quantity] = steppers[vector].running[quantity];
    loop->ring.cursor = ring.cursor;
    return count_steps(states, taken);
}
#endif
