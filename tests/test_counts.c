/* What the kernels of the four papers' models do on a GPU, as the interpreter counts it. docs/gpu.md has the figures
 * that this prints. */
#include "standin/cases.h"

enum { WARP_LANES = 32 };

/* Each range holds a Hopf point, or the model has none; in the narrower one no trajectory is slow to settle. */
static const struct {
    const char *model;
    tauscan_axis axis;
    double settled_from, settled_to;
} subjects[] = {{"distributed_delay", {"tau", 0.5, 1.7}, 1.25, 1.5},
                {"harvesting", {"tau1", 0.5, 2}, 1.2, 2},
                {"intraguild", {"tau", 0, 4}, 2.6, 4},
                {"stage_structure", {"tau", 1, 15}, 1, 15}};

static void fresh_machine(void) {
    standin_reset();
    standin.unprotected = true;
    standin.multiprocessors = 132;
    standin.free_memory = standin.largest_allocation = (size_t)16 << 30;
}

typedef struct {
    double instructions, ring, other, local; /* the last three are sectors */
} StepCost;

/* For one step of one warp: the difference between a run and one that is `STEPS` longer. */
static StepCost cost_of_step(size_t subject, StandinKernel kernel, double delay, bool observed) {
    enum { STEPS = 960, FIRST_STEPS = 320, POINTS = 2 * WARP_LANES };
    const double step = 1.0 / 16;
    tauscan_axis axis = subjects[subject].axis;
    axis = (tauscan_axis){axis.name, delay * 0.96, delay, POINTS};
    PtxCounts counts[2];
    for (int longer = 0; longer < 2; longer++) {
        fresh_machine();
        tauscan_options options = on_gpu(run_options(step, step * (FIRST_STEPS + longer * STEPS)));
        options.spread = 0.3;
        options.final_only = !observed;
        options.transient = observed ? 0 : NAN;
        sweep(model_of(subjects[subject].model, NULL), &axis, 1, options);
        counts[longer] = standin.counts[kernel];
    }
    const double warp_steps = (double)STEPS * POINTS / WARP_LANES;
#define FOR_EACH_STEP(field) ((double)(counts[1].field - counts[0].field) / warp_steps)
    return (StepCost){FOR_EACH_STEP(instructions), FOR_EACH_STEP(watched_sectors), FOR_EACH_STEP(global_sectors),
                      FOR_EACH_STEP(local_sectors)};
}

TEST(a_step_moves_little_more_than_its_ring) {
    enum { RING_SECTORS = 2 * 2 * 2 * 8 }; /* two variables, two samples of each, read and written, 8 sectors a row */
    for (size_t i = 0; i < LENGTH(subjects); i++) {
        const StepCost plain = cost_of_step(i, KERNEL_GRID, 1.25, false),
                       observed = cost_of_step(i, KERNEL_GRID, 1.25, true),
                       free = cost_of_step(i, KERNEL_FREELY, 0, false);
        printf("%s: instructions, global and local sectors: %.0f %.1f %.1f; observed %.0f %.1f %.1f; free %.0f %.0f "
               "%.0f\n",
               subjects[i].model, plain.instructions, plain.ring + plain.other, plain.local, observed.instructions,
               observed.ring + observed.other, observed.local, free.instructions, free.other, free.local);
        assert_true(plain.ring >= RING_SECTORS);
        assert_true(plain.ring + plain.other + plain.local <= 1.2 * RING_SECTORS);
        assert_true(observed.ring + observed.other <= 1.2 * RING_SECTORS);
        assert_true(free.other <= 3 * RING_SECTORS);
    }
}

/* The few points beside a bifurcation run on alone, which counts for much in a sweep that is far too small for a GPU.
 * So the whole range is tried only with TAUSCAN_POINTS, which should be tens of thousands. */
TEST(most_lanes_are_active_over_a_default_sweep) {
    const char *points = getenv("TAUSCAN_POINTS");
    double least = 1;
    for (size_t i = 0; i < LENGTH(subjects); i++) {
        tauscan_axis axis = subjects[i].axis;
        axis.count = points ? strtoul(points, NULL, 10) : 2048;
        axis.low = points ? axis.low : subjects[i].settled_from;
        axis.high = points ? axis.high : subjects[i].settled_to;
        fresh_machine();
        sweep(model_of(subjects[i].model, NULL), &axis, 1, on_gpu(cpu_options()));
        double lanes = 0, instructions = 0;
        for (const PtxCounts *counts = standin.counts; counts < standin.counts + KERNELS; counts++) {
            instructions += (double)counts->instructions;
            lanes += (double)counts->lanes;
        }
        printf("%s: %.1f %% of lanes are active\n", subjects[i].model, 100 * lanes / (WARP_LANES * instructions));
        fflush(stdout);
        least = fmin(least, lanes / (WARP_LANES * instructions));
    }
    assert_true(least >= 0.85);
}

static tauscan_options failing_at_once(void) {
    fresh_machine();
    standin.failing_launch = 1;
    return on_gpu(cpu_options());
}

TEST(batches_fill_a_large_gpu) {
    enum { WANTED = 135168, WORKERS = 2 }; /* by an H100, over both of its streams */
    const tauscan_model *model = model_of("hutchinson", NULL);
    tauscan_options options = failing_at_once();
    assert_int_equal(tauscan_make_diagram(model, &(tauscan_axis){"tau", 1, 2, 1000000}, &options, NULL, NULL, NULL),
                     TAUSCAN_DEVICE_FAILED);
    assert_true(WORKERS * standin.most_threads >= WANTED);

    options = failing_at_once();
    options.members = 1000000;
    options.spread = 0.1;
    options.t_end = 100;
    assert_int_equal(tauscan_simulate(model, &options, NULL, NULL, NULL), TAUSCAN_DEVICE_FAILED);
    assert_true(WORKERS * standin.most_threads >= WANTED);

    options = failing_at_once();
    tauscan_validation *validation = NULL;
    assert_int_equal(tauscan_validate(model, &(tauscan_range){"tau", 0, 3},
                                      &(tauscan_grid){&(tauscan_axis){"r", 1, 2, 500}, 1, NULL}, &options, NULL,
                                      &validation, NULL),
                     TAUSCAN_DEVICE_FAILED);
    assert_true(standin.most_threads > 10000);
}

RUN_TESTS(CASE(a_step_moves_little_more_than_its_ring), CASE(most_lanes_are_active_over_a_default_sweep),
          CASE(batches_fill_a_large_gpu))
