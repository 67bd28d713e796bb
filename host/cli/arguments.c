/* The options: their words and help. They are matched whole, never by a prefix, so that adding one
 * cannot change what an existing command line means. */
#include "cli.h"

#include <string.h>

static const struct {
    const char *name, *value, *help;
} options[OPTION_KINDS] = {
    [OPTION_SET] = {"--set", "NAME=EXPR", "override a parameter, or the history of a variable"},
    [OPTION_VARY] = {"--vary", "P=RANGE", "LO:HI; for ensembles LO:HI:N, LO:HI:N:log or V1,V2,..."},
    [OPTION_TABLE] = {"--table", "FILE.csv", "one point for each row of parameters"},
    [OPTION_HISTORY] = {"--history", "FILE.csv", "take the past from data, or from an earlier simulate"},
    [OPTION_ALONG] = {"--along", "Q=RANGE", "a second parameter: LO:HI for hopf and cycles, LO:HI:N for verify"},
    [OPTION_NEAR] = {"--near", "x=V,y=V", "take the equilibrium nearest to this point"},
    [OPTION_COUNT] = {"--count", "N", "how many roots (default 20)"},
    [OPTION_AT] = {"--at", "V1,V2", "also give the orbits at these values, with their profiles"},
    [OPTION_DOUBLINGS] = {"--doublings", "N", "how many times to go over to a doubled branch (default 3)"},
    [OPTION_BIFURCATION] = {"--bifurcation", "KIND", "what is measured: hopf (the default), doubling or torus"},
    [OPTION_T_END] = {"--t-end", "T", "the length of a run"},
    [OPTION_TRANSIENT] = {"--transient", "T0", "the part that is left out"},
    [OPTION_EVERY] = {"--every", "S", "the time between rows"},
    [OPTION_DT] = {"--dt", "H", "an upper bound on the step"},
    [OPTION_TOL] = {"--tol", "E", "the relative error that chooses the step, without --dt"},
    [OPTION_METHOD] = {"--method", "auto|rk4|rk6|stiff",
                       "auto takes rk4 with --dt, and otherwise goes by --tol and by stiffness"},
    [OPTION_MEMBERS] = {"--members", "K", "trajectories for each point"},
    [OPTION_SPREAD] = {"--spread", "S", "the relative size of the perturbation of each history"},
    [OPTION_SEED] = {"--seed", "N", "for perturbations and noise (default 0)"},
    [OPTION_OBSERVE] = {"--observe", "all|final", "final gives the end values only, and is faster"},
    [OPTION_LYAPUNOV] = {"--lyapunov", "[=K]", "measure the largest Lyapunov exponent, or the first K"},
    [OPTION_SUMMARY] = {"--summary", NULL, "one row of statistics over members for each point"},
    [OPTION_VARIABLE] = {"--variable", "NAME", "the variable that is measured or drawn; simulate takes several"},
    [OPTION_CLAIM] = {"--claim", "CHECK=VALUE", "also test a figure from elsewhere, such as onset=2.1558"},
    [OPTION_CLAIM_TOL] = {"--claim-tol", "E", "relative, as 0.001 or 0.1% (the default)"},
    [OPTION_BACKEND] = {"--backend", "auto|cpu|cuda", "auto takes the GPUs for a job that is large enough"},
    [OPTION_DEVICE] = {"--device", "0,1", "the GPUs that share the work"},
    [OPTION_THREADS] = {"--threads", "N", "CPU threads (default: all)"},
    [OPTION_PRECISION] = {"--precision", "f64|f32", "of the trajectories"},
    [OPTION_ARCH] = {"--arch", "sm_90", "the GPU architecture"},
    [OPTION_CHECK] = {"--check", NULL, "run each back end against the scalar reference"},
    [OPTION_OUTPUT] = {"-o", "FILE", "write here; .json, .csv and .npy choose the format"},
    [OPTION_JSON] = {"--json", NULL, "write JSON"},
    [OPTION_CSV] = {"--csv", NULL, "write CSV"},
    [OPTION_RESUME] = {"--resume", NULL, "finish the interrupted run that was writing -o FILE"},
    [OPTION_PLOT] = {"--plot", "[FILE]", "draw a figure: .png, .svg or .pdf (default: COMMAND.png)"},
    [OPTION_COLOR] = {"--color", "WHAT", "of a map: regime, amplitude, period, lyapunov or any column"},
    [OPTION_PHASE] = {"--phase", "X,Y[,Z]", "the axes of the phase portrait, such as 'x,x(t-tau)'; or none"},
    [OPTION_LAYOUT] = {"--layout", "auto|together|panels|space-time", "how the variables share the figure"},
    [OPTION_TITLE] = {"--title", "TEXT", "of the figure; '' for none"},
    [OPTION_XLABEL] = {"--xlabel", "TEXT", "of its horizontal axis"},
    [OPTION_YLABEL] = {"--ylabel", "TEXT", "of its first vertical axis"},
    [OPTION_XRANGE] = {"--xrange", "LO:HI", "of the horizontal axis; either end may be left out"},
    [OPTION_YRANGE] = {"--yrange", "LO:HI", "of the vertical axis"},
    [OPTION_LOG] = {"--log", "x|y|xy", "the axes that are logarithmic"},
    [OPTION_SIZE] = {"--size", "WxH", "of the figure, as in 85mm, 12x8cm or 7x4in"},
    [OPTION_FONT] = {"--font", "NAME", "such as serif or Helvetica (default: sans)"},
    [OPTION_FONT_SIZE] = {"--font-size", "POINTS", "default 10"},
    [OPTION_DPI] = {"--dpi", "N", "the resolution of a PNG (default 200)"},
    [OPTION_KEEP_SCRIPT] = {"--keep-script", NULL, "leave the gnuplot script and data beside the figure"},
    [OPTION_QUIET] = {"--quiet", NULL, "no notes or progress"}};

const char *option_name(Option option) {
    return options[option].name;
}

void arguments_help(const Command *command) {
    printf("Usage: tauscan %s %s\n\n%s\n\nOptions:\n", command->name, command->usage, command->summary);
    for (Option option = 0; option < OPTION_KINDS; option++) {
        const char *value = options[option].value ? options[option].value : "";
        char words[64];
        snprintf(words, sizeof words, "%s%s%s", options[option].name, option == OPTION_LYAPUNOV ? "" : " ", value);
        if (command->options >> option & 1)
            printf("  %-24s %s\n", words, options[option].help);
    }
    printf("\nExample:\n  tauscan %s %s\n", command->name, command->example);
}

/* The letters that two words share at their starts and ends. */
static size_t likeness(const char *word, size_t length, const char *name) {
    const size_t other = strlen(name), most = length < other ? length : other;
    size_t start = 0, end = 0;
    while (start < most && word[start] == name[start])
        start++;
    while (start + end < most && word[length - 1 - end] == name[other - 1 - end])
        end++;
    return start + end;
}

static Option find_option(Call *call, const char *word, size_t length) {
    const char *close = NULL;
    size_t best = length * 2 / 3;
    for (Option option = 0; option < OPTION_KINDS; option++) {
        const char *name = options[option].name;
        const bool taken = call->command->options >> option & 1;
        const bool long_output =
            option == OPTION_OUTPUT && length == strlen("--output") && strncmp(word, "--output", length) == 0;
        if ((strlen(name) == length && strncmp(word, name, length) == 0) || long_output) {
            if (!taken)
                call_usage_error(call, "%s does not apply to %s", name, call->command->name);
            return option;
        }
        if (taken && likeness(word, length, name) > best) {
            best = likeness(word, length, name);
            close = name;
        }
    }
    call_usage_error(call, "there is no option '%.*s'%s%s%s", (int)length, word, close ? "; did you mean " : "",
                     close ? close : "", close ? "?" : "");
}

/* Whether the word after an option is its value. */
static bool takes_next(const Call *call, Option option, const char *next) {
    if (!next || !options[option].value)
        return false;
    if (option == OPTION_LYAPUNOV)
        return call->operand && next[0] >= '0' && next[0] <= '9';
    if (option == OPTION_PLOT)
        return next[0] != '-' &&
               (call->operand || ends_with(next, ".png") || ends_with(next, ".svg") || ends_with(next, ".pdf"));
    return strncmp(next, "--", 2) != 0;
}

void arguments_parse(Call *call, int count, char **words) {
    call->arguments = call_allocate(call, (size_t)count + 1, sizeof(Argument));
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        const char *word = words[i];
        if (!options_ended && strcmp(word, "--") == 0) {
            options_ended = true;
            continue;
        }
        if (options_ended || word[0] != '-' || !word[1]) {
            if (call->operand || call->command->operand == NO_MODEL)
                call_usage_error(call, "unexpected argument '%s'", word);
            call->operand = word;
            continue;
        }
        const size_t length = strcspn(word, "=");
        const Option option = find_option(call, word, length);
        const bool has_value = word[length] || takes_next(call, option, words[i + 1]);
        const char *value = word[length] ? word + length + 1 : has_value ? words[++i] : "";
        const bool is_emptied = has_value && option >= OPTION_TITLE && option <= OPTION_YLABEL;
        if (word[length] && !options[option].value)
            call_usage_error(call, "%s takes no value", options[option].name);
        if (!*value && !is_emptied && options[option].value && (options[option].value[0] != '[' || word[length]))
            call_usage_error(call, "%s needs a value: %s", options[option].name, options[option].value);
        call->arguments[call->argument_count++] = (Argument){option, value};
    }
    if (!call->operand && call->command->operand == NEEDS_MODEL)
        call_usage_error(call, "%s needs a model: a file, or one that `tauscan models` lists", call->command->name);
}
