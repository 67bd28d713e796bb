#include "analysis/equilibria/choice.h"

#include "base/text.h"

#include <math.h>

#define TIE_BREAK 1e-9 /* the weight, in a distance, of the variables that --near does not name */
/* A trajectory has arrived within these shares of a variable and of its reach. */
#define ARRIVED 1e-2
#define ARRIVED_AT_ZERO 1e-3
#define STILL 0.01 /* of the widest oscillation: a quantity that moves less may be called constant */

enum { SHOWN_VARIABLES = 6, SHOWN_EQUILIBRIA = 5 };

static bool keeps_moving(const Fate *fate) {
    return fate->kind == FATE_CYCLES || fate->kind == FATE_OSCILLATES;
}

static Tie tie_of(const Field *field, const Fate *fate, const double *state) {
    if (fate->kind < FATE_DRIFTS)
        return TIE_NONE;
    bool within = true, arrived = true, nearing = fate->kind == FATE_DRIFTS;
    for (int i = 0; i < field->size; i++) {
        const Excursion excursion = fate->excursions[i];
        const double near = ARRIVED * fabs(state[i]) + ARRIVED_AT_ZERO * excursion.reach;
        const bool there = fabs(excursion.low - state[i]) <= near && fabs(excursion.high - state[i]) <= near;
        within &= there || (state[i] > excursion.low && state[i] < excursion.high);
        arrived &= there;
        nearing &= fabs(fate->last[i] - state[i]) <= fmax(fabs(excursion.mean - state[i]), near);
    }
    return within && keeps_moving(fate) ? TIE_CIRCLES : arrived || nearing ? TIE_APPROACHES : TIE_NONE;
}

static double distance_from_wanted(const Field *field, const double *state, const double *wanted, const bool *named) {
    const bool all_named = field->job->options->near_count == 0;
    double distance = 0;
    for (int i = 0; i < field->system->visible_count; i++)
        distance = hypot(distance, (all_named || named[i] ? 1 : TIE_BREAK) * (state[i] - wanted[i]));
    return distance;
}

static double distance_from_mean(const Field *field, const double *state, const Fate *fate) {
    double distance = 0;
    for (int i = 0; i < field->size; i++)
        if (state[i] != fate->excursions[i].mean)
            distance =
                hypot(distance, (state[i] - fate->excursions[i].mean) / (fabs(state[i]) + fate->excursions[i].reach));
    return distance;
}

Choice equilibrium_choose(Field *field, const double *parameters, double effort) {
    Job *job = field->job;
    const bool by_history = job->options->near_count == 0;
    bool *named = NEW(job, bool, field->size);
    const double *wanted = wanted_state(field, parameters, named), *scales = equilibrium_scales(field, parameters);
    const double *start = system_initial_state(job, field->system, parameters);
    double *own_parameters = NEW(job, double, field->system->varied_count);
    COPY(own_parameters, parameters, field->system->varied_count);
    Choice choice = {.all = equilibrium_search(field, parameters, effort), .parameters = own_parameters};
    const Fate *fate = &choice.all.fate;
    choice.ties = NEW(job, Tie, choice.all.count);
    int best_rank = -1;
    double least = INFINITY;
    for (int i = 0; i < choice.all.count; i++) {
        double *state = choice.all.states[i];
        const Tie tie = choice.ties[i] =
            equilibrium_same(field, scales, state, start) ? TIE_SITS_ON : tie_of(field, fate, state);
        const bool inside = equilibrium_placement(field, state) == PLACED_INSIDE;
        const int rank = by_history ? inside * (TIE_SITS_ON + 1) + (int)tie : 0;
        /* Among several that are circled the history decides, since the mean may lie at a saddle between them. */
        const bool by_mean = by_history && (tie == TIE_APPROACHES || (tie == TIE_NONE && keeps_moving(fate)));
        const double distance =
            by_mean ? distance_from_mean(field, state, fate) : distance_from_wanted(field, state, wanted, named);
        if (rank > best_rank || (rank == best_rank && distance < least)) {
            choice.state = state;
            best_rank = rank;
            least = distance;
        }
    }
    return choice;
}

static void add_state(Text *text, const Field *field, const double *state) {
    const int count = field->system->visible_count;
    for (int i = 0; i < SMALLER(count, SHOWN_VARIABLES); i++)
        text_add(text, "%s%s = %.7g", i ? ", " : "", field->system->variables[i].name, state[i] + 0.0);
    text_add(text, count > SHOWN_VARIABLES ? " and so on" : "");
}

/* The quantities that stay constant while the others oscillate. */
static void add_constants(Text *text, const Field *field, const Fate *fate) {
    const System *system = field->system;
    double widest = 0;
    for (int i = 0; i < field->size; i++)
        widest = fmax(widest, (fate->excursions[i].high - fate->excursions[i].low) / fate->excursions[i].reach);
    int shown = 0;
    for (int i = field->size + system->output_count - 1; i >= 0 && shown < SHOWN_VARIABLES; i--) {
        const char *name = i < field->size ? system->variables[i].name : system->outputs[i - field->size].name;
        const Excursion excursion = fate->excursions[i];
        const double mean = fabs(excursion.mean) < ARRIVED_AT_ZERO * ARRIVED * excursion.reach ? 0 : excursion.mean;
        if (name && excursion_is_constant(excursion) &&
            excursion.high - excursion.low <= STILL * widest * excursion.reach)
            text_add(text, "%s %s (about %.2g)", shown++ ? " and" : " of constant", name, mean);
    }
}

static void add_fate(Text *text, const Field *field, const Choice *choice) {
    const Fate *fate = &choice->all.fate;
    Tie own = TIE_NONE;
    const double *approached = NULL;
    for (int i = 0; i < choice->all.count; i++) {
        own = choice->all.states[i] == choice->state ? choice->ties[i] : own;
        approached = choice->ties[i] >= TIE_APPROACHES ? choice->all.states[i] : approached;
    }
    if (own == TIE_SITS_ON) {
        text_add(text, " The history sits on it.");
        return;
    }
    if (fate->kind == FATE_UNKNOWN)
        return;
    text_add(text, " In a rough run to t = %.3g, the trajectory from the history ", fate->time);
    if (own == TIE_APPROACHES) {
        text_add(text, "approaches it");
    } else if (keeps_moving(fate)) {
        text_add(text, own == TIE_CIRCLES ? "circles it, on " : "goes to no equilibrium, but to ");
        text_add(text, fate->kind == FATE_CYCLES ? "a cycle" : "an oscillation");
        add_constants(text, field, fate);
    } else if (approached) {
        text_add(text, "goes elsewhere, to ");
        add_state(text, field, approached);
    } else {
        text_add(text, fate->kind == FATE_ESCAPES ? "blows up" : "comes to none that was found");
    }
    text_add(text, ".");
}

static void add_conserved(Text *text, const Field *field) {
    const int count = conserved_count(field);
    if (count == 0)
        return;
    text_add(text, " The equations conserve ");
    const double *weights = field->conservation->weights;
    int terms = 0, hidden = 0;
    for (int i = 0; i < field->size; i++) {
        terms += weights[i] != 0;
        hidden += weights[i] != 0 && i >= field->system->visible_count;
    }
    if (count > 1 || terms > SHOWN_VARIABLES || hidden > 0 || field->conservation->weights_vary) {
        text_add(text, "%d quantit%s", count, count == 1 ? "y" : "ies");
    } else {
        for (int i = 0, shown = 0; i < field->size; i++) {
            const char *factor = job_format(text->job, "%.7g*", fabs(weights[i]));
            if (weights[i] != 0)
                text_add(text, "%s%s%s",
                         weights[i] < 0 ? (shown ? " - " : "-")
                         : shown        ? " + "
                                        : "",
                         strcmp(factor, "1*") == 0 ? "" : factor, field->system->variables[i].name);
            shown += weights[i] != 0;
        }
    }
    text_add(text, "%s. The history fixes %s, and the root%s at zero that %s left out.",
             field->conservation->integral ? ", with an integral over the past" : "", count == 1 ? "it" : "them",
             count == 1 ? "" : "s", count == 1 ? "it makes is" : "they make are");
}

tauscan_details choice_details(const Field *field, const Choice *choice) {
    Job *job = field->job;
    const System *system = field->system;
    const int visible = system->visible_count;
    Text text = text_new(job);
    text_add(&text, "The equilibrium analysed is ");
    add_state(&text, field, choice->state);
    for (int i = 0; i < system->varied_count; i++)
        text_add(&text, "%s %s = %.7g", i ? " and" : ", at", system->varied[i], choice->parameters[i]);
    text_add(&text, ".");
    add_fate(&text, field, choice);
    double *others = KEEP(job, double, (choice->all.count - 1) * visible);
    int count = 0;
    for (int i = 0; i < choice->all.count; i++) {
        if (choice->all.states[i] == choice->state)
            continue;
        COPY(&AT(others, visible, 0, count), choice->all.states[i], visible);
        if (count++ < SHOWN_EQUILIBRIA) {
            text_add(&text, count == 1 ? " Others, which --near chooses: " : "; ");
            add_state(&text, field, choice->all.states[i]);
        }
    }
    if (count > SHOWN_EQUILIBRIA)
        text_add(&text, "; and %d more", count - SHOWN_EQUILIBRIA);
    text_add(&text, count > 0 ? "." : " No other equilibrium was found.");
    add_conserved(&text, field);
    return (tauscan_details){.size = sizeof(tauscan_details),
                             .summary = job_keep_string(job, text.data),
                             .value = system->varied_count > 0 ? choice->parameters[0] : NAN,
                             .state = KEEP_COPY(job, choice->state, visible),
                             .others = others,
                             .other_count = (size_t)count,
                             .conserved_count = (size_t)conserved_count(field)};
}
