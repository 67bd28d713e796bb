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
    call_draw(call, (tauscan_subject){.cycles = list});
}

static void release_chart(void *chart) {
    tauscan_orbit_chart_free(chart);
}

static void follow_curves(Call *call, const tauscan_range *range) {
    const tauscan_range along = call_range(call, OPTION_ALONG);
    tauscan_orbit_chart *chart = NULL;
    call_check(call, tauscan_find_cycle_curves(call->model, range, &along, &call->options, &chart, &call->error));
    call_own(call, chart, release_chart);
    call_check(call, tauscan_write_cycle_curves(call->output, chart, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.cycle_curves = chart});
}

static int run(Call *call) {
    const tauscan_range range = call_range(call, OPTION_VARY);
    if (option_value(call, OPTION_ALONG) && option_value(call, OPTION_AT))
        call_usage_error(call, "--at is for the branches of one parameter, not for --along");
    call_open_output(call);
    (option_value(call, OPTION_ALONG) ? follow_curves : follow_branches)(call, &range);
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
