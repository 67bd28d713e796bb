#include "cli.h"

static void release_list(void *list) {
    tauscan_hopf_list_free(list);
}

static void release_chart(void *chart) {
    tauscan_chart_free(chart);
}

static void find_curves(Call *call, const tauscan_range *range) {
    const tauscan_range along = call_range(call, OPTION_ALONG);
    tauscan_chart *chart = NULL;
    call_check(call, tauscan_find_hopf_curves(call->model, range, &along, &call->options, &chart, &call->error));
    call_own(call, chart, release_chart);
    tauscan_details details = {sizeof details};
    tauscan_chart_details(chart, &details);
    call_check(call, tauscan_report_chart(call->output, chart, &details, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.chart = chart});
}

static void find_points(Call *call, const tauscan_range *range) {
    tauscan_hopf_list *list = NULL;
    call_check(call, tauscan_find_hopf(call->model, range, &call->options, &list, &call->error));
    call_own(call, list, release_list);
    tauscan_details details = {sizeof details};
    tauscan_hopf_list_details(list, &details);
    call_check(call, tauscan_report_hopf(call->output, list, &details, &call->error));
    call_commit(call);
    if (call_format(call) != TAUSCAN_TEXT && call_format(call) != TAUSCAN_JSON) /* a table has no place for it */
        call_note(call, "%s", details.summary);
    call_draw(call, (tauscan_subject){.hopf = list});
}

static void release_cases(void *cases) {
    tauscan_hopf_cases_free(cases);
}

static int find_for_each_row(Call *call, const tauscan_range *range) {
    if (option_value(call, OPTION_ALONG))
        call_usage_error(call, "hopf takes --along or --table, not both");
    const tauscan_grid grid = call_cases(call);
    call_open_output(call);
    tauscan_hopf_cases *all = NULL;
    call_check(call, tauscan_find_hopf_cases(call->model, range, &grid, &call->options, &all, &call->error));
    call_own(call, all, release_cases);
    call_check(call, tauscan_write_hopf_cases(call->output, all, &call->error));
    call_commit(call);
    call_draw(call, (tauscan_subject){.hopf_cases = all});
    int status = EXIT_DONE;
    for (size_t row = 0; row < all->count; row++)
        if (all->cases[row].failure) {
            call_note(call, "%s:%zu:1: warning: this row has no result: %s", grid.table->file,
                      grid.table->lines[row + 1], all->cases[row].failure);
            status = EXIT_NOT_CONFIRMED;
        }
    return status;
}

static int run(Call *call) {
    const tauscan_range range = call_range(call, OPTION_VARY);
    if (option_value(call, OPTION_TABLE))
        return find_for_each_row(call, &range);
    call_open_output(call);
    (option_value(call, OPTION_ALONG) ? find_curves : find_points)(call, &range);
    return EXIT_DONE;
}

const Command command_hopf = {"hopf",
                              "MODEL --vary P=LO:HI [--along Q=LO:HI | --table FILE.csv] [OPTIONS]",
                              "Every Hopf point in the range, with its normal form.\nWith --along, the Hopf curves in "
                              "two parameters; with --table, the points for each row.",
                              "harvesting --vary tau1=0:4 --along h=0.001:0.09 --plot chart.png",
                              NEEDS_MODEL,
                              TAKES_ANALYSIS | TAKES(VARY) | TAKES(ALONG) | TAKES(TABLE) | TAKES(VARIABLE),
                              run};
