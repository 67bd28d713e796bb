/* The analysis and the verification of many cases at once: the points of a grid. Include tauscan.h. */
#ifndef TAUSCAN_PUBLIC_CASES_H
#define TAUSCAN_PUBLIC_CASES_H

#include "report.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As tauscan_table_read, but beside the model's parameters the table may have columns of text, which label the
 * rows, and columns such as claim_onset, whose empty cells become NaN. */
TAUSCAN_API tauscan_status tauscan_table_read_cases(const char *path, const tauscan_model *model, tauscan_table **out,
                                                    tauscan_error *error);

typedef struct {
    const char *label;    /* NULL if the grid has no column of text */
    const double *values; /* of the grid's parameters */
    const char *failure;  /* why it has no result, or NULL */
} tauscan_case;

typedef struct {
    size_t size;
    tauscan_range range;
    tauscan_variables parameters; /* of the grid */
    size_t count;
    const tauscan_case *cases;
    tauscan_variables variables;
    const tauscan_hopf_list *const *lists; /* by case; NULL for one that failed */
    const tauscan_details *const *details; /* likewise */
} tauscan_hopf_cases;

/* tauscan_find_hopf at each point of `grid`. A point that fails does not fail the call. */
TAUSCAN_API tauscan_status tauscan_find_hopf_cases(const tauscan_model *model, const tauscan_range *range,
                                                   const tauscan_grid *grid, const tauscan_options *options,
                                                   tauscan_hopf_cases **out, tauscan_error *error);
TAUSCAN_API void tauscan_hopf_cases_free(tauscan_hopf_cases *cases);

typedef struct {
    size_t size;
    tauscan_run run;
    tauscan_range range;
    tauscan_variables parameters; /* of the grid */
    size_t count;
    const tauscan_case *cases;
    /* By case. Of each one's `analysis`, only the variables and the range are set. One that failed is inconclusive,
     * and has no checks. */
    const tauscan_verification *verifications;
    tauscan_verdict verdict; /* the worst */
    size_t tally[3];         /* the cases, by verdict */
    size_t trajectories;
    size_t largest_batch; /* the most of them that this process ran at once */
} tauscan_validation;

/* tauscan_verify at each point of `grid`, with the probes of many points in each batch. A point that fails does
 * not fail the call. `checkpoints` may be NULL; or it is from tauscan_output_open_resumable, is given the finished
 * points as they come, and supplies those of a run that it resumes. The result is then written to it as usual. */
TAUSCAN_API tauscan_status tauscan_validate(const tauscan_model *model, const tauscan_range *range,
                                            const tauscan_grid *grid, const tauscan_options *options,
                                            tauscan_output *checkpoints, tauscan_validation **out,
                                            tauscan_error *error);
TAUSCAN_API void tauscan_validation_free(tauscan_validation *validation);

TAUSCAN_API tauscan_status tauscan_write_hopf_cases(tauscan_output *output, const tauscan_hopf_cases *cases,
                                                    tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_write_validation(tauscan_output *output, const tauscan_validation *validation,
                                                    tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_hopf_cases(const tauscan_figure *figure, const tauscan_hopf_cases *cases,
                                                   tauscan_error *error);
TAUSCAN_API tauscan_status tauscan_plot_validation(const tauscan_figure *figure, const tauscan_validation *validation,
                                                   tauscan_error *error);

#ifdef __cplusplus
}
#endif

#endif
