/* Interval arithmetic in time (Moore, Interval Analysis, 1966). The bounds are expressions of the graph, so a
 * kernel computes them as it does any other. Rounding is not directed. */
#ifndef TAUSCAN_ENCLOSE_H
#define TAUSCAN_ENCLOSE_H

#include "model/graph.h"

typedef struct {
    Id low, high;
} Enclosure;

static inline bool is_of_time_alone(const Node *node) {
    return node->uses & USES_TIME && !(node->uses & (USES_VARIABLES | USES_WIENER | USES_AGE));
}

/* For t between `from` and `to`. By node, for those of the tape that depend on no variable. */
Enclosure *graph_enclose(Graph *graph, Tape tape, Id from, Id to);
/* Of the absolute value. */
Enclosure enclosure_magnitude(Graph *graph, Enclosure a);
/* The numbers of the pieces of a series in which the two ends lie. */
Enclosure enclosure_of_pieces(Graph *graph, int reading, Enclosure place);
/* Of a binary operation that is monotonic in each operand. */
Enclosure enclosure_corners(Graph *graph, Op op, Enclosure a, Enclosure b);

#endif
