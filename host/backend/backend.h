/* A back end runs batches of planned trajectories. */
#ifndef TAUSCAN_BACKEND_H
#define TAUSCAN_BACKEND_H

#include "backend/source.h"
#include "reduce.h"

typedef struct Batch {
    /* The caller sets the plans or, for a kernel with legs, the setups and the control; the room for the
     * summaries; the trace if it wants one; and the numbers of the run. The rest is the back end's. */
    Run run;
    const double *setups;
    Extent extent; /* of the plans, or more */
    /* In place of the plans or setups, for a remote back end. It sets `unforeseen` and gives up if a trajectory is
     * past a limit, or needs more than the extent. */
    const Roster *roster;
    bool unforeseen;
    Control control;
    int count;
    /* With legs, and a deadline above 0: no trajectory past the first `least_count` starts after that time of
     * seconds_now(), and `count` is lowered to those that did. */
    double deadline;
    int least_count;
    Moments *moments; /* [row][quantity]: the trace is reduced into these, if not NULL, in its place */
    Point *points;    /* out, in order of index, unless run.keep is KEEP_NONE */
    size_t point_count;

    /* Called often, on the job's thread, with the share done. It must not fail the job; false stops
     * the batch. In a batch of one trajectory, its summary and trace are current at each call. */
    bool (*poll)(void *context, double fraction);
    void *context;
    int most_steps; /* between polls, or 0 for the back end's choice */
} Batch;

typedef struct Backend {
    const char *name;
    /* Returns false if `poll` stopped it. */
    bool (*run)(Job *job, struct Backend *backend, const Kernel *kernel, Batch *batch);
    bool is_remote;            /* it has memory of its own, and leaves the host's processors free */
    double batch_bytes;        /* how much host memory a batch should take */
    double cached_batch_bytes; /* the same where the trajectories are brief */
    double most_batch_bytes;   /* and may, to reach the least batch */
    double batch_cost;         /* how many operations: about a second's worth */
    int usual_room;            /* steps of the past that each trajectory is first given room for */
    int least_batch;           /* trajectories that keep the machine busy */
    struct Backend *fallback;  /* takes over if this one fails; or NULL */
} Backend;

/* The size of a job. */
typedef struct {
    double trajectories; /* that can run at once */
    double steps;        /* of each, roughly */
} Demand;

/* The one that the job's options ask for, or that suits the demand. It lasts as long as scratch memory allocated
 * now. A GPU gets the kernel at once, so that it fails before any output is written; it may be NULL. */
Backend *backend_open(Job *job, const Kernel *kernel, Demand demand);
/* After a failure of the machine, in job->error: notes it, and returns the fallback. Fails the job if there is none. */
Backend *backend_after_failure(Job *job, const Backend *failed, tauscan_status status);
Backend *cpu_backend_open(Job *job);
/* Why no GPU can be used, if that shows without starting the driver; or NULL. */
const char *cuda_absence(void);
/* `kernel` may be NULL. */
Backend *cuda_backend_open(Job *job, const Kernel *kernel, double trajectories);

/* Appends the GPUs to a list that is grown with APPEND, or else one entry that says why there are none. */
void cuda_list_devices(Job *job, tauscan_device **devices, size_t *count);
/* In scratch memory. The source, too, is compiled for the report where NVRTC is at hand. */
tauscan_code cuda_compile(Job *job, const Kernel *kernel, int architecture, tauscan_code_form form);

#define CPU_OPERATIONS_IN_A_SECOND 3e10 /* on the lanes of one thread */

int cpu_thread_count(const Job *job);
int cpu_interleave(const Job *job, const Kernel *kernel, double trajectories);
void cpu_philox(unsigned long long seed, unsigned long long stream, unsigned long long block, unsigned *out);

#endif
