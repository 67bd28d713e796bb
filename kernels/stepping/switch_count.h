/* Switches that depend on the state. None can be foreseen, and two may follow each other so closely that no node of a
 * step lies between them, as in (x > a)*(x < b) or mod(phase, 2*pi) < w. But each has a gap that passes zero as it
 * switches, and the gaps at the nodes show how often that may have happened. */

/* Of the terms within a gap: one that stays below this is only their rounding. */
#define ROUNDING_OF_TERMS (256 * EPSILON)
/* Of its largest second difference: how far a gap may dip between two nodes. A parabola dips by an eighth. */
#define DIP_BETWEEN_NODES 0.5
/* Of its size: a gap that is this far from where its nodes say is not resolved by them. */
#define SURPRISING_GAP 0.02

/* 0 or 1; or more, if it may be more. `gap` is by checked node. One that `wraps` counts twice, since others jump with
 * it. */
INLINE real passages_of_gap(const real *gap, real terms, int wraps) {
    real value[SAMPLES + 1];
    const real nearest_whole = wraps ? real_floor(gap[SAMPLES / 2] + (scalar)0.5) : ZEROS;
    EACH (node, SAMPLES + 1)
        value[node] = gap[node] - nearest_whole;
    real passages = ZEROS, least = real_abs(value[0]), most = least, slowest = splat(BEYOND_ANY), bend = ZEROS;
    EACH (node, SAMPLES) {
        const real rise = value[node + 1] - value[node];
        passages += truth((value[node] < 0) ^ (value[node + 1] < 0));
        least = lesser(real_abs(value[node + 1]), least);
        most = greater(real_abs(value[node + 1]), most);
        slowest = lesser(real_abs(rise), slowest);
        if (node > 0)
            bend = greater(real_abs(rise - (value[node] - value[node - 1])), bend);
    }
    const real rounding = (scalar)ROUNDING_OF_TERMS * terms;
    const mask may_turn_back = (least < (scalar)DIP_BETWEEN_NODES * bend) & (slowest < bend);
    const mask doubtful = may_turn_back | (surprise_off_nodes(gap) > (scalar)SURPRISING_GAP * most + rounding) |
                          (wraps ? (passages > 0) | (most >= 1) : NO_LANES);
    return pick(most > rounding, pick(doubtful, splat(2), passages), ZEROS);
}

typedef struct {
    real all, of_jumps;
} Passages;

/* `gaps` holds, for each checked node, what the model gives: the gap and the size of the terms of each switch. */
INLINE Passages count_passages(const real *gaps, const int *kind, int switches) {
    Passages passages = {ZEROS, ZEROS};
    EACH_SELDOM (index, switches) {
        real gap[CHECKED_NODES];
        EACH (node, CHECKED_NODES)
            gap[node] = gaps[2 * (node * switches + index)];
        const real own = passages_of_gap(gap, gaps[2 * index + 1], kind[index] == SWITCH_AT_WRAP);
        passages.all += own;
        passages.of_jumps += kind[index] == SWITCH_AT_JUMP ? own : ZEROS;
    }
    return passages;
}
