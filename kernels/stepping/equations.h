/* The model as the stepper sees it. Time runs from the start of the leg and, with LOGARITHMS, each
 * multiplicative variable x is replaced by log x, in the state and in the past alike. */

/* What a logarithm gives back at the least: the smallest normal number. */
#define LEAST_POSITIVE BY_PRECISION(2.2250738585072014e-308, 1.17549435e-38F)

INLINE real model_time(const Inputs *inputs, real t) {
#if LEGS
    return inputs->origin + t;
#else
    (void)inputs;
    return t;
#endif
}

INLINE mask multiplicative_lanes(const Inputs *inputs, int variable) {
#if MULTIPLICATIVE
    return variable < MODEL_VARIABLES && IS_MULTIPLICATIVE[variable] ? inputs->multiplicative[variable] : NO_LANES;
#else
    (void)inputs, (void)variable;
    return NO_LANES;
#endif
}

INLINE int in_logarithms(int variable) {
    return LOGARITHMS && variable < MODEL_VARIABLES && IS_MULTIPLICATIVE[variable];
}

/* SLEEF's exp is many times slower where it underflows, so its argument is cut first; and it is not called for
 * populations that have all died out. */
INLINE real from_logarithm(mask where, real x) {
    const real lowest = splat(BY_PRECISION(-708.0, -87.0F));
    const mask gone = x < lowest;
    const real value = any_lane(NOT(gone)) ? real_exp(greater(lowest, x)) : x;
    return pick(where, pick(gone, splat(LEAST_POSITIVE), value), x);
}

INLINE real true_value(const Inputs *inputs, int variable, real x) {
    return in_logarithms(variable) ? from_logarithm(multiplicative_lanes(inputs, variable), x) : x;
}

INLINE real integrated_value(const Inputs *inputs, int variable, real value) {
    if (!in_logarithms(variable))
        return value;
    return pick(multiplicative_lanes(inputs, variable), real_log(greater(value, splat(LEAST_POSITIVE))), value);
}

/* Each returns its argument itself if there is nothing to convert, and otherwise `room`. */
INLINE const real *true_state(const Inputs *inputs, const real *x, int count, real *room) {
    if (!LOGARITHMS)
        return x;
    EACH_OF_MANY (variable, count)
        room[variable] = true_value(inputs, variable, x[variable]);
    return room;
}

INLINE const real *true_taps(const Inputs *inputs, const real *taps, real *room) {
    if (!LOGARITHMS)
        return taps;
    EACH_OF_MANY (tap, TAPS)
        room[tap] =
            TAP_KIND[tap] == TAP_OF_VALUE ? true_value(inputs, SLOT_VARIABLE[TAP_SLOT[tap]], taps[tap]) : taps[tap];
    return room;
}

INLINE void terms_at(const Inputs *inputs, real t, const real *taps, real *terms) {
    real room[AT_LEAST_ONE(TAPS)];
    model_terms(inputs, model_time(inputs, t), true_taps(inputs, taps, room), terms);
}

INLINE void rates_of(const Inputs *inputs, const real *x, const real *terms, real *rates) {
    real room[VARIABLES];
    x = true_state(inputs, x, VARIABLES, room);
    model_rates(inputs, x, terms, rates);
#if LOGARITHMS
    real growth[MODEL_VARIABLES];
    model_growth(inputs, x, terms, growth);
    EACH_OF_MANY (variable, MODEL_VARIABLES)
        rates[variable] = pick(multiplicative_lanes(inputs, variable), growth[variable], rates[variable]);
#endif
}

INLINE void outputs_at(const Inputs *inputs, real t, const real *x, const real *taps, real *outputs) {
    real state_room[MODEL_VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    model_outputs(inputs, model_time(inputs, t), true_state(inputs, x, MODEL_VARIABLES, state_room),
                  true_taps(inputs, taps, tap_room), outputs);
}

INLINE real delay_at(const Inputs *inputs, int delay, real t, const real *x, const real *taps) {
    real state_room[MODEL_VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    return model_delay(inputs, delay, model_time(inputs, t), true_state(inputs, x, MODEL_VARIABLES, state_room),
                       true_taps(inputs, taps, tap_room));
}

#if RATE_SWITCHES
INLINE void rate_switches_at(const Inputs *inputs, real t, const real *x, const real *taps, real *gaps) {
    real state_room[MODEL_VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    model_rate_switches(inputs, model_time(inputs, t), true_state(inputs, x, MODEL_VARIABLES, state_room),
                        true_taps(inputs, taps, tap_room), gaps);
}
#endif

#if OUTPUT_SWITCHES
INLINE void output_switches_at(const Inputs *inputs, real t, const real *x, const real *taps, real *gaps) {
    real state_room[MODEL_VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    model_output_switches(inputs, model_time(inputs, t), true_state(inputs, x, MODEL_VARIABLES, state_room),
                          true_taps(inputs, taps, tap_room), gaps);
}
#endif

#if INTEGRALS
INLINE real integrand_at(const Inputs *inputs, int integral, real age, real t, const real *x, const real *taps) {
    real state_room[VARIABLES], tap_room[TAPS];
    return model_integrand(inputs, integral, age, model_time(inputs, t), true_state(inputs, x, VARIABLES, state_room),
                           true_taps(inputs, taps, tap_room));
}
#endif

#if EVENTS
CALLED void gaps_at(const Inputs *inputs, real t, const real *x, const real *taps, real *gaps) {
    real state_room[MODEL_VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    model_gaps(inputs, model_time(inputs, t), true_state(inputs, x, MODEL_VARIABLES, state_room),
               true_taps(inputs, taps, tap_room), gaps);
}

/* No variable that jumps is held as a logarithm. */
INLINE real jump_at(const Inputs *inputs, int jump, real t, const real *x, const real *taps) {
    real state_room[VARIABLES], tap_room[AT_LEAST_ONE(TAPS)];
    return model_jump(inputs, jump, model_time(inputs, t), true_state(inputs, x, VARIABLES, state_room),
                      true_taps(inputs, taps, tap_room));
}
#endif

INLINE void history_at(const Inputs *inputs, real t, const real *draw, real *past) {
    model_history(inputs, lesser(model_time(inputs, t), ZEROS), draw, past);
    EACH_OF_MANY (variable, LOGARITHMS ? MODEL_VARIABLES : 0)
        past[variable] = integrated_value(inputs, variable, past[variable]);
}

INLINE real history_of_tap(const Inputs *inputs, int tap, real t, const real *draw) {
    const int variable = SLOT_VARIABLE[TAP_SLOT[tap]];
    const real time = lesser(model_time(inputs, t), ZEROS);
    if (TAP_KIND[tap] == TAP_OF_RATE)
        return model_history_slope(inputs, variable, time, draw);
    return integrated_value(inputs, variable, model_history_of(inputs, variable, time, draw));
}

/* Whether a smooth pulse could lie unseen between two times. With a given step, a history is left to the user. */
INLINE mask pulse_may_hide(const Inputs *inputs, real from, real to) {
    real found[2];
    model_narrow(inputs, model_time(inputs, from), model_time(inputs, to), found);
    return MONITORED || ADAPTIVE ? found[0] + found[1] > 0 : found[0] > 0;
}

INLINE mask switch_may_lie(const Inputs *inputs, real from, real to) {
    real found[2];
    model_switches(inputs, model_time(inputs, from), model_time(inputs, to), found);
    return found[0] + found[1] > 0;
}
