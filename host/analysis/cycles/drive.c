#include "analysis/cycles/drive.h"

#include "analysis/equilibria/equilibrium.h"
#include "model/forcing.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#define LOCATED 1e-13             /* of the period: the width within which a switch is found */
#define SAME_SWITCH 1e-10         /* likewise */
#define SAME_RATE 1e-8            /* of the largest that an equation's rate gets */
#define GOLDEN 0.6180339887498949 /* steps of this size spread over a period and never repeat */

/* The least period is this many of the longest term's at most, or one such part of it. */
enum { LARGEST_RATIO = 24 };
enum { SAMPLE_TIMES = 200, SAMPLE_SETTINGS = 2, MOST_LOOKS = 40000, MOST_SWITCHES = 400 };
/* Each echo is smoother by one derivative. Later ones, and those of many delays, are left to the mesh. */
enum { ECHOES = 3, MOST_ECHOING_DELAYS = 2 };

struct Drive {
    Field *field;
    Id term_period, until;
    double ratio; /* of the least period to that of the longest term */
    Hazards hazards;
    Id echoing[MOST_ECHOING_DELAYS];
    int echoing_count;
    Tape tape;
    double *values;

    double known_at[2]; /* the parameters of the list */
    double *switches;
    int switch_count, looks;
};

static void evaluate(Drive *drive, const double *parameters, double from, double to) {
    const Field *field = drive->field;
    for (int i = 0; i < SMALLER(field->system->varied_count, COUNT_OF(drive->known_at)); i++)
        drive->values[field->input[field->first_parameter + i]] = parameters[i];
    drive->values[field->time] = from;
    drive->values[drive->until] = to;
    graph_evaluate(field->system->graph, drive->tape, drive->values);
}

double drive_period(Drive *drive, const double *parameters) {
    evaluate(drive, parameters, 0, 0);
    return drive->ratio * drive->values[drive->term_period];
}

bool drive_hides_pulse(Drive *drive, const double *parameters, double from, double to) {
    evaluate(drive, parameters, from, to);
    return drive->values[drive->hazards.narrow] != 0;
}

static void add_switch(Drive *drive, double phase) {
    phase -= floor(phase + SAME_SWITCH);
    for (int i = 0; i < drive->switch_count; i++)
        if (fabs(drive->switches[i] - phase) < SAME_SWITCH)
            return;
    *APPEND(drive->field->job, drive->switches, drive->switch_count) = phase < SAME_SWITCH ? 0 : phase;
}

static void search(Drive *drive, const double *parameters, double period, double from, double to) {
    if (drive->looks++ > MOST_LOOKS || drive->switch_count > MOST_SWITCHES)
        return;
    evaluate(drive, parameters, from * period, to * period);
    if (drive->values[drive->hazards.switches] == 0)
        return;
    if (to - from < LOCATED) {
        add_switch(drive, to);
        return;
    }
    search(drive, parameters, period, from, (from + to) / 2);
    search(drive, parameters, period, (from + to) / 2, to);
}

const double *drive_switches(Drive *drive, const double *parameters, int *count) {
    const int parameter_count = drive->field->system->varied_count;
    bool known = true;
    for (int i = 0; i < parameter_count; i++)
        known &= drive->known_at[i] == parameters[i];
    if (!known && drive->hazards.switches != ZERO) {
        const double period = drive_period(drive, parameters);
        COPY(drive->known_at, parameters, parameter_count);
        drive->switch_count = drive->looks = 0;
        search(drive, parameters, period, GOLDEN, GOLDEN + 1);
        if (drive->looks > MOST_LOOKS || drive->switch_count > MOST_SWITCHES)
            drive->switch_count = 0; /* they cannot be told apart, so the mesh must find them */
        for (int first = 0, echo = 0; echo < ECHOES; echo++)
            for (const int end = drive->switch_count; first < end; first++)
                for (int i = 0; i < drive->echoing_count; i++)
                    add_switch(drive, drive->switches[first] + drive->values[drive->echoing[i]] / period);
        qsort(drive->switches, (size_t)drive->switch_count, sizeof(double), by_leading_double);
    }
    *count = drive->switch_count;
    return drive->switches;
}

/* Phases all over a period, with one between each two switches, so that no pulse is passed over. */
static double *sample_phases(Drive *drive, const double *parameters, int *count) {
    int switch_count = 0;
    drive->known_at[0] = NAN;
    const double *switches = drive_switches(drive, parameters, &switch_count);
    double *phases = NEW(drive->field->job, double, *count = SAMPLE_TIMES + switch_count);
    for (int i = 0; i < SAMPLE_TIMES; i++)
        phases[i] = fmod((i + 1) * GOLDEN, 1);
    for (int i = 0; i < switch_count; i++)
        phases[SAMPLE_TIMES + i] =
            switches[i] + GOLDEN * ((i + 1 < switch_count ? switches[i + 1] : switches[0] + 1) - switches[i]);
    return phases;
}

/* Whether the rates and the delays are the same again after `share` of the period. */
static bool repeats_at(Drive *drive, const double *parameters, double share) {
    Field *field = drive->field;
    Job *job = field->job;
    const Block *mark = job_mark(job);
    const int roots = field->size + field->taps.delay_count;
    const double period = drive_period(drive, parameters), *scales = system_scales(job, field->system, parameters);
    double *inputs = NEW(job, double, field->input_count), *before = NEW(job, double, roots);
    double *largest = NEW(job, double, roots), *change = NEW(job, double, roots);
    COPY(inputs + field->first_parameter, parameters, field->system->varied_count);
    int count = 0;
    const double *phases = sample_phases(drive, parameters, &count);
    for (int sample = 0; sample < count; sample++) {
        for (int i = 0; i < field->first_parameter; i++)
            inputs[i] = scales[field_input_variable(field, i)] * (0.5 + fmod((sample + 1.0) * (i + 2) * M_SQRT2, 1));
        field_evaluate(field, phases[sample] * period, inputs);
        COPY(before, field->rates, roots);
        field_evaluate(field, (phases[sample] + share) * period, inputs);
        for (int i = 0; i < roots; i++) {
            largest[i] = fmax(largest[i], fabs(before[i]));
            change[i] = fmax(change[i], fabs(field->rates[i] - before[i]));
        }
    }
    bool same = period > 0 && isfinite(period);
    for (int i = 0; i < roots; i++)
        same &= change[i] <= SAME_RATE * largest[i];
    job_release(job, mark);
    return same;
}

static bool repeats(Drive *drive, const tauscan_range *ranges, double share) {
    for (int setting = 0; setting < SAMPLE_SETTINGS; setting++) {
        double parameters[2] = {0};
        for (int i = 0; i < drive->field->system->varied_count; i++)
            parameters[i] = ranges[i].low + fmod((1 + setting + 2 * i) * GOLDEN, 1) * (ranges[i].high - ranges[i].low);
        if (!repeats_at(drive, parameters, share))
            return false;
    }
    return true;
}

/* Terms of periods 2 and 3 repeat after 6. The teeth of a cutter, each with the period of a turn, repeat much sooner.
 */
static bool find_ratio(Drive *drive, const tauscan_range *ranges) {
    for (drive->ratio = 1; !repeats(drive, ranges, 1); drive->ratio++)
        if (drive->ratio == LARGEST_RATIO)
            return false;
    int parts = LARGEST_RATIO;
    while (parts > 1 && !repeats(drive, ranges, 1.0 / parts))
        parts--;
    /* A forcing whose strength is zero repeats after any time. It keeps the period of its terms. */
    drive->ratio /= parts > 1 && repeats(drive, ranges, GOLDEN) ? 1 : parts;
    drive->known_at[0] = NAN;
    return true;
}

Drive *drive_new(Field *field, const tauscan_range *ranges) {
    if (!field_uses_time(field))
        return NULL;
    Job *job = field->job;
    Graph *graph = field->system->graph;
    const Schedule schedule = forcing_schedule(graph, field->roots[0], field->size);
    Drive *drive = NEW(job, Drive, 1);
    *drive = (Drive){.field = field,
                     .term_period = schedule.period,
                     .until = graph_leaf(graph, OP_TIME_END, 0),
                     .switches = job_grow(job, NULL, 0, sizeof(double))};
    drive->hazards = forcing_hazards(graph, field->roots[0], field->size, field->time, drive->until);
    Id roots[4 + MOST_ECHOING_DELAYS] = {schedule.period, drive->hazards.switches, drive->hazards.narrow,
                                         schedule.pending};
    for (int i = 0; i < field->taps.delay_count && field->taps.delay_count <= MOST_ECHOING_DELAYS; i++)
        if (graph_only(graph, field->taps.delays[i], USES_PARAMETERS))
            roots[4 + i] = drive->echoing[drive->echoing_count++] = field->taps.delays[i];
    drive->tape = graph_tape(graph, roots, COUNT_OF(roots), NULL);
    drive->values = NEW(job, double, graph->count);
    evaluate(drive, (double[]){ranges[0].high, ranges[field->system->varied_count - 1].high}, 0, DBL_MAX);
    const bool once = schedule.period == ZERO || drive->values[schedule.pending] != 0;
    if (once || !find_ratio(drive, ranges))
        place_fail(
            job, TAUSCAN_UNSUPPORTED, field_forcing_place(field),
            "there are no periodic orbits to follow: the model depends on t, and %s. simulate, sweep and diagram "
            "accept it",
            once || schedule.secular ? "not in a way that repeats"
                                     : "its terms have no common period all over the range");
    return drive;
}
