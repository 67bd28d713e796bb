/* tauscan_find_hopf_cases: the analysis of each point of a grid, on all threads. */
#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/hopf.h"
#include "base/tasks.h"
#include "ensemble/cases.h"
#include "integrate/ensemble.h"

enum { CASES_AT_ONCE = 256 }; /* bounds the scratch memory */

typedef struct {
    Task task;
    const Cases *cases;
    const tauscan_range *range;
    const double *values;
    const tauscan_hopf_list *list;
    const tauscan_details *details;
} Analysis;

static void analyse(Job *job, void *context) {
    Analysis *analysis = context;
    const Block *mark = job_mark(job);
    const HopfAnalysis found =
        hopf_analyse(job, case_model(job, analysis->cases, analysis->values), analysis->range, "hopf");
    analysis->list = KEEP_COPY(job, &found.list, 1);
    analysis->details = KEEP_COPY(job, &found.details, 1);
    job_release(job, mark);
}

static void find_hopf_cases(Job *job, const tauscan_model *model, const tauscan_range *range, const tauscan_grid *grid,
                            tauscan_hopf_cases **out) {
    job_require(job, out, "out");
    *out = NULL;
    const Cases cases = cases_new(job, model, grid, range);
    const Field *field = analysis_field(job, model, range, 1, "hopf");
    if (cases.claim_count > 0)
        job_note(job, "warning: the table's claims are ignored; verify tests them");
    const size_t total = cases.points.count;
    tauscan_case *described = KEEP(job, tauscan_case, total);
    const tauscan_hopf_list **lists = KEEP(job, const tauscan_hopf_list *, total);
    const tauscan_details **details = KEEP(job, const tauscan_details *, total);
    TaskGroup *group = task_group_new(job, progress_poll, &(Progress){job, 0, 1});
    const tauscan_options *options = task_options(group);
    for (size_t first = 0; first < total; first += CASES_AT_ONCE) {
        const Block *mark = job_mark(job);
        const size_t count = SMALLER(CASES_AT_ONCE, total - first);
        Analysis *analyses = NEW(job, Analysis, count);
        Task **tasks = NEW(job, Task *, count);
        for (size_t i = 0; i < count; i++) {
            described[first + i] = cases_describe(&cases, first + i);
            analyses[i] = (Analysis){{job_child(job, options)}, &cases, range, described[first + i].values};
            tasks[i] = &analyses[i].task;
        }
        group->fraction = (double)first / (double)total;
        group->share = (double)count / (double)total;
        tasks_run(group, tasks, (int)count, analyse);
        for (size_t i = 0; i < count; i++) {
            lists[first + i] = analyses[i].list;
            details[first + i] = analyses[i].details;
            job_adopt_kept(job, tasks[i]->job);
            if (!analyses[i].list)
                described[first + i].failure = job_keep_string(job, tasks[i]->error.message);
        }
        job_release(job, mark);
    }
    const tauscan_hopf_cases result = {sizeof result,
                                       range_keep(job, field, range, 0),
                                       cases_parameters(&cases),
                                       total,
                                       described,
                                       analysis_variables(job, field),
                                       lists,
                                       details};
    *out = job_publish(job, KEEP_COPY(job, &result, 1));
}

tauscan_status tauscan_find_hopf_cases(const tauscan_model *model, const tauscan_range *range, const tauscan_grid *grid,
                                       const tauscan_options *options, tauscan_hopf_cases **out, tauscan_error *error) {
    JOB_RETURN(options, error, find_hopf_cases(job, model, range, grid, out));
}

void tauscan_hopf_cases_free(tauscan_hopf_cases *cases) {
    job_free_result(cases);
}
