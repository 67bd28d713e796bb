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

/* A step of the log in which some lane turns. */
typedef struct {
    mask lanes;
    unsigned bits; /* the same lanes, for a branch that need not wait for a vector */
    int step;
} Turning;

/* Adds the `steps` that were taken last to the running statistics. Returns how many of them have turns. */
INLINE int scan_log(Turning *turnings, State *state, int quantity, int steps) {
    RunningStats running = state->running[quantity];
    const mask watched = running.heading != 0;
    const real per_step = pick(watched, state->per_step, splat((scalar)NOT_A_NUMBER)); /* and then none turns */
    mask rising = running.heading > 0;
    Turning *next = turnings;
    REPEAT (step, steps) {
        const LoggedStep *logged = &state->log[step][quantity];
        const real end = logged->path.value[SAMPLES];
        running_add(&running, true_quantity(&state->inputs, quantity, end));
        const mask turning = (rising & has_turned(per_step, ONES, logged->end_rate, end)) |
                             (NOT(rising) & has_turned(per_step, -ONES, logged->end_rate, end));
        rising ^= turning;
        next->lanes = turning;
        next->bits = lanes_of(turning);
        next->step = step;
        next += any_lane(turning);
    }
    running.heading = pick(watched, pick(rising, ONES, -ONES), ZEROS);
    state->running[quantity] = running;
    return (int)(next - turnings);
}

INLINE void read_log(TurnList *list, State *state, int quantity, int steps) {
    mask rising = state->running[quantity].heading > 0;
    Turning turnings[LOGGED_STEPS];
    const int count = scan_log(turnings, state, quantity, steps);
    WaitingTurns waiting;
    copy_waiting(&waiting, &state->waiting[quantity]);
    ListedTurns *next = &list->entry[list->count];
    unsigned waiting_bits = lanes_of(waiting.lanes);
    const whole first = state->now - steps;
    REPEAT (index, count) {
        const Turning *turning = &turnings[index];
        if (turning->bits & waiting_bits) {
            list_turns(next++, state, quantity, &waiting, pick(rising, ONES, -ONES));
            waiting_bits = 0;
        }
        put_aside(&waiting, turning->lanes, &state->log[turning->step][quantity].path, first + turning->step);
        waiting_bits |= turning->bits;
        rising ^= turning->lanes;
    }
    copy_waiting(&state->waiting[quantity], &waiting);
    list->count = (int)(next - list->entry);
}

COLD void read_logs(TurnList *list, State *states, const Run *run, int steps) {
    REPEAT (vector, INTERLEAVE)
        REPEAT (quantity, any_lane(states[vector].alive) ? QUANTITIES : 0) {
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
