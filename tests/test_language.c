/* The model language, its messages, and files as people save them. */
#include "support.h"

#include <iconv.h>

static double value_of(const tauscan_model *model, const char *expression) {
    double value = NAN;
    assert_ok(tauscan_model_evaluate(model, expression, &value, &last_error));
    return value;
}

TEST(operators_bind_as_documented) {
    static const struct {
        const char *text;
        double value;
    } cases[] = {{"2^3^2", 512},          {"-2^2", -4},       {"2**-1", 0.5},          {"2*3<4", 0},
                 {"1-2-3", -4},           {"8/4/2", 1},       {"mod(-1, 3)", 2},       {"heaviside(0) + sign(0)", 1},
                 {"if(2 >= 2, 3, 4)", 3}, {"[1 + 2]*{3}", 9}, {"3² + 2⁻¹", 9.5},       {"2·3 − 1×4", 2},
                 {"1e−1", 0.1},           {"cos(π)", -1},     {"atan2(1, 1)*4/pi", 1}, {"1 ≤ 2", 1}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_near(value_of(NULL, cases[i].text), cases[i].value, 1e-15);
}

TEST(parameters_follow_each_other_in_any_order) {
    tauscan_model *model = model_of("x' = -g(x(t - b))\nparam b = 2*a,\n  a = 3 # continued\nlet g(u) = b*\n u", NULL);
    assert_near(value_of(model, "b"), 6, 0);
    assert_ok(tauscan_model_set(model, "a", "1/4", &last_error));
    assert_near(value_of(model, "b"), 0.5, 0);
    assert_fails(tauscan_model_set(model, "a", "b", &last_error), TAUSCAN_BAD_INPUT, "in terms of itself");
    assert_fails(tauscan_model_set(model, "aa", "1", &last_error), TAUSCAN_BAD_INPUT, "did you mean 'a'");
    assert_near(value_of(model, "a"), 0.25, 0);
}

TEST(mistakes_are_named_and_placed) {
    static const char *const cases[][2] = {
        {"param alpha = 1\nx' = -alpah*x",
         "m:2:7: unknown name 'alpah'; did you mean 'alpha'?\n    x' = -alpah*x\n          ^"},
        {"x' = 2x", "m:1:7: an operator is missing before this; for a product, write '*'"},
        {"x' = x(1 - x)", "write x*(...)"},
        {"param r = 1\nx' = r(1 - x)", "write r*(...)"},
        {"param τ = 1\nx' = −τ·x + y", "m:2:13: unknown name 'y'"},
        {"x' = (1 + x\ny' = 1", "m:1:6: this '(' is never closed"},
        {"x' = 1 +\ny' = 1", "the one before it is unfinished"},
        {"x' = x(t + 1)", "negative"},
        {"x' = -x(t - x)", "maxdelay"},
        {"x' = -x'(t - x)\nmaxdelay 1", "needs a constant delay"},
        {"x' = integral(integral(x(t - s - u), u, 0, 1), s, 0, 1)", "cannot hold another integral"},
        {"x[i]' = x[i + 1] for i in 1..3", "there is no x[4]"},
        {"0*x' = x", "algebraic equation"},
        {"x' = 1\nx' = 2", "m:2:1: 'x' is already defined, on line 1"},
        {"param a = 0,5\nx' = a", "decimals are written with a point"},
        {"param E1 = 3\nx' = 2E1*x", "either the number 20 or a product"},
        {"x' = 1\nhistory x = x", "cannot depend on the variables"},
        {"x' = 1\npositiv x", "did you mean 'positive'"},
        {"x' = erlang(x, 1, 1.5)", "whole number"},
        {"let f(u) = u*k\nx' = 1", "unknown name 'k'"},
        {"param a = 1/0\nx' = a", "not a finite number"},
        {"# nothing", "no equation"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        tauscan_model *model = NULL;
        assert_int_not_equal(tauscan_model_parse("m", cases[i][0], &model, &last_error), TAUSCAN_OK);
        assert_has(last_error.message, cases[i][1]);
    }
}

/* A hint that speaks of a product where a delay was meant would lead to another model. */
TEST(what_people_paste_gets_a_hint_that_keeps_its_meaning) {
    static const char *const cases[][2] = {{"x' = -(x*x)(t - 1)", "let f = ..., and write f(t - tau)"},
                                           {"x' = -x[t - 1]", "round brackets: x(t - tau)"},
                                           {"x' = -x_{t - 1}", "x(t - tau)"},
                                           {"x' = -x^2(t - 1)", "x(t - tau)^2"},
                                           {"param n = 9\nx' = -x^n(t - 1)", "x(t - tau)^n"},
                                           {"x' = -\\frac{x}{2}", "(a)/(b)"},
                                           {"\\dot{x} = -x", "as x'"},
                                           {"param a_{11} = 1\nx' = 1", "write a11"},
                                           {"x' = -x;", "leave out the ';'"},
                                           {"% decay\nx' = -x", "starts with '#'"},
                                           {"x' = np.exp(x)", "write exp, without 'np.'"},
                                           {"x' = -x\nx(0) = 1", "history x = "},
                                           {"z' = (1 + 2i)*z", "real part"},
                                           {"dxdt = -x", "write x' = "},
                                           {"dN_dt = -N", "write N' = "},
                                           {"dx = -x*dt + dW", "noise x = g"}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        tauscan_model *model = NULL;
        assert_fails(tauscan_model_parse("m", cases[i][0], &model, &last_error), TAUSCAN_BAD_INPUT, cases[i][1]);
        assert_null(strstr(last_error.message, "*("));
    }
}

static void assert_over_limit(const char *name, const char *text) {
    tauscan_model *model = NULL;
    assert_fails(tauscan_model_parse(name, text, &model, &last_error), TAUSCAN_OVER_LIMIT, "limit");
}

TEST(limits_are_refused_by_name) {
    const char *nested = "x", *doubling = "let f0(u) = u + 1\n", *many = "";
    for (int i = 0; i < 300; i++)
        nested = format("(%s)", nested);
    for (int i = 1; i < 60; i++)
        doubling = format("%slet f%d(u) = f%d(u)*f%d(u)\n", doubling, i, i - 1, i - 1);
    for (int i = 0; i < 2001; i++)
        many = format("%sx%d' = 1\n", many, i);
    assert_over_limit("m", format("x' = %s", nested));
    assert_over_limit("m", format("%sx' = f59(x)", doubling));
    assert_over_limit("m", many);
    assert_over_limit("m", format("x' = 1%*s", 1 << 20, ""));
    assert_over_limit("m.ode", "x[1..100000]'=1");
}

static double loaded_sum(const void *bytes, size_t size) {
    return value_of(model_of(file_of("saved.dde", bytes, size), NULL), "a + b");
}

TEST(encodings_and_line_ends_change_nothing) {
    char text[] = "\xEF\xBB\xBF# caf\xC3\xA9\r\nparam\ta = 2\xC2\xB7"
                  "3,\r\n b = \xE2\x80\x93"
                  "1\rx\xE2\x80\x99 = a";
    assert_near(loaded_sum(text, strlen(text)), 5, 0);
    const char *const encodings[] = {"UTF-16", "UTF-16BE", "UTF-16LE", "UTF-32", "CP1252"};
    for (size_t i = 0; i < LENGTH(encodings); i++) {
        char converted[512], *in = text + 3, *out = converted;
        size_t left = strlen(in), room = sizeof converted;
        iconv_t converter = iconv_open(encodings[i], "UTF-8");
        assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
        iconv_close(converter);
        assert_near(loaded_sum(converted, sizeof converted - room), 5, 0);
    }
    tauscan_model *model = NULL;
    assert_fails(tauscan_model_load(file_of("saved.dde", "x' = 1\n\0\1\2", 10), &model, &last_error), TAUSCAN_BAD_INPUT,
                 "not a text file");
}

TEST(names_from_papers_and_from_c_are_just_names) {
    const tauscan_model *model = model_of(
        "param γ = 2, gamma = 3, double = 1\nI' = −γ·I\nĖ = -gamma*E\n𝑦₀′ = -double*y0\nhistory I = 1, E = 1, y0 = 1",
        NULL);
    const tauscan_table *run = simulate(model, run_options(0.001, 1));
    assert_near(get(run, run->row_count - 1, "I"), exp(-2), 1e-12);
    assert_near(get(run, run->row_count - 1, "E"), exp(-3), 1e-12);
    assert_near(get(run, run->row_count - 1, "y0"), exp(-1), 1e-12);
    assert_near(value_of(model_of("param τ = 1\nx' = -x(t - τ)", "tau=4"), "τ"), 4, 0);
}

TEST(tables_are_read_as_they_are_saved) {
    const char *const same[] = {
        "a,b\n1.5,-2\n0.25,3e2\n", "Run 3, second try\n\n\"a\";\"b\"\r\n1,5;−2\r\n;\r\n\"0,25\";3e2",
        "a\tb\n1.5\t-2\n\n0.25\t300", "sep=;\na;b;\n1.5;-2;\n0.25;300;\n", ",a,b\n0,1.5,-2\n1,0.25,300\n",
        "  a    b\n 1.5  -2\n 0.25 300\n", "a,b\n\"1,5\",-2\n\"0,25\",300\n",
        /* numpy.savetxt */
        "# a b\n1.5e+00 -2.0e+00\n2.5e-01 3.0e+02\n", "# run 7\n# a, b\n1.5,-2\n0.25,300\n# a footer\n",
        "# a b\n1.5,-2\n0.25,300\n", "#a b\n1.5 -2\n0.25 300\n",
        /* R's write.table */
        "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 0.25 300\n", "\"a\",\"b\"\n\"7\",1.5,-2\n\"9\",0.25,300\n",
        "a\tb\nlow\t1.5\t-2\nhigh\t0.25\t300\n", "a b\n1 1.5 -2\n2 0.25 300\n", "\"a\" \"b\"\n1.5 -2\n0.25 300\n"};
    for (size_t i = 0; i < LENGTH(same); i++) {
        const tauscan_table *table = table_of(same[i]);
        assert_int_equal(table->row_count, 2);
        assert_int_equal(table->column_count, 2);
        assert_true(get(table, 0, "a") == 1.5 && get(table, 0, "b") == -2 && get(table, 1, "a") == 0.25 &&
                    get(table, 1, "b") == 300);
    }
    assert_near(get(table_of("# tau\n1.5\n2.5\n"), 1, "tau"), 2.5, 0);
    assert_near(get(table_of("\"tau\"\n\"1\" 1.5\n\"2\" 2.5\n"), 1, "tau"), 2.5, 0);
    const char *const refused[][2] = {{"a;b\n1.234;5\n", "ambiguous"},
                                      {"a;b\n1,5;2.5\n", "not clear"},
                                      {"a,b\n1,5,2,5\n", "2:5: this cell is under no name"},
                                      {"a,b\n1,\n", "is empty"},
                                      {"a,b\n1,2\n3,x\n", "3:3: 'x'"},
                                      {"1,2\n3,4\n", "needs a header"},
                                      {"a,a\n1,2\n", "twice"},
                                      {"# made on a whim\n1 2\n", "needs a header"},
                                      {"a b\n1 2 3\n5 6 7\n", "under no name"},
                                      {"a,b\n1,5,2\n2,5,3\n", "under no name"},
                                      {"\"a\",\"b\"\n\"1\",\"2\",\"3\"\n", "under no name"},
                                      {"a,b\n#N/A,2\n3,4\n", "#N/A"},
                                      {"", "empty"},
                                      {"a,b\n1,5%\n", "not a plain number"}};
    for (size_t i = 0; i < LENGTH(refused); i++) {
        tauscan_table *table = NULL;
        assert_fails(tauscan_table_read(file_of("bad.csv", refused[i][0], strlen(refused[i][0])), &table, &last_error),
                     TAUSCAN_BAD_INPUT, refused[i][1]);
    }
}

TEST(xppaut_keeps_its_own_meanings) {
    const tauscan_model *model =
        ode_of("\" a comment with $ and `\nPAR A=2 b=-1.5,c\nnumber n=3\n!d=a*N\n!e1=2^3^2\n!e2=2*3<4\n"
               "!e3=heav(0)+ln(1)+if(a>1&b<0)then(5)else(7)\np=3\ndX/dT=f(x,p)\\\n +0\nf(u,v)=u*v\naux p=p\n"
               "@ total=7, dt=.5, xp=x, meth=rk4\nd\nfree text $ (");
    const double expected[] = {6, 64, 2, 6, 0};
    const char *const names[] = {"D", "e1", "e2", "e3", "c"};
    for (size_t i = 0; i < LENGTH(names); i++)
        assert_near(value_of(model, names[i]), expected[i], 0);
    const tauscan_table *run = simulate(model, cpu_options());
    assert_int_equal(run->row_count, 15);
    assert_near(get(run, 14, "p"), 3, 0);

    model = ode_of("u'=-delay(u,1)\ninit u=1\n");
    assert_has(tauscan_model_warning(model, 0), "history stays zero");
    assert_near(end_value(model, "u", run_options(NAN, 3)), -0.5, 1e-9);
    assert_has(tauscan_model_warning(ode_of("x'=-delay(x,1)\nx(0)=t+1\n"), 0), "leading number");
    assert_null(tauscan_model_warning(ode_of("x'=-delay(x,1)\nx(0)=1-t\n"), 0));
    assert_string_equal(tauscan_model_variable(ode_of("x0'=1\nx[1..5]'=[j]*x[j-1]\ninit x[1..5]=[j]\n"), 5), "x5");
}

TEST(xppaut_features_that_are_missing_are_refused_by_name) {
    const char *const lines[][2] = {{"export {x} {y}", "export"},
                                    {"u(t)=int{exp(-t)#u}", "Volterra"},
                                    {"markov z 2", "markov"},
                                    {"volt u=1", "volt"},
                                    {"special k=conv(0,1,1,w,x)", "special"},

                                    {"0=y+x", "algebraic"},
                                    {"z(t+1)=z", "map"}};
    for (size_t i = 0; i < LENGTH(lines); i++) {
        tauscan_model *model = NULL;
        assert_fails(tauscan_model_parse("m.ode", format("x'=1\n%s\n", lines[i][0]), &model, &last_error),
                     TAUSCAN_UNSUPPORTED, lines[i][1]);
        assert_has(last_error.message, "m.ode:2:1:");
    }
}

TEST(a_value_that_is_set_arrives_whole) {
    tauscan_model *model = model_of("param p = 1\nx' = 0*x(t - 1)\nhistory x = p", NULL);
    const double values[] = {3, 15, -1200, 0.5, 0.001, 1e-7, 123456.789, 2.5e20};
    for (size_t i = 0; i < LENGTH(values); i++) {
        assert_ok(tauscan_model_set_value(model, "p", values[i], &last_error));
        assert_near(end_value(model, "x", run_options(0.5, 1)), values[i], 0);
    }
}

RUN_TESTS(CASE(a_value_that_is_set_arrives_whole), CASE(operators_bind_as_documented),
          CASE(parameters_follow_each_other_in_any_order), CASE(mistakes_are_named_and_placed),
          CASE(what_people_paste_gets_a_hint_that_keeps_its_meaning), CASE(limits_are_refused_by_name),
          CASE(encodings_and_line_ends_change_nothing), CASE(names_from_papers_and_from_c_are_just_names),
          CASE(tables_are_read_as_they_are_saved), CASE(xppaut_keeps_its_own_meanings),
          CASE(xppaut_features_that_are_missing_are_refused_by_name))
