#include "cli.h"

#include <malloc.h>
#include <string.h>

static const Command *const commands[] = {&command_simulate, &command_equilibria, &command_roots,  &command_hopf,
                                          &command_cycles,   &command_verify,     &command_sweep,  &command_diagram,
                                          &command_compile,  &command_devices,    &command_models, NULL};

static void print_help(FILE *stream) {
    fputs("tauscan predicts Hopf bifurcations of delay differential equations, and checks them with ensembles.\n\n"
          "Usage: tauscan COMMAND MODEL [OPTIONS]\n"
          "MODEL is a .dde or .ode file, or the name of a bundled model.\n\nCommands:\n",
          stream);
    for (const Command *const *command = commands; *command; command++)
        fprintf(stream, "  %-11s %.*s\n", (*command)->name, (int)strcspn((*command)->summary, "\n"),
                (*command)->summary);
    fputs("\nExample:\n  tauscan verify distributed_delay --vary tau=0:3 --plot verify.png\n\n"
          "tauscan COMMAND --help lists a command's options, and tauscan --version gives the version.\n",
          stream);
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static const Command *find_command(Call *call, const char *name) {
    const Command *close = NULL;
    for (const Command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0)
            return *command;
        close = strncmp(name, (*command)->name, 3) == 0 ? *command : close;
    }
    call_usage_error(call, "there is no command '%s'%s%s%s", name, close ? "; did you mean '" : "",
                     close ? close->name : "", close ? "'?" : "");
}

/* A sweep frees and allocates the same arrays for every chunk. By default each would be mapped anew, and a fault for
 * every page takes as long as a brief trajectory. */
static void keep_freed_memory(void) {
    enum { LARGEST_KEPT_ARRAY = 2 << 20, KEPT_BYTES = 32 << 20 };
    mallopt(M_MMAP_THRESHOLD, LARGEST_KEPT_ARRAY);
    mallopt(M_TRIM_THRESHOLD, KEPT_BYTES);
}

static void prepare(Call *call) {
    tauscan_options_init(&call->options);
    call->quiet = option_value(call, OPTION_QUIET);
    if (call_is_long(call))
        call_join_cluster(call);
    if (call->command->operand == NEEDS_MODEL)
        call_load_model(call);
    call_read_options(call);
    call_read_figure(call);
    call_warn_of_unused(call);
    call_watch(call);
}

int main(int argc, char **argv) {
    keep_freed_memory();
    Call call = {0};
    if (argc < 2) {
        print_help(stderr);
        return EXIT_BAD_INPUT;
    }
    const bool help = strcmp(argv[1], "help") == 0 || asks_for_help(argv[1]);
    if (strcmp(argv[1], "--version") == 0)
        printf("tauscan %s\n", tauscan_version());
    else if (help && argc == 2)
        print_help(stdout);
    else
        call.command = find_command(&call, argv[help ? 2 : 1]);
    if (!call.command)
        call_exit(&call, EXIT_DONE);
    for (int i = 1; i < argc; i++)
        if (help || asks_for_help(argv[i])) {
            arguments_help(call.command);
            call_exit(&call, EXIT_DONE);
        }
    arguments_parse(&call, argc - 2, argv + 2);
    prepare(&call);
    const int status = call.command->run(&call);
    call_report_script(&call);
    call_exit(&call, status);
}
