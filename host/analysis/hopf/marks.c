#include "analysis/hopf/marks.h"

#include "analysis/details.h"
#include "analysis/hopf/codimension2.h"
#include "analysis/hopf/normal_form.h"

#include <math.h>
#include <stdlib.h>

#define ON_AXIS 1e-7       /* of omega: the critical root's own real part is no larger */
#define STILL_TANGENT 1e-9 /* of a range: a smaller change of direction is rounding */
#define ZERO_NOT_POLE 1e-3 /* of the change of l1 over a step */
#define SAME_FREQUENCY 1e-6
/* A curve ends in a Bogdanov-Takens point if its frequency has fallen to this share of its greatest, and two
 * extrapolations to no frequency agree to this share of the way that is left. */
#define FADING 0.05
#define AGREEMENT 0.02
#define ROUNDING 1e-9 /* of a range */

/* Halvings of a step in which another pair crosses the axis: to tell which pair, and to part several. */
enum { LEAST_HALVINGS = 3, MOST_HALVINGS = 9 };

static double lyapunov_coefficient(const Path *path, const BranchPoint *point, void *context) {
    (void)context;
    const Block *mark = job_mark(path->job);
    const double omega = cimag(point->root);
    const NormalForm form = normal_form(path_field(path), omega);
    job_release(path->job, mark);
    return form.degeneracy && isfinite(creal(form.c1)) ? 0 : creal(form.c1) / omega;
}

/* The roots beside the critical pair. */
typedef struct {
    int unstable;
    Complex nearest; /* the unstable pair that is nearest to the axis, or 0 */
    bool multiple;   /* the critical pair itself is */
} OtherRoots;

static OtherRoots other_roots(const Path *path, const BranchPoint *point) {
    const Block *start = job_mark(path->job);
    const double omega = cimag(point->root);
    equilibrium_visit(path, point->position);
    const Spectrum spectrum = spectrum_near_axis(path_field(path));
    OtherRoots others = {0, 0, false};
    int critical = 0;
    for (const Complex *root = spectrum.roots; root < spectrum.roots + spectrum.count; root++) {
        critical += cabs(*root - point->root) < ON_AXIS * omega;
        if (creal(*root) <= ON_AXIS * omega || cabs(*root - point->root) < SAME_FREQUENCY * omega)
            continue;
        others.unstable += cimag(*root) > 0 ? 2 : 1;
        others.nearest = cimag(*root) > 0 ? *root : others.nearest;
    }
    others.multiple = critical > 1;
    job_release(path->job, start);
    return others;
}

typedef struct {
    double distance; /* from the last plain point */
    BranchPoint point;
    tauscan_curve_point described;
    double other_omega; /* at a Hopf-Hopf point */
} Marked;

static Marked describe(const Path *path, const BranchPoint *point, tauscan_mark mark) {
    const double *parameters = point->position + path->size;
    const OtherRoots others = other_roots(path, point);
    const bool has_l1 = mark != TAUSCAN_MARK_ZERO_HOPF && !others.multiple;
    return (Marked){.point = *point,
                    .described = {parameters[ALONG], parameters[VALUE], cimag(point->root),
                                  has_l1 ? lyapunov_coefficient(path, point, NULL) : NAN, others.unstable, mark}};
}

typedef struct {
    const Path *path;
    const BranchPoint *from;
    Marked *marks;
    int count;
} Marks;

static void add_mark(Marks *marks, Marked marked) {
    marked.distance = path_span(marks->path, marks->from, &marked.point);
    *APPEND(marks->path->job, marks->marks, marks->count) = marked;
}

static void find_sign_changes(Marks *marks, const Marked *a, const Marked *b) {
    const Path *path = marks->path;
    for (tauscan_mark mark = TAUSCAN_MARK_BAUTIN; mark <= TAUSCAN_MARK_EXTREME; mark++) {
        const int parameter = mark == TAUSCAN_MARK_TURN ? ALONG : VALUE;
        int index = path->size + parameter;
        const bool bautin = mark == TAUSCAN_MARK_BAUTIN;
        const double before = bautin ? a->described.l1 : a->point.tangent[index],
                     after = bautin ? b->described.l1 : b->point.tangent[index];
        const double noise = bautin ? 0 : STILL_TANGENT * (path->ranges[parameter].high - path->ranges[parameter].low);
        BranchPoint found;
        if (!(before * after < 0) || fabs(before - after) < noise ||
            !path_locate(path, &a->point, &b->point, bautin ? lyapunov_coefficient : path_heading, &index, &found))
            continue;
        const Marked marked = describe(path, &found, mark);
        if (!bautin || fabs(marked.described.l1) < ZERO_NOT_POLE * fabs(before - after))
            add_mark(marks, marked);
    }
}

static double other_growth_rate(const Path *path, const BranchPoint *point, void *root) {
    (void)point;
    return root_polish(path_field(path), root) ? creal(*(Complex *)root) : NAN;
}

static void find_hopf_hopf(Marks *marks, const BranchPoint *a, const BranchPoint *b, const int *unstable,
                           int halvings) {
    const Path *path = marks->path;
    const int change = abs(unstable[1] - unstable[0]);
    BranchPoint found;
    if (change < 2)
        return;
    if (halvings < (change > 2 ? MOST_HALVINGS : LEAST_HALVINGS) && path_between(path, a, b, 0.5, &found)) {
        const int counts[] = {unstable[0], other_roots(path, &found).unstable, unstable[1]};
        find_hopf_hopf(marks, a, &found, counts, halvings + 1);
        find_hopf_hopf(marks, &found, b, counts + 1, halvings + 1);
        return;
    }
    Complex root = other_roots(path, unstable[0] > unstable[1] ? a : b).nearest;
    if (root == 0 || !path_locate(path, a, b, other_growth_rate, &root, &found) ||
        !(fabs(creal(root)) < 2 * ON_AXIS * cimag(found.root)) ||
        cabs(root - found.root) < SAME_FREQUENCY * cimag(found.root))
        return;
    Marked marked = describe(path, &found, TAUSCAN_MARK_HOPF_HOPF);
    marked.other_omega = fabs(cimag(root));
    add_mark(marks, marked);
}

static void make_quintic(Job *job, void *context) {
    Atlas *atlas = context;
    const Field *cubic = path_field(atlas->path);
    atlas->quintic = field_new(job, cubic->system, HIGHEST_DERIVATIVE);
    atlas->quintic->conservation = cubic->conservation;
}

static void add_special(Atlas *atlas, const Marked *marked, size_t index) {
    const Path *path = atlas->path;
    tauscan_special_point special = special_point_blank(atlas->count, index);
    const double *position = marked->point.position;
    if (marked->described.mark == TAUSCAN_MARK_HOPF_HOPF) {
        equilibrium_visit(path, position);
        if (!isnan(marked->described.l1))
            hopf_hopf_coefficients(path_field(path), marked->described.omega, marked->other_omega, &special);
    } else if (marked->described.mark != TAUSCAN_MARK_BAUTIN) {
        return;
    } else if (!atlas->quintic && job_try(path->job, make_quintic, atlas) != TAUSCAN_OK) {
        job_note(path->job, "there is no l2, since %s", path->job->error.message);
    } else if (field_move(atlas->quintic, position, position + path->size) && field_differentiate(atlas->quintic)) {
        special.l2 = second_lyapunov_coefficient(atlas->quintic, marked->described.omega);
    }
    *APPEND(path->job, atlas->specials, atlas->special_count) = special;
}

/* Near such a point the parameters are smooth functions of omega squared, so they are extrapolated in that, from the
 * end and from two points at about twice and three times its frequency. `inward` is the step into the branch. */
static bool find_bogdanov_takens(const Path *path, const Branch *branch, int inward, tauscan_curve_point *found) {
    const BranchPoint *end = &branch->points[inward > 0 ? 0 : branch->count - 1], *nodes[3] = {end};
    double greatest = 0;
    int count = 1;
    for (int i = 0; i < branch->count; i++) {
        const BranchPoint *point = end + (ptrdiff_t)inward * i;
        greatest = fmax(greatest, cimag(point->root));
        if (count < 3 && cimag(point->root) > (count + 1) * cimag(end->root))
            nodes[count++] = point;
    }
    if (count < 3 || cimag(end->root) > FADING * greatest)
        return false;
    double squares[3], place[2], way = 0, doubt = 0;
    for (int i = 0; i < 3; i++)
        squares[i] = pow(cimag(nodes[i]->root), 2);
    for (int parameter = 0; parameter < 2; parameter++) {
        const int index = path->size + parameter;
        const tauscan_range *range = &path->ranges[parameter];
        const double width = range->high - range->low;
        const double first = (nodes[1]->position[index] - end->position[index]) / (squares[1] - squares[0]);
        const double second = (nodes[2]->position[index] - nodes[1]->position[index]) / (squares[2] - squares[1]);
        const double bend = (second - first) / (squares[2] - squares[0]) * squares[0] * squares[1];
        place[parameter] = end->position[index] - first * squares[0] + bend;
        way += fabs(first * squares[0]) / width;
        doubt += fabs(bend) / width;
        if (place[parameter] < range->low - ROUNDING * width || place[parameter] > range->high + ROUNDING * width)
            return false;
    }
    *found = (tauscan_curve_point){
        place[ALONG], place[VALUE], 0, NAN, other_roots(path, end).unstable, TAUSCAN_MARK_BOGDANOV_TAKENS};
    return doubt < AGREEMENT * way + ROUNDING;
}

void atlas_add_curve(Atlas *atlas, const Branch *branch) {
    const Path *path = atlas->path;
    Job *job = path->job;
    tauscan_curve_point *points = NULL, end;
    size_t count = 0;
    if (find_bogdanov_takens(path, branch, 1, &end))
        *APPEND(job, points, count) = end;
    Marked last = {0};
    for (int i = 0; i < branch->count; i++) {
        const BranchPoint *point = &branch->points[i];
        const Marked here = describe(path, point, point->fold ? TAUSCAN_MARK_ZERO_HOPF : TAUSCAN_MARK_NONE);
        Marks marks = {path, &last.point, job_grow(job, NULL, 0, sizeof(Marked)), 0};
        if (i > 0) {
            find_sign_changes(&marks, &last, &here);
            find_hopf_hopf(&marks, &last.point, point, (int[]){last.described.unstable, here.described.unstable}, 0);
        }
        qsort(marks.marks, (size_t)marks.count, sizeof(Marked), by_leading_double);
        for (int j = 0; j < marks.count; j++) {
            add_special(atlas, &marks.marks[j], count);
            *APPEND(job, points, count) = marks.marks[j].described;
        }
        *APPEND(job, points, count) = here.described;
        last = here;
        job_progress(job, 0);
    }
    if (find_bogdanov_takens(path, branch, -1, &end))
        *APPEND(job, points, count) = end;
    *APPEND(job, atlas->curves, atlas->count) = (tauscan_curve){KEEP_COPY(job, points, count), count};
}
