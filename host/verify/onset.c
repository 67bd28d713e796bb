/* The onset is where the growth rate of a small perturbation passes through zero. Short runs over a
 * wide window find it roughly, wherever the prediction put it, and long ones over a narrow window fix it. */
#include "verify/rig.h"

#include <math.h>

enum { POINTS = 8, MOST_ROUNDS = 14 };

typedef struct {
    double centre, width;
    double transient, window;
} Window;

typedef struct {
    Estimate zero; /* in widths from the centre */
    Estimate omega;
    double growth_slope, omega_slope; /* for each width */
} Crossed;

static double offset_of(int point) {
    return 2.0 * point / (POINTS - 1) - 1;
}

/* Members differ in size, so that a term in the squared amplitude can take out what is left of the
 * nonlinearity. */
static const Reading *read_window(Rig *rig, const Window *span, int steps) {
    const int count = POINTS * rig->members;
    const double radius = rig_by_precision(rig, 2e-5, 2e-2) * rig->large_radius;
    Probe *probes = NEW(rig->job, Probe, count * steps);
    for (int i = 0; i < count * steps; i++) {
        const double share = (double)(i % rig->members) / rig->members;
        probes[i] = (Probe){span->centre + span->width * offset_of(i % count / rig->members),
                            radius * (1 - 0.7 * share), M_PI * share, span->transient, span->window};
    }
    return rig_read(rig, probes, count, steps);
}

static Crossed fit_crossing(const Rig *rig, const Reading *readings, int degree, bool with_amplitude) {
    const int most = POINTS * rig->members;
    double *offset = NEW(rig->job, double, 4 * most), *size = offset + most, *growth = size + most,
           *omega = growth + most;
    int count = 0;
    for (int i = 0; i < most; i++)
        if (readings[i].valid) {
            offset[count] = offset_of(i / rig->members);
            size[count] = readings[i].amplitude2;
            growth[count] = readings[i].growth;
            omega[count++] = 2 * M_PI / readings[i].period;
        }
    const Fit rising = fit_polynomial(rig->job, offset, with_amplitude ? size : NULL, growth, count, 0, degree);
    const Fit turning = fit_polynomial(rig->job, offset, with_amplitude ? size : NULL, omega, count, 0, degree);
    const double zero = fit_zero(&rising), slope = fit_slope(&rising, fabs(zero) < 1 ? zero : 0);
    return (Crossed){{zero, rising.error[0] / fabs(slope)},
                     {fit_value(&turning, zero), turning.error[0]},
                     slope,
                     fit_slope(&turning, zero)};
}

/* Moves the window until the zero is near its middle. Returns NULL if it never is. */
static const Reading *centre_window(Rig *rig, Window *span, int steps, Crossed *crossed) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const Reading *readings = read_window(rig, span, steps);
        *crossed = fit_crossing(rig, readings + (ptrdiff_t)(steps - 1) * POINTS * rig->members, 2, false);
        const double zero = crossed->zero.value;
        if (fabs(zero) < 0.3)
            return readings;
        if (isfinite(zero))
            span->centre += span->width * fmax(fmin(zero, 20), -20);
        else
            span->width /= 4;
    }
    return NULL;
}

static void keep_growths(const Rig *rig, const Window *span, const Reading *readings,
                         const tauscan_hopf_point *predicted, Onset *onset) {
    onset->growths = KEEP(rig->job, tauscan_growth, POINTS * rig->members);
    for (int i = 0; i < POINTS * rig->members; i++) {
        const double value = span->centre + span->width * offset_of(i / rig->members);
        if (readings[i].valid)
            onset->growths[onset->growth_count++] =
                (tauscan_growth){value, predicted->dlambda.re * (value - predicted->value), readings[i].growth,
                                 2 * M_PI / readings[i].period};
    }
}

Onset measure_onset(Rig *rig, const tauscan_hopf_point *predicted) {
    const tauscan_options *options = &rig->job->options;
    const double period = rig_period(rig);
    Onset onset = {{NAN, NAN}, {NAN, NAN}, NAN, NULL, 0};
    Crossed rough;
    Window span = {predicted->value, fmin(0.02 / (period * fabs(predicted->dlambda.re)), 0.05 * rig->room), 6 * period,
                   10 * period};
    const Reading *readings = centre_window(rig, &span, 1, &rough);
    if (!readings)
        return onset;
    onset.growth_slope = rough.growth_slope / span.width;
    span.centre += rough.zero.value * span.width;
    span.transient = isnan(options->transient) ? rig->settling : options->transient;
    span.window = isnan(options->t_end) ? 64 * period : fmin(options->t_end / 2, 200 * period);
    span.transient = isnan(options->t_end) ? span.transient : options->t_end - span.window;
    span.width = fmin(span.width / 2, 1 / ((span.transient + span.window) * fabs(onset.growth_slope)));
    readings = centre_window(rig, &span, STEPS, &rough);
    if (!readings)
        return onset;

    const Reading *fine = readings + (ptrdiff_t)POINTS * rig->members;
    const Crossed best = fit_crossing(rig, fine, 3, true);
    const Crossed others[] = {fit_crossing(rig, fine, 4, true), fit_crossing(rig, readings, 3, true)};
    Estimate zero = best.zero;
    onset.omega = best.omega;
    for (int i = 0; i < COUNT_OF(others); i++) {
        zero = estimate_widen(zero, others[i].zero.value);
        onset.omega = estimate_widen(onset.omega, others[i].omega.value);
    }
    /* Rounding of the parameters and the step shifts every trajectory alike, so no fit can see it. */
    const double rounding = rig_by_precision(rig, 1e-12, 3e-7);
    onset.growth_slope = best.growth_slope / span.width;
    onset.value.value = span.centre + span.width * zero.value;
    onset.value.error =
        hypot(span.width * zero.error, rounding * (fabs(onset.value.value) + rig->omega / fabs(onset.growth_slope)));
    onset.omega.error =
        hypot(hypot(onset.omega.error, rounding * rig->omega), best.omega_slope / span.width * onset.value.error);
    keep_growths(rig, &span, fine, predicted, &onset);
    return onset;
}
