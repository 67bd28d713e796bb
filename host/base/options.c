/* Defaults and checks for tauscan_options, and the library's fixed texts. */
#include "base/job.h"
#include "base/limits.h"

#include <math.h>
#include <string.h>

const char *tauscan_version(void) {
    return TAUSCAN_VERSION;
}

const char *tauscan_status_text(tauscan_status status) {
    static const char *const texts[] = {"success",
                                        "bad input",
                                        "not supported for this model",
                                        "over a limit",
                                        "no solution found",
                                        "out of memory",
                                        "input or output failed",
                                        "an external tool is missing or failed",
                                        "the GPU is missing or failed",
                                        "cancelled"};
    return (unsigned)status < (unsigned)COUNT_OF(texts) ? texts[status] : "unknown status";
}

void tauscan_options_reset(tauscan_options *options, size_t size) {
    const tauscan_options defaults = {.size = size,
                                      .t_end = NAN,
                                      .transient = NAN,
                                      .every = NAN,
                                      .dt = NAN,
                                      .tol = NAN,
                                      .claim_tol = 1e-3,
                                      .doublings = 3};
    memset(options, 0, size);
    memcpy(options, &defaults, SMALLER(size, sizeof defaults));
}

static void check_size(Job *job, const char *name, double value, bool zero_allowed) {
    if (isinf(value) || value < 0 || (value == 0 && !zero_allowed))
        job_fail(job, TAUSCAN_BAD_INPUT, "%s must be a finite number %s, not %g", name,
                 zero_allowed ? "of 0 or more" : "above 0", value);
}

static void check_options(Job *job, const tauscan_options *options) {
    check_size(job, "--t-end", options->t_end, true);
    check_size(job, "--transient", options->transient, true);
    check_size(job, "--every", options->every, false);
    check_size(job, "--dt", options->dt, false);
    check_size(job, "--spread", isnan(options->spread) ? INFINITY : options->spread, true);
    check_size(job, "--claim-tol", isnan(options->claim_tol) ? INFINITY : options->claim_tol, false);
    if (options->tol < 1e-14 || options->tol > 0.1)
        job_fail(job, TAUSCAN_BAD_INPUT, "--tol must lie between 1e-14 and 0.1, not %g", options->tol);
    if (options->transient > 0 && options->transient >= options->t_end)
        job_fail(job, TAUSCAN_BAD_INPUT, "--transient (%g) must be shorter than --t-end (%g)", options->transient,
                 options->t_end);
    if (options->lyapunov < 0 || options->lyapunov > LIMIT_EXPONENTS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--lyapunov takes 1 to %d exponents", LIMIT_EXPONENTS);
    if (options->lyapunov > 0 && options->final_only)
        job_fail(job, TAUSCAN_BAD_INPUT, "--lyapunov cannot be combined with --observe final");
    if (options->threads < 0 || options->threads > LIMIT_THREADS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--threads must lie between 1 and %d", LIMIT_THREADS);
    if ((unsigned)options->method > TAUSCAN_METHOD_STIFF || (unsigned)options->precision > TAUSCAN_F32 ||
        (unsigned)options->backend > TAUSCAN_BACKEND_CUDA)
        job_fail(job, TAUSCAN_BAD_INPUT, "the method, precision or back end is not one of those defined");
    if (options->doublings < 0 || options->doublings > LIMIT_DOUBLINGS)
        job_fail(job, TAUSCAN_OVER_LIMIT, "--doublings must lie between 0 and %d", LIMIT_DOUBLINGS);
    if ((unsigned)options->bifurcation > TAUSCAN_BIFURCATION_TORUS)
        job_fail(job, TAUSCAN_BAD_INPUT, "verify measures a Hopf point, a doubling or a torus point, and no other");
    if (options->at_count > 0)
        job_require(job, options->at, "options.at");
    if (options->near_count > 0)
        job_require(job, options->near, "options.near");
    if (options->claim_count > 0)
        job_require(job, options->claims, "options.claims");
    if (options->device_count > 0)
        job_require(job, options->devices, "options.devices");
}

static void check_range(Job *job, const char *name, tauscan_interval range) {
    if (isinf(range.low) || isinf(range.high) || range.low > range.high || (range.low == range.high && range.low != 0))
        job_fail(job, TAUSCAN_BAD_INPUT, "%s must rise between finite numbers, not from %g to %g", name, range.low,
                 range.high);
}

/* Zero leaves it to the library. */
static void check_between(Job *job, const char *name, double value, double least, double most, const char *unit) {
    if (value != 0 && !(value >= least && value <= most))
        job_fail(job, TAUSCAN_BAD_INPUT, "%s must lie between %g and %g %s, not %g", name, least, most, unit, value);
}

static const tauscan_style *complete_style(Job *job, const tauscan_style *given) {
    tauscan_style *style = NEW(job, tauscan_style, 1);
    job_copy_sized(job, style, sizeof *style, given, "style");
    style->size = sizeof *style;
    check_range(job, "--xrange", style->x_range);
    check_range(job, "--yrange", style->y_range);
    check_between(job, "--size", style->width, 1, 40, "inches");
    check_between(job, "--size", style->height, 1, 40, "inches");
    check_between(job, "--font-size", style->font_size, 4, 40, "points");
    check_between(job, "--dpi", style->dpi, 50, 1200, "dots in an inch");
    if (style->font && strpbrk(style->font, ",<>&\""))
        job_fail(job, TAUSCAN_BAD_INPUT, "--font takes the name of one family, such as serif; its size is --font-size");
    if ((unsigned)style->layout > TAUSCAN_LAYOUT_SPACE_TIME)
        job_fail(job, TAUSCAN_BAD_INPUT, "the layout is not one of those defined");
    return style;
}

void job_configure(Job *job, const tauscan_options *given) {
    tauscan_options *options = NEW(job, tauscan_options, 1);
    tauscan_options_init(options);
    job->options = options;
    if (!given)
        return;
    if (given->size <= offsetof(tauscan_options, context))
        job_fail(job, TAUSCAN_BAD_INPUT, "the options were not set up with tauscan_options_init");
    memcpy(options, given, SMALLER(given->size, sizeof *options));
    options->size = sizeof *options;
    check_options(job, options);
    if (options->style)
        options->style = complete_style(job, options->style);
}
