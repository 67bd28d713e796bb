/* Seeded random expressions, on which the host, the kernels and the derivatives must agree; and numbers,
 * which must read back exactly. */
#include "analysis/field.h"
#include "base/text.h"
#include "support.h"

static uint64_t seed;

static uint64_t random_bits(void) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (seed ^ seed >> 32) * 0xD6E8FEB86659FD93U;
}

static size_t random_below(size_t count) {
    return (size_t)(random_bits() >> 33) % count;
}

/* Each form keeps its argument in its domain. The first ones are smooth. */
static const char *random_expression(int depth, bool smooth) {
    enum { SMOOTH_FORMS = 24 };
    static const char *const forms[] = {"(@ + @)",
                                        "(@ - @)",
                                        "(@*@)",
                                        "(@/(2 + sin(@)))",
                                        "(-@)",
                                        "sin(@)",
                                        "cos(@)",
                                        "tan(tanh(@))",
                                        "asin(0.9*sin(@))",
                                        "acos(0.9*cos(@))",
                                        "atan(@)",
                                        "atan2(@, 2 + cos(@))",
                                        "sinh(sin(@))",
                                        "cosh(sin(@))",
                                        "tanh(@)",
                                        "exp(sin(@))",
                                        "log(2 + sin(@))",
                                        "log10(2 + cos(@))",
                                        "sqrt(1 + @^2)",
                                        "erf(@)",
                                        "((2 + sin(@))^cos(@))",
                                        "((2 + sin(@))^1.7)",
                                        "((2 + cos(@))^-3)",
                                        "(@ - b*@ + a)",
                                        "abs(@)",
                                        "min(@, @)",
                                        "max(@, @)",
                                        "sign(@ - 0.0123)",
                                        "floor(@ + 0.0123)",
                                        "mod(@ + 0.0123, 0.77)",
                                        "heaviside(@ - 0.0123)",
                                        "if(@ < @ + 0.0123, @, @)"};
    static const char *const leaves[] = {"x", "y", "x(t - 1)", "a", "b", "0.37", "x", "y"};
    if (depth == 0)
        return leaves[random_below(LENGTH(leaves))];
    const char *text = "";
    for (const char *at = forms[random_below(smooth ? SMOOTH_FORMS : LENGTH(forms))]; *at;
         at += *at == '@' ? 1 : strcspn(at, "@"))
        text = *at == '@' ? format("%s%s", text, random_expression(depth - 1, smooth))
                          : format("%s%.*s", text, (int)strcspn(at, "@"), at);
    return text;
}

enum { EXPRESSIONS = 40 };

static const double point[EXPRESSIONS + 2] = {0.6, -1.1};

/* x and y stay where they are, so each e_i grows at the constant rate of its expression. */
static const tauscan_model *random_model(bool smooth) {
    const char *text = "param a = 0.8, b = -0.45\nx' = 0\ny' = 0\nhistory x = 0.6, y = -1.1";
    for (int i = 0; i < EXPRESSIONS; i++)
        text = format("%s\ne%d' = %s\nhistory e%d = 0", text, i, random_expression(1 + i % 3, smooth), i);
    return model_of(text, NULL);
}

static void compare_values(Job *job, const tauscan_model *model, const tauscan_table *rows) {
    Field *field = field_new(job, system_build(job, model, (const char *[]){"a"}, 1), 1);
    for (size_t row = 0; row < rows->row_count; row++) {
        assert_true(field_move(field, point, &(double){get(rows, row, "a")}));
        for (int i = 0; i < EXPRESSIONS; i++)
            assert_near(get(rows, row, format("e%d_final", i)), field->rates[i + 2],
                        1e-12 * (1 + fabs(field->rates[i + 2])));
    }
}

static tauscan_status run_compare_values(const tauscan_model *model, const tauscan_table *rows) {
    JOB_RETURN(NULL, &last_error, compare_values(job, model, rows));
}

TEST(the_kernel_agrees_with_the_host) {
    for (int round = 0; round < 3; round++) {
        seed = (uint64_t)round;
        const tauscan_model *model = random_model(round == 0);
        tauscan_options options = run_options(0.5, 1);
        options.final_only = true;
        assert_ok(run_compare_values(model, sweep(model, &(tauscan_axis){"a", -1.03, 1.9, 9}, 1, options)));
        release_all(NULL);
    }
}

/* The derivative of one order less, at a distance along the direction in which x, y and a all move. */
static void along(Field *field, int order, double distance, Complex *out) {
    double state[EXPRESSIONS + 2] = {point[0] + 0.5 * distance, point[1] - 0.7 * distance};
    Complex *direction = NEW(field->job, Complex, field->input_count);
    for (int i = 0; i < field->input_count; i++)
        direction[i] = i == field->first_parameter           ? 0.3
                       : field_input_variable(field, i) == 0 ? 0.5
                       : field_input_variable(field, i) == 1 ? -0.7
                                                             : 0;
    assert_true(field_move(field, state, &(double){0.8 + 0.3 * distance}));
    field_apply(field, order, (const Complex *[]){direction, direction, direction}, out);
}

static void compare_derivatives(Job *job, const tauscan_model *model) {
    Field *field = field_new(job, system_build(job, model, (const char *[]){"a"}, 1), CUBIC_ORDER);
    const double h = 3e-4, offsets[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1};
    for (int order = 1; order <= CUBIC_ORDER; order++) {
        Complex exact[EXPRESSIONS + 2], lower[EXPRESSIONS + 2], difference[EXPRESSIONS + 2] = {0};
        along(field, order, 0, exact);
        for (int k = 0; k < 4; k++) {
            along(field, order - 1, offsets[k] * h, lower);
            for (int i = 0; i < field->size; i++)
                difference[i] += weights[k] * lower[i] / (12 * h);
        }
        for (int i = 0; i < field->size; i++)
            assert_near(creal(exact[i]), creal(difference[i]), 1e-7 * (1 + cabs(exact[i])));
    }
}

static tauscan_status run_compare_derivatives(const tauscan_model *model) {
    JOB_RETURN(NULL, &last_error, compare_derivatives(job, model));
}

TEST(derivatives_agree_with_differences) {
    for (int round = 0; round < 25; round++) {
        seed = 100 + (uint64_t)round;
        assert_ok(run_compare_derivatives(random_model(true)));
        release_all(NULL);
    }
}

static const char *written(double value) {
    static char text[NUMBER_BYTES];
    *number_write(text, value) = '\0';
    return text;
}

TEST(numbers_read_back_exactly_and_are_short) {
    seed = 7;
    for (int i = 0; i < 400000; i++) {
        const uint64_t bits = random_bits();
        double value = ldexp((double)(bits >> 11), (int)random_below(110) - 100);
        if (i % 8 == 0)
            memcpy(&value, &bits, sizeof value);
        value = i % 64 == 1 ? ldexp(1, (int)random_below(200) - 100) : value;
        assert_true(!isfinite(value) || strtod(written(value), NULL) == value);
    }
    const char *const shortest[] = {"0.1",
                                    "-2.5",
                                    "100",
                                    "0.0001",
                                    "1e-05",
                                    "1e+22",
                                    "123456.789",
                                    "5e-324",
                                    "2.2250738585072014e-308",
                                    "1e-300",
                                    "3.5e-17",
                                    "1.2345678901234e-123",
                                    "0.30000000000000004",
                                    "1.7976931348623157e+308"};
    for (size_t i = 0; i < LENGTH(shortest); i++)
        assert_string_equal(written(strtod(shortest[i], NULL)), shortest[i]);
    assert_string_equal(written(tauscan_axis_value(&(tauscan_axis){"p", 1, 1.9, 10}, 7)), "1.7");
}

RUN_TESTS(CASE(the_kernel_agrees_with_the_host), CASE(derivatives_agree_with_differences),
          CASE(numbers_read_back_exactly_and_are_short))
