/* The GPU's entry points, which host/backend/cuda/round.c launches. A slot is a trajectory's place in
 * the order of work. Each kernel takes the list of slots that it is to work on, one for each thread. */

#define KERNEL extern "C" __global__ void __launch_bounds__(BLOCK_THREADS, RESIDENT_BLOCKS)

extern "C" {
__device__ long long tauscan_state_bytes = sizeof(State);
}

INLINE int my_slot(const Launch *launch) {
    const int thread = (int)(blockIdx.x * blockDim.x + threadIdx.x);
    return thread < launch->threads ? launch->slots[thread] : -1;
}

/* The first element of a slot in an array of [warp][row][lane of the warp]. */
INLINE real *column_of(real *array, int slot, long long rows) {
    return array + (slot / WARP) * rows * WARP + slot % WARP;
}

/* Between launches, the states of a warp lie interleaved word by word. A launch works on a copy in local memory,
 * which the hardware interleaves too; so whichever lanes read a field together, they read neighbouring words. A large
 * state stays where it is, since local memory is set aside for every thread that the GPU could hold. */
typedef unsigned long long Word;
enum { STATE_WORDS = sizeof(State) / sizeof(Word), LARGEST_COPIED_STATE = 8192 };
enum { IS_COPIED = sizeof(State) <= LARGEST_COPIED_STATE };

typedef union {
    State state;
    Word words[STATE_WORDS];
} StateCopy;

INLINE Word *words_of(const Launch *launch, int slot) {
    return (Word *)launch->states +
           (IS_COPIED ? (long long)(slot / WARP) * STATE_WORDS * WARP + slot % WARP : (long long)slot * STATE_WORDS);
}

INLINE State *open_state(const Launch *launch, int slot, StateCopy *copy) {
    const Word *home = words_of(launch, slot);
    UNROLL(8)
    for (int word = 0; word < (IS_COPIED ? STATE_WORDS : 0); word++)
        copy->words[word] = home[word * WARP];
    /* Unless its address escapes, the compiler takes the whole state into registers, and spills them. */
    asm volatile("" : : "l"(copy) : "memory");
    return IS_COPIED ? &copy->state : (State *)home;
}

INLINE State *new_state(const Launch *launch, int slot, StateCopy *copy) {
    Word *words = IS_COPIED ? copy->words : words_of(launch, slot);
    UNROLL(8)
    for (int word = 0; word < STATE_WORDS; word++)
        words[word] = 0;
    return IS_COPIED ? &copy->state : (State *)words;
}

INLINE void close_state(const Launch *launch, int slot, const StateCopy *copy) {
    Word *home = words_of(launch, slot);
    UNROLL(8)
    for (int word = 0; word < (IS_COPIED ? STATE_WORDS : 0); word++)
        home[word * WARP] = copy->words[word];
}

INLINE real *ring_of(const Run *run, const Launch *launch, int slot) {
    return column_of((real *)launch->rings, slot, (long long)run->ring_samples * DELAYED);
}

INLINE real *dense_of(const Run *run, const Launch *launch, int slot) {
    return column_of((real *)launch->dense_histories, slot, (long long)run->dense_segments * SEGMENT_SIZE);
}

KERNEL tauscan_begin(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot < 0)
        return;
    StateCopy copy;
    State *state = new_state(&launch, slot, &copy);
    plan_lane(state, &run, 0, launch.items[slot], 1);
    begin_state(state, &run);
    close_state(&launch, slot, &copy);
}

#if FREE_STEPS
KERNEL tauscan_advance_freely(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    if (slot < 0)
        return;
    StateCopy copy;
    launch.busy[slot] =
        advance_freely(open_state(&launch, slot, &copy), &run, dense_of(&run, &launch, slot), launch.budget);
    close_state(&launch, slot, &copy);
}
#endif

#if ON_GRID
/* It changes the ring alone. */
KERNEL tauscan_hand_over(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    StateCopy copy;
    if (slot >= 0)
        fill_ring(open_state(&launch, slot, &copy), &run, ring_of(&run, &launch, slot), 0, 1,
                  dense_of(&run, &launch, slot));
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
    StateCopy copy;
    launch.busy[slot] = advance_on_grid(open_state(&launch, slot, &copy), &run, ring, launch.budget);
    close_state(&launch, slot, &copy);
    REPEAT (row, rows)
        home[row * WARP] = ring[row * WARP];
}
#endif

KERNEL tauscan_finish(const Run run, const Launch launch) {
    const int slot = my_slot(&launch);
    StateCopy copy;
    if (slot >= 0)
        finish_lane(open_state(&launch, slot, &copy), &run, 0);
}
