/* The cycles near the onset, at several distances, extrapolated to it. Which side they lie on, and
 * whether they are stable, is measured too. */
#include "verify/experiment.h"

#include <math.h>

/* Radii, as shares of that at which nonlinear terms are as large as linear ones: for the damping at the
 * onset, and of the farthest cycle. */
static const ByPrecision damping_radius = {0.02, 0.08}, farthest_radius = {0.15, 0.25};
#define DAMPING_GROWTH 0.2 /* the most that the amplitude may change while the damping is measured */
#define DAMPING_RANGE 0.6  /* the members' radii fall by this share */
/* A member has settled once its distance from the cycle, relative, is this small; it runs for so many e-foldings. */
static const ByPrecision settled_distance = {2e-6, 2e-3}, settling_e_foldings = {15, 8};
/* What that test lets through, in every member alike. */
static const ByPrecision unsettled_bias = {2e-6, 1e-3};
#define START_SPREAD 0.1 /* of the members round a stable cycle */
/* Of the members in each round of closing in on a cycle. */
static const ByPrecision round_spreads[] = {{0.12, 0.12}, {0.02, 0.08}, {0.002, 0.05}};
#define LONGEST_MOVE 0.5 /* of the radius in one round */
#define RETREAT 0.7      /* of the radius, where a round found nothing */
/* In e-foldings of the growth away from an unstable cycle: of a window, and of a whole run. */
#define WINDOW_ESCAPE 0.3
#define RUN_ESCAPE 0.4
#define ROOM_SHARE 0.1 /* of the way to whatever else happens, and of the other roots' rate of decay */
static const ByPrecision fit_degree = {4, 2};
/* The sum of the relative errors that makes a closer attempt needless. */
static const ByPrecision tight_enough = {5e-4, 2e-2};

enum { DAMPING_WINDOW = 24, SETTLED_WINDOW = 32, SHORTEST_WINDOW = 8, LONGEST_WINDOW = 64 }; /* periods */
/* The most periods in each round round a stable cycle: only the last one's figures are kept. */
static const int stable_windows[] = {SHORTEST_WINDOW, SHORTEST_WINDOW, SETTLED_WINDOW};
/* Of the longest affordable run: a cycle that settles more slowly is closed in on instead. A free step costs some tens
 * of the others. */
#define PATIENCE 0.1
#define PATIENCE_WITH_FREE_STEPS 0.003
enum { ATTEMPTS = 4, CLOSER_BY = 4 };

enum { POINTS = 8 };

typedef struct {
    double onset, reach;                   /* the farthest point is at onset + reach */
    double amplitude2_slope, growth_slope; /* first estimates, to start from */
    bool unstable;
} CyclePlan;

typedef struct {
    tauscan_cycle *cycles;
    int count;
} CycleList;

static double distance_of(const CyclePlan *plan, int point) {
    return plan->reach * (point + 1) / POINTS;
}

static double radius_for(const Experiment *experiment, double amplitude2) {
    return sqrt(amplitude2) / (2 * cabs(experiment->shape[experiment->variable]));
}

/* From -1 to 1 over the members. */
static double spread_of(const Experiment *experiment, int index) {
    return 2.0 * (index % experiment->members) / (experiment->members - 1) - 1;
}

/* At the onset the growth rate is this times the squared amplitude. */
static Estimate measure_damping(Experiment *experiment, double onset) {
    const double window = DAMPING_WINDOW * experiment_period(experiment);
    const double radius =
        experiment->large_radius * fmin(experiment_setting(experiment, damping_radius),
                                        sqrt(DAMPING_GROWTH / (experiment->omega * (experiment->settling + window))));
    const int count = 2 * experiment->members;
    Probe *probes = NEW(experiment->job, Probe, count);
    for (int i = 0; i < count; i++)
        probes[i] = (Probe){onset, radius * (1 - DAMPING_RANGE * i / count), i, experiment->settling, window};
    const Measurement *measurements = experiment_measure(experiment, probes, count, 1);
    double *size = NEW(experiment->job, double, 2 * count), *growth = size + count;
    int valid = 0;
    for (int i = 0; i < count; i++)
        if (measurements[i].valid) {
            size[valid] = measurements[i].amplitude2;
            growth[valid++] = measurements[i].growth;
        }
    const Fit fit = fit_polynomial(experiment->job, size, NULL, growth, valid, 0, 1);
    return (Estimate){fit.coefficient[1], fit.error[1]};
}

/* A stable cycle attracts at twice the rate at which the equilibrium repels. */
static double settling_time(const Experiment *experiment, const CyclePlan *plan, int point) {
    return experiment->settling + experiment_setting(experiment, settling_e_foldings) /
                                      (2 * fabs(plan->growth_slope * distance_of(plan, point)));
}

/* Members start on both sides of the cycle and run until they have settled on it. */
static void settle(Experiment *experiment, const CyclePlan *plan, CycleList *found) {
    const tauscan_options *options = experiment->job->options;
    const int count = POINTS * experiment->members;
    const double window = fmin(SETTLED_WINDOW * experiment_period(experiment), options->t_end / 2);
    Probe *probes = NEW(experiment->job, Probe, STEPS * count);
    for (int i = 0; i < STEPS * count; i++) {
        const int point = i % count / experiment->members;
        const double distance = distance_of(plan, point),
                     radius = radius_for(experiment, plan->amplitude2_slope * distance);
        const double transient = !isnan(options->transient) ? options->transient
                                 : !isnan(options->t_end)   ? options->t_end - window
                                                            : settling_time(experiment, plan, point);
        probes[i] = (Probe){plan->onset + distance, radius * (1 + START_SPREAD * spread_of(experiment, i)),
                            spread_of(experiment, i), transient, window};
    }
    const Measurement *measurements = experiment_measure(experiment, probes, count, STEPS);
    for (int i = 0; i < STEPS * count; i++) {
        const Measurement *measurement = &measurements[i];
        const double rate = 2 * fabs(plan->growth_slope * (probes[i].value - plan->onset));
        CycleList *own = &found[i / count];
        if (measurement->valid && fabs(measurement->growth) < experiment_setting(experiment, settled_distance) * rate +
                                                                  SIGMAS * measurement->growth_error)
            own->cycles[own->count++] = (tauscan_cycle){probes[i].value, measurement->amplitude2, measurement->period};
        else
            experiment->left_out++;
    }
}

/* Interpolates a column to where the growth rate is zero. */
static double at_balance(const Experiment *experiment, const Measurement *measurements, const double *column) {
    double *growth = NEW(experiment->job, double, 2 * experiment->members), *value = growth + experiment->members;
    int count = 0;
    for (int i = 0; i < experiment->members; i++)
        if (measurements[i].valid) {
            growth[count] = measurements[i].growth;
            value[count++] = column[i];
        }
    return fit_polynomial(experiment->job, growth, NULL, value, count, 0, count > 3 ? 2 : 1).coefficient[0];
}

/* The cycle is where the growth rate, as a function of amplitude, changes sign. That holds for an
 * unstable one too. The members close in on it over three rounds. */
static void balance(Experiment *experiment, const CyclePlan *plan, CycleList *found) {
    const int members = experiment->members, count = POINTS * members;
    double radius[STEPS * POINTS], *column = NEW(experiment->job, double, 3 * members), *amplitude2 = column + members,
                                   *period = amplitude2 + members;
    for (int i = 0; i < STEPS * POINTS; i++)
        radius[i] = radius_for(experiment, plan->amplitude2_slope * distance_of(plan, i % POINTS));
    Probe *probes = NEW(experiment->job, Probe, STEPS * count);
    for (int round = 0; round < COUNT_OF(round_spreads); round++) {
        for (int i = 0; i < STEPS * count; i++) {
            const double distance = distance_of(plan, i % count / members),
                         escape = 1 / fabs(plan->growth_slope * distance);
            probes[i] = (Probe){plan->onset + distance,
                                radius[i / members] * (1 + experiment_setting(experiment, round_spreads[round]) *
                                                               spread_of(experiment, i)),
                                0, experiment->settling,
                                experiment_period(experiment) *
                                    fmin(fmax(WINDOW_ESCAPE * escape / experiment_period(experiment), SHORTEST_WINDOW),
                                         plan->unstable ? LONGEST_WINDOW : stable_windows[round])};
        }
        const Measurement *measurements = experiment_measure(experiment, probes, count, STEPS);
        for (int point = 0; point < STEPS * POINTS; point++, measurements += members) {
            const Probe *own = probes + (ptrdiff_t)point * members;
            for (int i = 0; i < members; i++) {
                column[i] = own[i].radius;
                amplitude2[i] = measurements[i].amplitude2;
                period[i] = measurements[i].period;
            }
            const double better = at_balance(experiment, measurements, column), move = better / radius[point] - 1;
            radius[point] *= isfinite(move) ? 1 + fmax(fmin(move, LONGEST_MOVE), -LONGEST_MOVE) : RETREAT;
            if (round + 1 < COUNT_OF(round_spreads))
                continue;
            CycleList *list = &found[point / POINTS];
            if (fabs(move) <
                experiment_setting(experiment, round_spreads[round])) /* it lies among the members, not beyond them */
                list->cycles[list->count++] =
                    (tauscan_cycle){own->value, at_balance(experiment, measurements, amplitude2),
                                    at_balance(experiment, measurements, period)};
            else
                experiment->left_out += (size_t)members;
        }
    }
}

/* amplitude^2 = s d + ..., period = P + s d + ..., log amplitude = c + exponent log d + ... */
static Cycles extrapolate(Job *job, CycleList found, double onset, double reach, int degree) {
    const int count = found.count;
    double *x = NEW(job, double, 5 * count), *amplitude2 = x + count, *period = amplitude2 + count,
           *log_x = period + count, *log_y = log_x + count;
    for (int i = 0; i < count; i++) {
        x[i] = (found.cycles[i].value - onset) / reach;
        amplitude2[i] = found.cycles[i].amplitude2;
        period[i] = found.cycles[i].period;
        log_x[i] = log(x[i]);
        log_y[i] = log(amplitude2[i]) / 2;
    }
    const Fit size = fit_polynomial(job, x, NULL, amplitude2, count, 1, degree),
              time = fit_polynomial(job, x, NULL, period, count, 0, degree);
    return (Cycles){.exponent = fit_polynomial(job, x, log_x, log_y, time.valid ? count : 0, 0, degree - 1).extra,
                    .amplitude2_slope = {size.coefficient[1] / reach, size.error[1] / fabs(reach)},
                    .period_slope = {time.coefficient[1] / reach, time.error[1] / fabs(reach)}};
}

/* The error gains the change from one term fewer, from the longer step, and from the onset's error. */
static Cycles estimate(const Experiment *experiment, const CycleList *found, const Onset *onset, double reach) {
    const int degree = (int)experiment_setting(experiment, fit_degree);
    const double at = onset->value.value;
    Cycles best = extrapolate(experiment->job, found[FINE], at, reach, degree);
    const Cycles others[] = {extrapolate(experiment->job, found[FINE], at, reach, 3),
                             extrapolate(experiment->job, found[COARSE], at, reach, degree),
                             extrapolate(experiment->job, found[FINE], at + onset->value.error, reach, degree)};
    for (int i = 0; i < COUNT_OF(others); i++) {
        best.exponent = estimate_widen(best.exponent, others[i].exponent.value);
        best.amplitude2_slope = estimate_widen(best.amplitude2_slope, others[i].amplitude2_slope.value);
        best.period_slope = estimate_widen(best.period_slope, others[i].period_slope.value);
    }
    const double unsettled = experiment_setting(experiment, unsettled_bias),
                 natural = experiment_period(experiment) / experiment->omega * fabs(onset->growth_slope);
    best.exponent.error = hypot(best.exponent.error, unsettled);
    best.amplitude2_slope.error = hypot(best.amplitude2_slope.error, unsettled * best.amplitude2_slope.value);
    best.period_slope.error =
        hypot(best.period_slope.error, unsettled * (fabs(best.period_slope.value) + LEAST_SCALE * natural));
    best.cycles = found[FINE].cycles;
    best.count = found[FINE].count;
    return best;
}

static double looseness(const Experiment *experiment, const Cycles *cycles, const Onset *onset) {
    const double natural = LEAST_SCALE * experiment_period(experiment) / experiment->omega * fabs(onset->growth_slope);
    const double sum = cycles->exponent.error + fabs(cycles->amplitude2_slope.error / cycles->amplitude2_slope.value) +
                       cycles->period_slope.error / fmax(fabs(cycles->period_slope.value), natural);
    return isfinite(sum) ? sum : INFINITY;
}

Cycles measure_cycles(Experiment *experiment, const Onset *onset) {
    Cycles best = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}, false, NULL, 0};
    const Estimate damping = measure_damping(experiment, onset->value.value);
    if (!(fabs(damping.value) > SIGMAS * damping.error))
        return best;
    const bool unstable = damping.value > 0,
               lengths_given = !isnan(experiment->job->options->t_end) || !isnan(experiment->job->options->transient);
    const double slope = -onset->growth_slope / damping.value, speed = fabs(onset->growth_slope);
    const double amplitude = 2 * cabs(experiment->shape[experiment->variable]) *
                             experiment_setting(experiment, farthest_radius) * experiment->large_radius;
    double reach = fmin(fmin(amplitude * amplitude / fabs(slope), ROOM_SHARE * experiment->room),
                        ROOM_SHARE * experiment->other_rate / speed);
    if (unstable) /* the members must stay near it while the other roots die away */
        reach = fmin(reach,
                     RUN_ESCAPE / (speed * (experiment->settling + SHORTEST_WINDOW * experiment_period(experiment))));
    for (int attempt = 0;
         attempt < ATTEMPTS && looseness(experiment, &best, onset) > experiment_setting(experiment, tight_enough);
         attempt++, reach /= CLOSER_BY) {
        const CyclePlan plan = {onset->value.value, copysign(reach, slope), slope, onset->growth_slope, unstable};
        CycleList found[STEPS];
        for (int step = 0; step < STEPS; step++)
            found[step] = (CycleList){NEW(experiment->job, tauscan_cycle, POINTS * experiment->members), 0};
        const double patience = experiment->ensemble->kernel.adaptive ? PATIENCE_WITH_FREE_STEPS : PATIENCE;
        const bool affordable = lengths_given || settling_time(experiment, &plan, 0) < patience * experiment->longest;
        (unstable || !affordable ? balance : settle)(experiment, &plan, found);
        const Cycles cycles = estimate(experiment, found, onset, plan.reach);
        if (looseness(experiment, &cycles, onset) > looseness(experiment, &best, onset))
            break;
        best = cycles;
    }
    best.unstable = unstable;
    best.cycles = KEEP_COPY(experiment->job, best.cycles, best.count);
    return best;
}
