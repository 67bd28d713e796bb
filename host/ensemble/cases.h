/* The points of a grid as separate cases: each is a model of its own, with a label and claims from its row. */
#ifndef TAUSCAN_CASES_H
#define TAUSCAN_CASES_H

#include "integrate/points.h"
#include "io/table.h"

typedef struct {
    Job *job;
    const tauscan_model *model;
    Points points;              /* the parameters alone, named as the model spells them */
    const tauscan_table *table; /* with every column, or NULL */
    int *label_columns, label_count;
    int *claim_columns, claim_count;
    const char **claim_names; /* of the checks */
} Cases;

/* Refuses a name that stands earlier in the list too, and warns if the model has a value set for it. */
void check_varied_name(Job *job, const tauscan_model *model, const char **names, int index);
/* `range` is of the parameter that each case varies by itself. */
Cases cases_new(Job *job, const tauscan_model *model, const tauscan_grid *grid, const tauscan_range *range);
/* In kept memory. */
tauscan_case cases_describe(const Cases *cases, uint64_t index);
tauscan_variables cases_parameters(const Cases *cases);
/* These two allocate in `job`. The claims are the options' own, but where the row has its own for a check. */
const tauscan_model *case_model(Job *job, const Cases *cases, const double *values);
const tauscan_named_value *case_claims(Job *job, const Cases *cases, uint64_t index, size_t *count);

#endif
