#include "io/document.h"

#include "io/table_writer.h"

#include <math.h>
#include <string.h>

void document_write(Job *job, tauscan_output *output, const Forms *forms, const void *result, const tauscan_run *run) {
    job_require(job, output, "output");
    if (output->format == TAUSCAN_TEXT || (output->format != TAUSCAN_JSON && !forms->table)) {
        Text text = text_new(job);
        forms->text(&text, result);
        output_write(job, output, text.data, text.length);
    } else if (output->format == TAUSCAN_JSON) {
        json_t *document = json_document(job, run);
        forms->json(document, result);
        json_write(job, output, document);
    } else {
        RowStream *stream = rows_new(job, NULL);
        forms->table(stream, result);
        stream->table.values = stream->held;
        stream->table.row_count = stream->held_count;
        table_write(job, output, &stream->table);
    }
}

void text_add_state(Text *text, tauscan_variables variables, const double *values) {
    for (size_t i = 0; i < variables.count; i++)
        text_add(text, "%s%s = %.10g", i ? ", " : "", variables.names[i], values[i] + 0.0);
}

void text_add_complex(Text *text, tauscan_complex value) {
    text_add(text, "%.9g", value.re + 0.0);
    if (value.im != 0 && !isnan(value.im))
        text_add(text, " %c %.9gi", value.im < 0 ? '-' : '+', fabs(value.im));
}

const char *number_or_dash(Job *job, double value, int digits) {
    return isnan(value) ? "-" : job_format(job, "%.*g", digits, value + 0.0);
}

json_t *json_range(tauscan_range range) {
    return json_pack("{s:s, s:f, s:f}", "name", range.name, "low", range.low, "high", range.high);
}

/* The first line of a bundled model says what it is. */
static int summary_length(const char *model) {
    return (int)strcspn(model + 2, "\n");
}

static void models_text(Text *text, const void *unused) {
    (void)unused;
    for (size_t i = 0; tauscan_bundled_name(i); i++)
        text_add(text, "%-18s %.*s\n", tauscan_bundled_name(i), summary_length(tauscan_bundled_text(i)),
                 tauscan_bundled_text(i) + 2);
}

static void models_json(json_t *document, const void *unused) {
    (void)unused;
    json_t *models = json_array();
    for (size_t i = 0; tauscan_bundled_name(i); i++) {
        const char *model = tauscan_bundled_text(i);
        json_array_append_new(models, json_pack("{s:s, s:s#, s:s}", "name", tauscan_bundled_name(i), "description",
                                                model + 2, summary_length(model), "text", model));
    }
    json_object_set_new(document, "models", models);
}

tauscan_status tauscan_write_models(tauscan_output *output, tauscan_error *error) {
    static const Forms forms = {models_text, models_json, NULL};
    JOB_RETURN(NULL, error, document_write(job, output, &forms, NULL, NULL));
}
