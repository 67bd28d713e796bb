/* Tables as CSV, JSON or a NumPy array, a piece at a time. */
#ifndef TAUSCAN_TABLE_WRITER_H
#define TAUSCAN_TABLE_WRITER_H

#include "io/output.h"

void table_write(Job *job, tauscan_output *output, const tauscan_table *piece);
void table_finish(Job *job, tauscan_output *output);
/* The output of a sink from tauscan_output_sink, or NULL. `sink` may be any, or NULL. */
tauscan_output *sink_output(const tauscan_sink *sink);

#endif
