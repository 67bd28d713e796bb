/* The step loops: runs of ordinary steps on the grid, with all interleaved vectors. Each is a function
 * of its own, so that it has the registers to itself, and on the CPU a part that is compiled apart. */

typedef struct {
    Ring ring;
    int offset;  /* of the first delay if every lane shares it, and otherwise 0 */
    int block;   /* the steps between checks for a death: STEPS_UNCHECKED, or 1 to find the step itself */
    int crowded; /* set if the loop stopped because a turn found no room */
} Stride;

/* Stage by stage, so that the vectors' chains of dependent operations overlap. */
INLINE void compute_steps(Step *steps, const Walker *walkers, const State *states, const Run *run, const Ring *ring,
                          int offset) {
    EACH (vector, INTERLEAVE) {
        read_taps(&steps[vector], &walkers[vector], &states[vector], ring, vector, offset);
        begin_step(&steps[vector], &walkers[vector], &states[vector], run);
    }
#define TAKE_STAGE(stage)                                                                                              \
    EACH (vector, INTERLEAVE)                                                                                          \
        take_stage(&steps[vector], &walkers[vector], stage);
    WITH_EACH_STAGE(TAKE_STAGE)
    EACH (vector, INTERLEAVE)
        end_step(&steps[vector], &walkers[vector]);
}

INLINE void load_walkers(Walker *walkers, const State *states, const Ring *ring) {
    EACH (vector, INTERLEAVE) {
        walker_load(&walkers[vector], &states[vector], ring, vector);
#if INTERLEAVE > 1 /* they are equal already, but the compiler must know that one register will do */
        EACH_OF_MANY (value, SHARED_VALUES)
            walkers[vector].inputs.shared[value] = states->inputs.shared[value];
#endif
    }
}

INLINE void commit_steps(Walker *walkers, const Step *steps, Ring *ring) {
    EACH (vector, INTERLEAVE)
        commit_step(&walkers[vector], &steps[vector], ring, vector);
    ring_advance(ring);
}

INLINE void save_positions(State *states, const Walker *walkers) {
    EACH (vector, INTERLEAVE)
        EACH_OF_MANY (variable, VARIABLES)
            states[vector].x[variable] = walkers[vector].x[variable];
}

/* Each takes up to `most` steps and returns how many. It stops before any in which a lane dies. */
PART_FUNCTION int stride_unwatched(State *states, const Run *run, Stride *stride, int most);
PART_FUNCTION int stride_watched(State *states, const Run *run, Stride *stride, int most);

#if IN_PART(PART_UNWATCHED) && !ADAPTIVE
/* Checks a whole block at once, and gives it up if a lane died in it. The ring is long enough for the
 * block to have overwritten nothing that is still needed. */
PART_FUNCTION int stride_unwatched(State *states, const Run *run, Stride *stride, int most) {
    Ring ring = stride->ring;
    const int offset = stride->offset, block = stride->block;
    Walker walkers[INTERLEAVE];
    load_walkers(walkers, states, &ring);
    int taken = 0;
    for (; !vote(taken + block > most); taken += block) {
        whole signs[INTERLEAVE];
        EACH (vector, INTERLEAVE)
            signs[vector] = splat_whole(0);
        REPEAT (step, block) {
            Step steps[INTERLEAVE];
            compute_steps(steps, walkers, states, run, &ring, offset);
            commit_steps(walkers, steps, &ring);
            EACH (vector, INTERLEAVE)
                signs[vector] |= positive_signs(walkers[vector].x);
        }
        unsigned trouble = 0;
        EACH (vector, INTERLEAVE)
            trouble |= failing_lanes(walkers[vector].alive, walkers[vector].x, signs[vector]);
        if (vote(trouble))
            break;
        save_positions(states, walkers);
        stride->ring.cursor = ring.cursor;
    }
    return taken;
}
#endif

#if IN_PART(PART_WATCHED) && OBSERVE && !ADAPTIVE
PART_FUNCTION int stride_watched(State *states, const Run *run, Stride *stride, int most) {
    Ring ring = stride->ring;
    const int offset = stride->offset;
    Walker walkers[INTERLEAVE];
    load_walkers(walkers, states, &ring);
    EACH (vector, INTERLEAVE)
        EACH_OF_MANY (quantity, QUANTITIES)
            walkers[vector].gauge[quantity] = states[vector].gauge[quantity];
    int taken = 0;
    for (; !vote(taken >= most); taken++) {
        Step steps[INTERLEAVE];
        OutputValues outputs[INTERLEAVE];
        compute_steps(steps, walkers, states, run, &ring, offset);
        unsigned trouble = 0;
        EACH (vector, INTERLEAVE)
            trouble |= failing_lanes(walkers[vector].alive, steps[vector].end, positive_signs(steps[vector].end));
        if (vote(trouble))
            break;
        EACH (vector, INTERLEAVE) {
            sample_outputs(&outputs[vector], &steps[vector], &walkers[vector]);
            trouble |= notice_turns(&states[vector], walkers[vector].gauge, &steps[vector], &walkers[vector],
                                    &outputs[vector], ALL_LANES, taken);
        }
        if (vote(trouble)) {
            stride->crowded = 1;
            break;
        }
        EACH (vector, INTERLEAVE)
            EACH_OF_MANY (quantity, QUANTITIES)
                gauge_add(&walkers[vector].gauge[quantity], quantity_end(&steps[vector], &outputs[vector], quantity));
        commit_steps(walkers, steps, &ring);
    }
    save_positions(states, walkers);
    EACH (vector, INTERLEAVE)
        EACH_OF_MANY (quantity, QUANTITIES)
            states[vector].gauge[quantity] = walkers[vector].gauge[quantity];
    stride->ring.cursor = ring.cursor;
    return taken;
}
#endif
