/* Every other column of a table against its first. */
#include "plot/plot.h"

static void draw_columns(Job *job, const tauscan_figure *figure, const tauscan_table *table, const char *y_label) {
    enum { MOST_MARKED_POINTS = 40 };
    job_require(job, table, "table");
    const int curves = (int)table->column_count - 1;
    if (curves < 1)
        job_fail(job, TAUSCAN_BAD_INPUT, "a table needs two columns to be plotted");
    Plot *plot = plot_new(job, figure, 7, 4.6, NULL);
    plot_labels(plot, table->columns[0].name, y_label ? y_label : "");
    for (int curve = 0; curve < curves; curve++) {
        for (size_t row = 0; row < table->row_count; row++)
            PLOT_ROW(plot, table_cell(table, row, 0), table_cell(table, row, curve + 1));
        plot_curve(plot,
                   job_format(job, "with %s lw 1.5 lc rgb '%s'",
                              plot->rows_in_set > MOST_MARKED_POINTS ? "lines" : "linespoints pt 7 ps 0.6",
                              plot_color(plot, curve, curves)),
                   table->columns[curve + 1].name);
    }
    plot_panel(plot);
    plot_finish(plot);
}

tauscan_status tauscan_plot_columns(const tauscan_figure *figure, const tauscan_table *table, const char *y_label,
                                    tauscan_error *error) {
    JOB_RETURN(NULL, error, draw_columns(job, figure, table, y_label));
}
