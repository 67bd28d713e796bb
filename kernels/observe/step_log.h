/* Observing ordinary steps on a CPU. With many lanes, nearly every step has a turn in one of them, and a branch for it
 * would stall the step loop. So that loop only logs its steps. The turns are then picked out of the log, and located
 * in full vectors, whichever lanes they came from. Each result has the bits that turns.h alone would give it. */

/* Room for a whole log of one lane's turns, beside enough earlier ones to keep the processor busy. */
enum { LISTED_TURNS = 64 + LOGGED_STEPS, LISTED_VECTORS = LISTED_TURNS / LANES };

typedef struct {
    Trajectory *trajectory;
    int quantity;
    integer step;
} TurnSource;

/* Steps with a turn in them, side by side in the lanes. Those of one quantity of one trajectory are in order. */
typedef struct {
    StepSamples path[LISTED_VECTORS];
    real heading[LISTED_VECTORS];
    mask logarithmic[LISTED_VECTORS];
    TurnSource source[LISTED_TURNS];
    int count;
} TurnList;

/* Each stage of the search is a long chain of operations, so it is taken with all vectors before the next. */
COLD void locate_turns(TurnList *list, const Run *run) {
    const int vectors = (list->count + LANES - 1) / LANES;
    Interpolant curves[LISTED_VECTORS];
    real at[LISTED_VECTORS];
    Turn turns[LISTED_VECTORS];
    REPEAT (vector, vectors) {
        curves[vector] = interpolant_through(&list->path[vector]);
        at[vector] = guess_extremum(&curves[vector], list->heading[vector], ZEROS, ONES);
    }
    REPEAT (iteration, EXTREMUM_ITERATIONS)
        REPEAT (vector, vectors)
            at[vector] = improve_extremum(&curves[vector], list->heading[vector], at[vector],
                                          splat((scalar)-TURN_MARGIN), ONES + (scalar)TURN_MARGIN);
    REPEAT (vector, vectors)
        turns[vector] = turn_at(&curves[vector], at[vector], list->logarithmic[vector], ZEROS, ONES);
    REPEAT (entry, list->count) {
        const TurnSource *source = &list->source[entry];
        const unsigned vector = (unsigned)entry / LANES, lane = (unsigned)entry % LANES;
        note_turn(source->trajectory, run, source->quantity, source->step, &turns[vector], lane,
                  LANE(list->heading[vector], lane) < 0);
    }
    list->count = 0;
}

/* A bit for each logged step that ends on its way down, and for each that ends on its way up. */
typedef struct {
    whole falling, rising;
} Headings;

INLINE Headings sum_log(State *state, int quantity, int steps) {
    RunningStats running = state->running[quantity];
    Headings ends = {splat_whole(0), splat_whole(0)};
    const real per_step = state->per_step;
    whole bit = splat_whole(1);
    REPEAT (step, steps) {
        const LoggedStep *logged = &state->log[step][quantity];
        const real end = logged->path.value[SAMPLES];
        running_add(&running, true_quantity(&state->inputs, quantity, end));
        ends.falling |= bit & has_turned(per_step, ONES, logged->end_rate, end);
        ends.rising |= bit & has_turned(per_step, -ONES, logged->end_rate, end);
        bit += bit;
    }
    state->running[quantity] = running;
    return ends;
}

/* `first` is the number of the log's first step. */
INLINE void list_turns(TurnList *list, State *state, int quantity, unsigned lane, const Headings *ends, integer first) {
    scalar heading = LANE(state->running[quantity].heading, lane);
    const unsigned falling = (unsigned)LANE(ends->falling, lane), rising = (unsigned)LANE(ends->rising, lane);
    unsigned against = heading > 0 ? falling : rising, count = (unsigned)list->count;
    for (unsigned ahead = against; ahead != 0; count++) {
        const unsigned step = LOWEST_BIT(ahead), vector = count / LANES, place = count % LANES;
        const StepSamples *path = &state->log[step][quantity].path;
        EACH (node, SAMPLES + 1)
            LANE(list->path[vector].value[node], place) = LANE(path->value[node], lane);
        LANE(list->path[vector].slope, place) = LANE(path->slope, lane) * LANE(state->step, lane);
        LANE(list->heading[vector], place) = heading;
        if (LOGARITHMS)
            LANE(list->logarithmic[vector], place) = LANE(logarithmic_lanes(&state->inputs, quantity), lane);
        list->source[count] = (TurnSource){&state->trajectory[lane], quantity, first + (integer)step};
        heading = -heading;
        against ^= falling ^ rising;
        ahead = against & ~1U << step;
    }
    list->count = (int)count;
    LANE(state->running[quantity].heading, lane) = heading;
}

/* Observes the `steps` in the logs, which are the last that were taken. */
COLD void read_logs(State *states, const Run *run, int steps) {
    TurnList list;
    list.count = 0;
    REPEAT (vector, INTERLEAVE) {
        State *state = &states[vector];
        REPEAT (quantity, any_lane(state->alive) ? QUANTITIES : 0) {
            const Headings ends = sum_log(state, quantity, steps);
            const real heading = state->running[quantity].heading;
            EACH_LANE (lane, ((heading > 0) & (ends.falling != 0)) | ((heading < 0) & (ends.rising != 0))) {
                if (list.count > LISTED_TURNS - LOGGED_STEPS)
                    locate_turns(&list, run);
                list_turns(&list, state, quantity, lane, &ends, LANE(state->now, lane) - steps);
            }
        }
    }
    if (list.count > 0)
        locate_turns(&list, run);
}
