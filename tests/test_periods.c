/* Cycles whose maxima mislead: they lie on plateaus, or still alternate. The periods are from the times at which a
 * plain integration with Heun's method, with 2,000 steps for each unit of time, crosses a level after 300 delays or
 * more. A square wave with one delay lasts for two of those and a constant. */
#include "support.h"

enum { BY_DEFAULT, AS_MAP, IN_SINGLE, WITH_GIVEN_STEP, TO_GIVEN_END, IN_GIVEN_WINDOW, WAYS_TO_RUN };

static tauscan_options way_to_run(int way) {
    tauscan_options options = run_options(way == WITH_GIVEN_STEP ? 0.02 : NAN, way >= TO_GIVEN_END ? 3000 : NAN);
    options.transient = way == IN_GIVEN_WINDOW ? 500 : NAN;
    options.coarse = way == AS_MAP;
    options.precision = way == IN_SINGLE ? TAUSCAN_F32 : TAUSCAN_F64;
    return options;
}

/* Returns the share of the rows that are periodic. Those must all be right. */
static double check_square_waves(const tauscan_table *rows, double constant) {
    double periodic = 0;
    for (size_t row = 0; row < rows->row_count; row++)
        if (get(rows, row, "regime") == TAUSCAN_PERIODIC) {
            assert_close(get(rows, row, "period"), 2 * get(rows, row, "tau") + constant, 1e-4);
            periodic++;
        }
    return periodic / (double)rows->row_count;
}

/* Suarez and Schopf's oscillator. For many laps, its plateaus begin to fall at times that are not a period apart. */
TEST(the_period_is_that_of_the_flanks_and_not_of_the_plateaus) {
    const char *const settings[] = {"a=1", "a=2", "a=2.5"};
    const double constants[] = {2.854759, 1.274336, 0.999502};
    for (int way = 0; way < WAYS_TO_RUN; way++)
        for (size_t i = 0; i < LENGTH(settings); i++) {
            const tauscan_model *model =
                model_of("param a = 1, tau = 1\nT' = T - T^3 - a*T(t - tau) + 0.1\nhistory T = 0.1", settings[i]);
            const tauscan_table *rows = sweep(model, &(tauscan_axis){"tau", 15, 45, 11}, 1, way_to_run(way));
            assert_true(check_square_waves(rows, constants[i]) > (way >= TO_GIVEN_END ? 0.5 : 0.9));
        }
}

/* Each plateau is at rest while the other is the delayed value. */
TEST(a_loose_tolerance_gives_no_multiple_of_the_period) {
    const tauscan_model *model = model_of("param tau = 1\nT' = T - T^3 - 2*T(t - tau) + 0.1\nhistory T = 0.1", NULL);
    const double tolerances[] = {1e-3, 1e-2};
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        tauscan_options options = cpu_options();
        options.tol = tolerances[i];
        const tauscan_table *rows = sweep(model, &(tauscan_axis){"tau", 15, 25, 201}, 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            assert_close(get(rows, row, "period"), 2 * get(rows, row, "tau") + 1.274336, 1e-3);
            const double top = get(rows, row, "T_max"), bottom = get(rows, row, "T_min");
            assert_near(top * top * top - top, 0.1 - 2 * bottom, 1e-3);
        }
    }
}

TEST(a_forcing_that_is_over_does_not_stop_the_measurement) {
    const tauscan_model *model =
        model_of("param tau = 1\nT' = T - T^3 - 2*T(t - tau) + 0.1 + 0.2*exp(-t)\nhistory T = 0.1", NULL);
    assert_true(check_square_waves(sweep(model, &(tauscan_axis){"tau", 15, 45, 11}, 1, run_options(NAN, 2000)),
                                   1.274336) > 0.5);
}

TEST(a_change_of_speed_after_the_end_leaves_the_period_as_it_was) {
    const tauscan_model *model = model_of("param s = 1\nlet w = 1 + 0.1*(t > s)\nx' = x*(1 - x^2 - y^2) - w*y\n"
                                          "y' = y*(1 - x^2 - y^2) + w*x\nhistory x = 1, y = 0",
                                          NULL);
    const tauscan_table *rows = sweep(model, &(tauscan_axis){"s", 200, 220, 401}, 1, run_options(NAN, 200));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "period"), 2 * M_PI, 1e-5);
}

/* Ikeda's equation. The plateaus have ripples, some of which count on only every other lap. */
TEST(ripples_on_a_plateau_do_not_multiply_the_period) {
    const char *const settings[] = {"a=2.24137931", "a=2.38"};
    const double constants[] = {1.882769, 1.813261};
    for (int way = 0; way <= AS_MAP; way++)
        for (size_t i = 0; i < LENGTH(settings); i++) {
            const tauscan_model *model =
                model_of("param a = 1, tau = 1\nx' = -x + a*sin(x(t - tau) + 0.3)\nhistory x = 0.5", settings[i]);
            const tauscan_table *rows = sweep(model, &(tauscan_axis){"tau", 24, 100, 39}, 1, way_to_run(way));
            assert_true(check_square_waves(rows, constants[i]) > 0.85);
        }
}

static double period_of(const char *text) {
    return get(sweep(model_of(text, NULL), NULL, 0, cpu_options()), 0, "period");
}

/* The first has reached its full height by its third lap, and its period goes on changing for twenty. The second has
 * the period of its forcing only after some hundreds. */
TEST(a_cycle_is_followed_until_its_flanks_stop_drifting) {
    assert_close(period_of("x' = -x - 0.92*tanh(2*x(t - 67)) - 0.92*tanh(3*x(t - 56))\nhistory x = 0.15"), 124.328470,
                 5e-5);
    const tauscan_table *row =
        sweep(model_of("x' = -x - 2*tanh(2*x(t - 68.7)) + 0.5*sin(2*pi*t/138.8)\nhistory x = 0.5", NULL), NULL, 0,
              cpu_options());
    assert_close(get(row, 0, "period"), 138.8, 5e-5);
    assert_near(get(row, 0, "x_mean"), 0, 1e-4);
}

/* A neutral equation has its steps split, so they grow until one is a whole delay. */
TEST(a_flank_is_found_within_a_long_step) {
    assert_close(period_of("x' = -x - 0.15*x'(t - 12) - 2.2*tanh(2*x(t - 12))\nhistory x = 0.6"), 25.259409, 1e-5);
}

/* Where one is steepest the other has only begun to move, so their tangents differ. */
TEST(two_variables_agree_on_the_correction_of_a_period) {
    assert_close(period_of("u' = -u - 2.968421*tanh(v(t - 60))\nv' = -v + 1.5*tanh(u) + 0.2\nhistory u = 0.1, v = 0"),
                 123.354192, 1e-6);
}

/* The flank is the jump, so the legs that close in on it are very short. The explicit method would take far longer. */
TEST(a_stiff_cycle_with_a_jump_keeps_its_method) {
    const tauscan_model *model = model_of("x' = x*(0.419 + 0.98*tanh(3.638*x(t - 0.057)) - 1.393*x)\n"
                                          "y' = 3000*(0.47*x(t - 1.355) - 1.103*tanh(4.804*x(t - 0.057)) - y)\n"
                                          "every 2.86: x = 0.7*x + 0.1\nhistory x = 0.13, y = 0.4",
                                          NULL);
    assert_close(get(sweep(model, NULL, 0, run_options(NAN, 1500)), 0, "period"), 2.86, 1e-6);
    assert_has(notes, "stiff");
}

/* Just before the period doubles, which is near tau = 12.71 for n = 11. */
TEST(a_dying_alternation_is_no_cycle_at_a_loose_tolerance) {
    tauscan_options options = cpu_options();
    options.tol = 1e-3;
    const tauscan_table *rows =
        sweep(model_of("mackey_glass", "n=11"), &(tauscan_axis){"tau", 12.4, 12.65, 11}, 1, options);
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "cycle"), 1, 0);
}

/* Blowflies with an Allee effect. The overshoot at the end of the upper plateau is narrower than a step. */
TEST(an_overshoot_that_is_seen_on_some_laps_does_not_multiply_the_period) {
    const tauscan_model *model =
        model_of("param tau = 1\nx' = 80*x(t - tau)^2*exp(-x(t - tau)) - 10*x\nhistory x = 2.5", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("tau", 1.95625, 3, 4), 1, run_options(NAN, 2000));
    assert_near(get(rows, 0, "regime"), TAUSCAN_PERIODIC, 0);
    check_square_waves(rows, 0.186274);
}

RUN_TESTS(
    CASE(an_overshoot_that_is_seen_on_some_laps_does_not_multiply_the_period),
    CASE(a_stiff_cycle_with_a_jump_keeps_its_method), CASE(a_change_of_speed_after_the_end_leaves_the_period_as_it_was),
    CASE(a_loose_tolerance_gives_no_multiple_of_the_period), CASE(a_forcing_that_is_over_does_not_stop_the_measurement),
    CASE(two_variables_agree_on_the_correction_of_a_period), CASE(a_cycle_is_followed_until_its_flanks_stop_drifting),
    CASE(a_flank_is_found_within_a_long_step), CASE(the_period_is_that_of_the_flanks_and_not_of_the_plateaus),
    CASE(ripples_on_a_plateau_do_not_multiply_the_period), CASE(a_dying_alternation_is_no_cycle_at_a_loose_tolerance))
