/* The tableau of kernels/methods/rk6.h against Butcher's order conditions. */
#include "portable.h"
#include "support.h"

typedef double scalar;
typedef double real;
#define splat(value) (value)
#define afresh(value) (value)
#define fused fma
#define real_abs fabs
#define EACH_OF_MANY(index, count) for (int(index) = 0; (index) < (count); (index)++)
enum { VARIABLES = 1 };
#include "methods/rk6.h"

/* A rooted tree, by its elementary weights at each stage. */
typedef struct {
    int order, last_child;
    double density, weight[STAGES];
} Tree;

/* Each tree is an earlier one with one more child, and children are added in rising order. */
static int grow_trees(Tree *trees) {
    int count = 1;
    trees[0] = (Tree){1, 0, 1, {1, 1, 1, 1, 1, 1, 1, 1, 1}};
    for (int order = 2; order <= ORDER; order++)
        for (int trunk = 0, known = count; trunk < known; trunk++)
            for (int child = trees[trunk].last_child; child < known; child++) {
                if (trees[trunk].order + trees[child].order != order)
                    continue;
                Tree *tree = &trees[count++];
                *tree = (Tree){order, child, trees[trunk].density / trees[trunk].order * order * trees[child].density};
                for (int stage = 0; stage < STAGES; stage++)
                    tree->weight[stage] =
                        trees[trunk].weight[stage] * stage_value(stage, &(StepSize){1}, 0, trees[child].weight);
            }
    return count;
}

TEST(the_step_is_of_order_six_and_the_samples_of_order_five) {
    Tree trees[64];
    const int count = grow_trees(trees);
    assert_int_equal(count, 37);
    for (int stage = 0; stage < STAGES; stage++)
        assert_near(trees[1].weight[stage], STAGE_NODE[stage] / 4.0, 1e-14);
    for (const Tree *tree = trees; tree < trees + count; tree++)
        for (int node = tree->order == ORDER ? SAMPLES : 1; node <= SAMPLES; node++)
            assert_near(sample_value(node, &(StepSize){1}, 0, tree->weight),
                        pow(node / 4.0, tree->order) / tree->density, 1e-14);
    for (const Tree *tree = trees; tree->order <= 5; tree++)
        assert_true(tree->order < 5 ? error_value(tree->weight) < 1e-11 : error_value(tree->weight) > 1e-3);
}

RUN_TESTS(CASE(the_step_is_of_order_six_and_the_samples_of_order_five))
