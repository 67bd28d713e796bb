/* Chooses between the CPU and the GPUs. */
#include "backend/backend.h"

#include "base/parallel.h"

#include <string.h>

/* A GPU's thread is estimated to be 3 to 10 times slower than a processor's, which also steps 4 to 8 trajectories at
 * once. So a GPU draws level with about this many trajectories for each processor. */
enum { TRAJECTORIES_FOR_EACH_PROCESSOR = 64 };
/* Starting the driver and opening a GPU take about this many seconds. */
#define OPENING_SECONDS 0.5

typedef struct {
    const Kernel *kernel;
    Demand demand;
    Backend *opened;
} Opening;

static void open_gpus(Job *job, void *context) {
    Opening *opening = context;
    opening->opened = cuda_backend_open(job, opening->kernel, opening->demand.trajectories);
}

/* By the processors that there are, not by --threads, so that a run resumes on the back end that began it. */
static const char *too_small(Job *job, const Kernel *kernel, Demand demand) {
    const int processors = parallel_threads(0);
    const double operations = demand.trajectories * demand.steps * (kernel ? kernel_step_cost(kernel) : 1);
    if (demand.trajectories < TRAJECTORIES_FOR_EACH_PROCESSOR * processors)
        return job_format(job, "a GPU would be slower for %.0f trajector%s", demand.trajectories,
                          demand.trajectories == 1 ? "y" : "ies");
    if (operations < OPENING_SECONDS * CPU_OPERATIONS_IN_A_SECOND * processors)
        return "the job is likely to be done before a GPU would have started";
    return NULL;
}

static int cause_length(const char *reason) {
    return (int)strcspn(reason, ";\n");
}

static bool is_machines_fault(tauscan_status status) {
    return status == TAUSCAN_DEVICE_FAILED || status == TAUSCAN_TOOL_FAILED;
}

Backend *backend_open(Job *job, const Kernel *kernel, Demand demand) {
    const tauscan_backend wanted = job->options->backend;
    if (wanted == TAUSCAN_BACKEND_CPU) {
        if (job->options->device_count > 0)
            job_fail(job, TAUSCAN_BAD_INPUT, "--device chooses GPUs, so it cannot be combined with --backend cpu");
        return cpu_backend_open(job);
    }
    const bool insists = wanted == TAUSCAN_BACKEND_CUDA || job->options->device_count > 0;
    const char *reason = insists ? NULL : cuda_absence();
    reason = insists || reason ? reason : too_small(job, kernel, demand);
    if (!reason) {
        Opening opening = {kernel, demand, NULL};
        const tauscan_status status = job_try(job, open_gpus, &opening);
        if (status == TAUSCAN_OK) {
            opening.opened->fallback = insists ? NULL : cpu_backend_open(job);
            return opening.opened;
        }
        if (insists || !is_machines_fault(status))
            job_fail(job, status, "%s%s", is_machines_fault(status) ? "the CUDA back end cannot run: " : "",
                     job->error.message);
        reason = job->error.message;
    }
    job_note(job, "back end: cpu (%.*s)", cause_length(reason), reason);
    return cpu_backend_open(job);
}

Backend *backend_after_failure(Job *job, const Backend *failed, tauscan_status status) {
    if (!failed->fallback || !is_machines_fault(status))
        job_fail(job, status, "%s", job->error.message);
    job_note(job, "warning: the CPU takes over for the rest of the run. %s", job->error.message);
    return failed->fallback;
}
