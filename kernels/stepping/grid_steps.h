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
#if UNIFORM_DECAY
    DecayWeights decay;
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
    Stages stages;
    real tap[SAMPLES + 1][AT_LEAST_ONE(TAPS)], term[SAMPLES + 1][AT_LEAST_ONE(TERMS)];
    real window[AT_LEAST_ONE(TAPS)][ORDER];
    real forcing[VARIABLES];
    real end[VARIABLES];
} Step;

/* How far back, in samples, entry `entry` of a delay's window lies at a node of the step. */
INLINE whole window_back(const Stepper *stepper, const State *state, int delay, int node, int entry) {
    return (HELD_DELAYS ? stepper->offset : state->offset)[delay] + (integer)(ORDER - 1 - entry - node);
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
#if UNIFORM_DECAY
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
            stepper->tap[tap] = ring_gather(ring, state->offset[0], TAP_SLOT[tap], vector);
            continue;
        }
        EACH (entry, ORDER)
            stepper->window[tap][entry] =
                ring_gather(ring, window_back(stepper, state, delay, 0, entry), TAP_SLOT[tap], vector);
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
        if (delay == 0) {
            const whole rows = ring_rows(ring, window_back(stepper, state, 0, 1, ORDER - 1));
            EACH (node, SAMPLES)
                step->tap[node + 1][tap] = gather(ring_entry(ring, node, slot, vector), rows);
            continue;
        }
        real *window = step->window[tap];
        EACH (entry, ORDER)
            window[entry] = stepper->window[tap][entry];
        EACH (node, SAMPLES) {
            EACH (entry, ORDER - 1)
                window[entry] = window[entry + 1];
            window[ORDER - 1] =
                ring_gather(ring, window_back(stepper, state, delay, node + 1, ORDER - 1), slot, vector);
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

INLINE void evaluate_stage(Step *step, const Stepper *stepper, int stage, const real *x) {
    real rates[VARIABLES];
#if PURE_GROWTH
    model_growth(&stepper->inputs, x, step->term[STAGE_NODE[stage]], rates);
    EACH (variable, VARIABLES)
        rates[variable] = growth_stage_rate(stage, &stepper->size, rates[variable], step->stages.rate[variable]);
#else
    rates_of(&stepper->inputs, UNIFORM_DECAY ? stepper->x : x, step->term[STAGE_NODE[stage]], rates);
#endif
    EACH_OF_MANY (variable, NOISE_PROCESSES ? VARIABLES : 0)
        rates[variable] += step->forcing[variable];
    method_take_rates(&step->stages, stage, rates);
}

INLINE void take_stage(Step *step, const Stepper *stepper, int stage) {
    real x[VARIABLES];
    method_stage_state(&step->stages, stage, &stepper->size, stepper->x, x);
    evaluate_stage(step, stepper, stage, x);
}

INLINE real true_rate(const Stepper *stepper, int variable, real stage_rate) {
    return PURE_GROWTH ? stepper->x[variable] * stage_rate : stage_rate;
}

INLINE real step_start_rate(const Step *step, const Stepper *stepper, int variable) {
    return true_rate(stepper, variable, method_rate(&step->stages, 0, variable));
}

#if UNIFORM_DECAY
INLINE real step_sample(const Step *step, const Stepper *stepper, int variable, int node) {
    return stepper->x[variable] + weighted_rates(stepper->decay.sample[node - 1], step->stages.rate[variable]);
}

INLINE real step_end_rate(const Step *step, const Stepper *stepper, int variable) {
    return weighted_rates(stepper->decay.end_rate, step->stages.rate[variable]);
}

INLINE real step_error(const Step *step, const Stepper *stepper, int variable) {
    return real_abs(weighted_rates(stepper->decay.error, step->stages.rate[variable]));
}
#else
INLINE real step_sample(const Step *step, const Stepper *stepper, int variable, int node) {
#if PURE_GROWTH
    return growth_sample(node, &stepper->size, stepper->x[variable], step->stages.rate[variable]);
#else
    return method_sample(&step->stages, node, &stepper->size, stepper->x, variable);
#endif
}

INLINE real step_end_rate(const Step *step, const Stepper *stepper, int variable) {
    return true_rate(stepper, variable, method_rate(&step->stages, 1, variable));
}

INLINE real step_error(const Step *step, const Stepper *stepper, int variable) {
    const real error = method_error(&step->stages, variable);
    return PURE_GROWTH ? real_abs(stepper->x[variable]) * error : error;
}
#endif

INLINE void end_step(Step *step, const Stepper *stepper) {
    EACH_OF_MANY (variable, VARIABLES)
        step->end[variable] = step_sample(step, stepper, variable, SAMPLES);
}

INLINE real step_value(const Step *step, const Stepper *stepper, int variable, int node) {
    return node == 0         ? stepper->x[variable]
           : node == SAMPLES ? step->end[variable]
                             : step_sample(step, stepper, variable, node);
}

/* The slope of the path is a rate. */
INLINE void step_samples(const Step *step, const Stepper *stepper, int variable, StepSamples *path) {
    EACH (node, SAMPLES + 1)
        path->value[node] = step_value(step, stepper, variable, node);
    path->slope = step_start_rate(step, stepper, variable);
}

/* Its sign bit is set where a positive variable may pass below zero within the step, and be back by its end: where
 * its tangent at the start passes zero, and it rises at the end. A given step is judged by its ends alone. */
INLINE whole dip_signs(const Step *step, const Stepper *stepper) {
    whole signs = splat_whole(0);
    EACH_OF_MANY (variable, MONITORED ? MODEL_VARIABLES : 0) {
        if (!IS_POSITIVE[variable])
            continue;
        const real tangent = fused(stepper->size.step, step_start_rate(step, stepper, variable), stepper->x[variable]);
        const whole dips = unpack_whole(tangent) & ~unpack_whole(step_end_rate(step, stepper, variable));
        signs |= pick_whole(sign_matters(&stepper->inputs, variable), dips, splat_whole(0));
    }
    return signs;
}

/* Its sign bit is set where a positive variable ends the step below zero, or may have been there. */
INLINE whole positive_signs(const Step *step, const Stepper *stepper) {
    whole signs = dip_signs(step, stepper);
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        if (IS_POSITIVE[variable])
            signs |=
                pick_whole(sign_matters(&stepper->inputs, variable), unpack_whole(step->end[variable]), splat_whole(0));
    return signs;
}

/* The lanes that may have died, or be about to underflow. */
INLINE unsigned failing_lanes(const Stepper *stepper, const real *x, whole signs, scalar square_limit) {
    const unsigned alive = stepper->alive;
    if (MULTIPLICATIVE && !LOGARITHMS)
        signs = pick_whole(has_fallen(&stepper->inputs, x, UNDERFLOW_NEAR), splat_whole(-1), signs);
    return lanes_not_below(alive, squared_size(&stepper->inputs, x), splat(square_limit)) |
           (HAS_POSITIVE || MULTIPLICATIVE ? lanes_signed(alive, signs) : 0);
}

INLINE void commit_step(Stepper *stepper, const Step *step, const Ring *ring, int vector) {
    EACH_OF_MANY (variable, MONITORED ? VARIABLES : 0)
        monitor_variable(&stepper->monitor, &stepper->inputs, variable, stepper->x[variable],
                         step_error(step, stepper, variable), step_start_rate(step, stepper, variable));
    EACH_OF_MANY (variable, WATCHES_CRASHES ? MODEL_VARIABLES : 0)
        watch_crash(&stepper->monitor, &stepper->inputs, variable, stepper->x[variable],
                    step_start_rate(step, stepper, variable), stepper->per_step);
    monitor_time(&stepper->monitor, &stepper->inputs, node_time(stepper, 0), node_time(stepper, SAMPLES));
    real *first = ring_entry(ring, ring->cursor, 0, 0);
    EACH (node, SAMPLES)
        EACH_OF_MANY (slot, DELAYED)
            first[node * RING_ROW + slot * RING_STRIDE + vector] =
                step_value(step, stepper, SLOT_VARIABLE[slot], node + 1);
    EACH_OF_MANY (variable, VARIABLES)
        stepper->x[variable] = step->end[variable];
    EACH_OF_MANY (term, TERMS)
        stepper->term[term] = step->term[SAMPLES][term];
    EACH_OF_MANY (tap, TAPS) {
        stepper->tap[tap] = step->tap[SAMPLES][tap];
        if (TAP_DELAY[tap] > 0)
            EACH (entry, ORDER)
                stepper->window[tap][entry] = step->window[tap][entry];
    }
    if (USES_TIME || NARROW_PULSES)
        stepper->now += 1;
}
