/* The inside of a step on the grid, for a cascade: one variable after another. It defines what grid_stages.h does. */

/* The f + k x or the g of the variable at `place` in the cascade. Those from there on are held at their start. */
INLINE real drive_at(const Step *step, const Stepper *stepper, int place, int node) {
    real x[VARIABLES], drive[VARIABLES];
    EACH (other, VARIABLES) {
        const int variable = CASCADE_ORDER[other];
        x[variable] = other < place ? step->path[variable].value[node] : stepper->x[variable];
    }
    model_rates(&stepper->inputs, x, step->term[node], drive);
#if MULTIPLICATIVE
    if (DECAY_OF[CASCADE_ORDER[place]] < 0)
        model_growth(&stepper->inputs, x, step->term[node], drive);
#endif
    return drive[CASCADE_ORDER[place]];
}

INLINE void take_stages(Step *step, const Stepper *stepper) {
    EACH (place, VARIABLES) {
        const int variable = CASCADE_ORDER[place], decay = DECAY_OF[variable];
        if (place > 0) /* mixed with the last variable's work, this one's would not fit the registers */
            SCHEDULING_FENCE();
        real drive[SAMPLES + 1];
        EACH (node, SAMPLES + 1)
            drive[node] = drive_at(step, stepper, place, node);
        if (decay < 0)
            follow_growth(&step->path[variable], stepper->size.step, stepper->x[variable], drive);
        else
            follow_decay(&step->path[variable], &stepper->decay[decay], stepper->x[variable], drive);
    }
}

INLINE void take_stages_seldom(Step *step, const Stepper *stepper) {
    take_stages(step, stepper);
}

INLINE real step_sample(const Step *step, const Stepper *stepper, int variable, int node) {
    (void)stepper;
    return step->path[variable].value[node];
}

INLINE real step_start_rate(const Step *step, const Stepper *stepper, int variable) {
    (void)stepper;
    return step->path[variable].rate[0];
}

INLINE real step_end_rate(const Step *step, const Stepper *stepper, int variable) {
    (void)stepper;
    return step->path[variable].rate[SAMPLES];
}

INLINE real step_error(const Step *step, const Stepper *stepper, int variable) {
    (void)stepper;
    return path_error(&step->path[variable]);
}

INLINE void take_interleaved_stages(Step *steps, const Stepper *steppers) {
    EACH (vector, INTERLEAVE)
        take_stages(&steps[vector], &steppers[vector]);
}
