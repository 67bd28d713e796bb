/* A stand-in for the CUDA driver and NVRTC, for testing the real host code with no GPU.
 *
 * It compiles the real generated CUDA source for the host, under AddressSanitizer, and runs it block by
 * block and thread by thread. Device memory starts as garbage and is protected outside its calls, so host
 * code that touches it crashes. A copy to the host arrives only when its stream is synchronised. Misuse
 * of the API aborts. It says nothing about speed, or about what a GPU's compiler makes of the source. */
#ifndef TAUSCAN_STANDIN_H
#define TAUSCAN_STANDIN_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    /* The machine */
    bool no_driver, no_nvrtc;
    int driver_version, device_count, architecture, shared_memory;
    size_t free_memory;        /* as reported */
    size_t largest_allocation; /* anything larger is out of memory */
    int failing_call;          /* counted from 1 over all driver calls; 0 for none */
    int failing_launch;

    /* What happened */
    int calls, launches, grid_launches, shared_launches, begins[2], refused_allocations;
    int fewest_threads, live_objects;
    size_t bytes_to_host;
    void *last_allocation;
} Standin;

extern Standin standin;

void standin_reset(void);

#endif
