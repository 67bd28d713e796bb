/* Where a Jacobian is not zero, and how to get it from few directional derivatives: inputs that share no row have one
 * colour, and are moved together (Curtis, Powell and Reid, J. Inst. Math. Appl. 13, 1974). */
#ifndef TAUSCAN_SPARSITY_H
#define TAUSCAN_SPARSITY_H

#include "model/graph.h"

typedef struct {
    int *starts; /* by input, and one more for the end */
    int *rows;   /* by entry, rising within each input */
    int *colour; /* by input */
    int colours;
} Sparsity;

/* `changes` are linear in the leaves OP_DIRECTION from 0 up to `inputs`. */
Sparsity sparsity_of(Job *job, const Graph *graph, const Id *changes, int rows, int inputs);
/* NONE if it is always zero. */
int sparsity_entry(const Sparsity *sparsity, int row, int input);

#endif
