#include "analysis/cycles/point.h"

#include "analysis/cycles/corners.h"
#include "analysis/cycles/mesh.h"
#include "base/limits.h"

/* Beside the tolerance of the orbit: that of the eigenfunctions, and of the trivial multiplier. */
#define MODE_SLACK 100.0
#define MULTIPLIER_SLACK 30.0
#define TIGHTENING 30.0     /* of the tolerance, where the trivial multiplier is further off than that */
#define HOPELESS 0.3        /* an error of the multipliers that is rounding's, and that no mesh will mend */
#define WORST_ERROR 1e-5    /* of an orbit for which no mesh was found that meets the tolerance */
#define ROUNDED_DELAY 1e-12 /* of the period */

enum { MOST_MESHES = 12, MOST_MESHES_FOR_MULTIPLIERS = 4 };

CyclePoint *point_new(const Flow *flow) {
    CyclePoint *point = NEW(flow->job, CyclePoint, 1);
    *point = (CyclePoint){.orbit = flow_orbit(flow),
                          .tangents = {flow_orbit(flow), flow_orbit(flow)},
                          .multipliers = {job_grow(flow->job, NULL, 0, sizeof(Complex)), 0, -1, INFINITY},
                          .needs = job_grow(flow->job, NULL, 0, sizeof(double))};
    return point;
}

static void reset_needs(const Flow *flow, CyclePoint *point, double need) {
    point->needs = job_grow(flow->job, point->needs, (size_t)point->orbit.intervals, sizeof(double));
    for (int interval = 0; interval < point->orbit.intervals; interval++)
        point->needs[interval] = need;
}

void point_copy(const Flow *flow, CyclePoint *to, const CyclePoint *from) {
    orbit_copy(&to->orbit, &from->orbit);
    for (int i = 0; i < flow_freedom(flow); i++)
        orbit_copy(&to->tangents[i], &from->tangents[i]);
    Complex *values = job_grow(flow->job, to->multipliers.values, (size_t)from->multipliers.count, sizeof *values);
    COPY(values, from->multipliers.values, from->multipliers.count);
    to->multipliers = from->multipliers;
    to->multipliers.values = values;
    to->error = from->error;
    to->sensitive = from->sensitive;
    reset_needs(flow, to, 0);
    COPY(to->needs, from->needs, from->orbit.intervals);
}

CyclePoint *point_clone(const Flow *flow, const CyclePoint *point) {
    CyclePoint *clone = point_new(flow);
    point_copy(flow, clone, point);
    return clone;
}

static bool adapt(const Flow *flow, CyclePoint *point, const double *needs) {
    if (!mesh_follow_drive(flow, &point->orbit) || !mesh_adapt(flow, &point->orbit, needs))
        return false;
    for (int i = 0; i < flow_freedom(flow); i++)
        orbit_resample(&point->tangents[i], point->orbit.mesh, point->orbit.intervals);
    return true;
}

void point_predict(const Flow *flow, CyclePoint *to, const CyclePoint *from, const double *lengths) {
    point_copy(flow, to, from);
    for (int i = 0; i < flow_freedom(flow); i++)
        orbit_add(&to->orbit, lengths[i], &from->tangents[i]);
    adapt(flow, to, from->needs);
}

void point_hold(const Flow *flow, CyclePoint *point, int which, int parameter, double value) {
    Orbit *tangent = &point->tangents[which];
    const double heading = tangent->intervals > 0 ? orbit_parameters(tangent)[parameter] : 1;
    orbit_clear(tangent, point->orbit.mesh, point->orbit.intervals);
    orbit_parameters(tangent)[parameter] = copysign(flow_width(flow, parameter), heading);
    orbit_parameters(&point->orbit)[parameter] = value;
}

/* The parameter that a direction moves, if it moves nothing else; or NONE. */
static int held_by(const Orbit *direction) {
    int held = NONE, moved = 0;
    for (int i = 0; i < orbit_length(direction); i++)
        if (direction->values[i] != 0) {
            held = (int)(direction->values + i - orbit_parameters(direction));
            moved++;
        }
    return moved == 1 && held >= 0 ? held : NONE;
}

/* Each of these two raises the needs, and returns whether the mesh will do. */
static bool judge_orbit(const Flow *flow, CyclePoint *point, const Linearisation *linear, double *errors) {
    const Orbit *orbit = &point->orbit;
    reset_needs(flow, point, 0);
    point->error = mesh_errors(flow, orbit, errors);
    const bool accurate = mesh_need_accuracy(orbit, errors, flow->tolerance, point->needs);
    return mesh_need_rates(orbit, linear->rates, point->needs) && accurate && mesh_is_aligned(flow, orbit);
}

static bool judge_multipliers(const Flow *flow, CyclePoint *point, const Linearisation *linear, const double *errors) {
    const Orbit *orbit = &point->orbit;
    double *mode_errors = NEW(flow->job, double, orbit->intervals);
    floquet_multipliers(flow, orbit, linear, &point->multipliers, mode_errors);
    const double excess = point->multipliers.error / (MULTIPLIER_SLACK * flow->tolerance);
    const bool hopeless = point->multipliers.error > HOPELESS;
    point->sensitive = !flow->drive && !hopeless && excess > (point->sensitive ? 1 / TIGHTENING / TIGHTENING : 1);
    const bool tight = !point->sensitive ||
                       mesh_need_accuracy(orbit, errors, flow->tolerance / TIGHTENING, point->needs) || excess < 1;
    return hopeless || (mesh_need_accuracy(orbit, mode_errors, MODE_SLACK * flow->tolerance, point->needs) && tight);
}

bool point_assess(const Flow *flow, CyclePoint *point) {
    const Block *mark = job_mark(flow->job);
    Linearisation linear;
    const bool defined = mesh_follow_drive(flow, &point->orbit) &&
                         orbit_linearise(flow, &point->orbit, flow_units(flow, &point->orbit), &linear);
    if (defined) {
        double *errors = NEW(flow->job, double, point->orbit.intervals);
        judge_orbit(flow, point, &linear, errors);
        judge_multipliers(flow, point, &linear, errors);
    }
    job_release(flow->job, mark);
    return defined;
}

static Solution refine(const Flow *flow, CyclePoint *point, Guess guess) {
    const Orbit directions[2] = {orbit_clone(&point->tangents[0]),
                                 orbit_clone(&point->tangents[flow_freedom(flow) - 1])};
    if (!mesh_follow_drive(flow, &point->orbit))
        return NOT_CONVERGED;
    if (!mesh_is_aligned(flow, &point->orbit) && !adapt(flow, point, NULL))
        return MESH_TOO_FINE;
    for (int round = 1, assessed = 0;; round++, guess = SMALLER(guess, GUESS_ROUGH)) {
        const Block *mark = job_mark(flow->job);
        Linearisation linear;
        for (int i = 0; i < flow_freedom(flow); i++) {
            orbit_copy(&point->tangents[i], &directions[i]);
            orbit_resample(&point->tangents[i], point->orbit.mesh, point->orbit.intervals);
        }
        if (!orbit_correct(flow, &point->orbit, point->tangents, guess, &linear))
            return NOT_CONVERGED;
        if (linear.shortest_delay < -ROUNDED_DELAY * orbit_period(&point->orbit))
            return NEGATIVE_DELAY;
        double *errors = NEW(flow->job, double, point->orbit.intervals);
        const bool fits =
            (judge_orbit(flow, point, &linear, errors) || round == MOST_MESHES) &&
            (judge_multipliers(flow, point, &linear, errors) || ++assessed == MOST_MESHES_FOR_MULTIPLIERS);
        job_release(flow->job, mark);
        if (fits || round == MOST_MESHES)
            return point->error < fmax(WORST_ERROR, flow->tolerance) ? SOLVED : MESH_TOO_FINE;
        for (int interval = 0; interval < point->orbit.intervals;
             interval++) /* merging now could undo the last round */
            point->needs[interval] = fmax(point->needs[interval], 1);
        if (!adapt(flow, point, point->needs))
            return MESH_TOO_FINE;
    }
}

Solution point_solve(const Flow *flow, CyclePoint *point, Guess guess) {
    const Block *mark = job_mark(flow->job);
    double held[2] = {NAN, NAN}; /* those that stay, which rounding must not move */
    for (int i = 0; i < flow->parameter_count; i++)
        for (int which = 0; which < flow_freedom(flow); which++)
            if (held_by(&point->tangents[which]) == i || (flow->moving != ALL_PARAMETERS && flow->moving != i))
                held[i] = orbit_parameters(&point->orbit)[i];
    Solution solution = flow->effort->work > 0 ? refine(flow, point, guess) : OUT_OF_WORK;
    if (solution == SOLVED && orbit_corners(flow, &point->orbit).jump)
        solution = RATE_JUMPS;
    for (int i = 0; i < flow->parameter_count; i++)
        if (!isnan(held[i]))
            orbit_parameters(&point->orbit)[i] = held[i];
    job_release(flow->job, mark);
    return solution;
}

const char *solution_cause(const Flow *flow, const CyclePoint *point, Solution solution) {
    Job *job = flow->job;
    if (solution == OUT_OF_WORK)
        return "it would take too long";
    const char *jump = orbit_corners(flow, &point->orbit).jump;
    if (jump)
        return job_format(job, "a rate jumps where the orbit meets '%s', and the equations must be continuous", jump);
    if (solution == NEGATIVE_DELAY)
        return "a delay becomes negative";
    if (solution == MESH_TOO_FINE)
        return job_format(job, "no mesh of up to %d intervals resolves the orbit",
                          SMALLER(LIMIT_INTERVALS, LIMIT_ORBIT_VALUES / RADAU_DEGREE / flow->size));
    return orbit_residuals(flow, &point->orbit, flow_units(flow, &point->orbit),
                           NEW(job, double, orbit_length(&point->orbit)))
               ? "Newton's method does not converge, however short the step"
               : "the equations are not finite there";
}

Arc arc_new(const Flow *flow, const CyclePoint *from, const CyclePoint *to) {
    Arc arc = {.ends = {from, to},
               .start = orbit_on_mesh_of(&from->orbit, &to->orbit),
               .chord = orbit_clone(&to->orbit),
               .slopes = {orbit_on_mesh_of(from->tangents, &to->orbit), orbit_clone(to->tangents)},
               .units = flow_units(flow, &from->orbit)};
    if (flow->drive) /* whose period is no unknown */
        orbit_extras(&arc.start)[EXTRA_PERIOD] = orbit_period(&to->orbit);
    orbit_add(&arc.chord, -1, &arc.start);
    arc.length = sqrt(units_product(arc.units, &arc.chord, &arc.chord));
    for (int end = 0; end < 2; end++) {
        units_normalise(arc.units, &arc.slopes[end]);
        orbit_scale(&arc.slopes[end], arc.length);
    }
    return arc;
}

/* Hermite's cubic, of one of an orbit's numbers. */
static double arc_value(const Arc *arc, ptrdiff_t i, double share, double *slope) {
    const double rise = arc->chord.values[i], leaving = arc->slopes[0].values[i] - rise,
                 arriving = arc->slopes[1].values[i] - rise, rest = 1 - share;
    *slope = rise + rest * (1 - 3 * share) * leaving - share * (2 - 3 * share) * arriving;
    return arc->start.values[i] + share * (rise + rest * (rest * leaving - share * arriving));
}

void arc_guess(const Arc *arc, double share, CyclePoint *out) {
    orbit_copy(&out->orbit, &arc->start);
    orbit_copy(out->tangents, &arc->start);
    out->sensitive = arc->ends[1]->sensitive;
    out->multipliers.steps = arc->ends[1]->multipliers.steps;
    for (int i = 0; i < orbit_length(&arc->start); i++)
        out->orbit.values[i] = arc_value(arc, i, share, &out->tangents->values[i]);
    units_normalise(arc->units, out->tangents);
}

double arc_share_of(const Arc *arc, int parameter, double value) {
    enum { HALVINGS = 50 };
    const ptrdiff_t i = orbit_parameters(&arc->start) + parameter - arc->start.values;
    double low = 0, high = 1, slope = 0;
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double middle = (low + high) / 2;
        *((arc_value(arc, i, middle, &slope) < value) == (arc->chord.values[i] > 0) ? &low : &high) = middle;
    }
    return high;
}
