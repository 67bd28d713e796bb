/* FILE.checkpoint says how much of FILE.partial is good. docs/files.md gives the format. */
#include "base/process.h"
#include "base/source.h"
#include "io/json.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHECKPOINT_FORMAT = 1, SECONDS_BETWEEN_SYNCS = 5 };

static const char *const format_names[] = {"csv", "csv", "json", "npy"};

/* Covers the checkpoint's own numbers as well as the rows. */
static uint64_t seal(const Checkpoint *state) {
    const uint64_t numbers[] = {state->fingerprint, state->done,         state->rows,
                                state->bytes,       state->header_bytes, state->checksum};
    return XXH3_64bits(numbers, sizeof numbers);
}

void checkpoint_save(Job *job, tauscan_output *output) {
    Checkpoint *state = &output->state;
    state->checksum = XXH3_64bits_digest(output->hash);
    const char *text =
        job_format(job,
                   "{\"format\": %d, \"output\": \"%s\", \"fingerprint\": \"%016" PRIx64 "\", \"done\": %" PRIu64
                   ", \"rows\": %" PRIu64 ", \"bytes\": %" PRIu64 ", \"header_bytes\": %" PRIu64
                   ", \"checksum\": \"%016" PRIx64 "\", \"version\": \"%s\"}\n",
                   CHECKPOINT_FORMAT, format_names[output->format], state->fingerprint, state->done, state->rows,
                   state->bytes, state->header_bytes, seal(state), state->version);
    if (seconds_now() - output->last_sync > SECONDS_BETWEEN_SYNCS) {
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
}

static _Noreturn void refuse(Job *job, const tauscan_output *output, const char *reason) {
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
            refuse(job, output, "the partial output beside the checkpoint is missing or cut short");
        XXH3_64bits_update(output->hash, piece, (size_t)count);
        at += (uint64_t)count;
    }
    state->checksum = XXH3_64bits_digest(output->hash);
    if (seal(state) != sealed)
        refuse(job, output, "the checkpoint, or the partial output beside it, is damaged");
}

bool checkpoint_load(Job *job, tauscan_output *output) {
    size_t size = 0;
    const char *text = file_read(job, output->checkpoint, 1 << 20, &size);
    if (!text && errno == ENOENT)
        return false;
    if (!text)
        refuse(job, output, strerror(errno));
    json_t *document = json_hold(job, json_loadb(text, size, 0, NULL));
    const json_t *format = json_object_get(document, "format");
    if (json_is_integer(format) && json_integer_value(format) != CHECKPOINT_FORMAT)
        refuse(job, output,
               job_format(job, "the checkpoint has format version %lld, and this release reads version %d",
                          json_integer_value(format), CHECKPOINT_FORMAT));
    const char *kind = NULL, *fingerprint = NULL, *checksum = NULL;
    json_int_t numbers[4] = {0};
    if (!json_is_integer(format) ||
        json_unpack(document, "{s:s, s:s, s:I, s:I, s:I, s:I, s:s}", "output", &kind, "fingerprint", &fingerprint,
                    "done", &numbers[0], "rows", &numbers[1], "bytes", &numbers[2], "header_bytes", &numbers[3],
                    "checksum", &checksum) != 0)
        refuse(job, output, "the checkpoint is damaged");
    if (strcmp(kind, format_names[output->format]) != 0)
        refuse(job, output, "the checkpoint is for another format of output");
    output->state = (Checkpoint){strtoull(fingerprint, NULL, 16),
                                 (uint64_t)numbers[0],
                                 (uint64_t)numbers[1],
                                 (uint64_t)numbers[2],
                                 (uint64_t)numbers[3],
                                 0};
    /* The first release wrote no version. */
    const char *version = json_string_value(json_object_get(document, "version"));
    version = version ? version : "0.1.0";
    snprintf(output->state.version, sizeof output->state.version, "%.*s", (int)strspn(version, "0123456789."), version);
    check_rows(job, output, strtoull(checksum, NULL, 16));
    return true;
}
