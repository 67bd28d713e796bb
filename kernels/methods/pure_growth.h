/* rk4 on the grid, for models in which every equation is x' = x g, and g does not depend on the present state.
 * Hutchinson's is so.
 *
 * A step then multiplies x by a factor that does not depend on x either, and so it need not wait for the step before.
 * The stages hold their rates as shares of x at the start. Both functions are the method's own, with a factor moved
 * into the step. */

INLINE StepSize size_times(const StepSize *size, real factor) {
    const StepSize scaled = {size->step * factor, size->half * factor, size->sixth * factor};
    return scaled;
}

INLINE real growth_stage_rate(int stage, const StepSize *size, real growth, const real *rate) {
    const StepSize scaled = size_times(size, growth);
    return stage_value(stage, &scaled, growth, rate);
}

INLINE real growth_sample(int node, const StepSize *size, real start, const real *rate) {
    const StepSize scaled = size_times(size, start);
    return sample_value(node, &scaled, start, rate);
}
