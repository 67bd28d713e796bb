/* For tests on the stand-in. Each starts on a fresh machine, and must leave no fault and nothing allocated. */
#ifndef TAUSCAN_STANDIN_CASES_H
#define TAUSCAN_STANDIN_CASES_H

#include "../agreement.h"
#include "standin.h"

static inline int reset_machine(void **state) {
    (void)state;
    standin_reset();
    return 0;
}

static inline int check_machine(void **state) {
    if (standin.fault.message[0])
        fprintf(stderr, "%s\n", standin.fault.message);
    return release_all(state) || standin.live_objects != 0 || standin.fault.message[0];
}

#undef CASE
#define CASE(name) cmocka_unit_test_setup_teardown(name, reset_machine, check_machine)

#endif
