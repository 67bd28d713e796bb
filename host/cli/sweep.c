#include "cli.h"

#include <string.h>

static void release(void *table) {
    tauscan_table_free(table);
}

int run_sweep(Call *call, const tauscan_grid *grid) {
    const bool plotted = call->figure.path;
    if (plotted && (grid->table || grid->axis_count < 1 || grid->axis_count > 2 || call->options.summary))
        call_usage_error(call, "--plot needs one or two --vary, and neither --table nor --summary");
    const char *color = call->figure.color ? call->figure.color : "";
    if (call->options.lyapunov == 0 && (strcmp(color, "lyapunov") == 0 || strcmp(color, "exponent") == 0))
        call->options.lyapunov = 1;
    if (!call_leads(call)) {
        call_check(call, tauscan_sweep(call->model, grid, &call->options, NULL, NULL, &call->error));
        return EXIT_DONE;
    }
    call_open_output(call);
    const tauscan_sink sink = tauscan_output_sink(call->output);
    tauscan_table *rows = NULL;
    call_check(call, tauscan_sweep(call->model, grid, &call->options, &sink, &rows, &call->error));
    call_own(call, rows, release);
    call_commit(call);
    call_draw(call, (tauscan_subject){.sweep = rows, .grid = grid});
    return EXIT_DONE;
}

static int run(Call *call) {
    const tauscan_grid grid = call_grid(call, true);
    return run_sweep(call, &grid);
}

const Command command_sweep = {
    "sweep",
    "MODEL --vary P=LO:HI:N ... [OPTIONS]",
    "An ensemble, with one row for each trajectory.\nSeveral --vary make a grid, in which the last changes fastest.",
    "harvesting --vary tau1=0.5:2:100 --vary tau2=0:2:100 -o sweep.csv",
    NEEDS_MODEL,
    TAKES_INTEGRATION | TAKES(VARY) | TAKES(TABLE) | TAKES(SPREAD) | TAKES(OBSERVE) | TAKES(LYAPUNOV) | TAKES(SUMMARY) |
        TAKES(RESUME) | TAKES(COLOR) | TAKES(NEAR),
    run};
