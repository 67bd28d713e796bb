/* Writing doubles so that they read back exactly. printf needs up to three tries and a strtod for
 * each, which would take longer than integrating a short trajectory; for normal numbers below
 * EXACT_BELOW the digits come from exact integer arithmetic instead. */
#include "base/text.h"

#include <endian.h>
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

enum { FIVES_IN_WORD = 27, MOST_DIGITS = 18 };

/* Up to FIVES_IN_WORD. */
static uint64_t power_of_five(int exponent) {
    static const uint64_t LOW[8] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t EIGHTHS[4] = {1, 390625, 152587890625, 59604644775390625};
    return LOW[exponent % 8] * EIGHTHS[exponent / 8];
}

/* number * 5^fives / 2^shift, rounded down. `fives` is at most 324, and the result must fit. */
static uint64_t scale_by_words(uint64_t number, int fives, int shift) {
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

/* The same, at once for all but tiny values. */
static inline uint64_t scale_exactly(uint64_t number, int fives, int shift) {
    return fives <= FIVES_IN_WORD ? (uint64_t)((Wide)number * power_of_five(fives) >> shift)
                                  : scale_by_words(number, fives, shift);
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

/* Splits the number into halves, quarters and digits, with each part in its own bits of one word. The products are
 * divisions by 100 and by 10, which are exact for parts this small. */
static void write_eight_digits(char *out, uint32_t number) {
    const uint64_t fours = number / 10000 | (uint64_t)(number % 10000) << 32;
    const uint64_t hundreds = fours * 10486 >> 20 & 0x0000007F0000007F;
    const uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = twos * 103 >> 10 & 0x000F000F000F000F;
    const uint64_t characters = htole64((tens | (twos - 10 * tens) << 8) + '0' * UINT64_C(0x0101010101010101));
    memcpy(out, &characters, sizeof characters);
}

/* Writes MOST_DIGITS of them, and returns the first that is not zero. */
static const char *write_digits(char *buffer, uint64_t number) {
    const uint64_t eight = 100000000, upper = number / eight;
    buffer[0] = (char)('0' + upper / eight / 10);
    buffer[1] = (char)('0' + upper / eight % 10);
    write_eight_digits(buffer + 2, (uint32_t)(upper % eight));
    write_eight_digits(buffer + 10, (uint32_t)(number % eight));
    while (*buffer == '0')
        buffer++;
    return buffer;
}

/* Copies of a fixed size need no call and no branch. What they write beyond the end is within NUMBER_BYTES. */
static char *put_digits(char *out, const char *digits, int count) {
    memcpy(out, digits, MOST_DIGITS);
    return out + count;
}

static char *write_decimal(char *out, Decimal decimal) {
    char buffer[2 * MOST_DIGITS];
    memset(buffer + MOST_DIGITS, '0', MOST_DIGITS); /* for a whole number that ends in zeros */
    const char *digits = write_digits(buffer, decimal.digits);
    const int count = (int)(buffer + MOST_DIGITS - digits), magnitude = count + decimal.exponent;
    const bool scientific = magnitude < -3 || magnitude > 16;
    const int point = scientific ? 1 : magnitude;
    if (point <= 0)
        return put_digits(put_digits(out, "0.0000000000000000", 2 - point), digits, count);
    out = put_digits(out, digits, point);
    if (point < count) {
        *out++ = '.';
        out = put_digits(out, digits + point, count - point);
    }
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
    *number_write(text, value) = '\0';
    return text;
}
