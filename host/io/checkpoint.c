#include "io/checkpoint.h"

#include "base/process.h"
#include "base/source.h"
#include "io/json.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHECKPOINT_FORMAT = 1, SECONDS_BETWEEN_SYNCS = 5, LARGEST_CHECKPOINT = 1 << 20 };

static const char *const format_names[] = {"csv", "csv", "json", "npy"};

/* Covers the checkpoint's own numbers as well as the rows. */
static uint64_t seal(const Checkpoint *state) {
    const uint64_t numbers[] = {state->fingerprint, state->done,         state->rows,
                                state->bytes,       state->header_bytes, state->checksum};
    return XXH3_64bits(numbers, sizeof numbers);
}

const char *held_path(Job *job, const char *output_path) {
    return job_format(job, "%s" HELD_ENDING, output_path);
}

bool checkpoint_sync_is_due(const tauscan_output *output) {
    return seconds_now() - output->last_sync > SECONDS_BETWEEN_SYNCS;
}

bool checkpoint_is_due(const tauscan_output *output) {
    const double least_seconds = 0.1;
    return seconds_now() - output->last_save > least_seconds;
}

void checkpoint_save(Job *job, tauscan_output *output) {
    Checkpoint *state = &output->state;
    state->checksum = XXH3_64bits_digest(output->hash);
    const char *held = output->has_held
                           ? job_format(job, ", \"held_bytes\": %" PRIu64 ", \"held_checksum\": \"%016" PRIx64 "\"",
                                        state->held_bytes, state->held_checksum)
                           : "";
    const char *text =
        job_format(job,
                   "{\"format\": %d, \"output\": \"%s\", \"fingerprint\": \"%016" PRIx64 "\", \"done\": %" PRIu64
                   ", \"rows\": %" PRIu64 ", \"bytes\": %" PRIu64 ", \"header_bytes\": %" PRIu64
                   ", \"checksum\": \"%016" PRIx64 "\", \"version\": \"%s\"%s}\n",
                   CHECKPOINT_FORMAT, format_names[output->format], state->fingerprint, state->done, state->rows,
                   state->bytes, state->header_bytes, seal(state), state->version, held);
    if (checkpoint_sync_is_due(output)) {
        if (fsync(output->file) != 0 && errno != EINVAL)
            output_fail(job, output);
        output->last_sync = seconds_now();
    }
    const char *temporary = job_format(job, "%s.new", output->checkpoint);
    if (!file_write(temporary, text, strlen(text)) || rename(temporary, output->checkpoint) != 0) {
        const int reason = errno;
        unlink(temporary);
        errno = reason;
        output_fail(job, output);
    }
    output->checkpointed = true;
    output->last_save = seconds_now();
}

void checkpoint_refuse(Job *job, const tauscan_output *output, const char *reason) {
    job_fail(job, TAUSCAN_BAD_INPUT, "%s:1:1: cannot resume: %s. Run without --resume to start afresh",
             output->checkpoint, reason);
}

static void check_rows(Job *job, tauscan_output *output, uint64_t sealed) {
    enum { PIECE = 1 << 20 };
    Checkpoint *state = &output->state;
    char *piece = NEW(job, char, PIECE);
    for (uint64_t at = state->header_bytes; at < state->bytes;) {
        const ssize_t count = pread(output->file, piece, SMALLER(PIECE, state->bytes - at), (off_t)at);
        if (count <= 0)
            checkpoint_refuse(job, output, "the partial output beside the checkpoint is missing or cut short");
        XXH3_64bits_update(output->hash, piece, (size_t)count);
        at += (uint64_t)count;
    }
    state->checksum = XXH3_64bits_digest(output->hash);
    if (seal(state) != sealed)
        checkpoint_refuse(job, output, "the checkpoint, or the partial output beside it, is damaged");
}

/* Returns false if there is none. */
static bool load(Job *job, tauscan_output *output) {
    size_t size = 0;
    const char *text = file_read(job, output->checkpoint, LARGEST_CHECKPOINT, &size);
    if (!text && errno == ENOENT)
        return false;
    if (!text)
        checkpoint_refuse(job, output, strerror(errno));
    json_t *document = json_hold(job, json_loadb(text, size, 0, NULL));
    const json_t *format = json_object_get(document, "format");
    if (json_is_integer(format) && json_integer_value(format) != CHECKPOINT_FORMAT)
        checkpoint_refuse(job, output,
                          job_format(job, "the checkpoint has format version %lld, and this release reads version %d",
                                     json_integer_value(format), CHECKPOINT_FORMAT));
    const char *kind = NULL, *fingerprint = NULL, *checksum = NULL;
    json_int_t numbers[4] = {0};
    if (!json_is_integer(format) ||
        json_unpack(document, "{s:s, s:s, s:I, s:I, s:I, s:I, s:s}", "output", &kind, "fingerprint", &fingerprint,
                    "done", &numbers[0], "rows", &numbers[1], "bytes", &numbers[2], "header_bytes", &numbers[3],
                    "checksum", &checksum) != 0)
        checkpoint_refuse(job, output, "the checkpoint is damaged");
    if (strcmp(kind, format_names[output->format]) != 0)
        checkpoint_refuse(job, output, "the checkpoint is for another format of output");
    output->state = (Checkpoint){strtoull(fingerprint, NULL, 16),
                                 (uint64_t)numbers[0],
                                 (uint64_t)numbers[1],
                                 (uint64_t)numbers[2],
                                 (uint64_t)numbers[3],
                                 0};
    const char *held_checksum = json_string_value(json_object_get(document, "held_checksum"));
    output->state.held_bytes = (uint64_t)json_integer_value(json_object_get(document, "held_bytes"));
    output->state.held_checksum = held_checksum ? strtoull(held_checksum, NULL, 16) : 0;
    /* The first release wrote no version. */
    const char *version = json_string_value(json_object_get(document, "version"));
    version = version ? version : "0.1.0";
    snprintf(output->state.version, sizeof output->state.version, "%.*s", (int)strspn(version, "0123456789."), version);
    check_rows(job, output, strtoull(checksum, NULL, 16));
    return true;
}

static void open_partial(Job *job, tauscan_output *output) {
    const int file = open(output->temporary, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, DEFFILEMODE);
    if (file < 0)
        output_cannot_create(job, output);
    if (flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(file);
        job_fail(job, TAUSCAN_BAD_INPUT, "another run is writing %s", output->name);
    }
    output_take_file(output, file);
}

static bool exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

void checkpoint_open(Job *job, tauscan_output *output, bool resume) {
    snprintf(output->temporary, sizeof output->temporary, "%s.partial", output->path);
    snprintf(output->checkpoint, sizeof output->checkpoint, "%s.checkpoint", output->path);
    open_partial(job, output);
    output->last_sync = seconds_now();
    /* An earlier run's work stays where it is until this one begins its table. */
    output->checkpointed = exists(output->checkpoint);
    output->hash = XXH3_createState();
    if (!output->hash)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    XXH3_64bits_reset(output->hash);
    output->resuming = resume && load(job, output);
}

/* rows.csv gives rows.earlier1.csv, or the next number that is free. The ending stays, for the format. */
static const char *name_for_earlier(Job *job, const char *path) {
    const char *dot = strrchr(path, '.'), *ending = dot && !strchr(dot, '/') ? dot : "";
    for (int number = 1;; number++) {
        const char *name =
            job_format(job, "%.*s.earlier%d%s", (int)(strlen(path) - strlen(ending)), path, number, ending);
        if (!exists(name) && !exists(job_format(job, "%s.partial", name)) &&
            !exists(job_format(job, "%s.checkpoint", name)) && !exists(held_path(job, name)))
            return name;
    }
}

static void set_aside(Job *job, tauscan_output *output, uint64_t fingerprint) {
    size_t size = 0;
    const char *text = file_read(job, output->checkpoint, LARGEST_CHECKPOINT, &size);
    const bool same_run = text && strstr(text, job_format(job, "\"%016" PRIx64 "\"", fingerprint));
    const char *name = name_for_earlier(job, output->path);
    if (rename(output->temporary, job_format(job, "%s.partial", name)) != 0 ||
        rename(output->checkpoint, job_format(job, "%s.checkpoint", name)) != 0)
        output_fail(job, output);
    if (text && strstr(text, "held_bytes"))
        rename(held_path(job, output->path), held_path(job, name));
    close(output->file);
    output->owns_file = output->checkpointed = false;
    open_partial(job, output);
    if (same_run)
        snprintf(output->superseded, sizeof output->superseded, "%s", name);
    output_note(output, job_format(job,
                                   "warning: %s has the checkpoint of an unfinished run, and without --resume this one "
                                   "starts afresh. The earlier rows are kept%s: repeat that run's command with "
                                   "-o %s --resume to finish it",
                                   output->name, same_run ? " until this run ends" : "", name));
}

void checkpoint_begin(Job *job, tauscan_output *output, const tauscan_table *table) {
    if (output->resuming && (output->state.fingerprint != table->fingerprint || output->state.done != table->done))
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "%s:1:1: cannot resume: the checkpoint is from another model, other options or another back end. "
                 "Repeat the first command with --resume added, or run without it to start afresh",
                 output->checkpoint);
    if (!output->resuming && output->checkpointed)
        set_aside(job, output, table->fingerprint);
    if (ftruncate(output->file, (off_t)output->state.bytes) != 0)
        output_fail(job, output);
}

void checkpoint_retire(Job *job, const tauscan_output *output) {
    unlink(output->checkpoint);
    if (output->state.held_bytes > 0)
        unlink(held_path(job, output->path));
    if (!output->superseded[0])
        return;
    unlink(job_format(job, "%s.checkpoint", output->superseded));
    unlink(job_format(job, "%s.partial", output->superseded));
    unlink(held_path(job, output->superseded));
}
