/* The reports of devices and compile. */
#include "io/document.h"

#include <math.h>
#include <string.h>
#include <sys/utsname.h>

typedef struct {
    const tauscan_device_list *list;
    const tauscan_device_result *results;
    size_t count;
} Report;

static const char *backend_name(const tauscan_device *device) {
    return device->backend == TAUSCAN_BACKEND_CPU ? "cpu" : "cuda";
}

static const char *device_name(Job *job, const tauscan_device *device) {
    return device->number < 0 ? backend_name(device) : job_format(job, "%s:%d", backend_name(device), device->number);
}

static double speed_on_cpu(const Report *report, const char *model) {
    for (const tauscan_device_result *row = report->results; row < report->results + report->count; row++)
        if (row->device->backend == TAUSCAN_BACKEND_CPU && strcmp(row->model, model) == 0)
            return row->check.steps_per_second;
    return NAN;
}

/* Speeds are geometric means over the models. */
static void add_summary(Text *text, const Report *report, const tauscan_device *device) {
    double count = 0, passed = 0, worst = 0, log_speed = 0, log_ratio = 0;
    for (const tauscan_device_result *row = report->results; row < report->results + report->count; row++) {
        if (row->device != device)
            continue;
        count++;
        passed += row->check.passed;
        worst = fmax(worst, row->check.error);
        log_speed += log(row->check.steps_per_second);
        log_ratio += log(row->check.steps_per_second / speed_on_cpu(report, row->model));
    }
    text_add(text, "%s: %s%s\n", device_name(text->job, device),
             device->usable ? "" : "not available: ", device->description);
    if (count == 0)
        return;
    text_add(text, "  %.0f of %.0f models passed; largest error %.1e", passed, count, worst);
    if (isfinite(log_speed))
        text_add(text, "; %.2e steps/s", exp(log_speed / count));
    if (device->backend != TAUSCAN_BACKEND_CPU && isfinite(log_ratio))
        text_add(text, ", %.3g times the CPU", exp(log_ratio / count));
    text_add(text, "\n");
}

static void add_report_to_paste(Text *text, const Report *report) {
    struct utsname system;
    const bool named = uname(&system) == 0;
    text_add(text, "\nTo tell us how it went, paste these lines:\n\ntauscan %s on %s %s %s\n", tauscan_version(),
             named ? system.sysname : "", named ? system.release : "", named ? system.machine : "");
    for (size_t i = 0; i < report->list->count; i++)
        add_summary(text, report, &report->list->devices[i]);
}

static void devices_text(Text *text, const void *result) {
    const Report *report = result;
    for (const tauscan_device *device = report->list->devices; device < report->list->devices + report->list->count;
         device++)
        text_add(text, "%-7s %s%s\n", device_name(text->job, device),
                 device->usable ? "" : "not available: ", device->description);
    if (report->count > 0)
        text_add(text, "\n%-7s %-18s %9s %9s %11s\n", "device", "model", "error", "allowed", "steps/s");
    for (const tauscan_device_result *row = report->results; row < report->results + report->count; row++)
        text_add(text, "%-7s %-18s %9.1e %9.0e %11.2e  %s\n", device_name(text->job, row->device), row->model,
                 row->check.error, row->check.allowed, row->check.steps_per_second,
                 row->check.passed ? "ok" : "FAILED");
    if (report->count > 0)
        add_report_to_paste(text, report);
}

static void devices_json(json_t *document, const void *result) {
    const Report *report = result;
    json_t *devices = json_array();
    for (const tauscan_device *device = report->list->devices; device < report->list->devices + report->list->count;
         device++) {
        json_t *checks = json_array();
        for (const tauscan_device_result *row = report->results; row < report->results + report->count; row++)
            if (row->device == device)
                json_array_append_new(checks, json_pack("{s:s, s:o, s:f, s:o, s:b}", "model", row->model, "error",
                                                        json_number(row->check.error), "allowed", row->check.allowed,
                                                        "steps_per_second", json_number(row->check.steps_per_second),
                                                        "passed", row->check.passed));
        json_array_append_new(
            devices, json_pack("{s:s, s:o, s:b, s:o?, s:o}", "backend", backend_name(device), "number",
                               device->number < 0 ? json_null() : json_integer(device->number), "usable",
                               device->usable, "description", json_string(device->description), "checks", checks));
    }
    json_object_set_new(document, "devices", devices);
}

tauscan_status tauscan_write_devices(tauscan_output *output, const tauscan_device_list *list,
                                     const tauscan_device_result *results, size_t count, tauscan_error *error) {
    static const Forms forms = {devices_text, devices_json, NULL};
    const Report report = {list, results, count};
    JOB_RETURN(NULL, error, (job_require(job, list, "list"), document_write(job, output, &forms, &report, NULL)));
}

static void code_text(Text *text, const void *result) {
    const tauscan_code *code = result;
    for (const tauscan_entry_point *point = code->entry_points; point < code->entry_points + code->entry_point_count;
         point++)
        text_add(text, "%-31s %3d registers, %d bytes spill stores, %d bytes spill loads, %d bytes local memory\n",
                 point->name, point->registers, point->spill_stores, point->spill_loads, point->local_memory);
}

static void code_json(json_t *document, const void *result) {
    const tauscan_code *code = result;
    json_t *points = json_array();
    for (const tauscan_entry_point *point = code->entry_points; point < code->entry_points + code->entry_point_count;
         point++)
        json_array_append_new(points, json_pack("{s:s, s:i, s:i, s:i, s:i}", "name", point->name, "registers",
                                                point->registers, "spill_stores", point->spill_stores, "spill_loads",
                                                point->spill_loads, "local_memory", point->local_memory));
    json_object_set_new(document, "kernels", points);
}

tauscan_status tauscan_write_code_report(tauscan_output *output, const tauscan_code *code, tauscan_error *error) {
    static const Forms forms = {code_text, code_json, NULL};
    JOB_RETURN(NULL, error, (job_require(job, code, "code"), document_write(job, output, &forms, code, NULL)));
}
