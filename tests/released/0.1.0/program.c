/* A program of release 0.1.0. It is compiled with that release's headers, and run on today's library.
 * It leans on every layout that a later release could disturb: arrays of points and of axes, a run
 * within a table within a diagram, and options of the old size. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tauscan/tauscan.h>

#define PI 3.14159265358979323846
#define EXPECT(condition) expect((condition), #condition)

static tauscan_error error;

static void expect(bool holds, const char *condition) {
    if (holds)
        return;
    fprintf(stderr, "%s does not hold. %s\n", condition, error.message);
    exit(1);
}

/* The Hopf points of x' = x (1 - x(t - tau)) are at tau = pi/2 + 2 pi k. */
static void analyse(const tauscan_model *model, const tauscan_options *options) {
    tauscan_hopf_list *list = NULL;
    EXPECT(!tauscan_find_hopf(model, &(tauscan_range){"tau", 0, 15}, options, &list, &error));
    EXPECT(list->count == 3 && list->stable_count == 1 && !list->stable_for_every_delay);
    for (int k = 0; k < 3; k++)
        EXPECT(fabs(list->points[k].value - (PI / 2 + 2 * PI * k)) < 1e-9 &&
               list->points[k].unstable_after == 2 * k + 2 &&
               list->points[k].hassard_scaled.time_unit == list->points[k].value);
    tauscan_hopf_list_free(list);

    tauscan_verification *result = NULL;
    EXPECT(!tauscan_verify(model, &(tauscan_range){"tau", 0, 3}, options, &result, &error));
    EXPECT(result->verdict == TAUSCAN_CONFIRMED && result->check_count == 5 && result->trajectories > 0);
    EXPECT(strcmp(result->checks[1].name, "omega") == 0 && fabs(result->checks[1].measured - 1) < 1e-6);
    tauscan_verification_free(result);
}

static void integrate(const tauscan_model *model, tauscan_options *options) {
    options->dt = 0.01;
    options->t_end = 50;
    options->seed = 7;
    const tauscan_axis axes[] = {{"r", 0.5, 1, 2, false, NULL}, {"tau", 0, 0, 2, false, (double[]){1, 1.7}}};
    tauscan_table *rows = NULL;
    EXPECT(!tauscan_sweep(model, &(tauscan_grid){axes, 2, NULL}, options, NULL, &rows, &error));
    EXPECT(rows->row_count == 4 && rows->total == 4 && rows->run.t_end == 50 && rows->run.seed == 7);
    EXPECT(fabs(tauscan_table_get(rows, 3, "x_final") - 1.48351069568) < 1e-8);
    const tauscan_figure map = {"map.svg", "A map", false, "x", "mean", NULL, false, false};
    EXPECT(!tauscan_plot_sweep(&map, model, &(tauscan_grid){axes, 2, NULL}, rows, options, &error));
    tauscan_table_free(rows);

    options->t_end = 500;
    tauscan_diagram *diagram = NULL;
    EXPECT(!tauscan_make_diagram(model, &axes[1], options, NULL, &diagram, &error));
    EXPECT(diagram->points.row_count == 3 && diagram->sweep.run.t_end == 500 && diagram->doubling_count == 0);
    EXPECT(tauscan_table_get(&diagram->sweep, 1, "regime") == TAUSCAN_PERIODIC);
    EXPECT(!tauscan_plot_diagram(&(tauscan_figure){.path = "diagram.svg"}, model, &axes[1], diagram, options, &error));
    tauscan_diagram_free(diagram);
}

int main(void) {
    /* A library that went by its own size of the options would write into the guard, or read it. */
    struct {
        tauscan_options options;
        unsigned char guard[256];
    } fenced;
    memset(&fenced, 0xFF, sizeof fenced);
    tauscan_options_init(&fenced.options);
    fenced.options.backend = TAUSCAN_BACKEND_CPU;
    tauscan_model *model = NULL;
    EXPECT(!tauscan_model_load("hutchinson", &model, &error));
    analyse(model, &fenced.options);
    integrate(model, &fenced.options);
    tauscan_model_free(model);
    for (size_t i = 0; i < sizeof fenced.guard; i++)
        EXPECT(fenced.guard[i] == 0xFF);
    return 0;
}
