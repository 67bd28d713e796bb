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

/* For lanes that differ in how far they look back. */
INLINE whole ring_rows(const Ring *ring, whole back) {
    const whole position = splat_whole(ring->cursor - 1) - back;
    return pick_whole(position < 0, position + ring->samples, position) * (integer)RING_ROW;
}

INLINE real ring_gather(const Ring *ring, whole back, int slot, int vector) {
    return gather(ring_entry(ring, 0, slot, vector), ring_rows(ring, back));
}

INLINE void ring_advance(Ring *ring) {
    ring->cursor += SAMPLES;
    if (ring->cursor == ring->samples)
        ring->cursor = 0;
}
