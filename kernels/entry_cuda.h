/* The GPU's entry points, which host/backend/cuda/slice.c launches. A slot is a trajectory's place in
 * the order of work. Each kernel takes the list of slots that it is to work on, one for each thread. */

#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK_THREADS, RESIDENT_BLOCKS)

extern "C" {
__device__ long long tauscan_state_bytes = sizeof(State);
}

INLINE int my_slot(const Launch *launch) {
    const int thread = (int)(blockIdx.x * blockDim.x + threadIdx.x);
    return thread < launch->threads ? launch->slots[thread] : -1;
}

INLINE State *state_of(const Launch *launch, int slot) {
    return (State *)launch->states + slot;
}

/* The first element of a slot in an array of [warp][row][lane of the warp]. */
INLINE real *column_of(real *array, int slot, long long rows) {
    return array + (slot / WARP) * rows * WARP + slot % WARP;
}

INLINE real *ring_of(const Run *run, const Launch *launch, int slot) {
    return column_of((real *)launch->rings, slot, (long long)run->ring_samples * DELAYED);
}

INLINE real *dense_of(const Run *run, const Launch *launch, int slot) {
    return column_of((real *)launch->dense_histories, slot, (long long)run->dense_segments * SEGMENT_SIZE);
}

/* The host has zeroed the states. */
KERNEL tauscan_begin(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot < 0)
        return;
    plan_lane(state_of(&launch, slot), &run, 0, launch.items[slot], 1);
    begin_state(state_of(&launch, slot), &run);
}

#if FREE_STEPS
KERNEL tauscan_advance_freely(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot >= 0)
        launch.busy[slot] = advance_freely(state_of(&launch, slot), &run, dense_of(&run, &launch, slot), launch.budget);
}
#endif

#if !ADAPTIVE
KERNEL tauscan_hand_over(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot >= 0)
        fill_ring(state_of(&launch, slot), &run, ring_of(&run, &launch, slot), 0, dense_of(&run, &launch, slot));
}

extern __shared__ real near_rings[];

/* A thread touches only its own column of a ring in shared memory, so it needs no barrier. */
KERNEL tauscan_advance_on_grid(const Run run, const Launch launch) {
    const int slot = my_slot(&launch), rows = launch.shared ? run.ring_samples * DELAYED : 0;
    if (slot < 0)
        return;
    real *home = ring_of(&run, &launch, slot),
         *ring = launch.shared ? column_of(near_rings, (int)threadIdx.x, rows) : home;
    REPEAT (row, rows)
        ring[row * WARP] = home[row * WARP];
    launch.busy[slot] = advance_on_grid(state_of(&launch, slot), &run, ring, launch.budget);
    REPEAT (row, rows)
        home[row * WARP] = ring[row * WARP];
}
#endif

KERNEL tauscan_finish(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot >= 0)
        finish_lane(state_of(&launch, slot), &run, 0);
}
