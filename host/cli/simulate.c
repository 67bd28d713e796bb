#include "cli.h"

static void release(void *table) {
    tauscan_table_free(table);
}

static int run(Call *call) {
    call_open_output(call);
    const tauscan_sink sink = tauscan_output_sink(call->output);
    tauscan_table *series = NULL;
    call_check(call,
               tauscan_simulate(call->model, &call->options, call->figure.path ? NULL : &sink, &series, &call->error));
    call_own(call, series, release);
    if (call->figure.path)
        call_check(call, tauscan_write_table(call->output, series, &call->error));
    call_commit(call);
    if (call->figure.path)
        call_check(call, tauscan_plot_series(&call->figure, call->model, series, &call->error));
    return EXIT_DONE;
}

const Command command_simulate = {
    "simulate",
    "MODEL --t-end T [OPTIONS]",
    "One trajectory against time, as CSV.\nWith --members, the mean and variance over them.",
    "mackey_glass --t-end 600 --every 0.5 -o run.csv --plot run.png",
    NEEDS_MODEL,
    TAKES_INTEGRATION | TAKES(EVERY) | TAKES(SPREAD) | TAKES(PHASE),
    run};
