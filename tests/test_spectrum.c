/* The roots of large models and of long delays, against closed forms and against the other way to find them. */
#include "analysis/spectrum/finders.h"
#include "base/hash.h"
#include "base/text.h"
#include "support.h"

/* x_i' = -x_i + k (tanh x_(i-1)(t - 1) + both tanh x_(i+1)(t - 1)), in which k is negative. */
static tauscan_model *ring(int size, double both) {
    const char *text = "param k = -0.5";
    for (int i = 0; i < size; i++)
        text = format("%s\nx%d' = -x%d + k*(tanh(x%d(t - 1)) + %g*tanh(x%d(t - 1)))\nhistory x%d = 0", text, i, i,
                      (i + size - 1) % size, both, (i + 1) % size, i);
    return model_of(text, NULL);
}

/* Its waves obey z + 1 = k w exp(-z), with w a root of 1. So k^2 = 1 + omega^2, and omega + atan omega is a multiple of
 * the angle between those roots. */
TEST(a_ring_of_forty_has_a_hopf_point_for_each_wave) {
    enum { SIZE = 40 };
    const double widest = sqrt(1.5 * 1.5 - 1), angle = 2 * M_PI / SIZE;
    const tauscan_hopf_list *list = hopf(ring(SIZE, 0), "k", -1.5, -0.5, NULL);
    assert_int_equal(list->count, (int)((widest + atan(widest)) / angle));
    for (size_t i = 0; i < list->count; i++) {
        const tauscan_hopf_point *point = &list->points[list->count - 1 - i];
        assert_close(point->omega + atan(point->omega), (double)(i + 1) * angle, 1e-11);
        assert_close(point->value, -hypot(1, point->omega), 1e-11);
    }
}

/* Coupled both ways, all but two of its waves come in equal pairs. One has a real root above zero if 2 k cos > 1. */
TEST(multiple_roots_are_counted) {
    enum { SIZE = 15 };
    tauscan_model *model = ring(SIZE, 1);
    assert_ok(tauscan_model_set(model, "k", "-1.1", &last_error));
    int expected = 0;
    for (int wave = 0; wave < SIZE; wave++)
        expected += -2.2 * cos(2 * M_PI * wave / SIZE) > 1;
    tauscan_root_list *list = NULL;
    assert_ok(tauscan_find_roots(model, 12, NULL, &list, &last_error));
    assert_int_equal(list->equilibrium.unstable, expected);
    assert_true(list->roots[0].re == list->roots[1].re && list->roots[0].im == 0);
    tauscan_root_list_free(list);
}

TEST(a_long_delay_beside_fast_rates_has_the_counts_of_the_reference) {
    tauscan_model *model = NULL;
    assert_ok(tauscan_model_load(TEST_DATA "/analysis/long_delay.dde", &model, &last_error));
    const tauscan_hopf_list *list = hopf(model, "tau3", 0, 80, NULL);
    tauscan_model_free(model);
    const int expected[][2] = {{0, 0}, {20, 4}, {40, 8}, {80, 14}};
    for (size_t i = 0; i < LENGTH(expected); i++) {
        int unstable = list->points->unstable_before;
        for (size_t j = 0; j < list->count && list->points[j].value < expected[i][0]; j++)
            unstable = list->points[j].unstable_after;
        assert_int_equal(unstable, expected[i][1]);
    }
}

static int count_near(Spectrum spectrum, Complex root) {
    int count = 0;
    for (int i = 0; i < spectrum.count; i++)
        count += cabs(spectrum.roots[i] - root) < 1e-9 * (1 + cabs(root));
    return count;
}

static void compare_finders(Job *job, int seed) {
    const int size = 2 + seed % 3;
    Text text = text_new(job);
    for (int row = 0, draw = 0; row < size; row++) {
        text_add(&text, "x%d' = -x%d", row, row);
        for (int column = 0; column < size; column++, draw += 3)
            text_add(&text, " + %.3f*x%d + %.3f*x%d(t - %.3f)", 2 * spread_number(seed, draw) - 1, column,
                     4 * spread_number(seed, draw + 1) - 2, column, 5 * spread_number(seed, draw + 2));
        text_add(&text, "\n");
    }
    Field *field = field_new(job, system_build(job, model_of(text.data, NULL), NULL, 0), 1);
    assert_true(field_move(field, NEW(job, double, size), NULL) && field_differentiate(field));
    const Delayed delayed = find_delayed(field);
    const double line = -1 / delayed.longest;
    Spectrum found[2];
    assert_true(roots_by_contour(field, &delayed, line, &found[0]));
    assert_true(roots_by_collocation(field, &delayed, line, 1000, &found[1]));
    for (int way = 0; way < 2; way++)
        for (int i = 0; i < found[way].count; i++)
            if (creal(found[way].roots[i]) > line)
                assert_int_equal(count_near(found[1 - way], found[way].roots[i]), 1);
}

static tauscan_status compare_at(int seed) {
    JOB_RETURN(NULL, &last_error, compare_finders(job, seed));
}

TEST(the_contour_and_the_collocation_find_the_same_roots) {
    for (int seed = 0; seed < 40; seed++)
        assert_ok(compare_at(seed));
}

TEST(too_many_roots_or_variables_are_refused) {
    tauscan_hopf_list *list = NULL;
    assert_fails(
        tauscan_find_hopf(model_of("hutchinson", NULL), &(tauscan_range){"tau", 0, 1e5}, NULL, &list, &last_error),
        TAUSCAN_OVER_LIMIT, "limit of 2000");
    assert_fails(tauscan_find_hopf(ring(301, 0), &(tauscan_range){"k", -1, 0}, NULL, &list, &last_error),
                 TAUSCAN_OVER_LIMIT, "301 delayed variables");
}

/* A program that was built when the details were shorter. */
TEST(details_are_filled_as_far_as_the_caller_has_room) {
    tauscan_details details = {.size = offsetof(tauscan_details, state), .other_count = 7};
    tauscan_hopf_list_details(hopf(model_of("hutchinson", NULL), "tau", 0, 3, NULL), &details);
    assert_has(details.summary, "x = 1");
    assert_true(details.state == NULL && details.other_count == 7 && details.size == offsetof(tauscan_details, state));
}

RUN_TESTS(CASE(a_ring_of_forty_has_a_hopf_point_for_each_wave), CASE(multiple_roots_are_counted),
          CASE(a_long_delay_beside_fast_rates_has_the_counts_of_the_reference),
          CASE(the_contour_and_the_collocation_find_the_same_roots), CASE(too_many_roots_or_variables_are_refused),
          CASE(details_are_filled_as_far_as_the_caller_has_room))
