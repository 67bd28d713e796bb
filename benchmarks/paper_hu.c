#include "paper.h"

static void one_delay(Paper *paper) {
    paper_use(paper, "harvesting", "a=0.7 h=3/25 delta=3/5 beta=1 tau2=0");
    paper_always_stable(paper, "(0.7, 3/25, 3/5, 1), tau2 = 0", "tau1", 15);

    paper_use(paper, "harvesting", "a=0.2 h=1/16 delta=1/5 beta=0.3 tau2=0");
    const tauscan_hopf_list *list = &paper_verify(paper, "tau1", 0, 35)->analysis;
    paper_onset(paper, "(0.2, 1/16, 1/5, 0.3), tau2 = 0: tau1", "3.11596840", 0);
    paper_onset(paper, "the same: omega", "0.32403435", 1);
    size_t other = 0;
    while (other + 1 < list->count && fabs(list->points[other].omega / list->points->omega - 1) < 1e-6)
        other++;
    paper_row(paper, "the same: start of the second family", "21.92151453",
              paper_text(paper, "%.9g", list->points[other].value), "not measurable: already unstable",
              paper_verdict(paper, "21.92151453", list->points[other].value), true);

    paper_use(paper, "harvesting", "a=0.1 h=1/15 delta=3/80 beta=0.1 tau1=0");
    paper_always_stable(paper, "(0.1, 1/15, 3/80, 0.1), tau1 = 0", "tau2", 15);
    paper_use(paper, "harvesting", "tau1=0");
    paper_verify(paper, "tau2", 0, 3);
    paper_onset(paper, "(0.5, 1/80, 3/5, 1/2), tau1 = 0: tau2", "1.76144387", 0);
    paper_use(paper, "harvesting", "h=3/25 delta=1/10 beta=3/10 tau2=tau1");
    paper_always_stable(paper, "(0.5, 3/25, 1/10, 3/10), tau2 = tau1", "tau1", 15);
    paper_use(paper, "harvesting", "a=0.7 h=3/80 beta=1 tau2=tau1");
    paper_verify(paper, "tau1", 0, 3);
    paper_onset(paper, "(0.7, 3/80, 3/5, 1), tau2 = tau1: tau1", "2.12332287", 0);
}

static void two_delays(Paper *paper) {
    paper_use(paper, "harvesting", "a=0.4 h=4/30 delta=0.2 beta=0.7 tau2=1");
    paper_always_stable(paper, "(0.4, 4/30, 0.2, 0.7), tau2 = 1", "tau1", 15);
    paper_use(paper, "harvesting", "");
    const tauscan_verification *result = paper_verify(paper, "tau1", 0, 3);
    paper_onset(paper, "(0.5, 1/80, 3/5, 1/2), tau2 = 1.5: tau1", "1.08245692", 0);
    paper_criticality(paper, "supercritical");
    const tauscan_check *period = &result->checks[4];
    paper_row(paper, "the same: the period", "grows", paper_text(paper, "slope %.6g", period->predicted),
              paper_text(paper, "slope %.5g", period->measured), period->predicted > 0 ? "holds" : "wrong",
              period->verdict == TAUSCAN_CONFIRMED);

    /* With q1 = 1 the amplitude of x is twice the radius, so the two slopes give c1. */
    const tauscan_complex dlambda = paper_measured_dlambda(paper), c1 = result->point->hassard_scaled.c1;
    const double radius2 = result->checks[3].measured / 4, omega = result->checks[1].measured,
                 unit = result->checks[0].measured;
    paper_number(paper, "the same: Re C1(0), time in units of tau1", "-5.976", c1.re, -unit * dlambda.re / radius2,
                 5e-3);
    paper_number(paper, "the same: Im C1(0)", "-8.250", c1.im,
                 unit * (-omega * omega / (2 * M_PI) * period->measured - dlambda.im) / radius2, 1e-2);
}

static double measured_onset(Paper *paper, double h, double low, double high) {
    MUST(tauscan_model_set_value, paper->model, "h", h);
    return paper_verify(paper, "tau1", low, high)->checks->measured;
}

/* The largest harvest at which the prey survives, from a sweep across the fold. */
static void fold(Paper *paper) {
    paper_use(paper, "harvesting", "tau1=0.5");
    tauscan_equilibrium_list *list = NULL;
    MUST(tauscan_find_equilibria, paper->model, &(tauscan_range){"h", 0.001, 0.12}, NULL, &list);
    if (list->fold_count != 1)
        bench_die("one fold was expected");
    tauscan_options options = paper->options;
    options.members = 1;
    options.t_end = 30000;
    options.dt = 0.1;
    const tauscan_axis axis = {"h", 0.0913, 0.0916, 151};
    tauscan_table *rows = NULL;
    MUST(tauscan_sweep, paper->model, &(tauscan_grid){&axis, 1, NULL}, &options, NULL, &rows);
    size_t row = 0;
    while (tauscan_table_get(rows, row, "status") == TAUSCAN_ALIVE)
        row++;
    paper_number(paper, "the same, h free: positive equilibria end at", "0.091449", list->folds->value,
                 tauscan_table_get(rows, row, "h") - 1e-6, 2e-6);
    const tauscan_figure figure = paper_figure(paper, "equilibria", "Equilibria against the harvest, tau1 = 0.5");
    if (paper->figures)
        MUST(tauscan_plot_branches, &figure, list);
    tauscan_table_free(rows);
    tauscan_equilibrium_list_free(list);
}

static void hopf_curve(Paper *paper) {
    paper_use(paper, "harvesting", "");
    tauscan_chart *chart = NULL;
    MUST(tauscan_find_hopf_curves, paper->model, &(tauscan_range){"tau1", 0, 4}, &(tauscan_range){"h", 0.001, 0.1},
         NULL, &chart);
    tauscan_curve_point least = {NAN, INFINITY}, turn = {NAN, NAN};
    for (size_t i = 0; chart->count > 0 && i < chart->curves->count; i++) {
        const tauscan_curve_point *point = &chart->curves->points[i];
        least = point->value < least.value ? *point : least;
        turn = point->mark == TAUSCAN_MARK_TURN ? *point : turn;
    }
    const double gap = 5e-4, left = measured_onset(paper, least.along - gap, 0, 2),
                 right = measured_onset(paper, least.along + gap, 0, 2);
    const double middle = measured_onset(paper, least.along, 0, 2);
    paper_onset(paper, "the same: the least critical tau1", NULL, 0);
    paper_number(paper, "the same: the h at which it is least", "0.066667", least.along,
                 least.along + gap / 2 * (left - right) / (left - 2 * middle + right), 1e-5);

    measured_onset(paper, 0.085, 0, 2);
    paper_onset(paper, "the same: at h = 0.085, stability is lost at", NULL, 0);
    measured_onset(paper, 0.085, 2, 4);
    paper_onset(paper, "the same: and regained at", NULL, 0);
    const double growth = measured_onset(paper, 0.09, 0, 4);
    paper_row(paper, "the same: past its least value, the critical tau1", "grows up to the fold",
              paper_text(paper, "turns back at h = %.7g", turn.along),
              paper_text(paper, "at h = 0.09, largest growth rate %.4f up to tau1 = 4", growth),
              isnan(turn.along) ? "holds" : "wrong", (turn.along < 0.09) == !paper->verification->point);
    const tauscan_figure figure = paper_figure(paper, "chart", "The critical delay against the harvest");
    if (paper->figures)
        MUST(tauscan_plot_chart, &figure, chart);
    tauscan_chart_free(chart);
}

/* The paper's curve of the critical delay against the harvest, up to where it turns back. */
static void critical_delays(Paper *paper) {
    paper_use(paper, "harvesting", "");
    const tauscan_axis harvests = {"h", 0.005, 0.085, 17};
    tauscan_validation *validation = NULL;
    MUST(tauscan_validate, paper->model, &(tauscan_range){"tau1", 0, 2}, &(tauscan_grid){&harvests, 1, NULL},
         &paper->options, NULL, &validation);
    double worst = 0;
    size_t least = 0;
    for (size_t i = 0; i < validation->count; i++) {
        if (!validation->verifications[i].point)
            bench_die("there is no Hopf point where one was expected");
        const tauscan_check *onset = validation->verifications[i].checks;
        worst = fmax(worst, fabs(onset->measured - onset->predicted));
        least = onset->measured < validation->verifications[least].checks->measured ? i : least;
    }
    const bool dips = least > 0 && least + 1 < validation->count;
    paper_row(paper, paper_text(paper, "the same: the critical tau1 at %zu values of h", validation->count),
              "falls, then rises", paper_text(paper, "least at h = %g of these", validation->cases[least].values[0]),
              paper_text(paper, "%zu confirmed; onsets within %.0e", validation->tally[TAUSCAN_CONFIRMED], worst),
              dips ? "holds" : "wrong", validation->verdict == TAUSCAN_CONFIRMED);
    const tauscan_figure figure = paper_figure(paper, "along", "The Hopf point against the harvest");
    if (paper->figures)
        MUST(tauscan_plot_validation, &figure, validation);
    tauscan_validation_free(validation);
}

static void draw_period(Paper *paper) {
    const tauscan_grid grid = {&(tauscan_axis){"tau1", 1.09, 2, 92}, 1, NULL};
    const tauscan_figure figure = paper_figure(paper, "period", "Amplitude and period against tau1");
    tauscan_table *rows = NULL;
    MUST(tauscan_sweep, paper->model, &grid, &paper->options, NULL, &rows);
    MUST(tauscan_plot_sweep, &figure, paper->model, &grid, rows, &paper->options);
    tauscan_table_free(rows);
}

int main(int argc, char **argv) {
    Paper storage, *paper = &storage;
    paper_begin(paper, "hu", "Hu, Zhang, Zheng and Liu: harvesting, with (a, h, delta, beta)", argc, argv);
    one_delay(paper);
    two_delays(paper);
    fold(paper);
    critical_delays(paper);
    hopf_curve(paper);
    paper_use(paper, "harvesting", "");
    paper_series(paper, "tau1", 1, 400);
    paper_series(paper, "tau1", 1.15, 400);
    paper_diagram(paper, (tauscan_axis){"tau1", 0.5, 2, 400});
    if (paper->figures)
        draw_period(paper);
    return paper_end(paper);
}
