/* The CPU's entry points. A pack is INTERLEAVE states; host/backend/cpu.c drives it. */

#define EXPORT __attribute__((visibility("default")))

#if IN_PART(PART_ENDS)
/* the lanes of a vector, the bytes of a state, and the bytes of a vector */
EXPORT const long tauscan_layout[3] = {LANES, sizeof(State), sizeof(real)};

EXPORT void tauscan_begin(const Run *run, State *states, const int *seats, int count) {
    REPEAT (vector, INTERLEAVE) {
        __builtin_memset(&states[vector], 0, __builtin_offsetof(State, trajectory) + sizeof states->trajectory);
        REPEAT (lane, LANES) {
            const int slot = vector * LANES + lane;
            plan_lane(&states[vector], run, (unsigned)lane, seats[slot < count ? slot : 0], slot < count);
        }
        begin_state(&states[vector], run);
    }
}

EXPORT void tauscan_finish(const Run *run, const State *states) {
    REPEAT (slot, INTERLEAVE * LANES)
        finish_lane(&states[slot / LANES], run, (unsigned)(slot % LANES));
}
#endif

#if IN_PART(PART_FREE) && FREE_STEPS
EXPORT int tauscan_advance_freely(const Run *run, State *states, int vector, real *dense, int budget) {
    return advance_freely(&states[vector], run, dense, budget);
}
#endif

#if IN_PART(PART_UNOBSERVED) && ON_GRID
/* Whether a vector's past is the first one's. Copying that is faster than evaluating a history with a sine in it. */
INLINE int has_first_past(const State *states, int vector) {
    const State *own = &states[vector];
    return COMMON_HISTORY && !FREE_STEPS && vector > 0 && any_lane(states->alive) &&
           !any_lane((own->step != states->step) | (own->reach != states->reach));
}

EXPORT void tauscan_hand_over(const Run *run, State *states, int vector, real *dense, real *ring) {
    if (!has_first_past(states, vector))
        fill_ring(&states[vector], run, ring, vector, dense);
    else
        REPEAT (row, run->ring_samples * DELAYED)
            ring[(long)row * RING_STRIDE + vector] = ring[(long)row * RING_STRIDE];
}
#endif

#if IN_PART(PART_EVENTS) && ON_GRID
EXPORT int tauscan_advance_on_grid(const Run *run, State *states, real *ring, int budget) {
    return advance_on_grid(states, run, ring, budget);
}
#endif
