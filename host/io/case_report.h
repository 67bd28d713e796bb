/* What the reports of many cases share: each case starts with its label and its parameters. */
#ifndef TAUSCAN_CASE_REPORT_H
#define TAUSCAN_CASE_REPORT_H

#include "io/document.h"

typedef struct {
    tauscan_variables parameters;
    const tauscan_case *cases;
    size_t count;
} CaseList;

/* A table of text, whose columns are as wide as their widest cells. */
typedef struct {
    Job *job;
    const char **cells; /* NULL ends a row */
    size_t count;
} TextTable;

void text_table_add(TextTable *table, const char *cell);
void text_table_write(const TextTable *table, Text *text);

void case_headings(TextTable *table, CaseList list);
void case_cells(TextTable *table, CaseList list, size_t index);
/* Its label, or else its parameters, or else its number. */
const char *case_name(Job *job, CaseList list, size_t index);
/* An object with "set", and with "label" and "error" where it has them. */
json_t *case_json(CaseList list, size_t index);
void case_add_columns(RowStream *stream, CaseList list);
/* Returns the place of the next cell. */
double *case_fill_row(CaseList list, size_t index, double *row);

#endif
