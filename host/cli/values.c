#include "cli.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static char *copy_of(Call *call, const char *text, size_t length) {
    return memcpy(call_allocate(call, length + 1, 1), text, length);
}

char **call_split(Call *call, const char *text, char separator, size_t *count) {
    char *copy = copy_of(call, text, strlen(text)), **parts = call_allocate(call, strlen(text) + 1, sizeof(char *));
    *count = 0;
    parts[(*count)++] = copy;
    for (int depth = 0; *copy; copy++) {
        depth += (*copy == '(' || *copy == '[') - (*copy == ')' || *copy == ']');
        if (*copy == separator && depth == 0) {
            *copy = '\0';
            parts[(*count)++] = copy + 1;
        }
    }
    return parts;
}

double call_number(Call *call, Option option, const char *text) {
    char *end = NULL;
    double value = strtod(text, &end);
    if (end != text && !*end && isfinite(value) && !strpbrk(text, "xX"))
        return value;
    if (tauscan_model_evaluate(call->model, text, &value, &call->error) == TAUSCAN_OK)
        return value;
    const char *cause = strstr(call->error.message, ": ");
    cause = cause ? cause + 2 : call->error.message;
    call_usage_error(call, "%s: '%s' is not a number: %.*s", option_name(option), text, (int)strcspn(cause, "\n"),
                     cause);
}

static double optional_number(Call *call, Option option, double otherwise) {
    const char *text = option_value(call, option);
    return text ? call_number(call, option, text) : otherwise;
}

static double whole_number(Call *call, Option option, const char *text, double least, double most) {
    const double value = call_number(call, option, text);
    if (value != floor(value) || value < least || value > most)
        call_usage_error(call, "%s takes a whole number from %.0f to the limit of %.0f, not '%s'", option_name(option),
                         least, most, text);
    return value;
}

double call_whole_number(Call *call, Option option, double least, double most, double otherwise) {
    const char *text = option_value(call, option);
    return text ? whole_number(call, option, text, least, most) : otherwise;
}

int call_choice(Call *call, Option option, const char *words) {
    const char *text = option_value(call, option);
    size_t count = 0;
    char **known = call_split(call, words, '|', &count);
    for (size_t i = 0; i < count; i++)
        if (!text || strcmp(text, known[i]) == 0)
            return (int)i;
    call_usage_error(call, "%s takes %s, not '%s'", option_name(option), words, text);
}

/* Splits NAME=REST. */
static const char *name_of(Call *call, Option option, const char *text, const char **rest) {
    text += strspn(text, " ");
    size_t length = strcspn(text, "=");
    if (length == 0 || !text[length] || !text[length + 1])
        call_usage_error(call, "%s takes NAME=%s, not '%s'", option_name(option),
                         option == OPTION_VARY || option == OPTION_ALONG ? "LO:HI" : "VALUE", text);
    *rest = text + length + 1;
    while (text[length - 1] == ' ')
        length--;
    return copy_of(call, text, length);
}

/* The NAME=VALUE pairs of every use of an option. --set applies them, and the others collect them. */
static const tauscan_named_value *named_values(Call *call, Option option, size_t *total) {
    size_t room = 1;
    for (int i = 0; i < call->argument_count; i++)
        room += strlen(call->arguments[i].value);
    tauscan_named_value *values = call_allocate(call, room, sizeof *values);
    *total = 0;
    for (int i = 0; i < call->argument_count; i++) {
        size_t count = 0;
        char **pairs =
            call->arguments[i].option == option ? call_split(call, call->arguments[i].value, ',', &count) : NULL;
        for (size_t j = 0; j < count; j++) {
            const char *text = NULL, *name = name_of(call, option, pairs[j], &text);
            if (option == OPTION_SET)
                call_check(call, tauscan_model_set(call->model, name, text, &call->error));
            else
                values[(*total)++] = (tauscan_named_value){name, call_number(call, option, text)};
        }
    }
    return values;
}

static tauscan_axis axis_of(Call *call, Option option, const char *text, bool count_needed) {
    const char *range = NULL;
    tauscan_axis axis = {.name = name_of(call, option, text, &range)};
    size_t count = 0;
    char **parts = call_split(call, range, ':', &count);
    if (count == 1) {
        parts = call_split(call, range, ',', &axis.count);
        double *values = call_allocate(call, axis.count, sizeof *values);
        for (size_t i = 0; i < axis.count; i++)
            values[i] = call_number(call, option, parts[i]);
        axis.values = values;
        return axis;
    }
    if (count > 4 || (count == 4 && strcmp(parts[3], "log") != 0) || (count == 2 && count_needed))
        call_usage_error(call, "%s %s: write %s=LO:HI:N, with N the number of values, or %s=LO:HI:N:log",
                         option_name(option), text, axis.name, axis.name);
    axis.low = call_number(call, option, parts[0]);
    axis.high = call_number(call, option, parts[1]);
    axis.count = count > 2 ? (size_t)whole_number(call, option, parts[2], 1, 1e10) : 1000;
    axis.logarithmic = count == 4;
    return axis;
}

tauscan_range call_range(Call *call, Option option) {
    if (option_count(call, option) != 1)
        call_usage_error(call, "%s needs one %s NAME=LO:HI", call->command->name, option_name(option));
    const tauscan_axis axis = axis_of(call, option, option_value(call, option), false);
    if (axis.values)
        call_usage_error(call, "%s takes a range, as in %s %s=LO:HI", call->command->name, option_name(option),
                         axis.name);
    size_t parts = 0;
    call_split(call, option_value(call, option), ':', &parts);
    if (parts > 2)
        call_note(call, "warning: in %s %s, the count %zu%s is ignored: %s covers the whole range from %g to %g",
                  option_name(option), option_value(call, option), axis.count,
                  axis.logarithmic ? " with its 'log'" : "", call->command->name, axis.low, axis.high);
    return (tauscan_range){axis.name, axis.low, axis.high};
}

static void release_table(void *table) {
    tauscan_table_free(table);
}

static const tauscan_table *table_of(Call *call, Option option) {
    tauscan_table *table = NULL;
    if (option_value(call, option))
        call_check(call, tauscan_table_read(option_value(call, option), &table, &call->error));
    call_own(call, table, release_table);
    return table;
}

tauscan_grid call_grid(Call *call, bool counts_needed) {
    tauscan_axis *axes = call_allocate(call, (size_t)call->argument_count + 1, sizeof *axes);
    tauscan_grid grid = {axes, 0, table_of(call, OPTION_TABLE)};
    for (int i = 0; i < call->argument_count; i++)
        if (call->arguments[i].option == OPTION_VARY)
            axes[grid.axis_count++] = axis_of(call, OPTION_VARY, call->arguments[i].value, counts_needed);
    return grid;
}

tauscan_grid call_cases(Call *call) {
    tauscan_axis *axis = call_allocate(call, 1, sizeof *axis);
    const char *along = option_value(call, OPTION_ALONG), *path = option_value(call, OPTION_TABLE);
    if (along)
        *axis = axis_of(call, OPTION_ALONG, along, true);
    tauscan_table *table = NULL;
    if (path)
        call_check(call, tauscan_table_read_cases(path, call->model, &table, &call->error));
    call_own(call, table, release_table);
    return (tauscan_grid){axis, along != NULL, table};
}

void call_load_model(Call *call) {
    call_check(call, tauscan_model_load(call->operand, &call->model, &call->error));
    size_t ignored = 0;
    named_values(call, OPTION_SET, &ignored);
    const tauscan_table *history = table_of(call, OPTION_HISTORY);
    if (history)
        call_check(call, tauscan_model_set_history(call->model, history, &call->error));
    for (size_t i = 0; tauscan_model_warning(call->model, i); i++)
        call_note(call, "%s", tauscan_model_warning(call->model, i));
}

static uint64_t seed_of(Call *call) {
    const char *text = option_value(call, OPTION_SEED);
    char *end = NULL;
    errno = 0;
    const long long seed = text ? strtoll(text, &end, 10) : 0;
    if (text && (*end || errno || seed < 0))
        call_usage_error(call, "--seed takes a whole number from 0 to 2^63 - 1, not '%s'", text);
    return (uint64_t)seed;
}

static void read_orbit_options(Call *call) {
    tauscan_options *options = &call->options;
    size_t room = 1;
    for (int i = 0; i < call->argument_count; i++)
        room += strlen(call->arguments[i].value) + 1;
    double *values = call_allocate(call, room, sizeof *values);
    for (int i = 0; i < call->argument_count; i++) {
        size_t count = 0;
        char **texts =
            call->arguments[i].option == OPTION_AT ? call_split(call, call->arguments[i].value, ',', &count) : NULL;
        for (size_t j = 0; j < count; j++)
            values[options->at_count++] = call_number(call, OPTION_AT, texts[j]);
    }
    options->at = values;
    options->doublings = (int)call_whole_number(call, OPTION_DOUBLINGS, 0, 8, options->doublings);
    options->bifurcation = (tauscan_bifurcation)call_choice(call, OPTION_BIFURCATION, "hopf|doubling|torus");
}

void call_read_options(Call *call) {
    tauscan_options *options = &call->options;
    options->near = named_values(call, OPTION_NEAR, &options->near_count);
    options->claims = named_values(call, OPTION_CLAIM, &options->claim_count);
    options->t_end = optional_number(call, OPTION_T_END, NAN);
    options->transient = optional_number(call, OPTION_TRANSIENT, NAN);
    options->every = optional_number(call, OPTION_EVERY, NAN);
    options->dt = optional_number(call, OPTION_DT, NAN);
    options->tol = optional_number(call, OPTION_TOL, NAN);
    options->spread = optional_number(call, OPTION_SPREAD, 0);
    options->members = (size_t)call_whole_number(call, OPTION_MEMBERS, 1, 1e10, 0);
    options->threads = (int)call_whole_number(call, OPTION_THREADS, 1, 1024, 0);
    options->seed = seed_of(call);
    options->method = (tauscan_method)call_choice(call, OPTION_METHOD, "auto|rk4|rk6|stiff");
    options->backend = (tauscan_backend)call_choice(call, OPTION_BACKEND, "auto|cpu|cuda");
    options->precision = (tauscan_precision)call_choice(call, OPTION_PRECISION, "f64|f32");
    options->final_only = call_choice(call, OPTION_OBSERVE, "all|final");
    options->summary = option_value(call, OPTION_SUMMARY);
    options->variable = option_value(call, OPTION_VARIABLE);
    const char *text = option_value(call, OPTION_LYAPUNOV);
    options->lyapunov = !text ? 0 : !*text ? 1 : (int)whole_number(call, OPTION_LYAPUNOV, text, 1, 32);
    text = option_value(call, OPTION_CLAIM_TOL);
    if (text)
        options->claim_tol =
            call_number(call, OPTION_CLAIM_TOL, copy_of(call, text, strlen(text) - ends_with(text, "%"))) /
            (ends_with(text, "%") ? 100 : 1);
    text = option_value(call, OPTION_DEVICE);
    char **numbers = text ? call_split(call, text, ',', &options->device_count) : NULL;
    int *devices = call_allocate(call, options->device_count + 1, sizeof *devices);
    for (size_t i = 0; numbers && i < options->device_count; i++)
        devices[i] = (int)whole_number(call, OPTION_DEVICE, numbers[i], 0, 1023);
    options->devices = devices;
    read_orbit_options(call);
}
