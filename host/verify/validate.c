/* tauscan_validate: a trial for each point of a grid. They run a chunk at a time, and each result becomes a line of
 * JSON, which is what processes send each other and what a checkpoint keeps. */
#include "analysis/equilibria/equilibrium.h"
#include "base/process.h"
#include "ensemble/cluster.h"
#include "ensemble/fingerprint.h"
#include "io/journal.h"
#include "io/verification_record.h"
#include "verify/laboratory.h"

#include <math.h>
#include <string.h>

/* A chunk takes about this long, so that checkpoints come every few seconds. */
#define CHUNK_SECONDS 3.0
enum { MOST_CHUNK_GROWTH = 4, LARGEST_CHUNK = 8192 /* whose analyses are all in memory at once */ };

typedef struct {
    Job *job;
    Cases cases;
    const tauscan_range *range;
    Laboratory *laboratory;
    const tauscan_options *task_options;
    double share_of_case; /* of the progress */
    tauscan_output *checkpoints;
    tauscan_validation *result;
    tauscan_variables variables;
    tauscan_case *described;
    tauscan_verification *verifications;
} Validating;

static void prepare_trial(const Validating *validating, uint64_t index, Trial *trial) {
    Job *job = validating->job;
    double *setting = NEW(job, double, validating->cases.points.name_count);
    points_get(&validating->cases.points, index, setting);
    *trial = (Trial){.task.job = job_child(job, validating->task_options),
                     .model = case_model(job, &validating->cases, setting),
                     .setting = setting,
                     .range = validating->range};
    trial->claims = case_claims(job, &validating->cases, index, &trial->claim_count);
}

static void add_record(Text *records, const Trial *trial) {
    if (trial->result) {
        verification_record_add(records, trial->result, NULL);
        return;
    }
    Job *job = records->job;
    const char *failure = trial->task.error.message;
    tauscan_verification untested = {.run = {NULL, NULL, NULL, NAN, NAN, NAN, NAN, 0},
                                     .prediction_verdict = TAUSCAN_INCONCLUSIVE,
                                     .explanation = job_format(job, "It could not be tested: %s", failure),
                                     .analysis.range = *trial->range};
    judge_claims(job, &untested, trial->claims, trial->claim_count);
    verification_record_add(records, &untested, failure);
}

static Parcel produce(void *context, uint64_t first, int count, bool (*poll)(void *, double), void *poll_context) {
    const Validating *validating = context;
    Job *job = validating->job;
    Text records = text_new(job);
    const Block *mark = job_mark(job);
    Trial *trials = NEW(job, Trial, count);
    for (int i = 0; i < count; i++)
        prepare_trial(validating, first + (uint64_t)i, &trials[i]);
    validating->laboratory->group->poll = poll;
    validating->laboratory->group->context = poll_context;
    laboratory_run(validating->laboratory, trials, count, count * validating->share_of_case);
    for (int i = 0; i < count; i++)
        add_record(&records, &trials[i]);
    job_release(job, mark);
    return (Parcel){first, count, records.data, records.length};
}

static void take_records(Validating *validating, const char *records, size_t size) {
    Job *job = validating->job;
    tauscan_validation *result = validating->result;
    for (const char *end = records + size; records < end && result->count < validating->cases.points.count;) {
        tauscan_case *described = &validating->described[result->count];
        tauscan_verification *verification = &validating->verifications[result->count];
        *described = cases_describe(&validating->cases, result->count++);
        *verification = (tauscan_verification){.run = result->run, .analysis = {validating->variables, result->range}};
        records = verification_record_read(job, records, end, verification, &described->failure);
        result->verdict = worse(result->verdict, verification->verdict);
        result->tally[verification->verdict]++;
        result->trajectories += verification->trajectories;
    }
}

static void deliver(void *context, const Parcel *parcel) {
    Validating *validating = context;
    take_records(validating, parcel->bytes, parcel->size);
    if (validating->result->count < validating->cases.points.count)
        journal_add(validating->job, validating->checkpoints, parcel->bytes, parcel->size, validating->result->count);
}

/* The trials whose probes keep the machine busy. */
static double least_chunk(const Validating *validating) {
    const double probes = validating->laboratory->by_extrema->backend->least_batch;
    return fmin(ceil(probes / usual_probe_count(validating->job->options)), LARGEST_CHUNK);
}

static void run_alone(Validating *validating) {
    Job *job = validating->job;
    const uint64_t total = validating->cases.points.count;
    double wanted = least_chunk(validating);
    for (uint64_t first; (first = validating->result->count) < total;) {
        const Block *mark = job_mark(job);
        const double started = seconds_now();
        const int count = (int)fmin(wanted, (double)(total - first));
        const Parcel parcel = produce(validating, first, count, progress_poll, &(Progress){job, 0, 1});
        deliver(validating, &parcel);
        job_release(job, mark);
        wanted = count * fmin(CHUNK_SECONDS / (seconds_now() - started), MOST_CHUNK_GROWTH);
        wanted = fmin(fmax(wanted, least_chunk(validating)), LARGEST_CHUNK);
    }
}

static void check_claim_column(Job *job, void *name) {
    check_kind(job, *(const char **)name);
}

static void check_claims(Job *job, const Cases *cases) {
    for (size_t i = 0; i < job->options->claim_count; i++)
        check_kind(job, job->options->claims[i].name);
    for (int i = 0; i < cases->claim_count; i++)
        if (job_try(job, check_claim_column, &cases->claim_names[i]) != TAUSCAN_OK)
            job_fail(job, TAUSCAN_BAD_INPUT, "%sin the column '%s': %s", table_place(job, cases->table, -1),
                     cases->table->columns[cases->claim_columns[i]].name, job->error.message);
}

static void summarise_run(tauscan_validation *result) {
    for (size_t i = 0; i < result->count; i++) {
        const tauscan_run *own = &result->verifications[i].run;
        result->run.step = i == 0 ? own->step : fmax(result->run.step, own->step);
        result->run.t_end = result->run.t_cap = i == 0 ? own->t_end : fmax(result->run.t_end, own->t_end);
        result->run.transient = i == 0 ? own->transient : fmax(result->run.transient, own->transient);
    }
}

static void validate(Job *job, const tauscan_model *model, const tauscan_range *range, const tauscan_grid *grid,
                     tauscan_output *checkpoints, tauscan_validation **out) {
    job_require(job, out, "out");
    *out = NULL;
    if (job->options->prediction)
        job_fail(job, TAUSCAN_BAD_INPUT, "options.prediction is for a single point; give each row its own claims");
    Validating validating = {job, cases_new(job, model, grid, range), range};
    const Points *points = &validating.cases.points;
    check_claims(job, &validating.cases);
    const Field *field = trial_field(job, model, range);
    TaskGroup *group = task_group_new(job, progress_poll, &(Progress){job, 0, 1});
    validating.task_options = task_options(group);
    validating.laboratory =
        laboratory_open(group, model, points->names, points->name_count, range, conserved_count(field), points->count);
    validating.variables = analysis_variables(job, field);
    validating.described = KEEP(job, tauscan_case, points->count);
    validating.verifications = KEEP(job, tauscan_verification, points->count);
    validating.checkpoints = checkpoints;
    tauscan_validation *result = validating.result = KEEP(job, tauscan_validation, 1);
    *result = (tauscan_validation){.size = sizeof *result,
                                   .run = ensemble_run_info(validating.laboratory->by_extrema, (Scales){.time = 1}),
                                   .range = range_keep(job, field, range, 0),
                                   .parameters = cases_parameters(&validating.cases),
                                   .cases = validating.described,
                                   .verifications = validating.verifications};
    size_t size = 0;
    const char *earlier = journal_begin(job, checkpoints, validation_fingerprint(&validating.cases, range), &size);
    take_records(&validating, earlier, size);
    validating.share_of_case = 1 / (double)LARGER(points->count - result->count, 1);
    if (job->options->cluster)
        cluster_run(&(SharedWork){job, points->count, produce, deliver, &validating}, result->count,
                    (int)fmin(least_chunk(&validating), (double)cluster_largest_chunk(job, points->count)));
    else
        run_alone(&validating);
    summarise_run(result);
    result->largest_batch = (size_t)validating.laboratory->largest_batch;
    *out = job_publish(job, result);
}

tauscan_status tauscan_validate(const tauscan_model *model, const tauscan_range *range, const tauscan_grid *grid,
                                const tauscan_options *options, tauscan_output *checkpoints, tauscan_validation **out,
                                tauscan_error *error) {
    JOB_RETURN(options, error, validate(job, model, range, grid, checkpoints, out));
}

void tauscan_validation_free(tauscan_validation *validation) {
    job_free_result(validation);
}
