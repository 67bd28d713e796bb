#include "io/journal.h"

#include "io/checkpoint.h"
#include "io/held.h"

#include <stdio.h>
#include <string.h>

const char *journal_begin(Job *job, tauscan_output *output, uint64_t fingerprint, size_t *size) {
    *size = 0;
    if (!output || !output->checkpoint[0])
        return "";
    checkpoint_begin(job, output, &(tauscan_table){.fingerprint = fingerprint, .done = output->state.done});
    const char *text = output->resuming ? (const char *)held_load(job, output, HELD_TEXT, size) : "";
    *size *= sizeof(double);
    if (!output->resuming)
        snprintf(output->state.version, sizeof output->state.version, "%s", tauscan_version());
    output->state.fingerprint = fingerprint;
    output->resuming = false; /* the result itself starts from its first byte */
    output->has_journal = true;
    return text;
}

void journal_add(Job *job, tauscan_output *output, const char *text, size_t size, uint64_t done) {
    if (!output || !output->checkpoint[0])
        return;
    const size_t count = (size + sizeof(double) - 1) / sizeof(double);
    double *padded = NEW(job, double, count);
    memcpy(memset(padded, ' ', count * sizeof(double)), text, size);
    held_append(job, output, HELD_TEXT, padded, count);
    output->state.done = done;
    checkpoint_save(job, output);
}
