#include "paper.h"

static void test_published_point(Paper *paper, const char *claim) {
    const tauscan_verification *result = paper_verify(paper, "tau", 0, 15);
    const tauscan_hopf_point *point = result->point;
    paper_row(paper, claim, "subcritical, tau0 = 7.650, omega0 = 0.361",
              paper_text(paper, "%zu crossings up to 15; feedback peaks at %.3f", result->analysis.count,
                         result->analysis.feedback_peak),
              paper_text(paper, "largest growth rate %.4f", result->checks->measured),
              point ? paper_verdict(paper, "7.650", point->value) : "wrong", point || result->checks->measured < 0);
}

int main(int argc, char **argv) {
    Paper storage, *paper = &storage;
    paper_begin(paper, "li", "Li, Zhu, Tian, Zhang and Li: stage_structure", argc, argv);
    paper_use(paper, "stage_structure", "s3=0.8");
    paper_equilibrium(paper, "Equilibrium, s3 = 0.8", NULL, "tau", 1);
    test_published_point(paper, "Hopf point, s3 = 0.8");
    paper_use(paper, "stage_structure", "");
    paper_equilibrium(paper, "Equilibrium, s3 = 0", (const char *[]){"2.167", "0.227", "2.057"}, "tau", 1);
    test_published_point(paper, "Hopf point, s3 = 0");
    const double values[] = {7, 7.65, 9, 15};
    for (size_t i = 0; i < LENGTH(values); i++)
        paper_regime(paper, "tau", values[i], 0, values[i] >= 7.65);
    paper_series(paper, "tau", 7, 150);
    paper_series(paper, "tau", 9, 150);

    paper_use(paper, "stage_structure", "s1=0.6");
    paper_verify(paper, "tau", 0, 6);
    paper_onset(paper, "tau0 with s1 = 0.6", NULL, 0);
    paper_criticality(paper, NULL);
    paper_diagram(paper, (tauscan_axis){"tau", 1, 4, 400});
    return paper_end(paper);
}
