#include "../../examples/onset.c" // NOLINT(bugprone-suspicious-include)

/* The library has functions of these names inside. */
int linear_solve(void) {
    return 0;
}

int job_begin(void) {
    return 0;
}
