#include "plot/plot.h"

#include "base/process.h"
#include "base/source.h"
#include "io/output.h"
#include "model/system.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum { PIXELS_PER_INCH = 200 };

static const char *ending_of(Job *job, const tauscan_figure *figure) {
    static const char *const endings[] = {".png", ".svg", ".pdf"};
    job_require(job, figure, "figure");
    job_require(job, figure->path, "figure.path");
    for (int i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(figure->path, endings[i]))
            return endings[i];
    job_fail(job, TAUSCAN_BAD_INPUT, "the figure's name, %s, must end in .png, .svg or .pdf", figure->path);
}

Plot *plot_new(Job *job, const tauscan_figure *figure, double width, double height) {
    ending_of(job, figure);
    Plot *plot = NEW(job, Plot, 1);
    *plot = (Plot){job, figure, width, height, text_new(job), text_new(job), text_new(job), text_new(job), 0, 0, false};
    text_add(&plot->script,
             "set border lw 1 lc rgb '#444444'\nset tics nomirror out scale 0.6 textcolor rgb '" INK "'\n"
             "set key Left reverse samplen 2.5 spacing 1.15 height 0.5\nset grid lt 1 lw 0.5 lc rgb '#E6E6E6'\n");
    return plot;
}

/* gnuplot substitutes nothing within single quotes. A quote of the text's own becomes a typographic one,
 * because gnuplot's scan for backquotes loses its place at a doubled quote after a backslash. */
const char *plot_quote(Plot *plot, const char *text) {
    Text quoted = text_new(plot->job);
    for (text_append(&quoted, "'", 1); *text;) {
        const char *start = text;
        const int code = text_next_code(&text);
        if (code < ' ' || code == '\'' || code == '`' || code == '\\')
            text_add(&quoted, "%s", code == '\'' ? "’" : code == '`' ? "‘" : code == '\\' ? "∖" : " ");
        else
            text_append(&quoted, start, (size_t)(text - start));
    }
    text_append(&quoted, "'", 1);
    return quoted.data;
}

const char *plot_color(int index) {
    static const char *const colors[] = {BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK};
    return colors[index % COUNT_OF(colors)];
}

void plot_labels(Plot *plot, const char *x, const char *y) {
    text_add(&plot->script, "set xlabel %s\nset ylabel %s\n", plot_quote(plot, x), plot_quote(plot, y));
}

void plot_x_range(Plot *plot, double low, double high) {
    const double pad = low != high ? 0 : low != 0 ? 0.01 * fabs(low) : 1;
    text_add(&plot->script, "set xrange [%.17g:%.17g]\n", low - pad, high + pad);
}

void plot_layout(Plot *plot, int rows, int columns, const char *default_title) {
    const char *title = plot->figure->title ? plot->figure->title : default_title;
    text_add(&plot->script, "set multiplot layout %d,%d title %s\n", rows, columns,
             plot_quote(plot, title ? title : ""));
}

void plot_break(Plot *plot) {
    if (plot->line_open)
        text_append(&plot->data, "\n", 1);
    plot->line_open = false;
}

void plot_row(Plot *plot, const double *values, int count) {
    for (int i = 0; i < count; i++)
        if (!isfinite(values[i])) {
            plot_break(plot);
            return;
        }
    for (int i = 0; i < count; i++) {
        char number[NUMBER_BYTES], *end = number_write(number, values[i]);
        *end++ = i + 1 < count ? ' ' : '\n';
        text_append(&plot->data, number, (size_t)(end - number));
    }
    plot->rows_in_set++;
    plot->line_open = true;
}

void plot_raw(Plot *plot, const char *words, const char *title) {
    text_add(&plot->curves, "%s%s title %s", plot->curves.length ? ", \\\n     " : "", words,
             plot_quote(plot, title ? title : ""));
}

void plot_curve(Plot *plot, const char *style, const char *title) {
    if (plot->rows_in_set == 0)
        return;
    plot_break(plot);
    text_append(&plot->data, "\n", 1);
    plot->rows_in_set = 0;
    plot_raw(plot, job_format(plot->job, "data index %d %s", plot->set_count++, style), title);
}

void plot_panel(Plot *plot) {
    if (plot->curves.length == 0)
        text_add(&plot->script, "set label 99 'nothing to show' at graph 0.5, 0.5 center\nunset logscale y\nplot "
                                "[][0:1] 2 notitle\nunset label 99\n");
    else
        text_add(&plot->script, "plot %s\n", plot->curves.data);
    plot->curves = text_new(plot->job);
}

void plot_overlay(Plot *plot, void (*analyse)(Job *, void *), void *context) {
    Job *job = plot->job;
    const tauscan_status status = job_try(job, analyse, context);
    if (status == TAUSCAN_CANCELLED)
        job_stop(job);
    if (status != TAUSCAN_OK)
        job_note(job, "the figure has no analysis on top: %.*s", (int)strcspn(job->error.message, "\n"),
                 job->error.message);
}

int plot_variable(const Plot *plot, const char *const *names) {
    return plot->figure->variable
               ? text_find_name(plot->job, plot->figure->variable, names, text_count(names), false, "variable")
               : 0;
}

/* A file's name must stay exact, so its odd bytes are written as octal escapes within double quotes. */
static const char *quote_file(Job *job, const char *stem, const char *ending) {
    Text quoted = text_new(job);
    for (text_add(&quoted, "\"./"); *stem; stem++) {
        const unsigned char byte = (unsigned char)*stem;
        if (byte < ' ' || strchr("\"'`\\@#$", byte))
            text_add(&quoted, "\\%03o", byte);
        else
            text_append(&quoted, stem, 1);
    }
    text_add(&quoted, "%s\"", ending);
    return quoted.data;
}

static const char *whole_script(const Plot *plot, const char *stem, const char *ending) {
    Job *job = plot->job;
    const char *terminal =
        ending[2] == 'n' ? job_format(job, "pngcairo size %.0f,%.0f fontscale 2 linewidth 2 pointscale 2 dashlength 2",
                                      plot->width * PIXELS_PER_INCH, plot->height * PIXELS_PER_INCH)
        : ending[2] == 'v' ? job_format(job, "svg size %.0f,%.0f fontscale 1.25 background '#FFFFFF'",
                                        plot->width * 100, plot->height * 100)
                           : job_format(job, "pdfcairo size %gin,%gin", plot->width, plot->height);
    return job_format(job,
                      "# Run gnuplot on this file, in its own folder, to draw the figure again.\nset encoding utf8\n"
                      "set terminal %s noenhanced font 'sans,10'\nset output %s\ndata = %s\npixels = %s\n%sunset "
                      "multiplot\nunset output\n",
                      terminal, quote_file(job, stem, ending), quote_file(job, stem, ".dat"),
                      quote_file(job, stem, ".rgb"), plot->script.data);
}

/* `stem` is a path with no ending. */
static void write_sources(const Plot *plot, const char *stem, const char *ending) {
    Job *job = plot->job;
    const char *slash = strrchr(stem, '/'), *script = whole_script(plot, slash ? slash + 1 : stem, ending);
    output_file(job, job_format(job, "%s.gp", stem), script, strlen(script));
    output_file(job, job_format(job, "%s.dat", stem), plot->data.data, plot->data.length);
    if (plot->pixels.length > 0)
        output_file(job, job_format(job, "%s.rgb", stem), plot->pixels.data, plot->pixels.length);
}

void plot_finish(Plot *plot) {
    Job *job = plot->job;
    const char *path = plot->figure->path, *ending = ending_of(job, plot->figure);
    const char *stem = job_format(job, "%.*s", (int)(strlen(path) - strlen(ending)), path);
    const bool has_gnuplot = program_find(job, "gnuplot") != NULL;
    if (plot->figure->keep_script || !has_gnuplot)
        write_sources(plot, stem, ending);
    if (!has_gnuplot)
        job_fail(job, TAUSCAN_TOOL_FAILED,
                 "gnuplot is not installed, so %s was not drawn; its script and data are in %s.gp and %s.dat", path,
                 stem, stem);
    const char *folder = scratch_folder(job);
    write_sources(plot, job_format(job, "%s/figure", folder), ending);
    Process *process = process_start(job, (const char *[]){"gnuplot", "--default-settings", "figure.gp", NULL}, folder);
    const char *complaint = process ? process_wait(job, process) : strerror(errno);
    size_t size = 0;
    const char *bytes =
        complaint ? NULL : file_read(job, job_format(job, "%s/figure%s", folder, ending), (size_t)1 << 30, &size);
    if (!bytes || size == 0)
        job_fail(job, TAUSCAN_TOOL_FAILED, "gnuplot could not draw %s: %.1500s", path,
                 complaint ? complaint : "it wrote nothing");
    output_file(job, path, bytes, size);
}

static void check_figure(Job *job, const tauscan_figure *figure, const tauscan_model *model) {
    const Plot *plot = plot_new(job, figure, 1, 1);
    job_require(job, model, "model");
    plot_variable(plot, model->quantities);
    if (figure->phase)
        phase_check(job, model, figure->phase);
    output_open(job, figure->path, TAUSCAN_TEXT);
}

tauscan_status tauscan_figure_check(const tauscan_figure *figure, const tauscan_model *model, tauscan_error *error) {
    JOB_RETURN(NULL, error, check_figure(job, figure, model));
}
