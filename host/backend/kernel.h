/* A kernel: equations, and the switches that they are compiled with. */
#ifndef TAUSCAN_HOST_KERNEL_H
#define TAUSCAN_HOST_KERNEL_H

#include "control/plan.h"
#include "integrate/method.h"
#include "model/equations.h"

typedef struct {
    const Equations *equations;
    const Method *method;
    bool single; /* f32 */
    bool observe;
    bool adaptive;                 /* every step is a free one, with error control */
    bool free_steps;               /* some are */
    bool legs;                     /* it goes on from snapshots, and reports to kernels/control/ */
    bool monitored;                /* and estimates the error of each step */
    bool logarithms;               /* of the multiplicative variables are integrated */
    int kept;                      /* extrema of each series: a power of two */
    int break_count, break_levels; /* breakpoints are sums of up to that many delays */
    int echo_levels;               /* the same where the kernel finds them by itself */
    int interleave;                /* vectors on the CPU */
} Kernel;

/* The sizes of kernels/stepping/state.h and its neighbours, as the host needs them. */
Dimensions kernel_dimensions(const Kernel *kernel);
int kernel_plan_size(const Kernel *kernel);
int kernel_summary_size(const Kernel *kernel);
size_t kernel_extrema_size(const Kernel *kernel);
int kernel_segment_size(const Kernel *kernel);
size_t kernel_scalar_bytes(const Kernel *kernel);
double kernel_ring_step_bytes(const Kernel *kernel);
double kernel_segment_bytes(const Kernel *kernel);
/* For a plan's PLAN_RING and PLAN_SEGMENTS. */
int kernel_ring_samples(const Kernel *kernel, double steps);
int kernel_dense_segments(double segments);
/* A rough count of the arithmetic in one step on the grid. */
double kernel_step_cost(const Kernel *kernel);
bool kernel_is_large(const Kernel *kernel);
/* Whether any step may be one on the grid. */
bool kernel_has_grid(const Kernel *kernel);
bool kernel_has_cascade(const Kernel *kernel);
bool kernel_has_pure_growth(const Kernel *kernel);
bool kernel_equal(const Kernel *a, const Kernel *b);

/* The values of the fixed parameters, in the kernel's precision. */
const void *kernel_shared_values(Job *job, const Kernel *kernel);

#endif
