/* FILE.checkpoint says how much of FILE.partial is good. docs/files.md gives the format. */
#ifndef TAUSCAN_CHECKPOINT_H
#define TAUSCAN_CHECKPOINT_H

#include "io/output.h"

/* Opens and locks the partial file. With `resume`, loads the checkpoint if there is one, and checks it. */
void checkpoint_open(Job *job, tauscan_output *output, bool resume);
/* Before a table's header. A run that resumes must be the checkpoint's; any other sets that one aside. */
void checkpoint_begin(Job *job, tauscan_output *output, const tauscan_table *table);
/* Not so often that saving would slow a run of brief trajectories. */
bool checkpoint_is_due(const tauscan_output *output);
void checkpoint_save(Job *job, tauscan_output *output);
bool checkpoint_sync_is_due(const tauscan_output *output);
_Noreturn void checkpoint_refuse(Job *job, const tauscan_output *output, const char *reason);
/* The file of held.h. */
const char *held_path(Job *job, const char *output_path);
/* Once the result is whole. */
void checkpoint_retire(Job *job, const tauscan_output *output);

#endif
