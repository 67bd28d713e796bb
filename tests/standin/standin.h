/* A stand-in for the CUDA driver, for testing the real host code and the real PTX with no GPU.
 *
 * Its card is one that NVRTC does not know, so it is given PTX, which ptx/ interprets. As with a real driver, copies
 * and launches only join their stream, and happen when somebody waits for it; and after a kernel has failed, every
 * call in its context fails. Device memory starts as garbage and is protected, so host code that touches it crashes.
 * Its clock runs by the instructions that it has run, so launches are as long as on a GPU, and always the same.
 * Misuse of the API aborts. It says nothing about speed, or about the machine code that a driver makes of the PTX. */
#ifndef TAUSCAN_STANDIN_H
#define TAUSCAN_STANDIN_H

#include "../ptx/ptx.h"

enum { STANDIN_DEVICES = 4 };
typedef enum { KERNEL_BEGIN, KERNEL_FREELY, KERNEL_HAND_OVER, KERNEL_GRID, KERNEL_FINISH, KERNELS } StandinKernel;

typedef struct {
    /* The machine */
    bool no_driver, no_nvrtc;
    const char *nvrtc_folder; /* the only one in which NVRTC is found, or NULL */
    int driver_version, device_count, multiprocessors, shared_memory;
    int architectures[STANDIN_DEVICES];
    bool taken[STANDIN_DEVICES]; /* by another process */
    size_t free_memory;          /* as reported */
    size_t largest_allocation;   /* anything larger is out of memory */
    int failing_call;            /* counted from 1 over all driver calls; 0 for none */
    int failing_launch;
    bool unprotected; /* device memory is neither filled nor protected, which takes long where there is much */

    /* What happened */
    int calls, launches, grid_launches, shared_launches, begins[STANDIN_DEVICES], refused_allocations, cubins;
    int overlapped_launches; /* of grid steps, while free steps waited in another stream */
    int ptx_target, fewest_threads, most_threads, live_objects;
    size_t bytes_to_host, bytes_to_device;
    void *last_allocation;
    PtxCounts counts[KERNELS]; /* the rings are watched */
    PtxFault fault;
} Standin;

extern Standin standin;

void standin_reset(void);

#endif
