/* What the kernels of the four papers' models do on a GPU, as the interpreter counts it. docs/gpu.md has the figures
 * that this prints. */
#include "standin/cases.h"

enum { SECTOR_BYTES = 32, WARP_LANES = 32 };

static const struct {
    const char *model;
    tauscan_axis axis;
} subjects[] = {{"distributed_delay", {"tau", 0.5, 1.7}},
                {"harvesting", {"tau1", 0.5, 2}},
                {"intraguild", {"tau", 0, 4}},
                {"stage_structure", {"tau", 1, 15}}};

static PtxCounts sum_of_kernels(void) {
    PtxCounts sum = {0};
    for (const PtxCounts *counts = standin.counts; counts < standin.counts + KERNELS; counts++) {
        sum.instructions += counts->instructions;
        sum.lanes += counts->lanes;
    }
    return sum;
}

static double active_share(PtxCounts counts) {
    return (double)counts.lanes / (double)(WARP_LANES * counts.instructions);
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
        standin_reset();
        standin.unprotected = true;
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

TEST(steps) {
    for (size_t i = 0; i < LENGTH(subjects); i++)
        for (int kind = 0; kind < 3; kind++) {
            const StepCost cost =
                cost_of_step(i, kind == 2 ? KERNEL_FREELY : KERNEL_GRID, kind == 2 ? 0 : 1.25, kind == 1);
            printf("%s %d: %.0f instructions, ring %.1f other %.1f local %.1f\n", subjects[i].model, kind,
                   cost.instructions, cost.ring, cost.other, cost.local);
        }
}

TEST(lanes) {
    for (size_t i = 0; i < LENGTH(subjects); i++) {
        if (getenv("ONLY") && atoi(getenv("ONLY")) % 2 != (int)i % 2)
            continue;
        standin_reset();
        standin.unprotected = true;
        tauscan_axis axis = subjects[i].axis;
        axis.count = getenv("COUNT") ? (size_t)atoi(getenv("COUNT")) : 1024;
        sweep(model_of(subjects[i].model, NULL), &axis, 1, on_gpu(cpu_options()));
        printf("%s: %.3f of %.3g;", subjects[i].model, active_share(sum_of_kernels()),
               (double)sum_of_kernels().instructions);
        for (int k = 0; k < KERNELS; k++)
            printf(" %.2f/%.2g", active_share(standin.counts[k]), (double)standin.counts[k].instructions);
        PtxCounts g = standin.counts[KERNEL_GRID];
        printf("; grid ring %.3g other %.3g local %.3g; launches %d\n", (double)g.watched_sectors,
               (double)g.global_sectors, (double)g.local_sectors, standin.launches);
        fflush(stdout);
    }
}

#include <stdio.h>
RUN_TESTS(CASE(steps), CASE(lanes))
