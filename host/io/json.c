#include "io/json.h"

#include <math.h>
#include <string.h>

static void release(void *held) {
    json_decref(*(json_t **)held);
}

json_t *json_hold(Job *job, json_t *value) {
    return *(json_t **)job_resource(job, sizeof(json_t *), release) = value;
}

json_t *json_number(double value) {
    return isfinite(value) ? json_real(value + 0.0) : json_null();
}

json_t *json_pair(tauscan_complex value) {
    return isfinite(value.re + value.im) ? json_pack("[o, o]", json_number(value.re), json_number(value.im))
                                         : json_null();
}

json_t *json_by_variable(tauscan_variables variables, const double *values) {
    json_t *object = json_object();
    for (size_t i = 0; i < variables.count; i++)
        json_object_set_new(object, variables.names[i], json_number(values[i]));
    return object;
}

const char *json_text(Job *job, const json_t *value, size_t flags) {
    const size_t size = json_dumpb(value, NULL, 0, flags | JSON_ENCODE_ANY);
    if (size == 0)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory while writing JSON");
    char *text = NEW(job, char, size + 1);
    json_dumpb(value, text, size, flags | JSON_ENCODE_ANY);
    return text;
}

json_t *json_document(Job *job, const tauscan_run *run) {
    const tauscan_run analysis = {"host", NULL, "f64", NAN, NAN, NAN, NAN, 0};
    run = run ? run : &analysis;
    return json_hold(job,
                     json_pack("{s:i, s:{s:s, s:s?, s:o, s:I, s:s?, s:s?, s:o, s:o, s:o}}", "format", 1, "run",
                               "version", tauscan_version(), "backend", run->backend, "step",
                               json_number(run->step > 0 ? run->step : NAN), "seed", (json_int_t)run->seed, "method",
                               run->method, "precision", run->precision, "t_end", json_number(run->t_end), "transient",
                               json_number(run->transient), "t_cap", json_number(run->t_cap)));
}

void json_write(Job *job, tauscan_output *output, const json_t *document) {
    const char *text = job_format(job, "%s\n", json_text(job, document, JSON_INDENT(2)));
    output_write(job, output, text, strlen(text));
}
