/* Places the title, the key and the panels, and writes gnuplot's commands for them. gnuplot's own layout lets frames
 * differ and labels collide. Lengths are in ems, the size of the font, from the lower left corner. */
#include "plot/plot.h"

#include <math.h>

#define POINTS_IN_INCH 72.0
#define CHARACTER 0.62 /* the width of a digit, in the widest of the usual fonts */
#define LINE 1.35
#define BORDER 0.5    /* round the figure */
#define TICK_ROOM 1.1 /* a tick, and the gap to its label */
#define PANEL_GAP 1.1
#define RIGHT_MARGIN 1.6
#define KEY_SAMPLE 3.4 /* with its gap to the text */
#define KEY_GAP 1.2
#define SCALE_GAP 0.8 /* of a bar of colours */
#define SCALE_WIDTH 1.0
#define SOLID_MARGIN 4.0
#define SLANT 0.64 /* the sine of the angle of names under an axis */
#define SMALLEST_FRAME 2.0
/* Columns that would be narrower than this stand above each other. A height that is not given has room for the
 * heading, and for each x axis and each panel above it. */
#define NARROWEST_COLUMN 16.0
#define USUAL_HEADING 4.5
#define USUAL_AXIS 8.5
#define USUAL_PANEL 5.5
#define MOST_PIXELS 1e8

typedef struct {
    double left, right, bottom, top;
} Frame;

typedef struct {
    Plot *plot;
    Text script;
    double width, height;
} Page;

/* Broken at spaces. */
typedef struct {
    const char **lines;
    int count;
} Paragraph;

static Paragraph wrap(Job *job, const char *text, double room) {
    const double mean_letter = 0.56;
    Paragraph paragraph = {0};
    while (*text) {
        size_t length = strcspn(text, " ");
        for (size_t longer; text[length]; length = longer) {
            longer = length + 1 + strcspn(text + length + 1, " ");
            if (text_width(job_format(job, "%.*s", (int)longer, text)) * mean_letter > room)
                break;
        }
        *APPEND(job, paragraph.lines, paragraph.count) = job_format(job, "%.*s", (int)length, text);
        text += length + (text[length] != '\0');
    }
    return paragraph;
}

static void put_text(Page *page, const char *text, double x, double y, const char *manner) {
    text_add(&page->script, "set label %s at screen %.4f, %.4f %s front\n", plot_quote(page->plot, text),
             x / page->width, y / page->height, manner);
}

/* Returns its lower edge. */
static double put_paragraph(Page *page, Paragraph paragraph, double middle, double top, const char *color) {
    for (int i = 0; i < paragraph.count; i++)
        put_text(page, paragraph.lines[i], middle, top - (i + 0.5) * LINE,
                 job_format(page->plot->job, "center tc rgb '%s'", color));
    return top - paragraph.count * LINE;
}

static void put_upright(Page *page, Paragraph paragraph, double left, Frame frame) {
    const bool is_letter = paragraph.count == 1 && text_width(paragraph.lines[0]) <= 2; /* on its side, I is a dash */
    for (int i = 0; i < paragraph.count; i++)
        put_text(page, paragraph.lines[i], left + (i + 0.5) * LINE, (frame.bottom + frame.top) / 2,
                 is_letter ? "center" : "center rotate by 90");
}

static void set_frame(Page *page, Frame frame) {
    text_add(&page->script,
             "set lmargin at screen %.4f; set rmargin at screen %.4f; set bmargin at screen %.4f; set tmargin at "
             "screen %.4f\n",
             frame.left / page->width, frame.right / page->width, frame.bottom / page->height,
             frame.top / page->height);
}

static double entry_width(const KeyEntry *entry) {
    return KEY_SAMPLE + text_width(entry->text) * 0.55 + KEY_GAP;
}

/* Each sample is a small plot of its own, since gnuplot would give every entry the width of the longest. */
static void put_entry(Page *page, const KeyEntry *entry, double left, double middle) {
    const bool is_line = strstr(entry->style, "with lines"), is_box = strstr(entry->style, "with boxxyerror");
    put_text(page, entry->text, left + KEY_SAMPLE - 0.5, middle, "left");
    set_frame(page, (Frame){left, left + KEY_SAMPLE - 1, middle - 0.5, middle + 0.5});
    text_add(&page->script, "plot [0:1][0:1] '+' using %s %s\nunset label\n",
             is_line  ? "1:(0.5)"
             : is_box ? "(0.65):(0.5):(0.3):(0.4)"
                      : "(0.7):(0.5)",
             entry->style);
}

/* The title, the remarks and the key. Returns their lower edge. */
static double put_heading(Page *page) {
    const Plot *plot = page->plot;
    const double room = page->width - 2 * BORDER;
    double top = put_paragraph(page, wrap(plot->job, plot->title, room), page->width / 2, page->height - BORDER, INK);
    for (const KeyEntry *remark = plot->remarks; remark < plot->remarks + plot->remark_count; remark++)
        top = put_paragraph(page, wrap(plot->job, remark->text, room), page->width / 2, top, remark->style);
    top -= *plot->title ? 0.2 : 0;
    text_add(&page->script, "unset border; unset tics; unset key; set samples 2\n");
    double whole = -KEY_GAP;
    for (int i = 0; i < plot->key_count; i++)
        whole += entry_width(&plot->key[i]);
    const double even_row = whole / fmax(ceil(whole / room), 1); /* so that no entry is left alone in the last */
    for (int first = 0, end = 1; first < plot->key_count; first = end++, top -= LINE) {
        double width = entry_width(&plot->key[first]);
        for (; end < plot->key_count && width < even_row && width + entry_width(&plot->key[end]) <= room + KEY_GAP;
             end++)
            width += entry_width(&plot->key[end]);
        double left = fmax((page->width - width + KEY_GAP) / 2, 0);
        for (int i = first; i < end; left += entry_width(&plot->key[i++]))
            put_entry(page, &plot->key[i], left, top - LINE / 2);
    }
    text_add(&page->script, "set samples 100; set border 4095 front lw 1 lc rgb '#444444'\n");
    return top - 0.5;
}

/* gnuplot reads a tick's text as a format. */
static const char *without_format(Job *job, const char *text) {
    Text plain = text_new(job);
    for (; *text; text++)
        text_append(&plain, *text == '%' ? "%%" : text, *text == '%' ? 2 : 1);
    return plain.data;
}

static void set_axis(Page *page, const char *name, const Axis *axis, Ticks ticks, bool labelled, const char *manner) {
    Text *script = &page->script;
    text_add(script, "unset logscale %s; set %srange [%.17g:%.17g]", name, name, axis->low, axis->high);
    if (axis->log)
        text_add(script, "; set logscale %s", name);
    text_add(script, "\n%sset %stics", ticks.count > 0 ? "" : "un", name);
    if (ticks.count > 0)
        text_add(script, " nomirror out scale 0.6 %s (", manner);
    for (int i = 0; i < ticks.count; i++)
        text_add(script, "%s %.15g%s",
                 plot_quote(page->plot, labelled ? without_format(page->plot->job, ticks.ticks[i].text) : ""),
                 fmin(fmax(ticks.ticks[i].place, axis->low), axis->high), i + 1 < ticks.count ? ", " : ")");
    text_add(script, "\n");
}

static void draw_panel(Page *page, const Panel *panel, Frame frame) {
    Text *script = &page->script;
    set_frame(page, frame);
    text_add(script, "%s\n", panel->no_grid ? "unset grid" : "set grid back lt 1 lw 0.5 lc rgb '#E6E6E6'");
    for (int axis = ACROSS; axis <= UP; axis++)
        if (panel->axis[axis].zero_line && !panel->axis[axis].log)
            text_add(script, "set %czeroaxis lt 1 lc rgb '#888888'\n", "yx"[axis]);
    if (panel->curves.length == 0)
        put_text(page, "nothing to show", (frame.left + frame.right) / 2, (frame.bottom + frame.top) / 2, "center");
    text_add(script, "%s %s\nunset label; unset zeroaxis\n",
             panel->solid && panel->curves.length > 0 ? "splot" : "plot",
             panel->curves.length > 0 ? panel->curves.data : "NaN");
}

static Ticks upright_ticks(const Page *page, const Panel *panel, Frame frame) {
    return ticks_for(page->plot->job, &panel->axis[UP], (frame.top - frame.bottom) / CHARACTER, false);
}

static Paragraph upright_label(const Page *page, const Panel *panel, Frame frame) {
    return wrap(page->plot->job, panel->axis[UP].label, frame.top - frame.bottom + PANEL_GAP);
}

/* For the ticks and the label of its y axis. */
static double room_beside(const Page *page, const Panel *panel, Frame frame) {
    return TICK_ROOM + upright_ticks(page, panel, frame).longest * CHARACTER + 0.3 +
           upright_label(page, panel, frame).count * LINE;
}

static void draw_scale(Page *page, const Panel *scale, Frame beside) {
    const Frame frame = {beside.right + SCALE_GAP, beside.right + SCALE_GAP + SCALE_WIDTH, beside.bottom, beside.top};
    const Paragraph label = upright_label(page, scale, frame);
    set_axis(page, "x", &scale->axis[ACROSS], (Ticks){0}, false, "");
    set_axis(page, "y", &scale->axis[UP], (Ticks){0}, false, "");
    set_axis(page, "y2", &scale->axis[UP], upright_ticks(page, scale, frame), true, "offset -0.4, 0");
    put_upright(page, label, frame.right + room_beside(page, scale, frame) - label.count * LINE, frame);
    draw_panel(page, scale, frame);
    text_add(&page->script, "unset y2tics\n");
}

/* gnuplot's z is upright, and is given the third coordinate. */
static void draw_solid(Page *page, const Panel *panel, Frame room) {
    static const char *const names[AXES] = {"x", "y", "z"},
                             *const tick_places[AXES] = {"offset 0, -0.3", "left offset 0, -0.2", ""},
                             *const label_places[AXES] = {"offset 0, -0.9", "offset 2, -0.6",
                                                          "rotate by 90 offset 1, 0"};
    const double side = fmin(room.right - room.left - 2 * SOLID_MARGIN, room.top - room.bottom) * 0.66;
    const double x = (room.left + room.right) / 2, y = (room.bottom + room.top) / 2;
    if (side < SMALLEST_FRAME)
        job_fail(page->plot->job, TAUSCAN_BAD_INPUT,
                 "the figure is too small for a portrait in three dimensions; give it a larger --size");
    text_add(&page->script, "set view 65, 35; set xyplane 0; set border 127 + 256 + 512 back\n");
    for (int axis = 0; axis < AXES; axis++) {
        set_axis(page, names[axis], &panel->axis[axis],
                 ticks_for(page->plot->job, &panel->axis[axis], 0.8 * side / CHARACTER, axis != DEPTH), true,
                 tick_places[axis]);
        text_add(&page->script, "set %slabel %s %s\n", names[axis], plot_quote(page->plot, panel->axis[axis].label),
                 label_places[axis]);
    }
    draw_panel(page, panel, (Frame){x - side / 2, x + side / 2, y - side / 2, y + side / 2});
}

typedef struct {
    const Panel *panels;
    Frame *frames;
    int count;
    double left, right; /* margins */
} Column;

static double room_below(const Page *page, const Axis *axis) {
    const double ticks = axis->names ? SLANT * CHARACTER * ticks_for(page->plot->job, axis, DBL_MAX, true).longest : 0;
    return TICK_ROOM + LINE / 2 + ticks + (*axis->label ? LINE + 0.3 : 0.3);
}

static Column stack_column(const Page *page, const Panel *first, double bottom, double top) {
    const Plot *plot = page->plot;
    Column column = {first, NEW(plot->job, Frame, plot->panel_count), 0, 0, RIGHT_MARGIN};
    double weights = 0;
    for (; first + column.count < plot->panels + plot->panel_count && first[column.count].column == first->column;
         column.count++)
        weights += first[column.count].weight;
    const double room = top - bottom - (column.count - 1) * PANEL_GAP;
    for (int i = 0; i < column.count; i++) {
        Frame *frame = &column.frames[i];
        *frame = (Frame){.top = top, .bottom = top - room * first[i].weight / weights};
        top = frame->bottom - PANEL_GAP;
        column.left = fmax(column.left, first[i].solid ? 0 : room_beside(page, &first[i], *frame));
        if (first[i].scale)
            column.right =
                fmax(column.right, SCALE_GAP + SCALE_WIDTH + room_beside(page, first[i].scale, *frame) + BORDER);
    }
    return column;
}

/* Without a label that would reach past the margin. */
static Ticks level_ticks(const Page *page, const Column *column, double width) {
    const Axis *axis = &column->panels->axis[ACROSS];
    Ticks ticks = ticks_for(page->plot->job, axis, width / CHARACTER, true);
    if (ticks.count > 2 && !axis->names) {
        const Tick last = ticks.ticks[ticks.count - 1];
        const double beyond = axis->log ? log(axis->high / last.place) / (log(axis->high) - log(axis->low))
                                        : (axis->high - last.place) / (axis->high - axis->low);
        ticks.count -= text_width(last.text) * CHARACTER / 2 > beyond * width + column->right + BORDER;
    }
    return ticks;
}

static void draw_column(Page *page, const Column *column, double left, double width) {
    const Axis *across = &column->panels->axis[ACROSS];
    for (int i = 0; i < column->count; i++) {
        const Panel *panel = &column->panels[i];
        const Frame frame = {left + column->left, left + column->left + width, column->frames[i].bottom,
                             column->frames[i].top};
        if (!(width >= SMALLEST_FRAME && frame.top - frame.bottom >= SMALLEST_FRAME))
            job_fail(page->plot->job, TAUSCAN_BAD_INPUT,
                     "the figure is too small for its text; give it a larger --size or a smaller --font-size");
        if (panel->solid) {
            draw_solid(page, panel, frame);
            continue;
        }
        const bool is_last = i + 1 == column->count;
        set_axis(page, "x", across, level_ticks(page, column, width), is_last,
                 across->names ? "rotate by 40 right" : "norotate center offset 0, 0.2");
        set_axis(page, "y", &panel->axis[UP], upright_ticks(page, panel, frame), true, "offset 0.4, 0");
        put_upright(page, upright_label(page, panel, frame), left, frame);
        if (is_last)
            put_text(page, across->label, (frame.left + frame.right) / 2,
                     frame.bottom - room_below(page, across) + LINE / 2, "center");
        draw_panel(page, panel, frame);
        if (panel->scale)
            draw_scale(page, panel->scale, frame);
    }
}

/* Of the panels from `first` to the end of their column. */
static double wanted_height(const Plot *plot, int first) {
    double height = USUAL_AXIS;
    for (int i = first; i < plot->panel_count && plot->panels[i].column == plot->panels[first].column; i++)
        height += plot->panels[i].solid ? 2 * USUAL_PANEL : USUAL_PANEL;
    return height;
}

/* Of them all, one above another. */
static double wanted_heights(const Plot *plot) {
    double height = 0;
    for (int i = 0; i < plot->panel_count; i++)
        height += i == 0 || plot->panels[i].column != plot->panels[i - 1].column ? wanted_height(plot, i) : 0;
    return height;
}

/* Returns whether the columns stand above each other. */
static bool settle_size(Plot *plot, double em) {
    const tauscan_style *style = &plot->style;
    const double shape = plot->height / plot->width;
    plot->width = style->width > 0 ? style->width : style->height > 0 ? style->height / shape : plot->width;
    const bool stacked = plot->width < (plot->panel.column + 1) * NARROWEST_COLUMN * em &&
                         (style->height == 0 || style->height > plot->width);
    const double least =
        USUAL_HEADING + plot->remark_count * LINE + (stacked ? wanted_heights(plot) : wanted_height(plot, 0));
    plot->height = style->height > 0 ? style->height : fmax(plot->width * shape, least * em);
    if (!plot_is_vector(plot) && plot->width * plot->height * style->dpi * style->dpi > MOST_PIXELS)
        job_fail(plot->job, TAUSCAN_OVER_LIMIT, "--size and --dpi give more than the limit of %g pixels", MOST_PIXELS);
    return stacked;
}

static void draw_side_by_side(Page *page, double top) {
    const Plot *plot = page->plot;
    Column columns[MOST_PLOT_COLUMNS];
    int count = 0;
    double bottom = 0, room = page->width - BORDER, weights = 0;
    for (int i = 0; i < plot->panel_count; i++)
        bottom = fmax(bottom, BORDER + room_below(page, &plot->panels[i].axis[ACROSS]));
    for (int first = 0; first < plot->panel_count; first += columns[count++].count) {
        columns[count] = stack_column(page, &plot->panels[first], bottom, top);
        room -= columns[count].left + columns[count].right;
        weights += plot->column_weight[count];
    }
    double left = BORDER;
    for (int i = 0; i < count; i++) {
        const double width = room * plot->column_weight[i] / weights;
        draw_column(page, &columns[i], left, width);
        left += columns[i].left + width + columns[i].right;
    }
}

static void draw_stacked(Page *page, double top) {
    const Plot *plot = page->plot;
    Column columns[MOST_PLOT_COLUMNS];
    int count = 0;
    const double scale = top / wanted_heights(plot);
    double left = 0, right = 0;
    for (int first = 0; first < plot->panel_count; first += columns[count++].count) {
        const double bottom = top - scale * wanted_height(plot, first);
        columns[count] = stack_column(page, &plot->panels[first],
                                      bottom + BORDER + room_below(page, &plot->panels[first].axis[ACROSS]), top);
        left = fmax(left, columns[count].left);
        right = fmax(right, columns[count].right);
        top = bottom;
    }
    for (int i = 0; i < count; i++) {
        columns[i].left = left;
        draw_column(page, &columns[i], BORDER, page->width - BORDER - left - right);
    }
}

const char *plot_lay_out(Plot *plot) {
    const double em = plot->style.font_size / POINTS_IN_INCH;
    const bool stacked = settle_size(plot, em);
    Page page = {plot, text_new(plot->job), plot->width / em, plot->height / em};
    text_add(&page.script, "set multiplot\n");
    (stacked ? draw_stacked : draw_side_by_side)(&page, put_heading(&page));
    return page.script.data;
}
