/* For a real GPU. Without one it exits with CTest's code for a skip, or fails if TAUSCAN_REQUIRE_GPU is set. */
#include "agreement.h"

TEST(every_bundled_model_matches_the_scalar_reference) {
    const tauscan_options options = on_gpu(cpu_options());
    for (size_t i = 0; tauscan_bundled_name(i); i++) {
        tauscan_device_check check;
        assert_ok(tauscan_check_device(model_of(tauscan_bundled_name(i), NULL), &options, &check, &last_error));
        assert_true(check.passed);
    }
}

TEST(a_hopf_point_is_confirmed) {
    assert_int_equal(verify(model_of("harvesting", NULL), "tau1", 0, 3, on_gpu(cpu_options()))->verdict,
                     TAUSCAN_CONFIRMED);
}

int main(void) {
    const struct CMUnitTest tests[] = {AGREEMENT_CASES, CASE(every_bundled_model_matches_the_scalar_reference),
                                       CASE(a_hopf_point_is_confirmed)};
    tauscan_device_list *list = NULL;
    if (tauscan_list_devices(&list, NULL) != TAUSCAN_OK)
        return 1;
    const bool usable = list->devices[1].usable;
    if (!usable)
        printf("no GPU: %s\n", list->devices[1].description);
    tauscan_device_list_free(list);
    return usable ? cmocka_run_group_tests(tests, NULL, NULL) != 0 : getenv("TAUSCAN_REQUIRE_GPU") ? 1 : 77;
}
