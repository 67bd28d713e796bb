/* Regimes, Lyapunov exponents, diagrams and coexistence. */
#include "support.h"

static tauscan_options with_exponents(int count) {
    tauscan_options options = cpu_options();
    options.lyapunov = count;
    return options;
}

TEST(the_road_to_chaos_matches_the_reference) {
    const int cycles[] = {1, 2, 2, 2, 4, 4, 0, 0, 3, 0};
    const double exponents[] = {0, 0, 0, 0, 0, 0, 0.029, 0.018, 0, 0.040};
    const tauscan_table *rows =
        sweep(model_of("distributed_delay", NULL),
              &LIST_AXIS("tau", 1.5, 1.53, 1.6, 1.7, 1.73, 1.75, 1.78, 1.8, 1.82, 1.87), 1, with_exponents(1));
    for (size_t i = 0; i < LENGTH(cycles); i++) {
        assert_near(get(rows, i, "regime"), cycles[i] ? TAUSCAN_PERIODIC : TAUSCAN_CHAOTIC, 0);
        assert_true(cycles[i] ? get(rows, i, "cycle") == cycles[i] : isnan(get(rows, i, "cycle")));
        assert_near(get(rows, i, "lyapunov"), exponents[i], 0.003);
    }
    assert_near(get(sweep(model_of("distributed_delay", "tau=1.87"), NULL, 0, cpu_options()), 0, "regime"),
                TAUSCAN_UNSETTLED, 0);
}

TEST(published_exponents_come_out) {
    assert_near(get(sweep(model_of("mackey_glass", NULL), NULL, 0, with_exponents(1)), 0, "lyapunov"), 0.005, 0.001);
    const tauscan_table *row =
        sweep(model_of("x' = -x + 20*sin(x(t - 5) - pi/4)^2\nhistory x = 1", NULL), NULL, 0, with_exponents(1));
    assert_near(get(row, 0, "lyapunov"), 0.208, 0.003);
    assert_near(get(row, 0, "regime"), TAUSCAN_CHAOTIC, 0);
}

/* Lorenz's own system: 0.906, 0 and -14.572, whose sum is the trace, and a dimension of 2.062. */
TEST(a_spectrum_gives_the_kaplan_yorke_dimension) {
    tauscan_options options = with_exponents(3);
    options.dt = 0.005;
    options.t_end = 4000;
    const tauscan_table *row = sweep(model_of("delayed_lorenz", "tau=0"), NULL, 0, options);
    assert_near(get(row, 0, "lyapunov"), 0.906, 0.02);
    assert_near(get(row, 0, "lyapunov") + get(row, 0, "lyapunov_2") + get(row, 0, "lyapunov_3"), -41.0 / 3, 1e-3);
    assert_near(get(row, 0, "kaplan_yorke"), 2.062, 0.003);
}

/* At tau = 0 the root is -1, and at 1 the real part of Lambert's W(-1). The first takes free steps. */
TEST(exponents_of_an_equilibrium_are_its_roots) {
    const tauscan_table *rows = sweep(model_of("hutchinson", NULL), &LIST_AXIS("tau", 0, 1), 1, with_exponents(1));
    assert_near(get(rows, 0, "lyapunov"), -1, 0.005);
    assert_near(get(rows, 1, "lyapunov"), -0.3181315, 0.005);
    assert_near(get(rows, 1, "regime"), TAUSCAN_EQUILIBRIUM, 0);
}

TEST(a_torus_is_quasiperiodic_and_a_resonance_is_not) {
    const char *const firsts[] = {"z' = x + u - z\n", ""};
    for (int i = 0; i < 2; i++) {
        const tauscan_model *model = model_of(
            format(
                "param w = 1\n%sx' = x*(1 - x^2 - y^2) - y\ny' = y*(1 - x^2 - y^2) + x\nu' = u*(1 - u^2 - v^2) - w*v\n"
                "v' = v*(1 - u^2 - v^2) + w*u\nhistory x = 0.5, y = 0, u = 0.5, v = 0",
                firsts[i]),
            NULL);
        const tauscan_table *rows = sweep(model, &LIST_AXIS("w", 1.6180339887498949, 1.5), 1, with_exponents(1));
        assert_near(get(rows, 0, "regime"), TAUSCAN_QUASIPERIODIC, 0);
        assert_near(get(rows, 1, "period"), 4 * M_PI, 1e-5);
    }
}

TEST(a_slow_transient_is_unsettled_until_it_has_run_on) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_table *rows =
        sweep(model, &LIST_AXIS("tau", 1.568, 1.5707, M_PI / 2, 1.571, 1.573), 1, run_options(0.05, 2000));
    for (size_t i = 0; i < rows->row_count; i++)
        assert_near(get(rows, i, "regime"), TAUSCAN_UNSETTLED, 0);
    rows = sweep(model_of("x' = x*(1 - x)*(t - 100)/100\nhistory x = 0.5", NULL), NULL, 0, run_options(0.05, 150));
    assert_near(get(rows, 0, "regime"), TAUSCAN_UNSETTLED, 0); /* at 1e-16, and on its way back up */
    rows = sweep(model, &LIST_AXIS("tau", 1.565, 1.5708, 1.575), 1, cpu_options());
    assert_true(get(rows, 0, "regime") == TAUSCAN_EQUILIBRIUM && get(rows, 1, "regime") == TAUSCAN_UNSETTLED &&
                get(rows, 2, "regime") == TAUSCAN_PERIODIC);
    assert_true(get(rows, 1, "t_stop") > 4000 * 2 * M_PI && get(rows, 1, "t_stop") <= rows->run.t_cap);
    assert_close(pow(get(rows, 2, "x_amplitude"), 2), 5.387366 * (1.575 - M_PI / 2), 0.01);
}

/* The history is uniform on (-0.5, 1.5): a quarter goes to -1, and the rest to 1. */
TEST(coexisting_attractors_get_their_shares) {
    tauscan_options options = run_options(0.05, 100);
    options.members = 4000;
    options.spread = 2;
    options.summary = true;
    const tauscan_table *row = sweep(model_of("x' = x(t - 0.1) - x^3\nhistory x = 0.5", NULL), NULL, 0, options);
    assert_near(get(row, 0, "attractors"), 2, 0);
    assert_near(get(row, 0, "attractor1_share"), 0.75, 0.02);
    assert_near(get(row, 0, "attractor1_x_max"), 1, 1e-9);
    assert_near(get(row, 0, "attractor2_x_max"), -1, 1e-9);
    row = sweep(model_of("x' = x(t - 0.1) - x^3\nhistory x = 0.5\npositive x", NULL), NULL, 0, options);
    assert_near(get(row, 0, "share_extinct"), 0.25, 0.02);
}

TEST(a_diagram_holds_each_attractor_once_and_brackets_the_doublings) {
    const tauscan_diagram *result =
        diagram(model_of("distributed_delay", NULL), LIST_AXIS("tau", 1, 1.4, 1.5, 1.53, 1.7, 1.73), cpu_options());
    const tauscan_table *points = &result->points;
    assert_true(get(points, 0, "kind") == TAUSCAN_KIND_EQUILIBRIUM && get(points, 2, "kind") == TAUSCAN_KIND_MAX &&
                get(points, 3, "kind") == TAUSCAN_KIND_MIN);
    assert_near(get(points, 0, "value"), 50.0 / 37, 1e-6);
    assert_near(get(points, 2, "value"), 2.808484, 2e-6);
    assert_near(get(points, 3, "value"), 0.449311, 2e-6);
    assert_int_equal(result->doubling_count, 2);
    assert_true(result->doublings[0].from == 1.5 && result->doublings[0].to == 1.53 && result->doublings[1].cycle == 2);
}

/* With a step of 0.15 the point (2, 2.5) dies of the method's instability. */
TEST(a_map_takes_short_steps_only_where_it_must) {
    const tauscan_model *model = model_of("harvesting", NULL);
    const tauscan_axis axes[] = {{"tau1", 1, 2, 3}, {"tau2", 0.5, 3, 6}};
    tauscan_options options = run_options(0.005, 500);
    const tauscan_table *expected = sweep(model, axes, 2, options);
    options.dt = NAN;
    options.coarse = true;
    const tauscan_table *rows = sweep(model, axes, 2, options);
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_near(get(rows, row, "status"), get(expected, row, "status"), 0);
        if (get(rows, row, "status") == TAUSCAN_ALIVE)
            assert_close(get(rows, row, "x_max"), get(expected, row, "x_max"), 1e-3);
    }
}

/* The first three end after few counts of growth. In the last two, x crashes through sixteen decades and more. */
TEST(exponents_hold_in_short_runs_and_deep_crashes) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_axis axis = LIST_AXIS("tau", 1.12, 1.24, 1.36, 3.76, 4.2);
    const double lambert[] = {-0.213301, -0.134993, -0.075156, 0, 0}; /* Re W(-tau) / tau, and zero on a cycle */
    const tauscan_table *rows = sweep(model, &axis, 1, with_exponents(1));
    for (size_t i = 0; i < LENGTH(lambert); i++) {
        assert_near(get(rows, i, "lyapunov"), lambert[i], 1e-3);
        assert_near(get(rows, i, "regime"), i < 3 ? TAUSCAN_EQUILIBRIUM : TAUSCAN_PERIODIC, 0);
    }
}

/* log(x/5) obeys y' = -y(t - tau), so past pi/2 it swings ever wider. Each peak of x dwarfs all before it. */
#define GOMPERTZ "param tau = 1\nx' = -x*log(x(t - tau)/5)\nhistory x = 1"

TEST(an_oscillation_that_explodes_is_no_cycle) {
    const double tolerances[] = {1e-10, 1e-6, 1e-4};
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        tauscan_options options = cpu_options();
        options.tol = tolerances[i];
        const tauscan_table *rows = sweep(model_of(GOMPERTZ, NULL), &(tauscan_axis){"tau", 1.7, 2.3, 400}, 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            assert_near(get(rows, row, "status"), TAUSCAN_DIVERGED, 0);
            assert_true(isnan(get(rows, row, "regime")) && isnan(get(rows, row, "x_max")));
        }
    }
}

TEST(an_explosion_just_past_the_end_is_no_cycle) {
    const tauscan_table *rows =
        sweep(model_of(GOMPERTZ, NULL), &(tauscan_axis){"tau", 1.7, 1.9, 400}, 1, run_options(NAN, 80));
    size_t survivors = 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_false(get(rows, row, "regime") == TAUSCAN_PERIODIC);
        survivors += get(rows, row, "regime") == TAUSCAN_UNSETTLED;
    }
    assert_true(survivors > 0 && survivors < rows->row_count);
}

/* The step grows while a motion dies away. In the excitable cell, an unstable step would set off a spike, which its
 * echo would keep going; with Heun's method and 2,000 steps in a delay it comes to rest. For the competitors, a step
 * far too long has a state of rest of its own. */
TEST(a_long_step_on_the_way_to_rest_leads_to_no_other_attractor) {
    const struct {
        const char *model;
        tauscan_axis delays;
        double rest;
    } cases[] = {{"x' = (x - x^3/3 - v + 0.5*(x(t - tau) - x))/0.05\nv' = x + 1.1\nhistory x = 1, v = 0",
                  {"tau", 4, 9, 600},
                  -1.1},
                 {"x' = x*(1 - x(t - tau) - 0.8*y - 1.1*z)\ny' = y*(1 - y(t - tau) - 0.8*z - 1.1*x)\n"
                  "z' = z*(1 - z(t - tau) - 0.8*x - 1.1*y)\nhistory x = 0.3, y = 0.2, z = 0.4",
                  {"tau", 0.2, 0.3, 200},
                  1 / 2.9}};
    tauscan_options options = cpu_options();
    options.tol = 1e-4;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const tauscan_table *rows =
            sweep(model_of(format("param tau = 1\n%s", cases[i].model), NULL), &cases[i].delays, 1, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            assert_near(get(rows, row, "regime"), TAUSCAN_EQUILIBRIUM, 0);
            assert_close(get(rows, row, "x_mean"), cases[i].rest, 1e-6);
        }
    }
}

RUN_TESTS(CASE(an_oscillation_that_explodes_is_no_cycle), CASE(an_explosion_just_past_the_end_is_no_cycle),
          CASE(a_long_step_on_the_way_to_rest_leads_to_no_other_attractor),
          CASE(a_map_takes_short_steps_only_where_it_must), CASE(the_road_to_chaos_matches_the_reference),
          CASE(published_exponents_come_out), CASE(exponents_hold_in_short_runs_and_deep_crashes),
          CASE(a_spectrum_gives_the_kaplan_yorke_dimension), CASE(exponents_of_an_equilibrium_are_its_roots),
          CASE(a_torus_is_quasiperiodic_and_a_resonance_is_not),
          CASE(a_slow_transient_is_unsettled_until_it_has_run_on), CASE(coexisting_attractors_get_their_shares),
          CASE(a_diagram_holds_each_attractor_once_and_brackets_the_doublings))
