/* A short and rough run on the host. It gives places to start from; no reported number is computed from it. */
#ifndef TAUSCAN_TRAJECTORY_H
#define TAUSCAN_TRAJECTORY_H

#include "analysis/equilibria/past.h"

#define TRAJECTORY_TOLERANCE 1e-4

typedef struct {
    Field *field;
    const Past *past;
    double *times, *states, *slopes; /* [step], and [step][variable] */
    int count;
    bool bounded;

    double longest_step;
    double *inputs, *delayed;
    bool delays_vary, implicit;
    int held_back; /* steps that only stability kept short */
} Trajectory;

/* An `effort` of 1 is some milliseconds. */
Trajectory trajectory_run(Field *field, const double *parameters, const Past *past, double effort, double longest_step);
/* At a time within the run. */
void trajectory_at(const Trajectory *run, double time, double *state);

static inline double *trajectory_row(const Trajectory *run, double *table, int step) {
    return &AT(table, run->field->size, 0, step);
}

#endif
