/* What a trajectory starts from, on the host. */
#ifndef TAUSCAN_ANALYSIS_PAST_H
#define TAUSCAN_ANALYSIS_PAST_H

#include "analysis/field.h"

typedef struct {
    const double *start; /* the state at t = 0 */
    /* The state at an earlier time. Without this function it is `start`. */
    void (*at)(const void *context, double time, double *state);
    const void *context;
} Past;

/* The model's history, with the hidden variables of erlang at their averages over it. */
Past model_past(const Field *field, const double *parameters);

static inline void past_at(const Past *past, int size, double time, double *state) {
    if (past->at)
        past->at(past->context, time, state);
    else
        COPY(state, past->start, size);
}

#endif
