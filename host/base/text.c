#include "base/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

Text text_new(Job *job) {
    return (Text){job, job_grow(job, NULL, 0, 1), 0};
}

static char *reserve(Text *text, size_t length) {
    text->data = job_grow(text->job, text->data, text->length + length, 1);
    char *end = text->data + text->length;
    text->length += length;
    text->data[text->length] = '\0';
    return end;
}

void text_append(Text *text, const char *bytes, size_t length) {
    copy_bytes(reserve(text, length), bytes, length);
}

void text_add(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *end = reserve(text, length);
    va_start(arguments, format);
    vsnprintf(end, length + 1, format, arguments);
    va_end(arguments);
}

int text_next_code(const char **at) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t length = **at ? utf8proc_iterate((const utf8proc_uint8_t *)*at, -1, &code) : 0;
    *at += length < 0 ? 1 : length;
    return code;
}

bool text_ends_with(const char *text, const char *ending) {
    size_t length = strlen(text), tail = strlen(ending);
    return length >= tail && strcasecmp(text + length - tail, ending) == 0;
}

const char *text_spell_greek(Job *job, const char *name) {
    static const char *const letters[] = {"alpha",   "beta", "gamma", "delta",  "epsilon", "zeta", "eta",
                                          "theta",   "iota", "kappa", "lambda", "mu",      "nu",   "xi",
                                          "omicron", "pi",   "rho",   "sigma",  "sigma",   "tau",  "upsilon",
                                          "phi",     "chi",  "psi",   "omega"};
    Text spelt = text_new(job);
    while (*name) {
        const char *start = name;
        int code = text_next_code(&name);
        code = code == 0xB5 ? 0x3BC : code; /* the micro sign */
        if (code >= 0x3B1 && code <= 0x3C9)
            text_add(&spelt, "%s", letters[code - 0x3B1]);
        else if (code >= 0x391 && code <= 0x3A9)
            text_add(&spelt, "%c%s", toupper(letters[code - 0x391][0]), letters[code - 0x391] + 1);
        else
            text_append(&spelt, start, (size_t)(name - start));
    }
    return spelt.data;
}

enum { LONGEST_COMPARED = 40 };

/* Insertions, deletions, changes and swaps of neighbours, ignoring case. */
static int edit_distance(const char *a, const char *b) {
    int rows = (int)strlen(a), columns = (int)strlen(b);
    if (rows > LONGEST_COMPARED || columns > LONGEST_COMPARED)
        return LONGEST_COMPARED;
    int cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = cost[i - 1][j - 1] + (strncasecmp(a + i - 1, b + j - 1, 1) != 0);
            best = SMALLER(best, SMALLER(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = SMALLER(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[rows][columns];
}

const char *text_suggestion(Job *job, const char *name, const char *const *candidates, int count) {
    const char *spelt = text_spell_greek(job, name), *best = NULL;
    int least = ((int)strlen(spelt) + 1) / 3 + 1;
    for (int i = 0; i < count; i++) {
        int distance = edit_distance(spelt, text_spell_greek(job, candidates[i]));
        if (distance < least) {
            least = distance;
            best = candidates[i];
        }
    }
    return best ? job_format(job, "; did you mean '%s'?", best) : "";
}

int text_count(const char *const *names) {
    int count = 0;
    while (names[count])
        count++;
    return count;
}

int text_index(Job *job, const char *name, const char *const *names, int count, bool any_case) {
    for (int i = 0; i < count; i++)
        if ((any_case ? strcasecmp(name, names[i]) : strcmp(name, names[i])) == 0)
            return i;
    const char *spelt = text_spell_greek(job, name);
    for (int i = 0; i < count; i++)
        if (strcmp(spelt, text_spell_greek(job, names[i])) == 0)
            return i;
    return -1;
}

int text_find_name(Job *job, const char *name, const char *const *names, int count, bool any_case, const char *kind) {
    job_require(job, name, kind);
    const int found = text_index(job, name, names, count, any_case);
    if (found >= 0)
        return found;
    Text known = text_new(job);
    for (int i = 0; i < SMALLER(count, 30); i++)
        text_add(&known, "%s%s", i ? ", " : "\n  known: ", names[i]);
    job_fail(job, TAUSCAN_BAD_INPUT, "there is no %s '%.100s'%s%s%s", kind, name,
             text_suggestion(job, name, names, count), known.data, count > 30 ? " ..." : "");
}
