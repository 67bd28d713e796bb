/* What the benchmarks share. They use the public API alone, and exit on any failure of it. */
#ifndef TAUSCAN_BENCH_H
#define TAUSCAN_BENCH_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tauscan/tauscan.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))
/* Calls a function of the API, with the error as its last argument. */
#define MUST(function, ...)                                                                                            \
    do {                                                                                                               \
        tauscan_error must_error;                                                                                      \
        if (function(__VA_ARGS__, &must_error) != TAUSCAN_OK)                                                          \
            bench_die(must_error.message);                                                                             \
    } while (0)

_Noreturn void bench_die(const char *message);
/* A bundled model, or the text of one. `settings` is such as "a=1 b=2". */
tauscan_model *bench_model(const char *name_or_text, const char *settings);
/* One thread of the CPU, end values only. */
tauscan_options bench_options(double dt, double t_end);
double bench_now(void);
double bench_median(double *values, size_t count);
/* The seconds that a sweep takes, from loading its kernel to its CSV on disk. */
double bench_sweep(const tauscan_model *model, const tauscan_axis *axes, size_t axis_count,
                   const tauscan_options *options);

#endif
