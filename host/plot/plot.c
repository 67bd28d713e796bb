#include "plot/plot.h"

#include <math.h>
#include <string.h>

const char *figure_ending(Job *job, const tauscan_figure *figure) {
    static const char *const endings[] = {".png", ".svg", ".pdf"};
    job_require(job, figure, "figure");
    job_require(job, figure->path, "figure.path");
    for (int i = 0; i < COUNT_OF(endings); i++)
        if (text_ends_with(figure->path, endings[i]))
            return endings[i];
    job_fail(job, TAUSCAN_BAD_INPUT, "the figure's name, %s, must end in .png, .svg or .pdf", figure->path);
}

Plot *plot_new(Job *job, const tauscan_figure *figure, double width, double height) {
    figure_ending(job, figure);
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

int plot_variable(const Plot *plot, const char *const *names) {
    return plot->figure->variable
               ? text_find_name(plot->job, plot->figure->variable, names, text_count(names), false, "variable")
               : 0;
}

tauscan_overlay overlay_complete(Job *job, const tauscan_overlay *given) {
    tauscan_overlay overlay = {sizeof overlay};
    if (given && given->size < sizeof given->size)
        job_fail(job, TAUSCAN_BAD_INPUT, "set the overlay's size to sizeof(tauscan_overlay)");
    if (given)
        memcpy(&overlay, given, SMALLER(given->size, sizeof overlay));
    return overlay;
}
