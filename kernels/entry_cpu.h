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
/* Whether every vector's past is the first one's, so that one pass over the ring can fill it for all. */
INLINE int share_one_past(const State *states) {
    int shared = COMMON_HISTORY && !FREE_STEPS && INTERLEAVE > 1 && any_lane(states->alive);
    REPEAT (vector, shared ? INTERLEAVE : 0)
        shared = !any_lane((states[vector].step != states->step) | (states[vector].reach != states->reach));
    return shared;
}

EXPORT void tauscan_hand_over(const Run *run, State *states, int vector, real *dense, real *ring) {
    if (!share_one_past(states))
        fill_ring(&states[vector], run, ring, vector, 1, dense);
    else if (vector == 0)
        fill_ring(states, run, ring, 0, INTERLEAVE, dense);
}
#endif

#if IN_PART(PART_EVENTS) && ON_GRID
EXPORT int tauscan_advance_on_grid(const Run *run, State *states, real *ring, int budget) {
    return advance_on_grid(states, run, ring, budget);
}
#endif
