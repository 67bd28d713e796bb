#include "cli.h"

static void release(void *table) {
    tauscan_table_free(table);
}

static int run(Call *call) {
    const tauscan_grid grid = call_grid(call, true);
    call_open_output(call);
    const tauscan_sink to_file = tauscan_output_sink(call->output), *sink = call->figure.path ? NULL : &to_file;
    tauscan_table *series = NULL;
    call_check(call, grid.axis_count > 0 || grid.table
                         ? tauscan_simulate_grid(call->model, &grid, &call->options, sink, &series, &call->error)
                         : tauscan_simulate(call->model, &call->options, sink, &series, &call->error));
    call_own(call, series, release);
    if (call->figure.path)
        call_check(call, tauscan_write_table(call->output, series, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.series = series});
    return EXIT_DONE;
}

const Command command_simulate = {"simulate",
                                  "MODEL --t-end T [OPTIONS]",
                                  "One trajectory against time, as CSV.\nWith --members, the mean and variance over "
                                  "them. With --vary, one run for each value.",
                                  "mackey_glass --t-end 600 --every 0.5 -o run.csv --plot run.png",
                                  NEEDS_MODEL,
                                  TAKES_INTEGRATION | TAKES(EVERY) | TAKES(SPREAD) | TAKES(PHASE) | TAKES(LAYOUT) |
                                      TAKES(VARY) | TAKES(TABLE),
                                  run};
