/* The engine against plain scalar loops, and against itself with other options. It checks the results
 * first. Every figure is the median of ratios whose two sides were timed one after the other.
 *
 *     throughput [--check-only] [--repeats N] */
#include "baseline.h"
#include "bench.h"

enum { TRAJECTORIES = 65536, STEPS = 10000, MOST_REPEATS = 99 };

typedef struct {
    const char *title, *model, *settings, *column;
    tauscan_axis axes[2];
    double dt, allowed;
    Baseline *baseline;
    int operations; /* multiplications, additions and fused ones in a step, where there is nothing else */
} Workload;

static const Workload workloads[] = {
    {"delayed_lorenz", "delayed_lorenz", "", "y_final", {{"rho", 0, 50}}, 0.001, 1e-6, baseline_lorenz, 48},
    {"x' = x(p - x(t-1))",
     "param p = 1\nx' = x*(p - x(t - 1))\nhistory x = 0.5",
     "",
     "x_final",
     {{"p", 0, 4}},
     0.001,
     1e-9,
     baseline_logistic,
     16},
    {"distributed_delay", "distributed_delay", "", "N_final", {{"tau", 1, 1.7}}, 0.045, 1e-8, baseline_distributed, 55},
    {"harvesting",
     "harvesting",
     "",
     "x_final",
     {{"tau1", 0.5, 1.5}, {"tau2", 0.5, 1.5}},
     0.02,
     1e-4,
     baseline_harvesting,
     0},
    {"mackey_glass", "mackey_glass", "n=9.65", "x_final", {{"tau", 10, 20}}, 0.1, 1e-6, baseline_mackey_glass, 0}};

/* Returns the number of axes. `count` is a square. */
static size_t size_axes(const Workload *work, size_t count, tauscan_axis *axes) {
    memcpy(axes, work->axes, sizeof work->axes);
    axes[0].count = axes[1].count = axes[1].name ? (size_t)lround(sqrt((double)count)) : count;
    return axes[1].name ? 2 : 1;
}

static bool results_agree(const Workload *work, const tauscan_model *model) {
    tauscan_axis axes[2];
    const tauscan_options options = bench_options(work->dt, STEPS * work->dt);
    tauscan_table *rows = NULL;
    MUST(tauscan_sweep, model, &(tauscan_grid){axes, size_axes(work, 144, axes), NULL}, &options, NULL, &rows);
    bool agree = true;
    for (size_t row = 0; row < rows->row_count; row++) {
        const double expected = work->baseline(rows->values + row * rows->column_count, work->dt, options.t_end);
        agree &= fabs(tauscan_table_get(rows, row, work->column) - expected) <= work->allowed * (1 + fabs(expected));
    }
    printf("%-20s %s the scalar loop to %g\n", work->title, agree ? "agrees with" : "DIFFERS FROM", work->allowed);
    tauscan_table_free(rows);
    return agree;
}

/* The scalar loop runs a 64th of the trajectories, spread over the same ranges. */
static double baseline_seconds(const Workload *work) {
    enum { SAMPLE = TRAJECTORIES / 64 };
    tauscan_axis axes[2];
    const size_t count = size_axes(work, SAMPLE, axes);
    volatile double sum = 0;
    const double started = bench_now();
    for (size_t i = 0; i < SAMPLE; i++) {
        const double varied[2] = {tauscan_axis_value(axes, i % axes->count),
                                  count > 1 ? tauscan_axis_value(axes + 1, i / axes->count) : 0};
        sum += work->baseline(varied, work->dt, STEPS * work->dt);
    }
    (void)sum;
    return (bench_now() - started) * TRAJECTORIES / SAMPLE;
}

static double peak_rate(void) {
    double operations = 0;
    const double started = bench_now();
    return peak_burst(20000000, 0.5, &operations) > 0 ? operations / (bench_now() - started) : NAN;
}

static double engine_seconds(const Workload *work, const tauscan_model *model, size_t count,
                             const tauscan_options *options) {
    tauscan_axis axes[2];
    const size_t axis_count = size_axes(work, count, axes);
    return bench_sweep(model, axes, axis_count, options);
}

static void time_workload(const Workload *work, const tauscan_model *model, size_t repeats) {
    enum { PLAIN, OBSERVED, SINGLE, THREADED, VARIANTS, SPEED_UP = VARIANTS, SECONDS, SHARE, FIGURES };
    tauscan_options options[VARIANTS];
    for (int i = 0; i < VARIANTS; i++)
        options[i] = bench_options(work->dt, STEPS * work->dt);
    options[OBSERVED].final_only = false;
    options[SINGLE].precision = TAUSCAN_F32;
    options[THREADED].threads = 2;
    for (int i = 0; i < VARIANTS; i++)
        engine_seconds(work, model, 400, &options[i]); /* compiles */
    double figures[FIGURES][MOST_REPEATS], median[FIGURES];
    for (size_t repeat = 0; repeat < repeats; repeat++) {
        const double baseline = baseline_seconds(work),
                     seconds = engine_seconds(work, model, TRAJECTORIES, &options[PLAIN]);
        figures[SECONDS][repeat] = seconds;
        figures[SPEED_UP][repeat] = baseline / seconds;
        figures[SHARE][repeat] = 100.0 * work->operations * TRAJECTORIES * STEPS / seconds / peak_rate();
        const double plain = engine_seconds(work, model, TRAJECTORIES / 16, &options[PLAIN]);
        for (int i = OBSERVED; i < VARIANTS; i++)
            figures[i][repeat] = engine_seconds(work, model, TRAJECTORIES / 16, &options[i]) / plain;
    }
    for (int i = OBSERVED; i < FIGURES; i++)
        median[i] = bench_median(figures[i], repeats);
    printf("%-20s %8.2f %12.1f %10.2f %8.2f %10.2f", work->title, median[SECONDS], median[SPEED_UP], median[OBSERVED],
           1 / median[SINGLE], 1 / median[THREADED]);
    printf(work->operations ? " %7.0f%%\n" : "\n", median[SHARE]);
    fflush(stdout);
}

/* Every other trajectory dies out at once, or decays through the denormals to zero. */
static void time_deaths(size_t repeats) {
    tauscan_model *model = bench_model("param k = 0, drain = 0, decay = 0, r = 1\nx' = r*x*(1 - x(t - 1)) - k*(drain + "
                                       "decay*x)\nhistory x = 0.5\npositive x",
                                       "");
    const tauscan_options options = bench_options(0.05, STEPS * 0.05);
    const tauscan_axis axes[] = {{"r", 1, 2, TRAJECTORIES / 8}, {"k", 0, 1, 2}};
    const char *const causes[] = {"drain", "decay"};
    bench_sweep(model, axes, 2, &options);
    for (size_t i = 0; i < LENGTH(causes); i++) {
        double ratios[MOST_REPEATS];
        for (size_t repeat = 0; repeat < repeats; repeat++) {
            MUST(tauscan_model_set, model, causes[i], "6");
            ratios[repeat] = bench_sweep(model, axes, 2, &options);
            MUST(tauscan_model_set, model, causes[i], "0");
            ratios[repeat] /= bench_sweep(model, axes, 2, &options);
        }
        printf("half the trajectories %s: %.2f times as long as when none do\n", i ? "decay to zero" : "die early",
               bench_median(ratios, repeats));
    }
    tauscan_model_free(model);
}

int main(int argc, char **argv) {
    const bool check_only = argc == 2 && strcmp(argv[1], "--check-only") == 0,
               counted = argc == 3 && strcmp(argv[1], "--repeats") == 0;
    const size_t repeats = counted ? strtoul(argv[2], NULL, 10) : 3;
    if ((argc > 1 && !check_only && !counted) || repeats < 1 || repeats > MOST_REPEATS)
        bench_die("usage: throughput [--check-only] [--repeats N]");
    tauscan_model *models[LENGTH(workloads)];
    bool agree = true;
    for (size_t i = 0; i < LENGTH(workloads); i++)
        agree &= results_agree(&workloads[i], models[i] = bench_model(workloads[i].model, workloads[i].settings));
    if (agree && !check_only) {
        printf("\n%d trajectories of %d steps; the three ratios on the right from a 16th of them\n", TRAJECTORIES,
               STEPS);
        printf("%-20s %8s %12s %10s %8s %10s %8s\n", "", "seconds", "over scalar", "observers", "f32", "2 threads",
               "of peak");
        for (size_t i = 0; i < LENGTH(workloads); i++)
            time_workload(&workloads[i], models[i], repeats);
        time_deaths(repeats);
    }
    for (size_t i = 0; i < LENGTH(workloads); i++)
        tauscan_model_free(models[i]);
    return !agree;
}
