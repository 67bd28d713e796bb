/* The figures of many cases: against their one parameter as curves, and otherwise side by side. */
#include "io/case_report.h"
#include "io/verification_record.h"
#include "plot/plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* More labels than this run into each other, and are replaced by the numbers of the rows. */
enum { MOST_LABELS = 24, MANY_POINTS = 100 };

typedef struct {
    double place;
    size_t index;
} Placed;

typedef struct {
    CaseList list;
    bool is_curve, labelled;
    Placed *order; /* from left to right */
} CaseAxis;

static CaseAxis case_axis(Job *job, CaseList list) {
    if (list.count == 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "there are no cases to draw");
    const bool labelled = list.cases->label && list.count <= MOST_LABELS;
    const CaseAxis axis = {list, !labelled && list.parameters.count == 1 && list.count > 1, labelled,
                           NEW(job, Placed, list.count)};
    for (size_t i = 0; i < list.count; i++)
        axis.order[i] = (Placed){axis.is_curve ? list.cases[i].values[0] : (double)i + 1, i};
    qsort(axis.order, list.count, sizeof *axis.order, by_leading_double);
    return axis;
}

static const char *tick_text(Job *job, const char *label) {
    enum { MOST_CHARACTERS = 20 };
    Text text = text_new(job);
    for (int count = 0; *label && count < MOST_CHARACTERS; count++) {
        const char *start = label;
        text_next_code(&label);
        text_append(&text, start, (size_t)(label - start));
    }
    text_add(&text, "%s", *label ? "…" : "");
    return text.data;
}

static void set_case_axis(Plot *plot, const CaseAxis *axis, const char *y_label) {
    const CaseList *list = &axis->list;
    const double low = axis->order->place, high = axis->order[list->count - 1].place;
    const double pad = axis->is_curve ? 0.03 * (high - low) : fmax(0.5, 0.02 * (high - low));
    plot_labels(plot, axis->is_curve ? list->parameters.names[0] : axis->labelled ? "" : "row", y_label);
    plot_range(plot, ACROSS, low - pad, high + pad);
    Axis *across = &plot->panel.axis[ACROSS];
    across->whole = !axis->is_curve;
    for (size_t i = 0; i < list->count && axis->labelled; i++)
        *APPEND(plot->job, across->names, across->name_count) =
            (Tick){(double)i + 1, tick_text(plot->job, list->cases[i].label)};
}

static const char *marker(Plot *plot, const CaseAxis *axis, int shape, double size, const char *color) {
    return job_format(plot->job, "with points pt %d ps %g lw 1.4 lc rgb '%s'", shape,
                      size * (axis->list.count > MANY_POINTS ? 0.45 : 1), color);
}

typedef enum { PREDICTIONS, MEASUREMENTS, CLAIMS } Mark;

enum { ANY_VERDICT = -1 };

static const struct {
    Mark series;
    int verdict, shape;
    double size;
    const char *color, *title;
} marks[] = {{PREDICTIONS, ANY_VERDICT, 6, 1.5, INK, "predicted"},
             {MEASUREMENTS, TAUSCAN_CONFIRMED, 7, 0.7, BLUE, "measured"},
             {MEASUREMENTS, TAUSCAN_REFUTED, 5, 0.8, VERMILION, "refuted"},
             {MEASUREMENTS, TAUSCAN_INCONCLUSIVE, 9, 0.9, ORANGE, "inconclusive"},
             {CLAIMS, TAUSCAN_CONFIRMED, 1, 1.5, GREEN, "claim holds"},
             {CLAIMS, TAUSCAN_REFUTED, 2, 1.5, VERMILION, "claim refuted"},
             {CLAIMS, TAUSCAN_INCONCLUSIVE, 3, 1.2, ORANGE, "claim open"}};

static const char *mark_style(Plot *plot, const CaseAxis *axis, int mark) {
    return marks[mark].series == PREDICTIONS && axis->is_curve
               ? "with lines lw 1.6 lc rgb '" INK "'"
               : marker(plot, axis, marks[mark].shape, marks[mark].size, marks[mark].color);
}

static void add_series(Plot *plot, const tauscan_validation *validation, const CaseAxis *axis, const char *name,
                       Mark series, int verdict) {
    double last = 0;
    for (const Placed *placed = axis->order; placed < axis->order + validation->count; placed++) {
        const tauscan_verification *one = &validation->verifications[placed->index];
        const tauscan_check check = series == CLAIMS ? check_named(one->claims, one->claim_count, name)
                                                     : check_named(one->checks, one->check_count, name);
        /* Where the criticality changes, the slopes pass through infinity. */
        if (one->point && one->point->l1 * last < 0 && strstr(name, "slope"))
            plot_break(plot);
        last = one->point ? one->point->l1 : 0;
        if (verdict == ANY_VERDICT || (int)check.verdict == verdict)
            PLOT_ROW(plot, placed->place, series == MEASUREMENTS ? check.measured : check.predicted);
    }
}

/* A quantity that is the same everywhere would otherwise fill the panel with its rounding. */
static void widen_if_flat(Plot *plot, const tauscan_validation *validation, const char *name) {
    const double least_span = 0.01; /* of its size */
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < validation->count; i++) {
        const tauscan_verification *one = &validation->verifications[i];
        const double predicted = check_named(one->checks, one->check_count, name).predicted;
        low = fmin(low, predicted);
        high = fmax(high, predicted);
    }
    const double margin = least_span * fabs(high) / 2;
    if (low <= high && high - low < margin) {
        plot_include(plot, UP, low - margin);
        plot_include(plot, UP, high + margin);
    }
}

static void add_check(Plot *plot, const tauscan_validation *validation, const CaseAxis *axis, const char *name,
                      const char *label) {
    set_case_axis(plot, axis, label);
    widen_if_flat(plot, validation, name);
    for (int mark = 0; mark < COUNT_OF(marks); mark++) {
        add_series(plot, validation, axis, name, marks[mark].series, marks[mark].verdict);
        plot_curve(plot, mark_style(plot, axis, mark), marks[mark].title);
    }
}

typedef struct {
    const char *check, *label;
} CheckPanel;

enum { MOST_CHECKS = 4 };

/* Returns how many. */
static int choose_panels(Job *job, const tauscan_validation *validation, CheckPanel *panels) {
    const tauscan_bifurcation kind = verified_bifurcation(validation->verifications, validation->count);
    const char *variable = NULL, *name = validation->range.name;
    for (size_t i = 0; i < validation->count && !variable; i++)
        variable = validation->verifications[i].variable;
    if (kind != TAUSCAN_BIFURCATION_HOPF) {
        panels[0] = (CheckPanel){"onset", job_format(job, "%s in %s", tauscan_bifurcation_text(kind), name)};
        panels[1] = (CheckPanel){"period", "period"};
        return 2;
    }
    if (!variable) {
        panels[0] = (CheckPanel){"stable", "largest growth rate"};
        return 1;
    }
    panels[0] = (CheckPanel){"onset", job_format(job, "onset in %s", name)};
    panels[1] = (CheckPanel){"omega", "omega"};
    panels[2] = (CheckPanel){"amplitude2_slope", job_format(job, "slope of amplitude² of %s", variable)};
    panels[3] = (CheckPanel){"period_slope", "slope of the period"};
    return MOST_CHECKS;
}

void plot_validation(Job *job, const tauscan_figure *figure, const tauscan_validation *validation) {
    job_require(job, validation, "validation");
    const CaseAxis axis = case_axis(job, (CaseList){validation->parameters, validation->cases, validation->count});
    CheckPanel panels[MOST_CHECKS];
    const int count = choose_panels(job, validation, panels), columns = SMALLER(count, 2), rows = count / columns;
    Text title = text_new(job);
    text_add(&title, "%zu point%s", validation->count, validation->count == 1 ? "" : "s");
    for (int verdict = 0, listed = 0; verdict_labels[verdict]; verdict++)
        if (validation->tally[verdict] > 0)
            text_add(&title, "%s %zu %s", listed++ ? "," : ":", validation->tally[verdict], verdict_labels[verdict]);
    Plot *plot = plot_new(job, figure, columns > 1 ? 9.5 : 6.5, rows > 1 ? 6.5 : 4.4, title.data);
    for (int panel = 0; panel < count; panel++) {
        if (panel == rows)
            plot_column(plot, 1);
        add_check(plot, validation, &axis, panels[panel].check, panels[panel].label);
        plot_panel(plot);
    }
    plot_finish(plot);
}

void plot_hopf_cases(Job *job, const tauscan_figure *figure, const tauscan_hopf_cases *all) {
    static const char *const colors[] = {BLUE, VERMILION, INK};
    job_require(job, all, "cases");
    const CaseAxis axis = case_axis(job, (CaseList){all->parameters, all->cases, all->count});
    Plot *plot = plot_new(job, figure, 7, 4.6, "Hopf points");
    set_case_axis(plot, &axis, all->range.name);
    plot_range(plot, UP, all->range.low, all->range.high);
    for (const Placed *placed = axis.order; placed < axis.order + all->count; placed++)
        for (size_t i = 0; all->lists[placed->index] && i < all->lists[placed->index]->stable_count; i++) {
            PLOT_ROW(plot, placed->place, all->lists[placed->index]->stable[i].low);
            PLOT_ROW(plot, placed->place, all->lists[placed->index]->stable[i].high);
            plot_break(plot);
        }
    plot_curve(plot, "with lines lw 2 lc rgb '#A9D9C8'", "stable");
    for (int kind = 0; kind <= TAUSCAN_DEGENERATE; kind++) {
        for (const Placed *placed = axis.order; placed < axis.order + all->count; placed++)
            for (size_t i = 0; all->lists[placed->index] && i < all->lists[placed->index]->count; i++)
                if ((int)all->lists[placed->index]->points[i].criticality == kind)
                    PLOT_ROW(plot, placed->place, all->lists[placed->index]->points[i].value);
        plot_curve(plot,
                   marker(plot, &axis,
                          kind == 0   ? 7
                          : kind == 1 ? 6
                                      : 2,
                          1, colors[kind]),
                   criticality_labels[kind]);
    }
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_validation(const tauscan_figure *figure, const tauscan_validation *validation,
                                       tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_validation(job, figure, validation));
}

tauscan_status tauscan_plot_hopf_cases(const tauscan_figure *figure, const tauscan_hopf_cases *cases,
                                       tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_hopf_cases(job, figure, cases));
}
