/* The ring buffer: the latest samples of the delayed variables, laid out [sample][variable][trajectory].
 * `back` counts samples from the newest one. Its length is a multiple of SAMPLES, so the samples of
 * one step never wrap. */

enum { RING_ROW = DELAYED * RING_STRIDE };

typedef struct {
    real *data; /* of the first vector; the others follow it within each row */
    int samples, cursor;
} Ring;

INLINE int ring_position(const Ring *ring, int back) {
    const int position = ring->cursor - 1 - back;
    return position < 0 ? position + ring->samples : position;
}

INLINE real *ring_entry(const Ring *ring, int position, int slot, int vector) {
    return ring->data + (long)position * RING_ROW + (slot * RING_STRIDE + vector);
}

/* A stretch of samples to read, as far back as each lane's own offset says. */
typedef struct {
    int slot, vector;
    int older; /* the first lies so many samples before the offset */
    int count;
    int is_step; /* they are those of one step */
} Stretch;

INLINE whole ring_rows(const Ring *ring, whole back) {
    const whole position = splat_whole(ring->cursor - 1) - back;
    return pick_whole(position < 0, position + ring->samples, position) * (integer)RING_ROW;
}

/* A gather costs as much as several loads. So where the lanes have few offsets, whole vectors are read for each; and
 * always for the samples of one step, which need only one position. */
INLINE void ring_read(const Ring *ring, whole offset, const Offsets *offsets, Stretch stretch, real *samples) {
    enum { FEW_OFFSETS = 4 };
    if (LANES == 1 || (!stretch.is_step && offsets->count > FEW_OFFSETS)) {
        EACH (sample, stretch.count) {
            const int within = stretch.is_step ? sample : 0;
            samples[sample] = gather(ring_entry(ring, within, stretch.slot, stretch.vector),
                                     ring_rows(ring, offset + (integer)(stretch.older - sample + within)));
        }
        return;
    }
    EACH (sample, stretch.count)
        samples[sample] = ZEROS;
    REPEAT (index, offsets->count) {
        const int back = offsets->distinct[index] + stretch.older, first = ring_position(ring, back);
        const mask lanes = offset == splat_whole(offsets->distinct[index]);
        EACH (sample, stretch.count) {
            const int position = stretch.is_step ? first + sample : ring_position(ring, back - sample);
            samples[sample] = pick(lanes, *ring_entry(ring, position, stretch.slot, stretch.vector), samples[sample]);
        }
    }
}

INLINE void ring_advance(Ring *ring) {
    ring->cursor += SAMPLES;
    if (ring->cursor == ring->samples)
        ring->cursor = 0;
}
