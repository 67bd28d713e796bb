#include "analysis/equilibria/search.h"

#include "base/hash.h"

#include <math.h>

#define NUDGE 1e-3 /* of a scale, to see whether an equilibrium is isolated */
/* Starts for each variable and, for large models, operations in all: each start costs the cube of the size. */
#define STARTS_FOR_EACH 300.0
#define SEARCH_OPERATIONS 4e6
#define SIGN_CHANCE 0.4     /* that a start has a variable at zero, or below it */
#define FULL_RUN_EFFORT 0.3 /* from here on, a trajectory is followed for as long as it ever is */
#define INVADERS 1e-3       /* of a scale */
#define FAR_FROM_SCALE 30   /* a factor */

enum { LEAST_STARTS = 4, STARTS_BETWEEN_POLLS = 16 };

typedef struct {
    Field *field;
    const double *parameters, *scales;
    Equilibria found;
    double *state; /* the next start */
} Search;

/* The history, the origin, and then points over more and more decades round the history. Every third
 * has some variables at zero, where Newton's method stays if that face is invariant. */
static void place_start(const Field *field, const double *initial, const double *scales, int start, double *state) {
    /* The periods 3, 5 and 7 share no factor, so every combination comes up. */
    const double least_decades = 0.5, more_decades = 0.9, common_decades = 12;
    const double decades = least_decades + start % 5 * more_decades;
    const double common = start % 7 == 0 ? common_decades * (spread_number(start, -1) - 0.5) : 0;
    for (int i = 0; i < field->size; i++) {
        const bool zero = start == 1 || (start % 3 == 2 && spread_number(start, 3 * i) < SIGN_CHANCE);
        const bool negative = !field->system->variables[i].positive && spread_number(start, 3 * i + 1) < SIGN_CHANCE;
        const double size = scales[i] * pow(10, common + decades * (2 * spread_number(start, 3 * i + 2) - 1));
        state[i] = start == 0 ? initial[i] : zero ? 0 : negative ? -size : size;
    }
}

/* For a singular equilibrium: whether Newton's method comes back to it from close by. */
static bool is_isolated(Field *field, const double *parameters, const double *scales, const double *state) {
    const Block *mark = job_mark(field->job);
    double *moved = NEW(field->job, double, field->size);
    for (int i = 0; i < field->size; i++)
        moved[i] = state[i] + NUDGE * scales[i] * (0.5 + spread_number(0, i));
    const bool returns =
        equilibrium_solve(field, parameters, scales, moved) && equilibrium_same(field, scales, state, moved);
    job_release(field->job, mark);
    return returns;
}

double *wanted_state(const Field *field, const double *parameters, bool *named) {
    const tauscan_options *options = field->job->options;
    double *state = system_initial_state(field->job, field->system, parameters);
    for (size_t i = 0; i < options->near_count; i++) {
        const int variable = system_find_variable(field->job, field->system, options->near[i].name);
        state[variable] = options->near[i].value;
        if (named)
            named[variable] = true;
    }
    return state;
}

static void try_start(Search *search) {
    Field *field = search->field;
    Equilibria *found = &search->found;
    bool fresh = equilibrium_solve(field, search->parameters, search->scales, search->state) &&
                 equilibrium_placement(field, search->state) != PLACED_OUTSIDE;
    /* Points of a continuum of equilibria are not listed one by one. */
    fresh = fresh && (!field_differentiate(field) || equilibrium_orientation(field) != 0 ||
                      is_isolated(field, search->parameters, search->scales, search->state));
    for (int i = 0; i < found->count && fresh; i++)
        fresh = !equilibrium_same(field, search->scales, found->states[i], search->state);
    if (fresh) {
        *APPEND(field->job, found->states, found->count) = search->state;
        search->state = NEW(field->job, double, field->size);
    }
    if (found->starts++ % STARTS_BETWEEN_POLLS == 0)
        job_progress(field->job, 0);
}

static void try_spread_starts(Search *search, const double *centre, const double *scales, int starts) {
    for (int start = 0; start < starts; start++) {
        place_start(search->field, centre, scales, start, search->state);
        try_start(search);
    }
}

/* Starts along a trajectory and, if it shows that the history is no guide to the variables' sizes, round it. */
static void try_trajectory(Search *search, const Fate *fate, int starts) {
    const int size = search->field->size;
    if (fate->kind == FATE_UNKNOWN)
        return;
    for (int waypoint = 0; waypoint < FATE_WAYPOINTS; waypoint++) {
        COPY(search->state, &AT(fate->waypoints, size, 0, waypoint), size);
        try_start(search);
    }
    double *scales = NEW(search->field->job, double, size);
    bool far = false;
    for (int i = 0; i < size; i++) {
        scales[i] = fmax(fate->excursions[i].reach, INVADERS * search->scales[i]);
        far |= scales[i] > FAR_FROM_SCALE * search->scales[i] || scales[i] < search->scales[i] / FAR_FROM_SCALE;
    }
    if (far && fate->kind != FATE_ESCAPES)
        try_spread_starts(search, fate->waypoints, scales, starts);
}

/* The state from which the variables that the history leaves at zero could invade, or NULL if there are none. */
static const double *invaded_state(const Search *search, const Past *history) {
    const Fate *fate = &search->found.fate;
    double *state = NEW(search->field->job, double, search->field->size);
    bool any = false;
    for (int i = 0; i < search->field->size && fate->kind != FATE_UNKNOWN; i++) {
        any |= fate->excursions[i].reach == 0;
        state[i] = fate->excursions[i].reach == 0 ? INVADERS * search->scales[i] : history->start[i];
    }
    return any ? state : NULL;
}

Equilibria equilibrium_search(Field *field, const double *parameters, double effort) {
    const int size = field->size;
    const int starts =
        (int)fmax(LEAST_STARTS, effort * fmin(STARTS_FOR_EACH * (size + 1), SEARCH_OPERATIONS / pow(size, 3)));
    Search search = {field, parameters, equilibrium_scales(field, parameters), {0}, NEW(field->job, double, size)};
    try_spread_starts(&search, wanted_state(field, parameters, NULL), search.scales, starts);
    const double run_effort = fmin(effort / FULL_RUN_EFFORT, 1);
    const Past history = model_past(field, parameters);
    search.found.fate = fate_of(field, parameters, &history, run_effort);
    try_trajectory(&search, &search.found.fate, starts / 2);
    const Past invaded = {invaded_state(&search, &history), NULL, NULL};
    if (invaded.start) {
        const Fate fate = fate_of(field, parameters, &invaded, run_effort);
        try_trajectory(&search, &fate, starts / 2);
    }
    return search.found;
}
