#include "agreement.h"

tauscan_options on_gpu(tauscan_options options) {
    options.backend = TAUSCAN_BACKEND_CUDA;
    return options;
}

void assert_sweeps_agree(const tauscan_model *model, tauscan_axis axis, tauscan_options options, double relative) {
    const tauscan_table *rows = sweep(model, &axis, 1, on_gpu(options));
    assert_string_equal(rows->run.backend, "cuda");
    options.device_count = 0;
    assert_tables_agree(sweep(model, &axis, 1, options), rows, relative);
}

void sweeps_of_every_size_agree(void **state) {
    (void)state;
    const size_t sizes[] = {1, 31, 33, 1000};
    for (size_t i = 0; i < LENGTH(sizes); i++)
        assert_sweeps_agree(model_of("distributed_delay", NULL),
                            (tauscan_axis){"tau", 1.4, sizes[i] > 1 ? 0.6 : 1.4, sizes[i]}, run_options(0.1, 40),
                            1e-11);
    tauscan_options single = run_options(0.1, 40);
    single.precision = TAUSCAN_F32;
    single.final_only = true;
    assert_sweeps_agree(model_of("stage_structure", NULL), (tauscan_axis){"tau", 1, 2, 33}, single, 1e-4);
}

void free_steps_and_deaths_agree(void **state) {
    (void)state;
    tauscan_options options = run_options(0.2, 80);
    options.method = TAUSCAN_METHOD_RK6;
    assert_sweeps_agree(model_of("harvesting", NULL), (tauscan_axis){"h", 0.01, 0.3, 35}, options, 1e-8);
    assert_has(notes, "extinct");
    assert_sweeps_agree(model_of("harvesting", NULL), (tauscan_axis){"tau1", 0, 0.5, 33}, options, 1e-8);
}

void random_numbers_and_moments_agree(void **state) {
    (void)state;
    const tauscan_model *model = model_of("param b = 1\nx' = -b*x(t - 1)\nnoise x = 0.3*x\nhistory x = 1", NULL);
    tauscan_options options = run_options(0.05, 5);
    options.members = 150;
    options.spread = 0.2;
    options.seed = 0x123456789;
    options.every = 0.5;
    assert_tables_agree(simulate(model, options), simulate(model, on_gpu(options)), 1e-10);
    assert_sweeps_agree(model, LIST_AXIS("b", 0.5, 1), options, 1e-10);
}

void diagrams_and_exponents_agree(void **state) {
    (void)state;
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_axis axis = {"tau", 1, 2, 40};
    tauscan_options options = run_options(0.1, 300);
    options.lyapunov = 2;
    const tauscan_diagram *expected = diagram(model, axis, options), *found = diagram(model, axis, on_gpu(options));
    assert_tables_agree(&expected->points, &found->points, 1e-10);
    assert_tables_agree(&expected->sweep, &found->sweep, 1e-8);
}

void traces_and_varying_delays_agree(void **state) {
    (void)state;
    tauscan_model *model = model_of("x' = -x(t - 1 - x/4)\nmaxdelay 2\noutput y = x(t - 1)", NULL);
    assert_ok(tauscan_model_set_history(model, table_of("t,x\n-2,0.1\n-1,0.5\n0,0.7\n"), &last_error));
    tauscan_options options = run_options(NAN, 6);
    options.every = 5e-5; /* more rows than the trace holds at once */
    assert_tables_agree(simulate(model, options), simulate(model, on_gpu(options)), 1e-9);
}

/* Equilibria, cycles, a delay of zero, a crash that needs logarithms and a longer ring; deaths; and pulses. */
void own_steps_and_ends_agree(void **state) {
    (void)state;
    assert_sweeps_agree(model_of("hutchinson", NULL), LIST_AXIS("tau", 0, 0.3, 1, 1.5, 1.7, 2, 3, 7), cpu_options(),
                        1e-6);
    assert_sweeps_agree(model_of("param h = 0\nx' = 1 - h*x(t - 2)\nhistory x = 1\npositive x", NULL),
                        (tauscan_axis){"h", 0.1, 2, 40}, cpu_options(), 1e-6);
    assert_has(notes, "extinct");
    assert_sweeps_agree(model_of("param w = 1\nx' = -x(t - 1) + (mod(t, 5) < w)/w", NULL), LIST_AXIS("w", 0.5, 0.001),
                        cpu_options(), 1e-6);
}

void outputs_and_switches_between_steps_agree(void **state) {
    (void)state;
    const char *const circle =
        "param w = 1\nu' = u*(1 - u^2 - v^2) - v\nv' = v*(1 - u^2 - v^2) + u\nhistory u = 0, v = -1\n";
    const char *const additions[] = {"output above = u > w\noutput product = u*v(t - 1)",
                                     "x' = (u > w) + 0.1\nhistory x = 1"};
    for (size_t i = 0; i < LENGTH(additions); i++)
        assert_sweeps_agree(model_of(format("%s%s", circle, additions[i]), NULL), LIST_AXIS("w", 0.5, 0.999),
                            run_options(NAN, 20), 1e-6);
}

void events_agree(void **state) {
    (void)state;
    const tauscan_model *model =
        model_of("param I = 2\nv' = I - v - u(t - 0.3)\nu' = -u\nwhen v > 1: v = 0, u = u + 0.1\n"
                 "every 2: u = u/2\nwhen u > 0.4: stop\nhistory v = 0, u = 0",
                 NULL);
    assert_sweeps_agree(model, LIST_AXIS("I", 0.5, 1.5, 2, 9), run_options(NAN, 12), 1e-9);
    assert_has(notes, "stopped");
}

void integrals_and_neutral_terms_agree(void **state) {
    (void)state;
    const tauscan_model *model =
        model_of("param w = 1\nx' = -integral(exp(-s)*x(t - s), s, 0, w) + x'(t - 1)/2\nhistory x = cos(t)", NULL);
    tauscan_options options = run_options(NAN, 3);
    options.final_only = true;
    assert_sweeps_agree(model, LIST_AXIS("w", 0.2, 1.3), options, 1e-9);
}

void the_stiff_method_agrees(void **state) {
    (void)state;
    const tauscan_model *model =
        model_of("param k = 1\nx' = x*(1 - y(t - 2))\ny' = k*(x - y)\nhistory x = 0.5, y = 0.5", NULL);
    tauscan_options options = run_options(NAN, 8);
    options.final_only = true;
    assert_sweeps_agree(model, LIST_AXIS("k", 3, 1e5, 1e7), options, 1e-7);
    assert_has(notes, "stiff method");

    /* As s passes zero the branch x = s turns unstable, and x leaves it by the root of s. */
    model =
        model_of("x' = 1e4*(s*(x - s) - (x - s)^3) + (1 - s)/1000\ns' = (1 - s)/1000\nhistory x = -0.9, s = -1", NULL);
    options.t_end = 3000;
    options.method = TAUSCAN_METHOD_STIFF;
    options.tol = 1e-5;
    const tauscan_table *row = sweep(model, NULL, 0, on_gpu(options));
    assert_close(fabs(get(row, 0, "x_final") - get(row, 0, "s_final")), sqrt(1 - 2 * exp(-3)), 1e-4);
}

/* More delays than are followed one by one, and more fixed numbers than constant memory is given. */
void networks_and_data_agree(void **state) {
    (void)state;
    const char series[] = "0,1\n0.1,3\n1,2\n";
    file_of("drive.csv", series, strlen(series));
    const tauscan_model *model = model_of("param g = 1, n = 50, a = 0.01\ndata drive = \"drive.csv\"\n"
                                          "x[i]' = drive(t) + besselj(1, x[i]) - g*sum(a*cos(a*(n*i + j))*x[j](t - 0.1 "
                                          "- a*sqrt(n*i + j)), j, 1, n) for i in 1..n\n"
                                          "history x[i] = i/n for i in 1..n",
                                          NULL);
    tauscan_options options = run_options(0.1, 0.4);
    options.final_only = true;
    assert_sweeps_agree(model, LIST_AXIS("g", 1, 2), options, 1e-9);
}
