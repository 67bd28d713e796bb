/* Compiled kernels, kept between runs in a private folder. The cache is only ever a short cut: where
 * it cannot be read or written, or an entry is damaged, the kernel is compiled again. */
#ifndef TAUSCAN_CACHE_H
#define TAUSCAN_CACHE_H

#include "base/job.h"

typedef struct {
    const char *path; /* NULL if there is no cache */
    const char *bytes;
    size_t size;
} CacheEntry;

/* `identity` is everything that the result depends on. `bytes` is NULL unless the entry is sound. */
CacheEntry cache_find(Job *job, const char *identity, const char *ending);
/* The file is the bytes followed by their checksum, which a loader ignores. */
void cache_store(Job *job, const CacheEntry *entry, const char *bytes, size_t size);

#endif
