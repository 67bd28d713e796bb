#include "paper.h"

int main(int argc, char **argv) {
    Paper storage, *paper = &storage;
    paper_begin(paper, "xue", "Xue, Lin, Pang and Liu 2025: intraguild", argc, argv);
    paper_use(paper, "intraguild", "");
    paper_equilibrium(paper, "Equilibrium", (const char *[]){"0.3813", "0.2122", "0.5338"}, "tau", 1.5);
    paper_verify(paper, "tau", 0, 10);
    paper_onset(paper, "tau0", "2.1558", 0);
    const double values[] = {2.2, 2.25, 0, 1.5, 2.35};
    const int published[] = {1, 1, 0, 0, 1};
    for (size_t i = 0; i < LENGTH(values); i++)
        paper_regime(paper, "tau", values[i], published[i], i < 2);
    paper_series(paper, "tau", 2.2, 1500);
    paper_series(paper, "tau", 2.35, 1500);
    paper_diagram(paper, (tauscan_axis){"tau", 2, 2.6, 400});
    return paper_end(paper);
}
