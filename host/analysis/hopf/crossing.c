/* Between two samples, every root that could reach the axis must be shown either to move steadily or
 * to stay clear of it; otherwise the stretch is halved. That finds a pair which enters and leaves
 * between samples, where counting unstable roots would not. */
#include "analysis/hopf/crossing.h"

#include <math.h>
#include <stdlib.h>

#define WITHIN_REACH 3   /* a root is followed if the axis is within this many times its predicted move */
#define STEADY_MISS 0.25 /* of its move across the axis: what the prediction may miss by */
#define NEUTRAL_DRIFT 1e-11
/* Two crossings are at one place within this share of the range, and one pair within this relative frequency. */
#define SAME_PLACE 1e-11
#define SAME_FREQUENCY 1e-7
/* Of a step. The root that is zero there grows as the distance from a fold, and as its square from a pitchfork. */
#define SHORT_OF_FOLD 1e-4
#define SHORT_OF_PITCHFORK 0.1

enum { DEEPEST_FOR_DOUBT = 22, DEEPEST = 36 /* halvings: the latter reaches SAME_PLACE */, MOST_SAMPLES = 20000 };

typedef struct {
    const Path *path;
    StabilityScan scan;
    int samples_taken;
    double progress;
} Search;

static Sample take_sample(Search *search, BranchPoint point) {
    Field *field = path_field(search->path);
    if (++search->samples_taken > MOST_SAMPLES)
        job_fail(field->job, TAUSCAN_OVER_LIMIT, "the roots cross the axis too often to be followed; narrow the range");
    job_progress(field->job, search->progress);
    equilibrium_linearise(field, point.position, point.position + field->size);
    Sample sample = {point, spectrum_near_axis(field), NULL};
    sample.drifts = NEW(field->job, Complex, sample.spectrum.count);
    const Block *mark = job_mark(field->job);
    for (int i = 0; i < sample.spectrum.count; i++)
        if (cimag(sample.spectrum.roots[i]) > 0) {
            const Mode mode = mode_at(field, sample.spectrum.roots[i]);
            sample.drifts[i] = mode_drift(field, &mode, point.tangent);
        }
    job_release(field->job, mark);
    return sample;
}

typedef struct {
    Complex from, to;
    bool doubtful, crosses;
} Passage;

static Passage trace_root(const Sample *here, int index, const Sample *there, double span) {
    const Complex root = here->spectrum.roots[index], move = here->drifts[index] * span;
    Passage passage = {root, root, false, false};
    if (cimag(root) == 0 || fabs(creal(root)) > WITHIN_REACH * cabs(move))
        return passage;
    double miss = INFINITY;
    for (int i = 0; i < there->spectrum.count; i++)
        if (cabs(there->spectrum.roots[i] - root - move) < miss) {
            miss = cabs(there->spectrum.roots[i] - root - move);
            passage.to = there->spectrum.roots[i];
        }
    const double before = creal(root), after = creal(passage.to);
    const double miss_across = fabs(after - before - creal(move)) + miss * miss / (cabs(move) + 1e-300);
    passage.crosses = (before > 0) != (after > 0) && cimag(passage.to) > 0;
    const bool steady = miss_across < STEADY_MISS * fabs(after - before);
    const bool clear = !passage.crosses && miss_across < fmin(fabs(before), fabs(after));
    const bool neutral = before == 0 && after == 0 && fabs(creal(move)) < NEUTRAL_DRIFT * cabs(root);
    passage.doubtful = !(steady || clear || neutral);
    return passage;
}

typedef struct {
    const BranchPoint *a, *b;
    Passage passage;
    Complex root;
} Tracker;

static double growth_rate(const Path *path, const BranchPoint *point, void *context) {
    Tracker *tracker = context;
    const double share = path_span(path, tracker->a, point) / path_span(path, tracker->a, tracker->b);
    tracker->root = tracker->passage.from + share * (tracker->passage.to - tracker->passage.from);
    return root_polish(path_field(path), &tracker->root) ? creal(tracker->root) : NAN;
}

typedef struct {
    int index;
    double heading;
} Ordering;

static int along_the_branch(const void *a, const void *b, void *context) {
    const Ordering *order = context;
    const double gap = order->heading * (((const Crossing *)a)->point.position[order->index] -
                                         ((const Crossing *)b)->point.position[order->index]);
    return (gap > 0) - (gap < 0);
}

static void add_real_crossing(Search *search, BranchPoint point, int before, int after) {
    StabilityScan *scan = &search->scan;
    *APPEND(search->path->job, scan->crossings, scan->count) =
        (Crossing){point, 0, false, before, after, scan->sample_count - 1};
}

/* Locates the crossings of one stretch, and counts the unstable roots through them. */
static void record_crossings(Search *search, const Sample *a, const Sample *b, const Passage *passages, int count) {
    const Path *path = search->path;
    Job *job = path->job;
    StabilityScan *scan = &search->scan;
    const int index = path->size + path->moving;
    int unstable = a->spectrum.unstable;
    Crossing *found = NEW(job, Crossing, count);
    for (int i = 0; i < count; i++) {
        Tracker tracker = {&a->point, &b->point, passages[i], 0};
        if (!path_locate(path, &a->point, &b->point, growth_rate, &tracker, &found[i].point))
            job_fail(job, TAUSCAN_NO_SOLUTION,
                     "a pair of roots crosses the axis near %s = %g, but could not be followed there",
                     path->ranges[path->moving].name, a->point.position[index]);
        found[i].omega = cimag(tracker.root);
        found[i].after = creal(passages[i].to) > 0 ? 2 : -2;
    }
    qsort_r(found, (size_t)count, sizeof *found, along_the_branch, &(Ordering){index, a->point.tangent[index]});
    const double width = path->ranges[path->moving].high - path->ranges[path->moving].low;
    for (int i = 0; i < count; i++) {
        Crossing crossing = found[i];
        crossing.sample = scan->sample_count - 1;
        crossing.before = unstable;
        crossing.after = unstable += found[i].after;
        Crossing *last = scan->count > 0 ? &scan->crossings[scan->count - 1] : NULL;
        if (last && fabs(last->point.position[index] - crossing.point.position[index]) < SAME_PLACE * width) {
            last->multiple = crossing.multiple = true;
            last->after = unstable;
            if (fabs(last->omega - crossing.omega) < SAME_FREQUENCY * crossing.omega)
                continue;
        }
        *APPEND(job, scan->crossings, scan->count) = crossing;
    }
    if (unstable != b->spectrum.unstable)
        add_real_crossing(search, b->point, unstable, b->spectrum.unstable);
}

static void search_stretch(Search *search, const Sample *a, const Sample *b, int depth) {
    const Path *path = search->path;
    const double forward = path_span(path, &a->point, &b->point), back = path_span(path, &b->point, &a->point);
    Passage *crossing = NEW(path->job, Passage, a->spectrum.count);
    int count = 0, unstable = a->spectrum.unstable;
    bool doubtful = false;
    for (int i = 0; i < a->spectrum.count; i++) {
        const Passage passage = trace_root(a, i, b, forward);
        doubtful |= passage.doubtful;
        /* A defective root moves infinitely fast, so it is matched with any other, however short the stretch. */
        const bool mismatched =
            passage.doubtful && depth >= DEEPEST_FOR_DOUBT && a->spectrum.unstable == b->spectrum.unstable;
        if (passage.crosses && !mismatched) {
            crossing[count++] = passage;
            unstable += creal(passage.to) > 0 ? 2 : -2;
        }
    }
    for (int i = 0; i < b->spectrum.count; i++)
        doubtful |= trace_root(b, i, a, back).doubtful;
    BranchPoint middle;
    if (((doubtful && depth < DEEPEST_FOR_DOUBT) || (unstable != b->spectrum.unstable && depth < DEEPEST)) &&
        path_between(path, &a->point, &b->point, 0.5, &middle)) {
        const Sample sample = take_sample(search, middle);
        search_stretch(search, a, &sample, depth + 1);
        search_stretch(search, &sample, b, depth + 1);
    } else {
        record_crossings(search, a, b, crossing, count);
    }
}

/* Searches the stretch from the last sample to this point, unless the branch has a `turn` between them. */
static void add_sample(Search *search, BranchPoint point, const BranchPoint *turn) {
    StabilityScan *scan = &search->scan;
    const Sample sample = take_sample(search, point);
    if (scan->sample_count > 0) {
        const Sample *last = &scan->samples[scan->sample_count - 1];
        if (turn)
            add_real_crossing(search, *turn, last->spectrum.unstable, sample.spectrum.unstable);
        else
            search_stretch(search, last, &sample, 0);
    }
    scan->samples[scan->sample_count++] = sample;
}

/* The root at zero of a fold itself would be counted either way, so the samples stop just short of it. */
static bool beside_turn(const Path *path, const BranchPoint *turn, const BranchPoint *neighbour, BranchPoint *out) {
    return !(turn->turning && neighbour->turning) &&
           path_between(path, neighbour, turn, 1 - (turn->fold ? SHORT_OF_FOLD : SHORT_OF_PITCHFORK), out);
}

StabilityScan scan_stability(const Path *path, const Branch *branch) {
    Search search = {.path = path, .scan.samples = NEW(path->job, Sample, 2 * branch->count)};
    search.scan.crossings = job_grow(path->job, NULL, 0, sizeof(Crossing));
    if (branch->count > 0 && !branch->points[branch->count - 1].branching)
        take_sample(&search, branch->points[branch->count - 1]); /* so that a limit is met at once */
    const BranchPoint *turn = NULL;
    for (int i = 0; i < branch->count; i++) {
        const BranchPoint *point = &branch->points[i];
        BranchPoint beside;
        search.progress = (double)i / branch->count;
        if (point->position == branch->origin)
            search.scan.origin = search.scan.sample_count;
        if (!branch_turns_back(point)) {
            if (!point->branching)
                add_sample(&search, *point, turn);
            turn = point->branching ? turn : NULL;
            continue;
        }
        if (i > 0 && beside_turn(path, point, point - 1, &beside))
            add_sample(&search, beside, turn);
        turn = point;
        if (i + 1 < branch->count && beside_turn(path, point, point + 1, &beside)) {
            add_sample(&search, beside, turn);
            turn = NULL;
        }
    }
    return search.scan;
}

Branch follow_chosen(Path *path, const double *parameters, double effort, Choice *choice) {
    enum { OTHER_STARTS = 10 };
    Field *field = path_field(path);
    const tauscan_range *range = &path->ranges[path->moving];
    const int size = field->size, varied = field->system->varied_count;
    const bool any_will_do = field->job->options->near_count > 0;
    double *position = NEW(field->job, double, size + varied), *value = &position[size + path->moving];
    COPY(position + size, parameters, varied);
    Branch fallback = {.ends = {TAUSCAN_END_LOST, TAUSCAN_END_LOST}};
    path->crosses_over = true;
    const double *fallback_scales = NULL;
    /* The wanted equilibrium may exist in a part of the range only. */
    for (int attempt = 0; attempt <= OTHER_STARTS; attempt++) {
        static const double shares[OTHER_STARTS] = {0.51, 0.26, 0.76, 0.13, 0.88, 0.38, 0.63, 0.02, 1, 0};
        *value = attempt == 0 ? fmin(fmax(*value, range->low), range->high)
                              : range->low + shares[attempt - 1] * (range->high - range->low);
        const Choice here = equilibrium_choose(field, position + size, attempt == 0 ? effort : effort / 3);
        const double *state = here.state;
        const bool wanted = state && (any_will_do || equilibrium_placement(field, state) == PLACED_INSIDE);
        if (!state || (!wanted && fallback.count > 0))
            continue;
        COPY(position, state, size);
        if (wanted)
            equilibrium_linearise(field, position, position + size);
        path->scales = equilibrium_scales(field, position + size);
        const Branch branch = path_follow(path, position, 0);
        if (branch.count > 1)
            *choice = here;
        if (branch.count > 1 && wanted)
            return branch;
        if (branch.count > 1) {
            fallback = branch;
            fallback_scales = path->scales;
        }
    }
    path->scales = fallback_scales;
    return fallback;
}
