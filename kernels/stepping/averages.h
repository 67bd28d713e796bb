/* The hidden variables of erlang start from the average of a history that is not constant. The integrand is a
 * function of the age: the time before 0, in units of each kernel's own 1/rate. Each lane adapts its own panels,
 * by the Lobatto-Kronrod pair of Gander and Gautschi (BIT 40, 2000), whose nodes take in the ends. */

#define LOOSEST_AVERAGE 1e-8
#define FIRST_PANEL 1e-3
#define NARROWEST_PANEL (64 * EPSILON) /* beside the age: at a jump, nothing is gained below this */
#define TAIL_SHARE 1e-2 /* of the sum so far, for each unit of age: what a panel is judged against at the least */

enum { PANEL_NODES = 7, MOST_PANELS = 2000000 };

TABLE double PANEL_NODE[PANEL_NODES] = {
    0, 0.09175170953613698, 0.27639320225002103, 0.5, 0.7236067977499790, 0.9082482904638630, 1};
TABLE double KRONROD_WEIGHT[PANEL_NODES] = {77.0 / 2940,  432.0 / 2940, 625.0 / 2940, 672.0 / 2940,
                                            625.0 / 2940, 432.0 / 2940, 77.0 / 2940};
TABLE double LOBATTO_WEIGHT[PANEL_NODES] = {1.0 / 12, 0, 5.0 / 12, 0, 5.0 / 12, 0, 1.0 / 12};

typedef struct {
    real value, error, size; /* the last is the integral of the absolute value */
} Panel;

INLINE void integrate_panel(State *state, real from, real width, Panel *panels) {
    real *integrand = state->span.point;
    REPEAT (variable, MODEL_VARIABLES)
        panels[variable].value = panels[variable].error = panels[variable].size = ZEROS;
    REPEAT (node, PANEL_NODES) {
        model_averaged(&state->inputs, fused(width, splat((scalar)PANEL_NODE[node]), from), state->draw, integrand);
        REPEAT (variable, MODEL_VARIABLES) {
            const real area = width * integrand[variable];
            panels[variable].value += area * (scalar)KRONROD_WEIGHT[node];
            panels[variable].size += real_abs(area) * (scalar)KRONROD_WEIGHT[node];
            panels[variable].error += area * ((scalar)KRONROD_WEIGHT[node] - (scalar)LOBATTO_WEIGHT[node]);
        }
    }
}

/* Adds to the state of `lanes`. */
COLD void add_averages(State *state, const Run *run, mask lanes) {
    const scalar tolerance = (scalar)at_least(at_most(run->tolerance, LOOSEST_AVERAGE), 100 * EPSILON);
    real from = ZEROS, width = splat((scalar)FIRST_PANEL), sizes[MODEL_VARIABLES];
    REPEAT (variable, MODEL_VARIABLES)
        sizes[variable] = ZEROS;
    for (int count = 0; lanes &= from < AVERAGE_SPAN, any_lane(lanes); count++) {
        Panel panels[MODEL_VARIABLES];
        real hazards[2];
        integrate_panel(state, from, width, panels);
        model_average_hazards(&state->inputs, from, from + width, state->draw, hazards);
        mask poor = hazards[0] + hazards[1] > 0;
        REPEAT (variable, MODEL_VARIABLES)
            poor |= real_abs(panels[variable].error) >
                    tolerance * greater(panels[variable].size, (scalar)TAIL_SHARE * width * sizes[variable]);
        if (count == MOST_PANELS)
            flag_lanes(state, lanes, FLAG_INACCURATE);
        poor &= count < MOST_PANELS ? width > (scalar)NARROWEST_PANEL * (from + (scalar)FIRST_PANEL) : NO_LANES;
        const mask taken = lanes & NOT(poor);
        REPEAT (variable, MODEL_VARIABLES) {
            state->x[variable] = pick(taken, state->x[variable] + panels[variable].value, state->x[variable]);
            sizes[variable] = pick(taken, sizes[variable] + panels[variable].size, sizes[variable]);
        }
        from = pick(taken, from + width, from);
        width = lesser(width * pick(poor, splat((scalar)0.5), splat((scalar)1.25)), ONES);
    }
}
