/* Observing ordinary steps on a CPU. With many lanes, nearly every step has a turn in one of them, and a branch for it
 * would stall the step loop. So that loop only logs its steps. As the log is read, each lane's turn is put aside,
 * and a branch is taken only when some lane has a second. Each result has the bits that turns.h alone would give it. */

/* Enough to keep the processor busy, and room for all that one log of one quantity can add. */
enum { TURNS_AT_ONCE = 6, LISTED_TURNS = TURNS_AT_ONCE + LOGGED_STEPS };

typedef struct {
    WaitingTurns turns;
    real kind;
    State *state;
    int quantity;
} ListedTurns;

/* Those of one quantity of one state are in order. */
typedef struct {
    ListedTurns entry[LISTED_TURNS];
    int count;
} TurnList;

/* Each stage of the search is a long chain of operations, so it is taken with all entries before the next. */
COLD void locate_turns(TurnList *list, const Run *run) {
    Interpolant curves[LISTED_TURNS];
    real at[LISTED_TURNS];
    const int count = list->count;
    REPEAT (i, count) {
        const ListedTurns *entry = &list->entry[i];
        curves[i] = curve_of_waiting(&entry->turns, entry->state->step);
        at[i] = guess_in_step(&curves[i], entry->kind);
    }
    REPEAT (iteration, EXTREMUM_ITERATIONS)
        REPEAT (i, count)
            at[i] = improve_extremum(&curves[i], list->entry[i].kind, at[i], splat((scalar)-TURN_MARGIN),
                                     ONES + (scalar)TURN_MARGIN);
    Turn turns[LISTED_TURNS];
    REPEAT (i, count) {
        const ListedTurns *entry = &list->entry[i];
        turns[i] = turn_at(&curves[i], at[i], logarithmic_lanes(&entry->state->inputs, entry->quantity), ZEROS, ONES);
    }
    REPEAT (i, count) {
        const ListedTurns *entry = &list->entry[i];
        note_turns(entry->state, run, entry->quantity, entry->turns.lanes, entry->kind, entry->turns.step, &turns[i]);
    }
    list->count = 0;
}

INLINE void copy_waiting(WaitingTurns *to, const WaitingTurns *from) {
    EACH (node, SAMPLES + 1)
        to->path.value[node] = from->path.value[node];
    to->path.slope = from->path.slope;
    to->step = from->step;
    to->lanes = from->lanes;
}

/* `heading` is that after the turns. */
INLINE void list_turns(ListedTurns *entry, State *state, int quantity, WaitingTurns *waiting, real heading) {
    copy_waiting(&entry->turns, waiting);
    entry->kind = -heading;
    entry->state = state;
    entry->quantity = quantity;
    waiting->lanes = NO_LANES;
}

/* In each lane, a bit for every step of the log. The lowest is for the first step. */
typedef BY_PRECISION(__UINT64_TYPE__, unsigned) StepBits __attribute__((vector_size(VECTOR_BYTES)));
enum { SIGN_BIT = 8 * sizeof(scalar) - 1 };
_Static_assert(LOGGED_STEPS <= 8 * sizeof(unsigned), "a lane's bits are read as one unsigned number");

/* Adds the `steps` that were taken last to the running statistics. Returns those with a turn: in which the rate is
 * clear of rounding, and has not the sign of the last one that was. */
INLINE StepBits scan_log(State *state, int quantity, int steps) {
    RunningStats running = state->running[quantity];
    const mask watched = running.heading != 0;
    const real per_step = pick(watched, state->per_step, splat((scalar)NOT_A_NUMBER)); /* and then none is clear */
    real clear_rate = running.heading;
    StepBits turning = {0};
    UNROLL(2)
    for (int step = 0; step < steps; step++) {
        const LoggedStep *logged = &state->log[step][quantity];
        const real end = logged->path.value[SAMPLES], before = clear_rate;
        running_add(&running, true_quantity(&state->inputs, quantity, end));
        clear_rate = pick(real_abs(logged->end_rate) > rounding_of_rate(per_step, end), logged->end_rate, before);
        turning = turning >> 1 | (((StepBits)clear_rate ^ (StepBits)before) & (StepBits)splat((scalar)-0.0));
    }
    running.heading = pick(watched, pick(clear_rate > 0, ONES, -ONES), ZEROS);
    state->running[quantity] = running;
    return turning >> (SIGN_BIT + 1 - steps);
}

/* The first of each lane's `turning` steps, which are among the last `steps`. */
INLINE void first_turns(WaitingTurns *turns, const State *state, int quantity, StepBits turning, int steps) {
    EACH (lane, LANES) {
        const unsigned step = LOWEST_BIT((unsigned)LANE(turning, lane) | 1U << (steps - 1));
        put_aside(turns, mask_of(lane == 0 ? ALL_LANES : 1U << lane), &state->log[step][quantity].path,
                  splat_whole((integer)step));
    }
    turns->step += state->now - steps;
    turns->lanes = turning != 0;
}

INLINE void read_log(TurnList *list, State *state, int quantity, int steps) {
    real heading = state->running[quantity].heading;
    StepBits left = scan_log(state, quantity, steps);
    if (!any_lane(left != 0))
        return;
    WaitingTurns *waiting = &state->waiting[quantity], turns = {0};
    ListedTurns *next = &list->entry[list->count];
    first_turns(&turns, state, quantity, left, steps);
    mask taken = turns.lanes & NOT(waiting->lanes);
    put_aside(&turns, waiting->lanes, &waiting->path, waiting->step);
    for (;;) {
        heading = pick(taken, -heading, heading);
        left &= left + (StepBits)taken; /* which is -1 where it holds, and so clears the lowest bit */
        if (!any_lane(left != 0))
            break;
        list_turns(next++, state, quantity, &turns, heading);
        first_turns(&turns, state, quantity, left, steps);
        taken = turns.lanes;
    }
    copy_waiting(waiting, &turns);
    list->count = (int)(next - list->entry);
}

COLD void read_logs(TurnList *list, State *states, const Run *run, int steps) {
    REPEAT (vector, INTERLEAVE)
        REPEAT (quantity, steps > 0 && any_lane(states[vector].alive) ? QUANTITIES : 0) {
            read_log(list, &states[vector], quantity, steps);
            if (list->count >= TURNS_AT_ONCE)
                locate_turns(list, run);
        }
}

/* Leaves no turn waiting. */
INLINE void close_logs(TurnList *list, State *states, const Run *run) {
    REPEAT (vector, INTERLEAVE)
        REPEAT (quantity, QUANTITIES) {
            State *state = &states[vector];
            if (any_lane(state->waiting[quantity].lanes))
                list_turns(&list->entry[list->count++], state, quantity, &state->waiting[quantity],
                           state->running[quantity].heading);
            if (list->count == LISTED_TURNS)
                locate_turns(list, run);
        }
    if (list->count > 0)
        locate_turns(list, run);
}
