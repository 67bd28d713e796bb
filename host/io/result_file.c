/* The public life of an output: opening it, with or without a checkpoint, and committing it. */
#include "io/checkpoint.h"
#include "io/table_writer.h"

typedef enum { PLAIN_FILE, FRESH_RUN, RESUMED_RUN } Manner;

static void open_result(Job *job, const char *path, tauscan_format format, Manner manner, uint64_t *resume_from,
                        tauscan_output **out) {
    job_require(job, out, "out");
    *out = NULL;
    tauscan_output **held = output_new(job, path, format), *output = *held;
    if (!output->path[0] && manner == RESUMED_RUN)
        job_fail(job, TAUSCAN_BAD_INPUT, "--resume needs -o with a regular file");
    if (output->path[0] && manner == PLAIN_FILE)
        output_create_temporary(job, output);
    else if (output->path[0])
        checkpoint_open(job, output, manner == RESUMED_RUN);
    *out = output;
    *held = NULL;
    if (resume_from)
        *resume_from = output->state.done;
}

static void commit_result(Job *job, tauscan_output *output) {
    job_require(job, output, "output");
    if (output->table_begun)
        table_finish(job, output);
    output_commit(job, output);
    if (output->checkpoint[0])
        checkpoint_retire(job, output);
}

tauscan_status tauscan_output_open(const char *path, tauscan_format format, tauscan_output **out,
                                   tauscan_error *error) {
    JOB_RETURN(NULL, error, open_result(job, path, format, PLAIN_FILE, NULL, out));
}

tauscan_status tauscan_output_open_resumable(const char *path, tauscan_format format, bool resume,
                                             uint64_t *resume_from, tauscan_output **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, open_result(job, path, format, resume ? RESUMED_RUN : FRESH_RUN, resume_from, out));
}

void tauscan_output_set_threads(tauscan_output *output, int threads) {
    output->threads = threads;
}

void tauscan_output_hold_rows(tauscan_output *output) {
    output->holds_rows = true;
}

void tauscan_output_set_note(tauscan_output *output, void (*note)(void *context, const char *text), void *context) {
    output->note = note;
    output->note_context = context;
}

tauscan_status tauscan_output_commit(tauscan_output *output, tauscan_error *error) {
    JOB_RETURN(NULL, error, commit_result(job, output));
}

tauscan_status tauscan_write_bytes(tauscan_output *output, const void *bytes, size_t size, tauscan_error *error) {
    JOB_RETURN(NULL, error, output_write(job, output, bytes, size));
}
