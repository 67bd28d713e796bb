/* Whether a variable has come to rest, from its last three windows. */
#ifndef TAUSCAN_CONTROL_STILLNESS_H
#define TAUSCAN_CONTROL_STILLNESS_H

#include "control/stiffness.h"
#include "control/windows.h"

/* Movement has shrunk if it is below this share of that in the window before. */
#define SHRUNK 0.8
#define LEVELLING 4           /* times the rate that a steady decay would have left */
#define ROUNDINGS_AT_REST 1e3 /* of the largest variable: what a weakly damped one gathers from them */
/* A population is dying out if it falls at no less than this share of its earlier rate. */
#define STEADY_DECLINE 0.5
#define BOUNDED_GROWTH 5 /* of the range over the windows: more is not an attractor */
/* With no sign that anything has converged, a trajectory is still only after so many time scales. */
enum { LEAST_STILL_TIME = 50 };

/* How little a variable moves at an equilibrium, as shares of its own size. */
typedef struct {
    double still;    /* enough to class it, where the run must end */
    double settled;  /* enough to end the run: a path past a saddle seldom comes this close */
    double vanished; /* of its peak, for one that goes to zero */
    double rounding; /* what is left when nothing moves */
} Stillness;

ANYWHERE Stillness stillness_of(const Control *control) {
    const Stillness wide = {1e-6, lower_of(control->tolerance, 1e-6), 1e-12, 1e-12},
                    narrow = {1e-4, 1e-4, 1e-9, 2.4e-5};
    return control->single ? narrow : wide;
}

/* The rate at which a multiplicative variable grew in a window. */
ANYWHERE_CALLED double log_slope(const Course *course, int variable, int age) {
    const double *at = course->variables[variable].integrated_at + age, *start = course->record->window_start;
    const double growth = course->control->logarithms ? at[0] - at[1] : log(at[0]) - log(at[1]);
    return growth / ((age == LATEST ? course->record->time : start[age - 1]) - start[age]);
}

ANYWHERE int is_dying_out(const Course *course, int variable) {
    const double latest = log_slope(course, variable, LATEST), previous = log_slope(course, variable, PREVIOUS);
    return previous < 0 && latest <= STEADY_DECLINE * previous;
}

/* One brief crash is a fall in two windows, if it lies on their border. But by the end it has turned into a rise. */
ANYWHERE int recovers(const Course *course, int variable) {
    const VariableReport *report = &course->variable_reports[variable];
    return report->multiplicative != 0 || report->end > 0 ? report->end_rate > 0 : report->end_rate < 0;
}

enum { MOVING, STILL, SETTLED };

/* Here each variable is judged alone. Small movement is not enough: it may be a drift, or the start of
 * an instability. It must also have shrunk. Nor is a population still that has crashed, unless it goes on falling. */
ANYWHERE int stillness_by_own_size(const Course *course, int index) {
    const Stillness shares = stillness_of(course->control);
    const Window *window = course->quantities[index].window;
    const VariableRecord *variable = &course->variables[index];
    const double latest = width_of(window[LATEST].range), size = magnitude_of(window[LATEST].range);
    const double previous = width_of(window[PREVIOUS].range), earliest = width_of(window[EARLIEST].range);
    if (variable->multiplicative != 0 && size <= NEXT_TO_NOTHING(course->control)) {
        const int was_gone = window[PREVIOUS].range.high <= shares.vanished * variable->peak;
        return !is_dying_out(course, index) ? MOVING : was_gone ? SETTLED : recovers(course, index) ? MOVING : STILL;
    }
    if (size <= NEXT_TO_NOTHING(course->control) &&
        size < shares.vanished * variable->peak) /* and rounding keeps it going */
        return SETTLED;
    if (latest <= shares.rounding * size) {
        const int converged =
            earliest > 2 * latest || course->record->time >= LEAST_STILL_TIME * course->setup[SETUP_TIME_SCALE];
        return converged && previous <= shares.settled * size ? SETTLED : STILL;
    }
    const int shrunk = latest < SHRUNK * earliest && latest < previous,
              steadily = latest < SHRUNK * previous && previous < SHRUNK * earliest;
    if (latest <= shares.still * size)
        return steadily && latest <= shares.settled * size ? SETTLED : shrunk ? STILL : MOVING;
    if (!shrunk || size > shares.still * variable->peak || !(size < SHRUNK * magnitude_of(window[EARLIEST].range)) ||
        (variable->multiplicative != 0 && !(log_slope(course, index, LATEST) < 0)) ||
        (!steadily && recovers(course, index)))
        return MOVING;
    const int gone =
        size <= shares.vanished * variable->peak && (variable->multiplicative == 0 || is_dying_out(course, index));
    return steadily && gone ? SETTLED : STILL;
}

/* A variable that has come to rest at zero, such as a velocity, is stirred for ever by the rounding of larger terms.
 * What is as small, but grows from window to window, may be the seed of an instability. */
ANYWHERE int stillness_at_zero(const Course *course, int index) {
    const Stillness shares = stillness_of(course->control);
    const Window *window = course->quantities[index].window;
    const VariableRecord *variable = &course->variables[index];
    const double latest = magnitude_of(window[LATEST].range);
    if (variable->multiplicative != 0 || !(latest < shares.still * variable->peak))
        return MOVING;
    double largest = 0;
    for (int i = 0; i < course->sizes->visible; i++)
        largest = higher_of(fabs(course->variables[i].value), largest);
    const double share = ROUNDINGS_AT_REST * rounding_of(course->control);
    const double noise =
        lower_of(higher_of(shares.vanished * variable->peak, share * largest), share * size_of_kin(course, index));
    const double before = magnitude_of(window[PREVIOUS].range);
    if (!(latest <= BOUNDED_GROWTH * before && higher_of(latest, before) <= noise))
        return MOVING;
    return latest <= before ? SETTLED : STILL;
}

ANYWHERE_CALLED int stillness_of_variable(const Course *course, int index) {
    const int own = stillness_by_own_size(course, index);
    const int at_zero = own == SETTLED ? own : stillness_at_zero(course, index);
    return at_zero == MOVING ? own : at_zero;
}

/* A motion that shrank at one rate from window to window should have slowed as much within the last. If it has not, a
 * slower one is left beneath it: perhaps the way out from a saddle. This shows only where that window is one leg, and
 * rounding is no such motion. */
ANYWHERE int decay_levels_off(const Course *course, int index) {
    const Window *window = course->quantities[index].window;
    const VariableReport *report = &course->variable_reports[index];
    const int per_head = report->multiplicative != 0;
    const double end_rate =
        fabs(per_head && !course->control->logarithms ? report->end_rate / report->end : report->end_rate);
    const double rounding = ROUNDINGS_IN_STEP * rounding_of(course->control) * (per_head ? 1 : fabs(report->end));
    /* A population that dies out keeps its rate per head, and slows by being fewer. */
    const double remaining = per_head ? course->variables[index].value / window[LATEST].range.high : 1;
    return course->record->window_start[LATEST] == course->plan[PLAN_START] &&
           end_rate * course->plan[PLAN_STEP] > rounding &&
           remaining * end_rate * width_of(window[PREVIOUS].range) >
               LEVELLING * report->rate * width_of(window[LATEST].range) &&
           stillness_at_zero(course, index) != SETTLED;
}

/* The variables may rest while the hidden ones of an `erlang` still creep towards a threshold. One that moves after
 * they have rested for long enough is driven by something else. */
ANYWHERE int memory_still_fades(const Course *course) {
    const Stillness shares = stillness_of(course->control);
    const double mean_delay = course->setup[SETUP_MEAN_DELAY], now = course->record->time;
    if (now - course->record->window_start[LATEST] >= DELAYS_TO_FORGET * mean_delay)
        return 0;
    for (int i = course->sizes->visible; i < course->sizes->model_variables; i++) {
        const VariableRecord *variable = &course->variables[i];
        const double moved = fabs(variable->value - true_value_of(course, i, course->variable_reports[i].first));
        const double to_come = moved * mean_delay / (now - course->plan[PLAN_START]);
        if (to_come > shares.still * fabs(variable->value) + shares.vanished * variable->peak)
            return 1;
    }
    return 0;
}

#endif
