/* The files that a command writes, and seeing that none of them replaces one that it reads. */
#include "cli.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

tauscan_format call_format(Call *call) {
    const char *path = option_value(call, OPTION_OUTPUT);
    const bool json = option_value(call, OPTION_JSON), csv = option_value(call, OPTION_CSV),
               npy = path && ends_with(path, ".npy");
    if (json + csv + npy > 1)
        call_usage_error(call, "choose one of --json, --csv and an output that ends in .npy");
    if (json || csv || npy)
        return json ? TAUSCAN_JSON : csv ? TAUSCAN_CSV : TAUSCAN_NPY;
    return path && ends_with(path, ".json")  ? TAUSCAN_JSON
           : path && ends_with(path, ".csv") ? TAUSCAN_CSV
                                             : TAUSCAN_TEXT;
}

/* With its folder resolved, for a file that need not exist yet. NULL if the folder does not either. */
static const char *full_path(Call *call, const char *path) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char *folder = call_allocate(call, PATH_MAX, 1);
    return realpath(call_format_text(call, "%.*s.", (int)(name - path), path), folder)
               ? call_format_text(call, "%s/%s", folder, name)
               : NULL;
}

static bool same_file(Call *call, const char *a, const char *b) {
    struct stat first, second;
    if (!a || !b)
        return false;
    if (stat(a, &first) == 0 && stat(b, &second) == 0)
        return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
    a = full_path(call, a);
    b = full_path(call, b);
    return a && b && strcmp(a, b) == 0;
}

static void protect_inputs(Call *call, const char *option, const char *named, const char *written) {
    struct stat status;
    if (stat(written, &status) != 0)
        return;
    bool is_input = same_file(call, written, call->operand);
    for (const Argument *given = call->arguments; given < call->arguments + call->argument_count; given++)
        if (given->option == OPTION_TABLE || given->option == OPTION_HISTORY)
            is_input |= same_file(call, written, given->value);
    if (is_input)
        call_usage_error(call, "%s %s would overwrite %s, which is one of the inputs", option, named, written);
}

static const char *output_path(const Call *call) {
    const char *path = option_value(call, OPTION_OUTPUT);
    return path && strcmp(path, "-") == 0 ? NULL : path;
}

void call_open_output(Call *call) {
    const char *path = output_path(call);
    const bool resume = option_value(call, OPTION_RESUME), resumable = call_is_long(call);
    if (path)
        protect_inputs(call, "-o", path, path);
    if (path && resumable) {
        protect_inputs(call, "-o", path, call_format_text(call, "%s.partial", path));
        protect_inputs(call, "-o", path, call_format_text(call, "%s.held", path));
    }
    if (call->figure.path)
        protect_inputs(call, "--plot", call->figure.path, call->figure.path);
    if (same_file(call, path, call->figure.path))
        call_usage_error(call, "-o and --plot name the same file");
    call_check(call, resumable ? tauscan_output_open_resumable(path, call_format(call), resume,
                                                               &call->options.resume_from, &call->output, &call->error)
                               : tauscan_output_open(path, call_format(call), &call->output, &call->error));
    if (resumable && call->figure.path)
        tauscan_output_hold_rows(call->output);
    tauscan_output_set_threads(call->output, call->options.threads);
    tauscan_output_set_note(call->output, call->options.note, call);
    if (resume && call->options.resume_from == 0)
        call_note(call, "there is no checkpoint for %s, so the run starts from the beginning", path);
}

void call_commit(Call *call) {
    call_clear_bar(call);
    call_check(call, tauscan_output_commit(call->output, &call->error));
}

void call_report_script(Call *call) {
    if (!call->figure.keep_script || !call_leads(call))
        return;
    char script[PATH_MAX];
    call_check(call, tauscan_figure_script(&call->figure, script, sizeof script, &call->error));
    const size_t stem = strlen(call->figure.path) - strlen(".png");
    if (strcmp(script + stem, ".gp") != 0)
        call_note(call, "the script is %s, since one called %.*s.gp or its data would replace a file of yours", script,
                  (int)stem, call->figure.path);
}
