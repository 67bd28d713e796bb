/* Compiling a kernel with the system's C compiler, and loading it. */
#ifndef TAUSCAN_CPU_COMPILE_H
#define TAUSCAN_CPU_COMPILE_H

#include "backend/kernel.h"

/* The functions of kernels/entry_cpu.h. */
typedef struct {
    void *library;
    int lanes;
    size_t state_bytes, vector_bytes;
    void (*begin)(const Run *, void *states, const int *items, int count);
    int (*advance_freely)(const Run *, void *states, int vector, void *dense, int budget);
    void (*hand_over)(const Run *, void *states, int vector, void *dense, void *ring);
    int (*advance_on_grid)(const Run *, void *states, void *ring, int budget);
    void (*finish)(const Run *, const void *states);
} CpuModule;

const char *cpu_source(Job *job, const Kernel *kernel);
/* Sets module->library, which the caller closes, even if it then fails. */
void cpu_load(Job *job, const Kernel *kernel, CpuModule *module);
/* The widest vectors of this processor. */
int cpu_vector_bytes(void);
/* Why this back end cannot run, or NULL. */
const char *cpu_fault(Job *job);
const char *cpu_description(Job *job);

#endif
