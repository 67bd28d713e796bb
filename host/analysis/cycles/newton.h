/* Newton's method for a periodic orbit, on the mesh that it has. */
#ifndef TAUSCAN_NEWTON_H
#define TAUSCAN_NEWTON_H

#include "analysis/cycles/linearise.h"

typedef enum {
    GUESS_CLOSE, /* give up soon, since a shorter step costs less */
    GUESS_ROUGH,
    GUESS_POOR /* take short steps */
} Guess;

static inline int flow_freedom(const Flow *flow) {
    return flow->moving == ALL_PARAMETERS ? flow->parameter_count : 1;
}

/* Corrects an orbit at right angles to `tangents`, one for each parameter that moves, on its mesh. Those then become
 * tangents of the family of orbits, of length 1: each leans the way that it did, and is at right angles to what the
 * other was. `linear` is of the orbit that is found. */
bool orbit_correct(const Flow *flow, Orbit *orbit, Orbit *tangents, Guess guess, Linearisation *linear);

#endif
