/* Seeded random population models. A point alone must equal the point in a grid, and agree with a run at a short
 * fixed step, which has no error control. TAUSCAN_MODELS=N tries more of them. */
#include "support.h"

enum { USUAL_MODELS = 12, POINTS = 21, POINTS_ALONE = 3 };
#define FINE_STEP 0.005 /* short beside the fastest crash, of a rate of 100 */

static uint64_t seed;

static double uniform(double low, double high) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * ldexp((double)((seed ^ seed >> 32) * 0xD6E8FEB86659FD93U >> 11), -53);
}

/* How a population of size about K grows by itself. */
static const char *random_growth(int form) {
    const double rate = uniform(0.5, 1.5), other = uniform(0.3, 0.9);
    switch (form % 4) {
    case 0: return format("%.3f*x*(1 - x(t - tau)/K)", rate);
    case 1: return format("%.3f*x(t - tau)*exp(-x(t - tau)/K) - %.3f*x", 12 * rate * other, other);
    case 2: return format("%.3f*x*(1 - 0.2*x/K - %.3f*x(t - tau)/K - 0.2*x(t - %.3f)/K)", rate, other, uniform(0.2, 2));
    default: return format("%.3f*x(t - tau)/(1 + (x(t - tau)/K)^6) - %.3f*x", (1.5 + rate) * other, other);
    }
}

static const char *random_model(int number) {
    const double capacity = pow(10, uniform(-3, 6)), start = uniform(0.2, 0.9), death = uniform(0.1, 0.3);
    const char *prey = format("param tau = 1, K = %.4g\nhistory x = %.3f*K\npositive x\nx' = %s", capacity, start,
                              random_growth(number));
    const char *predator = "history y = 0.1\npositive y";
    switch (number % 3) {
    case 0: return prey;
    case 1:
        return format("%s - x*y/(1 + x/K)\ny' = y*(%.3f*x/(K + x) - %.3f - 0.3*y)\n%s", prey, 4 * death, death,
                      predator);
    default:
        return format("%s - 0.5*x*y\ny' = %.3f*x(t - tau)*y(t - tau)/K - %.3f*y - y^2\n%s", prey, 3 * death, death,
                      predator);
    }
}

static bool is_settled(const tauscan_table *rows, size_t row) {
    return get(rows, row, "regime") == TAUSCAN_EQUILIBRIUM || get(rows, row, "regime") == TAUSCAN_PERIODIC;
}

/* Returns the number of points that both runs settled. */
static int compare_with_fixed_step(const tauscan_table *rows, const tauscan_table *fine, const char *text) {
    const char *const measures[] = {"x_min", "x_max", "x_mean"};
    int compared = 0;
    for (size_t row = 0; row < rows->row_count; row++) {
        bool agree = get(rows, row, "status") == TAUSCAN_ALIVE && get(rows, row, "x_min") > 0;
        if (is_settled(rows, row) && is_settled(fine, row)) {
            agree &= get(rows, row, "regime") == get(fine, row, "regime");
            agree &= !(fabs(get(rows, row, "period") / get(fine, row, "period") - 1) > 2e-5);
            const bool rests = get(fine, row, "regime") == TAUSCAN_EQUILIBRIUM; /* its window may hold the approach */
            for (size_t i = 0; i < LENGTH(measures); i++)
                agree &= fabs(get(rows, row, measures[i]) - get(fine, row, rests ? "x_final" : measures[i])) <=
                         5e-5 * get(fine, row, "x_max");
            compared++;
        }
        if (!agree)
            fail_msg("tau = %.17g in\n%s", get(rows, row, "tau"), text);
    }
    return compared;
}

TEST(a_point_is_the_same_alone_and_agrees_with_a_fixed_step) {
    const char *wanted = getenv("TAUSCAN_MODELS");
    const int count = wanted ? (int)strtol(wanted, NULL, 10) : USUAL_MODELS;
    int compared = 0;
    for (int number = 0; number < count; number++) {
        seed = (uint64_t)number + 1;
        const char *text = random_model(number);
        const tauscan_model *model = model_of(text, NULL);
        const tauscan_axis axis = {"tau", 0, uniform(2.5, 3.5), POINTS};
        tauscan_options options = cpu_options();
        const tauscan_table *rows = sweep(model, &axis, 1, options);
        options.threads = 1;
        for (int i = 0; i < POINTS_ALONE; i++) {
            const size_t row = (size_t)uniform(0, POINTS);
            const tauscan_table *lone = sweep(model, &LIST_AXIS("tau", get(rows, row, "tau")), 1, options);
            assert_memory_equal(lone->values, rows->values + row * rows->column_count,
                                rows->column_count * sizeof(double));
        }
        options = run_options(FINE_STEP, 4000);
        options.method = TAUSCAN_METHOD_RK6;
        compared += compare_with_fixed_step(rows, sweep(model, &axis, 1, options), text);
        release_all(NULL);
    }
    assert_true(compared > 0.8 * count * POINTS);
}

RUN_TESTS(CASE(a_point_is_the_same_alone_and_agrees_with_a_fixed_step))
