/* Figures of the local analysis: branches, spectra and stability charts. */
#include "analysis/details.h"
#include "plot/plot.h"

#include <math.h>

#define SOLID "with lines lw 1.5 lc rgb '" INK "'"
#define DASHED "with lines lw 1.2 dt (6,6) lc rgb '" INK "'"
#define HOPF_MARK "with points pt 7 ps 1.1 lc rgb '" GREEN "'"
#define FOLD_SLACK 0.01 /* of an interval */

static double branch_state(const tauscan_branch *branch, int variable, double value) {
    size_t i = 1;
    while (i + 1 < branch->count && branch->points[i].value < value)
        i++;
    const tauscan_equilibrium *a = &branch->points[branch->count > 1 ? i - 1 : 0], *b = a + (branch->count > 1);
    return a == b ? a->state[variable]
                  : a->state[variable] +
                        (b->state[variable] - a->state[variable]) * (value - a->value) / (b->value - a->value);
}

static void add_stretch(Plot *plot, const tauscan_branch *branch, int variable, double from, double to) {
    if (!(from < to))
        return;
    PLOT_ROW(plot, from, branch_state(branch, variable, from));
    for (size_t i = 0; i < branch->count; i++)
        if (branch->points[i].value > from && branch->points[i].value < to)
            PLOT_ROW(plot, branch->points[i].value, branch->points[i].state[variable]);
    PLOT_ROW(plot, to, branch_state(branch, variable, to));
    plot_break(plot);
}

/* equilibrium +- sqrt(slope (p - p0)), for a quarter of the range or of the height */
static void add_parabola(Plot *plot, const tauscan_hopf_list *list, const tauscan_branch *sheet,
                         const tauscan_hopf_point *point, int variable, double height) {
    enum { POINTS = 40 };
    const double slope = point->amplitude2_slope[variable];
    const double reach = fmin(height / 4, sqrt(fabs(slope) * (list->range.high - list->range.low) / 4));
    for (int i = -POINTS; i <= POINTS; i++) {
        const double amplitude = reach * i / POINTS, value = point->value + amplitude * amplitude / slope;
        PLOT_ROW(plot, value, branch_state(sheet, variable, value) + amplitude);
    }
    plot_break(plot);
}

/* The parts of a branch between its folds, each in order of value. */
static tauscan_branch *sheets_of(Job *job, const tauscan_branch *branch, int *count) {
    tauscan_branch *sheets = NULL;
    const tauscan_equilibrium *points = branch->points;
    for (size_t first = 0, last = 0; first + 1 < branch->count; first = last) {
        const bool rising = points[first + 1].value >= points[first].value;
        while (last + 1 < branch->count && (points[last + 1].value >= points[last].value) == rising)
            last++;
        tauscan_equilibrium *own = NEW(job, tauscan_equilibrium, last - first + 1);
        for (size_t i = first; i <= last; i++)
            own[rising ? i - first : last - i] = points[i];
        *APPEND(job, sheets, *count) = (tauscan_branch){own, last - first + 1};
    }
    return sheets;
}

/* Whether an interval of stability is this sheet's. At a fold, a sheet may take in a point from the other side. */
static bool is_stable_on(const tauscan_branch *sheet, tauscan_interval interval) {
    const double slack = FOLD_SLACK * (interval.high - interval.low);
    for (const tauscan_equilibrium *point = sheet->points; point < sheet->points + sheet->count; point++)
        if (point->value > interval.low + slack && point->value < interval.high - slack && point->unstable != 0)
            return false;
    return interval.low + slack > sheet->points->value && interval.high - slack < sheet->points[sheet->count - 1].value;
}

static void add_sheet(Plot *plot, const tauscan_hopf_list *list, const tauscan_branch *sheet, int variable,
                      bool stable) {
    double reached = sheet->points->value;
    for (const tauscan_interval *interval = list->stable; interval < list->stable + list->stable_count; interval++) {
        if (!is_stable_on(sheet, *interval))
            continue;
        add_stretch(plot, sheet, variable, stable ? interval->low : reached, stable ? interval->high : interval->low);
        reached = fmax(reached, interval->high);
    }
    if (!stable)
        add_stretch(plot, sheet, variable, reached, sheet->points[sheet->count - 1].value);
}

static const tauscan_branch *sheet_through(const tauscan_branch *sheets, int count, const tauscan_hopf_point *point,
                                           int variable) {
    const tauscan_branch *nearest = sheets;
    double least = INFINITY;
    for (const tauscan_branch *sheet = sheets; sheet < sheets + count; sheet++) {
        const double miss = fabs(branch_state(sheet, variable, point->value) - point->equilibrium[variable]);
        if (point->value >= sheet->points->value && point->value <= sheet->points[sheet->count - 1].value &&
            miss < least) {
            nearest = sheet;
            least = miss;
        }
    }
    return nearest;
}

void draw_equilibrium(Plot *plot, const tauscan_hopf_list *list, int variable, double low, double high) {
    int count = 0;
    const tauscan_branch *sheets = sheets_of(plot->job, &list->branch, &count);
    for (int stable = 1; stable >= 0; stable--) {
        for (int i = 0; i < count; i++)
            add_sheet(plot, list, &sheets[i], variable, stable);
        plot_curve(plot, stable ? SOLID : DASHED, stable ? "stable equilibrium" : "unstable");
    }
    for (const tauscan_hopf_point *point = list->points; point < list->points + list->count; point++)
        if (high > low && count > 0 && changes_stability(point))
            add_parabola(plot, list, sheet_through(sheets, count, point, variable), point, variable, high - low);
    plot_curve(plot, "with lines lw 1.2 lc rgb '" GREEN "'", "normal form");
    for (size_t i = 0; i < list->count; i++)
        PLOT_ROW(plot, list->points[i].value, list->points[i].equilibrium[variable]);
    plot_curve(plot, HOPF_MARK, "Hopf point");
}

void plot_hopf(Job *job, const tauscan_figure *figure, const tauscan_hopf_list *list) {
    job_require(job, list, "list");
    Plot *plot = plot_new(job, figure, 7, 5.4, NULL);
    const int variable = plot_variable(plot, list->variables.names);
    plot_range(plot, ACROSS, list->range.low, list->range.high);
    plot_labels(plot, list->range.name, list->variables.names[variable]);
    draw_equilibrium(plot, list, variable, 0, 0);
    plot_panel(plot);
    plot->panel.axis[UP].zero_line = true;
    plot_include(plot, UP, 0);
    plot_labels(plot, "", "largest growth rate");
    for (size_t i = 0; i < list->branch.count; i++)
        PLOT_ROW(plot, list->branch.points[i].value, list->branch.points[i].rightmost.re);
    plot_curve(plot, "with lines lw 1.5 lc rgb '" BLUE "'", NULL);
    for (size_t i = 0; i < list->count; i++)
        PLOT_ROW(plot, list->points[i].value, 0);
    plot_curve(plot, HOPF_MARK, NULL);
    plot_panel(plot);
    plot_finish(plot);
}

void plot_branches(Job *job, const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                   const tauscan_details *given) {
    job_require(job, list, "list");
    const tauscan_details details = details_read(given);
    if (!list->range.name)
        job_fail(job, TAUSCAN_BAD_INPUT, "a figure of equilibria needs --vary");
    Plot *plot = plot_new(job, figure, 7, 4.8, NULL);
    const int variable = plot_variable(plot, list->variables.names);
    plot_range(plot, ACROSS, list->range.low, list->range.high);
    plot_labels(plot, list->range.name, list->variables.names[variable]);
    for (int stable = 1; stable >= 0; stable--) {
        for (const tauscan_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++) {
            const tauscan_equilibrium *points = branch->points;
            for (size_t i = 0; i < branch->count; i++) {
                const bool before = i > 0 && (points[i - 1].unstable == 0 && points[i].unstable == 0) == stable;
                const bool after =
                    i + 1 < branch->count && (points[i + 1].unstable == 0 && points[i].unstable == 0) == stable;
                if (before || after)
                    PLOT_ROW(plot, points[i].value, points[i].state[variable]);
                if (!after)
                    plot_break(plot);
            }
        }
        plot_curve(plot, stable ? SOLID : DASHED, stable ? "stable" : "unstable");
    }
    for (size_t i = 0; i < list->fold_count; i++)
        PLOT_ROW(plot, list->folds[i].value, list->folds[i].state[variable]);
    plot_curve(plot, "with points pt 13 ps 1.3 lc rgb '" VERMILION "'", "fold");
    for (size_t i = 0; i < details.branch_point_count; i++)
        PLOT_ROW(plot, details.branch_points[i].value, details.branch_points[i].state[variable]);
    plot_curve(plot, "with points pt 5 ps 1 lc rgb '" BLUE "'", "branch point");
    plot_panel(plot);
    plot_finish(plot);
}

void plot_roots(Job *job, const tauscan_figure *figure, const tauscan_root_list *list) {
    job_require(job, list, "list");
    Plot *plot = plot_new(job, figure, 6, 5, "Characteristic roots");
    plot_labels(plot, "real part", "imaginary part");
    plot->panel.axis[ACROSS].zero_line = true;
    plot_include(plot, ACROSS, 0);
    for (int unstable = 0; unstable < 2; unstable++) {
        for (size_t i = 0; i < list->count; i++)
            if ((list->roots[i].re > 0) == unstable)
                PLOT_ROW(plot, list->roots[i].re, list->roots[i].im);
        plot_curve(plot,
                   unstable ? "with points pt 9 ps 1.2 lc rgb '" VERMILION "'"
                            : "with points pt 7 ps 0.8 lc rgb '" BLUE "'",
                   unstable ? "unstable" : "stable");
    }
    plot_panel(plot);
    plot_finish(plot);
}

enum { STROKE_SUPERCRITICAL, STROKE_SUBCRITICAL, STROKE_INNER, STROKES };

/* Of the piece of a curve that ends at `point`. */
static int stroke_of(const tauscan_curve_point *point, bool by_criticality) {
    const tauscan_curve_point *clear = point->mark == TAUSCAN_MARK_NONE ? point : point - 1;
    return clear->unstable > 0               ? STROKE_INNER
           : by_criticality && clear->l1 > 0 ? STROKE_SUBCRITICAL
                                             : STROKE_SUPERCRITICAL;
}

void draw_hopf_curves(Plot *plot, const tauscan_chart *chart, const char *color, bool by_criticality) {
    const char *const styles[STROKES] = {
        job_format(plot->job, "with lines lw 2 lc rgb '%s'", color), "with lines lw 2 lc rgb '" VERMILION "'",
        job_format(plot->job, "with lines lw 1 dt (6,6) lc rgb '%s'", by_criticality ? "#666666" : color)};
    const char *const titles[STROKES] = {by_criticality ? "supercritical" : "Hopf curve", "subcritical",
                                         "Hopf, already unstable"};
    for (int stroke = 0; stroke < STROKES; stroke++) {
        for (const tauscan_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++) {
            for (size_t i = 1; i < curve->count; i++) {
                if (stroke_of(&curve->points[i], by_criticality) != stroke) {
                    plot_break(plot);
                    continue;
                }
                for (size_t end = plot->line_open ? i : i - 1; end <= i; end++)
                    PLOT_ROW(plot, curve->points[end].along, curve->points[end].value);
            }
            plot_break(plot);
        }
        plot_curve(plot, styles[stroke], titles[stroke]);
    }
}

void plot_chart(Job *job, const tauscan_figure *figure, const tauscan_chart *chart) {
    job_require(job, chart, "chart");
    Plot *plot = plot_new(job, figure, 7, 5.4, "Stability chart");
    plot_range(plot, ACROSS, chart->along.low, chart->along.high);
    plot_range(plot, UP, chart->range.low, chart->range.high);
    plot->panel.no_grid = true;
    plot_labels(plot, chart->along.name, chart->range.name);
    for (const tauscan_strip *strip = chart->strips; strip < chart->strips + chart->strip_count; strip++)
        PLOT_ROW(plot, strip->along, strip->stable.low, strip->along - chart->strip_width / 2,
                 strip->along + chart->strip_width / 2, strip->stable.low, strip->stable.high);
    plot_curve(plot, "with boxxyerror lc rgb '#D6EAF7' fs solid 1", "stable");
    draw_hopf_curves(plot, chart, BLUE, true);
    static const struct {
        tauscan_mark mark;
        int symbol; /* gnuplot's */
        const char *title;
    } kinds[] = {{TAUSCAN_MARK_BAUTIN, 7, "Bautin"},
                 {TAUSCAN_MARK_HOPF_HOPF, 4, "Hopf-Hopf"},
                 {TAUSCAN_MARK_ZERO_HOPF, 13, "zero-Hopf"},
                 {TAUSCAN_MARK_BOGDANOV_TAKENS, 9, "Bogdanov-Takens"}};
    for (int kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (const tauscan_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++)
            for (size_t i = 0; i < curve->count; i++)
                if (curve->points[i].mark == kinds[kind].mark)
                    PLOT_ROW(plot, curve->points[i].along, curve->points[i].value);
        plot_curve(plot, job_format(job, "with points pt %d ps 1.1 lc rgb '" INK "'", kinds[kind].symbol),
                   kinds[kind].title);
    }
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_hopf(const tauscan_figure *figure, const tauscan_hopf_list *list, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_hopf(job, figure, list));
}

tauscan_status tauscan_plot_branches(const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                                     tauscan_error *error) {
    return tauscan_draw_branches(figure, list, NULL, error);
}

tauscan_status tauscan_draw_branches(const tauscan_figure *figure, const tauscan_equilibrium_list *list,
                                     const tauscan_details *details, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_branches(job, figure, list, details));
}

tauscan_status tauscan_plot_roots(const tauscan_figure *figure, const tauscan_root_list *list, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_roots(job, figure, list));
}

tauscan_status tauscan_plot_chart(const tauscan_figure *figure, const tauscan_chart *chart, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_chart(job, figure, chart));
}
