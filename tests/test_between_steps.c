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

TEST(a_pulse_in_a_clock_is_not_stepped_over) {
    const tauscan_model *model =
        model_of("param a = 1\nc' = 2\nx' = exp(-(10*(c - a))^2)\nhistory x = 1, c = 3 + t", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 10, 100, 1234.5), 1, run_options(NAN, 2000));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "x_final"), 1 + sqrt(M_PI) / 20, 1e-6);
}

/* All is at rest long before the pulse comes round: for the second time, or into a stiff model. */
TEST(a_pulse_that_comes_back_through_a_delay_is_not_stepped_over) {
    const struct {
        const char *equations;
        double area;
    } cases[] = {{"x' = 100*((t > 1)*(t < 1.01) - x)\ny' = 100*(x(t - tau) - y)\nz' = y(t - tau)", 0.01},
                 {"x' = 1e4*(exp(-(30*(t - 1))^2) - x)\ny' = 0\nz' = x(t - tau)", sqrt(M_PI) / 30}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const char *text = format("param tau = 1\n%s\nhistory x = 0, y = 0, z = 1", cases[i].equations);
        const tauscan_table *rows =
            sweep(model_of(text, NULL), &LIST_AXIS("tau", 50, 300, 700), 1, run_options(NAN, 2000));
        for (size_t row = 0; row < rows->row_count; row++)
            assert_near(get(rows, row, "z_final"), 1 + cases[i].area, 2e-5);
    }
}

TEST(an_event_on_a_phase_that_wraps_fires_once_for_each_turn) {
    const tauscan_model *model =
        model_of("param p = 1\nc' = 1\nn' = 0\nwhen mod(c, p) < 0.001: n = n + 1\nhistory c = 0.01, n = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("p", 0.3, 7), 1, run_options(NAN, 1000));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "n_final"), floor(1000.01 / get(rows, row, "p")), 0);
}

/* x = 1 - depth - sin t is below zero only briefly: on the grid, with and without statistics, and in split steps. */
TEST(a_population_that_dips_below_zero_within_a_step_is_extinct) {
    for (int way = 0; way < 3; way++) {
        const tauscan_model *model = model_of(
            format("param depth = 0\nx' = -cos(t)%s\npositive x\nhistory x = 1 - depth", way == 2 ? " + (x > 5)" : ""),
            NULL);
        tauscan_options options = run_options(NAN, 5);
        options.final_only = way == 1;
        const tauscan_table *rows = sweep(model, &LIST_AXIS("depth", 1e-3, 1e-4, 2e-5, 0, -1e-4), 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            const double depth = get(rows, row, "depth");
            assert_near(get(rows, row, "status"), depth > 0 ? TAUSCAN_EXTINCT : TAUSCAN_ALIVE, 0);
            assert_near(get(rows, row, "t_stop"), depth > 0 ? asin(1 - depth) : 5, 1e-4);
        }
    }
}

static const tauscan_table *one_row(const char *text, tauscan_options options) {
    return sweep(model_of(text, NULL), NULL, 0, options);
}

/* By default, in single precision, with the stiff method and with a given step. */
TEST(outputs_with_jumps_and_corners_have_their_true_statistics) {
    tauscan_options options[] = {cpu_options(), cpu_options(), cpu_options(), run_options(0.05, NAN)};
    options[1].precision = TAUSCAN_F32;
    options[2].method = TAUSCAN_METHOD_STIFF;
    const struct {
        const char *column;
        double value;
    } expected[] = {{"above_min", 0},
                    {"above_max", 1},
                    {"above_mean", 1.0 / 3},
                    {"above_variance", 2.0 / 9},
                    {"size_min", 0},
                    {"size_mean", 2 / M_PI},
                    {"higher_min", -M_SQRT1_2},
                    {"higher_mean", M_SQRT2 / M_PI},
                    {"near_top_max", 1},
                    {"near_top_mean", acos(0.999) / M_PI}};
    for (size_t i = 0; i < LENGTH(options); i++) {
        const tauscan_table *row = one_row(CIRCLE "output above = u > 0.5\noutput size = abs(u(t - 1))\n"
                                                  "output higher = max(u, v)\noutput near_top = u > 0.999",
                                           options[i]);
        for (size_t j = 0; j < LENGTH(expected); j++)
            assert_near(get(row, 0, expected[j].column), expected[j].value, 1e-4);
    }
}

TEST(an_output_jumps_with_an_event_and_again_with_its_echo) {
    const tauscan_table *row =
        one_row("x' = 0\nevery 1: x = 1 - x\nhistory x = 0\noutput between = x*(1 - x)", run_options(NAN, 20));
    assert_near(get(row, 0, "between_max"), 0, 1e-12);
    row = one_row("x' = -x\nevery 3: x = x + 1\nhistory x = 0\noutput earlier = x(t - 1.3)", cpu_options());
    assert_close(get(row, 0, "earlier_max"), 1 / (1 - exp(-3)), 1e-5);
    assert_close(get(row, 0, "earlier_mean"), 1.0 / 3, 1e-5);
}

TEST(an_angle_covers_its_whole_turn) {
    const tauscan_table *row = one_row(CIRCLE "output angle = atan2(v, u)", cpu_options());
    assert_near(get(row, 0, "angle_min"), -M_PI, 1e-5);
    assert_near(get(row, 0, "angle_max"), M_PI, 1e-5);
    assert_near(get(row, 0, "angle_variance"), M_PI * M_PI / 3, 1e-4);
}

/* The variable runs straight, so a step would hold any number of laps. The stiff method's could span the run. */
TEST(an_output_that_swings_within_a_step_is_followed) {
    const tauscan_method methods[] = {TAUSCAN_METHOD_AUTO, TAUSCAN_METHOD_STIFF};
    for (size_t i = 0; i < LENGTH(methods); i++) {
        tauscan_options options = run_options(NAN, 4000 * M_PI);
        options.method = methods[i];
        options.transient = 2000 * M_PI;
        const tauscan_table *row = one_row(
            "phase' = 1\nhistory phase = 0\noutput wave = sin(phase)\noutput flash = mod(t, 2*pi) < 0.001", options);
        assert_near(get(row, 0, "wave_max"), 1, 1e-5);
        assert_near(get(row, 0, "wave_min"), -1, 1e-5);
        assert_near(get(row, 0, "wave_mean"), 0, 1e-5);
        assert_near(get(row, 0, "wave_variance"), 0.5, 1e-5);
        assert_close(get(row, 0, "flash_mean"), 0.001 / (2 * M_PI), 1e-3);
        assert_null(strstr(notes, "warning"));
    }
}

/* For some of these the nodes of a step or a piece are nearly whole periods apart. */
TEST(a_wave_that_fits_the_nodes_is_not_taken_for_a_slow_one) {
    const tauscan_axis speeds = {"k", 100, 1000, 40};
    const tauscan_table *rows = sweep(model_of("param k = 1\nc' = 1\nhistory c = 0\noutput wave = sin(k*c)", NULL),
                                      &speeds, 1, run_options(NAN, 10));
    for (size_t row = 0; row < rows->row_count; row++) {
        const double k = get(rows, row, "k");
        assert_near(get(rows, row, "wave_mean"), (cos(5 * k) - cos(10 * k)) / (5 * k), 1e-5);
    }
    rows = sweep(model_of("param k = 1\nc' = 1\nx' = sin(k*c) > 0.99\nhistory c = 0, x = 0", NULL), &speeds, 1,
                 run_options(NAN, 2));
    for (size_t row = 0; row < rows->row_count; row++) {
        const double k = get(rows, row, "k"), window = 2 * acos(0.99) / k;
        assert_near(get(rows, row, "x_final"), window * k / M_PI, window);
    }
}

TEST(an_output_that_no_step_resolves_is_warned_of) {
    one_row("x' = 1\nhistory x = 0\noutput wave = sin(1e9*x)", run_options(NAN, 10));
    assert_has(notes, "could not meet the tolerance");
}

/* The two are equal but for rounding, which no piece would resolve. */
TEST(an_output_that_is_only_rounding_is_not_warned_of) {
    const tauscan_table *row = one_row(
        "x' = sin(t) - x\ny' = 0.3*(sin(t) - y) + 0.7*(sin(t) - y)\nhistory x = 1, y = 1\noutput gap = abs(x - y)",
        cpu_options());
    assert_true(get(row, 0, "gap_max") > 0 && get(row, 0, "gap_max") < 1e-14);
    assert_null(strstr(notes, "warning"));
}

/* Its logarithm is a triangle wave from -k pi to 0, and so it takes a single step for each side. */
TEST(a_population_in_logarithms_has_its_true_mean) {
    const tauscan_table *row = one_row("x' = 210*x*sign(sin(t))\nhistory x = exp(-210*pi)", cpu_options());
    assert_close(get(row, 0, "x_mean"), 1 / (210 * M_PI), 1e-4);
    one_row("x' = -10*x\nhistory x = 1", run_options(NAN, 2000)); /* which ends far below the smallest double */
    assert_null(strstr(notes, "warning"));
}

TEST(the_statistics_of_an_output_do_not_depend_on_the_grid) {
    const tauscan_model *model = model_of("param tau = 2\nx' = x*(1 - x(t - tau))\nhistory x = 0.5\n"
                                          "output above = x > 1.1\noutput steep = x^6",
                                          NULL);
    const tauscan_table *rows = sweep(model, &(tauscan_axis){"tau", 1.8, 2.2, 17}, 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row += 8) {
        const tauscan_table *alone = sweep(model, &LIST_AXIS("tau", get(rows, row, "tau")), 1, cpu_options());
        const char *const columns[] = {"above_mean", "steep_min", "steep_max", "steep_mean", "steep_variance"};
        for (size_t i = 0; i < LENGTH(columns); i++)
            assert_near(get(alone, 0, columns[i]), get(rows, row, columns[i]), 0);
    }
}

/* A filter of a sine is followed to the tolerance with only eight steps in a period. */
TEST(moments_are_as_accurate_as_long_steps) {
    const tauscan_model *model = model_of("param w = 1\nx' = 22*sin(w*t) - 5.6*x\nhistory x = 0.5", NULL);
    const tauscan_table *rows = sweep(model, &(tauscan_axis){"w", 2, 30, 57}, 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        const double amplitude = 22 / hypot(get(rows, row, "w"), 5.6);
        assert_near(get(rows, row, "x_mean"), 0, 5e-6);
        assert_close(get(rows, row, "x_variance"), amplitude * amplitude / 2, 2e-5);
    }
}

RUN_TESTS(CASE(moments_are_as_accurate_as_long_steps),
          CASE(a_pulse_that_comes_back_through_a_delay_is_not_stepped_over),
          CASE(an_event_on_a_phase_that_wraps_fires_once_for_each_turn),
          CASE(an_output_jumps_with_an_event_and_again_with_its_echo), CASE(a_pulse_in_a_clock_is_not_stepped_over),
          CASE(a_population_that_dips_below_zero_within_a_step_is_extinct),
          CASE(a_wave_that_fits_the_nodes_is_not_taken_for_a_slow_one),
          CASE(outputs_with_jumps_and_corners_have_their_true_statistics), CASE(an_angle_covers_its_whole_turn),
          CASE(an_output_that_swings_within_a_step_is_followed), CASE(an_output_that_no_step_resolves_is_warned_of),
          CASE(an_output_that_is_only_rounding_is_not_warned_of), CASE(a_population_in_logarithms_has_its_true_mean),
          CASE(the_statistics_of_an_output_do_not_depend_on_the_grid),
          CASE(a_window_between_two_switches_is_not_stepped_over),
          CASE(a_window_that_opens_as_a_phase_wraps_is_not_stepped_over),
          CASE(a_threshold_that_is_only_just_passed_is_seen_on_every_lap))
