/* The cycles near the onset, at several distances, extrapolated to it. Which side they lie on, and
 * whether they are stable, is measured too. */
#include "verify/rig.h"

#include <math.h>

enum { POINTS = 8 };

typedef struct {
    double onset, reach;                   /* the farthest point is at onset + reach */
    double amplitude2_slope, growth_slope; /* first estimates, to start from */
} Layout;

typedef struct {
    tauscan_cycle *cycles;
    int count;
} Found;

static double distance_of(const Layout *layout, int point) {
    return layout->reach * (point + 1) / POINTS;
}

static double radius_for(const Rig *rig, double amplitude2) {
    return sqrt(amplitude2) / (2 * cabs(rig->shape[rig->variable]));
}

/* From -1 to 1 over the members. */
static double spread_of(const Rig *rig, int index) {
    return 2.0 * (index % rig->members) / (rig->members - 1) - 1;
}

/* At the onset the growth rate is this times the squared amplitude. */
static Estimate measure_damping(Rig *rig, double onset) {
    const double window = 24 * rig_period(rig);
    const double radius = rig->large_radius *
                          fmin(rig_by_precision(rig, 0.02, 0.08), sqrt(0.2 / (rig->omega * (rig->settling + window))));
    const int count = 2 * rig->members;
    Probe *probes = NEW(rig->job, Probe, count);
    for (int i = 0; i < count; i++)
        probes[i] = (Probe){onset, radius * (1 - 0.6 * i / count), i, rig->settling, window};
    const Reading *readings = rig_read(rig, probes, count, 1);
    double *size = NEW(rig->job, double, 2 * count), *growth = size + count;
    int valid = 0;
    for (int i = 0; i < count; i++)
        if (readings[i].valid) {
            size[valid] = readings[i].amplitude2;
            growth[valid++] = readings[i].growth;
        }
    const Fit fit = fit_polynomial(rig->job, size, NULL, growth, valid, 0, 1);
    return (Estimate){fit.coefficient[1], fit.error[1]};
}

/* A stable cycle attracts at twice the rate at which the equilibrium repels. */
static double settling_time(const Rig *rig, const Layout *layout, int point) {
    return rig->settling + rig_by_precision(rig, 15, 8) / (2 * fabs(layout->growth_slope * distance_of(layout, point)));
}

/* Members start on both sides of the cycle and run until they have settled on it. */
static void settle(Rig *rig, const Layout *layout, Found *found) {
    const tauscan_options *options = &rig->job->options;
    const int count = POINTS * rig->members;
    const double window = fmin(32 * rig_period(rig), options->t_end / 2);
    Probe *probes = NEW(rig->job, Probe, STEPS * count);
    for (int i = 0; i < STEPS * count; i++) {
        const int point = i % count / rig->members;
        const double distance = distance_of(layout, point),
                     radius = radius_for(rig, layout->amplitude2_slope * distance);
        const double transient = !isnan(options->transient) ? options->transient
                                 : !isnan(options->t_end)   ? options->t_end - window
                                                            : settling_time(rig, layout, point);
        probes[i] = (Probe){layout->onset + distance, radius * (1 + 0.1 * spread_of(rig, i)), spread_of(rig, i),
                            transient, window};
    }
    const Reading *readings = rig_read(rig, probes, count, STEPS);
    for (int i = 0; i < STEPS * count; i++) {
        const Reading *reading = &readings[i];
        const double rate = 2 * fabs(layout->growth_slope * (probes[i].value - layout->onset));
        Found *own = &found[i / count];
        if (reading->valid &&
            fabs(reading->growth) < rig_by_precision(rig, 2e-6, 2e-3) * rate + 3 * reading->growth_error)
            own->cycles[own->count++] = (tauscan_cycle){probes[i].value, reading->amplitude2, reading->period};
        else
            rig->left_out++;
    }
}

/* Interpolates a column to where the growth rate is zero. */
static double at_balance(const Rig *rig, const Reading *readings, const double *column) {
    double *growth = NEW(rig->job, double, 2 * rig->members), *value = growth + rig->members;
    int count = 0;
    for (int i = 0; i < rig->members; i++)
        if (readings[i].valid) {
            growth[count] = readings[i].growth;
            value[count++] = column[i];
        }
    return fit_polynomial(rig->job, growth, NULL, value, count, 0, count > 3 ? 2 : 1).coefficient[0];
}

/* The cycle is where the growth rate, as a function of amplitude, changes sign. That holds for an
 * unstable one too. The members close in on it over three rounds. */
static void balance(Rig *rig, const Layout *layout, Found *found) {
    const double spreads[] = {0.12, rig_by_precision(rig, 0.02, 0.08), rig_by_precision(rig, 0.002, 0.05)};
    const int members = rig->members, count = POINTS * members;
    double radius[STEPS * POINTS], *column = NEW(rig->job, double, 3 * members), *amplitude2 = column + members,
                                   *period = amplitude2 + members;
    for (int i = 0; i < STEPS * POINTS; i++)
        radius[i] = radius_for(rig, layout->amplitude2_slope * distance_of(layout, i % POINTS));
    Probe *probes = NEW(rig->job, Probe, STEPS * count);
    for (int round = 0; round < COUNT_OF(spreads); round++) {
        for (int i = 0; i < STEPS * count; i++) {
            const double distance = distance_of(layout, i % count / members),
                         escape = 1 / fabs(layout->growth_slope * distance);
            probes[i] =
                (Probe){layout->onset + distance, radius[i / members] * (1 + spreads[round] * spread_of(rig, i)), 0,
                        rig->settling, rig_period(rig) * fmin(fmax(0.3 * escape / rig_period(rig), 8), 64)};
        }
        const Reading *readings = rig_read(rig, probes, count, STEPS);
        for (int point = 0; point < STEPS * POINTS; point++, readings += members) {
            const Probe *own = probes + (ptrdiff_t)point * members;
            for (int i = 0; i < members; i++) {
                column[i] = own[i].radius;
                amplitude2[i] = readings[i].amplitude2;
                period[i] = readings[i].period;
            }
            const double better = at_balance(rig, readings, column), move = better / radius[point] - 1;
            radius[point] *= isfinite(move) ? 1 + fmax(fmin(move, 0.5), -0.5) : 0.7;
            if (round + 1 < COUNT_OF(spreads))
                continue;
            Found *list = &found[point / POINTS];
            if (fabs(move) < spreads[round]) /* it lies among the members, not beyond them */
                list->cycles[list->count++] = (tauscan_cycle){own->value, at_balance(rig, readings, amplitude2),
                                                              at_balance(rig, readings, period)};
            else
                rig->left_out += (size_t)members;
        }
    }
}

/* amplitude^2 = s d + ..., period = P + s d + ..., log amplitude = c + exponent log d + ... */
static Cycles extrapolate(Job *job, Found found, double onset, double reach, int degree) {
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
static Cycles estimate(const Rig *rig, const Found *found, const Onset *onset, double reach) {
    const int degree = (int)rig_by_precision(rig, 4, 2);
    const double at = onset->value.value;
    Cycles best = extrapolate(rig->job, found[FINE], at, reach, degree);
    const Cycles others[] = {extrapolate(rig->job, found[FINE], at, reach, 3),
                             extrapolate(rig->job, found[COARSE], at, reach, degree),
                             extrapolate(rig->job, found[FINE], at + onset->value.error, reach, degree)};
    for (int i = 0; i < COUNT_OF(others); i++) {
        best.exponent = estimate_widen(best.exponent, others[i].exponent.value);
        best.amplitude2_slope = estimate_widen(best.amplitude2_slope, others[i].amplitude2_slope.value);
        best.period_slope = estimate_widen(best.period_slope, others[i].period_slope.value);
    }
    /* What the test for having settled lets through, in every member alike. */
    const double unsettled = rig_by_precision(rig, 2e-6, 1e-3),
                 natural = rig_period(rig) / rig->omega * fabs(onset->growth_slope);
    best.exponent.error = hypot(best.exponent.error, unsettled);
    best.amplitude2_slope.error = hypot(best.amplitude2_slope.error, unsettled * best.amplitude2_slope.value);
    best.period_slope.error =
        hypot(best.period_slope.error, unsettled * (fabs(best.period_slope.value) + 0.01 * natural));
    best.cycles = found[FINE].cycles;
    best.count = found[FINE].count;
    return best;
}

static double looseness(const Rig *rig, const Cycles *cycles, const Onset *onset) {
    const double natural = 0.01 * rig_period(rig) / rig->omega * fabs(onset->growth_slope);
    const double sum = cycles->exponent.error + fabs(cycles->amplitude2_slope.error / cycles->amplitude2_slope.value) +
                       cycles->period_slope.error / fmax(fabs(cycles->period_slope.value), natural);
    return isfinite(sum) ? sum : INFINITY;
}

Cycles measure_cycles(Rig *rig, const Onset *onset) {
    Cycles best = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}, false, NULL, 0};
    const Estimate damping = measure_damping(rig, onset->value.value);
    if (!(fabs(damping.value) > 3 * damping.error))
        return best;
    const bool unstable = damping.value > 0,
               lengths_given = !isnan(rig->job->options.t_end) || !isnan(rig->job->options.transient);
    const double slope = -onset->growth_slope / damping.value, speed = fabs(onset->growth_slope);
    const double amplitude =
        2 * cabs(rig->shape[rig->variable]) * rig_by_precision(rig, 0.15, 0.25) * rig->large_radius;
    double reach = fmin(fmin(amplitude * amplitude / fabs(slope), 0.1 * rig->room), 0.1 * rig->other_rate / speed);
    if (unstable) /* the members must stay near it while the other roots die away */
        reach = fmin(reach, 0.4 / (speed * (rig->settling + 8 * rig_period(rig))));
    for (int attempt = 0; attempt < 4 && looseness(rig, &best, onset) > rig_by_precision(rig, 5e-4, 2e-2);
         attempt++, reach /= 4) {
        const Layout layout = {onset->value.value, copysign(reach, slope), slope, onset->growth_slope};
        Found found[STEPS];
        for (int step = 0; step < STEPS; step++)
            found[step] = (Found){NEW(rig->job, tauscan_cycle, POINTS * rig->members), 0};
        const bool affordable = lengths_given || settling_time(rig, &layout, 0) < rig->longest;
        (unstable || !affordable ? balance : settle)(rig, &layout, found);
        const Cycles cycles = estimate(rig, found, onset, layout.reach);
        if (looseness(rig, &cycles, onset) > looseness(rig, &best, onset))
            break;
        best = cycles;
    }
    best.unstable = unstable;
    best.cycles = KEEP_COPY(rig->job, best.cycles, best.count);
    return best;
}
