/* The Thrust source in its OpenMP system, and the CPU's random bits against cuRAND's host generator. */
#include "backend/backend.h"
#include "support.h"

#include <curand.h>

static Reducer reducer; /* with no scratch memory, so that it must allocate */

TEST(work_is_ordered_stably_and_compacted) {
    double plans[5][PLAN_FIXED] = {{2}, {7.5}, {2}, {9}, {7.25}}, keys[5];
    int items[5], slots[5];
    assert_int_equal(reduce_order(&reducer, plans[0], PLAN_FIXED, 5, keys, items), 5);
    assert_memory_equal(items, ((int[]){3, 1, 4, 0, 2}), sizeof items);
    assert_int_equal(reduce_sequence(&reducer, slots, 5), 5);
    assert_int_equal(reduce_busy(&reducer, slots, 5, (int[]){0, 1, 0, 1, 1}), 3);
    assert_memory_equal(slots, ((int[]){1, 3, 4}), 3 * sizeof(int));
}

TEST(points_and_moments_are_reduced) {
    Point points[3];
    assert_int_equal(reduce_points(&reducer, (Extremum[]){{NAN, 1}, {2, 3}, {4, 5}}, 3, 10, points), 2);
    assert_true(points[0].index == 11 && points[1].extremum.value == 5);
    double summaries[3][SUMMARY_FIXED] = {{[SUMMARY_ROWS] = 2}, {[SUMMARY_ROWS] = 1}, {[SUMMARY_ROWS] = 2}},
           trace[] = {1, 10, 2, NAN, 6, 20};
    Moments moments[2];
    assert_int_equal(reduce_moments(&reducer, &(Run){.summaries = summaries[0], .trace = trace, .row_capacity = 2}, 3,
                                    SUMMARY_FIXED, 1, moments),
                     2);
    assert_true(moments[0].count == 3 && moments[0].mean == 3 && moments[1].count == 2 && moments[1].mean == 15);
    assert_near(moments[0].squares, 14, 1e-14);
}

/* The host generator deals blocks of four words to 65,536 streams in turn. */
TEST(random_bits_are_those_of_curand) {
    enum { STREAMS = 65536, BLOCKS = 3 * STREAMS };
    static unsigned expected[4 * BLOCKS];
    const unsigned long long seed = 0xFEDCBA9876543210;
    curandGenerator_t generator;
    assert_int_equal(curandCreateGeneratorHost(&generator, CURAND_RNG_PSEUDO_PHILOX4_32_10), CURAND_STATUS_SUCCESS);
    assert_int_equal(curandSetPseudoRandomGeneratorSeed(generator, seed), CURAND_STATUS_SUCCESS);
    assert_int_equal(curandGenerate(generator, expected, LENGTH(expected)), CURAND_STATUS_SUCCESS);
    curandDestroyGenerator(generator);
    for (size_t block = 0; block < BLOCKS; block++) {
        unsigned bits[4];
        cpu_philox(seed, block % STREAMS, block / STREAMS, bits);
        assert_memory_equal(bits, expected + 4 * block, sizeof bits);
    }
}

RUN_TESTS(CASE(work_is_ordered_stably_and_compacted), CASE(points_and_moments_are_reduced),
          CASE(random_bits_are_those_of_curand))
