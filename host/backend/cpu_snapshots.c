#include "backend/cpu_snapshots.h"

/* A snapshot's room doubles from the first of these to the second, and then becomes all that the batch allows. */
enum { FEWEST_SEGMENTS = 8, MOST_DOUBLED_SEGMENTS = 128 };

SnapshotShelf shelf_new(Job *job, const Control *control, int seats) {
    const size_t snapshots = 2 * (size_t)seats;
    long long outgrown = 0;
    for (long long segments = FEWEST_SEGMENTS; segments <= MOST_DOUBLED_SEGMENTS; segments *= 2)
        outgrown += snapshot_size(&control->sizes, segments);
    const long long each = outgrown + snapshot_size(&control->sizes, (long long)control->room);
    return (SnapshotShelf){control, NEW(job, double, snapshots *(size_t)each), NEW(job, long long, snapshots),
                           NEW(job, long long, snapshots), 0};
}

void shelf_make_room(SnapshotShelf *shelf, int seat, const double *plan) {
    const Dimensions *sizes = &shelf->control->sizes;
    const size_t snapshot = 2 * (size_t)seat + (plan[PLAN_SNAPSHOT] == 0);
    const double needed = room_of_leg(sizes, plan);
    long long segments = shelf->segments[snapshot];
    if (segments > 0 && (double)segments >= needed)
        return;
    segments = FEWEST_SEGMENTS;
    while ((double)segments < needed && segments < MOST_DOUBLED_SEGMENTS)
        segments *= 2;
    if ((double)segments < needed)
        segments = (long long)shelf->control->room;
    shelf->segments[snapshot] = segments;
    shelf->places[snapshot] = shelf->taken;
    shelf->taken += snapshot_size(sizes, segments);
}
