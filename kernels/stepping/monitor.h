/* Watches every step, and never changes one: control/ decides from the report whether the leg stands.
 *
 * The largest error estimate is set against the largest rate. That ratio does not depend on the units or
 * the amplitude, so a small oscillation or a tangent vector is followed as closely as a large one. */

/* `x` is the state at the start of the step. */
INLINE void monitor_variable(Monitor *monitor, const Inputs *inputs, int variable, real x, real error, real rate) {
    /* The components of a tangent vector share one entry. */
    const int entry = variable < MODEL_VARIABLES ? variable : MODEL_VARIABLES - 1 + variable / MODEL_VARIABLES;
    rate = real_abs(rate);
    if (!LOGARITHMS && variable < MODEL_VARIABLES && IS_MULTIPLICATIVE[variable]) {
        const real per_head = ONES / pick(multiplicative_lanes(inputs, variable), real_abs(x), ONES);
        error *= per_head;
        rate *= per_head;
    }
    monitor->error[entry] = largest_with(error, monitor->error[entry]);
    monitor->rate[entry] = largest_with(rate, monitor->rate[entry]);
}

#if LEGS
/* Adds what the monitor has seen since it was last cleared. */
INLINE void report_monitor(const State *state, unsigned lane) {
    REPEAT (entry, MONITORED ? MONITOR_ENTRIES : 0) {
        VariableReport *report = (VariableReport *)(state->trajectory[lane].summary + REPORT_VARIABLES) + entry;
        report->late_error = largest_of_lane(state->monitor.error[entry], lane);
        report->late_rate = largest_of_lane(state->monitor.rate[entry], lane);
        report->error = at_least(report->error, report->late_error);
        report->rate = at_least(report->rate, report->late_rate);
    }
}
#endif

#if MONITORED
/* The start is rougher than what follows, so the later half of a first leg is also reported by itself. */
INLINE void clear_monitor_at_middle(State *state) {
    EACH_LANE (lane, state->alive & (state->now == state->middle)) {
        report_monitor(state, lane);
        REPEAT (entry, MONITOR_ENTRIES)
            LANE(state->monitor.error[entry], lane) = LANE(state->monitor.rate[entry], lane) = 0;
    }
}
#endif

/* A given step has no error control. But a crash is where a step that suits the rest of a cycle fails, and it is cheap
 * to see. In logarithms it does no harm, except to tangent vectors. */
#if OBSERVE && MULTIPLICATIVE && !MONITORED && !ADAPTIVE && !NOISE_PROCESSES && (!LOGARITHMS || EXPONENTS)
#define WATCHES_CRASHES 1
#else
#define WATCHES_CRASHES 0
#endif
#define MOST_E_FOLDINGS (ORDER / 5.0) /* in one step: beyond, a deep crash is wrong by over a thousandth */

INLINE void watch_crash(Monitor *monitor, const Inputs *inputs, int variable, real x, real rate, real per_step) {
    if (WATCHES_CRASHES && IS_MULTIPLICATIVE[variable])
        monitor->outrun |= multiplicative_lanes(inputs, variable) &
                           (real_abs(rate) > (scalar)MOST_E_FOLDINGS * per_step * (LOGARITHMS ? ONES : x));
}

INLINE void monitor_time(Monitor *monitor, const Inputs *inputs, real from, real to) {
    if (NARROW_PULSES)
        monitor->pulse_unseen |= pulse_may_hide(inputs, from, to);
}

INLINE void flag_lanes(State *state, mask lanes, int flag) {
    EACH_LANE (lane, lanes) {
        double *flags = &state->trajectory[lane].summary[SUMMARY_FLAGS];
        *flags = (int)*flags | flag;
    }
}
