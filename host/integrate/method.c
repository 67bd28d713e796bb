#include "integrate/method.h"

static const Method methods[] = {
    /* Kutta, Z. Math. Phys. 46 (1901) */
    {.name = "rk4",
     .id = TAUSCAN_METHOD_RK4,
     .order = 4,
     .stages = 4,
     .samples = 2,
     .coefficients = 4,
     .operations = 10,
     .registers = 1,
     .error_order = 2,
     .truncation = 0.05,
     .steps_per_period = 256,
     .error_constant = 2},
    /* Our own: scripts/derive_rk6.py */
    {.name = "rk6",
     .id = TAUSCAN_METHOD_RK6,
     .order = 6,
     .stages = 9,
     .samples = 4,
     .coefficients = 6,
     .operations = 65,
     .registers = 3,
     .error_order = 4,
     .truncation = 0.1,
     .steps_per_period = 64,
     .error_constant = 1.5},
    /* Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8. Its order is that of its
     * interpolant, and its stages are counted for some rounds of Newton's method. */
    {.name = "stiff",
     .id = TAUSCAN_METHOD_STIFF,
     .order = 6,
     .stages = 30,
     .implicit = true,
     .samples = 4,
     .coefficients = 6,
     .operations = 900,
     .registers = 10,
     .error_order = 4,
     .truncation = 0.1,
     .steps_per_period = 32,
     .error_constant = 1.5}};

const Method *method_named(tauscan_method id) {
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (methods[i].id == id)
            return &methods[i];
    return NULL;
}

const Method *method_plain(void) {
    return method_named(TAUSCAN_METHOD_RK4);
}

const Method *method_accurate(void) {
    return method_named(TAUSCAN_METHOD_RK6);
}

const Method *method_stiff(void) {
    return method_named(TAUSCAN_METHOD_STIFF);
}
