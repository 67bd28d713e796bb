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

#endif
