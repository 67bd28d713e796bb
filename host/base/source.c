#include "base/source.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <utf8proc.h>

static void close_descriptor(void *descriptor) {
    if (*(int *)descriptor >= 0)
        close(*(int *)descriptor);
}

char *file_read(Job *job, const char *path, size_t limit, size_t *size) {
    Text bytes = text_new(job);
    const Block *mark = job_mark(job);
    int *file = job_resource(job, sizeof *file, close_descriptor);
    *file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t count = *file < 0 ? -1 : 1;
    while (count > 0) {
        char chunk[1 << 14];
        count = read(*file, chunk, sizeof chunk);
        if (count > 0 && bytes.length + (size_t)count > limit)
            job_fail(job, TAUSCAN_OVER_LIMIT, "%s:1:1: the file is larger than the limit of %zu MiB", path,
                     limit >> 20);
        if (count > 0)
            text_append(&bytes, chunk, (size_t)count);
    }
    const int reason = errno;
    job_release(job, mark);
    errno = reason;
    *size = bytes.length;
    return count < 0 ? NULL : bytes.data;
}

static bool starts_with(const char *bytes, size_t size, const char *mark, size_t length) {
    return size >= length && memcmp(bytes, mark, length) == 0;
}

static bool is_utf8(const char *bytes, size_t size) {
    for (size_t at = 0; at < size;) {
        utf8proc_int32_t code = 0;
        utf8proc_ssize_t length =
            utf8proc_iterate((const utf8proc_uint8_t *)bytes + at, (utf8proc_ssize_t)(size - at), &code);
        if (length < 0)
            return false;
        at += (size_t)length;
    }
    return true;
}

/* The encoding that a byte-order mark names or, without one, that the places of the zero bytes show. */
static const char *wide_encoding(const char *bytes, size_t size) {
    if (starts_with(bytes, size, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, size, "\0\0\xFE\xFF", 4))
        return "UTF-32BE";
    size_t zeros[2] = {0, 0};
    for (size_t at = 0; at < size; at++)
        zeros[at % 2] += bytes[at] == 0;
    if (starts_with(bytes, size, "\xFF\xFE", 2) || (zeros[1] > size / 4 && zeros[0] <= size / 16))
        return "UTF-16LE";
    if (starts_with(bytes, size, "\xFE\xFF", 2) || (zeros[0] > size / 4 && zeros[1] <= size / 16))
        return "UTF-16BE";
    return NULL;
}

/* Returns false if the bytes stop making sense; `size` is then that of the good part. */
static bool convert(Job *job, const char *encoding, bool legacy, const char *bytes, char *out, size_t *size) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        job_fail(job, TAUSCAN_TOOL_FAILED, "this system cannot decode %s; save the file as UTF-8", encoding);
    char *in = (char *)bytes, *end = out;
    size_t left = *size, room = 3 * *size;
    while (iconv(converter, &in, &left, &end, &room) == (size_t)-1 && legacy) {
        /* Windows-1252 leaves five bytes undefined. They do no harm in a comment. */
        end = mempcpy(end, "\xEF\xBF\xBD", 3);
        room -= 3;
        in++;
        left--;
    }
    iconv_close(converter);
    *size = (size_t)(end - out);
    return left == 0;
}

Source *source_decode(Job *job, const char *name, const char *bytes, size_t size) {
    const char *encoding = wide_encoding(bytes, size);
    const bool legacy = !encoding && !is_utf8(bytes, size);
    if (legacy && starts_with(bytes, size, "\xEF\xBB\xBF", 3)) {
        bytes += 3;
        size -= 3;
    }
    char *text = NEW(job, char, (encoding || legacy ? 3 * size : size) + 1);
    bool whole = true;
    if (encoding || legacy)
        whole = convert(job, legacy ? "CP1252" : encoding, legacy, bytes, text, &size);
    else
        copy_bytes(text, bytes, size);

    char *end = text;
    size_t at = starts_with(text, size, "\xEF\xBB\xBF", 3) ? 3 : 0;
    if (size > at && text[size - 1] == 0x1A) /* the end-of-file mark of DOS */
        size--;
    for (; at < size && text[at] != '\0'; at++) {
        const bool doubled = text[at] == '\r' && text[at + 1] == '\r' && text[at + 2] == '\n';
        if (text[at] != '\r')
            *end++ = text[at];
        else if (text[at + 1] != '\n' && !doubled)
            *end++ = '\n';
    }
    *end = '\0';
    Source *source = NEW(job, Source, 1);
    *source = (Source){name, text, legacy};
    if (at < size)
        job_fail(job, TAUSCAN_BAD_INPUT, "%s: there is a zero byte here, so this is not a text file",
                 place_text(job, (Place){source, end}));
    if (!whole)
        place_fail(job, TAUSCAN_BAD_INPUT, (Place){source, end}, "the %s text is damaged from here on", encoding);
    return source;
}

Source *source_read(Job *job, const char *path, size_t limit) {
    size_t size = 0;
    const char *bytes = file_read(job, path, limit, &size);
    if (!bytes)
        job_fail(job, TAUSCAN_BAD_INPUT, "%s: cannot read the file: %s", path, strerror(errno));
    return source_decode(job, path, bytes, size);
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static const char *line_start(Place place) {
    const char *start = place.at;
    while (start > place.source->text && start[-1] != '\n')
        start--;
    return start;
}

int place_line(Place place) {
    int line = 1;
    for (const char *at = place.source->text; at < place.at; at++)
        line += *at == '\n';
    return line;
}

const char *place_text(Job *job, Place place) {
    int column = 1;
    for (const char *at = line_start(place); at < place.at; at++)
        column += !continues_character(*at);
    return job_format(job, "%s:%d:%d", place.source->name, place_line(place), column);
}

void place_fail(Job *job, tauscan_status status, Place place, const char *format, ...) {
    enum { CONTEXT = 100 }; /* bytes shown on each side of the place */
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    const char *start = line_start(place);
    while (place.at - start > CONTEXT || continues_character(*start))
        start++;
    Text line = text_new(job), indent = text_new(job);
    for (const char *at = start; *at && *at != '\n'; at++) {
        if (at - place.at > CONTEXT && !continues_character(*at))
            break;
        text_append(&line, (unsigned char)*at < ' ' ? " " : at, 1);
        if (at < place.at && !continues_character(*at))
            text_append(&indent, " ", 1);
    }
    job_fail(job, status, "%s: %s\n    %s\n    %s^", place_text(job, place), message, line.data, indent.data);
}
