/* While a command runs: the progress bar, notes and signals. */
#include "cli.h"

#include <time.h>
#include <unistd.h>

/* In seconds. A bar that shows sooner, or changes faster, only flickers. */
#define BAR_DELAY 0.3
#define BAR_INTERVAL 0.1
#define LONGEST_ESTIMATE 3e6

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
    if (time - call->started < BAR_DELAY || time - call->last_drawn < BAR_INTERVAL)
        return;
    fraction = fraction < 1 ? fraction : 1;
    const int filled = (int)(fraction * WIDTH);
    const double left = (time - call->started) * (1 - fraction) / fraction;
    const long seconds = left < LONGEST_ESTIMATE ? (long)left + 1 : (long)LONGEST_ESTIMATE;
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

void call_catch_signals(void) {
    const int stopping[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof stopping / sizeof *stopping; i++) {
        struct sigaction action = {.sa_handler = remember_signal, .sa_flags = (int)SA_RESETHAND}, before;
        sigaction(stopping[i], NULL, &before);
        if (stopping[i] != SIGHUP || before.sa_handler != SIG_IGN)
            sigaction(stopping[i], &action, NULL);
    }
    signal(SIGXFSZ, SIG_IGN);
}

void call_watch(Call *call) {
    if (!call->command->cannot_poll)
        call_catch_signals();
    /* Rows that stream to the same terminal would run into the bar. */
    const bool streams = !option_value(call, OPTION_OUTPUT) && !call->figure.path && isatty(STDOUT_FILENO) &&
                         call->command->options & TAKES(SPREAD);
    call->options.progress = isatty(STDERR_FILENO) && !call->quiet && !streams ? show_progress : keep_going;
    call->options.note = show_note;
    call->options.context = call;
    call->started = now();
}
