#include "cli.h"

static void release(void *list) {
    tauscan_equilibrium_list_free(list);
}

static int run(Call *call) {
    const bool varied = option_value(call, OPTION_VARY) || call->figure.path;
    const tauscan_range range = varied ? call_range(call, OPTION_VARY) : (tauscan_range){NULL, 0, 0};
    call_open_output(call);
    tauscan_equilibrium_list *list = NULL;
    call_check(call, tauscan_find_equilibria(call->model, varied ? &range : NULL, &call->options, &list, &call->error));
    call_own(call, list, release);
    tauscan_details details = {sizeof details};
    tauscan_equilibrium_list_details(list, &details);
    call_check(call, tauscan_report_equilibria(call->output, list, &details, &call->error));
    call_commit(call);
    if (call_format(call) != TAUSCAN_TEXT)
        call_note(call, "the search is not a proof that there are no other equilibria");
    call_draw(call, (tauscan_subject){.equilibria = list, .details = &details});
    return EXIT_DONE;
}

const Command command_equilibria = {
    "equilibria",
    "MODEL [--vary P=LO:HI] [OPTIONS]",
    "Every equilibrium found, with its stability.\nWith --vary, their branches, folds and branch points.",
    "harvesting --vary h=0.001:0.3 --plot branches.png",
    NEEDS_MODEL,
    TAKES_ANALYSIS | TAKES(VARY) | TAKES(VARIABLE),
    run};
