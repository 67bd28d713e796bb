/* Pseudo-arclength continuation of equilibria in one parameter, or of Hopf points in two.
 *
 * A position is the state followed by every varied parameter of the field. */
#ifndef TAUSCAN_CONTINUATION_H
#define TAUSCAN_CONTINUATION_H

#include "analysis/field.h"

typedef struct {
    Field *field;
    const tauscan_range *ranges; /* of each varied parameter */
    int moving;                  /* the parameter that moves, or NONE for a Hopf curve, where both do */
    const double *scales;        /* of the variables */
    bool stop_at_fold;
} Path;

typedef struct {
    double *position, *tangent;
    Complex root; /* on a Hopf curve, the critical one */
    bool fold;
} BranchPoint;

typedef struct {
    BranchPoint *points;
    int count;
    tauscan_branch_end ends[2];
    bool closed;
} Branch;

/* Follows the path both ways from a point on it. The branch runs the way in which the last parameter
 * that moves increases at that point. It is empty if the path is singular there. */
Branch path_follow(const Path *path, const double *position, Complex root);
/* The point a share of the way between two neighbours. The field is left linearised there. */
bool path_between(const Path *path, const BranchPoint *a, const BranchPoint *b, double share, BranchPoint *out);
/* The length of the way between two neighbours, in units of `from`'s tangent. */
double path_span(const Path *path, const BranchPoint *from, const BranchPoint *to);

typedef double (*Indicator)(const Path *path, const BranchPoint *point, void *context);
/* Where an indicator, which is called with the field linearised, changes sign between two neighbours. */
bool path_locate(const Path *path, const BranchPoint *a, const BranchPoint *b, Indicator indicator, void *context,
                 BranchPoint *out);
/* An Indicator: the component of the tangent whose index `context` points to. */
double path_heading(const Path *path, const BranchPoint *point, void *context);

#endif
