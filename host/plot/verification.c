/* The figure of verify: measured points over the predicted lines. */
#include "io/verification_record.h"
#include "plot/plot.h"

#include <math.h>
#include <string.h>

#define PREDICTED "with lines lw 1.6 lc rgb '" INK "'"
#define MEASURED "with points pt 7 ps 0.7 lc rgb '" VERMILION "'"

#define CLAIMED "with lines lw 1.4 dt (6,4) lc rgb '" PURPLE "'"

/* NaN if there is none. */
static double claimed(const tauscan_verification *verification, const char *name) {
    return check_named(verification->claims, verification->claim_count, name).predicted;
}

/* One that lies outside the panel is left to the remark above it. */
static void mark_claimed_onset(Plot *plot, const tauscan_verification *verification) {
    const Axis across = plot->panel.axis[ACROSS], up = plot->panel.axis[UP];
    const double onset = claimed(verification, "onset");
    if (!(onset >= across.low && onset <= across.high))
        return;
    PLOT_ROW(plot, onset, up.low);
    PLOT_ROW(plot, onset, up.high);
    plot_curve(plot, CLAIMED, "claimed");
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
    plot->panel.axis[UP].zero_line = true;
    plot_include(plot, UP, 0);
    plot_range(plot, ACROSS, low, high);
    if (point) {
        PLOT_ROW(plot, low, point->dlambda.re * (low - point->value));
        PLOT_ROW(plot, high, point->dlambda.re * (high - point->value));
    } else {
        for (size_t i = 0; i < verification->analysis.branch.count; i++)
            PLOT_ROW(plot, verification->analysis.branch.points[i].value,
                     verification->analysis.branch.points[i].rightmost.re);
    }
    plot_curve(plot, PREDICTED, "predicted");
    for (size_t i = 0; i < verification->growth_count; i++)
        PLOT_ROW(plot, verification->growths[i].value, verification->growths[i].measured);
    plot_curve(plot, MEASURED, "measured");
    mark_claimed_onset(plot, verification);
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
    plot_column(plot, 1);
    plot_range(plot, ACROSS, point->value + fmin(reach, -0.1 * reach), point->value + fmax(reach, -0.1 * reach));
    plot_labels(plot, verification->analysis.range.name,
                period ? "period" : job_format(plot->job, "squared amplitude of %s", verification->variable));
    PLOT_ROW(plot, point->value, start);
    PLOT_ROW(plot, point->value + reach, start + slope * reach);
    plot_curve(plot, PREDICTED, NULL);
    const double claim = claimed(verification, period ? "period_slope" : "amplitude2_slope");
    if (!isnan(claim)) {
        PLOT_ROW(plot, point->value, start);
        PLOT_ROW(plot, point->value + reach, start + claim * reach);
        plot_curve(plot, CLAIMED, "claimed");
    }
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
    plot->panel.axis[UP].zero_line = true;
    if (verification->growth_count > 0) {
        const double low = growths->value, high = growths[verification->growth_count - 1].value;
        plot_range(plot, ACROSS, low - 0.1 * (high - low), high + 0.1 * (high - low));
    }
    for (int measured = 0; measured < 2; measured++) {
        for (size_t i = 0; i < verification->growth_count; i++)
            PLOT_ROW(plot, growths[i].value, measured ? growths[i].measured : growths[i].predicted);
        plot_curve(plot, measured ? MEASURED : PREDICTED, measured ? "measured" : "predicted");
    }
    mark_claimed_onset(plot, verification);
    plot_panel(plot);
}

static const char *title_of(Job *job, const tauscan_verification *verification, tauscan_bifurcation kind) {
    static const char *const points[] = {"Hopf point", "Period doubling", "Torus point"};
    const char *name = verification->analysis.range.name,
               *verdict = tauscan_verdict_text(verification->prediction_verdict);
    if (verification->verdict != verification->prediction_verdict)
        verdict = job_format(job, "a claim is %s", tauscan_verdict_text(verification->verdict));
    const double onset = check_named(verification->checks, verification->check_count, "onset").predicted;
    return !isnan(onset) ? job_format(job, "%s at %s = %.8g: %s", points[kind], name, onset, verdict)
           : kind == TAUSCAN_BIFURCATION_HOPF
               ? job_format(job, "Decay over the range of %s: %s", name, verdict)
               : job_format(job, "%s: none to test in the range of %s", points[kind], name);
}

static void remark_on_claims(Plot *plot, const tauscan_verification *verification) {
    static const char *const colors[] = {
        [TAUSCAN_CONFIRMED] = GREEN, [TAUSCAN_REFUTED] = VERMILION, [TAUSCAN_INCONCLUSIVE] = INK};
    Job *job = plot->job;
    for (const tauscan_check *claim = verification->claims; claim < verification->claims + verification->claim_count;
         claim++)
        plot_remark(plot, colors[claim->verdict],
                    job_format(job, "claim that %s = %.8g: %s%s", claim->name, claim->predicted,
                               tauscan_verdict_text(claim->verdict),
                               isnan(claim->measured) ? "" : job_format(job, " (measured %.8g)", claim->measured)));
    if (verification->verdict != verification->prediction_verdict)
        plot_remark(plot, INK,
                    job_format(job, "prediction from the equations: %s",
                               tauscan_verdict_text(verification->prediction_verdict)));
}

void plot_verification(Job *job, const tauscan_figure *figure, const tauscan_verification *verification) {
    job_require(job, verification, "verification");
    const bool with_cycles = verification->cycle_count > 0;
    const tauscan_bifurcation kind = verified_bifurcation(verification, 1);
    Plot *plot =
        plot_new(job, figure, with_cycles ? 10.5 : 6.5, with_cycles ? 3.7 : 4.2, title_of(job, verification, kind));
    remark_on_claims(plot, verification);
    plot->height += 0.2 * plot->remark_count;
    (kind == TAUSCAN_BIFURCATION_HOPF ? draw_growth : draw_growth_about_cycle)(plot, verification);
    for (int panel = 0; panel < 2 && with_cycles; panel++)
        draw_cycles(plot, verification, panel == 1);
    plot_finish(plot);
}

tauscan_status tauscan_plot_verification(const tauscan_figure *figure, const tauscan_verification *verification,
                                         tauscan_error *error) {
    JOB_RETURN(NULL, error, plot_verification(job, figure, verification));
}
