/* The options of a figure. */
#include "cli.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* LO:HI, of which one may be left out. */
static tauscan_interval range_of(Call *call, Option option) {
    const char *text = option_value(call, option);
    if (!text)
        return (tauscan_interval){0, 0};
    size_t count = 0;
    char **ends = call_split(call, text, ':', &count);
    if (count != 2)
        call_usage_error(call, "%s takes LO:HI, not '%s'", option_name(option), text);
    const tauscan_interval range = {*ends[0] ? call_number(call, option, ends[0]) : NAN,
                                    *ends[1] ? call_number(call, option, ends[1]) : NAN};
    if (range.low >= range.high)
        call_usage_error(call, "%s must rise, which %s does not", option_name(option), text);
    return range;
}

/* WIDTH or WIDTHxHEIGHT, and a unit. */
static void read_size(Call *call) {
    static const struct {
        const char *name;
        double in_inch;
    } units[] = {{"", 1}, {"in", 1}, {"cm", 2.54}, {"mm", 25.4}};
    const char *text = option_value(call, OPTION_SIZE);
    if (!text)
        return;
    char *rest = NULL;
    const double width = strtod(text, &rest), height = *rest == 'x' ? strtod(rest + 1, &rest) : NAN;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        if (strcmp(rest, units[i].name) == 0 && width > 0 && !(height <= 0)) {
            call->style.width = width / units[i].in_inch;
            call->style.height = isnan(height) ? 0 : height / units[i].in_inch;
            return;
        }
    call_usage_error(call, "--size takes a width, or a width and a height, as in 85mm, 12x8cm or 7x4in; not '%s'",
                     text);
}

static double positive_number(Call *call, Option option) {
    const char *text = option_value(call, option);
    const double value = text ? call_number(call, option, text) : 0;
    if (text && value <= 0)
        call_usage_error(call, "%s must be above 0, not %s", option_name(option), text);
    return value;
}

void call_read_figure(Call *call) {
    const char *path = option_value(call, OPTION_PLOT);
    for (Option option = OPTION_PLOT; option <= OPTION_KEEP_SCRIPT && !path; option++)
        if (option_value(call, option))
            call_usage_error(call, "%s is for a figure, and would need --plot", option_name(option));
    if (!path)
        return;
    if (!*path) {
        path = call_format_text(call, "%s.png", call->command->name);
        call_note(call, "the figure goes to %s", path);
    }
    const bool against_time = call->command->options & TAKES(LAYOUT);
    const int log_axes =
        option_value(call, OPTION_LOG) ? 1 + call_choice(call, OPTION_LOG, "x|y|xy") : 0; /* a bit for each */
    call->figure = (tauscan_figure){.path = path,
                                    .title = option_value(call, OPTION_TITLE),
                                    .keep_script = option_value(call, OPTION_KEEP_SCRIPT),
                                    .variable = against_time ? NULL : call->options.variable,
                                    .color = option_value(call, OPTION_COLOR),
                                    .phase = option_value(call, OPTION_PHASE),
                                    .log_x = log_axes & 1,
                                    .log_y = log_axes & 2};
    call->style =
        (tauscan_style){.size = sizeof call->style,
                        .x_label = option_value(call, OPTION_XLABEL),
                        .y_label = option_value(call, OPTION_YLABEL),
                        .x_range = range_of(call, OPTION_XRANGE),
                        .y_range = range_of(call, OPTION_YRANGE),
                        .font = option_value(call, OPTION_FONT),
                        .font_size = positive_number(call, OPTION_FONT_SIZE),
                        .dpi = positive_number(call, OPTION_DPI),
                        .variables = against_time ? call->options.variable : NULL,
                        .layout = (tauscan_layout)call_choice(call, OPTION_LAYOUT, "auto|together|panels|space-time")};
    read_size(call);
    call->options.style = &call->style;
    call_draw(call, (tauscan_subject){0});
}

void call_draw(Call *call, tauscan_subject subject) {
    subject.size = sizeof subject;
    subject.model = call->model;
    if (call->figure.path)
        call_check(call, tauscan_draw(&call->figure, &subject, &call->options, &call->error));
}
