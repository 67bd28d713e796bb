/* The end of a trajectory: its observers become its summary. */

#if OBSERVE && !NOISE_PROCESSES
PLAIN void reverse(Extremum *entries, int count) {
    REPEAT (index, count / 2) {
        const Extremum first = entries[index];
        entries[index] = entries[count - 1 - index];
        entries[count - 1 - index] = first;
    }
}

/* The series are rings: this turns each so that its oldest entry comes first. */
INLINE void straighten_extrema(const Record *record) {
    REPEAT (series, 2 * QUANTITIES) {
        const long long count = record->series[series / 2].count[series % 2];
        const int oldest = (int)(count & (KEPT - 1));
        REPEAT (part, count > KEPT ? 3 : 0)
            reverse(record->extrema + series * KEPT + (part == 1 ? oldest : 0), part == 0   ? oldest
                                                                                : part == 1 ? KEPT - oldest
                                                                                            : KEPT);
    }
}

INLINE void drop_extrema(const Record *record, int keep) {
    const double *summary = record->summary;
    const int attractor = keep == KEEP_ATTRACTOR, periodic = attractor && summary[SUMMARY_REGIME] == REGIME_PERIODIC;
    const int none =
        summary[SUMMARY_STATUS] != STATUS_OK || (attractor && summary[SUMMARY_REGIME] == REGIME_EQUILIBRIUM);
    REPEAT (series, 2 * QUANTITIES) {
        Extremum *entries = record->extrema + series * KEPT;
        const int count = none ? 0 : kept_count(&record->series[series / 2], series % 2);
        const double since = periodic && count > 0 ? entries[count - 1].time - 0.998 * summary[SUMMARY_PERIOD] : -1;
        REPEAT (index, KEPT)
            if (index >= count || entries[index].time < since)
                entries[index].time = NOT_A_NUMBER;
    }
}
#endif

#if OBSERVE
INLINE void summarise_moments(const State *state, unsigned lane) {
    const Record *record = &state->record[lane];
    const double window = record->plan[PLAN_END] - record->plan[PLAN_OPEN];
    REPEAT (quantity, QUANTITIES) {
        const Series *series = &record->series[quantity];
        double *measure = record->summary + SUMMARY_FIXED + MEASURES * quantity;
        const double mean = series->sum / window, variance = series->square / window - mean * mean;
        if (mean != mean) /* an output that was not a number somewhere */
            continue;
        measure[MEASURE_MIN] = series->all.low;
        measure[MEASURE_MAX] = series->all.high;
        measure[MEASURE_MEAN] =
            at_most(at_least(LANE(state->gauge[quantity].shift, lane) + mean, series->all.low), series->all.high);
        measure[MEASURE_VARIANCE] = at_least(variance, 0);
    }
}
#endif

COLD void finish_lane(const State *state, const Run *run, unsigned lane) {
    (void)run;
    const Record *record = &state->record[lane];
    if (!record->summary)
        return;
    if (record->summary[SUMMARY_STATUS] == STATUS_OK) {
        record->summary[SUMMARY_T_STOP] = record->plan[PLAN_LENGTH];
#if OBSERVE
        summarise_moments(state, lane);
#endif
#if EXPONENTS
        summarise_growth(record);
#endif
#if OBSERVE && !NOISE_PROCESSES
        straighten_extrema(record);
        classify(record);
#endif
    }
#if OBSERVE && !NOISE_PROCESSES
    if (run->keep != KEEP_NONE)
        drop_extrema(record, run->keep);
#endif
}
