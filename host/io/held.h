/* FILE.held has the rows that a run keeps in memory, for a plot or for the doublings of a diagram, so that a
 * resumed run has them again. docs/files.md gives the format. */
#ifndef TAUSCAN_HELD_H
#define TAUSCAN_HELD_H

#include "io/output.h"

/* The tables of one run. */
typedef enum { HELD_SWEEP, HELD_POINTS, HELD_TEXT /* of journal.h */ } HeldTable;

/* Before the checkpoint that covers them is saved. */
void held_append(Job *job, tauscan_output *output, HeldTable table, const double *values, size_t count);
/* All that the checkpoint covers of one table. Fails if the run kept none, or they are damaged. */
const double *held_load(Job *job, const tauscan_output *output, HeldTable table, size_t *count);
_Noreturn void held_fail_unkept(Job *job, const tauscan_output *output);

#endif
