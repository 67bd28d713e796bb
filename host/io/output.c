/* Output files are written under another name and renamed when whole. */
#include "io/output.h"

#include "base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

void output_fail(Job *job, const tauscan_output *output) {
    job_fail(job, TAUSCAN_IO_FAILED, "cannot write %s: %s", output->name, strerror(errno));
}

bool tauscan_output_close(tauscan_output *output) {
    if (!output)
        return false;
    const bool resumable = output->checkpointed && !output->committed;
    if (output->owns_file && output->path[0] && !output->committed && !resumable)
        unlink(output->temporary);
    if (output->owns_file)
        close(output->file);
    XXH3_freeState(output->hash);
    free(output->npy_header);
    free(output);
    return resumable;
}

static void close_held(void *held) {
    tauscan_output_close(*(tauscan_output **)held);
}

static _Noreturn void cannot_create(Job *job, const tauscan_output *output) {
    const bool machine = errno == ENOSPC || errno == EDQUOT || errno == EIO || errno == EMFILE || errno == ENFILE;
    job_fail(job, machine ? TAUSCAN_IO_FAILED : TAUSCAN_BAD_INPUT, "cannot create %s: %s", output->name,
             strerror(errno));
}

static void create_temporary(Job *job, tauscan_output *output) {
    for (uint64_t attempt = 0; attempt < 100; attempt++) {
        snprintf(output->temporary, sizeof output->temporary, "%s.%" PRIx64 ".tmp", output->path,
                 ((uint64_t)getpid() << 8) + attempt);
        output->file = open(output->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (output->file >= 0 || errno != EEXIST)
            break;
    }
    if (output->file < 0)
        cannot_create(job, output);
    output->owns_file = true;
}

static void open_partial(Job *job, tauscan_output *output, bool resume) {
    snprintf(output->temporary, sizeof output->temporary, "%s.partial", output->path);
    snprintf(output->checkpoint, sizeof output->checkpoint, "%s.checkpoint", output->path);
    output->file = open(output->temporary, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (output->file < 0)
        cannot_create(job, output);
    if (flock(output->file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(output->file);
        job_fail(job, TAUSCAN_BAD_INPUT, "another run is writing %s", output->name);
    }
    output->owns_file = true;
    output->last_sync = seconds_now();
    /* An earlier run's work stays until this one has rows of its own to put there. */
    output->checkpointed = access(output->checkpoint, F_OK) == 0;
    output->hash = XXH3_createState();
    if (!output->hash)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    XXH3_64bits_reset(output->hash);
    output->resuming = resume && checkpoint_load(job, output);
}

typedef enum { PLAIN_FILE, FRESH_RUN, RESUMED_RUN } Manner;

static tauscan_output **open_held(Job *job, const char *path, tauscan_format format, Manner manner) {
    tauscan_output **held = job_resource(job, sizeof(tauscan_output *), close_held);
    tauscan_output *output = *held = calloc(1, sizeof *output);
    if (!output)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    output->format = format;
    output->file = STDOUT_FILENO;
    if (path && (!path[0] || strlen(path) >= PATH_MAX))
        job_fail(job, TAUSCAN_BAD_INPUT, "the name of the output file is empty or too long");
    snprintf(output->name, sizeof output->name, "%s", path ? path : "standard output");
    struct stat status;
    const bool exists = path && stat(path, &status) == 0;
    const bool in_place = !path || (exists && !S_ISREG(status.st_mode)) || strncmp(path, "/dev/std", 8) == 0;
    if (in_place && (manner == RESUMED_RUN || format == TAUSCAN_NPY))
        job_fail(job, TAUSCAN_BAD_INPUT, "%s needs -o with a regular file",
                 format == TAUSCAN_NPY ? "a NumPy array" : "--resume");
    if (in_place && path) {
        output->file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
        if (output->file < 0)
            cannot_create(job, output);
        output->owns_file = true;
    }
    if (in_place)
        return held;
    if (!exists || !realpath(path, output->path)) /* a link stays a link */
        snprintf(output->path, sizeof output->path, "%s", path);
    if (manner == PLAIN_FILE)
        create_temporary(job, output);
    else
        open_partial(job, output, manner == RESUMED_RUN);
    if (exists)
        fchmod(output->file, (status.st_mode & 0777) | S_IWUSR);
    return held;
}

tauscan_output *output_open(Job *job, const char *path, tauscan_format format) {
    return *open_held(job, path, format, PLAIN_FILE);
}

void output_write(Job *job, tauscan_output *output, const void *bytes, size_t size) {
    job_require(job, output, "output");
    if (output->hash && output->table_begun)
        XXH3_64bits_update(output->hash, bytes, size);
    output->state.bytes += size;
    for (const char *at = bytes; size > 0;) {
        const ssize_t written = write(output->file, at, size);
        if (written < 0 && errno == EINTR)
            job_fail(job, TAUSCAN_CANCELLED, "interrupted");
        if (written < 0)
            output_fail(job, output);
        at += written;
        size -= (size_t)written;
    }
}

void output_commit(Job *job, tauscan_output *output) {
    job_require(job, output, "output");
    if (output->table_begun)
        table_finish(job, output);
    if (output->path[0] &&
        ((fsync(output->file) != 0 && errno != EINVAL) || rename(output->temporary, output->path) != 0))
        output_fail(job, output);
    output->committed = true;
    if (output->checkpoint[0])
        unlink(output->checkpoint);
}

void output_file(Job *job, const char *path, const void *bytes, size_t size) {
    const Block *mark = job_mark(job);
    tauscan_output *output = output_open(job, path, TAUSCAN_TEXT);
    output_write(job, output, bytes, size);
    output_commit(job, output);
    job_release(job, mark);
}

static void open_for_caller(Job *job, const char *path, tauscan_format format, Manner manner, uint64_t *resume_from,
                            tauscan_output **out) {
    job_require(job, out, "out");
    *out = NULL;
    tauscan_output **held = open_held(job, path, format, manner);
    *out = *held;
    *held = NULL;
    if (resume_from)
        *resume_from = (*out)->state.done;
}

tauscan_status tauscan_output_open(const char *path, tauscan_format format, tauscan_output **out,
                                   tauscan_error *error) {
    JOB_RETURN(NULL, error, open_for_caller(job, path, format, PLAIN_FILE, NULL, out));
}

tauscan_status tauscan_output_open_resumable(const char *path, tauscan_format format, bool resume,
                                             uint64_t *resume_from, tauscan_output **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, open_for_caller(job, path, format, resume ? RESUMED_RUN : FRESH_RUN, resume_from, out));
}

void tauscan_output_set_threads(tauscan_output *output, int threads) {
    output->threads = threads;
}

tauscan_status tauscan_output_commit(tauscan_output *output, tauscan_error *error) {
    JOB_RETURN(NULL, error, output_commit(job, output));
}

tauscan_status tauscan_write_bytes(tauscan_output *output, const void *bytes, size_t size, tauscan_error *error) {
    JOB_RETURN(NULL, error, output_write(job, output, bytes, size));
}
