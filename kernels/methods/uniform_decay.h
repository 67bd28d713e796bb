/* rk6 on the grid, for models in which every equation is x' = f + k x: k is one constant, and f does not depend on the
 * present state. Many of the classical ones are so, such as Mackey and Glass's.
 *
 * Whatever a step gives is then a fixed sum of the rates at its nodes, taken with x held at its start. The weights come
 * from the method itself, once for each leg. That halves the arithmetic, and no stage waits for another. */

TABLE int NODE_STAGE[SAMPLES + 1] = {0, 1, 3, 5, 8}; /* the first at each node */

typedef struct {
    real sample[SAMPLES][SAMPLES + 1], error[SAMPLES + 1], end_rate[SAMPLES + 1];
} DecayWeights;

COLD void find_decay_weights(DecayWeights *weights, real step, real slope) {
    const StepSize size = step_size_of(step);
    REPEAT (node, SAMPLES + 1) {
        real rate[STAGES];
#define RESPOND(stage)                                                                                                 \
    rate[stage] = fused(slope, stage_value(stage, &size, ZEROS, rate), splat(STAGE_NODE[stage] == node));
        WITH_EACH_STAGE(RESPOND)
        EACH (sample, SAMPLES)
            weights->sample[sample][node] = sample_value(sample + 1, &size, ZEROS, rate);
        weights->error[node] = signed_error(rate);
        weights->end_rate[node] = rate[STAGES - 1];
    }
}

/* `rate` is by stage. */
INLINE real weighted_rates(const real *weight, const real *rate) {
    real sum = weight[0] * rate[0];
    EACH (node, SAMPLES)
        sum = fused(weight[node + 1], rate[NODE_STAGE[node + 1]], sum);
    return sum;
}
