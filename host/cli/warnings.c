/* Input that a command accepts and does not use. These are warnings, not errors, so that command lines that
 * worked with an earlier release still do. */
#include "cli.h"

#include <string.h>

static bool is_command(const Call *call, const char *name) {
    return strcmp(call->command->name, name) == 0;
}

static void warn_of_repeats(Call *call) {
    const uint64_t repeatable = TAKES(SET) | TAKES(VARY) | TAKES(NEAR) | TAKES(CLAIM) | TAKES(AT);
    for (const Argument *given = call->arguments; given < call->arguments + call->argument_count; given++) {
        const char *last = option_value(call, given->option), *name = option_name(given->option);
        if (!(repeatable >> given->option & 1) && strcmp(given->value, last) != 0)
            call_note(call, "warning: %s %s is ignored, since %s %s follows it", name, given->value, name, last);
    }
}

static void warn_of_idle_options(Call *call) {
    const bool ensemble = call->command->options & TAKES(SUMMARY), plotted = call->figure.path;
    const struct {
        Option option;
        bool idle;
        const char *reason;
    } cases[] = {{OPTION_VARIABLE, !plotted && !is_command(call, "verify"),
                  "it chooses what --plot draws, and the output has every variable"},
                 {OPTION_VARIABLE,
                  plotted && (is_command(call, "hopf") || is_command(call, "cycles")) &&
                      (option_value(call, OPTION_ALONG) || option_value(call, OPTION_TABLE)),
                  "a stability chart shows no variable"},
                 {OPTION_NEAR, ensemble && !plotted,
                  "it chooses the equilibrium that --plot draws, not where trajectories start"},
                 {OPTION_DOUBLINGS, ensemble && !plotted, "it chooses the cycles that --plot draws"},
                 {OPTION_CLAIM_TOL, !option_value(call, OPTION_CLAIM) && !option_value(call, OPTION_TABLE),
                  "there is no --claim"},
                 {OPTION_TRANSIENT, call->options.final_only, "--observe final measures nothing before the end"},
                 {OPTION_JSON, is_command(call, "models") && call->operand, "a model's file is written as it is"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *value = option_value(call, cases[i].option);
        if (value && cases[i].idle)
            call_note(call, "warning: %s%s%s is ignored: %s", option_name(cases[i].option), *value ? " " : "", value,
                      cases[i].reason);
    }
}

/* With a figure, and in verify, an unknown variable is an error. */
static void warn_of_unknown_variable(Call *call) {
    const char *name = call->options.variable;
    if (!name || call->figure.path || is_command(call, "verify"))
        return;
    size_t index = 0;
    while (tauscan_model_quantity(call->model, index) && strcmp(tauscan_model_quantity(call->model, index), name) != 0)
        index++;
    if (!tauscan_model_quantity(call->model, index))
        call_note(call, "warning: the model has no variable '%s'", name);
}

static void warn_of_ending(Call *call) {
    static const char *const neutral[] = {".txt", ".dat", ".out", ".log", ".tmp"};
    const char *path = option_value(call, OPTION_OUTPUT), *ending = path ? strrchr(path, '.') : NULL;
    if (!ending || strchr(ending, '/') || is_command(call, "compile") || (is_command(call, "models") && call->operand))
        return;
    const tauscan_format format = call_format(call);
    const bool has_table = call->command->options & TAKES(CSV), only_table = call->command->options & TAKES(SPREAD);
    const bool csv = only_table ? format == TAUSCAN_TEXT || format == TAUSCAN_CSV : has_table && format == TAUSCAN_CSV;
    bool fits = ends_with(path, format == TAUSCAN_JSON ? ".json"
                                : csv                  ? ".csv"
                                                       : ".txt") ||
                (format == TAUSCAN_NPY && has_table);
    for (size_t i = 0; i < sizeof neutral / sizeof *neutral; i++)
        fits |= ends_with(path, neutral[i]);
    if (!fits && strpbrk(ending, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")) /* run_0.5 has no ending */
        call_note(call, "warning: %s will hold %s, whatever its ending. -o writes %s%s", path,
                  format == TAUSCAN_JSON ? "JSON"
                  : csv                  ? "CSV"
                                         : "plain text",
                  has_table ? ".csv, .json and .npy" : ".json",
                  call->command->options & TAKES(PLOT) ? ", and --plot draws figures" : "");
}

void call_warn_of_unused(Call *call) {
    warn_of_repeats(call);
    warn_of_unknown_variable(call);
    warn_of_idle_options(call);
    warn_of_ending(call);
}
