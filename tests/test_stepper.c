/* Accuracy of single trajectories. The expected states are from an eighth-order method of steps, good to
 * 1e-10, or are closed forms. */
#include "support.h"

TEST(states_at_fifty_match_the_reference) {
    static const struct {
        const char *model;
        double state[3];
    } cases[] = {{"hutchinson", {1.48351069568}},
                 {"mackey_glass", {1.06095436290}},
                 {"distributed_delay", {0.97762444780, 0.03402873300}},
                 {"harvesting", {0.46682713356, 0.49131574170}},
                 {"intraguild", {0.27259457816, 0.35970476739, 0.66208216144}},
                 {"stage_structure", {2.16646258508, 0.22660875858, 2.05664018637}}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        for (int digits = 8; digits <= 10; digits += 2) {
            const tauscan_model *model = model_of(cases[i].model, NULL);
            tauscan_options options = run_options(NAN, 50);
            options.every = 50;
            options.tol = pow(10, -digits);
            const tauscan_table *run = simulate(model, options);
            for (size_t j = 0; tauscan_model_variable(model, j); j++)
                assert_near(get(run, 1, tauscan_model_variable(model, j)), cases[i].state[j], 3 * options.tol + 1e-10);
        }
}

/* x' = a x + b x(t - r) + c x(t - s), with history 0 and x(0) = 1, by expanding its Laplace transform. */
static double fundamental(double a, double b, double r, double c, double s, double t) {
    long double sum = 0;
    for (int i = 0; i * r < t && i < 150; i++)
        for (int j = 0; i * r + j * s < t && j < 150; j++) {
            const long double rest = t - i * r - j * s;
            sum += powl(b * rest, i) * powl(c * rest, j) * expl(a * rest) / (tgammal(i + 1) * tgammal(j + 1));
        }
    return (double)sum;
}

static const char two_delays[] =
    "param r = 1, s = sqrt(2)\nx' = -1.3*x - 1.1*x(t - r) + 0.7*x(t - s)\nhistory x = 0\nstart x = 1";

/* The largest error over a run that goes well past the hand-over to the grid. */
static double error_of(const tauscan_model *model, double s, double dt, tauscan_method method, double t_end) {
    tauscan_options options = run_options(dt, t_end);
    options.method = method;
    options.every = 0.0731;
    const tauscan_table *run = simulate(model, options);
    assert_near(get(run, run->row_count - 1, "t"), t_end, 0); /* a run that died would show no error */
    double error = 0;
    for (size_t row = 1; row < run->row_count; row++) {
        const double here = fabs(get(run, row, "x") - fundamental(-1.3, -1.1, 1, 0.7, s, get(run, row, "t")));
        assert_true(isfinite(here)); /* fmax would pass over it */
        error = fmax(error, here);
    }
    return error;
}

TEST(each_method_keeps_its_order_through_a_jump_and_two_irrational_delays) {
    const tauscan_model *model = model_of(two_delays, NULL);
    const double fourth = log2(error_of(model, M_SQRT2, 1.0 / 16, TAUSCAN_METHOD_RK4, 14) /
                               error_of(model, M_SQRT2, 1.0 / 64, TAUSCAN_METHOD_RK4, 14)) /
                          2;
    const double sixth = log2(error_of(model, M_SQRT2, 1.0 / 8, TAUSCAN_METHOD_RK6, 14) /
                              error_of(model, M_SQRT2, 1.0 / 32, TAUSCAN_METHOD_RK6, 14)) /
                         2;
    assert_near(fourth, 4, 0.2);
    assert_near(sixth, 6, 0.3);
}

TEST(the_order_holds_on_nonlinear_models) {
    const char *const models[] = {"distributed_delay", "harvesting"}, *const names[] = {"N", "x"};
    const double exact[] = {0.97762444780, 0.46682713356}, delays[] = {1.4, 1.15};
    for (int i = 0; i < 2; i++) {
        const tauscan_model *model = model_of(models[i], NULL);
        const double coarse = end_value(model, names[i], run_options(delays[i] / 10, 50)),
                     fine = end_value(model, names[i], run_options(delays[i] / 40, 50));
        assert_near(log2(fabs((coarse - exact[i]) / (fine - exact[i]))) / 2, 4, 0.3);
    }
}

TEST(polynomial_solutions_are_exact) {
    assert_near(end_value(model_of("x' = -x(t - 1)\nhistory x = 1", NULL), "x", run_options(0.3, 3)), -1.0 / 6, 1e-14);
    const tauscan_model *jump = model_of("u' = -u(t - 1)\nhistory u = 0\nstart u = 1", NULL);
    assert_near(end_value(jump, "u", run_options(0.1, 3)), -0.5, 1e-14);
    assert_near(end_value(jump, "u", run_options(0.1, 5)), 5.0 / 24, 1e-14);
}

TEST(short_delays_are_accurate_and_do_not_shrink_the_step) {
    const double delays[] = {0, 1e-9, 1e-3, 0.004, 0.02};
    for (size_t i = 0; i < LENGTH(delays); i++) {
        const double s = delays[i];
        const tauscan_model *model = model_of(two_delays, format("s=%.17g", s));
        assert_true(simulate(model, run_options(0.04, 1))->run.step > 0.04 / 8);
        if (s > 0) /* the series needs the first 150 multiples of s only */
            assert_true(error_of(model, s, 0.04, TAUSCAN_METHOD_RK4, 4) < 3e-7);
    }
    tauscan_options options = run_options(0.01, 3);
    options.final_only = true;
    const tauscan_table *swept = sweep(model_of("hutchinson", NULL), &LIST_AXIS("tau", 0, 1), 1, options);
    assert_near(get(swept, 0, "x_final"), 1 / (1 + exp(-3) / 9), 1e-11);
    assert_near(get(swept, 0, "x_final"), end_value(model_of("x' = x*(1 - x)\nhistory x = 0.9", NULL), "x", options),
                1e-15);
}

/* With history exp(t), the average is (a/(a+1))^k exp(t), and x = exp(t) goes on for ever. */
TEST(erlang_starts_from_the_average_of_the_history) {
    const tauscan_model *model = model_of("x' = (3/2)^3*erlang(x, 2, 3)\nhistory x = exp(t)", NULL);
    assert_close(end_value(model, "x", run_options(NAN, 2)), exp(2), 1e-8);
}

TEST(rows_fall_on_their_own_times_with_outputs) {
    tauscan_options options = run_options(0.02, 1);
    options.every = 0.3;
    const tauscan_table *run =
        simulate(model_of("x' = -x(t - pi/2)\nhistory x = sin(t)\noutput one = x^2 + x(t - pi/2)^2", NULL), options);
    const double times[] = {0, 0.3, 0.6, 0.9, 1};
    assert_int_equal(run->row_count, LENGTH(times));
    for (size_t row = 0; row < LENGTH(times); row++) {
        assert_near(get(run, row, "t"), times[row], 0);
        assert_near(get(run, row, "x"), sin(times[row]), 1e-8);
        assert_near(get(run, row, "one"), 1, 1e-6);
    }
    options = run_options(0.01, 500); /* more rows than the trace holds at once */
    options.every = 0.001;
    run = simulate(model_of("x' = cos(t)\nhistory x = 0", NULL), options);
    assert_int_equal(run->row_count, 500001);
    for (size_t row = 0; row < run->row_count; row += 997)
        assert_near(get(run, row, "x"), sin((double)row / 1000), 1e-9);
}

TEST(delays_may_depend_on_time_and_state) {
    const tauscan_model *feldstein =
        model_of("y' = y(y(t) - sqrt(2))/(2*sqrt(t + 1))\nhistory y = 1\nmaxdelay 3", NULL);
    assert_near(end_value(feldstein, "y", run_options(NAN, 2)), 1.7573059361772883, 1e-7);
    const tauscan_model *enright = model_of("u' = -1 - u + 2*(u(t/2) < 0)\nhistory u = 1\nmaxdelay 5", NULL);
    assert_near(end_value(enright, "u", run_options(NAN, 2 * log(66))), -65.0 / 66, 1e-7);
    const tauscan_table *ends =
        sweep(model_of("param k = 1\nx' = -x(t - (1 + k*t))/9\nhistory x = 1\nmaxdelay 2", NULL),
              &LIST_AXIS("k", -0.4, 0.01, 0.3), 1, run_options(0.1, 9));
    assert_true(get(ends, 0, "status") == TAUSCAN_BAD_DELAY && get(ends, 1, "status") == TAUSCAN_ALIVE &&
                get(ends, 2, "status") == TAUSCAN_BAD_DELAY);
    assert_near(get(ends, 0, "t_stop"), 2.5, 1e-6);
    assert_near(get(ends, 2, "t_stop"), 1 / 0.3, 1e-6);
}

TEST(a_run_continues_from_the_output_of_another) {
    tauscan_model *model = model_of("distributed_delay", NULL);
    tauscan_options options = run_options(NAN, 30);
    options.every = 0.02;
    assert_ok(tauscan_model_set_history(model, simulate(model, options), &last_error));
    assert_near(end_value(model, "N", run_options(NAN, 20)), 0.97762444780, 1e-6);
    assert_ok(tauscan_model_set_history(model, table_of("t,N\n-1,1\n0,1\n"), &last_error));
    assert_fails(tauscan_simulate(model, &options, NULL, NULL, &last_error), TAUSCAN_BAD_INPUT, "too short");
}

TEST(a_failure_from_stiffness_says_so) {
    const tauscan_model *stiff = model_of("x' = -2000*(x - cos(t)) - x(t - 1)\nhistory x = 1", NULL);
    assert_int_equal(simulate(stiff, run_options(0.05, 5))->fate, TAUSCAN_DIVERGED);
    assert_has(notes, "stiff");
    assert_int_equal(simulate(stiff, run_options(NAN, 5))->fate, TAUSCAN_ALIVE);
    notes[0] = '\0';
    assert_near(simulate(model_of("x' = x^2\nhistory x = 1", NULL), run_options(0.001, 5))->t_stop, 1, 0.005);
    assert_null(strstr(notes, "stiff"));
}

TEST(single_precision_keeps_time) {
    tauscan_options options = run_options(0.05, 20000);
    options.precision = TAUSCAN_F32;
    const tauscan_table *row = sweep(model_of("distributed_delay", NULL), NULL, 0, options);
    assert_near(get(row, 0, "period"), 9.335421, 1e-4);
    assert_near(get(row, 0, "N_max"), 2.808484, 1e-4);
    options.t_end = 50;
    assert_near(end_value(model_of("harvesting", NULL), "x", options), 0.46682713356, 1e-5);
}

/* The model has a %s where a term goes that changes no digit, and denies it the steps of its own class. */
static void compare_with_general_steps(const char *model, const char *term, tauscan_options options) {
    const tauscan_table *rows[2];
    for (int general = 0; general < 2; general++)
        rows[general] =
            sweep(model_of(format(model, general ? term : ""), NULL), &LIST_AXIS("k", -0.01, 0, 0.5, 8), 1, options);
    const char *const columns[] = {"x_final", "x_max", "y_min", "y_mean"};
    for (size_t row = 0; row < rows[0]->row_count; row++)
        for (size_t i = 0; i < LENGTH(columns); i++)
            assert_close(get(rows[0], row, columns[i]), get(rows[1], row, columns[i]), 1e-9);
}

/* With a given step, and with error control. y is below zero, so its error does not count per head. */
TEST(pure_growth_takes_the_steps_of_the_general_method) {
    for (int controlled = 0; controlled < 2; controlled++) {
        tauscan_options options = run_options(controlled ? NAN : 0.125, 40);
        options.method = TAUSCAN_METHOD_RK4;
        compare_with_general_steps("param k = 1\nx' = x*(1 - x(t - 1.7) + 0.1*y(t - 1)%s)\n"
                                   "y' = 0.1*y*(k + sin(t) + y(t - 1))\nhistory x = 0.5, y = -1",
                                   " + 1e-200*x", options);
    }
}

RUN_TESTS(CASE(pure_growth_takes_the_steps_of_the_general_method), CASE(states_at_fifty_match_the_reference),
          CASE(each_method_keeps_its_order_through_a_jump_and_two_irrational_delays),
          CASE(the_order_holds_on_nonlinear_models), CASE(polynomial_solutions_are_exact),
          CASE(short_delays_are_accurate_and_do_not_shrink_the_step),
          CASE(erlang_starts_from_the_average_of_the_history), CASE(rows_fall_on_their_own_times_with_outputs),
          CASE(delays_may_depend_on_time_and_state), CASE(a_run_continues_from_the_output_of_another),
          CASE(a_failure_from_stiffness_says_so), CASE(single_precision_keeps_time))
