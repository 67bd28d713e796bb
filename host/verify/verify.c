/* tauscan_verify: one trial. */
#include "analysis/equilibria/equilibrium.h"
#include "verify/laboratory.h"

static void verify(Job *job, const tauscan_model *model, const tauscan_range *range, tauscan_verification **out) {
    const tauscan_options *options = job->options;
    job_require(job, out, "out");
    *out = NULL;
    for (size_t i = 0; i < options->claim_count; i++) /* a misspelt name fails before the work is done */
        check_kind(job, options->claims[i].name);
    const Field *field = trial_field(job, model, range);
    TaskGroup *group = task_group_new(job, progress_poll, &(Progress){job, 0, 1});
    Laboratory *laboratory = laboratory_open(group, model, NULL, 0, range, conserved_count(field), 1);
    Trial *trial = NEW(job, Trial, 1);
    /* A lone task stays on the caller's thread, so it may have the caller's own callbacks. */
    *trial = (Trial){{job_child(job, options)}, model, NULL, range, options->claims, options->claim_count};
    laboratory_run(laboratory, trial, 1, 1);
    if (!trial->result)
        job_rethrow(job, &trial->task.error);
    *out = job_publish(trial->task.job, trial->result);
}

tauscan_status tauscan_verify(const tauscan_model *model, const tauscan_range *range, const tauscan_options *options,
                              tauscan_verification **out, tauscan_error *error) {
    JOB_RETURN(options, error, verify(job, model, range, out));
}

void tauscan_verification_free(tauscan_verification *verification) {
    job_free_result(verification);
}
