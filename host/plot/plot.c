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

Panel panel_blank(Job *job, int column) {
    Panel panel = {.curves = text_new(job), .column = column, .weight = 1};
    for (int i = 0; i < AXES; i++)
        panel.axis[i] = (Axis){.label = "", .low = INFINITY, .high = -INFINITY, .least_positive = INFINITY};
    return panel;
}

Plot *plot_new(Job *job, const tauscan_figure *figure, double width, double height, const char *title) {
    enum { USUAL_FONT_SIZE = 10, USUAL_DPI = 200 };
    figure_ending(job, figure);
    Plot *plot = NEW(job, Plot, 1);
    *plot = (Plot){job,
                   figure,
                   job->options->style ? *job->options->style : (tauscan_style){0},
                   width,
                   height,
                   figure->title ? figure->title
                   : title       ? title
                                 : "",
                   .panel = panel_blank(job, 0),
                   .column_weight = {1},
                   .data = text_new(job),
                   .pixels = text_new(job)};
    tauscan_style *style = &plot->style;
    style->font = style->font && *style->font ? style->font : "sans";
    style->font_size = style->font_size > 0 ? style->font_size : USUAL_FONT_SIZE;
    style->dpi = style->dpi > 0 ? style->dpi : USUAL_DPI;
    return plot;
}

const char *plot_model_title(const tauscan_model *model) {
    const char *name = tauscan_model_name(model), *slash = strrchr(name, '/');
    return slash ? slash + 1 : name;
}

bool plot_is_vector(const Plot *plot) {
    return !text_ends_with(plot->figure->path, ".png");
}

/* gnuplot substitutes nothing within single quotes. A quote of the text's own becomes a typographic one,
 * because gnuplot's scan for backquotes loses its place at a doubled quote after a backslash. */
const char *plot_quote(const Plot *plot, const char *text) {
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

void plot_remark(Plot *plot, const char *color, const char *text) {
    *APPEND(plot->job, plot->remarks, plot->remark_count) = (KeyEntry){color, text};
}

void plot_labels(Plot *plot, const char *x, const char *y) {
    plot->panel.axis[ACROSS].label = x;
    plot->panel.axis[UP].label = y;
}

void plot_range(Plot *plot, int axis, double low, double high) {
    Axis *own = &plot->panel.axis[axis];
    own->low = fmin(low, high);
    own->high = fmax(low, high);
    own->fixed = low != high;
}

void plot_include(Plot *plot, int axis, double value) {
    Axis *own = &plot->panel.axis[axis];
    if (value > 0)
        own->least_positive = fmin(own->least_positive, value);
    if (own->fixed || !isfinite(value))
        return;
    own->low = fmin(own->low, value);
    own->high = fmax(own->high, value);
}

static bool follows_style(const Plot *plot, int axis) {
    return axis == ACROSS ? plot->panel.column == 0 : plot->panel_count == 0 || plot->panel.of_variables;
}

bool plot_is_log(const Plot *plot, int axis) {
    return plot->panel.axis[axis].log ||
           (follows_style(plot, axis) && (axis == ACROSS ? plot->figure->log_x : plot->figure->log_y));
}

tauscan_interval plot_wished_range(const Plot *plot, int axis, tauscan_interval otherwise) {
    const tauscan_interval wish = axis == ACROSS ? plot->style.x_range : plot->style.y_range;
    if (!follows_style(plot, axis) || wish.low == wish.high)
        return otherwise;
    return (tauscan_interval){isnan(wish.low) ? otherwise.low : wish.low,
                              isnan(wish.high) ? otherwise.high : wish.high};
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
    const tauscan_interval shown = plot_wished_range(plot, ACROSS, (tauscan_interval){-INFINITY, INFINITY});
    plot_include(plot, ACROSS, values[ACROSS]);
    for (int axis = UP;
         axis <= (plot->panel.solid ? DEPTH : UP) && values[ACROSS] >= shown.low && values[ACROSS] <= shown.high;
         axis++)
        plot_include(plot, axis, values[axis]);
    plot->rows_in_set++;
    plot->line_open = true;
}

void plot_raw(Plot *plot, const char *words) {
    text_add(&plot->panel.curves, "%s%s", plot->panel.curves.length ? ", \\\n     " : "", words);
}

void plot_key(Plot *plot, const char *style, const char *text) {
    for (int i = 0; i < plot->key_count; i++)
        if (strcmp(plot->key[i].text, text) == 0)
            return;
    *APPEND(plot->job, plot->key, plot->key_count) = (KeyEntry){style, text};
}

void plot_curve(Plot *plot, const char *style, const char *title) {
    if (plot->rows_in_set == 0)
        return;
    plot_break(plot);
    text_append(&plot->data, "\n", 1);
    plot->rows_in_set = 0;
    plot_raw(plot, job_format(plot->job, "data index %d %s", plot->set_count++, style));
    if (title)
        plot_key(plot, style, title);
}

/* The range of an axis of the panel in hand. A logarithmic one leaves out what is not above zero. */
static void settle_range(Plot *plot, int index) {
    Axis *axis = &plot->panel.axis[index];
    axis->log = index == DEPTH ? axis->log : plot_is_log(plot, index);
    if (axis->log && axis->low <= 0 && isinf(axis->least_positive) && plot->panel.curves.length > 0)
        job_fail(plot->job, TAUSCAN_BAD_INPUT,
                 "the axis of '%s' cannot be logarithmic, since none of its values is above zero", axis->label);
    axis_settle(axis);
    if (index == DEPTH)
        return;
    const tauscan_interval range = plot_wished_range(plot, index, (tauscan_interval){axis->low, axis->high});
    if (!(range.low < range.high) || (axis->log && range.low <= 0))
        job_fail(plot->job, TAUSCAN_BAD_INPUT, "--%crange gives an axis from %g to %g, which %s", "xy"[index],
                 range.low, range.high, range.low < range.high ? "cannot be logarithmic" : "is empty");
    axis->low = range.low;
    axis->high = range.high;
}

void plot_panel(Plot *plot) {
    Panel *panel = &plot->panel;
    const Panel *above = plot->panel_count > 0 && plot->panels[plot->panel_count - 1].column == panel->column
                             ? &plot->panels[plot->panel_count - 1]
                             : NULL;
    if (panel->column == 0 && plot->style.x_label)
        panel->axis[ACROSS].label = plot->style.x_label;
    if (plot->panel_count == 0 && plot->style.y_label)
        panel->axis[UP].label = plot->style.y_label;
    for (int axis = above ? UP : ACROSS; axis < AXES; axis++)
        settle_range(plot, axis);
    if (above)
        panel->axis[ACROSS] = above->axis[ACROSS];
    *APPEND(plot->job, plot->panels, plot->panel_count) = *panel;
    *panel = panel_blank(plot->job, panel->column);
}

void plot_column(Plot *plot, double weight) {
    plot->column_weight[++plot->panel.column] = weight;
}

int plot_variable(const Plot *plot, const char *const *names) {
    return plot->figure->variable
               ? text_find_name(plot->job, plot->figure->variable, names, text_count(names), false, "variable")
               : 0;
}

tauscan_overlay overlay_complete(Job *job, const tauscan_overlay *given) {
    tauscan_overlay overlay = {sizeof overlay};
    if (given)
        job_copy_sized(job, &overlay, sizeof overlay, given, "overlay");
    return overlay;
}
