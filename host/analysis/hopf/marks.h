/* A Hopf curve as it is reported, with its special points. */
#ifndef TAUSCAN_MARKS_H
#define TAUSCAN_MARKS_H

#include "analysis/equilibria/branch.h"

enum { VALUE, ALONG }; /* the parameters */

typedef struct {
    const Path *path;
    Field *quintic; /* of the fifth order; made for the first Bautin point */
    tauscan_curve *curves;
    size_t count;
    tauscan_special_point *specials;
    size_t special_count;
} Atlas;

void atlas_add_curve(Atlas *atlas, const Branch *branch);

#endif
