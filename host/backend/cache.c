#include "backend/cache.h"

#include "base/hash.h"
#include "base/source.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGEST_ENTRY = 256 << 20 };

/* Code is loaded from this folder, so nobody else may be able to write to it. */
static const char *cache_folder(Job *job) {
    const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (!base || base[0] != '/')
        base = home && home[0] == '/' ? job_format(job, "%s/.cache", home) : NULL;
    if (!base)
        return NULL;
    char *folder = job_format(job, "%s/tauscan", base);
    struct stat status;
    if (stat(folder, &status) != 0) {
        for (char *slash = folder; (slash = strchr(slash + 1, '/')); *slash = '/') {
            *slash = '\0';
            mkdir(folder, 0700);
        }
        mkdir(folder, 0700);
    }
    const bool private = stat(folder, &status) == 0 && S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
                         !(status.st_mode & (S_IWGRP | S_IWOTH));
    return private ? folder : NULL;
}

/* It covers the entry's name too, so that one entry copied over another is not taken as sound. */
static uint64_t checksum(const CacheEntry *entry, const char *bytes, size_t size) {
    return hash_bytes(hash_text(0, strrchr(entry->path, '/')), bytes, size);
}

CacheEntry cache_find(Job *job, const char *identity, const char *ending) {
    CacheEntry entry = {NULL, NULL, 0};
    const char *folder = cache_folder(job);
    if (!folder)
        return entry;
    entry.path = job_format(job, "%s/%016" PRIx64 "%016" PRIx64 "%s", folder, hash_text(0, identity),
                            hash_text(1, identity), ending);
    struct stat status;
    if (stat(entry.path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > LARGEST_ENTRY)
        return entry;
    size_t size = 0;
    uint64_t stored = 0;
    const char *bytes = file_read(job, entry.path, LARGEST_ENTRY, &size);
    if (!bytes || size <= sizeof stored)
        return entry;
    entry.size = size - sizeof stored;
    memcpy(&stored, bytes + entry.size, sizeof stored);
    entry.bytes = stored == checksum(&entry, bytes, entry.size) ? bytes : NULL;
    return entry;
}

void cache_store(Job *job, const CacheEntry *entry, const char *bytes, size_t size) {
    if (!entry->path)
        return;
    char *temporary = job_format(job, "%s.XXXXXX", entry->path);
    const int file = mkstemp(temporary);
    if (file < 0)
        return;
    const uint64_t sum = checksum(entry, bytes, size);
    const bool written =
        write(file, bytes, size) == (ssize_t)size && write(file, &sum, sizeof sum) == (ssize_t)sizeof sum;
    if (close(file) != 0 || !written || rename(temporary, entry->path) != 0)
        unlink(temporary);
}
