#include "cli.h"

static void release(void *verification) {
    tauscan_verification_free(verification);
}

static void release_validation(void *validation) {
    tauscan_validation_free(validation);
}

static int verify_cases(Call *call, const tauscan_range *range) {
    const tauscan_grid grid = call_cases(call);
    if (call_leads(call))
        call_open_output(call);
    tauscan_validation *validation = NULL;
    call_check(call,
               tauscan_validate(call->model, range, &grid, &call->options, call->output, &validation, &call->error));
    call_own(call, validation, release_validation);
    if (!call_leads(call))
        return EXIT_DONE;
    call_check(call, tauscan_write_validation(call->output, validation, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.validation = validation});
    return validation->verdict == TAUSCAN_CONFIRMED ? EXIT_DONE : EXIT_NOT_CONFIRMED;
}

static int run(Call *call) {
    const tauscan_range range = call_range(call, OPTION_VARY);
    if (call_is_long(call))
        return verify_cases(call, &range);
    if (option_value(call, OPTION_RESUME))
        call_usage_error(call, "--resume is for verify with --along or --table");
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
    call_draw(call, (tauscan_subject){.verification = verification});
    return verification->verdict == TAUSCAN_CONFIRMED ? EXIT_DONE : EXIT_NOT_CONFIRMED;
}

const Command command_verify = {
    "verify",
    "MODEL --vary P=LO:HI [--along Q=LO:HI:N] [--table FILE.csv] [OPTIONS]",
    "Predicts the first Hopf point that changes stability, and measures it.\n"
    "With --bifurcation, the first period doubling or torus point of a cycle instead.\n"
    "With --along or --table, does so at each value of Q or for each row.\n"
    "The exit status is 0 if all is confirmed, and 1 if anything is refuted or inconclusive.",
    "intraguild --vary tau=0:10 --claim onset=2.1558 --plot verify.png",
    NEEDS_MODEL,
    TAKES_INTEGRATION | TAKES(VARY) | TAKES(NEAR) | TAKES(CLAIM) | TAKES(CLAIM_TOL) | TAKES(ALONG) | TAKES(TABLE) |
        TAKES(RESUME) | TAKES(BIFURCATION),
    run};
