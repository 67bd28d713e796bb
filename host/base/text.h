/* Strings: building them, writing numbers, and suggesting the name that was meant. */
#ifndef TAUSCAN_TEXT_H
#define TAUSCAN_TEXT_H

#include "base/job.h"
#include "control/numbers.h"

#include <float.h>
#include <string.h>

typedef struct {
    Job *job;
    char *data; /* always terminated */
    size_t length;
} Text;

Text text_new(Job *job);
void text_append(Text *text, const char *bytes, size_t length);
void text_add(Text *text, const char *format, ...) PRINTF_LIKE(2);
/* The next code point of UTF-8, or -1 for a byte that starts none. Moves `at` past it, unless it is the end. */
int text_next_code(const char **at);
bool text_ends_with(const char *text, const char *ending); /* ignoring case */

enum { NUMBER_BYTES = 40 };
/* Writes the shortest decimal that reads back as `value`, unterminated, and returns its end. It may use all of
 * NUMBER_BYTES. */
char *number_write(char *out, double value);
const char *number_text(Job *job, double value);

/* The decimal of 15 digits nearest to `value` if that is within rounding of it: 0.1 * 3 gives 0.3. Every value of a
 * grid comes through here, so there is no logarithm. */
static inline double number_tidy(double value) {
    static const double powers[] = {1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const double size = fabs(value), sixteen_digits = 1e15;
    if (!(size > 1e-8 && size < 1e14))
        return value;
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    const int decade = ((int)(bits >> 52) - 1023) * 1233 >> 12; /* times log10(2): its own, or the one below */
    int places = SMALLER(14 - decade, COUNT_OF(powers) - 1);
    places -= size * powers[places] >= sixteen_digits;
    const double tidy = rint(value * powers[places]) / powers[places];
    return fabs(tidy - value) <= 1.5 * DBL_EPSILON * size ? tidy : value;
}

/* "; did you mean 'x'?" for the closest of the candidates, or "" if none is close. */
const char *text_suggestion(Job *job, const char *name, const char *const *candidates, int count);
/* The length of a list that ends in NULL. */
int text_count(const char *const *names);
/* The position of a name that a user typed, where `tau` also finds `τ`; or -1. */
int text_index(Job *job, const char *name, const char *const *names, int count, bool any_case);
/* The same, but fails if there is none. */
int text_find_name(Job *job, const char *name, const char *const *names, int count, bool any_case, const char *kind);
/* Writes Greek letters as their English names. */
const char *text_spell_greek(Job *job, const char *name);

#endif
