/* The library within someone else's program. */
#include "support.h"

#include <float.h>
#include <sys/wait.h>
#include <unistd.h>

static const tauscan_axis many = {"tau", 1, 1.7, 3000};

static bool count_flushed_calls(void *context, double fraction) {
    (void)fraction;
    volatile double least = DBL_MIN;
    int *calls = context;
    calls[least / 4 > 0 ? 0 : 1]++;
    return true;
}

TEST(callbacks_keep_their_denormals) {
    int calls[2] = {0, 0};
    tauscan_options options = run_options(0.01, 50);
    options.progress = count_flushed_calls;
    options.context = calls;
    sweep(model_of("hutchinson", NULL), &many, 1, options);
    count_flushed_calls(calls, 1);
    assert_true(calls[0] > 10);
    assert_int_equal(calls[1], 0);
}

TEST(a_forked_child_runs_a_threaded_sweep) {
    enum { PATIENCE = 120 }; /* seconds, after which a child that hangs is ended */
    const tauscan_model *model = model_of("hutchinson", NULL);
    tauscan_options options = run_options(0.01, 50);
    options.threads = 2;
    sweep(model, &many, 1, options);
    const pid_t child = fork();
    if (child == 0) {
        alarm(PATIENCE);
        tauscan_table *rows = NULL;
        tauscan_sweep(model, &(tauscan_grid){&many, 1, NULL}, &options, NULL, &rows, NULL);
        _exit(!(fabs(get(rows, many.count - 1, "x_final") - 1.48351069568) < 1e-8));
    }
    int outcome = -1;
    assert_int_equal(waitpid(child, &outcome, 0), child);
    assert_int_equal(outcome, 0);
}

static bool svg_has(const char *path, const char *words) {
    static char text[1 << 20];
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    return strstr(text, words);
}

TEST(a_figure_draws_the_analysis_that_it_is_handed) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_axis axis = {"tau", 1, 2, 9};
    const tauscan_diagram *result = diagram(model, axis, run_options(0.05, 200));
    const tauscan_figure figure = {.path = "handed.svg"};
    tauscan_overlay overlay = {sizeof overlay, hopf(model, "tau", 1, 2, NULL)};
    assert_ok(tauscan_draw_diagram(&figure, model, &axis, result, &overlay, &last_error));
    assert_true(svg_has(figure.path, "Hopf point"));
    overlay.size = offsetof(tauscan_overlay, hopf); /* as from a release that had no such field */
    assert_ok(tauscan_draw_diagram(&figure, model, &axis, result, &overlay, &last_error));
    assert_false(svg_has(figure.path, "Hopf point"));
}

RUN_TESTS(CASE(callbacks_keep_their_denormals), CASE(a_forked_child_runs_a_threaded_sweep),
          CASE(a_figure_draws_the_analysis_that_it_is_handed))
