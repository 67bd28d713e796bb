/* Work against precision for each method, on six models up to t = 50. The figure is of the first.
 *
 *     precision [FIGURE] */
#include "bench.h"

enum { TRAJECTORIES = 8192, MOST_ROWS = 80, REPEATS = 15 };

#define TARGET 1e-9

/* The states are from an eighth-order method of steps, and good to 1e-10. */
typedef struct {
    const char *model;
    double delay;
    const char *columns[3];
    double exact[3];
} Problem;

static const Problem problems[] = {
    {"distributed_delay", 1.4, {"N_final", "P_final"}, {0.97762444780, 0.03402873300}},
    {"hutchinson", 1.7, {"x_final"}, {1.48351069568}},
    {"mackey_glass", 17, {"x_final"}, {1.06095436290}},
    {"harvesting", 1.15, {"x_final", "y_final"}, {0.46682713356, 0.49131574170}},
    {"intraguild", 2.35, {"x_final", "y_final", "z_final"}, {0.27259457816, 0.35970476739, 0.66208216144}},
    {"stage_structure", 7, {"J_final", "A_final", "P_final"}, {2.16646258508, 0.22660875858, 2.05664018637}}};

/* The error, and the microseconds of rk4 and of rk6. */
typedef struct {
    double row[MOST_ROWS][3];
    size_t count;
} Points;

/* All trajectories are the same, so that the error is known; the engine does not know that. */
static void measure(const Problem *problem, const tauscan_model *model, tauscan_method method, int steps_per_delay,
                    double *error, double *microseconds) {
    tauscan_options options = bench_options(problem->delay / steps_per_delay, 50);
    options.method = method;
    options.members = TRAJECTORIES;
    double times[REPEATS];
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        tauscan_table *rows = NULL;
        const double started = bench_now();
        MUST(tauscan_sweep, model, NULL, &options, NULL, &rows);
        times[repeat] = 1e6 * (bench_now() - started) / TRAJECTORIES;
        *error = 0;
        for (size_t i = 0; i < LENGTH(problem->columns) && problem->columns[i]; i++)
            *error = hypot(*error, tauscan_table_get(rows, 0, problem->columns[i]) - problem->exact[i]);
        tauscan_table_free(rows);
    }
    *microseconds = bench_median(times, REPEATS);
}

/* Shortens the step until the error passes TARGET, and interpolates the time there. */
static double time_at_target(const Problem *problem, const tauscan_model *model, tauscan_method method,
                             Points *points) {
    const int column = method == TAUSCAN_METHOD_RK6 ? 2 : 1;
    const double *before = NULL;
    for (int steps = 2; points->count < MOST_ROWS; steps += 1 + steps / 4) {
        double *row = points->row[points->count++];
        row[3 - column] = NAN;
        measure(problem, model, method, steps, row, row + column);
        if (row[0] <= TARGET)
            return before ? before[column] *
                                pow(row[column] / before[column], log(TARGET / before[0]) / log(row[0] / before[0]))
                          : row[column];
        before = row;
    }
    bench_die("the error does not fall to 1e-9");
}

int main(int argc, char **argv) {
    printf("%-20s %10s %10s %8s\n", "at an error of 1e-9", "rk4, us", "rk6, us", "ratio");
    for (size_t i = 0; i < LENGTH(problems); i++) {
        tauscan_model *model = bench_model(problems[i].model, "");
        Points points = {.count = 0};
        const double fourth = time_at_target(&problems[i], model, TAUSCAN_METHOD_RK4, &points);
        const double sixth = time_at_target(&problems[i], model, TAUSCAN_METHOD_RK6, &points);
        printf("%-20s %10.1f %10.1f %8.1f\n", problems[i].model, fourth, sixth, fourth / sixth);
        const tauscan_column columns[] = {{"error at t = 50"}, {"rk4"}, {"rk6"}};
        if (argc > 1 && i == 0)
            MUST(tauscan_plot_columns,
                 &(tauscan_figure){.path = argv[1],
                                   .title = "Work against precision: distributed_delay",
                                   .log_x = true,
                                   .log_y = true},
                 &(tauscan_table){
                     .columns = columns, .column_count = 3, .row_count = points.count, .values = points.row[0]},
                 "microseconds for each trajectory");
        tauscan_model_free(model);
    }
    return 0;
}
