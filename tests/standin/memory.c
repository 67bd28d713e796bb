/* The stand-in's memory. */
#include "inside.h"

#include <sanitizer/asan_interface.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { GUARD = 1 << 16, GARBAGE = 0x7B };

typedef struct {
    Kind kind;
    char *start;
    size_t size;
    CUcontext context;
} Region;

static Region regions[MOST_REGIONS];

/* Only the current context's memory is ever opened, so a pointer to another GPU's crashes too. */
void open_device_memory(bool open) {
    for (const Region *region = regions; region < regions + MOST_REGIONS; region++)
        if (region->kind == DEVICE && region->context == current && !standin.unprotected)
            mprotect(region->start, region->size, open ? PROT_READ | PROT_WRITE : PROT_NONE);
}

int list_device_regions(PtxRegion *list) {
    int count = 0;
    for (const Region *region = regions; region < regions + MOST_REGIONS; region++)
        if (region->kind == DEVICE && region->context == current)
            list[count++] = (PtxRegion){region->start, region->size};
    return count;
}

void forget_globals(void) {
    for (Region *region = regions; region < regions + MOST_REGIONS; region++)
        region->kind = region->kind == GLOBAL && region->context == current ? UNUSED : region->kind;
}

char *pointer_of(CUdeviceptr address) {
    char *pointer;
    memcpy(&pointer, &address, sizeof pointer);
    return pointer;
}

static Region *find(const void *memory, size_t size, bool on_device) {
    for (Region *region = regions; region < regions + MOST_REGIONS; region++)
        if (region->kind != UNUSED && (region->kind != PINNED) == on_device && region->context == current &&
            (const char *)memory >= region->start && (const char *)memory + size <= region->start + region->size)
            return region;
    require(false, on_device ? "this is not memory of the current GPU" : "this host memory is not page-locked");
    return regions;
}

char *add_region(Kind kind, char *start, size_t size) {
    Region *region = regions;
    while (region->kind != UNUSED)
        require(++region < regions + MOST_REGIONS, "too many allocations");
    *region = (Region){kind, start, size, current};
    standin.live_objects += kind != GLOBAL;
    return start;
}

PtxRegion region_holding(const void *memory, size_t size, bool on_device) {
    const Region *region = find(memory, size, on_device);
    return (PtxRegion){region->start, region->size};
}

CUresult cuMemGetInfo(size_t *free, size_t *total) {
    ENTER(true);
    *free = *total = standin.free_memory;
    for (const Region *region = regions; region < regions + MOST_REGIONS; region++)
        *free -= region->kind == DEVICE && region->context == current && region->size < *free ? region->size : 0;
    return leave(CUDA_SUCCESS);
}

CUresult cuMemAlloc(CUdeviceptr *dptr, size_t bytesize) {
    ENTER(true);
    if (bytesize > standin.largest_allocation)
        return standin.refused_allocations++, leave(CUDA_ERROR_OUT_OF_MEMORY);
    char *start = (char *)mmap(NULL, bytesize + 2 * (size_t)GUARD, PROT_NONE,
                               MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0) +
                  GUARD;
    require(bytesize > 0 && mprotect(start, bytesize, PROT_READ | PROT_WRITE) == 0, "a bad size");
    if (!standin.unprotected)
        mprotect(memset(start, GARBAGE, bytesize), bytesize, PROT_NONE);
    ASAN_POISON_MEMORY_REGION(start + bytesize, GUARD);
    standin.last_allocation = start;
    DONE(*dptr = (CUdeviceptr)add_region(DEVICE, start, bytesize));
}

CUresult cuMemFree(CUdeviceptr dptr) {
    enter_to_release(true);
    Region *region = find(pointer_of(dptr), 1, true);
    ASAN_UNPOISON_MEMORY_REGION(region->start, region->size + GUARD);
    munmap(region->start - GUARD, region->size + 2 * (size_t)GUARD);
    DONE(region->kind = UNUSED);
}

CUresult cuMemAllocHost(void **pp, size_t bytesize) {
    ENTER(true);
    DONE(*pp = add_region(PINNED, malloc(bytesize), bytesize));
}

CUresult cuMemFreeHost(void *p) {
    enter_to_release(true);
    find(p, 1, false)->kind = UNUSED;
    DONE(free(p));
}
