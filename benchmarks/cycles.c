/* The time to follow periodic orbits of distributed_delay with their multipliers, and how it grows with the mesh.
 * It first checks the doubling against DDE-BIFTOOL's. */
#include "bench.h"

#define DOUBLING 1.51546024943
#define DOUBLING_ERROR 1e-7

enum { WANTED_ORBITS = 40, MANY_ORBITS = 200, REPEATS = 7 };

typedef struct {
    double seconds, orbits, intervals; /* the last is the mean */
} Timing;

/* The whole call: Hopf points, trial trajectories and the doubling's location are included. */
static Timing follow(const tauscan_model *model, size_t requested, double tolerance, int repeats) {
    const tauscan_range range = {"tau", 1, 1.8};
    double values[MANY_ORBITS], seconds[REPEATS];
    for (size_t i = 0; i < requested; i++)
        values[i] = 1.2 + 0.6 * ((double)i + 0.5) / (double)requested;
    tauscan_options options;
    tauscan_options_init(&options);
    options.at = values;
    options.at_count = requested;
    options.doublings = 0;
    options.tol = tolerance;
    Timing timing = {0};
    for (int repeat = 0; repeat < repeats; repeat++) {
        tauscan_orbit_list *list = NULL;
        const double start = bench_now();
        MUST(tauscan_find_cycles, model, &range, &options, &list);
        seconds[repeat] = bench_now() - start;
        if (list->bifurcation_count != 1 ||
            !(fabs(list->bifurcations->value - DOUBLING) < fmax(DOUBLING_ERROR, tolerance)))
            bench_die("the doubling is not where it should be");
        timing = (Timing){0, (double)list->branches->count, 0};
        for (size_t i = 0; i < list->branches->count; i++)
            timing.intervals += (double)list->branches->points[i].intervals / timing.orbits;
        tauscan_orbit_list_free(list);
    }
    timing.seconds = bench_median(seconds, (size_t)repeats);
    return timing;
}

int main(void) {
    tauscan_model *model = bench_model("distributed_delay", "");
    const size_t unasked = (size_t)follow(model, 0, NAN, 1).orbits;
    const Timing forty = follow(model, unasked < WANTED_ORBITS ? WANTED_ORBITS - unasked : 0, NAN, REPEATS);
    printf("%.0f orbits on %.1f intervals: %.3f s\n\n", forty.orbits, forty.intervals, forty.seconds);

    printf("| --tol | Intervals | ms for each orbit | For each interval, beside the first row |\n|---|---|---|---|\n");
    const double tolerances[] = {1e-6, 1e-8, 1e-10, 1e-12};
    double first = NAN;
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        const Timing timing = follow(model, MANY_ORBITS, tolerances[i], 3);
        const double each = timing.seconds / timing.orbits;
        first = i == 0 ? each / timing.intervals : first;
        printf("| %g | %.1f | %.1f | %.2f |\n", tolerances[i], timing.intervals, 1e3 * each,
               each / timing.intervals / first);
    }
    tauscan_model_free(model);
    return 0;
}
