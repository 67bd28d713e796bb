/* Output files are written under another name and renamed when whole. */
#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef TAUSCAN_XXH_DISPATCH
#include <xxh_x86dispatch.h> /* the same hashes, with the processor's widest vectors */
#endif

void output_fail(Job *job, const tauscan_output *output) {
    job_fail(job, TAUSCAN_IO_FAILED, "cannot write %s: %s", output->name, strerror(errno));
}

bool tauscan_output_close(tauscan_output *output) {
    if (!output)
        return false;
    const bool resumable = output->checkpointed && !output->committed;
    if (output->owns_file && output->path[0] && !output->committed && !resumable)
        unlink(output->temporary);
    char held[PATH_MAX + sizeof HELD_ENDING];
    snprintf(held, sizeof held, "%s" HELD_ENDING, output->path);
    if (output->has_held && !resumable)
        unlink(held);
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

void output_cannot_create(Job *job, const tauscan_output *output) {
    const bool machine = errno == ENOSPC || errno == EDQUOT || errno == EIO || errno == EMFILE || errno == ENFILE;
    job_fail(job, machine ? TAUSCAN_IO_FAILED : TAUSCAN_BAD_INPUT, "cannot create %s: %s", output->name,
             strerror(errno));
}

void output_note(const tauscan_output *output, const char *text) {
    if (output->note)
        output->note(output->note_context, text);
}

void output_take_file(tauscan_output *output, int file) {
    output->file = file;
    output->owns_file = true;
    struct stat replaced;
    if (output->path[0] && stat(output->path, &replaced) == 0)
        fchmod(file, (replaced.st_mode & ACCESSPERMS) | S_IWUSR);
}

void output_create_temporary(Job *job, tauscan_output *output) {
    enum { ATTEMPTS = 256 };
    int file = -1;
    for (uint64_t attempt = 0; attempt < ATTEMPTS; attempt++) {
        snprintf(output->temporary, sizeof output->temporary, "%s.%" PRIx64 ".tmp", output->path,
                 (uint64_t)getpid() * ATTEMPTS + attempt);
        file = open(output->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
        if (file >= 0 || errno != EEXIST)
            break;
    }
    if (file < 0)
        output_cannot_create(job, output);
    output_take_file(output, file);
}

/* The descriptor of ours that a path such as /dev/stdout or /dev/fd/3 leads to, or -1. */
static int descriptor_named(Job *job, const char *path) {
    enum { MOST_LINKS = 40 }; /* as in Linux */
    char *own_folder = NEW(job, char, PATH_MAX), *folder = NEW(job, char, PATH_MAX);
    if (!realpath("/proc/self/fd", own_folder))
        return -1;
    for (int links = 0; links < MOST_LINKS; links++) {
        const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
        char *target = NEW(job, char, PATH_MAX);
        if (!realpath(job_format(job, "%.*s.", (int)(name - path), path), folder) ||
            readlink(path, target, PATH_MAX - 1) <= 0)
            break;
        if (strcmp(folder, own_folder) == 0)
            return (int)strtol(name, NULL, 10);
        path = target[0] == '/' ? target : job_format(job, "%s/%s", folder, target);
    }
    return -1;
}

tauscan_output **output_new(Job *job, const char *path, tauscan_format format) {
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
    const int descriptor = exists ? descriptor_named(job, path) : -1;
    /* A NumPy array must be a file of its own, so one of those is replaced as by its name. */
    const bool shared = descriptor >= 0 && (format != TAUSCAN_NPY || descriptor <= STDERR_FILENO);
    if (path && !shared && (!exists || S_ISREG(status.st_mode))) {
        if (!exists || !realpath(path, output->path)) /* a link stays a link */
            snprintf(output->path, sizeof output->path, "%s", path);
        return held;
    }
    if (format == TAUSCAN_NPY)
        job_fail(job, TAUSCAN_BAD_INPUT, "a NumPy array needs -o with a regular file");
    if (path) {
        /* Opened again by name, a descriptor would not share its position with the shell that gave it. */
        const int file = shared ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
        if (file < 0)
            output_cannot_create(job, output);
        output_take_file(output, file);
    }
    return held;
}

tauscan_output *output_open(Job *job, const char *path, tauscan_format format) {
    tauscan_output *output = *output_new(job, path, format);
    if (output->path[0])
        output_create_temporary(job, output);
    return output;
}

/* The disk then works beside the run, and the final fsync has little left to wait for. */
static void start_flushing(tauscan_output *output) {
    enum { FLUSH_BYTES = 8 << 20 };
    const uint64_t whole = output->state.bytes / FLUSH_BYTES * FLUSH_BYTES;
    if (!output->path[0] || whole <= output->flushed)
        return;
    sync_file_range(output->file, (off_t)output->flushed, (off_t)(whole - output->flushed), SYNC_FILE_RANGE_WRITE);
    output->flushed = whole;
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
    start_flushing(output);
}

void output_commit(Job *job, tauscan_output *output) {
    if (output->path[0] &&
        ((fsync(output->file) != 0 && errno != EINVAL) || rename(output->temporary, output->path) != 0))
        output_fail(job, output);
    output->committed = true;
}

void output_file(Job *job, const char *path, const void *bytes, size_t size) {
    const Block *mark = job_mark(job);
    tauscan_output *output = output_open(job, path, TAUSCAN_TEXT);
    output_write(job, output, bytes, size);
    output_commit(job, output);
    job_release(job, mark);
}
