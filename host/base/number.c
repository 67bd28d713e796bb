/* Writing doubles so that they read back exactly. printf needs up to three tries and a strtod for
 * each, which would take longer than integrating a short trajectory; for normal numbers below
 * EXACT_BELOW the digits come from exact integer arithmetic instead. */
#include "base/text.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXACT_BELOW 1e15
#define LOG10_OF_TWO 0.30102999566398120

__extension__ typedef unsigned __int128 Wide;

typedef struct {
    uint64_t digits;
    int exponent; /* the value is digits * 10^exponent */
} Decimal;

enum { FIVES_IN_WORD = 27 };

/* Up to FIVES_IN_WORD. */
static uint64_t power_of_five(int exponent) {
    static const uint64_t LOW[8] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t EIGHTHS[4] = {1, 390625, 152587890625, 59604644775390625};
    return LOW[exponent % 8] * EIGHTHS[exponent / 8];
}

/* number * 5^fives / 2^shift, rounded down. `fives` is at most 324, and the result must fit. */
static uint64_t scale_exactly(uint64_t number, int fives, int shift) {
    enum { WORDS = 15 };
    uint64_t words[WORDS];
    words[0] = number;
    int count = 1;
    do {
        const uint64_t factor = power_of_five(SMALLER(fives, FIVES_IN_WORD));
        Wide carry = 0;
        for (int i = 0; i < count; i++, carry >>= 64) {
            carry += (Wide)words[i] * factor;
            words[i] = (uint64_t)carry;
        }
        words[count++] = (uint64_t)carry;
        fives -= FIVES_IN_WORD;
    } while (fives > 0);
    const int first = SMALLER(shift / 64, count - 2);
    return (uint64_t)(((Wide)words[first + 1] << 64 | words[first]) >> (shift - 64 * first));
}

/* Scales the interval of numbers that round to `value` to 17 or 18 digits, and drops digits while
 * it still holds an integer. */
static Decimal shortest_in_range(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t hidden = UINT64_C(1) << 52, mantissa = (bits & (hidden - 1)) | hidden;
    const int binary = (int)(bits >> 52) - 1023;
    const int scale = 16 - (int)floor(binary * LOG10_OF_TWO);
    const int shift = 54 - binary - scale;
    uint64_t low = scale_exactly(4 * mantissa - (mantissa == hidden ? 1 : 2), scale, shift) + 1;
    uint64_t high = scale_exactly(4 * mantissa + 2, scale, shift); /* neither end is whole: the shift is at least 3 */
    uint64_t doubled = scale_exactly(4 * mantissa, scale, shift - 1);
    int exponent = -scale;
    for (; (low + 9) / 10 <= high / 10; exponent++) {
        low = (low + 9) / 10;
        high /= 10;
        doubled /= 10;
    }
    uint64_t nearest = (doubled + 1) / 2;
    return (Decimal){SMALLER(LARGER(nearest, low), high), exponent};
}

static Decimal shortest_by_trial(double value) {
    char text[NUMBER_BYTES];
    int places = value < DBL_MIN ? 0 : 14;
    for (;; places++) {
        snprintf(text, sizeof text, "%.*e", places, value);
        if (places == 16 || strtod(text, NULL) == value)
            break;
    }
    Decimal decimal = {0, 0};
    const char *at = text;
    for (; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9')
            decimal.digits = decimal.digits * 10 + (uint64_t)(*at - '0');
    decimal.exponent = (int)strtol(at + 1, NULL, 10) - places;
    for (; decimal.digits % 10 == 0; decimal.exponent++)
        decimal.digits /= 10;
    return decimal;
}

/* Six groups of three digits, whose divisions are short and do not wait for each other. */
static void write_three(char *out, uint32_t number) {
    out[0] = (char)('0' + number / 100);
    out[1] = (char)('0' + number / 10 % 10);
    out[2] = (char)('0' + number % 10);
}

static void write_nine(char *out, uint32_t number) {
    write_three(out, number / 1000000);
    write_three(out + 3, number / 1000 % 1000);
    write_three(out + 6, number % 1000);
}

static const char *write_digits(char *buffer, uint64_t number) {
    write_nine(buffer, (uint32_t)(number / 1000000000));
    write_nine(buffer + 9, (uint32_t)(number % 1000000000));
    while (*buffer == '0')
        buffer++;
    return buffer;
}

static char *write_decimal(char *out, Decimal decimal) {
    char buffer[18];
    const char *digits = write_digits(buffer, decimal.digits);
    const int count = (int)(buffer + sizeof buffer - digits), magnitude = count + decimal.exponent;
    const bool scientific = magnitude < -3 || magnitude > 16;
    const int point = scientific ? 1 : magnitude, whole = SMALLER(LARGER(point, 0), count);
    if (point <= 0)
        out = mempcpy(out, "0.000", (size_t)(2 - point));
    out = mempcpy(out, digits, (size_t)whole);
    if (point > count)
        out = mempcpy(out, "0000000000000000", (size_t)(point - count));
    else if (point > 0 && point < count)
        *out++ = '.';
    out = mempcpy(out, digits + whole, (size_t)(count - whole));
    if (!scientific)
        return out;
    const int exponent = abs(magnitude - 1);
    out = mempcpy(out, magnitude > 0 ? "e+" : "e-", 2);
    for (int unit = exponent < 100 ? 10 : 100; unit > 0; unit /= 10)
        *out++ = (char)('0' + exponent / unit % 10);
    return out;
}

char *number_write(char *out, double value) {
    if (value < 0)
        *out++ = '-';
    value = fabs(value);
    if (!isfinite(value))
        return mempcpy(out, isnan(value) ? "nan" : "inf", 3);
    if (value < EXACT_BELOW && value == (double)(int64_t)value)
        return value < 10 ? mempcpy(out, &(char){(char)('0' + (int)value)}, 1)
                          : write_decimal(out, (Decimal){(uint64_t)value, 0});
    const bool exact = value >= DBL_MIN && value < EXACT_BELOW;
    return write_decimal(out, exact ? shortest_in_range(value) : shortest_by_trial(value));
}

const char *number_text(Job *job, double value) {
    char *text = NEW(job, char, NUMBER_BYTES);
    number_write(text, value);
    return text;
}
