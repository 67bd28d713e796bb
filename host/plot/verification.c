/* The figure of verify: measured points over the predicted lines. */
#include "io/verification_record.h"
#include "plot/plot.h"

#include <math.h>
#include <string.h>

#define PREDICTED "with lines lw 1.6 lc rgb '" INK "'"
#define MEASURED "with points pt 7 ps 0.7 lc rgb '" VERMILION "'"

/* Parameters near the onset share most of their digits, so few ticks fit. */
static void set_window(Plot *plot, double low, double high) {
    plot_x_range(plot, low, high);
    text_add(&plot->script, "set xtics %.17g\n", number_round_down((high - low) / 2.2));
}

static void draw_growth(Plot *plot, const tauscan_verification *verification) {
    const tauscan_hopf_point *point = verification->point;
    double low = point ? point->value : verification->analysis.range.low,
           high = point ? low : verification->analysis.range.high;
    for (size_t i = 0; i < verification->growth_count; i++) {
        low = fmin(low, verification->growths[i].value);
        high = fmax(high, verification->growths[i].value);
    }
    const double pad = !point       ? 0
                       : high > low ? 0.1 * (high - low)
                                    : 0.01 * (verification->analysis.range.high - verification->analysis.range.low);
    low -= pad;
    high += pad;
    plot_labels(plot, verification->analysis.range.name, point ? "growth rate" : "largest growth rate");
    text_add(&plot->script, "set xzeroaxis lt 1 lc rgb '#999999'\nset key top %s\n",
             !point || point->dlambda.re > 0 ? "left" : "right");
    if (point) {
        set_window(plot, low, high);
        PLOT_ROW(plot, low, point->dlambda.re * (low - point->value));
        PLOT_ROW(plot, high, point->dlambda.re * (high - point->value));
    } else {
        plot_x_range(plot, low, high);
        text_add(&plot->script, "set yrange [*<0:0<*]\nset key bottom right\n");
        for (size_t i = 0; i < verification->analysis.branch.count; i++)
            PLOT_ROW(plot, verification->analysis.branch.points[i].value,
                     verification->analysis.branch.points[i].rightmost.re);
    }
    plot_curve(plot, PREDICTED, "predicted");
    for (size_t i = 0; i < verification->growth_count; i++)
        PLOT_ROW(plot, verification->growths[i].value, verification->growths[i].measured);
    plot_curve(plot, MEASURED, "measured");
    plot_panel(plot);
}

static void draw_cycles(Plot *plot, const tauscan_verification *verification, bool period) {
    const tauscan_hopf_point *point = verification->point;
    size_t variable = 0;
    while (strcmp(verification->analysis.variables.names[variable], verification->variable) != 0)
        variable++;
    const double reach = 1.08 * (verification->cycles[verification->cycle_count - 1].value - point->value);
    const double start = period ? point->period : 0,
                 slope = period ? point->period_slope : point->amplitude2_slope[variable];
    set_window(plot, point->value + fmin(reach, -0.1 * reach), point->value + fmax(reach, -0.1 * reach));
    plot_labels(plot, verification->analysis.range.name,
                period ? "period" : job_format(plot->job, "squared amplitude of %s", verification->variable));
    PLOT_ROW(plot, point->value, start);
    PLOT_ROW(plot, point->value + reach, start + slope * reach);
    plot_curve(plot, PREDICTED, NULL);
    for (size_t i = 0; i < verification->cycle_count; i++)
        PLOT_ROW(plot, verification->cycles[i].value,
                 period ? verification->cycles[i].period : verification->cycles[i].amplitude2);
    plot_curve(plot, MEASURED, NULL);
    plot_panel(plot);
}

/* At a bifurcation of a cycle. */
static void draw_growth_about_cycle(Plot *plot, const tauscan_verification *verification) {
    const tauscan_growth *growths = verification->growths;
    plot_labels(plot, verification->analysis.range.name, "growth rate about the cycle");
    text_add(&plot->script, "set xzeroaxis lt 1 lc rgb '#999999'\nset key above horizontal left\nset rmargin 6\n");
    if (verification->growth_count > 0) {
        const double low = growths->value, high = growths[verification->growth_count - 1].value;
        set_window(plot, low - 0.1 * (high - low), high + 0.1 * (high - low));
    }
    for (int measured = 0; measured < 2; measured++) {
        for (size_t i = 0; i < verification->growth_count; i++)
            PLOT_ROW(plot, growths[i].value, measured ? growths[i].measured : growths[i].predicted);
        plot_curve(plot, measured ? MEASURED : PREDICTED, measured ? "measured" : "predicted");
    }
    plot_panel(plot);
}

static const char *title_of(Job *job, const tauscan_verification *verification, tauscan_bifurcation kind) {
    static const char *const points[] = {"Hopf point", "Period doubling", "Torus point"};
    const char *name = verification->analysis.range.name,
               *verdict = tauscan_verdict_text(verification->prediction_verdict);
    const double onset = check_named(verification->checks, verification->check_count, "onset").predicted;
    return !isnan(onset) ? job_format(job, "%s at %s = %.8g: %s", points[kind], name, onset, verdict)
           : kind == TAUSCAN_BIFURCATION_HOPF
               ? job_format(job, "Decay over the range of %s: %s", name, verdict)
               : job_format(job, "%s: none to test in the range of %s", points[kind], name);
}

static void draw(Job *job, const tauscan_figure *figure, const tauscan_verification *verification) {
    job_require(job, verification, "verification");
    const bool with_cycles = verification->cycle_count > 0;
    Plot *plot = plot_new(job, figure, with_cycles ? 11 : 6.5, with_cycles ? 3.7 : 4.2);
    const tauscan_bifurcation kind = verified_bifurcation(verification, 1);
    plot_layout(plot, 1, with_cycles ? 3 : 1, title_of(job, verification, kind));
    text_add(&plot->script, "set format '%%.8h'\n");
    (kind == TAUSCAN_BIFURCATION_HOPF ? draw_growth : draw_growth_about_cycle)(plot, verification);
    for (int panel = 0; panel < 2 && with_cycles; panel++)
        draw_cycles(plot, verification, panel == 1);
    plot_finish(plot);
}

tauscan_status tauscan_plot_verification(const tauscan_figure *figure, const tauscan_verification *verification,
                                         tauscan_error *error) {
    JOB_RETURN(NULL, error, draw(job, figure, verification));
}
