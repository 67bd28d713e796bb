/* The inside of tauscan_output. */
#ifndef TAUSCAN_HOST_OUTPUT_H
#define TAUSCAN_HOST_OUTPUT_H

#include "base/job.h"

#include <limits.h>
#include <xxhash.h>

/* How far a table has been written. */
typedef struct {
    uint64_t fingerprint, done;
    uint64_t rows, bytes, header_bytes;
    uint64_t checksum; /* of the bytes after the header */
    char version[32];  /* of the release that began the run */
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
    XXH3_state_t *hash;
    double last_sync;
};

/* One that is closed with the job's scratch memory, unless it is released from there. */
tauscan_output *output_open(Job *job, const char *path, tauscan_format format);
void output_write(Job *job, tauscan_output *output, const void *bytes, size_t size);
void output_commit(Job *job, tauscan_output *output);
_Noreturn void output_fail(Job *job, const tauscan_output *output);
/* A whole file, by rename. */
void output_file(Job *job, const char *path, const void *bytes, size_t size);

/* table_writer.c */
void table_write(Job *job, tauscan_output *output, const tauscan_table *piece);
void table_finish(Job *job, tauscan_output *output);
/* The checkpoint that a sink from tauscan_output_sink resumes, or NULL. `sink` may be any, or NULL. */
const Checkpoint *sink_resumed_checkpoint(const tauscan_sink *sink);

/* checkpoint.c */
void checkpoint_save(Job *job, tauscan_output *output);
/* Returns false if there is none. Checks the partial file against it. */
bool checkpoint_load(Job *job, tauscan_output *output);

#endif
