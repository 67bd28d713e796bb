/* The inside of tauscan_output. */
#ifndef TAUSCAN_HOST_OUTPUT_H
#define TAUSCAN_HOST_OUTPUT_H

#include "base/job.h"

#include <limits.h>
#include <xxhash.h>

#define HELD_ENDING ".held"

/* How far a table has been written. */
typedef struct {
    uint64_t fingerprint, done;
    uint64_t rows, bytes, header_bytes;
    uint64_t checksum;                  /* of the bytes after the header */
    uint64_t held_bytes, held_checksum; /* of held.h; 0 if the run keeps no rows */
    char version[32];                   /* of the release that began the run */
} Checkpoint;

struct tauscan_output {
    tauscan_format format;
    int file, threads;
    bool owns_file, committed;
    char name[PATH_MAX]; /* for messages */
    char path[PATH_MAX]; /* empty if the file is written in place: a pipe or a device */
    char temporary[PATH_MAX + 32];

    bool table_begun;
    Checkpoint state;
    char *npy_header; /* rewritten with the number of rows at the end */

    char checkpoint[PATH_MAX + 32]; /* empty unless resumable */
    bool resuming, checkpointed;
    bool has_journal;          /* its checkpoints are those of journal.h */
    bool holds_rows, has_held; /* see tauscan_output_hold_rows; and whether this run has written to FILE.held */
    XXH3_state_t *hash;
    double last_save, last_sync;
    uint64_t flushed;               /* bytes that are on their way to the disk */
    char superseded[PATH_MAX + 32]; /* an unfinished run that was set aside, and that this one repeats */

    void (*note)(void *context, const char *text);
    void *note_context;
};

/* Each of these is closed with the job's scratch memory. The first returns where it is held, and leaves
 * it to the caller to make the file that will be renamed to output->path, if there is to be one. */
tauscan_output **output_new(Job *job, const char *path, tauscan_format format);
tauscan_output *output_open(Job *job, const char *path, tauscan_format format);
void output_create_temporary(Job *job, tauscan_output *output);
/* Makes an open file the output's, with the permissions of the one that it will replace. */
void output_take_file(tauscan_output *output, int file);

void output_write(Job *job, tauscan_output *output, const void *bytes, size_t size);
void output_commit(Job *job, tauscan_output *output);
/* A whole file, by rename. */
void output_file(Job *job, const char *path, const void *bytes, size_t size);

void output_note(const tauscan_output *output, const char *text);
/* Both give errno as the cause. */
_Noreturn void output_fail(Job *job, const tauscan_output *output);
_Noreturn void output_cannot_create(Job *job, const tauscan_output *output);

#endif
