/* The back ends as users see them: listing them, checking them, and compiling for them. */
#include "backend/cpu_compile.h"
#include "base/process.h"
#include "ensemble/sweep.h"
#include "integrate/reference.h"
#include "model/model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of the check. The step makes the methods' own error far smaller than these, so they allow for rounding
 * as the model amplifies it. */
#define ALLOWED_ERROR 1e-6
#define ALLOWED_SINGLE_ERROR 3e-3
#define SPREAD 0.05 /* of the varied parameter, relative */

static void list_devices(Job *job, tauscan_device_list **out) {
    job_require(job, out, "out");
    *out = NULL;
    tauscan_device *devices = NULL;
    tauscan_device_list *list = KEEP(job, tauscan_device_list, 1);
    const char *fault = cpu_fault(job);
    *APPEND(job, devices, list->count) = (tauscan_device){
        TAUSCAN_BACKEND_CPU, -1, !fault,
        fault ? fault : job_format(job, "%s, %d threads", cpu_description(job), cpu_thread_count(job))};
    cuda_list_devices(job, &devices, &list->count);
    for (size_t i = 0; i < list->count; i++)
        devices[i].description = job_keep_string(job, devices[i].description);
    list->devices = KEEP_COPY(job, devices, list->count);
    *out = job_publish(job, list);
}

/* A delay if one is a parameter, so that the trajectories differ in their steps and rings. */
static const char *parameter_to_vary(Job *job, const tauscan_model *model) {
    const System *system = system_build(job, model, NULL, 0);
    const Taps taps = system_taps(job, system->graph, system_rates(job, system), system->variable_count);
    const Node *delay = &system->graph->nodes[taps.delay_count > 0 ? taps.delays[0] : ZERO];
    return model->parameters[delay->op == OP_FIXED ? LARGER(delay->index, 0) : 0];
}

static void check_device(Job *job, const tauscan_model *model, tauscan_device_check *out) {
    enum { COMPARED = 5, REFERENCE_REFINEMENT = 10 };
    job_require(job, model, "model");
    job_require(job, out, "out");
    Backend *backend = backend_open(job, NULL, (Demand){INFINITY, INFINITY});
    const char *name = parameter_to_vary(job, model);
    const double value = name ? model_parameter_value(job, model, name) : 0;
    const int count = name ? LARGER(backend->least_batch, 4096) : 1;
    const EnsembleSpec spec = {.method = method_named(job->options->method),
                               .kept = 1,
                               .members = 1,
                               .tolerance = ALLOWED_ERROR,
                               .fixed_step = true};
    const tauscan_axis axis = {name, (1 - SPREAD) * value, (1 + SPREAD) * value, (size_t)count};
    Ensemble *ensemble = sweep_ensemble(job, model, &(tauscan_grid){&axis, name != NULL}, spec);
    const Scales scales = ensemble_scales(ensemble);
    const bool single = ensemble->kernel.single;
    ensemble->backend = backend;
    ensemble->t_end = 6 * scales.time;
    ensemble->dt = fmin(fmin(scales.shortest_delay, scales.time) / 200, 0.02 / scales.fastest_rate);
    Request *requests = NEW(job, Request, count);
    for (int i = 0; i < count; i++)
        requests[i] = ensemble_request(ensemble, (uint64_t)i);
    Batch batch = ensemble_plan(ensemble, requests, count);
    ensemble_run(ensemble, &batch); /* the first run compiles */
    const double started = seconds_now();
    ensemble_run(ensemble, &batch);
    *out = (tauscan_device_check){.allowed = single ? ALLOWED_SINGLE_ERROR : ALLOWED_ERROR};
    for (int i = 0; i < count; i++)
        out->steps_per_second += ensemble->t_end / batch_first_step(ensemble, &batch, i);
    out->steps_per_second /= seconds_now() - started;

    const double steps = fmin(REFERENCE_REFINEMENT * ensemble->t_end / ensemble->dt, 1e6);
    for (int sample = 0; sample < COMPARED; sample++) {
        const int item = (int)((count - 1LL) * sample / (COMPARED - 1));
        double varied = 0, size = 0, difference = 0;
        points_get(&ensemble->points, (uint64_t)item, &varied);
        const double *expected = reference_solve(job, ensemble->system, &varied, ensemble->t_end, (int)steps);
        for (int i = 0; i < ensemble->system->visible_count; i++) {
            size = hypot(size, expected[i]);
            difference = hypot(difference,
                               summary_measures(batch_summary(ensemble, &batch, item), i)[MEASURE_FINAL] - expected[i]);
        }
        out->error = isnan(difference) ? INFINITY : fmax(out->error, difference / size);
    }
    out->passed = out->error <= out->allowed;
}

static int architecture_number(Job *job, const char *architecture) {
    char *end = NULL;
    const long number = strncmp(architecture, "sm_", 3) == 0 ? strtol(architecture + 3, &end, 10) : 0;
    if (number < 10 || number > 9999 || *end)
        job_fail(job, TAUSCAN_BAD_INPUT, "the architecture '%s' is unknown; write it as sm_75, sm_90 or sm_120",
                 architecture);
    return (int)number;
}

static void compile(Job *job, const tauscan_model *model, const tauscan_grid *grid, const char *architecture,
                    tauscan_code_form form, tauscan_code **out) {
    job_require(job, out, "out");
    *out = NULL;
    if (!architecture && form != TAUSCAN_CODE_SOURCE)
        job_fail(job, TAUSCAN_BAD_INPUT, "PTX and cubins are for the CUDA back end");
    Kernel *kernel = &sweep_ensemble(job, model, grid, sweep_spec(job->options, KEEP_NONE))->kernel;
    kernel->interleave = architecture ? 1 : kernel->interleave;
    tauscan_code code = {architecture ? NULL : cpu_source(job, kernel), 0, NULL, 0};
    if (architecture)
        code = cuda_compile(job, kernel, architecture_number(job, architecture), form);
    else
        code.size = strlen(code.bytes);
    tauscan_entry_point *points = KEEP_COPY(job, code.entry_points, code.entry_point_count);
    for (size_t i = 0; i < code.entry_point_count; i++)
        points[i].name = job_keep_string(job, points[i].name);
    code.entry_points = points;
    code.bytes = KEEP_COPY(job, code.bytes, code.size + 1);
    *out = job_publish(job, KEEP_COPY(job, &code, 1));
}

tauscan_status tauscan_list_devices(tauscan_device_list **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, list_devices(job, out));
}

tauscan_status tauscan_check_device(const tauscan_model *model, const tauscan_options *options,
                                    tauscan_device_check *out, tauscan_error *error) {
    JOB_RETURN(options, error, check_device(job, model, out));
}

tauscan_status tauscan_compile(const tauscan_model *model, const tauscan_grid *grid, const tauscan_options *options,
                               const char *architecture, tauscan_code_form form, tauscan_code **out,
                               tauscan_error *error) {
    JOB_RETURN(options, error, compile(job, model, grid, architecture, form, out));
}

void tauscan_device_list_free(tauscan_device_list *list) {
    job_free_result(list);
}

void tauscan_code_free(tauscan_code *code) {
    job_free_result(code);
}
