/* The stiff method beside the explicit one, on a model with one fast rate and a known solution. Both results are
 * checked before they are timed. */
#include "bench.h"

/* y follows x at the rate k, and both are cos(t) whatever that is. With a longer delay the explicit method could not
 * store its past. */
#define MODEL                                                                                                          \
    "param k = 1, a = 1\n"                                                                                             \
    "x' = -sin(t) - a*(y(t - 0.02) - cos(t - 0.02))\n"                                                                 \
    "y' = -sin(t) + k*(x - y)\n"                                                                                       \
    "history x = cos(t), y = cos(t)"
#define T_END 2.0
#define ALLOWED_ERROR 1e-6

enum { TRAJECTORIES = 16, REPEATS = 3 };

static double time_method(const tauscan_model *model, tauscan_method method) {
    const tauscan_axis axis = {"a", 0.5, 1.5, TRAJECTORIES};
    tauscan_options options = bench_options(NAN, T_END);
    options.method = method;
    tauscan_table *rows = NULL;
    MUST(tauscan_sweep, model, &(tauscan_grid){&axis, 1, NULL}, &options, NULL, &rows);
    for (size_t row = 0; row < rows->row_count; row++)
        if (!(fabs(tauscan_table_get(rows, row, "y_final") - cos(T_END)) < ALLOWED_ERROR))
            bench_die("a trajectory is not at cos(t)");
    tauscan_table_free(rows);
    double seconds[REPEATS];
    for (int repeat = 0; repeat < REPEATS; repeat++)
        seconds[repeat] = bench_sweep(model, &axis, 1, &options);
    return bench_median(seconds, REPEATS);
}

int main(void) {
    const char *const rates[] = {"k=1e3", "k=1e5", "k=1e7"};
    printf("| Rate | rk6, seconds | stiff | auto | Speed of auto over rk6 |\n|---|---|---|---|---|\n");
    for (size_t i = 0; i < LENGTH(rates); i++) {
        tauscan_model *model = bench_model(MODEL, rates[i]);
        const double explicit = time_method(model, TAUSCAN_METHOD_RK6),
                     stiff = time_method(model, TAUSCAN_METHOD_STIFF), chosen = time_method(model, TAUSCAN_METHOD_AUTO);
        printf("| %s | %.2g | %.2g | %.2g | %.3g |\n", rates[i], explicit, stiff, chosen, explicit / chosen);
        tauscan_model_free(model);
    }
    return 0;
}
