#include "cli.h"

static void release(void *diagram) {
    tauscan_diagram_free(diagram);
}

static int run(Call *call) {
    const tauscan_grid grid = call_grid(call, true);
    call->options.coarse = grid.axis_count == 2;
    if (grid.axis_count == 2)
        return run_sweep(call, &grid);
    if (grid.axis_count != 1)
        call_usage_error(call, "diagram needs one --vary P=LO:HI:N, or two for a map");
    if (call->figure.color)
        call_usage_error(call, "--color is for maps, which have two --vary");
    if (!call_leads(call)) {
        call_check(call, tauscan_make_diagram(call->model, grid.axes, &call->options, NULL, NULL, &call->error));
        return EXIT_DONE;
    }
    call_open_output(call);
    const tauscan_sink sink = tauscan_output_sink(call->output);
    tauscan_diagram *diagram = NULL;
    call_check(call, tauscan_make_diagram(call->model, grid.axes, &call->options, &sink, &diagram, &call->error));
    call_own(call, diagram, release);
    call_commit(call);
    for (size_t i = 0; i < diagram->doubling_count; i++) {
        const tauscan_doubling *doubling = &diagram->doublings[i];
        call_note(call, "period doubling, from %d to %d maxima, between %s = %.7g and %.7g", doubling->cycle,
                  2 * doubling->cycle, grid.axes->name, doubling->from, doubling->to);
    }
    call_draw(call, (tauscan_subject){.diagram = diagram, .grid = &grid});
    return EXIT_DONE;
}

const Command command_diagram = {"diagram",
                                 "MODEL --vary P=LO:HI:N [--vary Q=LO:HI:N] [OPTIONS]",
                                 "The bifurcation diagram or, with two --vary, a map of regimes.\nA map is a sweep "
                                 "with coarser defaults, and has the same columns.",
                                 "distributed_delay --vary tau=1:1.9:2000 -o diagram.csv --plot diagram.png",
                                 NEEDS_MODEL,
                                 TAKES_INTEGRATION | TAKES(VARY) | TAKES(SPREAD) | TAKES(LYAPUNOV) | TAKES(SUMMARY) |
                                     TAKES(RESUME) | TAKES(COLOR) | TAKES(NEAR) | TAKES(DOUBLINGS),
                                 run};
