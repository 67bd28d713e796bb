/* The table of methods. kernels/README.md says how to add one. */
#ifndef TAUSCAN_METHOD_H
#define TAUSCAN_METHOD_H

#include <tauscan/tauscan.h>

typedef struct {
    const char *name; /* also that of its file in kernels/methods/ */
    tauscan_method id;
    int order, stages;
    bool implicit;
    int samples;      /* values stored for each step */
    int coefficients; /* of a step's interpolant; as many samples interpolate a delay that is off the grid */

    /* What a step costs for each variable */
    int operations; /* beside the model's own */
    int registers;  /* values held at once, relative to rk4 */

    /* Beside the rate, the error estimate goes as the step to the power `error_order`. The error of the samples,
     * beside the amplitude, is then `truncation` times that estimate to the power order / error_order. */
    int error_order;
    double truncation;

    /* The step of verify */
    double steps_per_period; /* for verify's measurements to reach rounding in f64 */
    double error_constant;   /* steps in a period of a sine, times the error to the power 1/order */
} Method;

/* NULL for TAUSCAN_METHOD_AUTO. */
const Method *method_named(tauscan_method id);
/* The method for a given step, and where the solution or the precision is too rough for a high order. */
const Method *method_plain(void);
/* The fastest for smooth solutions at tight tolerances. */
const Method *method_accurate(void);
const Method *method_stiff(void);

#endif
