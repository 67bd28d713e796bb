/* A verification as JSON. A record is that on one line, with all that is needed to read it back. */
#ifndef TAUSCAN_VERIFICATION_RECORD_H
#define TAUSCAN_VERIFICATION_RECORD_H

#include "io/document.h"

/* Each ends in NULL. */
extern const char *const verdict_labels[], *const check_labels[];

/* The first of that name; or one with no name, and NaN for its numbers. */
tauscan_check check_named(const tauscan_check *checks, size_t count, const char *name);

/* Which kind some verifications are of; and the names of the checks that it has, ending in NULL. */
tauscan_bifurcation verified_bifurcation(const tauscan_verification *verifications, size_t count);
const char *const *checks_for(tauscan_bifurcation kind);

/* Adds the keys of a tauscan_verification. */
void verification_json(json_t *document, const void *result);
/* `failure` may be NULL. */
void verification_record_add(Text *records, const tauscan_verification *verification, const char *failure);
/* Into kept memory. `verification` comes with its analysis's variables and range, and the names of its run.
 * Returns the start of the next record. */
const char *verification_record_read(Job *job, const char *records, const char *end, tauscan_verification *verification,
                                     const char **failure);

#endif
