/* The error of a leg, from its report, as a multiple of what is allowed. */
#ifndef TAUSCAN_CONTROL_ACCURACY_H
#define TAUSCAN_CONTROL_ACCURACY_H

#include "control/stillness.h"

/* Estimates below so many roundings of the variable tell nothing. A variable counts as no smaller than these shares of
 * its peak, or of its kin if those have fallen with it; and, if it has never been anything beside the largest variable,
 * of that. */
#define ROUNDINGS_IN_ESTIMATE 64
#define SHARE_OF_PEAK 1e-6
#define NEGLIGIBLE_BESIDE_LARGEST 1e-12
/* A motion that is dying away leaves no error behind, so its step may be over twice as long. */
#define FADING_ALLOWANCE 48
/* Beside the rate. A step whose estimate is as large as that has states of rest that the model has not. */
#define MOST_ALLOWED_ESTIMATE 0.2
/* Where the solution is rough, a step's estimate may be this share of the tolerance times the variable's size. */
#define ROUGH_SHARE 1e-2
#define MOST_E_FOLDINGS_IN_STEP 0.5 /* of such a variable, where there are tangent vectors */

typedef struct {
    double error;
    double absolute_error; /* the same as it counts where the solution is rough */
    int informative;       /* something moved by more than rounding */
    int by_multiplicative; /* the worst variable is such a one */
} Accuracy;

ANYWHERE double largest_variable(const Course *course) {
    double largest = 0;
    for (int i = 0; i < course->sizes->model_variables; i++)
        if (!course->control->logarithms || course->variable_reports[i].multiplicative == 0)
            largest = higher_of(higher_of(fabs(course->variable_reports[i].first), course->variables[i].peak), largest);
    return largest;
}

/* A crash is a straight line in logarithms. But the variable's part of a tangent vector falls and rises with it, far
 * below the rest of that vector, where no estimate sees its error. */
ANYWHERE double error_of_tangents_in_crash(const Course *course, const VariableReport *report) {
    return course->sizes->exponents > 0 && course->control->logarithms
               ? pow(course->plan[PLAN_STEP] * report->rate / MOST_E_FOLDINGS_IN_STEP, course->control->error_order)
               : 0;
}

ANYWHERE int leg_outgrows_window(const Course *course) {
    for (int i = 0; i < course->sizes->visible; i++) {
        const Interval before = course->quantities[i].window[PREVIOUS].range;
        const double noise = stillness_of(course->control).rounding * magnitude_of(before);
        if (!(width_of(window_of_leg(course, i).range) <= width_of(before) + noise))
            return 1;
    }
    return 0;
}

/* The allowance can take a step beyond the method's stability. What then grows is no motion of the model's, and may
 * throw it onto another attractor. So it is withheld from a leg that moves more than the window before: as far as to
 * halve the step, since with that the motion should fade again. */
ANYWHERE double error_unless_fading(const Course *course, double error, double allowance) {
    const double halves_step = 11; /* at the higher order */
    return leg_outgrows_window(course) ? higher_of(lower_of(allowance * error, halves_step), error) : error;
}

typedef enum { WHOLE_LEG, LATE_IN_LEG } PartOfLeg;

ANYWHERE_CALLED Accuracy accuracy_of_leg(const Course *course, PartOfLeg part) {
    const Control *control = course->control;
    const double step = course->plan[PLAN_STEP], largest = largest_variable(course);
    const double allowed =
        lower_of(control->allowed_estimate * (course->record->fading ? FADING_ALLOWANCE : 1), MOST_ALLOWED_ESTIMATE);
    Accuracy accuracy = {0, 0, 0, 0};
    for (int i = 0; i < course->sizes->model_variables + course->sizes->exponents; i++) {
        const VariableReport *report = &course->variable_reports[i];
        const int is_tangent = i >= course->sizes->model_variables,
                  relative = !is_tangent && report->multiplicative != 0;
        const double estimate = step * (part == WHOLE_LEG ? report->error : report->late_error);
        /* A tangent vector has no rounding but that of its own rates. */
        double size = is_tangent ? 0 : 1, travel = step * (part == WHOLE_LEG ? report->rate : report->late_rate);
        if (relative) {
            travel = lower_of(travel, 1); /* a steep crash does not excuse errors elsewhere */
        } else if (!is_tangent) {
            const double least_size = higher_of(
                SHARE_OF_PEAK * lower_of(course->variables[i].peak, size_of_kin(course, i)), NEXT_TO_NOTHING(control));
            size = higher_of(higher_of(fabs(report->last), fabs(report->first)), least_size);
            if ((course->record->time > 0 ? course->variables[i].initial : report->first) == 0 &&
                higher_of(size, course->variables[i].peak) < NEGLIGIBLE_BESIDE_LARGEST * largest)
                size = largest;
        }
        const double signal = allowed * travel, noise = ROUNDINGS_IN_ESTIMATE * rounding_of(control) * size;
        const double least = relative ? error_of_tangents_in_crash(course, report) : 0;
        const double error = higher_of(estimate > 0 ? estimate / (signal + noise) : 0, least);
        const double absolute =
            higher_of(estimate / (ROUGH_SHARE * control->tolerance * (is_tangent ? travel : size)), least);
        accuracy.informative |= signal > noise;
        accuracy.absolute_error = higher_of(lower_of(absolute, error), accuracy.absolute_error);
        if (!(error <= accuracy.error)) {
            accuracy.error = error < HUGE_VAL ? error : HUGE_VAL;
            accuracy.by_multiplicative = relative;
        }
    }
    if (course->record->fading)
        accuracy.error = error_unless_fading(course, accuracy.error, allowed / control->allowed_estimate);
    return accuracy;
}

/* Late in a long run, the rounding of the time blurs the forcing by more than the estimates may show. A shorter step
 * would not help. */
ANYWHERE int forcing_is_blurred(const Course *course) {
    const double roundings = 50; /* for the radians in a period, and the terms in an estimate */
    const double period = course->setup[SETUP_FORCING_PERIOD];
    return period > 0 &&
           roundings * rounding_of(course->control) * course->record->time > course->control->allowed_estimate * period;
}

#endif
