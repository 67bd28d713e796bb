/* Each trajectory's own step and end, on inputs that stand for kinds of fault. Unless a closed form is given, a right
 * value comes from SciPy's solve_ivp by the method of steps: in logarithms for crashes, and stopping at every edge
 * of a pulse. */
#include "support.h"

static tauscan_model *case_of(const char *name, const char *settings) {
    static char text[1024];
    FILE *file = fopen(format("%s/integration/%s.dde", TEST_DATA, name), "r");
    assert_non_null(file);
    text[fread(text, 1, sizeof text - 1, file)] = 0;
    fclose(file);
    return model_of(text, settings);
}

static const tauscan_table *alone(const tauscan_model *model, tauscan_options options) {
    return sweep(model, NULL, 0, options);
}

static tauscan_options until(double t_end) {
    return run_options(NAN, t_end);
}

static void assert_same_row(const tauscan_table *a, size_t row_of_a, const tauscan_table *b, size_t row_of_b) {
    assert_memory_equal(a->values + row_of_a * a->column_count, b->values + row_of_b * b->column_count,
                        a->column_count * sizeof(double));
}

/* Over a period, the mean of the logistic equation's solution is its capacity. */
TEST(a_deep_crash_is_a_cycle) {
    const tauscan_model *model = case_of("deep_crash", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("tau", 7, 8, 10), 1, cpu_options());
    assert_close(get(rows, 0, "period"), 1097.635, 1e-6);
    assert_close(get(rows, 0, "N_max"), 40361.289, 1e-6);
    for (size_t row = 0; row < 3; row++) {
        assert_near(get(rows, row, "regime"), TAUSCAN_PERIODIC, 0);
        assert_true(get(rows, row, "N_min") > 0);
        assert_close(get(rows, row, "N_mean"), 100, 1e-6);
    }
    assert_same_row(rows, 1, sweep(model, &LIST_AXIS("tau", 8), 1, cpu_options()), 0);
    rows = sweep(model_of("hutchinson", NULL), &LIST_AXIS("tau", 7, 10), 1, cpu_options());
    assert_close(get(rows, 0, "period"), 1097.635, 1e-6);
    assert_near(get(rows, 1, "regime"), TAUSCAN_PERIODIC, 0);
}

/* log x = 50 (t - 20)^2 - 20000 */
TEST(a_variable_comes_back_from_far_below_the_smallest_double) {
    const tauscan_model *model = model_of("x' = 100*(t - 20)*x\nhistory x = 1\npositive x", NULL);
    assert_near(end_value(model, "x", until(40)), 1, 1e-5);
    assert_near(end_value(model, "x", run_options(0.0005, 40)), 1, 1e-5);
}

TEST(a_drift_is_no_equilibrium_beside_any_neighbour) {
    const double ends[] = {400, NAN};
    for (size_t i = 0; i < LENGTH(ends); i++) {
        const tauscan_table *rows = sweep(case_of("drift", NULL), &LIST_AXIS("K", 1, 1e9), 1, until(ends[i]));
        for (size_t row = 0; row < 2; row++) {
            assert_near(get(rows, row, "regime"), TAUSCAN_UNSETTLED, 0);
            assert_close(get(rows, row, "p_final"), get(rows, row, "t_stop"), 1e-9);
        }
    }
}

TEST(erlang_starts_from_the_average_of_the_history) {
    tauscan_options options = until(1);
    options.tol = 1e-10;
    assert_near(get(simulate(case_of("erlang_start", NULL), options), 0, "m"), 1 - exp(-0.1), 1e-10);
    const tauscan_model *wavy = model_of("x' = 0\noutput m = erlang(x, 0.01, 1)\nhistory x = 1 + cos(2*pi*t)", NULL);
    assert_near(get(simulate(wavy, options), 0, "m"), 1 + 1e-4 / (1e-4 + 4 * M_PI * M_PI), 1e-10);
}

/* The logarithm of the leading Floquet multiplier m, over 2 pi. The delay is the period, so x(t - tau) = x/m, and m
 * is a multiplier of an ordinary equation that holds m itself: that was solved with SciPy to 1e-12. */
TEST(tangent_vectors_have_their_own_error_control) {
    tauscan_options options = cpu_options();
    options.lyapunov = 1;
    assert_near(get(alone(case_of("mathieu", NULL), options), 0, "lyapunov"), -0.10652695, 2e-4);
    options.tol = 1e-9;
    assert_near(get(alone(case_of("mathieu", NULL), options), 0, "lyapunov"), -0.10652695, 4e-5);
}

/* A stable cycle has the exponent zero. This one falls to 1e-170, and its tangent vector with it. */
TEST(a_deep_crash_keeps_its_exponent_or_is_warned_of) {
    tauscan_options options = cpu_options();
    options.lyapunov = 1;
    assert_near(get(alone(model_of("hutchinson", "tau=6"), options), 0, "lyapunov"), 0, 3e-4);
    assert_null(strstr(notes, "warning"));
    assert_true(isnan(get(alone(model_of("hutchinson", "tau=7"), options), 0, "lyapunov")));
    assert_has(notes, "no Lyapunov exponent");
}

/* The population peaks near 20, and then falls at the rate 19. The period is from the trapezoid rule on the
 * logarithm, with Richardson extrapolation. */
TEST(a_given_step_that_a_crash_outruns_is_warned_of) {
    const tauscan_model *model = model_of("hutchinson", "tau=4");
    assert_close(get(alone(model, run_options(0.02, 1000)), 0, "period"), 55.6366, 2e-4);
    assert_null(strstr(notes, "warning"));
    assert_true(fabs(get(alone(model, run_options(0.1, 1000)), 0, "period") - 55.6366) > 1);
    assert_has(notes, "several-fold within one step");
}

TEST(growth_is_not_chaos) {
    const tauscan_model *model =
        model_of("x' = v\nv' = -0.1*v - (3 + 2*cos(t))*x + 0.6*x(t - 2*pi)\nhistory x = 0.01, v = 0", NULL);
    tauscan_options options = cpu_options();
    options.lyapunov = 1;
    assert_near(get(alone(model, options), 0, "status"), TAUSCAN_DIVERGED, 0);
    options.t_end = 2000;
    assert_near(get(alone(model, options), 0, "regime"), TAUSCAN_UNSETTLED, 0);
}

/* Here x = exp(a t) cos t, and y is a hundredth of that size. So the limit of 1e100 is first passed at one peak, and
 * for a few steps only. */
TEST(a_growing_oscillation_diverges_at_its_first_peak_beyond_the_limit) {
    const tauscan_model *model =
        model_of("param a = 0.1\nx' = a*x + 100*y\ny' = a*y - x/100\nhistory x = 1, y = 0", NULL);
    const tauscan_axis axis = {"a", 0.05, 0.06, 40, false, NULL};
    tauscan_options options = run_options(0.05, 5000);
    options.method = TAUSCAN_METHOD_RK6;
    for (int final_only = 0; final_only < 2; final_only++) {
        options.final_only = final_only;
        const tauscan_table *rows = sweep(model, &axis, 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            const double rate = get(rows, row, "a");
            double time = 0;
            for (int step = 1; exp(rate * time) * hypot(cos(time), sin(time) / 100) < 1e100; step++)
                time = step * options.dt;
            assert_near(get(rows, row, "status"), TAUSCAN_DIVERGED, 0);
            assert_near(get(rows, row, "t_stop"), time, 1.01 * options.dt);
        }
    }
}

/* The response of x' = -x(t - 1) + cos(w t) has the amplitude 1 / |i w + exp(-i w)|. */
TEST(a_forced_cycle_has_the_amplitude_and_period_of_its_forcing) {
    const tauscan_model *model = model_of("param w = 1\nx' = -x(t - 1) + cos(w*t)\nhistory x = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("w", 0.1, 0.7, 1.3, 5), 1, cpu_options());
    for (size_t row = 0; row < rows->row_count; row++) {
        const double w = get(rows, row, "w");
        assert_close(get(rows, row, "x_max"), 1 / hypot(cos(w), w - sin(w)), 1e-5);
        assert_close(get(rows, row, "period"), 2 * M_PI / w, 1e-6);
    }
}

TEST(the_mean_of_a_cycle_is_over_whole_periods) {
    const tauscan_model *model = case_of("mean_of_a_cycle", NULL);
    const tauscan_table *row = sweep(model, &LIST_AXIS("tau", 115), 1, cpu_options());
    assert_near(get(row, 0, "S_mean"), 1750.50, 0.005);
    assert_near(get(row, 0, "period"), 141.5453, 1e-4);
    assert_same_row(row, 0, sweep(model, &LIST_AXIS("tau", 115, 305), 1, cpu_options()), 0);
    assert_near(get(alone(model_of("hutchinson", "tau=2"), run_options(0.02, 333)), 0, "x_mean"), 1, 1e-6);

    /* A given end falls anywhere within a long step. */
    const tauscan_table *rows =
        sweep(model_of("hutchinson", NULL), &(tauscan_axis){"tau", 1.9, 4.5, 27}, 1, run_options(NAN, 700));
    for (size_t i = 0; i < rows->row_count; i++)
        assert_near(get(rows, i, "x_mean"), 1, 2e-5);
}

TEST(what_never_settles_has_a_budget) {
    const tauscan_table *row = alone(case_of("never_settles", "tau=247.2"), cpu_options());
    assert_true(get(row, 0, "status") == TAUSCAN_ALIVE && get(row, 0, "regime") == TAUSCAN_UNSETTLED);
    assert_true(get(row, 0, "x_min") > 0 && get(row, 0, "x_max") <= 73.2 * (1 + 1e-6));
    const tauscan_table *rows =
        &diagram(case_of("slow_and_fast", NULL), (tauscan_axis){"tau", 0, 30, 100}, cpu_options())->sweep;
    size_t periodic = 0;
    for (size_t i = 0; i < rows->row_count; i++) {
        periodic += get(rows, i, "regime") == TAUSCAN_PERIODIC;
        assert_true(get(rows, i, "t_stop") < 3e5);
    }
    assert_true(periodic > 80);
}

TEST(short_pulses_are_not_stepped_over) {
    const tauscan_table *row = alone(case_of("short_harvest", NULL), until(200));
    assert_near(get(row, 0, "period"), 5, 1e-6);
    assert_near(get(row, 0, "x_min"), 0.44515, 1e-5);
    assert_near(get(row, 0, "x_max"), 1.23178, 1e-5);
    assert_near(get(alone(case_of("short_harvest", "w=1e-6"), cpu_options()), 0, "period"), 5, 1e-6);
    for (int digits = 2; digits <= 6; digits += 2) {
        assert_null(strstr(notes, "warning")); /* the last bump meets the rounding of the time, and says so */
        const double w = 0.5 * pow(10, -digits);
        assert_near(end_value(case_of("single_pulse", format("w=%g", w)), "u", until(2)),
                    exp(-2) + exp(-1) * expm1(w) / w, 1e-6);
        assert_near(end_value(case_of("smooth_pulse", format("w=%g", w / 5)), "x", until(32)), 1, 1e-6);
    }
}

TEST(a_late_pulse_is_waited_for) {
    const tauscan_model *model = model_of("x' = x - x^3 - 300*(t > 900)*(t < 900.01)\nhistory x = 0.5", NULL);
    assert_near(get(alone(model, cpu_options()), 0, "x_final"), -1, 1e-6);
}

TEST(a_pulse_that_cannot_be_assured_is_warned_of) {
    end_value(case_of("smooth_pulse", NULL), "x", run_options(0.1, 32));
    assert_has(notes, "a pulse may have been missed");
}

TEST(a_history_from_data_keeps_its_sign) {
    tauscan_model *model = model_of(
        "N' = 8*N(t - 15)*exp(-N(t - 15)/1000) - 0.175*N\noutput past = N(t - 15)\nhistory N = 3000\npositive N", NULL);
    tauscan_table *counts = NULL;
    assert_ok(tauscan_table_read(TEST_DATA "/integration/counts.csv", &counts, &last_error));
    assert_ok(tauscan_model_set_history(model, counts, &last_error));
    tauscan_table_free(counts);
    tauscan_options options = until(60);
    options.every = 0.25;
    const tauscan_table *rows = simulate(model, options);
    assert_int_equal(rows->row_count, 241);
    for (size_t row = 1; row <= 60; row++) { /* the counts rise until 6 before the start, and then fall */
        const double change = get(rows, row, "past") - get(rows, row - 1, "past");
        assert_true(get(rows, row, "past") > -1e-3 && (row <= 36 ? change > -1e-3 : change < 1e-3));
    }
}

TEST(a_death_is_placed_and_a_spike_is_none) {
    const tauscan_table *row = alone(model_of("x' = x^2\nhistory x = 1", NULL), cpu_options());
    assert_near(get(row, 0, "status"), TAUSCAN_DIVERGED, 0);
    assert_near(get(row, 0, "t_stop"), 1, 1e-5);
    row = alone(model_of("x' = -x(t - 2)\nhistory x = 1\npositive x", NULL), cpu_options());
    assert_near(get(row, 0, "status"), TAUSCAN_EXTINCT, 0);
    assert_near(get(row, 0, "t_stop"), 1, 1e-9);
    row = alone(model_of("x' = x^2*(1 - x/1000)\nhistory x = 1", NULL), cpu_options());
    assert_near(get(row, 0, "regime"), TAUSCAN_EQUILIBRIUM, 0);
    assert_close(get(row, 0, "x_final"), 1000, 1e-6);
}

TEST(stiffness_is_called_by_its_name) {
    const tauscan_model *model =
        model_of("param k = 1e9\nx' = k*(cos(y(t - 1)) - x)\ny' = x - y\nhistory x = 0, y = 0", NULL);
    tauscan_options explicit = cpu_options();
    explicit.method = TAUSCAN_METHOD_RK6;
    const tauscan_table *rows = sweep(model, &LIST_AXIS("k", 1e9, 1e3), 1, explicit);
    assert_near(get(rows, 0, "status"), TAUSCAN_STIFF, 0);
    assert_near(get(rows, 1, "x_final"), 0.7390851332, 1e-6);
    assert_has(notes, "stiff");
    notes[0] = 0;
    sweep(model, &LIST_AXIS("k", 1e3), 1, run_options(0.01, 10));
    assert_has(notes, "The model is stiff at the given step");
}

/* The band of this oscillation is 1e-9 wide well within the first windows, and its maxima then all look alike. */
TEST(an_oscillation_that_has_died_is_no_cycle) {
    tauscan_options options = cpu_options();
    options.coarse = true;
    const tauscan_axis axes[] = {{"tau1", 0, 0.1, 8}, {"tau2", 1, 1.4, 30}};
    const tauscan_table *rows = sweep(model_of("harvesting", NULL), axes, 2, options);
    for (size_t row = 0; row < rows->row_count; row++)
        assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
}

/* Here a third maximum is born, so shallow at first that a step may hold it and its minimum. */
TEST(a_ripple_does_not_hide_a_cycle) {
    const tauscan_axis axis = {"tau", 14.5, 14.8, 60};
    const tauscan_table *rows = sweep(model_of("mackey_glass", NULL), &axis, 1, cpu_options());
    const tauscan_table *fine = sweep(model_of("mackey_glass", NULL), &axis, 1, run_options(0.02, 4000));
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_close(get(rows, row, "period"), get(fine, row, "period"), 2e-6);
        assert_true(get(rows, row, "tau") < 14.57 || get(rows, row, "cycle") == get(fine, row, "cycle"));
    }
}

/* Some of these maxima fall so near the end of a step that it is noticed in the wrong one. */
TEST(periods_do_not_depend_on_where_a_step_ends) {
    const tauscan_model *model = model_of("param tau = 1\nT' = T - T^3 - 1.5*T(t - tau) + 0.3\nhistory T = 0.1", NULL);
    const tauscan_axis axis = {"tau", 1.2, 8, 400};
    tauscan_options options = run_options(0.01, 300);
    options.method = TAUSCAN_METHOD_RK6;
    const tauscan_table *rows = sweep(model, &axis, 1, cpu_options()), *fine = sweep(model, &axis, 1, options);
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "period"), get(fine, row, "period"), 1e-5);
}

/* Here x rests at its upper equilibrium for most of each period, so only rounding says when its maximum is. */
TEST(a_plateau_does_not_double_the_period) {
    const tauscan_model *model = model_of("harvesting", "tau1=0.9473684210526315 tau2=2.873684210526316");
    tauscan_options options = cpu_options();
    const double tolerances[] = {1e-6, 1e-9};
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        options.tol = tolerances[i];
        assert_near(get(alone(model, options), 0, "cycle"), 1, 0);
    }
}

/* At these points, of a map of 256 by 256, the first two steps are both too long, and die at the same time. */
TEST(two_long_steps_do_not_confirm_a_death) {
    const tauscan_axis axes[] = {LIST_AXIS("tau1", 2.552941176470588, 2.68235294117647),
                                 LIST_AXIS("tau2", 2.458823529411765, 2.4352941176470586)};
    tauscan_options options = cpu_options();
    options.coarse = true;
    const tauscan_table *rows = sweep(model_of("harvesting", NULL), axes, 2, options);
    const tauscan_table *fine = sweep(model_of("harvesting", NULL), axes, 2, run_options(0.002, 1000));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "x_min"), get(fine, row, "x_min"), 1e-3);
}

/* The measured period starts with the predator in a crash, whose depth a coarse step does not repeat exactly. */
TEST(a_crashed_variable_does_not_correct_the_period_against_the_others) {
    const tauscan_model *model = model_of("harvesting", "tau1=0.9789473684210527 tau2=2.526315789473684");
    tauscan_options options = cpu_options();
    options.coarse = true;
    assert_close(get(alone(model, options), 0, "period"), get(alone(model, run_options(0.01, 1000)), 0, "period"),
                 1e-4);
}

/* Harvest above a threshold holds the stock there, since 0.4 exceeds its growth; and dry friction stops a mass within
 * 0.1 of its rest. */
TEST(a_solution_that_slides_along_a_jump_is_warned_of_and_has_not_diverged) {
    const char *const stock = "x' = x*(1 - x(t - 0.5)) - 0.4*%s\nhistory x = 0.2";
    assert_near(end_value(model_of(format(stock, "(x > 0.5)"), NULL), "x", run_options(NAN, 10)), 0.5, 1e-3);
    assert_has(notes, "chatters");
    notes[0] = 0;
    assert_near(end_value(model_of("x'' = -x - 0.1*sign(x')\nhistory x = 0.95", NULL), "x", run_options(NAN, 20)), 0.05,
                1e-3);
    assert_has(notes, "chatters");

    notes[0] = 0;
    assert_near(end_value(model_of(format(stock, "(1 + tanh(1e6*(x - 0.5)))/2"), NULL), "x", run_options(NAN, 10)),
                0.5 + 1e-6 * atanh(0.25), 1e-8);
    assert_null(strstr(notes, "warning"));

    tauscan_options options = run_options(NAN, 10);
    options.method = TAUSCAN_METHOD_STIFF;
    assert_near(get(sweep(model_of(format(stock, "(x > 0.5)"), NULL), NULL, 0, options), 0, "status"), TAUSCAN_STIFF,
                0);
}

/* x = (1 - t/2)^2. Past zero its rate is not a number. */
TEST(a_death_under_a_square_root_is_placed) {
    const tauscan_table *row =
        sweep(model_of("x' = -sqrt(x)\nhistory x = 1\npositive x", NULL), NULL, 0, run_options(NAN, 5));
    assert_near(get(row, 0, "status"), TAUSCAN_EXTINCT, 0);
    assert_near(get(row, 0, "t_stop"), 2, 1e-3);
}

/* The time is rounded to a few hundredths of a radian by then, and no step would hide that. */
TEST(forcing_that_single_precision_blurs_is_warned_of) {
    tauscan_options options = run_options(NAN, 5e5);
    options.precision = TAUSCAN_F32;
    const tauscan_table *row = sweep(model_of("x' = sin(t) - x\nhistory x = 0", NULL), NULL, 0, options);
    assert_near(get(row, 0, "x_final"), (sin(5e5) - cos(5e5)) / 2, 0.02);
    assert_has(notes, "late in a forced run");
}

/* Just below its Hopf point, the oscillation takes thousands of laps to die. */
TEST(rest_after_a_long_oscillation_is_not_taken_for_stiffness) {
    const tauscan_table *rows =
        sweep(model_of("distributed_delay", NULL), &LIST_AXIS("tau", 1.172), 1, run_options(NAN, 3e5));
    assert_close(get(rows, 0, "N_final"), 50.0 / 37, 1e-12);
    assert_has(notes, "rk6");
    assert_null(strstr(notes, "stiff"));
}

/* Past its Hopf point, Hutchinson's equation never comes to rest. These put a crash on the border of two windows. */
TEST(a_crash_is_no_equilibrium_wherever_it_falls) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_axis delays = LIST_AXIS("tau", 6.09021804360872, 6.273254650930186, 6.780356071214243);
    const tauscan_table *rows = sweep(model, &delays, 1, run_options(NAN, 3000));
    for (size_t row = 0; row < rows->row_count; row++)
        assert_true(get(rows, row, "regime") == TAUSCAN_UNSETTLED || get(rows, row, "regime") == TAUSCAN_PERIODIC);
    tauscan_options options = cpu_options();
    options.tol = 1e-9;
    assert_near(get(sweep(model, &LIST_AXIS("tau", 8.37177177177177), 1, options), 0, "regime"), TAUSCAN_PERIODIC, 0);
}

/* A chemostat, in which X takes tau to turn its food S into young, and is eaten by P. */
#define CHEMOSTAT                                                                                                      \
    "param k = 0.05, b = 1, c = 0.1, tau = 0.1\nS' = k*(2 - S) - 3*S*X/(1 + S)\n"                                      \
    "X' = exp(-k*tau)*3*S(t - tau)*X(t - tau)/(1 + S(t - tau)) - k*X - b*X*P/(c + X)\n"                                \
    "P' = b*X*P/(c + X) - k*P\nhistory S = 2, X = 0.1, P = 0.05"

/* Neither is of the form x' = x g. X falls to 1e-112 on the way, and I to 1e-32. The values are from Heun's method with
 * three steps, extrapolated. */
TEST(a_population_with_delayed_births_comes_back_from_a_deep_trough) {
    tauscan_options options = run_options(NAN, 220);
    options.tol = 1e-6;
    assert_close(end_value(model_of(CHEMOSTAT, NULL), "X", options), 2.157141e-7, 1e-5);
    const tauscan_model *epidemic = model_of("S' = 0.001*(1 - S) - 4*S*I\nE' = 4*S(t - 1)*I(t - 1) - 2*E\n"
                                             "I' = 2*E - I\nhistory S = 1, E = 0, I = 0.001",
                                             NULL);
    assert_close(end_value(epidemic, "I", run_options(NAN, 700)), 0.002398356194, 1e-7);
}

/* P starves, and S rests where X just replaces itself. An unstable step would throw S past -1, from where it runs off.
 */
TEST(an_unstable_step_is_not_hidden_by_the_runaway_that_it_causes) {
    tauscan_options options = cpu_options();
    options.tol = 1e-4;
    const tauscan_table *rows =
        sweep(model_of(CHEMOSTAT, "k=0.2 b=0.1 c=0.5"), &(tauscan_axis){"tau", 1.5, 4, 50}, 1, options);
    for (size_t row = 0; row < rows->row_count; row++)
        assert_close(get(rows, row, "S_mean"), 0.2 / (3 * exp(-0.2 * get(rows, row, "tau")) - 0.2), 1e-5);
}

RUN_TESTS(CASE(a_crash_is_no_equilibrium_wherever_it_falls),
          CASE(a_population_with_delayed_births_comes_back_from_a_deep_trough),
          CASE(an_unstable_step_is_not_hidden_by_the_runaway_that_it_causes),
          CASE(rest_after_a_long_oscillation_is_not_taken_for_stiffness),
          CASE(a_solution_that_slides_along_a_jump_is_warned_of_and_has_not_diverged),
          CASE(a_death_under_a_square_root_is_placed), CASE(forcing_that_single_precision_blurs_is_warned_of),
          CASE(a_crashed_variable_does_not_correct_the_period_against_the_others),
          CASE(two_long_steps_do_not_confirm_a_death), CASE(a_plateau_does_not_double_the_period),
          CASE(periods_do_not_depend_on_where_a_step_ends), CASE(a_deep_crash_is_a_cycle),
          CASE(a_variable_comes_back_from_far_below_the_smallest_double),
          CASE(a_drift_is_no_equilibrium_beside_any_neighbour), CASE(erlang_starts_from_the_average_of_the_history),
          CASE(tangent_vectors_have_their_own_error_control), CASE(growth_is_not_chaos),
          CASE(a_given_step_that_a_crash_outruns_is_warned_of), CASE(a_deep_crash_keeps_its_exponent_or_is_warned_of),
          CASE(a_forced_cycle_has_the_amplitude_and_period_of_its_forcing),
          CASE(a_growing_oscillation_diverges_at_its_first_peak_beyond_the_limit),
          CASE(the_mean_of_a_cycle_is_over_whole_periods), CASE(what_never_settles_has_a_budget),
          CASE(short_pulses_are_not_stepped_over), CASE(a_late_pulse_is_waited_for),
          CASE(a_pulse_that_cannot_be_assured_is_warned_of), CASE(a_history_from_data_keeps_its_sign),
          CASE(a_death_is_placed_and_a_spike_is_none), CASE(stiffness_is_called_by_its_name),
          CASE(an_oscillation_that_has_died_is_no_cycle), CASE(a_ripple_does_not_hide_a_cycle))
