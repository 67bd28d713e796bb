/* The ranges of axes, and ticks whose labels do not run into each other. Lengths are in characters. */
#include "plot/plot.h"

#include <math.h>

static const double MANTISSAS[] = {1, 2, 5}; /* of round numbers */

#define PADDING 0.04 /* of the data's range, at each end */
/* Data that vary by less than the first share of their size are rounding, and get a range of the second. */
#define FLAT 1e-7
#define FLAT_RANGE 0.02
/* From the middle of one label to that of the next, at the least; and the gap between two that stand side by side. */
#define LEAST_SPACING_ACROSS 7.0
#define LEAST_SPACING_UP 3.6
#define LEAST_SPACING_IF_SHORT 2.0 /* a short axis would otherwise be left with two labels */
#define SHORT_AXIS 16.0
#define SPACING_OF_NAMES 2.2
#define GAP 2.5
/* Numbers outside these powers of ten are written with an exponent. */
enum { LEAST_PLAIN_DECADE = -3, MOST_PLAIN_DECADE = 4, MOST_TICKS = 12 };

int text_width(const char *text) {
    int count = 0;
    for (; *text; count++)
        text_next_code(&text);
    return count;
}

void axis_settle(Axis *axis) {
    if (!(axis->low <= axis->high) || (axis->log && !(axis->high > 0))) {
        *axis = (Axis){.label = axis->label, .low = 0, .high = 1};
        return;
    }
    if (axis->log && axis->low <= 0)
        axis->low = fmin(axis->least_positive, axis->high / 2);
    if (axis->fixed)
        return;
    const double size = fmax(fabs(axis->low), fabs(axis->high));
    if (axis->high - axis->low <= FLAT * size || (size < DBL_MIN / FLAT && !axis->log)) {
        const double half = size < DBL_MIN / FLAT && !axis->log ? 1 : FLAT_RANGE * size / 2;
        axis->low -= half;
        axis->high += half;
    } else if (axis->log) {
        const double factor = exp(PADDING * (log(axis->high) - log(axis->low)));
        axis->low = fmax(axis->low / factor, DBL_MIN);
        axis->high *= factor;
    } else {
        const double pad = PADDING * (axis->high - axis->low);
        axis->low -= pad;
        axis->high += pad;
    }
}

static const char *written_power(Job *job, int exponent) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    Text text = text_new(job);
    text_add(&text, "10");
    for (const char *digit = job_format(job, "%d", exponent); *digit; digit++)
        text_add(&text, "%s", *digit == '-' ? "⁻" : raised[*digit - '0']);
    return text.data;
}

static int decade_of(double value) {
    return (int)floor(log10(fabs(value)) + 1e-9);
}

/* With the digits down to the decade `last`, as a multiple of ten to the `exponent`. */
static const char *tick_number(Job *job, double value, int last, int exponent) {
    if (value == 0)
        return "0";
    const char *digits =
        job_format(job, "%s%.*f", value < 0 ? "−" : "", LARGER(exponent - last, 0), fabs(value) / pow(10, exponent));
    return exponent == 0 ? digits : job_format(job, "%s×%s", digits, written_power(job, exponent));
}

static void add_tick(Job *job, Ticks *ticks, double place, const char *text) {
    *APPEND(job, ticks->ticks, ticks->count) = (Tick){place, text};
    ticks->longest = LARGER(ticks->longest, text_width(text));
}

static bool have_room(const Ticks *ticks, const Axis *axis, double length, bool side_by_side) {
    const double needed = side_by_side          ? fmax(ticks->longest + GAP, LEAST_SPACING_ACROSS)
                          : length < SHORT_AXIS ? LEAST_SPACING_IF_SHORT
                                                : LEAST_SPACING_UP;
    for (int i = 1; i < ticks->count; i++) {
        const double from = ticks->ticks[i - 1].place, to = ticks->ticks[i].place;
        const double share = axis->log ? (log(to) - log(from)) / (log(axis->high) - log(axis->low))
                                       : (to - from) / (axis->high - axis->low);
        if (share * length < needed)
            return false;
    }
    return ticks->count <= MOST_TICKS;
}

static Ticks multiples_of(Job *job, const Axis *axis, double step) {
    const int decade = decade_of(fmax(fabs(axis->low), fabs(axis->high)));
    const int exponent = decade < LEAST_PLAIN_DECADE || decade > MOST_PLAIN_DECADE ? decade : 0;
    const double slack = 1e-9, first = ceil(axis->low / step - slack);
    Ticks ticks = {0};
    for (int i = 0; first + i <= axis->high / step + slack && i <= MOST_TICKS; i++)
        add_tick(job, &ticks, (first + i) * step, tick_number(job, (first + i) * step, decade_of(step), exponent));
    return ticks;
}

/* Where no step gives two ticks with room, the outer ones of a finer step do. */
static Ticks outer_ticks(Ticks ticks) {
    if (ticks.count > 2) {
        ticks.ticks[1] = ticks.ticks[ticks.count - 1];
        ticks.count = 2;
    }
    return ticks;
}

static Ticks linear_ticks(Job *job, const Axis *axis, double length, bool side_by_side) {
    Ticks finer = {0};
    for (int decade = LARGER(decade_of(axis->high - axis->low) - 1, axis->whole ? 0 : DBL_MIN_10_EXP);; decade++)
        for (int i = 0; i < COUNT_OF(MANTISSAS); i++) {
            const Ticks ticks = multiples_of(job, axis, MANTISSAS[i] * pow(10, decade));
            if (ticks.count < 2)
                return finer.count > 0 ? outer_ticks(finer) : ticks;
            if (have_room(&ticks, axis, length, side_by_side))
                return ticks;
            finer = ticks;
        }
}

/* At every `stride`-th power of ten; or for a stride of 0, at 1, 2 and 5 times each. */
static Ticks decades_of(Job *job, const Axis *axis, int stride) {
    const int first = decade_of(axis->low), last = decade_of(axis->high);
    const bool plain = first >= LEAST_PLAIN_DECADE - 1 && last <= MOST_PLAIN_DECADE;
    Ticks ticks = {0};
    for (int decade = first; decade <= last && ticks.count <= MOST_TICKS; decade++)
        for (int i = 0; i < (stride == 0 ? COUNT_OF(MANTISSAS) : decade % stride == 0); i++) {
            const double place = MANTISSAS[i] * pow(10, decade);
            if (place >= axis->low * (1 - FLAT) && place <= axis->high * (1 + FLAT))
                add_tick(job, &ticks, place,
                         plain || i > 0 ? tick_number(job, place, decade, plain ? 0 : decade)
                                        : written_power(job, decade));
        }
    return ticks;
}

static Ticks log_ticks(Job *job, const Axis *axis, double length, bool side_by_side) {
    static const int strides[] = {0, 1, 2, 3, 5, 10, 20, 50, 100, 200};
    Ticks finer = decades_of(job, axis, 0);
    if (finer.count < 3)
        return linear_ticks(job, axis, length, side_by_side);
    for (int i = 0; i < COUNT_OF(strides); i++) {
        const Ticks ticks = decades_of(job, axis, strides[i]);
        if (ticks.count < 2)
            break;
        if (have_room(&ticks, axis, length, side_by_side))
            return ticks;
        finer = ticks;
    }
    return outer_ticks(finer);
}

Ticks ticks_for(Job *job, const Axis *axis, double length, bool side_by_side) {
    if (!axis->names)
        return (axis->log ? log_ticks : linear_ticks)(job, axis, length, side_by_side);
    Ticks ticks = {0};
    const int stride = (int)(axis->name_count * SPACING_OF_NAMES / fmax(length, 1)) + 1;
    for (int i = 0; i < axis->name_count; i += stride)
        add_tick(job, &ticks, axis->names[i].place, axis->names[i].text);
    return ticks;
}
