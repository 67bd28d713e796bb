#include "cli.h"

#include <math.h>
#include <string.h>

static void release_list(void *list) {
    tauscan_device_list_free(list);
}

static void release_model(void *model) {
    tauscan_model_free(model);
}

/* Returns how many results it added. A failure of a GPU is a result, and joins its description. */
static size_t check_device(Call *call, tauscan_device *device, tauscan_device_result *results) {
    tauscan_options options = call->options;
    options.backend = device->backend;
    options.devices = &device->number;
    options.device_count = device->backend == TAUSCAN_BACKEND_CUDA;
    options.note = NULL;
    size_t count = 0;
    for (; tauscan_bundled_name(count); count++) {
        tauscan_model *model = NULL;
        results[count] = (tauscan_device_result){.device = device, .model = tauscan_bundled_name(count)};
        call_check(call, tauscan_model_parse(results[count].model, tauscan_bundled_text(count), &model, &call->error));
        call_own(call, model, release_model);
        const tauscan_status status = tauscan_check_device(model, &options, &results[count].check, &call->error);
        if (device->backend == TAUSCAN_BACKEND_CUDA &&
            (status == TAUSCAN_DEVICE_FAILED || status == TAUSCAN_TOOL_FAILED)) {
            device->description = call_format_text(call, "%s; failed on %s: %s", device->description,
                                                   results[count].model, call->error.message);
            results[count].check = (tauscan_device_check){INFINITY, 0, NAN, false};
            return count + 1;
        }
        call_check(call, status);
    }
    return count;
}

static int run(Call *call) {
    call_open_output(call);
    tauscan_device_list *list = NULL;
    call_check(call, tauscan_list_devices(&list, &call->error));
    call_own(call, list, release_list);
    size_t models = 0, count = 0;
    while (tauscan_bundled_name(models))
        models++;
    tauscan_device_result *results = call_allocate(call, list->count * models + 1, sizeof *results);
    bool any_usable = false;
    tauscan_device *devices =
        memcpy(call_allocate(call, list->count, sizeof *devices), list->devices, list->count * sizeof *devices);
    for (tauscan_device *device = devices; device < devices + list->count; device++) {
        if (!device->usable ||
            (call->options.backend != TAUSCAN_BACKEND_AUTO && call->options.backend != device->backend))
            continue;
        any_usable = true;
        if (option_value(call, OPTION_CHECK))
            count += check_device(call, device, results + count);
    }
    call_check(call, tauscan_write_devices(call->output, &(tauscan_device_list){devices, list->count}, results, count,
                                           &call->error));
    call_commit(call);
    for (size_t i = 0; i < count; i++)
        if (!results[i].check.passed)
            return isnan(results[i].check.steps_per_second) ? EXIT_MACHINE : EXIT_NOT_CONFIRMED;
    return any_usable ? EXIT_DONE : EXIT_MACHINE;
}

const Command command_devices = {"devices",
                                 "[--check]",
                                 "The back ends and GPUs found.\n--check runs each against the scalar reference on the "
                                 "bundled models, and gives its speed.",
                                 "--check",
                                 NO_MODEL,
                                 TAKES(CHECK) | TAKES(BACKEND) | TAKES(THREADS) | TAKES(PRECISION) | TAKES(METHOD) |
                                     TAKES(OUTPUT) | TAKES(JSON) | TAKES(QUIET),
                                 run};
