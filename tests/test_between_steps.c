/* What may happen between the places at which a step looks, while the variables are so smooth that steps are long. */
#include "support.h"

#define CIRCLE "u' = u*(1 - u^2 - v^2) - v\nv' = v*(1 - u^2 - v^2) + u\nhistory u = 0, v = -1\n"

TEST(a_window_between_two_switches_is_not_stepped_over) {
    const tauscan_model *model =
        model_of("param a = 1\nc' = 1\nx' = (c > a)*(c < a + 0.01)\nhistory x = 1, c = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 10, 100, 1234.5), 1, run_options(NAN, 2000));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "x_final"), 1.01, 2e-5);
}

/* The phase passes each multiple of 2 pi at the speed 1 + 0.3 sin(phase), and does so 100 times. */
TEST(a_window_that_opens_as_a_phase_wraps_is_not_stepped_over) {
    const tauscan_model *model =
        model_of("param w = 1\nphase' = 1 + 0.3*sin(phase)\nx' = mod(phase, 2*pi) < w\nhistory phase = 1, x = 0", NULL);
    const tauscan_method methods[] = {TAUSCAN_METHOD_RK6, TAUSCAN_METHOD_RK4, TAUSCAN_METHOD_STIFF};
    for (size_t i = 0; i < LENGTH(methods); i++) {
        tauscan_options options = run_options(NAN, 661);
        options.method = methods[i];
        const tauscan_table *rows = sweep(model, &LIST_AXIS("w", 0.01, 0.001), 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            const double w = get(rows, row, "w");
            assert_close(get(rows, row, "x_final"), 100 * (w - 0.15 * w * w), 1e-3);
        }
    }
}

/* Each lap is above the threshold for twice its arccosine: now, or a delay ago, or in a function that steps outrun. */
TEST(a_threshold_that_is_only_just_passed_is_seen_on_every_lap) {
    const char *const models[] = {CIRCLE "x' = u > 0.9999\nhistory x = 0",
                                  CIRCLE "x' = heaviside(u(t - 1.3) - 0.9999)\nhistory x = 0",
                                  "c' = 1\nx' = sin(c) > 0.9999\nhistory c = 0, x = 0"};
    for (size_t i = 0; i < LENGTH(models); i++)
        assert_close(end_value(model_of(models[i], NULL), "x", run_options(NAN, 628)), 200 * acos(0.9999), 1e-3);
}

RUN_TESTS(CASE(a_window_between_two_switches_is_not_stepped_over),
          CASE(a_window_that_opens_as_a_phase_wraps_is_not_stepped_over),
          CASE(a_threshold_that_is_only_just_passed_is_seen_on_every_lap))
