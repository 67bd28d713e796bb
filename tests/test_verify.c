/* verify says yes where it should, and no where it should. True values are from data/hopf.json or exact. */
#include "support.h"

enum { CHECKS = 5 };

static const double hutchinson[CHECKS] = {1.5707963267948966, 1, 0.5, 5.387366492486338, 5.077473298497267};

static void assert_measured(const tauscan_verification *result, const double *truth) {
    const double relative[CHECKS] = {1e-5, 1e-5, 0.02, 0.005, 0.005};
    assert_int_equal(result->check_count, CHECKS);
    for (int i = 0; i < CHECKS; i++) {
        if (truth[i] != 0)
            assert_close(result->checks[i].measured, truth[i], relative[i]);
        assert_near(result->checks[i].measured, truth[i], 3 * result->checks[i].uncertainty);
    }
}

static void assert_confirmed(const tauscan_model *model, const char *name, double low, double high,
                             const double *truth) {
    const tauscan_verification *result = verify(model, name, low, high, cpu_options());
    assert_measured(result, truth);
    assert_int_equal(result->verdict, TAUSCAN_CONFIRMED);
}

TEST(the_bundled_models_are_confirmed) {
    assert_confirmed(model_of("hutchinson", NULL), "tau", 0, 3, hutchinson);
    assert_confirmed(model_of("mackey_glass", NULL), "tau", 0, 17,
                     (double[]){4.708196289360753, 0.3872983346207417, 0.5, 0.021155530348217783, 3.0513389190191833});
    assert_confirmed(model_of("distributed_delay", NULL), "tau", 0, 3,
                     (double[]){1.1746927971756707, 0.7245872953275995, 0.5, 4.967772401460264, 2.836763517107525});
    assert_confirmed(model_of("intraguild", NULL), "tau", 0, 10,
                     (double[]){2.265774573572338, 0.2645404902394261, 0.5, 0.11766621266831241, 6.926708934528601});
    assert_confirmed(model_of("harvesting", NULL), "tau1", 0, 3,
                     (double[]){1.0824655346141703, 1.0307786526520453, 0.5, 0.06463677521089159, 1.4887127469477799});
    assert_confirmed(model_of("harvesting", "a=0.2 h=1/16 delta=0.2 beta=0.3 tau2=0"), "tau1", 0, 35,
                     (double[]){3.1159550943597853, 0.3240318791679944, 0.5, 0.48198648681356365, 31.682538772291196});
    assert_confirmed(model_of("duffing", NULL), "tau", 0, 10,
                     (double[]){2.4955054150976768, 1.302480421033099, 0.5, -1.879754935431192, 2.0002742946008563});
}

TEST(other_scales_of_time_and_size_do_as_well) {
    const double scales[][2] = {{1e4, 1e-7}, {1e-3, 1e9}};
    for (int i = 0; i < 2; i++) {
        const double rate = scales[i][0], size = scales[i][1];
        const tauscan_model *model =
            model_of("param r = 1, K = 1, tau = 1/r\nx' = r*x*(1 - x(t - tau)/K)\nhistory x = K/2\npositive x",
                     format("r=%g K=%g", rate, size));
        assert_confirmed(
            model, "tau", 0, 3 / rate,
            (double[]){hutchinson[0] / rate, rate, 0.5, hutchinson[3] * size * size * rate, hutchinson[4]});
    }
}

TEST(stability_may_be_regained) {
    const tauscan_model *model = model_of(
        "param p = 0\nlet g = -p - 2*(x^2 + y^2)\nx' = g*x - 3*y\ny' = g*y + 3*x\nhistory x = 0.1, y = 0", NULL);
    assert_confirmed(model, "p", -1, 1, (double[]){0, 3, 0.5, -0.5, 0});
}

TEST(a_wrong_claim_is_refuted) {
    tauscan_options options = cpu_options();
    options.claims = (tauscan_named_value[]){{"onset", 2.1558}, {"omega", 0.2645}};
    options.claim_count = 2;
    const tauscan_verification *result = verify(model_of("intraguild", NULL), "tau", 0, 10, options);
    assert_true(result->claims[0].verdict == TAUSCAN_REFUTED && result->claims[1].verdict == TAUSCAN_CONFIRMED);
    assert_true(result->verdict == TAUSCAN_REFUTED && result->prediction_verdict == TAUSCAN_CONFIRMED);
}

TEST(a_wrong_prediction_is_refuted_and_the_measurements_stay_right) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const struct {
        double value, c1;
        int check;
    } wrong[] = {{1, 1.1, 3}, {1.01, 1, 0}, {0.99, 1, 0}, {1, -1, 3}};
    for (size_t i = 0; i < LENGTH(wrong); i++) {
        tauscan_hopf_point point = *hopf(model, "tau", 0, 3, NULL)->points;
        point.value *= wrong[i].value;
        point.c1 = (tauscan_complex){point.c1.re * wrong[i].c1, point.c1.im * wrong[i].c1};
        tauscan_options options = cpu_options();
        options.prediction = &point;
        const tauscan_verification *result = verify(model, "tau", 0, 3, options);
        assert_true(result->verdict == TAUSCAN_REFUTED && result->checks[wrong[i].check].verdict == TAUSCAN_REFUTED);
        assert_measured(result, hutchinson);
    }
}

TEST(decay_is_confirmed_where_there_is_no_hopf_point) {
    tauscan_options options = cpu_options();
    options.claims = &(tauscan_named_value){"onset", 0.5};
    options.claim_count = 1;
    const tauscan_verification *result = verify(model_of("hutchinson", NULL), "tau", 0.1, 1, options);
    assert_true(result->check_count == 1 && result->prediction_verdict == TAUSCAN_CONFIRMED &&
                result->claims->verdict == TAUSCAN_REFUTED);
    assert_near(result->checks->measured, -0.3181315052, 3 * result->checks->uncertainty);
}

TEST(what_cannot_be_tested_is_explained_and_not_confirmed) {
    const char *const cases[][2] = {{"param p = 1\nx' = -p*x(t - 1)\nhistory x = 0.1", "degenerate"},
                                    {"param p = 1\nx' = 2 - p - x*x(t - 0.1)\nhistory x = 1", "fold"},
                                    {"param p = 1\nx' = p*x + x(t - 1)\nhistory x = 0.1", "never stable"},
                                    {"param p = 1\nx' = (p - 2.1)*x(t - 0.1) - x^3\nhistory x = 0", "real root"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const tauscan_verification *result = verify(model_of(cases[i][0], NULL), "p", 0.5, 3, cpu_options());
        assert_int_equal(result->verdict, TAUSCAN_INCONCLUSIVE);
        assert_has(result->explanation, cases[i][1]);
    }
}

TEST(the_uncertainty_widens_for_single_precision_and_for_a_long_step) {
    for (int single = 0; single < 2; single++) {
        tauscan_options options = run_options(single ? NAN : 0.4, NAN);
        options.precision = single ? TAUSCAN_F32 : TAUSCAN_F64;
        const tauscan_verification *result = verify(model_of("hutchinson", NULL), "tau", 0, 3, options);
        assert_int_not_equal(result->verdict, TAUSCAN_REFUTED);
        assert_true(result->checks->uncertainty > 1e-7);
        for (int i = 0; i < CHECKS; i++)
            assert_near(result->checks[i].measured, hutchinson[i], 3 * result->checks[i].uncertainty);
    }
}

TEST(a_doubling_is_measured_and_a_prediction_that_is_off_by_a_thousandth_is_refuted) {
    const double doubling = 1.51546024943; /* from DDE-BIFTOOL */
    const tauscan_model *model = model_of("distributed_delay", NULL);
    tauscan_options options = cpu_options();
    options.bifurcation = TAUSCAN_BIFURCATION_DOUBLING;
    for (int wrong = 0; wrong < 2; wrong++) {
        const tauscan_hopf_point prediction = {.value = 1.001 * doubling};
        options.prediction = wrong ? &prediction : NULL;
        const tauscan_verification *result = verify(model, "tau", 1, 1.6, options);
        assert_int_equal(result->checks[0].verdict, wrong ? TAUSCAN_REFUTED : TAUSCAN_CONFIRMED);
        assert_int_equal(result->verdict, result->checks[0].verdict);
        assert_near(result->checks[0].measured, doubling, 1e-6);
        assert_near(result->checks[1].measured, 9.7779128954, 1e-5);
    }
}

TEST(so_is_a_torus_point) {
    const double torus = 7.0515233633; /* from DDE-BIFTOOL */
    const tauscan_hopf_point prediction = {.value = 0.999 * torus};
    tauscan_options options = cpu_options();
    options.bifurcation = TAUSCAN_BIFURCATION_TORUS;
    options.prediction = &prediction;
    const tauscan_verification *result = verify(model_of("duffing", NULL), "tau", 6.5, 7.5, options);
    assert_int_equal(result->verdict, TAUSCAN_REFUTED);
    assert_near(result->checks[0].measured, torus, 1e-4);
}

RUN_TESTS(CASE(a_doubling_is_measured_and_a_prediction_that_is_off_by_a_thousandth_is_refuted),
          CASE(so_is_a_torus_point), CASE(the_bundled_models_are_confirmed),
          CASE(other_scales_of_time_and_size_do_as_well), CASE(stability_may_be_regained),
          CASE(a_wrong_claim_is_refuted), CASE(a_wrong_prediction_is_refuted_and_the_measurements_stay_right),
          CASE(decay_is_confirmed_where_there_is_no_hopf_point),
          CASE(what_cannot_be_tested_is_explained_and_not_confirmed),
          CASE(the_uncertainty_widens_for_single_precision_and_for_a_long_step))
