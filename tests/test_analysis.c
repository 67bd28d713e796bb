/* Equilibria, roots and Hopf points, against data/hopf.json (an independent 30-digit computation) and
 * closed forms. */
#include "support.h"

#include <complex.h>
#include <jansson.h>

static double number(const json_t *object, const char *key) {
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

static void assert_pair(tauscan_complex value, const json_t *pair) {
    const double re = json_number_value(json_array_get(pair, 0)), im = json_number_value(json_array_get(pair, 1));
    assert_close(value.re, re, 1e-7);
    assert_close(value.im, im, 1e-7);
}

static void assert_point(const tauscan_hopf_list *list, const tauscan_hopf_point *point, const json_t *expected) {
    assert_close(point->value, number(expected, "value"), 1e-9);
    assert_close(point->omega, number(expected, "omega"), 1e-9);
    assert_close(point->l1, number(expected, "l1"), 1e-7);
    assert_close(point->period_slope, number(expected, "period_slope"), 1e-7);
    assert_pair(point->dlambda, json_object_get(expected, "dlambda"));
    assert_pair(point->c1, json_object_get(expected, "c1"));
    assert_int_equal(point->unstable_after, (int)number(expected, "unstable_after"));
    assert_string_equal(point->criticality == TAUSCAN_SUPERCRITICAL ? "supercritical" : "subcritical",
                        json_string_value(json_object_get(expected, "criticality")));
    for (size_t i = 0; i < list->variables.count; i++) {
        assert_near(point->equilibrium[i], number(json_object_get(expected, "equilibrium"), list->variables.names[i]),
                    1e-10);
        assert_close(point->amplitude2_slope[i],
                     number(json_object_get(expected, "amplitude2_slope"), list->variables.names[i]), 1e-7);
    }
    /* c1 from Hassard's g's is the direct one, rescaled from |q| = 1 to q1 = 1. */
    const double first_squared = point->amplitude2_slope[0] / 4 * point->c1.re / -point->dlambda.re;
    assert_close(point->hassard.c1.re, point->c1.re / first_squared, 1e-9);
    assert_close(point->hassard.c1.im, point->c1.im / first_squared, 1e-9);
    /* A cycle of amplitude 2 e in the first variable lies at value + mu2 e^2, and has the period (1 + T2 e^2)
     * and the Floquet exponent beta2 e^2, which is -2 Re(dlambda) times its distance. */
    const double mu2 = 4 / number(json_object_get(expected, "amplitude2_slope"), list->variables.names[0]);
    const double speed = json_number_value(json_array_get(json_object_get(expected, "dlambda"), 0));
    assert_close(point->hassard.mu2, mu2, 1e-7);
    assert_close(point->hassard.beta2, -2 * speed * mu2, 1e-7);
    assert_close(point->hassard.t2, number(expected, "period_slope") * mu2 * number(expected, "omega") / (2 * M_PI),
                 1e-7);
}

TEST(all_reference_cases_match) {
    json_t *cases = json_load_file(TEST_DATA "/hopf.json", 0, NULL), *entry, *value;
    assert_int_equal(json_array_size(cases), 16);
    size_t index;
    json_array_foreach(cases, index, entry) {
        tauscan_model *model = model_of(json_string_value(json_object_get(entry, "model")), NULL);
        tauscan_named_value near[4];
        tauscan_options options = cpu_options();
        options.near = near;
        const char *key, *vary = json_string_value(json_object_get(entry, "vary"));
        json_object_foreach(json_object_get(entry, "set"), key, value) {
            assert_ok(tauscan_model_set(model, key, json_string_value(value), &last_error));
        }
        json_object_foreach(json_object_get(entry, "near"), key, value) {
            near[options.near_count++] = (tauscan_named_value){key, json_number_value(value)};
        }
        const tauscan_hopf_list *list = hopf(model, format("%.*s", (int)strcspn(vary, "="), vary), 0,
                                             strtod(strchr(vary, ':') + 1, NULL), &options);
        const json_t *points = json_object_get(entry, "hopf");
        assert_int_equal(list->count, json_array_size(points));
        assert_int_equal(list->stable_for_every_delay, json_array_size(points) == 0);
        for (size_t i = 0; i < list->count; i++)
            assert_point(list, &list->points[i], json_array_get(points, i));
    }
    json_decref(cases);
}

static const tauscan_model *oscillator(const char *growth, double cubic) {
    return model_of(
        format("param p = 0\nlet g = %s + %g*(x^2 + y^2)\nx' = g*x - 2*y\ny' = g*y + 2*x\nhistory x = 0.1, y = 0",
               growth, cubic),
        NULL);
}

TEST(a_pair_that_enters_and_leaves_quickly_is_caught) {
    const tauscan_hopf_list *list = hopf(oscillator("1e-8 - (p - 0.3137)^2", -1), "p", -5, 5, NULL);
    assert_int_equal(list->count, 2);
    assert_near(list->points[0].value, 0.3137 - 1e-4, 1e-11);
    assert_near(list->points[1].value, 0.3137 + 1e-4, 1e-11);
    assert_int_equal(list->stable_count, 2);
}

TEST(the_normal_form_of_the_normal_form_is_itself) {
    const tauscan_hopf_list *list = hopf(oscillator("p", -3), "p", -1, 1, NULL);
    assert_int_equal(list->count, 1);
    assert_near(list->points->value, 0, 1e-13);
    assert_close(list->points->amplitude2_slope[0], 1.0 / 3, 1e-12);
    assert_int_equal(hopf(oscillator("p", 0), "p", -1, 1, NULL)->points->criticality, TAUSCAN_DEGENERATE);
}

/* Wright's equation x' = -a x(t - 1) (1 + x) has the cycles x = 2 e cos(...) at a = pi/2 + (3 pi - 2) e^2 / 10,
 * with the period 4 (1 + 2 e^2 / (5 pi)) (Hassard, Kazarinoff and Wan, 1981). It is the delayed logistic
 * equation in units of its delay. */
TEST(hassards_quantities_in_units_of_the_delay_are_those_of_wrights_equation) {
    const tauscan_hassard scaled = hopf(model_of("hutchinson", NULL), "tau", 0, 3, NULL)->points->hassard_scaled;
    const tauscan_hassard wright =
        hopf(model_of("param a = 1\nx' = -a*x(t - 1)*(1 + x)\nhistory x = 0.1", NULL), "a", 1, 2, NULL)
            ->points->hassard;
    const double mu2 = (3 * M_PI - 2) / 10, speed = 2 * M_PI / (4 + M_PI * M_PI);
    for (int i = 0; i < 2; i++) {
        const tauscan_hassard *found = i ? &wright : &scaled;
        assert_close(found->mu2, mu2, 1e-11);
        assert_close(found->beta2, -2 * speed * mu2, 1e-11);
        assert_close(found->t2, 2 / (5 * M_PI), 1e-11);
    }
}

/* x' = a exp(-d tau) - x + k (x* - x(t - tau)) has the roots of z + 1 + k exp(-z tau). */
TEST(the_equilibrium_may_depend_on_the_delay) {
    const tauscan_hopf_list *list =
        hopf(model_of("param tau = 1\nlet e = 5*exp(-tau)\nx' = e - x + 2*(e - x(t - tau)) - (x - e)^3\nhistory x = 1",
                      NULL),
             "tau", 0, 3, NULL);
    const double tau = 2 * M_PI / 3 / sqrt(3);
    assert_int_equal(list->count, 1);
    assert_close(list->points->value, tau, 1e-12);
    assert_close(list->points->equilibrium[0], 5 * exp(-tau), 1e-12);
}

/* Lambert's W, by Newton's method from its asymptotic form on each branch. */
TEST(roots_are_those_of_lambert) {
    tauscan_root_list *list = NULL;
    assert_ok(tauscan_find_roots(model_of("hutchinson", NULL), 40, NULL, &list, &last_error));
    assert_int_equal(list->count, 40);
    for (size_t branch = 0; branch < 20; branch++) {
        const double complex logarithm = log(1.7) + I * M_PI * (2 * (double)branch + 1);
        double complex w = logarithm - clog(logarithm);
        for (int i = 0; i < 50; i++)
            w -= (w * cexp(w) + 1.7) / (cexp(w) * (w + 1));
        assert_near(list->roots[2 * branch].re, creal(w) / 1.7, 1e-11);
        assert_near(list->roots[2 * branch].im, cimag(w) / 1.7, 1e-11);
    }
    tauscan_root_list_free(list);
}

TEST(harvesting_has_four_equilibria_and_two_folds) {
    tauscan_equilibrium_list *list = NULL;
    assert_ok(tauscan_find_equilibria(model_of("harvesting", NULL), &(tauscan_range){"h", 0.001, 0.3}, NULL, &list,
                                      &last_error));
    assert_int_equal(list->count, 4);
    assert_near(list->equilibria[0].state[0], 0.42147330848296694, 1e-13);
    assert_int_equal(list->equilibria[0].unstable, 2);
    assert_true(list->equilibria[2].boundary && !list->equilibria[1].boundary);
    assert_near(list->equilibria[2].state[0], (1 + sqrt(1 - 4.0 / 80)) / 2, 1e-13);
    assert_int_equal(list->branch_count, 2);
    assert_int_equal(list->fold_count, 2);
    assert_near(fmin(list->folds[0].value, list->folds[1].value), 0.0914486, 1e-7);
    assert_near(fmax(list->folds[0].value, list->folds[1].value), 0.25, 1e-12);
    tauscan_equilibrium_list_free(list);
}

static tauscan_curve_point marked(const tauscan_model *model, tauscan_range range, tauscan_range along,
                                  tauscan_mark mark) {
    tauscan_chart *chart = NULL;
    tauscan_curve_point found = {NAN, INFINITY};
    assert_ok(tauscan_find_hopf_curves(model, &range, &along, NULL, &chart, &last_error));
    for (size_t i = 0; i < chart->count; i++)
        for (const tauscan_curve_point *point = chart->curves[i].points;
             point < chart->curves[i].points + chart->curves[i].count; point++)
            found = point->mark == mark && point->value < found.value ? *point : found;
    tauscan_chart_free(chart);
    return found;
}

TEST(curves_are_followed_round_turns_and_marked) {
    const tauscan_curve_point least = marked(model_of("harvesting", NULL), (tauscan_range){"tau1", 0, 4},
                                             (tauscan_range){"h", 0.001, 0.09}, TAUSCAN_MARK_EXTREME);
    assert_near(least.along, 0.0673631, 1e-7);
    assert_near(least.value, 0.8877517, 1e-7);
    /* The Hopf curve is the unit circle, and l1 is zero where q = 0.6. */
    const tauscan_model *circle = model_of("param p = 0, q = 0\nlet g = 1 - p^2 - q^2 + (q - 0.6)*(x^2 + y^2)\nx' = "
                                           "g*x - y\ny' = g*y + x\nhistory x = 0, y = 0",
                                           NULL);
    const tauscan_curve_point bautin =
        marked(circle, (tauscan_range){"p", -2, 2}, (tauscan_range){"q", -2, 2}, TAUSCAN_MARK_BAUTIN);
    assert_near(bautin.along, 0.6, 1e-9);
    assert_near(bautin.value, -0.8, 1e-9);
    assert_near(fabs(marked(circle, (tauscan_range){"p", -2, 2}, (tauscan_range){"q", -2, 2}, TAUSCAN_MARK_TURN).along),
                1, 1e-9);
}

TEST(what_cannot_be_analysed_is_refused_by_name) {
    const char *const cases[][2] = {{"param p = 1\nx' = -p*x(t - 1 - sin(t))\nmaxdelay 3", "time-dependent"},
                                    {"param p = 1\nx' = -p*x(t - 1) + sin(t)", "forcing"},
                                    {"param p = 1\nx' = -p*x(t - 1) + abs(x)/2", "not smooth"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        tauscan_hopf_list *list = NULL;
        assert_fails(
            tauscan_find_hopf(model_of(cases[i][0], NULL), &(tauscan_range){"p", 1, 2}, NULL, &list, &last_error),
            TAUSCAN_UNSUPPORTED, cases[i][1]);
    }
}

RUN_TESTS(CASE(all_reference_cases_match), CASE(a_pair_that_enters_and_leaves_quickly_is_caught),
          CASE(the_normal_form_of_the_normal_form_is_itself), CASE(the_equilibrium_may_depend_on_the_delay),
          CASE(hassards_quantities_in_units_of_the_delay_are_those_of_wrights_equation),
          CASE(roots_are_those_of_lambert), CASE(harvesting_has_four_equilibria_and_two_folds),
          CASE(curves_are_followed_round_turns_and_marked), CASE(what_cannot_be_analysed_is_refused_by_name))
