/* What the files of the stand-in share. One lock covers every call. */
#ifndef TAUSCAN_STANDIN_INSIDE_H
#define TAUSCAN_STANDIN_INSIDE_H

#include "standin.h"

#include <cuda.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_REGIONS = 512 };

struct CUctx_st {
    int device, users;
    CUresult sticky;
    CUstream streams;
};

struct CUfunc_st {
    CUmodule module;
    PtxFunction *entry;
    StandinKernel kernel;
    int most_shared;
};

/* driver.c */
extern _Thread_local CUcontext current;
static inline void require(bool holds, const char *rule) {
    if (!holds) {
        fprintf(stderr, "stand-in: %s\n", rule);
        abort();
    }
}

/* Takes the lock. Returns what the call must fail with, if anything. */
CUresult enter(bool needs_context);
/* Releasing never fails, so that the count of live objects shows what the host code forgot. */
void enter_to_release(bool needs_context);
CUresult leave(CUresult result);

#define ENTER(needs_context)                                                                                           \
    do {                                                                                                               \
        const CUresult refusal = enter(needs_context);                                                                 \
        if (refusal != CUDA_SUCCESS)                                                                                   \
            return leave(refusal);                                                                                     \
    } while (0)
#define DONE(statement) return (statement), leave(CUDA_SUCCESS)

/* memory.c, for the current context */
typedef enum { UNUSED, DEVICE, GLOBAL, PINNED } Kind;
char *pointer_of(CUdeviceptr address);
char *add_region(Kind kind, char *start, size_t size);
void forget_globals(void);
/* Aborts if there is none. */
PtxRegion region_holding(const void *memory, size_t size, bool on_device);
int list_device_regions(PtxRegion *list);
void open_device_memory(bool open);

/* streams.c: does all that waits in the streams of the current context. */
void drain_streams(void);

#endif
