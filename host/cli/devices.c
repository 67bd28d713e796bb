#include "cli.h"

static void release_list(void *list) {
    tauscan_device_list_free(list);
}

static void release_model(void *model) {
    tauscan_model_free(model);
}

/* Returns how many results it added. */
static size_t check_device(Call *call, const tauscan_device *device, tauscan_device_result *results) {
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
        call_check(call, tauscan_check_device(model, &options, &results[count].check, &call->error));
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
    for (const tauscan_device *device = list->devices; device < list->devices + list->count; device++) {
        if (!device->usable ||
            (call->options.backend != TAUSCAN_BACKEND_AUTO && call->options.backend != device->backend))
            continue;
        any_usable = true;
        if (option_value(call, OPTION_CHECK))
            count += check_device(call, device, results + count);
    }
    call_check(call, tauscan_write_devices(call->output, list, results, count, &call->error));
    call_commit(call);
    for (size_t i = 0; i < count; i++)
        if (!results[i].check.passed)
            return EXIT_NOT_CONFIRMED;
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
