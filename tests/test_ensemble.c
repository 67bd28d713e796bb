/* Ensembles: observers, statuses, reproducibility and noise. */
#include "support.h"

#include <pthread.h>

TEST(settled_cycles_match_the_reference) {
    static const double harvesting[][3] = {{6.198426, 0.358613, 0.491255},
                                           {6.438194, 0.312813, 0.551309},
                                           {6.766027, 0.276358, 0.605016},
                                           {7.240238, 0.240492, 0.664092},
                                           {7.528442, 0.223548, 0.694917}};
    const tauscan_table *rows =
        sweep(model_of("harvesting", NULL), &LIST_AXIS("tau1", 1.15, 1.3, 1.5, 1.8, 2), 1, cpu_options());
    for (size_t i = 0; i < LENGTH(harvesting); i++) {
        assert_near(get(rows, i, "period"), harvesting[i][0], 2e-6);
        assert_near(get(rows, i, "x_min"), harvesting[i][1], 2e-6);
        assert_near(get(rows, i, "x_max"), harvesting[i][2], 2e-6);
    }
    rows = sweep(model_of("distributed_delay", NULL), NULL, 0, cpu_options());
    assert_near(get(rows, 0, "period"), 9.335421, 2e-6);
    assert_near(get(rows, 0, "N_min"), 0.449311, 2e-6);
    assert_near(get(rows, 0, "N_max"), 2.808484, 2e-6);
    rows = sweep(model_of("intraguild", NULL), NULL, 0, cpu_options());
    assert_near(get(rows, 0, "period"), 24.330643, 2e-6);
    assert_near(get(rows, 0, "x_min"), 0.286006, 2e-6);
    assert_near(get(rows, 0, "x_max"), 0.474248, 2e-6);
}

TEST(extrema_and_moments_are_those_of_the_curve) {
    tauscan_options options = run_options(0.05, 300.77);
    options.transient = 3.21;
    const tauscan_table *row = sweep(model_of("x' = cos(t)\nhistory x = 5\noutput y = 2*x", NULL), NULL, 0, options);
    const double a = options.transient, b = options.t_end, mean = (cos(a) - cos(b)) / (b - a);
    assert_near(get(row, 0, "x_max"), 6, 1e-7); /* the grid alone would be 3e-4 off */
    assert_near(get(row, 0, "y_min"), 8, 1e-6);
    assert_near(get(row, 0, "x_mean"), 5 + mean, 1e-8);
    assert_near(get(row, 0, "x_variance"), 0.5 - (sin(2 * b) - sin(2 * a)) / (4 * (b - a)) - mean * mean, 1e-8);
    assert_near(get(row, 0, "period"), 2 * M_PI, 1e-6);
}

TEST(a_death_has_its_status_and_time) {
    const tauscan_model *model = model_of(
        "param a = 0, b = 0, tau = 1\nx' = a*x^2 - b + 0*x(t - tau) + 1e-300*x(t - tau)\nhistory x = 1\npositive x",
        NULL);
    const tauscan_axis axes[] = {LIST_AXIS("tau", 1, -1), LIST_AXIS("a", 0, 0.5), LIST_AXIS("b", 0, 0.3)};
    const tauscan_table *rows = sweep(model, axes, 3, run_options(0.001, 5));
    assert_true(get(rows, 0, "status") == TAUSCAN_ALIVE && get(rows, 0, "x_final") == 1 && get(rows, 0, "t_stop") == 5);
    assert_true(get(rows, 1, "status") == TAUSCAN_EXTINCT && get(rows, 2, "status") == TAUSCAN_DIVERGED &&
                get(rows, 4, "status") == TAUSCAN_BAD_DELAY);
    assert_near(get(rows, 1, "t_stop"), 1 / 0.3, 1e-9);
    assert_near(get(rows, 2, "t_stop"), 2, 0.005);
    assert_true(isnan(get(rows, 2, "x_final")) && isnan(get(rows, 1, "regime")));
}

/* The grid has delays of zero, short ones, and trajectories that die out. */
TEST(a_result_owes_nothing_to_neighbours_or_threads) {
    const tauscan_model *model = model_of("harvesting", NULL);
    const tauscan_axis axes[] = {{"tau1", 0, 6, 13}, LIST_AXIS("tau2", 0, 0.003, 0.02, 0.77, 1.5, 2.9, 4.4, 7)};
    tauscan_options options = run_options(0.05, 250);
    options.threads = 2;
    const tauscan_table *all = sweep(model, axes, 2, options);
    assert_has(notes, "extinct");
    options.threads = 1;
    assert_tables_agree(all, sweep(model, axes, 2, options), 0);
    for (size_t row = 0; row < all->row_count; row += 3) {
        const tauscan_axis one[] = {LIST_AXIS("tau1", get(all, row, "tau1")), LIST_AXIS("tau2", get(all, row, "tau2"))};
        tauscan_table part = *all;
        part.values += row * part.column_count;
        part.row_count = 1;
        assert_tables_agree(&part, sweep(model, one, 2, options), 0);
    }
}

TEST(histories_are_perturbed_by_the_seed) {
    const tauscan_model *model = model_of("x' = 0\ny' = 0\nhistory x = 10, y = 0", NULL);
    tauscan_options options = run_options(1, 1);
    options.members = 20000;
    options.spread = 0.1;
    options.every = 1;
    const tauscan_table *moments = simulate(model, options);
    assert_near(get(moments, 1, "x_mean"), 10, 0.02);
    assert_close(get(moments, 1, "x_variance"), 1.0 / 3, 0.03);
    assert_close(get(moments, 1, "y_variance"), 0.01 / 3, 0.03);
    assert_tables_agree(moments, simulate(model, options), 0);
    options.seed = 1;
    assert_true(get(simulate(model, options), 1, "x_mean") != get(moments, 1, "x_mean"));
}

TEST(stationary_variances_match_the_spectral_integral) {
    const tauscan_model *model = model_of("param a = 0\nX' = -(a*X + X(t - 1))\nnoise X = 1\nhistory X = 0", NULL);
    const tauscan_table *rows = sweep(model, &LIST_AXIS("a", 0, 2), 1, cpu_options());
    assert_close(get(rows, 0, "X_variance"), 1.7041117, 0.01);
    assert_close(get(rows, 1, "X_variance"), 0.2625441, 0.01);
}

static double variance_at_one(const tauscan_model *model, double dt, double *mean) {
    tauscan_options options = run_options(dt, 1);
    options.members = 1000000;
    options.every = 1;
    const tauscan_table *moments = simulate(model, options);
    *mean = get(moments, 1, "x_mean");
    return get(moments, 1, "x_variance");
}

TEST(noise_is_ito_and_of_weak_order_one_or_two) {
    const tauscan_model *geometric = model_of("x' = -x\nnoise x = x/2\nhistory x = 1", NULL);
    double mean = 0;
    const double exact = exp(-2) * (exp(0.25) - 1), coarse = variance_at_one(geometric, 0.25, &mean) - exact;
    assert_near(log2(coarse / (variance_at_one(geometric, 0.125, &mean) - exact)), 1, 0.25);
    assert_near(mean, exp(-1), 1e-3); /* Stratonovich's would be 13 % more */
    const tauscan_model *additive = model_of("x' = -4*x\nnoise x = 1\nhistory x = 0", NULL);
    const double stationary = (1 - exp(-8)) / 8;
    assert_near(log2((variance_at_one(additive, 0.25, &mean) - stationary) /
                     (variance_at_one(additive, 0.125, &mean) - stationary)),
                2, 0.3);
}

TEST(a_table_gives_one_trajectory_for_each_row) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_options options = run_options(0.01, 50);
    tauscan_table *rows = NULL;
    assert_ok(tauscan_sweep(model, &(tauscan_grid){NULL, 0, table_of("r;tau\n0,5;1\n1;1,7\n")}, &options, NULL, &rows,
                            &last_error));
    assert_near(get(rows, 1, "x_final"), 1.48351069568, 1e-8);
    tauscan_table_free(rows);
    assert_fails(
        tauscan_sweep(model, &(tauscan_grid){NULL, 0, table_of("title\ntua\n1\n")}, &options, NULL, &rows, &last_error),
        TAUSCAN_BAD_INPUT, "table.csv:2:1: the column 'tua' is not a parameter of the model; did you mean 'tau'?");
}

TEST(ensembles_past_a_limit_are_refused) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    tauscan_options options = run_options(1e-9, 1);
    assert_fails(tauscan_sweep(model, NULL, &options, NULL, NULL, &last_error), TAUSCAN_OVER_LIMIT, "ring buffer");
    options = run_options(0.01, 1e12);
    assert_fails(tauscan_sweep(model, NULL, &options, NULL, NULL, &last_error), TAUSCAN_OVER_LIMIT, "steps");
    const tauscan_axis axes[] = {{"r", 0, 1, 1000000}, {"tau", 0, 1, 1000000}};
    assert_fails(tauscan_sweep(model, &(tauscan_grid){axes, 2, NULL}, NULL, NULL, NULL, &last_error),
                 TAUSCAN_OVER_LIMIT, "trajectories");
}

/* x_k' = -a x_(k+1)(t - tau) round a ring has the travelling wave x_k = cos(a t + k phase), if
 * phase - a tau = -pi/2. Every oscillator differs from every other, so any other wiring gives other values. */
TEST(a_wave_travels_round_a_ring_of_a_hundred_oscillators) {
    enum { RING = 100 };
    const double phase = 2 * M_PI * 3 / RING, t_end = 7;
    const char *text = format("param tau = pi/2 + %.17g", phase);
    for (int i = 0; i < RING; i++)
        text = format("%s\nx%d' = -x%d(t - tau)\nhistory x%d = cos(t + %.17g)", text, i, (i + 1) % RING, i, i * phase);
    tauscan_options options = run_options(0.01, t_end);
    options.every = t_end;
    const tauscan_table *run = simulate(model_of(text, NULL), options);
    for (int i = 0; i < RING; i++)
        assert_near(get(run, 1, format("x%d", i)), cos(t_end + i * phase), 1e-8);
}

typedef struct {
    const tauscan_model *model;
    double value, onset;
} Task;

static void *work(void *context) {
    Task *task = context;
    tauscan_options options = run_options(0.01, 50);
    options.note = NULL;
    tauscan_table *rows = NULL;
    tauscan_hopf_list *list = NULL;
    tauscan_sweep(task->model, &(tauscan_grid){&(tauscan_axis){"tau", 1, 1.7, 300}, 1, NULL}, &options, NULL, &rows,
                  NULL);
    tauscan_find_hopf(task->model, &(tauscan_range){"tau", 0, 3}, NULL, &list, NULL);
    task->value = get(rows, 299, "x_final");
    task->onset = list ? list->points->value : NAN;
    tauscan_table_free(rows);
    tauscan_hopf_list_free(list);
    return NULL;
}

TEST(two_threads_share_a_model) {
    Task tasks[2] = {{model_of("hutchinson", NULL)}};
    tasks[1] = tasks[0];
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, work, &tasks[i]), 0);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(pthread_join(threads[i], NULL), 0);
        assert_near(tasks[i].value, 1.48351069568, 1e-8);
        assert_near(tasks[i].onset, M_PI / 2, 1e-12);
    }
}

RUN_TESTS(CASE(settled_cycles_match_the_reference), CASE(extrema_and_moments_are_those_of_the_curve),
          CASE(a_death_has_its_status_and_time), CASE(a_result_owes_nothing_to_neighbours_or_threads),
          CASE(histories_are_perturbed_by_the_seed), CASE(stationary_variances_match_the_spectral_integral),
          CASE(noise_is_ito_and_of_weak_order_one_or_two), CASE(a_table_gives_one_trajectory_for_each_row),
          CASE(ensembles_past_a_limit_are_refused), CASE(a_wave_travels_round_a_ring_of_a_hundred_oscillators),
          CASE(two_threads_share_a_model))
