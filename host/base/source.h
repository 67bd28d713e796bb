/* Users' text files: reading and decoding them, and pointing at a place in them. */
#ifndef TAUSCAN_SOURCE_H
#define TAUSCAN_SOURCE_H

#include "base/job.h"

typedef struct {
    const char *name;
    const char *text; /* valid UTF-8, with \n for every line end */
    bool legacy;      /* the file was not Unicode, and was read as Windows-1252 */
} Source;

typedef struct {
    const Source *source;
    const char *at;
} Place;

/* Returns NULL, with errno set, if the file cannot be read. The bytes are followed by a zero. */
char *file_read(Job *job, const char *path, size_t limit, size_t *size);

Source *source_decode(Job *job, const char *name, const char *bytes, size_t size);
Source *source_read(Job *job, const char *path, size_t limit);

/* "FILE:LINE:COLUMN" */
const char *place_text(Job *job, Place place);
int place_line(Place place);
/* Fails with the place, the message, and the line with a caret under it. */
_Noreturn void place_fail(Job *job, tauscan_status status, Place place, const char *format, ...) PRINTF_LIKE(4);

#endif
