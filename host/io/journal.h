/* Checkpoints for a result that is written only at the end. Its finished parts wait as text in FILE.held. Each
 * function does nothing if `output` is NULL or keeps no checkpoints. */
#ifndef TAUSCAN_JOURNAL_H
#define TAUSCAN_JOURNAL_H

#include "io/output.h"

/* Returns the text of the run that it resumes, if any. Fails if that run has another fingerprint. */
const char *journal_begin(Job *job, tauscan_output *output, uint64_t fingerprint, size_t *size);
/* `done` counts the parts so far. The text is kept with up to 7 spaces after it. */
void journal_add(Job *job, tauscan_output *output, const char *text, size_t size, uint64_t done);

#endif
