/* The scan of stability takes as few samples as it can. Between two, this follows their leading roots by Newton's
 * method. */
#include "analysis/hopf/refine.h"

#include "analysis/equilibria/equilibrium.h"

#include <math.h>

enum { POINTS_IN_RANGE = 300, LEADING_ROOTS = 3 };

static bool find_rightmost(const Field *field, const Sample *ends, tauscan_complex *rightmost) {
    bool found = false;
    for (const Sample *end = ends; end < ends + 2; end++)
        for (int i = 0; i < SMALLER(end->spectrum.count, LEADING_ROOTS); i++) {
            Complex root = end->spectrum.roots[i];
            /* Two real roots may have met and left the axis. */
            root += cimag(root) == 0 && i == 0 ? 0.1 * I * cabs(root) : 0;
            if (root_polish(field, &root) && (!found || creal(root) > rightmost->re)) {
                *rightmost = public_complex(root);
                found = true;
            }
        }
    return found;
}

/* At a share of the way between two samples. `point` starts as the nearer one. */
static bool point_between(const HopfAnalysis *analysis, const Sample *ends, double share, tauscan_equilibrium *point) {
    Field *field = path_field(&analysis->path);
    const int size = field->size;
    double *position = KEEP(field->job, double, size + 1);
    for (int i = 0; i <= size; i++)
        position[i] = ends[0].point.position[i] + share * (ends[1].point.position[i] - ends[0].point.position[i]);
    point->value = position[size];
    point->state = position;
    return equilibrium_solve(field, position + size, analysis->path.scales, position) &&
           find_rightmost(field, ends, &point->rightmost);
}

tauscan_branch hopf_refined_branch(const HopfAnalysis *analysis) {
    Field *field = path_field(&analysis->path);
    Job *job = field->job;
    const tauscan_hopf_list *list = &analysis->list;
    if (conserved_count(field) > 0) /* Newton's method would find the roots at zero */
        return list->branch;
    tauscan_equilibrium *points = job_grow(job, NULL, 0, sizeof *points);
    size_t count = 0;
    for (size_t i = 0; i < list->branch.count; i++) {
        const tauscan_equilibrium *known = &list->branch.points[i];
        *APPEND(job, points, count) = *known;
        const double way = i + 1 < list->branch.count ? fabs(known[1].value - known->value) : 0;
        const int parts = (int)ceil(POINTS_IN_RANGE * way / (list->range.high - list->range.low));
        for (int part = 1; part < parts; part++) {
            const Block *mark = job_mark(job);
            tauscan_equilibrium point = known[2 * part > parts];
            const bool found = point_between(analysis, &analysis->scan.samples[i], (double)part / parts, &point);
            job_release(job, mark);
            point.stable = point.rightmost.re < 0;
            point.unstable = point.stable ? 0 : LARGER(point.unstable, 1);
            if (found)
                *APPEND(job, points, count) = point;
        }
    }
    return (tauscan_branch){KEEP_COPY(job, points, count), count};
}
