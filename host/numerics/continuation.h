/* Pseudo-arclength continuation of any residual (Keller, in Applications of Bifurcation Theory, 1977).
 *
 * A position is `size` unknowns followed by the parameters. Either one parameter moves, and the problem
 * has `size` equations; or all of them move, and it has one more for each parameter after the first. */
#ifndef TAUSCAN_CONTINUATION_H
#define TAUSCAN_CONTINUATION_H

#include "numerics/linear.h"

enum { ALL_PARAMETERS = -1 };

typedef struct {
    double *position, *tangent;
    Complex root; /* an eigenvalue that the problem tracks along the branch, or 0 */
    bool fold;
    bool branching; /* another branch crosses here */
    bool turning;   /* and this one turns back, as the prongs of a pitchfork do */
} BranchPoint;

static inline bool branch_turns_back(const BranchPoint *point) {
    return point->fold || point->turning;
}

typedef struct Path Path;
typedef double (*Indicator)(const Path *path, const BranchPoint *point, void *context);

/* Only `evaluate` and `longest_step` are needed. */
typedef struct {
    /* Sets the residuals, and their derivatives in the first rows of a square matrix of `dimension`. It may
     * correct point->root, and allocate scratch memory. Returns false where the problem is not defined. */
    bool (*evaluate)(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian);
    /* Readies the problem for an Indicator at a position, as `evaluate` does at its own. */
    void (*visit)(const Path *path, const double *position);
    /* A branch ends at the boundary of the positions for which this holds. */
    bool (*is_allowed)(const Path *path, const double *position);
    /* Changes sign at a fold. Without one, a fold is where the moving parameter turns back. */
    Indicator fold_indicator;
    /* The sign of the determinant of the derivative by the unknowns. With it, branch points are found. */
    Indicator orientation;
    double longest_step; /* as a share of a range */
} Problem;

struct Path {
    Job *job;
    const Problem *problem;
    void *context; /* the problem's */
    int size, parameter_count;
    const tauscan_range *ranges; /* of each parameter */
    int moving;                  /* a parameter, or ALL_PARAMETERS */
    const double *scales;        /* of the unknowns */
    bool crosses_over;           /* where it turns back at a branch point, it goes on along the other branch */
};

typedef struct {
    BranchPoint *points;
    int count;
    tauscan_branch_end ends[2];
    bool closed;
    const double *origin; /* the position of the point that it was followed from */
} Branch;

/* Follows the path both ways from a point on it. The branch runs the way in which the last parameter
 * that moves increases at that point. It is empty if the path is singular there. */
Branch path_follow(const Path *path, const double *position, Complex root);
/* The point a share of the way between two neighbours. The problem was last evaluated there. */
bool path_between(const Path *path, const BranchPoint *a, const BranchPoint *b, double share, BranchPoint *out);
/* The length of the way between two neighbours, in units of `from`'s tangent. */
double path_span(const Path *path, const BranchPoint *from, const BranchPoint *to);
/* Where an indicator changes sign between two neighbours. */
bool path_locate(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator, void *context,
                 BranchPoint *out);
/* The same by bisection, for a place at which the problem may be singular: as near as it can be solved. */
BranchPoint path_bisect(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator,
                        void *context);
/* A point of the other branch through a branch point, on one `side` of it (1 or -1), heading away. */
bool path_leave(const Path *path, const BranchPoint *point, int side, BranchPoint *out);
bool path_contains(const Path *path, const Branch *branch, const double *position);
/* An Indicator: the component of the tangent whose index `context` points to. */
double path_heading(const Path *path, const BranchPoint *point, void *context);
/* Whether a tracked eigenvalue is still the one that it was, and has not jumped to another. */
bool path_root_is_same(Complex before, Complex after);

/* For the files of the continuation. Lengths are in a metric in which each range has length 1. */
static inline int path_dimension(const Path *path) {
    return path->size + path->parameter_count;
}
double path_unit(const Path *path, const double *position, int index);
double path_product(const Path *path, const double *position, const double *a, const double *b);
double *path_normal(const Path *path, const double *position, const double *direction);
double *path_chord(const Path *path, const BranchPoint *from, const BranchPoint *to);
bool path_moves(const Path *path, int index);
BranchPoint branch_point_new(const Path *path);
/* Newton's method within the plane across `normal`, and then the tangent, on the side of `normal`. */
bool path_correct(const Path *path, BranchPoint *point, const double *normal);

#endif
