/* The command line. It uses the public API alone. Unlike the library, it prints and exits. */
#ifndef TAUSCAN_CLI_H
#define TAUSCAN_CLI_H

#include <signal.h>
#include <stdio.h>
#include <tauscan/tauscan.h>

enum { EXIT_DONE, EXIT_NOT_CONFIRMED, EXIT_BAD_INPUT, EXIT_MACHINE };

typedef enum {
    OPTION_SET,
    OPTION_VARY,
    OPTION_TABLE,
    OPTION_HISTORY,
    OPTION_ALONG,
    OPTION_NEAR,
    OPTION_COUNT,
    OPTION_AT,
    OPTION_DOUBLINGS,
    OPTION_BIFURCATION,
    OPTION_T_END,
    OPTION_TRANSIENT,
    OPTION_EVERY,
    OPTION_DT,
    OPTION_TOL,
    OPTION_METHOD,
    OPTION_MEMBERS,
    OPTION_SPREAD,
    OPTION_SEED,
    OPTION_OBSERVE,
    OPTION_LYAPUNOV,
    OPTION_SUMMARY,
    OPTION_VARIABLE,
    OPTION_CLAIM,
    OPTION_CLAIM_TOL,
    OPTION_BACKEND,
    OPTION_DEVICE,
    OPTION_THREADS,
    OPTION_PRECISION,
    OPTION_ARCH,
    OPTION_CHECK,
    OPTION_OUTPUT,
    OPTION_JSON,
    OPTION_CSV,
    OPTION_RESUME,
    OPTION_PLOT,
    OPTION_COLOR,
    OPTION_PHASE,
    OPTION_LAYOUT,
    OPTION_TITLE,
    OPTION_XLABEL,
    OPTION_YLABEL,
    OPTION_XRANGE,
    OPTION_YRANGE,
    OPTION_LOG,
    OPTION_SIZE,
    OPTION_FONT,
    OPTION_FONT_SIZE,
    OPTION_DPI,
    OPTION_KEEP_SCRIPT,
    OPTION_QUIET,
    OPTION_KINDS
} Option;

#define TAKES(option) (UINT64_C(1) << OPTION_##option)
#define TAKES_OUTPUT (TAKES(OUTPUT) | TAKES(JSON) | TAKES(CSV) | TAKES(QUIET))
#define TAKES_FIGURE                                                                                                   \
    (TAKES(PLOT) | TAKES(TITLE) | TAKES(XLABEL) | TAKES(YLABEL) | TAKES(XRANGE) | TAKES(YRANGE) | TAKES(LOG) |         \
     TAKES(SIZE) | TAKES(FONT) | TAKES(FONT_SIZE) | TAKES(DPI) | TAKES(KEEP_SCRIPT))
#define TAKES_ANALYSIS (TAKES(SET) | TAKES(NEAR) | TAKES(HISTORY) | TAKES(THREADS) | TAKES_OUTPUT | TAKES_FIGURE)
#define TAKES_MACHINE (TAKES(BACKEND) | TAKES(DEVICE) | TAKES(THREADS) | TAKES(PRECISION))
#define TAKES_INTEGRATION                                                                                              \
    (TAKES(SET) | TAKES(HISTORY) | TAKES(T_END) | TAKES(TRANSIENT) | TAKES(DT) | TAKES(TOL) | TAKES(METHOD) |          \
     TAKES(MEMBERS) | TAKES(SEED) | TAKES(VARIABLE) | TAKES_MACHINE | TAKES_OUTPUT | TAKES_FIGURE)

typedef struct {
    Option option;
    const char *value;
} Argument;

/* One run of a command. */
typedef struct Call {
    const struct Command *command;
    const char *operand; /* the model */
    Argument *arguments;
    int argument_count;

    tauscan_model *model;
    tauscan_options options;
    tauscan_figure figure; /* its path is NULL without --plot */
    tauscan_style style;
    tauscan_output *output;
    tauscan_error error;
    void (*leave_cluster)(int status); /* NULL unless it has joined one */

    /* Released at exit, newest first. */
    struct Owned *owned;
    double started, last_drawn;
    bool bar_shown, quiet;
} Call;

typedef struct Command {
    const char *name, *usage, *summary, *example;
    enum { NO_MODEL, OPTIONAL_MODEL, NEEDS_MODEL } operand;
    uint64_t options;
    int (*run)(Call *call);
    bool cannot_poll; /* so a signal ends it at once, until it calls call_catch_signals */
} Command;

extern const Command command_simulate, command_equilibria, command_roots, command_hopf, command_cycles, command_verify,
    command_sweep, command_diagram, command_compile, command_devices, command_models;

/* arguments.c */
void arguments_parse(Call *call, int count, char **words);
void arguments_help(const Command *command);
const char *option_name(Option option);

/* values.c: turns the arguments into the library's types. */
void call_load_model(Call *call);
void call_read_options(Call *call);
/* Splits at each `separator` outside brackets. */
char **call_split(Call *call, const char *text, char separator, size_t *count);
/* Any expression of parameters will do where a number is wanted. */
double call_number(Call *call, Option option, const char *text);
/* The position of the option's value among `words`, which are split by '|'; 0 if it was not given. */
int call_choice(Call *call, Option option, const char *words);
tauscan_range call_range(Call *call, Option option);
tauscan_grid call_grid(Call *call, bool counts_needed);
/* From --table, which may have labels and claims, and --along. */
tauscan_grid call_cases(Call *call);
double call_whole_number(Call *call, Option option, double least, double most, double otherwise);

/* figure.c */
void call_read_figure(Call *call);
/* Draws the result, if there is to be a figure. */
void call_draw(Call *call, tauscan_subject subject);

/* call.c */
_Noreturn void call_exit(Call *call, int status);
_Noreturn void call_usage_error(Call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
void call_check(Call *call, tauscan_status status);
void call_note(Call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
void *call_allocate(Call *call, size_t count, size_t size);
void call_own(Call *call, void *resource, void (*release)(void *));
char *call_format_text(Call *call, const char *format, ...) __attribute__((format(printf, 2, 3)));
void call_clear_bar(Call *call);
/* NULL if it was not given, and "" for one with no value. */
const char *option_value(const Call *call, Option option);
int option_count(const Call *call, Option option);
/* Whether it keeps checkpoints, and shares its work under MPI. */
bool call_is_long(const Call *call);
bool ends_with(const char *text, const char *ending);
extern volatile sig_atomic_t caught_signal;

/* watch.c */
void call_watch(Call *call); /* progress, notes and signals */
/* From here on the first signal stops the run in good order, and a second one at once. */
void call_catch_signals(void);

/* files.c */
tauscan_format call_format(Call *call);
void call_open_output(Call *call);
void call_commit(Call *call);
/* Says where --keep-script left the script, if not under the figure's own name. */
void call_report_script(Call *call);

/* warnings.c */
void call_warn_of_unused(Call *call);

/* cluster.c: joins the other processes if an MPI launcher started this one. */
void call_join_cluster(Call *call);
static inline bool call_leads(const Call *call) {
    return !call->options.cluster || call->options.cluster->rank == 0;
}

/* sweep.c */
int run_sweep(Call *call, const tauscan_grid *grid);

#endif
