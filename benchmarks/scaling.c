/* How time and memory grow with the trajectories, the length and the size of the model; and the time to
 * start with an empty cache and a warm one. */
#include "bench.h"

#include <ftw.h>
#include <sys/resource.h>

static double peak_megabytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

static tauscan_status count_rows(void *count, const tauscan_table *piece, tauscan_error *error) {
    (void)error;
    *(size_t *)count += piece->row_count;
    return TAUSCAN_OK;
}

static void grow_sweep(void) {
    const double sizes[][2] = {{1e3, 1}, {1e6, 20}, {1e7, 20}, {1e4, 1e3}, {1e4, 1e4}};
    tauscan_model *model = bench_model("hutchinson", "");
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        const tauscan_options options = bench_options(0.05, sizes[i][1]);
        size_t rows = 0;
        const double started = bench_now();
        MUST(tauscan_sweep, model, &(tauscan_grid){&(tauscan_axis){"tau", 1, 2, (size_t)sizes[i][0]}, 1, NULL},
             &options, &(tauscan_sink){count_rows, &rows}, NULL);
        if (i > 0) /* the first compiles */
            printf("%8zu trajectories to t = %5g: %6.2f s, peak memory so far %.0f MB\n", rows, options.t_end,
                   bench_now() - started, peak_megabytes());
    }
    tauscan_model_free(model);
}

static void grow_ring(void) {
    static char text[1 << 15];
    for (int size = 25; size <= 100; size *= 2) {
        char *end = text + sprintf(text, "param tau = 1");
        for (int i = 0; i < size; i++)
            end += sprintf(
                end,
                "\nx%d' = v%d\nv%d' = -x%d - 0.1*v%d - x%d^3 + 0.3*(x%d(t - tau) - x%d)\nhistory x%d = %g, v%d = 0", i,
                i, i, i, i, i, (i + 1) % size, i, i, sin(i), i);
        tauscan_model *model = bench_model(text, "");
        const tauscan_options options = bench_options(0.05, 500);
        const tauscan_axis axis = {"tau", 0.96, 1, 64};
        const double first = bench_sweep(model, &axis, 1, &options), seconds = bench_sweep(model, &axis, 1, &options);
        printf("a ring of %3d oscillators: compiles in %.1f s; %.1f ns for each oscillator and step\n", size,
               first - seconds, 1e9 * seconds / (64 * 1e4 * size));
        tauscan_model_free(model);
    }
}

static void start_up(void) {
    const char *const names[][2] = {
        {"distributed_delay", "tau"}, {"harvesting", "tau1"}, {"intraguild", "tau"}, {"stage_structure", "tau"}};
    for (size_t i = 0; i < LENGTH(names); i++) {
        tauscan_model *model = bench_model(names[i][0], "");
        tauscan_options options = bench_options(0.05, 50);
        options.final_only = false;
        const tauscan_axis axis = {names[i][1], 1, 1.5, 256};
        const double cold = bench_sweep(model, &axis, 1, &options);
        printf("%-18s cold %.2f s, warm %.0f ms\n", names[i][0], cold, 1e3 * bench_sweep(model, &axis, 1, &options));
        tauscan_model_free(model);
    }
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    return remove(path);
}

int main(void) {
    char cache[] = "/tmp/tauscan-benchmark-XXXXXX";
    if (!mkdtemp(cache) || setenv("XDG_CACHE_HOME", cache, 1) != 0)
        bench_die("cannot make an empty cache");
    start_up();
    grow_sweep();
    grow_ring();
    return nftw(cache, remove_entry, 4, FTW_DEPTH | FTW_PHYS) != 0;
}
