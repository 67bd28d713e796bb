/* What every command needs: its options, errors, notes, memory, and a clean exit. */
#include "cli.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct Owned {
    struct Owned *next;
    void *resource;
    void (*release)(void *);
} Owned;

volatile sig_atomic_t caught_signal;

const char *option_value(const Call *call, Option option) {
    for (int i = call->argument_count; i-- > 0;)
        if (call->arguments[i].option == option)
            return call->arguments[i].value;
    return NULL;
}

int option_count(const Call *call, Option option) {
    int count = 0;
    for (int i = 0; i < call->argument_count; i++)
        count += call->arguments[i].option == option;
    return count;
}

bool call_is_long(const Call *call) {
    const bool needs_cases = call->command->options & TAKES(ALONG);
    return call->command->options & TAKES(RESUME) &&
           (!needs_cases || option_value(call, OPTION_ALONG) || option_value(call, OPTION_TABLE));
}

bool ends_with(const char *text, const char *ending) {
    const size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}

void call_clear_bar(Call *call) {
    if (call->bar_shown)
        fputs("\r\033[K", stderr);
    call->bar_shown = false;
}

void call_exit(Call *call, int status) {
    call_clear_bar(call);
    if (tauscan_output_close(call->output) && status != EXIT_BAD_INPUT)
        fputs("tauscan: the rows so far are saved; repeat the command with --resume to finish\n", stderr);
    tauscan_model_free(call->model);
    if (fflush(stdout) != 0 && status == EXIT_DONE) {
        fprintf(stderr, "tauscan: cannot write standard output: %s\n", strerror(errno));
        status = EXIT_MACHINE;
    }
    if (call->leave_cluster)
        call->leave_cluster(status);
    for (Owned *owned = call->owned, *next; owned; owned = next) {
        next = owned->next;
        owned->release(owned->resource);
        free(owned);
    }
    if (caught_signal) /* so that a calling script sees the signal */
        raise(caught_signal);
    exit(status);
}

void call_usage_error(Call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("tauscan: ", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fprintf(stderr, "\nTry 'tauscan %s%s--help'.\n", call->command ? call->command->name : "",
            call->command ? " " : "");
    call_exit(call, EXIT_BAD_INPUT);
}

/* Whether it starts with FILE:LINE:COLUMN:, which editors look for at the start of a line. */
static bool names_a_place(const char *message) {
    for (const char *at = message; (at = strchr(at, ':')); at++) {
        const size_t line = strspn(at + 1, "0123456789");
        if (line > 0 && at[line + 1] == ':' && strspn(at + line + 2, "0123456789") > 0)
            return true;
    }
    return false;
}

void call_check(Call *call, tauscan_status status) {
    if (status == TAUSCAN_OK)
        return;
    call_clear_bar(call);
    const bool users_fault = status <= TAUSCAN_NO_SOLUTION;
    fprintf(stderr, "%s%s\n",
            users_fault && names_a_place(call->error.message) ? "" : "tauscan: ", call->error.message);
    call_exit(call, users_fault ? EXIT_BAD_INPUT : EXIT_MACHINE);
}

void call_note(Call *call, const char *format, ...) {
    if (call->quiet || !call_leads(call))
        return;
    call_clear_bar(call);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

static _Noreturn void out_of_memory(Call *call) {
    fputs("tauscan: out of memory\n", stderr);
    call_exit(call, EXIT_MACHINE);
}

void call_own(Call *call, void *resource, void (*release)(void *)) {
    Owned *owned = malloc(sizeof *owned);
    if (!owned) {
        release(resource);
        out_of_memory(call);
    }
    *owned = (Owned){call->owned, resource, release};
    call->owned = owned;
}

void *call_allocate(Call *call, size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory)
        out_of_memory(call);
    call_own(call, memory, free);
    return memory;
}

char *call_format_text(Call *call, const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0)
        out_of_memory(call);
    call_own(call, text, free);
    return text;
}
