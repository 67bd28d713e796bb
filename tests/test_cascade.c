/* Cascades, whose steps on the grid are quadratures. */
#include "support.h"

/* With s = (1 - exp(-k t))/k: x = exp(a sin t), y = x + exp(-k t), z = exp(s), and w = x(t - 1). They are written in
 * the reverse of the order in which they can be found. */
static const char chain[] = "param a = 1, k = 1\n"
                            "w' = a*cos(t - 1)*x(t - 1)\n"
                            "z' = z*(y - x)\n"
                            "y' = (a*cos(t) + k)*x - k*y\n"
                            "x' = a*cos(t)*x\n"
                            "history w = exp(-a*sin(1)), z = 1, y = 2, x = exp(a*sin(t))";

static bool runs_as_cascade(const char *text, tauscan_options options) {
    tauscan_code *code = NULL;
    assert_ok(tauscan_compile(model_of(text, NULL), &(tauscan_grid){0}, &options, NULL, TAUSCAN_CODE_SOURCE, &code,
                              &last_error));
    const bool found = strstr(code->bytes, "#define CASCADE 1\n") != NULL;
    tauscan_code_free(code);
    return found;
}

TEST(only_cascades_under_error_control_are_taken_for_such) {
    tauscan_options options = cpu_options();
    assert_true(runs_as_cascade(chain, options));
    assert_true(runs_as_cascade("distributed_delay", options));
    assert_true(runs_as_cascade("x' = -x + y(t - 1)\ny' = tanh(x) - 2*y\nhistory x = 1, y = 1", options));
    assert_false(runs_as_cascade("x' = -x + y\ny' = tanh(x) - 2*y(t - 1)\nhistory x = 1, y = 1", options));
    assert_false(runs_as_cascade("x' = x*(1 - x - x(t - 1))\nhistory x = 1", options));
    assert_false(runs_as_cascade("x' = 1 - x*x(t - 1)\nhistory x = 1", options));
    assert_false(runs_as_cascade("x' = x(t - 1) - sin(t)*x\nhistory x = 1", options));
    options.dt = 0.1;
    options.method = TAUSCAN_METHOD_RK6;
    assert_false(runs_as_cascade(chain, options));
}

/* The fastest decay would hold rk6 to a far shorter step, and the larger `a` takes x through seven decades. */
TEST(a_cascade_meets_its_tolerance_at_any_rate) {
    const double t_end = 12, tolerances[] = {1e-5, 1e-8, 1e-11};
    const tauscan_axis axes[] = {LIST_AXIS("a", 0.5, 8), LIST_AXIS("k", -0.05, 1e-9, 0.7, 9, 300)};
    for (size_t i = 0; i < LENGTH(tolerances); i++) {
        tauscan_options options = run_options(NAN, t_end);
        options.tol = tolerances[i];
        const tauscan_table *rows = sweep(model_of(chain, NULL), axes, 2, options);
        for (size_t row = 0; row < rows->row_count; row++) {
            const double a = get(rows, row, "a"), k = get(rows, row, "k"), x = exp(a * sin(t_end));
            const double allowed = 3 * tolerances[i], peak = exp(a);
            assert_close(get(rows, row, "x_final"), x, allowed);
            assert_close(get(rows, row, "x_max"), peak, allowed);
            assert_close(get(rows, row, "x_min"), 1 / peak, allowed);
            assert_near(get(rows, row, "y_final"), x + exp(-k * t_end), allowed * peak);
            assert_near(log(get(rows, row, "z_final")), -expm1(-k * t_end) / k, allowed * peak * t_end);
            assert_near(get(rows, row, "w_final"), exp(a * sin(t_end - 1)), allowed * peak);
        }
    }
}

/* Neither has any error in its f or g, so only the exponential itself can hold the step back. After up to 400
 * e-foldings, each value is within ten tolerances. */
TEST(a_plain_exponential_keeps_its_step_short_enough) {
    const tauscan_model *model = model_of("param k = 1\nx' = -k*x\ny' = k*(1 - y)\nhistory x = 1, y = 0", NULL);
    tauscan_options options = run_options(NAN, 100);
    options.transient = 0;
    const tauscan_table *rows = sweep(model, &LIST_AXIS("k", -1, 0.1, 4), 1, options);
    for (size_t row = 0; row < rows->row_count; row++) {
        const double e_foldings = 100 * get(rows, row, "k"), mean = -expm1(-e_foldings) / e_foldings;
        assert_near(log(get(rows, row, "x_final")), -e_foldings, 1e-5);
        assert_close(get(rows, row, "x_mean"), mean, 1e-5);
        assert_close(get(rows, row, "y_mean"), 1 - mean, 1e-5);
    }
}

RUN_TESTS(CASE(only_cascades_under_error_control_are_taken_for_such), CASE(a_cascade_meets_its_tolerance_at_any_rate),
          CASE(a_plain_exponential_keeps_its_step_short_enough))
