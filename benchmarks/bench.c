#include "bench.h"

#include <time.h>
#include <unistd.h>

void bench_die(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(2);
}

tauscan_model *bench_model(const char *name_or_text, const char *settings) {
    tauscan_model *model = NULL;
    if (strchr(name_or_text, '='))
        MUST(tauscan_model_parse, "model", name_or_text, &model);
    else
        MUST(tauscan_model_load, name_or_text, &model);
    char name[64], value[64];
    for (int used = 0; sscanf(settings, " %63[^=]=%63s%n", name, value, &used) == 2; settings += used)
        MUST(tauscan_model_set, model, name, value);
    return model;
}

tauscan_options bench_options(double dt, double t_end) {
    tauscan_options options;
    tauscan_options_init(&options);
    options.backend = TAUSCAN_BACKEND_CPU;
    options.threads = 1;
    options.final_only = true;
    options.dt = dt;
    options.t_end = t_end;
    return options;
}

double bench_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int rising(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double bench_median(double *values, size_t count) {
    qsort(values, count, sizeof *values, rising);
    return (values[count / 2] + values[(count - 1) / 2]) / 2;
}

double bench_sweep(const tauscan_model *model, const tauscan_axis *axes, size_t axis_count,
                   const tauscan_options *options) {
    char path[64];
    snprintf(path, sizeof path, "benchmark-%d.csv", (int)getpid());
    const double started = bench_now();
    tauscan_output *output = NULL;
    MUST(tauscan_output_open, path, TAUSCAN_CSV, &output);
    tauscan_output_set_threads(output, options->threads);
    const tauscan_sink sink = tauscan_output_sink(output);
    MUST(tauscan_sweep, model, &(tauscan_grid){axes, axis_count, NULL}, options, &sink, NULL);
    MUST(tauscan_output_commit, output);
    tauscan_output_close(output);
    const double seconds = bench_now() - started;
    unlink(path);
    return seconds;
}
