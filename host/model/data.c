#include "model/data.h"

#include "base/limits.h"
#include "base/text.h"
#include "model/cells.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

const DataFile *data_find(const Syntax *syntax, const char *name) {
    for (int i = 0; i < syntax->file_count; i++)
        if (strcmp(syntax->files[i].name, name) == 0)
            return &syntax->files[i];
    return NULL;
}

static const char *filled(const char *line) {
    size_t passed = 0;
    return line_next_filled(line, &passed);
}

static bool starts_with_empty_cell(const CellReader *reader, const char *line) {
    Cell first;
    return reader->separator != WHITE_SPACE && cell_read(reader, &line, &first) && !first.text[0];
}

/* The cells are split as the last line is: a title may hold anything. With a decimal comma and one column that line
 * looks like two cells, which only a header can settle. */
static char find_separator(const char *text) {
    const char *last = filled(text);
    for (const char *line = last; *line; line = filled(line_next(line)))
        last = line;
    const char separator = line_separator(last);
    const bool has_tab = memchr(last, '\t', (size_t)(line_end(last) - last));
    return separator == ',' && has_tab ? '\t' : separator;
}

/* Titles and a header have no number, or start with the empty cell above an index, as pandas and R write it. */
static const char *find_first_row(const CellReader *reader, const char **header) {
    const char *line = filled(reader->source->text);
    for (; *line && (line_numbers(reader, line) == 0 || (!*header && starts_with_empty_cell(reader, line)));
         line = filled(line_next(line)))
        *header = line;
    if (!*line)
        cells_reject(reader, reader->source->text, "the file has no row of numbers");
    return line;
}

/* Whether the first cell of each row is its name or number, and not data. */
static bool has_index(const CellReader *reader, const char *header, const char *row) {
    if (header && starts_with_empty_cell(reader, header))
        return true;
    bool quoted = header && line_cells(reader, header) + 1 == line_cells(reader, row), words = true;
    for (const char *line = row; *line; line = filled(line_next(line))) {
        const char *at = line;
        Cell first;
        cell_read(reader, &at, &first);
        quoted &= *first.at == '"';
        words &= first.text[0] && !text_starts_a_number(first.text);
    }
    return (quoted || words) && line_cells(reader, row) > 1;
}

/* Without the index, pandas heads a square matrix with 0, 1, 2 ... */
static void reject_counted_header(const CellReader *reader, const char *row, const DataFile *data) {
    bool counts = data->columns > 2 && data->rows == data->columns + 1;
    for (int column = 0; column < data->columns; column++)
        counts &= data_at(data, 0, column) == column;
    if (counts)
        cells_reject(reader, row,
                     "this row may be a header of column numbers, as pandas writes it. If so, remove it; "
                     "if it is data, put a line of names above it");
}

static DataFile read_numbers(Job *job, const Source *source) {
    CellReader reader = {.job = job, .source = source, .separator = find_separator(source->text)};
    const char *header = NULL, *first = find_first_row(&reader, &header);
    const int skipped = has_index(&reader, header, first), cells = line_cells(&reader, first);
    DataFile data = {.columns = cells - skipped};
    if (header && reader.separator == ',' && data.columns == 2 && !skipped && line_cells(&reader, header) == 1)
        cells_reject(&reader, first,
                     "this row has two cells under one name; if the comma is a decimal mark, write a point");
    double *values = job_grow(job, NULL, 0, sizeof *values);
    size_t count = 0;
    for (const char *line = first; *line; line = filled(line_next(line)), data.rows++) {
        if (line_cells(&reader, line) != cells)
            cells_reject(
                &reader, line,
                job_format(job, "this row has %d cells, and the first has %d", line_cells(&reader, line), cells));
        if (count > LIMIT_SERIES_NUMBERS)
            place_fail(job, TAUSCAN_OVER_LIMIT, (Place){source, line}, "the file has more than the limit of %d numbers",
                       LIMIT_SERIES_NUMBERS);
        const char *at = line;
        for (int position = 0; position < cells; position++) {
            Cell cell;
            char column[NUMBER_BYTES];
            cell_read(&reader, &at, &cell);
            *number_write(column, position + 1) = '\0';
            if (position >= skipped)
                *APPEND(job, values, count) = cell_plain_number(&reader, &cell, column);
        }
    }
    cells_check_marks(&reader);
    data.values = values;
    if (!header)
        reject_counted_header(&reader, first, &data);
    return data;
}

/* XPPAUT reads the number that starts each line. */
static double read_leading_number(Job *job, Place *place, const char *what) {
    char *end = NULL;
    place->at += strspn(place->at, " \t");
    const double value = *place->at == '\n' ? 0 : strtod(place->at, &end);
    if (!end || end == place->at || !isfinite(value) || (*end == ',' && text_starts_a_number(end)))
        place_fail(job, TAUSCAN_BAD_INPUT, *place, "expected %s, alone on its line and with a decimal point", what);
    place->at = line_next(place->at);
    return value;
}

static DataFile read_xppaut_table(Job *job, const Source *source) {
    Place place = {source, source->text};
    DataFile data = {.columns = 2,
                     .interpolation = *place.at == 'i'   ? THROUGH_STEPS
                                      : *place.at == 's' ? THROUGH_CATMULL_ROM
                                                         : THROUGH_LINES};
    place.at += data.interpolation != THROUGH_LINES;
    const double count = read_leading_number(job, &place, "the number of values");
    const double low = read_leading_number(job, &place, "the first place"),
                 high = read_leading_number(job, &place, "the last place");
    if (count < 2 || count != floor(count) || count > (double)strlen(place.at) || !(low < high))
        place_fail(job, TAUSCAN_BAD_INPUT, (Place){source, source->text},
                   "a table has the number of its values (2 or more), a first and a higher last place, and then the "
                   "values, each on a line");
    data.rows = (int)count;
    double *values = NEW(job, double, 2 * data.rows);
    for (int row = 0; row < data.rows; row++) {
        values[2 * row] = low + (high - low) * row / (count - 1);
        values[2 * row + 1] = read_leading_number(job, &place, "a value of the table");
    }
    data.values = values;
    return data;
}

DataFile data_parse(Job *job, const Source *source, bool xppaut) {
    return xppaut ? read_xppaut_table(job, source) : read_numbers(job, source);
}

DataFile data_read(Job *job, const Syntax *syntax, const Statement *statement) {
    const char *name = statement->data->file, *model = syntax->source->name, *slash = strrchr(model, '/');
    const char *path = slash && name[0] != '/' ? job_format(job, "%.*s/%s", (int)(slash - model), model, name) : name;
    size_t size = 0;
    const char *bytes = file_read(job, path, LIMIT_TABLE_BYTES, &size);
    if (!bytes)
        place_fail(job, TAUSCAN_BAD_INPUT, statement->place, "cannot read %s: %s", path, strerror(errno));
    DataFile data = data_parse(job, source_decode(job, path, bytes, size), syntax->xppaut);
    data.name = name;
    return data;
}
