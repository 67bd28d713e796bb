/* With a given step there is no error control to tell a death from an instability of the method. */
#include "base/limits.h"
#include "integrate/ensemble.h"

/* The shorter step, as a divisor; and the steps that it runs on past twice the time of the death. */
enum { REFINEMENT = 8, STEPS_BEYOND = 20 };
/* An instability that is still there with the shorter step kills in about as many steps, and so much sooner. */
#define LEAST_SHARE_OF_TIME 0.3

/* Whether the shorter step stays within the limits. */
static bool can_refine(const Ensemble *ensemble, double step, double t_end, double longest_delay) {
    const Kernel *kernel = &ensemble->kernel;
    const double bytes = longest_delay / step * SUBSTEPS_PER_STEP * kernel_segment_size(kernel) * sizeof(double);
    return bytes < LIMIT_PAST_BYTES / 2 && t_end / step < LIMIT_STEPS_F32;
}

void ensemble_confirm_deaths(Ensemble *ensemble, const Request *requests, const double *times, int count,
                             bool *confirmed) {
    Job *job = ensemble->job;
    const Block *mark = job_mark(job);
    const Batch planned = ensemble_plan(ensemble, requests, count);
    const double longest_delay = ensemble_scales(ensemble).longest_delay;
    Request *again = NEW(job, Request, count);
    int *origin = NEW(job, int, count), tried = 0;
    for (int i = 0; i < count; i++) {
        const double step = batch_first_step(ensemble, &planned, i), t_end = 2 * times[i] + STEPS_BEYOND * step;
        confirmed[i] = true;
        if (times[i] == 0 || !can_refine(ensemble, step / REFINEMENT, t_end, longest_delay))
            continue;
        origin[tried] = i;
        again[tried++] = (Request){requests[i].index, t_end, 0, step, REFINEMENT, NULL};
    }
    if (tried > 0) {
        Batch batch = ensemble_plan(ensemble, again, tried);
        ensemble_run(ensemble, &batch);
        for (int i = 0; i < tried; i++) {
            const double *summary = batch_summary(ensemble, &batch, i);
            confirmed[origin[i]] = summary[SUMMARY_STATUS] != STATUS_OK &&
                                   summary[SUMMARY_T_STOP] >= LEAST_SHARE_OF_TIME * times[origin[i]];
        }
    }
    job_release(job, mark);
}
