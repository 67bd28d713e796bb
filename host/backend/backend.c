#include "backend/backend.h"

Backend *backend_open(Job *job) {
    const tauscan_backend wanted = job->options->backend;
    if (wanted == TAUSCAN_BACKEND_CPU) {
        if (job->options->device_count > 0)
            job_fail(job, TAUSCAN_BAD_INPUT, "--device chooses GPUs, so it cannot be combined with --backend cpu");
        return cpu_backend_open(job);
    }
    const char *reason = NULL;
    Backend *backend = cuda_backend_open(job, &reason);
    if (backend)
        return backend;
    if (wanted == TAUSCAN_BACKEND_CUDA || job->options->device_count > 0)
        job_fail(job, TAUSCAN_DEVICE_FAILED, "the CUDA back end cannot run: %s", reason);
    job_note(job, "back end: cpu (%.*s)", (int)__builtin_strcspn(reason, ";"), reason);
    return cpu_backend_open(job);
}
