/* A recipe works out a trajectory's setup from its parameters and, if it is a single leg, its plan. The host follows
 * it for the CPU, and Thrust for a GPU. */
#ifndef TAUSCAN_CONTROL_RECIPE_H
#define TAUSCAN_CONTROL_RECIPE_H

#include "control/operations.h"
#include "control/plan.h"
#include "history/recording.h"
#include "history/series.h"

#include <stdint.h>

/* In time scales: nothing runs past this. */
#define LONGEST_RUN 1e7
/* A state that is far from rest changes sooner than its rates say: within so many times its turnover. */
#define TURNOVERS 100
/* Steps in the fastest time scale for error control to start from, and the fewest in a run. */
enum { FIRST_STEPS = 2, LEAST_STEPS = 8 };
/* Forcing that is not periodic gets the usual length; periodic forcing so many periods; and a run outlasts the
 * last event that happens once by this factor. */
enum { LEAST_FORCING_PERIODS = 8, AFTER_LAST_EVENT = 2 };
/* Mean delays after which an `erlang` holds less than a millionth of its history. Until then it may yet pass a
 * threshold, however settled the variables are. */
enum { DELAYS_TO_FORGET = 14 };

/* A node of the graph. Its operands are the places of earlier instructions. */
typedef struct {
    Op op;
    int index, operand[3];
    double value;
} Instruction;

typedef struct {
    const Instruction *code;
    const int *outputs;
    int length, output_count;
    int first_directed; /* the instructions from here on depend on the direction of a derivative */
} Program;

enum {
    PROGRAM_PARAMETERS, /* gives the delays and the coefficients */
    PROGRAM_START,      /* the state at t = 0, its rates, their derivatives, and the forcing's period */
    PROGRAM_PENDING,    /* whether an event may still come */
    PROGRAMS
};

typedef struct {
    Dimensions sizes;
    int legs, observe, monitored, secular;
    Program programs[PROGRAMS];
    const int *moved_variable; /* by direction and rate: the one that changes it, or -1 */
    int directions, varied;
    double common_rate; /* the fastest at the start, if that is the same for every trajectory; or NaN */
    const double *recording, *series;
    double usual_length; /* in time scales */
    double longest_step; /* that the model's file allows */
    /* Limits: the past that a history from data covers; and steps of the ring, segments, and steps in all. */
    double covered, most_ring_steps, most_segments, most_steps;
} Recipe;

/* One trajectory to run. */
typedef struct {
    uint64_t index; /* point * members + member */
    double t_end, transient;
    double dt;
    int refinement;       /* divides the step that dt gives */
    const double *values; /* the varied parameters, in place of the point's; or NULL */
} Request;

/* What some legs need together. */
typedef struct {
    long long legs, with_free_steps, off_grid;
    long long misfits;                  /* which are past a limit */
    double ring_steps, segments, steps; /* the most of each */
    double progress;                    /* summed */
} Extent;

ANYWHERE Extent extent_of_plan(const double *plan) {
    const Extent extent = {
        1, plan[PLAN_HANDOVER] > 0, plan[PLAN_RING] == 0, 0, plan[PLAN_RING], plan[PLAN_SEGMENTS], plan[PLAN_END], 0};
    return extent;
}

ANYWHERE Extent extents_joined(Extent a, Extent b) {
    const Extent both = {a.legs + b.legs,
                         a.with_free_steps + b.with_free_steps,
                         a.off_grid + b.off_grid,
                         a.misfits + b.misfits,
                         higher_of(a.ring_steps, b.ring_steps),
                         higher_of(a.segments, b.segments),
                         higher_of(a.steps, b.steps),
                         a.progress + b.progress};
    return both;
}

ANYWHERE int longest_program(const Recipe *recipe) {
    int longest = 0;
    for (int i = 0; i < PROGRAMS; i++)
        longest = recipe->programs[i].length > longest ? recipe->programs[i].length : longest;
    return longest;
}

/* The numbers of room that following it takes. */
ANYWHERE long long recipe_room(const Recipe *recipe) {
    const long long size = recipe->legs ? recipe->sizes.model_variables : 0;
    return setup_size(&recipe->sizes) + longest_program(recipe) + size * (size + 2);
}

/* Of a trajectory's setup or its plan. */
ANYWHERE int recipe_row_size(const Recipe *recipe) {
    return recipe->legs ? setup_size(&recipe->sizes) : plan_size(&recipe->sizes);
}

/* What the leaves of a program stand for. */
typedef struct {
    const double *varied, *recording, *series;
    double from, to;
    int direction;
} Leaves;

ANYWHERE void program_run(const Program *program, int first, const Leaves *leaves, double *values) {
    for (int i = first; i < program->length; i++) {
        const Instruction *instruction = &program->code[i];
        const int *operand = instruction->operand;
        switch (instruction->op) {
        case OP_CONSTANT: values[i] = instruction->value; break;
        case OP_VARIED: values[i] = leaves->varied[instruction->index]; break;
        case OP_TIME: values[i] = leaves->from; break;
        case OP_TIME_END: values[i] = leaves->to; break;
        case OP_DIRECTION: values[i] = instruction->index == leaves->direction; break;
        case OP_RECORDED: values[i] = recorded_value(leaves->recording, instruction->index, values[operand[0]]); break;
        case OP_SERIES: values[i] = series_value(leaves->series, instruction->index, values[operand[0]]); break;
        default: values[i] = op_evaluate(instruction->op, values[operand[0]], values[operand[1]], values[operand[2]]);
        }
    }
}

/* From the fastest rate, and the largest size and speed of any variable. It is 0 if they do not tell. */
ANYWHERE double time_of_change(double fastest_rate, double size, double speed) {
    const double time = lower_of(1 / fastest_rate, size > 0 && speed > 0 ? TURNOVERS * (size / speed) : HUGE_VAL);
    return time < HUGE_VAL ? time : 0;
}

ANYWHERE double time_scale_of(double delay, double change) {
    return delay > 0 || change > 0 ? higher_of(delay, change) : 1;
}

ANYWHERE double longest_step(const Recipe *recipe, double t_end, double transient) {
    const double observed = t_end - (!recipe->observe ? 0 : is_given(transient) ? transient : t_end / 2);
    return fmin(observed > 0 ? observed / LEAST_STEPS : HUGE_VAL, recipe->longest_step);
}

/* The step that error control starts from. */
ANYWHERE double first_step(const Recipe *recipe, double fastest_rate, double time_scale, double t_end,
                           double transient) {
    return fmin(fmin(1 / fastest_rate, time_scale) / FIRST_STEPS, longest_step(recipe, t_end, transient));
}

/* Whether one that happens once may lie between the times of the leaves. */
ANYWHERE int event_may_come(const Recipe *recipe, const Leaves *leaves, double *values) {
    const Program *pending = &recipe->programs[PROGRAM_PENDING];
    if (pending->length == 0)
        return 0;
    program_run(pending, 0, leaves, values);
    return values[pending->outputs[0]] > 0;
}

/* To within a factor of two. It is 0 if events never end, as they do not for t - T floor(t/T). */
ANYWHERE double last_event(const Recipe *recipe, Leaves leaves, double time_scale, double *values) {
    const int has_events = recipe->programs[PROGRAM_PENDING].length > 0;
    leaves.to = LONGEST_RUN * time_scale;
    for (leaves.from = time_scale; has_events && leaves.from < leaves.to / 2; leaves.from *= 2)
        if (!event_may_come(recipe, &leaves, values))
            return leaves.from;
    return 0;
}

/* Of the equations linearised at the start, with PROGRAM_START's values in hand. */
ANYWHERE double fastest_rate_at_start(const Recipe *recipe, Leaves leaves, double *values) {
    const Program *start = &recipe->programs[PROGRAM_START];
    const long size = recipe->sizes.model_variables;
    double *matrix = values + longest_program(recipe);
    for (long i = 0; i < size * size; i++)
        matrix[i] = 0;
    for (leaves.direction = 0; leaves.direction < recipe->directions; leaves.direction++) {
        program_run(start, start->first_directed, &leaves, values);
        for (long i = 0; i < size; i++) {
            const double partial = fabs(values[start->outputs[2 * size + i]]);
            const int variable = recipe->moved_variable[leaves.direction * size + i];
            if (variable >= 0 && partial < HUGE_VAL)
                matrix[i * size + variable] += partial;
        }
    }
    return perron_bound(matrix, (int)size, matrix + size * size);
}

ANYWHERE_CALLED void set_own_scales(const Recipe *recipe, Leaves leaves, double *values, double *setup) {
    const Program *start = &recipe->programs[PROGRAM_START];
    const int count = recipe->sizes.model_variables;
    program_run(start, 0, &leaves, values);
    double size = 0, speed = 0, delay = 0, period = values[start->outputs[3 * count]];
    int finite = 1;
    for (int i = 0; i < count; i++) {
        size = higher_of(fabs(values[start->outputs[i]]), size);
        speed = higher_of(fabs(values[start->outputs[count + i]]), speed);
        finite &= fabs(values[start->outputs[count + i]]) < HUGE_VAL;
    }
    for (int i = 0; i < recipe->sizes.delays; i++)
        delay = setup[SETUP_FIXED + i] < HUGE_VAL ? higher_of(setup[SETUP_FIXED + i], delay) : delay;
    period = fabs(period) < HUGE_VAL ? period : 0;
    const double rate = !finite                         ? 0
                        : is_given(recipe->common_rate) ? recipe->common_rate
                                                        : fastest_rate_at_start(recipe, leaves, values);
    const double time_scale = time_scale_of(delay, finite ? time_of_change(rate, size, speed) : 0);
    const double usual = recipe->secular || !recipe->observe ? number_round_down(time_scale * recipe->usual_length) : 0;
    if (!is_given(setup[SETUP_T_END]) && !recipe->observe)
        setup[SETUP_T_END] = usual;
    if (!is_given(setup[SETUP_STEP]))
        setup[SETUP_STEP] = first_step(recipe, rate, time_scale, setup[SETUP_T_END], setup[SETUP_TRANSIENT]);
    setup[SETUP_TIME_SCALE] = time_scale;
    setup[SETUP_FORCING_PERIOD] = period;
    const double mean_delay = values[start->outputs[3 * count + 1]];
    setup[SETUP_MEAN_DELAY] = mean_delay < HUGE_VAL ? mean_delay : 0;
    const double least = higher_of(LEAST_FORCING_PERIODS * period, DELAYS_TO_FORGET * setup[SETUP_MEAN_DELAY]);
    setup[SETUP_LEAST_TIME] =
        is_given(setup[SETUP_T_END])
            ? 0
            : higher_of(higher_of(usual, least), AFTER_LAST_EVENT * last_event(recipe, leaves, time_scale, values));
    leaves.from = setup[SETUP_T_END];
    leaves.to = 2 * leaves.from;
    setup[SETUP_LATE_EVENT] = is_given(leaves.from) && event_may_come(recipe, &leaves, values);
}

ANYWHERE void plan_single_leg(const Dimensions *sizes, const Request *request, const double *setup, double *plan) {
    Leg leg = {fit_step(sizes, setup, request->dt, 0), 0, 0, 0, 0, 0};
    if (request->refinement > 1)
        leg.fit.step /= request->refinement;
    leg.open = request->transient > 0 ? request->transient / leg.fit.step : 0;
    leg.end = higher_of(request->t_end / leg.fit.step, LEAST_LEG);
    leg.saved_step = leg.fit.step;
    plan_leg(sizes, setup, &leg, 0, plan);
    plan[PLAN_ITEM] = plan[PLAN_SNAPSHOT] = plan[PLAN_RIPPLE] = plan[PLAN_LARGEST] = plan[PLAN_ROW] = 0;
    plan[PLAN_GROWN_TO] = -1;
    plan[PLAN_BIN_START] = request->transient;
    plan[PLAN_BIN_WIDTH] = 2 * (request->t_end - request->transient) / GROWTH_BINS;
}

typedef enum { WITHIN_LIMITS, PAST_NOT_COVERED, PAST_TOO_LARGE, TOO_MANY_STEPS } Misfit;

/* What a trajectory asks for. With error control, only the delay is known in advance. */
typedef struct {
    double delay, step, ring_steps, segments, steps;
} Appetite;

ANYWHERE Appetite appetite_of(const Recipe *recipe, const double *row) {
    Appetite appetite = {0, 0, 0, 0, 0};
    if (!recipe->legs && row[PLAN_STATUS] == STATUS_OK) {
        appetite.step = row[PLAN_STEP];
        for (int i = 0; i < recipe->sizes.delays; i++)
            appetite.delay = higher_of(row[PLAN_FIXED + i] * appetite.step, appetite.delay);
        appetite.ring_steps = row[PLAN_RING];
        appetite.segments = row[PLAN_SEGMENTS];
        appetite.steps = row[PLAN_END];
    } else if (recipe->legs && delays_are_sound(&recipe->sizes, row)) {
        appetite.delay = longest_delay(&recipe->sizes, row);
        appetite.step = recipe->monitored ? HUGE_VAL : fit_step(&recipe->sizes, row, row[SETUP_STEP], 0).step;
        appetite.ring_steps = appetite.delay / appetite.step;
        appetite.steps = row[SETUP_T_END] / appetite.step;
    }
    return appetite;
}

ANYWHERE Misfit misfit_of(const Recipe *recipe, Appetite appetite) {
    if (appetite.delay > recipe->covered)
        return PAST_NOT_COVERED;
    if (!(appetite.ring_steps <= recipe->most_ring_steps && appetite.segments <= recipe->most_segments))
        return PAST_TOO_LARGE;
    return appetite.steps > recipe->most_steps ? TOO_MANY_STEPS : WITHIN_LIMITS;
}

/* Writes the trajectory's row. `room` holds recipe_room numbers. */
ANYWHERE Extent follow_recipe(const Recipe *recipe, const Request *request, const double *varied, double *room,
                              double *row) {
    const Program *parameters = &recipe->programs[PROGRAM_PARAMETERS];
    const Leaves leaves = {varied, recipe->recording, recipe->series, 0, 0, -1};
    double *setup = recipe->legs ? row : room, *values = room + setup_size(&recipe->sizes);
    program_run(parameters, 0, &leaves, values);
    for (int i = 0; i < parameters->output_count; i++)
        setup[SETUP_FIXED + i] = values[parameters->outputs[i]];
    setup[SETUP_INDEX] = (double)(long long)request->index;
    setup[SETUP_T_END] = request->t_end;
    Extent extent = {0, 0, 0, 0, 0, 0, 0, 0};
    if (recipe->legs) {
        setup[SETUP_STEP] = request->dt / request->refinement;
        setup[SETUP_TRANSIENT] = request->transient;
        set_own_scales(recipe, leaves, values, setup);
    } else {
        plan_single_leg(&recipe->sizes, request, setup, row);
        extent = extent_of_plan(row);
    }
    extent.misfits = misfit_of(recipe, appetite_of(recipe, row)) != WITHIN_LIMITS;
    return extent;
}

/* The part of a grid that consecutive points cover. A parameter changes every `stride` points, and has `count` values
 * in all. Those that are needed, from its `first` change on, stand at `offset` in a list. */
typedef struct {
    long long stride, count, first, offset;
} AxisWindow;

/* Consecutive trajectories, with all that is needed to plan them. */
typedef struct {
    Recipe recipe;
    Request first; /* the others differ from it only in their index */
    uint64_t members;
    const AxisWindow *windows; /* by parameter */
    const double *values;
    long long value_count;
} Roster;

/* The parameters of the trajectory with that index. A division is slow beside a brief run, and seldom needed. */
ANYWHERE void roster_values(const Roster *roster, uint64_t index, double *varied) {
    const long long point = (long long)(roster->members > 1 ? index / roster->members : index);
    for (int i = 0; i < roster->recipe.varied; i++) {
        const AxisWindow *window = &roster->windows[i];
        const long long changes = (window->stride > 1 ? point / window->stride : point) - window->first;
        varied[i] = roster->values[window->offset + (changes < window->count ? changes : changes % window->count)];
    }
}

/* `room` holds the varied parameters beside what the recipe needs. */
ANYWHERE Extent follow_roster(const Roster *roster, long long item, double *room, double *row) {
    Request request = roster->first;
    request.index += (uint64_t)item;
    roster_values(roster, request.index, room);
    return follow_recipe(&roster->recipe, &request, room, room + roster->recipe.varied, row);
}

#endif
