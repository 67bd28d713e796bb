#include "cli.h"

static void release(void *list) {
    tauscan_root_list_free(list);
}

static int run(Call *call) {
    const size_t count = (size_t)call_whole_number(call, OPTION_COUNT, 1, 400, 20);
    call_open_output(call);
    tauscan_root_list *list = NULL;
    call_check(call, tauscan_find_roots(call->model, count, &call->options, &list, &call->error));
    call_own(call, list, release);
    call_check(call, tauscan_write_roots(call->output, list, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.roots = list});
    return EXIT_DONE;
}

const Command command_roots = {"roots",
                               "MODEL [OPTIONS]",
                               "The rightmost characteristic roots of an equilibrium.",
                               "mackey_glass --set tau=5 --plot roots.png",
                               NEEDS_MODEL,
                               TAKES_ANALYSIS | TAKES(COUNT),
                               run};
