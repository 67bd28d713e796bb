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
INLINE void straighten_extrema(const Trajectory *trajectory) {
    REPEAT (series, 2 * QUANTITIES) {
        const long long count = trajectory->series[series / 2].count[series % 2];
        const int oldest = (int)(count & (KEPT - 1));
        REPEAT (part, count > KEPT ? 3 : 0)
            reverse(trajectory->extrema + series * KEPT + (part == 1 ? oldest : 0), part == 0   ? oldest
                                                                                    : part == 1 ? KEPT - oldest
                                                                                                : KEPT);
    }
}

INLINE void drop_extrema(const Trajectory *trajectory, int keep) {
    const double *summary = trajectory->summary;
    const int attractor = keep == KEEP_ATTRACTOR, periodic = attractor && summary[SUMMARY_REGIME] == REGIME_PERIODIC;
    const int none =
        summary[SUMMARY_STATUS] != STATUS_OK || (attractor && summary[SUMMARY_REGIME] == REGIME_EQUILIBRIUM);
    REPEAT (series, 2 * QUANTITIES) {
        Extremum *entries = trajectory->extrema + series * KEPT;
        const int count = none ? 0 : kept_count(&trajectory->series[series / 2], series % 2);
        const double since = periodic && count > 0 ? entries[count - 1].time - 0.998 * summary[SUMMARY_PERIOD] : -1;
        REPEAT (index, KEPT)
            if (index >= count || entries[index].time < since)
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
        measure[MEASURE_MIN] = series->all.low;
        measure[MEASURE_MAX] = series->all.high;
        measure[MEASURE_MEAN] =
            at_most(at_least(LANE(state->running[quantity].shift, lane) + mean, series->all.low), series->all.high);
        measure[MEASURE_VARIANCE] = at_least(variance, 0);
    }
}
#endif

COLD void finish_lane(const State *state, const Run *run, unsigned lane) {
    (void)run;
    const Trajectory *trajectory = &state->trajectory[lane];
    if (!trajectory->summary)
        return;
    if (trajectory->summary[SUMMARY_STATUS] == STATUS_OK) {
        trajectory->summary[SUMMARY_T_STOP] = trajectory->plan[PLAN_LENGTH];
#if OBSERVE
        summarise_moments(state, lane);
#endif
#if EXPONENTS
        summarise_growth(trajectory);
#endif
#if OBSERVE && !NOISE_PROCESSES
        straighten_extrema(trajectory);
        classify(trajectory);
#endif
    }
#if OBSERVE && !NOISE_PROCESSES
    if (run->keep != KEEP_NONE)
        drop_extrema(trajectory, run->keep);
#endif
}
