/* The end of a leg: its observers become its summary, and the rest of its report. */

#if OBSERVE && !NOISE_PROCESSES && !LEGS
PLAIN void reverse(Extremum *entries, int count) {
    REPEAT (index, count / 2) {
        const Extremum first = entries[index];
        entries[index] = entries[count - 1 - index];
        entries[count - 1 - index] = first;
    }
}

/* The series are rings: this turns each so that its oldest entry comes first, and marks the unused ones. */
INLINE void straighten_extrema(const Trajectory *trajectory) {
    REPEAT (series, 2 * QUANTITIES) {
        Extremum *entries = trajectory->extrema + series * KEPT;
        const int lives = trajectory->summary[SUMMARY_STATUS] == STATUS_OK;
        const long long count = lives ? trajectory->series[series / 2].count[series % 2] : 0;
        const int oldest = (int)(count & (KEPT - 1));
        if (count > KEPT) {
            reverse(entries, oldest);
            reverse(entries + oldest, KEPT - oldest);
            reverse(entries, KEPT);
        }
        for (long long index = count; index < KEPT; index++)
            entries[index].time = NOT_A_NUMBER;
    }
}
#endif

#if OBSERVE
INLINE void summarise_moments(const State *state, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double window = trajectory->plan[PLAN_END] - trajectory->plan[PLAN_OPEN];
    REPEAT (quantity, QUANTITIES) {
        const QuantityStats *series = &trajectory->series[quantity];
        double *measure = trajectory->summary + SUMMARY_FIXED + MEASURES * quantity;
        const double mean = series->sum / window, variance = series->square / window - mean * mean;
        if (mean != mean) /* an output that was not a number somewhere */
            continue;
        measure[MEASURE_MIN] = series->range.low;
        measure[MEASURE_MAX] = series->range.high;
        measure[MEASURE_MEAN] =
            at_most(at_least(LANE(state->running[quantity].shift, lane) + mean, series->range.low), series->range.high);
        measure[MEASURE_VARIANCE] = at_least(variance, 0);
    }
}
#endif

#if LEGS
INLINE void report_observers(const Trajectory *trajectory) {
    REPEAT (quantity, OBSERVED_QUANTITIES) {
        const QuantityStats *series = &trajectory->series[quantity];
        QuantityReport *report = (QuantityReport *)(trajectory->summary + REPORT_QUANTITIES) + quantity;
        report->maxima = series->maxima;
        report->roughness = series->roughness;
        report->ripple = series->ripple;
        report->sharp_maxima = (double)series->sharp_maxima;
        double *saved = trajectory->next_snapshot + SNAPSHOT_QUANTITIES + quantity * SNAPSHOT_OF_QUANTITY;
        REPEAT (kind, 2)
            saved[SNAPSHOT_COUNTS + kind] = report->count[kind] = (double)series->count[kind];
        saved[SNAPSHOT_LAST_KIND] = series->last_kind;
        saved[SNAPSHOT_LAST_VALUE] = series->last_value;
    }
#if EXPONENTS
    ((LegReport *)(trajectory->summary + SUMMARY_SIZE))->grown_to = trajectory->grown_to;
    REPEAT (entry, GROWTH_SIZE)
        trajectory->summary[REPORT_GROWTH + entry] = trajectory->growth[entry];
#endif
}
#elif EXPONENTS
INLINE void summarise_growth(const Trajectory *trajectory) {
    REPEAT (tangent, EXPONENTS) {
        double *out = trajectory->summary + SUMMARY_EXPONENTS + 2 * tangent, variance = 0;
        out[0] = growth_rate_in_bins(trajectory->growth, EXPONENTS, tangent, 0, &variance);
        out[1] = SCALAR_MATH(sqrt)(variance);
    }
}
#endif

COLD void finish_lane(const State *state, const Run *run, unsigned lane) {
    (void)run;
    const Trajectory *trajectory = &state->trajectory[lane];
    if (!trajectory->summary)
        return;
    if (trajectory->summary[SUMMARY_STATUS] == STATUS_OK) {
#if OBSERVE
        summarise_moments(state, lane);
#endif
#if !LEGS
        trajectory->summary[SUMMARY_T_STOP] = trajectory->plan[PLAN_LENGTH];
#endif
#if EXPONENTS && !LEGS
        summarise_growth(trajectory);
#endif
    }
#if LEGS
    report_observers(trajectory);
#elif OBSERVE && !NOISE_PROCESSES
    if (trajectory->extrema)
        straighten_extrema(trajectory);
#endif
}
