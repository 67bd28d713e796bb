/* Helpers for the tests. What they return is released when the test ends. */
#ifndef TAUSCAN_TEST_SUPPORT_H
#define TAUSCAN_TEST_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tauscan/tauscan.h>

#include <cmocka.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define TEST(name) static void name(__attribute__((unused)) void **state)
#define CASE(name) cmocka_unit_test_teardown(name, release_all)
#define RUN_TESTS(...)                                                                                                 \
    int main(void) {                                                                                                   \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                                               \
        if (getenv("TAUSCAN_TEST"))                                                                                    \
            cmocka_set_test_filter(getenv("TAUSCAN_TEST"));                                                            \
        return cmocka_run_group_tests(tests, NULL, NULL) != 0;                                                         \
    }

extern tauscan_error last_error;
extern char notes[8192]; /* of the calls with options from cpu_options */

#define assert_ok(call) check_ok((call), __FILE__, __LINE__)
#define assert_near(value, expected, tolerance) check_near((value), (expected), (tolerance), #value, __FILE__, __LINE__)
#define assert_close(value, expected, relative) assert_near(value, expected, (relative)*fabs((double)(expected)))
#define assert_has(text, part) check_has((text), (part), __FILE__, __LINE__)
#define assert_fails(call, status, part)                                                                               \
    do {                                                                                                               \
        assert_int_equal((call), (status));                                                                            \
        assert_has(last_error.message, (part));                                                                        \
    } while (0)

void check_ok(tauscan_status status, const char *file, int line);
void check_near(double value, double expected, double tolerance, const char *what, const char *file, int line);
void check_has(const char *text, const char *part, const char *file, int line);
int release_all(void **state);

/* A bundled model, or the text of one. `settings` is such as "a=1 b=2", or NULL. */
tauscan_model *model_of(const char *name_or_text, const char *settings);
tauscan_model *ode_of(const char *text);
tauscan_options cpu_options(void);
/* With a step and a length. NaN leaves either to the library. */
tauscan_options run_options(double dt, double t_end);
const char *format(const char *pattern, ...) __attribute__((format(printf, 1, 2)));
/* Writes a file in the working folder, and returns its name. */
const char *file_of(const char *name, const void *bytes, size_t size);

const tauscan_table *simulate(const tauscan_model *model, tauscan_options options);
const tauscan_table *sweep(const tauscan_model *model, const tauscan_axis *axes, size_t count, tauscan_options options);
const tauscan_diagram *diagram(const tauscan_model *model, tauscan_axis axis, tauscan_options options);
const tauscan_hopf_list *hopf(const tauscan_model *model, const char *name, double low, double high,
                              const tauscan_options *options);
const tauscan_verification *verify(const tauscan_model *model, const char *name, double low, double high,
                                   tauscan_options options);
const tauscan_table *table_of(const char *text);
/* Of a variable, at options.t_end. */
double end_value(const tauscan_model *model, const char *name, tauscan_options options);
#define get tauscan_table_get
#define LIST_AXIS(name, ...)                                                                                           \
    ((tauscan_axis){(name), 0, 0, LENGTH(((double[]){__VA_ARGS__})), false, (double[]){__VA_ARGS__}})

/* Every cell, with NaN equal to NaN. A `relative` of 0 asks for the same bits. */
void assert_tables_agree(const tauscan_table *a, const tauscan_table *b, double relative);

#endif
