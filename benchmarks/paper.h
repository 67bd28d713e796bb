/* What the four audits share. A row compares a published figure with the analysis, and the analysis with
 * an ensemble. Only the second comparison decides the exit status. */
#ifndef TAUSCAN_PAPER_H
#define TAUSCAN_PAPER_H

#include "bench.h"

typedef struct {
    const char *name, *folder;
    tauscan_options options;
    bool figures, agreed;
    tauscan_model *model; /* the case in hand */
    tauscan_verification *verification;
    char texts[16][256];
    unsigned next_text;
} Paper;

void paper_begin(Paper *paper, const char *name, const char *title, int argc, char **argv);
int paper_end(Paper *paper);
void paper_use(Paper *paper, const char *model, const char *settings);
/* The result lasts for the next 15 calls. */
const char *paper_text(Paper *paper, const char *format, ...) __attribute__((format(printf, 2, 3)));
void paper_row(Paper *paper, const char *claim, const char *published, const char *computed, const char *measured,
               const char *verdict, bool agree);

/* "holds" within the last printed digit, "holds to N digits", "N % off" or "wrong". */
const char *paper_verdict(Paper *paper, const char *published, double computed);
void paper_number(Paper *paper, const char *claim, const char *published, double computed, double measured,
                  double allowed);
/* The result lasts until the next call. */
const tauscan_verification *paper_verify(Paper *paper, const char *parameter, double low, double high);
/* The onset of the last verification, or with `check` 1 its omega. */
void paper_onset(Paper *paper, const char *claim, const char *published, int check);
void paper_criticality(Paper *paper, const char *published);
void paper_always_stable(Paper *paper, const char *claim, const char *parameter, double high);
/* The first equilibrium, with the parameter at a value where it is stable. `published` may be NULL. */
void paper_equilibrium(Paper *paper, const char *claim, const char *const *published, const char *parameter,
                       double value);
/* The published behaviour at a value: 0 for rest, the maxima of a cycle, or -1 for chaos. With
 * `implied`, the paper does not say, but its onset implies that the equilibrium is not stable. */
void paper_regime(Paper *paper, const char *parameter, double value, int published, bool implied);
/* d lambda / d parameter from the growth rates and frequencies of the last verification. */
tauscan_complex paper_measured_dlambda(const Paper *paper);

tauscan_figure paper_figure(Paper *paper, const char *name, const char *title);
void paper_series(Paper *paper, const char *parameter, double value, double t_end);
void paper_diagram(Paper *paper, tauscan_axis axis);

#endif
