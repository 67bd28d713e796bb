#include "cli.h"

#include <string.h>

static int run(Call *call) {
    size_t found = 0;
    while (call->operand && tauscan_bundled_name(found) && strcmp(tauscan_bundled_name(found), call->operand) != 0)
        found++;
    const char *text = tauscan_bundled_text(found);
    if (!text)
        call_usage_error(call, "there is no bundled model '%s'", call->operand);
    call_open_output(call);
    call_check(call, call->operand ? tauscan_write_bytes(call->output, text, strlen(text), &call->error)
                                   : tauscan_write_models(call->output, &call->error));
    call_commit(call);
    return EXIT_DONE;
}

const Command command_models = {"models",
                                "[NAME]",
                                "The bundled models.\nWith a name, that model's file, to start one of your own from.",
                                "hutchinson -o mine.dde",
                                OPTIONAL_MODEL,
                                TAKES(OUTPUT) | TAKES(JSON) | TAKES(QUIET),
                                run};
