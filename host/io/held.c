#include "io/held.h"

#include "base/source.h"
#include "io/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Before each block of values. */
typedef struct {
    uint64_t table, count;
} BlockHead;

/* Each block's hash is seeded with the last, so that a resumed run goes on from the checkpoint's. */
static uint64_t hash_block(uint64_t hash, const BlockHead *head, const double *values) {
    return XXH3_64bits_withSeed(values, head->count * sizeof(double), XXH3_64bits_withSeed(head, sizeof *head, hash));
}

static bool write_at(int file, const void *bytes, size_t size, uint64_t *position) {
    for (const char *at = bytes; size > 0;) {
        const ssize_t written = pwrite(file, at, size, (off_t)*position);
        if (written < 0)
            return false;
        at += written;
        size -= (size_t)written;
        *position += (uint64_t)written;
    }
    return true;
}

void held_append(Job *job, tauscan_output *output, HeldTable table, const double *values, size_t count) {
    Checkpoint *state = &output->state;
    const BlockHead head = {table, count};
    const int file = open(held_path(job, output->path), O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, DEFFILEMODE);
    if (file < 0)
        output_fail(job, output);
    output->has_held = true;
    const bool written = write_at(file, &head, sizeof head, &state->held_bytes) &&
                         write_at(file, values, count * sizeof(double), &state->held_bytes) &&
                         (!checkpoint_sync_is_due(output) || fsync(file) == 0 || errno == EINVAL);
    const int reason = errno;
    close(file);
    errno = reason;
    if (!written)
        output_fail(job, output);
    state->held_checksum = hash_block(state->held_checksum, &head, values);
}

void held_fail_unkept(Job *job, const tauscan_output *output) {
    job_fail(job, TAUSCAN_BAD_INPUT,
             "%s:1:1: cannot resume with --plot: this run did not keep its rows for one. "
             "Resume it without --plot, or run without --resume to start afresh",
             output->checkpoint);
}

const double *held_load(Job *job, const tauscan_output *output, HeldTable table, size_t *count) {
    const Checkpoint *state = &output->state;
    if (state->held_bytes == 0)
        held_fail_unkept(job, output);
    size_t size = 0;
    const char *path = held_path(job, output->path), *bytes = file_read(job, path, SIZE_MAX / 2, &size);
    if (!bytes || size < state->held_bytes)
        checkpoint_refuse(job, output, job_format(job, "%s is missing or cut short", path));
    double *values = NEW(job, double, state->held_bytes / sizeof(double));
    uint64_t hash = 0, at = 0;
    for (*count = 0; at + sizeof(BlockHead) <= state->held_bytes;) {
        BlockHead head;
        memcpy(&head, bytes + at, sizeof head);
        at += sizeof head;
        if (head.count > (state->held_bytes - at) / sizeof(double))
            break;
        memcpy(values + *count, bytes + at, head.count * sizeof(double));
        hash = hash_block(hash, &head, values + *count);
        at += head.count * sizeof(double);
        *count += head.table == table ? head.count : 0;
    }
    if (at != state->held_bytes || hash != state->held_checksum)
        checkpoint_refuse(job, output, job_format(job, "%s is damaged", path));
    return values;
}
