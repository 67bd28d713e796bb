/* The onset is where the growth rate of a small perturbation passes through zero. Short runs over a
 * wide window find it roughly, wherever the prediction put it, and long ones over a narrow window fix it. */
#include "verify/experiment.h"

#include <math.h>

/* Of the radius at which nonlinear terms are as large as linear ones. */
static const ByPrecision linear_radius = {2e-5, 2e-2};
#define MEMBER_RANGE 0.7 /* the members' radii fall by this share */
/* Rounding of the parameters and the step shifts every trajectory alike, so no fit can see it. */
static const ByPrecision common_rounding = {1e-12, 3e-7};
/* The first window's half width: the growth in one period at its edge, and its share of the room. */
#define FIRST_GROWTH 0.02
#define FIRST_SHARE 0.05
/* In half widths: a zero this near the middle is centred, and a window moves no further at once. */
#define CENTRED 0.3
#define LONGEST_MOVE 20

enum { POINTS = 8, MOST_ROUNDS = 14 };

typedef struct {
    double centre, width;
    double transient, window;
} Span;

typedef struct {
    Estimate zero; /* in widths from the centre */
    Estimate omega, angle;
    double growth_slope, omega_slope, angle_slope; /* for each width */
} ZeroCrossing;

static double offset_of(int point) {
    return 2.0 * point / (POINTS - 1) - 1;
}

/* Members differ in size, so that a term in the squared amplitude can take out what is left of the
 * nonlinearity. */
static const Measurement *measure_window(Experiment *experiment, const Span *span, int steps) {
    const int count = POINTS * experiment->members;
    const double radius = experiment_setting(experiment, linear_radius) * experiment->large_radius;
    Probe *probes = NEW(experiment->job, Probe, count * steps);
    for (int i = 0; i < count * steps; i++) {
        const double share = (double)(i % experiment->members) / experiment->members;
        probes[i] = (Probe){span->centre + span->width * offset_of(i % count / experiment->members),
                            radius * (1 - MEMBER_RANGE * share), M_PI * share, span->transient, span->window};
    }
    return experiment_measure(experiment, probes, count, steps);
}

static ZeroCrossing fit_crossing(const Experiment *experiment, const Measurement *measurements, int degree,
                                 bool with_amplitude) {
    const int most = POINTS * experiment->members;
    double *offset = NEW(experiment->job, double, 5 * most), *size = offset + most, *growth = size + most,
           *omega = growth + most, *angle = omega + most;
    int count = 0;
    for (int i = 0; i < most; i++)
        if (measurements[i].valid) {
            offset[count] = offset_of(i / experiment->members);
            size[count] = measurements[i].amplitude2;
            growth[count] = measurements[i].growth;
            angle[count] = measurements[i].angle;
            omega[count++] = 2 * M_PI / measurements[i].period;
        }
    const Fit rising = fit_polynomial(experiment->job, offset, with_amplitude ? size : NULL, growth, count, 0, degree);
    const Fit turning = fit_polynomial(experiment->job, offset, with_amplitude ? size : NULL, omega, count, 0, degree);
    const Fit winding = fit_polynomial(experiment->job, offset, with_amplitude ? size : NULL, angle, count, 0, degree);
    const double zero = fit_zero(&rising), slope = fit_slope(&rising, fabs(zero) < 1 ? zero : 0);
    return (ZeroCrossing){{zero, rising.error[0] / fabs(slope)},
                          {fit_value(&turning, zero), turning.error[0]},
                          {fit_value(&winding, zero), winding.error[0]},
                          slope,
                          fit_slope(&turning, zero),
                          fit_slope(&winding, zero)};
}

/* Moves the window until the zero is near its middle. Returns NULL if it never is. */
static const Measurement *centre_window(Experiment *experiment, Span *span, int steps, ZeroCrossing *crossed) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
        const Measurement *measurements = measure_window(experiment, span, steps);
        *crossed =
            fit_crossing(experiment, measurements + (ptrdiff_t)(steps - 1) * POINTS * experiment->members, 2, false);
        const double zero = crossed->zero.value;
        if (fabs(zero) < CENTRED)
            return measurements;
        if (isfinite(zero))
            span->centre += span->width * fmax(fmin(zero, LONGEST_MOVE), -LONGEST_MOVE);
        else
            span->width /= 4;
    }
    return NULL;
}

static void keep_growths(const Experiment *experiment, const Span *span, const Measurement *measurements,
                         double predicted, double predicted_slope, Onset *onset) {
    onset->growths = KEEP(experiment->job, tauscan_growth, POINTS * experiment->members);
    for (int i = 0; i < POINTS * experiment->members; i++) {
        const double value = span->centre + span->width * offset_of(i / experiment->members);
        if (measurements[i].valid)
            onset->growths[onset->growth_count++] =
                (tauscan_growth){value, predicted_slope * (value - predicted), measurements[i].growth,
                                 2 * M_PI / measurements[i].period};
    }
}

Onset measure_onset(Experiment *experiment, double predicted, double predicted_slope) {
    const Windows windows = experiment->windows;
    const tauscan_options *options = experiment->job->options;
    const double period = experiment_period(experiment);
    Onset onset = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}, NAN, NULL, 0};
    ZeroCrossing rough;
    Span span = {predicted, fmin(FIRST_GROWTH / (period * fabs(predicted_slope)), FIRST_SHARE * experiment->room),
                 windows.rough_transient * period, windows.rough * period};
    const Measurement *measurements = centre_window(experiment, &span, 1, &rough);
    if (!measurements)
        return onset;
    onset.growth_slope = rough.growth_slope / span.width;
    span.centre += rough.zero.value * span.width;
    span.transient = isnan(options->transient) ? experiment->settling : options->transient;
    span.window = isnan(options->t_end) ? windows.usual * period : fmin(options->t_end / 2, windows.longest * period);
    span.transient = isnan(options->t_end) ? span.transient : options->t_end - span.window;
    span.width = fmin(span.width / 2, 1 / ((span.transient + span.window) * fabs(onset.growth_slope)));
    measurements = centre_window(experiment, &span, STEPS, &rough);
    if (!measurements)
        return onset;

    const Measurement *fine = measurements + (ptrdiff_t)POINTS * experiment->members;
    const ZeroCrossing best = fit_crossing(experiment, fine, 3, true);
    const ZeroCrossing others[] = {fit_crossing(experiment, fine, 4, true),
                                   fit_crossing(experiment, measurements, 3, true)};
    Estimate zero = best.zero;
    onset.omega = best.omega;
    onset.angle = best.angle;
    for (int i = 0; i < COUNT_OF(others); i++) {
        zero = estimate_widen(zero, others[i].zero.value);
        onset.omega = estimate_widen(onset.omega, others[i].omega.value);
        onset.angle = estimate_widen(onset.angle, others[i].angle.value);
    }
    const double rounding = experiment_setting(experiment, common_rounding);
    onset.growth_slope = best.growth_slope / span.width;
    onset.value.value = span.centre + span.width * zero.value;
    onset.value.error = hypot(span.width * zero.error,
                              rounding * (fabs(onset.value.value) + experiment->omega / fabs(onset.growth_slope)));
    onset.omega.error = hypot(hypot(onset.omega.error, rounding * experiment->omega),
                              best.omega_slope / span.width * onset.value.error);
    onset.angle.error = hypot(hypot(onset.angle.error, rounding), best.angle_slope / span.width * onset.value.error);
    keep_growths(experiment, &span, fine, predicted, predicted_slope, &onset);
    return onset;
}
