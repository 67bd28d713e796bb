/* When a run has settled: some pass close to a state that they will not keep, and some rest for most of each period. */
#include "support.h"

/* Two Stuart-Landau oscillators that start nearly in step, a phase of s apart. With k below zero they part, and end
 * opposite each other with a radius of sqrt(1 - 2k); on the way, their maxima repeat to a millionth. */
TEST(oscillators_that_slowly_part_are_followed_to_their_cycle) {
    const tauscan_model *model = model_of("param k = 1, s = 1\n"
                                          "x' = x*(1 - x^2 - y^2) - y + k*(u - x)\n"
                                          "y' = y*(1 - x^2 - y^2) + x + k*(v - y)\n"
                                          "u' = u*(1 - u^2 - v^2) - v + k*(x - u)\n"
                                          "v' = v*(1 - u^2 - v^2) + u + k*(y - v)\n"
                                          "output gap = x - u\n"
                                          "history x = 1, y = 0, u = cos(s), v = sin(s)",
                                          NULL);
    const tauscan_axis axes[] = {LIST_AXIS("k", -0.02, -0.004, -0.002, 0.004), LIST_AXIS("s", 1e-2, 1e-4, 1e-6)};
    const tauscan_table *rows = sweep(model, axes, 2, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        const double k = get(rows, row, "k"), radius = k < 0 ? sqrt(1 - 2 * k) : 1;
        assert_near(get(rows, row, "regime"), TAUSCAN_PERIODIC, 0);
        assert_close(get(rows, row, "period"), 2 * M_PI, 1e-5);
        assert_close(get(rows, row, "x_max"), radius, 1e-5);
        assert_near(get(rows, row, "gap_max"), k < 0 ? 2 * radius : 0, 1e-3);
    }
}

/* With c above 1 the stronger of the two puts the other out, and has a radius of 1. */
TEST(an_oscillator_that_slowly_outgrows_its_twin_is_left_alone_in_the_end) {
    const tauscan_model *model = model_of("param c = 1\n"
                                          "let a = x^2 + y^2\nlet b = u^2 + v^2\n"
                                          "x' = x*(1 - a - c*b) - y\ny' = y*(1 - a - c*b) + x\n"
                                          "u' = u*(1 - b - c*a) - v\nv' = v*(1 - b - c*a) + u\n"
                                          "history x = 0.1, y = 0, u = 0.1001, v = 0",
                                          NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("c", 1.001, 1.0012, 1.004), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "u_max"), 1, 1e-4);
        assert_near(get(rows, row, "x_max"), 0, 1e-2);
    }
}

/* Adler's condition: a force of 0.003 holds the oscillator only while w is within 0.0015 of its own frequency. */
TEST(a_cycle_that_slips_against_its_forcing_is_not_periodic) {
    const tauscan_model *model = model_of("param w = 1\n"
                                          "x' = x*(1 - x^2 - y^2) - w*y + 0.003*cos(t)\n"
                                          "y' = y*(1 - x^2 - y^2) + w*x\nhistory x = 1, y = 0",
                                          NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("w", 0.99745, 0.9983, 0.999, 1.001, 1.0017), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        const bool locked = fabs(get(rows, row, "w") - 1) < 0.0015;
        assert_near(get(rows, row, "regime"), locked ? TAUSCAN_PERIODIC : TAUSCAN_UNSETTLED, 0);
        if (locked)
            assert_close(get(rows, row, "period"), 2 * M_PI, 1e-5);
    }
}

/* A toggle switch from a start that is nearly even. Beyond a = 2 the even state is a saddle, and x and y end as the
 * two roots of z^2 - a z + 1. */
TEST(a_switch_does_not_end_on_its_saddle) {
    const tauscan_model *model = model_of("param a = 2\nx' = a/(1 + y(t - 2)^2) - x\ny' = a/(1 + x(t - 2)^2) - y\n"
                                          "history x = 0.1, y = 0.10001",
                                          NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 2.007, 2.02, 2.04, 2.1), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        const double a = get(rows, row, "a");
        assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
        assert_near(fabs(get(rows, row, "y_mean") - get(rows, row, "x_mean")), sqrt(a * a - 4), 1e-5);
    }
}

/* Each is a stable model under a drive of period T, and so has that period. While it rests, the method rings, or its
 * own ringing dies away into the noise. */
TEST(a_cycle_with_long_rests_has_the_period_of_its_drive) {
    const char *const models[] = {
        "x' = 0.05*x*(1 - x(t - 3)) - 0.3*x*c\nc' = -c\nevery T: c = c + 1\nhistory x = 0.9, c = 0",
        "c' = if(mod(t, T) < T/2, 1, 0) - c\ny' = c(t - 2) - y/2\nhistory c = 0, y = 0",
        "c' = tanh(20*sin(2*pi*t/T)) - c\ny' = c(t - 2) - y/2\nhistory c = 0, y = 0",
        "c' = exp(30*(cos(2*pi*t/T) - 1)) - 3*c\nx' = x*(1 - x(t - 1) - c)\nhistory c = 0, x = 0.5",
        "x' = x*(1 + sign(sin(2*pi*t/T))/2 - x(t - 0.3))\nhistory x = 0.5",
        "x' = 1\ny' = exp(-x) - y\nwhen x > T: x = 0\nhistory x = 0, y = 0"};
    const tauscan_axis axis = LIST_AXIS("T", 39.5, 61, 100, 147.3, 206.6, 236.1, 295.1);
    for (size_t i = 0; i < LENGTH(models); i++) {
        const tauscan_table *rows =
            sweep(model_of(format("param T = 1\n%s", models[i]), NULL), &axis, 1, cpu_options());
        for (size_t row = 0; row < rows->row_count; row++) {
            assert_near(get(rows, row, "regime"), TAUSCAN_PERIODIC, 0);
            assert_close(get(rows, row, "period"), get(rows, row, "T"), 1e-6);
        }
    }
}

/* x = sin(t)^40 + a cos 20t, with a period of pi. Five maxima of the ripple lie clear of the pulse, and stand out by
 * 2a. */
TEST(a_ripple_counts_only_if_it_stands_out) {
    const tauscan_model *model =
        model_of("param a = 0\nx' = 40*sin(t)^39*cos(t) - 20*a*sin(20*t)\nhistory x = a", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 1e-7, 1e-4), 1, cpu_options());
    assert_near(get(rows, 0, "cycle"), 1, 0);
    assert_near(get(rows, 1, "cycle"), 6, 0);
}

/* For a long time nothing of y comes through the kernel, whose own variables have no columns. */
TEST(a_run_waits_for_what_a_gamma_kernel_holds) {
    const tauscan_model *model =
        model_of("param r = 1\nx' = 1 - x + erlang(y, r, 30)\ny' = 1 - y\nhistory x = 0, y = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("r", 0.005, 0.02, 0.1), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
        assert_near(get(rows, row, "x_mean"), 2, 1e-5);
    }
}

/* The rate is at its limit at the start, which so says nothing of the step that the equilibrium needs. */
TEST(a_saturated_approach_comes_to_rest) {
    const tauscan_model *model = model_of("x' = min(1, 1 - x(t - 0.2))\nhistory x = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("x", -2, -50, -1000), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
        assert_near(get(rows, row, "x_max"), 1, 1e-6);
    }
}

/* Each repeats its maxima exactly, and their periods are too close for a few laps to tell apart. */
TEST(variables_that_slip_for_as_long_as_they_are_watched_are_not_periodic) {
    const tauscan_model *model =
        model_of("param w = 1\nx' = sin(t) - x\ny' = sin(w*t) - y\nhistory x = 0, y = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("w", 1, 1.0001, 1.50001), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "regime"), row == 0 ? TAUSCAN_PERIODIC : TAUSCAN_UNSETTLED, 0);
}

TEST(an_output_with_a_time_of_its_own_is_warned_of_until_its_window_is_given) {
    const tauscan_model *model = model_of("x' = sin(t) - x\nhistory x = 0\noutput slow = x + sin(t/3)", NULL);
    tauscan_options options = run_options(NAN, 16 * M_PI);
    options.transient = 10 * M_PI;
    assert_near(get(sweep(model, NULL, 0, options), 0, "slow_mean"), 0, 1e-5);
    assert_null(strstr(notes, "warning"));
    sweep(model, NULL, 0, cpu_options());
    assert_has(notes, "the output slow depends on t");
}

/* Two oscillators that do not touch. None of the 60 speeds is within 3e-4 of a ratio of numbers up to 16. */
TEST(oscillators_share_a_period_only_if_their_speeds_are_in_a_whole_ratio) {
    const tauscan_model *model = model_of("param w = 1\nx' = x*(1 - x(t - 2))\ny' = w*y*(1 - y(t - 2/w))\n"
                                          "history x = 0.5, y = 0.3",
                                          NULL);
    const tauscan_table *rows = sweep(model, &(tauscan_axis){"w", 1.0123, 2.9871, 60}, 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "regime"), TAUSCAN_UNSETTLED, 0);
    rows = sweep(model, &LIST_AXIS("w", 1, 3.0 / 2, 4.0 / 3, 5.0 / 4, 8.0 / 5), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "period"), (double)(row + 1) * get(rows, 0, "period"), 1e-5);
}

/* It relaxes to 1 or -1, and passes zero log(2) after each switch. With the smooth one that time is not known, but it
 * does not depend on a delay that is long enough. */
TEST(a_square_wave_with_long_plateaus_has_its_exact_period) {
    const tauscan_axis delays = {"tau", 60, 220, 5};
    const tauscan_table *rows =
        sweep(model_of("param tau = 1\nx' = -x - sign(x(t - tau))\nhistory x = 0.5", NULL), &delays, 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "period"), 2 * (get(rows, row, "tau") + M_LN2), 2e-5);
        assert_near(get(rows, row, "x_min"), -1, 1e-5);
    }
    rows = sweep(model_of("param tau = 1\nx' = -x - 2*tanh(3*x(t - tau))\nhistory x = 0.5", NULL), &delays, 1,
                 cpu_options());
    for (size_t row = 1; row < rows->row_count; row++)
        assert_near(get(rows, row, "period") - get(rows, 0, "period"), 2 * (get(rows, row, "tau") - 60), 2e-5);
}

/* Rounding to zero keeps it swinging at 1e-308. */
TEST(an_oscillation_that_has_decayed_to_the_smallest_double_is_at_rest) {
    tauscan_options options = run_options(NAN, 12000);
    options.tol = 1e-8;
    const tauscan_model *model = model_of("param k = 1\nx' = -1.73*k*sin(2.962*x) + 1.572*sin(1.212*x) - x\n"
                                          "y' = -10*(1.257*k*tanh(1.443*y(t - 0.089)) + 0.341*x(t - 0.089) + y)\n"
                                          "history x = 0.985, y = 0.611",
                                          NULL);
    const tauscan_table *rows = sweep(model, &(tauscan_axis){"k", 1.2, 1.32, 8}, 1, options);
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
}

/* x returns to the same rest after each trough, and every second trough is deeper. It is a filter, so its mean is that
 * of its input. */
TEST(a_cycle_whose_maxima_are_alike_is_as_long_as_its_minima_say) {
    const tauscan_model *model =
        model_of("param a = 0\nx' = -5*((1 - cos(t))^2*(1 + a*sin(t/2)) + x)\nhistory x = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 0, 0.01, 0.05, 0.3), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_close(get(rows, row, "period"), row == 0 ? 2 * M_PI : 4 * M_PI, 1e-5);
        assert_near(get(rows, row, "cycle"), row == 0 ? 1 : 2, 0);
        assert_close(get(rows, row, "x_mean"), -1.5, 1e-5);
    }
}

TEST(a_loose_tolerance_does_not_multiply_the_period) {
    const tauscan_model *model =
        model_of("param a = 1\nx' = 10*(0.186*a*sin(2.958*t) - 0.703*sin(1.983*x) - x)\nhistory x = 0.196", NULL);
    const double tolerances[] = {1e-4, 1e-3};
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        tauscan_options options = cpu_options();
        options.tol = tolerances[i];
        const tauscan_table *rows = sweep(model, &(tauscan_axis){"a", 0.4, 1.8, 24}, 1, options);
        for (size_t row = 0; row < rows->row_count; row++)
            assert_close(get(rows, row, "period"), 2 * M_PI / 2.958, options.tol);
    }
}

/* Each x rests, or swings, to the last digit while its average creeps towards a threshold. Past that it moves up by
 * one. The average is within 1e-4 of a new level after 9.2 of its mean delays, and the second threshold takes as long
 * again.
 */
TEST(a_run_waits_for_a_memory_that_still_fades) {
    const tauscan_axis rates = LIST_AXIS("a", 0.01, 0.003, 0.001);
    const struct {
        const char *equation;
        int regime;
        double mean;
    } cases[] = {{"x' = 1 - x + (erlang(x, a, 1) > 0.9999)", TAUSCAN_EQUILIBRIUM, 2},
                 {"x' = 1.5 - x + 0.5*tanh(1e6*(erlang(x, a, 1) - 0.9999))", TAUSCAN_EQUILIBRIUM, 2},
                 {"x' = 1 - x + (erlang(x, a, 1) > 0.9999) + (erlang(x, a, 1) > 1.9999)", TAUSCAN_EQUILIBRIUM, 3},
                 {"x' = 1 - x + 0.001*sin(t) + (erlang(x, a, 1) > 0.9999)", TAUSCAN_PERIODIC, 2}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char text[200];
        snprintf(text, sizeof text, "param a = 1\n%s\nhistory x = 0", cases[i].equation);
        const tauscan_table *rows = sweep(model_of(text, NULL), &rates, 1, cpu_options());
        for (size_t row = 0; row < rows->row_count; row++) {
            assert_near(get(rows, row, "regime"), cases[i].regime, 0);
            assert_close(get(rows, row, "x_mean"), cases[i].mean, 1e-6);
        }
    }
}

/* The predator falls at the rate 0.8 - 1/2.3, so by twelve decades in 76 units of time. A double would last for 1,900.
 */
TEST(a_population_that_dies_out_is_not_followed_to_the_smallest_double) {
    const tauscan_model *model = model_of("param tau = 1\nx' = x*(1 - x(t - tau) - y/(1.3 + x))\n"
                                          "y' = y*(x/(1.3 + x) - 0.8)\nhistory x = 0.7, y = 0.1",
                                          NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("tau", 0.1, 0.5, 1, 2), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "regime"), get(rows, row, "tau") < M_PI / 2 ? TAUSCAN_EQUILIBRIUM : TAUSCAN_PERIODIC,
                    0);
        assert_close(get(rows, row, "x_mean"), 1, 1e-6);
        assert_true(get(rows, row, "y_max") < 1e-12 && get(rows, row, "t_stop") < 500);
    }
}

/* A damped pendulum under a constant torque comes to rest where sin(x) bears that. Its speed is then only rounding.
 * A burst of that just before a given end cannot be told from growth, so a rare row may be unsettled there. */
TEST(a_variable_that_rests_at_zero_is_not_kept_moving_by_rounding) {
    const tauscan_model *model = model_of("param b = 0, torque = 0, tau = 1\nx' = y\n"
                                          "y' = torque - y - sin(x) + b*y(t - tau)/(1 + y^2)\nhistory x = 0.7, y = 0.1",
                                          NULL);
    const tauscan_axis axes[] = {{"b", -0.5, 0.5, 9}, {"torque", 0.1, 0.8, 8}, {"tau", 0.2, 4, 12}};
    const double ends[] = {NAN, 2000};
    for (size_t i = 0; i < LENGTH(ends); i++) {
        const tauscan_table *rows = sweep(model, axes, LENGTH(axes), run_options(NAN, ends[i]));
        size_t at_rest = 0;
        for (size_t row = 0; row < rows->row_count; row++) {
            at_rest += get(rows, row, "regime") == TAUSCAN_EQUILIBRIUM;
            assert_false(get(rows, row, "regime") == TAUSCAN_PERIODIC);
            assert_close(get(rows, row, "x_mean"), asin(get(rows, row, "torque")), 1e-6);
        }
        assert_true(at_rest >= rows->row_count - (isnan(ends[i]) ? 0 : rows->row_count / 200));
    }
}

/* y is no population, for its tiny inflow. It falls by twenty decades and more, and then grows back while x rests. */
TEST(a_seed_below_the_rounding_of_its_neighbour_is_waited_for) {
    const tauscan_model *model =
        model_of("param k = 1\nx' = 1 - x\ny' = y*(60*(x - 1) + k - y) + 1e-200\nhistory x = 0, y = 1", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("k", 1, 0.1, 0.01, 0.001), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "y_mean"), get(rows, row, "k"), 1e-5);
}

RUN_TESTS(CASE(a_seed_below_the_rounding_of_its_neighbour_is_waited_for),
          CASE(a_population_that_dies_out_is_not_followed_to_the_smallest_double),
          CASE(a_variable_that_rests_at_zero_is_not_kept_moving_by_rounding),
          CASE(a_loose_tolerance_does_not_multiply_the_period),
          CASE(a_cycle_whose_maxima_are_alike_is_as_long_as_its_minima_say),
          CASE(a_square_wave_with_long_plateaus_has_its_exact_period),
          CASE(an_oscillation_that_has_decayed_to_the_smallest_double_is_at_rest),
          CASE(oscillators_share_a_period_only_if_their_speeds_are_in_a_whole_ratio),
          CASE(variables_that_slip_for_as_long_as_they_are_watched_are_not_periodic),
          CASE(an_output_with_a_time_of_its_own_is_warned_of_until_its_window_is_given),
          CASE(a_saturated_approach_comes_to_rest), CASE(a_run_waits_for_what_a_gamma_kernel_holds),
          CASE(a_cycle_with_long_rests_has_the_period_of_its_drive), CASE(a_ripple_counts_only_if_it_stands_out),
          CASE(oscillators_that_slowly_part_are_followed_to_their_cycle),
          CASE(an_oscillator_that_slowly_outgrows_its_twin_is_left_alone_in_the_end),
          CASE(a_cycle_that_slips_against_its_forcing_is_not_periodic), CASE(a_switch_does_not_end_on_its_saddle),
          CASE(a_run_waits_for_a_memory_that_still_fades))
