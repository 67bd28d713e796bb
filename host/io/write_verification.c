/* The report of verify. */
#include "io/verification_record.h"

#include <math.h>

static void checks_text(Text *text, const char *kind, const char *source, const tauscan_check *checks, size_t count) {
    static const char row[] = "%-19s %15s %15s %12s  %s\n";
    Job *job = text->job;
    text_add(text, "\n");
    text_add(text, row, kind, source, "measured", "uncertainty", "verdict");
    for (size_t i = 0; i < count; i++)
        text_add(text, row, checks[i].name, number_or_dash(job, checks[i].predicted, 9),
                 number_or_dash(job, checks[i].measured, 9),
                 isnan(checks[i].uncertainty) ? "-" : job_format(job, "%.1e", checks[i].uncertainty),
                 tauscan_verdict_text(checks[i].verdict));
}

static void verification_text(Text *text, const void *result) {
    const tauscan_verification *verification = result;
    text_add(text, "%s\n", verification->explanation);
    checks_text(text, "check", "predicted", verification->checks, verification->check_count);
    if (verification->claim_count > 0)
        checks_text(text, "claim", "claimed", verification->claims, verification->claim_count);
    text_add(text, "\nVerdict: %s", tauscan_verdict_text(verification->verdict));
    if (verification->verdict != verification->prediction_verdict)
        text_add(text, " as claimed; the prediction is %s", tauscan_verdict_text(verification->prediction_verdict));
    if (verification->trajectories > 0)
        text_add(text, " (%zu trajectories, %zu left out as unsettled%s%s)", verification->trajectories,
                 verification->left_out,
                 !verification->variable ? ""
                 : verification->point   ? "; amplitude of "
                                         : "; maxima of ",
                 verification->variable ? verification->variable : "");
    text_add(text, "\n");
}

static void verification_table(RowStream *stream, const void *result) {
    static const char *const kinds[] = {"check", "claim", NULL};
    static const char *const numbers[] = {"predicted", "measured", "uncertainty"};
    const tauscan_verification *verification = result;
    const size_t count = verification->check_count + verification->claim_count;
    const char **names = NEW(stream->job, const char *, count + 1);
    rows_add_column(stream, "kind", kinds, true);
    rows_add_column(stream, "name", names, true);
    for (int i = 0; i < COUNT_OF(numbers); i++)
        rows_add_column(stream, numbers[i], NULL, false);
    rows_add_column(stream, "verdict", verdict_labels, true);
    for (size_t i = 0; i < count; i++) {
        const bool claim = i >= verification->check_count;
        const tauscan_check *check =
            claim ? &verification->claims[i - verification->check_count] : &verification->checks[i];
        names[i] = check->name;
        rows_write(stream,
                   (double[]){claim, (double)i, check->predicted, check->measured, check->uncertainty, check->verdict},
                   1, 0);
    }
}

tauscan_status tauscan_write_verification(tauscan_output *output, const tauscan_verification *verification,
                                          tauscan_error *error) {
    static const Forms forms = {verification_text, verification_json, verification_table};
    JOB_RETURN(NULL, error,
               (job_require(job, verification, "verification"),
                document_write(job, output, &forms, verification, &verification->run)));
}
