/* Steps on the grid: the fast path, for all of a run but its start.
 *
 * The first delay is a whole number of steps, so its values are read from the ring as they are.
 * The others are interpolated from ORDER neighbouring samples. Samples and stages are equally
 * spaced, so one set of weights serves a whole run, and each step slides the window by SAMPLES. */

/* A GPU has the registers to hold the offsets and weights of a few delays. A CPU reads them from its cache. */
enum { HELD_DELAYS = LANES == 1 && DELAYS <= 3 ? DELAYS : 0 };

/* The part of the state that the step loop keeps in registers. */
typedef struct {
    real x[VARIABLES];
    Inputs inputs;
    StepSize size;
#if CASCADE
    const Decay *decay; /* too many to hold */
#endif
    whole now;
    real tap[AT_LEAST_ONE(TAPS)], term[AT_LEAST_ONE(TERMS)]; /* at the start of the step */
    real window[AT_LEAST_ONE(TAPS)][ORDER];
    RunningStats running[AT_LEAST_ONE(OBSERVED_QUANTITIES)];
    whole offset[AT_LEAST_ONE(HELD_DELAYS)];
    real weight[AT_LEAST_ONE(HELD_DELAYS)][ORDER], per_step;
    Monitor monitor;
    unsigned alive;
} Stepper;

typedef struct {
#if CASCADE
    NodePath path[VARIABLES];
#else
    Stages stages;
#endif
    real tap[SAMPLES + 1][AT_LEAST_ONE(TAPS)], term[SAMPLES + 1][AT_LEAST_ONE(TERMS)];
    real window[AT_LEAST_ONE(TAPS)][ORDER];
    real forcing[VARIABLES];
    real end[VARIABLES];
} Step;

/* `count` samples for a tap, from `older` samples before its delay's offset. */
INLINE void read_past(const Stepper *stepper, const State *state, const Ring *ring, int vector, int tap, int older,
                      int count, real *samples) {
    const int delay = TAP_DELAY[tap];
    const Stretch stretch = {TAP_SLOT[tap], vector, older, count, delay == 0};
    ring_read(ring, (HELD_DELAYS ? stepper->offset : state->offset)[delay], &state->offsets[LANES > 1 ? delay : 0],
              stretch, samples);
}

INLINE real filter(const real *weight, const real *window) {
    real sum = weight[0] * window[0];
    EACH (entry, ORDER - 1)
        sum = fused(weight[entry + 1], window[entry + 1], sum);
    return sum;
}

INLINE void copy_monitor(Monitor *to, const Monitor *from) {
    EACH_OF_MANY (entry, MONITORED ? MONITOR_ENTRIES : 0) {
        to->error[entry] = from->error[entry];
        to->rate[entry] = from->rate[entry];
    }
    if (NARROW_PULSES)
        to->pulse_unseen = from->pulse_unseen;
    if (WATCHES_CRASHES)
        to->outrun = from->outrun;
}

INLINE void stepper_load(Stepper *stepper, const State *state, const Ring *ring, int vector) {
    EACH_OF_MANY (variable, VARIABLES)
        stepper->x[variable] = state->x[variable];
    stepper->inputs = state->inputs;
    stepper->size = step_size_of(state->step);
#if CASCADE
    stepper->decay = state->decay;
#endif
    stepper->now = state->now;
    copy_monitor(&stepper->monitor, &state->monitor);
    stepper->alive = lanes_of(state->alive);
    stepper->per_step = state->per_step;
    EACH (delay, HELD_DELAYS) {
        stepper->offset[delay] = state->offset[delay];
        EACH (entry, delay > 0 ? ORDER : 0)
            stepper->weight[delay][entry] = state->weight[delay][entry];
    }
    EACH_OF_MANY (tap, TAPS) {
        const int delay = TAP_DELAY[tap];
        if (delay == 0) {
            read_past(stepper, state, ring, vector, tap, 0, 1, &stepper->tap[tap]);
            continue;
        }
        read_past(stepper, state, ring, vector, tap, ORDER - 1, ORDER, stepper->window[tap]);
        stepper->tap[tap] = filter(state->weight[delay], stepper->window[tap]);
    }
    terms_at(&stepper->inputs, time_at(state->step, state->now, ZEROS), stepper->tap, stepper->term);
}

/* `offset` is that of the first delay if every lane shares it, and otherwise 0. */
INLINE void read_taps(Step *step, const Stepper *stepper, const State *state, const Ring *ring, int vector,
                      int offset) {
    const real *first = ring_entry(ring, ring_position(ring, offset - 1), 0, 0);
    EACH_OF_MANY (tap, TAPS) {
        const int delay = TAP_DELAY[tap], slot = TAP_SLOT[tap];
        step->tap[0][tap] = stepper->tap[tap];
        if (delay == 0 && __builtin_expect(offset > 0, 1)) {
            EACH (node, SAMPLES)
                step->tap[node + 1][tap] = first[node * RING_ROW + slot * RING_STRIDE + vector];
            continue;
        }
        real fresh[SAMPLES];
        read_past(stepper, state, ring, vector, tap, -1, SAMPLES, fresh);
        if (delay == 0) {
            EACH (node, SAMPLES)
                step->tap[node + 1][tap] = fresh[node];
            continue;
        }
        real *window = step->window[tap];
        EACH (entry, ORDER)
            window[entry] = stepper->window[tap][entry];
        EACH (node, SAMPLES) {
            EACH (entry, ORDER - 1)
                window[entry] = window[entry + 1];
            window[ORDER - 1] = fresh[node];
            step->tap[node + 1][tap] = filter((HELD_DELAYS ? stepper->weight : state->weight)[delay], window);
        }
    }
}

INLINE real node_time(const Stepper *stepper, int node) {
    const whole step = stepper->now + (integer)(node / SAMPLES);
    return time_at(stepper->size.step, step, splat((scalar)(node % SAMPLES) * (scalar)(1.0 / SAMPLES)));
}

/* Terms are the parts of the equations that do not depend on the present state: each is computed
 * once for a node, not once for a stage, and those of the last node serve the next step too. */
INLINE void begin_step(Step *step, const Stepper *stepper, const State *state, const Run *run) {
    EACH_OF_MANY (term, TERMS)
        step->term[0][term] = stepper->term[term];
    EACH (node, SAMPLES)
        terms_at(&stepper->inputs, node_time(stepper, node + 1), step->tap[node + 1], step->term[node + 1]);
#if NOISE_PROCESSES
    draw_forcing(state, run, &stepper->inputs, stepper->now, stepper->x, stepper->tap, step->forcing);
#else
    (void)state, (void)run;
#endif
}
