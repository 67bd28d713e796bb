/* Helpers over Jansson. */
#ifndef TAUSCAN_JSON_H
#define TAUSCAN_JSON_H

#include "io/output.h"

#include <jansson.h>

/* Hands a value, which may be NULL, to the job to release. */
json_t *json_hold(Job *job, json_t *value);
/* null where it is not finite */
json_t *json_number(double value);
json_t *json_pair(tauscan_complex value);
json_t *json_by_variable(tauscan_variables variables, const double *values);
const char *json_text(Job *job, const json_t *value, size_t flags);

/* An object with "format" and "run". `run` is NULL where nothing was integrated. */
json_t *json_document(Job *job, const tauscan_run *run);
void json_write(Job *job, tauscan_output *output, const json_t *document);

#endif
