#include "model/cells.h"

#include "model/lexer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

_Noreturn void cells_reject(const CellReader *reader, const char *at, const char *message) {
    place_fail(reader->job, TAUSCAN_BAD_INPUT, (Place){reader->source, at}, "%s", message);
}

const char *line_end(const char *line) {
    return line + strcspn(line, "\n");
}

const char *line_next(const char *line) {
    const char *end = line_end(line);
    return *end ? end + 1 : end;
}

bool cell_read(const CellReader *reader, const char **at, Cell *cell) {
    size_t length = 0, kept = 0;
    bool quoted = false;
    cell->at = *at;
    while (**at && **at != '\n') {
        const char *start = *at;
        const int code = character_next(at);
        if (!quoted && (reader->separator == WHITE_SPACE ? code == ' ' && length > 0 : *start == reader->separator)) {
            cell->text[kept] = '\0';
            return true;
        }
        if (code == '"' && (quoted || length == 0) && !(quoted && **at == '"' && ++*at))
            quoted = !quoted;
        else if ((code != ' ' || length > 0) && length + 5 < CELL_BYTES)
            length = (size_t)((char *)(code < 0x80 ? mempcpy(cell->text + length, &(char){(char)code}, 1)
                                                   : mempcpy(cell->text + length, start, (size_t)(*at - start))) -
                              cell->text);
        else if (length == 0)
            cell->at = *at;
        kept = code == ' ' || (code == '"' && length == kept) ? kept : length;
    }
    cell->text[kept] = '\0';
    return false;
}

bool text_starts_a_number(const char *text) {
    text += *text == '-' || *text == '+';
    text += *text == '.' || *text == ',';
    return *text >= '0' && *text <= '9';
}

/* Such as 1.234 or -12,345, where the mark could be one that groups thousands. */
static bool could_be_grouped(const char *text) {
    text += *text == '-' || *text == '+';
    const size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= 3 && *text != '0' && strspn(text + lead + 1, "0123456789") == 3 && !text[lead + 4];
}

double cell_number(const Cell *cell) {
    char text[CELL_BYTES], *end = NULL, *comma = strchr(memcpy(text, cell->text, CELL_BYTES), ',');
    if (comma)
        *comma = '.';
    const double value = strtod(text, &end);
    return text_starts_a_number(text) && !*end && !strpbrk(text, "xX") && strlen(text) + 6 < CELL_BYTES &&
                   isfinite(value)
               ? value
               : NAN;
}

double cell_plain_number(CellReader *reader, const Cell *cell, const char *name) {
    const double value = cell_number(cell);
    if (isnan(value))
        cells_reject(reader, cell->at,
                     cell->text[0]
                         ? job_format(reader->job, "'%s' in the column '%s' is not a plain number", cell->text, name)
                         : job_format(reader->job, "the cell in the column '%s' is empty", name));
    for (int mark = 0; mark < 2; mark++)
        if (strchr(cell->text, ".,"[mark])) {
            reader->first_with[mark] = reader->first_with[mark] ? reader->first_with[mark] : cell->at;
            reader->decimal[mark] |= !could_be_grouped(cell->text);
        }
    return value;
}

/* With semicolons a comma is a decimal mark by custom, and without them a point is. */
void cells_check_marks(const CellReader *reader) {
    const int unusual = reader->separator != ';';
    if (reader->first_with[0] && reader->first_with[1])
        cells_reject(
            reader, LARGER(reader->first_with[0], reader->first_with[1]),
            "the table has numbers with a point and numbers with a comma, so it is not clear which is the decimal "
            "mark; use one, "
            "and no separators of thousands");
    if (reader->first_with[unusual] && !reader->decimal[unusual])
        cells_reject(reader, reader->first_with[unusual],
                     "this number is ambiguous: its mark may be a decimal one or may separate thousands. Add a fourth "
                     "decimal, or remove the mark");
}

static bool is_blank(const char *line) {
    for (int code; (code = character_next(&line)) && code != '\n';)
        if (code >= 0x80 || !strchr(" ,;|\"", code))
            return false;
    return true;
}

char line_separator(const char *header) {
    const size_t length = (size_t)(line_end(header) - header);
    for (const char *candidate = ";,\t|"; *candidate; candidate++)
        if (memchr(header, *candidate, length))
            return *candidate;
    header += strspn(header, " ");
    if (*header == '"') /* the first name may hold spaces */
        header += 1 + strcspn(header + 1, "\"\n");
    return is_blank(header + strcspn(header, " \n")) ? 0 : WHITE_SPACE;
}

int line_cells(const CellReader *reader, const char *line) {
    int filled = 0;
    Cell cell;
    for (int count = 1, more = true; more; count++) {
        more = cell_read(reader, &line, &cell);
        filled = cell.text[0] ? count : filled;
    }
    return filled;
}

int line_numbers(const CellReader *reader, const char *line) {
    int numbers = 0;
    Cell cell;
    for (bool more = true; more;) {
        more = cell_read(reader, &line, &cell);
        numbers += !isnan(cell_number(&cell));
    }
    return numbers;
}

/* A comment needs the space after its '#', or a spreadsheet's #N/A would lose its row unseen. */
const char *line_next_filled(const char *line, size_t *number) {
    for (; *line && (is_blank(line) || (*line == '#' && strchr(" \n", line[1]))); line = line_next(line))
        ++*number;
    return line;
}
