#include "paper.h"

#include <stdarg.h>
#include <sys/stat.h>

void paper_begin(Paper *paper, const char *name, const char *title, int argc, char **argv) {
    *paper = (Paper){.name = name, .folder = ".", .figures = true, .agreed = true};
    tauscan_options_init(&paper->options);
    for (int i = 1; i < argc; i++) {
        const char *option = argv[i], *value = strcmp(option, "--no-figures") == 0 || i + 1 == argc ? "" : argv[++i];
        if (strcmp(option, "--no-figures") == 0)
            paper->figures = false;
        else if (strcmp(option, "--backend") == 0 &&
                 (!strcmp(value, "auto") || !strcmp(value, "cpu") || !strcmp(value, "cuda")))
            paper->options.backend = value[0] == 'a'   ? TAUSCAN_BACKEND_AUTO
                                     : value[1] == 'p' ? TAUSCAN_BACKEND_CPU
                                                       : TAUSCAN_BACKEND_CUDA;
        else if (strcmp(option, "--members") == 0 && strtol(value, NULL, 10) > 0)
            paper->options.members = strtoul(value, NULL, 10);
        else if (strcmp(option, "-o") == 0 && *value)
            paper->folder = value;
        else
            bench_die("options: --backend auto|cpu|cuda, --members K, -o FOLDER (for the figures), --no-figures");
    }
    mkdir(paper->folder, 0777);
    printf("## %s\n\n| Claim | Published | Computed | Measured | Verdict |\n|---|---|---|---|---|\n", title);
}

int paper_end(Paper *paper) {
    tauscan_verification_free(paper->verification);
    tauscan_model_free(paper->model);
    printf("\n%s\n\n", paper->agreed ? "Analysis and ensemble agree in every row." : "ANALYSIS AND ENSEMBLE DISAGREE.");
    return !paper->agreed;
}

void paper_use(Paper *paper, const char *model, const char *settings) {
    tauscan_model_free(paper->model);
    paper->model = bench_model(model, settings);
}

const char *paper_text(Paper *paper, const char *format, ...) {
    char *text = paper->texts[paper->next_text++ % LENGTH(paper->texts)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof *paper->texts, format, arguments);
    va_end(arguments);
    return text;
}

void paper_row(Paper *paper, const char *claim, const char *published, const char *computed, const char *measured,
               const char *verdict, bool agree) {
    printf("| %s | %s | %s | %s%s | %s |\n", claim, published, computed, measured, agree ? "" : " (DISAGREES)",
           verdict);
    fflush(stdout);
    paper->agreed &= agree;
}

const char *paper_verdict(Paper *paper, const char *published, double computed) {
    const double value = strtod(published, NULL), difference = fabs(value - computed);
    const char *point = strchr(published, '.');
    if (difference <= pow(10, point ? -(double)strlen(point + 1) : -9))
        return "holds";
    int digits = 0;
    for (double unit = pow(10, floor(log10(fabs(computed)))); trunc(value / unit) == trunc(computed / unit); unit /= 10)
        digits++;
    return digits >= 4                          ? paper_text(paper, "holds to %d digits", digits)
           : difference < 0.02 * fabs(computed) ? paper_text(paper, "%.0f %% off", 100 * difference / fabs(computed))
                                                : "wrong";
}

void paper_number(Paper *paper, const char *claim, const char *published, double computed, double measured,
                  double allowed) {
    const int digits = (int)fmin(fmax(ceil(log10(fabs(computed) / allowed)) + 1, 3), 9);
    paper_row(paper, claim, published ? published : "-", paper_text(paper, "%.9g", computed),
              paper_text(paper, "%.*g", digits, measured), published ? paper_verdict(paper, published, computed) : "",
              fabs(measured - computed) <= allowed);
}

const tauscan_verification *paper_verify(Paper *paper, const char *parameter, double low, double high) {
    tauscan_verification_free(paper->verification);
    MUST(tauscan_verify, paper->model, &(tauscan_range){parameter, low, high}, &paper->options, &paper->verification);
    if (paper->verification->verdict != TAUSCAN_CONFIRMED)
        paper_row(paper, paper->verification->explanation, "-", "-", tauscan_verdict_text(paper->verification->verdict),
                  "", false);
    return paper->verification;
}

void paper_onset(Paper *paper, const char *claim, const char *published, int check) {
    if (!paper->verification->point)
        bench_die("there is no Hopf point where one was expected");
    const tauscan_check *result = &paper->verification->checks[check];
    paper_number(paper, claim, published, result->predicted, result->measured,
                 3 * result->uncertainty + 1e-8 * result->predicted);
}

void paper_always_stable(Paper *paper, const char *claim, const char *parameter, double high) {
    const tauscan_verification *result = paper_verify(paper, parameter, 0, high);
    paper_row(paper, claim, paper_text(paper, "stable for every %s", parameter),
              paper_text(paper, "%zu crossings up to %g; feedback peaks at %.3f", result->analysis.count, high,
                         result->analysis.feedback_peak),
              paper_text(paper, "largest growth rate %.4f", result->checks->measured),
              result->analysis.stable_for_every_delay ? "holds" : "wrong",
              result->point || result->checks->measured < 0);
}

static tauscan_table *run_at(const Paper *paper, const char *parameter, double value, int lyapunov) {
    tauscan_options options = paper->options;
    options.lyapunov = lyapunov;
    options.spread = options.members > 1 ? 0.01 : 0;
    tauscan_table *rows = NULL;
    MUST(tauscan_sweep, paper->model, &(tauscan_grid){&(tauscan_axis){parameter, value, value, 1}, 1, NULL}, &options,
         NULL, &rows);
    return rows;
}

void paper_equilibrium(Paper *paper, const char *claim, const char *const *published, const char *parameter,
                       double value) {
    tauscan_root_list *roots = NULL;
    MUST(tauscan_find_roots, paper->model, 1, NULL, &roots);
    tauscan_table *rows = run_at(paper, parameter, value, 0);
    for (size_t i = 0; i < roots->variables.count; i++) {
        const char *name = roots->variables.names[i];
        paper_number(paper, paper_text(paper, "%s: %s", claim, name), published ? published[i] : NULL,
                     roots->equilibrium.state[i], tauscan_table_get(rows, 0, paper_text(paper, "%s_final", name)),
                     1e-5);
    }
    tauscan_table_free(rows);
    tauscan_root_list_free(roots);
}

static const char *behaviour(Paper *paper, int code) {
    return code == 0    ? "stable"
           : code == 1  ? "a cycle"
           : code > 0   ? paper_text(paper, "period %d", code)
           : code == -1 ? "chaos"
                        : "unsettled";
}

void paper_regime(Paper *paper, const char *parameter, double value, int published, bool implied) {
    tauscan_root_list *roots = NULL;
    MUST(tauscan_model_set_value, paper->model, parameter, value);
    MUST(tauscan_find_roots, paper->model, 1, NULL, &roots);
    tauscan_table *rows = run_at(paper, parameter, value, published < 0);
    int code = 0;
    bool agree = true;
    for (size_t row = rows->row_count; row-- > 0;) {
        const double regime = tauscan_table_get(rows, row, "regime");
        code = regime == TAUSCAN_EQUILIBRIUM ? 0
               : regime == TAUSCAN_PERIODIC  ? (int)tauscan_table_get(rows, row, "cycle")
               : regime == TAUSCAN_CHAOTIC   ? -1
                                             : -2;
        agree &= (code == 0) == roots->equilibrium.stable;
    }
    const char *measured = code == -1
                               ? paper_text(paper, "chaos, exponent %.3f", tauscan_table_get(rows, 0, "lyapunov"))
                               : behaviour(paper, code);
    paper_row(
        paper, paper_text(paper, "At %s = %g", parameter, value),
        implied ? "not stable (implied)" : behaviour(paper, published),
        paper_text(paper, "%s, Re lambda = %.3g", roots->equilibrium.stable ? "stable" : "unstable", roots->roots->re),
        measured, (implied ? code != 0 : code == published) ? "holds" : "wrong", agree);
    tauscan_table_free(rows);
    tauscan_root_list_free(roots);
}

tauscan_complex paper_measured_dlambda(const Paper *paper) {
    const tauscan_growth *first = paper->verification->growths, *last = first + paper->verification->growth_count - 1;
    return (tauscan_complex){(last->measured - first->measured) / (last->value - first->value),
                             (last->omega - first->omega) / (last->value - first->value)};
}

tauscan_figure paper_figure(Paper *paper, const char *name, const char *title) {
    return (tauscan_figure){.path = paper_text(paper, "%s/%s_%s.png", paper->folder, paper->name, name),
                            .title = title};
}

void paper_series(Paper *paper, const char *parameter, double value, double t_end) {
    if (!paper->figures)
        return;
    tauscan_options options = paper->options;
    options.members = 1;
    options.t_end = t_end;
    tauscan_table *series = NULL;
    MUST(tauscan_model_set_value, paper->model, parameter, value);
    MUST(tauscan_simulate, paper->model, &options, NULL, &series);
    const tauscan_figure figure =
        paper_figure(paper, paper_text(paper, "series_%g", value), paper_text(paper, "%s = %g", parameter, value));
    MUST(tauscan_plot_series, &figure, paper->model, series);
    tauscan_table_free(series);
}

void paper_diagram(Paper *paper, tauscan_axis axis) {
    if (!paper->figures)
        return;
    tauscan_options options = paper->options;
    options.members = 1;
    tauscan_diagram *diagram = NULL;
    MUST(tauscan_make_diagram, paper->model, &axis, &options, NULL, &diagram);
    const tauscan_figure figure = paper_figure(paper, "diagram", NULL);
    MUST(tauscan_plot_diagram, &figure, paper->model, &axis, diagram, &options);
    tauscan_diagram_free(diagram);
}

void paper_criticality(Paper *paper, const char *published) {
    const tauscan_verification *result = paper->verification;
    const bool predicted = result->point->criticality == TAUSCAN_SUPERCRITICAL;
    const bool measured = result->checks[3].measured * paper_measured_dlambda(paper).re > 0;
    const char *computed = predicted ? "supercritical" : "subcritical";
    paper_row(paper, "Criticality", published ? published : "-", computed,
              measured ? "cycles on the unstable side" : "cycles on the stable side",
              !published                         ? ""
              : strcmp(published, computed) == 0 ? "holds"
                                                 : "wrong",
              predicted == measured);
}
