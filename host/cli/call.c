/* What every command needs: errors, notes, the progress bar, signals, the output, and a clean exit. */
#include "cli.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef struct Owned {
    struct Owned *next;
    void *resource;
    void (*release)(void *);
} Owned;

static volatile sig_atomic_t caught_signal;

bool ends_with(const char *text, const char *ending) {
    const size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}

static void clear_bar(Call *call) {
    if (call->bar_shown)
        fputs("\r\033[K", stderr);
    call->bar_shown = false;
}

void call_exit(Call *call, int status) {
    clear_bar(call);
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
    if (caught_signal && status != EXIT_DONE) /* so that a calling script sees the signal */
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
    clear_bar(call);
    const bool users_fault = status <= TAUSCAN_NO_SOLUTION;
    fprintf(stderr, "%s%s\n",
            users_fault && names_a_place(call->error.message) ? "" : "tauscan: ", call->error.message);
    call_exit(call, users_fault ? EXIT_BAD_INPUT : EXIT_MACHINE);
}

void call_note(Call *call, const char *format, ...) {
    if (call->quiet || !call_leads(call))
        return;
    clear_bar(call);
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

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void draw_bar(Call *call, double fraction) {
    enum { WIDTH = 30 };
    const double time = now();
    if (fraction <= 0)
        call->started = time;
    if (time - call->started < 0.3 || time - call->last_drawn < 0.1)
        return;
    fraction = fraction < 1 ? fraction : 1;
    const int filled = (int)(fraction * WIDTH);
    const double left = (time - call->started) * (1 - fraction) / fraction;
    const long seconds = left < 3e6 ? (long)left + 1 : 3000000;
    fprintf(stderr, "\r[%.*s%*s] %3.0f%%  %ld:%02ld left\033[K", filled, "##############################",
            WIDTH - filled, "", 100 * fraction, seconds / 60, seconds % 60);
    call->last_drawn = time;
    call->bar_shown = true;
}

static bool keep_going(void *context, double fraction) {
    (void)context, (void)fraction;
    return !caught_signal;
}

static bool show_progress(void *context, double fraction) {
    draw_bar(context, fraction);
    return !caught_signal;
}

static void show_note(void *context, const char *text) {
    call_note(context, "%s", text);
}

static void remember_signal(int number) {
    caught_signal = number;
}

void call_watch(Call *call) {
    /* The first signal stops the run in good order, and a second one at once. */
    const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++) {
        struct sigaction action = {.sa_handler = remember_signal, .sa_flags = (int)SA_RESETHAND}, before;
        sigaction(stopping[i], NULL, &before);
        if (stopping[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(stopping[i], &action, NULL);
    }
    signal(SIGXFSZ, SIG_IGN);
    /* Rows that stream to the same terminal would run into the bar. */
    const bool streams = !option_value(call, OPTION_OUTPUT) && !call->figure.path && isatty(STDOUT_FILENO) &&
                         call->command->options & TAKES(SPREAD);
    call->options.progress = isatty(STDERR_FILENO) && !call->quiet && !streams ? show_progress : keep_going;
    call->options.note = show_note;
    call->options.context = call;
    call->started = now();
}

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

static bool same_file(const char *a, const char *b) {
    struct stat first, second;
    return a && b && stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

void call_open_output(Call *call) {
    const char *path = option_value(call, OPTION_OUTPUT);
    path = path && strcmp(path, "-") == 0 ? NULL : path;
    if (same_file(path, call->operand) || same_file(path, option_value(call, OPTION_TABLE)) ||
        same_file(path, option_value(call, OPTION_HISTORY)))
        call_usage_error(call, "-o %s would overwrite one of the inputs", path);
    if (path && call->figure.path && strcmp(path, call->figure.path) == 0)
        call_usage_error(call, "-o and --plot name the same file");
    const bool resume = option_value(call, OPTION_RESUME),
               resumable = call->command->options & TAKES(RESUME) && !call->figure.path;
    if (resume && !resumable)
        call_usage_error(call, "--resume cannot be combined with --plot, which needs every row in memory");
    call_check(call, resumable ? tauscan_output_open_resumable(path, call_format(call), resume,
                                                               &call->options.resume_from, &call->output, &call->error)
                               : tauscan_output_open(path, call_format(call), &call->output, &call->error));
    tauscan_output_set_threads(call->output, call->options.threads);
    if (resume && call->options.resume_from == 0)
        call_note(call, "there is no checkpoint for %s, so the run starts from the beginning", path);
}

void call_commit(Call *call) {
    clear_bar(call);
    call_check(call, tauscan_output_commit(call->output, &call->error));
}
