/* An interpreter of the PTX that NVRTC makes of our kernels, after NVIDIA's "Parallel Thread Execution ISA".
 *
 * The 32 lanes of a warp run in lock step. Where they branch apart, each side runs in turn, and they join again at
 * the branch's immediate post-dominator. Warps run one after another, so there are no barriers. Every access is
 * checked for bounds and alignment. It says what a kernel computes and how much it does, not how fast. */
#ifndef TAUSCAN_PTX_H
#define TAUSCAN_PTX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct PtxModule PtxModule;
typedef struct PtxFunction PtxFunction;

typedef struct {
    char message[256];
} PtxFault;

typedef struct {
    char *start;
    size_t size;
} PtxRegion;

typedef struct {
    uint64_t instructions; /* issued for a warp */
    uint64_t lanes;        /* that were active in them, summed */
    /* Sectors of 32 bytes: in the launch's watched region; in the rest of global memory; and in local memory, which
     * the hardware interleaves by lane. */
    uint64_t watched_sectors, global_sectors, local_sectors;
    uint64_t shared_bytes;
} PtxCounts;

typedef struct {
    unsigned blocks, threads, shared_bytes;
    const char *parameters;   /* laid out by ptx_pack_parameters */
    const PtxRegion *regions; /* the global memory that it may touch, beside the module's own */
    int region_count;
    PtxRegion watched;
} PtxLaunch;

/* NULL, with the line at fault, if the text has anything that is not implemented. */
PtxModule *ptx_load(const char *text, PtxFault *fault);
void ptx_unload(PtxModule *module);
/* As in sm_90. */
int ptx_target(const PtxModule *module);
/* NULL, or a region with no start, if there is none of that name. */
PtxFunction *ptx_entry(PtxModule *module, const char *name);
PtxRegion ptx_variable(const PtxModule *module, const char *name);
/* From malloc. `values` points to each parameter, as for cuLaunchKernel. */
char *ptx_pack_parameters(const PtxFunction *entry, void *const *values);
/* Adds to `counts`. Returns false at the first fault. */
bool ptx_run(PtxFunction *entry, const PtxLaunch *launch, PtxCounts *counts, PtxFault *fault);

#endif
