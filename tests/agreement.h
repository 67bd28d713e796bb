/* The CUDA back end against the CPU's. The same tests run on the stand-in and on a real GPU. */
#ifndef TAUSCAN_TEST_AGREEMENT_H
#define TAUSCAN_TEST_AGREEMENT_H

#include "support.h"

tauscan_options on_gpu(tauscan_options options);
void assert_sweeps_agree(const tauscan_model *model, tauscan_axis axis, tauscan_options options, double relative);

void sweeps_of_every_size_agree(void **state);
void free_steps_and_deaths_agree(void **state);
void random_numbers_and_moments_agree(void **state);
void diagrams_and_exponents_agree(void **state);
void own_steps_and_ends_agree(void **state);
void traces_and_varying_delays_agree(void **state);
void outputs_and_switches_between_steps_agree(void **state);
void events_agree(void **state);
void integrals_and_neutral_terms_agree(void **state);
void the_stiff_method_agrees(void **state);
void networks_and_data_agree(void **state);

#define AGREEMENT_CASES                                                                                                \
    CASE(sweeps_of_every_size_agree), CASE(free_steps_and_deaths_agree), CASE(random_numbers_and_moments_agree),       \
        CASE(diagrams_and_exponents_agree), CASE(traces_and_varying_delays_agree), CASE(own_steps_and_ends_agree),     \
        CASE(outputs_and_switches_between_steps_agree), CASE(events_agree), CASE(integrals_and_neutral_terms_agree),   \
        CASE(the_stiff_method_agrees), CASE(networks_and_data_agree)

#endif
