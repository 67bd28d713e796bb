/* The report of verify --along and --table. */
#include "io/case_report.h"
#include "io/verification_record.h"

#include <math.h>
#include <string.h>

static CaseList cases_of(const tauscan_validation *validation) {
    return (CaseList){validation->parameters, validation->cases, validation->count};
}

static tauscan_bifurcation kind_of(const tauscan_validation *validation) {
    return verified_bifurcation(validation->verifications, validation->count);
}

static void add_row(TextTable *table, const tauscan_validation *validation, tauscan_bifurcation kind, size_t index) {
    const char *const paired[] = {checks_for(kind)[0], checks_for(kind)[1]};
    const tauscan_verification *verification = &validation->verifications[index];
    case_cells(table, cases_of(validation), index);
    for (int i = 0; i < COUNT_OF(paired); i++) {
        const tauscan_check check = check_named(verification->checks, verification->check_count, paired[i]);
        text_table_add(table, number_or_dash(table->job, check.predicted, 9));
        text_table_add(table, number_or_dash(table->job, check.measured, 9));
    }
    const bool decays = verification->growth_count > 0;
    text_table_add(table, verification->point                ? criticality_labels[verification->point->criticality]
                          : validation->cases[index].failure ? "failed"
                          : !decays                          ? "no onset"
                          : kind == TAUSCAN_BIFURCATION_HOPF ? "stable"
                                                             : tauscan_bifurcation_text(kind));
    text_table_add(table, tauscan_verdict_text(verification->verdict));
    text_table_add(table, NULL);
}

static void add_doubts(Text *text, const char *source, const tauscan_check *checks, size_t count) {
    Job *job = text->job;
    for (const tauscan_check *check = checks; check < checks + count; check++)
        if (check->verdict != TAUSCAN_CONFIRMED && !isnan(check->predicted))
            text_add(text, "  %s is %s: %s %s, %s\n", check->name, tauscan_verdict_text(check->verdict), source,
                     number_or_dash(job, check->predicted, 9),
                     isnan(check->measured)
                         ? "not measured"
                         : job_format(job, "measured %.9g +- %.1e", check->measured, check->uncertainty));
}

static void validation_text(Text *text, const void *result) {
    const tauscan_validation *validation = result;
    const tauscan_bifurcation kind = kind_of(validation);
    const char *const headings[] = {"measured", checks_for(kind)[1], "measured", "kind", "verdict", NULL};
    Job *job = text->job;
    TextTable table = {job};
    case_headings(&table, cases_of(validation));
    text_table_add(&table, job_format(job, "onset in %s", validation->range.name));
    for (int i = 0; i < COUNT_OF(headings); i++)
        text_table_add(&table, headings[i]);
    for (size_t i = 0; i < validation->count; i++)
        add_row(&table, validation, kind, i);
    text_table_write(&table, text);
    for (size_t i = 0; i < validation->count; i++) {
        const tauscan_verification *verification = &validation->verifications[i];
        if (verification->verdict == TAUSCAN_CONFIRMED)
            continue;
        text_add(text, "\n%s: %s\n", case_name(job, cases_of(validation), i), verification->explanation);
        if (verification->trajectories == 0)
            continue;
        add_doubts(text, "predicted", verification->checks, verification->check_count);
        add_doubts(text, "claimed", verification->claims, verification->claim_count);
    }
    text_add(text, "\nVerdict: %s (%zu confirmed, %zu refuted, %zu inconclusive; %zu trajectories)\n",
             tauscan_verdict_text(validation->verdict), validation->tally[TAUSCAN_CONFIRMED],
             validation->tally[TAUSCAN_REFUTED], validation->tally[TAUSCAN_INCONCLUSIVE], validation->trajectories);
}

static void validation_json(json_t *document, const void *result) {
    const tauscan_validation *validation = result;
    json_t *points = json_array(), *tally = json_object();
    for (size_t i = 0; i < validation->count; i++) {
        json_t *point = case_json(cases_of(validation), i);
        verification_json(point, &validation->verifications[i]);
        json_array_append_new(points, point);
    }
    for (int i = 0; verdict_labels[i]; i++)
        json_object_set_new(tally, verdict_labels[i], json_integer((json_int_t)validation->tally[i]));
    json_object_update_new(document, json_pack("{s:o, s:s, s:o, s:I, s:I, s:o}", "vary", json_range(validation->range),
                                               "verdict", tauscan_verdict_text(validation->verdict), "tally", tally,
                                               "trajectories", (json_int_t)validation->trajectories, "largest_batch",
                                               (json_int_t)validation->largest_batch, "points", points));
}

static bool is_claimed(const tauscan_validation *validation, const char *name) {
    for (size_t i = 0; i < validation->count; i++)
        if (check_named(validation->verifications[i].claims, validation->verifications[i].claim_count, name).name)
            return true;
    return false;
}

static void validation_table(RowStream *stream, const void *result) {
    static const char *const numbers[] = {"predicted", "measured", "uncertainty"};
    const tauscan_validation *validation = result;
    Job *job = stream->job;
    const char *const *names = checks_for(kind_of(validation)), **claimed = NULL;
    int claimed_count = 0;
    case_add_columns(stream, cases_of(validation));
    rows_add_column(stream, "verdict", verdict_labels, true);
    rows_add_column(stream, "prediction_verdict", verdict_labels, true);
    rows_add_column(stream, "criticality", criticality_labels, false);
    for (const char *const *name = names; *name; name++) {
        for (int i = 0; i < COUNT_OF(numbers); i++)
            rows_add_column(stream, job_format(job, "%s_%s", *name, numbers[i]), NULL, false);
        rows_add_column(stream, job_format(job, "%s_verdict", *name), verdict_labels, false);
        if (is_claimed(validation, *name))
            *APPEND(job, claimed, claimed_count) = *name;
    }
    for (int i = 0; i < claimed_count; i++) {
        rows_add_column(stream, job_format(job, "claim_%s", claimed[i]), NULL, false);
        rows_add_column(stream, job_format(job, "claim_%s_verdict", claimed[i]), verdict_labels, false);
    }
    double *row = NEW(job, double, stream->table.column_count);
    for (size_t index = 0; index < validation->count; index++) {
        const tauscan_verification *verification = &validation->verifications[index];
        double *cell = case_fill_row(cases_of(validation), index, row);
        *cell++ = verification->verdict;
        *cell++ = verification->prediction_verdict;
        *cell++ = verification->point ? (double)verification->point->criticality : NAN;
        for (const char *const *name = names; *name; name++) {
            const tauscan_check check = check_named(verification->checks, verification->check_count, *name);
            *cell++ = check.predicted;
            *cell++ = check.measured;
            *cell++ = check.uncertainty;
            *cell++ = check.name ? (double)check.verdict : NAN;
        }
        for (int i = 0; i < claimed_count; i++) {
            const tauscan_check claim = check_named(verification->claims, verification->claim_count, claimed[i]);
            *cell++ = claim.predicted;
            *cell++ = claim.name ? (double)claim.verdict : NAN;
        }
        rows_write(stream, row, 1, 0);
    }
}

tauscan_status tauscan_write_validation(tauscan_output *output, const tauscan_validation *validation,
                                        tauscan_error *error) {
    static const Forms forms = {validation_text, validation_json, validation_table};
    JOB_RETURN(NULL, error,
               (job_require(job, validation, "validation"),
                document_write(job, output, &forms, validation, &validation->run)));
}
