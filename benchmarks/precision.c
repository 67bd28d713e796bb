/* Work against precision for each method, on distributed_delay up to t = 50.
 *
 *     precision [FIGURE] */
#include "bench.h"

enum { TRAJECTORIES = 2048, POINTS = 12, REPEATS = 5 };

/* From an eighth-order method of steps, good to 1e-10. */
static const double exact[2] = {0.97762444780, 0.03402873300};

/* All trajectories are the same, so that the error is known; the engine does not know that. */
static void measure(const tauscan_model *model, tauscan_method method, int steps_per_delay, double *error,
                    double *microseconds) {
    tauscan_options options = bench_options(1.4 / steps_per_delay, 50);
    options.method = method;
    options.members = TRAJECTORIES;
    double times[REPEATS];
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        tauscan_table *rows = NULL;
        const double started = bench_now();
        MUST(tauscan_sweep, model, NULL, &options, NULL, &rows);
        times[repeat] = 1e6 * (bench_now() - started) / TRAJECTORIES;
        *error =
            hypot(tauscan_table_get(rows, 0, "N_final") - exact[0], tauscan_table_get(rows, 0, "P_final") - exact[1]);
        tauscan_table_free(rows);
    }
    *microseconds = bench_median(times, REPEATS);
}

int main(int argc, char **argv) {
    tauscan_model *model = bench_model("distributed_delay", "");
    double rows[2 * POINTS][3], at_target[2] = {NAN, NAN};
    for (int sixth = 0; sixth < 2; sixth++)
        for (int i = 0; i < POINTS; i++) {
            double *row = rows[sixth * POINTS + i];
            const double *before = rows[sixth * POINTS + (i > 0 ? i - 1 : 0)];
            const int steps = (int)lround(sixth ? 4 * pow(1.2, i) : 10 * pow(1.42, i));
            row[2 - sixth] = NAN;
            measure(model, sixth ? TAUSCAN_METHOD_RK6 : TAUSCAN_METHOD_RK4, steps, row, row + 1 + sixth);
            printf("rk%d %4d steps a delay: error %.1e in %7.2f us\n", sixth ? 6 : 4, steps, row[0], row[1 + sixth]);
            if (before[0] > 1e-9 && row[0] <= 1e-9)
                at_target[sixth] = before[1 + sixth] * pow(row[1 + sixth] / before[1 + sixth],
                                                           log(1e-9 / before[0]) / log(row[0] / before[0]));
        }
    printf("at an error of 1e-9, rk6 is %.1f times as fast as rk4\n", at_target[0] / at_target[1]);
    const tauscan_column columns[] = {{"error at t = 50"}, {"rk4"}, {"rk6"}};
    if (argc > 1)
        MUST(tauscan_plot_columns,
             &(tauscan_figure){
                 .path = argv[1], .title = "Work against precision: distributed_delay", .log_x = true, .log_y = true},
             &(tauscan_table){.columns = columns, .column_count = 3, .row_count = LENGTH(rows), .values = rows[0]},
             "microseconds for each trajectory");
    tauscan_model_free(model);
    return !(at_target[0] / at_target[1] > 0);
}
