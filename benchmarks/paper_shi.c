#include "paper.h"

/* The paper gives no value for a doubling. It brackets each by the behaviour that it shows on both sides. */
static void audit_doubling(Paper *paper, const char *claim, double below, double above) {
    tauscan_options options = paper->options;
    options.bifurcation = TAUSCAN_BIFURCATION_DOUBLING;
    tauscan_verification *result = NULL;
    MUST(tauscan_verify, paper->model, &(tauscan_range){"tau", below, above}, &options, &result);
    const tauscan_check *onset = result->checks;
    paper_row(paper, claim, paper_text(paper, "between %g and %g", below, above),
              paper_text(paper, "%.9g", onset->predicted), paper_text(paper, "%.9g", onset->measured),
              isnan(onset->predicted) ? "wrong" : "holds", result->verdict == TAUSCAN_CONFIRMED);
    tauscan_verification_free(result);
}

int main(int argc, char **argv) {
    Paper storage, *paper = &storage;
    paper_begin(paper, "shi", "Shi, Qi and Tang 2013: distributed_delay", argc, argv);
    paper_use(paper, "distributed_delay", "");
    paper_equilibrium(paper, "Equilibrium (50/37, 6/37)", (const char *[]){"1.351351351", "0.162162162"}, "tau", 1);
    const tauscan_verification *result = paper_verify(paper, "tau", 0, 3);
    paper_onset(paper, "tau0", "1.1746", 0);
    paper_onset(paper, "omega0", "0.7246", 1);
    const tauscan_complex measured = paper_measured_dlambda(paper);
    paper_number(paper, "Re lambda'(tau0)", "0.09345", result->point->dlambda.re, measured.re, 1e-4);
    paper_number(paper, "Im lambda'(tau0)", "-0.07497", result->point->dlambda.im, measured.im, 1e-4);
    paper_criticality(paper, "supercritical");

    const double values[] = {1.1, 1.4, 1.5, 1.6, 1.75, 1.8};
    const int published[] = {0, 1, 1, 2, 4, -1};
    for (size_t i = 0; i < LENGTH(values); i++)
        paper_regime(paper, "tau", values[i], published[i], false);
    audit_doubling(paper, "First doubling", 1.5, 1.6);
    audit_doubling(paper, "Second doubling", 1.6, 1.75);
    paper_series(paper, "tau", 1.1, 200);
    paper_series(paper, "tau", 1.4, 200);
    paper_series(paper, "tau", 1.8, 600);
    paper_diagram(paper, (tauscan_axis){"tau", 1, 1.9, 1500});
    return paper_end(paper);
}
