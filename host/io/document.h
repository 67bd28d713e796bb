/* A result that can be written as text, as JSON or as a table. */
#ifndef TAUSCAN_DOCUMENT_H
#define TAUSCAN_DOCUMENT_H

#include "base/text.h"
#include "io/json.h"
#include "io/table.h"

typedef struct {
    void (*text)(Text *text, const void *result);
    void (*json)(json_t *document, const void *result);
    void (*table)(RowStream *stream, const void *result); /* adds the columns and writes the rows */
} Forms;

void document_write(Job *job, tauscan_output *output, const Forms *forms, const void *result, const tauscan_run *run);

/* "x = 1, y = 2" */
void text_add_state(Text *text, tauscan_variables variables, const double *values);
/* "1.5 - 2i" */
void text_add_complex(Text *text, tauscan_complex value);
/* To so many digits, or "-" for NaN. */
const char *number_or_dash(Job *job, double value, int digits);
json_t *json_range(tauscan_range range);
json_t *json_hopf_point(tauscan_variables variables, const tauscan_hopf_point *point);

extern const char *const criticality_labels[];

#endif
