/* Sweeps a delay, and takes the rows as they come. */
#include <stdio.h>
#include <tauscan/tauscan.h>

static tauscan_status print_cycles(void *context, const tauscan_table *rows, tauscan_error *error) {
    (void)error;
    for (size_t i = 0; i < rows->row_count; i++)
        if (tauscan_table_get(rows, i, "regime") == TAUSCAN_PERIODIC)
            fprintf(context, "tau = %g: period %.5f\n", tauscan_table_get(rows, i, "tau"),
                    tauscan_table_get(rows, i, "period"));
    return TAUSCAN_OK;
}

int main(void) {
    const tauscan_axis axis = {.name = "tau", .low = 1, .high = 1.5, .count = 6};
    const tauscan_grid grid = {.axes = &axis, .axis_count = 1};
    const tauscan_sink sink = {print_cycles, stdout};
    tauscan_options options;
    tauscan_options_init(&options);
    options.tol = 1e-7;
    tauscan_model *model = NULL;
    tauscan_error error;
    if (tauscan_model_load("distributed_delay", &model, &error) ||
        tauscan_sweep(model, &grid, &options, &sink, NULL, &error))
        fprintf(stderr, "%s\n", error.message);
    tauscan_model_free(model);
    return error.status != TAUSCAN_OK;
}
