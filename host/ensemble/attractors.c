/* Statistics over the members of a point, and the attractors that they reach. */
#include "ensemble/sweep.h"

#include <math.h>
#include <string.h>

/* Two members are on one attractor within these: of the period; of a variable's size; and of its range. */
#define SAME_PERIOD 2e-3
#define SAME_PLACE 1e-3
#define SAME_CYCLE 0.02
#define SAME_BAND 0.15
#define SMALL_STATE 0.1 /* of the history: the least size of a variable */

enum { MOST_ATTRACTORS = 64, LISTED_ATTRACTORS = 4 };
enum { STATISTIC_MEAN, STATISTIC_VARIANCE, STATISTIC_AMPLITUDE, STATISTIC_FINAL, STATISTICS };

typedef struct Grouping {
    const Ensemble *ensemble;
    size_t width;
    double *sizes;   /* of each variable at the start */
    double *leaders; /* the summary of the first member to reach each attractor */
    double members[MOST_ATTRACTORS];
    int count;
    double fates[STATUSES], regimes[REGIME_UNSETTLED + 1];
    Moments period, exponent, *moments; /* the last by quantity and statistic */
    double *range;                      /* by quantity, the least and the greatest */
} Grouping;

Grouping *grouping_new(const Sweep *sweep) {
    const Ensemble *ensemble = sweep->ensemble;
    Job *job = ensemble->job;
    const int quantities = ensemble->kernel.equations->quantity_count;
    double *varied = NEW(job, double, ensemble->points.name_count);
    points_get(&ensemble->points, ensemble->points.count / 2, varied);
    Grouping *grouping = NEW(job, Grouping, 1);
    grouping->ensemble = ensemble;
    grouping->width = (size_t)kernel_summary_size(&ensemble->kernel);
    grouping->sizes = system_initial_state(job, ensemble->system, varied);
    for (int i = 0; i < ensemble->system->visible_count; i++)
        grouping->sizes[i] = grouping->sizes[i] != 0 ? fabs(grouping->sizes[i]) : job->options->spread;
    grouping->leaders = NEW(job, double, MOST_ATTRACTORS * grouping->width);
    grouping->moments = NEW(job, Moments, quantities * STATISTICS);
    grouping->range = NEW(job, double, 2 * quantities);
    return grouping;
}

/* Equilibria are the same by their place, cycles by their period and extremes, and the rest, whose
 * extremes are reached seldom, more loosely. */
static bool same_attractor(const Grouping *grouping, const double *a, const double *b) {
    const double regime = a[SUMMARY_REGIME];
    if (regime != b[SUMMARY_REGIME])
        return false;
    if (regime == REGIME_PERIODIC &&
        (a[SUMMARY_CYCLE] != b[SUMMARY_CYCLE] || fabs(a[SUMMARY_PERIOD] / b[SUMMARY_PERIOD] - 1) > SAME_PERIOD))
        return false;
    for (int i = 0; i < grouping->ensemble->system->visible_count; i++) {
        const double *first = summary_measures(a, i), *second = summary_measures(b, i);
        const double floor = SAME_PLACE * fmax(fabs(first[MEASURE_FINAL]), SMALL_STATE * grouping->sizes[i]);
        const double range = fmax(first[MEASURE_MAX] - first[MEASURE_MIN], second[MEASURE_MAX] - second[MEASURE_MIN]);
        const double allowed = floor + (regime == REGIME_PERIODIC ? SAME_CYCLE : SAME_BAND) * range;
        if (regime == REGIME_EQUILIBRIUM ? fabs(first[MEASURE_FINAL] - second[MEASURE_FINAL]) > floor
                                         : fabs(first[MEASURE_MIN] - second[MEASURE_MIN]) > allowed ||
                                               fabs(first[MEASURE_MAX] - second[MEASURE_MAX]) > allowed)
            return false;
    }
    return true;
}

static void start_point(Grouping *grouping) {
    const int quantities = grouping->ensemble->kernel.equations->quantity_count;
    *grouping = (Grouping){.ensemble = grouping->ensemble,
                           .width = grouping->width,
                           .sizes = grouping->sizes,
                           .leaders = grouping->leaders,
                           .moments = grouping->moments,
                           .range = grouping->range};
    memset(grouping->moments, 0, (size_t)quantities * STATISTICS * sizeof(Moments));
    for (int i = 0; i < 2 * quantities; i++)
        grouping->range[i] = NAN;
}

static void add_value(Moments *moments, double value) {
    if (!isnan(value))
        *moments = moments_merge(*moments, (Moments){1, value, 0});
}

double grouping_add(Grouping *grouping, uint64_t index, const double *summary) {
    const Equations *equations = grouping->ensemble->kernel.equations;
    if (index % grouping->ensemble->members == 0)
        start_point(grouping);
    const int regime = (int)summary[SUMMARY_REGIME];
    grouping->fates[(int)summary[SUMMARY_STATUS]]++;
    grouping->regimes[regime]++;
    if (summary[SUMMARY_STATUS] != STATUS_OK)
        return NAN;
    add_value(&grouping->period, summary[SUMMARY_PERIOD]);
    add_value(&grouping->exponent,
              equations->exponents > 0 ? *summary_measures(summary, equations->quantity_count) : NAN);
    for (ptrdiff_t i = 0; i < equations->quantity_count; i++) {
        const double *measures = summary_measures(summary, (int)i);
        const double values[STATISTICS] = {measures[MEASURE_MEAN], measures[MEASURE_VARIANCE],
                                           (measures[MEASURE_MAX] - measures[MEASURE_MIN]) / 2,
                                           measures[MEASURE_FINAL]};
        for (int statistic = 0; statistic < STATISTICS; statistic++)
            add_value(&grouping->moments[i * STATISTICS + statistic], values[statistic]);
        grouping->range[2 * i] = fmin(grouping->range[2 * i], measures[MEASURE_MIN]);
        grouping->range[2 * i + 1] = fmax(grouping->range[2 * i + 1], measures[MEASURE_MAX]);
    }
    if (regime == REGIME_NONE || regime == REGIME_UNSETTLED)
        return NAN;
    int found = 0;
    while (found < grouping->count &&
           !same_attractor(grouping, grouping->leaders + (size_t)found * grouping->width, summary))
        found++;
    if (found == MOST_ATTRACTORS)
        return NAN;
    if (found == grouping->count) {
        COPY(grouping->leaders + (size_t)found * grouping->width, summary, grouping->width);
        grouping->count++;
    }
    grouping->members[found]++;
    return found + 1;
}

void grouping_add_columns(const Grouping *grouping, RowStream *stream) {
    static const char *const shares[] = {"ok",       "extinct",       "diverged", "bad_delay", "equilibrium",
                                         "periodic", "quasiperiodic", "chaotic",  "unsettled"};
    static const char *const statistics[] = {"mean", "variance", "amplitude", "final"};
    Job *job = stream->job;
    const char **names = system_quantities(job, grouping->ensemble->system);
    rows_add_column(stream, "members", NULL, true);
    for (int i = 0; i < COUNT_OF(shares); i++)
        rows_add_column(stream, job_format(job, "share_%s", shares[i]), NULL, false);
    rows_add_column(stream, "attractors", NULL, false);
    const char *const whole[] = {"period", "period_sd", "lyapunov", "lyapunov_sd"};
    for (int i = 0; i < COUNT_OF(whole); i++)
        rows_add_column(stream, whole[i], NULL, false);
    for (const char **name = names; *name; name++) {
        rows_add_column(stream, job_format(job, "%s_min", *name), NULL, false);
        rows_add_column(stream, job_format(job, "%s_max", *name), NULL, false);
        for (int i = 0; i < 2 * STATISTICS; i++)
            rows_add_column(stream, job_format(job, "%s_%s%s", *name, statistics[i / 2], i % 2 ? "_sd" : ""), NULL,
                            false);
    }
    for (int i = 1; i <= LISTED_ATTRACTORS; i++) {
        rows_add_column(stream, job_format(job, "attractor%d_share", i), NULL, false);
        rows_add_column(stream, job_format(job, "attractor%d_regime", i), regime_labels, false);
        rows_add_column(stream, job_format(job, "attractor%d_period", i), NULL, false);
        rows_add_column(stream, job_format(job, "attractor%d_%s_min", i, names[0]), NULL, false);
        rows_add_column(stream, job_format(job, "attractor%d_%s_max", i, names[0]), NULL, false);
    }
    if (grouping->ensemble->system->event_count > 0) {
        rows_add_column(stream, "share_stopped", NULL, false);
        rows_add_column(stream, "share_piled_up", NULL, false);
    }
}

static double *write_moments(double *cell, Moments moments) {
    *cell++ = moments.count > 0 ? moments.mean : NAN;
    *cell++ = moments.count > 1 ? sqrt(moments.squares / (moments.count - 1)) : NAN;
    return cell;
}

enum { ATTRACTOR_COLUMNS = 5 };

static void write_attractors(const Grouping *grouping, double *cell) {
    bool listed[MOST_ATTRACTORS] = {false};
    for (int place = 0; place < LISTED_ATTRACTORS; place++) {
        int best = NONE;
        for (int i = 0; i < grouping->count; i++)
            if (!listed[i] && (best == NONE || grouping->members[i] > grouping->members[best]))
                best = i;
        double values[5] = {NAN, NAN, NAN, NAN, NAN};
        if (best != NONE) {
            const double *leader = grouping->leaders + (size_t)best * grouping->width,
                         *first = summary_measures(leader, 0);
            const bool still = leader[SUMMARY_REGIME] == REGIME_EQUILIBRIUM;
            listed[best] = true;
            COPY(values,
                 ((double[]){grouping->members[best] / (double)grouping->ensemble->members, leader[SUMMARY_REGIME],
                             leader[SUMMARY_PERIOD], first[still ? MEASURE_FINAL : MEASURE_MIN],
                             first[still ? MEASURE_FINAL : MEASURE_MAX]}),
                 5);
        }
        cell = mempcpy(cell, values, sizeof values);
    }
}

void grouping_write_row(const Grouping *grouping, double *cell) {
    const Ensemble *ensemble = grouping->ensemble;
    const double members = (double)ensemble->members;
    const bool classed = kernel_extrema_size(&ensemble->kernel) > 0;
    *cell++ = members;
    for (int status = STATUS_OK; status <= STATUS_BAD_DELAY; status++)
        *cell++ = grouping->fates[status] / members;
    for (int regime = REGIME_EQUILIBRIUM; regime <= REGIME_UNSETTLED; regime++)
        *cell++ = classed ? grouping->regimes[regime] / members : NAN;
    *cell++ = classed ? (double)grouping->count : NAN;
    cell = write_moments(write_moments(cell, grouping->period), grouping->exponent);
    for (ptrdiff_t i = 0; i < ensemble->kernel.equations->quantity_count; i++) {
        cell = mempcpy(cell, grouping->range + 2 * i, 2 * sizeof(double));
        for (int statistic = 0; statistic < STATISTICS; statistic++)
            cell = write_moments(cell, grouping->moments[i * STATISTICS + statistic]);
    }
    write_attractors(grouping, cell);
    cell += (ptrdiff_t)LISTED_ATTRACTORS * ATTRACTOR_COLUMNS;
    for (int status = STATUS_STOPPED; status <= STATUS_PILED_UP && ensemble->system->event_count > 0; status++)
        *cell++ = grouping->fates[status] / members;
}
