#include "cli.h"

#include <math.h>

static void release_code(void *code) {
    tauscan_code_free(code);
}

static void release_output(void *output) {
    tauscan_output_close(output);
}

static int run(Call *call) {
    const char *path = option_value(call, OPTION_OUTPUT), *architecture = option_value(call, OPTION_ARCH);
    const tauscan_code_form form = !path || ends_with(path, ".cubin") ? TAUSCAN_CODE_CUBIN
                                   : ends_with(path, ".ptx")          ? TAUSCAN_CODE_PTX
                                                                      : TAUSCAN_CODE_SOURCE;
    const bool for_cpu = call->options.backend == TAUSCAN_BACKEND_CPU;
    if (for_cpu && (architecture || form != TAUSCAN_CODE_SOURCE))
        call_usage_error(call, "for the CPU, compile takes no --arch, and writes the source to -o FILE.c");
    if (call->options.method == TAUSCAN_METHOD_AUTO && isnan(call->options.tol))
        call->options.method = TAUSCAN_METHOD_RK4;
    const tauscan_grid grid = call_grid(call, false);
    tauscan_code *code = NULL;
    call_check(call, tauscan_compile(call->model, &grid, &call->options,
                                     for_cpu        ? NULL
                                     : architecture ? architecture
                                                    : "sm_75",
                                     form, &code, &call->error));
    call_own(call, code, release_code);
    call_catch_signals();
    if (path) {
        call_open_output(call);
        call_check(call, tauscan_write_bytes(call->output, code->bytes, code->size, &call->error));
        call_commit(call);
    }
    tauscan_output *report = NULL;
    call_check(call, tauscan_output_open(NULL, option_value(call, OPTION_JSON) ? TAUSCAN_JSON : TAUSCAN_TEXT, &report,
                                         &call->error));
    call_own(call, report, release_output);
    call_check(call, tauscan_write_code_report(report, code, &call->error));
    return EXIT_DONE;
}

const Command command_compile = {
    "compile",
    "MODEL --backend cuda --arch sm_90 -o FILE [OPTIONS]",
    "Compiles a model's kernel without running it, and reports registers and spills.\n"
    "FILE gets the PTX, the cubin or the source, by its ending. The options of sweep choose the kernel.",
    "harvesting --backend cuda --arch sm_90 -o harvesting.ptx",
    NEEDS_MODEL,
    TAKES(SET) | TAKES(VARY) | TAKES(HISTORY) | TAKES(DT) | TAKES(TOL) | TAKES(METHOD) | TAKES(MEMBERS) |
        TAKES(SPREAD) | TAKES(OBSERVE) | TAKES(LYAPUNOV) | TAKES(BACKEND) | TAKES(PRECISION) | TAKES(ARCH) |
        TAKES(OUTPUT) | TAKES(JSON) | TAKES(QUIET),
    run,
    .cannot_poll = true /* NVRTC does not return until it is done */};
