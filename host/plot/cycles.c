/* Figures of periodic orbits: their branches, and the curves of their bifurcations. */
#include "plot/plot.h"

#include <math.h>
#include <stdlib.h>

#define FLAT 1e-9 /* of an orbit's size: a smaller turn is rounding */
/* A period that reaches this many times the shortest gets a logarithmic axis. */
#define WIDE_PERIODS 6.0
#define LARGEST_SHOWN_MULTIPLIER 3.0

static const struct {
    const char *title, *color;
    int symbol; /* gnuplot's */
} kinds[] = {[TAUSCAN_BIFURCATION_DOUBLING] = {"doubling", VERMILION, 9},
             [TAUSCAN_BIFURCATION_TORUS] = {"torus", PURPLE, 5},
             [TAUSCAN_BIFURCATION_FOLD] = {"fold", ORANGE, 13},
             [TAUSCAN_BIFURCATION_BRANCH] = {"branch point", SKY, 11}};

typedef enum { STABLE, UNSTABLE, UNKNOWN, STABILITIES } Stability;
typedef enum { GREATEST, LEAST, PERIOD } Measure;

/* Of the piece of a branch that ends at `orbit`. */
static Stability stability_of(const tauscan_orbit *orbit) {
    return orbit->unstable < 0 || orbit[-1].unstable < 0 ? UNKNOWN
           : orbit->unstable + orbit[-1].unstable > 0    ? UNSTABLE
                                                         : STABLE;
}

static double measure_of(const tauscan_orbit *orbit, Measure measure, int variable) {
    return measure == PERIOD ? orbit->period : (measure == GREATEST ? orbit->max : orbit->min)[variable];
}

static void add_lines(Plot *plot, const tauscan_orbit_list *list, Stability stability, Measure measure, int variable) {
    for (const tauscan_orbit_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++) {
        for (size_t i = 1; i < branch->count; i++) {
            if (stability_of(&branch->points[i]) != stability) {
                plot_break(plot);
                continue;
            }
            for (size_t end = plot->line_open ? i : i - 1; end <= i; end++)
                PLOT_ROW(plot, branch->points[end].value, measure_of(&branch->points[end], measure, variable));
        }
        plot_break(plot);
    }
}

static void draw_marks(Plot *plot, const tauscan_orbit_list *list, bool period, int variable, bool outlined) {
    for (tauscan_bifurcation kind = TAUSCAN_BIFURCATION_DOUBLING; kind < COUNT_OF(kinds); kind++) {
        for (const tauscan_orbit_bifurcation *point = list->bifurcations;
             point < list->bifurcations + list->bifurcation_count; point++) {
            const tauscan_orbit *orbit = &list->branches[point->branch].points[point->point];
            for (Measure measure = period ? PERIOD : GREATEST;
                 point->kind == kind && measure <= (period ? PERIOD : LEAST); measure++)
                PLOT_ROW(plot, orbit->value, measure_of(orbit, measure, variable));
        }
        plot_curve(plot,
                   job_format(plot->job, "with points pt %d ps %g lc rgb '%s'", kinds[kind].symbol,
                              outlined ? 0.9 : 1.1, outlined ? INK : kinds[kind].color),
                   period ? NULL : kinds[kind].title);
    }
}

/* The values at the maxima of `sign` times a variable, each from the parabola through three times; in rising order. */
static double *peaks_of(Job *job, const tauscan_orbit *orbit, size_t stride, int variable, double sign, int *count) {
    const size_t last = orbit->time_count - 1;
    const double *values = orbit->states + variable, size = fabs(orbit->max[variable]) + fabs(orbit->min[variable]);
    double *peaks = NEW(job, double, last);
    *count = 0;
    for (size_t i = 1; i <= last; i++) {
        const size_t next = i % last + 1;
        const double here = sign * values[i * stride], before = here - sign * values[(i - 1) * stride],
                     after = here - sign * values[next * stride];
        if (before <= 0 || after < 0 || before + after < FLAT * size)
            continue;
        const double back = orbit->times[i] - orbit->times[i - 1], on = orbit->times[next] - orbit->times[next - 1];
        const double bend = (before / back + after / on) / (back + on), slope = before / back - bend * back;
        peaks[(*count)++] =
            fmin(fmax(sign * (here + slope * slope / (4 * bend)), orbit->min[variable]), orbit->max[variable]);
    }
    qsort(peaks, (size_t)*count, sizeof *peaks, by_leading_double);
    return peaks;
}

/* Joins each peak of an orbit to the one of the same rank on the orbit before or, where their numbers differ, each of
 * the fewer to the nearest. */
static void join_peaks(Plot *plot, const tauscan_orbit *orbit, size_t stride, int variable, double sign) {
    int counts[2];
    const double *peaks[2] = {peaks_of(plot->job, orbit - 1, stride, variable, sign, &counts[0]),
                              peaks_of(plot->job, orbit, stride, variable, sign, &counts[1])};
    const int few = counts[1] < counts[0], many = !few;
    for (int i = 0; i < counts[few]; i++) {
        int partner = i;
        for (int j = 0; j < counts[many] && counts[0] != counts[1]; j++)
            partner = fabs(peaks[many][j] - peaks[few][i]) < fabs(peaks[many][partner] - peaks[few][i]) ? j : partner;
        PLOT_ROW(plot, orbit[few - 1].value, peaks[few][i]);
        PLOT_ROW(plot, orbit[many - 1].value, peaks[many][partner]);
        plot_break(plot);
    }
}

/* A stable orbit shows every turn, as the ensemble does. The others show their extremes alone, to keep the figure
 * clear. */
void draw_cycles_on_diagram(Plot *plot, const tauscan_orbit_list *list, int variable) {
    for (const tauscan_orbit_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++)
        for (size_t i = 1; i < branch->count; i++)
            for (int sign = -1; sign <= 1 && stability_of(&branch->points[i]) == STABLE; sign += 2)
                join_peaks(plot, &branch->points[i], list->variables.count, variable, sign);
    plot_curve(plot, "with lines lw 0.5 lc rgb '" INK "'", "stable cycle");
    for (Stability stability = UNSTABLE; stability < STABILITIES; stability++)
        for (Measure measure = GREATEST; measure <= LEAST; measure++)
            add_lines(plot, list, stability, measure, variable);
    plot_curve(plot, "with lines lw 0.7 dt (4,6) lc rgb '#555555'", "unstable cycle");
    draw_marks(plot, list, false, variable, true);
}

static void draw_branches(Plot *plot, const tauscan_orbit_list *list, bool period, int variable) {
    static const char *const styles[STABILITIES] = {"with lines lw 1.7 lc rgb '" BLUE "'",
                                                    "with lines lw 1.2 dt (6,6) lc rgb '" BLUE "'",
                                                    "with lines lw 1.2 dt (2,5) lc rgb '#777777'"};
    static const char *const titles[STABILITIES] = {"stable cycle", "unstable cycle", "stability unknown"};
    for (Stability stability = STABLE; stability < STABILITIES; stability++) {
        for (Measure measure = period ? PERIOD : GREATEST; measure <= (period ? PERIOD : LEAST); measure++)
            add_lines(plot, list, stability, measure, variable);
        plot_curve(plot, styles[stability], period ? NULL : titles[stability]);
    }
    draw_marks(plot, list, period, variable, false);
}

static bool periods_differ_widely(const tauscan_orbit_list *list) {
    double shortest = INFINITY, longest = 0;
    for (const tauscan_orbit_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++)
        for (size_t i = 0; i < branch->count; i++) {
            shortest = fmin(shortest, branch->points[i].period);
            longest = fmax(longest, branch->points[i].period);
        }
    return longest > WIDE_PERIODS * shortest;
}

/* Of a forced orbit, whose period is known, and which may be zero all along. */
static void draw_largest_multiplier(Plot *plot, const tauscan_orbit_list *list) {
    plot_labels(plot, list->range.name, "largest |multiplier|");
    plot_include(plot, UP, 0);
    plot_include(plot, UP, 1);
    plot_raw(plot, "1 with lines lw 1 lc rgb '#999999'");
    for (const tauscan_orbit_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++) {
        for (const tauscan_orbit *orbit = branch->points; orbit < branch->points + branch->count; orbit++)
            PLOT_ROW(plot, orbit->value,
                     orbit->multiplier_count ? hypot(orbit->multipliers->re, orbit->multipliers->im) : NAN);
        plot_break(plot);
    }
    plot_curve(plot, "with lines lw 1.5 lc rgb '" BLUE "'", NULL);
    plot->panel.axis[UP].high = fmin(plot->panel.axis[UP].high, LARGEST_SHOWN_MULTIPLIER);
}

static bool has_one_period(const tauscan_orbit_list *list) {
    bool same = true;
    for (const tauscan_orbit_branch *branch = list->branches; branch < list->branches + list->branch_count; branch++)
        for (size_t i = 0; i < branch->count; i++)
            same &= list->branches->count > 0 && branch->points[i].period == list->branches->points->period;
    return same;
}

static void draw_periods(Plot *plot, const tauscan_orbit_list *list) {
    plot_labels(plot, list->range.name, "period");
    plot->panel.axis[UP].log = periods_differ_widely(list);
    draw_branches(plot, list, true, 0);
}

void plot_cycles(Job *job, const tauscan_figure *figure, const tauscan_orbit_list *list) {
    job_require(job, list, "list");
    Plot *plot = plot_new(job, figure, 8, 6.6, NULL);
    const int variable = plot_variable(plot, list->variables.names);
    plot_range(plot, ACROSS, list->range.low, list->range.high);
    plot->panel.weight = 2;
    plot_labels(plot, list->range.name, job_format(job, "least and greatest %s", list->variables.names[variable]));
    if (list->hopf)
        draw_equilibrium(plot, list->hopf, variable, 0, 0);
    draw_branches(plot, list, false, variable);
    plot_panel(plot);
    (list->forced && has_one_period(list) ? draw_largest_multiplier : draw_periods)(plot, list);
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_cycles(const tauscan_figure *figure, const tauscan_orbit_list *list, tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_cycles(job, figure, list));
}

static void add_curves(Plot *plot, const tauscan_orbit_chart *chart, tauscan_bifurcation kind, bool borders) {
    for (const tauscan_orbit_curve *curve = chart->curves; curve < chart->curves + chart->count; curve++) {
        for (size_t i = 1; i < curve->count && curve->kind == kind; i++) {
            if ((curve->points[i - 1].unstable == 0 || curve->points[i].unstable == 0) != borders) {
                plot_break(plot);
                continue;
            }
            for (size_t end = plot->line_open ? i : i - 1; end <= i; end++)
                PLOT_ROW(plot, curve->points[end].along, curve->points[end].value);
        }
        plot_break(plot);
    }
}

/* On a map, whose cells have colours of their own, the kinds differ by their dashes, and only borders of stability are
 * drawn. */
void draw_cycle_curves(Plot *plot, const tauscan_orbit_chart *chart, const char *color) {
    static const char *const dashes[] = {"", "(8,5)", "(2,4)", "(10,4,2,4)", "(10,4,2,4,2,4)"};
    for (tauscan_bifurcation kind = TAUSCAN_BIFURCATION_DOUBLING; kind < COUNT_OF(kinds); kind++) {
        add_curves(plot, chart, kind, true);
        plot_curve(plot,
                   color ? job_format(plot->job, "with lines lw 1.5 dt %s lc rgb '%s'", dashes[kind], color)
                         : job_format(plot->job, "with lines lw 2 lc rgb '%s'", kinds[kind].color),
                   kinds[kind].title);
        if (color)
            continue;
        add_curves(plot, chart, kind, false);
        plot_curve(plot, job_format(plot->job, "with lines lw 1 dt (6,6) lc rgb '%s'", kinds[kind].color),
                   job_format(plot->job, "%s, already unstable", kinds[kind].title));
    }
}

void plot_cycle_curves(Job *job, const tauscan_figure *figure, const tauscan_orbit_chart *chart) {
    job_require(job, chart, "chart");
    Plot *plot = plot_new(job, figure, 7.5, 5.8, "Bifurcations of periodic orbits");
    plot_range(plot, ACROSS, chart->along.low, chart->along.high);
    plot_range(plot, UP, chart->range.low, chart->range.high);
    plot_labels(plot, chart->along.name, chart->range.name);
    if (chart->hopf)
        draw_hopf_curves(plot, chart->hopf, BLUE, false);
    draw_cycle_curves(plot, chart, NULL);
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_cycle_curves(const tauscan_figure *figure, const tauscan_orbit_chart *chart,
                                         tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_cycle_curves(job, figure, chart));
}
