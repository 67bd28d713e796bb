/* In place of the rest of this folder where tauscan is built without the CUDA toolkit. */
#include "backend/backend.h"

#include <string.h>

static const char absent[] =
    "this tauscan was built without CUDA; install the CUDA toolkit (12 or 13) and build again, or use --backend cpu";

const char *cuda_absence(void) {
    return absent;
}

Backend *cuda_backend_open(Job *job, const Kernel *kernel, double trajectories) {
    (void)kernel, (void)trajectories;
    job_fail(job, TAUSCAN_DEVICE_FAILED, "%s", absent);
}

void cuda_list_devices(Job *job, tauscan_device **devices, size_t *count) {
    *APPEND(job, *devices, *count) = (tauscan_device){TAUSCAN_BACKEND_CUDA, -1, false, absent};
}

tauscan_code cuda_compile(Job *job, const Kernel *kernel, int architecture, tauscan_code_form form) {
    (void)architecture;
    if (form != TAUSCAN_CODE_SOURCE)
        job_fail(job, TAUSCAN_TOOL_FAILED, "%s", absent);
    const char *source = cuda_source(job, kernel);
    return (tauscan_code){source, strlen(source), NULL, 0};
}
