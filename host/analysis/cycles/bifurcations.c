/* Crossings are counted, so one on an orbit that is already unstable is found too. When the count goes from k - 1 to k,
 * the k-th largest modulus has passed 1, whatever the kind of the bifurcation. */
#include "analysis/cycles/bifurcations.h"

#include <stdlib.h>

/* How far a multiplier may move in a step: on the unit circle; and at least, for a pair that nears 1 or -1, where it
 * may split and cross within a narrow window. */
#define LONGEST_MOVE 0.35
#define LEAST_MOVE 0.04
#define HIDDEN_CROSSINGS 3.0 /* the strain where they hide one another */
#define LEAST_PEAK 1e-4      /* of a modulus: a lower one may be its error */

#define LOCATED_TEST 2e-11
#define LOCATED_HEADING 1e-8
#define ROUNDED_HEADING 1e-11
#define LOCATED_LENGTH 1e-10
#define BELOW_ERROR 0.1      /* of the multipliers' own error: a closer location would mean nothing */
#define REAL_MULTIPLIER 1e-5 /* its angle from the axis */
#define STILL_BRANCH 1e-10   /* of the range: a turn of the parameter by less is rounding */
#define SAME_PLACE 1e-5      /* of a step */
#define BRACKET 0.04         /* of a step, on each side of a branch point */

enum { MOST_TRIES = 40, MOST_CROSSINGS = 4, FICKLE_TAIL = 2 /* the last of a list may drop out of the next */ };

Complex multiplier_nearest(const Multipliers *list, Complex wanted) {
    Complex nearest = 0;
    for (int i = 0; i < list->count; i++)
        nearest = i == 0 || cabs(list->values[i] - wanted) < cabs(nearest - wanted) ? list->values[i] : nearest;
    return nearest;
}

/* Two that meet part as a square root, but the product of their distances is smooth. */
double multipliers_beyond(const Multipliers *list, double side) {
    const double out_of_play = 0.5;
    double sign = 1, nearest = 1, second = out_of_play;
    for (int i = 0; i < list->count; i++) {
        const double distance = cabs(list->values[i] - side);
        sign *= cimag(list->values[i]) == 0 && side * creal(list->values[i]) > 1 ? -1 : 1;
        second = fmin(second, fmax(distance, nearest));
        nearest = fmin(nearest, distance);
    }
    return sign * nearest * second / out_of_play;
}

/* Outside the unit circle, distances are between reciprocals. */
static double strain_of(Complex multiplier, const Multipliers *others) {
    const double modulus = cabs(multiplier), closeness = fmin(modulus, 1 / modulus);
    double moved = closeness; /* from zero or infinity */
    for (int i = 0; i < others->count; i++)
        moved = fmin(moved, cabs(others->values[i] - multiplier) / fmax(modulus, 1) / fmax(cabs(others->values[i]), 1));
    const double from_axis = fmin(cabs(multiplier - 1), cabs(multiplier + 1));
    const double allowed = cimag(multiplier) == 0 ? LONGEST_MOVE : fmin(LEAST_MOVE + from_axis / 2, LONGEST_MOVE);
    return moved / (allowed + (1 - closeness) * LONGEST_MOVE);
}

static bool are_usable(const CyclePoint *from, const CyclePoint *to) {
    return from->multipliers.unstable >= 0 && to->multipliers.unstable >= 0;
}

static bool turns_back(const Flow *flow, const CyclePoint *from, const CyclePoint *to) {
    return point_heading(flow, from) * point_heading(flow, to) < 0 &&
           fabs(point_heading(flow, from) - point_heading(flow, to)) > STILL_BRANCH / LEAST_MOVE;
}

static bool parity_changes(const CyclePoint *from, const CyclePoint *to, double side) {
    const double before = multipliers_beyond(&from->multipliers, side),
                 after = multipliers_beyond(&to->multipliers, side);
    return before * after < 0 && fmin(fabs(before), fabs(after)) > ON_CIRCLE;
}

double multipliers_strain(const Flow *flow, const CyclePoint *from, const CyclePoint *to) {
    if (!are_usable(from, to))
        return 0;
    double strain = 0;
    for (int side = 0; side < 2; side++) {
        const Multipliers *own = side ? &to->multipliers : &from->multipliers,
                          *others = side ? &from->multipliers : &to->multipliers;
        for (int i = 0; i < LARGER(own->count - FICKLE_TAIL, SMALLER(own->count, FICKLE_TAIL)); i++)
            strain = fmax(strain, strain_of(own->values[i], others));
    }
    const int crossings = abs(to->multipliers.unstable - from->multipliers.unstable);
    const bool at_one = parity_changes(from, to, 1), at_minus_one = parity_changes(from, to, -1);
    const bool hidden = crossings > MOST_CROSSINGS || (at_one && at_minus_one) ||
                        ((at_one || at_minus_one) && crossings != 1) || (turns_back(flow, from, to) && crossings > 1);
    return hidden ? fmax(strain, HIDDEN_CROSSINGS) : strain;
}

Approach multipliers_approach(const CyclePoint *point) {
    const Multipliers *list = &point->multipliers;
    const int unstable = list->unstable;
    return (Approach){{unstable >= 0 && unstable < list->count ? cabs(list->values[unstable]) : 0,
                       unstable > 0 ? 1 / cabs(list->values[unstable - 1]) : 0},
                      unstable};
}

double approach_strain(const Approach *three, const double *steps) {
    if (three[0].unstable != three[1].unstable || three[1].unstable != three[2].unstable || steps[0] == 0)
        return 0;
    for (int side = 0; side < 2; side++) {
        const double start = three[1].closeness[side], end = three[2].closeness[side];
        const double chord = (end - start) / steps[1];
        const double bend = (chord - (start - three[0].closeness[side]) / steps[0]) / (steps[0] + steps[1]);
        const double slope = chord - bend * steps[1], peak_at = -slope / (2 * bend);
        const double rise = start + slope * peak_at / 2 - fmax(start, end);
        if (bend < 0 && peak_at > 0 && peak_at < steps[1] && rise > fmax((1 - fmax(start, end)) / 2, LEAST_PEAK))
            return HIDDEN_CROSSINGS;
    }
    return 0;
}

/* What changes sign: the heading of the parameter, or else the modulus of the multiplier of one rank less a level. */
typedef struct {
    int rank; /* NONE for the heading */
    double level;
} Test;

static double test_at(const Flow *flow, Test test, const CyclePoint *point) {
    if (test.rank == NONE)
        return point_heading(flow, point);
    const double modulus = test.rank < point->multipliers.count ? cabs(point->multipliers.values[test.rank]) : 0;
    return 2 * (modulus - test.level) / (modulus + test.level);
}

/* Near a homoclinic orbit the heading is tiny all along, so it is judged against its `rise` over the step. */
static double close_enough(Test test, const CyclePoint *point, double rise) {
    return test.rank == NONE ? fmax(LOCATED_HEADING * rise, ROUNDED_HEADING)
                             : fmax(LOCATED_TEST, BELOW_ERROR * fmin(point->multipliers.error, USABLE_MULTIPLIERS));
}

/* Regula falsi, in the form of Anderson and Bjorck (BIT 13, 1973). Unless `solved`, the orbits are the arc's own.
 * Returns the share of the way, or NaN. */
static double locate(const Flow *flow, const Arc *arc, Test test, bool solved, CyclePoint *out) {
    double shares[2] = {0, 1}, values[2] = {test_at(flow, test, arc->ends[0]), test_at(flow, test, arc->ends[1])};
    const double rise = fabs(values[1] - values[0]);
    if (values[0] * values[1] > 0)
        return NAN;
    for (int tries = 0; tries < MOST_TRIES; tries++) {
        const double share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        arc_guess(arc, share, out);
        if (solved ? point_solve(flow, out, GUESS_ROUGH) != SOLVED : !point_assess(flow, out))
            return NAN;
        const double value = test_at(flow, test, out);
        const bool settled = fabs(share - shares[1]) * arc->length < LOCATED_LENGTH;
        if ((value < 0) != (values[1] < 0)) {
            shares[0] = shares[1];
            values[0] = values[1];
        } else {
            values[0] *= fabs(value) < fabs(values[1]) ? 1 - value / values[1] : 0.5;
        }
        shares[1] = share;
        values[1] = value;
        if (fabs(value) < close_enough(test, out, rise) || (settled && tries > 0))
            break;
    }
    return shares[1];
}

/* Newton's method is singular at a branch point. So orbits are solved on each side, and it is found on the arc between
 * them. `share` is where it roughly is, and `out` that orbit. */
static void close_in(const Flow *flow, const Arc *arc, Test test, double share, CyclePoint *out) {
    const Block *mark = job_mark(flow->job);
    CyclePoint *sides[2] = {point_new(flow), point_new(flow)}, *found = point_new(flow);
    bool solved = true;
    for (int side = 0; side < 2 && solved; side++) {
        arc_guess(arc, share + (side ? BRACKET : -BRACKET), sides[side]);
        solved = point_solve(flow, sides[side], GUESS_CLOSE) == SOLVED;
    }
    if (solved) {
        const Arc near = arc_new(flow, sides[0], sides[1]);
        if (!isnan(locate(flow, &near, test, false, found)))
            point_copy(flow, out, found);
    }
    job_release(flow->job, mark);
}

static Bifurcation find_crossing(const Flow *flow, const Arc *arc, Test test, bool may_be_singular) {
    Bifurcation found = {NAN, TAUSCAN_BIFURCATION_BRANCH, point_new(flow), 1, 0};
    if (!may_be_singular)
        found.share = locate(flow, arc, test, true, found.point);
    if (isnan(found.share) && !isnan(found.share = locate(flow, arc, test, false, found.point)))
        close_in(flow, arc, test, found.share, found.point);
    if (isnan(found.share) || test.rank == NONE || test.rank >= found.point->multipliers.count)
        return found;
    const Complex multiplier = found.point->multipliers.values[test.rank];
    found.multiplier = creal(multiplier) + I * fabs(cimag(multiplier));
    found.kind = cimag(found.multiplier) > REAL_MULTIPLIER ? TAUSCAN_BIFURCATION_TORUS
                 : creal(multiplier) < 0                   ? TAUSCAN_BIFURCATION_DOUBLING
                                                           : TAUSCAN_BIFURCATION_BRANCH;
    return found;
}

/* Multipliers that cross together, as symmetry makes them, are one bifurcation. */
static void add(Job *job, Bifurcation **list, int *count, Bifurcation found) {
    for (Bifurcation *known = *list; known < *list + *count; known++)
        if (fabs(known->share - found.share) < SAME_PLACE && known->kind == found.kind) {
            known->change += found.change;
            return;
        }
    if (!isnan(found.share))
        *APPEND(job, *list, *count) = found;
}

Bifurcation *bifurcations_between(const Flow *flow, const CyclePoint *from, const CyclePoint *to, int *count) {
    const bool usable = are_usable(from, to), turns = turns_back(flow, from, to);
    const int before = usable ? from->multipliers.unstable : 0, after = usable ? to->multipliers.unstable : 0;
    *count = 0;
    if (!turns && before == after)
        return NULL;
    const Arc arc = arc_new(flow, from, to);
    Bifurcation *list = job_grow(flow->job, NULL, 0, sizeof *list);
    if (turns) { /* with no multiplier passing 1, it is the tip of a pitchfork */
        const bool tip = usable && before == after && cabs(multiplier_nearest(&to->multipliers, 1) - 1) < LONGEST_MOVE;
        Bifurcation found = find_crossing(flow, &arc, (Test){NONE, 0}, tip);
        found.kind = tip ? TAUSCAN_BIFURCATION_BRANCH : TAUSCAN_BIFURCATION_FOLD;
        found.change = after - before;
        add(flow->job, &list, count, found);
        return list;
    }
    const Multipliers *fewer = before < after ? &from->multipliers : &to->multipliers;
    for (int rank = SMALLER(before, after); rank < LARGER(before, after);) {
        /* Without damping, multipliers stay on the circle until they leave it. */
        const bool on_circle = rank < fewer->count && cabs(fewer->values[rank]) > 1 - ON_CIRCLE;
        Bifurcation found =
            find_crossing(flow, &arc, (Test){rank, on_circle ? 1 + ON_CIRCLE : 1}, parity_changes(from, to, 1));
        const int crossing = SMALLER(found.kind == TAUSCAN_BIFURCATION_TORUS ? 2 : 1, LARGER(before, after) - rank);
        found.change = before < after ? crossing : -crossing;
        rank += crossing;
        add(flow->job, &list, count, found);
    }
    qsort(list, (size_t)*count, sizeof *list, by_leading_double);
    return list;
}
