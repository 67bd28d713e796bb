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
INLINE void straighten_extrema(const State *state, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    REPEAT (series, 2 * QUANTITIES) {
        Extremum *entries = trajectory->extrema + series * KEPT;
        const int lives = trajectory->summary[SUMMARY_STATUS] == STATUS_OK;
        const long long count = lives ? LANE(state->turns[series / 2].count[series % 2], lane) : 0;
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
INLINE Interval interval_of_lane(const Range *range, unsigned lane) {
    const Interval interval = {LANE(range->low, lane), LANE(range->high, lane)};
    return interval;
}

INLINE void summarise_moments(const State *state, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    const double window = trajectory->plan[PLAN_END] - trajectory->plan[PLAN_OPEN];
    REPEAT (quantity, QUANTITIES) {
        const QuantityTotals *totals = &trajectory->totals[quantity];
        const Interval range = interval_of_lane(&state->turns[quantity].range, lane);
        double *measure = trajectory->summary + SUMMARY_FIXED + MEASURES * quantity;
        const double mean = totals->sum / window, variance = totals->square / window - mean * mean;
        if (mean != mean) /* an output that was not a number somewhere */
            continue;
        measure[MEASURE_MIN] = range.low;
        measure[MEASURE_MAX] = range.high;
        measure[MEASURE_MEAN] =
            at_most(at_least(LANE(state->running[quantity].shift, lane) + mean, range.low), range.high);
        measure[MEASURE_VARIANCE] = at_least(variance, 0);
    }
}
#endif

#if LEGS
INLINE void report_observers(const State *state, unsigned lane) {
    const Trajectory *trajectory = &state->trajectory[lane];
    (void)trajectory;
#if OBSERVE
    REPEAT (quantity, QUANTITIES) {
        const TurnStats *stats = &state->turns[quantity];
        QuantityReport *report = (QuantityReport *)(trajectory->summary + REPORT_QUANTITIES) + quantity;
        report->maxima = interval_of_lane(&stats->maxima, lane);
        report->roughness = LANE(stats->roughness, lane);
        report->ripple = LANE(stats->ripple, lane);
        report->sharp_maxima = (double)LANE(stats->sharp_maxima, lane);
        double *saved = trajectory->next_snapshot + SNAPSHOT_QUANTITIES + quantity * SNAPSHOT_OF_QUANTITY;
        EACH (kind, 2)
            saved[SNAPSHOT_COUNTS + kind] = report->count[kind] =
                (double)(trajectory->totals[quantity].earlier_turns[kind] + LANE(stats->count[kind], lane));
        saved[SNAPSHOT_LAST_KIND] = LANE(stats->last_kind, lane);
        saved[SNAPSHOT_LAST_VALUE] = LANE(stats->last_value, lane);
    }
#endif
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
    report_observers(state, lane);
#elif OBSERVE && !NOISE_PROCESSES
    if (trajectory->extrema)
        straighten_extrema(state, lane);
#endif
}
