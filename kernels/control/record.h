/* What is remembered of a trajectory from leg to leg. */
#ifndef TAUSCAN_CONTROL_RECORD_H
#define TAUSCAN_CONTROL_RECORD_H

#include "control/moments.h"
#include "control/recipe.h"

/* The same for every trajectory of a batch. */
typedef struct {
    Dimensions sizes;
    int monitored, observe, single, logarithms;
    int forced;            /* the model depends on the time */
    int may_change_method; /* between the explicit one and the stiff one */
    int error_order;       /* the error estimate, beside the rate, goes as this power of the step */
    double tolerance;
    double allowed_estimate;          /* beside the rate */
    double longest_step, longest_leg; /* times */
    double step_cost;                 /* operations */
    double most_steps;                /* of one trajectory */
    double room, most_room;           /* steps or segments of the past: in this batch, and in any */
} Control;

/* The arrays of the trajectories that a back end holds. Where there is no comment, they are by seat. */
typedef struct {
    const double *setups; /* by item */
    double *records, *plans, *reports;
    Extremum *extrema;
    double *summaries;      /* by item */
    Extremum *kept_extrema; /* by item; NULL for KEEP_NONE */
} Seats;

/* The run is watched in windows of time. The latest is the one being filled. */
enum { LATEST, PREVIOUS, EARLIEST, WINDOWS };

typedef struct {
    Interval range, maxima;
    Moments moments;
    double roughness, ripple, sharp_maxima;
} Window;

typedef struct {
    Window window[WINDOWS];
    Window measured;             /* everything since a given transient */
    double count[2], oldest[2];  /* of the maxima and the minima: all so far, and the first that is still held */
    double count_at[WINDOWS][2]; /* as each window opened */
} QuantityRecord;

typedef struct {
    double initial, value, peak;       /* the last is the largest magnitude so far */
    double integrated_at[WINDOWS + 1]; /* a multiplicative one, or its logarithm: now, and at each window's start */
    double multiplicative;
    double underflowed; /* 1 once it has been too small for a double */
} VariableRecord;

enum {
    PHASE_RUNNING,
    PHASE_MEASURING /* one more period of a cycle */,
    PHASE_SHIFTING /* to a better start for that */,
    PHASE_DONE
};

/* See period.h. */
typedef struct {
    double period, jitter, spread; /* at first as the maxima give them */
    double shift;                  /* the length of the next leg towards a better start */
    double stride;                 /* the last change of a period that did not close */
    int shifts, corrections, strides;
    int on_flank;   /* the start is one, or is to be */
    int bracketed;  /* some of those periods were too long, and some too short */
    int confirming; /* the next leg is a second period */
    int parts;      /* the next leg tries the period divided by this; 0 before any has */
} PeriodSearch;

typedef struct {
    long long item;
    int phase, flags;
    double time, rows;
    double work; /* in steps on the grid, those of rejected legs too */

    /* The snapshot to go on from */
    int snapshot;
    double saved_segments, saved_step;

    /* The step */
    double wanted_step;
    int rejections; /* of this leg */
    int is_rough;   /* the solution has a kink that no step resolves, so errors count absolutely */
    int just_lengthened, size_revisions;
    int tolerates_shortage;        /* of substeps: shorter steps did not cure it */
    double expected_largest;       /* from a rejected leg in which the variables rose from next to nothing */
    double last_error, last_step;  /* of the last rejected leg */
    double calm_since, calm_error; /* the time since which the step has been kept, and its worst error */
    int patience, legs_to_wait;    /* before a step may grow again: longer each time that a longer one has failed */
    int ran_away;                  /* a variable grew manyfold in the last leg */
    int fading;                    /* the last windows saw only a small motion that is dying away */

    int straight_legs;   /* in a row: see stiffness.h */
    double work_to_rest; /* up to the last leg in which anything moved */
    double spans;        /* of the stiff method, in all */

    /* A death that is not yet confirmed */
    int death_status, deaths;
    int death_held; /* the last shortening of the step moved it by less than a step */
    double death_time, death_step;
    double stop_at;       /* the leg must end by then, short of the death; or 0 */
    double closing_until; /* legs are short until then */
    double wary_steps;    /* and then double from this length, since one of a whole delay could be wasted; or 0 */

    /* The windows and the regime */
    double window_start[WINDOWS];
    int windows;  /* closed so far */
    int repeated; /* closed in a row with maxima that repeat */
    int budget_spent;
    double spread; /* of those maxima, in the last verdict */
    double work_at_oscillation;
    PeriodSearch search;
    int has_ripples;
    double widest_ripple; /* in steps */

    double grown_to, bin_start, bin_width;
} Record;

/* One trajectory, as the functions of this folder see it. */
typedef struct {
    const Control *control;
    const Dimensions *sizes;
    const double *setup;
    double longest_delay;
    Record *record;
    QuantityRecord *quantities;
    VariableRecord *variables;
    double *bins;
    double *plan, *summary;
    Extremum *extrema, *kept_extrema;

    /* The report of the last leg */
    const double *leg_summary;
    const LegReport *leg;
    const VariableReport *variable_reports;
    const QuantityReport *quantity_reports;
    const double *leg_bins;
} Course;

ANYWHERE int record_size(const Dimensions *sizes) {
    return DOUBLES_IN(Record) + sizes->quantities * DOUBLES_IN(QuantityRecord) +
           sizes->model_variables * DOUBLES_IN(VariableRecord) + growth_size(sizes);
}

ANYWHERE long long extrema_size(const Dimensions *sizes) {
    return 2LL * sizes->quantities * sizes->kept;
}

ANYWHERE Record *record_at(const Control *control, const Seats *seats, long long seat) {
    return (Record *)(seats->records + seat * record_size(&control->sizes));
}

ANYWHERE Course course_at(const Control *control, const Seats *seats, long long seat) {
    const Dimensions *sizes = &control->sizes;
    Course course;
    course.control = control;
    course.sizes = sizes;
    course.record = record_at(control, seats, seat);
    const long long item = course.record->item;
    course.setup = seats->setups + item * setup_size(sizes);
    course.longest_delay = longest_delay(sizes, course.setup);
    course.quantities = (QuantityRecord *)(course.record + 1);
    course.variables = (VariableRecord *)(course.quantities + sizes->quantities);
    course.bins = (double *)(course.variables + sizes->model_variables);
    course.plan = seats->plans + seat * plan_size(sizes);
    course.summary = seats->summaries + item * summary_size(sizes);
    course.extrema = seats->extrema ? seats->extrema + seat * extrema_size(sizes) : 0;
    course.kept_extrema = seats->kept_extrema ? seats->kept_extrema + item * extrema_size(sizes) : 0;
    course.leg_summary = seats->reports + seat * report_size(sizes);
    course.leg = (const LegReport *)(course.leg_summary + summary_size(sizes));
    course.variable_reports = (const VariableReport *)(course.leg + 1);
    course.quantity_reports =
        (const QuantityReport *)(course.variable_reports + sizes->model_variables + sizes->exponents);
    course.leg_bins = (const double *)(course.quantity_reports + sizes->quantities);
    return course;
}

ANYWHERE double rounding_of(const Control *control) {
    return control->single ? 1.1920929e-7 : 2.220446049250313e-16;
}

#endif
