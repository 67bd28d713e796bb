/* The snapshots of a pool's seats. Any may come to need all the room of its batch, and most need a few segments.
 * So each takes its place only as it grows: the small ones lie close together, and the rest is never touched. */
#ifndef TAUSCAN_CPU_SNAPSHOTS_H
#define TAUSCAN_CPU_SNAPSHOTS_H

#include "base/job.h"
#include "control/record.h"

typedef struct {
    const Control *control;
    double *numbers;
    long long *places, *segments; /* by snapshot: where it is, and how many it has room for */
    long long taken;
} SnapshotShelf;

SnapshotShelf shelf_new(Job *job, const Control *control, int seats);
/* For the snapshot that a seat's leg is about to leave. */
void shelf_make_room(SnapshotShelf *shelf, int seat, const double *plan);

#endif
