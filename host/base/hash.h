/* XXH3, for cache keys and checksums. Chain calls by passing one's result as the next one's seed. */
#ifndef TAUSCAN_HASH_H
#define TAUSCAN_HASH_H

#include <stdint.h>
#include <string.h>
#include <xxhash.h>

static inline uint64_t hash_bytes(uint64_t seed, const void *bytes, size_t size) {
    return XXH3_64bits_withSeed(bytes, size, seed);
}

static inline uint64_t hash_text(uint64_t seed, const char *text) {
    return hash_bytes(seed, text, strlen(text));
}

/* Evenly spread over [0, 1) for each stream, and the same on every run. */
static inline double spread_number(int index, int stream) {
    uint64_t bits = ((uint64_t)index << 32 | (uint64_t)stream) * UINT64_C(0x9E3779B97F4A7C15);
    for (int round = 0; round < 2; round++)
        bits = (bits ^ bits >> 31) * UINT64_C(0xD6E8FEB86659FD93);
    return (double)(bits >> 11) * 0x1p-53;
}

#endif
