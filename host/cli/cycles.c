#include "cli.h"

static void release_list(void *list) {
    tauscan_orbit_list_free(list);
}

static void follow_branches(Call *call, const tauscan_range *range) {
    tauscan_orbit_list *list = NULL;
    call_check(call, tauscan_find_cycles(call->model, range, &call->options, &list, &call->error));
    call_own(call, list, release_list);
    call_check(call, tauscan_write_cycles(call->output, list, &call->error));
    call_commit(call);
}

static int run(Call *call) {
    const tauscan_range range = call_range(call, OPTION_VARY);
    call_open_output(call);
    follow_branches(call, &range);
    return EXIT_DONE;
}

const Command command_cycles = {
    "cycles",
    "MODEL --vary P=LO:HI [--along Q=LO:HI] [OPTIONS]",
    "Periodic orbits, stable or not, with their multipliers, doublings, folds and torus points.\n"
    "With --along, the curves of those points in two parameters.",
    "distributed_delay --vary tau=1:1.8 --at 1.4,1.6 --plot cycles.png",
    NEEDS_MODEL,
    TAKES_ANALYSIS | TAKES(VARY) | TAKES(ALONG) | TAKES(AT) | TAKES(DOUBLINGS) | TAKES(TOL) | TAKES(VARIABLE),
    run};
