#include "cli.h"

static void release(void *verification) {
    tauscan_verification_free(verification);
}

static int run(Call *call) {
    const tauscan_range range = call_range(call, OPTION_VARY);
    call_open_output(call);
    tauscan_verification *verification = NULL;
    call_check(call, tauscan_verify(call->model, &range, &call->options, &verification, &call->error));
    call_own(call, verification, release);
    const tauscan_run *used = &verification->run;
    if (verification->trajectories > 0)
        call_note(
            call,
            "ran to t = %.4g at most, with a transient of up to %.4g; %s with steps of at most %.3g and half that",
            used->t_end, used->transient, used->method, used->step);
    call_check(call, tauscan_write_verification(call->output, verification, &call->error));
    call_commit(call);
    if (call->figure.path)
        call_check(call, tauscan_plot_verification(&call->figure, verification, &call->error));
    return verification->verdict == TAUSCAN_CONFIRMED ? EXIT_DONE : EXIT_NOT_CONFIRMED;
}

const Command command_verify = {
    "verify",
    "MODEL --vary P=LO:HI [OPTIONS]",
    "Predicts the first Hopf point that changes stability, and measures it.\n"
    "The exit status is 0 if all is confirmed, and 1 if anything is refuted or inconclusive.",
    "intraguild --vary tau=0:10 --claim onset=2.1558 --plot verify.png",
    NEEDS_MODEL,
    TAKES_INTEGRATION | TAKES(VARY) | TAKES(NEAR) | TAKES(CLAIM) | TAKES(CLAIM_TOL),
    run};
