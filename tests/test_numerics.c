/* The general parts that the analysis and the kernels are built on. */
#include "analysis/field.h"
#include "backend/source.h"
#include "numerics/continuation.h"
#include "support.h"

static tauscan_status in_job(void (*action)(Job *)) {
    JOB_RETURN(NULL, &last_error, action(job));
}

/* x^3 - x = p, which owes nothing to any model. */
static bool cubic(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian) {
    (void)path;
    const double x = point->position[0];
    residual[0] = x * x * x - x - point->position[1];
    AT(jacobian, dimension, 0, 0) = 3 * x * x - 1;
    AT(jacobian, dimension, 0, 1) = -1;
    return true;
}

static void follow_cubic(Job *job) {
    const Problem problem = {.evaluate = cubic, .longest_step = 0.02};
    const Path path = {job, &problem, NULL, 1, 1, &(tauscan_range){"p", -6, 6}, 0, &(double){1}, false};
    const Branch branch = path_follow(&path, (double[]){1, 0}, 0);
    assert_near(branch.points[0].position[0], -2, 1e-12);
    assert_near(branch.points[branch.count - 1].position[0], 2, 1e-12);
    int folds = 0;
    for (const BranchPoint *point = branch.points; point < branch.points + branch.count; point++)
        if (point->fold)
            assert_near(point->position[1], (folds++ ? -2 : 2) / sqrt(27), 1e-12);
    assert_int_equal(folds, 2);
}

TEST(continuation_takes_any_residual) {
    assert_ok(in_job(follow_cubic));
}

static void evaluate_off_equilibrium(Job *job) {
    const tauscan_model *model = model_of("param a = 1\nx' = a*x*x(t - 1)^2 + t*sin(x(t - 2))", NULL);
    Field *field = field_new(job, system_build(job, model, (const char *[]){"a"}, 1), 1);
    const double inputs[] = {2, 3, 5, 7}; /* x, x(t - 1), x(t - 2), a */
    assert_true(field_evaluate(field, 11, inputs) && field_differentiate(field));
    assert_near(field_tap_delay(field, 0), 1, 0);
    assert_close(field->rates[0], 126 + 11 * sin(5), 1e-15);
    assert_close(field_partial(field, 0, 0), 63, 1e-15);
    assert_close(field_partial(field, 0, 1), 84, 1e-15);
    assert_close(field_partial(field, 0, 2), 11 * cos(5), 1e-15);
}

TEST(a_field_takes_distinct_delayed_values) {
    assert_ok(in_job(evaluate_off_equilibrium));
}

static void include_what_is_missing(Job *job) {
    Text text = text_new(job);
    source_expand(&text, "\n#include \"portable.h\"\n#include \"methods/rk5.h\"\n", &(Embedded){NULL, 0});
}

TEST(an_unknown_include_in_a_kernel_is_an_error) {
    assert_fails(in_job(include_what_is_missing), TAUSCAN_TOOL_FAILED, "\"methods/rk5.h\"");
}

RUN_TESTS(CASE(continuation_takes_any_residual), CASE(a_field_takes_distinct_delayed_values),
          CASE(an_unknown_include_in_a_kernel_is_an_error))
